"""Each bound of one Taylor step, and proof that dropping one is noticed."""

import random

import mpmath
import pytest
from flint import fmpq, fmpq_poly
from support import real

from nonpoly import RationalPotential
from nonpoly._numbers.decimals import as_fraction
from nonpoly._problem import half_line_level
from nonpoly._solver.equation import equation_of
from nonpoly._solver.proof import taylor_step
from nonpoly._solver.proof.taylor_count import hand_over

STEPS = [
    ("r^2 + r^2/(1 + r^2)", 0, "3", "15/4"),
    ("r^2 + r^2/(1 + r^2)", "-0.7", "0", "1/4"),
    ("r^10 - 3r^4/(1 + r^2)^3", 5, "2", "7/4"),
    ("r^2", 0, "1024", "1152"),  # errors grow by e^64
]


def equation_for(potential, gamma):
    problem = RationalPotential(potential, gamma=gamma)
    return equation_of(problem, half_line_level(problem, 0)[0], 0)[0]


def prepared(potential, gamma, start, end):
    equation = equation_for(potential, gamma)
    step = taylor_step.make_step(equation, fmpq(0), fmpq(start), fmpq(end))
    return equation, step, taylor_step.rounded_epsilon(step, fmpq(1), 60, True)


def check_step_bounds():
    """The bound of one step against mpmath's own integrator."""
    for potential, gamma, start, end in (
        ("r^2 + r^2/(1 + r^2)", 0, "3", "15/4"),
        ("r^2 - 9r^2/(1 + 2r^2)", 5, "8", "6"),
        ("r^10 - 3r^4/(1 + r^2)^3", "-0.7", "1", "9/8"),
    ):
        equation = equation_for(potential, gamma)
        start, end, energy = fmpq(start), fmpq(end), fmpq(5)
        step = taylor_step.make_step(equation, fmpq(0), start, end)
        epsilon = taylor_step.rounded_epsilon(step, energy, 100, True)
        series = taylor_step.sum_series(step, epsilon, 2**80, -(2**79))
        line, h, sigma = (
            fmpq_poly([start, end - start]),
            real(as_fraction(end - start)),
            real(as_fraction(equation.sigma)),
        )
        top, bottom = (
            [real(as_fraction(c)) for c in reversed(p(line).coeffs())]
            for p in (equation.barrier(energy), equation.effective.bottom)
        )

        def derivative(t, y, top=top, bottom=bottom, h=h, sigma=sigma, x0=int(start)):
            gap = mpmath.polyval(top, t) / mpmath.polyval(bottom, t)
            return [y[1], (h * h * gap * y[0] / 4 - sigma * h * y[1]) / (x0 + h * t)]

        with mpmath.workdps(32):
            exact = mpmath.odefun(derivative, 0, [1, -0.5])(1)
        errors = [
            abs(int(ours) - 2**80 * value) for ours, value in zip(series[:2], exact, strict=True)
        ]
        assert max(errors) <= int(taylor_step.error_bound(step, epsilon, series)) < 2**62


@pytest.mark.parametrize("negligible", [32, 2**28])
def test_step_bound_holds_wherever_the_series_stops(monkeypatch, negligible):
    monkeypatch.setattr(taylor_step, "_NEGLIGIBLE", negligible)
    check_step_bounds()


def test_dropping_the_tail_bound_is_caught(monkeypatch):
    monkeypatch.setattr(taylor_step, "_NEGLIGIBLE", 2**28)
    monkeypatch.setattr(taylor_step, "tail_residual", lambda *_: 0)
    with pytest.raises(AssertionError):
        check_step_bounds()


def check_residuals():
    """The residual of the computed polynomial, in exact rationals."""
    for case in STEPS:
        equation, step, epsilon = prepared(*case)
        terms = []
        series = taylor_step.sum_series(step, epsilon, 3**3000, -(3**2999), terms)
        y, ratio = fmpq_poly(terms), equation.effective if step.start else equation.potential
        assert (y(1), y.derivative()(1)) == series[:2]
        for t in (fmpq(0), fmpq(9, 10), fmpq(1)):
            x = step.start + t * (step.end - step.start)
            height = step.scale * ratio.top(x) / ratio.bottom(x)
            assert step.low <= height <= step.high
            left = (step.a + step.b * t) * y.derivative().derivative()(t) + step.c * y.derivative()(
                t
            )
            assert abs(left - (height - epsilon) * y(t)) <= taylor_step.residual_bound(
                step, epsilon, series
            )


def test_residual_bound(monkeypatch):
    monkeypatch.setattr(taylor_step, "_NEGLIGIBLE", 3)  # so that rounding outweighs the tail
    check_residuals()
    monkeypatch.setattr(taylor_step, "rounding_residual", lambda *_: 0)
    with pytest.raises(AssertionError):
        check_residuals()


@pytest.mark.parametrize("case", STEPS, ids=str)
def test_error_bound_against_a_finer_sum(case):
    _, step, epsilon = prepared(*case)
    coarse, fine = (taylor_step.sum_series(step, epsilon, 3**50 << k, 5**30 << k) for k in (0, 300))
    error = max(abs((a << 300) - b) for a, b in zip(coarse[:2], fine[:2], strict=True))
    assert 2**300 < error <= taylor_step.error_bound(step, epsilon, coarse) << 300


def test_energy_is_rounded_towards_the_side_being_proven():
    step = prepared(*STEPS[0])[1]
    down, up = (
        taylor_step.rounded_epsilon(step, fmpq(1, 7), 20, upward) for upward in (False, True)
    )
    assert down < step.scale / 7 < up == down + fmpq(1, 2**20)


@pytest.mark.parametrize("seed", range(20))
def test_hand_over_keeps_the_true_vector_within_its_error(seed):
    rng = random.Random(seed)
    equation, step, _ = prepared("r^2", 5, *rng.choice([("0", "1"), ("4", "5")]))
    value, slope, error = (
        rng.getrandbits(90),
        -rng.getrandbits(90),
        rng.getrandbits(rng.choice([1, 60])),
    )
    stretch = fmpq(rng.randint(1, 99), rng.randint(1, 99))
    new_value, new_slope, bound = hand_over(
        equation, step, value, slope, error, stretch, rng.choice([40, 120])
    )
    factor = stretch.q * (1 if step.start else 2 * equation.c.q)
    factor *= min(
        (fmpq(2) ** k for k in range(-80, 80)), key=lambda s: abs(s * factor * value - new_value)
    )
    for v, s in ((value + a, slope + b) for a in (error, -error) for b in (error, -error)):
        assert abs(factor * v - new_value) <= bound
        assert (
            abs(factor * stretch * (s + (0 if step.start else v * equation.c / 2)) - new_slope)
            <= bound
        )
