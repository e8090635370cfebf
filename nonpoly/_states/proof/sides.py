"""ψ on the steps of one side, as polynomials with proven errors (docs/proofs/states.md §1).

A ball polynomial *holds* a function if, at each t in [0, 1], some choice of its coefficients gives
the function's value. Sums, products, linear substitutions and integrals from 0 keep that.
"""

from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, arb_poly, ctx, fmpq, fmpz_poly

from nonpoly._errors import require
from nonpoly._numbers.products import product
from nonpoly._solver.door import (
    Energy,
    Integer,
    Leg,
    Ray,
    Slopes,
    cross,
    hand_over,
    leaving,
    opening,
    rescaled,
    travel,
)

NO_POWER, FIRST_POWER = arb(0), arb(1)


class Jet(NamedTuple):
    """ψ and dψ/dz at a point."""

    value: arb
    slope: arb


def _power(t: arb, exponent: arb) -> arb:
    """For t > 0; or for t ≥ 0, if the exponent is exactly 0 or 1."""
    return t if exponent == 1 else t**exponent


def binomial(exponent: arb, u: arb, bits: int) -> arb_poly:
    """Holds (1 - u·t)^exponent, for exponent > 0 and 0 ≤ u ≤ min(1/4, 4/exponent).

    From the eighth on, each term is at most half of the one before.
    """
    terms, small = [arb(1)], arb(2) ** -bits
    while len(terms) < 10 or abs(terms[-1].mid()) > small:
        k = len(terms)
        terms.append(terms[-1] * (k - 1 - exponent) * u / k)
    terms[0] += arb(0, 1) * terms[-1]
    return arb_poly(terms)


@dataclass(slots=True)
class Piece:
    """On z = start + (end - start)·t, y and dy/dt are within `error` of `terms` and its slope.

    ψ is scale·t^power·y from a singular origin, and scale·y on any other step. There `power` is 1
    if y and `terms` both start at exactly 0, and otherwise 0.
    """

    start: fmpq
    end: fmpq
    terms: fmpz_poly
    error: int
    power: arb
    is_singular: bool
    scale: arb
    _largest: arb | None = None

    @property
    def _regular(self) -> fmpz_poly:
        """Within `error` of ψ/(scale·t^power); the error of a y that starts at 0 is ≤ error·t."""
        is_divided = not self.is_singular and self.power is FIRST_POWER
        return self.terms.right_shift(1) if is_divided else self.terms

    def _t(self, z: fmpq) -> arb:
        return arb((z - self.start) / (self.end - self.start))

    def at(self, low: fmpq, high: fmpq, derivative: bool) -> arb:
        """Holds ψ or ψ′ between two points of the step, which exclude a singular origin."""
        t = self._t(low) if low == high else self._t(low).union(self._t(high))
        error = arb(0, self.error)
        if not derivative:
            value = self.scale * (arb_poly(self._regular)(t) + error)
            return value if self.power is NO_POWER else value * _power(t, self.power)
        slope = arb_poly(self.terms.derivative())(t) + error
        if self.is_singular:
            slope = t * slope + self.power * (arb_poly(self.terms)(t) + error)
            slope *= _power(t, self.power - 1)
        return self.scale * slope / (self.end - self.start)

    def bound(self, a: fmpq, b: fmpq) -> arb:
        """At least |ψ| between two points; times (z/b)^power too, if a is the start and 0."""
        if self._largest is None:
            self._largest = abs(self.scale) * (sum(map(abs, self._regular.coeffs())) + self.error)
        if self.power is NO_POWER:
            return self._largest
        farther = max(a, b) if self.start < self.end else min(a, b)
        return self._largest * _power(self._t(farther), self.power)

    def near_zero(self, b: fmpq) -> tuple[arb, arb]:
        """A and s with |ψ(z)| ≤ A·(z/b)^s between 0 and b."""
        return self.bound(fmpq(0), b), NO_POWER if self.start else self.power

    def _held(self, a: fmpq, b: fmpq) -> tuple[arb_poly, arb_poly]:
        """Holds ψ/t^power on z = a + (b - a)·τ; and t itself."""
        line = arb_poly([self._t(a), arb((b - a) / (self.end - self.start))])
        values = arb_poly(self._regular)
        if a != self.start or b != self.end:
            values = values(line)
        return (values + arb(0, self.error)) * self.scale, line

    def from_zero(self, b: fmpq) -> tuple[arb_poly, arb]:
        """P and s, such that P holds ψ(b·τ)/τ^s."""
        values, line = self._held(fmpq(0), b)
        if self.start or self.power is NO_POWER:
            return values * line if self.power is FIRST_POWER else values, NO_POWER
        return values * _power(self._t(b), self.power), self.power

    def polynomial(self, a: fmpq, b: fmpq) -> arb_poly | None:
        """Holds ψ(a + (b - a)·τ); None if the stretch is too long. Needs a > b from an origin."""
        if not self.is_singular:
            values, line = self._held(a, b)
            return values * line if self.power is FIRST_POWER else values
        require(a > b)
        u = arb((a - b) / a)
        if not (u <= 0.25 and u * self.power <= 4):
            return None
        values = product(self._held(a, b)[0], binomial(self.power, u, ctx.prec))
        return values * _power(self._t(a), self.power)


