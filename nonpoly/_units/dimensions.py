"""Where the dimensions of a formula do not fit. A bare number may stand for any."""

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from nonpoly._errors import InputError
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.tree import Call, Choice, Name, Number, Power, Product, Sum, Tree
from nonpoly._formulas.syntax.binding import bind
from nonpoly._formulas.syntax.calls import DELTAS, CurveName
from nonpoly._numbers.decimals import as_fraction
from nonpoly._units import HBAR_NAMES


class Powers(NamedTuple):
    energy: Fraction = Fraction(0)
    length: Fraction = Fraction(0)
    mass: Fraction = Fraction(0)

    def times(self, exponent: Fraction | int) -> "Powers":
        return Powers(*(k * exponent for k in self))


PURE = Powers()
_DOUBLED = {
    "potential": (2, 0, 0),
    "kinetic": (2, 4, 0),
    "mass": (0, 0, 2),
    "interval": (0, 2, 0),
    "coulomb": (2, 2, 0),
    "hbar": (1, 2, 1),
}


def dimension_of(role: str, has_length: bool) -> Powers:
    """With no unit of length the variable is a pure number, such as an angle."""
    energy, length, mass = (Fraction(k, 2) for k in _DOUBLED[role])
    return Powers(energy, length * has_length, mass)


class _Walk:
    """None is a dimension that is not known. Only a part that holds a Quantity can be at fault."""

    def __init__(
        self, quantities: Mapping[str, Powers], plain: Collection[str], has_length: bool
    ) -> None:
        self._quantities = quantities
        self._variable = dimension_of("interval", has_length)
        others = {name: dimension_of("hbar", has_length) for name in HBAR_NAMES}
        others["coulomb"] = dimension_of("coulomb", has_length)
        self._names = {**others, **dict.fromkeys(plain), **quantities}
        self.faults: set[str] = set()

    def _held(self, tree: Tree) -> set[str]:
        return {x.text for x in t.nodes(tree) if isinstance(x, Name)} & self._quantities.keys()

    def _alike(self, parts: Iterable[Tree], wanted: Powers | None = None) -> Powers | None:
        found = {}
        for part in parts:
            # Without a Quantity, the 0.5 of 0.5x² may carry a unit.
            has_number = isinstance(part, Number) or (
                isinstance(part, Product)
                and any(t.is_constant(x) and x != t.MINUS_ONE for x in part.factors)
            )
            if (self._held(part) or not has_number) and (powers := self.of(part)) is not None:
                found[part] = powers
        if wanted is not None:
            self.faults.update(*(self._held(x) for x, powers in found.items() if powers != wanted))
        elif len(set(found.values())) > 1:
            self.faults.update(*map(self._held, found))
        return next(iter(found.values())) if len(set(found.values())) == 1 else None

    def require(self, tree: Tree, wanted: Powers) -> None:
        self._alike(t.summands(tree), wanted)

    def of(self, tree: Tree) -> Powers | None:
        match tree:
            case Name(text):
                return self._names.get(text, self._variable)
            case Sum(terms):
                return self._alike(terms)
            case Choice(test, above, below):
                self.of(test)
                return self._alike((above, below))
            case Product(factors):
                parts = [x for x in map(self.of, factors) if x is not None]
                is_known = len(parts) == len(factors)
                return (
                    Powers(*(sum(x, Fraction()) for x in zip(*parts, strict=True)))
                    if is_known
                    else None
                )
            case Power(base, exponent):
                inner, power = self.of(base), _value(exponent)
                return (
                    inner
                    if inner in (None, PURE)
                    else None
                    if power is None
                    else inner.times(power)
                )
            case Call(function, argument) if function in ("abs", "step", "sign", *DELTAS):
                inner = self.of(argument)
                if function in DELTAS:
                    return inner and inner.times(-1)
                return inner if function == "abs" else PURE
            case Call(CurveName(), argument):  # its points are bare numbers
                self.of(argument)
                return None
            case Call(_, argument):
                self.require(argument, PURE)
        return PURE


def _value(exponent: Tree) -> Fraction | None:
    try:
        folded = bind(exponent, {})
    except InputError:
        return None
    return as_fraction(folded.value) if isinstance(folded, Number) else None


def misfits(
    formulas: Iterable[tuple[str, Tree]],
    quantities: Mapping[str, Powers],
    plain: Collection[str],
    has_length: bool,
) -> set[str]:
    """The Quantities in each part that has the wrong dimension. Any other name is the variable."""
    walk = _Walk(quantities, plain, has_length)
    for role, tree in formulas:
        walk.require(tree, dimension_of(role, has_length))
    return walk.faults
