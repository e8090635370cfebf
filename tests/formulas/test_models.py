"""Models of whole formulas, against mpmath."""

import random

import mpmath
import pytest
from flint import ctx, fmpq
from range_cases import SMOOTH as FUNCTIONS

from nonpoly._formulas.exact import tree as trees
from nonpoly._formulas.exact.tree import Call, Choice, Constant, Number, Power, Product, Sum, X
from nonpoly._formulas.models.modeller import Modeller
from nonpoly._formulas.syntax.reading import read_formula

SWITCHES = {"abs": abs, "sign": mpmath.sign, "step": lambda u: mpmath.mpf(u > 0)}
TINY = fmpq(1, 2**120)


def read(text):
    return read_formula(text, "V")


def real(number):
    return mpmath.mpf(int(fmpq(number).p)) / int(fmpq(number).q)


def value(tree, x):
    match tree:
        case Number(number):
            return real(number)
        case Constant():
            return +mpmath.pi
        case Sum(parts):
            return mpmath.fsum(value(part, x) for part in parts)
        case Product(parts):
            return mpmath.fprod(value(part, x) for part in parts)
        case Power(base, exponent):
            return value(base, x) ** value(exponent, x)
        case Call(function, argument):
            return (SWITCHES.get(function) or getattr(mpmath, function))(value(argument, x))
        case Choice(test, above, below):
            return value(above if value(test, x) > 0 else below, x)
    return x


def assert_holds(model, function, accuracy, most_terms, points=6):
    assert 1 <= len(model.terms) <= most_terms
    assert all(type(number) is int for number in (*model.terms, model.shift, model.error))
    assert model.error <= 2 ** (model.shift - accuracy)
    edge = mpmath.ldexp(1, -60)
    for t in [edge, 1 - edge, *(mpmath.mpf(k) / points + edge for k in range(1, points))]:
        exact = function(t)
        assert isinstance(exact, mpmath.mpf)
        found = mpmath.polyval(model.terms[::-1], t)
        assert abs(mpmath.ldexp(exact, model.shift) - found) <= model.error + edge


def checked(tree, start, end, accuracy, most_terms):
    model = Modeller(tree).on(fmpq(start), fmpq(end), accuracy, most_terms)
    if model is not None:
        with mpmath.workprec(abs(accuracy) + 1200):
            a, b = real(start), real(end)
            assert_holds(model, lambda t: value(tree, a + (b - a) * t), accuracy, most_terms)
    return model


def checked_at_origin(tree, end, accuracy, most_terms):
    modeller = Modeller(tree)
    model = modeller.at_origin(end, accuracy, most_terms)
    if model is not None:
        with mpmath.workprec(accuracy + 1800):
            alpha = real(modeller.origin_power())
            assert_holds(
                model, lambda t: value(tree, real(end) * t) / t**alpha, accuracy, most_terms
            )
    return model


SMOOTH = [
    "-exp(-x/10)/x + 2/x^2",
    "25*(1 - exp(-(x - 2)/2))^2",
    "-50/(1 + exp((x - 7)/0.6))",
    "x^2 + x^(-5/2)",
    "1/sqrt(x^2 + 2)",
    "x^pi + 2^x + x^x",
    "sqrt(2)*exp(-x^2)*sin(pi*x)^2",
    "abs(x - 5)^(3/2) + sign(1 - x)*step(cos(x) + 2)",
    "(1 + x^2)^100/(2 + x^2)^99",
    *(f"{function}(x/3 + 1/x^2)" for function in FUNCTIONS),
]


@pytest.mark.parametrize("text", SMOOTH)
@pytest.mark.parametrize(("accuracy", "most_terms"), [(-5, 5), (30, 20), (210, 90)])
def test_a_smooth_formula_either_way(text, accuracy, most_terms):
    assert checked(read(text), 2, fmpq(13, 6), accuracy, most_terms)
    assert checked(read(text), fmpq(13, 6), 2, accuracy, most_terms)


