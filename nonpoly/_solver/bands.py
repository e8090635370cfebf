"""The levels of a periodic problem as its phase varies."""

from collections.abc import Iterable, Iterator, Sequence

from nonpoly import _limits
from nonpoly._errors import InputError
from nonpoly._formulas.exact.tree import PI, ZERO, Tree
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.inputs import digit_count
from nonpoly._numbers.refine import first_bits
from nonpoly._problem import Problem, check_problem
from nonpoly._problem.statement import phase_of
from nonpoly._solver.expected import Expected
from nonpoly._solver.levels import level_indices
from nonpoly._solver.spectrum import Spectrum


def levels_at_phases(
    problem: Problem, phases: Sequence[Tree], indices: Sequence[int], digits: int, allow_long: bool
) -> Iterator[list[Enclosure]]:
    """For each phase, the levels with these indices. The problem's own phase plays no part."""
    distinct = sorted(set(indices))
    spectrum = Spectrum(problem, allow_long, Expected(distinct, first_bits(digits)))
    for k, ring in enumerate(spectrum.at_phases(phases)):
        if distinct and not k:
            seconds = ring.seconds(distinct[-1], digits) * len(distinct) * len(phases)
            _limits.check_duration(seconds, allow_long)
        found = {n: ring.level(n, digits) for n in distinct}
        yield [found[n] for n in indices]


def bands(
    problem: Problem, n: Iterable[int] = range(5), digits: int = 50, *, allow_long: bool = False
) -> list[tuple[Enclosure, Enclosure]]:
    """(bottom, top) of each band in `n`, for a problem with ends="periodic".

    Band n runs between level n at phase 0 and level n at phase π. Its bottom is at phase 0 if n is
    even. The problem's own phase plays no part.
    """
    if phase_of(check_problem(problem)) is None:
        raise InputError(
            'bands needs a periodic problem: give one period as the interval, and ends="periodic"'
        )
    indices = level_indices(n)
    at_0, at_pi = levels_at_phases(problem, (ZERO, PI), indices, digit_count(digits), allow_long)
    return [(b, a) if k % 2 else (a, b) for k, a, b in zip(indices, at_0, at_pi, strict=True)]
