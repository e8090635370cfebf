"""What a formula means, against Python's own arithmetic and sympy's."""

import math
import pickle
import re
from contextlib import suppress

import pytest
import sympy
from flint import fmpq
from hypothesis import assume, given
from hypothesis import strategies as st

from nonpoly import InputError, Potential, RationalPotential
from nonpoly._formulas.exact.collecting import are_opposite, is_even
from nonpoly._formulas.exact.ratio import as_ratio, tree_of
from nonpoly._formulas.exact.tree import Number, substitute
from nonpoly._formulas.ranges.compiled import constant_ball
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._formulas.syntax.reading import names_in, parse, read_constant, read_formula
from nonpoly._numbers.precision import working_precision
from nonpoly._output.latex_formulas import latex_text

POINTS = (fmpq(-23, 13), fmpq(-3, 11), fmpq(5, 7), fmpq(29, 17))
PYTHON = vars(math) | {"sech": lambda u: 1 / math.cosh(u)}
x, a = sympy.symbols("x a")


def value(tree, point):
    with working_precision(200):
        return float(constant_ball(substitute(tree, Number(point))))


def in_python(text, point):
    return eval(text, PYTHON | {"x": float(point)})


SPELLINGS = {
    "x**2/2 + x**4": [
        "½x² + x⁴",
        r"\frac{1}{2}x^2 + x^4",
        r"$V(x) = \tfrac12\,x^{2}+x^{4}$",
        "1/2 x^2 + x^4",
        "@(u) u.^2./2 + u.^4;",
        "V = lambda q: np.power(q, 2)/2 + numpy.square(q*q)",
        "V[X_] := X^2/2 + X^4",
        "5*^-1 ξ^2 + ξ⁴",
        "sympy.Rational(1, 2)*x**2 + x**4",
        "\U0001d465²÷2 + x·x³",
    ],
    "-exp(-x/10)/x": [
        "-1/x Exp[-x/10]",
        "-E^(-x/10)/x",
        "-np.exp(-0.1*x)/x",
        r"-\frac{e^{-0.1 x}}{x}",
        r"V_{\mathrm{eff}}\left(x\right) = -\mathrm{e}^{-x/10} \cdot x^{-1}",
        "−math.e**(-x/10)*x⁻¹",
        -sympy.exp(-x / 10) / x,
    ],
    "x*exp(-x)/x**2": ["e^-x/x", "xe^{-x}/x^2"],
    "2*cos(2*x)**2 + sin(x)*cos(x)": [r"2\cos^2 2x + \sin x \cos x", "2cos²(2x) + Sin[x]Cos[x]"],
    "sqrt(2)*pi*abs(abs(x) - 1)": ["√2*π||x| - 1|", r"\sqrt[4]{4}\pi\left|Abs[x]-1\right|"],
    "3 if -1 < x < 1 else 0": [
        "3(abs(x) < 1)",
        "3*(-1 <= x ≤ 1)",
        "np.where((x > -1) & (x < 1), 3, 0)",
        "np.where((x < -1) | (x > 1), 0, 3)",
        "0 if x > 1 or x < -1 else 3",
        "If[x > -1 && x < 1, 3, 0]",
        "3 UnitStep[1 - x^2]",
        "3*np.heaviside(1 - x*x, 0.5)",
        "1.5(sign(x + 1) - sgn(x - 1))",
        sympy.Piecewise((3, (x > -1) & (x < 1)), (0, True)),
        sympy.Piecewise((0, x <= -1), (3, x < 1), (0, True)),
        sympy.Piecewise((0, (x < -1) | (x > 1)), (3, True)),
        3 * sympy.Heaviside(1 - sympy.Abs(x)),
    ],
    "sqrt(x) if x > 0 else 1": ["where(x > 0, sqrt(x), 1)"],
    "max(x, -1, x*x - 2) + min(x, 0)": [
        "Max[x, -1, x^2 - 2] + np.minimum(x, 0)",
        sympy.Max(x, -1, x * x - 2) + sympy.Min(x, 0),
    ],
    "1/cos(x) + 2/sin(x) + 3/tan(x) + 4/sinh(x)": ["sec x + 2csc x + 3cot x + 4csch x"],
    "erfc(x) + 2*expm1(x) + log1p(x*x) + atan(x)": ["erfc(x) + 2expm1(x) + log1p(x^2) + ArcTan[x]"],
    "2**-x**2 - 2**2 + 2**3**2": ["2^-x^2 + -2^2 + 2^3^2"],
}


