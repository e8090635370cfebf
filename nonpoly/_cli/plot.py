"""The command `plot`."""

from pathlib import Path
from typing import Any

import click

from nonpoly._cli import options
from nonpoly._cli.curves import with_curves
from nonpoly._cli.printing import example
from nonpoly._cli.stating import levels_below, say_assumptions
from nonpoly._errors import InputError, quoted
from nonpoly._plot.api import FIRST_FIVE, save_plot
from nonpoly._problem.building import build_problem


@click.command(
    help=f"""Draw the potential with its levels and wavefunctions.

{options.EQUATIONS_HELP}""",
    epilog=example(
        "plot --lam -20 --g 0.1 --dim 1 --n 0-5 --out levels.png\n"
        'plot --potential "-1/r" --kinetic 1/2 --l 1 --out hydrogen.pdf'
    ),
)
@options.oscillator_options
@options.potential_option
@options.sturm_options
@options.general_options
@with_curves()
@click.option(
    "--n", metavar="INDICES", help="The levels to draw.  [default: those of 0-4 that are bound]"
)
@click.option("--below", metavar="ENERGY", help="Every level below this energy, in place of --n.")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="A .png, .svg or .pdf file.",
)
@options.allow_long_option
def plot(n: str | None, below: str | None, out: Path, allow_long: bool, **given: Any) -> None:
    if n is not None and below is not None:
        raise InputError("give either --n or --below, but not both")
    problem = build_problem(given, [below])
    indices = FIRST_FIVE if n is None else options.read_levels(n)
    if below is not None and not (
        indices := range(levels_below(problem, given, below, allow_long))
    ):
        raise InputError(f"no level lies below {quoted(below)}, so there is nothing to draw")
    save_plot(problem, indices, out, allow_long)
    say_assumptions(given, [problem])
