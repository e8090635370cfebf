import json
import pickle
import random
import re
from fractions import Fraction

import pytest
import sympy
from flint import arb, fmpq, fmpq_mat
from support import DATA

import nonpoly
from nonpoly import Curve, InputError, Potential, SturmLiouville, _limits, eigenstate, eigenvalue
from nonpoly._formulas.exact.tree import Call, X
from nonpoly._formulas.functions import slope_of
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._numbers.decimals import as_fmpq
from nonpoly._numbers.precision import working_precision

KINDS = ("cubic", "natural", "periodic", "linear")
ROWS = [
    row
    for line in (DATA / "wider.jsonl").read_text().splitlines()
    if (row := json.loads(line))["kind"] == "curve"
]
# A cubic spline with three true knots, which the curve through its points must be.
KNOTS = [Fraction(x) for x in ("0", "0.3", "1", "4/3", "2.25", "3.5", "5", "6")]
BENDS = {KNOTS[2]: 2, KNOTS[4]: -3, KNOTS[5]: Fraction(3, 2)}
WRITTEN = "(2 - u + u^2/2 + u^3/20" + "".join(f" + {c}*max(u - {k}, 0)^3" for k, c in BENDS.items())
U = Curve(
    KNOTS,
    [
        2 - x + x**2 / 2 + x**3 / 20 + sum(c * max(x - k, 0) ** 3 for k, c in BENDS.items())
        for x in KNOTS
    ],
)
SOAK = pytest.mark.soak
BOX = {"interval": (0, 6)}


def with_curves(value):
    if not isinstance(value, dict):
        return value
    return Curve(**value) if "kind" in value else {k: with_curves(x) for k, x in value.items()}


def twins(kind, *formulas, **options):
    """The problem with the curve, and the same with the spline written out."""

    def written(text):
        if not isinstance(text, str):
            return text
        return re.sub(r"U\[(.*?)\]", lambda m: WRITTEN.replace("u", f"({m[1]})") + ")", text)

    plain = kind(*map(written, formulas), **{k: written(x) for k, x in options.items()})
    return kind(*formulas, **options, parameters={"U": U}), plain


@pytest.mark.parametrize("row", ROWS, ids=range(len(ROWS)))
def test_reference_levels(row):
    problem = Potential(*map(with_curves, row["args"]), **with_curves(row["keywords"]))
    level, reference = eigenvalue(problem, row["n"], 27), Fraction(row["E"])
    assert abs(level.lower - reference) < abs(reference) / 10**27


@pytest.mark.parametrize(
    ("kind", "formulas", "options"),
    [
        (Potential, ["-U[r]/r"], {"l": 1, **BOX}),
        (Potential, ["where(r < 3, 10U[r] - 90, -6.5/r^6)"], {"interval": ("0.3", "inf")}),
        pytest.param(Potential, ["(r < pi)*(U[r] - 30)"], {}, marks=SOAK),
        (Potential, ["U[abs(x)] + x/9"], {"interval": (-5, 6)}),
        (Potential, ["U[-2x] - U[2.2]"], {"interval": (-3, 0), "ends": ("neumann", 2)}),
        (Potential, ["U[x^2]"], {"interval": (-1, 2)}),
        pytest.param(Potential, ["U[x] + U[x]*delta(x - 1.1)"], BOX, marks=SOAK),
        pytest.param(Potential, ["r"], {"mass": "U[r]", "interval": ("0.1", 3)}, marks=SOAK),
        pytest.param(SturmLiouville, ["U[x]", "U[6 - x]", "U[x/2]"], BOX, marks=SOAK),
        (SturmLiouville, ["U[x]", 0, "U[x + 1]"], {"interval": ("0.2", "1.4")}),
        pytest.param(SturmLiouville, ["U[x]"], {"interval": ("0.9", "sqrt(2)")}, marks=SOAK),
    ],
    ids=str,
)
def test_levels_are_those_of_the_spline_written_out(kind, formulas, options):
    curved, plain = (eigenvalue(problem, 1, 12) for problem in twins(kind, *formulas, **options))
    assert str(curved) == str(plain)


