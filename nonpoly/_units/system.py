"""The units of one problem, and the constants that they fix."""

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from nonpoly._errors import InputError, quoted
from nonpoly._units import sizes
from nonpoly._units.names import LENGTH, MASS, Unit, as_energy, read_unit, tidied
from nonpoly._units.sizes import Size

_KINDS = ["energy", "length", "mass", "result"]
_SYSTEMS = {"atomic": "hartree bohr m_e", "si": "J m kg"}
_FORM = (
    'a unit of energy, one of length and one of mass, such as "eV nm m_e", or be "atomic" or "SI"'
)

Stored: TypeAlias = dict[str, tuple[str, str, int]]


@dataclass(frozen=True)
class Units:
    """Sizes in SI. Those of energy and mass are rational. Levels come in `result`."""

    labels: dict[str, str] = field(compare=False)  # by the names of the other fields
    energy: Size
    result: Size
    length: Size | None = None
    mass: Size | None = None

    def __str__(self) -> str:
        return " ".join(label for kind, label in self.labels.items() if kind != "result")

    def hbar(self) -> Size | None:
        """The unit of time is length·√(mass/energy), so that κ = hbar²/2m as it stands."""
        if not (self.length and self.mass):
            return None
        return sizes.HBAR / self.length / (self.energy * self.mass).root()

    def coulomb(self) -> Size | None:
        return self.length and sizes.COULOMB / self.energy / self.length

    def giving(self, unit: object) -> "Units":
        """With the levels in another unit."""
        if not (found := _energy(read_unit(unit, "--in"))):
            raise InputError(
                f"--in must be a unit of energy, such as eV, cm^-1, GHz or K; got {quoted(unit)}"
            )
        _check_not_molar(found, self.length if found.size != self.energy else None)
        return replace(self, labels=self.labels | {"result": found.label}, result=found.size)

    def stored(self) -> Stored:
        """For a pickle or a journal, which must mean the same under any pint."""
        held = ((kind, label, getattr(self, kind)) for kind, label in self.labels.items())
        return {kind: (label, str(size.square), size.pi) for kind, label, size in held}


def restored(stored: Stored) -> Units:
    held = {kind: Size(Fraction(square), pi) for kind, (_, square, pi) in stored.items()}
    return Units({kind: entry[0] for kind, entry in stored.items()}, **held)


def _energy(unit: Unit) -> Unit | None:
    found = as_energy(unit)
    return found if found and found.size.is_rational else None


def _check_not_molar(energy: Unit, length: Size | None) -> None:
    if energy.label in ("kcal", "kJ") and length and length.square < Fraction(1, 10**12):
        raise InputError(
            f"{energy.label} beside an atomic length is ambiguous; write {energy.label}/mol, or "
            f"{energy.names[0]} for so much energy in one particle"
        )


@lru_cache(maxsize=64)
def _read(text: str) -> Units:
    words = re.sub(r" (?=mol(?:e)?\^?-1|c\^?-2)", "*", tidied(_SYSTEMS.get(text.lower(), text)))
    found: dict[str, Unit] = {}
    for word in filter(None, re.split("[ ,;]", words)):
        unit = read_unit(word, "each of units")
        if unit.dimension == LENGTH or (unit.dimension == MASS and unit.size.is_rational):
            kind = "length" if unit.dimension == LENGTH else "mass"
        elif energy := _energy(unit):
            kind, unit = "energy", energy
        else:
            meant = f" ({unit.names[0]})" if len(unit.names) == 1 else ""
            raise InputError(f"units must name {_FORM}; {word}{meant} is none of these")
        if kind in found:
            hint = "; a mass is written MeV/c^2" * unit.label.endswith("eV")
            raise InputError(
                f"units must name {_FORM}; {found[kind].label} and {unit.label} are both units of "
                f"{kind}{hint}"
            )
        found[kind] = unit
    if "energy" not in found:
        raise InputError(f"units must name {_FORM}; {quoted(text)} has no unit of energy")
    energy, length = found["energy"], found.get("length")
    _check_not_molar(energy, length.size if length else None)
    found["result"] = energy
    labels = {kind: found[kind].label for kind in _KINDS if kind in found}
    return Units(labels, **{kind: unit.size for kind, unit in found.items()})


def units_from(given: object) -> Units:
    if isinstance(given, Units):
        return given
    if not isinstance(given, str):
        raise InputError(f"units must be text that names {_FORM}; got {quoted(given)}")
    return _read(given.strip())
