"""Unproven Taylor coefficients in fixed point. elementary.py bounds each by its residual."""

from collections.abc import Callable
from operator import mul

from flint import arb, arb_series, ctx, fmpz, fmpz_poly

from nonpoly._errors import UndecidedError
from nonpoly._formulas.models.function_balls import Ball

FEW_TERMS = 5  # a function of so short a polynomial is guessed fastest by its recurrence
_DIVIDED_TERMS = 64  # up to here long division is the faster


def _longest_gap(poly: fmpz_poly) -> int:
    """How many terms in a row must vanish to end a series: cos(t^4) has only every eighth."""
    gap, largest = 4, max(1, poly.right_shift(1).height_bits())
    while poly.right_shift(gap // 2 + 1).height_bits() >= largest:
        gap *= 2
    return gap


def guess_binomial(first: int, ratios: list[int], top: int, fall: int, bottom: int) -> fmpz_poly:
    """The w with (bottom + fall·r)·w′ = top·r′·w, where r = Σ ratios[j]·t^(j + 1)/2^prec.

    With `fall` 0 that is an exponential, and with `fall` = `bottom` a power of 1 + r.
    """
    bits, term, terms = ctx.prec, first, [first]
    if fall and sum(map(abs, ratios)) >> bits:  # The series may diverge.
        raise UndecidedError
    if len(ratios) == 1:
        for k in range(1, ctx.cap):
            term = (term * ratios[0] >> bits) * top // (bottom * k)
            if -2 < term < 2:
                break
            terms.append(term)
            top -= fall
        return fmpz_poly(terms)
    slopes, faint = [(top + fall) * j * ratio for j, ratio in enumerate(ratios, 1)], 0
    for k in range(1, ctx.cap):
        total = sum(map(mul, slopes, reversed(terms))) // k
        if fall:
            total -= fall * sum(map(mul, ratios, reversed(terms)))
        terms.append(term := (total >> bits) // bottom)
        if (faint := faint + 1 if -3 < term < 3 else 0) >= len(ratios):
            break
    return fmpz_poly(terms[: len(terms) - faint])


def guess_waves(sine: int, cosine: int, slope: int) -> tuple[fmpz_poly, fmpz_poly]:
    """Of a line with the slope slope/2^prec, from their first terms."""
    bits, sines, cosines = ctx.prec, [sine], [cosine]
    for k in range(1, ctx.cap):
        sine, cosine = (cosine * slope >> bits) // k, (-sine * slope >> bits) // k
        if -2 < sine < 2 and -2 < cosine < 2:
            break
        sines.append(sine)
        cosines.append(cosine)
    return fmpz_poly(sines), fmpz_poly(cosines)


def guess_series(function: Callable[[arb_series], arb_series], u: Ball, exponent: int) -> fmpz_poly:
    """function(centre of u)/2^exponent, as far as its terms matter."""
    bits, most = ctx.prec, ctx.cap
    gap = _longest_gap(u.poly)
    length = most if most <= 12 * gap else 4 * gap
    while True:
        argument = arb_series(u.poly.truncate(length), prec=length) * arb((1, u.exponent))
        terms = (function(argument) * arb((1, -exponent))).coeffs()
        guess = fmpz_poly([term.mid().floor().unique_fmpz() or 0 for term in terms])
        left = guess.right_shift(max(0, length - gap)).height_bits()
        if length == most or (left <= 4 and length >= u.poly.length() // 2):
            return _trimmed(guess)
        if left > 2 * bits:  # The series diverges.
            raise UndecidedError
        foreseen = (length - 3) * bits // max(1, bits - left)
        length = min(most, max(length * 5 // 4, foreseen * 9 // 8 + 4))


def guess_inverse(poly: fmpz_poly, scale: int) -> fmpz_poly:
    """2^scale/poly by long division, and on by Newton's method.

    That loses a few times the bits that poly grows by.
    """
    first = poly[0]
    spare = 4 + 4 * min(ctx.prec, poly.height_bits() - first.bit_length())
    one = fmpz(1) << (scale + spare)
    unit = fmpz(1) << first.bit_length()
    known, gap = min(ctx.cap, _DIVIDED_TERMS), _longest_gap(poly)
    divisor = _reversed(poly.truncate(known))
    guess = _reversed(fmpz_poly([one]).left_shift(divisor.degree() + known - 1) // divisor)
    while guess.height_bits() <= 2 * (ctx.prec + spare):  # Else the series diverges.
        if known == ctx.cap or (guess.length() <= known - gap and known >= poly.length() // 2):
            return _trimmed(guess // (fmpz(1) << spare))
        more = min(known, ctx.cap - known)
        miss = poly.mul_low(guess, known + more).right_shift(known) // unit
        guess -= (guess.mul_low(miss, more) // (one // unit)).left_shift(known)
        known += more
    raise UndecidedError


def _reversed(poly: fmpz_poly) -> fmpz_poly:
    return fmpz_poly(poly.coeffs()[::-1])


def _trimmed(guess: fmpz_poly) -> fmpz_poly:
    length = guess.length()
    for stride in (8, 1):
        while length >= stride and guess.right_shift(length - stride).height_bits() < 2:
            length -= stride
    return guess.truncate(length)
