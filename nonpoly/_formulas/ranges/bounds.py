"""Proven ranges of a formula on intervals (docs/proofs/ranges.md). An end of None is infinite."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import chain

from flint import arb, fmpq

from nonpoly._errors import InputError, PrecisionError, UndecidedError
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.cuts import End, is_remote, middle, simplest
from nonpoly._formulas.exact.points import Line, lines_in, points_near
from nonpoly._formulas.exact.ratio import Ratio, as_ratio
from nonpoly._formulas.exact.tree import Choice, Number, Sum, Tree, X
from nonpoly._formulas.exact.zeros import barred_zeros, is_plainly_defined
from nonpoly._formulas.functions import slope_of
from nonpoly._formulas.ranges import faults, intervals
from nonpoly._formulas.ranges.compiled import compile_ball, compile_range, constant_ball
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.ranges.intervals import Range, around, hull, meet, plus, span, times
from nonpoly._formulas.tails.behaviour import Expanded, expanded
from nonpoly._numbers import products
from nonpoly._numbers.polynomials import proven_nonnegative
from nonpoly._numbers.precision import working_precision

_MOST_CELLS, _MOST_ENDS = 4000, 8
_MOST_EXTRA_BITS = 1024
_NEIGHBOURS = fmpq(65536, 65537), fmpq(65538, 65537)


def _attempt(function: Callable[[Range], Range], x: Range) -> Range | None:
    try:
        return function(x)
    except UndecidedError:
        return None


def _point(x: End) -> Tree | None:
    return None if x is None else Number(x)


class Ranges:
    """A formula f, prepared for many questions."""

    def __init__(self, tree: Tree, bits: int = 128) -> None:
        # The rational term stays apart, so that it cancels exactly against a floor.
        terms = tree.terms if isinstance(tree, Sum) else (tree,)
        self._offset = sum((term.value for term in terms if isinstance(term, Number)), fmpq(0))
        self._tree = t.add(*(term for term in terms if not isinstance(term, Number)))
        self._bits = bits
        self._ends: dict[tuple[Tree | None, int], Expanded | None] = {}

    def at(self, x: fmpq) -> arb:
        """A ball round f(x); NaN where f is undefined."""
        with working_precision(self._bits):
            return self._value(x) + self._offset

    def on(self, a: End, b: End) -> Range | None:
        """Holds f on the open interval, and proves it real and locally bounded there."""
        with working_precision(self._bits):
            found = self._less(fmpq(0), a, b)
            return found and intervals.tamed(found)

    def slopes(self, a: End, b: End) -> Range | None:
        """Holds the slope of f between two points, if f is real there."""
        with working_precision(self._bits):
            return _attempt(self._slope, Range(*span(a, b)))

    def at_least(self, floor: fmpq, a: End, b: End) -> bool:
        """True proves f ≥ floor on the open interval."""
        # P/Q - floor has the sign of (P - floor·Q)·Q, whose terms cancel exactly.
        if (ratio := self._ratio) and a is not None and a >= 0 and ratio.bottom.degree() > 1:
            gap = ratio.top + (self._offset - floor) * ratio.bottom
            if proven_nonnegative(products.product(gap, ratio.bottom), a, b):
                return True
        pending = deque([(a, b)])
        with working_precision(self._bits):
            for _ in range(_MOST_CELLS):
                a, b = pending.popleft()
                found = self._less(floor, a, b, enough=True)
                if not (found and found.low >= 0):
                    cut = self._cut(a, b)
                    is_below = self._ball(arb(cut)) < arb(floor - self._offset)
                    if is_below or self._is_hopeless(a, cut, b):
                        return False
                    pending += [(a, cut), (cut, b)]
                if not pending:
                    return True
        return False

    def _value(self, x: fmpq) -> arb:
        """With more bits if all of them cancel, as they may near a point where f is 0/0."""
        value = self._ball(arb(x))
        if value.is_finite() and value.rad() > 1 and value.rel_accuracy_bits() < 8:
            with working_precision(self._bits + _MOST_EXTRA_BITS + 16 * x.height_bits()):
                return compile_ball(self._tree)(arb(x))
        return value

    def _cut(self, a: End, b: End) -> fmpq:
        """A point strictly between, at which to go on where `on` tells too little."""
        point = self._special_inside(a, b)
        return middle(a, b) if point is None else point

    @cached_property
    def _ratio(self) -> Ratio | None:
        return as_ratio(self._tree)

    @cached_property
    def _ball(self) -> Callable[[arb], arb]:
        return compile_ball(self._tree)

    @cached_property
    def _range(self) -> Callable[[Range], Range]:
        return compile_range(self._tree)

    @cached_property
    def _slope(self) -> Callable[[Range], Range]:
        return compile_range(slope_of(self._tree))

    @cached_property
    def _lines(self) -> list[Line]:
        return lines_in(self._tree)

    def _is_rough(self, x: fmpq) -> bool:
        """Whether intervals alone may fail, or see a jump, however close to x."""
        return not (_attempt(self._range, around(x)) and _attempt(self._slope, around(x)))

    def _is_special(self, x: fmpq) -> bool:
        """Whether x is worth an expansion; no point of a whole stretch that is rough is."""
        return self._is_rough(x) and not (x and all(self._is_rough(x * k) for k in _NEIGHBOURS))

    def _is_barred(self, x: fmpq) -> bool:
        """Whether f has no range at x, nor near it."""
        return not (_attempt(self._range, around(x)) or self._is_special(x))

    def _special_inside(self, a: End, b: End) -> End:
        if (a is None or a < 0) and (b is None or b > 0):
            point = fmpq(0)
        elif a is None or b is None:
            return None
        else:
            point = simplest(a, b)
        return point if self._is_special(point) else None

    def _is_hopeless(self, a: End, cut: fmpq, b: End) -> bool:
        """Whether further cuts cannot be expected to help."""
        if a is not None and b is not None and (b - a) * 2 ** (self._bits - 8) < abs(a):
            return True
        return is_remote(cut) or self._is_barred(cut)

    def _less(self, less: fmpq, a: End, b: End, enough: bool = False) -> Range | None:
        """Holds f - less on (a, b). With `enough`, any range that shows f ≥ less will do."""
        shift = around(self._offset - less)
        found = _attempt(self._range, x := span(a, b))
        if enough and found and (shifted := plus(found, shift)).low >= 0:
            return shifted
        tight = found and a is not None and b is not None and self._by_slope(Range(*x))
        found = found and plus(meet(found, tight or found), shift)
        if found and tight and not (enough and found.low < 0 and 0 in (a, b)):
            return found
        if not found and a and b and self._is_barred(middle(a, b)):
            return None
        for end, other, side in ((a, b, 1), (b, a, -1)):
            if other is not None and (not end or self._is_special(end)):
                near = self._from_end(_point(end), side, other, less)
                found = meet(found, near) if found and near else found or near
        return found if found or a is None or b is None else self._across(less, a, b)

    def _by_slope(self, x: Range) -> Range | None:
        """The values at the ends if f is monotone, else the mean value form."""
        with suppress(UndecidedError):
            slope = self._slope(x)
            if slope.low >= 0 or slope.high <= 0:
                return hull(around(self._ball(x.low)), around(self._ball(x.high)))
            centre = ((x.low + x.high) / 2).mid()
            return plus(around(self._ball(centre)), times(slope, plus(x, around(-centre))))
        return None

    def _expanded(self, end: Tree | None, side: int) -> Expanded | None:
        """The expansion at an end, from which the interval lies to the `side` given."""
        if (end, side) not in self._ends:
            way = t.number(side)
            x = t.negate(t.multiply(way, X)) if end is None else t.add(end, t.divide(way, X))
            self._ends[end, side] = expanded(t.substitute(self._tree, x))
        return self._ends[end, side]

    def _from_end(self, end: Tree | None, side: int, other: fmpq, less: fmpq) -> Range | None:
        """Holds f - less on one side of the end, as far from it as the other point is."""
        found, start = self._expanded(end, side), -side * other
        if isinstance(end, Number):
            start = 1 / abs(other - end.value)
        elif end:
            start = 1 / abs(constant_ball(end) - other).upper().fmpq()
        return found.beyond(start, less - self._offset) if found else None

    def _across(self, less: fmpq, a: fmpq, b: fmpq) -> Range | None:
        """A point at which f is undefined is harmless if f is bounded on both sides of it."""
        rational = _point(self._special_inside(a, b))
        others = [] if self._ratio else points_near(self._lines, arb(a).union(arb(b)))
        for point in filter(None, chain([rational], others)):
            left = self._from_end(point, -1, a, less)
            right = left and self._from_end(point, 1, b, less)
            if left and right and intervals.is_bounded(hull(left, right)):
                return hull(left, right)
        return None

    def _is_bounded_beside(self, x: fmpq, side: int) -> bool:
        if _attempt(self._range, around(x)):
            return True
        found = self._expanded(Number(x), side)
        if found is not None and intervals.is_bounded(found.expansion.on(None)):
            return True
        return bool(x and self._across(fmpq(0), x - abs(x) / 2**64, x + abs(x) / 2**64))

    def _check(self, a: End, b: End, variable: str) -> None:
        """Covers (a, b) with open cells on which f has a range, and looks at each end of each."""
        pending = [(a, b)]
        for _ in range(_MOST_CELLS):
            low, high = pending.pop()
            if _attempt(self._range, span(low, high)) or self._less(fmpq(0), low, high):
                for x, side in ((low, 1), (high, -1)):
                    if x is None or (x == 0 and x in (a, b)):
                        continue
                    if not self._is_bounded_beside(x, side):
                        raise faults.unbounded(
                            self._expanded(Number(x), side), variable, x, a, b
                        ) or faults.stuck(self._tree, variable, x, a, b)
            else:
                x = self._cut(low, high)
                if not self._ball(arb(x)).is_finite() and faults.is_unreal(self._tree, arb(x)):
                    raise faults.unreal(variable, x)
                if self._is_hopeless(low, x, high):
                    raise faults.stuck(self._tree, variable, x, a, b)
                is_endless = None in (low, high) and len(self._ends) > _MOST_ENDS  # sin 2x/sin x
                if is_endless and not self._expanded(None, 1 if low is None else -1):
                    raise faults.undecided(variable, x, is_far=True)
                # The place named is near 0, but the way down to 0 may have no end.
                inner_first = (x > 0) != (0 in (low, high) and abs(x) < 1)
                pending += [(x, high), (low, x)] if inner_first else [(low, x), (x, high)]
            if not pending:
                return
        raise faults.undecided(variable, middle(low, high))


def check_defined(tree: Tree, a: End, b: End, variable: str) -> None:
    """Proves f real and locally bounded on (a, b), and up to any finite end other than 0.

    Isolated points at which f is bounded but has no value are allowed. The message of the
    InputError or PrecisionError raised otherwise lacks only its subject.
    """
    terms = tree.terms if isinstance(tree, Sum) else (tree,)
    doubtful = t.add(*(term for term in terms if not is_plainly_defined(term, a, b)))
    if ratio := as_ratio(doubtful):
        if poles := barred_zeros(ratio.bottom, a, b):
            raise faults.singular(variable, min(poles, key=abs), a, b)
        return
    # Long numbers can make a narrow peak, which too few bits would take for a pole.
    heights = [node.value.height_bits() for node in t.nodes(doubtful) if isinstance(node, Number)]
    bits = 128 + min(2 * max(heights, default=0), _MOST_EXTRA_BITS)
    with working_precision(bits):
        Ranges(doubtful, bits)._check(a, b, variable)


def defined_between(tree: Tree, start: Tree | None, end: Tree | None, bits: int, name: str) -> Tree:
    """A formula that is f between two constants, and passes `check_defined` just beyond them.

    Past an irrational end at which f stops being real, as √sin x does at π, it is f's mirror image.
    """
    ends = enumerate((start, end))
    a, b = (None if x is None else constant_bounds(x, bits, relative=True)[k] for k, x in ends)
    try:
        check_defined(tree, a, b, name)
    except (InputError, PrecisionError) as fault:
        continued = tree
        for side, x in ((1, start), (-1, end)):
            if x and not isinstance(x, Number):
                image = t.substitute(tree, t.subtract(t.add(x, x), X))
                continued = Choice(t.multiply(t.number(side), t.subtract(X, x)), continued, image)
        with suppress(InputError, PrecisionError):
            if continued is not tree:
                check_defined(continued, a, b, name)
                return continued
        raise fault from None
    return tree
