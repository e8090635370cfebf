"""States with a weight, a mass that varies, deltas or singular ends."""

import pickle
from functools import cache

import mpmath
import pytest
from flint import arb, fmpq
from mpmath import besselj, cos, diff, exp, mpf, pi, quad, sin, sqrt

from nonpoly import Enclosure, InputError, Potential, PrecisionError, SturmLiouville, eigenstate
from nonpoly import eigenvalue as level
from nonpoly._errors import UndecidedError
from nonpoly._formulas.syntax.reading import read_formula
from nonpoly._numbers.precision import endpoints, working_precision
from nonpoly._problem.statement import statement_of
from nonpoly._solver.linear_form import linear_form
from nonpoly._solver.proof.step import Energy
from nonpoly._states.charted_regions import charted_regions
from nonpoly._states.grids import covering_grid
from nonpoly._states.proof.cell_integrals import Cell, Factor
from nonpoly._states.proof.end_bounds import Tail
from nonpoly._states.proof.sides import Jet
from nonpoly._states.sketch import floats_of, wells_of

soak, DIGITS, LINE = pytest.mark.soak, 20, ("-inf", "inf")
LEGENDRE = SturmLiouville("1 - x^2", interval=(-1, 1))
CHEBYSHEV = SturmLiouville(
    "sqrt(1 - x^2)", 0, "1/sqrt(1 - x^2)", interval=(-1, 1), ends=("neumann", "neumann")
)
LAGUERRE = SturmLiouville("x*exp(-x)", 0, "exp(-x)", interval=(0, "inf"))
BESSEL = SturmLiouville("x", 0, "x", interval=(0, 1))
JUMP = Potential("0", kinetic="where(x < 1, 1, 4)", interval=(0, 3))
WELL = Potential("-2delta(x)", dim=1)


@pytest.fixture(autouse=True)
def _balls():
    with working_precision(200), mpmath.workdps(50):
        yield


@cache
def state(problem, n=0, digits=DIGITS):
    return eigenstate(problem, n, digits)


def close(value, exact, digits=DIGITS):
    return abs(value - exact) <= abs(exact) * mpf(10) ** -digits + mpf(10) ** -40


def bessel(x):
    j = mpmath.besseljzero(0, 2)
    return besselj(0, j * x) * sqrt(2) / abs(besselj(1, j))


@pytest.mark.parametrize(
    ("problem", "n", "exact", "points", "means"),
    [
        (
            LEGENDRE,
            3,
            lambda x: -sqrt(3.5) * (5 * x**3 - 3 * x) / 2,
            ["-1", "-0.999", "0", "0.3", "1"],
            {"x^2": "23/45", "x": 0, "(1 - x^2)^(-1/2)": lambda: 119 * pi / 128},
        ),
        (CHEBYSHEV, 2, lambda x: sqrt(2 / pi) * (2 * x * x - 1), ["0.3", "1"], {"x^2": "1/2"}),
        (
            SturmLiouville("exp(-x^2)", 0, "exp(-x^2)", interval=LINE),
            2,
            lambda x: (1 - 2 * x * x) / sqrt(2 * sqrt(pi)),
            ["0.3", "-20"],
            {"x^2": "5/2"},
        ),
        (
            LAGUERRE,
            2,
            lambda x: 1 - 2 * x + x * x / 2,
            ["0", "0.3", "50"],
            {"x": 5, "exp(x/2)": 66, "log(x)": lambda: mpmath.digamma(3)},
        ),
        (BESSEL, 1, bessel, ["0", "0.3", "1"], {"1": 1}),
        (
            Potential("2tan(x)^2", interval=("-pi/2", "pi/2")),
            1,
            lambda x: -4 * cos(x) ** 2 * sin(x) / sqrt(pi),
            ["0.3", "1.57"],
            {"tan(x)^2": 1},
        ),
        (
            JUMP,
            0,
            lambda x: sqrt(mpf(2) / 3) * (sin(pi * x / 2) if x < 1 else cos(pi * (x - 1) / 4)),
            ["0", "0.3", "2"],
            {"(x < 1)": "1/3"},
        ),
        (WELL, 0, lambda x: exp(-abs(x)), ["0.3", "-40"], {"x^2": "1/2"}),
        (
            Potential("-delta(x - sqrt(2))", dim=1, kinetic="1/2"),
            0,
            lambda x: exp(-abs(x - sqrt(2))),
            ["0.3", "40"],
            {"x": lambda: sqrt(2)},
        ),
        (
            SturmLiouville("x^2", 0, "1/x^2", interval=(1, "inf")),
            1,
            lambda x: -sqrt(2) * sin(2 * pi / x),
            ["1", "3", "1e6"],
            {"1/x": "1/2"},
        ),
    ],
)
def test_closed_forms(problem, n, exact, points, means):
    y = state(problem, n)
    for x in points:
        assert close(y(x), exact(mpf(x)))
        assert close(y.derivative(x), diff(exact, mpf(x)))
    for formula, mean in means.items():
        assert close(y.expectation(formula), mean() if callable(mean) else mpmath.mpmathify(mean))
    assert all(abs(exact(node)) < 1e-19 for node in y.nodes)
    assert y.nodes == sorted(set(y.nodes))
    floats = floats_of(y, map(float, points[:2]))
    assert floats == pytest.approx([float(exact(mpf(x))) for x in points[:2]], abs=1e-6)


