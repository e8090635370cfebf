"""Users' formulas and constants, from text or sympy to bound trees."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from nonpoly._errors import InputError, quoted, warn_of_reading
from nonpoly._formulas.curves.curve import as_curve
from nonpoly._formulas.curves.knots import has_curve
from nonpoly._formulas.exact.collecting import collected
from nonpoly._formulas.exact.tree import PI, Call, Constant, Name, Number, Tree, X, nodes
from nonpoly._formulas.syntax.binding import bind
from nonpoly._formulas.syntax.calls import (
    DELTAS,
    SOFT_NAMES,
    CurveName,
    check_extent,
    curve_names,
    function_named,
)
from nonpoly._formulas.syntax.from_sympy import from_sympy, is_huge, symbol_name
from nonpoly._formulas.syntax.joints import doubt
from nonpoly._formulas.syntax.parser import Parser
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._formulas.syntax.tokens import check_name, tokenize
from nonpoly._numbers.decimals import as_fraction
from nonpoly._numbers.inputs import check_parameter_size, exact, is_sympy

# One letter or one word, with any subscript, but no likely product, unit or pasted power.
_VARIABLE = (
    r"(?![A-Za-z]{2}[xyz]\Z|\weV|\w+_[0-9]+[^0-9])"
    r"(?:[^\W\d_]|[^\W\d_]{3,}|xi|mu|nu|xx|rr|d[rxqz])(?:[01]|[₀-₉]+|_\w+)?"
)
_MOST_DOUBTS = 10
_doubts: ContextVar[list[str] | None] = ContextVar("doubts", default=None)

SETTING = "parameters= (--set NAME=VALUE on the command line)"


class _Written(str):
    """A text that we wrote, and that so has one meaning."""


class Parsed(NamedTuple):
    tree: Tree  # in the order typed, with every name still a Name
    names: tuple[str, ...]
    declared: tuple[str, ...]  # the arguments of a leading V(x) =
    is_text: bool

    def free(self, known: Collection[str]) -> list[str]:
        return [name for name in dict.fromkeys(self.declared + self.names) if name not in known]


class Value(NamedTuple):
    """A constant, and what shows it: a Fraction, else its text, else the sympy number given."""

    tree: Tree
    shown: Any


class WithSettings(str):
    """A weight from the command line, which may call a curve that its problem does not."""

    settings: Mapping[str, Any]

    @classmethod
    def of(cls, text: str, settings: Mapping[str, Any]) -> "WithSettings":
        formula = cls(text)
        formula.settings = settings
        return formula


@contextmanager
def blaming(name: str, formula: object) -> Iterator[None]:
    """Errors inside name the argument and quote it. So do doubts, if there is no error."""
    doubts: list[str] = []
    scope = _doubts.set(doubts)
    try:
        yield
    except InputError as cause:
        shown = "" if is_sympy(formula) and is_huge(formula) else f" {quoted(formula)}"
        raise InputError(f"{name}{shown}: {cause}") from None
    finally:
        _doubts.reset(scope)
    for message in list(dict.fromkeys(doubts))[:_MOST_DOUBTS]:
        warn_of_reading(f"{name} {quoted(formula)}: {message}")


def _raise_doubts(*messages: str) -> None:
    if (doubts := _doubts.get()) is not None:
        doubts += messages


def as_formula(given: object, name: str, known: Collection[str], is_anonymous: bool = False) -> Any:
    """The text of a Python function, and anything else as it is."""
    if not callable(given) or is_sympy(given) or as_curve(given):
        return given
    from nonpoly._formulas.syntax.from_python import function_text

    return _Written(function_text(given, name, known, is_anonymous))


def check_formula_type(formula: object, name: str) -> None:
    if not isinstance(formula, str) and not is_sympy(formula):
        raise InputError(
            f'{name} must be text such as "r^2 + r^4", a sympy expression or a function; '
            f"got {quoted(formula)}"
        )


@lru_cache(maxsize=64)  # The rows of a table share their formula.
def _parsed_text(
    text: str, known: frozenset[str], lone_e: bool, _curves: frozenset[str]
) -> tuple[Tree, tuple[str, ...], list[str]]:
    """`_curves` tells apart, for the cache, names that are equal as text."""
    parser = Parser(stream := tokenize(text, known, lone_e), known, lone_e)
    return check_extent(parser.parse()), stream.declared, parser.joints.doubts


def parse(formula: object, known: Collection[str] = (), lone_e: bool = False) -> Parsed:
    """Text or a sympy expression. `known` holds the names of the parameters."""
    declared: tuple[str, ...] = ()
    if isinstance(formula, str):
        tree, declared, doubts = _parsed_text(formula, frozenset(known), lone_e, curve_names(known))
        _raise_doubts(*([] if isinstance(formula, _Written) else doubts))
    else:
        tree = from_sympy(formula, curve_names(known))
    names = [node.text for node in nodes(check_extent(tree)) if isinstance(node, Name)]
    called = [node.function for node in nodes(tree) if isinstance(node, Call)]
    names += (curves := sorted(curve_names(called)))
    if shared := set(called) & set(known) - set(curves):  # Its text would read back as a product.
        raise InputError(f"{listed(shared)} is both a function and a parameter; rename that")
    is_typed = isinstance(formula, str) and not isinstance(formula, _Written)
    return Parsed(tree, tuple(dict.fromkeys(names)), declared, is_typed)


def names_in(text: str, known: Collection[str] = ()) -> tuple[str, ...]:
    """The variable and the parameters of a formula, before it is known which is which."""
    try:
        tokens = tokenize(text, known).tokens
    except InputError:
        return ()
    return tuple(dict.fromkeys(k.text for k in tokens if k.kind == "name" or k.text in DELTAS))


def listed(names: Collection[str]) -> str:
    shown = [name[:30] for name in list(names)[:8]]
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))


def _check_lone_name(name: str, is_declared: bool) -> None:
    """A slip such as sinx, kx or x2 would otherwise be taken for the variable."""
    call = re.fullmatch(r"([A-Za-z]+)([0-9]*[A-Za-z])", name)
    if call and function_named(call[1]):
        other = f"{call[1]}({call[2]})"
    elif re.match(r"[xr]?(?:sin|cos|tan|sech|exp|log|ln|sqrt|abs|erf)", name):
        other = "the function's argument in brackets"
    elif product := re.fullmatch(r"(pi|[A-Za-z][0-9]*)([xr])|([xr])(e)", name):
        other = "*".join(filter(None, product.groups()))
    elif re.fullmatch(r"[xr](?:[2-9]|[0-9]{2,})", name):
        other = f"{name[0]}^{name[1:]}"
    elif re.fullmatch(r"[A-Z]_?0", name):
        other = f"its value with {SETTING}"
    else:
        if not is_declared and not re.fullmatch(_VARIABLE, name):
            other = "a product or a power, with its * or ^"
            _raise_doubts(doubt(f"{name:.30} as the variable, which x would say clearly", other))
        return
    raise InputError(f"{quoted(name)} is ambiguous; write {other}, or x for the variable")


def variable_of(parsed: Parsed, known: Collection[str]) -> str | None:
    """The one name that is not a parameter, if there is any."""
    free = parsed.free(known)
    if parsed.declared and all(name in known for name in parsed.declared):
        raise InputError(f"{listed(parsed.declared)} is its variable, and cannot be given a value")
    if units := [name for name in free if name in ("i", "j")]:
        raise InputError(f"{units[0]} is not real; if it is a parameter, give it with {SETTING}")
    if len(free) > 1:
        raise InputError(
            f"it has the unknown names {listed(free)}, and only one can be the variable; "
            f"give the others values with {SETTING}"
        )
    if free:
        _check_lone_name(free[0], not parsed.is_text or free[0] in parsed.declared)
    return free[0] if free else None


def is_foreign(node: Tree) -> bool:
    """Whether this is a sympy number that no text can state."""
    return isinstance(node, Constant) and node != PI


def read_constant(value: object, name: str, known: Mapping[str, Value] | None = None) -> Value:
    """A number of any supported type, or a formula with no names but those `known`."""
    known = known or {}
    try:
        number = exact(value, name)
    except InputError:
        if not isinstance(value, str) and not is_sympy(value):
            raise
    else:
        return Value(Number(check_parameter_size(number, name)), as_fraction(number))
    with blaming(name, value):
        parsed = parse(value, known, lone_e=True)
        if unknown := [n for n in parsed.names if n not in known] or parsed.declared:
            raise InputError(
                'it must be a real number or a constant formula, such as "0.5" or "pi/2"; '
                f"{listed(unknown)} has no value here"
            )
        tree = bind(parsed.tree, {key: given.tree for key, given in known.items()})
        if isinstance(tree, Number):
            return Value(tree, as_fraction(tree.value))
        if parsed.names:  # What shows it must stand without them.
            if has_curve(tree):
                raise InputError("here a curve may be taken only at one of its points")
            if any(map(is_foreign, nodes(tree))):
                raise InputError("it uses a sympy number that no text can state; give its value")
            return Value(collected(tree), checked_text(tree))
        if any(map(is_foreign, nodes(parsed.tree))):
            return Value(collected(tree), value)
        return Value(collected(tree), checked_text(parsed.tree))


def checked_text(tree: Tree) -> str:
    """The text of a parsed tree. Pickles hold it, so it too must be within the limits."""
    try:  # The second pass drops the brackets that a factor of 1 leaves behind.
        curves = curve_names(node.function for node in nodes(tree) if isinstance(node, Call))
        return plain_text(_parsed_text(plain_text(tree), curves, False, curves)[0])
    except InputError as cause:
        raise InputError(f"written out in full, {cause}") from None


def heading_for(variable: str | None, known: Collection[str]) -> str:
    """What keeps a variable a_2x, beside a parameter a_2, from reading back as a product."""
    is_split = variable and "_" in variable and tokenize(variable, known).tokens[2:]
    return f"V({variable}) = " if is_split else ""


def read_parameters(parameters: object) -> dict[str, Value]:
    """By name, in alphabetical order. A key may be a sympy symbol."""
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping):
        raise InputError(
            f'parameters must be a mapping, such as {{"a": 2}}; got {quoted(parameters)}'
        )
    values: dict[str, Value] = {}
    for key, value in parameters.items():
        with blaming("parameter", key):
            name = symbol_name(key) if is_sympy(key) else check_name(key)
            if name in values:
                raise InputError("it is given twice")
            if curve := as_curve(value):
                if name in DELTAS or function_named(name) or name.lower() in SOFT_NAMES:
                    raise InputError("a curve cannot have the name of a function")
                values[CurveName(name)] = Value(Call(curve._function, X), curve)
                continue
        values[name] = read_constant(value, f"parameter {name[:30]}")
    return dict(sorted(values.items()))


def bind_values(tree: Tree, variable: str | None, values: Mapping[str, Value]) -> Tree:
    trees = {name: value.tree for name, value in values.items()}
    tree = bind(tree, trees | ({variable: X} if variable else {}))
    if any(isinstance(node, Name) for node in nodes(tree)):
        return tree
    while (simpler := collected(tree)) != tree:  # What cancels may leave new constants to fold.
        tree = bind(simpler, {})
    return tree


def read_formula(formula: object, name: str, parameters: object = None) -> Tree:
    """The bound tree of a formula in its one free name, or of a constant.

    `parameters` may hold names that the formula does not use, such as those of a problem.
    """
    if curve := as_curve(formula):
        return Call(curve._function, X)
    if isinstance(formula, int | float | Fraction):
        return read_constant(formula, name).tree
    check_formula_type(formula, name)
    values = read_parameters(parameters)
    with blaming(name, formula):
        parsed = parse(formula, values)
        return bind_values(parsed.tree, variable_of(parsed, values), values)
