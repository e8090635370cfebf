"""Cells that hold formulas, set as mathematics. They are parsed first, so no text slips through."""

import re
import sys
from functools import lru_cache
from typing import Any

from nonpoly._errors import InputError, reading_warnings_to
from nonpoly._formulas.exact.tree import Name
from nonpoly._formulas.syntax.reading import parse
from nonpoly._output.formats import Cell
from nonpoly._output.latex import Math
from nonpoly._output.latex_formulas import latex_text

Names = tuple[str, ...]

_RATIONAL = re.compile(r"[0-9./e+-]+")


def _formula(text: str, known: Names) -> str:
    infinite = {"inf": r"\infty", "-inf": r"-\infty"}
    return infinite.get(text) or latex_text(parse(text, known, lone_e=True).tree)


def _parameters(text: str, known: Names) -> str:
    settings = (part.split("=") for part in text.split("; "))
    return r";\ ".join(f"{latex_text(Name(name))} = {_formula(x, ())}" for name, x in settings)


def _interval(text: str, known: Names) -> str:
    return f"({', '.join(_formula(end, known) for end in text[1:-1].split(', '))})"


_COLUMNS = {
    **dict.fromkeys(("potential", "kinetic", "phase", "observable", "lam", "g", "B"), _formula),
    **dict.fromkeys("pqw", _formula),
    "parameters": _parameters,
    "interval": _interval,
}


@lru_cache(maxsize=256, typed=True)
def typeset(column: str, cell: Cell, parameters: Cell) -> Cell:
    """A cell of `problem_cells`, given its row's parameters. Any other comes back as it is."""
    if column not in _COLUMNS or not isinstance(cell, str) or _RATIONAL.fullmatch(cell):
        return cell
    known = tuple(re.findall(r"([^\s;=]+)=", str(parameters)))
    try:
        with reading_warnings_to(None):
            return Math(cell, _COLUMNS[column](cell, known))
    except InputError:  # written out, a formula can be past the limits of the parser
        return cell


def sympy_cell(expression: Any, form: str) -> str:
    """As sympy prints it, or as mathematics in the formats that are typeset."""
    import sympy

    sys.set_int_max_str_digits(0)  # the process is ours, and every size has been checked
    if form not in ("latex", "tabular", "markdown") or isinstance(expression, str):
        return str(expression)
    roots = {
        root: rf"\mathrm{{root}}_{{{root.index + 1}}}({sympy.latex(root.expr)})"
        for root in expression.atoms(sympy.CRootOf)
    }
    names = {root: sympy.Symbol(f"root{k}") for k, root in enumerate(roots)}
    latex = sympy.latex(
        expression.xreplace(names),
        long_frac_ratio=2,  # TeX breaks no line inside \frac, or between \left and \right
        symbol_names={names[root]: text for root, text in roots.items()},
    )
    latex = re.sub(r"\\(?:left|right)(?![a-z])", "", latex)
    return Math(str(expression), latex.replace(r"\operatorname", r"\mathrm"))
