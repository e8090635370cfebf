"""Piecewise polynomials, with terms that are exact or in balls (docs/proofs/curves.md §1)."""

from bisect import bisect_left, bisect_right
from functools import cached_property
from itertools import pairwise
from math import perm

from flint import arb, ctx, fmpq, fmpq_poly

from nonpoly._numbers.precision import working_precision

_LEAST_BITS, _SPARE_BITS = 256, 32


class Spline:
    """Piece k is Σ rows[k][j]·(x - knots[k])^j. The first and the last go on for ever."""

    def __init__(self, knots: list[fmpq], rows: list[list[fmpq]]) -> None:
        self.knots, self._rows, self.last = knots, rows, len(knots) - 2
        self.degree = len(rows[0]) - 1

    @cached_property
    def smoothness(self) -> int:
        """The derivatives up to this order are continuous."""
        joints = enumerate(self.knots[1:-1])
        return 0 if all(self.exact(k, 0, x) == self.exact(k + 1, 0, x) for k, x in joints) else -1

    def holding(self, low: fmpq, high: fmpq) -> range:
        """The pieces that meet the closed interval."""
        first = bisect_left(self.knots, low, 1, self.last + 1) - 1
        return range(first, bisect_right(self.knots, high, 1, self.last + 1))

    def inside(self, low: fmpq | None, high: fmpq | None) -> range:
        """The pieces that meet the open interval, where None is infinite."""
        first = 0 if low is None else bisect_right(self.knots, low, 1, self.last + 1) - 1
        stop = self.last + 1 if high is None else bisect_left(self.knots, high, 1, self.last + 1)
        return range(first, stop)

    def exact(self, piece: int, order: int, x: fmpq) -> fmpq | None:
        """A derivative of one piece, if it is at hand as a rational."""
        terms = [c * perm(j, order) for j, c in enumerate(self._rows[piece])]
        return fmpq_poly(terms[order:])(x - self.knots[piece])

    def _row(self, piece: int) -> list[arb]:
        return list(map(arb, self._rows[piece]))

    def taylor(self, piece: int, order: int, x: fmpq | arb) -> list[arb]:
        """The Taylor coefficients at x of a derivative of one piece, at the working precision."""
        terms, shift = self._row(piece), arb(x - self.knots[piece])
        if order:
            terms = [c * perm(j, order) for j, c in enumerate(terms)][order:]
        for done in range(0 if shift.is_zero() else len(terms) - 1):
            for j in range(len(terms) - 2, done - 1, -1):
                terms[j] += shift * terms[j + 1]
        return terms


def is_even(x: list[fmpq], y: list[fmpq]) -> bool:
    """The interpolant is unique, so it is even if its points are."""
    return y == y[::-1] and x == [-a for a in reversed(x)]


def _chords(x: list[fmpq], y: list[fmpq]) -> list[list[fmpq]]:
    return [[p, (q - p) / (b - a)] for (a, p), (b, q) in pairwise(zip(x, y, strict=True))]


def _solved(rows: list[list[arb]], right: list[arb]) -> list[arb]:
    """Elimination for three diagonals. One dominates, so no pivot nears 0 and radii stay small."""
    ratios, values = [arb(0)], [arb(0)]
    for (below, own, above), term in zip(rows, right, strict=True):
        pivot = own - below * ratios[-1]
        ratios.append(above / pivot)
        values.append((term - below * values[-1]) / pivot)
    for k in range(len(rows) - 1, 0, -1):
        values[k] -= ratios[k] * values[k + 1]
    return values[1:]


class Cubic(Spline):
    """The cubic spline through points. Its exact terms are as long as the points are many."""

    smoothness = 2

    def __init__(self, x: list[fmpq], y: list[fmpq], kind: str) -> None:
        super().__init__(x, _chords(x, y))
        self.degree, self._kind, self._known = 3, kind, dict[int, list[arb]]()
        self._level_at: list[fmpq] = []  # where symmetry makes y′ = 0, which no ball could show
        if is_even(x, y):
            self._level_at = [fmpq(0), x[0], x[-1]] if kind == "periodic" else [fmpq(0)]

    def exact(self, piece: int, order: int, x: fmpq) -> fmpq | None:
        if order == 1 and x in self._level_at and piece in self.holding(x, x):
            return fmpq(0)
        is_known = not order and x in self.knots[piece : piece + 2]
        return super().exact(piece, order, x) if is_known else None

    def _row(self, piece: int) -> list[arb]:
        bits = max(_LEAST_BITS, 1 << (ctx.prec + _SPARE_BITS).bit_length())
        if bits not in self._known:
            with working_precision(bits):
                self._known[bits] = self._bends()
        first, second = self._known[bits][piece : piece + 2]
        (value, chord), h = self._rows[piece], arb(self.knots[piece + 1] - self.knots[piece])
        return [arb(value), chord - h * (2 * first + second), 3 * first, (second - first) / h]

    def _bends(self) -> list[arb]:
        """m = y″/6 at each knot, from h₋m₋ + 2(h₋ + h₊)m + h₊m₊ = the rise of the chords' slope."""
        h = [arb(b - a) for a, b in pairwise(self.knots)]
        rises = [arb(after[1] - before[1]) for before, after in pairwise(self._rows)]
        rows = [[a, 2 * (a + b), b] for a, b in pairwise(h)]
        if self._kind == "cubic":  # y‴ does not jump at the second knot, nor at the last but one
            for k, way, a, b in ((0, 1, h[0], h[1]), (-1, -1, h[-1], h[-2])):
                rows[k] = [arb(0), (a + b) * (a + 2 * b) / b, (b - a) * (a + b) / b][::way]
            m = _solved(rows, rises)
            first = m[0] + (m[0] - m[1]) * h[0] / h[1]
            return [first, *m, m[-1] + (m[-1] - m[-2]) * h[-1] / h[-2]]
        m = _solved(rows, rises)
        if self._kind == "natural":
            return [arb(0), *m, arb(0)]
        pulls = [arb(0)] * len(rows)  # of the value that both ends share
        pulls[0] -= h[0]
        pulls[-1] -= h[-1]
        n = _solved(rows, pulls)
        rise = arb(self._rows[0][1] - self._rows[-1][1]) - h[0] * m[0] - h[-1] * m[-1]
        shared = rise / (2 * (h[0] + h[-1]) + h[0] * n[0] + h[-1] * n[-1])
        return [shared, *(a + shared * b for a, b in zip(m, n, strict=True)), shared]


def through(x: list[fmpq], y: list[fmpq], kind: str) -> Spline:
    return Spline(x, _chords(x, y)) if kind == "linear" else Cubic(x, y, kind)
