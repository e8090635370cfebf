"""∫y·f·Y·w dx as ∫u·F·U dz, for two states in the same charts (docs/proofs/states.md §6)."""

from flint import fmpq

from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.cuts import End
from nonpoly._formulas.exact.factors import quotient, with_powers_apart
from nonpoly._formulas.exact.pieces import Piece, pieces, tidied
from nonpoly._formulas.exact.tree import HALF, ZERO, Number, Tree, X
from nonpoly._formulas.ranges.bounds import defined_between
from nonpoly._formulas.ranges.constants import constant_bounds, scale_bits
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._solver.door import Chart, Logarithm, Outskirts, check_inside
from nonpoly._states.frame import Frame
from nonpoly._states.proof.partition import Region
from nonpoly._states.proof.weights import Far, Weight


def _turned(tree: Tree, side: int) -> Tree:
    return tree if side > 0 else t.substitute(tree, t.negate(X))


def _check(tree: Tree, chart: Chart, side: int, frame: Frame) -> None:
    """It may be singular at a singular end, and at 0 if that is z = 0 too."""
    ends = [x and t.multiply(t.number(side), x) for x in chart.part[:2]][::side]
    name, start, end = frame.statement.variable, chart.start, chart.end
    if isinstance(chart, Logarithm):
        check_inside(tree, ends[0], ends[1], name)
        return
    holds_zero = (start is None or start < 0) and (end is None or end > 0)
    if holds_zero and tidied(chart.z_at(ZERO)) == ZERO:
        defined_between(tree, ZERO, ends[1], frame.bits, name)
        ends[1] = ZERO
    defined_between(tree, ends[0], ends[1], frame.bits, name)


def _on_chart(tree: Tree, chart: Chart, twin: Chart, bits: int) -> Tree:
    """f·√(p/p̃), which times ρ is F."""
    ends = enumerate((chart.part.start, chart.part.end))
    a, b = (None if x is None else constant_bounds(x, bits, relative=True)[k] for k, x in ends)
    if len(own := pieces(tree, a, b)) == 1:
        tree = own[0][2]
    if chart.part.p == twin.part.p:
        return tree
    return t.multiply(tree, t.power(quotient(chart.part.p, twin.part.p), HALF))


def _far(in_v: Tree, chart: Logarithm, side: int, name: str) -> Far:
    tree = with_powers_apart(t.divide(in_v, t.multiply(Number(chart.length), X)))
    place = f"as {name} → {'-' * (side * chart.inward > 0)}∞"
    if chart.position is not None:
        place = f"at {name} = {plain_text(t.multiply(t.number(side), chart.position))}"
    outskirts = Outskirts(chart.anchor, chart.length, 1 / chart.reach, chart.inward)
    return Far(Weight(tree, scale_bits(tree)), outskirts, place)


def _half(start: End, end: End, way: int) -> tuple[fmpq, End] | None:
    """The part on one side of 0, in |z|."""
    a, b = (None if z is None else way * z for z in (start, end)[::way])
    return (max(a or fmpq(0), fmpq(0)), b) if b is None or b > 0 else None


def charted_regions(tree: Tree, first: Frame, second: Frame, side: int) -> list[Region]:
    """For all the charts, with `side` times their x for the user's."""
    formulas: dict[int, list[Piece]] = {1: [], -1: []}
    fars: dict[int, Far] = {}
    for chart, twin in zip(first.charts, second.charts, strict=True):
        _check(tree, chart, side, first)
        own = _on_chart(_turned(tree, side), chart, twin, first.bits)
        if isinstance(chart, Logarithm):
            in_v = with_powers_apart(t.multiply(chart.in_v(own), chart.log_coefficients[1]))
            fars[-chart.inward] = _far(in_v, chart, side, first.statement.variable)
            in_z = t.multiply(Number(chart.length**-2), chart.from_v(in_v))
        else:
            in_z = t.multiply(chart.in_z(own), chart.coefficients[1])
        for way, found in formulas.items():
            if half := _half(chart.start, chart.end, way):
                a, b = [None if u is None else side * way * u for u in half][:: side * way]
                found += pieces(_turned(in_z, side), a, b)
    sign = first.sign(side) * second.sign(side)
    return [
        Region(side * way, (way, way), sorted(found, key=_left_end), sign, fars.get(way))
        for way, found in formulas.items()
        if found
    ]


def _left_end(piece: Piece) -> tuple[bool, fmpq]:
    return piece[0] is not None, piece[0] or fmpq(0)