def _jet(ray: Ray, length: fmpq) -> Jet:
    """A positive multiple of ψ and ψ′, for a ray per this signed length."""
    value, slope, doubt = arb(ray.value), arb(ray.slope), arb(0, ray.doubt)
    if abs(ray.value) >= abs(ray.slope):
        return Jet(value, (slope + doubt) / length)
    return Jet(value + doubt, slope / length)


def _multiple(jet: Jet, ray: Ray, length: fmpq) -> arb:
    """The factor that takes a ray to the solution with this jet: its larger part is exact."""
    if abs(ray.value) >= abs(ray.slope):
        return jet.value / ray.value
    return jet.slope * length / ray.slope


class Side(NamedTuple):
    """Pieces in the order travelled, and ψ and ψ′ where they start and end.

    `first` means nothing at a singular origin.
    """

    pieces: list[Piece]
    first: Jet
    last: Jet


def _first_ray(leg: Leg, slopes: Slopes | Ray | None, energy: Energy) -> tuple[int, Ray]:
    """The first step at which the cone from the start has closed to one ray, and that ray."""
    if isinstance(slopes, Ray):
        return 0, slopes
    step, bits = leg[0]
    cone = opening(slopes, step.length, bits) if slopes else [Ray(1 << bits, 0, 0, 0)]
    index = 0
    while len(cone) > 1:
        require(index + 1 < len(leg))
        step, bits = leg[index + 1]
        cone = travel(cone, leg[index : index + 1], energy, step.length, False)
        cone, index = [rescaled(ray, fmpq(1), bits) for ray in cone], index + 1
    return index, cone[0]


def side_of(
    leg: Leg,
    slopes: Slopes | Ray | None,
    power: arb,
    energy: Energy,
    unit: fmpq,
    anchor: Jet | None,
) -> Side:
    """The solution along a checked leg, for the true energy, which `energy` must allow.

    With no `slopes` it leaves a singular origin like z^power. It is scaled to agree with `anchor`
    at the end, which must be a jet of that same solution; with none, by some positive factor.
    """
    skipped, first = _first_ray(leg, slopes, energy)
    sign = 1 if leg[0][0].start < leg[0][0].end else -1
    ray, pieces = first, []
    for index, (step, bits) in enumerate(leg[skipped:], skipped + 1):
        length, kept = (leg[index][0].length, leg[index][1]) if index < len(leg) else (unit, bits)
        terms: list[Integer] = []
        crossing = cross(step, energy, ray.value, ray.slope, terms)
        error = crossing.error + crossing.growth * ray.doubt
        ray = hand_over(ray, leaving(step, crossing), step.determinant, length / step.length, kept)
        value, slope = arb(crossing.value, error), arb(crossing.slope, error)
        if step.a:
            vanishes = index == 1 and slopes == (None, None) and not first.value
            order = FIRST_POWER if vanishes else NO_POWER
        else:
            order, slope = power, slope + power * value
        if step.bend:  # u/√P is continuous, and `ratio` is P before the joint over P after it.
            kick, ratio = (arb(x).union(arb(x + step.bend.doubt)) for x in step.bend[:2])
            value, slope = value / ratio.sqrt(), (kick * value + ratio * slope) / ratio.sqrt()
        # For now the scale is that of the next piece, over this one's.
        gain = _multiple(Jet(value, slope / step.length), ray, length)
        pieces.append(Piece(step.start, step.end, fmpz_poly(terms), error, order, not step.a, gain))
    anchor = anchor or _jet(ray, sign * unit)
    scale = _multiple(anchor, ray, sign * unit)
    for piece in reversed(pieces):
        piece.scale = scale = scale / piece.scale
    require(scale.is_finite())
    value, slope = _jet(first, pieces[0].end - pieces[0].start)
    return Side(pieces, Jet(scale * value, scale * slope), anchor)
