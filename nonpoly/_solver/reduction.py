"""A problem as sectors with κ = 1, each on the fastest path that its potential allows."""

from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import fmpq, fmpq_poly

from nonpoly._formulas.exact.ratio import Ratio, as_ratio
from nonpoly._formulas.exact.tree import ONE, ZERO, Number, Tree, divide
from nonpoly._formulas.ranges.constants import scale_bits
from nonpoly._numbers.decimals import as_fmpq
from nonpoly._numbers.polynomials import isolate_positive_roots
from nonpoly._numbers.reals import rational_bounds
from nonpoly._numbers.scales import exponent_of
from nonpoly._problem import Oscillator, Problem, RationalPotential, coupling_of, half_line_level
from nonpoly._problem.statement import Statement, statement_of
from nonpoly._solver.proof.basis_count import Couplings
from nonpoly._solver.sector import Sector

# The steps are imported on first use, since a level in the paper's basis should not wait for them.
if TYPE_CHECKING:
    from nonpoly._solver.search.by_steps import BySteps


class Reduction(NamedTuple):
    """Level n is `kinetic` times level n // k of sector n % k, for k sectors, plus 0 to `lift`."""

    sectors: list[Sector]
    kinetic: Tree = ONE
    lift: fmpq = fmpq(0)


def _squared_steps(potential: Ratio, zeta: fmpq, allow_long: bool) -> "BySteps":
    from nonpoly._solver.proof.squared_equation import SquaredEquation
    from nonpoly._solver.search.by_steps import BySteps

    bits = scale_bits(*map(Number, potential.top.coeffs() + potential.bottom.coeffs()))
    return BySteps(SquaredEquation(potential, zeta), bits, allow_long)


def _paper_steps(couplings: Couplings, zeta: fmpq, allow_long: bool) -> "BySteps":
    lam, g, B = couplings
    potential = Ratio(fmpq_poly([0, B + lam, B * g]), fmpq_poly([1, g]))
    return _squared_steps(
        potential if lam else Ratio(fmpq_poly([0, B]), fmpq_poly([1])), zeta, allow_long
    )


def _zetas(problem: Problem) -> list[fmpq]:
    return [half_line_level(problem, parity)[0] for parity in range(1 + (problem.dim == 1))]


def _oscillator(problem: Oscillator, bits: int, allow_long: bool) -> Reduction:
    """An irrational λ is rounded down, and 0 ≤ x/(1 + gx) ≤ 1/g gives the lift, at most 2^-bits."""
    g, B = as_fmpq(problem.g), as_fmpq(problem.B)
    lam, lam_above = rational_bounds(coupling_of(problem), bits + max(0, 1 - exponent_of(g)))
    paper = Couplings(lam, g, B)
    sectors = [
        Sector(partial(_paper_steps, paper, zeta, allow_long), allow_long, paper, zeta)
        for zeta in _zetas(problem)
    ]
    return Reduction(sectors, ONE, (lam_above - lam) / g)


def _as_paper(potential: Ratio) -> Couplings | None:
    """The couplings, if the potential less its value at 0 is the paper's."""
    top, bottom = (part / potential.bottom[0] for part in (potential.top, potential.bottom))
    if (top.degree(), bottom.degree()) == (1, 0):
        return Couplings(fmpq(0), fmpq(1), top[1])
    if (top.degree(), bottom.degree()) != (2, 1):
        return None
    g = bottom[1]
    return Couplings(top[1] - top[0] * g - top[2] / g, g, top[2] / g)


def _even_ratio(statement: Statement) -> Ratio | None:
    """V/κ in x = r², if it is rational, has no pole and rises, and the ends are the default."""
    start = None if statement.gamma is None else ZERO
    if (statement.start, statement.end) != (start, None) or any(statement.ends_given):
        return None
    if not statement.is_plain:
        return None
    ratio = as_ratio(divide(statement.potential, statement.kinetic))
    if ratio is None or any(ratio.top.coeffs()[1::2] + ratio.bottom.coeffs()[1::2]):
        return None
    top, bottom = (fmpq_poly(part.coeffs()[::2]) for part in (ratio.top, ratio.bottom))
    rises = top.degree() > bottom.degree() and top.leading_coefficient() > 0
    return (
        Ratio(top, bottom)
        if rises and bottom[0] > 0 and not isolate_positive_roots(bottom)
        else None
    )


def _linear(statement: Statement, allow_long: bool) -> Reduction:
    from nonpoly._solver.linear_form import fastest_form
    from nonpoly._solver.search.by_steps import BySteps

    form = fastest_form(statement)
    if form.ring and statement.phase:
        from nonpoly._solver.search.ring_search import RingSearch

        make = partial(RingSearch, form.ring, statement.phase, form.bits, allow_long)
        return Reduction([Sector(make, allow_long)], form.kinetic)
    shelf: Any = [] if form.shares_steps else None
    makers = (partial(BySteps, each, form.bits, allow_long, shelf) for each in form.equations)
    return Reduction([Sector(each, allow_long) for each in makers], form.kinetic)


def reduction_of(
    problem: Problem, bits: int, allow_long: bool, for_many: bool = False
) -> Reduction:
    """Refuses a potential that has no levels. The lift is at most 2^-bits.

    `for_many` levels of a polynomial, steps in x are the cheaper, since both parities share them.
    """
    if isinstance(problem, Oscillator):
        return _oscillator(problem, bits, allow_long)
    kinetic: Tree = ONE
    if isinstance(problem, RationalPotential):
        ratio = problem._ratio()
    else:
        statement = statement_of(problem)
        kinetic, even = statement.kinetic, _even_ratio(statement)
        if even is None:
            return _linear(statement, allow_long)
        ratio = even
    paper, offset = _as_paper(ratio), ratio.top[0] / ratio.bottom[0]
    if for_many and problem.dim == 1 and not paper and not ratio.bottom.degree():
        return _linear(statement_of(problem), allow_long)
    sectors = [
        Sector(partial(_squared_steps, ratio, zeta, allow_long), allow_long, paper, zeta, offset)
        for zeta in _zetas(problem)
    ]
    return Reduction(sectors, kinetic)
