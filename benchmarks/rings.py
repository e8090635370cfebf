"""Periodic ends: beside the same cell between walls, and beside PyslisePeriodic."""

from collections.abc import Callable, Iterator
from functools import partial
from math import cos, pi, sin
from typing import Any

import pyslise

import nonpoly
from nonpoly._formulas.syntax.reading import read_constant
from nonpoly._solver.bands import levels_at_phases

CASES: list[tuple[str, Callable[[float], float], tuple[Any, Any], tuple[float, float]]] = [
    ("-10cos(x)", lambda x: -10 * cos(x), ("-pi", "pi"), (-pi, pi)),
    ("2cos(2x)", lambda x: 2 * cos(2 * x), (0, "pi"), (0, pi)),
    ("cos(x) + 2sin(3x)", lambda x: cos(x) + 2 * sin(3 * x), (0, "2*pi"), (0, 2 * pi)),
]


def level(formula: str, interval: tuple[Any, Any], ends: str | None, digits: int) -> float:
    problem = nonpoly.Potential(formula, interval=interval, ends=ends)
    return float(nonpoly.eigenvalue(problem, 1, digits))


def with_pyslise(function: Callable[[float], float], interval: tuple[float, float]) -> float:
    problem = pyslise.PyslisePeriodic(function, *interval, tolerance=1e-12)
    return float(problem.eigenvaluesByIndex(0, 3)[1][1])


def five_bands() -> object:
    transmon = nonpoly.Potential(
        "-10cos(x)", kinetic="1.52", interval=("-pi", "pi"), ends="periodic"
    )
    phases = [read_constant(f"{k}*pi/100", "phase").tree for k in range(101)]
    return list(levels_at_phases(transmon, phases, range(5), 12, allow_long=False))


def rows(
    side_by_side: Callable[..., list[float]], shown: Callable[[float], str]
) -> Iterator[list[str]]:
    for formula, function, interval, floats in CASES:
        theirs = partial(with_pyslise, function, floats)
        assert (
            abs(theirs() - level(formula, interval, "periodic", 12)) < 1e-6
        )  # Pyslise is off by 1e-8
        ours = (
            partial(level, formula, interval, e, d) for d in (12, 50) for e in ("periodic", None)
        )
        short, walls, long, long_walls, peer = side_by_side(*ours, theirs)
        ratios = short / peer, short / walls, long / long_walls
        yield [f"`{formula}`", shown(short), *(f"{ratio:.3g}" for ratio in ratios)]
    yield ["Five bands at 101 phases", shown(side_by_side(five_bands)[0]), "", "", ""]
