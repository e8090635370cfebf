"""What the shifted expansion asks of a problem: a half line from 0, on which V is smooth."""

from contextlib import suppress

from flint import fmpq, fmpq_poly

from nonpoly._errors import InputError, PrecisionError
from nonpoly._formulas.exact.collecting import is_even
from nonpoly._formulas.exact.pieces import pieces
from nonpoly._formulas.exact.ratio import Ratio, as_ratio, tree_of
from nonpoly._formulas.exact.tree import (
    ZERO,
    Product,
    Sum,
    Tree,
    X,
    add,
    children,
    divide,
    is_constant,
    multiply,
    number,
    power,
)
from nonpoly._formulas.functions import is_piecewise, slope_of
from nonpoly._numbers.products import cancelled, factored, product
from nonpoly._problem import Potential, Problem, RationalPotential
from nonpoly._problem.statement import check_schrodinger, statement_of
from nonpoly._series.half_line import natural_gamma
from nonpoly._series.orbit import Orbit
from nonpoly._solver.door import Spectrum

_METHOD = "the shifted expansion"
_MOST_FACTOR_DEGREE = 24
_UNIT = fmpq_poly([1])


def _factored(top: fmpq_poly, bottom: fmpq_poly) -> Tree | None:
    """top/bottom as a product of powers, if each is of a short polynomial."""
    factors: list[Tree] = []
    for part, sign in zip(cancelled(top, bottom), (1, -1), strict=True):
        scale, powers = factored(part, squarefree=True)
        if any(base.degree() > _MOST_FACTOR_DEGREE for base, _ in powers):
            return None
        factors.append(number(fmpq(scale) ** sign))
        factors += [power(tree_of(Ratio(base, _UNIT)), number(sign * k)) for base, k in powers]
    return multiply(*factors)


def _compact(tree: Tree) -> Tree:
    """The same function. A RationalPotential is held expanded, which makes its ranges wide."""
    ratio = as_ratio(tree)
    return (ratio and _factored(ratio.top, ratio.bottom)) or tree


def _slope(tree: Tree) -> Tree:
    """V′, with a quotient in lowest terms, since the product rule cancels in its tail."""
    if isinstance(tree, Sum):
        return add(*map(_slope, tree.terms))
    if (ratio := as_ratio(tree)) and ratio.bottom.degree() > 0:
        top, bottom = ratio.top, ratio.bottom
        slope = product(top.derivative(), bottom) - product(top, bottom.derivative())
        if found := _factored(slope, product(bottom, bottom)):
            return found
    if isinstance(tree, Product) and is_constant(tree.factors[0]):
        return multiply(tree.factors[0], _slope(multiply(*tree.factors[1:])))
    return slope_of(tree)


def _check_level_is_plausible(problem: Problem, n: int) -> None:
    """Pricing a level refuses a pole, a V with no floor and, as a rule, a level that is unbound."""
    if isinstance(problem, Potential):
        with suppress(PrecisionError):
            Spectrum(problem, allow_long=False).seconds(n, 1)


def orbit_of(problem: Problem, level: int) -> Orbit:
    """An even V on the line is two problems on the half line, with γ = -1 and γ = 0."""
    statement, n = statement_of(check_schrodinger(problem, _METHOD)), level
    gamma = natural_gamma(statement, _METHOD)
    if gamma is None:
        if not is_even(statement.potential):
            raise InputError(f"{_METHOD} needs a radial problem, or an even V on the line")
        gamma, n = fmpq(n % 2 - 1), n // 2
    elif statement.start != ZERO:
        raise InputError(f"{_METHOD} needs a half line to be the interval from 0 to inf")
    (_, _, potential), *others = pieces(statement.potential, fmpq(0), None)
    if others or is_piecewise(potential):
        raise InputError(
            f"{_METHOD} needs a smooth V, and this one has a kink or a step away from "
            f"{statement.variable} = 0"
        )
    _check_level_is_plausible(problem, level)
    if isinstance(problem, RationalPotential):
        potential = _compact(potential)
    squared = divide(
        multiply(power(X, number(3)), _slope(potential)), multiply(number(2), statement.kinetic)
    )
    return Orbit(potential, squared, statement.kinetic, gamma + fmpq(1, 2), n + fmpq(1, 2))


def ends_at_order_zero(potential: Tree) -> bool:
    """True proves that V is a·r² + c or a/r + c, for which every later order is 0."""
    if ratio := as_ratio(potential):
        top, bottom = ratio.top, ratio.bottom
        is_harmonic = bottom.degree() == 0 and top.degree() == 2 and not top[1]
        return is_harmonic or (bottom.coeffs() == [0, 1] and top.degree() <= 1)
    if isinstance(potential, Sum | Product):
        varying = [part for part in children(potential) if not is_constant(part)]
        return len(varying) == 1 and ends_at_order_zero(varying[0])
    return False
