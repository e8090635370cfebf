"""Levels of a curve through points, beside Pyslise on the same spline. run.py prints them."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import pyslise
from scipy.interpolate import CubicSpline

import nonpoly

KINETIC = 33.4  # about that of H₂, in cm⁻¹ Å²
START, END, LEVELS = 0.3, 8, 15


def points(count: int) -> tuple[list[float], list[float]]:
    """Of a Morse potential."""
    x = [START + (END - START) * k / (count - 1) for k in range(count - 1)] + [END]
    return x, [38000 * (1 - math.exp(-1.94 * (r - 0.742))) ** 2 for r in x]


def ours(count: int) -> list[float]:
    problem = nonpoly.Potential(nonpoly.Curve(*points(count)), kinetic=KINETIC)
    return list(map(float, nonpoly.eigenvalues(problem, range(LEVELS), digits=12)))


def theirs(count: int) -> list[float]:
    """Double precision, set-up included."""
    spline = CubicSpline(*points(count))
    problem = pyslise.Pyslise(lambda r: float(spline(r)) / KINETIC, START, END, tolerance=1e-12)
    return [KINETIC * level for _, level in problem.eigenvaluesByIndex(0, LEVELS, (0, 1))]


def rows(
    side_by_side: Callable[..., list[float]],
    in_fresh_process: Callable[[str], tuple[float, float]],
    shown: Callable[[float], str],
) -> Iterator[list[str]]:
    for count in (400, 4000):
        gap = max(abs(a / b - 1) for a, b in zip(theirs(count), ours(count), strict=True))
        assert gap < 1e-7
        times = side_by_side(partial(ours, count), partial(theirs, count))
        _, memory = in_fresh_process(
            f"import math; x = [{START} + {END - START}*k/{count - 1} for k in range({count})]; "
            "U = nonpoly.Curve(x, [38000*(1 - math.exp(-1.94*(r - 0.742)))**2 for r in x]); "
            f"nonpoly.eigenvalues(nonpoly.Potential(U, kinetic={KINETIC}), range({LEVELS}), 12)"
        )
        yield [str(count), shown(times[0]), f"{memory:.0f} MB", shown(times[1])]
