"""Calls and conditions as trees not yet folded, with the abbreviations that are written out."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce

from nonpoly import _limits
from nonpoly._errors import InputError
from nonpoly._formulas.exact.tree import (
    HALF,
    MINUS_ONE,
    ONE,
    TWO,
    ZERO,
    Call,
    Choice,
    Number,
    Power,
    Product,
    Sum,
    Tree,
    children,
)
from nonpoly._formulas.functions import FUNCTIONS, Own

EULER = Call("exp", ONE)
LISTED = " ".join(("sqrt", *FUNCTIONS, "min", "max", "where"))

# These are functions only right before a bracket, and may be the names of parameters too.
SOFT_NAMES = ("piecewise", "floor", "ceil", "ceiling", "mod", "modulo", "merge")
# Dirac's is no function: a problem takes it out of the parsed tree, and binding refuses it. A call
# keeps its spelling, so that its text reads back beside a parameter with one of the other two.
DELTAS = ("delta", "δ", "DiracDelta")
DELTA_DERIVATIVE = "a derivative of a delta is not supported"

MOST_NODES = 2 * _limits.FORMULA_LENGTH
# A switch repeats its arguments, so nested switches would otherwise double at every level.
_MOST_SWITCH_NODES = 2_000
# A bracket adds up to three levels, as in 1/(1 + 1/(...)). This keeps clear of Python's stack.
_MOST_LEVELS = 3 * _limits.FORMULA_NESTING + 10


class CurveName(Own):
    """A parameter whose value is a curve, and so is called. Binding leaves none."""


def curve_names(names: Iterable[str]) -> frozenset[str]:
    return frozenset(name for name in names if isinstance(name, CurveName))


def deeper(depth: int) -> int:
    if depth >= _limits.FORMULA_NESTING:
        raise InputError(f"it is nested deeper than the limit of {_limits.FORMULA_NESTING}")
    return depth + 1


def check_extent(tree: Tree, most: int = MOST_NODES) -> Tree:
    """Refuse a tree that is too large or too deep, without walking all of it."""
    level, count = [tree], 0
    for _ in range(_MOST_LEVELS):
        count += len(level)
        if count > most:
            raise InputError(f"written out, it is past the limit of {most} terms")
        level = [child for node in level for child in children(node)]
        if not level:
            return tree
    raise InputError(f"written out, it is nested deeper than the limit of {_MOST_LEVELS} levels")


def is_delta(node: Tree) -> bool:
    return isinstance(node, Call) and node.function in DELTAS


def minus(tree: Tree) -> Tree:
    return Number(-tree.value) if isinstance(tree, Number) else Product((MINUS_ONE, tree))


def inverse(tree: Tree) -> Tree:
    return Power(tree, MINUS_ONE)


def quotient(top: Tree, bottom: Tree) -> Tree:
    return Product((top, inverse(bottom)))


def raised(base: Tree, exponent: Tree) -> Tree:
    return Call("exp", exponent) if base == EULER else Power(base, exponent)


def _difference(left: Tree, right: Tree) -> Tree:
    if right == ZERO:
        return left
    return minus(right) if left == ZERO else Sum((left, minus(right)))


def greater(left: Tree, right: Tree) -> Tree:
    """A condition: 1 where it holds and 0 elsewhere."""
    return Call("step", _difference(left, right))


def opposite(condition: Tree) -> Tree:
    return Sum((ONE, minus(condition)))


def is_condition(tree: Tree) -> bool:
    match tree:
        case Call("step"):
            return True
        case Product(parts):
            return all(map(is_condition, parts))
        case Sum((_, Product((_, inner)))):
            return tree == opposite(inner) and is_condition(inner)
    return False


def _condition(tree: Tree) -> Tree:
    if not is_condition(tree):
        raise InputError("a condition must be a comparison, such as (abs(x) < 1)")
    return tree


def negation(condition: Tree) -> Tree:
    return opposite(_condition(condition))


def all_of(conditions: Sequence[Tree]) -> Tree:
    return check_extent(Product(tuple(map(_condition, conditions))), _MOST_SWITCH_NODES)


def any_of(conditions: Sequence[Tree]) -> Tree:
    return opposite(all_of([opposite(condition) for condition in conditions]))


def where(condition: Tree, then: Tree, otherwise: Tree) -> Tree:
    match _condition(condition):
        case Call(_, test):
            return check_extent(Choice(test, then, otherwise), _MOST_SWITCH_NODES)
        case Sum((_, Product((_, inner)))):
            return where(inner, otherwise, then)
    for part in reversed(children(condition)):
        then = where(part, then, otherwise)
    return then


def modulo(u: Tree, period: Tree) -> Tree:
    """With the sign of the period."""
    return Call("mod", u) if period == ONE else Product((period, Call("mod", quotient(u, period))))


def piecewise(cases: Sequence[Sequence[Tree]], otherwise: Tree) -> Tree:
    """From pairs of a value and its condition. The first that holds is taken."""
    for value, condition in reversed(cases):
        otherwise = where(condition, value, otherwise)
    return otherwise


def _largest(*values: Tree) -> Tree:
    return reduce(lambda a, b: where(greater(a, b), a, b), values)


def _smallest(*values: Tree) -> Tree:
    return reduce(lambda a, b: where(greater(a, b), b, a), values)


def _plain(function: str) -> Callable[..., Tree]:
    return lambda argument: Call(function, argument)


_MANY = range(2, 100)
# Each entry holds the numbers of arguments allowed, and what builds the tree.
_BUILDERS: dict[str, tuple[Sequence[int], Callable[..., Tree]]] = {
    **{function: ((1,), _plain(function)) for function in FUNCTIONS},
    "sqrt": ((1,), lambda u: Power(u, HALF)),
    "square": ((1,), lambda u: raised(u, TWO)),
    "sec": ((1,), lambda u: inverse(Call("cos", u))),
    "csc": ((1,), lambda u: inverse(Call("sin", u))),
    "cot": ((1,), lambda u: quotient(Call("cos", u), Call("sin", u))),
    "csch": ((1,), lambda u: inverse(Call("sinh", u))),
    "erfc": ((1,), lambda u: _difference(ONE, Call("erf", u))),
    "expm1": ((1,), lambda u: _difference(Call("exp", u), ONE)),
    "log1p": ((1,), lambda u: Call("log", Sum((ONE, u)))),
    "heaviside": ((1, 2), lambda u, _at_zero=None: Call("step", u)),
    "boole": ((1,), _condition),
    "power": ((2,), raised),
    "rational": ((2,), quotient),
    "ceil": ((1,), lambda u: minus(Call("floor", minus(u)))),
    "mod": ((2,), modulo),
    "where": ((3,), where),
    "merge": ((3,), lambda then, otherwise, condition: where(condition, then, otherwise)),
    "max": (_MANY, _largest),
    "min": (_MANY, _smallest),
}
_ALIASES = {
    **{name: name for name in _BUILDERS},
    **{alias: name for name, record in FUNCTIONS.items() for alias in record.aliases},
    "cosec": "csc",
    "cosech": "csch",
    "ceiling": "ceil",
    "modulo": "mod",
    "pow": "power",
    "fraction": "rational",
    "maximum": "max",
    "minimum": "min",
}


def function_named(name: str) -> str | None:
    """Our name for a function, however it is capitalised."""
    return "where" if name == "If" else _ALIASES.get(name.lower())


def call(function: str, arguments: Sequence[Tree]) -> Tree:
    if function in DELTAS and list(arguments[1:]) not in ([], [ZERO]):
        raise InputError(f"{function} takes one argument; {DELTA_DERIVATIVE}")
    if function in DELTAS:
        return Call(function, arguments[0])
    is_curve = isinstance(function, CurveName)
    counts, build = ((1,), _plain(function)) if is_curve else _BUILDERS[function]
    if function == "log" and len(arguments) == 2:
        raise InputError(
            "log(a, b) is ambiguous, as languages differ on which is the base; "
            "write log(a)/log(b) or log(b)/log(a)"
        )
    if len(arguments) not in counts:
        wanted = "one argument" if counts[0] == 1 else f"{counts[0]} arguments"
        raise InputError(f"{function} takes {wanted}; got {len(arguments)}")
    return build(*arguments)
