"""The time of levels and counts by Taylor steps. benchmarks/estimates.py holds it to the clock."""

import math
from typing import NamedTuple

from nonpoly._costs.units import product_seconds

# The constants are fitted together, so no one of them is a measurement.
_PLANNING_SECONDS = 1.5e-3
_LAYING_SECONDS = 1e-4  # for an exact step
_SERIES_SECONDS = 9e-4  # for each series in a model, at low precision
_SERIES_DOUBLES_AT_BITS = 240
_KNOT_SECONDS = 4e-4  # to lay a step between two knots
_STEP_SECONDS = 6e-5  # to take a step, apart from its terms
_TERM_SECONDS = 7e-7
_COEFFICIENT_SECONDS = 2e-7  # for each product in a term's recurrence
_LINEAR_SECONDS_PER_BIT = 3.5e-10  # for a term's sums and short products

_STEPS_PER_WELL = 13
_STEPS_PER_OCTAVE = 2.0
_TAIL_STEPS_PER_DOUBLING = 1.0  # of the precision
_KINK_STEPS_PER_BIT = 0.6
_ORIGIN_STEPS_PER_OCTAVE = 2.3
_TERMS_PER_BIT = 0.35  # on a step that a singularity holds back
_TAIL_TERMS_PER_BIT = 0.5
_MODEL_SHARE = 0.3  # the mean length of a model, over that of the solution's series

_LOW_PASSES = 1.5
_PASSES = 2.2  # a search, in passes at full precision
_PASSES_AMONG_WELLS = 3.0  # besides those

MOST_SPAN_BITS = 700
_SPAN_PASSES, _SPAN_PASS_BITS = 6, 25  # a span costs these passes, and one more for so many bits
_RING_PASSES = 12
_SHOT_SECONDS, _SHOT_DOUBLES_AT_BITS = 1.5e-5, 200  # for each step of a span


class Shape(NamedTuple):
    half_waves: float
    wells: int
    open_sides: int  # on which ψ is followed far into a barrier
    octaves: float  # between the poles and the wells; steps there are geometric
    has_poles: bool
    degree: int  # of the numerator and the denominator together
    coefficient_bits: int
    is_modelled: bool
    series: int  # the functions and powers that a model must expand
    kinks: int  # sides of points, other than the origin, at which the formula is not analytic
    slow_origin: float  # octaves towards an origin with no series, for each bit
    kept_at_origin: float  # the share of the precision that the first of those steps needs
    knots: int = 0  # of curves, as far as ψ is followed; each ends a step


class _Run(NamedTuple):
    """Steps that cost alike."""

    steps: float
    bits: float
    terms: float


def _runs(shape: Shape, bits: int, counting: bool) -> list[_Run]:
    doublings, is_short = math.log2(bits), counting or shape.is_modelled
    entire_terms = 12 + bits / math.log2(8 + bits / 8)
    if is_short:
        waves = _Run(1.3 * shape.half_waves, bits, entire_terms)
    else:
        capped = min(bits, 1600)
        waves = _Run(shape.half_waves * 16 / (32 + capped), bits, 30 + capped * 0.7 + entire_terms)
    per_octave = _STEPS_PER_OCTAVE + shape.degree / 12
    tail_terms = _TAIL_TERMS_PER_BIT * (1 + shape.has_poles / 2)
    origin_bits = bits * (1 + 2 * shape.kept_at_origin) / 3
    tail_steps = _TAIL_STEPS_PER_DOUBLING * doublings * shape.open_sides
    origin_steps = _ORIGIN_STEPS_PER_OCTAVE * shape.slow_origin * bits
    return [
        waves,
        _Run(_STEPS_PER_WELL * shape.wells, bits, entire_terms),
        _Run(per_octave * (shape.octaves + 3 * shape.has_poles), bits, 10 + _TERMS_PER_BIT * bits),
        _Run(tail_steps, bits * 0.7, 20 + tail_terms * bits),
        _Run(origin_steps, origin_bits, 10 + _TERMS_PER_BIT * origin_bits),
        _Run(_KINK_STEPS_PER_BIT * shape.kinks * bits, bits / 2, 10 + _TERMS_PER_BIT * bits / 3),
    ]


def _term_seconds(shape: Shape, run: _Run) -> float:
    bits = int(run.bits)
    long = product_seconds(bits // 2, bits // 3)
    if shape.is_modelled:
        length = _MODEL_SHARE * run.terms * (1 if shape.has_poles else 0.4) if shape.series else 16
        return _TERM_SECONDS + length * (_COEFFICIENT_SECONDS + 2 * long)
    short = product_seconds(bits // 2, shape.coefficient_bits + 8 * shape.degree)
    recurrence = shape.degree * (_COEFFICIENT_SECONDS + short)
    return _TERM_SECONDS + _LINEAR_SECONDS_PER_BIT * bits + recurrence + long


def _pass_seconds(shape: Shape, bits: int, counting: bool) -> float:
    runs = _runs(shape, bits + 20, counting)
    one_way = sum(
        run.steps * (_STEP_SECONDS + run.terms * _term_seconds(shape, run)) for run in runs
    )
    return one_way * (1.5 if shape.wells > 1 else 1)


def _laying_seconds(shape: Shape, bits: int) -> float:
    def each(run: _Run) -> float:
        if not shape.is_modelled:
            return _LAYING_SECONDS * (1 + shape.degree / 20)
        return _SERIES_SECONDS * (
            1 + shape.series * (1 + (run.bits / _SERIES_DOUBLES_AT_BITS) ** 2)
        )

    return _PLANNING_SECONDS + sum(run.steps * each(run) for run in _runs(shape, bits + 20, True))


def _knot_seconds(shape: Shape, bits: int, passes: float) -> float:
    run = _Run(shape.knots, bits + 20, 6 + bits / 8)
    each = _STEP_SECONDS / 2 + run.terms * _term_seconds(shape, run)
    return shape.knots * (_KNOT_SECONDS * (1 + shape.series) + passes * each)


def count_seconds(shape: Shape, bits: int) -> float:
    return (
        _knot_seconds(shape, bits, 1)
        + _laying_seconds(shape, bits)
        + _pass_seconds(shape, bits, True)
    )


def level_seconds(shape: Shape, bits: int) -> float:
    is_among_wells = shape.wells > 1
    passes = _PASSES + _PASSES_AMONG_WELLS * is_among_wells
    first = _laying_seconds(shape, bits) + _LOW_PASSES * _pass_seconds(shape, 20, True)
    first += _knot_seconds(shape, bits, passes + _LOW_PASSES)
    return first + passes * _pass_seconds(shape, bits, is_among_wells)


def span_seconds(shape: Shape, bits: int, count: int) -> float:
    """For `count` neighbouring levels together, of which the highest has this shape."""
    if bits > MOST_SPAN_BITS:
        return math.inf
    steps = sum(run.steps for run in _runs(shape, bits + 20, True))
    solving = (_SPAN_PASSES + bits / _SPAN_PASS_BITS) * _pass_seconds(shape, bits, True)
    shots = 2 * count * steps * _SHOT_SECONDS * (1 + (bits / _SHOT_DOUBLES_AT_BITS) ** 2)
    return _laying_seconds(shape, bits) + solving + shots


def ring_level_seconds(shape: Shape, bits: int) -> float:
    """By spans that close in on it, the last of which has few powers of the energy."""
    return _laying_seconds(shape, bits) + _RING_PASSES * _pass_seconds(shape, bits, True)
