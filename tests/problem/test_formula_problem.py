"""Potential as a value, the statement that the solver reads, and problems built from options."""

import pickle
import subprocess
import sys
from fractions import Fraction

import click
import numpy as np
import pytest
import sympy
from click.testing import CliRunner
from flint import fmpq

from nonpoly import InputError, Oscillator, Potential, RationalPotential
from nonpoly._cli import options
from nonpoly._formulas.exact.ratio import as_ratio
from nonpoly._formulas.exact.tree import ONE, PI, ZERO, Constant, Name, Number, nodes
from nonpoly._formulas.syntax.reading import read_formula
from nonpoly._output.cells import problem_cells
from nonpoly._problem import input_bits
from nonpoly._problem.building import assumptions, build_problem
from nonpoly._problem.statement import statement_of, unbound_potential

x, a = sympy.symbols("x a")
ROOT = sympy.CRootOf(x**5 - x - 1, 0)


@pytest.mark.parametrize(
    ("problem", "gamma", "start", "end"),
    [
        (Potential("x^3", dim=1), None, None, None),
        (Potential("cosh(r)", dim=1), None, None, None),
        (Potential("-1/r"), 0, ZERO, None),
        (Potential("x", l=2), 2, ZERO, None),
        (Potential("x", gamma="-1/2", interval=(1, "pi")), fmpq(-1, 2), ONE, PI),
        (Potential("r", interval=(0, 1)), 0, ZERO, ONE),
        (Potential("r", dim=1, interval=(0, sympy.oo)), None, ZERO, None),
        (Potential("0", interval=np.array([-np.inf, 1])), None, None, ONE),
        (Potential(0, interval=("−∞", "+Inf")), None, None, None),
        (Oscillator(1, 1, dim=1), None, None, None),
        (RationalPotential("x^2", dim=5), 1, ZERO, None),
    ],
    ids=str,
)
def test_geometry(problem, gamma, start, end):
    statement = statement_of(problem)
    assert (statement.gamma, statement.start, statement.end) == (gamma, start, end)


def test_ends_and_kinetic():
    def read(ends):
        s = statement_of(Potential("0", interval=(0, 1), ends=ends, kinetic="1/(2*1836)"))
        assert s.kinetic == Number(fmpq(1, 3672))
        return s.left, s.right, s.ends_given

    assert read(None) == (None, None, (False, False))
    assert read(("Neumann", "dirichlet")) == (ZERO, None, (True, True))
    assert read([None, "-5/8"]) == (None, Number(fmpq(-5, 8)), (False, True))
    assert read((0, "pi")) == (ZERO, PI, (True, True))


def test_every_class_states_the_same_potential():
    text = "3r^2 - r^2/(1 + 2r^2)"
    problems = Oscillator(-1, 2, 3), RationalPotential(text), Potential(text)
    first, *others = (as_ratio(statement_of(problem).potential) for problem in problems)
    assert first.top(2) / first.bottom(2) == fmpq(104, 9)
    assert others == [first, first]
    assert Constant(ROOT) in nodes(statement_of(Oscillator(ROOT, 1)).potential)


def test_one_parameter_can_stay_a_name():
    problem = Potential("b*x^2 + t*x^4", dim=1, parameters={"t": 0, "b": 2})
    assert statement_of(problem).potential == read_formula("2x^2", "V")
    assert {n for n in nodes(unbound_potential(problem, "t")) if isinstance(n, Name)} == {Name("t")}
    assert Name("g") in nodes(unbound_potential(Oscillator(1, 1), "g"))
    with pytest.raises(InputError, match="it has b and t"):
        unbound_potential(problem, "x")


@pytest.mark.parametrize(
    "problem",
    [
        Potential("0*a + r^2", gamma="0.6", parameters={"a": 0.1}),
        Potential(
            "V(r) = 0", interval=(1, "exp(1)"), ends=("neumann", "-sqrt(2)"), kinetic=sympy.pi
        ),
        Potential(ROOT * x**2 + a * sympy.EulerGamma, dim=1, kinetic=ROOT, parameters={a: ROOT}),
        Potential("ω*u", interval=(0, np.inf), parameters={"ω": Fraction(1, 3)}),
    ],
    ids=range(4),
)
def test_a_potential_is_a_value(problem):
    names = ("kinetic", "interval", "ends", "parameters")
    geometry = {"dim": problem.dim} if problem.dim else {"gamma": problem.gamma}
    copies = [
        pickle.loads(pickle.dumps(problem)),
        eval(repr(problem), vars(sympy) | {"Potential": Potential, "x": x}),
        Potential(
            problem.potential, **geometry, **{name: getattr(problem, name) for name in names}
        ),
    ]
    assert {problem, *copies} == {problem}
    assert {repr(copy) for copy in copies} == {repr(problem)}
    with pytest.raises(AttributeError):
        problem.kinetic = 2
    with pytest.raises(TypeError):
        problem.parameters["a"] = 2


def test_different_problems_differ():
    same = {"formula": "a*x", "interval": (0, 1), "parameters": {"a": 1}}
    changes = [
        {},
        {"formula": "a*x^2"},
        {"kinetic": 2},
        {"dim": 3},
        {"interval": (0, 2)},
        {"ends": (None, 0)},
        {"ends": (0, None)},
        {"parameters": {"a": 2}},
    ]
    assert len({Potential(**same | change) for change in changes}) == len(changes)


