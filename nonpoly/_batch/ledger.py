"""What was not used: every cell of the file, less the headings and what the jobs really took.

No other stage reports what it skips, so none can forget to.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

from nonpoly._batch.body import DEFAULTS
from nonpoly._batch.claims import Claimed, is_no_claim, is_number, read_claim
from nonpoly._batch.entries import Entry
from nonpoly._batch.headings import meaning, read_heading
from nonpoly._batch.prose import NAME, alluded_to, holds_results, line_text, settings_in
from nonpoly._batch.rows import Job, RowReader
from nonpoly._batch.sheet import numbered
from nonpoly._errors import InputError, quoted
from nonpoly._output.cells import RESULT_COLUMNS
from nonpoly._sheets.grid import Line, clean, is_comment
from nonpoly._sheets.numbers import Marks

Read = list[tuple[Entry, Job]]

_ENERGIES = re.compile(
    r"(?i)energ|eigen|excit|ground|exact|wkb|variation|perturb|numerical|present|this work"
    r"|\b(?:ours?|refs?)\b|\[[0-9]+\]|^[-+0-9 ^×*/(|]*(?-i:[Eε])(?![a-z]{2})|^column [0-9]+$"
)
_NO_ENERGIES = re.compile(
    r"(?i)(?<![a-z])(?:kin|pot|gap|split|shift(?!ed)|err|(?<!finite.)diff|unc|sigma|std|delta|tol)"
)
_WORDS = re.compile(r"(?i)(?!\s*(?:nan|inf)\b)[^\d#*?]*")
_FORMULA = re.compile(r"(?=.*[-+/^'′]|[0-9])[-+/^'′\w ]{2,12}")
_ROWS_TRIED = 50


def _left(reader: RowReader, jobs: Read) -> Iterator[tuple[int, int]]:
    """The position and the column of each cell that has no role."""
    sheet = reader.sheet
    taken = [0] * len(sheet.source)  # a bit for each column
    named = 1  # the columns whose heading sets something; and the first, for pandas' count
    for entry, job in jobs:
        row, columns = entry.line, [k for k, _ in job.uses]
        columns += entry.claim.positions if entry.claim and job.claim else ()
        for claim in reader.layout.claims if entry.claim is None or not job.claim else ():
            columns += [k for k in claim.positions if is_no_claim(row.cells[k])]
        for position, column in (row.origins[k] for k in columns if k < len(row.origins)):
            bits = -1 if column is None else 1 << column
            taken[row.position if position is None else position] |= bits
            named |= max(bits, 0) if entry.claim and entry.claim.fixed else 0
    for position, line in enumerate(sheet.source):
        for k, cell in enumerate(line.cells if position not in sheet.agreed else ()):
            if not taken[position] >> k & 1 and clean(cell):
                is_heading = position in sheet.headings and (named >> k & 1 or not is_number(cell))
                if not is_heading:
                    yield position, k


def _is_like(cell: str, claims: list[Claimed], marks: Marks, must_be_near: bool) -> bool:
    """Within a tenth of a claim; or of its size, and printed to the same fine place."""
    with suppress(InputError):
        other = read_claim([cell], "", marks)
        for claim in claims:
            if other and claim.centre:
                ratio = other.centre / claim.centre
                places = {x.decimal.place if x.decimal else 0 for x in (claim, other)}
                is_alike = len(places) == 1 and max(places) < -3 and 1 < 10 * ratio < 100
                if 99 < 100 * ratio < 101 if must_be_near else is_alike or 9 < 10 * ratio < 11:
                    return True
    return False


def _holds_energies(k: int, reader: RowReader, jobs: Read) -> bool:
    """A heading that speaks of errors is overruled by numbers within 1% of the claims."""
    text = reader.sheet.header[k]
    heading = read_heading(text)
    if heading.is_energy:  # and not E_type, which holds words
        cells = (entry.line.cells[k] for entry, _ in jobs)
        return not all(_WORDS.fullmatch(cell) or is_no_claim(cell) for cell in cells)
    beside: dict[tuple[int, str], list[Claimed]] = defaultdict(list)
    for entry, job in jobs:
        if len(beside) <= _ROWS_TRIED and re.search("[.,][0-9]", cell := entry.line.cells[k]):
            beside[entry.line.position, cell] += [job.claim] if job.claim else []
    decimals = [(cell, claims) for (_, cell), claims in beside.items() if is_number(cell)]
    is_other = bool(heading.is_error or _NO_ENERGIES.search(text))
    if not is_other and _ENERGIES.search(" ".join(heading).strip()):
        return bool(decimals)
    first = [job.claim for _, job in jobs[:_ROWS_TRIED] if job.claim]
    alike = sum(_is_like(cell, x or first, reader.marks, is_other) for cell, x in decimals)
    return 2 * alike >= len(decimals) > 0


class Ledger:
    """A bad row is not listed, since its error reports it."""

    def __init__(self, reader: RowReader, jobs: Read) -> None:
        self._reader, self._jobs, self._sheet = reader, jobs, reader.sheet
        sheet, layout = reader.sheet, reader.layout
        meant = layout.stated | layout.claimed | layout.twins
        self._columns = sorted(set(range(len(sheet.header))) - meant)
        self._energies = [
            k for k in self._columns if self._is_open(k) and _holds_energies(k, reader, jobs)
        ]
        listed = {*self._columns, *layout.twins}
        rows = defaultdict(list)
        for row in sheet.lines:
            rows[row.position].append(row)
        good, left = {entry.line.position for entry, _ in jobs}, defaultdict(list)
        for position, column in _left(reader, jobs):
            cell, own = sheet.source[position].cells[column], rows.get(position, ())
            is_listed = any(
                row.origins[k : k + 1] == ((None, column),) for row in own for k in listed
            )
            if not own or (position in good and not is_listed and not is_no_claim(cell)):
                left[position].append(cell)
        self._lines = [Line(sheet.source[k].number, cells) for k, cells in left.items()]
        # Of a good row, only a value is left that its problem has no use for.
        self._skipped = [line for k, line in zip(left, self._lines, strict=True) if k not in rows]
        in_table = {*rows, *sheet.headings}
        self._prose = [x for k, x in enumerate(sheet.source) if k not in in_table]

    def _is_open(self, k: int) -> bool:
        """Whether a column could hold claims: --claim has not named them, nor did we print it."""
        header = self._sheet.header
        is_ours = {"lower", "upper"} <= set(header) and {"energy", "excitation"} & set(header)
        is_result = is_ours and ("verdict" in header or header[k] in RESULT_COLUMNS)
        return not (self._reader.conventions.claims or is_result)

    def remarks(self, most: int | None) -> Iterator[str]:
        header, unit, lines = self._sheet.header, self._sheet.unit, self._lines
        if names := [quoted(header[k]) for k in self._columns]:
            rest = f" and {len(names) - most} more" if most and names[most:] else ""
            yield f"ignored, and only kept as text: {', '.join(names[:most])}{rest}"
        for k in self._energies:
            yield f"the column {quoted(header[k])} is not checked unless --claim names it"
        yield from islice(self._mix_ups(), most)
        if most and (comments := [line.number for line in lines if is_comment(line)]):
            yield f"skipped as comments: {numbered(unit, comments)}"
            lines = [line for line in lines if not is_comment(line)]
        for line in lines[:most]:
            yield f"not used, in {unit} {line.number}: {quoted(line_text(line.cells))}"
        if most and lines[most:]:
            yield f"not used, in {numbered(unit, [line.number for line in lines[most:]])}"

    @cached_property
    def _stated(self) -> set[str]:
        given = [job.given for _, job in self._jobs]
        names = {x for values in given for x in (*values, *values.get("parameters", ()))}
        names |= {"hbar", *self._reader.conventions.columns, *["mass"] * ("kinetic" in names)}
        names |= {"kinetic"} if "mass" in names else set()
        return set(map(meaning, names))

    def _unheeded(self, text: str) -> Iterator[str]:
        """What a text sets, though no row has it."""
        for name, value in settings_in(text).items() if "=" in text else ():
            is_idle = meaning(name) in self._stated or value == DEFAULTS.get(meaning(name), "")
            if self._reader.conventions.sets(name) and not is_idle:
                yield f"sets {name} for no row"

    def _may_set(self, text: str) -> Iterator[str]:
        """What it speaks of in words, or as a heading such as n+1, though no row has it."""
        conventions, names = self._reader.conventions, NAME.findall(text)
        is_formula = names and _FORMULA.fullmatch(text) and all(map(conventions.sets, names))
        named = map(meaning, names) if is_formula else ()
        if not conventions.parameters & {"L", "D"} & set(names):
            for name in (*alluded_to(text), *named):
                if name not in self._stated:
                    yield f"may set {name}, which no row has; give it a column or an option"

    def _mix_ups(self) -> Iterator[str]:
        sheet, layout = self._sheet, self._reader.layout
        for k in (*self._columns, *(claim.positions[0] for claim in layout.claims)):
            heading = read_heading(sheet.header[k])
            is_idle = k in self._columns and (heading.is_error or heading.is_energy)
            for cause in islice(self._may_set("" if is_idle else " ".join(heading).strip()), 1):
                yield f"the heading {quoted(sheet.header[k])} {cause}"
        for line in self._prose[:_ROWS_TRIED]:
            for cause in islice(self._may_set(line_text(line.cells)), 1):
                yield f"the text in {sheet.unit} {line.number} {cause}"

    def doubts(self) -> Iterator[str]:
        """Why not every claim is known to have been checked, and for its own problem."""
        sheet, by_cause = self._sheet, defaultdict(list)
        for k in self._columns:
            causes = (x for cell in set(sheet.cells(k)) for x in self._unheeded(cell))
            energies = "holds energies that were not checked; name the claims with --claim"
            if cause := energies if k in self._energies else min(causes, default=""):
                yield f"the column {quoted(sheet.header[k])} {cause}"
        for line in self._skipped:
            text = line_text(line.cells)
            results = "holds numbers that were not checked" * holds_results(text)
            if cause := results or next(self._unheeded(text), ""):
                by_cause[cause].append(line.number)
        for cause, numbers in by_cause.items():
            yield f"the text in {numbered(sheet.unit, numbers)} {cause}"
        yield from self._mix_ups()
        for name in sheet.others[:1]:
            yield f"the table {quoted(name)} was not read; choose one with --table"
