"""The one loop that raises the precision until an interval gives the digits asked for."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from flint import arb, fmpq

from nonpoly._errors import PrecisionError, UndecidedError
from nonpoly._numbers.decimals import decimal_exponent, significant, ten_to
from nonpoly._numbers.enclosure import SPARE_DIGITS, Enclosure
from nonpoly._numbers.precision import Interval, bits_for, endpoints, working_precision
from nonpoly._numbers.reals import Real, rational_bounds
from nonpoly._numbers.scales import exponent_of, two_to

_TIE_BITS = 2048
_SHORTER_TIE_SHARE = 32
_MARGIN_BITS = 13
_LEAST_STEP_BITS = 64
_MOST_BITS = 1 << 23


class Sized(NamedTuple):
    """An interval, with the size of the terms that may cancel in it."""

    low: fmpq
    high: fmpq
    size: fmpq
    least_bits: int = 0  # however few digits are asked, more than 2^-this of `size` is not 0


def _passes_for_zero(found: Interval | Sized, bits: int, digits: int) -> bool:
    """Whether an interval round 0 is narrow beside its own scale, whatever the units."""
    twice = 2 * first_bits(digits)
    if not isinstance(found, Sized):
        return bits >= twice
    return found.high - found.low <= found.size * two_to(-max(twice - 16, found.least_bits))


def zero_unit(digits: int) -> fmpq:
    """No larger value is ever given as 0."""
    return ten_to(-2 * digits - SPARE_DIGITS)


def first_bits(digits: int) -> int:
    """The accuracy at which `enclose` starts, and nearly always ends."""
    return bits_for(digits + SPARE_DIGITS) + 8


def enclose(
    bounds: Callable[[int], Interval | Sized],
    digits: int,
    input_bits: int,
    *,
    nonzero: bool = False,
    is_exactly: Callable[[fmpq], bool] | None = None,
    tie_bits: int = _TIE_BITS,
    shorter_ties: bool = True,
    repeatable: bool = False,
) -> Enclosure:
    """Call `bounds(bits)`, a proven interval that narrows like 2^-bits, until it is enough.

    The result is widened to decimals of digits + 3 places. With `repeatable` they depend on the
    value alone, however near one it is, and not on the path that a search took. A rounding tie is
    followed for `tie_bits` past twice the length of the input (`input_bits`). If it is still there
    it must be proven by `is_exactly`. Where no such test is given the result lies across the tie,
    and so prints one digit more.

    A tie of a shorter rounding, such as 2.5, matters only to a format, which refuses for itself.
    With `shorter_ties` it is followed for a 32nd of `tie_bits`.
    """
    bits, tested = first_bits(digits), None
    across: Enclosure | None = None  # the answer, should a tie prove too costly to follow
    while bits <= _MOST_BITS:
        try:
            found = bounds(bits)
        except UndecidedError:
            bits *= 2
            continue
        except PrecisionError:
            if across is None or is_exactly:
                raise
            return across
        low, high = found[:2]
        if low == high:
            return Enclosure(low, high, digits)
        if low <= 0 <= high:
            unit = zero_unit(digits)
            if not nonzero and high - low <= unit and _passes_for_zero(found, bits, digits):
                return _on_grid(low / unit, high / unit, unit, digits)
            bits *= 2
            continue
        # A value within the margin of a power of ten has the finer unit, whatever its interval.
        inward = 1 - repeatable * 3 * two_to(-_MARGIN_BITS) * ten_to(-digits - SPARE_DIGITS)
        least, most = sorted(decimal_exponent(x * inward) for x in (low, high))
        unit = ten_to(least - digits - SPARE_DIGITS + 1)
        start, end = low / unit, high / unit
        excess = exponent_of(end - start)
        if excess > -4 or (repeatable and least != most and excess > -tie_bits):
            bits += max(excess + 12, bits // 8)
            continue
        point = (end + fmpq(1, 2)).floor()
        # A decimal that ends in 5 is the tie of some rounding.
        is_tie = str(point).rstrip("0").endswith("5")
        shorter = shorter_ties * tie_bits // _SHORTER_TIE_SHARE
        decides_text = (
            is_tie and len({significant((point + k) * unit, digits) for k in (-1, 1)}) > 1
        )
        tie, is_across = point * unit, is_tie and start <= point <= end
        if is_across and is_exactly and tie != tested and is_exactly(tested := tie):
            return Enclosure(tie, tie, digits)
        if repeatable and not decides_text:
            # The result is the value, widened by a fixed margin and then to whole units.
            places = max(shorter * is_tie, _MARGIN_BITS)
            margin = 3 * two_to(-places)
            if excess < -tie_bits - places or _is_settled(start, end, margin):
                return _on_grid(start - margin, end + margin, unit, digits)
            bits += max(excess + places, 0) + 12
            continue
        if not is_across:
            return _on_grid(start, end, unit, digits)
        shortfall = excess + (tie_bits + 2 * input_bits if decides_text else shorter)
        across = _on_grid(start, end, unit, digits)
        if shortfall > 0:
            bits += min(shortfall + 8, bits + _LEAST_STEP_BITS)
        elif decides_text and is_exactly:
            raise PrecisionError(
                f"the value is too near a rounding tie to be rounded to {digits} digits; "
                "ask for one digit more"
            )
        else:
            return across
    raise PrecisionError(f"could not prove {digits} digits with {_MOST_BITS} bits of precision")


def _is_settled(start: fmpq, end: fmpq, margin: fmpq) -> bool:
    """Whether every point of the interval, with this margin, is widened to the same units."""
    lows, highs = (
        ((start - margin).floor(), (end - margin).floor()),
        ((start + margin).ceil(), (end + margin).ceil()),
    )
    return lows[0] == lows[1] and highs[0] == highs[1]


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


def _on_grid(start: fmpq, end: fmpq, unit: fmpq, digits: int) -> Enclosure:
    """The interval from start·unit to end·unit, widened to whole units."""
    return Enclosure(start.floor() * unit, end.ceil() * unit, digits)
