"""A varying mass, a weight, singular ends and deltas, against closed forms and other methods."""

import json
import os
import random
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
import sympy

import nonpoly
from nonpoly import (
    InputError,
    NoSuchLevelError,
    Potential,
    PrecisionError,
    SturmLiouville,
    count_below,
    eigenvalue,
    eigenvalues,
)
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._problem.statement import statement_of
from nonpoly._solver.choices import conditions_taken
from nonpoly._solver.linear_form import linear_form

LINE, HALF_LINE, UNIT = ("-inf", "inf"), (0, "inf"), (-1, 1)
NEUMANN = ("neumann", "neumann")
SEEDS = range(int(os.environ.get("NONPOLY_SOAK", 0)) // 4 or 4)
ROWS = [
    row
    for line in (Path(__file__).parent.parent / "data/wider.jsonl").read_text().splitlines()
    if (row := json.loads(line))["kind"] in ("general", "singular", "delta")
]


def sl(p, q, w, interval, ends=None):
    return SturmLiouville(p, q, w, interval=interval, ends=ends)


def legendre(ends=None):
    return sl("1 - x^2", 0, 1, UNIT, ends)


def chebyshev(ends=None):
    return sl("sqrt(1 - x^2)", 0, "1/sqrt(1 - x^2)", UNIT, ends)


def holds(level, value):
    with mpmath.workdps(level.digits + 20):
        return level.lower <= Fraction(mpmath.nstr(value(), level.digits + 15)) <= level.upper


@pytest.mark.parametrize("row", ROWS, ids=lambda row: " ".join(row["args"]))
def test_reference_levels(row):
    problem = getattr(nonpoly, row["class"])(*row["args"], **row["keywords"])
    level, reference = eigenvalue(problem, row["n"], 27), Fraction(row["E"])
    assert abs(level.lower - reference) < abs(reference) / 10**27


@pytest.mark.parametrize(
    ("problem", "n", "value"),
    [
        (legendre(), 7, lambda: mpmath.mpf(56)),
        (sl("x", "pi^2/x", "x", (0, 1)), 1, lambda: mpmath.besseljzero(mpmath.pi, 2) ** 2),
        (sl("x^2.2*exp(-x)", 0, "x^1.2*exp(-x)", HALF_LINE), 3, lambda: mpmath.mpf(3)),
        (Potential("3tan(x)^2", interval=("-pi/2", "pi/2")), 0, lambda: (mpmath.sqrt(13) + 1) / 2),
        (sl(1, 0, "1/x^2", (1, "exp(1)")), 2, lambda: 9 * mpmath.pi**2 + 0.25),
        (Potential("-pi*delta(x - sqrt(2))", dim=1), 0, lambda: -(mpmath.pi**2) / 4),
    ],
    ids=["Legendre", "Bessel", "Laguerre", "tangent", "Euler", "delta"],
)
def test_closed_forms_to_100_digits(problem, n, value):
    level = eigenvalue(problem, n, 100)
    assert holds(level, value)
    assert level.upper - level.lower < abs(level.upper) / 10**100


@pytest.mark.parametrize(
    ("problem", "n", "value"),
    [
        (legendre(NEUMANN), 2, 6),
        (sl("1 - x^2", "4/(1 - x^2)", 1, UNIT, ("dirichlet", None)), 0, 6),
        (chebyshev(), 0, 1),
        (chebyshev(("neumann", None)), 1, Fraction(9, 4)),
        (sl("x^0.4*exp(-x)", 0, "x^-0.6*exp(-x)", HALF_LINE, ("neumann", None)), 2, 2),
        (sl("x^0.4*exp(-x)", 0, "x^-0.6*exp(-x)", HALF_LINE), 2, Fraction(13, 5)),
        (sl(1, 1, "1/x", HALF_LINE), 3, 8),  # Coulomb's Sturmians
        (sl(1, 1, "sech(x)^2", LINE), 3, 20),
        (sl("x^2", "6 - 2x", "x^2", HALF_LINE), 4, Fraction(-1, 49)),
        (Potential("2/(x + pi)", interval=("-inf", "-pi")), 3, Fraction(-1, 16)),
        (sl(1, "-6/x^3", "1/x^4", (0, "inf")), 1, Fraction(-9, 4)),  # hydrogen in 1/x
    ],
    ids=str,
)
def test_each_kind_of_end(problem, n, value):
    assert value in eigenvalue(problem, n, 15)


def test_a_number_at_an_end_where_only_the_weight_vanishes():
    """-y″ = E x y is solved by Airy's functions."""
    level = eigenvalue(sl(1, 0, "x", (0, 1), (-2, None)), 1, 20)

    def mismatch(energy):
        k = mpmath.cbrt(energy)
        ai, bi = (2 * f(0) - k * f(0, derivative=1) for f in (mpmath.airyai, mpmath.airybi))
        return ai * mpmath.airybi(-k) - bi * mpmath.airyai(-k)

    assert holds(level, lambda: mpmath.findroot(mismatch, float(level)))
    assert eigenvalue(sl(1, 0, "x", (0, 1), (-2, None)), 0, 5).upper < 0


def test_a_jump_at_a_point_with_no_closed_form():
    problem = sl("where(x + sin(x) < 1, 1, 4)", 0, "1 + (x + sin(x) > 1)", (0, 2))
    level = eigenvalue(problem, 2, 30)

    def mismatch(energy):
        a = mpmath.findroot(lambda x: x + mpmath.sin(x) - 1, 0.5)
        k, m = mpmath.sqrt(energy), mpmath.sqrt(energy / 2)
        left = k * mpmath.cos(k * a) * mpmath.sin(m * (2 - a))
        return left + 4 * m * mpmath.sin(k * a) * mpmath.cos(m * (2 - a))

    assert holds(level, lambda: mpmath.findroot(mismatch, float(level)))


def test_a_kink_in_p_is_a_joint():
    """With s = 1 + |x - 1|, the ground state is sin(k·ln(2/s))/√s, and is flat at x = 1."""

    def wavenumber():
        return mpmath.findroot(lambda k: mpmath.tan(k * mpmath.log(2)) + 2 * k, 2.5)

    level = eigenvalue(sl("(1 + abs(x - 1))^2", 0, 1, (0, 2)), 0, 20)
    assert holds(level, lambda: wavenumber() ** 2 + 0.25)


def test_zero_times_infinity_is_not_taken_for_zero():
    """p is 3 just right of 0, and not 2."""
    with pytest.raises(PrecisionError, match="smooth on each side of x = 0"):
        eigenvalue(sl("where(x > 0, 2 + x^4*coth(x)^4, 1)", 0, 1, UNIT), 0, 8)
    flux = (
        linear_form(statement_of(sl("2 + x/sin(x)", 0, 1, (0, 1), (1, None))))
        .equations[0]
        .left.flux
    )
    assert constant_bounds(flux, 64) == (3, 3)


@pytest.mark.parametrize("dim", [2, 3, 5])
def test_a_radial_mass_is_the_sturm_liouville_problem_of_its_laplacian(dim):
    mass, power = "(1 + r^2/4 + (r > 1))", f"r^{dim - 1}"
    radial = Potential("r^2", dim, 1, kinetic=mass, interval=(0, 3))
    q = f"{power}*(r^2 + {dim - 1}*{mass}/r^2)"
    assert str(eigenvalue(radial, 1, 15)) == str(
        eigenvalue(sl(f"{mass}*{power}", q, power, (0, 3)), 1, 15)
    )


def test_no_wall_hides_a_delta():
    """Far inside the barrier, and yet the lowest level."""
    problem = Potential("x^2 - 61delta(x - 30)", dim=1)
    lowest, second = eigenvalues(problem, range(2), 10)
    assert -30.26 < float(lowest) < -30.25
    assert abs(float(second) - 1) < 1e-9
    assert [count_below(problem, e) for e in (-31, 0, 2)] == [0, 1, 2]


def test_a_comb_of_deltas_binds_a_level_each():
    comb = Potential(" ".join(f"- 4delta(x - {k}*pi/3)" for k in range(8)), dim=1)
    assert count_below(comb, 0) == 8


def test_the_threshold_is_not_the_limit_of_q_over_w():
    """The levels are a + ¼ - (√a - ½ - n)², below a + ¼."""
    problem = Potential("21x^2/(1 + x^2)", dim=1, kinetic="1 + x^2")
    assert holds(eigenvalue(problem, 4, 15), lambda: 21.25 - (mpmath.sqrt(21) - 4.5) ** 2)
    with pytest.raises(NoSuchLevelError, match=r"only 5 levels below its threshold 21\.25$"):
        eigenvalue(problem, 5, 5)


@pytest.mark.parametrize(
    ("problem", "error", "message"),
    [
        (sl("x^2", -1, "x", (0, 1)), InputError, "end x = 0 is oscillatory"),
        (sl(1, "-1/x^2", "1/x^4", (1, "inf")), InputError, r"end x → \+∞ is oscillatory"),
        (sl("x", 0, 1, UNIT), InputError, "^p must be positive .* near x = 0$"),
        (sl("x^2", 0, 1, UNIT), InputError, "^p must be positive .* near x = 0$"),
        (sl(1, 0, "(x - 0.3)^2", UNIT), InputError, r"^w must be positive .* near x = 0\.3$"),
        (sl(1, 0, "-exp(x)", UNIT), InputError, "^w must be positive .* is negative"),
        (sl("2 + x", "1/x", 1, UNIT), InputError, "^q has a pole near x = 0$"),
        (sl("2 + x", "log(x) - log(x)", 1, UNIT), InputError, "^q is not real"),
        (sl("1 + sqrt(1 - cos(x))", "x", 1, UNIT), PrecisionError, "smooth on each side of x = 0"),
        (sl("2 + atan(1/x)", 0, 1, UNIT), PrecisionError, "smooth on each side of x = 0"),
        (sl("2 + (sin(x) > 0)", "x^2", 1, LINE), PrecisionError, "finitely many"),
        (sl("x^2", 0, 1, HALF_LINE), NoSuchLevelError, r"no level below its threshold 0\.25$"),
        (sl(1, 0, "1/x^4", (0, 1)), NoSuchLevelError, "no level below its threshold 0$"),
        (legendre(("dirichlet", None)), InputError, "x = -1 is a singular end, where that"),
        (chebyshev((0, "neumann")), InputError, "takes no number c"),
        (sl("x", "1/x", "x", (0, 1), ("neumann", None)), InputError, "x = 0 is a singular end"),
    ],
    ids=str,
)
def test_refusals_name_the_cause_and_the_place(problem, error, message):
    with pytest.raises(error, match=message):
        eigenvalue(problem, 0, 10)


def test_a_remark_says_which_condition_was_taken():
    def taken(problem):
        return [remark.split("; took ")[1][:13] for remark in conditions_taken(problem)]

    assert taken(legendre()) == ["the principal"] * 2
    assert taken(chebyshev((None, "neumann"))) == ["y = 0"]
    assert taken(sl("x", "1/x", "x", (0, 1), (None, "dirichlet"))) == []  # a limit point
    assert taken(Potential("0.1/(1 - x)^2", interval=(0, 1))) == ["the principal"]
    assert taken(Potential("-1/r", interval=(0, 9))) == []


def changed_variable(seed):
    """A Potential on (a, b), and what ψ(φ(x)) = m(x)·y(x) makes of it."""
    rng = random.Random(seed)
    a, b, c, k = (f"({rng.randint(1, 30)}/10)" for _ in range(4))
    potential = rng.choice(
        [f"{a}*S^2 + {b}*S", f"{a}*sin({b}*S) + S^2", f"{a}/S^2 + {b}*S^2", f"{a}*S - {b}/S"]
    )
    old, new, phi, slope = rng.choice(
        [
            ((0, 1), (0, 1), f"((x + {c}*x^3)/(1 + {c}))", f"((1 + 3*{c}*x^2)/(1 + {c}))"),
            ((0, 1), (0, "pi/2"), "sin(x)", "cos(x)"),
            ((0, 1), HALF_LINE, "(x/(1 + x))", "(1 + x)^-2"),
            (HALF_LINE, HALF_LINE, f"x^{c}", f"({c}*x^({c} - 1))"),
            (HALF_LINE, (0, 1), "(x/(1 - x))", "(1 - x)^-2"),
            ((0, 2), (0, 1), "where(x < 1/3, 4x, 1 + x)", "where(x < 1/3, 4, 1)"),
        ]
    )
    p, q, w = f"1/{slope}", f"{slope}*({potential.replace('S', f'({phi})')})", slope
    if "where" not in phi:  # m = exp(kx/(1 + x)) adds -m·(p m′)′ to m²q
        x = sympy.Symbol("x")
        m = sympy.exp(sympy.sympify(k) * x / (1 + x))
        p, q, w = (sympy.sympify(f.replace("^", "**")) for f in (p, q, w))
        p, q, w = p * m**2, q * m**2 - m * (p * m.diff(x)).diff(x), w * m**2
    return Potential(potential.replace("S", "x"), interval=old), sl(p, q, w, new), rng.randrange(5)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_change_of_variable_keeps_the_levels(seed):
    before, after, n = changed_variable(seed)
    assert str(eigenvalue(before, n, 14)) == str(eigenvalue(after, n, 14))
