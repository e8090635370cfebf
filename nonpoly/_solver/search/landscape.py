"""An equation as the heuristics see it: heights over r, with Langer's term at a singular origin."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import arb, fmpq

from nonpoly._errors import PrecisionError
from nonpoly._formulas.exact.tree import ONE, Number, add, divide
from nonpoly._formulas.models.sharp_ranges import SharpRanges
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.ranges.intervals import LINE
from nonpoly._numbers.polynomials import approximate_positive_roots
from nonpoly._numbers.scales import exponent_of, log2, two_to
from nonpoly._solver.proof.ends import Boundary, Infinity, SingularOrigin
from nonpoly._solver.proof.equation import End, Equation
from nonpoly._solver.proof.fading_ends import FadingEnd
from nonpoly._solver.proof.linear_equation import LinearEquation
from nonpoly._solver.proof.piece import Test, plus_inverse_square
from nonpoly._solver.proof.squared_equation import SquaredEquation
from nonpoly._solver.search.faded import FadedRanges, faded_ranges

_FAINT = 1e-4  # r²(E - U) below this adds no action worth counting
_CONTRAST_BITS = 5


class Pull(NamedTuple):
    """A point that can bind a level by itself, and the rate at which ψ falls away to one side."""

    position: fmpq
    side: int
    rate: fmpq


class Landscape(ABC):
    """Call the methods that give balls at a working precision of `bits`."""

    equation: Equation
    bits: int
    marks: list[fmpq | None]  # from end to end; None is infinite
    open_origin = False  # the height at r = 0 is not finite
    threshold: fmpq | None = None  # no level lies above this
    is_exact = True  # steps have no slack, and so cost in proportion to their terms
    has_switches = False  # at irrational points
    is_weighted = False  # a height is then Q/ρ
    pulls: Sequence[Pull] = ()
    # Towards the origin, the nats by which ψ falls over L = Δln x are drift·L + √(K² + bend·L²).
    drift = bend = 0.0

    @abstractmethod
    def height(self, r: fmpq, towards: fmpq) -> arb:
        """The height at r; at a jump, on the side of the other point."""

    @abstractmethod
    def stray(self, a: fmpq, b: fmpq) -> arb:
        """How far the height may leave its values at the ends of a part, over that part's length.

        It is 0 if the height is monotone from a to b, and not finite if nothing is known.
        """

    @abstractmethod
    def extremes(self, a: fmpq | None, b: fmpq | None, ends: list[arb]) -> tuple[arb, arb]:
        """About the least and the greatest height between two points, given any at those points."""

    def tests_between(self, a: fmpq, b: fmpq) -> list[Test]:
        return []

    def is_dead_origin(self, b: fmpq, energy: arb) -> bool:
        """Whether (0, b) can be left out of the wells, for an open origin."""
        return bool(self.height(b, b) > energy)

    @abstractmethod
    def phase(self, is_left: bool, touches: bool) -> float:
        """The half waves that an end adds to a level's action, if a well touches it or not."""

    def weight(self, r: fmpq, towards: fmpq) -> arb:
        return arb(1)

    def weights(self, a: fmpq, b: fmpq) -> tuple[arb, arb]:
        """About the least and the greatest weight between two points."""
        return arb(1), arb(1)

    def depth(self, r: fmpq, energy: fmpq) -> arb:
        """K², the square of the rate at which ψ falls in a barrier."""
        depth = self.height(r, r) - energy
        return depth * self.weight(r, r) if self.is_weighted else depth

    def reflects(self, r: fmpq, log_wavenumber: float) -> bool:
        """Whether a joint there all but parts a well in two."""
        return False


