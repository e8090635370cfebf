"""Each bound that a weight, a joint or a fading end adds, against mpmath, with its width."""

import dataclasses

import mpmath
import pytest
from flint import arb, fmpq
from support import exact_real as real

from nonpoly import SturmLiouville
from nonpoly._errors import UndecidedError
from nonpoly._formulas.exact.factors import quotient, with_powers_apart
from nonpoly._formulas.exact.tree import PI, X, substitute, subtract
from nonpoly._formulas.ranges.compiled import compile_ball
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.ranges.roots import zeros_of
from nonpoly._formulas.syntax.reading import read_formula
from nonpoly._numbers.precision import working_precision
from nonpoly._problem.statement import statement_of
from nonpoly._solver.linear_form import charted_form
from nonpoly._solver.proof.rays import leaving, past_joint
from nonpoly._solver.proof.shots import Station, checked_course
from nonpoly._solver.proof.step import Bend, Crossing, Energy, cross

ONE = 1 << 100


@pytest.fixture(autouse=True)
def _enough_digits():
    with mpmath.workdps(50):
        yield


def equation_of(*formulas, **options):
    return charted_form(statement_of(SturmLiouville(*formulas, **options))).equations[0]


def airy(energy, t):
    """y and y′ of -y″ = E x y at x = 1 + t, from y = 1 and y′ = 0."""
    k = mpmath.cbrt(energy)
    a, b = mpmath.pi * mpmath.airybi(-k, 1), -mpmath.pi * mpmath.airyai(-k, 1)
    at = -k * (1 + t)
    return [(-k) ** d * (a * mpmath.airyai(at, d) + b * mpmath.airybi(at, d)) for d in (0, 1)]


@pytest.mark.parametrize(("offset", "blur"), [(0, 0), (1, 0), (1, fmpq(1, 2**40))])
def test_a_weighted_step_holds_every_energy_that_it_allows(offset, blur):
    step = equation_of(1, 0, "x", interval=(1, 3)).step(fmpq(1), fmpq(2), fmpq(2), 80)
    found = cross(step, Energy(fmpq(2 + offset), fmpq(blur)), ONE, 0)
    for energy in (2 + offset - fmpq(blur), 2 + offset + fmpq(blur)):
        for ours, truth in zip(found[:2], airy(real(energy), 1), strict=True):
            assert abs(ours - truth * ONE) <= found.error
    assert found.error < ONE * (blur + fmpq(1, 2**80)) * 2**16


def test_the_error_of_a_weight_counts_with_the_distance_from_the_reference():
    step = equation_of(1, 0, "x", interval=(1, 3)).step(fmpq(1), fmpq(2), fmpq(0), 80)
    terms, norm, error = step.weight
    wrong = [terms[0] - (norm >> 20), *terms[1:]]

    def holds(error):
        rough = dataclasses.replace(step, weight=step.weight._make((wrong, norm, error)))
        found = cross(rough, Energy(fmpq(3)), ONE, 0)
        return abs(found.value - airy(3, 1)[0] * ONE) <= found.error

    assert holds(error + (norm >> 20))
    assert not holds(error)


def test_a_step_with_two_zeros_is_not_short():
    step = equation_of(1, 0, "x", interval=(1, 3)).step(fmpq(1), fmpq(2), fmpq(0), 80)
    assert [cross(step, Energy(fmpq(e)), ONE, 0).is_short for e in (4, 7)] == [True, False]


def test_a_joint_holds_every_kick_within_its_doubt():
    bend, before = (
        Bend(fmpq(-1000), fmpq(7, 3), fmpq(1, 2**30)),
        Crossing(ONE, -ONE, 2**60, 5, True),
    )
    after = past_joint(bend, before)
    for more in (0, bend.doubt):
        for sign in (1, -1):
            value, slope = ONE + sign * 2**60, -ONE - sign * 2**60
            exact = (bend.kick + more) * value + (bend.ratio + bend.doubt - more) * slope
            assert abs(exact - after.slope) <= after.error < 2**72
    assert after.growth >= 5 * 1002


@pytest.mark.parametrize(("start", "ratio"), [(0, fmpq(1, 4)), (2, fmpq(4))])
def test_a_jump_of_p_keeps_the_flux_in_both_directions(start, ratio):
    equation = equation_of("1 + 3(x > 1)", 0, 1, interval=(0, 2))
    step = equation.step(fmpq(start), fmpq(1), fmpq(0), 80)
    found = leaving(step, cross(step, Energy(fmpq(0)), 0, ONE))
    assert abs(found.slope - ratio * found.value) <= found.error < 2**30
    assert fmpq(*step.determinant) == ratio


