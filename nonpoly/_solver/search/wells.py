"""The wells at one energy: where the two sides should meet, and the semiclassical action."""

import math
from bisect import insort
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from nonpoly._numbers.precision import midpoint, working_precision
from nonpoly._numbers.scales import exp2, exponent_of, floor_to, from_float, log2, shorten, two_to
from nonpoly._solver.search.landscape import Landscape, Pull


class Well(NamedTuple):
    """A stretch of r on which U < E, a point that halves its action, and 1/wavenumber there."""

    start: fmpq
    end: fmpq
    centre: fmpq
    unit: fmpq


@dataclass(frozen=True)
class Wells:
    energy: fmpq
    wells: list[Well]
    half_waves: float  # ∫√(E - U) dr/π
    phase: float  # the half waves of level n are n + phase
    true_spacing: fmpq  # between levels
    spacing: fmpq  # the same, but at most twice the distance to a threshold


class Half(NamedTuple):
    """The allowed part of half a patch, from share `first` to share `last` of it."""

    a: fmpq
    b: fmpq
    first: float
    last: float
    action: float
    period: float
    depth: float


def half_of(a: fmpq, b: fmpq, width: float, g: float, h: float, weight: float = 1) -> Half:
    """For a depth E - U that runs in a straight line from g to h, one of them positive."""
    first, last = (0.0 if g > 0 else g / (g - h)), (1.0 if h > 0 else g / (g - h))
    width *= (1.0 if h > 0 else last) if g > 0 else h / (h - g)
    p, q = math.sqrt(max(g, 0)), math.sqrt(max(h, 0))
    action = width * (p * p + p * q + q * q) / (p + q) * 2 / 3
    return Half(a, b, first, last, action, weight * width / (p + q), (p * p + q * q) / 2)


def _point(half: Half, share: float) -> fmpq:
    return half.a + (half.b - half.a) * from_float(share)


def _well(halves: list[Half], exponent: int) -> Well:
    remaining = sum(half.action for half in halves) / 2
    for half in halves:
        if remaining <= half.action:
            break
        remaining -= half.action
    share = remaining / half.action if half.action else 0.5
    start, end = _point(halves[0], halves[0].first), _point(halves[-1], halves[-1].last)
    centre = _point(half, half.first + (half.last - half.first) * share)
    room = min(centre - start, end - centre) or (half.b - half.a) * two_to(-50)
    # A shallow well has its width for a scale.
    log_unit = min(-(math.log2(half.depth) + exponent) / 2, log2(room) + 2)
    grid = min(exponent_of(room) - 3, round(log_unit))
    return Well(start, end, floor_to(centre, grid), shorten(exp2(log_unit), 4))


def _well_at(landscape: Landscape, pull: Pull, energy: fmpq, wells: list[Well]) -> Well | None:
    """A point that attracts is a well, unless it lies in one."""
    (position, inward, rate), (start, *_, end) = pull, landscape.marks
    if any(well.start <= position <= well.end for well in wells):
        return None
    others = [start, end, *landscape.equation.joints, *(x for well in wells for x in well[:2])]
    gaps = [gap for x in others if x is not None and (gap := inward * (x - position)) > 0]
    width = min([1 / rate, *(gap / 3 for gap in gaps)])
    with working_precision(landscape.bits):  # where the pull is weak, the barrier sets the width
        while True:
            depth = landscape.depth(position + inward * width / 2, energy)
            if not (depth > 16 / width**2 if depth.is_finite() else width > 1):
                break
            width /= 4
    inside = position + inward * width
    centre = floor_to((position + inside) / 2, exponent_of(width) - 4)
    return Well(min(position, inside), max(position, inside), centre, two_to(exponent_of(width)))


def _off_joints(landscape: Landscape, well: Well) -> Well:
    """The two sides must not meet on a joint."""
    centre, move = well.centre, two_to(exponent_of(min(well.unit, well.end - well.centre)) - 2)
    while centre in landscape.equation.joints:
        centre, move = well.centre + move, move / 2
    return well._replace(centre=centre)


def _natural_spacing(landscape: Landscape, wells: list[Well]) -> fmpq:
    """The change of energy that turns the phase by about 1 over the unit of the widest well."""
    with working_precision(landscape.bits):
        weights = (midpoint(landscape.weight(w.centre, w.centre).mid()) for w in wells)
        return 1 / max(w.unit**2 * shorten(rho, 10) for w, rho in zip(wells, weights, strict=True))


def wells_of(landscape: Landscape, energy: fmpq, halves: list[Half], exponent: int) -> Wells | None:
    """From the allowed halves in order, whose depths are in units of 2^exponent."""
    groups: list[list[Half]] = []
    for half in halves:
        joins = (
            groups and groups[-1][-1].b == half.a and (groups[-1][-1].last, half.first) == (1, 0)
        )
        if joins and not landscape.reflects(half.a, (math.log2(half.depth) + exponent) / 2):
            groups[-1].append(half)
        else:
            groups.append([half])
    wells = [_off_joints(landscape, _well(group, exponent)) for group in groups]
    for pull in landscape.pulls:
        if well := _well_at(landscape, pull, energy, wells):
            insort(wells, well)
    if not wells:
        return None
    phase = landscape.phase(True, wells[0].start == landscape.marks[0])
    phase += landscape.phase(False, wells[-1].end == landscape.marks[-1])
    period = sum(half.period for half in halves)
    if 0 < period < math.inf:
        spacing = shorten(exp2(math.log2(math.pi) - math.log2(period) + exponent), 10)
    else:
        spacing = _natural_spacing(landscape, wells)
    unit, half_waves = spacing, sum(half.action for half in halves) / math.pi
    if landscape.threshold is not None:
        unit = min(spacing, shorten(2 * (landscape.threshold - energy), 10))
    return Wells(energy, wells, half_waves, phase, spacing, unit)


def stand_in_wells(landscape: Landscape, energy: fmpq) -> Wells:
    """Some point at which to meet, where no well is to be seen."""
    a, *others = (mark for mark in landscape.marks if mark is not None)
    b = others[0] if others else 2 * a  # a lone mark is the end of a half line that leads from 0
    a, b = min(a, b), max(a, b)
    well = Well(a, b, floor_to((a + b) / 2, exponent_of(b - a) - 4), two_to(exponent_of(b - a)))
    well = _off_joints(landscape, well)
    spacing = _natural_spacing(landscape, [well])
    if landscape.threshold is not None and energy < landscape.threshold:
        spacing = min(spacing, landscape.threshold - energy)
    return Wells(energy, [well], 0, 0, spacing, spacing)
