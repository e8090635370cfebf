"""Ranges, definedness and pieces of formulas, against mpmath and calculus."""

import random
from contextlib import suppress

import pytest
from flint import arb, ctx, fmpq
from range_cases import (
    MP,
    SMOOTH,
    NoValueError,
    TooLargeError,
    end,
    formula,
    holds,
    random_tree,
    real,
    value,
)

from nonpoly import InputError, PrecisionError
from nonpoly._formulas.exact.pieces import pieces
from nonpoly._formulas.exact.tree import Call, X
from nonpoly._formulas.ranges.bounds import Ranges, check_defined
from nonpoly._formulas.ranges.compiled import constant_ball


def samples(rng, a, b, count=6):
    """Points inside, some very near an end."""
    for _ in range(count):
        s = MP.mpf(rng.choice([rng.random(), rng.random(), 1e-9 * rng.random()]))
        s = rng.choice([s, 1 - s])
        if a is None or b is None:
            far = s / (1 - s)
            yield MP.log(far) if a is b else real(a) + far if b is None else real(b) - far
        else:
            yield real(a) + s * real(b - a)


def random_interval(rng):
    a = fmpq(rng.randint(-12, 12), rng.choice([1, 3, 4]))
    b = a + fmpq(1, rng.choice([1, 3, 50])) * rng.choice([1, 1, 7])
    return rng.choice([(a, b), (a, b), (a, b), (fmpq(0), b - a), (a, None), (None, b)])


def test_constants():
    assert constant_ball(formula("sqrt(2)*pi")).overlaps(arb(2).sqrt() * arb.pi())
    assert constant_ball(Call("sin", Call("log", formula("-1")))).is_nan()


@pytest.mark.parametrize("name", SMOOTH)
def test_each_function_has_its_exact_range(name):
    for a, b in [("0.1", "1.5"), (2, 4), (4, "4.5"), (-4, -2), (-1, 1), (3, 7)]:
        a, b = end(a), end(b)
        if found := Ranges(Call(name, X)).on(a, b):
            values = [value(Call(name, X), x) for x in MP.linspace(real(a), real(b), 41)]
            assert all(holds(found, y) for y in values)
            assert real(found.high - found.low) < max(values) - min(values) + 0.01
        else:
            assert name in ("log", "tan", "coth")
            assert (a, b) != (fmpq(1, 10), fmpq(3, 2))


@pytest.mark.parametrize(
    ("text", "x"),
    [("x^4 - 2e6*x^2", 1000), ("1e6*(exp(-2*x) - 2*exp(-x))", 0), ("x*log(x) - x", 1)],
)
def test_second_order_at_a_minimum(text, x):
    ranges = Ranges(formula(text))
    wide, narrow = (ranges.on(x - fmpq(1, k), x + fmpq(2, k)) for k in (100, 10_000))
    assert (narrow.high - narrow.low) * 5000 < wide.high - wide.low


def test_singular_and_removable_points():
    low, high = Ranges(formula("sin(x)/x")).on(end("-0.01"), end("0.01"))
    assert 0.9999 < low < 0.99999
    assert 1 <= high < 1.0001
    coulomb = Ranges(formula("-1/x"))
    assert coulomb.on(fmpq(0), fmpq(2)) == (arb.neg_inf(), -0.5)
    assert coulomb.on(fmpq(-1), fmpq(2)) is None
    assert coulomb.at(fmpq(0)).is_nan()
    assert Ranges(formula("step(x - 1/3)")).on(fmpq(1, 3), fmpq(1)) == (1, 1)


def test_ends_can_be_written_out():
    low, high = Ranges(formula("exp(-x)")).on(fmpq(2**70), fmpq(2**71))
    assert low.fmpq() == 0 < high.fmpq() < fmpq(1, 10**1000)


def check_random_range(rng):
    tree, (a, b), compared = random_tree(rng, rng.randint(1, 3)), random_interval(rng), 0
    ranges, parts = Ranges(tree), []
    with suppress(InputError):  # A branch may divide by zero.
        parts = pieces(tree, a, b)
    if found := ranges.on(a, b):
        for x in samples(rng, a, b):
            with suppress(TooLargeError):
                assert holds(found, value(tree, x)), (tree, a, b, x)
                compared += 1
    for low, high, part in parts:
        for x in samples(rng, low, high, 2):
            with suppress(TooLargeError, NoValueError):
                y = value(tree, x)
                assert abs(value(part, x) - y) <= (1 + abs(y)) * 1e-60, (tree, low, high)
    x = fmpq(rng.randint(-(10**6), 10**6), 100_003)
    if (ball := ranges.at(x)).is_finite():
        with suppress(TooLargeError):
            y = value(tree, real(x))
            assert abs(y - real(ball)) <= real(ball.rad()) + (1 + abs(y)) * 1e-90, (tree, x)
    return compared


def test_random_ranges_and_pieces_hold_the_values():
    rng, before = random.Random(10), ctx.prec
    assert sum(check_random_range(rng) for _ in range(400)) > 1200
    assert ctx.prec == before


