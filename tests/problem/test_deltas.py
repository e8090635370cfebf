"""Dirac's delta in a formula: how it is read, and what reaches the solver."""

import pickle
import warnings

import pytest
import sympy

from nonpoly import (
    InputError,
    Potential,
    RationalPotential,
    ReadingWarning,
    SturmLiouville,
    eigenstate,
)
from nonpoly._batch.roles import names_of
from nonpoly._cli.series import _parameter
from nonpoly._formulas.exact.tree import subtract
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._formulas.syntax.reading import parse, read_formula
from nonpoly._output.latex_formulas import latex_text
from nonpoly._problem import input_bits
from nonpoly._problem.building import build_problem
from nonpoly._problem.statement import statement_of

x, delta = sympy.symbols("x delta")
Dirac = sympy.DiracDelta


def line(formula, **parameters):
    return Potential(formula, dim=1, parameters=parameters)


def assert_states(problem, rest, deltas):
    statement = statement_of(problem)
    assert statement.potential == read_formula(rest, "V")
    found = [tree for each in statement.deltas for tree in each]
    wanted = [read_formula(text, "constant") for each in deltas.items() for text in each]
    assert all(constant_sign(subtract(a, b)) == 0 for a, b in zip(found, wanted, strict=True))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        copies = pickle.loads(pickle.dumps(problem)), eval(repr(problem))
    assert {problem, *copies} == {problem}


@pytest.mark.parametrize(
    "formula",
    [
        "x^2 - 3delta(x - 1)",
        "x² − 3δ(x − 1)",
        "x**2 - 3*sympy.DiracDelta(1 - x)",
        "x^2 - 3 DiracDelta[x - 1]",
        "x^2 - 3DiracDelta(x - 1, 0)",
        r"x^2 - 3\delta (x-1)",
        r"V(x) = x^{2} - 3 \delta\left(x - 1\right)",
        x**2 - 3 * Dirac(x - 1),
    ],
    ids=str,
)
def test_spellings(formula):
    assert_states(line(formula), "x^2", {"1": "-3"})
    assert r"\delta\left(" in latex_text(parse(formula).tree)


@pytest.mark.parametrize(
    ("formula", "rest", "deltas"),
    [
        ("5delta(2x - pi/2)", "0", {"pi/4": "5/2"}),
        ("delta((1 - x)*sqrt(2))", "0", {"1": "1/sqrt(2)"}),
        ("-1(delta(x - 1) + delta(x + 1))", "0", {"-1": "-1", "1": "-1"}),
        ("delta(x - 2)/x^2", "0", {"2": "1/4"}),
        ("(delta(x) + x^2)/2", "x^2/2", {"0": "1/2"}),
        ("cos(x)*(x + 2(delta(x - pi) - 1))", "cos(x)*(x + 2*(-1))", {"pi": "-2"}),
        ("delta(x - sqrt(8)) + delta(x/2 - sqrt(2))", "0", {"sqrt(8)": "3"}),
        ("x^2 + delta(x) - delta(-x) + sin(x)*delta(x - pi)", "x^2", {}),
        ("exp(-abs(x))*delta(x) + floor(x)*delta(x - 2.5)", "0", {"0": "1", "2.5": "2"}),
        ("where(x > 0, sqrt(x), 7)*(delta(x + 1) + delta(x - 4))", "0", {"-1": "7", "4": "2"}),
    ],
)
def test_places_and_strengths(formula, rest, deltas):
    assert_states(line(formula), rest, deltas)


def test_parameters_and_every_kind_of_problem():
    assert_states(line("g*delta(a*x - b)", g=6, a=-2, b="pi"), "0", {"-pi/2": "3"})
    assert_states(Potential("l*delta(r - l)", l=2), "0", {"2": "2"})
    assert_states(SturmLiouville("t", "t*delta(t - 2)", interval=(1, 3)), "0", {"2": "2"})
    assert_states(line("-delta(r)"), "0", {"0": "-1"})
    assert len({line(f"x^2 + {term}") for term in ("0", "delta(x)", "2δ(x)", "δ(x - 1)")}) == 4
    assert input_bits(line("delta(x - a)", a=2**500)) == 501


def test_delta_is_still_a_name():
    assert_states(Potential("delta(r + 1)", parameters={"delta": 2}), "2(r + 1)", {})
    for text in ("δ(1 + δ)", "delta (1 + delta)", "V(delta) = delta(1 + delta)"):
        assert_states(line(text), "x*(1 + x)", {})
    for inside in ("x^2 - 1", "x² + 1", "x**2", "1 - cos(x)", "1/x", "x + x^3"):
        assert line(f"delta({inside})", delta=2) == line(f"delta*({inside})", delta=2)
    assert_states(line("δ(a)", a=3), "3x", {})
    for formula in ("delta*DiracDelta(x)", "delta*δ(x)", delta * Dirac(x)):
        assert_states(line(formula, delta=2), "0", {"0": "2"})
    assert_states(line(Dirac(delta - 1)), "0", {"1": "1"})


