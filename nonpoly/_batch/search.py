"""Which table of a file is meant, and which of its lines is the header."""

import math
import re
from typing import NamedTuple

from nonpoly._batch.claims import is_number
from nonpoly._batch.headings import corner, meaning, read_heading, spelling
from nonpoly._batch.prose import holds_results, line_text, settings_in
from nonpoly._batch.settings import Conventions
from nonpoly._errors import InputError, quoted
from nonpoly._sheets import readings
from nonpoly._sheets.grid import Grid, Line, clean, is_comment

FORMULA = re.compile(r"""["' (0-9.*+-]*[rx] *(?:\^|\*\*|²|⁴)""")
_WIDEST_TRIED = 200


class Place(NamedTuple):
    """A line that may be the header. Of two places, the one of higher rank is the likelier."""

    grid: Grid
    position: int
    is_complete: bool  # with the options, it states a problem
    score: int  # how many things it names
    only_sets: bool = False  # like `λ = 1, g = 2`, which is likelier a title or a subheading

    @property
    def line(self) -> Line:
        return self.grid.top[self.position]

    @property
    def rank(self) -> tuple[int, ...]:
        comment = is_comment(self.line)
        below = (line for line in self.grid.top[self.position + 1 :] if not is_comment(line))
        is_split = next((len(line.cells) > 1 for line in below if any(line.cells)), True)
        is_split = len(self.line.cells) > 1 and (is_split or not comment)
        likelihood = self.is_complete, min(self.score, 2), not comment, is_split
        return *likelihood, not self.grid.is_guess, self.score, comment * self.position


def _places(grid: Grid, conventions: Conventions) -> list[Place]:
    named = {*conventions.columns.values(), *conventions.claims} - {""}
    named |= {read_heading(text).name for text in named}
    texts = [cell for line in grid.top for cell in line.cells[:3]] + [
        x.text for x in grid.dropped[:3]
    ]
    known = {meaning(name) for text in texts if "=" in text for name in settings_in(text)}
    formulas = {"potential", *conventions.formula_roles}
    known = known - formulas | {*conventions.given, *conventions.columns}
    places = []
    for position, line in enumerate(grid.top):
        found, settings = set(), set()
        for cell in [*line.cells[:_WIDEST_TRIED], *corner("".join(line.cells[:1]))]:
            heading = read_heading(cell)
            is_named = heading.name in named and not is_number(cell)
            is_parameter = spelling(heading.name) in conventions.parameters
            if coefficient := conventions.coefficient(heading):
                found.add(coefficient)
            elif heading.role or heading.is_energy or is_named or is_parameter:
                found.add(heading.role or heading.name)
            elif heading.is_v_of_x:
                found.add("potential")
            elif not is_comment(line) and any(map(conventions.sets, heading.settings)):
                settings |= set(map(spelling, heading.settings))
        if names := found | settings:
            is_complete = {"lam", "g"} <= known | names or bool(formulas & (known | names))
            places.append(Place(grid, position, is_complete, len(names), not found))
    return places


def _without_settings(places: list[Place]) -> list[Place]:
    """A line that only sets values is the header if there is no better."""
    plain = [place for place in places if not place.only_sets]
    last = max((math.inf if x.score > 1 else x.line.number for x in plain), default=0)
    return [
        place
        for place in places
        if not place.only_sets
        or (place.line.number >= last and (not plain or len(set(place.line.cells) - {""}) > 1))
    ]


def _check_nothing_above(best: Place, places: list[Place], grids: list[Grid]) -> None:
    """Rows above the header would be dropped as a title."""
    headers = {
        place.line.number
        for place in places
        if place.is_complete and place.score > 1 and not place.grid.is_guess
    }
    for grid in grids:
        if grid is best.grid or (grid.is_guess and is_comment(best.line)):
            for line in grid.top:
                cells = [cell for cell in line.cells if clean(cell)]
                if line.number >= best.line.number or not cells or is_comment(line):
                    continue
                is_row = (cells[1:] and all(map(is_number, cells))) or FORMULA.match(cells[0])
                if is_row or (grid.is_text and line.number in headers):
                    raise InputError(
                        f"{grid.unit} {line.number} looks like part of a table, but stands above "
                        f"the header on {grid.unit} {best.line.number}; a file holds one table"
                    )