@pytest.mark.parametrize(
    ("python", "formula"),
    [(key, text) for key, texts in SPELLINGS.items() for text in texts],
    ids=str,
)
def test_spelling_has_its_value(python, formula):
    problem = Potential(formula, dim=1)
    for tree in (read_formula(formula, "V"), read_formula(problem.formula, "V")):
        for point in POINTS:
            assert value(tree, point) == pytest.approx(in_python(python, point), rel=1e-13)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1/2x^2", r"ambiguous; write a/b\*c or a/\(b\*c\)"),
        ("-1/x exp(-x)", "ambiguous"),
        ("x/2 x", "ambiguous"),
        ("1/2^2 x", "ambiguous"),
        ("e^2x", r"exp\(a\*b\) or exp\(a\)\*b"),
        ("e^-x^2/2", r"exp\(-a/b\) or exp\(-a\)/b"),
        ("e^-0.1*x", "ambiguous"),
        ("-e^2/x", "charge"),
        ("x^2 + E*x", "E is ambiguous"),
        ("2e-x", "ambiguous"),
        ("sin x^2", r"sin\(a\^b\) or sin\(a\)\^b"),
        ("sin x/x", "ambiguous"),
        (r"\sin{x}^2", "ambiguous"),
        ("sin^-1(x)", "inverse"),
        ("sin⁻¹(x)", "inverse"),
        ("√2x", "ambiguous"),
        ("x.^2.^3", "ambiguous"),
        (r"2\frac{1}{2}x", "ambiguous"),
        ("1½x", "unexpected '½'"),
        ("|x - 2|x| - 1|", "ambiguous"),
        ("x^2 + 5*x > 1", "ambiguous"),
        ("log(x, 2)", "base"),
        ("Log10[x]", r"log\(x\)/log\(10\)"),
        (r"\log_2 x", "ambiguous"),
        ("sinx", r"sin\(x\)"),
        ("kx^2", r"k\*x"),
        ("xsinkx", "in brackets"),
        ("x4", r"x\^4"),
        ("2ˣ", "unexpected"),
        ("2V(x) = x^2", "unexpected '='"),
        ("V(x) = y^2", "x and y"),
        ("1/2*m*w^2*x^2", "m, w and x.*parameters=.*--set"),
        ("besselj(0, x)", "unknown symbol 'besselj'.*tanh"),
        ("np.round(x)", "unknown function"),
        (r"\int x", "unknown LaTeX"),
        ("0,5*x", "decimal mark"),
        ("where(x, 1, 2)", "comparison"),
        ("sin(x, 2)", "one argument"),
        ("x*(1 >= 1)", "no agreed value"),
        ("x/(pi - pi)", "divides by zero"),
        ("x/(pi - 4*atan(1))", "cannot be told from 0"),
        ("x + floor(4*atan(1)/pi)", "cannot be told from 0"),
        ("x/(2 - 2)", "divides by zero"),
        ("x + tan(pi/2)", "infinite"),
        ("x + log(0)", "not finite"),
        ("inf*(x < 0)", "wall"),
        *(
            (text, "not real")
            for text in ("I*x^3", "1j*x", "x + sqrt(-2)", "(-2)^x", "x*ln(3 - pi)")
        ),
        (sympy.I * x**3, "not real"),
        (sympy.Function("sin")(x), "not built from"),
        (sympy.Piecewise((1, x < 0)), "defined everywhere"),
        (sympy.Symbol("E") * x, "ambiguous"),
        (math.sin, "write numpy.exp"),
        ("", "ends too early"),
    ],
    ids=str,
)
def test_refusal_names_its_cause(formula, message):
    with pytest.raises(InputError, match=message):
        Potential(formula, dim=1)


