"""The command `series`."""

import re
from typing import Any

import click

from nonpoly._cli import options
from nonpoly._cli.printing import example, print_table
from nonpoly._cli.scaling import Scaled
from nonpoly._cli.stating import stated_cells
from nonpoly._errors import InputError, warn_of_reading
from nonpoly._formulas.syntax.calls import DELTAS
from nonpoly._formulas.syntax.reading import names_in
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.inputs import digit_count, exact
from nonpoly._numbers.reals import to_ball
from nonpoly._numbers.refine import enclose_ball, enclose_real
from nonpoly._output.cells import result_cells
from nonpoly._output.console import progress, say
from nonpoly._output.formats import Cell
from nonpoly._output.mathematics import sympy_cell
from nonpoly._problem.angular import ANGULAR_NAMES
from nonpoly._problem.building import assumptions, build_problem, read_settings, units_of
from nonpoly._problem.kinetic import unit_constants
from nonpoly._series.perturbation import COUPLING_NAMES, perturbation_series
from nonpoly._units import HBAR_NAMES

_UNUSED_VALUE = "1/7"  # a problem needs one, and this is rarely a pole
_LONGEST_TYPESET = 120  # TeX cannot break a long number into lines


def _parameter(named: str | None, given: dict[str, Any]) -> str:
    """The one named, or else the only one that has no value."""
    if named is not None:
        return "lam" if named in COUPLING_NAMES and given["potential"] is None else named
    if given["potential"] is None:
        free = [name for name in ("lam", "g") if given[name] is None]
    else:
        fixed = HBAR_NAMES if given.get("hbar") else unit_constants(units_of(given))
        known = ("x", "r", *read_settings(given["parameters"]), *fixed)
        free = [name for name in names_in(given["potential"], known) if name not in known]
        if given["l"] is not None and free[1:]:
            free = [name for name in free if name not in ANGULAR_NAMES]
    if len(free) != 1:
        raise InputError(
            "name the parameter of the series with --parameter, and give the others values: as in "
            '--parameter lam --g 1, or --parameter t --potential "x^2 + t*x^4" --dim 1'
        )
    if re.fullmatch(r"\w*[^_][xr]|[xr][2-9]", name := free[0]):
        warn_of_reading(
            f"{name:.30} is taken as the parameter of the series, but may mean a product or a "
            "power; write its * or ^, or else name it with --parameter"
        )
    elif name in DELTAS and re.search(rf"{name}\s*(?:\\left)?[(\[{{]", given["potential"]):
        warn_of_reading(
            f"{name} is taken as the parameter of the series, but may mean Dirac's delta, which "
            "has no series here; write * after it, or else name it with --parameter"
        )
    return name


def _with_value(name: str, given: dict[str, Any]) -> dict[str, Any]:
    if given["potential"] is not None:
        settings = read_settings(given["parameters"]) | {name: _UNUSED_VALUE}
        if name not in names_in(given["potential"], settings):
            raise InputError(f"--parameter must be a name in the formula; got {name[:60]!r}")
        return given | {"parameters": settings}
    if name not in ("lam", "g"):
        raise InputError("without --potential, --parameter must be lam or g")
    return given | {name: _UNUSED_VALUE}


def _without(name: str, cells: dict[str, Cell]) -> dict[str, Cell]:
    if "potential" not in cells:
        return {column: cell for column, cell in cells.items() if column != name}
    kept = [part for part in str(cells["parameters"]).split("; ") if part.split("=")[0] != name]
    return {
        column: cell
        for column, cell in (cells | {"parameters": "; ".join(kept)}).items()
        if cell != ""
    }


def _cells(coefficient: Any, digits: int | None, form: str) -> dict[str, Cell]:
    if isinstance(coefficient, Enclosure):
        return _decimal_cells("coefficient", coefficient)
    text = sympy_cell(coefficient, form)
    if len(text) > _LONGEST_TYPESET:
        text = str(coefficient)
    cells: dict[str, Cell] = {"coefficient": text}
    if digits is None:
        return cells
    if coefficient.is_Rational:
        value = enclose_real(exact(coefficient, "a coefficient"), digits)
    else:
        value = enclose_ball(lambda: to_ball(coefficient), digits, 0)
    return _decimal_cells("value", value) | cells


def _decimal_cells(name: str, value: Enclosure) -> dict[str, Cell]:
    cells = result_cells(value)
    return {name: cells.pop("energy"), **cells}


@click.command(
    help=f"""The perturbation series of a level in one parameter, about 0.

In λ the coefficients are decimals with every digit proven. In g, or in a parameter of a formula,
they are exact; V must then be a harmonic well at 0, and a polynomial at each order.

{options.HAMILTONIAN_HELP}""",
    epilog=example(
        "series --parameter lam --g 1 --order 10 --digits 30\n"
        "series --parameter g --lam 3 --dim 1 --n 0-2\n"
        'series --parameter t --potential "x^2/2 + t*x^4" --dim 1 --kinetic 1/2 --order 25'
    ),
)
@click.option(
    "--parameter",
    metavar="NAME",
    help="lam, g, or a name in the formula.  [default: the one that has no value]",
)
@click.option("--order", default=10, show_default=True, help="The highest power.")
@options.oscillator_options
@options.potential_option
@options.no_sturm_options
@options.general_options
@click.option("--n", metavar="INDICES", default="0", show_default=True, help="Such as 3 or 0-4.")
@click.option(
    "--digits",
    type=int,
    help="Significant digits in λ [default: 50]. An exact series gains a column of decimals.",
)
@options.format_option
@options.allow_long_option
def series(
    parameter: str | None,
    order: int,
    n: str,
    digits: int | None,
    form: str,
    allow_long: bool,
    **given: Any,
) -> None:
    name, indices = _parameter(parameter, given), options.read_levels(n)
    wanted, given = digit_count(50 if digits is None else digits), _with_value(name, given)
    problem = build_problem(given)
    scaled = (
        Scaled(given, "the series in lam") if name == "lam" and not given["potential"] else None
    )

    def coefficients(index: int) -> list[Any]:
        if scaled is None:
            return perturbation_series(problem, name, order, index, allow_long=allow_long)
        return scaled.series(
            lambda held: perturbation_series(
                scaled.oscillator, name, order, index, held, allow_long=allow_long
            ),
            wanted,
        )

    labels, rows = _without(name, stated_cells(problem, given, form)), []
    with progress("series", len(indices)) as advance:
        for index in indices:
            for k, coefficient in enumerate(coefficients(index)):
                place: dict[str, Cell] = {"n": index, "parameter": name, "order": k}
                rows.append(labels | place | _cells(coefficient, digits, form))
            advance()
    if form == "text":
        for remark in assumptions(given, problem):
            say(remark)
    print_table(form, list(rows[0]), rows, [problem])
