"""A formula on one step, as a polynomial with a proven error (docs/proofs/models.md)."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

from flint import arb, ctx, fmpq, fmpz_poly

from nonpoly._errors import UndecidedError
from nonpoly._formulas.exact import tree as trees
from nonpoly._formulas.exact.tree import Tree
from nonpoly._formulas.functions import switch_of
from nonpoly._formulas.models.function_balls import Ball, constant, multiply, size_bits
from nonpoly._formulas.models.origin import germ_of, is_plainly_analytic
from nonpoly._formulas.models.prepared import Node, prepared, step_of
from nonpoly._formulas.ranges.compiled import Balls
from nonpoly._numbers.precision import working_precision

# A formula that is larger than 2 to this power, or cancels by as many bits, is not modelled.
MOST_EXTRA_BITS = 1 << 16

_LEAST_BITS, _SAMPLE_BITS = 40, 64
_ATTEMPTS = 3
_SAMPLED = fmpq(3, 7)
_ZERO = fmpq(0)


class Model(NamedTuple):
    """|f(t) − Σ terms[j]·t^j/2^shift| ≤ error/2^shift, and f is real, for 0 < t < 1."""

    terms: list[int]
    shift: int
    error: int


class _Samples(Balls):
    def function(self, name: str) -> Callable[[arb], arb]:
        """A model rounds the argument of each function but the logarithm to a fixed place."""
        at, blur = super().function(name), arb(0, (1, -ctx.prec))
        is_sharp = name == "log" or switch_of(trees.Call(name, trees.X))
        return at if is_sharp else lambda u: at(u + blur)


class Modeller:
    """Models of one bound formula. Each has an error of at most 2^−accuracy.

    None means that this takes more than `most_terms` terms, or that the formula cannot be shown
    to be defined: a shorter step may do.
    """

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._samplers: dict[int, Callable[[arb], arb]] = {}
        # These wait for flint's turn, so they must not hold the lock of a `cached_property`.
        self._is_plain = cache(lambda: is_plainly_analytic(tree))
        self._at_0 = cache(lambda: _prepared_origin(tree))

    def on(self, start: fmpq, end: fmpq, accuracy: int, most_terms: int) -> Model | None:
        """The model of f(start + (end − start)·t)."""
        if bool(start) == bool(end) or self.is_plain_at_0:
            return self._expanded(start, end, accuracy, most_terms)
        ways = [self._expanded]
        with working_precision(_SAMPLE_BITS):
            is_regular = self._sample(_ZERO).is_finite()
        ways.insert(1 if is_regular else 0, self._through_origin)
        models = (way(start, end, accuracy, most_terms) for way in ways)
        return next(filter(None, models), None)

    @property
    def is_plain_at_0(self) -> bool:
        """True proves the formula analytic at 0 as it stands, with no zero to divide out."""
        return self._is_plain()

    def origin_power(self) -> fmpq | None:
        """An α such that f = x^α·g(x) for small x > 0 with g analytic at 0, if one is found."""
        origin = self._at_0()
        return None if origin is None else origin[0]

    def at_origin(self, end: fmpq, accuracy: int, most_terms: int) -> Model | None:
        """The model of f(end·t)/t^α, for end > 0. Its error bounds the Wiener norm too."""
        return self._origin_model(end, accuracy, most_terms, lambda poly: poly)

    def _sample(self, x: fmpq) -> arb:
        """The value, with about the rounding error of a model. It only sets the precision."""
        if ctx.prec not in self._samplers:
            self._samplers[ctx.prec] = _Samples().compiled(self._tree)
        return self._samplers[ctx.prec](arb(x))

    @cached_property
    def _root(self) -> Node:
        return prepared(self._tree)

    @cached_property
    def _mirrored(self) -> "Modeller":
        return Modeller(trees.substitute(self._tree, trees.negate(trees.X)))

    def _expanded(self, start: fmpq, end: fmpq, accuracy: int, most_terms: int) -> Model | None:
        def expand() -> Ball:
            return self._root.ball(step_of(start, end, wiener=False))

        return _fit(expand, self._sample, start + (end - start) * _SAMPLED, accuracy, most_terms)

    def _through_origin(
        self, start: fmpq, end: fmpq, accuracy: int, most_terms: int
    ) -> Model | None:
        """For a step with one end at 0, where f may have a removable singularity."""
        side = self if start + end > 0 else self._mirrored
        alpha = side.origin_power()
        if alpha is None or alpha.q != 1 or not 0 <= alpha < most_terms:
            return None
        line = fmpz_poly([1, -1] if start else [0, 1])
        return side._origin_model(
            abs(start + end), accuracy, most_terms, lambda poly: poly.left_shift(int(alpha.p))(line)
        )

    def _origin_model(
        self, end: fmpq, accuracy: int, most_terms: int, change: Callable[[fmpz_poly], fmpz_poly]
    ) -> Model | None:
        if (origin := self._at_0()) is None:
            return None
        alpha, regular = origin
        point = end * _SAMPLED

        def expand() -> Ball:
            scale = constant(arb(end) ** arb(alpha))
            ball = multiply(scale, regular.ball(step_of(_ZERO, end, wiener=True)))
            return ball._replace(poly=change(ball.poly))

        def sample(x: fmpq) -> arb:
            return self._sample(x) / arb(_SAMPLED) ** arb(alpha)

        return _fit(expand, sample, point, accuracy, most_terms)


def _prepared_origin(tree: Tree) -> tuple[fmpq, Node] | None:
    germ = germ_of(tree)
    return None if germ is None else (germ.order, prepared(germ.regular))


def _estimate_bits(sample: Callable[[fmpq], arb], point: fmpq, accuracy: int) -> tuple[int, int]:
    """The working precision that one value needs, and how much of it cancellation takes."""
    bits = _SAMPLE_BITS
    most = min(MOST_EXTRA_BITS, 128 + 8 * point.height_bits() + max(accuracy, 0))
    while True:
        with working_precision(bits):
            value = sample(point)
            if value.is_finite():
                lost = min(bits, max(0, bits - value.rel_accuracy_bits()))
                size = -accuracy if value.is_zero() else size_bits(value)
                if lost < bits - 4 or size <= -accuracy or bits > most:
                    return max(0, accuracy + size) + lost, lost
            elif bits > most:
                return max(0, accuracy), 0
        bits *= 3


def _fit(
    expand: Callable[[], Ball],
    sample: Callable[[fmpq], arb],
    point: fmpq,
    accuracy: int,
    most_terms: int,
) -> Model | None:
    """Round `expand()` to a model. The choice of precision affects only whether one is found."""
    bits, lost = _estimate_bits(sample, point, accuracy)
    bits = max(_LEAST_BITS, bits + 10 + 2 * bits.bit_length())
    terms = most_terms + most_terms // 4 + 10 + lost * 2 // 3
    guard = max(16, most_terms.bit_length() + 4)
    last_excess = None
    for _ in range(_ATTEMPTS):
        if bits > max(0, accuracy) + MOST_EXTRA_BITS:
            return None
        try:
            with working_precision(bits, terms):
                ball = expand()
        except UndecidedError:
            return None
        if ball.height and ball.exponent + accuracy > bits:
            return None
        ball = ball.in_units(-accuracy - guard)
        if ball.poly.right_shift(most_terms).height_bits() > max(guard, ball.error.bit_length()):
            return None
        excess = ball.error.bit_length() - guard
        if excess <= 0 and (model := _trimmed(ball, 1 << guard, most_terms)):
            return model
        if excess < -1 or (last_excess is not None and excess >= last_excess):
            return None
        if excess > guard and ball.height - ball.error.bit_length() < (bits - lost) // 4:
            return None  # Too wide for rounding to be the cause.
        more = min(bits, excess) + 16
        bits, terms, last_excess = bits + more, terms + min(terms, more // 2), excess
    return None


def _trimmed(ball: Ball, most_error: int, most_terms: int) -> Model | None:
    terms, error = [*map(int, ball.poly.coeffs())] or [0], ball.error
    while len(terms) > 1 and error + abs(terms[-1]) <= most_error:
        error += abs(terms.pop())
    return Model(terms, -ball.exponent, error) if len(terms) <= most_terms else None
