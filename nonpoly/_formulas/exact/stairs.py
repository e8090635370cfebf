"""floor, mod and curves on an interval, as a choice between the stairs that they reach there."""

from contextlib import suppress

from flint import fmpq

from nonpoly._errors import UndecidedError
from nonpoly._formulas.curves.knots import curve_of, line_of, narrowed
from nonpoly._formulas.curves.rules import Curved
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.cuts import End
from nonpoly._formulas.exact.ratio import as_ratio
from nonpoly._formulas.functions import FUNCTIONS, is_piecewise
from nonpoly._formulas.ranges.compiled import compile_range
from nonpoly._formulas.ranges.intervals import floor, span, tamed


def _choice(u: t.Tree, leaves: list[t.Tree], edges: list[fmpq]) -> t.Tree:
    """Leaf k holds from u = edges[k] on."""
    if not (half := len(leaves) // 2):
        return leaves[0]
    above, below = _choice(u, leaves[half:], edges[half:]), _choice(u, leaves[:half], edges)
    return t.Choice(t.add(u, t.Number(-edges[half])), above, below)


def _unrolled_curve(curve: Curved, u: t.Tree, a: End, b: End, most: int) -> t.Tree:
    with suppress(UndecidedError):
        if len(met := curve.pieces(tamed(compile_range(u)(span(a, b))))) <= most:
            leaves: list[t.Tree] = [t.Call(curve.on_piece(k), u) for k in met]
            return _choice(u, leaves, curve.spline.knots[met.start : met.stop])
    return t.Call(curve, u)


def unrolled(tree: t.Tree, a: End, b: End, most: int, if_rational: bool = False) -> t.Tree:
    """The same function on (a, b) but for isolated points, with each of `most` stairs at most.

    An argument that is itself piecewise may rest on a whole number, so it must be resolved first.
    """
    tree = t.rebuild(tree, lambda child: unrolled(child, a, b, most, if_rational))
    if (curve := curve_of(tree)) and curve.piece is None and not if_rational:
        if line_of(u := t.children(tree)[0]) is not None:  # steps stop at its knots
            return narrowed(tree, a, b)
        return (
            tree if is_piecewise(u) or t.is_constant(u) else _unrolled_curve(curve, u, a, b, most)
        )
    if not (isinstance(tree, t.Call) and (stair := FUNCTIONS[tree.function].stair)):
        return tree
    if is_piecewise(u := tree.argument) or (if_rational and not as_ratio(u)):
        return tree
    with suppress(UndecidedError):
        low, high = floor(compile_range(u)(span(a, b)))
        if high - low < most and abs(low) < 2**64:
            edges = [low.fmpq() + k for k in range((high - low).fmpq().p + 1)]
            return _choice(u, [stair(u, t.Number(k)) for k in edges], edges)
    return tree
