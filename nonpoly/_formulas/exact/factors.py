"""Exact rewritings that take factors apart, so that they cancel or need no model."""

from contextlib import suppress

from flint import fmpq

from nonpoly._errors import InputError, UndecidedError
from nonpoly._formulas.exact import forms
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.collecting import collected
from nonpoly._formulas.exact.normal import form_of
from nonpoly._formulas.exact.ratio import Ratio, as_ratio, tree_of
from nonpoly._formulas.exact.tree import ONE, ZERO, Call, Number, Power, Product, Sum, Tree, X
from nonpoly._formulas.functions import is_piecewise, slope_of
from nonpoly._formulas.ranges.compiled import constant_ball
from nonpoly._numbers.precision import working_precision

_0, _1 = fmpq(0), fmpq(1)


def _powers(tree: Tree, times: fmpq) -> list[tuple[Tree, fmpq]]:
    match tree:
        case Product(parts):
            return [pair for part in parts for pair in _powers(part, times)]
        case Power(base, Number(p)):
            return _powers(base, p * times) if p.q == 1 else [(base, p * times)]
    return [(tree, times)]


def quotient(top: Tree, bottom: Tree) -> Tree:
    """top/bottom wherever that is defined, with like factors cancelled."""
    below = _powers(bottom, -_1)
    is_steep = any(isinstance(base, Call) and base.function == "exp" for base, _ in below)
    terms = []
    for term in t.summands(top) if is_steep else [top]:
        powers, exponent = dict[Tree, fmpq](), list[Tree]()
        for base, p in _powers(term, _1) + below:
            if isinstance(base, Call) and base.function == "exp":
                exponent.append(t.multiply(Number(p), base.argument))
            else:
                powers[base] = powers.get(base, _0) + p
        factors = [t.power(base, Number(p)) for base, p in powers.items() if p]
        if (total := collected(t.add(*exponent), is_defined=True)) != ZERO:
            factors.append(Call("exp", total))
        terms.append(t.multiply(*factors))
    return t.add(*terms)


def log_slope(tree: Tree) -> Tree:
    """f′/f, for a formula with no switch."""
    match tree:
        case Product(parts):
            return t.add(*map(log_slope, parts))
        case Power(base, exponent) if t.is_constant(exponent):
            return t.multiply(exponent, log_slope(base))
        case Call("exp", argument):
            return slope_of(argument)
    return quotient(slope_of(tree), tree)


def _normal(tree: Tree) -> Tree:
    with suppress(UndecidedError):
        if not is_piecewise(tree):
            return forms.tree_of(form_of(tree))
    return tree


def _vanishes(tree: Tree) -> bool:
    """Whether it may be 0 at 0. This only chooses between equal formulas."""
    with suppress(InputError), working_precision(128):
        value = constant_ball(t.substitute(tree, ZERO))
        return value.is_finite() and 0 in value
    return False


def _times_power(order: fmpq, rest: Tree) -> Tree:
    return t.multiply(t.power(X, Number(order)), rest) if order else rest


def _split_sum(tree: Tree, may_expand: bool) -> tuple[fmpq, Tree]:
    parts = [split_power(term) for term in t.summands(tree)]
    order = min(own for own, _ in parts)
    rest = t.add(*(_times_power(own - order, part) for own, part in parts))
    if not (may_expand and _vanishes(rest)):
        return order, rest
    if (ratio := as_ratio(rest)) and not ratio.top.is_zero():
        more = next(k for k, c in enumerate(ratio.top.coeffs()) if c)
        return order + more, tree_of(Ratio(ratio.top.right_shift(more), ratio.bottom))
    more_order, simpler = _split_sum(_normal(rest), may_expand=False)
    return (order, rest) if _vanishes(simpler) else (order + more_order, simpler)


def split_power(tree: Tree) -> tuple[fmpq, Tree]:
    """α and g with f = x^α·g wherever f is defined and x > 0; if possible, g(0) is not 0 or ∞."""
    match tree:
        case t.Variable():
            return _1, ONE
        case _ if t.is_constant(tree):
            return _0, tree
        case Sum():
            return _split_sum(tree, may_expand=True)
        case Product(parts):
            orders, rests = zip(*map(split_power, parts), strict=True)
            return sum(orders, _0), t.multiply(*rests)
        case Power(base, exponent) if t.is_constant(exponent):
            order, rest = split_power(base)
            raised = ONE if rest == ONE else t.power(rest, exponent)
            if isinstance(exponent, Number) or not order:
                return (order * exponent.value if isinstance(exponent, Number) else _0), raised
            return _0, t.multiply(Power(X, t.multiply(Number(order), exponent)), raised)
        case Call("log", argument):
            order, rest = split_power(argument)
            own = ZERO if rest == ONE else Call("log", rest)
            return _0, t.add(t.multiply(Number(order), Call("log", X)), own)
        case Call("sin" | "cos" | "tan", u) if t.PI in t.nodes(u):  # cos(π/2 - x) is sin x
            tree = _normal(tree)
    return _0, t.rebuild(tree, with_powers_apart)


def with_powers_apart(tree: Tree) -> Tree:
    return _times_power(*split_power(tree))


def at_exponential(tree: Tree, scale: fmpq, exponent: Tree) -> Tree:
    """The formula at x = scale·exp(exponent), for scale > 0."""
    match tree:
        case t.Variable():
            return t.multiply(Number(scale), Call("exp", exponent))
        case Power(t.Variable(), p) if t.is_constant(p):
            factor = ONE if scale == 1 else t.power(Number(scale), p)
            return t.multiply(factor, Call("exp", t.multiply(p, exponent)))
        case Call("log", t.Variable()):
            return exponent if scale == 1 else t.add(exponent, Call("log", Number(scale)))
    return t.rebuild(tree, lambda child: at_exponential(child, scale, exponent))
