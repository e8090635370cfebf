"""True energy levels, with digits and index proven."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import islice

from nonpoly import _limits
from nonpoly._costs.units import MOST_SHARED_DIGITS, WORTH_A_POOL_SECONDS
from nonpoly._errors import InputError, quoted
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.inputs import digit_count, level_index
from nonpoly._numbers.refine import first_bits
from nonpoly._problem import Problem, check_problem
from nonpoly._solver.expected import Expected
from nonpoly._solver.spectrum import Spectrum


def eigenvalue(
    problem: Problem, n: int = 0, digits: int = 50, *, allow_long: bool = False
) -> Enclosure:
    """Level n, counted from 0, to `digits` significant digits.

    >>> import nonpoly
    >>> print(nonpoly.eigenvalue(nonpoly.Oscillator(lam=1, g=1), n=0, digits=30))
    3.50738834890528771712250024070
    """
    spectrum = Spectrum(check_problem(problem), allow_long)
    return spectrum.level(level_index(n), digit_count(digits), may_share=True)


def stream_levels(
    problem: Problem, indices: list[int], digits: int, allow_long: bool
) -> Iterator[Enclosure]:
    """The levels one by one, on all cores if that pays. A long job is refused before the first."""
    distinct = sorted(set(indices))
    spectrum = Spectrum(problem, allow_long, Expected(distinct, first_bits(digits)))
    levels: Generator[tuple[int, Enclosure], None, None]
    levels = ((n, spectrum.level(n, digits, may_share=True)) for n in distinct)
    if len(distinct) > 1:
        # The highest is priced first, since it is the one that may not exist.
        seconds = spectrum.seconds(distinct[-1], digits) * len(distinct)
        if seconds > WORTH_A_POOL_SECONDS:
            seconds = spectrum.seconds(distinct[len(distinct) // 2], digits) * len(distinct)
        _limits.check_duration(seconds, allow_long)
        # Levels that share their steps share fewer once they are dealt out.
        if seconds > WORTH_A_POOL_SECONDS * (3 if digits <= MOST_SHARED_DIGITS else 1):
            from nonpoly._solver.sweep import levels_on_all_cores

            levels = levels_on_all_cores(spectrum, distinct, digits, seconds)
    found: dict[int, Enclosure] = {}
    with closing(levels):
        for n in indices:
            while n not in found:
                found.update([next(levels)])
            yield found[n]


def eigenvalues(
    problem: Problem, n: Iterable[int], digits: int = 50, *, allow_long: bool = False
) -> list[Enclosure]:
    """The levels with the indices in `n`, in the order given.

    >>> import nonpoly
    >>> quartic = nonpoly.RationalPotential("r^4", dim=1)
    >>> [str(e) for e in nonpoly.eigenvalues(quartic, range(3), digits=8)]
    ['1.0603621', '3.7996730', '7.4556979']
    """
    check_problem(problem)
    return list(stream_levels(problem, level_indices(n), digit_count(digits), allow_long))


def level_indices(n: object) -> list[int]:
    if not isinstance(n, Iterable) or isinstance(n, str | bytes):
        raise InputError(f"n must be a sequence of indices, such as range(5); got {quoted(n)}")
    indices = list(islice(n, _limits.LEVELS_PER_CALL + 1))
    if len(indices) > _limits.LEVELS_PER_CALL:
        raise InputError(f"n may hold at most {_limits.LEVELS_PER_CALL} indices")
    return [level_index(index) for index in indices]
