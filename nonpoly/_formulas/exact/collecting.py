"""Proofs that formulas are equal, and a tree without the terms that cancel (docs/proofs/forms.md).

True is a proof; False only means that none was found.
"""

from collections import Counter
from contextlib import suppress
from math import prod

from flint import arb, fmpq

from nonpoly._errors import UndecidedError
from nonpoly._formulas.exact import forms
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.forms import Exact, Form, expanded_product, leading, single, terms_of
from nonpoly._formulas.exact.normal import VARIABLE, Forms, form_of, sine
from nonpoly._formulas.exact.ratio import as_ratio
from nonpoly._formulas.exact.tree import Tree
from nonpoly._formulas.functions import FUNCTIONS, is_piecewise, resolved, switches
from nonpoly._formulas.ranges.compiled import compile_ball, is_total
from nonpoly._numbers.precision import working_precision

_0, _1, _HALF = fmpq(0), fmpq(1), fmpq(1, 2)
_MOST_PRODUCTS = 2000
_MOST_WAVES = 8
_SAMPLED = fmpq(37, 101)
_PHASES = {"sin": _0, "cos": _HALF}


def _linearised(c: Exact) -> Exact:
    """With products of sines and cosines written as sums."""
    parts = []
    for monomial, q in terms_of(c):
        waves = [(b, p) for b, p in monomial if b.kind in _PHASES and p.q == 1 and p > 0]
        waves = waves if 1 < sum(p for _, p in waves) <= _MOST_WAVES else []
        angles: list[tuple[Exact, fmpq]] = [(_0, _HALF)]  # sin(π/2) = 1
        for base in (base for base, p in waves for _ in range(p.p)):
            # 2 sin a sin b = cos(a - b) - cos(a + b)
            b, turns = base.of, _PHASES[base.kind]
            angles = [(a + b * s, h + s * (turns - _HALF)) for a, h in angles for s in (_1, -_1)]
        mean = Forms().total([sine(*angle) for angle in angles]) * fmpq(1, len(angles))
        parts.append(single(monomial - set(waves), q) * mean)
    return Forms().total(parts)


def _divisors(c: Exact) -> set[forms.Atom]:
    return {b for m, _ in terms_of(c) for b, p in m if b.kind in ("sum", *_PHASES) and p < 0}


def _as_quotient(c: Exact) -> tuple[Exact, Exact]:
    """Top and bottom, multiplied out. A branch that is not taken may divide by 0, so jumps stay."""
    pair: list[Exact] = [c, _1]
    while isinstance(c, Form) and not c.has_jump:
        powers = [(b, p) for part in pair for m, _ in terms_of(part) for b, p in m]
        due = [(b, p) for b, p in powers if p < 0 or (b.kind == "sum" and p >= 1)]
        if not due:
            break
        base = max(due, key=lambda factor: (factor[0].size, factor[0].rank))[0]
        lift = max(-p.floor() for b, p in [*powers, (base, _0)] if b is base)
        pair = [_opened(part * single([(base, fmpq(lift))]), base) for part in pair]
    return _linearised(pair[0]), _linearised(pair[1])


def _opened(c: Exact, base: forms.Atom) -> Exact:
    """With the whole powers of a sum multiplied out."""
    parts, work = [], 0
    for monomial, q in terms_of(c):
        times = int(dict(monomial).get(base, _0).floor()) if base.kind == "sum" else 0
        parts.append(single([*monomial, (base, fmpq(-times))], q))
        for _ in range(times):
            if (work := work + len(terms_of(parts[-1])) * len(terms_of(base.of))) > _MOST_PRODUCTS:
                raise UndecidedError
            parts[-1] = expanded_product(parts[-1], base.of)
    return Forms().total(parts)


def _rational_value(c: Exact) -> fmpq | None:
    """The number that c is, if its top is a multiple of its bottom."""
    with suppress(UndecidedError), working_precision(128):
        top, bottom = _as_quotient(c)
        value = _0 if top == 0 else leading(top) / leading(bottom)
        if bottom != 0 and top == bottom * value:
            return value
    return None


def is_zero(tree: Tree) -> bool:
    """True proves the formula 0 wherever it is defined."""
    if ratio := as_ratio(tree):
        return ratio.top.is_zero()
    with suppress(UndecidedError):
        return _rational_value(form_of(tree)) == 0
    return False


def are_opposite(left: Tree, right: Tree) -> bool:
    return is_zero(t.add(left, right))


def _parity(tree: Tree) -> int:
    """1 or -1 if its shape shows the formula even or odd, on a symmetric domain; else 0."""
    if isinstance(tree, t.Variable | t.Name):
        return -isinstance(tree, t.Variable)
    signs = list(map(_parity, t.children(tree)))
    if all(sign > 0 for sign in signs):
        return 1
    match tree:
        case t.Sum() if all(sign < 0 for sign in signs):
            return -1
        case t.Product():
            return prod(signs)
        case t.Power(_, t.Number(p)) if p.q == 1 and signs[0]:
            return -1 if p.p % 2 else 1
        case t.Call(name) if signs[0]:
            return FUNCTIONS[name].parity
    return 0


