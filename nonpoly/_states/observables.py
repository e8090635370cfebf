"""A user's formula, as the regions over which it is integrated between two states."""

from typing import Any, NamedTuple

from flint import fmpq

from nonpoly._errors import InputError, PrecisionError, quoted, warn_of_reading
from nonpoly._formulas.curves.curve import as_curve
from nonpoly._formulas.curves.extent import check_within
from nonpoly._formulas.exact.collecting import is_even, is_zero
from nonpoly._formulas.exact.pieces import pieces
from nonpoly._formulas.exact.tree import ZERO, Tree, X, is_constant, multiply, subtract
from nonpoly._formulas.ranges.bounds import defined_between
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.syntax.calls import CurveName
from nonpoly._formulas.syntax.reading import (
    WithSettings,
    as_formula,
    listed,
    parse,
    read_formula,
)
from nonpoly._problem import General, Oscillator, Problem
from nonpoly._states.charted_regions import charted_regions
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
    return problem._known() if isinstance(problem, General) else {}


def read_weight(formula: object, problems: list[Problem], variables: set[str]) -> Tree:
    """A formula in r, x or the problems' own variable, which may hold their parameters."""
    lengths = {p._units.length for p in problems if isinstance(p, General) and p._units}
    if len(lengths - {None}) > 1:
        raise InputError("the two states must have the same unit of length")
    own = dict(formula.settings) if isinstance(formula, WithSettings) else {}
    first, second = (own | _parameters(problem) for problem in problems)
    known = [CurveName(name) if as_curve(x) else name for name, x in (second | first).items()]
    formula = as_formula(formula, "observable", known, is_anonymous=True)
    tree = read_formula(formula, "observable", second | first)
    if isinstance(formula, str) or not (is_constant(tree) or as_curve(formula)):
        names = parse(formula, known).names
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


def check_comparable(first: Frame, second: Frame) -> None:
    one, other = first.statement, second.statement
    if not (are_equal(one.start, other.start) and are_equal(one.end, other.end)):
        raise InputError("the two states must live on the same interval")
    if one.weight != other.weight and not is_zero(subtract(one.weight, other.weight)):
        raise InputError("the two states must have the same weight w, written alike")


def _plain_regions(tree: Tree, first: Frame, second: Frame, side: int) -> list[Region]:
    one, (low, high) = first.statement, (_outer(first, k, first.bits) for k in (True, False))
    far = high if side > 0 else low
    if far is not None and side * far <= 0:
        return []
    a, b = (
        (max(low or fmpq(0), fmpq(0)), high) if side > 0 else (low, min(high or fmpq(0), fmpq(0)))
    )
    ends = (ZERO if x == 0 else end for x, end in ((a, one.start), (b, one.end)))
    weight = defined_between(tree, next(ends), next(ends), first.bits, one.variable)
    flips = first.flip(side), second.flip(side)
    sign = first.sign(flips[0]) * second.sign(flips[1])
    return [Region(side, (side * flips[0], side * flips[1]), pieces(weight, a, b), sign)]


def observable_of(tree: Tree, first: Frame, second: Frame, shown: str) -> Observable:
    """For two frames that are comparable, and share their charts."""
    regions_of = charted_regions if first.charts else _plain_regions
    try:
        check_within(tree, first.statement.start, first.statement.end, first.statement.variable)
        right = regions_of(tree, first, second, 1)
        left = [] if first.charts and not first.is_halved else regions_of(tree, first, second, -1)
    except (InputError, PrecisionError) as cause:
        raise type(cause)(f"observable {shown} {cause}") from None
    if first.is_halved and second.is_halved:
        parity = 1 if is_even(tree) else -1 if is_even(multiply(X, tree)) else 0
        if parity:
            cancels = right[0].times + parity * left[0].times == 0
            doubled = [region._replace(times=2 * region.times) for region in right]
            return Observable(doubled, cancels, is_constant(tree))
    return Observable(right + left, False, is_constant(tree))
