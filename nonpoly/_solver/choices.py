"""Which condition is taken at an end that allows more than one."""

from nonpoly._problem import Problem


def conditions_taken(problem: Problem) -> list[str]:
    """One remark for each such end for which the user gave none."""
    return []
