"""What is said of units: those of the options, against those that the table names."""

import re
from collections.abc import Iterator
from contextlib import suppress

from nonpoly._batch.headings import Heading, read_heading
from nonpoly._batch.ledger import Read
from nonpoly._batch.rows import RowReader
from nonpoly._errors import InputError, quoted
from nonpoly._problem import Potential
from nonpoly._problem.building import PROVEN_AS_GIVEN
from nonpoly._sheets.numbers import UNIT, number_text
from nonpoly._units.names import LENGTH, MASS, WAVENUMBER, as_energy, read_unit
from nonpoly._units.quantities import is_coherent
from nonpoly._units.system import Units, units_from


def _is_atomic(units: Units, is_claim: bool) -> bool:
    atomic = units_from("atomic")
    kinds = ("result",) if is_claim else ("energy", "length", "mass")
    return all(getattr(units, kind) in (None, getattr(atomic, kind)) for kind in kinds)


def _is_foreign(text: str, units: Units, is_claim: bool) -> bool:
    """Whether this is a unit, but not that of the column's cells."""
    text = text.removeprefix("in ")
    if re.fullmatch(r"(?i)a\.? ?u\.?|atomic units", text):
        return not _is_atomic(units, is_claim)
    with suppress(InputError):
        # A warning needs only the likely meaning.
        unit = read_unit(re.sub(r"\bA\b", "Å", text).replace("mev", "meV"), "")
        energy = as_energy(unit)
        if is_claim:
            return energy is not None and energy.size != units.result
        if unit.dimension in (LENGTH, MASS):
            return unit.size != (units.length if unit.dimension == LENGTH else units.mass)
        if energy is None:  # A lone name of another kind is more likely no unit at all.
            return len(unit.names) > 1 and not is_coherent(unit, units)
        is_per_length = unit.dimension == WAVENUMBER and unit.size**-1 == units.length
        return energy.size != units.energy and not is_per_length
    return False


def _named(heading: Heading) -> list[str]:
    """What may be a unit: the remark of E (meV), and the end of E_meV or E/meV."""
    ends = re.split("[_/]| (?:in )?", heading.name, maxsplit=1)[1:]
    return [*heading.words[1:], *filter(UNIT.fullmatch, ends)]


def unit_remarks(reader: RowReader, jobs: Read) -> Iterator[str]:
    header, layout = reader.sheet.header, reader.layout
    problems = (job.task.problem for _, job in jobs)
    systems = list(
        dict.fromkeys(x._units for x in problems if isinstance(x, Potential) and x._units)
    )
    for k, heading in enumerate(map(read_heading, header)):
        is_claim = k in layout.claimed
        if is_claim or k in layout.stated:
            if any(_is_foreign(x, units, is_claim) for x in _named(heading) for units in systems):
                cure = "pass that unit with --in" if is_claim else "change --units, or the cells"
                yield (
                    f"warning: the cells under {quoted(header[k])} are not read in the unit that "
                    f"it names, but in {systems[0].labels['result'] if is_claim else systems[0]}; "
                    f"if the heading is right, {cure}"
                )
            cells = reader.sheet.cells(k) if is_claim and systems else ()
            held = {x for cell in cells for x in UNIT.findall(number_text(cell))}
            if other := [x for x in held if all(_is_foreign(x, y, True) for y in systems)]:
                yield (
                    f"warning: claims under {quoted(header[k])} are marked {min(other)}, but are "
                    f"read in {systems[0].labels['result']}; if the mark is right, pass that unit "
                    "with --in"
                )
        elif heading.name == "units" and (systems or "mass" in layout.roles):
            yield (
                f"the column {quoted(header[k])} is not taken as the units of its row; if it is, "
                "pass --column units=units"
            )
    if systems:
        results = " or ".join(dict.fromkeys(units.labels["result"] for units in systems))
        yield f"energies and claims are in {results}; {PROVEN_AS_GIVEN}"
