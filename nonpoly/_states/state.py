"""Proven intervals for the values, nodes and integrals of one level, at any precision."""

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial

from flint import arb, fmpq

from nonpoly import _limits
from nonpoly._errors import InputError, PrecisionError, UndecidedError, require
from nonpoly._formulas.exact.tree import ONE, ZERO, negate, subtract
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._numbers.precision import Interval, endpoints, midpoint, working_precision
from nonpoly._numbers.refine import Sized
from nonpoly._numbers.scales import two_to
from nonpoly._problem import Problem
from nonpoly._problem.statement import Statement, statement_of
from nonpoly._solver.door import Boundary, SingularOrigin, Spectrum, charted_form, linear_form
from nonpoly._states.charted_regions import charted_regions
from nonpoly._states.convergence import order_at_zero
from nonpoly._states.frame import Frame, Place
from nonpoly._states.integrals import Integral
from nonpoly._states.nodes import node_bounds
from nonpoly._states.observables import Observable
from nonpoly._states.proof.partition import Region
from nonpoly._states.proof.seam import at_seam, ring_brackets
from nonpoly._states.proof.wave import Bracket, Wave
from nonpoly._states.shooting import Level, Shooting, precision_for, rung_for
from nonpoly._states.unfolding import SingularEnd, Unfolding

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
        self,
        problem: Problem,
        spectrum: Spectrum,
        n: int,
        first_bits: int,
        allow_long: bool,
        pair: tuple[Frame, Frame] | None = None,
    ) -> None:
        """With a `pair`, its own frame and another, it is in charts that suit both."""
        self._problem, statement = problem, statement_of(problem)
        self._again = partial(State, problem, spectrum, n, first_bits, allow_long)
        form = charted_form(statement, [pair[1].statement]) if pair else linear_form(statement)
        self.frame, self._first_bits = Frame(statement, form, n, pair and pair[0]), first_bits
        self.level = Level(spectrum, form, self.frame, n, allow_long, not pair)
        if form.ring:
            self.level.check_simple(first_bits)
        self.unfoldings = [Unfolding(chart) for chart in form.charts]
        self._shootings: dict[int, Shooting | None] = {}
        self._singular_ends: dict[tuple[int, int], SingularEnd] = {}
        self._last_beside: tuple[Statement, State] | None = None

    def beside(self, other: "State") -> "State":
        """The same state, in the charts that `other.beside(self)` has."""
        if self.frame.shares_charts(other.frame):
            return self
        ends = self.frame.equation.left, self.frame.equation.right
        if other.frame.factor and not all(isinstance(end, Boundary) for end in ends):
            raise InputError(
                "a state of a ring has no overlap here with one that has a singular end"
            )
        if not self._last_beside or self._last_beside[0] != other.frame.statement:
            self._last_beside = other.frame.statement, self._again((self.frame, other.frame))
        return self._last_beside[1]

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
        square = Integral([shooting, shooting], self._whole, "the norm", "z").sum().ball
        if not square > 0:
            raise UndecidedError
        shooting.norm = square.sqrt()
        return shooting

    @cached_property
    def _whole(self) -> list[Region]:
        frame, zero = self.frame, fmpq(0)
        if frame.charts:
            regions = charted_regions(ONE, frame, frame, 1)
            return [region._replace(times=1 + frame.is_halved) for region in regions]
        low, high = frame.equation.left.outer, frame.equation.right.outer
        regions = []
        if high is None or high > 0:
            regions.append(Region(1, (1, 1), [(zero, None, ONE)], 1 + self.frame.is_halved))
        if low is None or low < 0:
            regions.append(Region(-1, (-1, -1), [(None, zero, ONE)], 1))
        return regions

    def _singular_end(self, place: Place) -> SingularEnd | None:
        """If the place is an end that its chart has moved to infinity."""
        frame, k = self.frame, place.end
        if k is None or not frame.charts:
            return None
        if isinstance(end := (frame.equation.left, frame.equation.right)[k], Boundary):
            return None
        if (key := (k, place.flip)) not in self._singular_ends:
            x = frame.charts[-k].part[k]
            assert x is not None
            name = f"{frame.statement.variable} = {plain_text(x if place.flip > 0 else negate(x))}"
            self._singular_ends[key] = SingularEnd(self.unfoldings[-k], end, name, frame.bits)
        return self._singular_ends[key]

    def is_zero(self, place: Place, derivative: bool) -> bool:
        """True proves that an end or a parity makes the value 0. Refuses one that is infinite."""
        if derivative and place.is_kinked:
            raise InputError(
                "ψ′ has two values at a delta, and where p or the kinetic jumps; "
                "ask for a point just beside it"
            )
        if place.end is None or self.frame.factor:
            return False
        if singular := self._singular_end(place):
            return singular.is_zero(derivative)
        equation = self.frame.equation
        end = equation.right if place.end else equation.left
        if isinstance(end, Boundary) and self.unfoldings:
            return self.unfoldings[-place.end].is_zero_at(end, 1 - 2 * place.end, derivative)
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
        if singular := self._singular_end(place):
            return singular.near(bits), singular.near(bits)
        end = self.frame.equation.left
        if place.end == 0 and isinstance(end, SingularOrigin) and not end.has_series:
            unit = self.level.energy(self._first_bits)[1].wells[0].unit
            near = unit * two_to(-int(((bits + 16) / min(end.law.tail.order, fmpq(2))).ceil()))
            return near, near
        return place.bounds(precision_for(bits))

    def _at(self, wave: Wave, chart: int, low: fmpq, high: fmpq, derivative: bool) -> arb:
        if self.unfoldings:
            return self.unfoldings[chart].function(wave, low, high, derivative)
        return wave.at(low, high, derivative)

    def x_at(self, z: fmpq) -> Interval:
        """Bounds on the equation's x, at the working precision."""
        if not self.unfoldings:
            return z, z
        unfolding = self.unfoldings[bisect_right(self.frame.equation.borders, z)]
        return endpoints(unfolding.at("x", arb(z)))

    def value(self, place: Place, derivative: bool, bits: int) -> Interval | Sized:
        """ψ or ψ′, at a place where `is_zero` is false."""
        low, high = self.span_of(place, bits)
        with self.shooting(bits, (low, high)) as shooting:
            wave, tail = shooting.wave, shooting.wave.halves[0].tail
            if singular := self._singular_end(place):
                ball = singular.limit(wave, shooting.energy, low, derivative)
            elif place.end == 0 and tail and isinstance(tail.end, SingularOrigin):
                ball = tail.slope_at_origin()
            else:
                ball = self._at(wave, place.chart, low, high, derivative)
            sign = self.frame.sign(place.flip) * (place.flip if derivative else 1)
            ball = ball * sign / shooting.norm
            if not ball.contains(0):
                if abs(ball) < _DEEPEST:
                    raise _limits.too_deep("r")
                return endpoints(ball)
            if singular:  # Only y′ may be 0 there, and only beside a y that is not.
                require(derivative)
                value = singular.limit(wave, shooting.energy, low, False) / shooting.norm
                return _sized(ball, abs(value).lower() / singular.length)
            piece = wave.piece_at(low)
            other = abs(self._at(wave, place.chart, low, high, not derivative))
            length = stride = abs(piece.end - piece.start)
            if self.unfoldings:  # dx/dz is p/P
                at, z = self.unfoldings[place.chart].at, arb(low)
                stride *= midpoint(at("p", z) / at("P", z))
            size = other / stride if derivative else other * stride
            size *= min(self._distances_to_zeros(place, derivative, length)) / length
            return _sized(ball, size.upper() / shooting.norm)

    def values_between(self, first: Place, last: Place, derivative: bool, bits: int) -> Interval:
        """Holds ψ or ψ′ at every point between two places. It does not narrow past their gap."""
        spans = [(first, last, first.flip)]
        if first.flip != last.flip:
            centre = self.frame.place(0)
            spans = [(centre, first, first.flip), (centre, last, last.flip)]
        ends: list[fmpq] = []
        for one, other, flip in spans:
            if self._singular_end(one) or self._singular_end(other):
                raise PrecisionError("an enclosure given as r must not reach a singular end")
            (a, b), (c, d) = (place.bounds(precision_for(bits)) for place in (one, other))
            low, high = min(a, c), max(b, d)
            if low <= 0 and isinstance(self.frame.equation.left, SingularOrigin):
                raise PrecisionError("an enclosure that is given as r must not reach a singular 0")
            with self.shooting(bits, (low, high)) as shooting:
                sign = self.frame.sign(flip) * (flip if derivative else 1)
                least, most = sorted((one.chart, other.chart))
                for chart in range(least, most + 1):
                    ball = self._at(shooting.wave, chart, low, high, derivative)
                    if self.unfoldings and not ball.is_finite():
                        raise PrecisionError("the enclosure given as r is too wide to bound ψ on")
                    ends += endpoints(ball * sign / shooting.norm)
        return min(ends), max(ends)

    def _distances_to_zeros(self, place: Place, derivative: bool, most: fmpq) -> Iterator[fmpq]:
        """To each end that forces a zero. Beside one, a value is small with nothing to cancel."""
        yield most
        for k, end in enumerate((self.frame.equation.left, self.frame.equation.right)):
            is_apart = isinstance(end, Boundary) and place.end != k
            if is_apart and self.is_zero(place._replace(end=k, is_kinked=False), derivative):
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
            wave, precision = shooting.wave, shooting.precision
            if shooting.brackets is None and frame.factor:
                cuts = frame.seam_cuts(precision)
                shooting.brackets = ring_brackets(wave, cuts, frame.factor, frame.node_count)
            elif shooting.brackets is None:
                shooting.brackets = wave.brackets(frame.index)
            a, b, _ = bracket = shooting.brackets[k]
            if a > b:
                return self._node_at_seam(wave, bracket, precision)
            low, high = node_bounds(wave, bracket, precision - 16)
            low, high = self.x_at(low)[0], self.x_at(high)[1]
            if low <= 0 <= high:
                low, high = sorted((flip * low, flip * high))
                return Sized(low, high, self.x_at(b)[0] - self.x_at(a)[1], _ZERO_BITS)
        return (low, high) if flip > 0 else (-high, -low)

    def _node_at_seam(self, wave: Wave, bracket: Bracket, bits: int) -> Interval | Sized:
        """Beside the start of a ring, so what lies at its end is moved back by a period."""
        a, b, _ = narrower = at_seam(wave, bracket, self.frame.factor)
        a, b = node_bounds(wave, narrower, bits - 16) if a < b else (a, b)
        least, most = constant_bounds(self.frame.period, bits, relative=True)
        low = self.x_at(a)[0] - most * (a >= bracket[0])
        high = self.x_at(b)[1] - least * (b >= bracket[0])
        return Sized(low, high, least, _ZERO_BITS) if low <= 0 <= high else (low, high)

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
