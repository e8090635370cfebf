"""The two counts against each other and against exact laws, and proof that the checks can fail."""

import random
from fractions import Fraction

import pytest
from flint import fmpq
from support import overlap, random_size

from nonpoly import Oscillator, RationalPotential, eigenvalue, eigenvalues
from nonpoly._errors import UndecidedError
from nonpoly._numbers.decimals import as_fmpq
from nonpoly._problem import half_line_level
from nonpoly._solver.equation import equation_of
from nonpoly._solver.half_line import HalfLine, prove_level
from nonpoly._solver.proof import taylor_count
from nonpoly._solver.search import basis_method
from nonpoly._solver.search.taylor_method import TaylorMethod

SEEDS = range(25)


def random_oscillator(rng):
    lam = rng.choice([1, -1]) * random_size(rng, -2, 2)
    gamma = Fraction(rng.choice([-4, -3, -2, 0, 1, 2, 4, 9, 40]), 4)
    return Oscillator(lam, random_size(rng, -2, 1), random_size(rng, -1, 1), gamma=gamma)


def solver_of(problem):
    return HalfLine(equation_of(problem, half_line_level(problem, 0)[0], 0)[0])


def check_counts_agree(seed):
    rng = random.Random(seed)
    solver, n = solver_of(random_oscillator(rng)), rng.randrange(12)
    low, high = solver.taylor_bounds(n, 90)
    counts = [solver.basis.count(end, fmpq(1), 120, upper=True) for end in (low, high)]
    assert counts == [n, n + 1]
    assert high - low < fmpq(1, 10**22)
    low, high = solver.basis_bounds(solver.basis, n, 90)
    steps = TaylorMethod(solver.equation, solver.wells_for(n), 120, False)
    assert steps.count(low, solver.basis.spacing, 120, upper=True) == n
    assert steps.count(high, solver.basis.spacing, 120, upper=False) == n + 1


@pytest.mark.parametrize("seed", SEEDS)
def test_counts_agree(seed):
    check_counts_agree(seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_scaling_law(seed):
    rng = random.Random(seed)
    o, beta, n = random_oscillator(rng), random_size(rng, -3, 3), rng.randrange(8)
    level = eigenvalue(o, n, 25)
    scaled = eigenvalue(
        Oscillator(o.lam * beta**2, o.g * beta, o.B * beta**2, gamma=o.gamma), n, 25
    )
    assert scaled.lower <= beta * level.upper
    assert beta * level.lower <= scaled.upper


@pytest.mark.parametrize("seed", SEEDS)
def test_level_rises_with_lam_by_less_than_one_over_g(seed):
    rng = random.Random(seed)
    o, rise, n = random_oscillator(rng), random_size(rng, -12, 0), rng.randrange(8)
    level, above = (
        eigenvalue(Oscillator(o.lam + d, o.g, o.B, gamma=o.gamma), n, 25) for d in (0, rise)
    )
    assert level.upper < above.lower
    assert above.upper < level.lower + rise / o.g


@pytest.mark.parametrize("seed", SEEDS)
def test_only_dim_plus_2l_matters_and_both_kinds_of_problem_agree(seed):
    rng = random.Random(seed)
    o, dim, l = random_oscillator(rng), rng.randint(2, 6), rng.randint(0, 5)
    formula = f"({o.B})r^2 + ({o.lam})r^2/(1 + ({o.g})r^2)"
    level = eigenvalue(Oscillator(o.lam, o.g, o.B, dim, l), 2, 25)
    assert str(eigenvalue(RationalPotential(formula, dim + 2 * l, 0), 2, 25)) == str(level)


@pytest.mark.parametrize("seed", SEEDS)
def test_more_digits_stay_inside_fewer(seed):
    rng = random.Random(seed)
    o, n = random_oscillator(rng), rng.randrange(8)
    coarse, middle, fine = (eigenvalue(o, n, d) for d in (rng.randint(1, 9), 20, 70))
    assert fine in middle
    assert middle in coarse


def test_whole_line_interleaves_the_parities():
    line = eigenvalues(Oscillator(2, 3, dim=1), range(4), 20)
    for n, level in enumerate(line):
        assert overlap(level, eigenvalue(Oscillator(2, 3, gamma=n % 2 - 1), n // 2, 20))


def check_one_sided_at_low_precision():
    """With few bits the errors are large, and each count must still err on its own side."""
    decided = 0
    for seed in range(6):
        oscillator = random_oscillator(random.Random(seed))
        solver, level = solver_of(oscillator), eigenvalue(oscillator, 1, 30)
        method = TaylorMethod(solver.equation, solver.wells_for(1), 30, False)
        for energy, upper in ((as_fmpq(level.lower), False), (as_fmpq(level.upper), True)):
            _, inner, outer = method.routes(energy, 90, 0)[0]
            starved = ([(step, 56) for step, _ in route] for route in (inner, outer))
            try:
                count = taylor_count.taylor_count(solver.equation, energy, *starved, upper)
            except UndecidedError:
                continue
            decided += 1
            assert count >= 2 if upper else count <= 1
    assert decided >= 6


def test_one_sided_at_low_precision():
    check_one_sided_at_low_precision()


def test_one_sided_with_walls_set_too_close():
    solver = solver_of(Oscillator(-20, "0.1", l=3))
    method, level = (
        TaylorMethod(solver.equation, solver.wells_for(0), 8, False),
        solver.bounds(0, 60),
    )
    for energy, upper, expected in ((level[0], True, 1), (level[1], False, 0)):
        _, inner, outer = method.routes(energy, 8, 80)[0]
        assert inner[0][0].start > 0
        assert taylor_count.taylor_count(solver.equation, energy, inner, outer, upper) == expected


def test_bad_routes_are_refused():
    solver, energy = solver_of(Oscillator(1, 1)), fmpq(41)
    _, inner, outer = TaylorMethod(solver.equation, solver.wells_for(9), 40, False).routes(
        energy, 40, 40
    )[0]
    assert taylor_count.taylor_count(solver.equation, energy, inner, outer, True) == 10
    for e, left, right in (
        (energy, inner[3:], outer),  # starts inside the well
        (energy, inner, outer[-1:]),
        (energy, inner[:2] + inner[3:], outer),  # has a gap
        (energy, inner[:-1], outer),  # does not meet
        (2 * energy, inner, outer),  # steps may hold two zeros
    ):
        with pytest.raises(UndecidedError):
            taylor_count.taylor_count(solver.equation, e, left, right, True)


def test_a_wrong_estimate_is_not_proven():
    solver = solver_of(Oscillator(1, 1))
    level = solver.bounds(2, 100)[0]
    for method in (solver.basis, TaylorMethod(solver.equation, solver.wells_for(2), 60, False)):
        assert prove_level(method, 2, level, fmpq(4), 60)
        for n, centre in (
            (1, level),
            (3, level),
            (2, level + fmpq(1, 2**56)),
            (2, level - fmpq(1, 2**56)),
        ):
            with pytest.raises(UndecidedError):
                prove_level(method, n, centre, fmpq(4), 60)


def test_not_turning_the_angle_is_caught(monkeypatch):
    monkeypatch.setattr(taylor_count, "_turn", lambda value, slope, *_: (value, slope))
    with pytest.raises(AssertionError):
        check_one_sided_at_low_precision()


def test_a_shifted_index_is_caught(monkeypatch):
    count = basis_method.basis_count
    monkeypatch.setattr(basis_method, "basis_count", lambda *arguments: count(*arguments) + 1)
    with pytest.raises(AssertionError):
        check_counts_agree(0)
