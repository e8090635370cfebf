"""Roughly where a level lies, by the semiclassical rule."""

import math

from flint import fmpq

from nonpoly._errors import PrecisionError
from nonpoly._numbers.scales import clamped_exp2, exp2, exponent_of, floor_to, log2, two_to
from nonpoly._solver.search.survey import Survey
from nonpoly._solver.search.wells import Wells

_MOST_ITERATIONS = 4000
_LEAST_HALF_WAVES = 0.1
_GLIMPSE_WAVES = 0.02
_BRIM_BITS = (8, 40, 200)


def _below(threshold: fmpq, survey: Survey) -> fmpq:
    """The highest energy that the survey can tell from the threshold."""
    return threshold - abs(threshold) * two_to(32 - survey.landscape.bits)


def wells_at_brim(survey: Survey, threshold: fmpq, most_waves: float = math.inf) -> Wells | None:
    """The wells a little below a threshold; None if there seem to be none."""
    noise = threshold - _below(threshold, survey)
    pull = max((pull.rate for pull in survey.landscape.pulls), default=fmpq(0))
    for bits in _BRIM_BITS:
        depth = abs(threshold - survey.floor)
        depth = depth if depth > noise else pull**2 or abs(threshold) or fmpq(1)
        gap = max(depth * two_to(-bits), noise)
        if wells := survey.wells_at(threshold - two_to(exponent_of(gap)), most_waves):
            return wells
    return None


def _moved(energy: fmpq, floor: fmpq, threshold: fmpq | None, bits: float) -> fmpq:
    """Multiply E - floor, or its ratio to threshold - E, by 2^bits."""
    rise = (energy - floor) * exp2(max(-4096, min(bits, 4096)))
    if threshold is None:
        return floor + rise
    return floor + (threshold - floor) * rise / (rise + threshold - energy)


def _between(low: fmpq, high: fmpq, floor: fmpq, threshold: fmpq | None) -> fmpq:
    if low <= floor:
        return (floor + high) / 2
    bits = log2((high - floor) / (low - floor))
    if threshold is not None:
        bits += log2((threshold - low) / (threshold - high))
    return _moved(low, floor, threshold, bits / 2) if bits > 1 else (low + high) / 2


def _newton_step(
    wells: Wells, n: int, floor: fmpq, threshold: fmpq | None, width: fmpq | None
) -> tuple[float, float] | None:
    """log₂ of the action over that of level n, and the bits to move by; None if this will do.

    `width` is that of the bracket so far.
    """
    target, rise = max(n + wells.phase, _LEAST_HALF_WAVES), wells.energy - floor
    shortfall, miss = target - wells.half_waves, math.log2(wells.half_waves) - math.log2(target)
    if abs(shortfall) < 0.004 or (width and 64 * width < wells.spacing and abs(miss) < 1):
        return None
    # The action is near a power of the rise, and of the distance to a threshold.
    gap = None if threshold is None else threshold - wells.energy
    lever = rise if gap is None else rise * gap / (rise + gap)
    gain = clamped_exp2(log2(lever / wells.true_spacing))
    if gap is None:
        return miss, -miss / max(gain / wells.half_waves, 0.1)
    if 8 * gap < rise and 4 * gain < min(shortfall, 0.25):
        return None  # the action has all but stopped growing
    return miss, min(-miss / max(gain / wells.half_waves, 0.02), 12)


def _first_guess(survey: Survey) -> fmpq:
    """Below a threshold it is half way up from the floor, once a glimpse has found that."""
    threshold = survey.landscape.threshold
    if threshold is None:
        return survey.floor + 1
    survey.wells_at((survey.floor + threshold) / 2, _GLIMPSE_WAVES)
    return (survey.floor + threshold) / 2


def wells_holding(survey: Survey, n: int, near: Wells | None = None) -> Wells | None:
    """The wells at about level n, starting from those of another level.

    Below a threshold there may be no room for it: then the wells at some energy near the
    threshold, or None if there are none.
    """
    threshold, most_waves = survey.landscape.threshold, 4 * n + 64
    if threshold is not None and survey.floor >= _below(threshold, survey):
        near = wells_at_brim(survey, threshold, _GLIMPSE_WAVES)
        if survey.floor >= _below(threshold, survey):
            return near
        near = None
    energy = near.energy if near else _first_guess(survey)
    wells = near or survey.wells_at(energy, most_waves)
    low: fmpq | None = None
    high: fmpq | None = None
    misses = [math.inf, math.inf]
    for attempt in range(_MOST_ITERATIONS):
        floor, bits, miss = survey.floor, 4.0 + attempt, -math.inf
        if wells and wells.half_waves:
            width = None if low is None or high is None else high - low
            if (newton := _newton_step(wells, n, floor, threshold, width)) is None:
                return wells
            miss, bits = newton
        low, high = (energy, high) if miss < 0 else (low, energy)
        is_slow = abs(miss) > misses[-2] / 2
        if is_slow and None in (low, high):
            bits = math.copysign(max(abs(bits), 1), bits)
        energy = _moved(energy, floor, threshold, bits) if energy > floor else floor + 1
        if low is not None and high is not None:
            if wells and log2(high - low) + survey.landscape.bits < log2(abs(high) + abs(low)) + 16:
                return wells
            if is_slow or not low < energy < high:
                energy = _between(low, high, floor, threshold)
        scales = (abs(x - energy) for x in (floor, low, high, threshold) if x is not None)
        energy = floor_to(energy, exponent_of(min(scales)) - 12)
        misses.append(abs(miss))
        wells = survey.wells_at(energy, most_waves)
    raise PrecisionError("could not locate the level: the potential varies on too many scales")
