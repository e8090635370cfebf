"""How the solution leaves each kind of end (docs/proofs/ends.md)."""

from functools import cached_property

from flint import arb, fmpq

from nonpoly._errors import PrecisionError, UndecidedError
from nonpoly._formulas.exact.tree import (
    ONE,
    Tree,
    X,
    divide,
    multiply,
    substitute,
    subtract,
)
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.ranges.intervals import Range
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._formulas.tails.behaviour import Tail, tail_of
from nonpoly._numbers.precision import Interval, endpoints, working_precision
from nonpoly._numbers.scales import exponent_of, square_root, two_to
from nonpoly._solver.proof.equation import End
from nonpoly._solver.proof.piece import Piece
from nonpoly._solver.proof.rays import Slopes
from nonpoly._solver.proof.step import Energy

QUARTER, HALF = fmpq(1, 4), fmpq(1, 2)
_TWO = fmpq(2)
_FARTHEST_BITS = 1 << 12


def size_of(bounds: Range | None) -> arb:
    """At least the size of everything in the range; not finite if there is no bound."""
    return arb.nan() if bounds is None else abs(bounds.low).max(abs(bounds.high))


def _bounds_of(limit: fmpq | arb | None) -> Interval:
    if limit is None:
        raise UndecidedError
    return (limit, limit) if isinstance(limit, fmpq) else endpoints(limit)


class Boundary(End):
    """A regular end at a constant position, with ψ = 0, or ψ̇ = rate·ψ inward.

    `outer` must lie in the piece, at the end or beyond it.
    """

    def __init__(
        self, position: Tree, rate: Tree | None, piece: Piece, outer: fmpq, is_left: bool
    ) -> None:
        self.position, self.rate, self.outer = position, rate, outer
        self._piece, self._is_left, self._beyond = piece, is_left, outer
        self.has_wall = rate is None or constant_bounds(rate, 64)[0] >= 0
        self.has_signed_rate = rate is not None and constant_sign(rate) is not None

    def inner(self, bits: int) -> fmpq:
        return constant_bounds(self.position, bits)[self._is_left]

    def is_passed_at(self, x: fmpq) -> bool:
        bound = self.inner(64 + x.height_bits())
        return bound <= x if self._is_left else x <= bound

    def slopes(self, x: fmpq, energy: Energy, bits: int) -> Slopes | None:
        low, high = constant_bounds(self.position, 64 + x.height_bits())
        gap = x - low if self._is_left else high - x
        if not self.is_passed_at(x) or (gap and low == high):
            return None
        relative = self.has_signed_rate
        rates = None if self.rate is None else constant_bounds(self.rate, bits, relative)
        if not gap:
            return rates or (None, None)
        if not self._piece.holds(x):
            return None
        with working_precision(64):
            size = size_of(self._piece.ranges.on(*sorted((self._beyond, x))))
            if not size.is_finite():
                return None
            spread = endpoints(size + abs(energy.value) + energy.blur)[1]
        if rates is None:  # ψ̇/ψ ≥ √S·cot(√S·gap)
            return (1 / (2 * gap), None) if spread * gap**2 <= 1 else None
        spread += max(rate**2 for rate in rates)
        drift = 5 * gap * spread
        return (rates[0] - drift, rates[1] + drift) if 25 * spread * gap**2 <= 1 else None


class PowerLaw:
    """An end y → ∞ at which u = ψ/√r obeys d²u/d(ln y)² = (ν² + h)·u, with h = O(y^-α).

    `moment` is ν² - ¼ + h as a formula in y. With `larger`, ν is the negative root.
    """

    def __init__(self, moment: Tree, bits: int, larger: bool = False) -> None:
        self._moment, self._larger = moment, larger
        self.tail, self._bits = tail_of(moment, bits), bits

    def strength(self, bits: int = 0) -> Interval:
        """ν², for a tail that levels off."""
        if isinstance(self.tail.limit, arb) and bits > self._bits:
            self.tail, self._bits = tail_of(self._moment, bits), bits
        low, high = _bounds_of(self.tail.limit)
        return low + QUARTER, high + QUARTER

    def index(self, bits: int) -> Interval:
        """ν, exactly if it is rational. Needs ν² ≥ 0."""
        low, high = self.strength(bits + 16)
        root = square_root(low) if low == high else None
        if root is None:
            with working_precision(bits + 16 + max(exponent_of(high), 0)):
                low, high = endpoints(arb(low).sqrt().union(arb(high).sqrt()))
        else:
            low = high = root
        return (-high, -low) if self._larger else (low, high)

    def exponents(
        self, y: fmpq, added: fmpq | arb, bits: int, added_order: fmpq = _TWO
    ) -> Interval | None:
        """Bounds on u̇/u at y, the dot being by -ln y, for the solution that goes like y^-ν.

        They hold too if h has a further term, of size added·(y/y′)^added_order at most, at y′ ≥ y.
        """
        if self.tail.kind != "levels" or self.strength()[0] < 0:
            return None
        low, high = self.index(bits)
        order = self.tail.order if added == 0 else min(self.tail.order, added_order)
        with working_precision(64):
            size = size_of(self.tail.excess(y, order)) / arb(y) ** arb(order) + added
            room = arb(order + 2 * low)
            if not (order > 0 and room > 0 and 4 * size <= room * room):
                return None
            drift = endpoints(2 * size / room)[1]
        return low - drift, high + drift


