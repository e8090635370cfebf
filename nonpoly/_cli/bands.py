"""The command `bands`."""

from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

import nonpoly
from nonpoly._cli import options
from nonpoly._cli.curves import with_curves
from nonpoly._cli.lists import combinations
from nonpoly._cli.printing import example, print_table
from nonpoly._cli.stating import naming, say_assumptions, stated_cells
from nonpoly._errors import InputError
from nonpoly._numbers.enclosure import Enclosure, bound_texts
from nonpoly._numbers.inputs import digit_count
from nonpoly._output.console import progress, say
from nonpoly._output.formats import FOR_PROGRAMS, Cell
from nonpoly._output.thinning import MOST_DIGITS, Given, curves_in, movement
from nonpoly._plot.api import save_bands
from nonpoly._problem import Problem
from nonpoly._problem.building import COEFFICIENTS, COUPLINGS, build_problem

_VALUES = ("bottom", "top", "gap")
_IDLE = ("dim", "l", "ends", "phase")


def _gap(top: Enclosure, next_bottom: Enclosure) -> Enclosure:
    """One that may be closed is a pair of bounds from 0, since no digit of it is known."""
    gap = next_bottom - top
    return gap if gap.lower > 0 or gap.upper == 0 else Enclosure(0, gap.upper)


def _rows(
    problem: Problem, indices: list[int], digits: int, allow_long: bool
) -> Iterator[dict[str, Cell]]:
    needed = sorted({*indices, *(n + 1 for n in indices)})
    found = nonpoly.bands(problem, needed, digits, allow_long=allow_long)
    edges = dict(zip(needed, found, strict=True))
    for n in indices:
        row: dict[str, Cell] = {"n": n}
        for name, x in zip(_VALUES, (*edges[n], _gap(edges[n][1], edges[n + 1][0])), strict=True):
            lower, upper = bound_texts(x)
            row |= {name: str(x), f"{name}_lower": lower, f"{name}_upper": upper}
        yield row


def _movement(choice: Given, indices: list[int], digits: int, allow_long: bool) -> str:
    def edges(stated: list[Given]) -> list[Enclosure]:
        found = nonpoly.bands(build_problem(stated[0]), indices, digits, allow_long=allow_long)
        return [edge for band in found for edge in band]

    levels = [(indices[k // 2], edge) for k, edge in enumerate(edges([choice]))]
    return movement([choice], levels, edges, "the edges of the first problem")


@click.command(
    help="""The edges of a lattice's bands, and the gap above each, all proven.

--interval is one period. Band n is covered by level n as the phase goes from 0 to π. Parameters
may be lists, as for `levels`.

\b
H = -κ d²/dx² + V, where V may hold terms such as 2delta(x - 1).
With --p, --q or --w the equation is -(p y')' + q y = E w y.""",
    short_help="The bands and gaps of a periodic problem.",
    epilog=example(
        'bands --potential "2cos(2x)" --interval 0 pi --digits 12\n'
        'bands --potential "5delta(x)" --interval 0 1 --n 0-3 --digits 8 --out comb.png'
    ),
)
@click.option("--potential", metavar="FORMULA", help='V over one period, such as "2cos(2x)".')
@options.sturm_options
@options.kinetic_option
@options.unit_options
@click.option("--interval", nargs=2, metavar="A B", help="One period, such as 0 pi.")
@options.set_option
@with_curves()
@click.option("--periodic", is_flag=True, hidden=True)  # so that a line for `levels` serves here
@click.option("--n", metavar="INDICES", default="0-4", show_default=True, help="The bands.")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also draw E against the phase, in a .png, .svg or .pdf file.",
)
@options.digits_option
@options.format_option
@options.allow_long_option
def bands(n: str, out: Path | None, digits: int, form: str, allow_long: bool, **given: Any) -> None:
    if all(given[name] is None for name in ("potential", *COEFFICIENTS)):
        raise InputError("give --potential or --curve, or any of --p, --q and --w")
    if not given["interval"]:
        raise InputError("give one period as --interval, such as --interval 0 pi")
    given |= dict.fromkeys((*COUPLINGS, "dim", "l", "gamma")) | {"periodic": True, "phase": "0"}
    given |= {} if given["potential"] is None else {"dim": "1"}
    indices, digits = options.read_levels(n), digit_count(digits)
    choices = list(combinations(given, 2 * len(indices)))
    problems = [build_problem(choice) for choice in choices]
    if out and problems[1:]:
        raise InputError("--out draws one problem, and does not go with a list")
    if out:
        save_bands(problems[0], indices, out, allow_long)
    rows: list[dict[str, Cell]] = []
    with progress("bands", len(problems)) as advance:
        for problem, choice in zip(problems, choices, strict=True):
            labels = {
                k: x for k, x in stated_cells(problem, choice, form).items() if k not in _IDLE
            }
            with naming(problem) if problems[1:] else nullcontext():
                rows += [labels | row for row in _rows(problem, indices, digits, allow_long)]
            advance()
    if form == "text":
        say_assumptions(given, problems)
        if curves_in(given):
            say(_movement(choices[0], indices, min(digits, MOST_DIGITS), allow_long))
        if any(str(row["gap"]).startswith("[") for row in rows):
            say("a gap in brackets lies between those bounds: it is closed, or needs more --digits")
    header = [x for x in rows[0] if form in FOR_PROGRAMS or not x.endswith(("_lower", "_upper"))]
    print_table(form, header, rows, problems)
