"""Exact sign tests for polynomials on intervals of the half line."""

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.reals import real_roots

_ONE_MORE = fmpz_poly([1, 1])
_MOST_PIECES = 4096


def bernstein(coefficients: list[fmpz]) -> list[fmpz]:
    """The c_i in p(t) = Σ c_i (1 - t)^i t^(d-i), where d + 1 = len(coefficients).

    Each product is positive on 0 < t < 1, so the signs of the c_i bound the sign of p.
    """
    shifted = fmpz_poly(coefficients[::-1])(_ONE_MORE).coeffs()
    return shifted + [fmpz(0)] * (len(coefficients) - len(shifted))


def visibly_nonnegative(polynomial: fmpq_poly, start: fmpq, end: fmpq | None) -> bool:
    """True proves polynomial ≥ 0 on [start, end]; an `end` of None is +∞."""
    if end is None:
        coefficients = polynomial(fmpq_poly([start, 1])).numer().coeffs()
    else:
        coefficients = bernstein(polynomial(fmpq_poly([start, end - start])).numer().coeffs())
    return all(coefficient >= 0 for coefficient in coefficients)


def proven_nonnegative(polynomial: fmpq_poly, start: fmpq, end: fmpq | None) -> bool:
    """The same, with bisection, which succeeds unless the polynomial all but touches 0."""
    pending = [(start, end)]
    for _ in range(_MOST_PIECES):
        left, right = pending.pop()
        if not visibly_nonnegative(polynomial, left, right):
            split = left + max(left, fmpq(1)) ** 2 if right is None else _split(left, right)
            if polynomial(split) < 0 or polynomial(left) < 0:
                return False
            pending += [(split, right), (left, split)]
        if not pending:
            return True
    return False


def _split(left: fmpq, right: fmpq) -> fmpq:
    """The middle; in ratio, if the ends are orders of magnitude apart."""
    if left > 0 and right > 16 * left:
        return left * (right / left).floor().isqrt()
    return (left + right) / 2


def has_positive_root(polynomial: fmpq_poly) -> bool:
    """Whether a polynomial that is not 0 at 0 vanishes somewhere on x > 0."""
    oriented = polynomial if polynomial[0] > 0 else -polynomial
    if visibly_nonnegative(oriented, fmpq(0), None):
        return False
    bits = 32
    while True:
        with working_precision(bits):
            roots = real_roots(oriented.numer())
        if all(root > 0 or root < 0 for root in roots):
            return any(root > 0 for root in roots)
        bits *= 2