class SingularOrigin(End):
    """The left end 0, where ψ is the smaller solution, or with `larger` goes like r^(½-|ν|).

    `moment` is r²U on the first piece.
    """

    outer = fmpq(0)

    def __init__(self, moment: Piece, bits: int, larger: bool) -> None:
        self.moment, self.has_wall = moment, not larger
        self.law = PowerLaw(substitute(moment.tree, divide(ONE, X)), bits, larger)
        self.vanishing = 0  # the power of r that divides r²U, if that is analytic
        if self.law.tail.kind == "levels":
            power = fmpq(0) if moment.ratio else moment.modeller.origin_power()
            if power is not None and power >= 0 and power.q == 1:
                self.has_series, self.vanishing = True, int(power.p)

    def power(self, bits: int) -> Interval:
        """s, where ψ ~ r^s."""
        low, high = self.law.index(bits)
        return low + HALF, high + HALF

    def slopes(self, x: fmpq, energy: Energy, bits: int) -> Slopes | None:
        if not (x > 0 and self.moment.holds(x)):
            return None
        found = self.law.exponents(1 / x, (abs(energy.value) + energy.blur) * x * x, bits)
        return found and ((found[0] + HALF) / x, (found[1] + HALF) / x)


class Infinity(End):
    """An infinite end. `outward` is U, or Q/ρ, on the last piece, as a formula in y = |x| there.

    `weight` is ρ in the same way. Unless U rises, y²ρ must rise.
    """

    outer = None

    def __init__(
        self, outward: Tree, piece: Piece, is_left: bool, bits: int, weight: Tree = ONE
    ) -> None:
        self._outward, self._piece, self._bits, self._weight = outward, piece, bits, weight
        self._sign = -1 if is_left else 1
        self.tail: Tail = tail_of(outward, bits)

    @property
    def threshold(self) -> Interval | None:
        """The limit of U; or, if it wavers, a floor of it. None if U rises without bound."""
        return None if self.tail.kind == "rises" else _bounds_of(self.tail.limit)

    def tends_to(self, constant: Tree) -> bool:
        """True proves that the limit is this constant."""
        limit = tail_of(subtract(self._outward, constant), self._bits).limit
        return isinstance(limit, fmpq) and not limit

    @cached_property
    def _moment(self) -> Tree:
        """y²(Q - Eρ) at the threshold."""
        return multiply(X, X, self._weight, subtract(self._outward, self.tail.level))

    @cached_property
    def _moment_ranges(self) -> Ranges:
        return Ranges(self._moment, self._bits)

    def _moment_beyond(self, y: fmpq) -> Range | None:
        if self._weight == ONE:
            return self.tail.excess(y, _TWO)
        return self._moment_ranges.on(y, None)

    @cached_property
    def _law(self) -> PowerLaw | None:
        if not isinstance(self.tail.limit, fmpq):
            return None
        try:
            return PowerLaw(self._moment, self._bits)
        except PrecisionError:
            return None

    def holds_infinitely_many(self) -> bool | None:
        """Whether the tail binds infinitely many levels, by Kneser's test; None if undecided."""
        if self.tail.kind != "levels":
            return None
        exponent = 1
        while exponent <= _FARTHEST_BITS:
            y = two_to(exponent)
            moment = self._moment_beyond(y)
            if moment and moment.high < -0.25:
                return True
            if self._at_threshold(y, 16):
                return False
            exponent *= 2
        return None

    def _at_threshold(self, y: fmpq, bits: int) -> Slopes | None:
        found = self._law and self._law.exponents(y, fmpq(0), bits)
        if found:
            return (found[0] - HALF) / y, (found[1] - HALF) / y
        moment = self._moment_beyond(y)
        if not (moment and moment.low >= -0.25):
            return None
        with working_precision(64):
            low, high = ((bound + 0.25).nonnegative_part().sqrt() for bound in moment)
            least = max(endpoints(low)[0], fmpq(0))
            return (least - HALF) / y, (endpoints(high)[1] - HALF) / y if high.is_finite() else None

    def slopes(self, x: fmpq, energy: Energy, bits: int) -> Slopes | None:
        """Only at a threshold, which must be the lower of the two ends' limits."""
        if not (energy.at_threshold and self.tail.kind == "levels"):
            return None
        if not (self._sign * x > 0 and self._piece.holds(x)):
            return None
        found = self._at_threshold(abs(x), bits)
        # If this end's own limit may be the higher one, the solution may fall faster.
        is_own = not energy.blur and self.tail.limit == energy.value
        return found if is_own or not found else (found[0], None)
