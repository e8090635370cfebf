"""The paper's potential."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpq

from nonpoly._errors import InputError, quoted
from nonpoly._numbers.decimals import as_fmpq, as_fraction, exact_text
from nonpoly._numbers.inputs import check_parameter_size, positive_parameter
from nonpoly._numbers.reals import Real, real
from nonpoly._problem.geometry import Geometry

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True, init=False, repr=False)
class Oscillator(Geometry):
    """H = -d²/dr² + γ(γ + 1)/r² + Br² + λr²/(1 + gr²), with B > 0, g > 0 and λ real.

    Give `dim` (default 3) and `l` (default 0), or a real `gamma` ≥ -1. With dim=1 the
    problem is on the whole line.

    >>> import nonpoly
    >>> nonpoly.Oscillator(lam=0.1, g="2/3", l=1)
    Oscillator(lam='0.1', g='2/3', B='1', dim=3, l=1)
    """

    __module__ = "nonpoly"

    lam: "Fraction | sympy.Expr"
    g: Fraction
    B: Fraction

    def __init__(
        self,
        lam: object,
        g: object,
        B: object = 1,
        dim: int | None = None,
        l: int | None = None,
        gamma: object = None,
    ) -> None:
        coupling = real(lam, "lam")
        if isinstance(coupling, fmpq):
            coupling = as_fraction(check_parameter_size(coupling, "lam"))
        super().__init__(
            dim,
            l,
            gamma,
            lam=coupling,
            g=as_fraction(positive_parameter(g, "g")),
            B=as_fraction(positive_parameter(B, "B")),
        )

    def _arguments(self) -> dict[str, Any]:
        lam = coupling_of(self)
        return {
            "lam": exact_text(lam) if isinstance(lam, fmpq) else lam,
            "g": exact_text(as_fmpq(self.g)),
            "B": exact_text(as_fmpq(self.B)),
        }

    def __repr__(self) -> str:
        parameters = ", ".join(f"{name}={value!r}" for name, value in self._arguments().items())
        return f"Oscillator({parameters}, {self._geometry_text()})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_oscillator, (self._arguments() | self._geometry_arguments(),)


def _restore_oscillator(arguments: dict[str, Any]) -> Oscillator:
    """Pickles name this function as nonpoly._restore_oscillator."""
    return Oscillator(**arguments)


_restore_oscillator.__module__ = "nonpoly"


def check_oscillator(problem: object) -> Oscillator:
    if not isinstance(problem, Oscillator):
        ring = ", and does not apply to periodic ends" * (getattr(problem, "ends", 0) == "periodic")
        raise InputError(f"this method needs an Oscillator{ring}; got {quoted(problem)}")
    return problem


def coupling_of(oscillator: Oscillator) -> Real:
    lam = oscillator.lam
    return as_fmpq(lam) if isinstance(lam, Fraction) else lam
