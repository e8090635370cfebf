"""A spline as a function of a tree, on balls, ranges and models (docs/proofs/curves.md §2)."""

from functools import cached_property, reduce
from math import comb
from typing import Any

from flint import arb, ctx, fmpq, fmpq_poly, fmpz_poly

from nonpoly._errors import UndecidedError, require
from nonpoly._formulas.curves.splines import Spline
from nonpoly._formulas.exact.tree import ZERO, Call, Number, Tree, X
from nonpoly._formulas.functions import Function, Own
from nonpoly._formulas.models import function_balls as balls
from nonpoly._formulas.models.function_balls import Ball
from nonpoly._formulas.ranges.intervals import LINE, Range, around, hull, is_bounded, tamed
from nonpoly._numbers.precision import working_precision

_KEPT_BITS = 128  # of the ranges of whole pieces; any precision gives a valid one


class Curved(Own):
    """The derivative of this `order` of a spline, or of the polynomial of one `piece`.

    Its text holds a digest of the points, so equal texts are equal functions.
    """

    spline: Spline
    digest: str
    parity: int
    order: int
    piece: int | None

    def __new__(
        cls, spline: Spline, digest: str, parity: int = 0, order: int = 0, piece: int | None = None
    ) -> "Curved":
        self = super().__new__(cls, f"curve_{digest}_{order}_{piece}")
        vars(self).update(spline=spline, digest=digest, parity=parity, order=order, piece=piece)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Curved, (self.spline, self.digest, self.parity, self.order, self.piece)

    def on_piece(self, piece: int) -> "Curved":
        return Curved(self.spline, self.digest, 0, self.order, piece)

    @cached_property
    def record(self) -> Function:  # type: ignore[override]
        is_whole, slope = (
            self.piece is None,
            Curved(self.spline, self.digest, 0, self.order + 1, self.piece),
        )
        return Function(
            slope=Call(slope, X) if is_whole or self.order < self.spline.degree else ZERO,
            on_ball=self._on_ball,
            on_range=self._on_range,
            on_model=self._on_model,
            at=self.at,
            parity=self.parity,
            is_entire=not is_whole,
            has_knots=is_whole,
            in_latex=False,
        )

    def at(self, x: fmpq) -> Tree | None:
        """Two pieces that join smoothly get one value at their knot, so that it cancels."""
        spline, order = self.spline, self.order
        holding = spline.holding(x, x)
        if not spline.knots[0] <= x <= spline.knots[-1]:
            return None
        if self.piece is None:
            values = {spline.exact(k, order, x) for k in holding}
            return None if len(values) > 1 or (y := values.pop()) is None else Number(y)
        if (y := spline.exact(self.piece, order, x)) is not None:
            return Number(y)
        if self.piece in holding and order <= spline.smoothness:
            return Call(Curved(spline, self.digest, 0, order), Number(x))
        return None

    def _taylor(self, piece: int, x: fmpq | arb) -> list[arb]:
        return self.spline.taylor(piece, self.order, x) or [arb(0)]

    def _on_line(self, piece: int, start: fmpq, length: fmpq) -> list[arb]:
        """In t, at start + length·t."""
        step = arb(length)
        return [c * step**j for j, c in enumerate(self._taylor(piece, start))]

    def _between(self, piece: int, low: fmpq, high: fmpq) -> Range:
        """A polynomial lies between its least and its greatest Bernstein coefficient."""
        terms = self._on_line(piece, low, high - low)
        terms = [c / comb(len(terms) - 1, j) for j, c in enumerate(terms)]
        for done in range(1, len(terms)):
            for j in range(len(terms) - 1, done - 1, -1):
                terms[j] += terms[j - 1]
        return reduce(hull, map(around, terms))

    @cached_property
    def _blocks(self) -> dict[tuple[int, int], Range]:
        return {}

    def _block(self, first: int, count: int) -> Range:
        """Of whole pieces, whose count is a power of 2."""
        if (found := self._blocks.get((first, count))) is None:
            if half := count // 2:
                found = hull(self._block(first, half), self._block(first + half, half))
            else:
                found = self._between(first, *self.spline.knots[first : first + 2])
            self._blocks[first, count] = found
        return found

    def pieces(self, x: Range) -> range:
        """Those that a `tamed` range may reach."""
        if self.piece is not None:
            return range(self.piece, self.piece + 1)
        knots = self.spline.knots
        low = x.low.fmpq() if x.low.is_finite() else knots[0]
        return self.spline.holding(low, x.high.fmpq() if x.high.is_finite() else knots[-1])

    def _on_range(self, x: Range) -> Range:
        """The slope of what jumps has no range at a knot, as `slope_of` requires."""
        pieces = self.pieces(x := tamed(x))
        require(len(pieces) == 1 or self.order <= self.spline.smoothness + 1)
        if not is_bounded(x):
            return LINE
        first, last, low, high = pieces[0], pieces[-1], x.low.fmpq(), x.high.fmpq()
        if first == last:
            return self._between(first, low, high)
        found = self._between(last, self.spline.knots[last], high)
        found = hull(found, self._between(first, low, self.spline.knots[first := first + 1]))
        with working_precision(_KEPT_BITS):
            while first < last:
                count = min(first & -first, 1 << (last - first).bit_length() - 1)
                found, first = hull(found, self._block(first, count)), first + count
        return found

    def _on_ball(self, u: arb) -> arb:
        try:
            x = tamed(around(u))
            if len(pieces := self.pieces(x)) == 1:
                return self._taylor(pieces[0], u)[0]
            return arb.union(*self._on_range(x))
        except UndecidedError:
            return arb.nan()

    def _on_model(self, u: Ball) -> Ball:
        """By Horner's rule. Across knots only a range is known."""
        if self.piece is None:
            raise UndecidedError
        knot = self.spline.knots[self.piece]
        local = balls.add(u, balls.constant(arb(-knot)))
        terms = map(balls.constant, reversed(self._taylor(self.piece, knot)))
        return reduce(lambda total, c: balls.add(balls.multiply(total, local), c), terms)

    def along(self, line: fmpq_poly) -> Ball:
        """At an exact line in t, which may end at knots."""
        start, length, piece = line[0], line[1], self.piece
        if piece is None:
            pieces = self.spline.inside(*sorted((start, start + length)))
            require(len(pieces) == 1)
            piece = pieces[0]
        terms = self._on_line(piece, start, length)
        sizes = [balls.size_bits(c) for c in terms if not c.is_zero()]
        if not sizes:
            return balls.ZERO
        exponent = max(sizes) - ctx.prec
        wholes, errors = zip(*(balls.whole_part(c, exponent) for c in terms), strict=True)
        return Ball(fmpz_poly(list(wholes)), exponent, sum(errors))
