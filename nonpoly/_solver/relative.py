"""A level measured from level 0 of the same problem."""

from functools import partial

from nonpoly import _limits
from nonpoly._formulas.exact.tree import Call
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._numbers.arithmetic import subtract
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.precision import Interval
from nonpoly._numbers.refine import enclose, first_bits
from nonpoly._problem.statement import phase_of
from nonpoly._solver.spectrum import Spectrum
from nonpoly._solver.sweep import Task, solve


def _difference(spectrum: Spectrum, n: int, bits: int) -> Interval:
    return subtract(spectrum.bounds(n, bits), spectrum.bounds(0, bits))


@_limits.watched
def solve_relative(task: Task, allow_long: bool) -> Enclosure:
    """Level 0 is simple, so however close level n is, more bits will part the two.

    The exception is a ring, whose levels 0 and 1 may be equal at phase π.
    """
    spectrum = Spectrum(task.problem, allow_long)
    if task.n == 0:
        spectrum.bounds(0, first_bits(1))  # refuses if there is no such level
        return Enclosure(0, 0, task.digits)
    phase = phase_of(task.problem)
    return enclose(
        partial(_difference, spectrum, task.n),
        task.digits,
        spectrum.input_bits,
        nonzero=task.n > 1 or not phase or constant_bounds(Call("cos", phase), 256)[0] > -1,
        tie_bits=spectrum.patience_bits(),
    )


def level_of(task: Task, relative: bool, allow_long: bool) -> Enclosure:
    return (solve_relative if relative else solve)(task, allow_long)
