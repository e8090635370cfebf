"""Each bound of the arithmetic of models on its own, starved so that it matters.

The reference is flint's ball arithmetic on a member of the operand, at far more bits and terms.
"""

import random

import pytest
from flint import arb, arb_series, fmpq, fmpq_poly, fmpz_poly

from nonpoly._errors import UndecidedError
from nonpoly._formulas.functions import FUNCTIONS
from nonpoly._formulas.models import elementary as functions
from nonpoly._formulas.models import function_balls as balls
from nonpoly._formulas.models.function_balls import Ball
from nonpoly._numbers.precision import working_precision

BITS, TERMS = 250, 70


def centre(ball):
    return arb_series(ball.poly, prec=TERMS) * arb((1, ball.exponent))


def radius(ball):
    return arb((ball.error, ball.exponent))


def member(ball, sign, power=0):
    """A function on the edge of the ball."""
    return centre(ball) + arb_series([0] * power + [sign * radius(ball)], prec=TERMS)


def distance(ball, series):
    return sum(map(abs, (series - centre(ball)).coeffs()), arb(0))


def hyperbolic(top, bottom):
    def function(s):
        up, down = s.exp(), (-s).exp()
        parts = {"sinh": (up - down) / 2, "cosh": (up + down) / 2, "1": 1}
        return parts[top] / parts[bottom]

    return function


def power(alpha):
    return lambda u: functions.power(u, alpha), lambda s: s ** arb(alpha)


REFERENCES = {
    "sinh": hyperbolic("sinh", "1"),
    "cosh": hyperbolic("cosh", "1"),
    "tanh": hyperbolic("sinh", "cosh"),
    "coth": hyperbolic("cosh", "sinh"),
}
OPERATIONS = {
    name: (record.on_model, REFERENCES.get(name) or getattr(arb_series, name))
    for name, record in FUNCTIONS.items()
    if record.on_model
} | {
    "reciprocal": (functions.reciprocal, arb_series.inv),
    "root": power(fmpq(1, 2)),
    "spike": power(fmpq(-15, 2)),
    "inverse root": power(fmpq(-1, 2)),
    "fifth": power(fmpq(5)),
    "inverse cube": power(fmpq(-3)),
    "integral": (balls.integral, arb_series.integral),
    "rounded": (Ball.rounded, lambda s: s),
}
# Bits, terms, and the operand's error in units of 2^-60.
STARVED = {
    "of bits": (14, 40, 0),
    "of terms": (60, 2, 0),
    "of all terms but one": (60, 1, 0),
    "by the operand": (60, 50, 1 << 48),
    "by a wide operand": (60, 50, 1 << 57),
}


def operands(error, count=12):
    rng = random.Random(error)
    for _ in range(count):
        first, fall = rng.uniform(0.3, 1.2) * rng.choice([1, 1, -1, 3]), rng.choice([0.03, 0.3])
        rest = [rng.uniform(-1, 1) * fall**k for k in range(1, rng.choice([1, 2, 2, 3, 9]))]
        terms = [int(term * first * 2**60) + rng.getrandbits(9) for term in [1, *rest]]
        yield Ball(fmpz_poly(terms), -60, error)


def check(name, u, bits, terms):
    """The radius over the greatest distance found, which must be at least 1."""
    operation, reference = OPERATIONS[name]
    with working_precision(bits, terms):
        ball = operation(u)
    with working_precision(BITS, TERMS):
        edges = [
            member(u, sign, k) for sign, k in ((1, 0), (-1, 0), (-1, 1))[: 3 if u.error else 1]
        ]
        worst = max(distance(ball, reference(edge)).lower() for edge in edges)
        assert worst <= radius(ball)
        return float(radius(ball) / worst.max(arb((1, -bits))))


@pytest.mark.parametrize("starved", STARVED)
@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_holds_its_values_and_is_narrow(name, starved):
    bits, terms, error = STARVED[starved]
    slack = []
    for u in operands(error):
        try:
            slack.append(check(name, u, bits, terms))
        except UndecidedError:
            continue
    assert len(slack) >= (1 if starved == "by a wide operand" else 4)
    assert min(slack) < 64


