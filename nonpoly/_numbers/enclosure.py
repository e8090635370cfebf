"""The proven interval that every rigorous function returns."""

import decimal
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from nonpoly._errors import InputError, PrecisionError, quoted
from nonpoly._numbers.decimals import (
    as_fmpq,
    as_fraction,
    decimal_exponent,
    significant,
    ten_to,
)
from nonpoly._numbers.precision import Interval, bits_for, endpoints, working_precision
from nonpoly._numbers.reading import digit_count, exact
from nonpoly._numbers.reals import rational_bounds, real
from nonpoly._numbers.scales import two_to

# The bounds of an enclosure asked for d digits are decimals of d + SPARE_DIGITS digits.
SPARE_DIGITS = 3

_LAYOUT_ONLY = re.compile(r"(.?[<>^])?([1-9][0-9]*)?s?", re.DOTALL)
_PRECISION = re.compile(r"\.([0-9]+)[a-zA-Z%]?$")


@dataclass(frozen=True, repr=False, init=False)
class Enclosure:
    """An interval [lower, upper] that is proven to hold a value.

    `digits` is the number of significant digits asked for, or None for a pair of bounds.

    >>> import nonpoly
    >>> e = nonpoly.eigenvalue(nonpoly.Oscillator(lam=1, g=1), digits=12)
    >>> str(e), f"{e:.4f}", "3.5" in e
    ('3.50738834891', '3.5074', False)
    """

    __module__ = "nonpoly"

    lower: Fraction
    upper: Fraction
    digits: int | None

    def __init__(self, lower: object, upper: object, digits: int | None = None) -> None:
        low, high = exact(lower, "lower"), exact(upper, "upper")
        if low > high:
            raise InputError("lower must not exceed upper")
        if digits is not None:
            digits = digit_count(digits)
            size = ten_to(-digits) if low <= 0 <= high else min(abs(low), abs(high))
            if high - low > 2 * size * ten_to(1 - digits - SPARE_DIGITS):
                raise InputError(f"lower and upper are too far apart to give {digits} digits")
        object.__setattr__(self, "lower", as_fraction(low))
        object.__setattr__(self, "upper", as_fraction(high))
        object.__setattr__(self, "digits", digits)

    @property
    def ball(self) -> arb:
        """A flint ball that contains the interval."""
        low, high = interval_of(self)
        with working_precision(bits_for(_digits_held(self)) + 64):
            return arb(low).union(arb(high))

    def __contains__(self, value: object) -> bool:
        low, high = interval_of(self)
        if isinstance(value, arb):
            if not value.is_finite():
                return False
            start, end = endpoints(value)
            return low <= start and end <= high
        if isinstance(value, Enclosure):
            return self.lower <= value.lower and value.upper <= self.upper
        number = real(value, "the value")
        bits = max(low.height_bits(), high.height_bits()) + 64
        for attempt in (bits, 4 * bits, 16 * bits):
            start, end = rational_bounds(number, attempt)
            if low <= start and end <= high:
                return True
            if end < low or high < start:
                return False
        raise PrecisionError(f"cannot tell {quoted(value)} from an end of the enclosure")

    def __str__(self) -> str:
        if self.digits is None:
            return "[{}, {}]".format(*bound_texts(self))
        return significant(_estimate(self), self.digits)

    def __repr__(self) -> str:
        return f"<Enclosure {self}>"

    def __format__(self, spec: str) -> str:
        if _LAYOUT_ONLY.fullmatch(spec):
            return format(str(self), spec)
        if self.digits is None:
            low, high = bound_texts(self)
            below = _format_decimal(low, spec, decimal.ROUND_FLOOR)
            return f"[{below}, {_format_decimal(high, spec, decimal.ROUND_CEILING)}]"
        if precision := _PRECISION.search(spec):
            return _format_proven(self, spec, int(precision[1]))
        units = decimal_exponent(_estimate(self) or fmpq(1)) + 1 + 2 * spec.endswith("%")
        if spec.endswith(("f", "F", "%")) and units > self.digits:  # or zeros would pad it
            return _format_proven(self, f"{spec[:-1]}.0{spec[-1]}", 0)
        return _format_decimal(str(self), spec)

    def __float__(self) -> float:
        return float(as_fraction(_estimate(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        # flint's text has no limit on its length, and Python's integers have.
        return _restore_enclosure, (*map(str, interval_of(self)), self.digits)

    def _mpmath_(self, precision: int, rounding: str) -> Any:
        from mpmath import libmp, mp

        value = _estimate(self)
        return mp.make_mpf(libmp.from_rational(int(value.p), int(value.q), precision, rounding))

    def _sympy_(self) -> Any:
        import sympy
        from mpmath import libmp

        digits = self.digits or _digits_held(self)
        value, bits = exact(significant(_estimate(self), digits), "e"), libmp.dps_to_prec(digits)
        nearest = libmp.from_rational(int(value.p), int(value.q), bits, "n")
        return sympy.Float._new(nearest, bits)

    def _repr_latex_(self) -> str:
        return "$" + re.sub(r"e\+?(-?[0-9]+)", r" \\times 10^{\1}", str(self)) + "$"


def _restore_enclosure(lower: str, upper: str, digits: int | None) -> Enclosure:
    """Pickles name this function as nonpoly._restore_enclosure."""
    return Enclosure(fmpq(lower), fmpq(upper), digits)


_restore_enclosure.__module__ = "nonpoly"


def interval_of(enclosure: Enclosure) -> Interval:
    return as_fmpq(enclosure.lower), as_fmpq(enclosure.upper)


def bound_texts(enclosure: Enclosure) -> tuple[str, str]:
    """Both bounds as decimals, rounded outward."""
    low, high = interval_of(enclosure)
    digits = _digits_held(enclosure)
    return significant(low, digits, "down"), significant(high, digits, "up")


def _digits_held(enclosure: Enclosure) -> int:
    """Significant digits that show the width of the interval."""
    if enclosure.digits is not None:
        return enclosure.digits + SPARE_DIGITS
    low, high = interval_of(enclosure)
    if low == high:
        return 20
    return decimal_exponent(max(-low, high)) - decimal_exponent(high - low) + SPARE_DIGITS


def _estimate(enclosure: Enclosure) -> fmpq:
    low, high = interval_of(enclosure)
    return fmpq(0) if enclosure.digits and low <= 0 <= high else (low + high) / 2


def _format_decimal(text: str, spec: str, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    with decimal.localcontext(decimal.Context(rounding=rounding)):
        return format(decimal.Decimal(text), spec)


def _format_proven(enclosure: Enclosure, spec: str, places: int) -> str:
    """Format to the precision in `spec`, if every digit shown is determined."""
    low, high = interval_of(enclosure)
    held = _digits_held(enclosure)
    if low == high:
        return _format_decimal(significant(low, held + places + low.height_bits()), spec)
    # An end of the interval may be a rounding tie, which the value only approaches.
    inset = (high - low) * two_to(-64)
    texts = [significant(end, held + 30) for end in (low + inset, high - inset)]
    first, last = (_format_decimal(text, spec) for text in texts)
    if first == last:
        return first
    # Round 0, the ends may differ only in the sign of a printed zero.
    if low <= 0 <= high and _format_decimal(texts[0].lstrip("-"), spec) == last == _format_decimal(
        "0", spec
    ):
        return last
    raise PrecisionError(
        f"format {spec!r} would show an unproven digit; this enclosure has {enclosure.digits}"
    )
