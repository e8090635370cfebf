"""Named units, as exact numbers. A problem with none loads only this file."""

from typing import TYPE_CHECKING

from nonpoly._formulas.exact.tree import ONE, Number

if TYPE_CHECKING:
    from nonpoly._units.system import Units

HBAR_NAMES = ("hbar", "ħ", "ℏ")


def read_units(given: object) -> "Units | None":
    if given is None:
        return None
    from nonpoly._units.system import units_from

    return units_from(given)


def result_factor(units: "Units | None") -> Number:
    """What takes an energy of the problem to the unit of its levels."""
    factor = (units.energy / units.result).tree() if units else ONE
    assert isinstance(factor, Number)
    return factor
