"""The equation on one step, from a ratio of polynomials or a model (docs/proofs/steps.md)."""

from dataclasses import replace
from functools import cache
from math import comb, gcd
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from nonpoly._formulas.models.modeller import Model
from nonpoly._numbers.polynomials import bernstein
from nonpoly._numbers.products import cancelled
from nonpoly._solver.proof.step import FINE, Bend, Energy, Step, Weight, tails_of, with_weight_in_p

_ZERO = fmpq(0)
_MOST_SWELL = 16  # of Σ|q_j|/q₀; beyond it the rounding noise in a series would not die away
SPARE_BITS = 12  # for the floors of up to 2^12 terms


def most_terms(bits: int) -> int:
    """A step costs the square of its terms, so a shorter step is cheaper than a slow series."""
    return 6 + (bits * 2 // 5 if bits <= 40 else bits * 7 // 8)


class Frame(NamedTuple):
    """All of a step but its potential; see `Step`."""

    start: fmpq
    end: fmpq
    a: int
    b: int
    c: int
    scale: fmpq
    reference: fmpq
    lag: bool = False
    power: fmpq = _ZERO
    slack: fmpq = _ZERO


def _determinant(a: int, b: int, c: int) -> tuple[int, int]:
    """At least (a/(a + b))^(c/b), for c/b ≥ 0: the chord between two whole powers is above it."""
    if not a or not b:
        return 1, 1
    whole, part = divmod(abs(c), abs(b))
    top = a**whole * ((abs(b) - part) * (a + b) + part * a)
    return top, (a + b) ** (whole + 1) * abs(b)


def _step(
    frame: Frame, p: list[int], q: list[int], dip: int, bounds: list[tuple[int, int]]
) -> Step:
    """`bounds` holds ratios, with positive denominators, between which p/q lies."""
    start, end, a, b, c, scale, reference, lag, power, slack = frame
    leading = min(a, a + b) if a else c
    parts = [FINE * top // (bottom * leading) for top, bottom in bounds]
    margin = int((FINE * slack / leading).ceil()) if slack else 0
    return Step(
        *(start, end, abs(end - start), a, b, c, lag, power, scale, reference, slack),
        *(p, q, dip, tails_of(p), tails_of(q[1:]), leading),
        *(min(parts) - margin, max(parts) + 1 + margin, _determinant(a, b, c)),
    )


def _bernstein(coefficients: list[int], degree: int) -> list[int]:
    """`bernstein` of a polynomial taken to have this degree."""
    return list(map(int, bernstein([*coefficients, *[0] * (degree + 1 - len(coefficients))])))


@cache
def _binomials(degree: int) -> list[int]:
    return [comb(degree, k) for k in range(degree + 1)]


def converges_well(factors: list[fmpq_poly], line: fmpq_poly) -> bool:
    """Whether no factor has a root near the step, so that terms fall at least like (2/3)^m."""
    for factor in factors:
        first, *rest = map(abs, map(int, factor(line).numer().coeffs()))
        weight, degree = 4 if len(rest) == 1 else 3, len(rest)
        if sum(c * weight**j << (degree - j) for j, c in enumerate(rest, 1)) > first << degree:
            return False
    return True


def ratio_step(frame: Frame, top: fmpq_poly, bottom: fmpq_poly) -> Step | None:
    """The step with p/q = top/bottom, or None if the denominator varies too much."""
    top_scale, bottom_scale = int(bottom.denom()), int(top.denom())
    p = [int(c) * top_scale for c in top.numer().coeffs()] or [0]
    q = [int(c) * bottom_scale for c in bottom.numer().coeffs()]
    common = gcd(*p, *q) * (1 if q[0] > 0 else -1)
    p, q = [c // common for c in p], [c // common for c in q]
    degree = max(len(p), len(q)) - 1
    binomials = _binomials(degree)
    below = _bernstein(q, degree) if len(q) > 1 else [q[0] * k for k in binomials]
    least = min(c // k for c, k in zip(below, binomials, strict=True))
    if least * _MOST_SWELL < q[0] or sum(map(abs, q)) > _MOST_SWELL * q[0] or least <= 0:
        return None
    # p/q is a weighted mean of the ratios of Bernstein coefficients, since q's are positive.
    bounds = list(zip(_bernstein(p, degree), below, strict=True))
    return _step(frame, p, q, -(-q[0] // least), bounds)


def model_step(frame: Frame, model: Model, factor: fmpq, less: list[fmpq], bits: int) -> Step:
    """The step with p/q ± slack = factor·model - Σ less[j]·t^j, rounded to multiples of 2^-bits."""
    ratio = factor * fmpq(2) ** (bits - model.shift)
    top, bottom = int(ratio.p), int(ratio.q)
    p = [term * top // bottom for term in model.terms] + [0] * (len(less) - len(model.terms))
    for j, term in enumerate(less):
        p[j] -= int((term * (1 << bits)).floor())
    slack = (model.error * abs(ratio) + len(p) + len(less)) / (1 << bits)
    change, variation = sum(p[1:]), sum(map(abs, p[1:]))
    rises, falls = (change + variation) // 2, (change - variation) // 2
    bounds = [(p[0] + falls, 1 << bits), (p[0] + rises, 1 << bits)]
    return _step(frame._replace(slack=frame.slack + slack), p, [1 << bits], 1, bounds)


def weighted(step: Step, weight: Model, reference: fmpq) -> Step:
    """From a `model_step` for the energy 0, whose term in ε has this model in place of t^lag."""
    norm = sum(map(abs, weight.terms)) + weight.error + 1
    scale = step.scale * norm * fmpq(2) ** -weight.shift
    step = replace(step, scale=scale, weight=Weight(weight.terms, norm, weight.error))
    return with_weight_in_p(step, Energy(reference))


def bent(step: Step, bend: Bend) -> Step:
    (top, bottom), most = step.determinant, bend.ratio + bend.doubt
    return replace(step, bend=bend, determinant=(top * int(most.p), bottom * int(most.q)))


def coarsened(step: Step, bits: int) -> Step:
    """A polynomial p/q rounded to multiples of about 2^-bits, with the loss added to the slack."""
    dropped = step.q[0].bit_length() - 1 - bits
    if len(step.q) > 1 or step.q[0].bit_count() > 1 or dropped < 16:
        return step
    kept = max(sum(tail >> dropped > 0 for tail in step.p_tails), 1)
    p = [term >> dropped for term in step.p[:kept]]
    loss = fmpq(kept + 1, 1 << bits)  # under 1 for each floor, and under 1 for the terms cut off
    margin = int((2 * FINE * loss / step.leading).ceil())
    return replace(
        step,
        slack=step.slack + loss,
        p=p,
        q=[1 << bits],
        p_tails=tails_of(p),
        low=step.low - margin,
        high=step.high + margin,
    )


def simple_factors(denominator: fmpq_poly) -> list[fmpq_poly]:
    """Polynomials with the same roots, each root once, and 0 by itself."""
    if denominator.degree() < 2:
        return [denominator] * denominator.degree()
    simple = cancelled(denominator, denominator.derivative())[0]
    parts = [simple] if simple[0] else [fmpq_poly([0, 1]), simple.right_shift(1)]
    return [part for part in parts if part.degree() > 0]
