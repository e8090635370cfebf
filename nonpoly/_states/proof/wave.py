"""One eigenfunction of one equation, joined from both ends (docs/proofs/states.md §1 and §3)."""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from nonpoly._errors import UndecidedError, require
from nonpoly._solver.door import Course, LinearEquation, Ray, SingularOrigin
from nonpoly._states.proof.end_bounds import Tail
from nonpoly._states.proof.sides import NO_POWER, Jet, Piece, Side, side_of

Bracket = tuple[fmpq, fmpq, int]  # round one node, with the sign at its start


class Half(NamedTuple):
    """The state from one end to the meeting point. There is no tail if the steps reach the end."""

    side: Side
    tail: Tail | None


def half_of(
    equation: LinearEquation,
    course: Course,
    place: int,
    is_left: bool,
    anchor: Jet | None,
    bits: int,
    ray: Ray | None = None,
) -> Half:
    """From one end of a checked course with one island, to its station number `place`.

    The course's energy must allow an eigenvalue of the equation; or of a ring, whose state
    starts along `ray`.
    """
    [island], [starts] = course.islands, course.starts
    stations = island[: place + 1] if is_left else island[place:][::-1]
    leg = [step for s in stations for step in (s.from_left if is_left else s.from_right)]
    end, power = equation.left if is_left else equation.right, NO_POWER
    if isinstance(end, SingularOrigin):
        if not leg[0][0].a:
            low, high = end.power(bits)
            power = arb(low).union(arb(high))
        require(leg[0][0].a > 0 or power > 0)
    start = ray or starts[not is_left]
    side = side_of(leg, start, power, course.energy, island[place].unit, anchor)
    wall = side.pieces[0].start
    if wall == end.outer:
        return Half(side, None)
    require(ray is None)
    return Half(side, Tail(equation, is_left, wall, side.first, course.energy))


class Wave:
    """An eigenfunction, up to a constant factor. Between walls it starts out positive."""

    def __init__(self, left: Half, right: Half) -> None:
        require(left.side.pieces[-1].end == right.side.pieces[-1].end)
        self.halves = left, right
        self.pieces = left.side.pieces + right.side.pieces[::-1]
        # Piece k lies between edges k and k + 1.
        self.edges = [min(p.start, p.end) for p in self.pieces] + [self.pieces[-1].start]

    def outer(self, is_left: bool) -> fmpq | None:
        """An end of the interval, or a point just beyond it."""
        side, tail = self.halves[not is_left]
        return tail.outer if tail else side.pieces[0].start

    def stretch_at(self, z: fmpq) -> Piece | Tail:
        """For a point of the interval that is not an edge."""
        index = bisect_right(self.edges, z) - 1
        if 0 <= index < len(self.pieces):
            return self.pieces[index]
        tail = self.halves[index >= 0].tail
        assert tail is not None
        return tail

    def piece_at(self, z: fmpq) -> Piece:
        """The nearest piece."""
        return self.pieces[min(max(bisect_right(self.edges, z) - 1, 0), len(self.pieces) - 1)]

    def at(self, low: fmpq, high: fmpq, derivative: bool = False, end: fmpq | None = None) -> arb:
        """Holds ψ or ψ′ at every point of the interval that lies between low and high.

        At a joint it holds the limit from the right; but at `end`, that from the left.
        """
        edges, balls = self.edges, []
        for is_beyond, (_, tail) in zip(
            (low < edges[0], high > edges[-1]), self.halves, strict=True
        ):
            if is_beyond and tail:
                balls.append(tail.in_sliver(derivative))
        first = bisect_left(edges, low) if low == end else bisect_right(edges, low)
        for index in range(max(min(first, len(edges) - 1) - 1, 0), len(edges) - 1):
            a, b = max(low, edges[index]), min(high, edges[index + 1])
            if a > b or edges[index] == end:
                break
            balls.append(self.pieces[index].at(a, b, derivative))
        if not balls:
            raise UndecidedError
        ball = balls.pop()
        for other in balls:
            ball = ball.union(other)
        return ball

    def sign_at(self, z: fmpq) -> int:
        """The proven sign of ψ, or 0."""
        value = self.at(z, z)
        return (value > 0) - (value < 0)

    def brackets(self, count: int, points: list[fmpq] | None = None) -> list[Bracket]:
        """For a state with `count` nodes, an interval round each, and the sign at its start.

        So many changes of sign leave no node over, so each interval holds exactly one.
        """
        points = points or self.edges[self.pieces[0].is_singular :]
        signs = [(z, sign) for z in points if (sign := self.sign_at(z))]
        found = [(a, b, s) for (a, s), (b, other) in pairwise(signs) if s != other]
        require(len(found) == count)
        return found

    def narrowed(self, bracket: Bracket, low: fmpq, high: fmpq) -> bool:
        """True proves that the bracket's node lies between low and high."""
        a, b, sign = bracket
        return a <= low < high <= b and (self.sign_at(low), self.sign_at(high)) == (sign, -sign)
