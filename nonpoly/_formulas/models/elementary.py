"""Elementary functions of a ball of functions, each bounded by the residual of a guess.

Each returns a ball that holds F(f) for every f in its argument, and thereby shows F(f) real and
defined, or raises UndecidedError. In the comments p is the centre of the argument, δ its radius,
w the guess and v = ‖p − p(0)‖. The arguments are in docs/proofs/models.md.
"""

from flint import arb, arb_series, ctx, fmpq, fmpz, fmpz_poly

from nonpoly._errors import UndecidedError
from nonpoly._formulas.models.function_balls import (
    ONE,
    Ball,
    add,
    constant,
    divided_up,
    integral,
    multiply,
    norm,
    scaled_up,
    size_bits,
    whole_part,
)
from nonpoly._formulas.models.guesses import (
    FEW_TERMS,
    guess_binomial,
    guess_inverse,
    guess_series,
    guess_waves,
)
from nonpoly._numbers.products import product

_ROOTS = {fmpq(1, 2): arb_series.sqrt, fmpq(-1, 2): arb_series.rsqrt}


def _at_start(u: Ball) -> arb:
    return arb((u.poly[0], u.exponent))


def _miss(guess: fmpz_poly, start: tuple[int, int]) -> int:
    """At least the distance from guess(0) to a number with this `whole_part`."""
    return abs(int(guess[0]) - start[0]) + start[1]


def _scaled(value: arb) -> tuple[int, tuple[int, int]]:
    """The exponent of a unit in which the value fills the precision, and its `whole_part`."""
    exponent = size_bits(value) - ctx.prec
    return exponent, whole_part(value, exponent)


