"""Eigenvalues of a finite symmetric matrix, proven by the signs of its pivots.

By Sylvester's law, M - E has as many negative pivots as M has eigenvalues below E. Only
`_probe` moves the ends of the bracket; the rest is a search for good places to probe.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from flint import arb, fmpq

from nonpoly._errors import PrecisionError, UndecidedError
from nonpoly._numbers.precision import Interval, is_negative, midpoint, working_precision
from nonpoly._numbers.scales import exponent_of, floor_to, two_to

# Yields balls round the pivots of a matrix congruent to M - E.
Pivots = Callable[[arb], Iterator[arb]]

_MOST_SPARE_BITS = 1 << 21


class _Probe(NamedTuple):
    energy: fmpq
    below: int
    determinant: arb


class MatrixEigenvalue:
    """Eigenvalue `index` of the matrix that `build` sets up at the working precision.

    `unit` is a typical distance between eigenvalues, and `stride` the likely error of `guess`.
    """

    def __init__(
        self,
        build: Callable[[], Pivots],
        index: int,
        unit: fmpq,
        guess: fmpq,
        stride: fmpq,
        spare_bits: int = 32,
    ) -> None:
        self._build, self._index, self._unit = build, index, unit
        self._guess, self._stride = guess, stride
        self.spare_bits = spare_bits
        self._built: tuple[int, Pivots] | None = None
        self._low: _Probe | None = None
        self._high: _Probe | None = None

    def _probe(self, energy: fmpq, nudge: fmpq, bits: int) -> _Probe:
        """Count below a point at or just above `energy`, and narrow the bracket."""
        while self.spare_bits <= _MOST_SPARE_BITS:
            precision = bits + self.spare_bits
            with working_precision(precision):
                if self._built is None or self._built[0] != precision:
                    self._built = precision, self._build()
                below, determinant = 0, arb(1)
                try:
                    for pivot in self._built[1](arb(energy)):
                        below += is_negative(pivot)
                        determinant *= pivot.mid()
                except UndecidedError:
                    self.spare_bits += self.spare_bits // 2 + bits // 4
                    nudge /= 2
                    energy += nudge  # a pivot may be exactly 0 here
                    continue
            probe = _Probe(energy, below, determinant.mid())
            if below <= self._index:
                self._low = probe
            else:
                self._high = probe
            return probe
        raise PrecisionError("the signs of the matrix's pivots could not be decided")

    def _bracket(self, bits: int) -> tuple[_Probe, _Probe]:
        stride = two_to(exponent_of(self._stride))
        energy = floor_to(self._guess, exponent_of(stride) - 8) - stride * fmpq(247, 512)
        while self._low is None or self._high is None:
            self._probe(energy, stride / 1024, bits)
            energy += stride if self._high is None else -stride
            stride *= 4
        return self._low, self._high

    def bounds(self, bits: int) -> Interval:
        """A proven interval, at most 2^-bits of the eigenvalue or of unit/16 wide."""
        previous, latest = low, high = self._bracket(bits)
        moves = [high.energy - low.energy] * 2
        while True:
            low, high = self._bracket(bits)
            grid = (
                exponent_of(max(min(abs(low.energy), abs(high.energy)), self._unit / 16)) - bits - 1
            )
            tolerance, width = two_to(grid), high.energy - low.energy
            if width <= tolerance:
                return low.energy, high.energy
            energy = low.energy + width * fmpq(33, 64)
            if high.below == low.below + 1 and {previous.below, latest.below} <= {
                low.below,
                high.below,
            }:
                move = _secant_move(previous, latest, bits)
                if move is not None and abs(move) < tolerance / 2:
                    move = tolerance / 2 if latest is low else -tolerance / 2
                if (
                    move
                    and low.energy < latest.energy + move < high.energy
                    and abs(move) < moves[-2] / 2
                ):
                    energy = latest.energy + move
            energy = min(
                max(floor_to(energy, grid - 6), low.energy + tolerance / 8),
                high.energy - tolerance / 8,
            )
            moves.append(abs(energy - latest.energy))
            previous, latest = latest, self._probe(energy, tolerance / 16, bits)


def _secant_move(previous: _Probe, latest: _Probe, bits: int) -> fmpq | None:
    with working_precision(bits + 16):
        share = latest.determinant / (previous.determinant - latest.determinant)
        return midpoint(share) * (latest.energy - previous.energy) if share.is_finite() else None
