"""A stated problem as equations in its own variable, or a refusal that names the cause."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import chain

from flint import fmpq

from nonpoly._errors import InputError, PrecisionError
from nonpoly._formulas.exact.factors import with_powers_apart
from nonpoly._formulas.exact.pieces import pieces
from nonpoly._formulas.exact.tree import (
    ONE,
    ZERO,
    Tree,
    X,
    add,
    divide,
    multiply,
    negate,
    number,
    substitute,
)
from nonpoly._formulas.ranges.bounds import check_defined, defined_between
from nonpoly._formulas.ranges.constants import constant_bounds, scale_bits
from nonpoly._formulas.ranges.intervals import is_bounded
from nonpoly._formulas.tails.behaviour import tail_of
from nonpoly._numbers.scales import two_to
from nonpoly._problem.statement import Statement
from nonpoly._solver.general.charts import Chart
from nonpoly._solver.general.form import GeneralForm, is_symmetric
from nonpoly._solver.general.parts import value_at
from nonpoly._solver.proof.ends import Boundary, Infinity, SingularOrigin
from nonpoly._solver.proof.equation import End
from nonpoly._solver.proof.linear_equation import LinearEquation
from nonpoly._solver.proof.piece import Piece, plus_inverse_square
from nonpoly._solver.proof.ring import Ring


@dataclass(frozen=True)
class LinearForm:
    """Level n of the problem is `kinetic` times level n // k of equation n % k, for k equations.

    Two equations are the even and the odd states on x ≥ 0. If `is_mirrored`, their variable is
    minus the user's. `bits` is a precision that resolves the potential's scales. If there are
    `charts`, one for each piece, their variable z and their function u are the equations' own.
    """

    equations: list[LinearEquation]
    is_mirrored: bool
    bits: int
    kinetic: Tree
    charts: Sequence[Chart] = ()
    ring: Ring | None = None  # With periodic ends, the one equation only serves this.

    @property
    def shares_steps(self) -> bool:
        """Whether there are two equations, and a step of one is a step of the other."""
        return [type(equation.left) for equation in self.equations] == [Boundary] * 2


def _mirrored(statement: Statement) -> Statement:
    start, end, left, right = (
        tree and negate(tree)
        for tree in (statement.end, statement.start, statement.right, statement.left)
    )
    potential = substitute(statement.potential, negate(X))
    return replace(statement, potential=potential, start=start, end=end, left=left, right=right)


def _outer(position: Tree | None, is_left: bool, bits: int) -> fmpq | None:
    if position is None:
        return None
    return constant_bounds(position, bits, relative=True)[not is_left]


@contextmanager
def _about(subject: str, advice_at_0: Callable[[], str] = str) -> Iterator[None]:
    try:
        yield
    except (InputError, PrecisionError) as cause:
        added = advice_at_0() if str(cause).endswith(" = 0") else ""
        raise type(cause)(f"{subject} {cause}{added}") from None


class _Builder:
    def __init__(self, statement: Statement, bits: int, sign: int) -> None:
        self._statement, self._bits, self._sign = statement, bits, sign
        self._name, gamma = statement.variable, statement.gamma or fmpq(0)
        self._start = _outer(statement.start, True, bits)
        self._end = _outer(statement.end, False, bits)
        with _about(statement.subjects[1]):
            parts = pieces(statement.potential, self._start, self._end)
        self._parts = [(a, b, divide(tree, statement.kinetic)) for a, b, tree in parts]
        self.pieces = [
            Piece(a, b, plus_inverse_square(tree, gamma * (gamma + 1)), bits)
            for a, b, tree in self._parts
        ]

    def _infinity(self, is_left: bool) -> Infinity:
        piece = self.pieces[0 if is_left else -1]
        place = f"{self._name} → {'-' if is_left == (self._sign > 0) else '+'}∞"
        outward = substitute(piece.tree, negate(X)) if is_left else piece.tree
        try:
            end = Infinity(outward, piece, is_left, self._bits)
        except PrecisionError:
            raise PrecisionError(
                f"cannot decide whether the potential is bounded below as {place}"
            ) from None
        if end.tail.kind == "unbounded":  # narrow dips may leave the levels bounded below
            raise InputError(
                f"the potential is not bounded below as {place}, where it dips ever deeper; "
                "whether it has levels cannot be decided, so give a finite interval"
            )
        if end.tail.kind == "falls":
            raise InputError(
                f"the potential is not bounded below as {place}, so it has no bound levels "
                "(resonances are not computed)"
            )
        return end

    def right(self) -> End:
        position, rate = self._statement.end, self._statement.right
        if position is None or self._end is None:
            return self._infinity(False)
        return Boundary(position, rate and negate(rate), self.pieces[-1], self._end, False)

    def _is_bounded_at_origin(self) -> bool:
        a, b, tree = self._parts[0]
        ranges = Piece(a, b, tree, self._bits).ranges
        for exponent in (4, 32, 256, 4096):
            found = ranges.on(fmpq(0), min(b or fmpq(1), fmpq(1)) * two_to(-exponent))
            if found and is_bounded(found):
                return True
        return False

    def left(self, rate: Tree | None, is_centre: bool) -> End:
        """With `is_centre`, the end is a point inside the problem's own interval."""
        position, gamma, first = self._statement.start, self._statement.gamma, self.pieces[0]
        if position is None or self._start is None:
            return self._infinity(True)
        if self._start or (is_centre and rate):
            return Boundary(position, rate, first, self._start, True)
        is_larger = gamma is not None and gamma < fmpq(-1, 2)
        if gamma == -1 and rate is None and not self._statement.ends_given[0]:
            rate = ZERO
        if rate is not None and gamma not in (None, 0, -1):
            raise InputError(
                f"{self._name} = 0 is a singular end, through the centrifugal term, so it takes "
                "no condition; give None for it in ends"
            )
        if (rate is not None or is_larger) and not self._is_bounded_at_origin():
            advice = "give None for it in ends"
            if is_larger and not self._statement.ends_given[0]:
                advice = f"gamma={-1 - (gamma or 0)} states that problem"
            raise InputError(
                f"the potential is singular at {self._name} = 0, so ψ must be the smaller "
                f"solution there; {advice}"
            )
        if rate is not None:
            return Boundary(position, rate, first, self._start, True)
        if first.ratio.bottom[0] if first.ratio else first.modeller.is_plain_at_0:
            return Boundary(position, None, first, self._start, True)
        return self._origin(first, is_larger and gamma != -1)

    def _origin(self, first: Piece, is_larger: bool) -> End:
        moment = Piece(first.start, first.end, multiply(X, X, first.tree), self._bits)
        place = f"{self._name} = 0"
        undecided = PrecisionError(f"cannot decide how the potential behaves at {place}")
        try:
            origin = SingularOrigin(moment, self._bits, is_larger)
        except PrecisionError:
            raise undecided from None
        tail = origin.law.tail
        if tail.kind == "rises":
            return origin
        if tail.kind == "falls" or (tail.kind == "levels" and origin.law.strength()[1] < 0):
            raise InputError(
                f"the particle falls to the centre: the potential lies below -κ/4{self._name}² "
                f"near {place}, so it is not bounded below and there is no lowest level"
            )
        if tail.kind != "levels" or origin.law.strength()[0] < 0 or not tail.order > 0:
            raise undecided
        is_analytic = origin.has_series and origin.vanishing >= 2
        return Boundary(ZERO, None, first, fmpq(0), True) if is_analytic else origin


