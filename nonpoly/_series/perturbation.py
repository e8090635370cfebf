"""The perturbation series of a level in one parameter."""

from typing import Any

from nonpoly import _limits
from nonpoly._errors import InputError, quoted
from nonpoly._numbers.inputs import digit_count, integer, is_sympy, level_index
from nonpoly._problem import Oscillator, Problem, check_problem
from nonpoly._problem.statement import check_schrodinger, statement_of, unbound_potential
from nonpoly._series.coupling import coupling_series

COUPLING_NAMES = ("lam", "lambda", "λ")


@_limits.watched
def perturbation_series(
    problem: Problem,
    parameter: object,
    order: int = 10,
    n: int = 0,
    digits: int = 50,
    *,
    allow_long: bool = False,
) -> list[Any]:
    """c₀ … c_order in E_n = Σ c_k t^k, about t = 0. The problem's own value of t is not used.

    For an Oscillator t is "lam", which gives Enclosures of `digits` digits, or "g". For a
    Potential it is one of its parameters. Those two give exact sympy numbers, and need V to be a
    harmonic well at t = 0 and a polynomial at each order; such a series is as a rule divergent.

    >>> import nonpoly
    >>> quartic = nonpoly.Potential("x^2/2 + t*x^4", dim=1, kinetic="1/2", parameters={"t": 1})
    >>> nonpoly.perturbation_series(quartic, "t", order=3)
    [1/2, 3/4, -21/8, 333/16]
    >>> nonpoly.perturbation_series(nonpoly.Oscillator(lam=1, g=1), "lam", order=2, digits=6)
    [<Enclosure 3.00000>, <Enclosure 0.515744>, <Enclosure -0.00843092>]
    """
    problem, n, digits = check_problem(problem), level_index(n), digit_count(digits)
    problem = check_schrodinger(problem, "a perturbation series")
    if is_sympy(parameter) and getattr(parameter, "is_Symbol", False):
        parameter = str(parameter)
    if not isinstance(parameter, str):
        raise InputError(f'the parameter must be a name, such as "lam"; got {quoted(parameter)}')
    if isinstance(problem, Oscillator):
        if parameter in COUPLING_NAMES:
            order = integer(order, "order", 0, _limits.COUPLING_ORDER)
            return coupling_series(problem, n, order, digits, allow_long)
        if parameter != "g":
            raise InputError(f'an Oscillator has series in "lam" and "g"; got {quoted(parameter)}')
    from nonpoly._series.harmonic import harmonic_series  # which loads sympy

    potential = unbound_potential(problem, parameter)
    order = integer(order, "order", 0, _limits.EXACT_ORDER)
    return harmonic_series(statement_of(problem), potential, parameter, n, order, allow_long)
