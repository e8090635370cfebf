"""The interval, and the condition at each of its ends."""

import re
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from nonpoly._errors import InputError, quoted
from nonpoly._formulas.exact.tree import ZERO, Tree, subtract
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._formulas.syntax.reading import SETTING
from nonpoly._problem.constants import Constants, Stated, infinity_in

PERIODIC = "periodic"
_NEARLY_PERIODIC = re.compile(r"(?:anti|semi|quasi)[-_ ]?periodic|bloch|floquet|a?pbc|twisted")
_CONDITIONS = '"dirichlet", "neumann", None, or a number c for psi\' = c*psi'
_NEEDS_CELL = (
    'periodic ends need a finite interval, which is one period, such as (0, "2*pi") '
    "(--interval 0 2*pi on the command line)"
)

Given = tuple[object, object] | None
Pair = tuple[Stated, Stated]
Statements = dict[str, Pair | Stated]


class Domain(NamedTuple):
    start: Tree | None  # None is infinite
    end: Tree | None
    left: Tree | None  # c of ψ' = cψ; None is Dirichlet or the default
    right: Tree | None
    ends_given: tuple[bool, bool]
    phase: Tree | None = None  # None unless the ends are periodic


class Request(NamedTuple):
    """The arguments that state a domain. Periodic ends are a phase, with no `ends`."""

    interval: Given
    ends: Given
    phase: object

    def constants(self) -> list[object]:
        return [*(self.interval or ()), *(self.ends or ()), self.phase]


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


def speaks_of_period(text: str) -> bool:
    word = text.strip().lower()
    return word == PERIODIC or bool(_NEARLY_PERIODIC.fullmatch(word))


def _is_periodic(value: object) -> bool:
    """Refuses the kindred words, which leave the phase to be guessed."""
    word = value.strip().lower() if isinstance(value, str) else ""
    if word != PERIODIC and speaks_of_period(word):
        phase = "pi" if word.startswith(("a", "semi")) else "..."
        raise InputError(
            f'for {quoted(value)} ends give ends="periodic" and phase="{phase}" (--periodic '
            f"--phase {phase} on the command line), which mean psi(b) = exp(i*phase)*psi(a)"
        )
    return word == PERIODIC


def _condition(value: object, side: str, point: Tree | None, constants: Constants) -> Stated:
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


def read_request(interval: object, ends: object, phase: object) -> Request:
    span = None if interval is None else _pair(interval, "interval", '(0, "pi") or (0, "inf")')
    if isinstance(ends, str) and _is_periodic(ends):
        ends = ends, ends
    pair = None if ends is None else _pair(ends, "ends", '("neumann", "dirichlet"), or "periodic"')
    joined = sum(map(_is_periodic, pair or ()))
    if joined == 1:
        raise InputError('one end alone cannot be periodic; ends="periodic" joins the two')
    if joined and span is None:
        raise InputError(_NEEDS_CELL)
    if joined:
        return Request(span, None, 0 if phase is None else phase)
    if phase is not None:
        raise InputError(
            'phase needs ends="periodic" (--periodic on the command line); '
            f"a parameter of that name is given with {SETTING}"
        )
    return Request(span, pair, None)


def _ring(request: Request, is_radial: bool, constants: Constants) -> tuple[Domain, Statements]:
    if is_radial:
        raise InputError("periodic ends are for one dimension; pass dim=1, with no l or gamma")
    start, end = _interval(request.interval, False, constants)
    if start.tree is None or end.tree is None:
        raise InputError(_NEEDS_CELL)
    phase = constants.read(request.phase, "phase")
    stated: Statements = {"interval": (start, end), "ends": Stated.word(PERIODIC), "phase": phase}
    return Domain(start.tree, end.tree, None, None, (False, False), phase.tree), stated


def read_domain(
    request: Request, is_radial: bool, constants: Constants
) -> tuple[Domain, Statements]:
    """The domain, and those of `interval`, `ends` and `phase` that were stated."""
    interval, ends, phase = request
    if phase is not None:
        return _ring(request, is_radial, constants)
    start, end = _interval(interval, is_radial, constants)
    given = ends or (None, None)
    left = _condition(given[0], "left", start.tree, constants)
    right = _condition(given[1], "right", end.tree, constants)
    stated = left.shown is not None, right.shown is not None
    pairs: Statements = {} if interval is None else {"interval": (start, end)}
    pairs |= {"ends": (left, right)} if any(stated) else {}
    return Domain(start.tree, end.tree, left.tree, right.tree, stated), pairs
