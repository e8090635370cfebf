"""What the commands print: tables, and the examples in their help."""

import sys
from collections.abc import Mapping, Sequence

from nonpoly._output.formats import FOR_PROGRAMS, FORMATS, Cell, texts
from nonpoly._output.latex import Math, document, symbol
from nonpoly._output.mathematics import typeset
from nonpoly._output.units import unit_labels, with_unit
from nonpoly._problem import Problem
from nonpoly._problem.building import COEFFICIENTS, equation_of

_ROWS_ON_A_PAGE = 50


def print_table(
    form: str,
    header: Sequence[str],
    rows: Sequence[Mapping[str, Cell]],
    problems: Sequence[Problem] = (),
) -> None:
    """In LaTeX the equation of `problems` is stated, unless it is Schrödinger's with one mass."""
    # The bounds differ from the value only past its last digit; they are for programs.
    shown = [name for name in header if form in FOR_PROGRAMS or name not in ("lower", "upper")]
    if (labels := unit_labels(problems)) and form in FOR_PROGRAMS:
        shown.insert(shown.index("units") + 1, "energy_unit")
        rows = [{**row, "energy_unit": labels["result"]} for row in rows]
    table = [[row[name] for name in shown] for row in rows]
    equation = next(filter(None, map(equation_of, problems)), None)
    if form in ("latex", "tabular"):
        table = [[typeset(x, row[x], row.get("parameters", "")) for x in shown] for row in rows]
        shown = [Math(x, x) if x in COEFFICIENTS else x for x in shown]
    if form not in FOR_PROGRAMS:
        shown = [with_unit(name, labels, form in ("latex", "tabular")) for name in shown]
    if form == "latex":
        is_long = len(table) > _ROWS_ON_A_PAGE
        text = document(
            list(map(symbol, shown)), texts(table), is_long, equation and equation.latex
        )
    else:
        text = FORMATS[form](shown, table)
    if form == "tabular" and equation:
        text = f"% ${equation.latex}$\n{text}"
    sys.stdout.write(text)


def example(text: str) -> str:
    return "\b\nExample:\n" + "".join(f"  nonpoly {line}\n" for line in text.splitlines())