@pytest.mark.parametrize("name", ["exp", "sin", "cos"])
@pytest.mark.parametrize(("bits", "terms"), [(60, 6), (60, 7), (16, 60)])
def test_an_error_grows_along_a_steep_argument(name, bits, terms):
    for slope in ([5 << 10], [0, 0, 0, 0, 0, 0, 4000], [3 << 10, 1 << 10]):
        check(name, Ball(fmpz_poly([333, *slope]), -10, 0), bits, terms)


def test_an_error_grows_along_a_steep_power():
    check("spike", Ball(fmpz_poly([1000, 0, 0, 0, 0, 0, -330]), -10, 0), 60, 7)


@pytest.mark.parametrize("name", ["exp", "sin", "cos", "root", "spike"])
def test_a_bad_guess_costs_width_alone(name, monkeypatch):
    """Twice the function solves the same differential equation, so only its start is wrong."""
    for guess in ("guess_binomial", "guess_series"):
        honest = getattr(functions, guess)
        monkeypatch.setattr(functions, guess, lambda *given, honest=honest: honest(*given) * 2)
    for terms in ([900], [900, 100], [900, 100, -30]):
        assert check(name, Ball(fmpz_poly(terms), -10, 0), 60, 40) < 64


@pytest.mark.parametrize("name", ["sin", "cos"])
@pytest.mark.parametrize("terms", [[900], [0, 100], [1608, 100], [900, -3000]])
@pytest.mark.parametrize("fault", [lambda w: w * 2, lambda w: w * 0, lambda w: w.truncate(1)])
@pytest.mark.parametrize("spoilt", [(0,), (1,), (0, 1)])
def test_a_bad_guess_for_a_line_costs_width_alone(name, terms, fault, spoilt, monkeypatch):
    honest = functions.guess_waves

    def guess(*given):
        return [fault(w) if k in spoilt else w for k, w in enumerate(honest(*given))]

    monkeypatch.setattr(functions, "guess_waves", guess)
    for error in (0, 1000):
        check(name, Ball(fmpz_poly(terms), -10, error), 60, 40)


@pytest.mark.parametrize("name", ["reciprocal", "log", "root", "spike", "coth"])
@pytest.mark.parametrize(("terms", "error"), [([8, -9], 0), ([8, -4], 5), ([8, -33, 33], 0)])
def test_a_zero_on_the_step_is_never_passed(name, terms, error):
    with working_precision(60, 40), pytest.raises(UndecidedError):
        OPERATIONS[name][0](Ball(fmpz_poly(terms), -3, error))


@pytest.mark.parametrize("name", ["log", "root"])
def test_a_negative_argument_is_never_passed(name):
    with working_precision(60, 40), pytest.raises(UndecidedError):
        OPERATIONS[name][0](Ball(fmpz_poly([-8, 1]), -3, 0))


@pytest.mark.parametrize("name", ["exp", "sin"])
def test_an_operand_too_wide_for_the_linear_bound_is_refused(name):
    with working_precision(60, 40), pytest.raises(UndecidedError):
        OPERATIONS[name][0](Ball(fmpz_poly([1]), 0, 3))


@pytest.mark.parametrize(("bits", "terms", "error"), STARVED.values())
def test_sums_and_products(bits, terms, error):
    found = list(operands(error))
    for k, (u, v) in enumerate(zip(found, found[::-1], strict=True)):
        v = v.doubled([0, 5, -70][k % 3])
        with working_precision(bits, terms):
            total, product = balls.add(u, v), balls.multiply(u, v)
        with working_precision(BITS, TERMS):
            pairs = [(member(u, i), member(v, j)) for i in (1, -1) for j in (1, -1)]
            for ball, values in (
                (total, [f + g for f, g in pairs]),
                (product, [f * g for f, g in pairs]),
            ):
                worst = max(distance(ball, value).lower() for value in values)
                assert worst <= radius(ball) <= 16 * worst + arb((16, ball.exponent))


