"""Exact decimal rounding and printing, free of Python's limit on long integers."""

import math
from fractions import Fraction
from typing import Literal

from flint import fmpq, fmpz

from nonpoly._numbers.scales import exponent_of

Rounding = Literal["nearest", "down", "up"]

_TEN = fmpq(10)
_DIGITS_PER_BIT = math.log10(2)


def ten_to(exponent: int) -> fmpq:
    return _TEN**exponent


def as_fmpq(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def as_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def decimal_exponent(value: fmpq) -> int:
    """⌊log₁₀|value|⌋, exactly, for a value other than 0."""
    size = abs(value)
    exponent = math.floor((exponent_of(size) - 2) * _DIGITS_PER_BIT)  # never too large
    while ten_to(exponent + 1) <= size:
        exponent += 1
    return exponent


def _units(value: fmpq, place: int, rounding: Rounding) -> fmpz:
    scaled = value / ten_to(place)
    if rounding == "nearest":
        return round(scaled)
    return scaled.floor() if rounding == "down" else scaled.ceil()


def round_to_place(value: fmpq, place: int, rounding: Rounding = "nearest") -> fmpq:
    """Round to a multiple of 10^place."""
    return _units(value, place, rounding) * ten_to(place)


def significant(value: fmpq, digits: int, rounding: Rounding = "nearest") -> str:
    """The value to `digits` significant digits, trailing zeros included."""
    if not value:
        return "0"
    exponent = decimal_exponent(value)
    figures = str(abs(_units(value, exponent - digits + 1, rounding)))
    if len(figures) > digits:  # 9.99 became 10.0
        figures, exponent = figures[:digits], exponent + 1
    sign = "-" if value < 0 else ""
    if -7 < exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{figures}"
    point, suffix = (exponent + 1, "") if 0 <= exponent < digits else (1, f"e{exponent:+d}")
    return sign + f"{figures[:point]}.{figures[point:]}".rstrip(".") + suffix


def exact_text(value: fmpq) -> str:
    """The value as an integer, a terminating decimal or a ratio, with nothing lost."""
    if value.q == 1 and value.height_bits() < 50:
        return str(value)
    places = value.q.bit_length()
    scaled = value * ten_to(places)
    if scaled.q != 1 or not value:
        return str(value)
    figures = str(abs(scaled.p))
    needed = len(figures.rstrip("0"))
    whole = len(figures) - places
    return significant(value, max(needed, whole) if whole <= 16 else needed)