def test_exact_zeros_and_refusals():
    assert state(BESSEL, 1).derivative(0, enclose=True).upper == 0
    assert close(state(JUMP)(1), sqrt(mpf(2) / 3))
    assert close(state(WELL).derivative("-1e-60"), 1)
    for y, x in ((state(JUMP), 1), (state(WELL), 0)):
        with pytest.raises(InputError, match="two values"):
            y.derivative(x)
    with pytest.raises(InputError, match="infinite at the singular end x = 0"):
        state(SturmLiouville("x^2", "-3/16", "x^2", interval=(0, 1)))(0)
    with pytest.raises(InputError, match="same weight"):
        state(BESSEL, 1).overlap(state(Potential("0", interval=(0, 1))))
    with pytest.raises(PrecisionError, match="singular end"):
        state(LEGENDRE, 3)(Enclosure("0.999", 1, 1), enclose=True)


@pytest.mark.parametrize(
    ("problem", "n", "formula", "cause"),
    [
        (LEGENDRE, 3, "1/(1 + x)", "diverges at x = -1"),
        (CHEBYSHEV, 2, "1/sqrt(1 - x^2)", "diverges at x = 1"),
        (LAGUERRE, 2, "1/x", "diverges at x = 0"),
        (LAGUERRE, 2, "exp(x)", "diverges"),
        (LEGENDRE, 3, "1/(x - 0.9)", "0.9"),
        (JUMP, 0, "1/(x - 3)^3", "x = 3"),
    ],
)
def test_no_number_for_an_integral_that_diverges(problem, n, formula, cause):
    with pytest.raises(InputError, match=cause):
        state(problem, n).expectation(formula)


def test_an_enclosure_across_a_jump():
    found = state(JUMP).derivative(Enclosure("0.999", "1.001", 1), enclose=True)
    assert -0.002 < found.lower < -0.0005 < 0.002 < found.upper < 0.01
    y = state(LEGENDRE, 3)
    assert y(y.node(2)) == 0


def test_orthogonal_and_pickled():
    y = pickle.loads(pickle.dumps(state(BESSEL, 1, 5)))
    assert y.overlap(state(BESSEL, 0, 5)) == 0


