"""The command `state`."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import nonpoly
from nonpoly import _limits
from nonpoly._cli import options
from nonpoly._cli.curves import with_curves
from nonpoly._cli.lists import combinations, parts_of, read_values
from nonpoly._cli.printing import example, print_table
from nonpoly._cli.stating import known_values, resolved, say_assumptions, stated_cells
from nonpoly._errors import InputError
from nonpoly._formulas.syntax.reading import Value, WithSettings, names_in
from nonpoly._numbers.enclosure import Enclosure, bound_texts
from nonpoly._numbers.inputs import digit_count
from nonpoly._output.console import progress
from nonpoly._output.formats import Cell
from nonpoly._output.thinning import curves_in
from nonpoly._problem.building import build_problem

if TYPE_CHECKING:
    from nonpoly._states.eigenstate import Eigenstate

Row = dict[str, Cell]


def _cells(name: str, value: Enclosure) -> Row:
    return dict(zip((name, "lower", "upper"), (str(value), *bound_texts(value)), strict=True))


def _check_rows(count: int) -> None:
    if count > _limits.WAVEFUNCTION_POINTS:
        raise InputError(f"the table may hold at most {_limits.WAVEFUNCTION_POINTS} rows")


def _points(
    at: str | None, grid: tuple[str, str, int] | None, known: dict[str, Value], digits: int
) -> list[tuple[str, str]]:
    """Each as the text that states it with no names, and as it is shown."""
    from nonpoly._states.grids import even_grid

    plain = partial(resolved, name="r", known=known)
    if grid:
        return even_grid(plain(grid[0]), plain(grid[1]), grid[2], digits)
    listed = [] if at is None else read_values(at, "r", plain)
    return [(plain(text), text) for text in listed]


def _value_rows(
    psi: "Eigenstate", points: list[tuple[str, str]], key: str, name: str
) -> Iterator[Row]:
    evaluate = psi if name == "psi" else psi.derivative
    values = evaluate([point for point, _ in points], enclose=True)
    for (_, shown), value in zip(points, values, strict=True):
        yield {key: shown, **_cells(name, value)}


@click.command(
    help=f"""A wavefunction on a grid, its nodes or its means, all proven.

ψ is the reduced radial function, with ∫ψ² dr = 1; for --p, --q and --w it is y, with ∫w y² dx = 1.
With none of --at, --grid, --nodes and --mean it is printed at about 20 points that cover it.
Parameters may be lists, as for `levels`.

{options.EQUATIONS_HELP}""",
    epilog=example(
        "state --lam 1 --g 1 --n 2 --at 0..5:0.25 --digits 20 --format csv\n"
        'state --potential "2cos(2x)" --interval 0 pi --grid 0 pi 11\n'
        'state --potential "x^4 - 5x^2" --dim 1 --n 4 --nodes\n'
        'state --potential "-1/r" --kinetic 1/2 --n 0-2 --mean r --mean "1/r^2"'
    ),
)
@options.oscillator_options
@options.potential_option
@options.sturm_options
@options.general_options
@with_curves()
@click.option("--n", metavar="INDICES", default="0", show_default=True, help="Such as 3 or 0-4.")
@click.option("--at", metavar="POINTS", help="Such as 1.5, 0,1,pi/2 or 0..5:0.25.")
@click.option(
    "--grid",
    type=(str, str, click.IntRange(2, _limits.WAVEFUNCTION_POINTS)),
    metavar="A B COUNT",
    help="Evenly spaced points from A to B.",
)
@click.option("--derivative", is_flag=True, help="ψ' at the points, in place of ψ.")
@click.option("--nodes", is_flag=True, help="The zeros of ψ.")
@click.option("--mean", metavar="FORMULA", multiple=True, help="⟨ψ|f|ψ⟩. May be repeated.")
@options.digits_option
@options.format_option
@options.allow_long_option
def state(
    n: str,
    at: str | None,
    grid: tuple[str, str, int] | None,
    derivative: bool,
    nodes: bool,
    mean: tuple[str, ...],
    digits: int,
    form: str,
    allow_long: bool,
    **given: Any,
) -> None:
    from nonpoly._states.grids import covering_grid

    if sum(map(bool, (at is not None, grid, nodes, mean))) > 1:
        raise InputError("give only one of --at, --grid, --nodes and --mean")
    if derivative and (nodes or mean):
        raise InputError("--derivative is for points, and does not go with --nodes or --mean")
    if given["energy_unit"] is not None:
        raise InputError("--in is for energies, and state prints none; it works in --units")
    indices, digits = options.read_levels(n), digit_count(digits)
    choices = list(combinations(given, len(indices)))
    constants = [*(grid[:2] if grid else ()), *([] if at is None else parts_of(at))]
    calling = [f for f in mean if set(names_in(f)) & curves_in(given).keys()]
    problems = [build_problem(choice, [*constants, *calling]) for choice in choices]
    knowns = [known_values(*pair) for pair in zip(problems, choices, strict=True)]
    each = grid[2] if grid else len(_points(at, None, knowns[0], digits)) or len(mean)
    _check_rows(len(problems) * (sum(indices) if nodes else len(indices) * each))
    name = "node" if nodes else "mean" if mean else "derivative" if derivative else "psi"
    variable = "x" if all(problem.dim == 1 for problem in problems) else "r"
    key = "k" if nodes else "observable" if mean else variable
    rows: list[Row] = []
    with progress("states", len(problems) * len(indices)) as advance:
        for problem, choice, known in zip(problems, choices, knowns, strict=True):
            labels, covering = stated_cells(problem, choice, form), None
            points = _points(at, grid, known, digits)
            _check_rows(len(rows) + len(indices) * len(points))
            if given["kinetic"] is not None:
                labels.setdefault("kinetic", "1")
            for index in indices:
                psi = nonpoly.eigenstate(problem, index, digits, allow_long=allow_long)
                found: Iterator[Row]
                if nodes:
                    found = ({key: k, **_cells(name, psi.node(k))} for k in range(psi._node_count))
                elif mean:
                    weights = (
                        WithSettings.of(f, choice["parameters"]) if f in calling else f
                        for f in mean
                    )
                    means = ((str(f), psi.expectation(f, enclose=True)) for f in weights)
                    found = ({key: f, **_cells(name, value)} for f, value in means)
                else:
                    covering = (
                        points or covering or covering_grid(problem, max(indices), allow_long)
                    )
                    found = _value_rows(psi, covering, key, name)
                rows += [{**labels, "n": index, **row} for row in found]
                advance()
    if form == "text":
        say_assumptions(given, problems)
    print_table(form, [*labels, "n", key, name, "lower", "upper"], rows, problems)


for _option in state.params:
    if _option.name in ("dim", "l"):
        _option.type = click.STRING
