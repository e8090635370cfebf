"""Neighbouring levels from one span, whose steps multiply to a polynomial that proposes them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from flint import arb_poly, fmpq, fmpz, fmpz_poly

from nonpoly._errors import UndecidedError, require
from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.scales import exponent_of, floor_to, log2, to_float, two_to
from nonpoly._solver.proof.rays import Leg, Slopes
from nonpoly._solver.proof.shots import Shot, Station, checked_course
from nonpoly._solver.proof.span import Span
from nonpoly._solver.proof.step import FINE, Energy, Step
from nonpoly._solver.search.landscape import Landscape
from nonpoly._solver.search.mesh import Mesh
from nonpoly._solver.search.real_zeros import zeros_of
from nonpoly._solver.search.wells import Wells

Arrival = tuple[fmpz_poly, fmpz_poly]

FINER_BITS = 4  # than asked, so that a level which is a short decimal needs no second look
_MARGIN_BITS = 3
_MOST_DEPTH_RATIO = 64  # below a threshold; the tails differ in length by its root
_BITS_PER_NAT = 1 / math.log(2)


def bits_for_waves(wells: Wells) -> int:
    """The errors of all the steps add up."""
    return 2 * int(wells.half_waves / 16).bit_length()


class Plan(NamedTuple):
    """The semiclassical wells of the lowest and the highest level, and a range that holds both."""

    lowest: Wells
    highest: Wells
    energies: Energy
    bits: int

    @property
    def finest(self) -> fmpq:
        return self.tolerance(max(abs(self.energies.value) - self.energies.blur, fmpq(0)))

    @property
    def phase_bits(self) -> int:
        spacing = max(self.lowest.true_spacing, self.highest.true_spacing)
        return math.ceil(log2(spacing / self.finest)) + _MARGIN_BITS + bits_for_waves(self.highest)

    def tolerance(self, energy: fmpq) -> fmpq:
        """The width of the interval round a level there."""
        spacing = min(self.lowest.spacing, self.highest.spacing)
        size = exponent_of(max(abs(energy), spacing / 16))
        return two_to(min(size - self.bits - 1, exponent_of(spacing) - 4) - FINER_BITS)

    def serves(self, other: "Plan") -> bool:
        (centre, radius, _), spare = self.energies, other.highest.spacing / 8
        low, high = other.lowest.energy - other.lowest.spacing / 8, other.highest.energy + spare
        return self.bits >= other.bits and centre - radius <= low and high <= centre + radius


def plan_of(landscape: Landscape, lowest: Wells, highest: Wells, bits: int, more: bool) -> Plan:
    """With `more`, the range reaches half a spacing higher."""
    below, above = (wells.spacing * fmpq(3 * len(wells.wells), 8) for wells in (lowest, highest))
    above += highest.spacing * fmpq(more, 2)
    if landscape.threshold is not None:
        above = min(above, (landscape.threshold - highest.energy) * fmpq(2 + more, 4))
    low, high = lowest.energy - below, highest.energy + above
    if (top := landscape.threshold) is not None:
        require(top - low < _MOST_DEPTH_RATIO * (top - high))
    grid = exponent_of(min(above, high - low)) - 4
    radius = -floor_to((low - high) / 2, grid)
    return Plan(lowest, highest, Energy(floor_to(high, grid) - radius, radius), bits)


def span_of(landscape: Landscape, plan: Plan) -> Span:
    """The sides meet in a well of the lowest level, and keep their precision through all wells."""
    (lowest, highest, energies, _), bits = plan, plan.phase_bits
    deepest, hull = min(lowest.wells, key=lambda well: well.unit), highest.wells
    well = deepest._replace(unit=min(well.unit for well in (deepest, *hull)))
    top = energies.value + energies.blur
    mesh = Mesh(landscape, replace(highest, wells=[well]), bits, top, 2 * energies.blur)
    power = 1 + landscape.equation.is_squared
    left, right = (
        mesh.lane(0, leftward, True).leg(Energy(top), bits, reach=reach**power)
        for leftward, reach in ((True, hull[0].centre), (False, hull[-1].centre))
    )
    station = Station(*mesh.stations[0], left or (), right or ())
    return Span(checked_course(landscape.equation, energies, [[station]]))


def _depth_and_spread(step: Step, radius: fmpq) -> tuple[float, float]:
    """|K²| in the middle of a range whose top is the step's reference, and how far K² varies."""
    spread = to_float(step.scale * radius / (step.leading if step.a else fmpq(step.b, 4)))
    if not step.a or step.weight:
        return 0, spread
    return max(step.low / FINE + spread, -step.high / FINE - spread, 0), spread


