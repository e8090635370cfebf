"""The columns of a table that states periodic problems.

Elsewhere a column `phase` is a parameter or a note, so it is a role only beside periodic ends.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from nonpoly._batch.headings import read_heading
from nonpoly._batch.prose import line_text, value_of
from nonpoly._batch.settings import Conventions
from nonpoly._batch.sheet import Sheet
from nonpoly._errors import InputError, quoted, warn_of_reading
from nonpoly._problem.building import may_be_degrees
from nonpoly._problem.constants import names_used
from nonpoly._problem.domain import speaks_of_period
from nonpoly._sheets.numbers import number_text, unmarked

_ENDS, _INTERVAL = ("ends", "left", "right"), ("interval", "xmin", "xmax")
_RADIANS = re.compile(r"(?i)(?:(?:in )?rad(?:ian)?s?\.?)?")
_OTHER_UNIT = re.compile(r"(?i)deg|°|π|(?<![a-z])pi(?![a-z])|turn|cycle")
_UNIT_IN_PROSE = re.compile(
    r"(?i)phases?\b[^=]{0,30}(?:\bdeg|°|(?:units?|multiples?) of|/ ?(?:π|pi))"
)
_DEGREES = re.compile(r"(?i)deg|°|\\circ")  # also in a row of units
_ANTIPERIODIC = re.compile(r"(?i)(?:anti|semi)[-_ ]?periodic")
_ANGLE = re.compile(r"[0-9π]|\b[pP]i\b")


def _scaling(k: int) -> str:
    return (
        f'pass --column angle={k + 1} with --phase "pi*angle" for units of pi, or with '
        '--phase "pi*angle/180" for degrees'
    )


def _numbers(sheet: Sheet, k: int) -> set[str]:
    return {number_text(cell).replace(",", ".") for cell in sheet.cells(k)}


def _check_radians(sheet: Sheet, k: int, is_named: bool) -> None:
    """`is_named` is the user's word that the column is the phase, whatever its values suggest."""
    text, rows = sheet.header[k], {line.position for line in sheet.lines}
    fault = f"the column {quoted(text)} may not be in radians; {_scaling(k)}"
    if _OTHER_UNIT.search(unmarked(text)) or any(map(_DEGREES.search, sheet.cells(k))):
        raise InputError(fault)
    prose = (line_text(x.cells) for position, x in enumerate(sheet.source) if position not in rows)
    if not is_named and (
        not _RADIANS.fullmatch(read_heading(text).remark)
        or any(_UNIT_IN_PROSE.search(unmarked(line)) for line in prose)
        or any(map(may_be_degrees, _numbers(sheet, k)))
    ):
        raise InputError(f"{fault}, or --column phase={k + 1} for radians")


def _says_periodic(sheet: Sheet, roles: Mapping[str, int], conventions: Conventions) -> bool:
    cells = (cell for role in _ENDS if role in roles for cell in sheet.cells(roles[role]))
    settings = (value for text in sheet.header for value in read_heading(text).settings.values())
    texts = (*conventions.given.get("ends", ()), *settings, *cells)
    return any("periodic" in text.lower() for text in texts)


def _warn_of_walls(sheet: Sheet, idle: Iterable[int]) -> None:
    for k in idle:
        if any(map(speaks_of_period, {sheet.header[k], *sheet.cells(k)})):
            warn_of_reading(
                f"the ends are walls, but the column {quoted(sheet.header[k])} speaks of periodic "
                f"ends; pass --periodic, or --column ends={k + 1} if it names the ends of each row"
            )


def _check_no_other_phase(sheet: Sheet, roles: Mapping[str, int]) -> None:
    """For a ring with no phase stated. A cell that gives the ends is refused with its row."""
    if any("phase" in read_heading(text).settings for text in sheet.header):
        return
    rows, ends = {line.position for line in sheet.lines}, set(map(roles.get, _ENDS))
    prose = (line_text(x.cells) for position, x in enumerate(sheet.source) if position not in rows)
    cells = (cell for k in range(len(sheet.header)) if k not in ends for cell in sheet.cells(k))
    if word := next(filter(None, map(_ANTIPERIODIC.search, chain(prose, cells))), None):
        raise InputError(
            f"the table says {quoted(word[0])}, but states no phase; pass --phase pi or --phase 0, "
            "or give a column phase, or headings such as E (phase=pi)"
        )


def ring_roles(
    sheet: Sheet,
    free: list[int],
    usual: Mapping[str, int],
    parameters: Mapping[str, int],
    conventions: Conventions,
) -> tuple[dict[str, int], bool]:
    """The roles, and whether it is only the columns a, b and phase that make the ends periodic."""
    roles, given, header = dict(usual), conventions.given, sheet.header
    is_named, stated = "phase" in conventions.columns, {*usual, *given}
    rest = {k: read_heading(header[k]) for k in free if k not in parameters.values()}
    names = {heading.name.lower(): k for k, heading in rest.items()}
    has_cell = "potential" in stated and stated.isdisjoint(_INTERVAL) and names.keys() >= {"a", "b"}
    if roles.get("phase") in {parameters[x] for x in names_used([given.get("phase")], parameters)}:
        del roles["phase"]  # it serves --phase "pi*phase", and does not replace it
    # Such as phase/π or phase_deg. The heading of a claim may name the phase too.
    kin = [
        k for k, x in rest.items() if "phase" in x.name.lower() and not (x.settings or x.is_energy)
    ]
    kin = [k for k in kin if any(map(_ANGLE.search, sheet.cells(k))) and not is_named]
    is_ring = _says_periodic(sheet, roles, conventions)
    is_open = not is_ring and stated.isdisjoint(_ENDS)
    is_chosen = bool(conventions.columns.get("phase")) and "phase" not in parameters
    is_implied = is_open and has_cell and bool(kin or is_chosen)
    if not (is_ring or is_implied):
        if is_open and kin and not stated.isdisjoint(_INTERVAL):
            warn_of_reading(
                f"the ends are walls, but the column {quoted(header[kin[0]])} may give the phase "
                "of periodic ends; pass --periodic if it does, or --column phase= to ignore it"
            )
        elif is_open and not stated.isdisjoint(_INTERVAL):
            _warn_of_walls(sheet, (k for k in rest if k not in roles.values()))
        return {x: k for x, k in roles.items() if x != "phase" or is_chosen}, False
    if kin and "phase" not in roles:
        raise InputError(
            f"the column {quoted(header[kin[0]])} may give the phase; {_scaling(kin[0])}, or "
            f"--column phase={kin[0] + 1} for radians, or --column phase= to ignore it"
        )
    if "phase" not in roles and "phase" not in given:
        _check_no_other_phase(sheet, roles)
    if "phase" in roles and (is_named or roles["phase"] in rest):
        _check_radians(sheet, roles["phase"], is_named)
    cell = {"xmin": names["a"], "xmax": names["b"]} if has_cell else {}
    return {x: k for x, k in roles.items() if k not in cell.values()} | cell, is_implied


def ring_remarks(sheet: Sheet, roles: Mapping[str, int], is_implied: bool) -> Iterator[str]:
    if is_implied:
        yield "took the ends to be periodic, since the table has a, b and a phase"
    values = list(map(value_of, _numbers(sheet, roles["phase"]))) if "phase" in roles else []
    sizes = [abs(x) for x in values if not isinstance(x, str)]
    if len(sizes) == len(values) and 0 < max(sizes, default=0) <= 2:
        yield f"no phase is above 2; if they are not in radians, {_scaling(roles['phase'])}"
