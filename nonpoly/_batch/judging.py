"""The cells that we add to a row. This runs in the workers."""

from functools import cache

from flint import fmpq

from nonpoly import _limits
from nonpoly._batch.rows import Job
from nonpoly._errors import InputError, PrecisionError
from nonpoly._numbers.enclosure import Enclosure, interval_of
from nonpoly._output.cells import result_cells
from nonpoly._output.formats import Cell
from nonpoly._output.units import unit_cell
from nonpoly._solver.relative import level_of

Cells = dict[str, Cell]

_SETTLING_DIGITS = 30  # a claim that is still not told from the level is taken to equal it


def scaled(level: Enclosure, scale: fmpq) -> Enclosure:
    low, high = sorted(end * scale for end in interval_of(level))
    return level if scale == 1 else Enclosure(low, high)


def judge_level(jobs: list[Job], with_difference: bool, allow_long: bool) -> list[Cells]:
    """For jobs that share their task, and differ in their claims."""
    task = jobs[0].task

    @cache
    def level(digits: int) -> Enclosure:
        return level_of(task._replace(digits=digits), jobs[0].relative, allow_long)

    def judge(job: Job) -> Cells:
        cells: Cells = {**result_cells(level(task.digits)), **unit_cell(task.problem)}
        if claim := job.claim:
            digits = job.checking_task.digits
            truth = scaled(level(digits), job.scale)
            if not claim.is_settled(truth, with_difference):
                truth = scaled(level(min(digits + _SETTLING_DIGITS, _limits.DIGITS)), job.scale)
            if claim.decimal:
                cells["correct_digits"] = claim.decimal.correct_digits(truth)
            cells["verdict"] = claim.verdict(truth)
            if with_difference:
                cells["difference"] = claim.difference(truth)
        return cells

    results: list[Cells] = []
    for job in jobs:
        try:
            results.append(judge(job))
        except (InputError, PrecisionError) as error:  # a pole is found only while solving
            results.append({"error": str(error), "is_bad": isinstance(error, InputError)})
    return results