def size_of_product(span: Span, bits: int) -> tuple[int, int]:
    """The precision and the terms with which the product of the steps keeps `bits` everywhere.

    A step grows like exp √K², and Cauchy's estimate on some circle of z bounds the terms.
    """
    [[station]], radius = span.course.islands, span.course.energy.blur
    steps = [_depth_and_spread(step, radius) for leg in station[2:] for step, _ in leg]
    lost = _BITS_PER_NAT * sum(math.sqrt(d + e) - math.sqrt(max(d - e, 0)) for d, e in steps)

    def terms_by(circle: float) -> float:
        nats = sum(math.sqrt(d + e * circle) - math.sqrt(d) for d, e in steps)
        return (bits + lost + _BITS_PER_NAT * nats + 16) / math.log2(circle)

    widest = 16 / max(*(e for _, e in steps), 1e-280)  # The best circle is not far inside this.
    circles = {2.0, *(max(widest * 4.0**k, 2) for k in range(-3, 5))}
    return bits + int(lost) + 32, max(math.ceil(min(map(terms_by, circles))), 3)


def _arrival(
    span: Span, leg: Leg, slopes: Slopes | None, unit: fmpq, bits: int, terms: int
) -> Arrival:
    """A multiple of y and ẏ per `unit` at the end of the leg, as polynomials in z."""
    start = fmpq(0) if slopes is None else slopes[1] and slopes[1] * leg[0][0].length
    y, slope = (fmpz_poly([c]) for c in ((0, 1) if start is None else (start.q, start.p)))
    for (step, _), length in zip(leg, [*(step.length for step, _ in leg[1:]), unit], strict=True):
        a, c, b, d = map(fmpz_poly, span.families[id(step)].matrix)
        y, slope = (f.mul_low(y, terms) + g.mul_low(slope, terms) for f, g in ((a, b), (c, d)))
        kick, ratio = step.power if not step.a else fmpq(0), fmpq(1)
        if step.bend:
            kick, ratio = step.bend.kick + step.bend.ratio * kick, step.bend.ratio
        kick, ratio = (x * length / step.length for x in (kick, ratio))
        common = kick.q * ratio.q
        y, slope = y * common, y * (kick * common).p + slope * (ratio * common).p
        if (excess := min(y.height_bits(), slope.height_bits()) - bits) > 0:
            y, slope = (poly // (fmpz(1) << excess) for poly in (y, slope))
    return y, slope


class Neighbours:
    """Finds the levels of a range in rising order, each between two counts."""

    def __init__(self, plan: Plan, span: Span, twin: "Neighbours | None" = None) -> None:
        """A `twin` differs only at the left end."""
        self.plan, self.span, wanted = plan, span, plan.phase_bits
        [[station]], [starts] = span.course.islands, span.course.starts
        self._precision, terms = size_of_product(span, wanted)
        arrival = partial(_arrival, span, unit=station.unit, bits=self._precision, terms=terms)
        self._right: Arrival = twin._right if twin else arrival(station.from_right, starts[1])
        (y, dy), (u, du) = arrival(station.from_left, starts[0]), self._right
        mismatch = y.mul_low(du, terms) + dy.mul_low(u, terms)
        with working_precision(self._precision):
            self._mismatch = arb_poly(mismatch)
        self._found, self._pairs = dict[int, tuple[Shot, Shot]](), self._counted()
        self._passed = 0

    def _counted(self) -> Iterator[tuple[Shot, Shot]]:
        centre, radius, _ = self.plan.energies
        for z in zeros_of(self._mismatch, self.plan.finest / radius, self._precision):
            energy = centre + radius * z
            tolerance = self.plan.tolerance(energy)
            energy, half = floor_to(energy, exponent_of(tolerance) - 6), tolerance * fmpq(3, 8)
            with suppress(UndecidedError):
                yield self.span.shot(energy - half), self.span.shot(energy + half)

    def shots_round(self, n: int) -> tuple[Shot, Shot] | None:
        """Two that should prove level n."""
        while self._passed <= n and (pair := next(self._pairs, None)):
            self._passed = pair[1].count(upper=False)
            self._found |= dict.fromkeys(range(pair[0].count(upper=True), self._passed), pair)
        return self._found.get(n)
