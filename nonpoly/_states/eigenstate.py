"""Normalised eigenfunctions, with every digit proven."""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from typing import Any

from flint import fmpq
from mpmath import libmp, mp

from nonpoly import _limits
from nonpoly._costs import states as costs
from nonpoly._errors import InputError, PrecisionError, UndecidedError, quoted
from nonpoly._formulas.exact.tree import Number, Tree, nodes
from nonpoly._numbers import refine
from nonpoly._numbers.arithmetic import proven_digits, shortened
from nonpoly._numbers.decimals import ten_to
from nonpoly._numbers.enclosure import Enclosure, interval_of
from nonpoly._numbers.inputs import digit_count, integer, level_index
from nonpoly._numbers.precision import Interval
from nonpoly._numbers.scales import exponent_of, two_to
from nonpoly._problem import General, Problem, check_problem, input_bits
from nonpoly._problem.statement import statement_of
from nonpoly._solver.door import spectrum_of
from nonpoly._states.frame import factor_of
from nonpoly._states.observables import check_comparable, observable_of, read_weight
from nonpoly._states.state import State

_NODE_POINTS = 10  # a node costs as much as so many values


def _to_mpf(enclosure: Enclosure, bits: int) -> Any:
    """The middle, built from its parts, since mpf() would round to the caller's precision."""
    low, high = interval_of(enclosure)
    if low <= 0 <= high:
        return mp.zero
    middle = (low + high) / 2
    shift = bits + 8 - middle.p.bit_length() + middle.q.bit_length()
    mantissa = (middle.p << max(shift, 0)) // (middle.q << max(-shift, 0))
    return mp.make_mpf(libmp.from_man_exp(int(mantissa), -shift, bits, "n"))


def _length(tree: Tree) -> int:
    return max((n.value.height_bits() for n in nodes(tree) if isinstance(n, Number)), default=0)