def _half_line_advice(statement: Statement, start: fmpq | None, end: fmpq | None) -> str:
    """Only if the one fault is at 0, and the side x > 0 would be accepted."""
    if (start is not None and start >= 0) or (end is not None and end <= 0):
        return ""
    try:
        check_defined(statement.potential, start, fmpq(0), statement.variable)
        linear_form(replace(statement, start=ZERO, left=None))
    except (InputError, PrecisionError):
        return ""
    example = ', as in interval=(0, "inf")' if end is None else " of the interval"
    return f"; 0 may be singular only as an end{example}"


def bits_of(*statements: Statement) -> int:
    trees = [
        tree
        for s in statements
        for tree in (
            s.potential,
            s.kinetic,
            s.weight,
            s.start,
            s.end,
            s.left,
            s.right,
            *chain(*s.deltas),
        )
    ]
    return scale_bits(*filter(None, trees))


def charted_form(statement: Statement, beside: Sequence[Statement] = ()) -> LinearForm:
    """In charts, which are the same for the statements `beside` it, on the same interval."""
    bits = bits_of(statement, *beside)
    form = GeneralForm(statement, bits, beside)
    equations = form.equations()
    ring = Ring(equations[0], form.seam()) if statement.phase else None
    return LinearForm(equations, False, bits, form.kinetic, form.charts, ring)


def linear_form(statement: Statement) -> LinearForm:
    """In the user's own variable where that serves: with one mass, and no singular end but 0."""
    if not statement.is_plain:
        return charted_form(statement)
    bits, potential = bits_of(statement), statement.potential
    ends = [(x, way) for x, way in ((statement.start, 1), (statement.end, -1)) if x and x != ZERO]
    rough = [(x, way) for x, way in ends if not value_at(potential, x, bits)]
    if any(_is_pole(potential, x, way, bits) for x, way in rough):
        return charted_form(statement)
    try:
        return _direct_form(statement)
    except (InputError, PrecisionError):
        if rough:
            return charted_form(statement)
        if statement.gamma is None and (statement.left or statement.right):
            with suppress(InputError, PrecisionError):  # a potential at 0 that can be integrated
                return charted_form(statement)
        raise


def _is_pole(potential: Tree, x: Tree, inward: int, bits: int) -> bool:
    with suppress(PrecisionError):
        beside = with_powers_apart(substitute(potential, add(x, multiply(number(inward), X))))
        return tail_of(substitute(beside, divide(ONE, X)), bits).kind in ("rises", "falls")
    return False


def fastest_form(statement: Statement) -> LinearForm:
    """Steps in ln r reach an origin with no series sooner than steps in r do."""
    form = linear_form(statement)
    origin = form.equations[0].left
    if not isinstance(origin, SingularOrigin) or origin.has_series:
        return form
    if origin.has_wall and origin.law.tail.kind == "levels":
        with suppress(InputError, PrecisionError):
            return charted_form(statement)
    return form


def _direct_form(statement: Statement) -> LinearForm:
    bits = bits_of(statement)
    ends = _outer(statement.start, True, bits), _outer(statement.end, False, bits)
    with _about(statement.subjects[1], lambda: _half_line_advice(statement, *ends)):
        potential = defined_between(
            statement.potential, statement.start, statement.end, bits, statement.variable
        )
    is_even, statement = is_symmetric(statement), replace(statement, potential=potential)
    is_mirrored = ends[1] == 0
    rates = [statement.left]
    if is_mirrored:
        statement = replace(_mirrored(statement), ends_given=statement.ends_given[::-1])
        rates = [statement.left]
    elif is_even:
        statement, rates = replace(statement, start=ZERO), [ZERO, None]
    builder = _Builder(statement, bits, -1 if is_mirrored else 1)
    right = builder.right()
    equations = [
        LinearEquation(builder.pieces, builder.left(rate, len(rates) > 1), right) for rate in rates
    ]
    return LinearForm(equations, is_mirrored, bits, statement.kinetic)
