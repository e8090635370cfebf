"""Counts and levels with periodic ends, from the trace over one period (docs/proofs/rings.md)."""

from abc import ABC, abstractmethod
from bisect import bisect_left, insort
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, final

from flint import arb, arb_mat, fmpq

from nonpoly._errors import UndecidedError, require
from nonpoly._formulas.exact.tree import Call, Tree
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._numbers.precision import Interval, is_negative, working_precision
from nonpoly._solver.proof.joints import Joint
from nonpoly._solver.proof.levels import Counts
from nonpoly._solver.proof.linear_equation import LinearEquation
from nonpoly._solver.proof.rays import Leg, Taker
from nonpoly._solver.proof.secant import LevelProof
from nonpoly._solver.proof.shots import Course
from nonpoly._solver.proof.span import Span
from nonpoly._solver.proof.step import Bend, Energy, Step, cross

_SPARE_BITS = 32


class Ring(NamedTuple):
    """`equation` has u = 0 at both ends, and `seam` leads from its right end to its left."""

    equation: LinearEquation
    seam: Joint | None


def bend_matrix(bend: Bend, length: fmpq) -> arb_mat:
    """For a slope per unit of z."""
    kick, ratio = (arb(x).union(arb(x + bend.doubt)) for x in bend[:2])
    return arb_mat([[1, 0], [kick / length, ratio]])


def _step_matrix(step: Step, bits: int, energy: Energy, take: Taker) -> arb_mat:
    one, h = 1 << bits, arb(step.length)
    (a, c, first, *_), (b, d, second, *_) = take(step, energy, one, 0), take(step, energy, 0, one)
    error, unit = arb(0, max(first, second)), arb((1, -bits))
    return arb_mat(2, 2, [error + a, (error + b) * h, (error + c) / h, error + d]) * unit


def _product(factors: list[arb_mat]) -> arb_mat:
    """The first acts first. By halves, since a chain would widen the balls at every factor."""
    half = len(factors) // 2
    return _product(factors[half:]) * _product(factors[:half]) if half else factors[0]


def _leg_matrix(leg: Leg, energy: Energy, take: Taker) -> tuple[arb_mat, arb]:
    """A positive multiple of the map along the leg, and its determinant."""
    factors, determinant = [], arb(1)
    for step, bits in leg:
        factors.append(_step_matrix(step, bits, energy, take))
        if step.bend:
            factors.append(bend_matrix(step.bend, step.length))
            determinant *= factors[-1][1, 1]
    return _product(factors), determinant


def precision_of(course: Course) -> int:
    [[station]] = course.islands
    return max(bits for leg in station[2:] for _, bits in leg) + _SPARE_BITS


def monodromy(course: Course, seam: Bend | None, take: Taker = cross) -> arb_mat:
    """Holds the map of (u, u′) over one period, for each energy that the course allows.

    The course must be checked for a ring's equation. Call this at its `precision_of`.
    """
    require(course.starts == [((None, None), (None, None))])  # so both legs start at an end
    [[station]] = course.islands
    (left, first), (right, second) = (_leg_matrix(leg, course.energy, take) for leg in station[2:])
    a, b, c, d = right.entries()
    whole, determinant = arb_mat(2, 2, [d, b, c, a]) * left, first * second
    if seam:
        last = bend_matrix(seam, fmpq(1))
        whole, determinant = last * whole, determinant * last[1, 1]
    return whole * determinant.rsqrt()


def has_odd_count(period: arb_mat, cosine: Interval) -> bool:
    """Whether the trace is below 2·cos θ. Raises UndecidedError if that cannot be told.

    With s = ±1 the difference is also 2(s - cos θ) - s·det(T - s), which keeps its accuracy beside
    a double level, where T is near s.
    """
    (a, b, c, d), side = period.entries(), 1 if cosine[0] > 0 else -1
    rest = 2 * arb(side - cosine[0]).union(arb(side - cosine[1]))
    with suppress(UndecidedError):
        return is_negative(a + d - 2 * side + rest)
    return is_negative(rest - side * ((a - side) * (d - side) - b * c))


class RingSpan:
    """Counts at any phase, for the energies of a span of the ring's equation."""

    def __init__(self, span: Span, seam: Joint | None) -> None:
        self.span, self.precision = span, precision_of(span.course)
        self.seam = seam.bend(fmpq(1), self.precision) if seam else None
        self._between_walls: list[tuple[fmpq, int]] = []  # exact counts, by energy

    def _wall_counts(self, course: Course, take: Taker) -> tuple[int, int]:
        energy, known = course.energy.value, self._between_walls
        place = bisect_left(known, (energy, 0))
        if 0 < place < len(known) and known[place - 1][1] == known[place][1]:
            return known[place][1], known[place][1]
        shot = course.run(counting=True, take=take)
        fewest, most = shot.count(upper=False), shot.count(upper=True)
        if fewest == most:
            insort(known, (energy, most))
        return fewest, most

    def count(self, energy: fmpq, cosine: Interval) -> int:
        """Of the levels strictly below the energy. Raises UndecidedError if it is too near one."""
        course, take = self.span.at(energy)
        with working_precision(self.precision):
            is_odd = has_odd_count(monodromy(course, self.seam, take), cosine)
        fewest, most = self._wall_counts(course, take)
        possible = [n for n in range(fewest, most + 2) if n % 2 == is_odd]
        require(len(possible) == 1)
        return possible[0]


class RingLevels(ABC):
    """The final methods prove. The abstract ones propose, and may answer badly without harm."""

    def __init__(self, ring: Ring, phase: Tree) -> None:
        self.ring, self._cosine = ring, Call("cos", phase)
        self._cosines: dict[int, Interval] = {}
        self._proofs: dict[int, LevelProof] = {}

    @abstractmethod
    def _narrow(self, proof: LevelProof, bits: int) -> None:
        """Call `test`, until the proof's interval is as narrow as `bounds` promises."""

    @abstractmethod
    def _spans_at(
        self, energy: Callable[[int], Interval], bits: int
    ) -> Iterator[tuple[RingSpan, int]]:
        """For a count: ever finer spans, each with the binary places of the energy."""

    @final
    def cosine(self, bits: int) -> Interval:
        if bits not in self._cosines:
            self._cosines[bits] = constant_bounds(self._cosine, 2 * bits)
        return self._cosines[bits]

    @final
    def test(self, proof: LevelProof, span: RingSpan, energy: fmpq) -> int | None:
        """The count there, if it can be had, which the proof then knows."""
        with suppress(UndecidedError):
            count = span.count(energy, self.cosine(span.precision))
            proof.add_count(energy, count, count)
            return count
        return None

    @final
    def bounds(self, n: int, bits: int, seconds: float = 0, may_share: bool = False) -> Interval:
        """A proven interval round level n, about 2^-bits of its size or of a spacing wide."""
        self._narrow(proof := self._proofs.setdefault(n, LevelProof(n)), bits)
        assert proof.interval
        return proof.interval

    @final
    def counts(self, energy: Callable[[int], Interval], bits: int) -> Counts:
        """As `Levels.counts`."""
        equation, seam = self.ring
        ends, repels = (equation.left.outer, equation.right.outer), not seam or seam.repels
        if repels and equation.is_barrier(energy(bits + 64)[1], *ends):
            return 0, 0
        for span, places in self._spans_at(energy, bits):
            with suppress(UndecidedError):
                low, high = energy(places)
                fewest = span.count(low, cosine := self.cosine(span.precision))
                return fewest, fewest if low == high else span.count(high, cosine)
        return 0, 1 << 62
