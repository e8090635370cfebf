"""The text of one unit, as its size and dimension. pint is asked about single names only."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from nonpoly._errors import InputError, quoted
from nonpoly._numbers.inputs import MINUS_SIGNS
from nonpoly._units import sizes
from nonpoly._units.sizes import Size, size


class Dimension(NamedTuple):
    kg: int = 0
    m: int = 0
    s: int = 0
    A: int = 0
    K: int = 0
    rad: int = 0


ENERGY, LENGTH, MASS = Dimension(1, 2, -2), Dimension(m=1), Dimension(kg=1)
WAVENUMBER, FREQUENCY = Dimension(m=-1), Dimension(s=-1)


class Unit(NamedTuple):
    label: str
    size: Size
    dimension: Dimension
    names: tuple[str, ...] = ()  # pint's


# A mole is a count, so that kcal/mol is an energy and g/mol a mass.
_BASES = {
    "gram": (size("1e-3"), MASS),
    "meter": (Size(), LENGTH),
    "second": (Size(), Dimension(s=1)),
    "ampere": (Size(), Dimension(A=1)),
    "kelvin": (Size(), Dimension(K=1)),
    "radian": (Size(), Dimension(rad=1)),
    "mole": (sizes.AVOGADRO, Dimension()),
    # pint's own values of these change with its version.
    "pi": (sizes.HALF_TURN, Dimension()),
    "fine_structure_constant": (sizes.ALPHA, Dimension()),
    "rydberg_constant": (sizes.RYDBERG, WAVENUMBER),
    "electron_mass": (sizes.ELECTRON, MASS),
    "atomic_mass_constant": (sizes.DALTON, MASS),
    "proton_mass": (sizes.PROTON, MASS),
    "neutron_mass": (sizes.NEUTRON, MASS),
}
_ROUNDED = (
    *("newtonian_constant_of_gravitation", "electron_g_factor", "angstrom_star", "x_unit_Cu"),
    *("x_unit_Mo", "tansec", "ln10", "wien_x", "wien_u", "eulers_number"),
)
_SPELLINGS = {
    **dict.fromkeys(("Ha", "Hartree", "Hartrees", "E_H"), "hartree"),
    **dict.fromkeys(("Ang", "ang", "AA", "Angstrom", "Angstroms", "Ångström"), "angstrom"),
    **dict.fromkeys(("Bohr", "Bohrs", "a_B"), "bohr"),
    **dict.fromkeys(("Ryd", "Rydberg", "Rydbergs"), "rydberg"),
    **dict.fromkeys(("AMU", "Dalton", "Daltons"), "dalton"),
    **dict.fromkeys(("me", "m0", "m_0"), "electron_mass"),
    **dict.fromkeys(("wavenumber", "wavenumbers"), "kayser"),
    "mHa": "millihartree",
    "mp": "proton_mass",
    "ev": "eV",
    "Kelvin": "K",
    "Debye": "debye",
}
_UNCLEAR = {
    "A": "angstrom or Å for the length, or ampere",
    **dict.fromkeys(("au", "AU", "a.u.", "a.u"), 'hartree, bohr or m_e, or "atomic" for all three'),
    "mu": "u or m_u for the dalton",
    "mev": "meV or MeV",
    "kK": "kilokelvin or kilokayser",
}
_FACTOR = re.compile(r"([*/ ]?)([^\W\d][\w.]*)(?:\^?([+-][1-9])|\^([1-9]))?")
_LONGEST = 200


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(non_int_type=Fraction)


def _combined(parts: Iterable[tuple[Size, Dimension, int]]) -> tuple[Size, Dimension]:
    total, dimension = Size(), Dimension()
    for each, kind, exponent in parts:
        total *= each**exponent
        dimension = Dimension(*(a + exponent * b for a, b in zip(dimension, kind, strict=True)))
    return total, dimension


def _followed(name: str, word: str) -> tuple[Size, Dimension]:
    """pint's definitions, one by one: its own conversion takes a float's root for the bohr."""
    name = _registry().get_name(name)
    if name in _BASES:
        return _BASES[name]
    definition = _registry()._units[name]
    is_multiple = definition.is_multiplicative and not definition.is_base and name not in _ROUNDED
    scale, powers = definition.converter.scale, dict(definition.reference or {})
    if not (is_multiple and isinstance(scale, Fraction | int)) or any(
        k % 1 for k in powers.values()
    ):
        raise InputError(f"{quoted(word)} is no exact multiple of an SI unit; use another")
    total, dimension = _combined((*_followed(part, word), int(k)) for part, k in powers.items())
    return size(scale) * total, dimension


@cache
def _named(word: str) -> Unit:
    import pint

    if word in _UNCLEAR:
        raise InputError(f"the unit {word} is ambiguous; write {_UNCLEAR[word]}")
    try:
        name = _registry().get_name(_SPELLINGS.get(word, word))
    except pint.PintError:
        name = ""
    if not name:
        raise InputError(
            f"{quoted(word)} is not a unit; write one such as eV, cm^-1, kcal/mol, hartree, nm, "
            "angstrom, bohr, Da or m_e"
        )
    return Unit(word, *_followed(name, word), (name,))


def product_of(factors: Iterable[tuple[str, int]]) -> Unit:
    powers: Counter[str] = Counter()
    for word, exponent in factors:
        powers[word] += exponent
    units = [(_named(word), k) for word, k in powers.items()]
    above = "*".join(unit.label + f"^{k}" * (k > 1) for unit, k in units if k > 0)
    below = "".join(f"/{unit.label}" + f"^{-k}" * (k < -1) for unit, k in units if k < 0)
    label = above + below if above else "*".join(f"{unit.label}^{k}" for unit, k in units if k)
    total, dimension = _combined((unit.size, unit.dimension, k) for unit, k in units)
    return Unit(label, total, dimension, tuple(unit.names[0] for unit, k in units if k))


def tidied(text: str) -> str:
    """With one spelling of each sign, and spaces only between names."""
    if len(text) > _LONGEST:
        raise InputError(f"units are past the limit of {_LONGEST} characters")
    text = unicodedata.normalize("NFKC", re.sub("[⁻⁺]?[¹²³⁴-⁹]+", r"^\g<0>", text))
    text = re.sub("[·⋅]", "*", text.translate(MINUS_SIGNS).replace("**", "^"))
    text = re.sub(r" ?([*/^]) ?", r"\1", " ".join(text.split()))
    return re.sub(r"\^[({]([+-]?[0-9])[)}]", r"^\1", text)


def read_unit(given: object, name: str) -> Unit:
    """Names with whole powers, joined by * and /. pint itself would evaluate 9**9**9."""
    text = tidied(given) if isinstance(given, str) else ""
    text = text.removeprefix("1") if text.startswith("1/") else text
    found = [*_FACTOR.finditer(text)]
    signs = "".join(match[1] for match in found)
    if not found or "".join(m[0] for m in found) != text or re.search("/[* ]", signs):
        raise InputError(
            f'{name} must be a unit such as "eV", "cm^-1" or "kcal/mol"; got {quoted(given)}'
        )
    return product_of((m[2], int(m[3] or m[4] or 1) * (-1 if m[1] == "/" else 1)) for m in found)


def as_energy(unit: Unit) -> Unit | None:
    """A wavenumber counts as hcν̃, a frequency as hν and a temperature as kT."""
    is_hertz = any(name.endswith("hertz") for name in unit.names)
    if unit.dimension._replace(rad=0) == FREQUENCY and (unit.dimension.rad or not is_hertz):
        raise InputError(
            f"{unit.label} as an energy is ambiguous, as it may mean hν or ħω; write Hz, THz or "
            "the like for hν"
        )
    factor = {
        ENERGY: Size(),
        WAVENUMBER: sizes.PLANCK * sizes.LIGHT,
        FREQUENCY: sizes.PLANCK,
        Dimension(K=1): sizes.BOLTZMANN,
    }.get(unit.dimension)
    return unit._replace(size=unit.size * factor, dimension=ENERGY) if factor else None
