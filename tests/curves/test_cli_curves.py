import io
import json

import pytest
from batch_support import batch, command  # noqa: F401
from flint import fmpq

from nonpoly import Curve, InputError, Potential, eigenstate, eigenvalue
from nonpoly._sheets.points import read_points

X = ["0", "0.5", "1.25", "2", "3", "4.5", "6", "8"]
Y = ["9", "3.1", "0.4", "-0.25", "0.9", "2.2", "2.8", "3"]
PAIRS = list(zip(X, Y, strict=True))
U = Curve(X, Y)


def lines(form, head="", foot=""):
    return head + "".join(form.format(x, y, k) + "\n" for k, (x, y) in enumerate(PAIRS)) + foot


def workbook():
    import openpyxl

    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [("r", "V"), *((float(x), float(y)) for x, y in PAIRS)]:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def read(content, decimal=None):
    return read_points(content if isinstance(content, bytes) else content.encode(), None, decimal)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (lines("{},{}"), "read 8 points"),
        (lines("{}, {}", "r (bohr), V\n"), "a heading sets no unit"),
        (lines("{};{}", "r;V\n").replace(".", ","), "x under 'r' and y under 'V'"),
        (lines("{} {}").replace(".", ","), "read 8 points"),
        (lines("{}\t{}").encode("utf-16"), "read 8 points"),
        (lines("  {}D0   {}D0", "H2 after 1975\n8\n"), "'H2 after 1975' on line 1, and 1 more"),
        (lines("{} {}", "# r V\n", "# 9 3.1\n"), "'# 9 3.1' on line 10"),
        (lines("{1},{0}", "V,r\n"), "x under 'r'"),
        (lines("{2},{0},{1}", ",r,V\n"), "skipped as an index"),
        (lines("{2},{0},{1}", ",0,1\n"), "skipped as an index"),
        (lines("| {} | {} |", "| r | V |\n|---|---|\n"), "x under 'r'"),
        (lines(r"{} & ${}$ \\", "\\begin{tabular}{ll}\n$r$ & $V$ \\\\\n", r"\end{tabular}"), "8"),
        (lines("<tr><td>{}</td><td>{}</td></tr>", "<table>", "</table>"), "read 8 points"),
        (json.dumps({"y": Y, "x": X}), "x under 'x'"),
        (json.dumps([[float(x), float(y)] for x, y in PAIRS]), "read 8 points"),
        (workbook, "x under 'r'"),
        (lines("{2} {0} {1}", "  r V\n"), "skipped as an index"),
        (json.dumps({"0": dict(enumerate(X)), "1": dict(enumerate(Y))}), "read 8 points"),
    ],
    ids=range(18),
)
def test_every_format(content, said):
    x, y, remarks = read(content() if callable(content) else content)
    assert Curve(x, y) == U
    assert said in "\n".join(remarks)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lines("{},{}", "r,V\n-1,n/a\n"), "line 2, '-1 n/a', is neither"),
        (lines("{},{}", "", "9,nan\n"), "line 9: y must be a finite"),
        (lines("{},{}", "", "9,\n"), "line 9, '9', does not have the 2 columns"),
        (lines("{},{}", "", "0.50,7\n"), "x = 0.50 is repeated, on line 2 and line 9"),
        (lines("{} {}", "", "9 3.0(2)\n"), "line 9: y must be one exact value"),
        (lines("{} {} {}"), "this has 3"),
        ("1,5 200\n2,5 300\n", "a comma may part its columns or be a decimal mark"),
        ("1;1,234\n2;2,345\n", "pass --decimal"),
        ("r,V\n", "found no row"),
        (lines("{2} {1} 0.{2}", "# r V\n"), "this has 3"),
        (lines("{2} {1} 0.{2}", "Morse potential\n"), "this has 3"),
        (lines("{2},{1},0.{2}", "r,V,\n"), "this has 3"),
        (lines("1{2} {1} 0.{2}", "r V\n"), "this has 3"),
        (lines("{1} {0}"), "its first column would be x, but only the other is in order"),
        (lines("{1} {0}", "V r\neV bohr\n"), "its first column would be x"),
        (lines("{} {}", "depth phi\n"), "its second column would be x"),
        ('{"1": 2, "3": 4}', "neither a point nor a heading"),
    ],
    ids=range(17),
)
def test_what_is_not_a_point_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_points_in_order_of_y_need_a_heading():
    assert read("x y\n2 1\n1 2\n3 4\n").x == [2, 1, 3]


def test_a_comma_beside_tabs_is_a_decimal_mark():
    assert read("1\t1,5\n2\t2,5\n").y == [fmpq(3, 2), fmpq(5, 2)]


def test_the_decimal_mark_can_be_chosen():
    assert read("1,5 200\n2,5 300\n", "comma").x == [fmpq(3, 2), fmpq(5, 2)]


@pytest.fixture
def points(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "u.dat").write_text(lines("{} {}"))
    return tmp_path / "u.dat"


def test_levels_say_how_far_they_move(points, command):
    done = command("levels --curve u.dat --interpolation natural --l 1 --n 1 --digits 12")
    thinned = ([*part[::2], part[-1]] for part in (X, Y))
    level, other = (
        eigenvalue(Potential(Curve(*each, "natural"), l=1), 1, 12) for each in ((X, Y), thinned)
    )
    assert str(level) in done.out
    assert "proven for the interpolant" in done.err
    assert f"move by {abs(float(level - other)):.2g} (n = 1)" in done.err


def test_bands(points, command):
    done = command("bands --curve u.dat --n 0 --digits 6")
    assert str(eigenvalue(Potential(U, ends="periodic"), 0, 6)) in done.out
    assert "the edges of the first problem move by" in done.err


def test_named_curves(points, command):
    done = command("state --curve u.dat --curve D=u.dat --mean 'x*D(x)' --digits 9 --format csv")
    mean = eigenstate(Potential(U), 0, 9).expectation("x*U(x)", enclose=True)
    assert done.column("mean") == [str(mean)]
    done = command("levels --curve U=u.dat --q 'U(x)^2' --interval 1 2 --digits 5 --format tabular")
    assert r"$U\left(x\right)^{2}$" in done.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--curve u.dat --potential x", "write --curve U=FILE"),
        ("--curve u.dat --curve u.dat", "a curve already"),
        ("--curve u.dat --curve D=u.dat", "does not use D"),
        ("--curve u.dat --interval 0 9", "at x = 9"),
        ("--curve none.dat", "--curve none.dat: No such file"),
        ("--lam 1 --g 1 --interpolation linear", "is for --curve"),
    ],
)
def test_bad_options(points, command, options, message):
    with pytest.raises(InputError, match=message):
        command(f"levels {options}")


def test_batch(points, batch):
    table, options = "n,l\n0,0\n1,2\n", "--curve u.dat --out out.csv"
    for curve in (U, Curve(X, ["10", *Y[1:]])):  # The journal must not serve other points.
        points.write_text("".join(f"{x} {y}\n" for x, y in zip(curve.x, curve.y, strict=True)))
        batch(table, options)
        assert (
            str(eigenvalue(Potential(curve, l=2), 1, 9)) in points.with_name("out.csv").read_text()
        )
    assert "U is the curve of --curve" in batch("U,n\n2,0\n", "--curve u.dat").err


def test_a_row_with_its_own_potential_does_not_take_the_interval_of_a_curve(points, batch):
    table = "n,dim,potential\n0,1,x^2\n"
    assert "the row gives one too" in batch(table, "--curve u.dat").err
    assert "does not use U" in batch(table, "--curve U=u.dat").err
