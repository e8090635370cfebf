"""Problems and results as the cells of a table."""

from collections.abc import Mapping

from nonpoly._numbers.decimals import as_fmpq, exact_text
from nonpoly._numbers.enclosure import Enclosure, bound_texts
from nonpoly._numbers.inputs import exact
from nonpoly._output.formats import Cell
from nonpoly._problem import General, Oscillator, Potential, Problem, SturmLiouville
from nonpoly._problem.constants import argument_for
from nonpoly._problem.domain import PERIODIC

RESULT_COLUMNS = ("energy", "lower", "upper")


def _geometry_cells(problem: Problem) -> dict[str, Cell]:
    if problem.dim is None or problem.l is None:
        return {"gamma": exact_text(as_fmpq(problem.gamma))}
    return {"dim": problem.dim, "l": problem.l}


def settings_cell(parameters: Mapping[str, object]) -> str:
    """The parameters share one cell, since their names may be those of other columns."""
    return "; ".join(f"{name}={argument_for(value)}" for name, value in parameters.items())


def _general_cells(problem: Potential | SturmLiouville, as_typed: bool) -> dict[str, Cell]:
    stated = problem._typed if as_typed else vars(problem)
    names = ("potential",) if isinstance(problem, Potential) else ("p", "q", "w")
    cells: dict[str, Cell] = {name: getattr(problem, name) for name in names}
    if problem.parameters:
        cells["parameters"] = settings_cell(stated["parameters"])
    if isinstance(problem, Potential):
        cells |= {"kinetic": str(argument_for(stated["kinetic"])), **_geometry_cells(problem)}
    for name in ("interval", "ends"):
        if isinstance(pair := stated.get(name), tuple):
            first, second = (argument_for(entry) or "none" for entry in pair)
            cells[name] = f"({first}, {second})"
    if problem.phase is not None:
        cells |= {"ends": PERIODIC, "phase": str(argument_for(stated["phase"]))}
    return cells


def problem_cells(problem: Problem, as_typed: bool = False) -> dict[str, Cell]:
    """Exact values for programs, or for people the constants as they were typed."""
    if isinstance(problem, General):
        return _general_cells(problem, as_typed)
    if not isinstance(problem, Oscillator):
        return {"potential": problem.potential, **_geometry_cells(problem)}
    couplings = {
        name: exact_text(exact(getattr(problem, name), name)) for name in ("lam", "g", "B")
    }
    return {**couplings, **_geometry_cells(problem)}


def result_cells(enclosure: Enclosure) -> dict[str, str]:
    return dict(zip(RESULT_COLUMNS, (str(enclosure), *bound_texts(enclosure)), strict=True))
