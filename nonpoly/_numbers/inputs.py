"""Users' numbers, read exactly."""

import math
import numbers
import operator
import re
import sys
from decimal import Decimal
from typing import Any

from flint import fmpq, fmpz

from nonpoly import _limits
from nonpoly._errors import InputError, quoted
from nonpoly._numbers.decimals import significant, ten_to
from nonpoly._numbers.precision import bits_for
from nonpoly._numbers.scales import two_to

MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-"))

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_FORMS = 'a finite real number, held exactly, such as 2, "0.1", "1e-3" or "2/3"'
_TEXTS = (str, Decimal)
_LARGEST = ten_to(_limits.PARAMETER_EXPONENT)
_LONGEST_BITS = bits_for(_limits.PARAMETER_LENGTH + _limits.PARAMETER_EXPONENT)


def is_sympy(value: object) -> bool:
    """Whether this is a sympy object, without importing sympy."""
    basic = getattr(sys.modules.get("sympy.core.basic"), "Basic", None)
    return basic is not None and isinstance(value, basic)


def is_quantity(value: object) -> bool:
    """Whether this is a Quantity of any of pint's registries, without importing pint."""
    return isinstance(value, getattr(sys.modules.get("pint"), "Quantity", ()))


def _not_a_number(name: str, value: object) -> InputError:
    return InputError(f"{name} must be {_FORMS}; got {quoted(value)}")


def _out_of_range(name: str) -> InputError:
    return InputError(
        f"{name} is past the limit for a number: at most {_limits.NUMBER_LENGTH} characters, "
        f"with an exponent within ±{_limits.NUMBER_EXPONENT}"
    )


def _match(text: str) -> re.Match[str] | None:
    return _DECIMAL.fullmatch((text if text.isascii() else text.translate(MINUS_SIGNS)).strip())


def read_decimal(text: str, name: str) -> tuple[fmpq, int]:
    """A plain or scientific decimal, and the power of ten of its last digit."""
    if len(text) > _limits.NUMBER_LENGTH:
        raise _out_of_range(name)
    match = _match(text)
    if not match:
        raise _not_a_number(name, text)
    sign, whole, fraction, exponent = match.groups("")
    power = fmpz(exponent.lstrip("+") or "0")
    if abs(power) > _limits.NUMBER_EXPONENT:
        raise _out_of_range(name)
    place = int(power) - len(fraction)
    size = fmpz(whole + fraction) * ten_to(place)
    return -size if sign == "-" else size, place


def _from_text(text: str, name: str) -> fmpq:
    if len(text) > _limits.NUMBER_LENGTH:
        raise _out_of_range(name)
    top, slash, bottom = text.partition("/")
    if not slash:
        return read_decimal(text, name)[0]
    divisor = read_decimal(bottom, name)[0] if _match(top) and _match(bottom) else 0
    if not divisor:
        raise _not_a_number(name, text)
    return read_decimal(top, name)[0] / divisor


def _from_binary(value: Any, name: str) -> fmpq:
    sign, mantissa, exponent, length = value._mpf_
    if not mantissa and exponent:  # mpmath's codes for NaN and ±inf
        raise _not_a_number(name, value)
    if abs(exponent + length) > bits_for(_limits.NUMBER_EXPONENT):
        raise _out_of_range(name)
    return int(-mantissa if sign else mantissa) * two_to(int(exponent))


def _from_sympy_float(value: Any, name: str) -> fmpq:
    """Like a float, a sympy Float means the shortest decimal that rounds to it."""
    binary = _from_binary(value, name)
    _, _, exponent, length = value._mpf_
    half_step = two_to(exponent + length - value._prec - 1)
    digits = max(1, round(value._prec * math.log10(2)) - 1)  # sympy's own count
    for attempt in (digits, digits + 1, digits + 2):
        typed = _from_text(significant(binary, attempt), name)
        if abs(typed - binary) <= half_step:
            return typed
    return binary


def exact(value: object, name: str) -> fmpq:
    """Any supported rational number. A float means the decimal that was typed."""
    if isinstance(value, fmpq):
        return value
    if type(value) is int or isinstance(value, fmpz):
        return fmpq(value)
    if isinstance(value, _TEXTS):
        return _from_text(str(value), name)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return fmpq(int(value.numerator), int(value.denominator))
    if is_sympy(value):
        if getattr(value, "is_Float", False):
            return _from_sympy_float(value, name)
        raise InputError(f"{name} must be a finite rational number; got {quoted(value)}")
    if isinstance(value, float):
        return _from_text(float.__repr__(value), name)
    if type(value).__name__ == "mpf":
        return _from_binary(value, name)
    if isinstance(value, numbers.Real) and type(value).__module__ == "numpy":
        # The shortest decimal of the scalar's own width, whatever numpy's print options.
        return _from_text(sys.modules["numpy"].format_float_scientific(value, unique=True), name)
    raise _not_a_number(name, value)


def check_parameter_size(number: fmpq, name: str) -> fmpq:
    """Refuse a parameter that is too large, too small or too long."""
    length = number.height_bits()
    is_short = length < _limits.PARAMETER_EXPONENT
    if not is_short and (length > _LONGEST_BITS or not 1 / _LARGEST <= abs(number) <= _LARGEST):
        raise InputError(
            f"{name} is past the limit for a parameter: at most {_limits.PARAMETER_LENGTH} "
            f"digits, and 0 or of size 1e-{_limits.PARAMETER_EXPONENT} to "
            f"1e{_limits.PARAMETER_EXPONENT}"
        )
    return number


def parameter(value: object, name: str) -> fmpq:
    return check_parameter_size(exact(value, name), name)


def positive_parameter(value: object, name: str) -> fmpq:
    number = parameter(value, name)
    if number <= 0:
        raise InputError(f"{name} must be greater than 0; got {quoted(value)}")
    return number


def integer(value: Any, name: str, least: int, most: int) -> int:
    """A whole number in [least, most], given as any integer type."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or not least <= number <= most:
        raise InputError(f"{name} must be an integer from {least} to {most}; got {quoted(value)}")
    return number


def digit_count(digits: object) -> int:
    return integer(digits, "digits", 1, _limits.DIGITS)


def level_index(n: object) -> int:
    return integer(n, "n", 0, _limits.LEVEL)
