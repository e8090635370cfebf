"""Which chart each part gets, so that every cut is a rational z. All give the same levels."""

from contextlib import suppress
from itertools import pairwise

from flint import fmpq

from nonpoly._errors import PrecisionError
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.factors import log_slope
from nonpoly._formulas.exact.pieces import tidied
from nonpoly._formulas.exact.tree import ONE, ZERO, Call, Number, Tree, X
from nonpoly._formulas.functions import slope_of
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.tails.behaviour import tail_of
from nonpoly._numbers.scales import exponent_of, floor_to, two_to
from nonpoly._solver.general.charts import Chart, Line, Logarithm, line_coefficients
from nonpoly._solver.general.parts import Part, compare, room_between, value_at

_PLACE_BITS = 12  # z is x to this share of the parts beside a cut


def wants_logarithm(part: Part, is_left: bool, bits: int) -> bool:
    """At a finite end that is not plainly smooth; or far out, if solutions go like powers."""
    if (end := part.start if is_left else part.end) is not None:
        slopes = [slope_of(log_slope(part.p)), slope_of(part.q), log_slope(part.w)]
        formulas = [Call("log", part.p), Call("log", part.w), part.q, *slopes]
        return not all(value_at(formula, end, bits) for formula in formulas)
    for formula in reversed(line_coefficients(part)[1:]):
        outward = t.substitute(formula, t.negate(X)) if is_left else formula
        with suppress(PrecisionError):
            if tail_of(t.multiply(X, X, outward), bits).kind == "rises":
                return False
    return True


def _length(part: Part, is_left: bool) -> fmpq:
    """Of the logarithmic chart at one end."""
    end, other = (part.start, part.end) if is_left else (part.end, part.start)
    if end is None:
        return two_to(exponent_of(room_between(other, None)) + 2 * (other not in (None, ZERO)))
    return two_to(exponent_of(room_between(part.start, part.end)) - 2 * (other is not None))


def _knot(part: Part, is_left: bool, length: fmpq) -> Tree:
    end, way = (part.start, 1) if is_left else (part.end, -1)
    return Number(-way * length) if end is None else t.add(end, Number(way * length))


def _places(parts: list[Part]) -> list[fmpq | None]:
    """A short rational near each end of the parts."""
    rooms = [room_between(part.start, part.end) for part in parts]
    places: list[fmpq | None] = []
    for k, x in enumerate([parts[0].start, *(part.end for part in parts)]):
        grid = exponent_of(min(rooms[max(k - 1, 0) : k + 1])) - _PLACE_BITS
        if x is None or isinstance(x, Number):
            places.append(x.value if x else None)
        else:
            places.append(floor_to(constant_bounds(x, -grid)[0], grid))
    return places


def _line(part: Part, start: fmpq | None, end: fmpq | None) -> Line:
    slope: Tree = ONE
    if part.start and part.end and start is not None and end is not None:
        slope = tidied(t.divide(t.subtract(part.end, part.start), Number(end - start)))
    anchor = start if start is not None else end if end is not None else fmpq(0)
    return Line(part, start, end, anchor, part.start or part.end or ZERO, slope)


def charts_of(parts: list[Part], logarithms: tuple[bool, bool]) -> list[Chart]:
    """From left to right, with a logarithm at each end that is marked."""
    lengths = _length(parts[0], True), _length(parts[-1], False)
    knots = _knot(parts[0], True, lengths[0]), _knot(parts[-1], False, lengths[1])
    first, inner, last = parts[0], list(parts), parts[-1]
    if logarithms[0]:
        inner[0] = inner[0]._replace(start=knots[0])
    if logarithms[1]:
        inner[-1] = inner[-1]._replace(end=knots[1])
    orders = [compare(part.end, part.start) for part in inner if part.start and part.end]
    assert min(orders, default=0) >= 0
    if orders == [0]:  # the two logarithms meet
        assert isinstance(knots[0], Number)
        places: list[fmpq | None] = [knots[0].value]
    else:
        places = _places(inner)
    charts: list[Chart] = [
        _line(p, *ends) for p, ends in zip(inner, pairwise(places), strict=False)
    ]
    if logarithms[0] and (z := places[0]) is not None:
        charts.insert(0, Logarithm(first._replace(end=knots[0]), None, z, z, lengths[0]))
    if logarithms[1] and (z := places[-1]) is not None:
        charts.append(Logarithm(last._replace(start=knots[1]), z, None, z, lengths[1]))
    return charts
