"""The commands. Each imports what is slow to load only when it runs."""

from functools import cache

import click

import nonpoly
from nonpoly._cli.bands import bands
from nonpoly._cli.batch import batch
from nonpoly._cli.levels import levels
from nonpoly._cli.method import method
from nonpoly._cli.paper import bound, element, exact, tables
from nonpoly._cli.plot import plot
from nonpoly._cli.printing import example
from nonpoly._cli.series import series
from nonpoly._cli.state import state
from nonpoly._errors import reading_warnings_to
from nonpoly._output.console import say


@click.group(
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog=example(
        "levels --lam 1 --g 1 --n 0-4\n"
        'levels --potential "-exp(-r/10)/r" --kinetic 1/2 --below 0 --digits 20\n'
        "batch table.tex"
    ),
)
@click.version_option(nonpoly.__version__, message="nonpoly %(version)s")
@click.pass_context
def cli(context: click.Context) -> None:
    """Proven levels and states of V = Br² + λr²/(1 + gr²), and of any potential that can be typed.

    Start with `levels`, or with `batch` to check a table. `bound`, `element`, `exact`, `method` and
    `tables` follow the paper of Saad, Hall and Ciftci, arXiv math-ph/0605056.
    """
    # The cache says each warning once, however often its text is read.
    context.with_resource(reading_warnings_to(cache(lambda message: say(f"warning: {message}"))))


for _command in (levels, state, bands, bound, element, exact, series, method, batch, plot, tables):
    cli.add_command(_command)
