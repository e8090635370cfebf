"""Dirac's deltas, taken out of a formula before anything else reads it."""

from collections.abc import Iterable, Mapping
from functools import cmp_to_key
from typing import NamedTuple

from nonpoly._errors import InputError, quoted
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.tree import ONE, ZERO, Call, Choice, Number, Power, Product, Sum, Tree
from nonpoly._formulas.functions import FUNCTIONS, switch_of
from nonpoly._formulas.syntax.binding import bind, constant_sign
from nonpoly._formulas.syntax.calls import DELTAS, check_extent, is_delta
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._formulas.syntax.reading import Value, bind_values
from nonpoly._problem.domain import Domain


class Delta(NamedTuple):
    """The term strength·δ(x - place) of a potential. Both are constants."""

    place: Tree
    strength: Tree


class Term(NamedTuple):
    """As typed: a delta, and what multiplies it."""

    delta: Call
    factors: tuple[Tree, ...] = ()


def _shown(tree: Tree) -> str:
    return quoted(plain_text(tree))


def split(tree: Tree) -> tuple[Tree | None, list[Term]]:
    """A parsed formula as its other terms, if it has any, and those with a delta."""
    if not any(map(is_delta, t.nodes(tree))):
        return tree, []
    parts = list(map(split, t.children(tree)))
    terms = [term for _, held in parts for term in held]
    match tree:
        case Call(name) if name in DELTAS and not terms:
            return None, [Term(tree)]
        case Sum():
            others = tuple(rest for rest, _ in parts if rest)
            return Sum(others) if others else None, terms
        case Product():
            factors = tuple(rest for rest, held in parts if rest and not held)
            [rest, *more] = [rest for rest, held in parts if held]
            if not more:
                scaled = [Term(term.delta, (*factors, *term.factors)) for term in terms]
                return rest and Product((*factors, rest)), scaled
            fault = "is multiplied by a delta"
        case Power(_, exponent) if parts[0][1]:
            is_below = isinstance(exponent, Number) and exponent.value < 0
            fault = "is in a denominator" if is_below else "is raised to a power"
        case Choice() | Call("step"):
            fault = "is inside a condition or one of its cases"
        case _:
            fault = "is inside a function or an exponent"
    raise InputError(
        f"{_shown(terms[0].delta)} {fault}; a delta may only be a term with a smooth factor"
    )


def _constant(tree: Tree) -> Tree:
    return bind_values(tree, None, {})


def _slope(tree: Tree) -> Tree | None:
    """The a of a·x + b, if the tree has that form."""
    if t.is_constant(tree):
        return ZERO
    if isinstance(tree, Sum):
        slopes = list(map(_slope, tree.terms))
        return t.add(*filter(None, slopes)) if all(slopes) else None
    if isinstance(tree, Product):
        varying, *others = sorted(tree.factors, key=t.is_constant)
        slope = _slope(varying) if all(map(t.is_constant, others)) else None
        return slope and t.multiply(slope, *others)
    return ONE if tree == t.X else None


def _value_at(tree: Tree, variable: str, place: Tree, parameters: Mapping[str, Tree]) -> Tree:
    """Of a parsed tree. Refuses one that may not be continuous there."""
    values = {**parameters, variable: place}

    def sign(part: Tree) -> int | None:
        return constant_sign(bind(part, values))

    def check(node: Tree) -> None:
        if t.Name(variable) not in t.nodes(node):
            return
        parts, is_smooth = t.children(node), True
        if (switch := switch_of(node)) and node != Call("abs", switch.test):
            is_smooth = bool(side := sign(switch.test))
            parts = switch.test, switch.above if side == 1 else switch.below
        elif isinstance(node, Call) and FUNCTIONS[node.function].stair:
            is_smooth = bool(sign(Call("mod", node.argument)))
        elif isinstance(node, Power) and sign(node.base) != 1:
            power = bind(node.exponent, parameters)
            is_smooth = isinstance(power, Number) and power.value.q == 1
        if not is_smooth:
            raise InputError(f"{_shown(node)} jumps or is not smooth")
        for part in parts:
            check(part)

    value = bind(tree, values)
    check(tree)
    return value


