"""The one loop that raises the precision until an interval gives the digits asked for."""

from collections.abc import Callable
from functools import partial

from flint import arb, fmpq

from nonpoly._errors import PrecisionError, UndecidedError
from nonpoly._numbers.decimals import decimal_exponent, round_to_place, ten_to
from nonpoly._numbers.enclosure import SPARE_DIGITS, Enclosure, interval_of
from nonpoly._numbers.precision import Interval, bits_for, endpoints, working_precision
from nonpoly._numbers.reals import Real, rational_bounds
from nonpoly._numbers.scales import exponent_of

_TIE_BITS = 200
_MOST_BITS = 1 << 23


def first_bits(digits: int) -> int:
    """The accuracy at which `enclose` starts, and nearly always ends."""
    return bits_for(digits + SPARE_DIGITS) + 8


def enclose(
    bounds: Callable[[int], Interval], digits: int, input_bits: int, *, nonzero: bool = False
) -> Enclosure:
    """Call `bounds(bits)`, a proven interval that narrows like 2^-bits, until it is enough.

    The result is widened to decimals of digits + 3 places, so that it does not depend on the
    path that a search took. A value counts as a rounding tie only after it has been followed
    200 bits past the digits asked for and twice the length of the input (`input_bits`).
    """
    bits = first_bits(digits)
    while bits <= _MOST_BITS:
        try:
            low, high = bounds(bits)
        except UndecidedError:
            bits *= 2
            continue
        if low == high:
            return Enclosure(low, high, digits)
        if low <= 0 <= high:
            place = -2 * digits - SPARE_DIGITS
            if not nonzero and high - low <= ten_to(place):
                return _on_grid(low, high, place, digits)
            bits *= 2
            continue
        place = _last_place(low, high, digits)
        excess = exponent_of((high - low) / ten_to(place))
        if excess > -4:
            bits += max(excess + 12, bits // 8)
            continue
        shortfall = excess + _TIE_BITS + 2 * input_bits
        if shortfall <= 0 or not _holds_tie(low, high, place):
            return _on_grid(low, high, place, digits)
        bits += min(shortfall + 8, bits + _TIE_BITS)
    raise PrecisionError(f"could not prove {digits} digits with {_MOST_BITS} bits of precision")


def enclose_ball(
    ball: Callable[[], arb], digits: int, input_bits: int, *, nonzero: bool = False
) -> Enclosure:
    """`enclose` for a formula in ball arithmetic, evaluated at the working precision."""

    def bounds(bits: int) -> Interval:
        with working_precision(bits + 16):
            return endpoints(ball())

    return enclose(bounds, digits, input_bits, nonzero=nonzero)


def enclose_real(value: Real, digits: int) -> Enclosure:
    return enclose(partial(rational_bounds, value), digits, 0)


def with_fewer_digits(enclosure: Enclosure, digits: int) -> Enclosure:
    """The same value to at most the digits that it has; `enclose` has settled its ties."""
    low, high = interval_of(enclosure)
    if low == high or low <= 0 <= high:
        return Enclosure(low, high, digits)
    return _on_grid(low, high, _last_place(low, high, digits), digits)


def _last_place(low: fmpq, high: fmpq, digits: int) -> int:
    return decimal_exponent(min(abs(low), abs(high))) - digits - SPARE_DIGITS + 1


def _holds_tie(low: fmpq, high: fmpq, place: int) -> bool:
    """Whether the interval holds a decimal that ends in 5, the tie of some shorter rounding."""
    unit = ten_to(place)
    point = (high / unit).floor()
    return point * unit >= low and str(point).rstrip("0").endswith("5")


def _on_grid(low: fmpq, high: fmpq, place: int, digits: int) -> Enclosure:
    return Enclosure(round_to_place(low, place, "down"), round_to_place(high, place, "up"), digits)
