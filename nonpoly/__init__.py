"""Proven levels and states of V = Br² + λr²/(1 + gr²), and of any potential that can be typed.

State a problem as an `Oscillator`, a `Potential` or a `SturmLiouville`, and pass it to
`eigenvalue`, `eigenstate`, `perturbation_series` or `plot`. H = -κΔ + V, where κ = ħ²/2m is 1
unless `kinetic` or `mass` is given.
`matrix_element` and `variational_bound` are the method of arXiv math-ph/0605056.

>>> import nonpoly
>>> print(nonpoly.eigenvalue(nonpoly.Oscillator(lam=1, g=1), digits=20))
3.5073883489052877171
>>> print(nonpoly.eigenvalue(nonpoly.Potential("-exp(-r/10)/r", kinetic="1/2"), digits=12))
-0.407058030613
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from nonpoly._errors import InputError, NoSuchLevelError, PrecisionError, ReadingWarning
from nonpoly._formulas.curves.curve import Curve, _restore_curve  # noqa: F401
from nonpoly._methods.element_values import first_order
from nonpoly._methods.emm import emm_bounds
from nonpoly._methods.qdm import qdm
from nonpoly._methods.variational import VariationalBound, variational_bound
from nonpoly._numbers.enclosure import Enclosure, _restore_enclosure  # noqa: F401  (for pickles)
from nonpoly._problem import (  # noqa: F401
    Oscillator,
    Potential,
    RationalPotential,
    SturmLiouville,
    _restore_general,
    _restore_oscillator,
    _restore_potential,
    _restore_sturm_liouville,
)
from nonpoly._solver.bands import bands
from nonpoly._solver.counting import count_below
from nonpoly._solver.levels import eigenvalue, eigenvalues

__version__ = "1.1.0"

__all__ = [
    "Curve",
    "Eigenstate",
    "Enclosure",
    "ExactSolution",
    "InputError",
    "MatrixElement",
    "NoSuchLevelError",
    "Oscillator",
    "Potential",
    "PrecisionError",
    "RationalPotential",
    "ReadingWarning",
    "SturmLiouville",
    "VariationalBound",
    "bands",
    "continued_fraction",
    "convert",
    "count_below",
    "eigenstate",
    "eigenvalue",
    "eigenvalues",
    "emm_bounds",
    "exact_solutions",
    "first_order",
    "hamiltonian",
    "inverse_square_element",
    "matrix_element",
    "perturbation_series",
    "plot",
    "qdm",
    "shifted_expansion",
    "sweep",
    "variational_bound",
]

# These load sympy, mpmath or multiprocessing, which a first level should not wait for.
_ON_FIRST_USE = {
    "_methods.elements": (
        "MatrixElement",
        "hamiltonian",
        "inverse_square_element",
        "matrix_element",
    ),
    "_methods.exact": ("ExactSolution", "exact_solutions"),
    "_states.eigenstate": ("Eigenstate", "eigenstate"),
    "_series.perturbation": ("perturbation_series",),
    "_series.shifted": ("shifted_expansion",),
    "_series.continued_fraction": ("continued_fraction",),
    "_plot.api": ("plot",),
    "_solver.sweep": ("sweep",),
    "_units.conversion": ("convert",),
}

if _TYPE_CHECKING:
    from nonpoly._methods.elements import (
        MatrixElement,
        hamiltonian,
        inverse_square_element,
        matrix_element,
    )
    from nonpoly._methods.exact import ExactSolution, exact_solutions
    from nonpoly._plot.api import plot
    from nonpoly._series.continued_fraction import continued_fraction
    from nonpoly._series.perturbation import perturbation_series
    from nonpoly._series.shifted import shifted_expansion
    from nonpoly._solver.sweep import sweep
    from nonpoly._states.eigenstate import Eigenstate, eigenstate
    from nonpoly._units.conversion import convert
else:

    def __getattr__(name: str) -> object:
        for module, names in _ON_FIRST_USE.items():
            if name in names:
                return getattr(_import_module(f"nonpoly.{module}"), name)
        raise AttributeError(f"module 'nonpoly' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
