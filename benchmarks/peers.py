"""The ground level for λ = g = 1, dim = 3, l = 0, as other tools find it."""

from typing import Any

import mpmath
import pyslise


def with_pyslise() -> float:
    """Double precision, on [0, 10], set-up included."""
    problem = pyslise.Pyslise(lambda r: r * r + r * r / (1 + r * r), 0, 10, tolerance=1e-12)
    return float(problem.eigenvaluesByIndex(0, 1, (0, 1))[0][1])


def with_odefun(digits: int) -> Any:
    """Shooting to a wall where ψ² is 10^-digits, from a guess good to double precision."""
    with mpmath.workdps(digits + 5):
        wall = mpmath.sqrt(digits * mpmath.log(10)) + 1

        def at_wall(energy: Any) -> Any:
            def slope(r: Any, y: Any) -> Any:
                return [y[1], (r * r + r * r / (1 + r * r) - energy) * y[0]]

            return mpmath.odefun(slope, 0, [0, 1])(wall)[0] * mpmath.exp(-wall * wall / 2)

        guess = mpmath.mpf(with_pyslise())
        return mpmath.findroot(at_wall, (guess, guess + 1e-13), tol=mpmath.mpf(10) ** -digits)
