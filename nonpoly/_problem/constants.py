"""Constants that may use a problem's parameters, and how each is stated again."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from nonpoly._errors import InputError, reading_warnings_to
from nonpoly._formulas.exact.tree import Tree
from nonpoly._formulas.syntax.reading import Value, checked_text, parse, read_constant
from nonpoly._numbers.decimals import as_fmpq, exact_text
from nonpoly._numbers.inputs import MINUS_SIGNS, is_sympy

_INFINITE = ("inf", "infinity", "oo", "∞", "\\infty", "np.inf", "numpy.inf", "math.inf")


class Stated(NamedTuple):
    """A constant, or with no tree a word such as "inf"."""

    tree: Tree | None
    shown: Any  # its value
    argument: Any  # for a repr or a pickle; it keeps the names of the parameters
    typed: Any

    @classmethod
    def word(cls, text: str | None, tree: Tree | None = None) -> "Stated":
        return cls(tree, text, text, text)


def argument_for(shown: Any) -> Any:
    """What states a constant again, in a repr, a pickle or a table."""
    return exact_text(as_fmpq(shown)) if isinstance(shown, Fraction) else shown


def as_typed(given: object, shown: Any) -> Any:
    """For people to read: the user's own text, if there was one."""
    return " ".join(given.split()) if isinstance(given, str) else argument_for(shown)


def infinity_in(value: object) -> str | None:
    """The word "inf" or "-inf", if the value is any spelling of it."""
    is_float = isinstance(value, float) and math.isinf(value)
    is_text = isinstance(value, str) or type(value).__name__ in ("mpf", "Decimal", "float32")
    if is_float or is_text or (is_sympy(value) and getattr(value, "is_infinite", False)):
        text = str(value).translate(MINUS_SIGNS).strip().lower()
        if text.removeprefix("-" if text.startswith("-") else "+") in _INFINITE:
            return "-inf" if text.startswith("-") else "inf"
    return None


def names_used(constants: Iterable[object], known: Iterable[str]) -> set[str]:
    """The known names in these constants. One that cannot be read may use any, and fails later."""
    known, used = tuple(known), set()
    for constant in constants if known else ():
        if infinity_in(constant):
            continue
        if (isinstance(constant, str) and constant.strip("0123456789./+-")) or is_sympy(constant):
            try:
                with reading_warnings_to(None):
                    used |= set(parse(constant, known, lone_e=True).names)
            except InputError:
                used |= set(known)
    return used & set(known)


class Constants:
    """Reads the constants of one problem, and keeps track of the parameters that they use."""

    def __init__(self, known: Mapping[str, Value]) -> None:
        self._known = dict(known)
        self.used: set[str] = set()

    def read(self, given: object, name: str) -> Stated:
        value = read_constant(given, name, self._known)
        argument = argument_for(value.shown)
        if used := names_used([given], self._known):
            self.used |= used
            with reading_warnings_to(None):
                argument = checked_text(parse(given, self._known, lone_e=True).tree)
        return Stated(*value, argument, as_typed(given, argument))