def test_states_and_weights():
    curved, plain = (eigenstate(x, 1, 12) for x in twins(Potential, "U[r]", l=1, **BOX))
    expected = plain.expectation(WRITTEN.replace("u", "r") + ")", enclose=True)
    for weight in (U, "U(r)", lambda r, U: U(r)):
        assert str(curved.expectation(weight, enclose=True)) == str(expected)
    assert str(curved("1.3", enclose=True)) == str(plain("1.3", enclose=True))
    with pytest.raises(InputError, match="at r = 0, but its points run from 1 to 6"):
        curved.expectation(Curve([1, 6], [0, 1], "linear"))


def test_a_p_with_kinks():
    tent = Curve([0, 1, 2, 3], [1, 3, 2, 1], "linear")
    written = SturmLiouville("min(1 + 2x, 4 - x)", interval=(0, 3))
    assert str(eigenvalue(SturmLiouville(tent), 2, 20)) == str(eigenvalue(written, 2, 20))


@SOAK
def test_a_kink_that_a_quotient_makes_at_a_knot_is_not_missed():
    """With w = x - 9/4, U(9/4 + w) + U(9/4 - w) - 2U(9/4) is U″w² - 3|w|³."""
    p, ends = "9 + (U(x) + U(4.5 - x) - 2U(2.25))/(x - 2.25)^2", {"interval": (2, "2.6")}
    written = SturmLiouville("9 + 16.675 - 3abs(x - 2.25)", **ends)
    try:
        found = str(eigenvalue(SturmLiouville(p, **ends, parameters={"U": U}), 0, 10))
    except (InputError, nonpoly.PrecisionError) as refusal:
        found = str(refusal)
    assert found == str(eigenvalue(written, 0, 10)) or "2.25" in found


def test_even_points_make_an_even_potential():
    well = Potential(Curve([9, 3, 2, 0, -2, -3, -9], [9, 0, 5, 9, 5, 0, 9]))
    assert eigenstate(well, 1, 10).expectation("x") == 0


def random_points(seed, kind):
    rng = random.Random(seed)
    count = rng.choice([4, 5, 9, 23])
    x = [Fraction(k, 70) for k in sorted(rng.sample(range(-400, 400), count))]
    y = [Fraction(rng.randint(-999, 999), 100) for _ in x]
    return x, [*y[:-1], y[0] if kind == "periodic" else y[-1]], rng


def exact_spline(x, y, kind):
    """By one dense solve in rationals, in the basis of truncated powers."""
    x, degree = list(map(as_fmpq, x)), 1 if kind == "linear" else 3
    inner = x[2:-2] if kind == "cubic" else x[1:-1]

    def basis(at, order=0):
        terms = [
            *((fmpq(0), j, True) for j in range(degree + 1)),
            *((k, degree, at > k) for k in inner),
        ]
        return [
            int(sympy.ff(j, order)) * (at - k) ** (j - order) if is_on and j >= order else fmpq(0)
            for k, j, is_on in terms
        ]

    rows = [basis(at) for at in x]
    if kind == "natural":
        rows += [basis(x[0], 2), basis(x[-1], 2)]
    if kind == "periodic":
        rows += [
            [a - b for a, b in zip(basis(x[0], k), basis(x[-1], k), strict=True)] for k in (1, 2)
        ]
    right = [*map(as_fmpq, y), *[0] * (len(rows) - len(y))]
    weights = fmpq_mat(rows).solve(fmpq_mat(len(rows), 1, right)).entries()
    return lambda at, order=0: sum(a * b for a, b in zip(basis(at, order), weights, strict=True))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_values_and_ranges_hold_the_exact_spline(seed, kind):
    x, y, rng = random_points(seed, kind)
    exact, tree = exact_spline(x, y, kind), Call(Curve(x, y, kind)._function, X)
    values, slopes = Ranges(tree, 600), Ranges(slope_of(tree), 600)
    for _ in range(12):
        a, b = sorted(
            as_fmpq(x[0] + (x[-1] - x[0]) * Fraction(k, 997)) for k in rng.sample(range(998), 2)
        )
        points = [a + (b - a) * fmpq(k, 13) for k in range(1, 13)]
        points += [k for k in map(as_fmpq, x) if a < k < b]
        for order, ranges in enumerate((values, slopes)):
            low, high = (end.fmpq() for end in ranges.on(a, b))
            seen = [exact(at, order) for at in points]
            assert low <= min(seen) <= max(seen) <= high
            assert order or high - low <= 8 * (max(seen) - min(seen))
        ball = values.at(a)
        with working_precision(2000):
            assert arb(exact(a)) in ball
            assert ball.rad() < arb(2) ** -560


