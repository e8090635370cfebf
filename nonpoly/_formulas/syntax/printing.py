"""A tree as plain text that reads back to the same tree."""

import re

from nonpoly._formulas.curves.rules import Curved
from nonpoly._formulas.exact.tree import (
    HALF,
    MINUS_ONE,
    ONE,
    PI,
    Call,
    Choice,
    Constant,
    Name,
    Number,
    Power,
    Product,
    Sum,
    Tree,
)
from nonpoly._numbers.decimals import exact_text


def _signed_factors(tree: Tree) -> tuple[bool, list[Tree]]:
    """Whether a term is negative, and its factors other than ±1."""
    if isinstance(tree, Number):
        size = Number(abs(tree.value))
        return tree.value < 0, [] if size == ONE else [size]
    if not isinstance(tree, Product):
        return False, [tree]
    parts = [_signed_factors(factor) for factor in tree.factors]
    return sum(sign for sign, _ in parts) % 2 == 1, [f for _, factors in parts for f in factors]


def divisor_of(factor: Tree) -> Tree | None:
    return factor.base if isinstance(factor, Power) and factor.exponent == MINUS_ONE else None


def _terms(tree: Tree) -> list[Tree]:
    return [t for term in tree.terms for t in _terms(term)] if isinstance(tree, Sum) else [tree]


def is_atom(tree: Tree) -> bool:
    if isinstance(tree, Number):
        return not re.search("^-|/", exact_text(tree.value))
    if isinstance(tree, Power):
        return tree.exponent == HALF
    return not isinstance(tree, Sum | Product)


class Printer:
    def __init__(self, variable: str) -> None:
        self.variable = variable

    def text(self, tree: Tree) -> str:
        pieces = []
        for term in _terms(tree):
            is_negative, factors = _signed_factors(term)
            pieces += [" - " if is_negative else " + ", self.product(factors)]
        return pieces[0].strip(" +") + "".join(pieces[1:])

    def product(self, factors: list[Tree]) -> str:
        text = ""
        for factor in factors:
            if divisor := divisor_of(factor):
                is_tight = isinstance(divisor, Power) and not divisor_of(divisor)
                text += "/" + (self.factor(divisor) if is_tight else self.atom(divisor))
            else:
                text += "*" + self.factor(factor)
        return text[1:] if text.startswith("*") else "1" + text

    def atom(self, tree: Tree) -> str:
        return self.factor(tree) if is_atom(tree) else self.bracket(self.text(tree))

    def factor(self, tree: Tree) -> str:
        match tree:
            case Number(value):
                return self.number(exact_text(value))
            case Constant(value):
                return self.name("pi") if tree == PI else self.bracket(self.verbatim(str(value)))
            case Sum() | Product():
                return self.bracket(self.text(tree))
            case Power(base, exponent):
                return (
                    self.call("sqrt", self.text(base))
                    if exponent == HALF
                    else self.power(base, exponent)
                )
            case Call(Curved(), argument):  # only in a message
                return self.call("curve", self.text(argument))
            case Call(function, argument):
                return self.call(function, self.text(argument) + ", 1" * (function == "mod"))
            case Choice(test, above, below):
                return self.call(
                    "where", f"{self.text(test)} > 0, {self.text(above)}, {self.text(below)}"
                )
        return self.name(tree.text if isinstance(tree, Name) else self.variable)

    def power(self, base: Tree, exponent: Tree) -> str:
        return f"{self.atom(base)}^{self.atom(exponent)}"

    def call(self, function: str, argument: str) -> str:
        return f"{function}({argument})"

    def bracket(self, text: str) -> str:
        return f"({text})"

    def verbatim(self, text: str) -> str:
        return text

    number = name = verbatim


def plain_text(tree: Tree, variable: str = "x") -> str:
    return Printer(variable).text(tree)
