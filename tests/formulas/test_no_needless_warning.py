"""No formula that the docs recommend, and none in the reference tables, gets a warning."""

import ast
import csv
import doctest
import re
from contextlib import suppress

import pint
import pytest
from support import ROOT

from nonpoly import Curve, InputError, Potential
from nonpoly._formulas.syntax.reading import parse

pytestmark = pytest.mark.filterwarnings("error::nonpoly.ReadingWarning")


def test_examples_and_gallery():
    """The commands are not here, as the test that runs them compares standard error too."""
    pages = (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    docs = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    sources = [
        example.source
        for session in re.findall(r"^```pycon\n(.*?)^```", docs, re.MULTILINE | re.DOTALL)
        for example in doctest.DocTestParser().get_examples(session)
        if "ReadingWarning" not in session
    ]
    sources += re.findall(r'\| `(Potential\(r?".*?\))` \|', docs)
    units = pint.get_application_registry()
    names = {"Potential": Potential, "U": Curve([0, 2, 3, 4, 8], [5, 0, 1, 2, 3]), "u": units}
    names["given"] = {"D": 38000 / units.cm, "a": 19.4 / units.nm, "r0": 74.2 * units.pm}
    count = 0
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        match node:
            case ast.Call(
                ast.Name("Potential") | ast.Attribute(attr="Potential"), [ast.Constant()]
            ):
                eval(ast.unparse(node).removeprefix("nonpoly."), names)
                count += 1
            case ast.Call(ast.Name("series"), [ast.Constant(formula), *_]):
                Potential(formula, dim=1, parameters={"t": 1})
    assert count >= 25


def test_table_of_spellings():
    page = (ROOT / "docs" / "potentials.md").read_text(encoding="utf-8")
    table = page.partition("| Kind | Spellings |")[2].partition("\n\n")[0]
    count = 0
    for text in re.findall("`(.*?)`", table):
        with suppress(InputError):  # Some entries are lists of words.
            parse(text.replace(r"\|", "|"), known=("a", "A"))
            count += 1
    assert count >= 20


def test_reference_tables():
    count = 0
    for path in sorted((ROOT / "tests" / "data").glob("*.csv")):
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
            if "potential" in row:
                interval = (row["a"], row["b"]) if row.get("a") else (0, "inf")
                Potential(row["potential"], kinetic=row.get("kinetic", 1), interval=interval)
                count += 1
    assert count >= 40
