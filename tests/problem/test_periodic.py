"""How periodic ends and their phase are read and stated."""

import pickle
from fractions import Fraction

import pytest
import sympy
from support import DATA

import nonpoly
from nonpoly import InputError, Potential, SturmLiouville
from nonpoly._formulas.exact.tree import ONE, PI, ZERO, number
from nonpoly._problem.statement import statement_of


def ring(formula="cos(x)", interval=(0, "2*pi"), ends="periodic", **options):
    return Potential(formula, interval=interval, ends=ends, **options)


def stored_problems():
    return [
        ring(),
        ring(phase=1, kinetic="1/2"),
        ring("-J*cos(x)", phase="2*pi*ng", parameters={"J": 10, "ng": "0.3"}),
        ring("3delta(x - 1)", (0, 1), phase="pi"),
        ring("cos(x + phase)", phase="phase/2", parameters={"phase": 3}),
        SturmLiouville("2 + cos(x)", interval=("-pi", "pi"), ends="periodic", phase="-pi/3"),
    ]


def test_stored_pickles_open():
    assert pickle.loads((DATA / "stored-4.pickle").read_bytes()) == stored_problems()


def test_it_is_a_value():
    problems = [*stored_problems(), ring(phase=1), ring(ends=None), ring(phase=sympy.EulerGamma)]
    assert len(set(problems)) == len(problems)
    for problem in problems:
        copies = pickle.loads(pickle.dumps(problem)), eval(repr(problem), vars(sympy) | globals())
        assert {problem, *copies} == {problem}
    assert ring() == ring(phase=0) == ring(ends=("Periodic", "periodic"))


def test_the_statement():
    assert (ring().ends, ring().phase, ring(ends=None).phase) == ("periodic", Fraction(0), None)
    s = statement_of(ring(phase="pi"))
    assert (s.phase, s.left, s.right, s.ends_given) == (PI, None, None, (False, False))
    assert not s.is_plain
    assert statement_of(ring(ends=None)).phase is None


@pytest.mark.parametrize("seam", ["x", "x - 2"])
def test_a_delta_at_the_seam_is_at_the_start(seam):
    deltas = statement_of(ring(f"delta(x - 1) + 3delta({seam})", (0, 2))).deltas
    assert deltas == ((ZERO, number(3)), (ONE, ONE))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interval": None}, "finite interval"),
        ({"interval": (0, "inf")}, "finite interval"),
        ({"dim": 3}, "one dimension"),
        ({"formula": "cos(r)"}, "dim=1"),
        ({"ends": None, "phase": 0}, 'needs ends="periodic"'),
        ({"ends": "antiperiodic"}, 'phase="pi"'),
        ({"ends": ("Bloch", "Bloch")}, "--periodic --phase"),
        ({"ends": ("periodic", None)}, "one end alone"),
        ({"phase": "x"}, "constant formula"),
        ({"phase": "90°"}, "phase"),
        ({"formula": "delta(x) + delta(x - 2pi)"}, "the same delta of the comb or two"),
        ({"formula": "delta(x - 7)"}, "outside"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        ring(**options)


def test_what_does_not_apply():
    problem = ring("x^2 + t*x^4", (-1, 1), parameters={"t": 1})
    for method in (nonpoly.shifted_expansion, nonpoly.qdm, nonpoly.variational_bound):
        with pytest.raises(InputError, match=r"does not apply to .*periodic ends"):
            method(problem)
    with pytest.raises(InputError, match=r"does not apply to .*periodic ends"):
        nonpoly.perturbation_series(problem, "t")
    with pytest.raises(InputError, match="needs a periodic problem"):
        nonpoly.bands(ring(ends=None))
