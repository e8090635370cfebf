"""From the user's variable x to that of the equation, z, and the sign that ψ takes on the way."""

from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from nonpoly._errors import InputError, PrecisionError, quoted
from nonpoly._formulas.exact.collecting import are_opposite
from nonpoly._formulas.exact.pieces import tidied
from nonpoly._formulas.exact.tree import (
    ONE,
    ZERO,
    Call,
    Constant,
    Number,
    Tree,
    add,
    multiply,
    negate,
    substitute,
    subtract,
)
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._formulas.syntax.reading import read_constant
from nonpoly._numbers.precision import Interval
from nonpoly._numbers.reals import real
from nonpoly._problem.statement import Statement
from nonpoly._solver.door import Chart, LinearForm, Logarithm

# A node may lie on the seam, which no ball can show. So signs are taken this share of a period off.
_BESIDE_SEAM = Call("exp", Number(fmpq(-46)))
SEAM_BITS = 67


class Place(NamedTuple):
    """A point z = flip·x. `end` is 0 or 1 if it is exactly the equation's left or right end.

    In charts z is that of the chart numbered `chart`, or 0 at an end that has none.
    """

    z: Tree
    flip: int
    end: int | None
    chart: int = 0
    is_kinked: bool = False  # ψ′ has two values here

    def bounds(self, bits: int) -> Interval:
        return constant_bounds(self.z, bits, relative=True)


def are_equal(a: Tree | None, b: Tree | None) -> bool:
    """True proves that two ends are the same; None is infinite."""
    return a == b or (a is not None and b is not None and are_opposite(a, negate(b)))


def _point(value: object) -> Tree:
    """A number, a sympy constant, or text such as "pi/2"."""
    try:
        number = real(value, "r")
    except InputError:
        if isinstance(value, str):
            with suppress(InputError):
                return read_constant(value, "r").tree
        raise
    if isinstance(number, fmpq):
        return Number(number)
    with suppress(InputError):
        return read_constant(value, "r").tree
    return Constant(number)


def _compare(a: Tree, b: Tree, value: object) -> int:
    if isinstance(a, Number) and isinstance(b, Number):
        return (a.value > b.value) - (a.value < b.value)
    sign = 0 if are_equal(a, b) else constant_sign(subtract(a, b))
    if sign is None:
        raise PrecisionError(f"cannot tell r = {quoted(value)} from {plain_text(b)}")
    return sign


def factor_of(statement: Statement) -> int:
    """ψ(end)/ψ(start) on a ring, where it is ±1; and 0 for any other problem."""
    if not (phase := statement.phase):
        return 0
    sine = constant_sign(Call("sin", phase))
    if sine == 0 and (factor := constant_sign(Call("cos", phase))):
        return factor
    if sine:
        raise InputError(
            f"the states at phase {plain_text(phase)} are complex; only those at a multiple of π "
            'are computed, such as phase=0 or phase="pi"'
        )
    raise PrecisionError(
        f"cannot decide whether the phase {plain_text(phase)} is a multiple of π, as a state "
        "needs; simplify it"
    )


