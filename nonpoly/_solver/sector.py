"""One equation of a problem, solved by a closed form, in the paper's basis or by steps."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from flint import arb, fmpq

from nonpoly import _limits
from nonpoly._errors import UndecidedError
from nonpoly._numbers.precision import Interval, endpoints, working_precision
from nonpoly._numbers.scales import exponent_of, floor_to, square_root, two_to
from nonpoly._solver.expected import Expected
from nonpoly._solver.proof.basis_count import Couplings
from nonpoly._solver.search.basis_method import BasisMethod, fits_floats

if TYPE_CHECKING:
    from nonpoly._solver.search.by_steps import BySteps
    from nonpoly._solver.search.ring_search import RingSearch

# Below this the basis is taken without pricing the steps, which never cost less.
_CHEAP_SECONDS = 0.006
_CLOSED_FORM_SECONDS = 1e-4


class Sector:
    """`paper` is set where the potential is `offset` plus the paper's, with ζ = `zeta`."""

    def __init__(
        self,
        make_steps: Callable[[], "BySteps | RingSearch"],
        allow_long: bool,
        paper: Couplings | None = None,
        zeta: fmpq | None = None,
        offset: fmpq | int = 0,
    ) -> None:
        self._make_steps, self._allow_long, self._offset = make_steps, allow_long, offset
        self.expected = Expected([], 0)  # set before the first level
        self._harmonic = (paper.B, zeta) if paper and zeta and not paper.lam else None
        usable = paper and zeta and paper.lam and fits_floats(paper)
        self._basis = BasisMethod(paper, zeta) if paper and zeta and usable else None

    @cached_property
    def steps(self) -> "BySteps | RingSearch":
        steps = self._make_steps()
        steps.expected = self.expected
        return steps

    def _plan(self, n: int, bits: int) -> tuple[float, BasisMethod | None]:
        """The time of the cheaper method, and that method if it is the basis."""
        in_basis = self._basis.level_seconds(n, bits) if self._basis else math.inf
        by_steps = math.inf if in_basis < _CHEAP_SECONDS else self.steps.level_seconds(n, bits)
        return (in_basis, self._basis) if in_basis < by_steps else (by_steps, None)

    def seconds(self, n: int, bits: int) -> float:
        """With the neighbours below it that are expected too, its share of their time."""
        if self._harmonic:
            return _CLOSED_FORM_SECONDS
        seconds, basis = self._plan(n, bits)
        return seconds if basis else self.steps.seconds_each(self.expected.run_to(n), bits)[0]

    @_limits.watched
    def bounds(self, n: int, bits: int, may_share: bool = False) -> Interval:
        """A proven interval round level n, about 2^-bits of its size or of a spacing wide.

        With `may_share` a long solve takes a second core.
        """
        if self._harmonic:
            low, high = _harmonic_level(*self._harmonic, n, bits)
            return low + self._offset, high + self._offset
        seconds, basis = self._plan(n, bits)
        _limits.check_duration(seconds, self._allow_long)
        if basis:
            try:
                low, high = basis.bounds(n, bits)
                return low + self._offset, high + self._offset
            except UndecidedError:
                seconds = self.steps.level_seconds(n, bits)
                _limits.check_duration(seconds, self._allow_long)
        return self.steps.bounds(n, bits, seconds, may_share)

    def counts(self, energy: Callable[[int], Interval], bits: int) -> tuple[int, int | None]:
        """As `Levels.counts`."""
        if self._basis:
            grid = exponent_of(self._basis.spacing) - bits - 6
            low, high = (end - self._offset for end in energy(-grid))
            seconds = 2 * self._basis.count_seconds(high, bits)
            if seconds < _CHEAP_SECONDS or seconds < self.steps.count_seconds(high, bits):
                _limits.check_duration(seconds, self._allow_long)
                try:  # An odd offset keeps off the energies where the recurrence divides by 0.
                    fewest = self._basis.count(floor_to(low, grid) - 45 * two_to(grid), bits + 4)
                    return fewest, self._basis.count(
                        floor_to(high, grid) + 51 * two_to(grid), bits + 4
                    )
                except UndecidedError:
                    pass
        return self.steps.counts(energy, bits)

    def exact_index(self, energy: fmpq) -> int | None:
        """n, if the energy is provably level n."""
        if not self._harmonic:
            return self.steps.exact_index(energy)
        beta, zeta = square_root(self._harmonic[0]), self._harmonic[1]
        n = ((energy - self._offset) / (2 * beta) - zeta) / 2 if beta else fmpq(-1)
        return int(n.p) if n >= 0 and n.q == 1 else None


def _harmonic_level(B: fmpq, zeta: fmpq, n: int, bits: int) -> Interval:
    in_beta = 2 * (2 * n + zeta)
    if (beta := square_root(B)) is not None:
        return beta * in_beta, beta * in_beta
    with working_precision(bits + 8):
        return endpoints(arb(B).sqrt() * in_beta)
