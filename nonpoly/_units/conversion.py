"""A value from one unit to another."""

from flint import fmpq

from nonpoly._errors import InputError
from nonpoly._formulas.exact.tree import Number, multiply
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._numbers.enclosure import Enclosure, interval_of
from nonpoly._numbers.inputs import exact
from nonpoly._numbers.refine import enclose
from nonpoly._units.names import as_energy, read_unit

_DIGITS = 50


def convert(value: object, from_unit: str, to_unit: str) -> Enclosure:
    """An enclosure or a number in another unit, with the digits that are still proven.

    A wavenumber, a frequency, a temperature and an energy per mole count as energies. The
    constants are those of CODATA 2022.

    >>> import nonpoly
    >>> print(f"{nonpoly.convert(1, 'eV', 'cm^-1'):.6f}")
    8065.543937
    """
    old, new = read_unit(from_unit, "from_unit"), read_unit(to_unit, "to_unit")
    if old.dimension != new.dimension:
        first, second = as_energy(old), as_energy(new)
        if not (first and second):
            raise InputError(
                f"cannot convert {old.label} to {new.label}: give two units of one kind, such as "
                "eV and cm^-1, or bohr and angstrom"
            )
        old, new = first, second
    factor = (old.size / new.size).tree()
    if not isinstance(value, Enclosure):
        number = exact(value, "value")
        value = Enclosure(number, number, _DIGITS)
    low, high = interval_of(value)
    if low == high:
        product = multiply(Number(low), factor)
        return enclose(
            lambda bits: constant_bounds(product, bits, True), value.digits or _DIGITS, 0
        )
    bits = max(map(fmpq.height_bits, (low, high))) + 64
    result: Enclosure = value * Enclosure(*constant_bounds(factor, bits, True))
    return result
