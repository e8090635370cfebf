"""Python functions as formulas."""

import math
import pickle
import sys
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import sympy as sp

from nonpoly import (
    InputError,
    Potential,
    RationalPotential,
    ReadingWarning,
    SturmLiouville,
    eigenstate,
)

pytestmark = pytest.mark.filterwarnings("error")
X = sp.Symbol("x")


@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.exp(-(x**2)) + x**2 / 1 + x / 3 - 0.1 * x * 0.3,
        lambda x: 2**-x + (-x) ** 2 - (1 - x) / (2 + x * x) / 3 + abs(x) ** -2.5,
        lambda x: np.where((x > -1) & ~(x >= 1), -10.0, np.where((x < -2) | (x > 2), x, 0)),
        lambda x: 5 * (x < 0) + np.heaviside(x, 0.5) + np.heaviside(x - 1, 1) + (x > 1) * (x < 2),
        lambda x: x % 2 + 7 // (1 + x * x) + x // -0.75 + np.ceil(x) + np.mod(x, -1.5),
        lambda x: np.clip(x, 0, 1) + np.maximum(x, 0.5) + np.minimum(1, x) * np.sign(x),
        lambda x: np.polyval(np.array([1.5, 0, 2]), x) + np.poly1d([1, 2])(x) + np.ones_like(x),
        lambda x: np.log10(1 + x * x) + np.log2(3 + np.sin(x)) + np.hypot(x, 2) + np.exp2(x),
        lambda x: np.float64(2) / np.cosh(x) + np.int64(3) * np.arctan(x) + np.array(2.5) * +x,
        lambda x: sum(np.square(x - k) / k for k in range(1, 60)),
        lambda x: sp.pi * sp.tanh(x / 3) + sp.exp(-np.abs(x)) * x + sp.sqrt(2) * Fraction(1, 3),
        lambda x: sp.Piecewise((x**2, x < 0), (2 * x, (x > 1) & ~(x > 2)), (3, True)),
        lambda x: sp.Max(x, 0) + sp.cos(x % 1 + np.where(x < 0, x, 1 * (x > 1))),
        partial(lambda x, a: a * x**2, a=4),
        np.cosh,
    ],
)
def test_the_formula_has_the_values_of_the_function(function):
    problem = Potential(function, dim=1)
    names = {"where": np.where, "step": lambda u: 1.0 * (u > 0), "atan": np.arctan}
    for x in map(np.float64, (-2.3, -0.4, 0.7, 1.6, 2.9)):
        value = eval(problem.formula.replace("^", "**"), vars(np) | names | {"x": x})
        assert value == pytest.approx(float(function(x)), rel=1e-12)
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_it_is_called_once_and_floats_are_decimals():
    calls = []

    def well(z, a, b=0.1, c=1):
        calls.append(z)
        return a * b * 0.2 * z**2 + c

    given = {"a": 2, "c": "pi"}
    problem = Potential(well, dim=1, parameters=given)
    assert problem == Potential("0.02*a*z^2 + c", dim=1, parameters=given)
    assert len(calls) == 1


def test_sympy_sees_the_true_variable():
    partner = Potential(lambda x: x**6 - sp.diff(sp.sin(x**3), x), dim=1)
    assert partner == Potential("x^6 - 3*x^2*cos(x^3)", dim=1)


def test_wherever_a_formula_may_stand():
    assert Potential(lambda r, coulomb: -coulomb / r, mass=lambda r: 1 + r, units="atomic") == (
        Potential("-coulomb/r", mass="1 + r", units="atomic")
    )
    assert Potential(0, dim=1, kinetic=np.cosh) == Potential(0, dim=1, kinetic="cosh(x)")
    assert SturmLiouville(lambda t: 1 - t**2, lambda t: t, lambda t: 2, interval=(-1, 1)) == (
        SturmLiouville("1 - t^2", "t", 2, interval=(-1, 1))
    )
    assert RationalPotential(lambda y: y**4) == RationalPotential("r^4")
    psi = eigenstate(Potential("a*z^2", dim=1, parameters={"a": 4}), digits=6)
    assert 1 in psi.expectation(lambda t, a: a * t**2, enclose=True)
    with pytest.raises(InputError, match="has a default"):
        psi.expectation(lambda t, a=1: a * t**2)