@pytest.mark.parametrize(
    ("formula", "product"),
    [
        ("delta(x)", "2x"),
        ("delta*delta(x - 1)", "4(x - 1)"),
        ("x^2 - delta(x - 1)", "x^2 - 2(x - 1)"),
        ("delta((1 + 2x)/4)", "2((1 + 2x)/4)"),
        ("\\delta\\left(x - \\sqrt{2}\\right)", "2(x - sqrt(2))"),
    ],
)
def test_a_parameter_that_looks_like_diracs(formula, product):
    with pytest.warns(ReadingWarning, match="DiracDelta"):
        problem = line(formula, delta=2)
    assert_states(problem, product, {})


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("delta(x)*(1 + delta(x - 1))", "multiplied by a delta"),
        ("delta(x)^2", "raised to a power"),
        ("1/(1 + delta(x))", "denominator"),
        ("exp(delta(x))", "inside a function"),
        ("delta(x - delta(x))", "inside a function"),
        ("where(x > 0, delta(x - 1), 0)", "condition"),
        ("(delta(x) > 1)", "condition"),
        ("delta'(x)", "derivative"),
        ("DiracDelta(x, 1)", "derivative"),
        (Dirac(x).diff(x), "derivative"),
        ("delta(x^2 - 1)", "must be linear"),
        ("delta(abs(x) - 1)", "must be linear"),
        ("delta(x + floor(x))", "must be linear"),
        ("x + delta(x - x)", "must be linear"),
        ("delta(x)/x", "at x = 0, but there it divides by zero"),
        ("x*log(x)*delta(x)", "not finite"),
        ("sign(x)*delta(x)", "jumps"),
        ("where(x > 0, sign(x), 0)*delta(x)", "jumps"),
        ("(x > 1)*delta(x - 1)", "continuous at x = 1"),
        ("floor(x)*delta(x - 2)", "jumps"),
        ("(1 + sqrt(x))*delta(x)", "not smooth"),
        ("delta*delta(x)", "ambiguous.*DiracDelta"),
        ("delta(r - 1)", "r may be x or"),
    ],
    ids=str,
)
def test_what_has_no_meaning_is_refused(formula, message):
    with pytest.raises(InputError, match=message):
        line(formula)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("Potential('delta(x - pi)', interval=(0, 'pi'))", "x = pi is at an end.*in ends"),
        ("Potential('delta(x)', interval=(0, 'inf'))", "at an end"),
        ("Potential('delta(x - 2)', interval=(0, 1))", "x = 2 lies outside"),
        ("Potential('delta(r + 1)')", "r = -1 lies outside"),
        ("Potential('delta(r)')", "origin of a radial problem"),
        ("Potential('x^2', dim=1, kinetic='1 + delta(x)')", "kinetic.*only be a term of V or q"),
        ("Potential('x^2', dim=1, kinetic=Dirac(0))", "only be a term of V or q"),
        ("SturmLiouville('1 + δ(x)', interval=(-1, 1))", "^p .*only be a term"),
        ("SturmLiouville(w='1 + 0δ(x)', interval=(-1, 1))", "^w .*only be a term"),
    ],
)
def test_where_a_delta_may_not_stand(call, message):
    with pytest.raises(InputError, match=message):
        eval(call)


def test_no_observable_holds_one():
    with pytest.raises(InputError, match=r"observable.*only be a term"):
        eigenstate(line("x^2"), digits=3).expectation("δ(x)")


def test_no_rational_potential_holds_one():
    with pytest.raises(InputError, match=r"nonpoly\.Potential"):
        RationalPotential("x^2 + delta(x)")


def test_commands_keep_a_delta_apart_from_a_parameter():
    assert build_problem({"potential": "-3delta(r - 1)"}) == Potential("-3delta(r - 1)")
    with pytest.raises(InputError, match="needs a geometry"):
        build_problem({"potential": "x^2 + delta(x - 1)"})
    assert names_of(["delta(r + 1)"], ("δ",)) == ["delta"]
    assert names_of(["delta(r - 1)"], ("a",)) == []
    given = {"potential": "x^2 + delta(x - 1)", "parameters": None, "l": None}
    with pytest.warns(ReadingWarning, match="Dirac"):
        assert _parameter(None, given) == "delta"
