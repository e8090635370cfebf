"""A heuristic search for the ζ that gives the lowest Ritz value.

The Ritz value ripples with ζ on two scales: about 1/√size in √ζ, and about 2 in ζ itself, since the
basis at ζ - 2 holds all but one function of that at ζ. A coarse scan finds the valley, ever finer
walks find the ripples, and each dip that could be the lowest is refined.
The constants are empirical.
"""

from collections.abc import Callable

from flint import fmpq

from nonpoly._numbers.decimals import decimal_exponent, round_to_place
from nonpoly._numbers.scales import exp2, log2, two_to

Point = tuple[fmpq, fmpq]  # ζ and the Ritz value there

_STEPS_PAST_THE_VALLEY = 12
_FINEST_RIPPLE = fmpq(2, 5)
_GOLDEN = fmpq(382, 1000)


def _decimal_near(zeta: fmpq, step: fmpq) -> fmpq:
    return round_to_place(zeta, decimal_exponent(step) - 1)


def _ripple_step(zeta: fmpq, size: int) -> fmpq:
    return exp2(log2(zeta / size) / 2) * fmpq(7, 10)


class Scan:
    """Ritz values on a grid of ζ ≥ 1; values within `tolerance` count as equal."""

    def __init__(self, value_at: Callable[[fmpq], fmpq], tolerance: fmpq) -> None:
        self._value_at, self._tolerance = value_at, tolerance
        self.values: dict[fmpq, fmpq] = {}

    def at(self, zeta: fmpq) -> fmpq:
        if zeta not in self.values:
            self.values[zeta] = self._value_at(zeta)
        return self.values[zeta]

    def lowest(self) -> fmpq:
        return min(self.values, key=self.values.__getitem__)

    def explore(self, natural: fmpq, farthest: fmpq, size: int) -> None:
        gap = abs(natural - 1)
        seeds = [
            natural - 2 * k for k in range(size) if natural - 2 * k >= 1 + (k > 0) * two_to(-6)
        ]
        seeds += [1 + gap * factor for factor in (fmpq(1, 4), 1, 4) if 0 < gap < fmpq(1, 4)]
        power = -4
        while two_to(power) < farthest:
            seeds.append(1 + two_to(power))
            power += 1 + max(power, 0) // 16
        for zeta in sorted([*seeds, 1 + two_to(power)]):
            self.at(zeta)
        self._descend(size)
        step = _ripple_step(self.lowest(), size)
        for way in (1, -1):
            start = max(natural, fmpq(1))
            self._walk(start, way, min(_ripple_step(start, size), _FINEST_RIPPLE), follow=False)
        while True:
            valley = self.lowest()
            step = min(step, _ripple_step(valley, size))
            for way in (1, -1):
                self._walk(valley, way, step, follow=True)
            if step <= _FINEST_RIPPLE:
                break
            step = max(step / 3, _FINEST_RIPPLE)
        self._approach_one()

    def _descend(self, size: int) -> None:
        """Halve the gaps beside the lowest point until they are as fine as the ripples."""
        while True:
            best, grid = self.lowest(), sorted(self.values)
            place = grid.index(best)
            step = _ripple_step(best, size)
            wide = [x for x in grid[max(place - 1, 0) : place + 2] if abs(x - best) > 4 * step]
            if not wide:
                return
            for neighbour in wide:
                self.at(_decimal_near((best + neighbour) / 2, step))

    def _walk(self, zeta: fmpq, way: int, step: fmpq, follow: bool) -> None:
        """Step on until the value has done nothing but rise for a while, if `follow`."""
        value, climbed = self.values.get(zeta), 0
        while climbed < _STEPS_PAST_THE_VALLEY:
            zeta += way * step
            if zeta < 1 + step / 4:
                return
            # A neighbour from the other walk serves as well as a new point.
            near = [x for x in self.values if abs(x - zeta) < step / 4]
            zeta = near[0] if near else _decimal_near(zeta, step)
            last, value = value, self.at(zeta)
            falling = last is not None and value < last - self._tolerance
            climbed = 0 if follow and falling else climbed + 1

    def _approach_one(self) -> None:
        """If the lowest point is the first, look between it and the end of the range."""
        while True:
            first, second = sorted(self.values)[:2]
            if self.lowest() != first or self.at(second) - self.at(first) <= self._tolerance:
                return
            self.at(1 + ((second if first == 1 else first) - 1) / 16)

    def dips(self) -> list[tuple[Point, Point, Point]]:
        """Triples of neighbours whose middle is lowest, the deepest first."""
        points = sorted(self.values.items())
        triples = zip(points, points[1:], points[2:], strict=False)
        return sorted(
            (t for t in triples if t[1][1] <= min(t[0][1], t[2][1])), key=lambda t: t[1][1]
        )


def possible_gain(left: Point, best: Point, right: Point) -> fmpq:
    """How far below the middle point a convex function could go."""
    ratio = (right[0] - best[0]) / (best[0] - left[0])
    return max((left[1] - best[1]) * ratio, (right[1] - best[1]) / ratio)


def refine_dip(
    value_at: Callable[[fmpq], fmpq], dip: tuple[Point, Point, Point], tolerance: fmpq, rival: fmpq
) -> Point:
    """Brent's minimisation in exact rationals. Gives up once the dip cannot beat `rival`."""
    left, best, right = dip
    lowest = sorted(dip, key=lambda point: point[1])
    moves = [right[0] - left[0]] * 2
    while True:
        gain = possible_gain(left, best, right)
        if gain <= tolerance or best[1] - 4 * gain > rival:
            return best
        finest = exp2(log2(tolerance / _parabola(left, best, right)[0]) / 2 - 2)
        if right[0] - left[0] <= 4 * finest:
            return best
        wider = max(left[0] - best[0], right[0] - best[0], key=abs)
        curvature, vertex = _parabola(*lowest)
        move = vertex - best[0]
        if curvature <= 0 or not left[0] < vertex < right[0] or 2 * abs(move) > moves[-2]:
            move = wider * _GOLDEN
        if min(abs(move), best[0] + move - left[0], right[0] - best[0] - move) < finest:
            move = finest if wider > 0 else -finest
        moves.append(abs(move))
        zeta = _decimal_near(best[0] + move, finest)
        point = zeta, value_at(zeta)
        if point[1] < best[1]:
            left, best, right = (best, point, right) if move > 0 else (left, point, best)
        else:
            left, right = (left, point) if move > 0 else (point, right)
        lowest = sorted([*lowest, point], key=lambda entry: entry[1])[:3]


def _parabola(a: Point, b: Point, c: Point) -> tuple[fmpq, fmpq]:
    """The leading coefficient and the vertex of the parabola through three points."""
    first, second = (b[1] - a[1]) / (b[0] - a[0]), (c[1] - b[1]) / (c[0] - b[0])
    curvature = (second - first) / (c[0] - a[0])
    return curvature, (a[0] + b[0]) / 2 - (first / (2 * curvature) if curvature else 0)
