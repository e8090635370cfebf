"""What the options state beside the problem: its columns, remarks, and constants that see --set."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import nonpoly
from nonpoly._errors import InputError, PrecisionError, reading_warnings_to, warn_of_reading
from nonpoly._formulas.syntax.reading import Value, read_constant, read_parameters
from nonpoly._numbers.inputs import exact
from nonpoly._output.cells import problem_cells, settings_cell
from nonpoly._output.console import say
from nonpoly._output.formats import FOR_PROGRAMS, Cell
from nonpoly._output.thinning import INTERPOLANT, curves_in
from nonpoly._problem import Potential, Problem, SturmLiouville
from nonpoly._problem.building import (
    COEFFICIENTS,
    COUPLINGS,
    assumptions,
    equation_of,
    read_settings,
    refuse_range,
    units_of,
)
from nonpoly._problem.constants import argument_for, as_typed, names_used
from nonpoly._problem.kinetic import check_unit_texts
from nonpoly._solver.choices import conditions_taken


def known_values(problem: Problem, given: Mapping[str, Any]) -> dict[str, Value]:
    """Every --set, and an l that serves the formula."""
    own = problem.parameters if isinstance(problem, Potential) and given["potential"] else {}
    with reading_warnings_to(None):  # the problem has read them
        return read_parameters({**own, **read_settings(given["parameters"])})


def resolved(text: str, name: str, known: Mapping[str, Value]) -> str:
    """The same constant, with no names. A plain number stays: it may be longer than a formula."""
    try:
        exact(text, name)
    except InputError:
        return str(argument_for(read_constant(text, name, known).shown))
    return text


def levels_below(problem: Problem, given: Mapping[str, Any], text: str, allow_long: bool) -> int:
    refuse_range(text, "below")
    known, units = known_values(problem, given), units_of(given)
    known = read_parameters(problem._fixed if isinstance(problem, Potential) else {}) | known
    check_unit_texts(units, [text], [], known)
    energy = resolved(text, "below", known)
    if units and units.result != units.energy and energy != "0" and not names_used([text], known):
        own, other = units.labels["energy"], units.labels["result"]
        warn_of_reading(
            f"--below {text:.30} is read in {own}, like every number of the problem, and not in "
            f"{other}; to say so, give it a name with --set"
        )
    with reading_warnings_to(None):
        return nonpoly.count_below(problem, energy, allow_long=allow_long)


@contextmanager
def naming(problem: Problem, **more: Cell) -> Iterator[None]:
    """Among many problems, a refusal must say which one it is about."""
    try:
        yield
    except (InputError, PrecisionError) as error:
        kind = InputError if isinstance(error, InputError) else PrecisionError
        labels = problem_cells(problem, as_typed=True) | more
        place = ", ".join(f"{name} {value!s:.40}" for name, value in labels.items())
        raise kind(f"for {place}: {error}") from None


def say_assumptions(given: Mapping[str, Any], problems: Sequence[Problem]) -> None:
    """Each once, however many problems the lists have made."""
    distinct = dict.fromkeys(problems)
    by_equation = {equation_of(problem): problem for problem in reversed(distinct)}
    remarks = [x for problem in by_equation.values() for x in assumptions(given, problem)]
    for remark in dict.fromkeys(remarks):
        say(remark)
    if curves_in(given):
        if given["interval"] and not (
            given.get("ends") or given.get("periodic") or equation_of(problems[0])
        ):
            say("assumed ψ = 0 at each finite end of the interval; for others pass --ends")
        say(INTERPOLANT)
    taken: Counter[str] = Counter()
    for problem in distinct:
        with suppress(InputError, PrecisionError):  # a remark must not cost a proven result
            taken.update(conditions_taken(problem))
    for remark, count in taken.items():
        say(
            remark
            if count == len(distinct)
            else f"in {count} of {len(distinct)} problems: {remark}"
        )


def stated_cells(problem: Problem, given: Mapping[str, Any], form: str) -> dict[str, Cell]:
    """The same columns for every choice from the lists, whichever class holds the problem."""
    is_typed = form not in FOR_PROGRAMS
    cells, settings = problem_cells(problem, is_typed), read_settings(given["parameters"])
    first: dict[str, Cell] = {}
    if given["potential"] is not None or isinstance(problem, SturmLiouville):
        first = {name: cells.pop(name) for name in ("potential", *COEFFICIENTS) if name in cells}
    elif isinstance(problem, Potential):
        del cells["potential"]
        cells = {name: argument_for(problem.parameters[name]) for name in COUPLINGS} | cells
    cells.pop("parameters", None)
    if values := known_values(problem, given):
        first["parameters"] = settings_cell(
            {
                name: as_typed(
                    settings.get(name) if is_typed or name in curves_in(given) else None,
                    value.shown,
                )
                for name, value in values.items()
            }
        )
    for name in (*COUPLINGS, "gamma", "kinetic") if is_typed else ():
        if name in cells and given[name] is not None:
            cells[name] = as_typed(given[name], None)
    return first | cells