def placed(terms: list[Term], variable: str | None, values: Mapping[str, Value]) -> list[Delta]:
    """f(x)·δ(ax + b) = f(x₀)/|a|·δ(x - x₀), where x₀ = -b/a."""
    # Each term evaluates its own factors, so this bounds the work.
    check_extent(Sum(tuple(Product((term.delta, *term.factors)) for term in terms)))
    deltas, trees = [], {name: value.tree for name, value in values.items()}
    for delta, factors in terms:
        argument = bind_values(delta.argument, variable, values)
        if not (variable and (slope := _slope(argument)) and constant_sign(slope)):
            raise InputError(
                f"the argument of {_shown(delta)} must be linear in the variable, with a slope "
                "that is not 0; write one delta for each point, as in delta(x - 1) + delta(x + 1)"
            )
        place = _constant(t.divide(t.negate(t.substitute(argument, ZERO)), slope))
        try:
            factor = _value_at(Product((ONE, *factors)), variable, place, trees)
        except InputError as cause:
            raise InputError(
                f"the factor of {_shown(delta)} must be finite and continuous at {variable} = "
                f"{plain_text(place):.60}, but there {cause}"
            ) from None
        deltas.append(Delta(place, _constant(t.divide(factor, Call("abs", slope)))))
    return deltas


def _order(place: Tree, other: Tree) -> int:
    if (sign := constant_sign(t.subtract(place, other))) is None:
        raise InputError(
            f"a delta's place {_shown(place)} cannot be told from {_shown(other)}; "
            "if they are equal, write them alike"
        )
    return sign


def _check_inside(place: Tree, domain: Domain, variable: str, is_radial: bool) -> None:
    subject = f"the delta at {variable} = {plain_text(place):.60}"
    sides = [
        inward * _order(place, end) for end, inward in ((domain.start, 1), (domain.end, -1)) if end
    ]
    if -1 in sides:
        raise InputError(f"{subject} lies outside the interval, and would play no part")
    if is_radial and not _order(place, ZERO):
        raise InputError(
            f"{subject} is at the origin of a radial problem, where it has no agreed meaning; "
            "for a delta on the line write it in x, and pass dim=1"
        )
    if 0 in sides and domain.phase is None:
        raise InputError(
            f"{subject} is at an end of the interval, where half or all of it may be meant; "
            "state its effect as a number c in ends, for psi' = c*psi"
        )


def _across_seam(deltas: list[Delta], start: Tree, end: Tree, variable: str) -> list[Delta]:
    """The two ends of a ring are one point, which is called its start."""
    at_start = [delta for delta in deltas[:1] if not _order(delta.place, start)]
    at_end = [delta for delta in deltas[-1:] if not _order(delta.place, end)]
    if at_start and at_end:
        raise InputError(
            f"the deltas at {variable} = {plain_text(start):.60} and {variable} = "
            f"{plain_text(end):.60} are at one point of the ring, and may be the same delta of the "
            "comb or two that add up; write it at one end only, with the whole strength"
        )
    inside = deltas[len(at_start) : len(deltas) - len(at_end)]
    return [*(Delta(start, delta.strength) for delta in at_start + at_end), *inside]


def merged(
    deltas: Iterable[Delta], domain: Domain, variable: str, is_radial: bool
) -> tuple[Delta, ...]:
    """From left to right, each at a place of its own, and not proven to be 0.

    Each is strictly inside, or else on a ring at its start.
    """
    groups: list[list[Delta]] = []
    by_place = cmp_to_key(_order)
    for delta in sorted(deltas, key=lambda delta: by_place(delta.place)):
        if not groups or _order(delta.place, groups[-1][0].place):
            _check_inside(delta.place, domain, variable, is_radial)
            groups.append([])
        groups[-1].append(delta)
    totals = (Delta(g[0].place, _constant(t.add(*(d.strength for d in g)))) for g in groups)
    kept = [delta for delta in totals if constant_sign(delta.strength) != 0]
    if domain.phase and domain.start and domain.end:
        kept = _across_seam(kept, domain.start, domain.end, variable)
    return tuple(kept)
