"""The interval, and the condition at each of its ends."""

from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from nonpoly._errors import InputError, quoted
from nonpoly._formulas.exact.tree import ZERO, Tree, subtract
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._problem.constants import Constants, Stated, infinity_in

_PERIODIC = ("periodic", "antiperiodic", "anti-periodic", "bloch", "floquet")
_CONDITIONS = '"dirichlet", "neumann", None, or a number c for psi\' = c*psi'

Given = tuple[object, object] | None
Pair = tuple[Stated, Stated]


class Domain(NamedTuple):
    start: Tree | None  # None is infinite
    end: Tree | None
    left: Tree | None  # c of ψ' = cψ; None is Dirichlet or the default
    right: Tree | None
    ends_given: tuple[bool, bool]


def _pair(value: object, name: str, example: str) -> tuple[object, object]:
    entries: list[object] = []
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Set | Mapping):
        with suppress(TypeError):  # numpy's arrays of no dimension
            entries = list(islice(value, 3))
    if len(entries) != 2:
        raise InputError(f"{name} must be a pair, such as {example}; got {quoted(value)}")
    return entries[0], entries[1]


def _point(value: object, name: str, constants: Constants) -> Stated:
    if word := infinity_in(value):
        return Stated.word(word)
    return constants.read(value, name)


def _interval(interval: Given, is_radial: bool, constants: Constants) -> Pair:
    if interval is None:
        return Stated.word(None, ZERO if is_radial else None), Stated.word(None)
    first, second = interval
    start = _point(first, "the start of interval", constants)
    end = _point(second, "the end of interval", constants)
    if start.tree is None or end.tree is None:
        is_rising = start.shown != "inf" and end.shown != "-inf"
    else:
        is_rising = constant_sign(subtract(end.tree, start.tree)) == 1
    if not is_rising:
        raise InputError(f"interval must start below its end; got {quoted((first, second))}")
    if is_radial and (start.tree is None or constant_sign(start.tree) not in (0, 1)):
        raise InputError(
            f"a radial interval must start at 0 or above; got {quoted(first)}. "
            "For one dimension pass dim=1, with no l or gamma"
        )
    return start, end


def _refuse_periodic(value: object) -> None:
    if isinstance(value, str) and value.strip().lower() in _PERIODIC:
        raise InputError(f"periodic ends are not supported; each end must be {_CONDITIONS}")


def _condition(value: object, side: str, point: Tree | None, constants: Constants) -> Stated:
    _refuse_periodic(value)
    word = value.strip().lower() if isinstance(value, str) else None
    if value is None or word == "none":
        return Stated.word(None)
    if point is None:
        raise InputError(
            f"the {side} end is infinite, where psi decays, so its entry of ends must be None "
            f"(none on the command line); got {quoted(value)}"
        )
    if word in ("dirichlet", "neumann"):
        return Stated.word(word, ZERO if word == "neumann" else None)
    try:
        return constants.read(value, "c")
    except InputError as cause:
        detail = f"got {quoted(value)}" if word and word.isalpha() else str(cause)
        raise InputError(f"the {side} entry of ends must be {_CONDITIONS}; {detail}") from None


def read_pairs(interval: object, ends: object) -> tuple[Given, Given]:
    _refuse_periodic(ends)
    return (
        None if interval is None else _pair(interval, "interval", '(0, "pi") or (0, "inf")'),
        None if ends is None else _pair(ends, "ends", '("neumann", "dirichlet")'),
    )


def read_domain(
    interval: Given, ends: Given, is_radial: bool, constants: Constants
) -> tuple[Domain, dict[str, Pair]]:
    """The domain, and those of `interval` and `ends` that were stated."""
    start, end = _interval(interval, is_radial, constants)
    given = ends or (None, None)
    left = _condition(given[0], "left", start.tree, constants)
    right = _condition(given[1], "right", end.tree, constants)
    stated = left.shown is not None, right.shown is not None
    pairs = {} if interval is None else {"interval": (start, end)}
    pairs |= {"ends": (left, right)} if any(stated) else {}
    return Domain(start.tree, end.tree, left.tree, right.tree, stated), pairs