def test_thousands_of_bits():
    assert checked(read(SMOOTH[0]), 2, fmpq(17, 8), 4000, 1100)


def test_no_more_terms_than_matter():
    # The terms of 1/(4 + t) past the first n add up to 4^-n/3.
    assert len(checked(read("1/x"), 4, 5, 100, 500).terms) == 50
    assert checked(read("1/x"), 4, 5, 100, 50)
    assert checked(read("1/x"), 4, 5, 100, 49) is None


@pytest.mark.parametrize(
    ("text", "start", "end", "accuracy", "most_terms"),
    [
        ("exp(-x/10)/x", 10**4, 10**9, 210, 1),
        ("exp(-x/10)/x", 10**9, 10**4, 210, 1),
        ("exp(-x/10)/x + 2/x^2", 10**4, 11000, 100, 30),
        ("sech(x)^2", 100, 10**9, 210, 1),
        ("tanh(x)", -(10**9), -100, 210, 1),
        ("erf(x)", 20, 10**9, 210, 1),
        ("1/(1 + exp((x - 7)/0.6))", 200, 10**9, 210, 1),
        ("exp(-x/4)/(1 - exp(-x/4))", 1000, 2000, 210, 1),
        ("x^2 - exp(-1e12*(x - 1000)^2)", -1, 999, 210, 3),
        ("x^2 - exp(-1e12*(x - 1000)^2)", 1001, 10**9, 210, 3),
        ("exp(-x)", 10**6, 10**6 + 1, 30, 1),
        ("1e300*exp(x)", 0, 1, -960, 20),
        ("1e300*x^2 + exp(x)", 0, 1, 30, 20),
        ("sqrt(x)", 0, TINY, 55, 1),
        ("abs(x)^(3/2)", -TINY, TINY, 170, 1),
        ("x + step(x)", fmpq(-1, 3), 1, 0, 2),
        ("abs(x - 1/3) + step(x - 1/3) + sign(x - 1)", fmpq(1, 3), 1, 210, 2),
        ("abs(1/(1 - x))", 10, 11, 30, 20),
        ("sign(exp(x) - 1/2)", 0, 10**6, 210, 1),
        ("x^2 + x^(-5/2)", TINY, TINY * 5 / 4, -270, 20),
        ("log(x)", TINY, TINY * 5 / 4, 210, 110),
        ("1/x^2 - 1/sinh(x)^2", TINY, TINY * 5 / 4, 30, 20),
        ("x^9/(1 - exp(-x))", TINY, TINY * 5 / 4, 30, 20),
        ("sin(x)/x", TINY, TINY * 5 / 4, 30, 20),
        ("exp(-x^8) + cos(x^5) + 1/(1 + x^8) + sqrt(1 + x^9)", 0, fmpq(1, 4), 210, 130),
        ("exp(-x^8) + cos(x^5) + 1/(1 + x^8) + sqrt(1 + x^9)", TINY, fmpq(1, 4), 210, 130),
        ("sin(x)/x", 0, 1, 210, 60),
        ("sin(x)/x", 1, 0, 210, 60),
        ("x^2/(1 - exp(x))", fmpq(-1, 2), 0, 210, 70),
        ("x^2/(1 - exp(x))", 0, fmpq(-1, 2), 210, 70),
        ("(1 + x^2)^100/(2 + x^2)^99", 40, 44, 210, 80),
    ],
)
def test_a_hard_step_has_a_short_model(text, start, end, accuracy, most_terms):
    assert checked(read(text), start, end, accuracy, most_terms)


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("1/(x - 1/3)", 0, 1),
        ("1e-99/(x - 1/3)", 0, 1),
        ("1e-99*sqrt(x)", -1, 1),
        ("1e-99*log(x)", -2, -1),
        ("1e-99*tan(x)", 1, 2),
        ("1e-99*x^pi", -2, -1),
        ("1/x", 0, 1),
        ("abs(x)", -1, 1),
        ("sign(step(x))", -1, 1),
        ("step(x - 0.999)", 0, 1),
        ("step((x - 0.5)^2 - 1e-9)", 0, 1),
        ("exp(-1e12*(x - 1000)^2)", 0, 10**9),
        ("exp(exp(exp(x)))", 50, 51),
        ("sin(x)/x + step(x - 0.9)*exp(x)", 0, 1),
    ],
)
def test_no_model_where_there_is_none(text, start, end):
    assert checked(read(text), start, end, 30, 20) is None