def is_even(tree: Tree) -> bool:
    """True proves that V can take the same values at -x as at x, wherever both are defined."""
    if _parity(tree) > 0:
        return True
    if ratio := as_ratio(tree):
        return not any(ratio.top.coeffs()[1::2] + ratio.bottom.coeffs()[1::2])
    with working_precision(64):
        at = compile_ball(tree)
        if at(arb(_SAMPLED)) != at(arb(-_SAMPLED)):  # certainly
            return False
    with suppress(UndecidedError):
        # log(x) - log(x) has the form of 0, but is real on one side only.
        bases = [t.children(node)[0] for node in t.nodes(tree) if _may_be_unreal(node)]
        here, there = ({form_of(base, x) for base in bases} for x in (VARIABLE, -VARIABLE))
        difference = form_of(tree) + -form_of(tree, -VARIABLE)
        if _rational_value(difference) == 0 and (here == there or is_total(tree)):
            return True
    return bool(t.children(tree)) and all(map(is_even, t.children(tree)))


def _may_be_unreal(node: Tree) -> bool:
    """Whether the node may have no value on a whole stretch, which cancelling would hide."""
    match node:
        case t.Power(base, t.Number(p)) if p.q == 1:
            return p < 0 and is_piecewise(base)
        case t.Power(base) | t.Call("log", base):
            return not (t.is_constant(base) and is_total(t.Call("log", base)))
        case t.Call(name, u) if not FUNCTIONS[name].is_entire and not is_total(t.Call(name, t.X)):
            return not is_total(node) if t.is_constant(u) else is_piecewise(u)
    return False


def _simpler(c: Exact, trees: list[Tree]) -> Tree | None:
    size = sum(1 for tree in trees for _ in t.nodes(tree))
    return None if isinstance(c, Form) and (c.has_jump or c.size > size) else forms.tree_of(c)


def _collected_terms(terms: list[Tree]) -> list[Tree]:
    normal, alike = Forms(), dict[Exact, tuple[Tree, Exact, fmpq]]()
    for term in terms:
        c = _linearised(normal.of(term))
        first, unit, times = alike.get(key := c * (1 / leading(c)), (term, c, _0))
        alike[key] = first, unit, times + leading(c) / leading(unit)
    parts = [(t.multiply(t.Number(k), term), c * k) for term, c, k in alike.values() if c * k != 0]
    left = dict(terms_of(normal.total([c for _, c in parts]))) | {forms.UNIT: _1}
    group = [(term, c) for term, c in parts if any(m not in left for m, _ in terms_of(c))]
    if group and (merged := _simpler(normal.total([c for _, c in group]), [p for p, _ in group])):
        parts = [*(part for part in parts if part not in group), (merged, _0)]
    shared = Counter(base for _, c in parts for base in _divisors(c))
    group = [(term, c) for term, c in parts if any(shared[base] > 1 for base in _divisors(c))]
    if group and (value := _rational_value(normal.total([c for _, c in group]))) is not None:
        parts = [*(part for part in parts if part not in group), (t.Number(value), _0)]
    return [term for term, _ in parts]


def _as_ramp(tree: Tree) -> Tree | None:
    """k + c·max(u, 0), if the formula is that; ranges then see that it stays on one side of k."""
    (test,) = (switch.test for switch in switches(tree))
    sign = t.Call("sign", test)
    if sign in t.nodes(tree) and not (isinstance(s := form_of(sign), Form) and s.has_jump):
        return None  # It may be 0 on a stretch, which is neither branch.
    for side in (1, -1):
        u, flat = t.multiply(t.number(side), test), resolved(tree, {test: -side})
        rise, slope = form_of(t.subtract(resolved(tree, {test: side}), flat)), form_of(u)
        c = leading(rise) / leading(slope)
        if isinstance(k := form_of(flat), fmpq) and isinstance(slope, Form) and rise == slope * c:
            return t.add(t.multiply(t.Number(c), t.Choice(u, u, t.ZERO)), t.Number(k))
    return None


def collected(tree: Tree, is_defined: bool = False) -> Tree:
    """The same function, in the shape that was typed but for what cancels exactly.

    Roots and logarithms stay, unless the formula `is_defined` wherever it will be used.
    """
    if not t.children(tree):
        return tree
    tree = t.rebuild(tree, lambda child: collected(child, is_defined))
    if sum(isinstance(node, t.Variable) for node in t.nodes(tree)) == 1 and not isinstance(
        tree, t.Sum
    ):
        return tree  # The variable has nothing to cancel against.
    terms, free, held = t.summands(tree), list[Tree](), list[Tree]()
    for term in terms:
        (free if is_defined or not any(map(_may_be_unreal, t.nodes(term))) else held).append(term)
    with suppress(UndecidedError), working_precision(128):
        if not held and len(switches(tree)) == 1 and (ramp := _as_ramp(tree)):
            return ramp
        if len(free) > 1 and (found := _collected_terms(free)) != free:
            return t.add(*found, *held)
        if len(terms) == len(free) == 1:
            c = form_of(tree)
            if isinstance(c, fmpq):
                return t.Number(c)
            if isinstance(tree, t.Product) and len(terms_of(c)) == 1 and _loses_a_factor(tree, c):
                return _simpler(c, [tree]) or tree
    return tree


def _loses_a_factor(product: t.Product, c: Exact) -> bool:
    varying = [factor for factor in product.factors if not t.is_constant(factor)]
    return sum(base.varies for base, _ in terms_of(c)[0][0]) < len(varying)
