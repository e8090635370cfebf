"""κ = ħ²/2m, from `kinetic` or from `mass`, `hbar` and `units`; the names that units bring."""

from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from nonpoly._errors import InputError, quoted, warn_of_reading
from nonpoly._formulas.curves.knots import has_curve
from nonpoly._formulas.exact.tree import (
    HALF,
    ONE,
    TWO,
    Number,
    Tree,
    divide,
    multiply,
    power,
)
from nonpoly._formulas.syntax import reading
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._formulas.syntax.reading import Value
from nonpoly._formulas.syntax.tokens import tokenize
from nonpoly._numbers.decimals import as_fraction
from nonpoly._problem.constants import Constants, Stated, as_typed, names_used
from nonpoly._problem.formulas import Formulas, check_positive, free_names
from nonpoly._units import HBAR_NAMES

if TYPE_CHECKING:
    from nonpoly._units.system import Units

_EXAMPLE = 'such as "eV nm m_e" or "cm^-1 angstrom Da"'


def value_of(tree: Tree, variable: str = "x") -> Value:
    if isinstance(tree, Number):
        return Value(tree, as_fraction(tree.value))
    return Value(tree, plain_text(tree, variable))


def unit_constants(units: "Units | None") -> dict[str, Value]:
    """Those that these units are enough to fix."""
    if units is None:
        return {}
    sizes = {**dict.fromkeys(HBAR_NAMES, units.hbar()), "coulomb": units.coulomb()}
    return {name: value_of(size.tree()) for name, size in sizes.items() if size}


def check_unit_texts(
    units: "Units | None",
    constants: Collection[object],
    formulas: Iterable[object],
    known: Collection[str],
) -> None:
    """With units, e may be the charge, and a lone hbar must not pass for the variable."""
    for k, given in enumerate([*constants, *formulas] if units else ()):
        free = free_names(given, known)
        if lacking := [name for name in free if name in (*HBAR_NAMES, "coulomb")]:
            raise InputError(
                f"{lacking[0]} has no value in {quoted(given)}: give it in a formula of a problem "
                f"whose units name an energy, a length and a mass, {_EXAMPLE}"
            )
        if k < len(constants) and isinstance(given, str) and _has_bare_e(given, known) and not free:
            raise InputError(
                f"with units, the e of {quoted(given)} is ambiguous; write exp(1) for 2.718..., "
                "or coulomb for e²/4πε₀"
            )


def _has_bare_e(text: str, known: Collection[str]) -> bool:
    try:
        return any(token[:2] == ("constant", "e") for token in tokenize(text, known, True).tokens)
    except InputError:  # It fails where it is read, or is a word such as inf.
        return False


def read_kinetic(kinetic: object, constants: Constants, name: str = "kinetic") -> Stated:
    value = constants.read(kinetic, name)
    check_positive(value.tree, name, kinetic)
    return value


def _varying(given: object, name: str, formulas: Formulas, known: Collection[str]) -> Stated:
    """Beside a constant V, a name such as m is more likely a parameter that lacks its value."""
    with reading.blaming(name, given):
        parsed = reading.parse(given, known)
        others = [x for x in parsed.free(known) if x not in ("x", "r", *parsed.declared)]
        if others and not formulas.variable:
            raise InputError(
                f"{others[0]:.30} has no value; give {reading.listed(others)} with "
                f"{reading.SETTING}, and call the variable x or r"
            )
        formula = formulas.bound(formulas.adopted(parsed, name, known), takes_deltas=False)
    check_positive(formula.bound, name, given)
    return Stated(formula.bound, formula.text, formula.text, as_typed(given, formula.text))


def _check_choice(kinetic: object, mass: object, hbar: object, units: "Units | None") -> None:
    if kinetic is not None and (mass is not None or hbar is not None):
        raise InputError("give either kinetic, or mass and hbar, but not both")
    if units and hbar is not None:
        raise InputError("units fix ħ; give either units or hbar, but not both")
    if mass is None and hbar is not None:
        raise InputError("hbar needs a mass: 1 for κ = ħ²/2, or 1/2 for κ = ħ²")
    if units and mass is None and kinetic is None:
        raise InputError(
            "units need a mass, such as 1 for an electron in m_e, or else kinetic = ħ²/2m"
        )
    if units and mass is not None and not units.hbar():
        kind = "length" if units.mass else "mass"
        raise InputError(
            f"a mass needs a unit of {kind}, and {quoted(str(units))} has none; write units "
            + _EXAMPLE
        )


class Kinetic:
    """Reads a constant at once, and a formula once V has set the variable."""

    def __init__(
        self,
        kinetic: object,
        mass: object,
        hbar: object,
        units: "Units | None",
        parameters: Mapping[str, Value],
    ) -> None:
        _check_choice(kinetic, mass, hbar, units)
        self.name = "kinetic" if mass is None else "mass"
        self.given = next(x for x in (mass, kinetic, 1) if x is not None)
        self.stated: dict[str, Stated] = {}
        fixed, own = unit_constants(units), Constants(parameters)
        size = units.hbar() if units else None
        self._square = (size**2).tree() if size else ONE
        if hbar is not None:
            tree, shown, *_ = self.stated["hbar"] = read_kinetic(hbar, own, "hbar")
            assert tree is not None
            fixed, self._square = dict.fromkeys(HBAR_NAMES, Value(tree, shown)), power(tree, TWO)
        self.fixed = {name: x for name, x in fixed.items() if name not in parameters}
        self.known = self.fixed | dict(parameters)
        for name in HBAR_NAMES if mass is not None and hbar is None else ():
            if name in parameters and parameters[name].tree != fixed.get(name, [ONE])[0]:
                used, cure = (
                    ("that of the units", "") if units else ("1", f', or pass hbar="{name}"')
                )
                warn_of_reading(
                    f"ħ in ħ²/2m is {used}, and not the parameter {name}; rename that{cure}"
                )
        self.constants = Constants(self.known)
        self.constants.used |= own.used
        self.varies = bool(free_names(self.given, self.known))
        if self.varies:
            self.constants.used |= names_used([self.given], self.known)
        else:
            self.stated[self.name] = read_kinetic(self.given, self.constants, self.name)

    def read(self, formulas: Formulas) -> Value:
        if self.varies:
            self.stated[self.name] = _varying(self.given, self.name, formulas, self.known)
        tree, shown, *_ = self.stated[self.name]
        assert tree is not None
        if self.name == "kinetic":
            return Value(tree, shown)
        with reading.blaming("mass", self.given):
            tree = reading.bind_values(divide(multiply(HALF, self._square), tree), None, {})
        if has_curve(tree):  # whose name only the text of the mass has
            return Value(tree, f"{plain_text(multiply(HALF, self._square))}/({shown})")
        return value_of(tree, formulas.variable or "x")

    def column(self, field: str) -> dict[str, Any]:
        """One field of each argument that was stated, with the mass first."""
        return {name: getattr(x, field) for name, x in reversed(self.stated.items())}
