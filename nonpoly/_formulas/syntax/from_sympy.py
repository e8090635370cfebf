"""A sympy expression as a tree not yet folded. sympy itself is never imported."""

import re
from contextvars import ContextVar
from typing import Any

from nonpoly._errors import InputError, quoted
from nonpoly._formulas.exact.tree import ONE, PI, Constant, Name, Number, Product, Sum, Tree
from nonpoly._formulas.syntax import calls as functions
from nonpoly._formulas.syntax.calls import EULER, CurveName, deeper
from nonpoly._formulas.syntax.tokens import check_name
from nonpoly._numbers.inputs import parameter
from nonpoly._numbers.reals import real

_RELATIONS = {">": 1, ">=": 1, "<": -1, "<=": -1}
_curves: ContextVar[frozenset[str]] = ContextVar("curves", default=frozenset())


def symbol_name(symbol: Any) -> str:
    """The name as a formula spells it, without the marks of LaTeX."""
    return check_name(re.sub(r"[\\{}]", "", str(getattr(symbol, "name", symbol))))


def is_huge(expression: Any) -> bool:
    """sympy shares subexpressions, so a small object can be too large to walk, or to print."""
    waiting = [expression]
    for _ in range(functions.MOST_NODES):
        waiting += getattr(waiting.pop(), "args", ())
        if not waiting:
            return False
    return True


def _convert(expression: Any, depth: int) -> Tree:
    kind = type(expression).__name__
    if expression.is_Rational or expression.is_Float:
        return Number(parameter(expression, "a coefficient"))
    if expression.is_Symbol:
        if (name := symbol_name(expression)) in _curves.get():
            raise InputError(f"{name} is a curve; write sympy.Function('{name}')(x)")
        return Name(name)
    if kind in ("Pi", "Exp1"):
        return PI if kind == "Pi" else EULER
    if kind == "ImaginaryUnit":
        raise InputError("I is not real")
    if kind in ("Infinity", "NegativeInfinity", "ComplexInfinity", "NaN"):
        raise InputError(f"{expression} is not finite; an infinite wall is an end of the interval")
    if kind == "Piecewise":
        return _piecewise(expression.args, deeper(depth))
    return _operation(expression, kind, depth)


def _parts(expression: Any, depth: int) -> list[Tree]:
    return [_convert(part, deeper(depth)) for part in expression.args]


def _operation(expression: Any, kind: str, depth: int) -> Tree:
    if expression.is_Add:
        return Sum(tuple(_parts(expression, depth)))
    if expression.is_Mul:
        return Product(tuple(_parts(expression, depth)))
    if expression.is_Pow:
        return functions.raised(*_parts(expression, depth))
    if expression.is_Relational and expression.rel_op in _RELATIONS:
        sides = _parts(expression, depth)
        return functions.greater(*sides[:: _RELATIONS[expression.rel_op]])
    module = type(expression).__module__ or ""  # a user's own Function("sin") has none
    if module == "sympy.logic.boolalg" and kind in ("And", "Or", "Not"):
        parts = _parts(expression, depth)
        joined = functions.any_of(parts) if kind == "Or" else functions.all_of(parts)
        return functions.opposite(joined) if kind == "Not" else joined
    if module.startswith("sympy.") and kind == "frac":
        return functions.modulo(_parts(expression, depth)[0], ONE)
    is_theirs = module.startswith(("sympy.functions.", "sympy.core.mod"))
    if is_theirs and (name := kind if kind == "DiracDelta" else functions.function_named(kind)):
        return functions.call(name, _parts(expression, depth))
    if (
        not module
        and len(expression.args) == 1
        and (name := re.sub(r"[\\{}]", "", kind)) in _curves.get()
    ):
        return functions.call(CurveName(name), _parts(expression, depth))
    if getattr(expression, "is_number", False):
        real(expression, "a constant")
        return Constant(expression)
    raise InputError(f"{quoted(expression)} is not built from {functions.LISTED}")


def _piecewise(pieces: Any, depth: int) -> Tree:
    *cases, (last, condition) = (piece.args for piece in pieces)
    if type(condition).__name__ != "BooleanTrue":
        raise InputError("a Piecewise must end in (value, True), to be defined everywhere")
    pairs = [[_convert(part, depth) for part in case] for case in cases]
    return functions.piecewise(pairs, _convert(last, depth))


def from_sympy(expression: Any, curves: frozenset[str] = frozenset()) -> Tree:
    """A number that no text can state, such as a root of a quintic, becomes a Constant."""
    if is_huge(expression):
        raise InputError(f"it is past the limit of {functions.MOST_NODES} terms")
    if type(expression).__name__ == "Lambda":
        expression = expression.expr
    scope = _curves.set(curves)
    try:
        return _convert(expression.as_expr() if expression.is_Poly else expression, 0)
    finally:
        _curves.reset(scope)