class _Squared(Landscape):
    def __init__(self, equation: SquaredEquation, bits: int) -> None:
        self.equation, self.bits, self.open_origin = equation, bits, bool(equation.c)
        self._top, self._bottom = equation.effective.top, equation.effective.bottom
        self._sigma = float(equation.sigma)
        self.drift = self._sigma / 2
        slope = self._top.derivative() * self._bottom - self._top * self._bottom.derivative()
        turns = sorted({_root(x, bits // 2) for x in approximate_positive_roots(slope, bits // 2)})
        self.marks = [fmpq(0), *(turns or [fmpq(1)]), None]

    def height(self, r: fmpq, towards: fmpq) -> arb:
        x = r * r
        return arb(self._top(x)) / self._bottom(x)

    def stray(self, a: fmpq, b: fmpq) -> arb:
        """U is monotone between the marks."""
        return arb(0)

    def extremes(self, a: fmpq | None, b: fmpq | None, ends: list[arb]) -> tuple[arb, arb]:
        if len(ends) < 2:
            return ends[0], arb.pos_inf()
        return (ends[0], ends[1]) if ends[0] < ends[1] else (ends[1], ends[0])

    def phase(self, is_left: bool, touches: bool) -> float:
        return self._sigma / 2 - 0.25 if is_left and (touches or self.open_origin) else 0.25


def _root(x: fmpq, bits: int) -> fmpq:
    unit = two_to(exponent_of(x) // 2 - bits)
    return (x / unit**2).floor().isqrt() * unit


class _Linear(Landscape):
    def __init__(self, equation: LinearEquation, bits: int) -> None:
        self.equation, self.bits, self._cuts = equation, bits, equation.borders
        self._pieces = equation.pieces
        self._ranges: list[Ranges | FadedRanges] = [piece.heights for piece in self._pieces]
        self.is_exact = all(p.ratio and isinstance(p.weight, Number) for p in equation.pieces)
        self.is_weighted = any(piece.weight != ONE for piece in equation.pieces)
        self._weights: list[Ranges | FadedRanges] = [
            Ranges(piece.weight, bits) for piece in self._pieces if self.is_weighted
        ]
        self.has_switches = any(piece.tests or piece.has_stairs for piece in equation.pieces)
        left, right = equation.left, equation.right
        if isinstance(left, SingularOrigin):
            self.open_origin, self._moment, self._law = True, left.moment.ranges, left.law
            self.drift, self.bend = (0.5, 0.25) if left.has_wall else (0.0, 0.0)
            self._langer = fmpq(1, 4) - (0 if left.has_wall else left.law.strength()[0])
            self._add_langer_term()
        elif self._has_false_well(left):
            self._langer = fmpq(1, 4)
            self._add_langer_term()
        for k, far in ((0, left), (-1, right)):
            if isinstance(far, FadingEnd):
                self._ranges[k], self._weights[k] = faded_ranges(far, bits)
        limits = [end.threshold for end in (left, right) if isinstance(end, Infinity)]
        self.threshold = min((limit[0] for limit in limits if limit), default=None)
        start, end = (fmpq(0) if self.open_origin else left.inner(bits)), right.inner(bits)
        inside = {*self._cuts, fmpq(0), fmpq(1), fmpq(-1)} if None in (start, end) else self._cuts
        between = [x for x in inside if (start is None or start < x) and (end is None or x < end)]
        self.marks = [start, *sorted(between), end]
        self.pulls = [*filter(None, (_end_pull(left, start, 1), _end_pull(right, end, -1)))]
        for x, joint in equation.joints.items():
            if not joint.repels:
                rate = divide(joint.kick, add(joint.left, joint.right))
                with suppress(PrecisionError):  # a kick that cannot be told from 0 pulls nothing
                    self.pulls.append(Pull(x, 1, -constant_bounds(rate, 16, relative=True)[0]))

    def _has_false_well(self, end: End) -> bool:
        """Beside a small hard core in the plane, -1/4r² would pass for a deep well."""
        if not (isinstance(end, Boundary) and end.rate is None and end.outer and end.outer > 0):
            return False
        return bool(-1 < self._ranges[0].at(end.outer) * end.outer**2 < -0.125)

    def _add_langer_term(self) -> None:
        trees = (plus_inverse_square(piece.tree, self._langer) for piece in self._pieces)
        self._ranges = [SharpRanges(tree, self.bits) for tree in trees]

    def height(self, r: fmpq, towards: fmpq) -> arb:
        return self._ranges[bisect_right(self._cuts, towards)].at(r)

    def _ranges_from(self, a: fmpq | None) -> Ranges | FadedRanges:
        return self._ranges[0 if a is None else bisect_right(self._cuts, a)]

    def stray(self, a: fmpq | None, b: fmpq | None) -> arb:
        """At worst it runs with one extreme slope, and then with the other."""
        low, high = self._ranges_from(a).slopes(a, b) or LINE
        return arb(0) if low >= 0 or high <= 0 else low * high / (low - high)

    def extremes(self, a: fmpq | None, b: fmpq | None, ends: list[arb]) -> tuple[arb, arb]:
        far = self._end(a is None) if a is None or b is None else None
        if isinstance(far, Infinity) and ends and ends[0].is_finite() and self.stray(a, b) == 0:
            limit = arb(far.threshold[0]).lower() if far.threshold else arb.pos_inf()
            return min(ends[0].mid(), limit), arb.pos_inf()
        found = self._ranges_from(a).on(a, b)
        return found or (arb.neg_inf(), arb.pos_inf())

    def weight(self, r: fmpq, towards: fmpq) -> arb:
        if not self.is_weighted:
            return arb(1)
        ranges = self._weights[bisect_right(self._cuts, towards)]
        found = ranges.at(r)
        return found if found > 0 else abs(ranges.at(r + (towards - r) / 1024 + two_to(-200)))

    def weights(self, a: fmpq, b: fmpq) -> tuple[arb, arb]:
        found = self._weights[bisect_right(self._cuts, a)].on(a, b)
        return (found.low.max(arb(0)), found.high) if found else (arb(0), arb.pos_inf())

    def reflects(self, r: fmpq, log_wavenumber: float) -> bool:
        if not (joint := self.equation.joints and self.equation.joints.get(r)):
            return False
        kick, ratio, _ = joint.bend(fmpq(1), 16 - min(int(log_wavenumber), 0))
        return abs(log2(ratio)) > _CONTRAST_BITS or log2(kick) > log_wavenumber + _CONTRAST_BITS / 2

    def is_dead_origin(self, b: fmpq, energy: arb) -> bool:
        """The end's own expansion is at hand, and mostly serves before b is small."""
        found = self._law.tail.beyond(1 / b) if 256 * b > 1 else self._moment.on(fmpq(0), b)
        return bool(found and found.low + self._langer - energy.max(arb(0)) * b * b > -_FAINT)

    def tests_between(self, a: fmpq, b: fmpq) -> list[Test]:
        return self._pieces[bisect_right(self._cuts, (a + b) / 2)].tests_between(a, b)

    def _end(self, is_left: bool) -> End:
        return self.equation.left if is_left else self.equation.right

    def phase(self, is_left: bool, touches: bool) -> float:
        end = self._end(is_left)
        if isinstance(end, SingularOrigin | FadingEnd) and not end.has_wall:
            return 0.25 - math.sqrt(float(end.law.strength()[0])) / 2
        if touches and isinstance(end, Boundary):
            return 0.5 if end.rate is None else 0
        return 0.25


def _end_pull(end: End, position: fmpq | None, inward: int) -> Pull | None:
    if isinstance(end, FadingEnd) and not end.has_wall:  # as it is, and not as its height shows it
        return Pull(end.outskirts.anchor, -inward, 1 / end.outskirts.length)
    if not isinstance(end, Boundary) or end.has_wall or position is None:
        return None
    if end.rate and end.has_signed_rate:  # one that cannot be told from 0 pulls nothing
        return Pull(position, inward, -constant_bounds(end.rate, 16, relative=True)[0])
    return None


def landscape_of(equation: Equation, bits: int) -> Landscape:
    if isinstance(equation, SquaredEquation):
        return _Squared(equation, bits)
    assert isinstance(equation, LinearEquation)
    return _Linear(equation, bits)
