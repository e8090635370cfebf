"""The points at which a formula changes sign, each as an exact constant (docs/proofs/charts.md)."""

from dataclasses import dataclass
from functools import lru_cache

from flint import arb, ctx, fmpq

from nonpoly._errors import UndecidedError, require
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.collecting import is_zero
from nonpoly._formulas.exact.cuts import End, is_remote, middle
from nonpoly._formulas.exact.points import lines_in, points_near
from nonpoly._formulas.exact.tree import Constant, Number, Tree
from nonpoly._formulas.functions import slope_of
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._formulas.ranges.compiled import compile_ball, compile_range, constant_ball
from nonpoly._formulas.ranges.intervals import sign_of, span
from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.reals import Computed
from nonpoly._numbers.scales import two_to

_MOST_CELLS = 4000
_BISECTIONS = 48
_SPARE_BITS = 64


@dataclass(frozen=True)
class Root(Computed):
    """The one zero of a formula that is smooth and strictly monotonic from `low` to `high`."""

    formula: Tree
    low: fmpq
    high: fmpq

    def ball(self) -> arb:
        return _narrowed(self, ctx.prec)


@lru_cache(maxsize=256)
def _narrowed(root: Root, bits: int) -> arb:
    """Newton's method in balls: by the mean value theorem each ball holds the zero."""
    with working_precision(bits + _SPARE_BITS):
        f, slope = compile_ball(root.formula), compile_ball(slope_of(root.formula))
        x = arb(root.low).union(arb(root.high))
        while True:
            better = x.mid() - f(x.mid()) / slope(x)
            if not (better.is_finite() and 2 * better.rad() < x.rad()):
                return x
            x = better


def _sign_at(formula: Tree, x: fmpq) -> int:
    value = compile_ball(formula)(arb(x))
    side = (value > 0) - (value < 0)
    require(value.is_finite())
    require(bool(side) or is_zero(t.substitute(formula, Number(x))))
    return side


def _zero_between(formula: Tree, low: fmpq, high: fmpq, first: int) -> Tree:
    """In closed form where one is seen, so that it can be proven equal to other constants."""
    for _ in range(_BISECTIONS):
        x = (low + high) / 2
        if not (side := _sign_at(formula, x)):
            return Number(x)
        low, high = (x, high) if side == first else (low, x)
    for point in points_near(lines_in(formula), arb(low).union(arb(high))):
        if low < constant_ball(point) < high and is_zero(t.substitute(formula, point)):
            return point
    return Constant(Root(formula, low, high))


def zeros_of(formula: Tree, a: End, b: End, bits: int) -> list[Tree]:
    """Points strictly between, ascending, that part the signs of a formula with no switch.

    Raises UndecidedError unless each change of sign is a simple zero, and they are finitely many.
    """
    found: list[Tree] = []
    pending, ranges = [(a, b)], Ranges(formula, bits)
    with working_precision(bits):
        value, slope = compile_range(formula), compile_range(slope_of(formula))

        def is_monotonic(low: fmpq, high: fmpq) -> bool:
            try:
                return bool(value(x := span(low, high)) and sign_of(slope(x)))
            except UndecidedError:
                return False

        def keeps_sign(low: End, high: End) -> bool:
            return bool((held := ranges.on(low, high)) and (held.low >= 0 or held.high <= 0))

        far = two_to(bits)  # Endless zeros are refused at once.
        require((a is not None or keeps_sign(a, -far)) and (b is not None or keeps_sign(far, b)))
        for _ in range(_MOST_CELLS):
            if not pending:
                return found
            low, high = pending.pop()
            if low is not None and low != a and not _sign_at(formula, low):
                found += [] if Number(low) in found else [Number(low)]
            if keeps_sign(low, high):
                continue
            if low is not None and high is not None and is_monotonic(low, high):
                if (first := _sign_at(formula, low)) * _sign_at(formula, high) < 0:
                    found.append(_zero_between(formula, low, high, first))
                continue
            require(not is_remote(cut := middle(low, high)) and cut.height_bits() < bits)
            pending += [(cut, high), (low, cut)]
    raise UndecidedError
