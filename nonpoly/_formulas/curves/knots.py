"""Where the curves of a formula change their polynomial (docs/proofs/curves.md §3)."""

from flint import fmpq, fmpq_poly

from nonpoly._formulas.curves.rules import Curved
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.cuts import End
from nonpoly._formulas.exact.ratio import as_ratio


def curve_of(node: t.Tree) -> Curved | None:
    return node.function if isinstance(node, t.Call) and isinstance(node.function, Curved) else None


def has_curve(tree: t.Tree) -> bool:
    return any(map(curve_of, t.nodes(tree)))


def line_of(argument: t.Tree) -> fmpq_poly | None:
    """If it is ax + b with rationals and a ≠ 0, so that the knots are at rational x."""
    ratio = as_ratio(argument)
    return ratio.top if ratio and (ratio.top.degree(), ratio.bottom.degree()) == (1, 0) else None


def whole_curves(tree: t.Tree) -> list[tuple[Curved, fmpq_poly | None]]:
    """Those that may pass a knot, each with its argument if that is a line."""
    return [
        (curve, line_of(t.children(node)[0]))
        for node in t.nodes(tree)
        if (curve := curve_of(node)) and curve.piece is None and not t.is_constant(node)
    ]


def has_stray_knots(tree: t.Tree) -> bool:
    """Whether it has knots that `knots_of` does not find."""
    return any(line is None for _, line in whole_curves(tree))


def pieces_met(curve: Curved, line: fmpq_poly, a: End, b: End) -> range:
    ends = [None if x is None else line(x) for x in (a, b)]
    return curve.spline.inside(*(ends if line[1] > 0 else ends[::-1]))


def knots_of(tree: t.Tree, a: End, b: End) -> list[fmpq]:
    """Those strictly between, ascending, of each curve whose argument is a line."""
    found = [
        (curve.spline.knots[k] - line[0]) / line[1]
        for curve, line in whole_curves(tree)
        if line is not None
        for k in pieces_met(curve, line, a, b)[1:]
    ]
    found.sort()  # hashing a rational is slow
    return [x for k, x in enumerate(found) if not k or x != found[k - 1]]


def narrowed(tree: t.Tree, a: End, b: End) -> t.Tree:
    """The same function on (a, b), where a curve with no knot there is its one polynomial."""
    tree = t.rebuild(tree, lambda child: narrowed(child, a, b))
    if (curve := curve_of(tree)) and curve.piece is None:
        line = line_of(u := t.children(tree)[0])
        if line is not None and len(met := pieces_met(curve, line, a, b)) == 1:
            return t.Call(curve.on_piece(met[0]), u)
    return tree