def _ratios(u: Ball) -> list[int]:
    """The terms after the first, over the first, in units of 2^-prec."""
    first, *others = map(int, u.poly.coeffs())
    return [(term << ctx.prec) // first for term in others]


def _growth_bits(top: int, bottom: int) -> int:
    """A whole k with exp(top/bottom) ≤ 2^k, for Grönwall's inequality."""
    if top > bottom * ctx.cap:  # The terms have not begun to fall.
        raise UndecidedError
    return divided_up(3 * top, 2 * bottom)


def _blurred(w: Ball, top: int, bottom: int) -> Ball:
    """Holds w·exp(e) whenever ‖e‖ ≤ top/bottom, since exp(y) − 1 ≤ 2y up to y = 1."""
    if top >= bottom:
        raise UndecidedError
    blur = divided_up((norm(w.poly) + w.error) * 2 * top, bottom)
    return Ball(w.poly, w.exponent, w.error + blur)


def _fixed(u: Ball) -> Ball:
    """u in units of 2^−prec."""
    if u.height and u.exponent > ctx.prec:
        raise UndecidedError
    return u.in_units(-ctx.prec)


def reciprocal(u: Ball) -> Ball:
    """If ρ ≥ ‖1 − fw‖ is below 1, then ‖1/f − w‖ ≤ ‖w‖ρ/(1 − ρ)."""
    first, bits = u.first, ctx.prec
    if abs(first) <= u.error:
        raise UndecidedError
    scale = first.bit_length() + bits
    one, exponent = 1 << scale, -u.exponent - scale
    if u.poly.length() <= 2:
        w = guess_binomial(one // first, _ratios(u), -1, 1, 1)
    else:
        w = guess_inverse(u.poly, scale)
    size = norm(w)
    residual = norm(product(u.poly, w) - one) + u.error * size
    if residual >= one:
        raise UndecidedError
    return Ball(w, exponent, divided_up(size * residual, one - residual))


def exp(u: Ball) -> Ball:
    """‖exp p − w‖ ≤ exp(v)·(|exp p(0) − w(0)| + ‖w′ − p′w‖)."""
    u, bits = _fixed(u), ctx.prec
    growth = _growth_bits(u.variation, 1 << bits)
    exponent, start = _scaled(_at_start(u).exp())
    if u.poly.length() <= FEW_TERMS:
        w = guess_binomial(start[0], [*map(int, u.poly.coeffs()[1:])], 1, 0, 1)
    else:
        w = guess_series(arb_series.exp, u, exponent)
    residual = w.derivative() * (fmpz(1) << bits) - product(u.poly.derivative(), w)
    error = _miss(w, start) + scaled_up(norm(residual), -bits)
    return _blurred(Ball(w, exponent, error << growth), u.error, 1 << bits)


def sin_cos(u: Ball) -> tuple[Ball, Ball]:
    """The bound of `exp`, for cos p + i·sin p."""
    u, bits = _fixed(u), ctx.prec
    growth = _growth_bits(u.variation, 1 << bits)
    first_sine, first_cosine = (whole_part(value, -bits) for value in _at_start(u).sin_cos())
    if u.poly.length() <= 2:
        sine, cosine = guess_waves(first_sine[0], first_cosine[0], int(u.poly[1]))
    else:
        sine, cosine = (guess_series(f, u, -bits) for f in (arb_series.sin, arb_series.cos))
    slope, one = u.poly.derivative(), fmpz(1) << bits
    residual = norm(sine.derivative() * one - product(slope, cosine))
    residual += norm(cosine.derivative() * one + product(slope, sine))
    miss = _miss(sine, first_sine) + _miss(cosine, first_cosine)
    error = (miss + scaled_up(residual, -bits)) << growth
    if u.error >> bits:
        raise UndecidedError
    error += scaled_up((norm(sine) + norm(cosine) + error) * 2 * u.error, -bits)
    return Ball(sine, -bits, error), Ball(cosine, -bits, error)


def _primitive(u: Ball, start: arb, slope: Ball) -> Ball:
    """F(u), given F(p(0)) and F′(u): F(p) = F(p(0)) + ∫p′F′(p), and ‖F(f) − F(p)‖ ≤ δ‖F′(u)‖."""
    rise = integral(multiply(Ball(u.poly.derivative(), u.exponent, 0), slope))
    blur = u.error * (norm(slope.poly) + slope.error)
    return add(constant(start), rise, Ball(fmpz_poly(), u.exponent + slope.exponent, blur))


def log(u: Ball) -> Ball:
    return _primitive(u, _at_start(u).log(), reciprocal(u))


def atan(u: Ball) -> Ball:
    return _primitive(u, _at_start(u).atan(), reciprocal(add(ONE, multiply(u, u))))


def erf(u: Ball) -> Ball:
    bell = exp(multiply(u, u).times_sign(-1))
    return _primitive(u, _at_start(u).erf(), multiply(constant(2 / arb.const_sqrt_pi()), bell))


def whole_power(u: Ball, times: int) -> Ball:
    if times <= 0:
        return whole_power(reciprocal(u), -times) if times else ONE
    result = u
    for digit in bin(times)[3:]:
        result = multiply(result, result)
        if digit == "1":
            result = multiply(result, u)
    return result


def power(u: Ball, alpha: fmpq) -> Ball:
    """With m = p(0) − v > 0, ‖p^α − w‖ ≤ exp(|α|v/m)·(|p(0)^α − w(0)| + ‖pw′ − αp′w‖/m)."""
    top, bottom = int(alpha.p), int(alpha.q)
    if bottom == 1 and (top >= -1 or u.poly.length() > 2):
        return whole_power(u, top)
    first, variation = u.first, u.variation
    least = first - variation
    if least <= variation + u.error or abs(top) * variation > 4 * bottom * least:
        return whole_power(u, top) if bottom == 1 else exp(multiply(constant(arb(alpha)), log(u)))
    growth = _growth_bits(abs(top) * variation, bottom * least)
    exponent, start = _scaled(_at_start(u) ** arb(alpha))
    if u.poly.length() <= FEW_TERMS:
        w = guess_binomial(start[0], _ratios(u), top, bottom, bottom)
    else:
        raised = _ROOTS.get(alpha, lambda series: series ** arb(alpha))  # type: ignore[unsafe-product]
        w = guess_series(raised, u, exponent)
    residual = product(u.poly * bottom, w.derivative()) - product(u.poly.derivative() * top, w)
    error = _miss(w, start) + divided_up(norm(residual), bottom * least)
    # (f/p)^α = exp(α·log(f/p)), and ‖log(f/p)‖ ≤ δ/(m − δ).
    centre = Ball(w, exponent, error << growth)
    return _blurred(centre, abs(top) * u.error, bottom * (least - u.error))


def hyperbolic(u: Ball, sign: int) -> Ball:
    """cosh for the sign +1, and sinh for −1."""
    return add(exp(u), exp(u.times_sign(-1)).times_sign(sign)).doubled(-1)


def hyperbolic_ratio(u: Ball, sign: int) -> Ball:
    """tanh for the sign +1, and coth for −1, through whichever of exp(±2u) is small."""
    side = 1 if u.first >= 0 else -1
    small = exp(u.times_sign(-side).doubled()).times_sign(sign)
    return add(reciprocal(add(ONE, small)).doubled(), ONE.times_sign(-1)).times_sign(side)


def tan(u: Ball) -> Ball:
    sine, cosine = sin_cos(u)
    return multiply(sine, reciprocal(cosine))
