"""What the solver asks of a potential: a step, a barrier, and a start at each end."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from flint import fmpq

from nonpoly._solver.proof.joints import Joint
from nonpoly._solver.proof.rays import Slopes
from nonpoly._solver.proof.step import Energy, Step

WALL: Slopes = (fmpq(0), None)


class End(ABC):
    """One end of an equation's interval."""

    # A rational point at the end, or just outside it; None at infinity.
    outer: fmpq | None
    # Whether a solution that meets a barrier all the way from this end leaves it with yẏ ≥ 0.
    has_wall: bool = True
    # Whether a step may start at 0 with no more data than y(0) = 1.
    has_series: bool = False

    def inner(self, bits: int) -> fmpq | None:
        """A point within 2^-bits of the end from which `slopes` can start, if it is regular."""
        return None

    def is_passed_at(self, x: fmpq) -> bool:
        """True proves that a point between the two ends' `outer` is not beyond this end."""
        return True

    def slopes(self, x: fmpq, energy: Energy, bits: int) -> Slopes | None:
        """Proven bounds on ẏ/y at x, inward, for a solution with no zero between the end and x."""
        return None


class Equation(ABC):
    """-y″ + Uy = Ey with a condition at each end, in the variable r or x = r²."""

    left: End
    right: End
    is_squared = False
    cuts: Sequence[fmpq] = ()  # no step crosses one of these
    borders: Sequence[fmpq] = ()  # the cuts between two pieces; the others are knots of curves
    joints: Mapping[fmpq, Joint] = {}  # at some of the borders

    def __init__(self) -> None:
        self._barriers: list[tuple[fmpq, fmpq | None, fmpq | None]] = []

    @abstractmethod
    def step(
        self, start: fmpq, end: fmpq, reference: fmpq, bits: int, within: fmpq | int = 1
    ) -> Step | None:
        """The step; None if it should be shorter.

        Its slack is about 2^-bits at the energies `within` this of the reference.
        """

    @abstractmethod
    def _prove_barrier(self, energy: fmpq, start: fmpq | None, end: fmpq | None) -> bool: ...

    def is_barrier(self, energy: fmpq, start: fmpq | None, end: fmpq | None) -> bool:
        """True proves U ≥ energy, and that no joint attracts, from start to end (None is ∞)."""
        for height, a, b in reversed(self._barriers):
            holds_start = a is None or (start is not None and a <= start)
            if energy <= height and holds_start and (b is None or (end is not None and end <= b)):
                return True
        if proven := self._prove_barrier(energy, start, end):
            self._barriers = [*self._barriers[-15:], (energy, start, end)]
        return proven

    def is_wall(self, from_left: bool, x: fmpq, energy: fmpq) -> bool:
        """True proves that the solution from that end has no zero before x, and yẏ ≥ 0 there."""
        end = self.left if from_left else self.right
        stretch = (end.outer, x) if from_left else (x, end.outer)
        return end.has_wall and end.is_passed_at(x) and self.is_barrier(energy, *stretch)

    def start(self, from_left: bool, x: fmpq, energy: Energy, bits: int) -> Slopes | None:
        """Proven bounds on the slope with which the solution from one end reaches x."""
        slopes = (self.left if from_left else self.right).slopes(x, energy, bits)
        if slopes is None and self.is_wall(from_left, x, energy.value + energy.blur):
            return WALL
        return slopes
