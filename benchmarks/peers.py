"""Levels as other tools find them: unless stated, the ground level for λ = g = 1 in 3D."""

from typing import Any

import mpmath
import pyslise


def with_pyslise() -> float:
    """Double precision, on [0, 10], set-up included."""
    problem = pyslise.Pyslise(lambda r: r * r + r * r / (1 + r * r), 0, 10, tolerance=1e-12)
    return float(problem.eigenvaluesByIndex(0, 1, (0, 1))[0][1])


def quartic_with_pyslise() -> list[float]:
    """The first 60 levels of x² + x⁴ on [-8, 8], set-up included."""
    problem = pyslise.Pyslise(lambda x: x * x + x**4, -8, 8, tolerance=1e-12)
    return [float(level) for _, level in problem.eigenvaluesByIndex(0, 60, (0, 1))]


def with_odefun(digits: int) -> Any:
    """Shooting to a wall where ψ² is 10^-digits, from a guess good to double precision.

    Each secant step doubles the digits, so only two shots run at the full precision.
    """
    if digits <= 13:
        return mpmath.mpf(with_pyslise())
    known = digits // 2 + 1
    guess = with_odefun(known)
    with mpmath.workdps(digits + 1):
        wall = mpmath.sqrt(digits * mpmath.log(10)) + 0.5

        def at_wall(energy: Any) -> Any:
            def slope(r: Any, y: Any) -> Any:
                square = r * r
                return [y[1], (square + square / (1 + square) - energy) * y[0]]

            return mpmath.odefun(slope, 0, [0, 1])(wall)[0]

        other = guess + mpmath.mpf(10) ** -known
        here, there = at_wall(guess), at_wall(other)
        return guess - here * (other - guess) / (there - here)