@pytest.mark.parametrize(
    ("function", "shown"),
    [
        (lambda x: np.pi * x**2, "3.141592653589793"),
        (lambda x: abs(x) ** (2 / 3), "0.6666666666666666"),
        (lambda x: 0.1 * 3 * x**2, "0.30000000000000004"),
        (lambda x: sp.cosh(x) / 3.0, "0.3333333333333333"),
        (lambda x: np.float32(np.pi) * x**2, "3.1415927"),
    ],
)
def test_a_rounded_float_is_said(function, shown):
    with pytest.warns(ReadingWarning, match=f"{shown}.*sympy.pi"):
        assert shown in Potential(function, dim=1).formula


def forgiving(x):
    try:
        return math.exp(x)
    except ValueError:
        return x * x


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: math.exp(x), "numpy.exp"),
        (forgiving, "numpy.exp"),
        (np.vectorize(abs), "numpy.array"),
        (lambda x: x if x > 0 else -x, "numpy.where"),
        (lambda x: 1 * (0 < x < 1), r"\(a < x\) & "),
        (lambda x: max(x, 0), "numpy.maximum"),
        (lambda x: 1 if x == 0 else x, "single points"),
        (lambda x: (x < 0) + (x < 1), "ambiguous"),
        (lambda x: np.where(x, 1, 2), "must be a comparison"),
        (lambda x: x ^ 2, r"write \*\*"),
        (lambda x: x[x < 0], "mask"),
        (lambda x: np.fmod(x, 2), "not among"),
        (lambda x: np.max(x), "not supported"),
        (lambda x: np.exp(x, where=False), "operands alone"),
        (lambda x: np.exp(sp.sin(x)), "cannot take"),
        (lambda x: X * x, "not its argument"),
        (lambda x: sp.gamma(sp.Rational(1, 3)) * x, "no text can state"),
        (lambda x: 1j * x, "real number"),
        (lambda x: np.inf * x, "finite"),
        (lambda x: None, "gives None"),
        (lambda x, a: a**2, "has x and a"),
        (lambda: 1, "has none"),
    ],
)
def test_refusals(function, message):
    with pytest.raises(InputError, match=message):
        Potential(function, dim=1)


def by_size(x):
    try:
        return x**2 * x.size
    except AttributeError:
        return x**4


def by_sign(x):
    try:
        return x**2 if sp.sin(x) > 0 else 2 * x**2
    except TypeError:
        return x**4


@pytest.mark.parametrize("function", [by_size, by_sign, lambda x: 1 + by_size(x)])
def test_a_caught_error_is_a_branch(function):
    before = sys.gettrace()
    with pytest.raises(InputError, match="leave out try"):
        Potential(function, dim=1)
    assert sys.gettrace() is before


def test_errors_that_no_symbol_causes_may_be_caught(tmp_path, monkeypatch):
    (tmp_path / "wary.py").write_text("try:\n    k = int('')\nexcept ValueError:\n    k = 2\n")
    monkeypatch.syspath_prepend(tmp_path)

    def well(x):
        try:
            return {}["k"]
        except KeyError:
            return __import__("wary").k * x**2

    assert Potential(well, dim=1) == Potential("2*x^2", dim=1)


@pytest.mark.parametrize(
    ("function", "given"),
    [
        (lambda r, l=0: r**2 + l * r, {"l": 2}),
        (lambda r, dim=3: dim * r**2, {"dim": 2}),
        (lambda r, mass=1.0: mass * r**2, {"mass": "2"}),
    ],
)
def test_a_default_must_agree_with_the_problem(function, given):
    with pytest.raises(InputError, match="does not set it"):
        Potential(function, **given)
    same = partial(function, **dict.fromkeys(given, 2))
    assert "2*r" in Potential(same, **given).formula
