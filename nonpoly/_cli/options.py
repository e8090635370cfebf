"""Options that several commands share, and how their text becomes values."""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import click

from nonpoly import _limits
from nonpoly._errors import InputError, quoted
from nonpoly._numbers.decimals import as_fmpq, exact_text
from nonpoly._numbers.enclosure import Enclosure, bound_texts
from nonpoly._numbers.reading import MINUS_SIGNS, exact
from nonpoly._output.formats import FORMATS, Cell
from nonpoly._problem import Oscillator, Problem, RationalPotential

Command = TypeVar("Command", bound=Callable[..., Any])

RESULT_COLUMNS = ("energy", "lower", "upper")

_RANGE = re.compile(r"([0-9]{1,18})(?:\s*(?:-|\.\.)\s*([0-9]{1,18}))?")


def _stacked(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


oscillator_options = _stacked(
    click.option("--lam", metavar="NUMBER", help="The coupling λ, such as 0.1, 1e-3 or -1/3."),
    click.option("--g", metavar="NUMBER", help="g > 0."),
    click.option("--B", "B", metavar="NUMBER", help="B > 0.  [default: 1]"),
    click.option("--dim", type=int, help="The dimension; 1 is the whole line.  [default: 3]"),
    click.option("--l", type=int, help="The angular momentum.  [default: 0]"),
    click.option("--gamma", metavar="NUMBER", help="A real γ ≥ -1, in place of --dim and --l."),
)
potential_option = click.option(
    "--potential",
    metavar="FORMULA",
    help='A rational V such as "r^2 + r^4", in place of --lam and --g.',
)
digits_option = click.option("--digits", default=50, show_default=True, help="Significant digits.")
format_option = click.option(
    "--format", "form", type=click.Choice(list(FORMATS)), default="text", show_default=True
)
allow_long_option = click.option(
    "--allow-long", is_flag=True, help="Run a job that is estimated at over half an hour."
)


def build_problem(given: Mapping[str, Any]) -> Problem:
    """From options or from a row of a file; None marks what was not given."""
    geometry = {name: given.get(name) for name in ("dim", "l", "gamma")}
    couplings = {name: given[name] for name in ("lam", "g", "B") if given.get(name) is not None}
    if given.get("potential") is not None:
        if couplings:
            raise InputError(f"give either potential or {', '.join(couplings)}, but not both")
        return RationalPotential(given["potential"], **geometry)
    if missing := [name for name in ("lam", "g") if name not in couplings]:
        alternative = ", or else potential" if "potential" in given else ""
        raise InputError(f"{' and '.join(missing)} must be given{alternative}")
    return Oscillator(**couplings, **geometry)


def problem_cells(problem: Problem) -> dict[str, Cell]:
    cells: dict[str, Cell]
    if isinstance(problem, RationalPotential):
        cells = {"potential": problem.potential}
    else:
        cells = {
            name: exact_text(exact(getattr(problem, name), name)) for name in ("lam", "g", "B")
        }
    if problem.dim is None or problem.l is None:
        return cells | {"gamma": exact_text(as_fmpq(problem.gamma))}
    return cells | {"dim": problem.dim, "l": problem.l}


def result_cells(enclosure: Enclosure) -> dict[str, str]:
    return dict(zip(RESULT_COLUMNS, (str(enclosure), *bound_texts(enclosure)), strict=True))


def read_levels(text: str) -> list[int]:
    """Indices from text such as "3", "0-4" or "0,2,10-12"."""
    levels: list[int] = []
    for part in text.translate(MINUS_SIGNS).split(","):
        match = _RANGE.fullmatch(part.strip())
        if not match or not int(match[1]) <= int(match[2] or match[1]) <= _limits.LEVEL:
            raise InputError(
                f"n must be indices or rising ranges from 0 to {_limits.LEVEL}, such as 3, 0-4 or "
                f"0,2,10-12; got {quoted(text)}"
            )
        levels += range(int(match[1]), int(match[2] or match[1]) + 1)
        if len(levels) > _limits.LEVELS_PER_CALL:
            raise InputError(f"n may hold at most {_limits.LEVELS_PER_CALL} indices")
    return levels
