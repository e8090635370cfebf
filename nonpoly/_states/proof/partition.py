"""Cells that cover the interval of an integral, with no gap and no overlap."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from nonpoly._errors import require
from nonpoly._formulas.curves.knots import knots_of
from nonpoly._formulas.exact.pieces import Piece as Formula
from nonpoly._formulas.exact.tree import X, negate, substitute
from nonpoly._formulas.ranges.constants import scale_bits
from nonpoly._numbers.scales import exponent_of, floor_to, two_to
from nonpoly._states.proof.cell_integrals import Cell, Factor
from nonpoly._states.proof.wave import Wave
from nonpoly._states.proof.weights import Far, Weight


class Region(NamedTuple):
    """The part of the interval on one side of 0, in u = side·x, where wave k has z = flips[k]·u.

    `formulas` are the pieces of the weight in x. The integral over it counts `times` times.
    In charts, x stands for ±z, and `far` is the same weight where a logarithm reaches to infinity.
    """

    side: int
    flips: tuple[int, int]
    formulas: list[Formula]
    times: int
    far: Far | None = None


class Partition:
    def __init__(self, region: Region, bits: int) -> None:
        self.region = region
        self._starts: list[fmpq] = []
        self._weights: list[Weight] = []
        self._knots: list[fmpq] = []
        for low, high, tree in region.formulas[:: region.side]:
            start = low if region.side > 0 else high
            assert start is not None
            self._knots += [region.side * x for x in knots_of(tree, low, high)]
            tree = tree if region.side > 0 else substitute(tree, negate(X))
            self._starts.append(abs(start))
            self._weights.append(Weight(tree, scale_bits(tree) + bits))

    def cells(self, waves: Sequence[Wave]) -> Iterator[Cell]:
        """The common refinement. What it covers beyond an irrational end lies in a tail."""
        views = list(zip(waves, self.region.flips, strict=True))
        lows, highs, cuts = self._starts[:1], [], {*self._starts, *self._knots}
        for wave, flip in views:
            low, high = (wave.outer(is_left) for is_left in (flip > 0, flip < 0))
            lows += [] if low is None else [flip * low]
            highs += [] if high is None else [flip * high]
            cuts.update(flip * z for z in wave.edges)
        low, high = max(lows), min(highs, default=None)
        inside = sorted(u for u in cuts if low < u and (high is None or u < high))
        for a, b in zip([low, *inside], [*inside, high], strict=True):
            u = a + 1 if b is None else (a + b) / 2
            first, second = (Factor(wave.stretch_at(flip * u), flip) for wave, flip in views)
            yield Cell(a, b, first, second, self._weights[bisect_right(self._starts, u) - 1])


def _middle(a: fmpq, b: fmpq | None) -> fmpq:
    if b is None:
        return two_to(exponent_of(a) + 2) if a else fmpq(1)
    if b > 16 * a:
        return two_to((exponent_of(a) + exponent_of(b)) // 2) if a else b / 2
    return floor_to((a + b) / 2, exponent_of(b - a) - 6)


def halves(cell: Cell, proposed: fmpq | None = None) -> list[Cell]:
    a, b = cell.a, cell.b
    cut = _middle(a, b) if proposed is None or proposed == b else proposed
    require(a < cut and (b is None or cut < b))
    return [cell._replace(b=cut), cell._replace(a=cut)]
