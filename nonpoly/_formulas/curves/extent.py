"""The proof that no curve is used beyond its points (docs/proofs/curves.md §4)."""

from collections.abc import Iterator
from contextlib import suppress

from nonpoly._errors import InputError, UndecidedError
from nonpoly._formulas.curves.knots import curve_of, has_curve
from nonpoly._formulas.curves.rules import Curved
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.cuts import End, is_remote, middle
from nonpoly._formulas.exact.pieces import pieces
from nonpoly._formulas.exact.ratio import as_ratio
from nonpoly._formulas.exact.tree import ONE, ZERO, Choice, Number, Tree
from nonpoly._formulas.exact.zeros import sign_between
from nonpoly._formulas.functions import is_piecewise, slope_of
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._formulas.ranges.compiled import compile_range
from nonpoly._formulas.ranges.constants import constant_bounds, scale_bits
from nonpoly._formulas.ranges.intervals import NOUGHT, span
from nonpoly._formulas.syntax.binding import beyond_points, constant_sign, is_within
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.products import product

_MOST_CELLS = 300
_ADVICE = "; give an interval within them, or continue it, as in where(r < 5, U(r), -1/r^6)"


def _uses(tree: Tree) -> Iterator[tuple[Curved, Tree, Tree]]:
    """Each curve with its argument and a gate. Where the gate is 0, the curve has no effect."""
    parts = t.children(tree)
    if curve := curve_of(tree):
        yield curve, parts[0], ONE
    for k, part in enumerate(parts):
        for curve, argument, gate in _uses(part):
            if isinstance(tree, Choice) and k:
                gate = Choice(tree.test, gate, ZERO) if k == 1 else Choice(tree.test, ZERO, gate)
            elif isinstance(tree, t.Product):
                gate = t.multiply(gate, *(p for p in parts if is_piecewise(p) and not has_curve(p)))
            yield curve, argument, gate


class _Check:
    def __init__(self, start: Tree | None, end: Tree | None, bits: int, variable: str) -> None:
        self._ends, self._bits, self._variable = (start, end), bits, variable
        self.outer = (
            None if start is None else constant_bounds(start, bits, relative=True)[0],
            None if end is None else constant_bounds(end, bits, relative=True)[1],
        )

    def _beyond(self, curve: Curved, u: Tree, x: Tree | str) -> InputError:
        place = f"{self._variable} = {x if isinstance(x, str) else plain_text(x)}"
        place += "" if u == t.X else f", where its argument is {plain_text(u, self._variable)}"
        return InputError(f"{beyond_points(curve, place)}{_ADVICE}")

    def _check_line(self, curve: Curved, u: Tree, a: End, b: End) -> None:
        for k, x in enumerate((a, b)):
            point = self._ends[k] if x is None or x == self.outer[k] else Number(x)
            if point is None or not is_within(curve, t.substitute(u, point)):
                raise self._beyond(curve, u, point or ("-inf", "inf")[k])

    def cover(self, curve: Curved, u: Tree, gate: Tree, a: End, b: End) -> None:
        """With cells on which the gate is 0, or the argument lies between the outer knots."""
        slope = ZERO if is_piecewise(u) else slope_of(u)
        if not is_piecewise(gate) and t.is_constant(slope) and constant_sign(slope):
            return self._check_line(curve, u, a, b)
        first, last = curve.spline.knots[0], curve.spline.knots[-1]
        if ratio := as_ratio(u):  # Exactly, since it may touch an outer knot.
            gaps = ratio.top - first * ratio.bottom, last * ratio.bottom - ratio.top
            if all(sign_between(product(gap, ratio.bottom), a, b) > 0 for gap in gaps):
                return None
        above, below = Ranges(u, self._bits), Ranges(t.negate(u), self._bits)
        pending, on_gate = [(a, b)], compile_range(gate)
        for _ in range(_MOST_CELLS):
            a, b = pending.pop()
            x, is_shut = middle(a, b), False
            with suppress(UndecidedError):
                is_shut = on_gate(span(a, b)) == NOUGHT
            if not (is_shut or (above.at_least(first, a, b) and below.at_least(-last, a, b))):
                if Ranges(gate).at(x) != 0 and (above.at(x) < first or above.at(x) > last):
                    raise self._beyond(curve, u, Number(x))
                if is_remote(x) or x.height_bits() > self._bits:
                    break
                pending += [(x, b), (a, x)]
            if not pending:
                return None
        raise InputError(
            f"could not be shown to keep the argument {plain_text(u, self._variable)} of a curve "
            "within its points, and a curve is never extrapolated; give points a little further out"
        )


def check_within(tree: Tree, start: Tree | None, end: Tree | None, variable: str) -> None:
    """Between two constants. The message of the InputError lacks only its subject."""
    if not has_curve(tree):
        return
    check = _Check(start, end, bits := scale_bits(tree, start or ZERO, end or ZERO), variable)
    with working_precision(bits):
        for curve, argument, gate in dict.fromkeys(_uses(tree)):
            for low, high, own in pieces(gate, *check.outer):
                for a, b, u in pieces(argument, low, high) if own != ZERO else ():
                    check.cover(curve, u, own, a, b)