def test_a_product_with_a_short_exact_number():
    u = Ball(fmpz_poly([5, -7]), -9, 2)
    with working_precision(60):
        number = balls.polynomial(fmpq_poly([-3]))
        assert balls.multiply(number.doubled(), u) == Ball(fmpz_poly([-15, 21]), -8, 6)
        assert balls.multiply(number._replace(error=1), u).error >= 4 * 2 + 12


def test_exact_values_are_rounded_outward():
    exact = fmpq_poly([fmpq(1, 3), fmpq(-2, 7), fmpq(1, 10**9)])
    wide = arb(fmpq(1, 3), fmpq(1, 100))
    with working_precision(20):
        poly, point, interval = (
            balls.polynomial(exact),
            balls.constant(wide.mid()),
            balls.constant(wide),
        )
    with working_precision(BITS, TERMS):
        assert distance(poly, arb_series(exact)) <= radius(poly) < 2**-16
        assert distance(point, arb_series([wide.mid()])) <= radius(point) < 2**-18
        assert distance(interval, arb_series([wide.upper()])) <= radius(interval) < 0.0101


def test_the_norm_counts_every_term():
    assert 20 * 255 <= balls.norm(fmpz_poly([255, -255] * 10)) <= 20 * 256


def test_a_sign_allows_for_the_variation_and_the_error():
    signs = [Ball(fmpz_poly([first, 4]), 0, 3).certain_sign() for first in (8, 7, 5, -7, -8)]
    assert signs == [1, 0, 0, 0, -1]


@pytest.mark.parametrize("exponent", [-3, 2, 5, 6, 40])
@pytest.mark.parametrize(("terms", "error"), [([31, 31, 31], 0), ([1], 999), ([31, 31, 31], 999)])
def test_a_change_of_unit_loses_nothing(terms, error, exponent):
    ball = Ball(fmpz_poly(terms), 0, error)
    changed = ball.in_units(exponent)
    with working_precision(BITS, TERMS):
        worst = distance(changed, member(ball, 1))
        assert worst <= radius(changed) <= worst + arb((4, exponent))


def test_division_by_t_keeps_the_radius():
    assert balls.over_t(Ball(fmpz_poly([1, 5, 7]), 0, 2)) == Ball(fmpz_poly([5, 7]), 0, 2)


@pytest.mark.parametrize(
    ("name", "terms", "error"),
    [
        ("exp", [0], 1000),
        ("log", [1024], 900),
        ("reciprocal", [1024], 900),
        ("inverse root", [1024], 660),
    ],
)
def test_an_operand_nearly_too_wide(name, terms, error):
    assert check(name, Ball(fmpz_poly(terms), -10, error), 60, 40) < 8


def test_a_power_allows_for_its_base_falling():
    with working_precision(60, 40), pytest.raises(UndecidedError):
        functions.power(Ball(fmpz_poly([1000, -490]), -10, 509), fmpq(-1, 2))


@pytest.mark.parametrize("name", ["exp", "sin", "cos"])
@pytest.mark.parametrize("terms", [[0], [1608], [0, 100], [1608, 100]])
@pytest.mark.parametrize("fault", [lambda w: w * 0, lambda w: w.truncate(1)])
def test_a_guess_that_says_little_costs_width_alone(name, terms, fault, monkeypatch):
    for guess in ("guess_binomial", "guess_series"):
        honest = getattr(functions, guess)
        monkeypatch.setattr(functions, guess, lambda *given, honest=honest: fault(honest(*given)))
    for error in (0, 1000):
        check(name, Ball(fmpz_poly(terms), -10, error), 60, 40)


def test_a_polynomial_that_needs_no_second_rounding():
    with working_precision(20):
        ball = balls.polynomial(fmpq_poly([fmpq(4, 7)] * 5))
    with working_precision(BITS, TERMS):
        assert distance(ball, arb_series([arb(4) / 7] * 5)) <= radius(ball) < 2**-17
