"""The interval, cut where a coefficient jumps or a delta stands (docs/proofs/charts.md §1)."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from contextlib import suppress
from functools import cmp_to_key
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from nonpoly._errors import InputError, PrecisionError, UndecidedError, require
from nonpoly._formulas.curves.knots import has_stray_knots, whole_curves
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.collecting import are_opposite
from nonpoly._formulas.exact.cuts import End, middle
from nonpoly._formulas.exact.pieces import pieces, tidied
from nonpoly._formulas.exact.stairs import unrolled
from nonpoly._formulas.exact.tree import ZERO, Call, Number, Power, Tree, X
from nonpoly._formulas.functions import has_stairs, is_piecewise, resolved, switches
from nonpoly._formulas.ranges import faults
from nonpoly._formulas.ranges.bounds import check_defined
from nonpoly._formulas.ranges.compiled import compile_ball, constant_ball
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.ranges.roots import zeros_of
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.scales import exponent_of, floor_to, two_to
from nonpoly._problem.statement import Statement

_MOST_STAIRS = 200
_RIM_BITS = 16  # this share of an interval is checked in the distance from its end


class Part(NamedTuple):
    """Between two constants, or None for infinity, p and w are positive and have no switch."""

    start: Tree | None
    end: Tree | None
    p: Tree
    q: Tree
    w: Tree

    @property
    def formulas(self) -> tuple[Tree, Tree, Tree]:
        return self.p, self.q, self.w


def place_of(variable: str, x: Tree) -> str:
    return faults.place(variable, constant_bounds(x, 64, relative=True)[0], 6)


def compare(a: Tree, b: Tree) -> int:
    if (sign := 0 if a == b else constant_sign(t.subtract(a, b))) is None:
        raise PrecisionError(
            f"two points near {place_of('x', a)} cannot be told apart; write them alike"
        )
    return sign


def value_at(formula: Tree, x: Tree, bits: int) -> Tree | None:
    """f(x), if ball arithmetic shows it finite. A formula with no switch is then continuous.

    The balls come first, since substituting would drop an infinite factor beside a 0.
    """
    with suppress(InputError), working_precision(bits):
        if compile_ball(formula)(constant_ball(x)).is_finite():
            return t.substitute(formula, x)
    return None


def _outer(start: Tree | None, end: Tree | None, bits: int) -> tuple[End, End]:
    return (
        None if start is None else constant_bounds(start, bits, relative=True)[0],
        None if end is None else constant_bounds(end, bits, relative=True)[1],
    )


def room_between(start: Tree | None, end: Tree | None) -> fmpq:
    """At most the length, and at least half of it; for an infinite one, some scale."""
    if start is not None and end is not None:
        return constant_bounds(t.subtract(end, start), 4, relative=True)[0]
    return max(abs(constant_bounds(start or end or ZERO, 4)[0]), fmpq(1))


def _inner(start: Tree | None, end: Tree | None, share: fmpq) -> tuple[End, End]:
    """Rationals inside, and within `share` of the length from the ends."""
    gap = room_between(start, end) * share / 4
    grid = exponent_of(gap) - 2
    return (
        None if start is None else floor_to(constant_bounds(start, -grid)[1] + gap, grid),
        None if end is None else floor_to(constant_bounds(end, -grid)[0] - gap, grid),
    )


def check_inside(formula: Tree, start: Tree | None, end: Tree | None, name: str) -> None:
    """As `check_defined`, where either end may be singular."""
    if t.is_constant(formula):
        return
    rim = room_between(start, end) * (share := two_to(-_RIM_BITS))
    check_defined(formula, *_inner(start, end, share), name)
    for side, x in ((1, start), (-1, end)):
        try:
            if x is not None:
                beside = t.substitute(formula, t.add(x, t.multiply(t.number(side), X)))
                check_defined(beside, fmpq(0), rim, name)
        except (InputError, PrecisionError) as cause:
            assert x is not None
            raise type(cause)(f"{_fault(cause)[0]} near {place_of(name, x)}") from None


def _fault(cause: Exception) -> tuple[str, str]:
    """What a refusal of `check_defined` says, and of which place."""
    what, *place = re.split(r" near | at the end |; ", str(cause))
    return what, place[0] if place else "an end"


def _check_coefficients(statement: Statement) -> None:
    ends, (p, q, w) = (statement.start, statement.end, statement.variable), statement.subjects
    formulas = (statement.kinetic, p), (statement.potential, q), (statement.weight, w)
    for formula, subject in formulas:
        try:
            check_inside(formula, *ends)
        except (InputError, PrecisionError) as cause:
            raise type(cause)(f"{subject} {cause}") from None
    for formula, subject in formulas[::2]:
        try:
            check_inside(Call("log", formula), *ends)
        except (InputError, PrecisionError) as cause:
            what, place = _fault(cause)
            verb = "is negative" if "not real" in what else "vanishes or changes sign"
            verb = verb if isinstance(cause, InputError) else "could not be shown to be so"
            raise type(cause)(
                f"{subject} must be positive inside the interval, but {verb} near {place}"
            ) from None


def _check_analytic(part: Part, statement: Statement) -> None:
    """A kink or a jump that no switch shows, as in √(1 - cos x) or atan(1/x), would be missed.

    With bounded arguments and positive bases p is meromorphic, and so analytic, as it is bounded.
    """
    for node in dict.fromkeys(t.nodes(part.p)):
        match node:
            case Power(_, Number(p)) if p.q == 1:
                continue
            case Power(base, exponent):
                bounded = [Call("log", base), exponent]
            case Call(name, argument):
                bounded = [node if name == "log" else argument]
            case _:
                continue
        try:
            for formula in bounded:
                check_inside(formula, part.start, part.end, statement.variable)
        except (InputError, PrecisionError) as cause:
            raise not_smooth(statement, _fault(cause)[1]) from None


def not_smooth(statement: Statement, place: str) -> PrecisionError:
    return PrecisionError(
        f"{statement.subjects[0]} could not be shown to be smooth on each side of {place}; "
        "it may have a jump or a kink, written with abs, where or a condition, but no cusp"
    )


def _spans(part: Part, points: Iterable[Tree]) -> list[tuple[Tree | None, Tree | None]]:
    """The stretches between those of the points that lie inside."""
    inside = [
        x
        for x in sorted(dict.fromkeys(points), key=cmp_to_key(compare))
        if (part.start is None or compare(x, part.start) > 0)
        and (part.end is None or compare(x, part.end) < 0)
    ]
    distinct = [x for k, x in enumerate(inside) if not k or compare(inside[k - 1], x)]
    return list(pairwise([part.start, *distinct, part.end]))


def _point_in(start: Tree | None, end: Tree | None) -> fmpq:
    return middle(*_inner(start, end, fmpq(1)))


def _cut_at_rationals(
    part: Part, points: Iterable[Tree], bits: int, at_knots: bool = False
) -> list[Part]:
    ends = _outer(part.start, part.end, bits)
    found = [pieces(f, *ends, at_knots and k != 1) for k, f in enumerate(part.formulas)]
    cuts = [[a for a, _, _ in each[1:] if a is not None] for each in found]
    parts = []
    for start, end in _spans(part, [*points, *(Number(x) for each in cuts for x in each)]):
        x = _point_in(start, end)
        trees = (each[bisect_right(own, x)][2] for each, own in zip(found, cuts, strict=True))
        parts.append(Part(start, end, *trees))
    return parts


def _cut_at_zeros(part: Part, formula: Tree, bits: int) -> list[Part]:
    """With one more switch of this formula resolved. Raises UndecidedError if none can be."""
    ends = _outer(part.start, part.end, bits)
    tests = [switch.test for switch in switches(formula) if not is_piecewise(switch.test)]
    if not tests:
        with working_precision(bits):
            p, q, w = (unrolled(each, *ends, _MOST_STAIRS) for each in part.formulas)
        require(formula not in (p, q, w))
        return [part._replace(p=p, q=q, w=w)]
    first, parts = tests[0], []
    every = dict.fromkeys(s.test for each in part.formulas for s in switches(each))
    ways = {
        u: way
        for u in every
        for way in (1, -1)
        if are_opposite(u, t.multiply(t.number(-way), first))
    }
    for start, end in _spans(part, zeros_of(first, *ends, 2 * bits + 64)):
        test = value_at(first, Number(_point_in(start, end)), bits)
        require(bool(side := test and constant_sign(test)))
        sides = {u: way * (side or 0) for u, way in (ways | {first: 1}).items()}
        trees = (tidied(resolved(each, sides)) for each in part.formulas)
        parts.append(Part(start, end, *trees))
    return parts


def _has_switch(formula: Tree) -> bool:
    return bool(has_stairs(formula) or switches(formula) or has_stray_knots(formula))


def _must_cut_at_knots(part: Part, variable: str) -> bool:
    """Not if p has two continuous derivatives, and the chart keeps each knot at a rational z."""
    in_p, in_w = ([c for c, line in whole_curves(f) if line] for f in (part.p, part.w))
    if not in_p + in_w:
        return False
    is_rational = all(x is None or isinstance(x, Number) for x in part[:2])
    is_smooth = all(curve.spline.smoothness >= 2 for curve in in_p)
    if not (is_rational and is_smooth) or _has_switch(part.p) or _has_switch(part.w):
        return True
    try:  # A quotient that is 0/0 at a knot may have a kink there.
        for node in dict.fromkeys(t.nodes(part.p)) if in_p else ():
            if isinstance(node, Power | Call):
                check_inside(node, part.start, part.end, variable)
    except (InputError, PrecisionError):
        return True
    return False


def _finer(part: Part, statement: Statement, bits: int) -> list[Part]:
    """Empty if no switch is left to resolve. The steps can cross those of q by themselves."""
    if _must_cut_at_knots(part, statement.variable):
        return _cut_at_rationals(part, (), bits, at_knots=True)
    for k in (0, 2, 1):
        try:
            if _has_switch(part.formulas[k]):
                return _cut_at_zeros(part, part.formulas[k], bits)
        except UndecidedError:
            if k != 1:
                raise PrecisionError(
                    f"could not locate the jumps and kinks of {statement.subjects[k]}: they must "
                    "be finitely many, and each test must cross 0 with a slope"
                ) from None
    return []


def parts_of(statement: Statement, points: Iterable[Tree], bits: int) -> list[Part]:
    """From left to right, cut at the points too. Refuses a coefficient that is not allowed."""
    _check_coefficients(statement)
    whole = Part(
        statement.start, statement.end, statement.kinetic, statement.potential, statement.weight
    )
    try:
        pending, done = _cut_at_rationals(whole, points, bits)[::-1], []
    except InputError as cause:
        raise InputError(f"a coefficient {cause}") from None
    while pending:
        if finer := _finer(part := pending.pop(), statement, bits):
            pending += reversed(finer)
        else:
            _check_analytic(part, statement)
            done.append(part)
    return done