def test_the_other_branch_need_not_be_defined():
    assert checked(Choice(X, read("sqrt(x)"), read("exp(x)")), -1, 0, 100, 40)


@pytest.mark.parametrize(
    ("text", "alpha"),
    [
        ("x^2*(-exp(-x/4)/(4*(1 - exp(-x/4))) + 2/x^2)", 0),
        ("x^2*(241 - 242*cosh(x))/(4*sinh(x)^2)", 0),
        ("erf(x)/x", 0),
        ("(1 - exp(-sqrt(2)*x))/x", 0),
        ("(1/3)*(1 - exp(-x/3))/x", 0),
        ("1/(1/3 - exp(x)/3)", -1),
        ("1/(1 - cos(pi*x))", -2),
        ("coth(x)", -1),
        ("1/x^2 - 1/sinh(x)^2", 0),
        ("9/x^2 - 1/sinh(x/3)^2 - 1/3", 2),
        ("sqrt(x)*exp(-x)", fmpq(1, 2)),
        ("x^(-5/2) + sqrt(sin(x))", fmpq(-5, 2)),
        ("x^2/sin(x)^2", 0),
        ("1/(sqrt(4 + x) - 2)", -1),
        ("log(1 + x)*log(2 + x)*2^x/atan(x)^3", -2),
        ("sech(x) - 1 + x^2/2", 4),
        ("tan(sin(x)) - sin(tan(x))", 7),
        ("abs(sin(-x))*sign(x - 1) + step(x - 1)", 1),
        ("(1 + x)/(x^3 - 3*x^2)", -2),
        ("sqrt(2 + x) - 1", 0),
        ("sin(x)/x - 1 + x^2/6 - x^4/120 + x^7", 6),
        ("x^2/(1 - cos(x^2)) - 2/x^2", 2),
        ("pi", 0),
    ],
)
def test_the_power_and_the_model_at_the_origin(text, alpha):
    assert Modeller(read(text)).origin_power() == alpha
    assert checked_at_origin(read(text), fmpq(1, 7), 30, 20)
    assert checked_at_origin(read(text), fmpq(1, 7), 210, 90)
    assert checked_at_origin(read(text), fmpq(1, 2**30), 210, 14)


@pytest.mark.parametrize(
    "text",
    ["log(x)", "x + sqrt(x)", "exp(-1/x)", "x^pi", "x^x", "sqrt(-x)", "sin(1/x)"],
)
def test_no_power_at_the_origin(text):
    assert Modeller(read(text)).origin_power() is None


def test_a_coefficient_that_is_not_known_is_not_taken_for_zero():
    assert Modeller(read("1/(exp(x^5) - 1) - 1/x^5")).origin_power() == 0


def test_no_range_stands_in_at_the_origin():
    # Within 1e-20 of 0 all along, but with poles at ±i/10 its coefficients have no sum.
    tree = read("1e-20/(1 + 100*x^2)")
    assert checked(tree, 0, 1, 30, 20)
    assert Modeller(tree).at_origin(fmpq(1), 30, 20) is None


def test_a_coefficient_that_is_only_small_is_not_divided_out():
    assert Modeller(read("exp(1e-200*pi + x) - 1")).origin_power() == 0


