"""Periodic ends, against closed forms, plane waves and the symmetries of a lattice."""

import json
import os
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, arb_mat, fmpq
from support import DATA, real, sector_of

import nonpoly
from nonpoly import InputError, Potential, PrecisionError, SturmLiouville, bands, count_below
from nonpoly import eigenvalue as level
from nonpoly import eigenvalues as levels
from nonpoly._errors import UndecidedError
from nonpoly._numbers.precision import working_precision
from nonpoly._solver.proof.ring import has_odd_count, monodromy

SEEDS = range(int(os.environ.get("NONPOLY_SOAK", 0)) // 4 or 2)
ROWS = [
    row
    for line in (DATA / "wider.jsonl").read_text().splitlines()
    if (row := json.loads(line))["kind"] == "periodic"
]


def ring(formula, start=0, end="2*pi", **options):
    return Potential(formula, interval=(start, end), ends="periodic", **options)


def texts(problem, count, digits=12):
    return [str(each) for each in levels(problem, range(count), digits)]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['args']} {row['n']}")
def test_reference_levels(row):
    problem = getattr(nonpoly, row["class"])(*row["args"], **row["keywords"])
    found, reference = level(problem, row["n"], 27), Fraction(row["E"])
    assert abs(found.lower - reference) < abs(reference) / 10**27


def test_the_free_rotor_has_double_levels():
    assert all(
        k * k in e for k, e in zip((0, 1, 1, 2, 2), levels(ring(0), range(5), 30), strict=True)
    )
    energies = -1, 0, "1/2", "3/2", "4.0000000000000000000000001", 10001
    assert [count_below(ring(0), energy) for energy in energies] == [0, 0, 1, 3, 5, 201]
    assert Fraction(16, 9) in level(ring(0, phase="2*pi/3"), 2, 100)
    with pytest.raises(PrecisionError, match="cannot be told from a level"):
        count_below(ring(0), 1)


def test_a_pair_that_agrees_to_30_digits_is_told_apart():
    """Mathieu's a_m - b_m is 2q^m/(2^(m-1)·(m-1)!)² to first order."""
    lower, upper = levels(ring("2cos(2x)", end="pi"), (15, 16), 45)
    with mpmath.workdps(60):
        ratio = (real(upper.lower) - real(lower.lower)) * (2**15 * mpmath.factorial(15)) ** 2 / 2
    assert abs(ratio - 1) < 1e-3


def test_a_band_narrower_than_the_digits():
    [(bottom, top)] = bands(ring("2400cos(2x)", end="pi"), [0], 20)
    assert (
        str(bottom) == str(top) == str(level(Potential("2400cos(2x)", interval=(0, "pi")), 0, 20))
    )


@pytest.mark.parametrize("place", ["0", "1", "sqrt(2)/2"])
def test_a_comb_of_deltas_wherever_the_cell_starts(place):
    """cos θ = cos k + g·sin k/2k, with k imaginary for the lowest level."""
    found = levels(ring(f"-7delta(x - {place})", 0, 1, phase=2), range(2), 20)
    with mpmath.workdps(40):
        for each in found:
            k = mpmath.sqrt(real(each.lower))
            assert abs(mpmath.cos(k) - 7 * mpmath.sin(k) / (2 * k) - mpmath.cos(2)) < 1e-19
    assert found[0].upper < 0 < found[1].lower < 4 * np.pi**2


def test_p_need_not_join_up():
    """With t = ln x the period is ln 2 and the flux is dy/dt, so this is a free ring."""
    problem = SturmLiouville("x", 0, "1/x", interval=(1, 2), ends="periodic", phase=1)
    with mpmath.workdps(40):
        for k, found in zip((0, -1, 1), levels(problem, range(3), 20), strict=True):
            assert (
                abs(real(found.lower) * (mpmath.log(2) / (1 + 2 * mpmath.pi * k)) ** 2 - 1) < 1e-20
            )


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (ring("1/x"), "potential is singular at x = 0"),
        (SturmLiouville("sin(x)", interval=(0, "pi"), ends="periodic"), "p is singular at x = 0"),
    ],
)
def test_a_singular_seam_is_refused(problem, message):
    with pytest.raises(InputError, match=message):
        level(problem)


