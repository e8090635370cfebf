"""Balls of functions on 0 < t < 1: a polynomial and a radius (docs/proofs/models.md).

‖·‖ is the supremum norm or the Wiener norm, the sum of the sizes of the Taylor coefficients.
Every operation holds in both, for every function in its operands. As with `arb`, results are
rounded to flint's working precision: `ctx.prec` bits and `ctx.cap` terms.
"""

from typing import NamedTuple

from flint import arb, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly

from nonpoly._errors import UndecidedError
from nonpoly._numbers.products import product

_SHORT_BITS = 24  # a product with an exact number so short is not worth rounding
_SUMMED_TERMS = 6
_NOTHING = fmpz_poly()


def norm(poly: fmpz_poly) -> int:
    """At least ‖poly‖. Terms fall quickly, so past the first few the largest stands for all."""
    if poly.length() <= _SUMMED_TERMS:
        return int(sum(map(abs, poly.coeffs())))
    head = int(sum(map(abs, poly.truncate(_SUMMED_TERMS).coeffs())))
    rest = poly.right_shift(_SUMMED_TERMS)
    return head + (rest.length() << rest.height_bits())


def scaled_up(count: int, exponent: int) -> int:
    """count·2^exponent, rounded up."""
    return count << exponent if exponent >= 0 else -(-count >> -exponent)


def divided_up(top: int, bottom: int) -> int:
    return -(-top // bottom)


class Ball(NamedTuple):
    """The functions f with ‖f/2^exponent − poly‖ ≤ error."""

    poly: fmpz_poly
    exponent: int
    error: int

    @property
    def height(self) -> int:
        return max(self.poly.height_bits(), self.error.bit_length())

    @property
    def first(self) -> int:
        return int(self.poly[0])

    @property
    def variation(self) -> int:
        """At least ‖poly − poly(0)‖."""
        return norm(self.poly.right_shift(1))

    def certain_sign(self) -> int:
        """The sign that every member has throughout, or 0 if none is seen."""
        first = self.first
        return 0 if abs(first) <= self.variation + self.error else 1 if first > 0 else -1

    def times_sign(self, sign: int) -> "Ball":
        return self if sign > 0 else Ball(-self.poly, self.exponent, self.error)

    def doubled(self, times: int = 1) -> "Ball":
        return Ball(self.poly, self.exponent + times, self.error)

    def in_units(self, exponent: int) -> "Ball":
        poly, error = self.poly, self.error
        lost = exponent - self.exponent
        if not lost or not (error or poly):
            return Ball(poly, exponent, error)
        if lost < 0:
            return Ball(poly * (fmpz(1) << -lost), exponent, error << -lost)
        if lost > poly.height_bits():  # 2^lost may be too long to write down.
            return Ball(_NOTHING, exponent, scaled_up(error + norm(poly), -lost))
        return Ball(poly // (fmpz(1) << lost), exponent, scaled_up(error, -lost) + poly.length())

    def rounded(self) -> "Ball":
        ball, terms = self, ctx.cap
        if self.poly.length() > terms:
            tail = norm(self.poly.right_shift(terms))
            ball = Ball(self.poly.truncate(terms), self.exponent, self.error + tail)
        excess = ball.height - ctx.prec
        return ball.in_units(ball.exponent + excess) if excess > 0 else ball


ZERO = Ball(_NOTHING, 0, 0)
ONE = Ball(fmpz_poly([1]), 0, 0)


def size_bits(number: arb) -> int:
    """A whole k with |number| < 2^k."""
    if not number.is_finite():
        raise UndecidedError
    mantissa, exponent = number.abs_upper().man_exp()
    return int(mantissa.bit_length() + exponent)


def whole_part(number: arb, exponent: int) -> tuple[int, int]:
    """n and d with |number/2^exponent − n| ≤ d."""
    centre, centre_exponent = map(int, number.mid().man_exp())
    radius, radius_exponent = map(int, number.rad().man_exp())
    whole = scaled_up(centre, centre_exponent - exponent) if centre else 0
    return whole, 1 + (scaled_up(radius, radius_exponent - exponent) if radius else 0)


def constant(number: arb) -> Ball:
    """Holds each constant in `number`; in the supremum norm, each function with values there."""
    if number.is_zero():
        return ZERO
    exponent = size_bits(number) - ctx.prec
    whole, error = whole_part(number, exponent)
    return Ball(fmpz_poly([whole]), exponent, error)


def exact(number: fmpq) -> Ball | None:
    """A short whole number, other than 0, at any precision."""
    is_short = number.q == 1 and 0 < number.p.bit_length() <= _SHORT_BITS
    return Ball(fmpz_poly([number.p]), 0, 0) if is_short else None


def polynomial(given: fmpq_poly) -> Ball:
    if given.length() == 1 and (number := exact(given[0])):
        return number
    top, bottom = given.numer(), given.denom()
    shift = max(0, ctx.prec + bottom.bit_length() - top.height_bits())
    return Ball(top * (fmpz(1) << shift) // bottom, -shift, top.length()).rounded()


def add(*balls: Ball) -> Ball:
    parts = [ball for ball in balls if ball.height]
    exponent = max((ball.exponent + ball.height for ball in parts), default=0) - ctx.prec
    poly, error = _NOTHING, 0
    for ball in parts:
        part = ball.in_units(exponent)
        poly, error = poly + part.poly, error + part.error
    return Ball(poly, exponent, error)


def multiply(u: Ball, v: Ball) -> Ball:
    if not u.error and u.poly.length() == 1 and u.poly.height_bits() <= _SHORT_BITS:
        return Ball(v.poly * u.poly[0], u.exponent + v.exponent, abs(u.first) * v.error)
    size = norm(u.poly)
    error = (size + u.error) * v.error + (size if v is u else norm(v.poly)) * u.error
    return Ball(product(u.poly, v.poly), u.exponent + v.exponent, error).rounded()


def integral(u: Ball) -> Ball:
    """∫₀ᵗ u, which has no larger a norm than u."""
    terms = [term // k for k, term in enumerate(u.poly.coeffs(), 1)]
    return Ball(fmpz_poly(terms).left_shift(1), u.exponent, u.error + len(terms))


def over_t(u: Ball) -> Ball:
    """Holds f/t for each f in u with f(0) = 0. In the Wiener norm only."""
    return Ball(u.poly.right_shift(1), u.exponent, u.error)
