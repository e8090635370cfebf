"""How the table was read, in words. What it says of the columns comes from the jobs themselves."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from nonpoly._batch.entries import Entries
from nonpoly._batch.headings import read_heading, spelling
from nonpoly._batch.ledger import Read
from nonpoly._batch.rings import ring_remarks
from nonpoly._batch.rows import PAIRS, Job, RowReader
from nonpoly._batch.sheet import numbered
from nonpoly._batch.units import unit_remarks
from nonpoly._errors import InputError, PrecisionError, quoted
from nonpoly._formulas.syntax.reading import names_in
from nonpoly._numbers.decimals import as_fraction
from nonpoly._problem import Problem
from nonpoly._problem.building import COEFFICIENTS, equation_of
from nonpoly._problem.statement import phase_of
from nonpoly._sheets.grid import Stored, clean
from nonpoly._solver.choices import conditions_taken

_NEAR_MISSES = {
    **dict.fromkeys(("d", "dims"), "dim"),
    **dict.fromkeys(("level", "state", "index", "k", "v"), "n"),
    **dict.fromkeys(("m", "mu", "μ"), "mass"),
    **dict.fromkeys(("kappa", "κ"), "kinetic"),
}
_STURM_MISSES = {
    **{name: role for name, role in _NEAR_MISSES.items() if role == "n"},
    **dict.fromkeys(("r", "rho", "ρ", "weight"), "w"),
}
_RIVALS = {"kinetic": ("mass", "hbar"), "mass": ("kinetic",)}
_RING_MISSES = dict.fromkeys(("theta", "θ", "phi", "φ", "k", "ka", "kl", "twist"), "phase")
_PROBLEMS_ASKED = 200  # to classify an end takes some milliseconds
_DOUBLE_DIGITS = 17  # enough to tell any two doubles apart


def _meanings(reader: RowReader, jobs: Read) -> dict[int, list[str]]:
    layout = reader.layout
    meanings: dict[int, list[str]] = defaultdict(list)
    first = "l + 1" if reader.conventions.principal else reader.conventions.first_index
    in_full = {"n": f"n counted from {first}", "phase": "phase in radians"}
    for k, meaning in sorted({use for _, job in jobs for use in job.uses}):
        meanings[k].append(in_full.get(meaning, meaning))
    for role, k in [*layout.parameters.items(), *layout.roles.items()]:  # empty, or in bad rows
        meanings.setdefault(k, [role])
    for claim in layout.claims:
        fixed = ", ".join(f"{name} = {value[:20]}" for name, value in claim.fixed.items())
        kinds = ["a lower bound", "an upper bound"] if claim.positions[1:] else ["a claim"]
        for k, kind in zip(claim.positions, kinds, strict=True):
            meanings[k].append(f"{kind} for {fixed}" if fixed else kind)
    return dict(sorted(meanings.items()))


def _columns(reader: RowReader, jobs: Read, left: Iterable[str]) -> Iterator[str]:
    header, layout, meanings = reader.sheet.header, reader.layout, _meanings(reader, jobs)
    taken = [f"{quoted(header[k])} as {' and '.join(names)}" for k, names in meanings.items()]
    if taken:
        yield f"took the columns {', '.join(taken)}"
    if "state" in layout.roles or any("state" in claim.fixed for claim in layout.claims):
        atomic = "n - l - 1 nodes, as in atoms; --first-index 1 counts from 1 for each l"
        each = f"n - {layout.first_label} nodes, whatever l is"
        yield f"took a label such as 2p to have {atomic if reader.labels_are_principal else each}"
    if reader.conventions.relative:
        yield (
            "energies and claims are measured from level 0 of the same problem, so each l or J "
            "has its own zero"
        )
    roles = {x: k for x, k in layout.roles.items() if k not in layout.parameters.values()}
    yield from ring_remarks(reader.sheet, roles, layout.implies_ring)
    yield from left
    ignored = [k for k in range(len(header)) if k not in meanings and k not in layout.twins]
    stated = {*layout.roles, *reader.conventions.given}
    stated |= {name for claim in layout.claims for name in claim.fixed}
    stated |= {"mass", "kinetic"} if stated & {"mass", "kinetic"} else set()
    stated |= {"n"} if "state" in stated else set()
    stated |= {"dim"} if "gamma" in stated else set()
    misses = _STURM_MISSES if reader.conventions.is_sturm else _NEAR_MISSES
    if any(phase_of(job.task.problem) for _, job in jobs):
        misses = misses | _RING_MISSES
    for k, heading in enumerate(map(read_heading, header)):
        role = misses.get(re.sub(r"(?i)[ _]?(?:no|num(?:ber)?)\.?$", "", heading.name).lower())
        is_idle = k in ignored and heading.name in COEFFICIENTS and not reader.conventions.is_sturm
        if is_idle and any("x" in names_in(x) for x in reader.sheet.cells(k)[:50]):
            yield (
                f"the column {quoted(header[k])} is not taken as a Sturm-Liouville coefficient, "
                "since the table states a potential; --p, --q or --w asks for that reading"
            )
        is_open = k in ignored or (role == "mass" and k in layout.parameters.values())
        if role == "phase" and heading.name == "k" and is_open and role not in stated:
            yield (
                f"the column {quoted(header[k])} is not used; if it is a wavenumber, the phase is "
                'k times the period, as in --phase "k*2*pi"'
            )
        elif role and is_open and role not in stated:
            name = heading.name if heading.name.isidentifier() else str(k + 1)
            yield (
                f"the column {quoted(header[k])} is not taken as {role}; did you mean {role}? "
                f"Then pass --column {role}={name}"
            )
    for name in reader.conventions.given:
        parts = PAIRS.get(name, _RIVALS.get(name, ()))
        for column in [layout.roles[x] for x in (name, *parts) if x in layout.roles][:1]:
            yield f"--{name} counts only where the column {quoted(header[column])} is empty"
    for name in reader.conventions.given.get("parameters", ()):
        if spelling(name) in layout.parameters:
            yield f"--set {name} counts only where its column is empty"


def _assumed_schrodinger(given: dict[str, Any], problem: Problem) -> Iterator[str]:
    if not given.keys() & {"kinetic", "mass"}:
        yield "kinetic = ħ²/2m = 1"
    elif not given.keys() & {"kinetic", "hbar", "units"}:
        yield "ħ = 1"
    if not given.keys() & {"potential", "B"}:
        yield "B = 1"
    if not given.keys() & {"dim", "gamma"} and not phase_of(problem):
        is_in_x = problem.dim != 1 and "x" in given.get("potential", "")
        radius = ", with x as the radius" if is_in_x and "x" in names_in(given["potential"]) else ""
        yield f"dim = {problem.dim}{radius}"
    if problem.dim != 1 and not given.keys() & {"l", "gamma"}:
        yield "l = 0"


def _assumed(job: Job) -> Iterator[str]:
    given, problem = job.given, job.task.problem
    if given.keys() & COEFFICIENTS.keys():
        yield from (f"{name} = {x}" for name, x in COEFFICIENTS.items() if name not in given)
    else:
        yield from _assumed_schrodinger(given, problem)
    if "interval" in given and "ends" not in given:
        yield "the principal solution at the ends" if equation_of(problem) else "ψ = 0 at the ends"
    if phase_of(problem) and "phase" not in given:
        yield "phase = 0"
    if "n" not in given:
        yield "the ground level"


def _defaults(reader: RowReader, entries: Entries, jobs: Read) -> Iterator[str]:
    sheet, roles = reader.sheet, reader.layout.roles
    assumed: dict[str, list[int]] = defaultdict(list)
    blanks: dict[int, list[int]] = defaultdict(list)
    optional = {*roles.values()} - {roles.get(x) for x in ("lam", "g", "potential", "digits")}
    for entry, job in jobs:
        for text in _assumed(job):
            assumed[text].append(entry.line.number)
        for k in optional:
            if not clean(entry.line.cells[k]):
                blanks[k].append(entry.line.number)
    if assumed:
        yield "assumed " + "; ".join(
            text if len(lines) == len(jobs) else f"{text} in {numbered(sheet.unit, lines)}"
            for text, lines in assumed.items()
        )
    if ("mass" in roles) != ("hbar" in roles) and not any("mass" in job.given for _, job in jobs):
        yield f"took kinetic = hbar²/(2 mass) with {'hbar' if 'mass' in roles else 'mass'} = 1"
    for k, lines in sorted(entries.repeated.items()):
        yield f"{quoted(sheet.header[k])} repeats the cell above in {numbered(sheet.unit, lines)}"
    for k, lines in sorted(blanks.items()):
        first = next((x.number for x in sheet.lines if clean(x.cells[k])), lines[-1])
        if not reader.conventions.fill_down and (later := [x for x in lines if x > first]):
            yield (
                f"{quoted(sheet.header[k])} is empty in {numbered(sheet.unit, later)} and takes "
                "its default; --fill-down would repeat the cell above"
            )


def _equations(unit: str, jobs: Read) -> Iterator[str]:
    """What is solved where that is not Schrödinger's equation, and the conditions chosen for it."""
    lines: dict[Problem, list[int]] = defaultdict(list)
    for entry, job in jobs:
        lines[job.task.problem].append(entry.line.number)
    yield from (f"the equation is {x.text}" for x in dict.fromkeys(map(equation_of, lines)) if x)
    taken: dict[str, dict[str, list[int]]] = defaultdict(dict)  # the lines, by choice and place
    for problem in islice(lines, _PROBLEMS_ASKED):
        with suppress(InputError, PrecisionError):  # its rows will say so
            for place, verb, choice in (x.partition(" admits ") for x in conditions_taken(problem)):
                taken[verb + choice].setdefault(place, []).extend(lines[problem])
    for choice, places in taken.items():
        end = " or ".join(places) if len(places) < 3 else "an end"
        yield f"{numbered(unit, sorted(chain(*places.values())))}: {end}{choice}"
    if taken and len(lines) > _PROBLEMS_ASKED:
        yield "in later rows too, an end with no condition takes the principal solution"


