"""A formula that names the angular momentum. These checks guard the reading, and prove nothing."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

from flint import fmpq

from nonpoly._errors import InputError, UndecidedError, reading_warnings_to, warn_of_reading
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.forms import sign
from nonpoly._formulas.exact.tree import Name, Tree, X
from nonpoly._formulas.syntax import reading
from nonpoly._formulas.syntax.binding import bind
from nonpoly._formulas.syntax.reading import Value
from nonpoly._formulas.tails.behaviour import expanded
from nonpoly._numbers.precision import working_precision
from nonpoly._problem.deltas import split

ANGULAR_NAMES = ("l", "ell", "\N{SCRIPT SMALL L}")
ROTOR_NAMES = ("L", "J", "j")  # suspect only where they equal l
_MAY_NAME_L = re.compile(r"(?<![A-Za-z])l(?![A-Za-z])|ell|\N{SCRIPT SMALL L}")
_TRIAL_L = 7  # past the values at which formulas tend to have poles
_AS_L = "l= (--l on the command line)"


def names_without_value(formula: object, values: Mapping[str, Value]) -> tuple[list[str], str]:
    """The spellings of l that have no value, and the variable. A lone name is the variable."""
    if isinstance(formula, str) and not _MAY_NAME_L.search(formula):
        return [], ""
    with reading_warnings_to(None), suppress(InputError):
        parsed = reading.parse(formula, (*values, *ANGULAR_NAMES))
        free = parsed.free(values)
        if others := [name for name in free if name not in ANGULAR_NAMES]:
            return [x for x in free if x in ANGULAR_NAMES], "r" if "r" in others else others[0]
    return [], ""


@lru_cache(maxsize=256)
def _has_square_over_square(tree: Tree) -> bool | None:
    """Whether the coefficient of 1/r² at r = 0 has a second difference in l; None if undecided."""
    terms = [x for x in t.summands(tree) if any(isinstance(node, Name) for node in t.nodes(x))]
    with working_precision(160), suppress(InputError, UndecidedError):
        parts = [
            t.multiply(
                t.number(weight), bind(term, dict.fromkeys(ANGULAR_NAMES, t.number(_TRIAL_L + k)))
            )
            for term in terms
            for k, weight in enumerate((1, -2, 1))
        ]
        moment = t.substitute(t.multiply(X, X, t.add(*parts)), t.divide(t.ONE, X))
        if found := expanded(reading.bind_values(moment, None, {})):
            level, others = found.expansion.split
            rest = found.expansion.rest
            if others.vanishes or not rest or rest[0].trend < 0:
                return level != fmpq(0) and sign(level) != 0
    return None


def _holds_centrifugal(tree: Tree, variable: str, values: Mapping[str, Value]) -> bool | None:
    others = {name: value for name, value in values.items() if name not in ANGULAR_NAMES}
    return _has_square_over_square(reading.bind_values(split(tree)[0] or t.ZERO, variable, others))


def check_served(
    tree: Tree, variable: str, values: Mapping[str, Value], name: str, has_l: bool, dim: int | None
) -> None:
    """For a radial formula whose `name` is not among the parameters."""
    holds = _holds_centrifugal(tree, variable, values)
    if holds:
        # In other dimensions a term in 1/r² is added even for l = 0.
        keep = f", or keep it, pass no l, and give {name} with {reading.SETTING}"
        raise InputError(
            f"it holds the centrifugal term, which {_AS_L} adds by itself, so that it would count "
            f"twice; take the term out and pass l{keep if dim in (None, 3) else ''}"
        )
    if not has_l:
        raise InputError(
            f"{name} has no value; if it is the angular momentum, pass {_AS_L}, and if not, "
            f"call it something else and give it with {reading.SETTING}"
        )
    if holds is None:
        raise InputError(
            f"cannot decide whether it holds the centrifugal term, which {_AS_L} adds by itself; "
            f"if it does not, give {name} the same value with {reading.SETTING} too"
        )


def warn_of_variable(name: str) -> None:
    warn_of_reading(
        f"{name} is taken as the variable, since the potential has no other; if that is meant, "
        "write r for it, and if it is the angular momentum, write its value"
    )


def warn_of_parameter(
    tree: Tree, variable: str, values: Mapping[str, Value], name: str, l: int
) -> None:
    """For a radial formula whose `name` is among the parameters."""
    is_same = values[name].shown == l
    if (is_same and not l) or (name in ROTOR_NAMES and not is_same):
        return
    if _holds_centrifugal(tree, variable, {**values, name: Value(Name("l"), l)}):
        if l:
            warn_of_reading(
                f"the potential holds a centrifugal term in {name}, and {_AS_L} adds another, so "
                "it counts twice; to count it once pass no l, and to keep both call the parameter "
                "something else"
            )
    elif not is_same:
        warn_of_reading(
            f"the parameter {name} is not taken as the angular momentum, which is l = {l} here; "
            f"if it is meant to be, give it as {_AS_L} instead, or in batch pass "
            "--column l=HEADING; if not, call it something else"
        )