class Frame:
    """Where level n of a problem lives. An even problem is solved on x ≥ 0 only."""

    def __init__(
        self, statement: Statement, form: LinearForm, n: int, own: "Frame | None" = None
    ) -> None:
        """`own` is the problem's frame, if this one was made to suit another problem too."""
        self.charts = form.charts
        self.statement, self.is_mirrored, self.bits = statement, form.is_mirrored, form.bits
        self.is_halved = len(form.equations) == 2
        self.index, self.parity = divmod(n, len(form.equations))
        self.equation = form.equations[self.parity]
        self.factor, self.node_count = factor_of(statement), n
        if self.factor:  # the number is odd if a period turns the sign, and even if not
            self.node_count += (n + (self.factor < 0)) % 2
        # The wave is positive next to its own left end, and changes sign at each node.
        is_turned = self.is_mirrored or (self.is_halved and statement.end is not None)
        self._sign = (-1) ** (self.index + self.parity) if is_turned else 1
        if own and own.is_halved and not self.is_halved and statement.end is None:
            self._sign = (-1) ** (own.index + own.parity)

    def flip(self, side: int) -> int:
        """z/x on one side of 0."""
        return side if self.is_halved else -1 if self.is_mirrored else 1

    def sign(self, flip: int) -> int:
        """ψ(x) over the normalised wave at z = flip·x."""
        return self._sign * (flip if self.parity else 1)

    @property
    def period(self) -> Tree:
        assert self.statement.start
        assert self.statement.end
        return subtract(self.statement.end, self.statement.start)

    def seam_cuts(self, bits: int) -> list[Interval]:
        """Bounds on z, just after the start of a ring and just before its end."""
        start, shares = self.statement.start or ZERO, (_BESIDE_SEAM, subtract(ONE, _BESIDE_SEAM))
        points = (add(start, multiply(share, self.period)) for share in shares)
        places = (self._in_charts(Place(x, 1, None), plain_text(x)) for x in points)
        return [place.bounds(bits + SEAM_BITS) for place in places]

    def place(self, value: object) -> Place:
        x, start, end = _point(value), self.statement.start, self.statement.end
        past_start = 1 if start is None else _compare(x, start, value)
        past_end = -1 if end is None else _compare(x, end, value)
        if past_start < 0 and start == ZERO and self.statement.gamma is not None:
            raise InputError(f"r must be at least 0 unless dim=1; got {quoted(value)}")
        if past_start < 0 or past_end > 0:
            first, last = (
                plain_text(e) if e else far for e, far in ((start, "-inf"), (end, "inf"))
            )
            rule = f"; a period further on, ψ is {'the same' if self.factor > 0 else '-ψ'}"
            raise InputError(
                f"r must lie in the interval [{first}, {last}]; got {quoted(value)}"
                + rule * abs(self.factor)
            )
        side = _compare(x, ZERO, value) if self.is_halved else 1
        flip, at_end = self.flip(side or 1), None
        if not side:
            x, at_end = ZERO, 0
        elif not past_start or not past_end:
            x = (end if past_start else start) or x
            at_end = int((not past_end) == (flip > 0))
        place = Place(x if flip > 0 else negate(x), flip, at_end)
        return self._in_charts(place, value) if self.charts else place

    def _has_delta(self, x: Tree) -> bool:
        deltas = self.statement.deltas
        near = (d.strength for d in deltas if not constant_sign(subtract(d.place, x)))
        return constant_sign(add(*near)) != 0

    def _in_charts(self, place: Place, value: object) -> Place:
        charts, x, last = self.charts, place.z, len(self.charts) - 1
        if place.end is not None:
            z = charts[-1].end if place.end else charts[0].start
            is_even_centre = self.is_halved and not place.end and not self.parity
            is_kinked = is_even_centre and self._has_delta(ZERO)
            if self.factor:
                (p, a), (q, b) = ((charts[-k].part.p, charts[-k].part[k] or ZERO) for k in (0, 1))
                jump = constant_sign(subtract(substitute(p, a), substitute(q, b)))
                is_kinked = jump != 0 or self._has_delta(a)
            return Place(Number(z or fmpq(0)), place.flip, place.end, last * place.end, is_kinked)
        for k, (chart, after) in enumerate(pairwise(charts)):
            cut, z = chart.part.end, chart.end
            assert cut is not None
            assert z is not None
            if (order := _compare(x, cut, value)) < 0:
                return Place(tidied(chart.z_at(x)), place.flip, None, k)
            if not order:
                jump = constant_sign(substitute(subtract(after.part.p, chart.part.p), cut))
                return Place(Number(z), place.flip, None, k, jump != 0 or self._has_delta(cut))
        return Place(tidied(charts[-1].z_at(x)), place.flip, None, last)

    def shares_charts(self, other: "Frame") -> bool:
        """True proves that z is the same function of x for both, on one interval."""
        if not (self.charts or other.charts):
            return True
        if self.is_halved != other.is_halved or len(self.charts) != len(other.charts):
            return False
        return all(map(_are_alike, self.charts, other.charts))


def _are_alike(a: Chart, b: Chart) -> bool:
    if type(a) is not type(b) or (a.start, a.end, a.anchor) != (b.start, b.end, b.anchor):
        return False
    if isinstance(a, Logarithm) and isinstance(b, Logarithm) and a.length != b.length:
        return False
    return all(map(are_equal, a.part[:2], b.part[:2]))
