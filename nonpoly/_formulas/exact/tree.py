"""The one small tree that every formula becomes, and constructors that fold what is rational."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, TypeAlias

from flint import fmpq

from nonpoly._errors import InputError

_MOST_FOLDED_BITS = 1 << 17


@dataclass(frozen=True, slots=True)
class Number:
    value: fmpq

    def __hash__(self) -> int:
        return hash((self.value.p, self.value.q))  # flint's own hash builds a Fraction


@dataclass(frozen=True, slots=True)
class Constant:
    """The text "pi", or an irrational sympy number that `to_ball` can enclose. e is exp(1)."""

    value: Any


@dataclass(frozen=True, slots=True)
class Name:
    """The variable or a parameter, as typed. Binding leaves none."""

    text: str


@dataclass(frozen=True, slots=True)
class Variable:
    pass


@dataclass(frozen=True, slots=True)
class Sum:
    terms: tuple["Tree", ...]


@dataclass(frozen=True, slots=True)
class Product:
    factors: tuple["Tree", ...]


@dataclass(frozen=True, slots=True)
class Power:
    """A whole exponent allows any base. Any other needs base ≥ 0, and base > 0 if it is not > 0."""

    base: "Tree"
    exponent: "Tree"


@dataclass(frozen=True, slots=True)
class Call:
    function: str  # a key of FUNCTIONS
    argument: "Tree"


@dataclass(frozen=True, slots=True)
class Choice:
    """`above` where test > 0, and `below` where test < 0; the other need not be defined there.

    Where the test is 0 it may be either, since < and ≤ are read alike.
    """

    test: "Tree"
    above: "Tree"
    below: "Tree"


Tree: TypeAlias = Number | Constant | Name | Variable | Sum | Product | Power | Call | Choice

X = Variable()
PI = Constant("pi")
ZERO, ONE, MINUS_ONE = Number(fmpq(0)), Number(fmpq(1)), Number(fmpq(-1))
HALF, TWO = Number(fmpq(1, 2)), Number(fmpq(2))


def number(value: int | fmpq) -> Number:
    return Number(fmpq(value))


def add(*terms: Tree) -> Tree:
    flat = [part for term in terms for part in (term.terms if isinstance(term, Sum) else (term,))]
    total = sum((term.value for term in flat if isinstance(term, Number)), fmpq(0))
    rest: list[Tree] = [term for term in flat if not isinstance(term, Number)]
    if total or not rest:
        rest.append(Number(total))
    return rest[0] if len(rest) == 1 else Sum(tuple(rest))


def multiply(*factors: Tree) -> Tree:
    """A factor 0 removes the others, so that a term is switched off by its coefficient."""
    scale = fmpq(1)
    rest: list[Tree] = []
    for factor in factors:
        for part in factor.factors if isinstance(factor, Product) else (factor,):
            if isinstance(part, Number):
                scale *= part.value
            else:
                rest.append(part)
    if not scale or not rest:
        return Number(scale)
    if scale != 1:
        rest.insert(0, Number(scale))
    return rest[0] if len(rest) == 1 else Product(tuple(rest))


def negate(tree: Tree) -> Tree:
    return multiply(MINUS_ONE, tree)


def subtract(left: Tree, right: Tree) -> Tree:
    return add(left, negate(right))


def divide(left: Tree, right: Tree) -> Tree:
    return multiply(left, power(right, MINUS_ONE))


def power(base: Tree, exponent: Tree) -> Tree:
    if exponent == ONE:
        return base
    if isinstance(base, Number) and isinstance(exponent, Number):
        value, times = base.value, exponent.value
        if not value and times < 0:
            raise InputError("it divides by zero")
        if times.q == 1 and value.height_bits() * abs(times) <= _MOST_FOLDED_BITS:
            return Number(value ** int(times.p))
    return Power(base, exponent)


_CHILDREN: dict[type, Callable[[Any], tuple[Tree, ...]]] = {
    Sum: attrgetter("terms"),
    Product: attrgetter("factors"),
    Power: attrgetter("base", "exponent"),
    Choice: attrgetter("test", "above", "below"),
}


def children(tree: Tree) -> tuple[Tree, ...]:
    """By a table, since every walk passes here and `match` takes five times as long."""
    if parts := _CHILDREN.get(type(tree)):
        return parts(tree)
    return (tree.argument,) if isinstance(tree, Call) else ()


def nodes(tree: Tree) -> Iterator[Tree]:
    """Each node before its children, and those in order."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        pending += children(node)[::-1]


def summands(tree: Tree) -> list[Tree]:
    """The terms of a sum, with any number in front of it multiplied in."""
    match tree:
        case Sum(terms):
            return [part for term in terms for part in summands(term)]
        case Product((Number() as scale, Sum() as inner)):
            return [multiply(scale, part) for part in summands(inner)]
    return [tree]


def is_constant(tree: Tree) -> bool:
    return type(tree) not in (Variable, Name) and all(map(is_constant, children(tree)))


_BUILDERS: dict[type, Callable[..., Tree]] = {
    Sum: add,
    Product: multiply,
    Power: power,
    Choice: Choice,
}


def rebuild(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """The same node over changed children, folded."""
    parts = list(map(change, children(tree)))
    if not parts:
        return tree
    if isinstance(tree, Call):
        return Call(tree.function, *parts)
    return _BUILDERS[type(tree)](*parts)


def substitute(tree: Tree, replacement: Tree) -> Tree:
    """The formula at `replacement` in place of the variable."""
    if isinstance(tree, Variable):
        return replacement
    return rebuild(tree, lambda child: substitute(child, replacement))
