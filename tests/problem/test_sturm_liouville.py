"""How p, q and w, or a kinetic that varies, are read and stated."""

import pickle
from decimal import Decimal

import pytest
import sympy
from support import DATA

import nonpoly
from nonpoly import InputError, Potential, SturmLiouville
from nonpoly._formulas.exact.tree import MINUS_ONE, ONE, ZERO
from nonpoly._formulas.syntax.reading import read_formula
from nonpoly._problem import input_bits
from nonpoly._problem.statement import statement_of

x = sympy.Symbol("x")
ROOT = sympy.CRootOf(x**5 - x - 1, 0)


def sturm(*formulas, interval=(0, 1), **options):
    return SturmLiouville(*formulas, interval=interval, **options)


def stored_problems():
    return [
        sturm("1 - t^2", "m^2/(1 - t^2)", interval=(-1, 1), parameters={"m": 2}),
        sturm("2 + x", "δ(x - 1)", "exp(x)", interval=(0, "pi"), ends=("neumann", "-3/2")),
        Potential("0.3(r > 4)", l=1, kinetic="1/where(r < 4, m, 2m)", parameters={"m": "0.067"}),
        Potential("x^2/2 - delta(x - 0.7)", dim=1, kinetic="1/2"),
        Potential("delta(r + 1)", parameters={"delta": 2}),
    ]


def test_stored_pickles_open():
    assert pickle.loads((DATA / "stored-3.pickle").read_bytes()) == stored_problems()


def test_the_statement():
    s = statement_of(sturm("1 - z^2", "z", 2, interval=(-1, 1), ends=("neumann", 0)))
    assert [s.kinetic, s.potential, s.weight] == [read_formula(f, "f") for f in ("1 - x^2", "x", 2)]
    assert (s.start, s.end, s.left, s.right) == (MINUS_ONE, ONE, ZERO, ZERO)
    assert (s.no_flux, s.dim, s.gamma, s.variable) == ((True, False), 1, None, "z")
    assert s.subjects == ("p", "q", "w")
    assert statement_of(sturm("r", 0, "r")).gamma is None
    s = statement_of(Potential(0, kinetic="1 + r"))
    assert (s.kinetic, s.dim, s.gamma, s.weight) == (read_formula("1 + x", "f"), 3, 0, ONE)


@pytest.mark.parametrize(
    "problem",
    [
        *stored_problems(),
        sturm(Decimal("0.5"), -2.5, "pi", interval=(0, "L"), parameters={"L": 3}),
        sturm(ROOT + x, sympy.EulerGamma * x, ROOT),
        sturm("rho", 0, "rho"),
        sturm("lambda eta: 1 + eta"),
        Potential("V(z) = 0", kinetic="1 + z", interval=(0, 1)),
        Potential(0, kinetic="lambda z: 1 + z", interval=(0, 1)),
        Potential(ROOT * x**2, dim=1, kinetic=sympy.EulerGamma + x**2),
    ],
    ids=range(12),
)
def test_it_is_a_value(problem):
    copies = pickle.loads(pickle.dumps(problem)), eval(repr(problem), vars(sympy) | globals())
    assert {problem, *copies} == {problem}
    assert {repr(copy) for copy in copies} == {repr(problem)}
    with pytest.raises(AttributeError):
        problem.interval = None


def test_different_problems_differ():
    problems = [
        *(sturm(*formulas) for formulas in ((), (2,), (1, 2), (1, 0, 2), ("x",))),
        sturm("x", ends=("neumann", None)),
        sturm("x", ends=(0, None)),
        Potential(0, interval=(0, 1)),
        Potential(0, interval=(0, 1), kinetic="x"),
    ]
    assert len(set(problems)) == len(problems)
    assert sturm(ends=("neumann", None)) == sturm(ends=(0, None))
    assert input_bits(sturm(w=2**500)) == 501


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("sturm('1 + x', 'r')", "q 'r': r has no value, and the variable is x, as in p"),
        ("sturm('1/(2m)', 'x^2')", "variable is m"),
        ("sturm('1/(2m)')", "m has no value"),
        ("sturm(1, 'k^2')", "k has no value"),
        ("sturm(0)", "p must be greater than 0"),
        ("sturm(w='a*x - 1', parameters={'a': 0})", "w must be greater than 0"),
        ("sturm('x', parameters={'a': 1})", "do not use a"),
        ("sturm(interval=None)", "interval must be given"),
        ("sturm([1, 2])", "p must be"),
        ("sturm(float)", "p, a Python function"),
        ("Potential(0, interval=(0, 1), kinetic='m')", "m has no value"),
        ("Potential('x^2', dim=1, kinetic='1 + r^2')", "r has no value, and the variable is x"),
        ("Potential('l*r', l=1, kinetic='1 + l')", "l has no value"),
        ("Potential(ROOT*x, dim=3, kinetic='c1*x')", "c1 has no value"),
        ("Potential('r^2', dim=1, kinetic='exp(r)')", "kinetic .* r may be x or"),
        ("Potential('r', gamma=1, kinetic='1 + r')", "needs dim"),
        ("Potential('r', kinetic='r - r')", "greater than 0"),
        ("Potential(0, kinetic='1 + x^2')", "needs a geometry"),
    ],
)
def test_bad_arguments_name_their_cause(call, message):
    with pytest.raises(InputError, match=message):
        eval(call)


@pytest.mark.parametrize(
    ("problem", "kind"),
    [
        (sturm(1, "x^2 + t*x^4", interval=("-inf", "inf"), parameters={"t": 1}), "SturmLiouville"),
        (Potential("t*r^2", kinetic="1 + r", parameters={"t": 1}), "kinetic that varies"),
        (Potential("x^2 + t*delta(x)", dim=1, parameters={"t": 0}), "with a delta"),
    ],
    ids=range(3),
)
def test_other_methods_say_that_they_do_not_apply(problem, kind):
    with pytest.raises(InputError, match=f"does not apply to .*{kind}"):
        nonpoly.perturbation_series(problem, "t")
    with pytest.raises(InputError, match=f"does not apply to .*{kind}"):
        nonpoly.shifted_expansion(problem)
    for method in ("variational_bound", "first_order", "qdm", "emm_bounds", "continued_fraction"):
        with pytest.raises(InputError, match="needs an Oscillator"):
            getattr(nonpoly, method)(problem)
    with pytest.raises(InputError, match="needs an Oscillator"):
        nonpoly.hamiltonian(problem, 2)


def test_an_infinite_end_uses_no_parameter():
    with pytest.raises(InputError, match="not use w"):
        SturmLiouville("x", interval=(0, "inf"), parameters={"w": 2})
    with pytest.warns(nonpoly.ReadingWarning, match="not use w"):
        Potential("x", interval=(0, "inf"), parameters={"w": 2})


def test_an_old_pickle_may_hold_an_unused_parameter():
    stated = {"dim": 1, "interval": ("a", "inf"), "parameters": {"a": "1", "b": "2", "c": "3"}}
    restored = nonpoly._restore_general("b*x", stated)
    assert restored.parameters == {"a": 1, "b": 2, "c": 3}
