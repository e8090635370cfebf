"""A user's formula, as the regions over which it is integrated between two states."""

from typing import Any, NamedTuple

from flint import fmpq

from nonpoly._errors import InputError, PrecisionError, quoted, warn_of_reading
from nonpoly._formulas.exact.collecting import is_even
from nonpoly._formulas.exact.cuts import End
from nonpoly._formulas.exact.pieces import pieces
from nonpoly._formulas.exact.tree import ZERO, Tree, X, is_constant, multiply
from nonpoly._formulas.ranges.bounds import defined_between
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.syntax.reading import listed, parse, read_formula
from nonpoly._problem import General, Oscillator, Problem
from nonpoly._states.frame import Frame, are_equal
from nonpoly._states.proof.partition import Region


class Observable(NamedTuple):
    """With `cancels` the regions need only converge: the integral is 0 by parity."""

    regions: list[Region]
    cancels: bool
    is_constant: bool


def _parameters(problem: Problem) -> dict[str, Any]:
    if isinstance(problem, Oscillator):
        return {"lam": problem.lam, "g": problem.g, "B": problem.B}
    return dict(problem.parameters) if isinstance(problem, General) else {}


def read_weight(formula: object, problems: list[Problem], variables: set[str]) -> Tree:
    """A formula in r, x or the problems' own variable, which may hold their parameters."""
    first, second = map(_parameters, problems)
    tree = read_formula(formula, "observable", second | first)
    if isinstance(formula, str) or not is_constant(tree):
        names = parse(formula, second | first).names
        if unclear := [n for n in names if n in first and first[n] != second.get(n, first[n])]:
            raise InputError(
                f"observable {quoted(formula)}: the two problems give {listed(unclear)} different "
                "values; write the number that is meant"
            )
        if unknown := [n for n in names if n not in {"r", "x", *variables, *first, *second}]:
            raise InputError(
                f"observable {quoted(formula)}: unknown symbol {quoted(unknown[0])}; only "
                f"{listed(sorted({'r', 'x', *variables}))} and the problem's parameters are allowed"
            )
        is_line = any(p.dim == 1 and not getattr(p, "interval", None) for p in problems)
        if is_line and "r" in names and "r" not in first | second and not is_even(tree):
            warn_of_reading(
                f"observable {quoted(formula)}: on the line r is read as the signed coordinate, "
                "but may mean the distance; write x for the first, or abs(x) for the second"
            )
    return tree


def _outer(frame: Frame, is_left: bool, bits: int) -> fmpq | None:
    end = frame.statement.start if is_left else frame.statement.end
    return None if end is None else constant_bounds(end, bits, relative=True)[not is_left]


def observable_of(tree: Tree, first: Frame, second: Frame, shown: str) -> Observable:
    one, other = first.statement, second.statement
    if not (are_equal(one.start, other.start) and are_equal(one.end, other.end)):
        raise InputError("the two states must live on the same interval")
    low, high = (_outer(first, is_left, first.bits) for is_left in (True, False))
    spans: dict[int, tuple[End, End]] = {}
    if high is None or high > 0:
        spans[1] = max(low or fmpq(0), fmpq(0)), high
    if low is None or low < 0:
        spans[-1] = low, min(high or fmpq(0), fmpq(0))
    regions = []
    try:
        for side, (a, b) in spans.items():
            ends = (ZERO if x == 0 else end for x, end in ((a, one.start), (b, one.end)))
            weight = defined_between(tree, next(ends), next(ends), first.bits, one.variable)
            flips = first.flip(side), second.flip(side)
            sign = first.sign(flips[0]) * second.sign(flips[1])
            regions.append(
                Region(side, (side * flips[0], side * flips[1]), pieces(weight, a, b), sign)
            )
    except (InputError, PrecisionError) as cause:
        raise type(cause)(f"observable {shown} {cause}") from None
    if first.is_halved and second.is_halved:
        parity = 1 if is_even(tree) else -1 if is_even(multiply(X, tree)) else 0
        if parity:
            right, left = regions
            cancels = right.times + parity * left.times == 0
            return Observable([right._replace(times=2 * right.times)], cancels, is_constant(tree))
    return Observable(regions, False, is_constant(tree))
