"""The slope with which a solution leaves each kind of end, against closed forms."""

import mpmath
import pytest
from flint import fmpq
from mpmath import besselj, besselk, mpf, sqrt, whitm
from support import equation_of, exact_real

from nonpoly import Potential
from nonpoly._problem.statement import statement_of
from nonpoly._solver.linear_form import linear_form
from nonpoly._solver.proof.equation import WALL
from nonpoly._solver.proof.step import Energy


def origin_of(problem):
    """In r, as its states are found."""
    return linear_form(statement_of(problem)).equations[0].left


def check(slopes, psi, x, inward, width):
    x = exact_real(x)
    truth = inward * mpmath.diff(psi, x) / psi(x)
    low, high = slopes
    assert exact_real(low) <= truth
    if width is not None:
        assert truth <= exact_real(high) < exact_real(low) + width / x


@pytest.mark.parametrize(
    ("problem", "energy", "psi", "order"),
    [
        (Potential("-1/r^(3/2)"), 0, lambda r: sqrt(r) * besselj(2, 4 * r**0.25), 0.5),
        (
            Potential("r^(-1/2)", dim=2),
            0,
            lambda r: sqrt(r) * mpmath.besseli(0, r**0.75 * 4 / 3),
            1.5,
        ),
        (Potential("1/r^2 - 2/r"), -1, lambda r: whitm(1, sqrt(5) / 2, 2 * r), 1),
        (
            Potential("0", gamma="-0.9", interval=(0, 1)),
            9,
            lambda r: sqrt(r) * besselj(mpf(-2) / 5, 3 * r),
            2,
        ),
    ],
    ids=["power", "two dimensions", "irrational index", "larger solution"],
)
@pytest.mark.parametrize("x", [fmpq(1, 64), fmpq(1, 2**30)], ids=str)
def test_power_law_at_the_origin(problem, energy, psi, order, x):
    slopes = origin_of(problem).slopes(x, Energy(fmpq(energy)), 100)
    check(slopes, psi, x, 1, 40 * exact_real(x) ** order)


def test_power_law_is_refused_where_its_condition_fails():
    assert origin_of(Potential("-1/r^(3/2)")).slopes(fmpq(1), Energy(fmpq(0)), 30) is None


@pytest.mark.parametrize(
    ("formula", "limit", "psi", "width"),
    [
        ("-1/x^4", 0, lambda x: x * mpmath.sin(1 / x), 0.01),
        ("3 - exp(-x) - 1/(4x^2)", 3, None, None),
        ("2 - exp(-x)", 2, lambda x: besselj(0, 2 * mpmath.exp(-x / 2)), 1e-4),
        ("1/x", 0, lambda x: sqrt(x) * besselk(1, 2 * sqrt(x)), None),
        ("1/x^2", 0, lambda x: x ** ((1 - sqrt(5)) / 2), 1e-15),
    ],
)
def test_solution_at_the_threshold(formula, limit, psi, width):
    end, x = equation_of(Potential(formula, interval=(1, "inf"))).right, fmpq(32)
    assert end.holds_infinitely_many() is False
    assert end.slopes(x, Energy(fmpq(limit)), 60) is None
    slopes = end.slopes(x, Energy(fmpq(limit), at_threshold=True), 60)
    if psi:
        check(slopes, psi, x, -1, width)
    else:  # an attractive tail turns √x towards a zero, by less than its own size
        assert -fmpq(1, 64) < slopes[1] < -fmpq(1, 65)
        assert -fmpq(1, 63) < slopes[0] < -fmpq(1, 64)


@pytest.mark.parametrize(
    ("formula", "infinite"),
    [("-1/x", True), ("-0.2501/x^2", True), ("-0.2499/x^2", False), ("1e-9/x - 9/x^2", False)],
)
def test_kneser(formula, infinite):
    end = equation_of(Potential(formula, interval=(1, "inf"))).right
    assert end.holds_infinitely_many() is infinite


@pytest.mark.parametrize("rate", [None, "0", "-sqrt(2)", "3"])
@pytest.mark.parametrize("bits", [8, 60])
def test_irrational_end(rate, bits):
    """With U - E = -25, ψ is a sine or a cosine about the end."""
    end = equation_of(Potential("1", interval=(0, "pi"), ends=(None, rate))).right
    x, c = end.inner(bits), {"0": 0, "-sqrt(2)": -sqrt(2), "3": 3}.get(rate)
    assert 0 < mpmath.pi - exact_real(x) < 2**-bits

    def psi(r):
        phase = 5 * (r - mpmath.pi)
        return mpmath.sin(phase) if c is None else mpmath.cos(phase) + c * mpmath.sin(phase) / 5

    slopes = end.slopes(x, Energy(fmpq(26)), 100)
    check(slopes, psi, x, -1, None if c is None else 2.0 ** (11 - bits))
    assert c is not None or slopes[0] > 2 ** (bits - 2)


def test_a_wall_needs_a_barrier_all_the_way_and_an_end_that_does_not_attract():
    energy = Energy(fmpq(1))
    far_well = equation_of(Potential("x^2 - 1e7exp(-1e12(x - 1000)^2)", dim=1))
    assert far_well.start(True, fmpq(-5), energy, 30) == WALL
    assert far_well.start(False, fmpq(5), energy, 30) is None
    assert far_well.start(False, fmpq(1001), energy, 30) == WALL
    assert far_well.start(True, fmpq(-5), Energy(fmpq(1), fmpq(25)), 30) is None
    for rate, wall in (("1", WALL), ("-1", None)):
        robin = equation_of(Potential("9", interval=(0, 9), ends=(rate, None)))
        assert robin.start(True, fmpq(3), energy, 30) == wall


def test_a_point_beyond_an_end_is_no_start():
    equation = equation_of(Potential("0", interval=("pi", 4)))
    assert equation.start(True, equation.left.outer, Energy(fmpq(100)), 64) is None
    assert equation.start(True, equation.left.inner(20), Energy(fmpq(100)), 64) is not None
