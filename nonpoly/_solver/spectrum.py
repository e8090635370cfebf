"""The levels of one problem, with the work that they share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from functools import cache, partial
from typing import TYPE_CHECKING, cast

from flint import fmpq

from nonpoly import _limits
from nonpoly._errors import (
    InputError,
    NoSuchLevelError,
    PrecisionError,
    UnboundError,
)
from nonpoly._formulas.exact.tree import ONE, Number, Tree
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._numbers.decimals import significant
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.precision import Interval
from nonpoly._numbers.refine import enclose, first_bits, zero_unit
from nonpoly._numbers.scales import two_to
from nonpoly._problem import General, Oscillator, Problem, SturmLiouville, input_bits
from nonpoly._solver.expected import Expected
from nonpoly._solver.reduction import Reduction, reduction_of
from nonpoly._solver.sector import Sector

if TYPE_CHECKING:
    from nonpoly._solver.search.by_steps import BySteps
    from nonpoly._solver.search.ring_search import RingSearch

_TIE_BITS, _MODELLED_TIE_BITS = 2048, 192

_shared: ContextVar["Spectrum | None"] = ContextVar("shared", default=None)


def levels_text(count: int) -> str:
    return f"{count} level{'s' * (count != 1)}"


class Spectrum:
    """With `may_share`, a long solve takes a second core."""

    def __init__(
        self, problem: Problem, allow_long: bool, expected: Expected | None = None
    ) -> None:
        self.problem, self.allow_long, self._expected = problem, allow_long, expected
        self.input_bits = input_bits(problem)
        self._phase: Tree | None = None  # in place of the problem's own
        self._known: tuple[Reduction, int] | None = None

    def reduction(self, bits: int) -> Reduction:
        """One whose lift is well below 2^-bits."""
        if self._known is None or (self._known[0].lift and self._known[1] < bits):
            places = bits + self.input_bits + 8
            for_many = self._expected is not None and self._expected.is_many
            self._known = reduction_of(self.problem, places, self.allow_long, for_many), bits
            if self._expected:
                (indices, most, _), sectors = self._expected, self._known[0].sectors
                above: list[int] = []
                for k, sector in reversed(list(enumerate(sectors))):
                    own = [n // len(sectors) for n in indices if n % len(sectors) == k]
                    sector.expected, above = Expected(own, most, above), own
        return self._known[0]

    def at_phases(self, phases: Sequence[Tree]) -> Iterator["Spectrum"]:
        """Of a ring at each phase. They share their steps."""
        [sector], kinetic, _ = self.reduction(0)
        ring = cast("RingSearch", sector.steps)
        ring.phases = len(phases)
        for phase in phases:
            other, own = copy(self), Sector(partial(ring.at_phase, phase), self.allow_long)
            own.expected, other._known = sector.expected, (Reduction([own], kinetic), 0)
            other._phase = phase
            yield other

    @contextmanager
    def shared(self) -> Iterator[None]:
        """Inside, `spectrum_of` this problem is this spectrum."""
        token = _shared.set(self)
        try:
            yield
        finally:
            _shared.reset(token)

    @_limits.watched
    def seconds(self, n: int, digits: int) -> float:
        bits = first_bits(digits)
        sectors = self.reduction(min(bits, 1000)).sectors
        try:
            return sectors[n % len(sectors)].seconds(n // len(sectors), bits)
        except UnboundError:
            raise self._unbound(n) from None

    def bounds(self, n: int, bits: int, may_share: bool = False) -> Interval:
        """A proven interval round level n, about 2^-bits of its size or of a spacing wide."""
        sectors, kinetic, lift = self.reduction(bits)
        try:
            low, high = sectors[n % len(sectors)].bounds(n // len(sectors), bits, may_share)
        except UnboundError:
            raise self._unbound(n) from None
        if low == high and not isinstance(self.problem, Oscillator):
            # A formula's bounds do not depend on whether it was recognised as harmonic.
            margin = (abs(low) or fmpq(1)) * two_to(-bits)
            low, high = low - margin, high + margin
        if kinetic is ONE:
            return low, high + lift
        least, most = constant_bounds(kinetic, bits + 8, relative=True)
        return min(low * least, low * most), max(high * least, high * most)

    def is_exactly(self, n: int, energy: fmpq) -> bool:
        sectors, kinetic, lift = self.reduction(0)
        if lift or not isinstance(kinetic, Number):
            return False
        return sectors[n % len(sectors)].exact_index(energy / kinetic.value) == n // len(sectors)

    def patience_bits(self) -> int:
        """How far a level is followed that cannot be told from a given number."""
        if not isinstance(self.problem, General):
            return _TIE_BITS
        return _TIE_BITS if self.reduction(0).sectors[0].steps.is_exact else _MODELLED_TIE_BITS

    def _alone(self) -> "Spectrum":
        """The same, sharing nothing."""
        fresh = Spectrum(self.problem, self.allow_long)
        return next(fresh.at_phases([self._phase])) if self._phase else fresh

    def _may_pass_for_zero(self, n: int, least_size: fmpq, digits: int) -> bool:
        if not 0 < least_size <= zero_unit(digits):
            return least_size <= 0
        sectors, kinetic, _ = self.reduction(0)
        spacing = sectors[n % len(sectors)].steps.wells_for(n // len(sectors)).true_spacing
        unit = constant_bounds(kinetic, 8, relative=True)[1]
        return least_size < spacing * unit * two_to(-first_bits(digits))

    @_limits.watched
    def level(self, n: int, digits: int, may_share: bool = False) -> Enclosure:
        bounds = cache(lambda bits: self.bounds(n, bits, may_share))
        if self._expected and len(self._expected.indices) > 1:
            low, high = bounds(first_bits(digits))
            if self._may_pass_for_zero(n, max(low, -high), digits):  # That depends on the path.
                return self._alone().level(n, digits, may_share)
        return enclose(
            bounds,
            digits,
            self.input_bits,
            is_exactly=lambda energy: self.is_exactly(n, energy),
            tie_bits=self.patience_bits(),
            repeatable=True,
        )

    def threshold_text(self) -> str:
        sectors, kinetic, _ = self.reduction(0)
        low, _ = sectors[0].steps.threshold or (fmpq(0), None)
        text = significant(low * constant_bounds(kinetic, 64, relative=True)[0], 10)
        return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text

    @_limits.watched
    def bound_count(self) -> int:
        """The number of levels below the threshold, where there is one."""
        solvers = [cast("BySteps", sector.steps) for sector in self.reduction(0).sectors]
        place = self.threshold_text()
        if solvers[0].wavers:
            raise InputError(
                "the potential neither rises nor settles at infinity, so only levels well below "
                f"{place} can be proven; if it is periodic, give one period as the interval, with "
                'ends="periodic" (--interval A B --periodic on the command line), or use bands'
            )
        if solvers[0].binds_infinitely_many:
            raise InputError(f"infinitely many levels lie below the threshold {place}")
        counts = [solver.bound_levels() for solver in solvers]
        fewest = sum(count for count, _ in counts)
        if any(most is None for _, most in counts):
            raise PrecisionError(
                f"cannot decide whether finitely many levels lie below the threshold {place}"
            )
        most = sum(most or 0 for _, most in counts)
        if fewest != most:
            raise PrecisionError(
                f"at least {fewest} and at most {levels_text(most)} lie below the threshold "
                f"{place}; a state lies at the threshold, or too near it to tell if it is bound"
            )
        return most

    def _unbound(self, n: int) -> Exception:
        try:
            count = self.bound_count()
        except (InputError, PrecisionError) as cause:
            return type(cause)(f"level n={n} was not found: {cause}")
        held = f"only {levels_text(count)}" if count else "no level"
        subject = "problem" if isinstance(self.problem, SturmLiouville) else "potential"
        return NoSuchLevelError(
            f"level n={n} does not exist: the {subject} binds {held} below its threshold "
            f"{self.threshold_text()}",
            count,
        )


def spectrum_of(problem: Problem, allow_long: bool) -> Spectrum:
    shared = _shared.get()
    is_it = shared and shared.allow_long == allow_long and shared.problem == problem
    return shared if shared and is_it else Spectrum(problem, allow_long)