def test_past_a_limit_is_refused_at_once():
    shared = x
    for _ in range(20):
        shared = sympy.Add(
            *[sympy.Mul(shared, k, evaluate=False) for k in (2, 3, 5)], evaluate=False
        )
    bombs = [
        "x + 9^9^9^9",
        "x + 0.5^9^99",
        "x + exp(exp(exp(9)))",
        "x + exp(-1e999)",
        "x^(10^10)",
        "x^(1e9*pi)",
        "((x^100)^100)^100",
        "x*" + "1.0001^2000*" * 1500 + "1",
        "max(" * 40 + "x" + ", 1)" * 40,
        "(0<" * 40 + "x" + "<1)" * 40,
        "sin(" * 2000 + "x" + ")" * 2000,
        "|" * 9000 + "x",
        "√" * 60 + "(" * 60 + "x" + ")" * 60,
        "x^" * 9000 + "x",
        "x if x > 0 else " * 1000 + "x",
        "x+" * 10**6,
        shared,
    ]
    for bomb in bombs:
        with pytest.raises(InputError, match=r"limit|needs brackets") as caught:
            Potential(bomb, dim=1)
        assert len(str(caught.value)) < 400


def test_the_deepest_nesting_allowed_can_be_used():
    problem = Potential("1/(x + " * 48 + "1" + ")" * 48, dim=1)
    assert {pickle.loads(pickle.dumps(problem))} == {problem}


@pytest.mark.parametrize(
    ("text", "exact"),
    [("sqrt(9/4) + 8^(-2/3)", "7/4"), ("cos(0) + log(1) + max(2, 2)", "3"), ("|-2|(1 < pi)", "2")],
)
def test_rational_constants_are_folded(text, exact):
    assert read_constant(text, "c").tree == Number(fmpq(exact))


def test_latex_letters_are_a_product_of_known_names():
    given = {"A": 2, "a": 3, "omega_0": 5}
    assert (
        Potential(r"Ae^{-ar} + \omega_{0}r", parameters=given).formula == "A*exp(-a*r) + omega_0*r"
    )
    assert names_in("V0*exp(-x/a) + pi*x") == ("V0", "x", "a")


def test_latex_is_drawn():
    mathtext = pytest.importorskip("matplotlib.mathtext")
    tree = parse("-V0*ω/2/sech(x)^2 + 1e-9^x*2 + where(|x| < pi, sqrt(x), my_long_name)").tree
    assert latex_text(tree).startswith(
        r"-\frac{V_{0}\,{\omega}}{2\,\mathrm{sech}\left(x\right)^{2}} + "
    )
    assert mathtext.MathTextParser("path").parse(f"${latex_text(tree)}$").width > 0


def joined(parts):
    """Brackets only at random, so that Python's precedence is the reference."""
    left, operator, right, form = parts
    return form.format(f"{left}{operator}{right}")


NAMES = ("exp", "sin", "cos", "atan", "cosh", "tanh", "sech", "erf", "abs", "log", "sqrt")
CALLS = [f"{name}({{}})" for name in NAMES]
formulas = st.recursive(
    st.sampled_from(
        ["x", "x", "(x - 1)", "(x + 1)", "1", "2.0", "0.5", "3e-1", "pi", "(x < 1)", "(-1 < x)"]
    ),
    lambda inner: st.tuples(
        inner,
        st.sampled_from(["+", " - ", "*", "/", "*-", "**2*", "**-1+", "**"]),
        inner,
        st.sampled_from(
            ["{}"] * 5 + ["({})", "-{}", "({})**2", "max({}, 1.25)", "({} > 0.1)", *CALLS]
        ),
    ).map(joined),
    max_leaves=7,
)


@given(formulas, st.sampled_from(POINTS))
def test_random_formula_has_its_value(text, point):
    try:
        expected, nearby = (float(in_python(text, point + shift)) for shift in (0, fmpq(1, 10**13)))
        tree = read_formula(text, "V")
    except InputError as error:
        if not re.search("limit|real|finite|told|agreed|zero", str(error)):
            raise
        return
    except (ArithmeticError, ValueError, TypeError):
        return
    found = value(tree, point)
    assume(expected == pytest.approx(nearby, rel=1e-9) and not math.isnan(found))
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-6)
    assert read_formula(plain_text(tree), "V") == tree


