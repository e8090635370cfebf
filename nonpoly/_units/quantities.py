"""pint's Quantities as numbers in the units of a problem."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from nonpoly._errors import InputError, quoted, warn_of_reading
from nonpoly._formulas.exact.tree import PI, Name, Power, Product, Tree, children, multiply, nodes
from nonpoly._formulas.syntax.reading import checked_text, listed, read_constant
from nonpoly._units import sizes
from nonpoly._units.dimensions import Powers, dimension_of, misfits
from nonpoly._units.names import ENERGY, Dimension, Unit, product_of
from nonpoly._units.sizes import Size
from nonpoly._units.system import Units

_MOST_UNCLEAR = 10
# Wavenumbers are quoted per one of these, and never per ångström, nanometre or bohr.
_OF_WAVENUMBERS = ("meter", "centimeter", "millimeter", "micrometer", "micron")
_KINDS = {
    "potential": "an energy",
    "kinetic": "an energy times a length squared",
    "mass": "a mass",
    "interval": "a length",
}
_OF_HC = Dimension(1, 3, -2)
_OF_H = Dimension(1, 2, -1)


class _Reading(NamedTuple):
    text: str
    powers: Powers
    is_rate: bool  # a number of hertz, taken per second


def _unit_of(quantity: Any) -> tuple[Unit, dict[str, int]]:
    """By the names alone, so that the constants are ours whatever the registry holds."""
    powers = dict(quantity.unit_items())
    if any(k % 1 or abs(k) > 99 for k in powers.values()):
        raise InputError("its units must have whole powers")
    whole = {name: int(k) for name, k in powers.items()}
    return product_of(whole.items()), whole


def _in_units(size: Size, dimension: Dimension, units: Units) -> tuple[Size, Powers]:
    """A temperature is kT, and the unit of charge is e."""
    kg, m, s, charge, kelvin, _ = dimension
    kg, m, s = kg + kelvin * ENERGY.kg, m + kelvin * ENERGY.m, s + kelvin * ENERGY.s - charge
    size *= sizes.BOLTZMANN**kelvin / sizes.CHARGE**charge
    powers = Powers(Fraction(-s, 2), Fraction(m + s), kg + Fraction(s, 2))
    if (powers.length and not units.length) or (powers.mass and not units.mass):
        raise InputError(f"it needs a unit of length and one of mass in {quoted(str(units))}")
    length, mass = units.length or Size(), units.mass or Size()
    time = length * (mass / units.energy).root()
    return size / (mass**kg * length**m * time**s), powers


def is_coherent(unit: Unit, units: Units) -> bool:
    """Whether it is made of these units, as eV/nm² is of eV and nm, or cm⁻¹/Å² of cm⁻¹ and Å."""
    ways = (Size(), Dimension()), (sizes.PLANCK * sizes.LIGHT, _OF_HC), (sizes.PLANCK, _OF_H)
    for factor, more in ways:
        dimension = Dimension(*map(sum, zip(unit.dimension, more, strict=True)))
        with suppress(InputError):
            if _in_units(unit.size * factor, dimension, units)[0] == Size():
                return True
    return False


def _readings(quantity: Any, units: Units) -> list[_Reading]:
    """As it stands; and with hc or h, if it holds a wavenumber or a frequency."""
    unit, names = _unit_of(quantity)
    ways = [(Size(), Dimension())]
    is_wavenumber = any(names.get(x, 0) < 0 for x in _OF_WAVENUMBERS) or any(
        x.endswith("reciprocal_centimeter") for x in names
    )
    if is_wavenumber and not (unit.dimension.kg or unit.dimension.s or unit.dimension.K):
        ways.append((sizes.PLANCK * sizes.LIGHT, _OF_HC))
    elif any(x.endswith("hertz") and k == 1 for x, k in names.items()) and not unit.dimension.kg:
        ways.append((sizes.PLANCK, _OF_H))
    magnitude, found = read_constant(quantity.magnitude, "its magnitude").tree, []
    for factor, more in ways:
        dimension = Dimension(*map(sum, zip(unit.dimension, more, strict=True)))
        try:
            size, powers = _in_units(unit.size * factor, dimension, units)
        except InputError:
            if factor != Size() or not ways[1:]:
                raise
        else:
            is_rate = factor == Size() and any(x.endswith("hertz") for x in names)
            found.append(_Reading(checked_text(multiply(magnitude, size.tree())), powers, is_rate))
    return found


def _read(quantity: Any, name: str, units: Units | None) -> list[_Reading]:
    if units is None:
        raise InputError(
            f'{name:.30} is a Quantity, so the problem needs units, such as "eV nm m_e"'
        )
    try:
        return _readings(quantity, units)
    except InputError as cause:
        raise InputError(f"the Quantity {name:.30}: {cause}") from None


def plain_constant(quantity: Any, name: str, role: str, units: Units | None) -> str:
    """For one that is the whole of an argument, and so must have its dimension."""
    size = quantity.magnitude
    if role == "interval" and isinstance(size, float) and abs(size) == float("inf"):
        plain_constant(1 * quantity.units, name, role, units)
        return "inf" if size > 0 else "-inf"
    for reading in _read(quantity, name, units):
        if reading.powers == dimension_of(role, bool(units and units.length)):
            return reading.text
    raise InputError(
        f"the Quantity {name:.30} must be {_KINDS[role]}; got {quoted(str(quantity.units))}"
    )


def _has_factor_pi(tree: Tree) -> bool:
    return tree == PI or (
        isinstance(tree, Product | Power) and any(map(_has_factor_pi, children(tree)))
    )


def _is_beside_pi(name: str, formulas: Sequence[tuple[str, Tree]]) -> bool:
    """The π of another term, as in cos(πx), says nothing of this name."""
    parts = (part for _, tree in formulas for part in nodes(tree))
    return any(_has_factor_pi(part) and Name(name) in nodes(part) for part in parts)


def plain_parameters(
    given: Mapping[str, Any],
    units: Units | None,
    formulas: Sequence[tuple[str, Tree]],
    plain: Collection[str],
) -> dict[str, str]:
    """Each as a constant. `formulas` holds the role and the tree of each argument that may use
    them, and `plain` the names of bare numbers."""
    readings = {name: _read(quantity, name, units) for name, quantity in given.items()}
    has_length = bool(units and units.length)
    unclear = [name for name, found in readings.items() if found[1:]]
    tried = product(*readings.values()) if len(unclear) <= _MOST_UNCLEAR else ()
    fitting, faults = [], set[str]()
    for choice in (dict(zip(readings, each, strict=True)) for each in tried):
        powers = {name: reading.powers for name, reading in choice.items()}
        if not (found := misfits(formulas, powers, plain, has_length)).intersection(unclear):
            fitting.append(choice)
            faults = found
    if len(fitting) != 1:
        open_names = [x for x in unclear if len({choice[x] for choice in fitting}) != 1]
        raise InputError(
            f"{listed(open_names)} may be meant as an energy (hcν̃ or hν) or not, and the "
            "dimensions of the formula do not tell; give a plain number in the problem's units"
        )
    if faults:
        warn_of_reading(
            f"the dimensions of {listed(sorted(faults))} do not fit the formula; each was taken as "
            f"a number in {units}, and other units would give other levels. Mend its unit, or "
            "give that plain number"
        )
    rates = [name for name, reading in fitting[0].items() if reading.is_rate]
    if rates := [name for name in rates if not _is_beside_pi(name, formulas)]:
        warn_of_reading(
            f"{listed(rates)} is taken per second as it stands, but a frequency in hertz may stand "
            "for 2π times as much; write 2*pi in the formula for that, or else give it in rad/s"
        )
    return {name: reading.text for name, reading in fitting[0].items()}
