"""The rows so far, and the table that they make."""

from collections import Counter
from decimal import Decimal
from pathlib import Path

from nonpoly._batch.claims import Claimed
from nonpoly._batch.entries import Entry
from nonpoly._batch.judging import Cells
from nonpoly._batch.roles import Layout
from nonpoly._batch.rows import Job
from nonpoly._batch.sheet import Sheet
from nonpoly._errors import InputError
from nonpoly._numbers.decimals import exact_text, ten_to
from nonpoly._output.cells import RESULT_COLUMNS, problem_cells
from nonpoly._output.console import say
from nonpoly._output.formats import FORMATS, Cell
from nonpoly._output.units import unit_cell
from nonpoly._output.workbook import as_workbook
from nonpoly._sheets.grid import Stored

WORKBOOK = "xlsx"
_ENDINGS = {".json": "json", ".tex": "latex", ".txt": "text", ".md": "markdown", ".xlsx": WORKBOOK}
_OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".xltx", ".ods", ".fods", ".numbers")
_REPEATS_SAID = 3
_LAST = ("n", "column", "claim", "scale", "measured from", "error")


def output_format(out: Path | None, form: str | None) -> str:
    ending = out.suffix.lower() if out else ""
    if ending in _OTHER_WORKBOOKS:
        raise InputError(f"cannot write {ending}; for a workbook let --out end in .xlsx")
    if form and _ENDINGS.get(ending) == WORKBOOK:
        raise InputError(f"--out names a workbook, which cannot hold --format {form}")
    return form or (_ENDINGS.get(ending, "csv") if out else "text")


def _distinct(headings: list[str], ours: list[str]) -> list[str]:
    """The user's headings give way to ours, so that `energy` is always the proven level."""
    taken, names = {name.lower() for name in ours}, []
    for heading in headings:
        stem = name = f"input_{heading}" if heading.lower() in ours else heading
        count = 1
        while name.lower() in taken:
            name = f"{stem} ({(count := count + 1)})"
        taken.add(name.lower())
        names.append(name)
    return names


def _claim_text(claim: Claimed) -> str:
    """A decimal to its last place, or a range."""
    if claim.decimal and not claim.is_range:
        digits = claim.decimal.value / ten_to(claim.decimal.place)
        return str(Decimal(f"{digits}e{claim.decimal.place}")).lower()
    low, high = ("" if end is None else exact_text(end) for end in (claim.low, claim.high))
    return f"{low}{' ≤ ' * bool(low)}E{' ≤ ' * bool(high)}{high}"


class Results:
    def __init__(
        self,
        sheet: Sheet,
        layout: Layout,
        entries: list[Entry],
        with_difference: bool,
        has_units: bool,
    ) -> None:
        self._sheet, self._entries = sheet, entries
        self.rows: dict[int, Cells] = {}
        self._said: dict[str, set[int]] = {}
        claims = layout.claims
        self._claim_columns = layout.claimed
        self._is_stacked = len(claims) > 1
        moved = self._claim_columns if self._is_stacked else ()
        self._kept = [k for k in range(len(sheet.header)) if k not in moved]
        self._fixed = list(dict.fromkeys(name for claim in claims for name in claim.fixed))
        checks = ["correct_digits", "verdict", *["difference"] * with_difference]
        self._added = [*RESULT_COLUMNS, *["energy_unit"] * has_units, *(checks if claims else ())]
        stacked = ["column", "claim"] * self._is_stacked
        typed = [*(sheet.header[k] for k in self._kept), *self._fixed]
        self._header = [*_distinct(typed, [*stacked, *self._added, "error"]), *stacked]

    def add(self, position: int, cells: Cells) -> None:
        self.rows[position] = cells
        if "error" in cells:
            number = self._entries[position].line.number
            lines = self._said.setdefault(str(cells["error"]), set())
            if number not in lines and len(lines) < _REPEATS_SAID:
                say(f"{self._sheet.unit} {number}: {cells['error']}")
            lines.add(number)

    def say_repeated_errors(self) -> None:
        for message, lines in self._said.items():
            if len(lines) > _REPEATS_SAID:
                say(f"and {len(lines) - _REPEATS_SAID} more of the {self._sheet.unit}s: {message}")

    def tally(self, column: str) -> Counter[Cell]:
        return Counter(row[column] for row in self.rows.values() if column in row)

    def _typed(self, entry: Entry) -> list[str]:
        header, claim = self._sheet.header, entry.claim
        cells = [
            str(cell.shown if isinstance(cell, Stored) and k in self._claim_columns else cell)
            for k, cell in enumerate(entry.line.cells)
        ]
        cells[len(header) - 1 :] = [",".join(cells[len(header) - 1 :])]  # a surplus is kept too
        row = [cells[k] for k in self._kept]
        row += [claim.fixed.get(name, "") if claim else "" for name in self._fixed]
        if self._is_stacked:
            positions = claim.positions if claim else ()
            row += [" .. ".join(texts[k] for k in positions) for texts in (header, cells)]
        return row

    def _table(self) -> tuple[list[str], list[list[Cell]]]:
        """Finished rows, in the order of the input."""
        added = self._added + ["error"] * bool(self.tally("error"))
        return [*self._header, *added], [
            [*self._typed(self._entries[position]), *(cells.get(name, "") for name in added)]
            for position, cells in sorted(self.rows.items())
        ]

    def as_understood(self, jobs: dict[int, Job]) -> tuple[list[str], list[list[Cell]]]:
        """Each row with its whole problem, n counted from 0, and its claim as it was read."""
        sheet, rows = self._sheet, []
        for position, entry in enumerate(self._entries):
            row: dict[str, Cell] = {sheet.unit: entry.line.number}
            if job := jobs.get(position):
                row |= problem_cells(job.task.problem, as_typed=True)
                row |= {} if row.keys() & {"w", "mass"} else {"kinetic": row.get("kinetic", "1")}
                row |= unit_cell(job.task.problem)
                row["n"] = job.task.n
                if job.claim and entry.claim:
                    row["column"] = " .. ".join(sheet.header[k] for k in entry.claim.positions)
                    row["claim"] = _claim_text(job.claim)
                    row |= {"scale": str(job.scale)} if job.scale != 1 else {}
                row |= {"measured from": "level 0"} if job.relative else {}
            else:
                row["error"] = self.rows[position]["error"]
            rows.append(row)
        names = list(dict.fromkeys(name for row in rows for name in row))
        names.sort(key=lambda name: _LAST.index(name) if name in _LAST else -1)
        return names, [[row.get(name, "") for name in names] for row in rows]

    def text(self, form: str) -> str:
        return FORMATS[form](*self._table())

    def content(self, form: str) -> bytes:
        return as_workbook(*self._table()) if form == WORKBOOK else self.text(form).encode()