def test_radii_do_not_grow_with_the_points():
    rng = random.Random(1)
    x = sorted(rng.sample(range(10**9), 3000))
    for kind in KINDS[:3]:
        tree = Call(Curve(x, [0, *(rng.random() for _ in x[2:]), 0], kind)._function, X)
        assert all(Ranges(tree, 200).at(fmpq(k + 1)).rad() < 2.0**-170 for k in x[:-1:150])


def test_against_scipy():
    interpolate = pytest.importorskip("scipy.interpolate")
    for kind, condition in zip(KINDS, ("not-a-knot", "natural", "periodic"), strict=False):
        x, y, _ = random_points(5, kind)
        theirs = interpolate.CubicSpline(*(list(map(float, v)) for v in (x, y)), bc_type=condition)
        ours = Ranges(Call(Curve(x, y, kind)._function, X))
        for at in (x[0] + (x[-1] - x[0]) * Fraction(k, 29) for k in range(30)):
            assert float(ours.at(as_fmpq(at))) == pytest.approx(
                theirs(float(at)), rel=1e-9, abs=1e-9
            )
    x, y = (list(map(float, part)) for part in (U.x, U.y))
    level, spline = float(eigenvalue(Potential(U), 1, 14)), interpolate.splrep(x, y)
    falling = interpolate.PPoly(
        interpolate.CubicSpline([-v for v in x[::-1]], y[::-1]).c * [[-1], [1], [-1], [1]], x[::-1]
    )
    for same in (interpolate.CubicSpline(x, y), interpolate.PPoly.from_spline(spline), falling):
        assert float(eigenvalue(Potential(same), 1, 14)) == pytest.approx(level, rel=1e-12)
    steps = Potential(interpolate.PPoly([[5.0, 0.0]], [0, 1, 3]))
    assert str(eigenvalue(steps, 1, 20)) == str(
        eigenvalue(Potential("5(x < 1)", interval=(0, 3)), 1, 20)
    )
    with pytest.raises(InputError, match="jumps at its breakpoint 1"):
        Potential("S(x) - S(1)", interval=(0, 3), parameters={"S": steps.parameters["U"]})
    with pytest.raises(InputError, match="only a PPoly is read"):
        Potential(interpolate.BSpline(*spline))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1, 2, 1], [0, 1, 2, 3]), r"x = 1 is repeated, as x\[1\] and x\[3\]"),
        (([0, 1, 2, 3], [0, 1, float("nan"), 3]), r"y\[2\] must be a finite"),
        (([0, 1, 2], [0, 1, 2]), "at least 4 points; got 3"),
        (([0, 1, 2, 3], [0, 1, 2]), "equally long"),
        (([0, 1, 2], [0, 1, 2], "periodic"), "0 at x = 0 and 2 at x = 2"),
        (([0, 1], [0, 1], "quintic"), "kind must be"),
        (("0123", "0123"), "sequence of numbers"),
        ((range(_limits.CURVE_POINTS + 1), []), "past the limit"),
    ],
)
def test_bad_points(arguments, message):
    with pytest.raises(InputError, match=message):
        Curve(*arguments)


