"""Lists and ranges of parameters, and the problems that they make."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, product
from typing import Any, NamedTuple

from flint import fmpq

from nonpoly import _limits
from nonpoly._errors import InputError, quoted
from nonpoly._formulas.exact.tree import Number, add, divide, multiply, number, subtract
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._formulas.syntax.reading import bind_values, read_constant
from nonpoly._numbers.decimals import exact_text
from nonpoly._numbers.inputs import MINUS_SIGNS, parameter
from nonpoly._problem.building import DIFFERENCE, read_settings

_LISTED = ("kinetic", "lam", "g", "B", "dim", "l", "gamma", "phase")
_WHOLE = ("dim", "l")
_WHOLE_RANGE = re.compile(r"([+-]?[0-9]+)\s*-\s*([+-]?[0-9]+)()")
_RANGE = re.compile(r"([^:]+?)\s*\.\.\s*([^:]+?)(?:\s*:\s*(.+))?")


def too_many() -> InputError:
    return InputError(f"the lists ask for more than the limit of {_limits.LEVELS_PER_CALL} levels")


def _entries(text: str) -> list[str]:
    """Split at each comma outside brackets, and so not at those of where(x < 0, 1, exp(x))."""
    entries, depth = [""], 0
    for piece in re.split(r"([,()\[\]{}])", text):
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if piece == "," and depth <= 0:
            entries.append("")
        else:
            entries[-1] += piece
    return entries


class _Part(NamedTuple):
    """An entry of a list. A range is counted first, and written out only if it is in bounds."""

    size: int
    values: Iterable[str]


def _range(match: re.Match[str], name: str, resolve: Callable[[str], str]) -> _Part:
    first, last, step = (parameter(resolve(text or "1"), name) for text in match.groups())
    if step <= 0 or last < first or (not match[3] and first.q * last.q > 1):
        raise InputError(
            f"a range of {name} must rise, and needs a step unless its ends are whole, as in 0-2 "
            f"or 0..1:0.25; got {quoted(match[0])}"
        )
    size = int(((last - first) / step).floor()) + 1
    return _Part(size, (exact_text(first + k * step) for k in range(size)))


def _phase_range(match: re.Match[str]) -> _Part:
    """Its ends and step may be irrational, as in 0..pi:pi/10."""
    first, last, step = (read_constant(text or "1", "phase").tree for text in match.groups())
    span = subtract(last, first)
    if not match[3] or constant_sign(step) != 1 or constant_sign(span) not in (0, 1):
        raise InputError(
            "a range of phase must rise, and needs a step, as in 0..pi:pi/10; "
            f"got {quoted(match[0])}"
        )
    steps = constant_bounds(divide(span, step), 64)[1].floor()
    steps -= constant_sign(subtract(span, multiply(Number(fmpq(steps)), step))) == -1
    phases = (add(first, multiply(number(k), step)) for k in range(int(steps) + 1))
    return _Part(int(steps) + 1, (plain_text(bind_values(x, None, {})) for x in phases))


def _read_list(text: str, name: str, resolve: Callable[[str], str] = str) -> _Part:
    found: list[_Part] = []
    parts = [part.strip() for part in _entries(text.translate(MINUS_SIGNS))]
    for position, part in enumerate(parts):
        if position and re.match("0[0-9]", part):
            raise InputError(
                f"in {name} a comma separates values, so {quoted(text)} is unclear; "
                "write numbers with a decimal point and no thousands mark"
            )
        match = _WHOLE_RANGE.fullmatch(part) or _RANGE.fullmatch(part)
        if not match and DIFFERENCE.fullmatch(part):
            raise InputError(f"a range of {name} needs a step, as in 0..1:0.25; got {quoted(part)}")
        if match and name == "phase" and re.search("pi|π", part):
            found.append(_phase_range(match))
        else:
            found.append(_range(match, name, resolve) if match else _Part(1, [part]))
    return _Part(sum(x.size for x in found), chain.from_iterable(x.values for x in found))


def read_values(text: str, name: str, resolve: Callable[[str], str] = str) -> list[str]:
    """From text such as "0.1,1,10", "0-2" or "0..1:0.25". `resolve` reads the parts of a range."""
    size, values = _read_list(text, name, resolve)
    if size > _limits.LEVELS_PER_CALL:
        raise too_many()
    return list(values)


def parts_of(text: str) -> list[str]:
    """The constants of a list, with the ends and step of each range."""
    return [part for entry in _entries(text) for part in re.split(r"\.\.|:", entry)]


def _typed(name: str, text: str) -> str | int:
    """Other text is left for the problem to refuse."""
    return int(text) if name in _WHOLE and re.fullmatch(r"[+-]?[0-9]{1,18}", text) else text


def combinations(given: Mapping[str, Any], levels_each: int) -> Iterator[dict[str, Any]]:
    """Each choice from the lists. The parameters change slowest, and l or the phase fastest."""
    settings = {
        name: _read_list(text, name) for name, text in read_settings(given["parameters"]).items()
    }
    lists = {name: _read_list(given[name], name) for name in _LISTED if given[name] is not None}
    problems = math.prod(part.size for part in (*settings.values(), *lists.values()))
    if problems * levels_each > _limits.LEVELS_PER_CALL:
        raise too_many()
    if problems > _limits.FILE_ROWS:
        raise InputError(f"the lists ask for more than the limit of {_limits.FILE_ROWS} problems")
    typed = ([_typed(name, text) for text in part.values] for name, part in lists.items())
    for values, choice in product(product(*(x.values for x in settings.values())), product(*typed)):
        yield {
            **given,
            **dict(zip(lists, choice, strict=True)),
            "parameters": dict(zip(settings, values, strict=True)),
        }
