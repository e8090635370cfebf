"""The command `levels`."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import click

from nonpoly import _limits
from nonpoly._cli import options
from nonpoly._cli.lists import combinations, too_many
from nonpoly._cli.printing import example, print_table
from nonpoly._cli.stating import levels_below, naming, say_assumptions, stated_cells
from nonpoly._errors import InputError
from nonpoly._formulas.exact.tree import ZERO
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.inputs import digit_count, integer
from nonpoly._output.cells import RESULT_COLUMNS, result_cells
from nonpoly._output.console import progress, say
from nonpoly._output.formats import FOR_PROGRAMS, Cell
from nonpoly._problem import Problem
from nonpoly._problem.building import build_problem
from nonpoly._problem.statement import phase_of, statement_of
from nonpoly._solver.bands import levels_at_phases
from nonpoly._solver.levels import stream_levels
from nonpoly._solver.relative import level_of
from nonpoly._solver.sweep import Task, as_solved, local_workers

_GEOMETRY = ("dim", "l", "gamma", "interval", "ends", "phase")
_ORDER = ("potential", "p", "q", "w", "parameters", "lam", "g", "B", "kinetic", *_GEOMETRY)
# Under the usual headings a reader, or `batch`, would take the differences for levels.
_RELATIVE_COLUMNS = ("excitation", "excitation_lower", "excitation_upper")


def _indices_below(
    problems: list[Problem], choices: list[dict[str, Any]], energy: str, allow_long: bool
) -> list[tuple[int, int]]:
    """(position of the problem, n) for each level."""
    found: list[tuple[int, int]] = []
    with progress("counting", len(problems)) as advance:
        for k, problem in enumerate(problems):
            count = levels_below(problem, choices[k], energy, allow_long)
            count = integer(count, "the number of levels", 0, _limits.LEVELS_PER_CALL)
            found += [(k, index) for index in range(count)]
            if len(found) > _limits.LEVELS_PER_CALL:
                raise too_many()
            advance()
    return found


def _solve_named(task: Task, relative: bool, allow_long: bool) -> Enclosure:
    with naming(task.problem, n=task.n):
        return level_of(task, relative, allow_long)


def _across_phases(tasks: list[Task], allow_long: bool) -> Iterator[Enclosure]:
    """In order. Neighbours that differ only in their phase share their work."""
    for _, ring in groupby(tasks, lambda task: replace(statement_of(task.problem), phase=None)):
        runs = [(p, [t.n for t in run]) for p, run in groupby(ring, lambda task: task.problem)]
        phases = [phase_of(problem) or ZERO for problem, _ in runs]
        indices = sorted({n for _, wanted in runs for n in wanted})
        found = levels_at_phases(runs[0][0], phases, indices, tasks[0].digits, allow_long)
        for problem, wanted in runs:
            with naming(problem):
                by_index = dict(zip(indices, next(found), strict=True))
            yield from (by_index[n] for n in wanted)


def _solved(
    tasks: list[Task], relative: bool, allow_long: bool
) -> Generator[tuple[int, Enclosure], None, None]:
    """(position, level), as each is found. The levels of one problem share their work."""
    if len({task.problem for task in tasks}) == 1 and not relative:
        problem, _, digits = tasks[0]
        yield from enumerate(stream_levels(problem, [t.n for t in tasks], digits, allow_long))
    elif len({phase_of(task.problem) for task in tasks}) > 1 and not relative:
        yield from enumerate(_across_phases(tasks, allow_long))
    elif tasks:
        work = partial(_solve_named, relative=relative, allow_long=allow_long)
        with (
            local_workers(tasks, None, allow_long) as workers,
            closing(as_solved(work, tasks, tasks, workers, allow_long)) as stream,
        ):
            yield from stream


@click.command(
    help=f"""True levels, with every digit proven.

A parameter may be a list such as 0.1,1,10, or a range such as 0-2 or 0..1:0.25. There is a row for
each combination. --phase takes lists too, such as 0,pi/2,pi or 0..pi:pi/10.

{options.EQUATIONS_HELP}""",
    epilog=example(
        "levels --lam -1/3 --g 1 --dim 3 --l 0 --n 0-4 --digits 30\n"
        "levels --lam 1 --g 0.1,1,10 --l 0-2 --digits 12 --format tabular\n"
        'levels --potential "r^2 + r^4" --dim 1 --below 30\n'
        'levels --potential "2cos(2x)" --interval 0 pi --periodic --phase 0,pi --n 0-3'
    ),
)
@options.listed_oscillator_options
@options.potential_option
@options.sturm_options
@options.general_options
@click.option("--n", metavar="INDICES", help="Such as 3, 0-4 or 0,2,10-12.  [default: 0]")
@click.option("--below", metavar="ENERGY", help="Every level below this energy, in place of --n.")
@click.option("--relative", is_flag=True, help="Measure from level 0 of the same problem and l.")
@options.digits_option
@options.format_option
@options.allow_long_option
def levels(
    n: str | None,
    below: str | None,
    relative: bool,
    digits: int,
    form: str,
    allow_long: bool,
    **given: Any,
) -> None:
    if n is not None and below is not None:
        raise InputError("give either --n or --below, but not both")
    if relative and below is not None:
        raise InputError(
            "with --relative, --below could bound the levels or their distance from level 0; "
            "give --n in its place"
        )
    indices, digits = options.read_levels("0" if n is None else n), digit_count(digits)
    choices = list(combinations(given, len(indices)))
    problems = [build_problem(choice, [below]) for choice in choices]
    if below is None:
        wanted = [(k, index) for k in range(len(problems)) for index in indices]
    else:
        wanted = _indices_below(problems, choices, below, allow_long)
    tasks, rows = [Task(problems[k], index, digits) for k, index in wanted], {}
    unit: dict[str, Cell] = {} if given["kinetic"] is None else {"kinetic": "1"}
    labels = [unit | stated_cells(*pair, form) for pair in zip(problems, choices, strict=True)]
    names = [name for name in _ORDER if name in labels[0]]
    columns = _RELATIVE_COLUMNS if relative else RESULT_COLUMNS
    with (
        progress("levels", len(tasks)) as advance,
        closing(_solved(tasks, relative, allow_long)) as stream,
    ):
        for position, level in stream:
            k, index = wanted[position]
            cells = dict(zip(columns, result_cells(level).values(), strict=True))
            rows[position] = {**labels[k], "n": index, **cells}
            advance()
    if form == "text":
        say_assumptions(given, problems)
    if relative and (form == "text" or len({(x.get("l"), x.get("phase")) for x in labels}) > 1):
        own = "phase" if "phase" in names else "l" * ("w" not in names)
        each = own and f", so each {own} has its own zero"
        say(f"excitation is the level less level 0 of the same problem{each}")
    shown = columns if form in FOR_PROGRAMS else columns[:1]
    print_table(form, [*names, "n", *shown], [rows[k] for k in range(len(tasks))], problems)