PIECES = (
    *"xxxrae012.+-*/^()()[]{}|<>,&=²½√π_$ ",
    *("sin", "Exp", "max", "where", " if ", " else ", ".^", "**", "np.", "V(x)="),
    *(r"\frac", r"\left", r"\sqrt"),
)


@given(
    formulas | st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20)
)
def test_any_text_is_refused_or_reads_back(text):
    try:
        problem = Potential(text, interval=(1, 2))
    except InputError:
        return
    again = Potential(problem.formula, problem.dim, interval=(1, 2))
    assert (again, again.formula) == (problem, problem.formula)


@pytest.mark.parametrize(
    "text",
    [
        "0",
        "x^4 - pi*x^2",
        "(x^3 + x)/x",
        "x*sin(x) + cosh(2x) + abs(x)^1.5",
        "exp(-(x-2)^2) + exp(-(x+2)^2)",
        "exp(x) + exp(-x)",
        "exp(x)/(1 + exp(x)) + exp(-x)/(1 + exp(-x))",
        "(abs(x-3) < 1) + (abs(x+3) < 1)",
        "(-1 < x < 1)",
        "step(x + 1) - step(x - 1)",
        "tanh(x + pi) - tanh(x - pi)",
        "(x - sqrt(2))^2*(x + sqrt(2))^2",
        "1/sqrt((x-1)^2 + 1) + 1/sqrt((x+1)^2 + 1)",
        "min((x-1)^2, (x+1)^2)",
        "where(x > 0, sqrt(x), sqrt(-x))",
    ],
)
def test_even_is_proven(text):
    assert is_even(read_formula(text, "V"))


@pytest.mark.parametrize(
    "text",
    [
        "x^2 + 1e-400*x",
        "cos(x) + 1e-400*sin(x)",
        "exp(-(x-2)^2) + exp(-(x+2.0001)^2)",
        "exp(x) - exp(-x)",
        "(-1 < x < 2)",
        "sqrt(x)^2*x",
        "x^2 + log(x) - log(x)",
        "(sin(x) + x)^9",
        "1/(sin(x) + x)",
        "max(x, 0)",
        "(x^2 - 1369/10201)*sin(x)",  # these are even at the point that is sampled
        "(x^2 - 1369/10201)*sin(x)^3",
        "(x^2 - 1369/10201)*exp(x)",
        "(x^2 - 1369/10201)*cos(x + 1)",
        "(x^2 - 1369/10201)*(x + cos(x))^2",
        "(x^2 - 1369/10201)*x*step(x)",
        "x^(2/3)",
    ],
)
def test_uneven_is_not_called_even(text):
    assert not is_even(read_formula(text, "V"))


@given(formulas, st.sampled_from(["{}", "({0}) + ({1})", "({0})*({1})", "({0}) - ({1})"]))
def test_random_even_formula_is_even(text, form):
    mirror = re.sub(r"\bx\b", "(-x)", text)
    with suppress(InputError):
        tree = read_formula(form.format(text, mirror), "V")
        if is_even(tree):
            for point in POINTS:
                here, there = value(tree, point), value(tree, -point)
                assert math.isnan(here - there) or here == pytest.approx(
                    there, rel=1e-12, abs=1e-20
                )
        else:
            assert form != "({0}) + ({1})"


def test_opposite_constants():
    half, other, more = (read_constant(text, "c").tree for text in ("pi/2", "-0.5*pi", "-1.5708"))
    assert are_opposite(half, other)
    assert not are_opposite(half, more)
    assert not are_opposite(half, half)


def test_rational_form():
    ratio = as_ratio(read_formula("x + 1/(2 + x) + abs(x)^2", "V"))
    assert ratio.top(3) / ratio.bottom(3) == fmpq(61, 5)
    assert as_ratio(tree_of(ratio)) == ratio
    for text in ("pi*x", "abs(x)", "sqrt(x)", "(1 + x^150)*x^150", "1/((x^2 - 1)/(x + 1) - x + 1)"):
        assert as_ratio(read_formula(text, "V")) is None
    assert RationalPotential(r"V(x) = \frac{1}{2} x^{2}") == RationalPotential("r.^2/2")
