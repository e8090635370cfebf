"""A formula as x^order·g(x) for small x > 0, with g analytic and its exact zeros divided out."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, fmpq

from nonpoly._errors import UndecidedError
from nonpoly._formulas.exact import tree as trees
from nonpoly._formulas.exact.forms import ball
from nonpoly._formulas.exact.ratio import as_ratio
from nonpoly._formulas.exact.tree import Call, Choice, Number, Power, Product, Sum, Tree, X
from nonpoly._formulas.functions import FUNCTIONS, defined, is_piecewise, switch_of
from nonpoly._formulas.ranges.compiled import BALLS
from nonpoly._formulas.ranges.intervals import is_bounded
from nonpoly._formulas.tails.behaviour import expanded
from nonpoly._formulas.tails.expansions import Expansion
from nonpoly._numbers.precision import working_precision

_UNDEFINED = Call("log", trees.MINUS_ONE)
_BITS = 256
_ZERO = fmpq(0)


@dataclass(frozen=True)
class OverX(Call):
    """u/x, where u(0) = 0 is proven. Only the trees of g hold it."""


class Germ(NamedTuple):
    order: fmpq
    regular: Tree  # g
    sign: int  # of g(0); 0 if it is not known


def is_plainly_analytic(tree: Tree) -> bool:
    """True proves f analytic at 0: it has no switch, is finite there, and takes no root of 0."""
    powers = [node for node in trees.nodes(tree) if isinstance(node, Power)]
    roots = [p for p in powers if not (isinstance(p.exponent, Number) and p.exponent.value.q == 1)]
    parts = tree, *(Call("log", root.base) for root in roots)
    with working_precision(_BITS):
        is_finite = all(BALLS.compiled(part)(arb(0)).is_finite() for part in parts)
    return is_finite and not is_piecewise(tree)


def germ_of(tree: Tree) -> Germ | None:
    with working_precision(_BITS), suppress(UndecidedError):
        return _germ(tree)
    return None


def _expansion(tree: Tree) -> Expansion:
    """In powers of 1/x."""
    found = expanded(trees.substitute(tree, trees.divide(trees.ONE, X)), needs_a_term=True)
    if found is None:
        raise UndecidedError
    return found.expansion


def _stripped(tree: Tree, order: fmpq, regular: Tree) -> Germ:
    """If the formula is O(x^p), then g vanishes to the order p - `order`."""
    found = _expansion(tree)
    if found.is_zero:
        return Germ(order, regular, 0)
    scale, bound = found.factored
    power, first = -scale.powers[0], bound(None)
    is_plain = not scale.exponent and scale.powers[1:] == (_ZERO, _ZERO) and is_bounded(first)
    if not (is_plain and isinstance(power, fmpq) and (power - order).q == 1 and power >= order):
        return Germ(order, regular, 0)
    for _ in range((power - order).p):
        regular = OverX("", regular)
    return Germ(power, regular, (first.low > 0) - (first.high < 0))


def _lowered(germ: Germ, order: fmpq) -> Tree:
    """The same function over a lower power of x."""
    gap = germ.order - order
    if gap.q != 1 or gap < 0:
        raise UndecidedError
    return trees.multiply(trees.power(X, Number(gap)), germ.regular) if gap else germ.regular


def _germ(tree: Tree) -> Germ:
    if (ratio := as_ratio(tree)) is not None:
        if ratio.top.is_zero():
            return Germ(_ZERO, trees.ZERO, 0)
        (rise, a), (fall, b) = (
            next(pair for pair in enumerate(part.coeffs()) if pair[1])
            for part in (ratio.top, ratio.bottom)
        )
        shift = trees.power(X, trees.number(fall - rise))
        regular = tree if rise == fall else trees.multiply(tree, shift)
        return Germ(fmpq(rise - fall), regular, 1 if a * b > 0 else -1)
    if trees.is_constant(tree):
        return _stripped(tree, _ZERO, tree)
    match switch_of(tree) or tree:
        case Sum(parts):
            germs = list(map(_germ, parts))
            order = min(germ.order for germ in germs)
            return _stripped(tree, order, trees.add(*(_lowered(germ, order) for germ in germs)))
        case Product(parts):
            orders, regulars, signs = zip(*map(_germ, parts), strict=True)
            sign = (-1) ** signs.count(-1) * all(signs)
            return Germ(sum(orders, _ZERO), trees.multiply(*regulars), sign)
        case Power(base, Number(alpha)):
            order, regular, sign = _germ(base)
            if sign > 0 or (alpha.q == 1 and (sign or alpha > 0)):
                return Germ(order * alpha, Power(regular, Number(alpha)), sign ** abs(int(alpha.p)))
        case Power(base, exponent):
            return _germ(Call("exp", trees.multiply(exponent, Call("log", base))))
        case Call(name) if FUNCTIONS[name].stair or FUNCTIONS[name].has_knots:
            pass
        case Call(name, argument) as call:
            inner = _lowered(_germ(argument), _ZERO)
            level, others = _expansion(argument).split
            if others.vanishes and BALLS.function(name)(ball(level)).is_finite():
                return _stripped(tree, _ZERO, Call(name, inner))  # A finite value is analytic.
            if FUNCTIONS[name].definition:
                return _germ(defined(call))
        case Choice(test, above, below) if (side := _germ(test)).sign:
            # The branch next to 0, made undefined from where the test changes sign.
            branch = _germ(above if side.sign > 0 else below)
            sides = (branch.regular, _UNDEFINED)[:: side.sign]
            return branch._replace(regular=Choice(side.regular, *sides))
    raise UndecidedError
