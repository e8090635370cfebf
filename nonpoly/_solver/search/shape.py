"""What the cost of a pass depends on, read off the wells, the ends and the formula."""

import math
from bisect import bisect_left
from typing import Any

from flint import arb, fmpq_poly

from nonpoly._costs.taylor import Shape
from nonpoly._formulas.curves.knots import curve_of, has_curve
from nonpoly._formulas.exact.tree import (
    Call,
    Choice,
    Number,
    Power,
    Tree,
    is_constant,
    nodes,
)
from nonpoly._formulas.functions import FUNCTIONS, switch_of
from nonpoly._formulas.ranges.compiled import compile_ball
from nonpoly._numbers.precision import midpoint, working_precision
from nonpoly._numbers.scales import log2, to_float
from nonpoly._solver.proof.ends import SingularOrigin
from nonpoly._solver.proof.linear_equation import LinearEquation
from nonpoly._solver.proof.piece import Piece
from nonpoly._solver.proof.squared_equation import SquaredEquation
from nonpoly._solver.search.landscape import Landscape
from nonpoly._solver.search.wells import Wells

_MOST_DEGREE_FOR_ROOTS = 16


def _needs_series(node: Tree) -> bool:
    if curve_of(node):
        return False
    if isinstance(node, Power) and isinstance(node.exponent, Number):
        return (node.exponent.value.q != 1 or node.exponent.value < 0) and not is_constant(node)
    return isinstance(node, Call | Power | Choice) and not is_constant(node)


def _kinks(piece: Piece, series: list[Tree], has_open_origin: bool) -> int:
    """The sides of points on which the steps must close in: switches, and roots of 0."""
    ends = [x for x in (piece.start, piece.end) if x is not None and (x or not has_open_origin)]
    with working_precision(64):
        bases = [compile_ball(node.base) for node in series if isinstance(node, Power)]
        roots = sum(any(0 in base(arb(x)) for base in bases) for x in ends)
    return roots + sum(switch_of(node) is not None for node in series)


def _octaves_past_peaks(factor: fmpq_poly) -> float:
    """A pair of poles close to the axis is approached and left by geometric steps."""
    if not 2 <= factor.degree() <= _MOST_DEGREE_FOR_ROOTS:
        return 0
    with working_precision(64):
        pairs: Any = factor.complex_roots()  # (root, multiplicity), whatever the stub says
    roots = [(midpoint(z.real), midpoint(z.imag)) for z, _ in pairs]
    return sum(2 * log2(x / y) for x, y in roots if abs(x) > y > 0)


def _slow_origin(origin: object) -> tuple[float, float]:
    if not isinstance(origin, SingularOrigin) or origin.has_series:
        return 0, 0
    if origin.law.tail.kind != "levels":
        return 0.05, 0  # a spike
    order = min(float(origin.law.tail.order), 2)
    fall = 2 * math.sqrt(to_float(origin.law.strength()[0])) * origin.has_wall
    return 1 / (order + fall), order / (order + fall)


def shape_of(landscape: Landscape, wells: Wells) -> Shape:
    equation, first, last = landscape.equation, wells.wells[0], wells.wells[-1]
    series: list[Tree] = []
    kinks = knots = 0
    if isinstance(equation, SquaredEquation):
        ratios, factors, power = [equation.effective], equation.factors, 2
    else:
        assert isinstance(equation, LinearEquation)
        ratios = [piece.ratio for piece in equation.pieces if piece.ratio]
        factors, power = [f for piece in equation.pieces for f in piece.factors], 1
        if any(has_curve(piece.tree) or has_curve(piece.weight) for piece in equation.pieces):
            reach, cuts = last.end - first.start, equation.cuts
            knots = bisect_left(cuts, last.end + 3 * reach) - bisect_left(
                cuts, first.start - 3 * reach
            )
        for piece in (piece for piece in equation.pieces if not piece.ratio):
            own = list(filter(_needs_series, [*nodes(piece.tree), *nodes(piece.weight)]))
            series = max(series, own, key=len)
            kinks += _kinks(piece, own, landscape.open_origin)
    # log₂ of the distance from 0 to the nearest other pole, and to the far side of the wells
    poles = [log2(f[0] / f[j]) / j for f in factors if f[0] for j in range(1, len(f)) if f[j]]
    if (start := landscape.marks[0]) and start > 0 and not all(f[0] for f in factors):
        poles.append(log2(start))  # the steps to that end close in on a pole at 0
    far = power * log2(max(abs(first.start), abs(last.end)))
    is_distant = 2 * first.start > last.end
    octaves = max(far - min(poles) + 2, 0) if poles and not is_distant else 0
    entire = sum(isinstance(node, Call) and FUNCTIONS[node.function].is_entire for node in series)
    slow_origin, kept_at_origin = _slow_origin(equation.left)
    return Shape(
        half_waves=wells.half_waves,
        wells=len(wells.wells),
        open_sides=landscape.marks.count(None) + is_distant,
        octaves=octaves + sum(map(_octaves_past_peaks, factors)),
        has_poles=(bool(factors) and not is_distant) or entire < len(series),
        degree=max((ratio.top.degree() + ratio.bottom.degree() for ratio in ratios), default=0),
        coefficient_bits=max((ratio.bits for ratio in ratios), default=0),
        is_modelled=not landscape.is_exact,
        series=len(series),
        kinks=kinks,
        slow_origin=slow_origin,
        kept_at_origin=kept_at_origin,
        knots=knots,
    )
