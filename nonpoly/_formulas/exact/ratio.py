"""The exact rational form of a formula."""

from dataclasses import dataclass

from flint import fmpq_poly

from nonpoly import _limits
from nonpoly._errors import InputError
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.tree import Call, Choice, Constant, Number, Power, Product, Sum, Tree
from nonpoly._numbers import products
from nonpoly._numbers.precision import bits_for

_MOST_BITS = bits_for(_limits.PARAMETER_LENGTH + _limits.PARAMETER_EXPONENT)
_ONE = fmpq_poly([1])
OTHERWISE = "; nonpoly.Potential takes other formulas"


@dataclass(frozen=True)
class Ratio:
    """top/bottom in lowest terms."""

    top: fmpq_poly
    bottom: fmpq_poly

    @property
    def bits(self) -> int:
        top, bottom = self.top, self.bottom
        heights = top.numer().height_bits(), bottom.numer().height_bits()
        return max(*heights, top.denom().bit_length(), bottom.denom().bit_length())

    @property
    def degree(self) -> int:
        return max(self.top.degree(), self.bottom.degree())


def _check_size(degree: int, bits: int) -> None:
    if degree > _limits.FORMULA_DEGREE:
        raise InputError(f"its degree in r is past the limit of {_limits.FORMULA_DEGREE}")
    if bits > _MOST_BITS:
        raise InputError(f"a coefficient is past the limit of {_limits.PARAMETER_LENGTH} digits")


def _reduced(top: fmpq_poly, bottom: fmpq_poly) -> Ratio:
    if bottom.is_zero():
        raise InputError("it divides by zero")
    if not bottom.is_one():
        top, bottom = products.cancelled(top, bottom)
        lowest = next(filter(None, bottom.coeffs()))
        top, bottom = top / lowest, bottom / lowest
    result = Ratio(top, bottom)
    _check_size(result.degree, result.bits)
    return result


def _combine(left: Ratio, operator: str, right: Ratio) -> Ratio:
    times, bottom = products.product, products.product(left.bottom, right.bottom)
    if operator == "*":
        return _reduced(times(left.top, right.top), bottom)
    return _reduced(times(left.top, right.bottom) + times(right.top, left.bottom), bottom)


def _power(base: Ratio, exponent: Ratio) -> Ratio:
    if exponent.degree > 0 or exponent.top[0].q != 1:
        raise InputError(f"an exponent must be a whole number{OTHERWISE}")
    times = abs(int(exponent.top[0]))
    _check_size(base.degree * times, max(1, base.bits - 1) * times)
    top, bottom = products.power(base.top, times), products.power(base.bottom, times)
    return _reduced(top, bottom) if exponent.top[0] >= 0 else _reduced(bottom, top)


def ratio_of(tree: Tree, variable: Tree) -> Ratio:
    """The exact rational form of a tree, or an InputError that says why it has none."""
    if tree == variable:
        return Ratio(fmpq_poly([0, 1]), _ONE)
    match tree:
        case Number(value):
            return _reduced(fmpq_poly([value]), _ONE)
        case Power(Call("abs", base), Number(times)) if (times / 2).q == 1:
            return _power(ratio_of(base, variable), ratio_of(tree.exponent, variable))
        case Power(base, exponent):
            return _power(ratio_of(base, variable), ratio_of(exponent, variable))
        case Sum(parts) | Product(parts):
            operator, result = "+" if isinstance(tree, Sum) else "*", ratio_of(parts[0], variable)
            for part in parts[1:]:
                result = _combine(result, operator, ratio_of(part, variable))
            return result
    raise InputError(f"it is not a rational function with rational coefficients{OTHERWISE}")


def _is_irrational(node: Tree) -> bool:
    return node.function != "abs" if isinstance(node, Call) else type(node) in (Constant, Choice)


def as_ratio(tree: Tree) -> Ratio | None:
    """P/Q in the variable itself, where the lowest coefficient of Q is 1; None past the limits."""
    if any(map(_is_irrational, t.nodes(tree))):  # before any costly arithmetic
        return None
    try:
        return ratio_of(tree, t.X)
    except InputError:
        return None


def tree_of(ratio: Ratio) -> Tree:
    """The tree of P/Q in the variable itself."""
    top, bottom = (
        t.add(
            *(
                t.multiply(Number(c), t.power(t.X, t.number(k))) if k else Number(c)
                for k, c in enumerate(part.coeffs())
            )
        )
        for part in (ratio.top, ratio.bottom)
    )
    return t.divide(top, bottom)
