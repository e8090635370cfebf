"""A tree not yet bound as a sympy expression, for a Python function that hands it to sympy."""

from typing import Any

import sympy

from nonpoly._errors import InputError
from nonpoly._formulas.exact.tree import (
    Call,
    Choice,
    Constant,
    Name,
    Number,
    Power,
    Product,
    Sum,
    Tree,
    children,
)
from nonpoly._formulas.functions import FUNCTIONS
from nonpoly._formulas.syntax.calls import DELTAS, is_condition, opposite

_FUNCTIONS = {
    **{name: getattr(sympy, name) for name in FUNCTIONS if hasattr(sympy, name)},
    **dict.fromkeys(DELTAS, sympy.DiracDelta),
    "abs": sympy.Abs,
    "step": sympy.Heaviside,
    "mod": sympy.frac,
}


def symbol(name: str) -> Any:
    return sympy.Symbol(name, real=True)


def _expression(tree: Tree) -> Any:
    parts = [*map(_expression, children(tree))]
    match tree:
        case Number(value):
            return sympy.Rational(int(value.p), int(value.q))
        case Constant(value):
            return sympy.pi if isinstance(value, str) else value
        case Name(text):
            return symbol(text)
        case Sum() | Product() | Power():
            return {Sum: sympy.Add, Product: sympy.Mul, Power: sympy.Pow}[type(tree)](*parts)
        case Choice():
            return sympy.Piecewise((parts[1], parts[0] > 0), (parts[2], True))
        case Call(function) if function in _FUNCTIONS:
            return _FUNCTIONS[function](*parts)
    raise InputError("it hands sympy something that sympy cannot state; use numpy's functions")


def to_sympy(tree: Tree) -> Any:
    """A condition becomes a relation, as a Piecewise needs."""
    if not is_condition(tree):
        return _expression(tree)
    match tree:
        case Sum((_, Product((_, inner)))) if tree == opposite(inner):
            return sympy.Not(to_sympy(inner))
        case Call(_, test):
            return _expression(test) > 0
    return sympy.And(*map(to_sympy, children(tree)))
