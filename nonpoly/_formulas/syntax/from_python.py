"""A Python function as the text of a formula. It is called once, on symbols, and never sampled."""

import inspect
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial, reduce
from types import FrameType
from typing import Any, NoReturn

from nonpoly._errors import InputError, quoted, warn_of_reading
from nonpoly._formulas.exact.tree import (
    ONE,
    TWO,
    ZERO,
    Call,
    Name,
    Number,
    Product,
    Sum,
    Tree,
    children,
    nodes,
    number,
)
from nonpoly._formulas.syntax import calls
from nonpoly._formulas.syntax.from_sympy import from_sympy, symbol_name
from nonpoly._formulas.syntax.reading import SETTING, checked_text, is_foreign, listed
from nonpoly._formulas.syntax.tokens import check_name
from nonpoly._numbers.decimals import exact_text
from nonpoly._numbers.inputs import is_sympy, parameter

_NUMBERS = (
    "it asks for the value of its variable, but is called on a symbol; write numpy.exp or "
    "sympy.exp for math.exp and the like, and leave out float(), numpy.array() and "
    "numpy.vectorize"
)
_TRUTH = (
    "it asks whether a condition holds, but is called on a symbol; write numpy.where(x < 0, a, b) "
    "for if, & and | for and and or, (a < x) & (x < b) for a < x < b, and numpy.maximum for max"
)
_EQUALITY = "== and != hold at single points; write < or >, or leave it out"
# Few people type so many digits, and few rounded results have fewer.
_LONG, _LONG_SINGLE = 13, 6
_OF_UNITS = ("hbar", "ħ", "coulomb")
_ROUNDED = 3  # are named in the warning
# What a symbol may cause where a number would not, and who may catch it with no harm.
_OF_SYMBOLS = (TypeError, AttributeError, ValueError, NotImplementedError)
_LIBRARIES = frozenset(("nonpoly", "numpy", "sympy", "mpmath", "scipy", "pint"))


def _joined(kind: type[Sum] | type[Product], a: Tree, b: Tree) -> Tree:
    """Flat, so that a sum made in a loop is not nested past the limit."""
    return kind((*children(a), b) if isinstance(a, kind) else (a, b))


def _added(a: Tree, b: Tree) -> Tree:
    if calls.is_condition(a) and calls.is_condition(b):
        raise InputError(
            "a sum of two conditions is ambiguous, as numpy takes it for or; write | for that, "
            "or 1*(x < a) + 1*(x < b)"
        )
    return b if a == ZERO else _joined(Sum, a, b)


def _logarithm(base: int, u: Tree) -> Tree:
    return calls.quotient(Call("log", u), Call("log", number(base)))


# By numpy's names, beside the functions that a text may hold.
_OPERATIONS: dict[str, Callable[..., Tree]] = {
    "add": _added,
    "subtract": lambda a, b: _joined(Sum, a, calls.minus(b)),
    "multiply": partial(_joined, Product),
    "divide": lambda a, b: _joined(Product, a, calls.inverse(b)),
    "floor_divide": lambda a, b: Call("floor", calls.quotient(a, b)),
    "remainder": calls.modulo,
    "float_power": calls.raised,
    "negative": calls.minus,
    "reciprocal": calls.inverse,
    "exp2": partial(calls.raised, TWO),
    "log2": partial(_logarithm, 2),
    "log10": partial(_logarithm, 10),
    "hypot": lambda *sides: calls.call("sqrt", [Sum(tuple(calls.raised(u, TWO) for u in sides))]),
    "clip": lambda u, low, high: calls.call("min", [calls.call("max", [u, low]), high]),
    "zeros_like": lambda _: ZERO,
    "ones_like": lambda _: ONE,
    "full_like": lambda _, value: value,
    "positive": lambda u: u,
    "heaviside": lambda u, _: Product((ONE, Call("step", u))),  # a number, and no condition
    **dict.fromkeys(("greater", "greater_equal"), calls.greater),
    **dict.fromkeys(("less", "less_equal"), lambda a, b: calls.greater(b, a)),
    **dict.fromkeys(("logical_and", "bitwise_and"), lambda *both: calls.all_of(both)),
    **dict.fromkeys(("logical_or", "bitwise_or"), lambda *both: calls.any_of(both)),
    **dict.fromkeys(("logical_not", "invert"), calls.negation),
}


