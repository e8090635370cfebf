"""The formulas of one problem, which share its parameters and its one variable."""

from collections.abc import Collection, Mapping
from itertools import count
from typing import NamedTuple

from nonpoly._errors import InputError, quoted, reading_warnings_to
from nonpoly._formulas.exact.tree import (
    ZERO,
    Call,
    Choice,
    Constant,
    Name,
    Power,
    Product,
    Sum,
    Tree,
    children,
    is_constant,
    nodes,
)
from nonpoly._formulas.syntax import reading
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._formulas.syntax.calls import curve_names
from nonpoly._formulas.syntax.reading import SETTING, Parsed, Value, listed
from nonpoly._numbers.inputs import is_sympy
from nonpoly._problem.deltas import Delta, placed, split


class Formula(NamedTuple):
    """The trees leave out the deltas, which are in the order typed and may have strength 0."""

    text: str
    unbound: Tree  # folded, with the parameters still names
    bound: Tree
    deltas: list[Delta]


def _renamed(tree: Tree, names: Mapping[Tree, Name]) -> Tree:
    parts = tuple(_renamed(child, names) for child in children(tree))
    match tree:
        case Call(function):
            return Call(function, *parts)
        case Sum() | Product():
            return type(tree)(parts)
        case Power() | Choice():
            return type(tree)(*parts)
    return names.get(tree, tree)


def free_names(given: object, known: Collection[str]) -> list[str]:
    """The names with no value in a constant or a formula. One that cannot be read fails later."""
    if not (given.strip("0123456789./+-") if isinstance(given, str) else is_sympy(given)):
        return []
    try:
        with reading_warnings_to(None):
            return reading.parse(given, known, lone_e=True).free(known)
    except InputError:
        return []


def check_positive(tree: Tree | None, name: str, given: object) -> None:
    """The sign of a formula that varies is left to the solver."""
    if tree is None or (is_constant(tree) and constant_sign(tree) != 1):
        raise InputError(f"{name} must be greater than 0; got {quoted(given)}")


class Formulas:
    """The first to have a name with no value sets the variable.

    `values` gains c1, c2, ... for the sympy numbers that no text can state.
    """

    def __init__(self, values: Mapping[str, Value]) -> None:
        self.values = dict(values)
        self.variable: str | None = None
        self._source, self.is_declared = "", False

    def adopted(self, parsed: Parsed, name: str, known: Collection[str]) -> Tree:
        """The tree, once its names are known to be the parameters and the variable."""
        free = parsed.free(known)
        if self.variable and (others := [x for x in free if x != self.variable]):
            raise InputError(
                f"{others[0]:.30} has no value, and the variable is {self.variable}, as in "
                f"{self._source}; give {listed(others)} with {SETTING}"
            )
        if (found := reading.variable_of(parsed, known)) and not self.variable:
            if found in self.values:
                raise InputError(f"{found} names a sympy number here; call the variable x")
            self.variable, self._source = found, name
        self.is_declared |= self.variable in parsed.declared
        foreign = dict.fromkeys(node for node in nodes(parsed.tree) if reading.is_foreign(node))
        taken = {*parsed.names, *self.values, self.variable}
        fresh = (Name(f"c{k}") for k in count(1) if f"c{k}" not in taken)
        names = dict(zip(foreign, fresh, strict=False))
        for node, new in names.items():
            assert isinstance(node, Constant)
            self.values[new.text] = Value(node, node.value)
        return _renamed(parsed.tree, names) if names else parsed.tree

    def bound(self, tree: Tree, takes_deltas: bool) -> Formula:
        variable, values = self.variable, self.values
        rest, terms = split(tree) if takes_deltas else (tree, [])
        bound = reading.bind_values(rest or ZERO, variable, values)
        curves = {name: values[name] for name in curve_names(values)}
        unbound = reading.bind_values(rest or ZERO, variable, curves) if values else bound
        text = reading.heading_for(variable, values) + reading.checked_text(tree)
        return Formula(text, unbound, bound, placed(terms, variable, values))

    def read(self, given: object, name: str, known: Collection[str], takes_deltas: bool) -> Formula:
        with reading.blaming(name, given):
            return self.bound(self.adopted(reading.parse(given, known), name, known), takes_deltas)

    def declaring(self, text: str) -> str:
        """The text under a heading that names the variable."""
        return text if "=" in text else f"V({self.variable}) = {text}"
