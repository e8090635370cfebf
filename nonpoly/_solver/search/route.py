"""The steps along which a state is shot, and how far out they go. Nothing here is proof."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from flint import arb, fmpq

from nonpoly import _limits
from nonpoly._errors import PrecisionError, UndecidedError
from nonpoly._numbers.precision import Interval, working_precision
from nonpoly._numbers.scales import exponent_of, floor_to, from_float, log2, shorten, two_to
from nonpoly._solver.proof.equation import Equation
from nonpoly._solver.proof.fading_ends import FadingEnd
from nonpoly._solver.proof.rays import Leg
from nonpoly._solver.proof.shots import Course, Meeting, Station
from nonpoly._solver.proof.step import Energy
from nonpoly._solver.search.by_steps import BySteps
from nonpoly._solver.search.landscape import Landscape, landscape_of
from nonpoly._solver.search.mesh import Lane, Mesh, StaleMeshError
from nonpoly._solver.search.shape import shape_of
from nonpoly._solver.search.survey import Survey
from nonpoly._solver.search.wells import Wells, stand_in_wells

# A value at the low end of a step loses twice the step's fall, so steps are kept gentle.
_GENTLENESS = 8
_REFERENCE_BITS = 24
_SERIES_OCTAVES = 12  # below the wells, the series at an origin is taken to have reached


def _log_doubt(meeting: Meeting) -> float:
    """It falls with ψ² at the station."""
    sizes = (
        math.inf
        if others
        else ray.doubt.bit_length() - (abs(ray.value) + abs(ray.slope)).bit_length()
        for ray, *others in (meeting.left, meeting.right)
    )
    return max(sizes)


_BARRIER_SAMPLES = 16


class Route:
    """Legs through all the wells as one island, for `bits` of the state."""

    def __init__(self, landscape: Landscape, wells: Wells, energy: Energy, bits: int) -> None:
        self._landscape, self._wells, self._energy, self._bits = landscape, wells, energy, bits
        self.shape = shape_of(landscape, wells)
        self.hull = wells.wells[0].start, wells.wells[-1].end
        self._lay(floor_to(energy.value, exponent_of(wells.spacing) - _REFERENCE_BITS))

    def _lay(self, reference: fmpq) -> None:
        self._mesh = Mesh(self._landscape, self._wells, self._bits // _GENTLENESS, reference)
        equation, stations = self._landscape.equation, self._mesh.stations
        self._lanes = [
            Lane(self._mesh, place, not side, True, end.inner(self._bits + 64 - exponent_of(unit)))
            for side, (end, place) in enumerate(
                ((equation.left, 0), (equation.right, len(stations) - 1))
            )
            for unit in [stations[place][1]]
        ]
        self._legs: dict[tuple[int, bool], tuple[fmpq | None, Leg]] = {}

    def first_reaches(self) -> list[fmpq]:
        """Round the wells; in charts, past every cut too, and as far as a fading end counts."""
        landscape, reaches = self._landscape, list(self.hull)
        equation = landscape.equation
        if equation.borders and (equation.joints or landscape.is_weighted):
            margin = min(well.unit for well in self._wells.wells) / 16
            reaches += [equation.borders[0] - margin, equation.borders[-1] + margin]
            for leftward, z in ((True, min(reaches)), (False, max(reaches))):
                self.fall_to(leftward, z, "a delta, a jump or a singular end")
        for leftward, end in ((True, equation.left), (False, equation.right)):
            if isinstance(end, FadingEnd):
                reaches.append(self.point_at(leftward, (self._bits - 24) * math.log(2) / 2))
        return [min(reaches), max(reaches)]

    def _leg(self, place: int, leftward: bool, reaches: list[fmpq]) -> Leg:
        is_outer = place == (0 if leftward else len(self._mesh.stations) - 1)
        reach = reaches[not leftward] if is_outer else None
        if (key := (place, leftward)) not in self._legs or self._legs[key][0] != reach:
            lane = self._lanes[not leftward] if is_outer else self._mesh.lane(place, leftward, True)
            leg = lane.leg(self._energy, self._bits, through=not is_outer, reach=reach)
            self._legs[key] = reach, leg or ()
        return self._legs[key][1]

    def island(self, reaches: list[fmpq]) -> list[Station]:
        """One that keeps the full precision out to a point on each side."""
        try:
            return [
                Station(point, unit, self._leg(k, True, reaches), self._leg(k, False, reaches))
                for k, (point, unit) in enumerate(self._mesh.stations)
            ]
        except StaleMeshError:
            if self._mesh.reference == self._energy.value:
                raise UndecidedError from None
            self._lay(self._energy.value)
            return self.island(reaches)

    def _barriers(self) -> list[Interval]:
        return [(before.end, after.start) for before, after in pairwise(self._wells.wells)]

    def barrier_nats(self) -> float:
        """About how far ψ falls across the barriers between the wells. Refuses too far a fall."""
        nats = arb(0)
        with working_precision(self._landscape.bits):
            for start, end in self._barriers():
                stride = (end - start) / _BARRIER_SAMPLES
                for k in range(_BARRIER_SAMPLES):
                    x = start + stride * (k + fmpq(1, 2))
                    depth = self._landscape.depth(x, self._energy.value).mid()
                    nats += depth.sqrt() * stride if depth > 0 else 0
            if 2 * nats > _limits.TAIL_NATS:  # each side crosses them
                raise PrecisionError(
                    "a barrier between two wells is too thick for a state: "
                    f"ψ falls by about exp(-{nats.str(2, radius=False)}) across it"
                )
            return float(nats)

    def meeting_place(self, course: Course) -> int:
        """The well in which ψ is largest."""
        points = [point for point, _ in self._mesh.stations]
        if len(points) == 1:
            return 0
        return points.index(min(course.run(False).meetings[0], key=_log_doubt).point)

    def _rate(self, z: fmpq) -> arb:
        """About -d ln|ψ|/d(distance) outside the wells; towards a fading end, for u·√ρ."""
        depth = self._landscape.depth(z, self._energy.value).mid()
        rate, equation = depth.sqrt() if depth > 0 else arb(0), self._landscape.equation
        for end in (equation.left, equation.right):
            if isinstance(end, FadingEnd) and end.outskirts.holds(z):
                own = rate.min(arb(end.power(16)[0] / end.outskirts.length))
                return (own + end.weight.order / 2 / end.outskirts.length).max(rate / 64)
        return rate

    def _walk(self, leftward: bool, goal: fmpq | None, nats: float) -> tuple[fmpq, float]:
        """The place and the fall, on going out to `goal`, to a fall of `nats` or to the end."""
        landscape, well = self._landscape, self._wells.wells[0 if leftward else -1]
        z = edge = self.hull[not leftward]
        sign, fallen, rate = -1 if leftward else 1, 0.0, arb(0)
        end, is_inward = landscape.marks[0 if leftward else -1], leftward and landscape.open_origin
        while z not in (goal, end):
            if (
                is_inward
                and landscape.equation.left.has_series
                and z < edge * two_to(-_SERIES_OCTAVES)
            ):
                return fmpq(0), fallen
            length = max(well.unit / 2, abs(z - edge) / 8)
            length = min(length, z / (8 if rate * z > 4 else 2)) if is_inward else length
            far = floor_to(z + sign * length, exponent_of(length) - 8)
            for stop in (goal, end):
                far = stop if stop is not None and sign * (far - stop) > 0 else far
            last, rate = rate, self._rate(far or z)
            gain = float((last + rate) / 2 * abs(far - z))
            gain += math.log(2) * log2(z / far) / 2 if is_inward and far else 0
            if not fallen + gain < nats:
                share = (nats - fallen) / gain if math.isfinite(gain) else 0
                return z + shorten((far - z) * from_float(max(share, 1e-3)), 12), nats
            z, fallen = far, fallen + gain
        return z, fallen

    def octaves_to(self, leftward: bool, z: fmpq) -> float:
        """Those that geometric steps must cross."""
        if (
            not (leftward and self._landscape.open_origin)
            or self._landscape.equation.left.has_series
        ):
            return 0
        return max(log2(self._wells.wells[0].centre / z), 0)

    def fall_to(self, leftward: bool, z: fmpq, what: str) -> float:
        """The nats by which ψ has fallen at a point. Refuses one that is too far out."""
        if (z >= self.hull[0]) if leftward else (z <= self.hull[1]):
            return 0
        if self.octaves_to(leftward, z) <= _limits.ORIGIN_OCTAVES:
            nats = self._walk(leftward, z, _limits.TAIL_NATS)[1]
            if nats < _limits.TAIL_NATS:
                return nats
        raise _limits.too_deep(what)

    def point_at(self, leftward: bool, nats: float) -> fmpq:
        """Where ψ has fallen by so much from the wells, or the end."""
        return self._walk(leftward, None, nats)[0]

    def beyond(self, leftward: bool, z: fmpq, factor: float, what: str) -> fmpq:
        """A point past z at which the fall is about `factor` times as large."""
        nats = min(factor * self.fall_to(leftward, z, what) + 4, _limits.TAIL_NATS * 0.999)
        far = self.point_at(leftward, nats)
        return min(far, z) if leftward else max(far, z)


class RingRoute(Route):
    """From both ends of the period to one well, through all that lies between."""

    def __init__(self, landscape: Landscape, wells: Wells, energy: Energy, bits: int) -> None:
        well = min(wells.wells, key=lambda well: well.unit)
        super().__init__(landscape, replace(wells, wells=[well]), energy, bits)
        start, end = landscape.equation.left.outer, landscape.equation.right.outer
        assert start is not None
        assert end is not None
        self.hull = start, end

    def first_reaches(self) -> list[fmpq]:
        return list(self.hull)

    def _leg(self, place: int, leftward: bool, reaches: list[fmpq]) -> Leg:
        return self._lanes[not leftward].leg(self._energy, self._bits, through=True) or ()

    def _barriers(self) -> list[Interval]:
        return list(pairwise((self.hull[0], self._wells.wells[0].centre, self.hull[1])))


class Router:
    """Routes for one level. `survey` is the level's own, which has seen its wells."""

    def __init__(self, equation: Equation, scale_bits: int, survey: Survey | None) -> None:
        self.landscape = landscape_of(equation, scale_bits)
        self._survey = survey or Survey(self.landscape)
        self._lead = 0  # the bits by which the level outgrows the spacing
        self._wells: Wells | None = None

    def settle(self, bounds: Callable[[int], Interval], bits: int) -> tuple[int, Wells]:
        """The bits at which `bounds` gives the level to 2^-bits of the spacing; and its wells."""
        landscape = self.landscape
        while self._lead < _limits.RESONANCE_BITS:
            low, high = bounds(bits + self._lead)
            if landscape.threshold is not None and high + (high - low) >= landscape.threshold:
                self._lead = 2 * self._lead + 64
                continue
            wells = self._wells or self._survey.wells_at(high) or stand_in_wells(landscape, high)
            excess = log2((high - low) / wells.spacing) + bits
            if excess <= 8:
                self._wells = wells
                return bits + self._lead, wells
            self._lead += int(excess)
        raise PrecisionError("the level could not be found finely enough to give its state")

    def route(self, wells: Wells, energy: Energy, bits: int) -> Route:
        return Route(self.landscape, wells, energy, bits)


class RingRouter(Router):
    """The wells are those of level n between walls, since a ring's own may have no depth."""

    def __init__(self, equation: Equation, scale_bits: int, n: int, allow_long: bool) -> None:
        walls = BySteps(equation, scale_bits, allow_long)
        super().__init__(equation, scale_bits, walls.survey)
        self._wells = walls.wells_for(n)

    def route(self, wells: Wells, energy: Energy, bits: int) -> Route:
        return RingRoute(self.landscape, wells, energy, bits)