class _Trace:
    """One call of a function, and the long floats that it used."""

    def __init__(self, variable: str, known: Collection[str]) -> None:
        self.variable, self.known = variable, known
        self.rounded: dict[str, None] = {}
        self.uses_sympy = False
        self.refusal: InputError | None = None  # it stands even if the function catches it
        self.errors: list[Exception] = []

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Collect the errors in the caller's code, where `except` is a branch like any other."""
        importing: list[FrameType] = []

        def on_event(frame: FrameType, event: str, detail: Any) -> Any:
            if event == "exception" and not importing and isinstance(detail[1], _OF_SYMBOLS):
                self.errors.append(detail[1])
            elif event == "return" and frame in importing:
                importing.pop()
            return on_event

        def on_call(frame: FrameType, *_: object) -> Any:
            package = str(frame.f_globals.get("__name__")).partition(".")[0]
            if frame.f_code.co_name == "<module>":
                importing.append(frame)
            elif package in _LIBRARIES or package in sys.stdlib_module_names:
                return None
            frame.f_trace_lines = False
            return on_event

        before = sys.gettrace()
        sys.settrace(on_call)
        try:
            yield
        finally:
            sys.settrace(before)

    def refuse(self, message: str) -> NoReturn:
        self.refusal = self.refusal or InputError(message)
        raise InputError(message)

    def _number(self, value: Any) -> Tree:
        exact = parameter(value, "a number in it")
        kind = type(value).__name__.lower()
        if isinstance(value, float) or kind.startswith(("float", "mpf", "longdouble")):
            digits = exact_text(exact).partition("e")[0].replace(".", "").strip("-0")
            if len(digits) >= (_LONG_SINGLE if kind in ("float16", "float32") else _LONG):
                self.rounded[exact_text(abs(exact))] = None
        return Number(exact)

    def _returned(self, expression: Any) -> Tree:
        from nonpoly._formulas.syntax.to_sympy import symbol

        tree = from_sympy(expression)
        for each in expression.free_symbols:
            if each != symbol(self.variable) and symbol_name(each) not in self.known:
                self.refuse(f"the sympy symbol {each!s:.30} is not its argument, nor a parameter")
        for each in expression.atoms(sys.modules["sympy"].Float):
            self._number(each)
        return tree

    def tree(self, value: Any) -> Tree:
        if isinstance(value, _Symbol):
            return value.tree
        if is_sympy(value):
            return self._returned(value)
        if type(value).__name__ == "ndarray" and value.ndim == 0:
            value = value[()]
        if isinstance(value, str) or value is None:
            self.refuse(f"it gives {quoted(value)} where a number or a formula belongs")
        return self._number(value)

    def at(self, curve: str, argument: Any) -> "_Symbol":
        return _Symbol(self, Call(curve, self.tree(argument)))

    def apply(self, name: str, operands: Sequence[Any]) -> "_Symbol":
        try:
            trees = [*map(self.tree, operands)]
            if name in _OPERATIONS:
                return _Symbol(self, _OPERATIONS[name](*trees))
            if not (function := calls.function_named(name)):
                raise InputError(f"{name} is not among the functions {calls.LISTED}")
            return _Symbol(self, calls.call(function, trees))
        except InputError as cause:
            self.refuse(str(cause))


def _operator(name: str, way: int = 1) -> Callable[..., Any]:
    return lambda *operands: operands[0].trace.apply(name, operands[::way])


def _refusal(message: str) -> Callable[..., Any]:
    return lambda self, *_, **__: self.trace.refuse(message)


