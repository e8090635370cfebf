"""The command `batch`."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from nonpoly._batch.settings import Conventions, Settings
from nonpoly._cli import options
from nonpoly._cli.printing import example
from nonpoly._errors import InputError, quoted
from nonpoly._output.formats import FORMATS
from nonpoly._problem.building import COEFFICIENTS, check_sturm_options, ends_of, read_settings

_VALUES = ("lam", "g", "B", "potential", "dim", "l", "gamma", "n", "kinetic", "interval", "ends")


def _columns(texts: tuple[str, ...], claims: list[str]) -> dict[str, str]:
    from nonpoly._batch.headings import ROLES, spelling

    columns: dict[str, str] = {}
    for text in texts:
        name, equals, heading = (part.strip() for part in text.partition("="))
        role = spelling(name) if spelling(name) in ROLES else name
        if not name or not equals:
            raise InputError(f"--column takes ROLE=HEADING, such as dim=N; got {quoted(text)}")
        if role in columns:
            raise InputError(f"--column names {quoted(role)} twice")
        if role in ("E", "claim") and heading:
            claims.append(heading)
        else:
            columns[role] = heading
    return columns


def _conventions(arguments: dict[str, Any]) -> Conventions:
    """Takes its own out of `arguments`."""
    values = {name: arguments.pop(name) for name in (*_VALUES, "phase", *COEFFICIENTS)}
    values["ends"] = ends_of(values | {"periodic": arguments.pop("periodic")})
    given = {
        name: str(value) if isinstance(value, int) else value
        for name, value in values.items()
        if value is not None
    }
    if parameters := read_settings(arguments.pop("parameters")):
        given["parameters"] = parameters
    claims = list(arguments.pop("claims"))
    columns = _columns(arguments.pop("columns"), claims)
    rest = {x.name: arguments.pop(x.name) for x in fields(Conventions) if x.name in arguments}
    if is_sturm := bool(given.keys() & COEFFICIENTS.keys()):
        check_sturm_options(given)
    return Conventions(given, columns, tuple(claims), is_sturm=is_sturm, **rest)


@click.command(
    help=f"""One level for each row of FILE (- is standard input), with its claims checked.

FILE is CSV, columns of text, Markdown, a TeX table, .xlsx, .ods or JSON. Its columns are lam and g,
or potential, or the parameters of --potential; and optionally B, dim, l, gamma, n, kinetic (or
mass and hbar) and digits. Or they are p, q and w, with the interval under a and b. An option gives
the value for a column that the file lacks. Claimed values stand under E, or under headings such as
E_var or E0, E1, E2. With periodic ends, a column phase is in radians. Other columns are kept.

{options.EQUATIONS_HELP}""",
    short_help="Solve or check each row of a table.",
    epilog=example(
        "batch problems.csv --digits 30 --out levels.csv\nbatch problems.csv --dim 1 --difference"
    ),
)
@click.argument("file", type=click.Path(allow_dash=True, dir_okay=False, path_type=Path))
@options.oscillator_options
@options.potential_option
@options.sturm_options
@options.general_options
@click.option("--n", metavar="INDEX", help="The level.  [default: the lowest]")
@click.option(
    "--claim", "claims", multiple=True, metavar="COLUMN", help="A column to check. May be repeated."
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="ROLE=HEADING",
    help="What a column holds, such as dim=N, or g=2 for the second. May be repeated.",
)
@click.option(
    "--first-index", type=click.IntRange(0, 1), default=0, help="1 if the table counts n from 1."
)
@click.option("--principal", is_flag=True, help="n is the principal number: nodes = n - l - 1.")
@click.option("--in-order", is_flag=True, help="A bare row or column holds levels 0, 1, 2, ...")
@click.option("--relative", is_flag=True, help="Measure from level 0 of the same problem.")
@click.option("--fill-down", is_flag=True, help="An empty cell repeats the one above.")
@click.option("--scale", metavar="NUMBER", help="The claims are this multiple of the levels.")
@click.option("--table", metavar="NAME", help="The sheet or table to read, by name or number.")
@click.option("--difference", is_flag=True, help="Add the claim less the level, with its sign.")
@click.option("--strict", is_flag=True, help="Exit with 1 if a claim is WRONG or goes unchecked.")
@click.option("--dry-run", is_flag=True, help="Show each row as it is understood; solve nothing.")
@options.digits_option
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write here, and resume after a kill.",
)
@click.option("--jobs", type=int, help="Worker processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, in place of --jobs.")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(FORMATS)),
    help="[default: by the ending of --out, or text]",
)
@click.option("--encoding", help="The file's encoding, if it is not Unicode or Western Windows.")
@click.option(
    "--decimal",
    type=click.Choice(["point", "comma"]),
    help="The decimal mark, if the file is ambiguous.",
)
@options.allow_long_option
def batch(**arguments: Any) -> int:
    from nonpoly._batch.run import run_batch

    conventions = _conventions(arguments)
    return run_batch(Settings(conventions=conventions, **arguments))
