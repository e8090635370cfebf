"""One pass at one energy: checked starts, both sides, and the count (docs/proofs/levels.md)."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from nonpoly._errors import UndecidedError, require
from nonpoly._solver.proof.equation import WALL, Equation
from nonpoly._solver.proof.rays import (
    Cone,
    Edge,
    Leg,
    Ray,
    Slopes,
    Taker,
    edge,
    opening,
    rescaled,
    travel,
)
from nonpoly._solver.proof.step import Energy, Step, cross

Tick = Callable[[Step, int], None] | None


class Station(NamedTuple):
    """A point where the two sides meet, the legs that lead to it, and a unit of length there."""

    point: fmpq
    unit: fmpq
    from_left: Leg
    from_right: Leg


# Stations from left to right, with no gap between. Barriers part one island from the next.
Island = Sequence[Station]


class Meeting(NamedTuple):
    """Both solutions at a station, with slopes per its unit and along each one's own travel."""

    point: fmpq
    unit: fmpq
    left: Cone
    right: Cone

    def count(self, upper: bool) -> int:
        """A bound on the number of the island's levels strictly below the energy."""
        left, right = edge(self.left, upper), edge(self.right, upper)
        return max(left.zeros + right.zeros + (mismatch(left, right) < 0), 0)


def mismatch(left: Edge | Ray, right: Edge | Ray) -> int:
    """The sine of the sum of the angles, times both lengths."""
    return left.slope * right.value + right.slope * left.value


class Shot(NamedTuple):
    """`meetings` has a list for each island; a station is missing if a side was lost before it."""

    energy: fmpq
    blur: fmpq
    counting: bool
    meetings: list[list[Meeting]]

    def count(self, upper: bool) -> int:
        """A proven bound on the number of levels strictly below the energy."""
        require(self.counting)
        best = min if upper else max
        return sum(best(meeting.count(upper) for meeting in island) for island in self.meetings)


class Course(NamedTuple):
    """Islands whose shape and starts have been checked. It can be run in another process."""

    energy: Energy
    islands: Sequence[Island]
    starts: list[tuple[Slopes | None, Slopes | None]]  # None is the series at the origin

    def run(self, counting: bool, tick: Tick = None, take: Taker = cross) -> Shot:
        meetings = []
        for island, (first, last) in zip(self.islands, self.starts, strict=True):
            lefts = self._sweep(
                first, [(s.from_left, s.unit) for s in island], counting, tick, take
            )
            rights = self._sweep(
                last, [(s.from_right, s.unit) for s in island[::-1]], counting, tick, take
            )
            found = [
                Meeting(station.point, station.unit, left, right)
                for station, left, right in zip(island, lefts, rights[::-1], strict=True)
                if left and right
            ]
            require(bool(found))
            meetings.append(found)
        return Shot(self.energy.value, self.energy.blur, counting, meetings)

    def _sweep(
        self,
        slopes: Slopes | None,
        legs: list[tuple[Leg, fmpq]],
        counting: bool,
        tick: Tick,
        take: Taker,
    ) -> list[Cone | None]:
        arrivals: list[Cone | None] = [None] * len(legs)
        cone: Cone = []
        try:
            for index, (leg, unit) in enumerate(legs):
                step, bits = leg[0]
                if index:
                    cone = [rescaled(ray, step.length / legs[index - 1][1], bits) for ray in cone]
                else:
                    cone = (
                        opening(slopes, step.length, bits) if slopes else [Ray(1 << bits, 0, 0, 0)]
                    )
                arrivals[index] = cone = travel(cone, leg, self.energy, unit, counting, tick, take)
        except UndecidedError:
            pass  # past the well that holds the level, a side may be lost; the other wells serve
        return arrivals


def _check_leg(leg: Leg, start: fmpq | None, end: fmpq, rightward: bool) -> None:
    steps = [step for step, _ in leg]
    require(bool(steps) and steps[-1].end == end and start in (None, steps[0].start))
    require(all(first.end == second.start and second.a for first, second in pairwise(steps)))
    require((steps[0].start < steps[0].end) == rightward and (start is None or steps[0].a != 0))
    require(all((step.start < step.end) == rightward for step in steps))


def _start(equation: Equation, from_left: bool, leg: Leg, energy: Energy) -> Slopes | None:
    step, bits = leg[0]
    if not step.a:
        return None
    require(step.start not in equation.joints)
    slopes = equation.start(from_left, step.start, energy, bits)
    require(slopes is not None)
    return slopes


def checked_course(equation: Equation, energy: Energy, islands: Sequence[Island]) -> Course:
    """The steps must have been made by this equation. Raises UndecidedError if a check fails."""
    for island in islands:
        points = [None, *(station.point for station in island), None]
        for k, station in enumerate(island):
            require(station.unit > 0 and station.point not in equation.joints)
            _check_leg(station.from_left, points[k], station.point, True)
            _check_leg(station.from_right, points[k + 2], station.point, False)
    for before, after in pairwise(islands):
        first, second = before[-1].from_right[0][0], after[0].from_left[0][0]
        require(first.start < second.start and second.a != 0)
        require(equation.is_barrier(energy.value + energy.blur, first.start, second.start))
    lefts = [_start(equation, True, islands[0][0].from_left, energy)] + [WALL] * (len(islands) - 1)
    rights = [WALL] * (len(islands) - 1) + [
        _start(equation, False, islands[-1][-1].from_right, energy)
    ]
    return Course(energy, islands, list(zip(lefts, rights, strict=True)))
