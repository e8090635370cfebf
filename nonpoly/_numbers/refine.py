"""The one loop that raises the precision until an interval gives the digits asked for."""

from collections.abc import Callable
from functools import partial

from flint import arb, fmpq

from nonpoly._errors import PrecisionError, UndecidedError
from nonpoly._numbers.decimals import decimal_exponent, round_to_place, significant, ten_to
from nonpoly._numbers.enclosure import SPARE_DIGITS, Enclosure
from nonpoly._numbers.precision import Interval, bits_for, endpoints, working_precision
from nonpoly._numbers.reals import Real, rational_bounds
from nonpoly._numbers.scales import exponent_of

_TIE_BITS = 2048
_SHORTER_TIE_BITS = 64
_MOST_BITS = 1 << 23


def first_bits(digits: int) -> int:
    """The accuracy at which `enclose` starts, and nearly always ends."""
    return bits_for(digits + SPARE_DIGITS) + 8


def enclose(
    bounds: Callable[[int], Interval],
    digits: int,
    input_bits: int,
    *,
    nonzero: bool = False,
    is_exactly: Callable[[fmpq], bool] | None = None,
) -> Enclosure:
    """Call `bounds(bits)`, a proven interval that narrows like 2^-bits, until it is enough.

    The result is widened to decimals of digits + 3 places, so that it does not depend on the
    path that a search took. A rounding tie is followed far past the length of the input
    (`input_bits`). If it is still there it must be proven by `is_exactly`; only where no such
    test is given is it taken for a tie.
    """
    bits, tested = first_bits(digits), None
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
        tie = _tie_within(low, high, place)
        if tie is None:
            return _on_grid(low, high, place, digits)
        if is_exactly and tie != tested and is_exactly(tested := tie):
            return Enclosure(tie, tie, digits)
        # A tie of some shorter rounding matters only to a format, which can refuse for itself.
        decides_text = significant(low, digits) != significant(high, digits)
        shortfall = excess + (_TIE_BITS + 2 * input_bits if decides_text else _SHORTER_TIE_BITS)
        if shortfall > 0:
            bits += min(shortfall + 8, bits + _SHORTER_TIE_BITS)
        elif decides_text and is_exactly:
            raise PrecisionError(
                f"the value is too near a rounding tie to be rounded to {digits} digits; "
                "ask for one digit more"
            )
        else:
            return _on_grid(low, high, place, digits)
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


def _last_place(low: fmpq, high: fmpq, digits: int) -> int:
    return decimal_exponent(min(abs(low), abs(high))) - digits - SPARE_DIGITS + 1


def _tie_within(low: fmpq, high: fmpq, place: int) -> fmpq | None:
    """A decimal in the interval that ends in 5, and so is the tie of some rounding."""
    unit = ten_to(place)
    point = (high / unit).floor()
    return point * unit if point * unit >= low and str(point).rstrip("0").endswith("5") else None


def _on_grid(low: fmpq, high: fmpq, place: int, digits: int) -> Enclosure:
    return Enclosure(round_to_place(low, place, "down"), round_to_place(high, place, "up"), digits)
