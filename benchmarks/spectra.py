"""The first levels of nine everyday problems at 12 digits, beside Pyslise at tolerance 1e-12."""

from collections.abc import Callable
from math import cos, exp, pi, sin
from typing import Any, NamedTuple

import pyslise

import nonpoly

DIGITS = 12


class Case(NamedTuple):
    formula: str
    options: dict[str, Any]
    function: Callable[[float], float]  # with the centrifugal term
    interval: tuple[float, float]  # for Pyslise
    count: int

    @property
    def name(self) -> str:
        interval, l = self.options.get("interval"), self.options.get("l")
        where = " on ({}, {})".format(*interval) if interval else f", l = {l}" if l else ""
        return f"`{self.formula}`{where}".replace("pi", "π")

    def ours(self, count: int) -> list[Any]:
        problem = nonpoly.Potential(self.formula, **self.options)
        if count == 1:
            return [nonpoly.eigenvalue(problem, 0, DIGITS)]
        return nonpoly.eigenvalues(problem, range(count), DIGITS)

    def theirs(self, count: int) -> list[float]:
        problem = pyslise.Pyslise(self.function, *self.interval, tolerance=1e-12)
        return [level for _, level in problem.eigenvaluesByIndex(0, count, (0, 1))]


LINE = {"dim": 1}
CASES = [
    Case("x^2 + x^4", LINE, lambda x: x * x + x**4, (-7, 7), 20),
    Case("x^4 - 5x^2 + x/2", LINE, lambda x: x**4 - 5 * x * x + x / 2, (-7, 7), 20),
    Case("400(1 - exp(-x))^2", LINE, lambda x: 400 * (1 - exp(-x)) ** 2, (-2, 25), 15),
    Case("-100exp(-x^2)", LINE, lambda x: -100 * exp(-x * x), (-12, 12), 7),
    Case(
        "-50/(1 + exp((x - 7)/0.6))",
        {"interval": (0, 20)},
        lambda x: -50 / (1 + exp((x - 7) / 0.6)),
        (0, 20),
        14,
    ),
    Case("2cos(2x)", {"interval": (0, "pi")}, lambda x: 2 * cos(2 * x), (0, pi), 20),
    Case(
        "400sin(2x)^2 - 40cos(2x)",
        {"interval": ("-pi/2", "pi/2")},
        lambda x: 400 * sin(2 * x) ** 2 - 40 * cos(2 * x),
        (-pi / 2, pi / 2),
        20,
    ),
    Case("4000(1/r^12 - 1/r^6)", {}, lambda r: 4000 * (r**-12 - r**-6), (0.6, 12), 5),
    Case("-2exp(-r/100)/r", {"l": 1}, lambda r: 2 / r**2 - 2 * exp(-r / 100) / r, (1e-4, 400), 5),
]