@pytest.mark.parametrize(
    ("text", "a", "below", "above"),
    [
        ("x^2 - 1e-40*x^3 + 1e-90*x^4", None, "-1.06e109", "-1.05e109"),
        ("x^2 - 1e-40*x^3 + 1e-79*x^4", None, 0, "1e-300"),
        ("x^2 - 1e7*exp(-(x - 1000.1)^2*1e12)", 3, "-9e6", "-8.99e6"),
        ("x^4 - 1e6*x^2", None, "-250000000001", "-249999999999"),
        ("exp(-x)", None, 0, "1e-300"),
        ("1/cosh(x)^2 + 1/3", None, "1/3", "0.33334"),
        ("tanh(x)/3", None, "-1/3", "-0.33333"),
        ("sin(x)/x", None, "-0.2173", "-0.2172"),
        ("1/x^2 - 1/sinh(x)^2", 0, 0, "1e-20"),
        ("400*(1/x^12 - 1/x^6)", 0, "-100.001", "-99.999"),
        ("abs(x^2 - 2) + step(x^2 - 3)", None, 0, "1e-9"),
        ("x - sqrt(x^2 + 1)", "1e9", "-5.1e-10", "-4.9e-10"),
    ],
)
def test_floors_on_both_sides_of_the_infimum(text, a, below, above):
    ranges = Ranges(formula(text))
    assert ranges.at_least(end(below), end(a), None)
    assert not ranges.at_least(end(above), end(a), None)


@pytest.mark.parametrize(
    ("a", "b", "texts"),
    [
        (None, None, "abs(x)^(3/2); sqrt(abs(x - 1/3)); sqrt(x^2); sin(x)/x; x/sinh(x)"),
        (None, None, "sin(3*x - 1)/(x - 1/3); exp(-1/x^2); 1/(1 + cos(x) + 1e-50)"),
        (None, None, "sqrt(x^4 - 4*x^2 + 4); exp(x)/(x^2 - 2*x + 1 + 1e-200)"),
        (None, None, "where(x > 1, sqrt(x - 1), 1/(x - 2)); exp(exp(exp(x)))/cosh(x)"),
        (-1, 1, "sqrt(1 - x^2); tan(x)"),
        ("-1/3", "1/3", "sqrt(1/9 - x^2); sqrt(cos(3*pi*x/2))"),
        (0, 1, "x^x; x*log(x); 1/x^12; sin(pi*x)/(1 - x); (1 - x)*log(1 - x)"),
        (0, None, "1/(exp(x) - 1); 1/(cosh(x) - cos(x)); (241 - 242*cosh(x))/(4*sinh(x)^2)"),
    ],
)
def test_defined(a, b, texts):
    for text in texts.split(";"):
        assert check_defined(formula(text), end(a), end(b), "x") is None


@pytest.mark.parametrize(
    ("text", "a", "b", "message"),
    [
        ("1/x", None, None, "has a pole near x = 0$"),
        ("exp(-1/x)", None, None, "has a pole near x = 0$"),
        ("log(abs(x))", None, None, "has a logarithmic singularity near x = 0$"),
        ("log(abs(x^2 - 2))", 0, None, "has a logarithmic singularity near x = 1.41$"),
        ("tan(x)", 0, None, "has a pole near x = 1.57$"),
        ("tan(1/x)", 0, 1, "has a pole near"),
        ("1/(1 + cos(x))", 0, None, "has a pole near x = 3.14$"),
        ("x^2 + 1/(x - 1e6)^2", None, None, "has a pole near x = 1e6$"),
        ("cosh(x) + 1e-90/(x^2 - 2)^2", None, 0, "has a pole near x = -1.41$"),
        ("sqrt(x)", None, None, "is not real near x = -1$"),
        ("sqrt(1e6 - exp(x/1e6))", 0, None, "is not real near"),
        ("1/(1 - x)", 0, 1, "is singular at the end x = 1$"),
        ("1/sin(pi*x)^2", 0, 1, "is singular at the end x = 1$"),
    ],
)
def test_faults_name_the_cause_and_the_place(text, a, b, message):
    with pytest.raises(InputError, match="^" + message):
        check_defined(formula(text), end(a), end(b), "x")


def test_an_identity_that_intervals_cannot_see_is_undecided():
    with pytest.raises(PrecisionError, match="could not be shown to be real and finite near x"):
        check_defined(formula("sqrt(atan(x) + atan(1/x) - pi/2)"), fmpq(1), fmpq(2), "x")


@pytest.mark.parametrize(
    ("text", "cuts", "parts"),
    [
        ("10 - 10*step(1 - abs(x))", [-1, 1], ["10", "0", "10"]),
        ("sqrt(x^2)", [0], ["-x", "x"]),
        ("sign(exp(x) - 1) + sign(tanh(x - 1/3))", [0, "1/3"], ["-2", "0", "2"]),
        ("step(2 - sqrt(x^2 + 3))", [-1, 1], ["0", "1", "0"]),
        ("where(x > 1, log(x), 0)", [1], ["0", "log(x)"]),
        ("abs(2 + sin(x))*step((x - 1)^2)", [], ["2 + sin(x)"]),
        ("abs(x^2 - 2)", [], ["abs(x^2 - 2)"]),
    ],
)
def test_pieces(text, cuts, parts):
    ends = [None, *map(end, cuts), None]
    expected = list(zip(ends, ends[1:], map(formula, parts), strict=False))
    assert pieces(formula(text), None, None) == expected


def test_a_tie_on_a_whole_interval_is_refused_only_where_it_matters():
    with pytest.raises(InputError, match="equal on a whole interval"):
        pieces(formula("step(abs(x) - x)"), None, None)
    assert pieces(formula("max(2*x, x + abs(x))"), fmpq(0), None)[0][2] == formula("2*x")
