"""Exact real numbers: rationals, and sympy constants that flint can enclose."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from flint import arb, fmpq, fmpz_poly

from nonpoly import _limits
from nonpoly._errors import InputError, PrecisionError, quoted
from nonpoly._numbers.inputs import exact, is_sympy
from nonpoly._numbers.precision import Interval, working_precision
from nonpoly._numbers.scales import square_root, two_to

if TYPE_CHECKING:
    import sympy

Real: TypeAlias = "fmpq | sympy.Expr"

_FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "gamma")
_CONSTANTS: dict[str, Callable[[], arb]] = {
    "Pi": arb.pi,
    "Exp1": arb.const_e,
    "EulerGamma": arb.const_euler,
    "Catalan": arb.const_catalan,
    "GoldenRatio": lambda: (arb(5).sqrt() + 1) / 2,
}
_MOST_CANCELLED_BITS = 1 << 16


class Computed(ABC):
    """A real number that encloses itself."""

    @abstractmethod
    def ball(self) -> arb:
        """At the working precision."""


def real_roots(polynomial: fmpz_poly) -> list[arb]:
    """The real roots of an irreducible polynomial, ascending, as disjoint balls."""
    # flint proves a root real, and then gives it an imaginary part of exactly 0.
    pairs: Any = polynomial.complex_roots()  # (root, multiplicity), whatever the stub says
    roots: list[arb] = [root.real for root, _ in pairs if root.imag.is_zero()]
    return sorted(roots, key=lambda root: root.mid().fmpq())


def root_or_ball(value: fmpq) -> fmpq | arb:
    """The square root: exact if it is rational, and else a ball at the working precision."""
    root = square_root(value)
    return arb(value).sqrt() if root is None else root


def to_ball(value: Any) -> arb:
    """A ball round a Real, at the working precision."""
    if isinstance(value, fmpq):
        return arb(value)
    if isinstance(value, Computed):
        return value.ball()
    if value.is_Rational or value.is_Float:
        return arb(exact(value, "a number"))
    kind = type(value).__name__
    if kind in _CONSTANTS:
        return _CONSTANTS[kind]()
    if kind == "ComplexRootOf" and value.is_real:  # sympy too lists real roots first, ascending.
        coefficients = [int(c) for c in reversed(value.poly.all_coeffs())]
        return real_roots(fmpz_poly(coefficients))[int(value.index)]
    is_known = kind in _FUNCTIONS and type(value).__module__.startswith("sympy.functions.")
    if is_known and len(value.args) == 1:
        result: arb = getattr(to_ball(value.args[0]), kind)()
        return result
    if value.is_Pow:
        return to_ball(value.base) ** to_ball(value.exp)
    if value.is_Add or value.is_Mul:
        result, *rest = map(to_ball, value.args)
        for ball in rest:
            result = result + ball if value.is_Add else result * ball
        return result
    raise InputError(f"{quoted(value)} is not built from rationals, real roots, pi, exp and log")


def real(value: Any, name: str) -> Real:
    """A rational, or an exact irrational sympy number."""
    if not is_sympy(value) or value.is_Rational or value.is_Float:
        return exact(value, name)
    try:
        with working_precision(256):
            in_range = abs(to_ball(value)) < arb(10) ** _limits.PARAMETER_EXPONENT
    except InputError as cause:
        raise InputError(f"{name} must be a finite real number: {cause}") from None
    if not in_range:
        raise InputError(
            f"{name} must be a real number of size at most 1e{_limits.PARAMETER_EXPONENT}; "
            f"got {quoted(value)}"
        )
    return value


def rational_bounds(value: Real, bits: int) -> Interval:
    """Rationals on both sides of the value, at most 2^-bits apart."""
    if isinstance(value, fmpq):
        return value, value
    unit = two_to(-bits - 2)  # bounds on this grid stay short however small the value is
    extra = 32
    while extra <= _MOST_CANCELLED_BITS:
        with working_precision(max(bits, 256) + extra):
            units = to_ball(value) / arb(unit)
            if units.is_finite() and units.rad() < 1:
                below = units.mid().floor().mid().fmpq()
                if abs(units - arb(below)) < 2:
                    return (below - 2) * unit, (below + 2) * unit
        extra *= 4
    raise PrecisionError(f"cannot evaluate {quoted(value)} to {bits} bits")
