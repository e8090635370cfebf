"""A formula cut at the rational points where it switches, with the switches resolved."""

from bisect import bisect_left, bisect_right
from itertools import pairwise

from flint import arb, fmpq, fmpq_poly

from nonpoly._errors import InputError, UndecidedError
from nonpoly._formulas.curves.knots import has_curve, knots_of, narrowed
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.collecting import collected, is_zero
from nonpoly._formulas.exact.cuts import End
from nonpoly._formulas.exact.ratio import as_ratio
from nonpoly._formulas.exact.stairs import unrolled
from nonpoly._formulas.exact.tree import Call, Choice, Number, Power, Product, Sum, Tree
from nonpoly._formulas.exact.zeros import sign_between, zeros
from nonpoly._formulas.functions import FUNCTIONS, resolved, switches
from nonpoly._formulas.ranges.compiled import compile_ball, compile_range
from nonpoly._formulas.ranges.intervals import sign_of, span
from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.products import product

Piece = tuple[End, End, Tree]

TIED = "has a step or a condition whose two sides are equal on a whole interval"

_BITS = 128
_MOST_STAIRS = 1000


def _factors(test: Tree) -> list[Tree]:
    """Simpler formulas whose product has the sign of the test, wherever that is defined."""
    match test:
        case Product(parts):
            return [factor for part in parts for factor in _factors(part)]
        case Call(name, argument) if FUNCTIONS[name].keeps_sign:
            return _factors(argument)
        case Call("log", argument):
            return _factors(t.add(argument, t.MINUS_ONE))
        case Power(base, Number(p)):
            return _factors(base) * (2 if p.q == 1 and p.p % 2 == 0 else 1)
        case Sum((term, Number(c))):
            scale = fmpq(1)
            if isinstance(term, Product) and isinstance(term.factors[0], Number):
                scale, term = term.factors[0].value, t.multiply(*term.factors[1:])
            match term:
                case Call("exp", argument) if c == -scale:
                    return [Number(scale), *_factors(argument)]
                case Power(base, Number(p)) if p.p == 1 and c * scale < 0:
                    level = t.power(Number(-c / scale), Number(1 / p))
                    return [Number(scale), *_factors(t.add(base, t.negate(level)))]
    return [test]


def _plain_sign(tree: Tree, a: End, b: End) -> int:
    try:
        return sign_of(compile_range(tree)(span(a, b)))
    except UndecidedError:
        return 0


def _signs(test: Tree, a: End, b: End) -> list[tuple[End, End, int]]:
    """Consecutive intervals, with the test's sign on each but for isolated points, or 0."""
    rational, others = fmpq_poly([1]), []
    for factor in _factors(test):
        if ratio := as_ratio(factor):
            rational = product(rational, ratio.top, ratio.bottom)
        else:
            others.append(factor)
    if rational.is_zero():
        return [(a, b, 0)]
    cuts = [zero.place for zero in zeros(rational, a, b) if zero.is_rational and zero.changes_sign]
    return [
        (low, high, sign_between(rational, low, high) * _plain_sign(t.multiply(*others), low, high))
        for low, high in pairwise([a, *cuts, b])
    ]


def _shown(tree: Tree) -> Tree:
    """Roots of even powers show their switch, and switches that have no effect go."""
    match tree := t.rebuild(tree, _shown):
        case Power(Power(base, Number(p)), Number(q)) if p.q == 1 and p.p % 2 == 0 and q.q != 1:
            return t.power(Call("abs", base), Number(p * q))
        case Call("abs" | "sign", argument) if is_zero(argument):
            return t.ZERO
        case Choice(_, above, below) if above == below or is_zero(t.subtract(above, below)):
            return above
    return tree


def tidied(tree: Tree) -> Tree:
    return _shown(collected(tree, is_defined=True))


def _cut_once(a: End, b: End, tree: Tree) -> list[Piece]:
    """The pieces for the first switch about which anything is known, if there is one."""
    for test in (switch.test for switch in switches(tree)):
        signs = _signs(test, a, b)
        if len(signs) > 1 or signs[0][2]:
            return [
                (low, high, _shown(resolved(tree, {test: side})) if side else tree)
                for low, high, side in signs
            ]
    return []


def _samples(a: End, b: End) -> list[arb]:
    if a is None and b is None:
        a, b = fmpq(-8), fmpq(8)
    start = arb(a) if a is not None else arb(b) - 8
    width = arb(8) if a is None or b is None else arb(b - a)
    return [start + width * (k + 0.37) / 24 for k in range(24)]


def _seems_undecided(a: End, b: End, tree: Tree) -> bool:
    """Whether a switch that matters tests 0 at two neighbouring samples. It can only refuse."""
    for switch in switches(tree):
        at, size = compile_ball(switch.test), compile_ball(t.subtract(switch.above, switch.below))
        found = [at(x).is_finite() and 0 in at(x) and size(x) != 0 for x in _samples(a, b)]
        if any(map(all, pairwise(found))):
            return True
    return False


def _cut_at_knots(a: End, b: End, tree: Tree, at_every_knot: bool) -> list[Piece]:
    """Only the ends and 0 need an analytic formula, and one piece for the rest is far cheaper."""
    if not has_curve(tree):
        return [(a, b, tree)]
    knots = knots_of(tree, a, b)
    if not at_every_knot:
        kept = 0, bisect_left(knots, 0) - 1, bisect_left(knots, 0), bisect_right(knots, 0)
        knots = [knots[k] for k in sorted({*kept, len(knots) - 1}) if 0 <= k < len(knots)]
    return [(low, high, narrowed(tree, low, high)) for low, high in pairwise([a, *knots, b])]


def pieces(tree: Tree, a: End, b: End, at_every_knot: bool = False) -> list[Piece]:
    """Consecutive intervals that cover (a, b), each with a formula that equals the one given there.

    They may differ at isolated points, and where the one given is undefined.
    The message of an InputError lacks only its subject.
    """
    done: list[Piece] = []
    pending = [(a, b, _shown(tree))]
    with working_precision(_BITS):
        while pending:
            low, high, part = pending.pop()
            if finer := _cut_once(low, high, part):
                pending += reversed(finer)
            elif (simpler := tidied(part)) != part or (
                simpler := unrolled(part, low, high, _MOST_STAIRS, if_rational=True)
            ) != part:
                pending.append((low, high, simpler))
            elif done and done[-1][2] == part:
                done[-1] = done[-1][0], high, part
            else:
                done.append((low, high, part))
        is_undecided = any(_seems_undecided(*piece) for piece in done)
    if is_undecided or any(is_zero(s.test) for *_, part in done for s in switches(part)):
        raise InputError(TIED)
    return [finer for piece in done for finer in _cut_at_knots(*piece, at_every_knot)]
