"""Evenly spaced points, each as the text that states it exactly and as the text that is shown."""

from flint import fmpq

from nonpoly._formulas.exact.tree import Number
from nonpoly._formulas.ranges.constants import constant_bounds, scale_bits
from nonpoly._formulas.syntax.reading import read_constant
from nonpoly._numbers.decimals import decimal_exponent, exact_text, ten_to
from nonpoly._numbers.refine import enclose
from nonpoly._problem import Problem
from nonpoly._problem.statement import statement_of
from nonpoly._states.eigenstate import Eigenstate
from nonpoly._states.sketch import span_of

_POINTS = 30  # at most, and for each node three more


def _shown(text: str, digits: int) -> str:
    """A decimal, rounded if it has no end."""
    tree = read_constant(text, "r").tree
    if isinstance(tree, Number) and "/" not in (exact := exact_text(tree.value)):
        return exact
    return str(enclose(lambda bits: constant_bounds(tree, bits, relative=True), digits, 0))


def even_grid(start: str, end: str, count: int, digits: int) -> list[tuple[str, str]]:
    first, last = (read_constant(text, "an end of the grid").tree for text in (start, end))
    shares = [fmpq(k, count - 1) for k in range(1, count - 1)]
    if isinstance(first, Number) and isinstance(last, Number):
        inside = [str(first.value + share * (last.value - first.value)) for share in shares]
    else:
        inside = [f"({1 - share})*({start}) + ({share})*({end})" for share in shares]
    return [(text, _shown(text, digits)) for text in (start, *inside, end)]


def covering_grid(problem: Problem, n: int, allow_long: bool) -> list[tuple[str, str]]:
    """Round points on which level n can be seen. An end at which ψ′ may be infinite is left out."""
    statement = statement_of(problem)
    if statement.phase and statement.start and statement.end:
        bits = scale_bits(statement.start, statement.end)
        low, high = (
            constant_bounds(x, bits, relative=True)[k]
            for x, k in ((statement.start, 1), (statement.end, 0))
        )
    else:
        low, high = span_of(Eigenstate(problem, n, 3, allow_long))
    least = (high - low) / (_POINTS + 3 * n)
    unit = ten_to(decimal_exponent(least))
    step = next(k * unit for k in (1, 2, 5, 10) if k * unit >= least)
    steps = range(int((low / step).floor()) + 1, int((high / step).ceil()))
    return [(text, text) for k in steps for text in [exact_text(k * step)]]
