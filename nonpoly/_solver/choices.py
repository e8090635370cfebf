"""Which condition is taken at an end that allows more than one."""

from contextlib import suppress

from nonpoly._errors import InputError, PrecisionError
from nonpoly._problem import Problem, SturmLiouville
from nonpoly._problem.statement import statement_of


def conditions_taken(problem: Problem) -> list[str]:
    """One remark for each such end for which the user gave none.

    None is made where a physicist expects none: at a wall of a potential, or the radial origin.
    """
    statement, is_general = statement_of(problem), isinstance(problem, SturmLiouville)
    if statement.phase:
        return []
    is_radial = statement.gamma is not None
    if statement.is_plain and statement.end is None and (is_radial or statement.start is None):
        return []
    from nonpoly._solver.general.form import GeneralForm
    from nonpoly._solver.linear_form import bits_of

    remarks = []
    with suppress(InputError, PrecisionError):  # Solving the problem gives the refusal.
        form = GeneralForm(statement, bits_of(statement), may_halve=False)
        for side, is_given in enumerate(statement.ends_given):
            kind = form.end_kind(is_left=not side)
            is_usual = not is_general and (kind.is_bounded or (is_radial and not side))
            if not (is_given or is_usual) and (choice := kind.choice()):
                remarks.append(f"{kind.place} admits more than one condition; took {choice}")
    return remarks
