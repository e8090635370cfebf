import json
import os
import re
import shlex
import subprocess
import sys
from fractions import Fraction

import pytest
from support import COMMAND, parse_csv, run

import nonpoly
from nonpoly._cli.commands import cli


def test_levels_in_each_format(compile_latex):
    arguments = [
        "levels",
        "--lam",
        "-1/3",
        "--g",
        "0.5",
        "--l",
        "1",
        "--n",
        "0-1,4",
        "--digits",
        "130",
    ]
    expected = nonpoly.eigenvalues(nonpoly.Oscillator("-1/3", "0.5", l=1), [0, 1, 4], 130)
    text = run(*arguments, env={**os.environ, "COLUMNS": "40"})
    assert text.stderr == ""
    header, *lines = text.stdout.splitlines()
    assert [line[header.index("energy") :] for line in lines] == [str(e) for e in expected]
    objects = json.loads(run(*arguments, "--format", "json").stdout)
    assert list(objects[0]) == ["lam", "g", "B", "dim", "l", "n", "energy", "lower", "upper"]
    assert [(row["lam"], row["n"]) for row in objects] == [("-1/3", n) for n in (0, 1, 4)]
    for row, level in zip(
        parse_csv(run(*arguments, "--format", "csv").stdout), expected, strict=True
    ):
        assert (row["energy"], Fraction(row["lower"]), Fraction(row["upper"])) == (
            str(level),
            level.lower,
            level.upper,
        )
    compile_latex(run(*arguments, "--format", "latex").stdout)


def table(*arguments):
    done = run(*arguments, "--format", "json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_below():
    rows = table("levels", "--potential", "x^2", "--dim", 1, "--below", 7, "--digits", 3)
    assert [row["energy"] for row in rows] == ["1.00", "3.00", "5.00"]
    assert table("levels", "--lam", 1, "--g", 1, "--below", "-5") == []


def test_long_result_reaches_json():
    (row,) = table("levels", "--lam", 1, "--g", "1e-30", "--digits", 4400)
    assert len(row["energy"]) == 4401


def test_bound_element_and_exact():
    (row,) = table("bound", "--lam", 1, "--g", 1, "--size", 5, "--A", 2, "--digits", 12)
    assert (row["A"], row["energy"]) == ("2", "3.88596545845")
    (row,) = table("element", 0, 0, "--zeta", "3/2", "--g", 1, "--digits", 15)
    assert row["value"] == "0.515744312282624"
    assert "uppergamma(-zeta, 1/g)" in table("element", 2, 3)[0]["expression"]
    rows = table("exact", "--degree", 2, "--g", 1, "--digits", 3)
    assert [(row["lam"], row["energy"], row["n"]) for row in rows] == [
        ("-26.0", "-15.0", 0),
        ("-12.0", "-1.00", 1),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("levels --lam 1", "g must be given"),
        ("levels --lam 1 --g -1", "g must be greater than 0"),
        ("levels --lam 1e999999999 --g 1", "past the limit"),
        ("levels --lam 1 --g 1 --n 0-999999999999", "from 0 to 100000"),
        ("levels --lam 1 --g 1 --n 1 --below 3", "not both"),
        ("levels --lam 1 --potential r^2", "not both"),
        ("levels --digits many", "--digits"),
        ("bound --lam 1 --g 1 --n 0-30", "size must be greater"),
        ("batch missing.csv", "missing.csv"),
        ("plot --lam 1 --g 1 --out a.gif", ".png, .svg or .pdf"),
        ("frobnicate", "No such command"),
    ],
)
def test_bad_input_exits_2_with_one_message(arguments, message):
    done = run(*arguments.split())
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


def test_long_job_says_so():
    done = run("levels", "--lam", 1, "--g", 1, "--digits", 100_000)
    assert done.returncode == 1
    assert re.search("hours.*--allow-long", done.stderr)


def test_version():
    assert run("--version").stdout == f"nonpoly {nonpoly.__version__}\n"


@pytest.mark.parametrize("name", sorted(set(cli.commands) - {"tables"}))
def test_examples_in_the_help_run(name, tmp_path):
    (tmp_path / "problems.csv").write_text("lam,g\n1,1\n")
    examples = re.findall(r"^ +nonpoly (.*)", run(name, "--help").stdout, re.MULTILINE)
    assert examples
    for example in examples:
        done = run(*shlex.split(example), cwd=tmp_path)
        assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_plot_formats(ending, start, tmp_path):
    out = tmp_path / f"levels.{ending}"
    assert (
        run("plot", "--potential", "r^2 + r^10", "--l", 1, "--n", "0-1", "--out", out).returncode
        == 0
    )
    assert out.read_bytes().startswith(start)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal():
    ours, theirs = os.openpty()
    command = [*COMMAND, "levels", "--lam", "1", "--g", "1", "--n", "0-3"]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env={**os.environ, "TERM": "xterm"}
    )
    os.close(theirs)
    assert b"4/4" in os.read(ours, 1 << 16)
    os.close(ours)
    assert done.stdout.count(b"\n") == 5
