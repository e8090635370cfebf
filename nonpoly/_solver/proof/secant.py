"""A level from the mismatch at two energies, inside a window with no pole (docs/proofs/levels.md).

The mismatch is a Herglotz function of the energy, so its chords change slowly away from its poles.
"""

from typing import NamedTuple

from flint import arb, fmpq

from nonpoly._errors import UndecidedError, require
from nonpoly._numbers.precision import Interval, endpoints, working_precision
from nonpoly._solver.proof.rays import Cone, Edge, edge
from nonpoly._solver.proof.shots import Meeting, Shot


class Window(NamedTuple):
    """Energies between which the mismatch at `point` has no pole, and one zero: level n.

    The mismatch is the sum over both sides of ẏ/y, or with `inverted` of y/ẏ.
    """

    low: fmpq
    high: fmpq
    point: fmpq
    unit: fmpq
    inverted: bool
    n: int


def _branch(direction: Edge, inverted: bool) -> int | None:
    """The number of poles passed on the way to this angle; None on a pole."""
    if inverted:
        return direction.zeros + (direction.slope < 0) if direction.slope else None
    return direction.zeros if direction.value else None


def _same_branch(first: Cone, last: Cone, inverted: bool) -> bool:
    branch = _branch(edge(first, False), inverted)
    return branch is not None and branch == _branch(edge(last, True), inverted)


def _meeting_at(shot: Shot, point: fmpq, unit: fmpq) -> Meeting:
    require(len(shot.meetings) == 1 and not shot.blur)
    for meeting in shot.meetings[0]:
        if meeting.point == point and meeting.unit == unit:
            return meeting
    raise UndecidedError


def window_between(below: Shot, above: Shot, n: int, at: Meeting, inverted: bool) -> Window:
    """Raises UndecidedError unless the two counting shots prove a window round level n."""
    first, last = (_meeting_at(shot, at.point, at.unit) for shot in (below, above))
    require(below.count(upper=True) <= n < above.count(upper=False))
    require(_same_branch(first.left, last.left, inverted))
    require(_same_branch(first.right, last.right, inverted))
    return Window(below.energy, above.energy, at.point, at.unit, inverted, n)


def _mismatch(shot: Shot, window: Window) -> arb:
    meeting, total = _meeting_at(shot, window.point, window.unit), arb(0)
    for cone in (meeting.left, meeting.right):
        require(len(cone) == 1 and _same_branch(cone, cone, window.inverted))
        least, most = (
            arb(value) / slope if window.inverted else arb(slope) / value
            for _, value, slope in (edge(cone, False), edge(cone, True))
        )
        total += least.union(most)
    return total


def secant_bounds(window: Window, earlier: Shot, later: Shot, bits: int) -> Interval:
    """Bounds on the window's level, evaluated at `bits`. Raises UndecidedError if there are none.

    With m the secant step from a, and d the distance from b to the nearer end of the window,
    the level is within |m|·|a + m - b|/(d - |m|) of a + m.
    """
    a, b = later.energy, earlier.energy
    room = min(b - window.low, window.high - b)
    require(window.low < a < window.high and room > 0)
    with working_precision(bits):
        at_a, at_b, apart = _mismatch(later, window), _mismatch(earlier, window), arb(a - b)
        move = at_a * apart / (at_b - at_a)
        size = abs(move)
        require(size < arb(room))
        low, high = endpoints(move + arb(0, 1) * (size * abs(apart + move) / (arb(room) - size)))
    return a + low, a + high


class LevelProof:
    """All that is proven of level n. A search adds to it, with shots at one equation.

    `low` and `high` are the nearest energies that counts put below and above the level.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        self.low: fmpq | None = None
        self.high: fmpq | None = None
        self._by_secant: Interval | None = None

    @property
    def interval(self) -> Interval | None:
        """The narrowest that is proven."""
        by_counts = None if self.low is None or self.high is None else (self.low, self.high)
        return _narrowest(self._by_secant, by_counts)

    def add(self, shot: Shot) -> None:
        if shot.counting:
            self.add_count(shot.energy, shot.count(upper=False), shot.count(upper=True))

    def add_count(self, energy: fmpq, fewest: int, most: int) -> None:
        if most <= self.n:
            self.low = energy if self.low is None else max(self.low, energy)
        elif fewest > self.n:
            self.high = energy if self.high is None else min(self.high, energy)

    def add_secant(self, window: Window, earlier: Shot, later: Shot, bits: int) -> None:
        """Raises UndecidedError if the two shots prove nothing."""
        require(window.n == self.n)
        self._by_secant = _narrowest(self._by_secant, secant_bounds(window, earlier, later, bits))


def _narrowest(*intervals: Interval | None) -> Interval | None:
    return min(filter(None, intervals), key=lambda ends: ends[1] - ends[0], default=None)