class _Symbol:
    """Stands for a number, and records what is done to it."""

    def __init__(self, trace: _Trace, tree: Tree) -> None:
        self.trace, self.tree = trace, tree

    __add__, __radd__ = _operator("add"), _operator("add", -1)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", -1)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", -1)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", -1)
    __floordiv__, __rfloordiv__ = _operator("floor_divide"), _operator("floor_divide", -1)
    __mod__, __rmod__ = _operator("remainder"), _operator("remainder", -1)
    __pow__, __rpow__ = _operator("power"), _operator("power", -1)
    __neg__, __pos__, __abs__ = _operator("negative"), _operator("positive"), _operator("abs")
    __lt__ = __le__ = _operator("less")
    __gt__ = __ge__ = _operator("greater")
    __and__ = __rand__ = _operator("logical_and")
    __or__ = __ror__ = _operator("logical_or")
    __invert__ = _operator("logical_not")
    __bool__ = _refusal(_TRUTH)
    __ne__ = _refusal(_EQUALITY)
    __xor__ = __rxor__ = _refusal("^ is not a power in Python; write **")
    __float__ = __int__ = __index__ = __complex__ = __round__ = __array__ = _refusal(_NUMBERS)
    __floor__ = __ceil__ = __trunc__ = _refusal(_NUMBERS)
    __getitem__ = __setitem__ = __len__ = _refusal(
        "it takes its variable for an array; write numpy.where(x < 0, a, b) for a mask"
    )
    _op_priority = 100  # sympy leaves an operation to the methods above

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        """Piecewise asks a condition for its class, and calls `has`, before it converts it."""
        logic = sys.modules.get("sympy.logic.boolalg")
        return logic.Boolean if logic and calls.is_condition(self.tree) else _Symbol

    def has(self, _: object) -> bool:
        return False

    def __eq__(self, other: object) -> bool:
        if not sys._getframe(1).f_globals.get("__name__", "").startswith("sympy."):
            self.trace.refuse(_EQUALITY)
        return self is other  # Piecewise asks whether a condition is the object True.

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            self.trace.refuse(f"{ufunc.__name__} must be called with its operands alone")
        return self.trace.apply(ufunc.__name__, operands)

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        name = function.__name__
        if name == "polyval" and function.__module__ == "numpy" and not options:
            return reduce(lambda total, c: total * operands[1] + c, operands[0])
        if name in ("piecewise", "select"):
            self.trace.refuse(f"numpy.{name} is not supported; write numpy.where(x < 0, a, b)")
        if options or name not in ("where", *_OPERATIONS):
            self.trace.refuse(f"numpy.{name}{' with options' * bool(options)} is not supported")
        return self.trace.apply(name, operands)

    def _sympy_(self) -> Any:
        from nonpoly._formulas.syntax.to_sympy import to_sympy

        self.trace.uses_sympy = True
        return to_sympy(calls.check_extent(self.tree))


def _variable_name(argument: str) -> str:
    with suppress(InputError):
        if argument not in ("i", "j") and not argument.startswith("_"):
            return check_name(argument)
    return "x"


def _arguments(
    function: Any, known: Collection[str], is_anonymous: bool
) -> tuple[list[str], list[str], str]:
    """The names to pass by position and by keyword, and which of them is the variable."""
    try:
        listing = [*inspect.signature(function).parameters.values()]
    except (TypeError, ValueError):
        listing = []
    if not listing and not inspect.isfunction(function):
        return ["x"], [], "x"
    named = [x for x in listing if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD)]
    free = [x.name for x in named if x.name not in known and x.default is x.empty]
    if not named and listing:
        return ["x"], [], "x"
    if len(free) != 1:
        held = f"has {listed(free)}" if free else "has none"
        raise InputError(
            f"it must have one argument with no value, its variable, and {held}; any other needs "
            f"a default, or a value in {SETTING}"
        )
    passed = [x for x in named if x.name in (*free, *known)]
    for each in passed:  # The caller did not give these values, and may not know of them.
        if each.default is not each.empty and (is_anonymous or each.name in _OF_UNITS):
            raise InputError(
                f"{each.name:.30} has a default, and a value in the problem too; drop the default, "
                "or rename the argument"
            )
    by_place = [
        x.name
        for x, own in zip(passed, named, strict=False)
        if x is own and x.kind != x.KEYWORD_ONLY
    ]
    return by_place, [x.name for x in passed[len(by_place) :]], free[0]