class Eigenstate:
    """A normalised ψ. Call it with r, or with a list or array of r.

    Every number is proven to `digits` significant digits. It comes as an mpf, or with
    `enclose=True` as an `Enclosure`. ψ is positive next to the left end; but for an even potential
    on the whole line, just right of 0. On a ring the level must be simple, and the phase 0 or π.
    """

    __module__ = "nonpoly"

    def __init__(
        self, problem: Problem, n: int = 0, digits: int = 50, allow_long: bool = False
    ) -> None:
        self._problem, self._n = check_problem(problem), level_index(n)
        self._digits, self._allow_long = digit_count(digits), allow_long
        self._bits = refine.first_bits(self._digits)
        is_ring = isinstance(problem, General) and factor_of(statement_of(problem))
        self._spectrum = spectrum_of(problem, allow_long)
        self._energy = self._spectrum.level(self._n, self._digits)
        self._input_bits = input_bits(problem)
        self._nodes: dict[int, Enclosure] = {}
        # A double level is refused here, and not at the first use.
        self._node_count = self._state.frame.node_count if is_ring else self._n

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def n(self) -> int:
        return self._n

    @property
    def energy(self) -> Enclosure:
        return self._energy

    @cached_property
    def _state(self) -> State:
        return State(self._problem, self._spectrum, self._n, self._bits, self._allow_long)

    def _enclosed(
        self, bounds: Callable[[int], Interval | refine.Sized], length: int = 0
    ) -> Enclosure:
        """`length` is that of any input beside the problem: long numbers make near ties."""
        length = max(length, self._input_bits)
        patience = self._spectrum.patience_bits()
        # Many means are short decimals, such as 1.5, and a second pass would triple their cost.
        return refine.enclose(bounds, self._digits, length, tie_bits=patience, shorter_ties=False)

    def _given(self, enclosure: Enclosure, enclose: bool) -> Any:
        return enclosure if enclose else _to_mpf(enclosure, self._bits)

    def __call__(self, r: Any, *, enclose: bool = False) -> Any:
        return self._each(r, False, enclose)

    def derivative(self, r: Any, *, enclose: bool = False) -> Any:
        """ψ′(r), for a point or for a list or array of points."""
        return self._each(r, True, enclose)

    def _each(self, r: Any, derivative: bool, enclose: bool) -> Any:
        if isinstance(r, str | bytes) or not isinstance(r, Iterable):
            return self._values([r], derivative, enclose)[0]
        numpy = sys.modules.get("numpy")
        is_array = numpy is not None and isinstance(r, numpy.ndarray)
        points = list(islice(r.flat if is_array else r, _limits.WAVEFUNCTION_POINTS + 1))  # type: ignore[attr-defined]
        if len(points) > _limits.WAVEFUNCTION_POINTS:
            raise InputError(f"r may hold at most {_limits.WAVEFUNCTION_POINTS} points")
        values = self._values(points, derivative, enclose)
        return numpy.array(values, dtype=object).reshape(r.shape) if numpy and is_array else values  # type: ignore[attr-defined]

    @_limits.watched
    def _values(self, points: list[Any], derivative: bool, enclose: bool) -> list[Any]:
        _limits.check_duration(costs.points_seconds(len(points), self._bits), self._allow_long)
        state = self._state
        wide = {
            k: x for k, x in enumerate(points) if isinstance(x, Enclosure) and x.lower < x.upper
        }
        places = [state.frame.place(x.lower if isinstance(x, Enclosure) else x) for x in points]
        wanted = {
            k: place
            for k, place in enumerate(places)
            if k not in wide and not state.is_zero(place, derivative)
        }
        if ends := [z for place in wanted.values() for z in state.span_of(place, self._bits)]:
            with suppress(UndecidedError), state.shooting(self._bits, (min(ends), max(ends))):
                pass  # the walls are set once for all the points
        values = [self._given(Enclosure(0, 0, self._digits), enclose)] * len(points)
        for k, place in wanted.items():
            found = self._enclosed(partial(state.value, place, derivative), _length(place.z))
            values[k] = self._given(found, enclose)
        for k, point in wide.items():
            values[k] = self._over(point, derivative, enclose)
        return values

    def _over(self, point: Enclosure, derivative: bool, enclose: bool) -> Any:
        """What holds at every point of an enclosure, with the digits that this leaves."""
        state, bits = self._state, self._bits
        start, end = interval_of(point)
        first, last = state.frame.place(start), state.frame.place(end)
        # Past so many bits it is the width of the point that limits the result.
        most = exponent_of(max(fmpq(1), abs(start), abs(end)) / (end - start))
        while True:
            with suppress(UndecidedError):
                low, high = found = shortened(state.values_between(first, last, derivative, bits))
                if bits >= most or high - low <= abs(low) * two_to(-self._bits):
                    break
            bits *= 2
        if not enclose:
            # An mpf cannot say how much of it is known. It is 0 only at a point that is sharp.
            start, end = (start, end) if low <= 0 <= high else found
            size = 1 if start <= 0 <= end else abs(start)
            share = ten_to(-self._digits)
            # Sharp beside the state's own length too, which is about 1/√spacing in any units.
            spacing = state.level.energy(self._bits)[1].spacing if low <= 0 <= high else 0
            if end - start > size * share or (end - start) ** 2 * spacing > share:
                raise PrecisionError(
                    f"the enclosure given as r is too wide to fix {self._digits} digits; "
                    "pass enclose=True for bounds, or give r to more digits"
                )
        digits = proven_digits(found, self._digits, _limits.DIGITS)
        return self._given(Enclosure(low, high, digits), enclose)

    @_limits.watched
    def node(self, k: int, *, enclose: bool = True) -> Any:
        """The zero of ψ that has k others to its left, as an `Enclosure`."""
        if not self._node_count:
            raise InputError("the state n=0 has no node")
        k = integer(k, "the index of the node", 0, self._node_count - 1)
        if k not in self._nodes:
            self._nodes[k] = self._enclosed(partial(self._state.node, k))
        return self._given(self._nodes[k], enclose)

    @property
    def nodes(self) -> list[Any]:
        """The n zeros of ψ inside its interval, or those in a period, ascending, each an mpf."""
        seconds = costs.points_seconds(_NODE_POINTS * self._node_count, self._bits)
        _limits.check_duration(seconds, self._allow_long)
        return [self.node(k, enclose=False) for k in range(self._node_count)]

    def expectation(self, observable: object, *, enclose: bool = False) -> Any:
        """⟨ψ| f |ψ⟩, for any formula f that a potential may hold, as text or from sympy."""
        return self._given(self._integral(self, observable, "expectation"), enclose)

    def overlap(self, other: "Eigenstate", observable: object = 1, *, enclose: bool = False) -> Any:
        """∫ψ·f·φ dr, where φ is a state of this problem or of another on the same interval."""
        if not isinstance(other, Eigenstate):
            raise InputError(f"the other state must be an Eigenstate; got {quoted(other)}")
        return self._given(self._integral(other, observable, "integral"), enclose)

    @_limits.watched
    def _integral(self, other: "Eigenstate", formula: object, kind: str) -> Enclosure:
        check_comparable(self._state.frame, other._state.frame)
        first, second = self._state.beside(other._state), other._state.beside(self._state)
        if not first.frame.shares_charts(second.frame):
            raise PrecisionError(
                "the ends, jumps and deltas of the two problems cannot be matched; write them alike"
            )
        variables = {first.frame.statement.variable, second.frame.statement.variable}
        tree = read_weight(formula, [self._problem, other._problem], variables)
        observable = observable_of(tree, first.frame, second.frame, quoted(formula))
        subject = f"the {kind} of {quoted(formula)}"
        length = max(_length(tree), other._input_bits)
        return self._enclosed(partial(first.integral, second, observable, subject), length)

    def __repr__(self) -> str:
        return f"eigenstate({self._problem!r}, n={self._n}, digits={self._digits})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Eigenstate, (self._problem, self._n, self._digits, self._allow_long)


def eigenstate(
    problem: Problem, n: int = 0, digits: int = 50, *, allow_long: bool = False
) -> Eigenstate:
    """The normalised eigenfunction of level n.

    >>> import nonpoly
    >>> psi = nonpoly.eigenstate(nonpoly.Oscillator(lam=1, g=1), n=0, digits=20)
    >>> print(psi.expectation("r^2", enclose=True))
    1.3988624360355084190
    """
    return Eigenstate(problem, n, digits, allow_long)