def test_only_a_joint_that_repels_lies_in_a_barrier():
    for strength, is_barrier in (("1e-30", True), ("-1e-30", False)):
        equation = equation_of(1, f"5 + {strength}*delta(x - 1)", 1, interval=(0, 3))
        assert equation.is_barrier(fmpq(0), fmpq(0), fmpq(1)) == is_barrier
        assert equation.is_barrier(fmpq(0), fmpq(3, 2), fmpq(3))


def test_the_sides_may_not_meet_on_a_joint():
    equation = equation_of(1, "delta(x - 1)", 1, interval=(0, 2))
    legs = [[(equation.step(fmpq(x), fmpq(1), fmpq(0), 80), 80)] for x in (0, 2)]
    with pytest.raises(UndecidedError):
        checked_course(equation, Energy(fmpq(1)), [[Station(fmpq(1), fmpq(1), *legs)]])


def logarithmic_slope(u, end, z):
    """du/dz over u, for a function of the distance v from the end."""
    anchor, length, first, _ = (real(fmpq(x)) for x in end.outskirts)
    v = mpmath.exp((z - anchor) / length) / first
    return v * mpmath.diff(u, v, h=v * mpmath.mpf(2) ** -80) / u(v) / length


@pytest.mark.parametrize(
    ("formulas", "ends", "u", "z", "width"),
    [
        (("x", 0, "x"), None, lambda v: mpmath.besselj(0, 3 * v), 0, 1e-25),
        (("x", "2/x", "x"), None, lambda v: mpmath.besselj(mpmath.sqrt(2), 3 * v), 0, 1e-25),
        (("x", 0, "x^-0.5"), None, lambda v: mpmath.besselj(0, 12 * v**0.25), -12, 1e-8),
        (
            ("sqrt(x)", 0, "1/sqrt(x)"),
            ("neumann", None),
            lambda v: mpmath.cos(6 * mpmath.sqrt(v)) * v**-0.25,
            -4,
            1e-4,
        ),
        ((1, 0, "1 + sqrt(x)"), (-2, None), None, -4, 1e-12),
    ],
    ids=["series", "irrational index", "funnel", "no flux", "a given flux"],
)
def test_the_start_from_a_fading_end(formulas, ends, u, z, width):
    end = equation_of(*formulas, interval=(0, 1), ends=ends).left
    energy = 9 if u else 0
    low, high = map(real, end.slopes(fmpq(z), Energy(fmpq(energy)), 100))
    truth = logarithmic_slope(u or (lambda v: (1 - 2 * v) / mpmath.sqrt(v)), end, z)
    assert low - 1e-40 <= truth <= high + 1e-40
    assert high - low < width


def test_no_start_is_given_past_a_zero():
    for formulas, ends in ((("x", 0, "x"), None), (("sqrt(x)", 0, 1), ("neumann", None))):
        end = equation_of(*formulas, interval=(0, 1), ends=ends).left
        assert end.slopes(fmpq(0), Energy(fmpq(10**4)), 100) is None


def test_the_zeros_of_a_test_are_all_found_and_exact():
    found = zeros_of(read_formula("sin(x) - x/9", "f"), fmpq(-1), None, 128)
    truths = [mpmath.findroot(lambda x: mpmath.sin(x) - x / 9, x) for x in (0, 2.8, 7.2, 8.2)]
    for zero, truth in zip(found, truths, strict=True):
        low, high = constant_bounds(zero, 120)
        assert real(low) <= truth <= real(high)
        assert high - low <= fmpq(1, 2**119)
    with pytest.raises(UndecidedError):
        zeros_of(read_formula("sin(x)", "f"), fmpq(1), None, 128)


@pytest.mark.parametrize(
    "text",
    [
        "(1 - x^2/10)^1.5*exp(-x)/(pi - x)^pi",
        "tan(x/2)^2 + log(pi^2 - x^2)",
        "sqrt(sin(x))*(x - pi)^3 + abs(x - pi)^0.3",
        "(x^2)^0.5*((pi - x)^2)^0.25 + exp(1/(x - pi))*(1 + cos(x))",
    ],
)
def test_rewritings_keep_the_value(text):
    formula = substitute(read_formula(text, "f"), subtract(PI, X))
    bottom = substitute(read_formula("exp(-x)*(pi - x)^0.5", "f"), subtract(PI, X))
    with working_precision(200):
        for v in (arb(1) / 3, arb(2)):
            value, below = compile_ball(formula)(v), compile_ball(bottom)(v)
            assert abs(compile_ball(with_powers_apart(formula))(v) / value - 1) < 1e-50
            assert abs(compile_ball(quotient(formula, bottom))(v) * below / value - 1) < 1e-50
