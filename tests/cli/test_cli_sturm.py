"""Sturm-Liouville problems, a varying mass and deltas on the command line."""

import click
import pytest
from batch_support import command  # noqa: F401

from nonpoly import InputError

LEGENDRE = "--p 1-x^2 --interval -1 1 --digits 6"


def test_levels_state_the_problem_and_nothing_of_a_potential(command):
    done = command("levels --w c --set c=2,4 --interval 0 pi --n 1 --digits 6 --format csv")
    assert done.out.startswith("p,q,w,parameters,interval,n,energy,lower,upper\n")
    assert (done.column("energy"), done.err) == (["2.00000", "1.00000"], "")


def test_the_equation_and_the_conditions_are_said_once(command):
    said = command("levels --p x --q v^2/x --w x --set v=1/2,2 --interval 0 1 --digits 4").err
    assert said.count("-(p y')' + q y = E w y") == said.count("x = 1 admits") == 1
    assert "in 1 of 2 problems: x = 0 admits more than one condition" in said
    assert "assumed" not in said


def test_a_varying_kinetic_is_one_entry_of_a_list_and_names_its_ordering(command):
    done = command(
        "levels --potential x^2 --dim 1 --kinetic '4,where(x < 0, 1, exp(x))' --digits 4"
    )
    assert len(done.out.splitlines()) == 3
    assert "-∇·(κ∇ψ)" in done.err


@pytest.mark.parametrize("form", ["latex", "tabular"])
def test_latex_states_the_equation(command, form):
    out = command(f"levels {LEGENDRE} --n 1 --format {form}").out
    assert r"$-(p\,y')' + q\,y = E\,w\,y$" in out
    assert "$p$ & $q$ & $w$" in out
    assert "$1 - x^{2}$" in out


def test_state_prints_y_with_its_weight(command):
    done = command("state --w 4 --interval 0 2 --at a --set a=1 --digits 6 --format csv")
    assert done.column("psi") == ["0.500000"]  # sin(πx/2)/2


def test_a_delta_in_r_is_radial_and_is_typeset(command):
    out = command("levels --potential -3delta(r-1) --digits 4 --format tabular").out
    assert r"$-3\,\delta\left(r - 1\right)$ & $1$ & $3$" in out
    assert "$-1.990$" in out  # -k², where 2k = 3(1 - exp(-2k))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *(
            (f"levels {LEGENDRE} --{name} 1", f"take no {name}")
            for name in ("potential", "kinetic", "lam", "B", "dim", "l", "gamma")
        ),
        ("state --q l/x^2 --l 2 --interval 0 1", "--set l=VALUE"),
        ("plot --w x --out x.png", "need an interval"),
        ("levels --q 0-2 --interval 0 1", "not a range"),
        ("levels --potential x^2-delta(x)", "needs a geometry"),
        ("levels --potential x^2-delta(x-1)", "needs a geometry"),
        ("method shifted --potential r^2+delta(r-1)", "does not apply"),
        (f"levels {LEGENDRE} --set a=1", "do not use a"),
        ("levels --potential x^2 --kinetic 1+x^2", "needs a geometry"),
        ("method qdm --lam 1 --g 1 --kinetic 1+r^2", "does not apply"),
        *(
            (f"{name} --w x", "does not apply to a Sturm-Liouville problem")
            for name in ("series", "method shifted", "bound", "element 1 1", "exact")
        ),
    ],
)
def test_refusals(command, line, cause):
    with pytest.raises((InputError, click.UsageError), match=cause):
        command(line)
