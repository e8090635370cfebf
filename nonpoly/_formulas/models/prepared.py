"""A formula prepared for modelling: its nodes, each of which gives its ball on a step."""

from collections.abc import Callable
from functools import cache, reduce
from typing import NamedTuple

from flint import arb, ctx, fmpq, fmpq_poly

from nonpoly._errors import UndecidedError
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.ratio import Ratio, as_ratio
from nonpoly._formulas.functions import FUNCTIONS, defined
from nonpoly._formulas.models import function_balls as balls
from nonpoly._formulas.models.elementary import exp, power, reciprocal
from nonpoly._formulas.models.function_balls import Ball
from nonpoly._formulas.models.origin import OverX
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._formulas.ranges.compiled import constant_ball
from nonpoly._numbers.precision import working_precision


class Step(NamedTuple):
    """x = start + (end − start)·t. Ranges bound the supremum norm only, so `wiener` bars them."""

    start: fmpq
    end: fmpq
    wiener: bool
    line: fmpq_poly


def step_of(start: fmpq, end: fmpq, wiener: bool) -> Step:
    """Use each at one precision only, since the nodes keep their balls for it."""
    return Step(start, end, wiener, fmpq_poly([start, end - start]))


class Node:
    """`expand` gives a ball that holds the node on a step, from those of its children."""

    def __init__(self, tree: t.Tree, expand: Callable[[Step], Ball]) -> None:
        self.tree, self.expand, self._ranges = tree, expand, dict[int, Ranges]()
        self._last: tuple[Step | None, Ball] = None, balls.ZERO

    def ball(self, step: Step) -> Ball:
        """The last is kept, since a node may stand in several places of a formula."""
        if self._last[0] is not step:
            self._last = step, self._ball(step)
        return self._last[1]

    def _ball(self, step: Step) -> Ball:
        """The narrower of the expansion and the range."""
        if step.wiener:
            return self.expand(step)
        try:
            ball = self.expand(step)
        except UndecidedError:
            return balls.constant(arb.union(*self._range(step)))
        if ball.error.bit_length() <= ball.poly.height_bits() - ctx.prec * 3 // 4 or not ball.error:
            return ball
        if 4 * ball.error <= abs(ball.poly(1) - ball.poly[0]):  # No constant can do better.
            return ball
        try:
            flat = balls.constant(arb.union(*self._range(step)))
        except UndecidedError:
            return ball
        return min(ball, flat, key=lambda one: one.error.bit_length() + one.exponent)

    def sign(self, step: Step) -> int:
        """The strict sign of the node all over 0 < t < 1."""
        if sign := self.ball(step).certain_sign():
            return sign
        low, high = self._range(step)
        if low > 0 or high < 0:
            return 1 if low > 0 else -1
        raise UndecidedError

    def _range(self, step: Step) -> tuple[arb, arb]:
        if step.wiener:
            raise UndecidedError
        # Enough bits to hold the ends of the step, which may lie very near a zero.
        bits = _rounded_precision(max(step.start.height_bits(), step.end.height_bits()) + 32)
        if bits not in self._ranges:
            self._ranges[bits] = Ranges(self.tree, bits)
        found = self._ranges[bits].on(min(step.start, step.end), max(step.start, step.end))
        if found is None:
            raise UndecidedError
        return found.low, found.high


def _rounded_precision(least: int = 0) -> int:
    bits = max(ctx.prec, least)
    return bits + -bits % 64


def _fixed(tree: t.Tree) -> Node:
    @cache
    def value(bits: int) -> arb:
        with working_precision(bits):
            return constant_ball(tree)

    return Node(tree, lambda _: balls.constant(value(_rounded_precision())))


