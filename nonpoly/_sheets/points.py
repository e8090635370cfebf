"""Two columns of a file as points. A line that is not a point is refused, or is named."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from nonpoly._errors import InputError, quoted
from nonpoly._numbers.inputs import parameter
from nonpoly._sheets import readings
from nonpoly._sheets.grid import Grid, Line, clean, is_comment, said_of
from nonpoly._sheets.numbers import Marks, number_text

# Wide enough to hold what is meant as a number, so that `Marks` can refuse it with the cause.
_NUMBER = re.compile(r"(?i)[-+]?(?:[.,]?[0-9][-+.,/0-9e]*(?<!,)(?:\([0-9]+\))?|nan|inf)")
_COORDINATE = re.compile(r"(?i)\W*(?:[xrzθφ]|theta|phi|distance|radius|position|angle)(?![^\W_])")


class Points(NamedTuple):
    x: list[fmpq]
    y: list[fmpq]
    remarks: list[str]


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(number_text(cell)))


def _filled(line: Line) -> list[str]:
    return [cell for cell in line.cells if clean(cell)]


def _text(line: Line) -> str:
    return " ".join(_filled(line))


def _is_row(line: Line) -> bool:
    cells = _filled(line) if line.number else []  # Line 0 holds the keys of JSON.
    return len(cells) > 1 and all(map(_is_number, cells)) and not is_comment(line)


def _is_monotone(values: list[fmpq]) -> bool:
    return len({(a < b) - (b < a) for a, b in pairwise(values)} - {0}) < 2


def _check_order(x: list[fmpq], y: list[fmpq], is_exchanged: bool) -> None:
    """Points in order of y, but not of x, are more likely to be the other way round."""
    if _is_monotone(y) and not _is_monotone(x) and len(set(map(str, y))) == len(y):
        raise InputError(
            f"its {'second' if is_exchanged else 'first'} column would be x, but only the other "
            "is in order; put x first, and head the columns x and y"
        )


class _Table:
    """A grid that has a row of numbers among its first lines."""

    def __init__(self, grid: Grid) -> None:
        self.grid, rows = grid, [k for k, line in enumerate(grid.top) if _is_row(line)]
        widths = [len(_filled(grid.top[k])) for k in rows]
        if widths[:2] == [2, 3] and _filled(grid.top[rows[0]]) == ["0", "1"]:  # pandas' headings
            del rows[0], widths[0]
        self._first, self.rows, self.width = rows[0], len(rows), widths[0]
        self._above = [line for line in grid.top[: self._first] if _filled(line)]
        self._skipped: list[tuple[int, str]] = []

    def _at(self, line: Line) -> str:
        return f"{self.grid.unit} {line.number}"

    def _body(self) -> Iterator[Line]:
        for line in self.grid.table_from(self._first):
            is_words = not re.search(r"(?i)[0-9]|\b(?:nan|inf)\b", _text(line))
            is_repeat = any(_text(line) == _text(above) for above in self._above[-2:])
            if is_comment(line) or is_repeat or (is_words and len(set(_filled(line))) == 1):
                self._skipped.append((line.number, _text(line)))
            elif line.fault:
                raise InputError(f"{self._at(line)}: {line.fault}")
            else:
                yield line

    def _is_index(self, counted: list[str]) -> bool:
        """Of the first of three columns. It may also be an x in whole numbers, beside errors."""
        if not (self._above and all(map(str.isdecimal, counted))):
            return False
        if len(names := _filled(line := self._above[-1])) != 2 or is_comment(line):
            return False
        if len(line.cells) > 2:
            return not clean(line.cells[0])
        is_heading = names == ["0", "1"] or any(map(_COORDINATE.match, names))
        return is_heading and counted == list(map(str, range(len(counted))))

    def _columns(self, lines: list[Line], remarks: list[str]) -> list[int]:
        columns = [k for k, cell in enumerate(lines[0].cells) if clean(cell)]
        for line in lines:
            if [k for k, cell in enumerate(line.cells) if clean(cell)] != columns:
                raise InputError(
                    f"{self._at(line)}, {quoted(_text(line))}, does not have the "
                    f"{len(columns)} columns of {self._at(lines[0])}"
                )
        counted = [clean(line.cells[columns[0]]) for line in lines]
        if len(columns) == 3 and self._is_index(counted):
            remarks.append("the first column has no heading, and was skipped as an index")
            return columns[1:]
        if len(columns) != 2:
            raise InputError(f"a curve has two columns, x and y, and this has {len(columns)}")
        return columns

    def _headings(self, count: int, has_index: bool) -> list[str]:
        """Refuses a damaged first point, which would pass for a title."""
        headings: list[str] = []
        for line in self._above:
            cells = _filled(line)
            numbers = list(map(_is_number, cells))
            is_pandas = cells == ["0", "1"] and (has_index or not line.number)
            is_label = cells == [str(count)] or is_pandas
            is_point = any(numbers) if len(cells) <= 2 + has_index else all(numbers[:2])
            if is_point and not (is_comment(line) or is_label):
                raise InputError(
                    f"{self._at(line)}, {quoted(_text(line))}, is neither a point nor a heading; "
                    "mend it, or start it with #"
                )
            if len(cells) == 2 and not any(numbers) and (not headings or cells[0][0] not in "(["):
                self._skipped += [(line.number - 1, " ".join(headings))] * bool(headings)
                headings = [clean(cell).lstrip("#% ") for cell in cells]
            else:
                self._skipped.append((line.number, _text(line)))
        return headings

    def points(self, decimal: str | None) -> Points:
        lines, remarks = list(self._body()), list[str]()
        columns = self._columns(lines, remarks)
        headings = self._headings(len(lines), has_index=bool(remarks))
        are_coordinates = [bool(_COORDINATE.match(text)) for text in headings]
        if is_exchanged := are_coordinates == [False, True]:
            columns, headings = columns[::-1], headings[::-1]
        marks = Marks.of((line.cells[k] for line in lines for k in columns), decimal)
        x, y, seen = list[fmpq](), list[fmpq](), dict[str, Line]()
        for line in lines:
            for values, k, name in zip((x, y), columns, "xy", strict=True):
                place = f"{self._at(line)}: {name}"
                values.append(parameter(marks.value(line.cells[k], place), place))
            if (other := seen.setdefault(str(x[-1]), line)) is not line:
                raise InputError(
                    f"x = {clean(line.cells[columns[0]])} is repeated, on {self._at(other)} and "
                    f"{self._at(line)}"
                )
        if not any(are_coordinates[:1]):
            _check_order(x, y, is_exchanged)
        if not self._above and _filled(lines[0]) == ["0", "1"]:
            remarks.append(f"0 and 1 on {self._at(lines[0])} are read as a point, not as headings")
        named = (
            ", with x under {} and y under {}".format(*map(quoted, headings)) if headings else ""
        )
        named += "; a heading sets no unit" * any(re.search(r"[(\[/_ ]", x) for x in headings)
        remarks.insert(0, f"read {len(x)} points{named}")
        remarks += said_of("skipped as not a point", sorted(self._skipped))
        for why in dict.fromkeys(text.why for text in self.grid.dropped):
            remarks += said_of(
                f"skipped as {why}", [d[:2] for d in self.grid.dropped if d.why == why]
            )
        return Points(x, y, [*remarks, *self.grid.remarks])


def _from_text(tables: list[_Table], decimal: str | None) -> Points:
    """Every likely way to split the text into two columns must give the same points."""
    marks = [getattr(table.grid, "delimiter", " ") for table in tables]
    barred = {",", " "} if "\t" in marks else {"," if decimal == "comma" else ""}
    tables = [x for x, mark in zip(tables, marks, strict=True) if mark not in barred] or tables
    most = max(table.rows for table in tables)
    likely = [table for table in tables if 2 * table.rows > most]
    narrowest = min(table.width for table in likely)
    first, *others = (table.points(decimal) for table in likely if table.width == narrowest)
    if any(other[:2] != first[:2] for other in others):
        raise InputError(
            "a comma may part its columns or be a decimal mark; put semicolons between the "
            "columns, or pass --decimal comma"
        )
    return first


def read_points(data: bytes, encoding: str | None, decimal: str | None) -> Points:
    remarks: list[str] = []
    for grids in readings(data, encoding, remarks):
        if not (tables := [_Table(grid) for grid in grids if any(map(_is_row, grid.top))]):
            continue
        if grids[0].is_text:
            found = _from_text(tables, decimal)
        else:
            others = [grid for grid in grids if grid is not tables[0].grid and grid.top]
            names = ", ".join(quoted(grid.name) for grid in others[:10])
            if tables[1:] or any(grid.name.startswith("from line") for grid in others):
                raise InputError(
                    f"a curve's file holds one table of numbers, and this has also {names}"
                )
            remarks += [f"skipped as holding no points: the table {names}"] * bool(others)
            found = tables[0].points(decimal)
        return found._replace(remarks=found.remarks + remarks)
    raise InputError(
        "; ".join(["found no row of numbers alone; a curve has two columns, x and y", *remarks])
    )
