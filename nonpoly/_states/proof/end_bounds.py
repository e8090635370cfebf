"""Bounds on ψ between an end and the first step (docs/proofs/states.md §2)."""

from functools import cached_property

from flint import arb, fmpq

from nonpoly._errors import UndecidedError, require
from nonpoly._formulas.exact.tree import (
    ONE,
    Number,
    Tree,
    X,
    add,
    multiply,
    negate,
    power,
    substitute,
    subtract,
)
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._numbers.precision import endpoints
from nonpoly._numbers.scales import shorten, two_to
from nonpoly._solver.door import (
    WALL,
    Boundary,
    Energy,
    FadingEnd,
    Infinity,
    LinearEquation,
    SingularOrigin,
)
from nonpoly._states.proof.sides import FIRST_POWER, NO_POWER, Jet

# k and p of a decay exp(-k·|z|^p), with k > 0 and p > 0.
Decay = tuple[fmpq, fmpq]

_RATE_TRIES = (0, 1, 3, 6, 12, 24, 48, 96, 200, 400, 1000, 4000)


def exponent_tree(decay: Decay) -> Tree:
    return multiply(Number(decay[0]), power(X, Number(decay[1])))


class Tail:
    """The state between one end and `wall`, where it has this jet. It has no zero there.

    `outer` is the end, or a point just beyond it. A sliver lies next to an irrational end.
    """

    def __init__(
        self, equation: LinearEquation, is_left: bool, wall: fmpq, jet: Jet, energy: Energy
    ) -> None:
        self.is_left, self.wall, self._jet = is_left, wall, jet
        self._equation, self._energy = equation, energy
        self.height = energy.value + energy.blur
        self.end = end = equation.left if is_left else equation.right
        self.piece = equation.pieces[0 if is_left else -1]
        self.is_weighted = self.piece.weight != ONE
        if equation.joints or any(piece.weight != ONE for piece in equation.pieces):
            require(self.piece.holds(wall) and wall not in equation.joints)
        slopes = equation.start(is_left, wall, energy, 64)
        if slopes is None:
            raise UndecidedError
        self.is_sliver = isinstance(end, Boundary) and slopes != WALL
        if self.is_sliver and isinstance(end, Boundary) and isinstance(end.position, Number):
            require(self._is_barrier(self.height))
            self.is_sliver, slopes = False, WALL
        self.outer, self._largest = end.outer, abs(jet.value)
        if isinstance(end, Boundary):
            near = constant_bounds(end.position, 64 + wall.height_bits())
            assert end.outer is not None
            self.outer = outer = max(near[0], end.outer) if is_left else min(near[1], end.outer)
            if slopes[0] is not None and slopes[0] < 0:
                self._largest *= arb(-slopes[0] * abs(wall - outer)).exp()
        self._spread = end.spread(wall, energy) if isinstance(end, FadingEnd) else arb.nan()
        if isinstance(end, FadingEnd):
            require(self._spread.is_finite() or self._is_barrier(self.height))

    def _is_barrier(self, height: fmpq) -> bool:
        return self._equation.is_wall(self.is_left, self.wall, height)

    @cached_property
    def depth(self) -> Tree:
        """At most U - E, or Q - Eρ, on the last piece, as a formula in |z| there."""
        depth = subtract(self.piece.tree, multiply(Number(self.height), self.piece.weight))
        return substitute(depth, negate(X)) if self.is_left else depth

    def _is_deeper(self, square: fmpq) -> bool:
        if not self.is_weighted:
            return self._is_barrier(self.height + square)
        a, b = (z if z is None or not self.is_left else -z for z in (self.wall, self.outer))
        return Ranges(self.depth).at_least(square, a, b)

    @cached_property
    def rate(self) -> fmpq:
        """A k with U - E ≥ k² on the tail, so that |ψ| ≤ 2·exp(-k·distance)·|ψ(wall)|; or 0."""
        if self.is_sliver or isinstance(self.end, SingularOrigin):
            return fmpq(0)
        depth = self._equation.piece_at(self.wall).ranges.at(self.wall) - self.height
        if self.is_weighted:
            depth = Ranges(self.depth).at(-self.wall if self.is_left else self.wall)
        elif isinstance(self.end, Infinity) and (threshold := self.end.threshold):
            depth = depth.min(arb(threshold[0] - self.height))
        guess = shorten(endpoints(depth.sqrt())[0] * fmpq(7, 8), 6) if depth > 0 else fmpq(0)
        rates = (guess * two_to(-halvings) for halvings in _RATE_TRIES if guess > 0)
        return next((k for k in rates if self._is_deeper(k * k)), fmpq(0))

    def _order(self, b: fmpq) -> arb:
        """An s ≤ zψ′/ψ on (0, b], for b ≤ wall, if the end is 0; it is at least 0."""
        end = self.end
        if not isinstance(end, SingularOrigin):
            return FIRST_POWER if isinstance(end, Boundary) and end.rate is None else NO_POWER
        slopes = end.slopes(b, self._energy, 64)
        order = arb(slopes[0] * b) if slopes and slopes[0] is not None else NO_POWER
        moment = end.moment.ranges.on(fmpq(0), b) if end.has_wall and end.moment.holds(b) else None
        if moment and (index := moment.low - max(self.height, fmpq(0)) * b * b + 0.25) > 0:
            order = order.max(index.sqrt() + 0.5)
        # Without `slopes` at the wall, it is a barrier, and ψ is convex.
        require(order > 0 or self._is_barrier(self.height))
        return order.lower() if order > 0 else FIRST_POWER

    @cached_property
    def _wall_order(self) -> arb:
        return self._order(self.wall) if self.is_left and self.end.outer == 0 else NO_POWER

    def bound(self, a: fmpq, b: fmpq) -> arb:
        """At least |ψ| between two points of the tail."""
        if isinstance(end := self.end, FadingEnd) and self._spread.is_finite():
            nats = (self._power(end) * abs(z - self.wall) / end.outskirts.length for z in (a, b))
            return self._largest * (self._spread - arb.min(*nats)).exp()
        z = max(a, b) if self.is_left else min(a, b)
        share = arb(1).min(2 * arb(-self.rate * abs(z - self.wall)).exp())
        if self._wall_order is not NO_POWER:
            share = share.min(arb(z / self.wall) ** self._wall_order)
        return self._largest * share

    @staticmethod
    def _power(end: FadingEnd) -> arb:
        return arb(end.power(128)[0])

    def beyond(self, z: fmpq, length: fmpq) -> tuple[arb, arb]:
        """A and s with |ψ| ≤ A·exp(-s·distance/length) from z to an infinite end.

        The length must be that of its chart. A may not be finite.
        """
        if not isinstance(end := self.end, FadingEnd):
            return self.bound(z, z), arb(self.rate * length)
        return self.bound(z, z) * end.spread(z, self._energy).exp(), self._power(end)

    def near_zero(self, b: fmpq) -> tuple[arb, arb]:
        """A and s with |ψ(z)| ≤ A·(z/b)^s between 0 and b."""
        is_at_end = self.is_left and self.end.outer == 0
        return self.bound(fmpq(0), b), self._order(b) if is_at_end else NO_POWER

    def decays(self, y: fmpq, decay: Decay) -> bool:
        """True proves |ψ| ≤ exp(g(y) - g(|z|))·|ψ at y| for |z| ≥ y > 0, where g = k·|z|^p."""
        k, p = decay
        if p == 1 and k <= self.rate:
            return True
        if not self.piece.holds(-y if self.is_left else y):
            return False
        square = exponent_tree(((k * p) ** 2, 2 * p - 2)) if p != 1 else Number(k * k)
        if p < 1:  # g″ is then negative
            square = add(square, exponent_tree((k * p * (1 - p), p - 2)))
        return Ranges(subtract(self.depth, square)).at_least(fmpq(0), y, None)

    def in_sliver(self, derivative: bool) -> arb:
        """Holds ψ or ψ′ on the whole of a sliver, by Grönwall's inequality."""
        outer = self.outer
        found = None if outer is None else self.piece.ranges.on(*sorted((outer, self.wall)))
        if outer is None or not (found and self.is_sliver):
            raise UndecidedError
        size = abs(found.low).max(abs(found.high)) + abs(self._energy.value) + self._energy.blur
        k, (value, slope) = size.sqrt().upper() + 1, self._jet
        change = arb(0, 1) * abs(value).max(abs(slope) / k) * (k * abs(self.wall - outer)).expm1()
        return slope + k * change if derivative else value + change

    def slope_at_origin(self) -> arb:
        """Holds the limit of ψ/z, at a singular origin where ψ ~ z."""
        end = self.end
        slopes = end.slopes(self.wall, self._energy, 64)
        if not isinstance(end, SingularOrigin) or not slopes or slopes[1] is None:
            raise UndecidedError
        # |zψ′/ψ - 1| falls at least like z^order from its bound at the wall.
        drift = (slopes[1] * self.wall - 1) / min(end.law.tail.order, fmpq(2))
        return self._jet.value / self.wall * (arb(0, 1) * drift).exp()
