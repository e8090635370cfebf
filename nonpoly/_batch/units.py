"""What is said of units: those of the options, against those that the table names."""

from collections.abc import Iterator
from contextlib import suppress

from nonpoly._batch.headings import read_heading
from nonpoly._batch.ledger import Read
from nonpoly._batch.rows import RowReader
from nonpoly._errors import InputError, quoted
from nonpoly._problem import Potential
from nonpoly._problem.building import PROVEN_AS_GIVEN
from nonpoly._units.names import LENGTH, MASS, WAVENUMBER, as_energy, read_unit
from nonpoly._units.system import Units


def _is_foreign(text: str, units: Units, is_claim: bool) -> bool:
    """Whether this is a unit of energy, length or mass, but not that of the column's cells."""
    with suppress(InputError):
        unit = read_unit(text.removeprefix("in "), "")
        energy = as_energy(unit)
        if is_claim:
            return energy is not None and energy.size != units.result
        if unit.dimension in (LENGTH, MASS):
            return unit.size != (units.length if unit.dimension == LENGTH else units.mass)
        is_per_length = unit.dimension == WAVENUMBER and unit.size**-1 == units.length
        return energy is not None and energy.size != units.energy and not is_per_length
    return False


def unit_remarks(reader: RowReader, jobs: Read) -> Iterator[str]:
    header, layout = reader.sheet.header, reader.layout
    problems = (job.task.problem for _, job in jobs)
    systems = list(
        dict.fromkeys(x._units for x in problems if isinstance(x, Potential) and x._units)
    )
    for k, heading in enumerate(map(read_heading, header)):
        is_claim = k in layout.claimed
        if is_claim or k in layout.stated:
            if any(_is_foreign(x, units, is_claim) for x in heading.words[1:] for units in systems):
                cure = "pass that unit with --in" if is_claim else "change --units, or the cells"
                yield (
                    f"warning: the cells under {quoted(header[k])} are not read in the unit that "
                    f"it names, but in {systems[0].labels['result'] if is_claim else systems[0]}; "
                    f"if the heading is right, {cure}"
                )
        elif heading.name == "units" and (systems or "mass" in layout.roles):
            yield (
                f"the column {quoted(header[k])} is not taken as the units of its row; if it is, "
                "pass --column units=units"
            )
    if systems:
        results = " or ".join(dict.fromkeys(units.labels["result"] for units in systems))
        yield f"energies and claims are in {results}; {PROVEN_AS_GIVEN}"
