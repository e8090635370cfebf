"""Proven intervals for the values, nodes and integrals of one level, at any precision."""

from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, fmpq

from nonpoly import _limits
from nonpoly._errors import InputError, PrecisionError, UndecidedError
from nonpoly._formulas.exact.tree import ONE, ZERO, subtract
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._numbers.precision import Interval, endpoints, working_precision
from nonpoly._numbers.refine import Sized
from nonpoly._numbers.scales import two_to
from nonpoly._problem import Problem
from nonpoly._problem.statement import statement_of
from nonpoly._solver.door import Boundary, SingularOrigin, Spectrum, linear_form
from nonpoly._states.convergence import order_at_zero
from nonpoly._states.frame import Frame, Place
from nonpoly._states.integrals import Integral
from nonpoly._states.nodes import node_bounds
from nonpoly._states.observables import Observable
from nonpoly._states.proof.partition import Region
from nonpoly._states.shooting import Level, Shooting, precision_for, rung_for

_NOUGHT = fmpq(0), fmpq(0)
_ZERO_BITS = 333  # however few digits are asked, no 10^-100 of its terms passes for 0
_DEEPEST = arb((1, -_limits.TAIL_NATS * 3 // 2))


def _sized(ball: arb, size: arb, least_bits: int = _ZERO_BITS) -> Interval | Sized:
    """The ends; if they hold 0, with the size beside which they must be small to pass for it."""
    low, high = endpoints(ball)
    return Sized(low, high, endpoints(size)[0], least_bits) if low <= 0 <= high else (low, high)


class State:
    """Each method gives an interval that narrows like 2^-bits, or raises UndecidedError.

    `first_bits` is the precision at which calls start.
    """

    def __init__(
        self, problem: Problem, spectrum: Spectrum, n: int, first_bits: int, allow_long: bool
    ) -> None:
        self._problem, statement = problem, statement_of(problem)
        if (form := linear_form(statement)).charts:
            raise InputError("states are not computed for this kind of problem, only its levels")
        self.frame, self._first_bits = Frame(statement, form, n), first_bits
        self.level = Level(spectrum, statement, n, self.frame.equation, form.bits, allow_long)
        self._shootings: dict[int, Shooting | None] = {}

    @contextmanager
    def shooting(self, bits: int, span: Interval | None = None) -> Iterator[Shooting]:
        """The normalised wave, at its working precision and covering the span of z."""
        rung = rung_for(bits, self._first_bits)
        with working_precision(precision_for(rung)):
            if rung not in self._shootings:
                try:
                    self._shootings[rung] = self._normalised(Shooting(self.level, rung, span, "r"))
                except UndecidedError:
                    self._shootings[rung] = None
            if (shooting := self._shootings[rung]) is None:
                raise UndecidedError
            for z in span or ():
                shooting.cover(z, "r")
            yield shooting

    def _normalised(self, shooting: Shooting) -> Shooting:
        equation, zero = self.frame.equation, fmpq(0)
        low, high = equation.left.outer, equation.right.outer
        regions = []
        if high is None or high > 0:
            regions.append(Region(1, (1, 1), [(zero, None, ONE)], 1 + self.frame.is_halved))
        if low is None or low < 0:
            regions.append(Region(-1, (-1, -1), [(None, zero, ONE)], 1))
        square = Integral([shooting, shooting], regions, "the norm", "z").sum().ball
        if not square > 0:
            raise UndecidedError
        shooting.norm = square.sqrt()
        return shooting

    def is_zero(self, place: Place, derivative: bool) -> bool:
        """True proves that an end or a parity makes the value 0. Refuses one that is infinite."""
        if place.end is None:
            return False
        equation = self.frame.equation
        end = equation.right if place.end else equation.left
        if isinstance(end, Boundary):
            return end.rate == ZERO if derivative else end.rate is None
        order = order_at_zero(equation)
        if not derivative or order is None or order[0] > 1:
            return True
        if order[1] < 1:
            raise InputError("ψ′ is infinite at r = 0, where ψ goes like a power below 1")
        if order[0] != order[1]:
            raise PrecisionError("cannot decide whether ψ′ is finite at r = 0")
        return False

    def span_of(self, place: Place, bits: int) -> Interval:
        """Bounds on z; but an origin with no series can only be approached."""
        end = self.frame.equation.left
        if place.end == 0 and isinstance(end, SingularOrigin) and not end.has_series:
            unit = self.level.energy(self._first_bits)[1].wells[0].unit
            near = unit * two_to(-int(((bits + 16) / min(end.law.tail.order, fmpq(2))).ceil()))
            return near, near
        return place.bounds(precision_for(bits))

    def value(self, place: Place, derivative: bool, bits: int) -> Interval | Sized:
        """ψ or ψ′, at a place where `is_zero` is false."""
        low, high = self.span_of(place, bits)
        with self.shooting(bits, (low, high)) as shooting:
            wave, tail = shooting.wave, shooting.wave.halves[0].tail
            if place.end == 0 and tail and isinstance(tail.end, SingularOrigin):
                ball = tail.slope_at_origin()
            else:
                ball = wave.at(low, high, derivative)
            sign = self.frame.sign(place.flip) * (place.flip if derivative else 1)
            ball = ball * sign / shooting.norm
            if not ball.contains(0):
                if abs(ball) < _DEEPEST:
                    raise _limits.too_deep("r")
                return endpoints(ball)
            piece = wave.piece_at(low)
            other, length = abs(wave.at(low, high, not derivative)), abs(piece.end - piece.start)
            size = other / length if derivative else other * length
            size *= min(self._distances_to_zeros(place, derivative, length)) / length
            return _sized(ball, size.upper() / shooting.norm)

    def values_between(self, first: Place, last: Place, derivative: bool, bits: int) -> Interval:
        """Holds ψ or ψ′ at every point between two places. It does not narrow past their gap."""
        (a, b), (c, d) = (place.bounds(precision_for(bits)) for place in (first, last))
        spans = [(min(a, c), max(b, d), first.flip)]
        if first.flip != last.flip:
            spans = [(fmpq(0), b, first.flip), (fmpq(0), d, last.flip)]
        ends: list[fmpq] = []
        for low, high, flip in spans:
            if low <= 0 and isinstance(self.frame.equation.left, SingularOrigin):
                raise PrecisionError("an enclosure that is given as r must not reach a singular 0")
            with self.shooting(bits, (low, high)) as shooting:
                sign = self.frame.sign(flip) * (flip if derivative else 1)
                ends += endpoints(shooting.wave.at(low, high, derivative) * sign / shooting.norm)
        return min(ends), max(ends)

    def _distances_to_zeros(self, place: Place, derivative: bool, most: fmpq) -> Iterator[fmpq]:
        """To each end that forces a zero. Beside one, a value is small with nothing to cancel."""
        yield most
        for k, end in enumerate((self.frame.equation.left, self.frame.equation.right)):
            is_apart = isinstance(end, Boundary) and place.end != k
            if is_apart and self.is_zero(place._replace(end=k), derivative):
                assert isinstance(end, Boundary)
                yield abs(constant_bounds(subtract(place.z, end.position), 8, relative=True)[0])

    def node(self, k: int, bits: int) -> Interval | Sized:
        """The zero of ψ that has k others to its left."""
        frame, flip = self.frame, 1
        if frame.is_halved:
            if frame.parity and k == frame.index:
                return _NOUGHT
            flip = 1 if k >= frame.index else -1
            k = k - frame.index - frame.parity if flip > 0 else frame.index - 1 - k
        elif frame.is_mirrored:
            flip, k = -1, frame.index - 1 - k
        with self.shooting(bits) as shooting:
            if shooting.brackets is None:
                shooting.brackets = shooting.wave.brackets(frame.index)
            a, b, _ = bracket = shooting.brackets[k]
            low, high = node_bounds(shooting.wave, bracket, shooting.precision - 16)
            if low <= 0 <= high:
                return Sized(
                    min(flip * low, flip * high), max(flip * low, flip * high), b - a, _ZERO_BITS
                )
        return (low, high) if flip > 0 else (-high, -low)

    def integral(
        self, other: "State", observable: Observable, subject: str, bits: int
    ) -> Interval | Sized:
        """∫ψ·f·φ dx, where φ is the other state."""
        with other.shooting(bits) as second, self.shooting(bits) as first:
            variable = self.frame.statement.variable
            integral = Integral([first, second], observable.regions, subject, variable)
            if observable.cancels:
                integral.scout()
                return _NOUGHT
            ball, size = integral.sum()
            norms = first.norm * second.norm
            # Two states of one problem are orthogonal, so there is nothing small to look for.
            is_plain = observable.is_constant and self._problem == other._problem
            return _sized(ball / norms, size / norms, 0 if is_plain else _ZERO_BITS)
