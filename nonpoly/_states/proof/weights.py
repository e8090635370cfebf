"""A weight on a stretch of u ≥ 0: its size, its models, its growth (docs/proofs/states.md §4)."""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from flint import arb, arb_poly, fmpq, fmpq_poly, fmpz_poly

from nonpoly._errors import PrecisionError
from nonpoly._formulas.exact.ratio import Ratio
from nonpoly._formulas.exact.tree import (
    ONE,
    Call,
    Number,
    Tree,
    X,
    add,
    divide,
    multiply,
    number,
    power,
    substitute,
    subtract,
    summands,
)
from nonpoly._formulas.models.modeller import Model, Modeller
from nonpoly._formulas.models.sharp_ranges import SharpRanges
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._formulas.ranges.intervals import Range, is_bounded
from nonpoly._formulas.tails.behaviour import Leading, tail_of
from nonpoly._numbers.precision import Interval, endpoints
from nonpoly._solver.door import Outskirts, Piece
from nonpoly._states.proof.end_bounds import Decay, exponent_tree

UNBOUNDED = arb.pos_inf()


class Effort(NamedTuple):
    """A model is good to 2^-accuracy. Terms that cancel would magnify the errors of the waves."""

    accuracy: int
    most_terms: int
    most_cancelled_bits: int


def _size(found: Range | None) -> arb:
    return abs(found.low).max(abs(found.high)) if found and is_bounded(found) else UNBOUNDED


def _ratio_bound(ratio: Ratio, line: fmpq_poly) -> arb:
    """From exact Taylor terms, which unlike intervals lose nothing next to a narrow peak."""
    first, *rest = map(abs, ratio.bottom(line).coeffs())
    least = first - sum(rest)
    return arb(sum(map(abs, ratio.top(line).coeffs())) / least) if least > 0 else UNBOUNDED


def _held(model: Model) -> arb_poly:
    return (arb_poly(fmpz_poly(model.terms)) + arb(0, model.error)) * arb(2) ** -model.shift


def leading_of(tree: Tree, bits: int) -> Leading | None:
    """The scale of a formula at +∞, if it is proven to be at most a multiple of one."""
    with suppress(PrecisionError):
        if (leading := tail_of(tree, bits).leading).bounded:
            return leading
    with suppress(PrecisionError):
        if (square := tail_of(power(tree, number(2)), bits).leading).bounded:
            powers = square.power / 2, square.log_power / 2
            return Leading(*powers, square.exponential, 0, True, square.log_log_power / 2)
    return None


def power_bounds(leading: Leading) -> Interval:
    exponent = leading.power
    return (exponent, exponent) if isinstance(exponent, fmpq) else endpoints(exponent)


def damped(tree: Tree, decays: list[Decay], lift: fmpq | int = 0) -> Tree:
    """u²·f(u)·exp(lift - Σg)."""
    exponent = subtract(number(lift), add(*map(exponent_tree, decays)))
    return multiply(X, X, tree, Call("exp", exponent))


class Weight:
    """A formula f(u) with no switch that `pieces` can resolve."""

    def __init__(self, tree: Tree, bits: int) -> None:
        self.tree, self.bits = tree, bits
        self._prepared: dict[Tree, Ranges] = {}
        self._piece = piece = Piece(None, None, tree, bits)
        self._own, self._ratio, self.tests_between = piece.ranges, piece.ratio, piece.tests_between

    def _ranges(self, tree: Tree) -> Ranges:
        if tree not in self._prepared:
            self._prepared[tree] = SharpRanges(tree, self.bits)
        return self._prepared[tree]

    def at(self, u: fmpq) -> arb:
        return self._own.at(u)

    def bound(self, a: fmpq, b: fmpq | None, times: fmpq | None = None) -> arb:
        """At least |f|, or u^times·|f|, on (a, b); it may be infinite."""
        if times:
            return _size(self._ranges(multiply(self.tree, power(X, Number(times)))).on(a, b))
        if isinstance(self.tree, Number):
            return abs(arb(self.tree.value))
        size = _size(self._own.on(a, b))
        if not size.is_finite() and self._ratio and a and b:
            return _ratio_bound(self._ratio, fmpq_poly([a, b - a]))
        return size

    def damped_bound(self, a: fmpq, decays: list[Decay]) -> arb:
        """At least u²·|f|·exp(Σg(a) - Σg(u)) for u > a."""
        start = sum((k * arb(a) ** arb(p) for k, p in decays), arb(0))
        lift = fmpq((endpoints(start)[1] * 64).ceil(), 64)
        return _size(Ranges(damped(self.tree, decays, lift), self.bits).on(a, None))

    @cached_property
    def at_infinity(self) -> Leading | None:
        return leading_of(self.tree, self.bits)

    @cached_property
    def at_zero(self) -> Leading | None:
        """In powers of 1/u."""
        return leading_of(substitute(self.tree, divide(ONE, X)), self.bits)

    def polynomial(self, a: fmpq, b: fmpq, effort: Effort) -> arb_poly | None:
        """Holds f(a + (b - a)·τ); None if the stretch is too long."""
        if isinstance(self.tree, Number):
            return arb_poly([arb(self.tree.value)])
        model = self._piece.between(a, b).modeller.on(a, b, effort.accuracy, effort.most_terms)
        if model is None:
            return None
        ends = abs(model.terms[0]) + abs(sum(model.terms)) + model.error
        is_tame = sum(map(abs, model.terms)) <= ends << effort.most_cancelled_bits
        return _held(model) if is_tame else None

    @cached_property
    def germs(self) -> list[tuple[fmpq, Modeller]]:
        """Terms u^α·(analytic) that add up to f near 0, with each α; empty if none are found."""
        for parts in ([self._piece.modeller], list(map(Modeller, summands(self.tree)))):
            found = [(alpha, part) for part in parts if (alpha := part.origin_power()) is not None]
            if len(found) == len(parts):
                return found
        return []

    def from_zero(self, b: fmpq, effort: Effort) -> list[tuple[arb_poly, fmpq]]:
        """Pairs P, α such that the sum of τ^α·P(τ) holds f(b·τ); empty if there are none."""
        models = [(part.at_origin(b, *effort[:2]), alpha) for alpha, part in self.germs]
        found = [(_held(model), alpha) for model, alpha in models if model]
        return found if len(found) == len(models) else []


class Far(NamedTuple):
    """The weight of dv in a logarithmic chart, as a formula in v; and its end, for messages."""

    weight: Weight
    outskirts: Outskirts
    place: str