def test_hellmann_feynman_for_a_delta():
    def problem(g):
        return Potential(f"x^2 + ({g})*delta(x - 0.7)", dim=1, kinetic="1/2")

    above, below = (level(problem(f"1 {way} 1e-12"), 1, 36).lower for way in "+-")
    slope = (above - below) * 10**12 / 2
    assert close(state(problem(1), 1)("0.7") ** 2, mpf(slope.numerator) / slope.denominator)


def test_overlap_of_an_even_problem_with_a_delta_at_an_irrational_point():
    plain, well = Potential("x^2", dim=1), Potential("-2delta(x - sqrt(2))", dim=1)
    exact = quad(
        lambda x: x * exp(-x * x / 2 - abs(x - sqrt(2))), [-15, -4, sqrt(2), 6, 15]
    ) * sqrt(2 / sqrt(pi))
    assert close(state(plain, 1).overlap(state(well)), exact)
    assert close(state(well).overlap(state(plain, 1)), exact)


def test_overlap_of_two_masses():
    box = state(Potential("0", interval=(0, 3)))
    parts = (lambda x: sin(pi * x / 2), [0, 1]), (lambda x: cos(pi * (x - 1) / 4), [1, 3])
    exact = sum(quad(lambda x, y=y: y(x) * sin(pi * x / 3), span) for y, span in parts) * 2 / 3
    assert close(box.overlap(state(JUMP)), exact)


def test_sketches_are_in_x():
    [(start, end)] = wells_of(state(LEGENDRE, 3))
    assert -1 < start == -end < fmpq(-9, 10)
    assert all(0 < float(x) < 1 for x, _ in covering_grid(BESSEL, 1, False))


def real(ball):
    high = endpoints(ball)[1]
    return mpf(int(high.p)) / int(high.q)


def right_tail(problem, wall, energy, value):
    equation = linear_form(statement_of(problem)).equations[0]
    return Tail(equation, False, wall, Jet(arb(str(value)), arb(0)), Energy(fmpq(energy)))


@pytest.mark.parametrize(
    ("problem", "energy", "y", "p", "w"),
    [
        (LEGENDRE, 6, lambda x: 3 * x * x - 1, lambda x: 1 - x * x, lambda x: 1),
        (
            CHEBYSHEV,
            4,
            lambda x: 2 * x * x - 1,
            lambda x: sqrt(1 - x * x),
            lambda x: (1 - x * x) ** -0.5,
        ),
    ],
)
def test_a_fading_tail(problem, energy, y, p, w):
    frame = state(problem, 2)._state.frame
    chart = frame.charts[-1]
    length, wall = real(arb(chart.length)), chart.anchor + 6 * chart.length

    def u(lengths):
        v = length * exp(-lengths)
        return y(1 - v) * sqrt(p(1 - v) * length / v)

    tail = right_tail(problem, wall, energy, u(6))
    assert (
        u(30) <= real(tail.bound(wall + 24 * chart.length, wall + 24 * chart.length)) < 1.1 * u(30)
    )
    [region] = charted_regions(read_formula("(1 - x)^(-1/4)", "f"), frame, frame, 1)
    cell = Cell(wall, None, Factor(tail, 1), Factor(tail, 1), region.far.weight)
    exact = quad(
        lambda s: 4 * s * s * (y(1 - s**4) ** 2 * w(1 - s**4)), [1e-9, (length * exp(-6)) ** 0.25]
    )
    found = cell.far_bound(region.far, fmpq(1, 4))
    assert exact <= real(found) < 1.3 * exact
    assert not cell.far_bound(region.far, fmpq(1)).is_finite()


@pytest.mark.parametrize(("problem", "slope"), [(LEGENDRE, 3), (CHEBYSHEV, 4)])
def test_a_limit_from_a_point_that_is_not_near(problem, slope):
    own = state(problem, 2)._state
    end, chart = own._singular_end(own.frame.place(1)), own.frame.charts[-1]
    with own.shooting(90) as shooting:
        z = chart.anchor + 6 * chart.length
        found = [end.limit(shooting.wave, shooting.energy, z, k) / shooting.norm for k in (0, 1)]
    value = own.frame.sign(1) * (arb(2.5) if problem is LEGENDRE else 2 / arb.pi()).sqrt()
    assert found[0].contains(value)
    assert found[1].contains(slope * value)
    assert found[0].rad() < 0.05