class Rational(Node):
    def __init__(self, tree: t.Tree, ratio: Ratio) -> None:
        super().__init__(tree, self._expand)
        self._top, self._bottom = ratio.top, ratio.bottom  # a constant bottom is 1
        self._is_laurent = ratio.bottom == fmpq_poly([1]).left_shift(ratio.bottom.degree())

    def _expand(self, step: Step) -> Ball:
        line, degree = step.line, self._bottom.degree()
        if not degree:
            return balls.polynomial(self._top(line))
        if self._is_laurent:
            pole = power(balls.polynomial(line), fmpq(-degree))
            return balls.multiply(balls.polynomial(self._top(line)), pole)
        top, bottom = self._top(line), self._bottom(line)
        # A bottom of high degree varies by many bits where the ratio may not.
        whole = bottom.numer()
        spread = whole.height_bits() - whole[0].bit_length()
        if spread > 6 + degree // 3:
            raise UndecidedError
        with working_precision(ctx.prec + 6 * spread, ctx.cap + 8 * spread):
            ratio = balls.multiply(balls.polynomial(top), reciprocal(balls.polynomial(bottom)))
        return ratio.rounded()

    def sign(self, step: Step) -> int:
        if step.wiener:
            return super().sign(step)
        sign = 1
        for part in (self._top, self._bottom):
            # Descartes' rule, with t = 1/(1 + y), allows a zero at an end of the step.
            mirrored = fmpq_poly(part(step.line).coeffs()[::-1])
            signs = {term > 0 for term in mirrored(fmpq_poly([1, 1])).coeffs() if term}
            if len(signs) != 1:
                return super().sign(step)
            sign *= 1 if True in signs else -1
        return sign


def _operation(tree: t.Tree, parts: list[Node], rule: Callable[..., Ball]) -> Node:
    return Node(tree, lambda step: rule(*[part.ball(step) for part in parts]))


def _switch(tree: t.Tree, test: Node, above: Node, below: Node) -> Node:
    return Node(tree, lambda step: (above if test.sign(step) > 0 else below).ball(step))


def _undecided(step: Step) -> Ball:
    raise UndecidedError


def _over_x(u: Ball, step: Step) -> Ball:
    """u/x where u(0) = 0, on a step from 0 in the Wiener norm."""
    return balls.multiply(balls.over_t(u), balls.constant(arb(1 / step.end)))


def prepared(tree: t.Tree) -> Node:
    """Equal parts share one node."""

    @cache
    def prepare(part: t.Tree) -> Node:
        return _node(part, prepare)

    return prepare(tree)


def _node(tree: t.Tree, prepare: Callable[[t.Tree], Node]) -> Node:
    if isinstance(tree, t.Number) and (exact := balls.exact(tree.value)):
        return Node(tree, lambda _: exact)
    if (ratio := as_ratio(tree)) is not None:
        return Rational(tree, ratio)
    if t.is_constant(tree):
        return _fixed(tree)
    match tree:
        case t.Sum(terms):
            return _operation(tree, [*map(prepare, _grouped(terms, t.Sum))], balls.add)
        case t.Product(factors):
            parts = [*map(prepare, _grouped(factors, t.Product))]
            return _operation(tree, parts, lambda *us: reduce(balls.multiply, us))
        case t.Power(t.Power(u, t.Number(p)), t.Number(q)) if p > 0 and min(p.q, (p * q).q) > 1:
            return prepare(t.Power(u, t.Number(p * q)))  # Both need u ≥ 0.
        case t.Power(base, t.Number(alpha)):
            return _operation(tree, [prepare(base)], lambda u: power(u, alpha))
        case t.Power(base, exponent):
            return _operation(tree, [prepare(t.multiply(exponent, t.Call("log", base)))], exp)
        case t.Call(name, argument) if isinstance(tree, OverX) or name == "abs":
            inner = prepare(argument)
            if isinstance(tree, OverX):
                return Node(tree, lambda step: _over_x(inner.ball(step), step))
            return Node(tree, lambda step: inner.ball(step).times_sign(inner.sign(step)))
        case t.Call(name) if FUNCTIONS[name].stair:
            return Node(tree, _undecided)  # Only its range can bound it.
        case t.Call(name, argument):
            rule = FUNCTIONS[name].on_model
            return _operation(tree, [prepare(argument)], rule) if rule else prepare(defined(tree))
        case t.Choice():
            return _switch(tree, *map(prepare, t.children(tree)))
    raise TypeError(f"{tree} is not bound")


def _grouped(parts: tuple[t.Tree, ...], kind: type[t.Sum | t.Product]) -> tuple[t.Tree, ...]:
    """The rational parts as one, so that they cancel exactly."""
    rational = tuple(part for part in parts if as_ratio(part) is not None)
    if len(rational) > 1 and as_ratio(kind(rational)) is not None:
        parts = (kind(rational), *(part for part in parts if part not in rational))
    return parts
