"""∫ψ·f·φ du over one cell: a bound on its size, and an enclosure (docs/proofs/states.md §4)."""

from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from nonpoly._numbers.products import product
from nonpoly._states.proof.end_bounds import Decay, Tail
from nonpoly._states.proof.sides import Piece
from nonpoly._states.proof.weights import UNBOUNDED, Effort, Far, Weight

_ZERO = fmpq(0)


class Factor(NamedTuple):
    """A wave on a cell, in z = flip·u."""

    stretch: Piece | Tail
    flip: int


class Cell(NamedTuple):
    """0 ≤ a < u < b, inside one stretch of each wave and of the weight; b = None is infinite."""

    a: fmpq
    b: fmpq | None
    first: Factor
    second: Factor
    weight: Weight

    @property
    def factors(self) -> tuple[Factor, Factor]:
        return self.first, self.second

    def waves_bound(self, a: fmpq, b: fmpq) -> arb:
        first, second = (stretch.bound(flip * a, flip * b) for stretch, flip in self.factors)
        return first * second

    def plain_bound(self, b: fmpq) -> arb:
        """At least ∫|ψfφ| over a finite cell; it may be infinite, as may those below."""
        return self.weight.bound(self.a, b) * self.waves_bound(self.a, b) * (b - self.a)

    def bound_from_zero(self, b: fmpq, q: fmpq) -> arb:
        """The same for a = 0, from |f| ≤ C·u^-q."""
        (first, s), (second, t) = (stretch.near_zero(flip * b) for stretch, flip in self.factors)
        if not (room := s + t + 1 - q) > 0:
            return UNBOUNDED
        return self.weight.bound(_ZERO, b, q) * first * second * arb(b) ** arb(1 - q) / room

    @property
    def tails(self) -> list[Tail]:
        return [stretch for stretch, _ in self.factors if isinstance(stretch, Tail)]

    def bound_to_infinity(self, q: fmpq) -> arb:
        """The same for a > 0 and no b, from |f| ≤ C·u^q with q ≥ 0, as (u/a)^q ≤ e^(q(u - a)/a)."""
        a = self.a
        if (rate := sum(tail.rate for tail in self.tails) - q / a) <= 0:
            return UNBOUNDED
        return self.weight.bound(a, None, -q) * arb(a) ** arb(q) * self.waves_bound(a, a) / rate

    def damped_bound(self, decays: list[Decay]) -> arb:
        """The same for a weight that the decays outweigh, since ∫du/u² = 1/a."""
        a, size = self.a, self.weight.damped_bound(self.a, decays)
        pairs = zip(self.tails, decays, strict=True)
        if not (size.is_finite() and all(tail.decays(a, decay) for tail, decay in pairs)):
            return UNBOUNDED
        return size * self.waves_bound(a, a) / a

    def far_bound(self, far: Far, q: fmpq) -> arb:
        """The same in a logarithmic chart, as an integral from v = 0 of a weight below C·v^-q."""
        z, outskirts = self.first.flip * self.a, far.outskirts
        (first, s), (second, t) = (tail.beyond(z, outskirts.length) for tail in self.tails)
        if (y := outskirts.least_y(z)) is None or not (room := s + t + 1 - q) > 0:
            return UNBOUNDED
        size = far.weight.bound(_ZERO, 1 / y, q) * outskirts.y_at(z) ** arb(q - 1)
        return size * first * second / room

    def pieces(self) -> list[tuple[Piece, int]]:
        pieces = [(part, flip) for part, flip in self.factors if isinstance(part, Piece)]
        assert len(pieces) == 2
        return pieces

    def integral(self, b: fmpq, effort: Effort) -> arb | None:
        """For a cell in pieces. None if it should be shorter."""
        (piece, flip), (other, turn) = self.pieces()
        is_singular = piece.is_singular or other.is_singular
        if is_singular and not self.a:
            return None
        # The terms of a wave do not cancel in the direction in which it was shot.
        is_forward = not is_singular and (piece.start < piece.end) == (flip > 0)
        start, end = (self.a, b) if is_forward else (b, self.a)
        if (weight := self.weight.polynomial(start, end, effort)) is None:
            return None
        first = second = piece.polynomial(flip * start, flip * end)
        if other is not piece or turn != flip:
            second = other.polynomial(turn * start, turn * end)
        if first is None or second is None:
            return None
        return product(first, second, weight).integral()(arb(1)) * (b - self.a)

    def integral_from_zero(self, b: fmpq, effort: Effort) -> arb | None:
        """The same for a = 0, term by term."""
        (first, s), (second, t) = (piece.from_zero(flip * b) for piece, flip in self.pieces())
        if not all(s + t + alpha + 1 > 0 for alpha, _ in self.weight.germs):
            return None
        parts = [
            _moment(product(first, second, weight), s + t + alpha)
            for weight, alpha in self.weight.from_zero(b, effort)
        ]
        return sum(parts, arb(0)) * b if parts else None


def _moment(polynomial: arb_poly, exponent: arb) -> arb:
    """∫τ^exponent·P(τ) dτ from 0 to 1, for exponent > -1."""
    return sum((c / (exponent + k) for k, c in enumerate(polynomial.coeffs(), 1)), arb(0))
