"""Our numbers as sympy's, and an incomplete gamma function that sympy leaves whole."""

from typing import Any

import sympy
from flint import arb, fmpq

from nonpoly._errors import InputError, quoted
from nonpoly._methods.coefficients import gamma_factor
from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.reading import check_parameter_size
from nonpoly._numbers.reals import Real, rational_bounds, real, to_ball
from nonpoly._numbers.refine import enclose_ball

_SIGN_BITS = 4096


class uppergamma(sympy.uppergamma):  # type: ignore[misc]
    """Γ(a, z) for numbers a < 0 < z, evaluated by flint.

    sympy's own expands at half-integer a into a sum that cancels badly, and at integer a it
    calls a routine of mpmath that can return wrong digits.
    """

    @classmethod
    def eval(cls, a: Any, z: Any) -> None:
        return None

    def _eval_evalf(self, prec: int) -> Any:
        def ball() -> arb:
            a, z = map(to_ball, self.args)
            return gamma_factor(-a, z) * z**a * (-z).exp()

        a, z = self.args
        if a.is_negative and z.is_positive and z < 10**5:
            return sympy.Float(
                sympy.sympify(enclose_ball(ball, prec // 3 + 2, 0, nonzero=True)), precision=prec
            )
        return None


def to_sympy(value: Real) -> Any:
    return sympy.Rational(int(value.p), int(value.q)) if isinstance(value, fmpq) else value


def to_real(value: Any) -> Real:
    return fmpq(value.p, value.q) if value.is_Rational else value


def number_or_symbol(value: object, name: str, least: int, *, inclusive: bool = False) -> Any:
    """A sympy value greater than `least`, or a symbolic one that may be."""
    if isinstance(value, sympy.Expr) and value.free_symbols:
        with working_precision(64):
            excess = value - least
            allowed = (excess.is_nonnegative if inclusive else excess.is_positive) is not False
        number: Real = value
    else:
        number = real(value, name)
        if isinstance(number, fmpq):
            check_parameter_size(number, name)
        low = rational_bounds(number, _SIGN_BITS)[0]
        allowed = low > least or (inclusive and low == least)
    if not allowed:
        relation = "at least" if inclusive else "greater than"
        raise InputError(f"{name} must be {relation} {least}; got {quoted(value)}")
    return to_sympy(number)