def test_the_longest_number_counts():
    long = Fraction(2**30_000 + 1, 2**30_000)
    for given in ({"kinetic": long}, {"interval": (0, long)}, {"parameters": {"a": long}}):
        problem = Potential("a*r", **{"parameters": {"a": 1}} | given)
        assert input_bits(pickle.loads(pickle.dumps(problem))) == 30_001


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("'x^2'", "dim=1 for the whole line"),
        ("'0'", "needs a geometry"),
        ("'-1/r', dim=1", r"ambiguous.*abs\(x\)"),
        ("'r', kinetic=0", "greater than 0"),
        ("'r', kinetic='3 - pi'", "greater than 0"),
        ("'r', kinetic='1/(2*m)'", "m has no value"),
        ("'r', interval=(-1, 1)", "start at 0 or above"),
        ("'x', interval=('pi', 3)", "start below its end"),
        ("'x', interval=('pi', 'pi')", "start below its end"),
        ("'x', interval=('inf', 'inf')", "start below its end"),
        ("'x', interval=(0, '-inf')", "start below its end"),
        ("'x', interval=(0, float('nan'))", "finite"),
        ("'x', interval='01'", "must be a pair"),
        ("'x', interval=(0, 1), ends=('robin', None)", "number c"),
        ("'x', interval=(0, 'inf'), ends=(None, 'neumann')", "right end is infinite"),
        ("'r', parameters={'a': 1}", "does not use a"),
        ("'ar', parameters={'a': 1}", r"Write \* between"),
        ("'E*r', parameters={'E': 1}", "ambiguous"),
        ("'pi*r', parameters={'pi': 3}", "own meaning"),
        ("'a*r', parameters={'a': 1j}", "parameter a must be"),
        ("'a*r', parameters=['a']", "mapping"),
        ("'V(r) = r', parameters={'r': 1}", "is its variable"),
        ("'r/a', parameters={'a': 0}", "divides by zero"),
    ],
)
def test_bad_arguments_name_their_cause(call, message):
    with pytest.raises(InputError, match=message):
        eval(f"Potential({call})")


def test_text_needs_no_sympy():
    script = (
        "import sys, nonpoly; nonpoly.Potential('sqrt(2)*cos(r)', dim=1, kinetic='pi');"
        "assert not {'sympy', 'mpmath', 'numpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


def from_options(arguments):
    @click.command()
    @options.oscillator_options
    @options.potential_option
    @options.general_options
    def command(**given):
        return build_problem(given), given

    result = CliRunner().invoke(command, arguments, standalone_mode=False, catch_exceptions=False)
    return result.return_value


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--lambda 1 --g 2 --kinetic 1", Oscillator(1, 2)),
        ("--potential x^2", RationalPotential("r^2")),
        ("--potential x^2 --kinetic 1/2", Potential("x^2", dim=3, kinetic=0.5)),
        ("--potential x^2 --interval -1 2", Potential("x^2", dim=1, interval=(-1, 2))),
        ("--potential x^3 --dim 1", Potential("x^3", dim=1)),
        (
            "--potential a*r+b --set a=-1 --set b=pi",
            Potential("a*r+b", parameters={"a": -1, "b": "pi"}),
        ),
        (
            "--potential x --interval -inf 0 --ends none -2",
            Potential("x", interval=("-inf", 0), ends=(None, -2)),
        ),
    ],
)
def test_options_build_the_problem(arguments, expected):
    assert from_options(arguments)[0] == expected


def test_kinetic_with_the_oscillator():
    statement = statement_of(from_options("--lam 3 --g 2 --B 5 --dim 1 --kinetic 1/2")[0])
    assert as_ratio(statement.potential) == as_ratio(statement_of(Oscillator(3, 2, 5)).potential)
    assert (statement.kinetic, statement.gamma) == (Number(fmpq(1, 2)), None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--potential cosh(x)", "--dim"),
        ("--potential u^2", "--dim"),
        ("--potential g*r --g 1", "--set g=VALUE"),
        ("--potential a*r --set a", "NAME=VALUE"),
        ("--potential a*r --set a=1 --set a=2", "twice"),
        ("--lam 1 --g 1 --set a=1", "gives a, which nothing uses"),
        ("--lam 1 --g -1 --kinetic 2", "g must be greater than 0"),
        ("--lam 1 --g 1 --N 3", "--dim.*--size"),
    ],
)
def test_bad_options(arguments, message):
    with pytest.raises((InputError, click.UsageError), match=message):
        from_options(arguments)


def test_what_was_assumed():
    def remarks(arguments):
        problem, given = from_options(arguments)
        return " | ".join(assumptions(given, problem))

    assert "--kinetic 1/2 | read x as the radius" in remarks("--potential x^2")
    assert remarks("--potential x^2 --kinetic 1 --dim 1") == ""
    assert "one dimension" in remarks("--potential x --kinetic 1 --interval 0 1")


def test_cells():
    problem = Potential("n*x²", interval=(0, "π"), ends=(0, None), kinetic=0.5, parameters={"n": 2})
    assert problem_cells(problem) == {
        "potential": "n*x^2",
        "parameters": "n=2",
        "kinetic": "0.5",
        "dim": 1,
        "l": 0,
        "interval": "(0, pi)",
        "ends": "(0, none)",
    }