def _chosen(grids: list[Grid], table: str) -> list[Grid]:
    named = [grid for grid in grids if grid.name == table]
    return named or [grid for k, grid in enumerate(grids, 1) if str(k) == table]


def _names(grids: list[Grid]) -> str:
    return ", ".join(quoted(grid.name) for grid in grids[:10])


def _by_numbers(grids: list[Grid], conventions: Conventions) -> Place | None:
    """For a file whose columns the options name by number. A score of 0 is a row, not a header."""
    places = [
        Place(grid, position, True, 0)
        for grid in grids
        for position, line in enumerate(grid.top)
        if not is_comment(line)
        and any(map(is_number, line.cells))
        and not (grid.is_guess and not holds_results(line_text(line.cells, " ")))
        and not (conventions.decimal == "comma" and getattr(grid, "delimiter", "") == ",")
    ]
    if not places:
        return None
    first = min(places, key=lambda place: (place.line.number, -len(place.line.cells)))
    above = first._replace(position=first.position - 1, score=1)
    settings = settings_in(line_text(above.line.cells))
    is_title = len(settings) >= len(above.line.cells) and all(settings.values())
    is_title = is_title and not any(read_heading(x).is_energy for x in above.line.cells)
    if first.position and len(above.line.cells) == len(first.line.cells) and not is_title:
        return above if above.grid.may_head(above.position) and any(above.line.cells) else first
    return first


def find_table(
    data: bytes, conventions: Conventions, remarks: list[str]
) -> tuple[Place, list[str]]:
    """The header, and the names of the other tables that hold numbers."""
    table = conventions.table
    has_numbers = any(map(str.isdecimal, (*conventions.columns.values(), *conventions.claims)))
    fallbacks: list[tuple[Place, list[Grid]]] = []
    for grids in filter(None, readings(data, conventions.encoding, remarks)):
        if table is not None and not (grids[0].is_text and table == "1"):
            if grids[0].is_text or not _chosen(grids, table):
                held = "one table" if grids[0].is_text else _names(grids)
                raise InputError(f"there is no table {quoted(table)}; the file holds {held}")
            grids = _chosen(grids, table)
        named = _without_settings([x for grid in grids for x in _places(grid, conventions)])
        places = [place for place in named if place.grid.may_head(place.position)]
        complete = [place for place in places if place.is_complete]
        if complete and not grids[0].is_text:
            places = [place for place in places if place.grid is complete[0].grid]
        best = max(places, key=lambda place: place.rank, default=None)
        is_headed = best and best.is_complete and not best.only_sets
        numbered = None if is_headed else _by_numbers(grids, conventions)
        if numbered and (has_numbers or conventions.in_order):
            return numbered, _others(numbered, grids, remarks)
        if best and (best.is_complete or best.score > 1):  # its other lines may complete it
            _check_nothing_above(best, places, grids)
            return best, _others(best, grids, remarks)
        # A header that fits no row, or names nothing, is refused later with that cause.
        unfit = [x for x in named if x.score > 1 and not is_comment(x.line)]
        found = [*unfit[:1], *([numbered] if numbered and numbered.score else [])]
        fallbacks += [(place, grids) for place in found]
        if table is not None:
            break
    for place, grids in fallbacks[:1]:
        return place, _others(place, grids, remarks)
    raise InputError(
        "found no header: a line must name the columns lam (or λ, lambda) and g, or potential, or "
        "the parameters of --potential, or p, q and w; columns with no heading are named by "
        "number, as in --column g=2, and --in-order takes a bare list as the levels 0, 1, 2, …"
        + "".join(f"; {remark}" for remark in remarks)
    )


def _others(place: Place, grids: list[Grid], remarks: list[str]) -> list[str]:
    others = [grid for grid in grids if grid.top and grid is not place.grid and not grid.is_text]
    if others:
        remarks.append(
            f"only the table {quoted(place.grid.name)} was read; "
            f"--table chooses another: {_names(others)}"
        )
    return [x.name for x in others if any(holds_results(line_text(line.cells)) for line in x.top)]
