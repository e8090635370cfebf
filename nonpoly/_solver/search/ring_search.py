"""Proposes the spans of a ring, and the energies at which to count. All phases share the spans."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace

from flint import arb, arb_poly, fmpq

from nonpoly import _limits
from nonpoly._costs import taylor as costs
from nonpoly._errors import InputError, PrecisionError, UndecidedError
from nonpoly._formulas.exact.tree import Tree
from nonpoly._numbers.precision import Interval, working_precision
from nonpoly._numbers.products import product
from nonpoly._numbers.scales import exponent_of, floor_to, log2, two_to
from nonpoly._solver.expected import Expected
from nonpoly._solver.proof.rays import Leg
from nonpoly._solver.proof.ring import Ring, RingLevels, RingSpan
from nonpoly._solver.proof.secant import LevelProof
from nonpoly._solver.proof.shots import Station, checked_course
from nonpoly._solver.proof.span import Span
from nonpoly._solver.proof.step import Bend, Energy
from nonpoly._solver.search.by_steps import BySteps
from nonpoly._solver.search.mesh import Mesh, StaleMeshError
from nonpoly._solver.search.neighbours import FINER_BITS, bits_for_waves, size_of_product
from nonpoly._solver.search.real_zeros import zeros_of
from nonpoly._solver.search.shape import shape_of
from nonpoly._solver.search.wells import Wells, stand_in_wells

_MARGIN_BITS = 10
_FIRST_BITS, _AT_ONCE_BITS = 52, 84
_GAIN = 4  # the factor by which a span raises the accuracy, and so about its powers of z
_LONGEST_RUN = 16  # the polynomial for pairs has twice the terms and bits of any other
_MOST_SPANS, _MOST_KEPT = 40, 16
_WIDEST_SPACINGS = 256  # of a span that is only meant to find a level
_SHARES = fmpq(37, 64), fmpq(13, 64), fmpq(55, 64)  # at which a bracket is cut

Matrix = tuple[arb_poly, arb_poly, arb_poly, arb_poly]


def _bent(matrix: Matrix, bend: Bend, length: fmpq) -> Matrix:
    (a, b, c, d), root = matrix, arb(bend.ratio).sqrt()
    kick = arb(bend.kick / length) / root
    return a * (1 / root), b * (1 / root), a * kick + c * root, b * kick + d * root


def _times(second: Matrix, first: Matrix, terms: int) -> Matrix:
    (e, f, g, h), (a, b, c, d) = second, first
    pairs = ((e, a, f, c), (e, b, f, d), (g, a, h, c), (g, b, h, d))
    a, b, c, d = ((product(p, q) + product(r, s)).truncate(terms) for p, q, r, s in pairs)
    return a, b, c, d


def _leg_matrix(span: Span, leg: Leg, terms: int) -> Matrix:
    one, nought = arb_poly([1]), arb_poly([])
    a, b, c, d = one, nought, nought, one
    for step, _ in leg:
        family, h = span.families[id(step)], arb(step.length)
        unit = arb((1, -family.start))
        e, g, f, k = (
            arb_poly(row) * (unit * x)
            for row, x in zip(family.matrix, (arb(1), 1 / h, h, arb(1)), strict=True)
        )
        a, b, c, d = _times((e, f, g, k), (a, b, c, d), terms)
        if step.bend:
            a, b, c, d = _bent((a, b, c, d), step.bend, step.length)
    return a, b, c, d


class _Guide:
    """A span, with the trace as a polynomial. It is meant to tell levels `finest` apart."""

    def __init__(self, span: RingSpan, finest: fmpq, bits: int, factor: int) -> None:
        self.span, self.finest, self.energies = span, finest, span.span.course.energy
        [[station]] = span.span.course.islands
        self._precision, terms = size_of_product(span.span, bits)
        with working_precision(self._precision):
            (a, b, c, d), (e, f, g, h) = (_leg_matrix(span.span, leg, terms) for leg in station[2:])
            back = _bent((h, f, g, e), span.seam, fmpq(1)) if span.seam else (h, f, g, e)
            self._period = _times(back, (a, b, c, d), terms)
        self._zeros: dict[tuple[fmpq, bool], list[fmpq]] = {}
        self.factor, self.has_pairs = factor, False
        self.below: tuple[Interval, int | None] | None = None  # the count at `ends`[0]

    @property
    def ends(self) -> Interval:
        centre, radius, _ = self.energies
        return centre - radius * fmpq(63, 64), centre + radius * fmpq(63, 64)

    def zeros(self, cosine: fmpq) -> list[fmpq]:
        """Of the trace less 2·cos θ; with `has_pairs`, in the form that tells a pair apart."""
        if (key := (cosine, self.has_pairs)) not in self._zeros:
            (centre, radius, _), (a, b, c, d) = self.energies, self._period
            precision, side = self._precision << self.has_pairs, 1 if cosine > 0 else -1
            with working_precision(precision):
                f = a + d - 2 * arb(cosine)
                if self.has_pairs:
                    f = (product(b, c) - product(a - side, d - side)) * side + 2 * arb(
                        side - cosine
                    )
            found = (centre + radius * z for z in zeros_of(f, self.finest / radius, precision))
            self._zeros = {key: [x for x in found if x > self.ends[0]]}
        return self._zeros[key]


class RingSearch(RingLevels):
    """`walls` is the same cell between walls, whose levels part the bands."""

    threshold = None

    def __init__(self, ring: Ring, phase: Tree, scale_bits: int, allow_long: bool) -> None:
        super().__init__(ring, phase)
        self.walls, self._allow_long = BySteps(ring.equation, scale_bits, allow_long), allow_long
        self.equation, self.scale_bits = ring.equation, scale_bits
        self.survey, self.is_exact = self.walls.survey, self.walls.is_exact
        self.expected, self.phases = Expected([], 0), 1
        self._wide: list[tuple[range, fmpq, _Guide]] = []  # runs, each with its spacing

    def at_phase(self, phase: Tree) -> "RingSearch":
        other = copy(self)
        RingLevels.__init__(other, self.ring, phase)
        return other

    def count_seconds(self, energy: fmpq, bits: int) -> float:
        return costs.ring_level_seconds(
            shape_of(self.walls.landscape, self._wells_at(energy)), bits
        )

    def wells_for(self, n: int) -> Wells:
        return self.walls.wells_for(n)

    def exact_index(self, energy: fmpq) -> None:
        return None

    def level_seconds(self, n: int, bits: int) -> float:
        is_ready = self._kept(n) and bits <= self.expected.bits
        return (
            0
            if is_ready and bits <= costs.MOST_SPAN_BITS
            else self.seconds_each(range(n, n + 1), bits)[0]
        )

    def seconds_each(self, run: range, bits: int) -> tuple[float, bool]:
        shape, count = (
            shape_of(self.walls.landscape, self.wells_for(run[-1])),
            len(run) * self.phases,
        )
        shape = shape._replace(half_waves=shape.half_waves + self._barrier_steps(run[-1]))
        alone, shared = (
            costs.ring_level_seconds(shape, bits),
            costs.span_seconds(shape, bits, 2 * count),
        )
        return min(alone, shared / count), shared < alone * count or bits <= _AT_ONCE_BITS

    def _barrier_steps(self, n: int) -> float:
        """A ring has no walls, so every barrier is crossed."""
        landscape, energy = self.walls.landscape, self.wells_for(n).energy
        start, end = self.equation.left.outer, self.equation.right.outer
        assert start is not None
        assert end is not None
        with working_precision(landscape.bits):
            points = (start + (end - start) * fmpq(2 * k + 1, 16) for k in range(8))
            depths = (landscape.depth(x, energy).mid() for x in points)
            nats = sum((depth.sqrt() for depth in depths if depth > 0), arb(0)) * (end - start) / 8
        return min(float(nats) / 16, 1e30)

    def _wells_at(self, energy: fmpq) -> Wells:
        return self.survey.wells_at(energy) or stand_in_wells(self.walls.landscape, energy)

    def _span(self, low: fmpq, high: fmpq, wells: Wells, bits: int) -> RingSpan:
        grid = exponent_of(high - low) - 5
        radius = -floor_to((low - high) / 2, grid) + two_to(grid + 1)
        energies = Energy(floor_to((low + high) / 2, grid), radius)
        top, well = energies.value + radius, min(wells.wells, key=lambda well: well.unit)
        mesh = Mesh(self.walls.landscape, replace(wells, wells=[well]), bits, top, 2 * radius)
        legs = [
            mesh.lane(0, side, True).leg(Energy(top), bits, through=True) for side in (True, False)
        ]
        station = Station(*mesh.stations[0], legs[0] or (), legs[1] or ())
        return RingSpan(Span(checked_course(self.equation, energies, [[station]])), self.ring.seam)

    def _guide(self, low: fmpq, high: fmpq, n: int, finest: fmpq, factor: int) -> _Guide:
        """With `factor` times the bits that a lone level needs, as a pair or a cluster does."""
        wells = self.wells_for(n)
        bits = factor * (max(math.ceil(log2(wells.true_spacing / finest)), 8) + _MARGIN_BITS)
        bits += bits_for_waves(wells)
        return _Guide(self._span(low, high, wells, bits), finest, bits, factor)

    def _tolerance(self, energy: fmpq, spacing: fmpq, bits: int) -> fmpq:
        size = exponent_of(max(abs(energy), spacing / 16))
        return two_to(min(size - bits - 1, exponent_of(spacing) - 4) - FINER_BITS)

    def _first_guide(self, n: int, bits: int) -> tuple[fmpq, _Guide]:
        """Band n lies between levels n - 1 and n of the cell with walls."""
        if not (kept := self._kept(n)):
            run, bits = self.expected.run_from(n)[:_LONGEST_RUN], max(bits, self.expected.bits)
            first, last = self.wells_for(max(n - 1, 0)), self.wells_for(run[-1])
            low = first.energy - first.spacing * fmpq(3 * len(first.wells), 8)
            low = low if n else min(low, self.survey.floor - first.spacing / 16)
            high = last.energy + last.spacing * fmpq(3 * len(last.wells), 8)
            spacing, size = min(first.spacing, last.spacing), max(low, -high, fmpq(0))
            finest = self._tolerance(size, spacing, bits)
            if not self.seconds_each(run, bits)[1]:
                finest = max(finest, spacing * two_to(-_FIRST_BITS))
            kept = spacing, self._guide(low, high, run[-1], finest, 1)
            self._wide[:] = [*self._wide[: _MOST_KEPT * (self.phases > 1)], (run, *kept)]
        return kept

    def _made_finer(self, guide: _Guide) -> _Guide | None:
        """One that several levels share is replaced once, as their clusters need twice the bits."""
        for k, (run, spacing, kept) in enumerate(self._wide):
            if kept is guide and guide.factor == 1 and len(run) * self.phases > 1:
                finer = self._guide(*guide.ends, run[-1], guide.finest, 2)
                self._wide[k] = run, spacing, finer
                return finer
        return None

    def _kept(self, n: int) -> tuple[fmpq, _Guide] | None:
        return next(((spacing, guide) for run, spacing, guide in self._wide if n in run), None)

    def _try_zeros(self, proof: LevelProof, guide: _Guide, width: Callable[[fmpq], fmpq]) -> bool:
        """Count beside the zeros, the likeliest first. True once the level is between two."""
        cosine = self.cosine(guide.span.precision)
        if guide.below is None or guide.below[0] != cosine:
            guide.below = cosine, self.test(proof, guide.span, guide.ends[0])
        place = proof.n - (guide.below[1] or 0)
        zeros = sorted(enumerate(guide.zeros(cosine[0])), key=lambda z: abs(z[0] - place))
        for _, energy in zeros[: None if guide.has_pairs else 2]:
            half = (tolerance := width(energy)) * fmpq(3, 8)
            energy = floor_to(energy, exponent_of(tolerance) - 6)
            for x in (energy - half, energy + half):
                if (proof.low is None or proof.low < x) and (proof.high is None or x < proof.high):
                    self.test(proof, guide.span, x)
            if (found := proof.interval) and found[1] - found[0] <= tolerance:
                return True
        return False

    def _bisect(self, proof: LevelProof, guide: _Guide, width: Callable[[fmpq], fmpq]) -> None:
        """As far as the span can tell. The last cuts are tried beside its zeros first."""
        for zero in guide.zeros(self.cosine(guide.span.precision)[0]):
            half = width(zero)
            while (
                (found := proof.interval)
                and found[0] < zero < found[1]
                and half < (found[1] - found[0]) / 4
            ):
                centre = floor_to(zero, exponent_of(half) - 6)
                if None not in [self.test(proof, guide.span, centre + k * half) for k in (-1, 1)]:
                    break
                half *= two_to(max(exponent_of((found[1] - found[0]) / half) // 4, 2))
        while (found := proof.interval) and (gap := found[1] - found[0]) > width(found[0]):
            cuts = (floor_to(found[0] + gap * share, exponent_of(gap) - 8) for share in _SHARES)
            if all(self.test(proof, guide.span, x) is None for x in cuts):
                return

    def _narrow(self, proof: LevelProof, bits: int) -> None:
        with suppress(UndecidedError, StaleMeshError):
            spacing, guide = self._first_guide(proof.n, bits)
            factor = 1

            def width(energy: fmpq) -> fmpq:
                return max(self._tolerance(energy, spacing, bits), guide.finest)

            for _ in range(_MOST_SPANS):
                is_found = self._try_zeros(proof, guide, width)
                if not (is_found or guide.has_pairs):
                    guide.has_pairs = True
                    guide.has_pairs = is_found = self._try_zeros(proof, guide, width)
                if not is_found:
                    for end in guide.ends:
                        self.test(proof, guide.span, end)
                    if proof.interval and (finer := self._made_finer(guide)):
                        guide = finer
                        continue
                    self._bisect(proof, guide, width)
                if not (found := proof.interval):
                    guide = self._beside(proof, guide, spacing)
                    continue
                gap = found[1] - found[0]
                if gap <= (goal := self._tolerance(found[0], spacing, bits)):
                    return
                factor += gap > width(found[0])
                finest = spacing * two_to(-max(_GAIN * exponent_of(spacing / gap), _FIRST_BITS))
                finest = goal if finest < goal * 2**_FIRST_BITS else finest
                guide = self._guide(*found, proof.n, finest, factor)
        raise PrecisionError(f"could not prove level n={proof.n} of the ring to {bits} bits")

    def _beside(self, proof: LevelProof, guide: _Guide, spacing: fmpq) -> _Guide:
        """A wider range, on each side where no count has passed the level."""
        low, high = guide.ends
        reach = 3 * (high - low)
        if proof.low is None and reach > _WIDEST_SPACINGS * spacing:
            reach = self._descend(proof, reach, _WIDEST_SPACINGS * spacing)
        low = low - reach if proof.low is None else proof.low
        high = high + reach if proof.high is None else proof.high
        return self._guide(low, high, proof.n, max(guide.finest, reach * two_to(-_FIRST_BITS)), 1)

    def _descend(self, proof: LevelProof, reach: fmpq, enough: fmpq) -> fmpq:
        """Close in on a level far below by single counts, as a wide span there is dear."""
        wells = self.wells_for(proof.n)
        while proof.high is not None and reach > enough:
            x = proof.high - reach if proof.low is None else (proof.low + proof.high) / 2
            x, near = floor_to(x, exponent_of(reach) - 8), enough * two_to(-_FIRST_BITS)
            if self.test(proof, self._span(x - near, x + near, wells, _MARGIN_BITS), x) is None:
                break
            reach = 4 * reach if proof.low is None else proof.high - proof.low
        return reach

    def _spans_at(
        self, energy: Callable[[int], Interval], bits: int
    ) -> Iterator[tuple[RingSpan, int]]:
        wells = self._wells_at(energy(self.scale_bits)[1])
        if wells.half_waves > 1.1 * _limits.LEVEL:
            raise InputError(f"energy is too high: over {_limits.LEVEL} levels lie below it")
        _limits.check_duration(self.count_seconds(wells.energy, bits), self._allow_long)
        low, high = energy(places := bits + 32 - exponent_of(wells.spacing))
        with suppress(UndecidedError, StaleMeshError):  # Beside a double level, bits count twice.
            yield self._span(low - two_to(-places), high + two_to(-places), wells, 2 * bits), places
