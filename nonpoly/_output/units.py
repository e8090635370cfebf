"""Units in the headings of a table and on the axes of a picture."""

import re
from collections.abc import Iterable

from nonpoly._output.latex import Math, escape
from nonpoly._problem import General, Problem

_KINDS = {
    **dict.fromkeys(("energy", "excitation", "estimate", "coefficient", "value"), "result"),
    **dict.fromkeys(("bottom", "top", "gap"), "result"),
    **dict.fromkeys(("x", "r", "node"), "length"),
}
_PART = re.compile(r"\^(-?[0-9]+)|([^\W_]+)(?:_([^\W_]+))?|(.)")
_SIGNS = {"*": r"\,", "/": "/", " ": r",\ ", "_": r"\_"}


def unit_labels(problems: Iterable[Problem]) -> dict[str, str]:
    """By kind, for problems that share their units."""
    held = (problem._units for problem in problems if isinstance(problem, General))
    return next((units.labels for units in held if units), {})


def unit_cell(problem: Problem) -> dict[str, str]:
    """The column that names the unit of a level, where a heading may not."""
    return {"energy_unit": labels["result"]} if (labels := unit_labels([problem])) else {}


def unit_latex(label: str, is_drawn: bool = False) -> str:
    """For math mode. mathtext sets Å and μ as they are, and TeX only as text."""

    def word(text: str) -> str:
        return rf"\mathrm{{{text}}}" if is_drawn or text.isascii() else rf"\mbox{{{escape(text)}}}"

    def part(match: re.Match[str]) -> str:
        power, name, index, sign = match.groups()
        if name:
            return word(name) + (f"_{{{word(index)}}}" if index else "")
        return f"^{{{power}}}" if power else _SIGNS.get(sign, "")

    return _PART.sub(part, label)


def with_unit(heading: str, labels: dict[str, str], is_typeset: bool) -> str:
    if not (label := labels.get(_KINDS.get(heading, ""))):
        return heading
    text, name = f"{heading} ({label})", rf"\mathrm{{{heading}}}" if heading[1:] else heading
    return Math(text, rf"{name}\ ({unit_latex(label)})") if is_typeset else text