@pytest.mark.parametrize("text", ["step(x - 1)*exp(x)", "abs(1 - x)", "sqrt(x - x^2)"])
def test_a_model_at_the_origin_does_not_pass_a_switch(text):
    assert Modeller(read(text)).at_origin(fmpq(2), 30, 20) is None


@pytest.mark.parametrize("accuracy", [-8, 0, 10, 40])
def test_the_error_at_the_origin_bounds_the_sum_of_the_coefficients(accuracy):
    # On the step this stays below 1, but its coefficients add up to sinh(9)/9.
    model = Modeller(read("sin(x)/x")).at_origin(fmpq(9), accuracy, 80)
    with mpmath.workprec(300):
        exact = [mpmath.cospi(k / 2) * 9**k / mpmath.factorial(k + 1) for k in range(200)]
        pairs = zip(exact, model.terms + [0] * 200, strict=False)
        total = sum(abs(mpmath.ldexp(term, model.shift) - found) for term, found in pairs)
    assert model.error / 4 <= total <= model.error


@pytest.mark.parametrize("text", ["cos(2x)", "1/(1 + exp(x))", "sqrt(1 + x)", "2^x", "log(2 - x)"])
def test_a_formula_that_is_plainly_analytic_at_0(text):
    assert Modeller(read(text)).is_plain_at_0


@pytest.mark.parametrize(
    "text",
    [
        *("sqrt(x)", "x^pi", "x^x", "(1 - cos(x))^(5/2)", "abs(x)", "step(x)", "floor(x)"),
        *("sin(x)/x", "atan(1/x)", "exp(-1/x^2)", "sin(log(x))", "tanh(coth(x))"),
        *("tan(x + pi/2)", "atan(tan(x + pi/2))", "1/sin(x + pi)", "sqrt(sin(x + pi))"),
    ],
)
def test_a_formula_that_is_not_plainly_analytic_at_0(text):
    assert not Modeller(read(text)).is_plain_at_0


def test_the_callers_precision_neither_matters_nor_changes(monkeypatch):
    def models():
        modeller = Modeller(read("pi*sin(x)/x"))
        return modeller.on(fmpq(1), fmpq(2), 90, 50), modeller.at_origin(fmpq(1), 90, 50)

    expected, saved = models(), (ctx.prec, ctx.cap)
    try:
        ctx.prec, ctx.cap = 5, 2
        assert models() == expected
        assert (ctx.prec, ctx.cap) == (5, 2)
    finally:
        ctx.prec, ctx.cap = saved


def random_tree(rng, depth):
    scale = Number(fmpq(rng.choice([1, 1, -1, 2, -3, 5]), rng.choice([1, 1, 2, 3])))
    if not depth:
        return rng.choice([X, X, trees.multiply(scale, X), trees.multiply(trees.PI, X), scale])
    left, right = random_tree(rng, depth - 1), random_tree(rng, rng.randrange(depth))
    alpha = Number(fmpq(rng.choice([-3, -2, -1, 1, 3, 4]), rng.choice([1, 1, 2])))
    call = Call(rng.choice((*FUNCTIONS, "abs")), left)
    return rng.choice(
        [
            *[call] * 3,
            trees.add(left, right),
            trees.add(call, trees.MINUS_ONE),
            trees.multiply(left, right),
            trees.divide(call, X),
            Power(left, alpha),
            Power(call, right),
            Choice(trees.add(X, scale), left, right),
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas(seed):
    rng, found, found_at_origin = random.Random(seed), 0, 0
    for _ in range(50):
        tree = random_tree(rng, rng.choice([2, 3]))
        start = fmpq(rng.randrange(-10, 30), 11)
        length = fmpq(1, rng.choice([1, 5, 30]))
        accuracy = rng.choice([0, 8, 30, 100])
        end = start + rng.choice([1, -1]) * length
        found += checked(tree, start, end, accuracy, 60) is not None
        found_at_origin += checked_at_origin(tree, length, accuracy, 60) is not None
    assert found >= 25
    assert found_at_origin >= 15