def check_defaults(function: Any, name: str, stated: Mapping[str, object]) -> None:
    """The l=0 of V(r, l=0) must not stand beside an l=2 that seems to set it."""
    try:
        listing = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return
    for key, value in stated.items():
        if value is None or key not in listing or listing[key].default is inspect.Parameter.empty:
            continue
        default = listing[key].default
        with suppress(InputError):
            if default is value or parameter(default, key) == parameter(value, key):
                continue
        raise InputError(
            f"{name}, a Python function: {key} has the default {quoted(default)}, and the {key} of "
            "the problem does not set it; give it the same value, or rename the argument"
        )


def _traced(function: Any, known: Collection[str], is_anonymous: bool) -> tuple[str, list[str]]:
    by_place, by_keyword, argument = _arguments(function, known, is_anonymous)
    variable = "x" if is_anonymous and argument != "r" else _variable_name(argument)
    if variable in known:
        raise InputError(f"its variable is taken to be {variable}, which is a parameter too")
    trace = _Trace(variable, known)
    symbols: dict[str, Any] = {
        name: _Symbol(trace, Name(variable if name == argument else name))
        for name in (*by_place, *by_keyword)
    }
    for curve in calls.curve_names(known) & symbols.keys():
        symbols[curve] = partial(trace.at, calls.CurveName(curve))
    try:
        with trace.watching():
            result = function(*map(symbols.get, by_place), **{x: symbols[x] for x in by_keyword})
    except Exception as cause:
        if not trace.refusal:
            mixed = "; numpy's functions cannot take what sympy's return" * trace.uses_sympy
            raise InputError(
                f"called on a symbol, it raised {type(cause).__name__}: {cause!s:.200}. Build it "
                f"from arithmetic, numpy's or sympy's functions and numpy.where{mixed}"
            ) from cause
    if trace.refusal:
        raise trace.refusal
    for error in trace.errors[:1]:
        raise InputError(
            f"called on a symbol, it caught {type(error).__name__}: {error!s:.200}. On a number it "
            "might take another branch; leave out try and except"
        )
    tree = calls.check_extent(trace.tree(result))
    if any(map(is_foreign, nodes(tree))):
        raise InputError("it holds a sympy number that no text can state; make that a parameter")
    heading = "" if variable in ("x", "r") else f"V({variable}) = "
    return heading + checked_text(tree), [*trace.rounded]


def _doubt(rounded: list[str]) -> str:
    shown = listed([text[:30] for text in rounded[:_ROUNDED]] + ["more"] * bool(rounded[_ROUNDED:]))
    return (
        f"took the float{'s' * bool(rounded[1:])} {shown} as exactly those digits, though Python "
        "may have rounded a constant such as π or 1/3. For the constant write sympy.pi, "
        'sympy.sqrt(2) or Fraction(1, 3); for the digits, Fraction("...")'
    )


def function_text(given: object, name: str, known: Collection[str], is_anonymous: bool) -> str:
    """Its arguments that are `known` stay parameters.

    With `is_anonymous` the variable is called x or r, and the caller has not named the parameters.
    """
    subject = f"{name}, a Python function"
    try:
        text, rounded = _traced(given, known, is_anonymous)
    except InputError as cause:
        raise InputError(f"{subject}: {cause}") from cause.__cause__
    if rounded:
        warn_of_reading(f"{subject}: {_doubt(rounded)}")
    return text
