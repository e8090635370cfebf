"""Tables of Sturm-Liouville problems, and tables in which p, q and w mean something else."""

import pytest
from batch_support import batch, command  # noqa: F401

from nonpoly import InputError

# Legendre's n(n + 1); Bessel's j(1/2, 1)² = π²; Chebyshev's n².
CLASSICS = """name,p,q,w,a,b,left,right,n,E
Legendre,1 - x^2,0,1,-1,1,,,2,6.000
Bessel,x,1/(4*x),x,0,1,,,0,9.869604
Chebyshev,sqrt(1 - x^2),0,1/sqrt(1 - x^2),-1,1,neumann,neumann,2,4.000
"""
STRING = "--interval 0 pi"


def test_the_usual_table_needs_no_option(batch):
    done = batch(CLASSICS, "--strict")
    assert (done.status, done.column("verdict")) == (0, ["ok"] * 3)
    assert done.err.count("-(p y')' + q y = E w y") == 1
    assert "lines 2, 3: an end admits more than one condition; took the principal" in done.err
    assert "kinetic" not in done.err
    assert "dim" not in done.err


@pytest.mark.parametrize(
    ("table", "options", "stated"),
    [
        ("P(x);W(x);A;B\n1 + 0,5x;2,5;0;1", "", {"p": "1 + 0.5*x", "q": "0", "w": "2.5"}),
        ("q,interval,left\nx,0 1,n", "", {"q": "x", "ends": "(neumann, none)"}),
        ("q,n\n5,0", f"--q 2q*cos(2x) {STRING}", {"q": "2*q*cos(2*x)", "parameters": "q=5"}),
        ("q,l,gamma\nl*x^gamma,1,2", STRING, {"parameters": "gamma=2; l=1"}),
        ("p,rho\n2,x", f"--column w=rho {STRING}", {"p": "2", "w": "x"}),
        ("q,n\n5,0", f"--column q=q {STRING}", {"q": "5", "w": "1"}),
        ("n,E (w=4)\n0,0.25", f"--p 1 {STRING}", {"w": "4"}),
        ('w,n\n"where(x <= 1, 2, 3)",0', STRING, {"w": "where(x <= 1, 2, 3)"}),
        ("q = 0\np,n\n1 + x,0", STRING, {"p": "1 + x", "q": "0"}),
        ("p,k,n\nk + x,2,0\n,,1", f"--fill-down {STRING}", {"p": "k + x", "parameters": "k=2"}),
        ("potential;kinetic\nx^2;1 + 0,5x^2\nx^4;0,5", "--dim 1", {"kinetic": "0.5"}),
        # Beside a potential the three are parameters or notes.
        ("potential,p,q,w\nq*x^2 + w*x^4,x,2,3", "--dim 1", {"parameters": "q=2; w=3"}),
        ("lam,g,p,q,w\n1,1,2,3,4", "", {"lam": "1", "kinetic": "1"}),
    ],
)
def test_dry_run_shows_the_whole_problem(batch, table, options, stated):
    done = batch(table, f"--dry-run {options}")
    assert done.status == 0
    for name, value in stated.items():
        assert done.column(name)[-1].replace("1 - x > 0", "x <= 1") == value


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("q,n,E\n5,0,1.0", STRING, "no column lam or g"),  # Mathieu's, without its --potential
        ("p,q,w\n1,w*x^2,2", STRING, "may be the coefficient w, or the parameter w"),
        ("p,n,lambda\nx,0,1.5", STRING, "--claim 3 if it holds eigenvalues"),
        ("p,dim\nx,3", STRING, "--column dim= to ignore it"),
        ("p,P\nx,2x", STRING, "both mean p"),
        ("p,q,w\n1,0,1", "", "need an interval"),
        ("p,q,w\n1,0,1", f"--kinetic 2 {STRING}", "take no kinetic"),
        ("potential\nx^2", f"--w 2 {STRING}", "means potential"),
    ],
)
def test_two_readings_are_refused(batch, table, options, cause):
    with pytest.raises(InputError, match=cause):
        batch(table, f"--dry-run {options}")


@pytest.mark.parametrize(
    ("table", "status", "said"),
    [
        ("potential,w\nx^2,1 + x", 0, "'w' is not taken as a Sturm-Liouville coefficient"),
        ("p,q,r\n1 + x,0,x", 0, "did you mean w? Then pass --column w=r"),
        ("p,n\n1 + x,0\n,1", 2, "line 3: the row gives none of p, q and w"),
        ("w = 2 exp(x)\np,n\n1 + x,0", 2, "cannot read one value of w in line 1"),
    ],
)
def test_what_is_not_used_is_said(batch, table, status, said):
    done = batch(table, f"--dry-run {STRING}")
    assert done.status == status
    assert said in done.err


def test_the_journal_tells_the_coefficients_apart(batch, tmp_path):
    table = "p,q,w\n1,0,1\n2,0,1\n"
    batch(table, f"{STRING} --out out.csv")
    done = batch(table + "1,2,1\n1,0,2\n", f"{STRING} --out out.csv")
    assert "2 of 4 rows are already done" in done.err
    rows = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert [float(row.split(",")[3]) for row in rows] == [1, 2, 3, 0.5]


def test_the_journal_tells_deltas_apart(batch, tmp_path):
    batch("potential\n-2delta(x)\n", "--dim 1 --out out.csv")
    batch("potential\n-2delta(x)\n-4delta(x)\n", "--dim 1 --out out.csv")
    rows = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert [float(row.split(",")[1]) for row in rows] == [-1, -4]


@pytest.mark.parametrize("form", ["text", "csv", "json", "markdown", "tabular", "latex"])
def test_what_levels_prints_is_read_back(batch, command, form):
    line = "levels --p '1 + k*x' --w 2 --set k=0 --interval 0 pi --ends neumann none --digits 6"
    done = batch(command(f"{line} --format {form}").out, "--strict")
    assert (done.status, done.column("verdict")) == (0, ["ok"])


@pytest.mark.parametrize("option", ["--potential", "--q"])
@pytest.mark.parametrize("interval", ["-inf inf", "0 oo", "-∞ 0", "0 +Infinity"])
def test_an_infinite_end_makes_no_column_a_parameter(batch, option, interval):
    done = batch("n,note\n3,7\n", f"--dry-run {option} x^2 --interval {interval}")
    assert done.column("n") == ["3"]
    assert "parameter" not in done.err


def test_a_column_that_makes_a_delta_a_product_is_warned_of(batch):
    done = batch("potential,delta\nx^2 - delta(x - 1),0.001\n", "--dry-run --dim 1")
    assert "DiracDelta" in done.err


def test_equal_coefficients_are_a_row(batch):
    done = batch("p,w,n\nx,x,\nexp(-x^2),exp(-x^2),\nx,2,1\n", f"--dry-run {STRING}")
    assert done.column("w") == ["x", "exp(-x^2)", "2"]
    assert batch("p,w\nx,x\n", f"--dry-run {STRING}").column("p") == ["x"]
    assert batch("p,w\n1+(x<=1),1+(x<=1)\n", f"--dry-run {STRING}").column("line") == ["2"]
