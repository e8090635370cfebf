"""The ways in which a table is commonly misread, each with the option that mends it."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

from nonpoly._batch.rows import Job, RowReader
from nonpoly._batch.settings import Conventions
from nonpoly._problem.building import NOT_FOR_STURM
from nonpoly._sheets.grid import clean

# Weights. Together they may come to ALONE, which keeps the search short and chance matches rare.
USUAL, INDEX, ALONE = 2, 3, 6
_COUNTING = ("first_index", "principal", "in_order")
_MOST_COLUMNS = 12


class MixUp(NamedTuple):
    option: str
    field: str  # of Conventions
    value: Any
    settles: frozenset[str | int]  # no two that are tried together settle the same role or column
    weight: int = USUAL

    def applied(self, conventions: Conventions) -> Conventions:
        old = getattr(conventions, self.field)
        value = old | self.value if isinstance(self.value, dict) else self.value
        return replace(conventions, **{self.field: value})


def _usual(option: str, field: str, value: Any, role: str = "") -> MixUp:
    return MixUp(option, field, value, frozenset([role or field]))


def _unused(reader: RowReader, jobs: list[Job]) -> Iterator[tuple[int, str, list[str]]]:
    """Columns of numbers: the position, what an option would call it, and the first cells."""
    header = reader.sheet.header
    used = {k for job in jobs for k, _ in job.uses} | reader.layout.claimed
    for k in [k for k in range(len(header)) if k not in used][:_MOST_COLUMNS]:
        cells = [clean(line.cells[k]) for line in reader.sheet.lines[:50] if not line.fault]
        cells = [cell for cell in cells if re.search("[0-9]", cell)]
        is_typable = header.count(header[k]) == 1 and re.fullmatch(r"[^\W\d]\w{,39}", header[k])
        if cells:
            yield k, header[k] if is_typable else str(k + 1), cells


def _columns(reader: RowReader, jobs: list[Job], may_claim: bool) -> Iterator[MixUp]:
    conventions, layout = reader.conventions, reader.layout
    given, has_claims = conventions.given, bool(layout.claims)
    reals = ["kinetic", "mass", *given.get("parameters", ())]
    reals += [] if "potential" in (*given, *layout.roles) else ["lam", "g", "B"]
    reals = [x for x in reals if x not in (*layout.roles, *layout.parameters)] if has_claims else []
    for k, name, cells in _unused(reader, jobs):
        is_whole = all(re.fullmatch(r"\D*[0-9]{1,5}(?:[.,]0+)?\D*", cell) for cell in cells)
        weights = dict.fromkeys(("n", "l", "dim") if is_whole else ("gamma",), INDEX)
        for role, weight in (dict.fromkeys(reals, ALONE) | weights).items():
            if role not in conventions.columns:
                option = f"--column {shlex.quote(f'{role}={name}')}"
                yield MixUp(option, "columns", {role: name}, frozenset([role, k]), weight)
        if may_claim and any(re.search("[.,][0-9]{2}", cell) for cell in cells):
            weight = ALONE if has_claims else 0
            yield MixUp(f"--claim {name}", "claims", (name,), frozenset(["claim", k]), weight)


def _conventions(conventions: Conventions, jobs: list[Job], has_claims: bool) -> Iterator[MixUp]:
    """Only those that neither the file nor an option has ruled out."""
    stated = {name for job in jobs for name in job.given}
    if not any(getattr(conventions, name) for name in _COUNTING):
        yield _usual("--first-index 1", "first_index", 1, "counting")
        yield _usual("--principal", "principal", True, "counting")
        if "n" not in stated:
            yield MixUp("--in-order", "in_order", True, frozenset(["counting", "n"]))
    if not conventions.relative:
        yield _usual("--relative", "relative", True)
    if not has_claims:  # most such tables have nothing to check, and must not wait for a search
        return
    if not stated & {"dim", "gamma"}:
        yield from (_usual(f"--dim {x}", "given", {"dim": x}, "dim") for x in "12")
    if not stated & {"kinetic", "mass"}:
        yield _usual("--kinetic 1/2", "given", {"kinetic": "1/2"}, "kinetic")
    if not conventions.fill_down:
        yield _usual("--fill-down", "fill_down", True)
    if conventions.scale is None:
        yield from (_usual(f"--scale {x}", "scale", x) for x in ("1/2", "2", "-1", "-1/2", "-2"))


def mix_ups(
    reader: RowReader, jobs: list[Job], may_claim: bool, size: int
) -> Iterator[tuple[MixUp, ...]]:
    """The choices of `size` of them that are worth trying together."""
    has_claims = bool(reader.layout.claims)
    found = [
        *_columns(reader, jobs, may_claim and not reader.conventions.claims),
        *_conventions(reader.conventions, jobs, has_claims),
    ]
    if reader.conventions.is_sturm:
        found = [x for x in found if x.settles.isdisjoint(NOT_FOR_STURM) and x.field != "principal"]
    for chosen in combinations([x for x in found if size == 1 or x.weight < ALONE], size):
        settled = [thing for mix_up in chosen for thing in mix_up.settles]
        is_light = sum(mix_up.weight for mix_up in chosen) <= ALONE
        if is_light and len(set(settled)) == len(settled) and (has_claims or "claim" in settled):
            yield chosen