@pytest.mark.parametrize(
    ("formula", "interval", "message"),
    [
        ("U(x)", (0, "6.000000000000000000000000000001"), "at x = 6.0000"),
        ("U(x)", ("-pi/1000", 6), "at x = -.*pi"),
        ("U(r)", None, "at r = inf"),
        ("U(x^2)", (0, 3), r"its argument is x\^2"),
        ("U(7) + x", (0, 3), "a curve at 7"),
        ("where(U(x) > 0, 1, 2)", (0, 8), "at x = 8"),
        ("where(x < 2pi, U(x), 2)", (0, 8), "at x = 6"),
        ("where(x < 2, 1, U(x))", (0, 8), "at x = 8"),
        ("U(floor(x))", (0, 8), "never extrapolated"),
        ("x + U(x)*delta(x - 7)", (0, 8), "a curve at 7"),
        ("U*x", (0, 6), r"write U\(x\)"),
        ("x", (0, 6), "does not use U"),
        (sympy.Symbol("U") * sympy.Symbol("x"), (0, 6), "is a curve"),
    ],
    ids=str,
)
def test_a_curve_is_called_and_never_extrapolated(formula, interval, message):
    with pytest.raises(InputError, match=message):
        Potential(formula, interval=interval, parameters={"U": U})


def test_a_curve_alone():
    assert Curve(U.x[::-1], U.y[::-1]) == U
    assert Potential(U) == Potential("U(x)", interval=(0, 6), parameters={"U": U})
    assert (Potential(U).dim, Potential(U, l=1).dim, Potential(U, l=1).formula) == (1, 3, "U(r)")
    called = sympy.Function("U")(sympy.Symbol("x"))
    assert Potential(called, **BOX, parameters={"U": U}) == Potential(U)
    # A number of the same name multiplies, whichever was read first.
    assert Potential("U(x)", **BOX, parameters={"U": 2}).formula == "U*x"
    with pytest.raises(InputError, match="m has no value"):
        Potential(U, mass="m")
    with pytest.raises(InputError, match="pass dim=1 or dim=3"):
        Potential(U, mass="1 + r")
    with pytest.raises(InputError, match="give an interval"):
        SturmLiouville(U, w=Curve([0, 5], [1, 2], "linear"))
    with pytest.raises(InputError, match="a potential with a curve"):
        nonpoly.shifted_expansion(Potential(U, l=1))


def stored_values():
    steps = nonpoly._restore_curve("piecewise", "0 1 3", "5 1/2 0 -1")
    return [
        U,
        Potential(Curve([0, 1, "2.5"], [1, "1/3", 1], "periodic"), l=1, mass=2, units="eV nm m_e"),
        Potential("2S(x) + U(x)", interval=(0, 3), parameters={"S": steps, "U": U}),
        SturmLiouville(
            Curve([0, 1], [1, 2], "linear"), w=Curve([0, "0.5", 1], [1, 2, 2], "natural")
        ),
    ]


def test_pickles_and_sweeps():
    stored = pickle.loads((DATA / "stored-curves.pickle").read_bytes())
    assert stored == stored_values() == pickle.loads(pickle.dumps(stored))
    levels = [str(eigenvalue(problem, 0, 10)) for problem in stored_values()[1:]]
    assert list(map(str, nonpoly.sweep(stored[1:], digits=10))) == levels
    assert eval(repr(stored[1]), vars(nonpoly)) == stored[1]


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize("middle", [[], [0]])
def test_an_even_spline_may_be_p(kind, middle):
    x, y = [-20, -7, *middle, 7, 20], [30, 25, *[22 for _ in middle], 25, 30]
    even, moved = (SturmLiouville(p=Curve([a + by for a in x], y, kind)) for by in (0, 21))
    for n in (0, 1):
        assert str(eigenvalue(even, n, 15)) == str(eigenvalue(moved, n, 15))


@pytest.mark.parametrize("n", [0, 1])
def test_p_may_have_a_slope_of_0_that_is_not_proven(n):
    x = ["0", "0.7", "1.1", "2", "3"]
    parabola, ends = Curve(x, [1 + Fraction(a) ** 2 for a in x]), ("neumann", "dirichlet")
    typed = SturmLiouville("1 + x^2", interval=(0, 3), ends=ends)
    level = eigenvalue(SturmLiouville(p=parabola, ends=ends), n, 20)
    assert str(level) == str(eigenvalue(typed, n, 20))