def _is_whole_double(job: Job) -> bool:
    claim = job.claim.decimal if job.claim else None
    if not claim or claim.digits < _DOUBLE_DIGITS or abs(claim.place) > 300:
        return False
    value = as_fraction(claim.value)
    return abs(value) < 1e300 and round(Fraction(float(value)), -claim.place) == value


def _claims(reader: RowReader, jobs: Read) -> Iterator[str]:
    claimed = [(entry, job) for entry, job in jobs if job.claim]
    if not reader.layout.claims:
        yield "no claim was checked; to check a column, head it E or name it with --claim"
    elif not claimed:
        yield "no claim was checked, as no row that could be read holds one"
    remarks = defaultdict(list)
    for entry, job in claimed:
        remarks[job.claim.remark if job.claim else ""].append(entry.line.number)
    yield from (f"{numbered(reader.sheet.unit, x)}: {text}" for text, x in remarks.items() if text)
    lengths = [job.claim.digits_needed for _, job in claimed if job.claim]
    long = [job for _, job in claimed if job.claim and job.claim.digits_needed >= _DOUBLE_DIGITS]
    # One decimal of 17 digits in ten is a double by chance.
    is_telling = sum(max(length - _DOUBLE_DIGITS + 1, 0) for length in lengths) > 1
    if is_telling and 4 * len(long) > len(claimed) and all(map(_is_whole_double, long)):
        yield (
            "the long claims look like doubles printed in full; a double holds about 16 digits, "
            "so read correct_digits and not the verdict"
        )
    cells = [e.line.cells[k] for e, _ in claimed if e.claim for k in e.claim.positions]
    if any(isinstance(cell, Stored) and float(cell) != float(cell.shown) for cell in cells):
        yield "claims were checked as the workbook shows them, though it stores more digits"


def reading_remarks(
    reader: RowReader, entries: Entries, jobs: Read, left: Iterable[str]
) -> Iterator[str]:
    yield from reader.sheet.remarks
    yield from _columns(reader, jobs, left)
    yield from _defaults(reader, entries, jobs)
    yield from unit_remarks(reader, jobs)
    yield from _equations(reader.sheet.unit, jobs)
    yield from _claims(reader, jobs)
