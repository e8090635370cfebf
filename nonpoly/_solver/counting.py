"""The number of levels below a given energy."""

from flint import fmpq

from nonpoly import _limits
from nonpoly._errors import InputError, PrecisionError, UndecidedError, quoted
from nonpoly._numbers.polynomials import proven_nonnegative
from nonpoly._numbers.reals import Real, rational_bounds, real
from nonpoly._numbers.scales import exponent_of, floor_to, two_to
from nonpoly._problem import Problem, check_problem, half_line_level, input_bits
from nonpoly._solver.equation import equation_of
from nonpoly._solver.half_line import HalfLine
from nonpoly._solver.proof.exact_level import exact_level_index
from nonpoly._solver.search.basis_method import MOST_ROWS, BasisMethod, basis_pass_seconds
from nonpoly._solver.search.taylor_method import TaylorMethod, taylor_pass_seconds
from nonpoly._solver.search.wkb import Wells, wells_at

_FIRST_BITS = 32
_EXACT_TEST_BITS = 2 * _FIRST_BITS  # only a level this near is worth testing for exactness
_PATIENCE_BITS = 2048
_LARGEST_EXPONENT = 16_000


def count_below(problem: Problem, energy: object, *, allow_long: bool = False) -> int:
    """The number of levels strictly below `energy`, proven.

    If the energy cannot be told from a level, and is not provably one, raises PrecisionError.

    >>> import nonpoly
    >>> nonpoly.count_below(nonpoly.Oscillator(lam=1, g=1), "7.7")
    2
    """
    check_problem(problem)
    value = real(energy, "energy")
    if isinstance(value, fmpq) and exponent_of(value) > _LARGEST_EXPONENT:
        raise InputError(f"energy is past the limit of 2^{_LARGEST_EXPONENT}; got {quoted(energy)}")
    zetas = {half_line_level(problem, parity)[0] for parity in (0, 1)}
    return sum(_count_on_half_line(problem, zeta, value, allow_long) for zeta in zetas)


def _count_on_half_line(problem: Problem, zeta: fmpq, energy: Real, allow_long: bool) -> int:
    """Count on both sides of the energy, ever nearer, until the counts agree."""
    length = input_bits(problem)
    most_bits = (
        _PATIENCE_BITS + 4 * length + (2 * energy.height_bits() if isinstance(energy, fmpq) else 0)
    )
    bits = _FIRST_BITS
    while bits <= most_bits:
        places = bits + 2 * length + 8
        equation, lift = equation_of(problem, zeta, places)
        low, high = rational_bounds(energy, places)
        ceiling = floor_to(high, -places) + two_to(-places)
        if proven_nonnegative(equation.barrier(ceiling), fmpq(0), None):
            return 0  # U ≥ E everywhere
        solver = HalfLine(equation, allow_long)
        wells = wells_at(equation, ceiling) or solver.wells_for(0)
        if wells.half_waves > 1.1 * _limits.LEVEL:
            raise InputError(f"energy is too high: over {_limits.LEVEL} levels lie below it")
        method = _cheaper_method(solver, wells, bits)
        # An odd offset keeps the probes off the energies where a recurrence divides by 0.
        grid = exponent_of(wells.spacing) - bits - 6
        below = floor_to(low - lift, grid) - 45 * two_to(grid)
        above = floor_to(high, grid) + 51 * two_to(grid)
        try:
            at_most = method.count(above, wells.spacing, bits + 4, upper=True)
            at_least = at_most and method.count(below, wells.spacing, bits + 4, upper=False)
        except UndecidedError:
            pass
        else:
            if at_most == at_least:
                return at_least
        if bits == _EXACT_TEST_BITS and not lift and low == high:
            index = exact_level_index(equation, low)
            if index is not None:
                return index
        bits *= 2
    raise PrecisionError(
        f"the energy cannot be told from a level at {bits // 2} bits, so the count is undecided; "
        "ask for a slightly higher or lower energy"
    )


def _cheaper_method(solver: HalfLine, wells: Wells, bits: int) -> BasisMethod | TaylorMethod:
    by_steps = taylor_pass_seconds(solver.equation, wells, bits)
    if solver.basis:
        rows = solver.basis.rows_for_energy(wells.energy, bits)
        in_basis = basis_pass_seconds(rows, bits)
        if rows < MOST_ROWS and in_basis < by_steps:
            _limits.check_duration(2 * in_basis, solver.allow_long)
            return solver.basis
    _limits.check_duration(2 * by_steps, solver.allow_long)
    return TaylorMethod(solver.equation, wells, bits, solver.allow_long)