def test_a_weighted_tail_that_is_not_exponential():
    problem = SturmLiouville(1, "1/x + x^(-3/2)/2 + 1/x^2", "1/x^(7/4)", interval=(1, "inf"))
    tail = right_tail(problem, fmpq(16), 0, 1)
    assert tail.rate == 0
    assert tail.decays(fmpq(16), (fmpq(2), fmpq(1, 2)))
    assert not tail.decays(fmpq(16), (fmpq(129, 64), fmpq(1, 2)))
    without_bend = SturmLiouville(1, "1/x", "1/x^(7/4)", interval=(1, "inf"))
    assert not right_tail(without_bend, fmpq(16), 0, 1).decays(fmpq(16), (fmpq(2), fmpq(1, 2)))


def test_a_weighted_rate_and_a_tail_that_holds_a_joint():
    assert (
        fmpq(17, 10)
        < right_tail(SturmLiouville(1, 0, 4, interval=(0, "inf")), fmpq(3), -1, 1).rate
        <= 2
    )
    with pytest.raises(UndecidedError):
        right_tail(Potential("x^2 + delta(x - 9)", dim=1), fmpq(8), 1, 1)


@soak
@pytest.mark.parametrize("n", range(0, 30, 7))
def test_legendre_at_length(n):
    y, norm = eigenstate(LEGENDRE, n, 40), sqrt(n + mpf(0.5))
    assert close(y(-1), norm, 38)
    assert close(y.derivative(-1), -norm * n * (n + 1) / 2, 38)
    assert close(y("0.123"), norm * mpmath.legendre(n, mpf("-0.123")), 38)


@soak
@pytest.mark.parametrize(
    ("first", "second", "cuts"),
    [
        (LEGENDRE, Potential("x", interval=(-1, 1), ends=(1, "neumann")), [-1, 0, 1]),
        (Potential("-2/r"), Potential("-2/r + delta(r - 1)", l=1), [0, 1, 5, 20, 60, 150]),
        (Potential("r^2"), Potential("r^2 + 1/r^4 + delta(r - 1)"), [0.03, 0.2, 1, 3, 8]),
        (
            Potential("x^2", dim=1),
            Potential("x^2", dim=1, kinetic="where(x < 1, 1 + x^2, 5)"),
            [-8, -3, 0, 1, 3, 8],
        ),
    ],
)
def test_overlaps_against_the_values(first, second, cuts):
    y, other = state(first, 1), state(second, 1)
    with mpmath.workdps(12):
        area = quad(lambda x: y(x) * other(x), cuts, method="gauss-legendre", maxdegree=4)
    assert close(y.overlap(other), area, 9)


@soak
def test_the_slope_at_an_end_that_is_only_weakly_singular():
    y = state(SturmLiouville(2, "1/sqrt(x)", interval=(0, 1), ends=(2, -3)), 1)
    assert close(y.derivative(0), 2 * y(0))
    psi = state(Potential("-2/r + delta(r - 2)"), 1)
    assert close(psi.derivative(0), 1 / sqrt(2))


def test_weights_at_a_right_end_0_and_at_an_end_that_does_not_fade():
    y = state(SturmLiouville(1, 0, 2, interval=(-1, 0)), 0, 8)
    assert close(y.expectation("1/x^2"), 2 * pi * mpmath.si(2 * pi), 8)
    with pytest.raises(InputError, match="diverges at x = 0"):
        state(SturmLiouville(1, "(1 - 9x)/x^2", "1/x^2", interval=(0, 1)), 0, 4).expectation("x^-9")
