"""The rows of a sheet as entries, one for each claim, with empty cells filled from above."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from nonpoly import _limits
from nonpoly._batch.claim_columns import ClaimColumn
from nonpoly._batch.claims import is_no_claim
from nonpoly._batch.headings import COUPLINGS, spelling
from nonpoly._batch.numbering import COUNTED
from nonpoly._batch.prose import value_of
from nonpoly._batch.roles import Layout, names_of
from nonpoly._batch.sections import Row
from nonpoly._batch.settings import Conventions
from nonpoly._batch.sheet import Sheet
from nonpoly._errors import InputError
from nonpoly._sheets.grid import clean, past_limit
from nonpoly._sheets.numbers import unmarked

_DOTS = re.compile(r"\.{2,}|[…⋯⋮]|\\vdots")
_DITTO = ('"', "''", "”", "〃", "„", "ditto", "idem")


class Entry(NamedTuple):
    line: Row
    claim: ClaimColumn | None


@dataclass
class Entries:
    entries: list[Entry] = field(default_factory=list)
    # For a column, the lines in which it took the cell above.
    repeated: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))


@dataclass
class _LevelCounter:
    """Numbers the claims of each problem down a column, for --in-order."""

    stated: set[int]
    first: int
    unit: str
    _counts: Counter[tuple[object, ...]] = field(default_factory=Counter)
    _gaps: set[tuple[object, ...]] = field(default_factory=set)

    def numbered(self, claim: ClaimColumn, line: Row) -> ClaimColumn:
        if claim.fixed.get("n") != COUNTED:
            return claim
        key = claim.positions, *(value_of(clean(line.cells[k])) for k in self.stated)
        if _DOTS.fullmatch(unmarked(line.cells[claim.positions[0]])):
            self._gaps.add(key)
        elif key in self._gaps:
            raise InputError(
                f"{self.unit} {line.number}: --in-order cannot count the levels that the dots "
                "above stand for; add a column n"
            )
        level = self.first + self._counts[key]
        self._counts[key] += 1
        return replace(claim, fixed=claim.fixed | {"n": str(level)})


def _columns_to_fill(
    cells: list[str], above: list[str], layout: Layout, conventions: Conventions
) -> set[int]:
    """Those that have no default, or with --fill-down all that this kind of row can use."""
    roles, given = layout.roles, conventions.given

    def cell(row: list[str], role: str) -> str:
        return clean(row[roles[role]]) if role in roles else ""

    formula = cell(cells, "potential") or given.get("potential", "")
    if not formula and not any(
        cell(cells, role) for role in COUPLINGS if role not in layout.parameters
    ):
        formula = cell(above, "potential")
    needed, foreign = (("potential",), COUPLINGS) if formula else (("lam", "g"), ("potential",))
    formulas = [formula]
    if conventions.is_sturm:  # p, q and w have defaults
        rows = (cells, above) if conventions.fill_down else (cells,)
        formulas = [
            next(filter(None, (cell(row, role) for row in rows)), given.get(role, ""))
            for role in conventions.formula_roles
        ]
    names = set(map(spelling, names_of(formulas, layout.known)))
    if conventions.fill_down:
        chosen = [role for role in roles if role not in foreign]
    else:
        chosen = [role for role in needed if role in roles and role not in given]
        names -= set(map(spelling, (*given, *given.get("parameters", ()))))
    chosen += ["state"] * ("state" in roles)
    parameters = (k for name, k in layout.parameters.items() if name in names)
    return {*(roles[role] for role in chosen), *parameters}


def read_entries(sheet: Sheet, layout: Layout, conventions: Conventions) -> Entries:
    found, above = Entries(), [""] * len(sheet.header)
    stated, used = layout.stated, layout.stated | layout.claimed
    sparse = {k for k in stated if sheet.header[k] in sheet.sparse}
    counter = _LevelCounter(stated, conventions.first_index, sheet.unit)
    for line in sheet.lines:
        cells = list(line.cells)
        if line.fault or len(cells) > len(above):
            above = [""] * len(above)  # what stands above the next row is not known
        elif any(clean(cells[k]) for k in used):
            repeats = {k for k in stated if clean(cells[k]) in _DITTO}
            for k in repeats:
                cells[k] = above[k]
            if empty := {k for k in stated if not clean(cells[k]) and clean(above[k])}:
                repeats |= empty & (sparse | _columns_to_fill(cells, above, layout, conventions))
            for k in sorted(repeats):
                cells[k] = above[k] or line.cells[k]
                found.repeated[k].append(line.number)
            above = cells[: len(above)]
        line, claims = line._replace(cells=cells), layout.claims
        if conventions.in_order:
            claims = [counter.numbered(claim, line) for claim in claims]
        if len(claims) > 1:
            claims = [c for c in claims if not all(is_no_claim(cells[k]) for k in c.positions)]
        found.entries += [Entry(line, claim) for claim in claims] or [Entry(line, None)]
        if len(found.entries) > _limits.FILE_ROWS:
            raise past_limit(_limits.FILE_ROWS, "rows, with a row for each claim")
    return found
