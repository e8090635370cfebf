"""Products of polynomials, and all that is made of them, safe from a fault in FLINT 3.6.0.

Its FFT can return a negative coefficient of a product too large by 2^N + 1. That takes eight
neighbouring coefficients in each factor that lie just under one power of two
(docs/proofs/products.md).
"""

from typing import Any, TypeVar

from flint import arb, arb_poly, arb_series, fmpq_poly, fmpz_poly

from nonpoly._errors import PrecisionError

Exact = TypeVar("Exact", fmpz_poly, fmpq_poly)
Polynomial = TypeVar("Polynomial", fmpz_poly, fmpq_poly, arb_poly, arb_series)

RUN = 8  # a factor with fewer terms is safe
_ONES = 32  # each coefficient of such a run starts with so many ones in binary
_FAULT = "FLINT returned a wrong factor of a polynomial; please report this"


def _starts_with_ones(ball: arb) -> bool:
    if not ball.is_finite():
        return False
    size = abs(ball.mid().man_exp()[0])
    rest = size.bit_length() - _ONES
    return rest >= 0 and (size >> rest) + 1 == 1 << _ONES


def _may_hold_a_run(p: Any) -> bool:
    return any(_starts_with_ones(p[k]) for k in range(RUN - 1, p.length(), RUN))


def _term_by_term(p: Any, q: Any) -> Any:
    return sum(((q * c).left_shift(k) for k, c in enumerate(p.coeffs())), type(p)([]))


def _times(p: Any, q: Any) -> Any:
    found = p * q
    if p.length() < RUN or q.length() < RUN:
        return found
    if isinstance(p, (fmpz_poly, fmpq_poly)):
        # The errors all have one sign, so they cannot cancel in the sum of the coefficients.
        return found if found(1) == p(1) * q(1) else _term_by_term(p, q)
    if not (_may_hold_a_run(p) and _may_hold_a_run(q)):
        return found
    whole = _term_by_term(arb_poly(p.coeffs()), arb_poly(q.coeffs()))
    if isinstance(found, arb_series):
        return arb_series(whole.coeffs()[: found.prec], prec=found.prec)
    return whole


def product(first: Polynomial, *others: Polynomial) -> Polynomial:
    for other in others:
        first = _times(first, other)
    return first


def power(p: Polynomial, exponent: int) -> Polynomial:
    """For an exponent of 0 or more."""
    if exponent < 2:
        return p if exponent else type(p)([1])
    half = power(p, exponent // 2)
    return product(half, half, p) if exponent % 2 else product(half, half)


def compose(outer: Exact, inner: Exact) -> Exact:
    """outer(inner). With a line inside, FLINT multiplies only by its powers, which hold no run."""
    if inner.degree() < 2:
        return outer(inner)
    total = type(inner)([])
    for coefficient in reversed(outer.coeffs()):
        total = product(total, inner) + coefficient
    return total


def divide(p: Exact, divisor: Exact) -> tuple[Exact, Exact]:
    """The quotient and the remainder. Over the integers, the quotient must be whole."""
    quotient = p // divisor  # only a guess, which the loop would mend
    rest = p - product(quotient, divisor)
    while (gap := rest.degree() - divisor.degree()) >= 0:
        term = rest.leading_coefficient() / divisor.leading_coefficient()
        quotient += type(p)([term]).left_shift(gap)
        rest -= (divisor * term).left_shift(gap)
    return quotient, rest


def exact_quotient(p: Exact, divisor: Exact) -> Exact:
    quotient, rest = divide(p, divisor)
    if not rest.is_zero():
        raise PrecisionError(_FAULT)
    return quotient


def cancelled(p: fmpq_poly, q: fmpq_poly) -> tuple[fmpq_poly, fmpq_poly]:
    """Both divided by their monic greatest common divisor; they must not both be 0."""
    common = p.gcd(q)
    return (p, q) if common.is_one() else (exact_quotient(p, common), exact_quotient(q, common))


def factored(p: fmpq_poly, *, squarefree: bool = False) -> tuple[Any, list[tuple[fmpq_poly, int]]]:
    """FLINT's constant and its (factor, power) pairs, which are seen to multiply back to p."""
    scale, pairs = p.factor_squarefree() if squarefree else p.factor()
    if product(fmpq_poly([scale]), *(power(*pair) for pair in pairs)) != p:
        raise PrecisionError(_FAULT)
    return scale, pairs