def random_lattice(seed):
    rng = random.Random(seed)
    waves = {k: (rng.randint(-60, 60) / 10, rng.randint(-30, 30) / 10) for k in (1, 2, 3)}
    formula = " + ".join(f"({a})cos({k}X) + ({b})sin({k}X)" for k, (a, b) in waves.items())
    return rng, waves, formula


@pytest.mark.parametrize("seed", SEEDS)
def test_against_plane_waves(seed):
    rng, waves, formula = random_lattice(seed)
    turns = rng.choice([0, 0.5, rng.randint(1, 99) / 100])
    matrix = np.diag((np.arange(-40, 41) + turns) ** 2).astype(complex)
    for k, (a, b) in waves.items():
        matrix += np.eye(81, k=-k) * (a - 1j * b) / 2
    truth = np.linalg.eigvalsh(matrix)[:8]
    problem = ring(formula.replace("X", "x"), phase=f"2*pi*{turns}")
    assert np.allclose([float(e) for e in levels(problem, range(8), 13)], truth, 0, 1e-10)
    assert count_below(problem, float(truth[6] + 1e-8)) == sum(truth <= truth[6] + 1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_shift_of_the_cell_changes_nothing(seed):
    rng, _, formula = random_lattice(seed)
    formula = formula.replace("X", "x") + " + 3(sin(x) > 1/3)"
    shift, phase = rng.randint(1, 60) / 10, rng.choice([0, "pi", 1])
    moved = ring(formula, shift, f"{shift} + 2*pi", phase=phase)
    assert texts(moved, 4) == texts(ring(formula, phase=phase), 4)


@pytest.mark.parametrize("seed", SEEDS)
def test_several_periods_give_the_union_of_their_phases(seed):
    formula = random_lattice(seed)[2]
    formula, k = formula.replace("X", "x"), 2 + seed % 2
    union = [e for j in range(k) for e in texts(ring(formula, phase=f"2*pi*{j}/{k}"), 2)]
    assert texts(ring(formula, end=f"{2 * k}*pi"), 2 * k) == sorted(union, key=float)


def test_the_monodromy_holds_the_true_trace_and_is_narrow():
    """A layered cell, with a jump of p and a delta at the seam, at E = 4."""
    problem = SturmLiouville("1 + 3(x > 1)", "5delta(x)", interval=(0, 3), ends="periodic")
    span, _ = next(sector_of(problem).steps._spans_at(lambda _: (fmpq(4), fmpq(4)), 50))
    course, take = span.span.at(fmpq(4))
    with working_precision(200):
        truth = arb_mat([[1, 0], [5, 1]])
        for p, k in ((1, 2), (4, 1)):  # each layer turns the phase by 2
            sine, cosine = arb(2).sin_cos()
            truth = arb_mat([[cosine, sine / (p * k)], [-p * k * sine, cosine]]) * truth
        for trace in (monodromy(course, span.seam, *way).trace() for way in ((take,), ())):
            assert trace.contains(truth.trace())
            assert trace.rad() < 2.0**-95


def test_the_sign_beside_a_double_level_needs_no_more_bits():
    with working_precision(100):
        blur, small = arb(0, 2.0**-60), arb(2.0**-50)
        turn = arb_mat([[1 + blur, small + blur], [blur - small, 1 + blur]])
        assert has_odd_count(turn, (fmpq(1), fmpq(1)))
        assert not has_odd_count(-turn, (fmpq(-1), fmpq(-1)))
        with pytest.raises(UndecidedError):
            has_odd_count(arb_mat([[1 + blur, blur], [blur, 1 + blur]]), (fmpq(1), fmpq(1)))


def test_an_edge_at_0_is_found_at_the_phase_of_the_edge():
    """A level at 0 is solved again by itself, which must not bring back the problem's own phase."""
    [(bottom, top), _] = bands(ring(0, phase=1), range(2), 10)
    assert 0 in bottom
    assert Fraction(1, 4) in top


@pytest.mark.parametrize("n", [0, 1])
def test_a_level_far_below_the_first_guess(n):
    """A lone delta of strength -a binds at -a²/4, and these two are e^-150 from alone."""
    pair = ring("-301delta(x - 1/2) - 301delta(x - 3/2)", 0, 2)
    assert str(level(pair, n, 12)) == "-22650.2500000"
