"""The words of a picture. A user's text reaches mathtext only by way of its parsed tree."""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import accumulate
from typing import Any

from flint import fmpq
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

from nonpoly._errors import InputError, reading_warnings_to
from nonpoly._formulas.exact.tree import ONE, Name, Tree
from nonpoly._formulas.syntax.reading import parse
from nonpoly._numbers.decimals import decimal_exponent, significant, ten_to
from nonpoly._numbers.scales import from_float
from nonpoly._output.latex_formulas import drawn_text
from nonpoly._plot.curves import value_of
from nonpoly._plot.rulers import Cut, Stretched
from nonpoly._plot.scene import Scene, has_real_states
from nonpoly._problem import General, Oscillator, Potential, Problem, SturmLiouville
from nonpoly._problem.building import equation_of
from nonpoly._problem.constants import argument_for

_LONGEST, _DEEPEST = 160, 5  # mathtext is slow on more characters, or on more nested brackets
_TITLE_LINES = 3
_NAMED_WELLS = 3


def number_text(value: fmpq | float, digits: int) -> str:
    """For math mode, rounded. A tie keeps its 5, as the value may only have been near it."""
    if isinstance(value, fmpq) and value:
        digits += (value * ten_to(digits - 1 - decimal_exponent(value))).q == 2
    text = significant(from_float(value) if isinstance(value, float) else value, digits)
    figures, _, exponent = text.partition("e")
    if "." in figures:
        figures = figures.rstrip("0").rstrip(".")
    return rf"{figures} \times 10^{{{int(exponent)}}}" if exponent else figures


def _width(text: str, size: float) -> float:
    """In points; infinite if mathtext cannot set it."""
    font = FontProperties(size=size)
    try:
        return float(MathTextParser("path").parse(text, 72, font).width)
    except (ValueError, RecursionError):
        return math.inf


def _latex(text: str, known: Collection[str] = (), is_name: bool = False) -> str:
    """Raises InputError for what is too long or too deep to set."""
    if len(text) > _LONGEST:
        raise InputError("too long")
    if text in ("inf", "-inf"):
        return text.replace("inf", r"\infty")
    with reading_warnings_to(None):
        latex = drawn_text(Name(text) if is_name else parse(text, known, lone_e=True).tree)
    groups = re.findall(r"[{}]|\\left|\\right", latex)
    if max(accumulate(1 if x in ("{", r"\left") else -1 for x in groups), default=0) > _DEEPEST:
        raise InputError("too deep")
    return latex


def variable_of(scene: Scene) -> str:
    """For math mode."""
    return _latex(scene.terrain.statement.variable[:_LONGEST], is_name=True)


def _equation(name: str, shown: Any, known: Collection[str], size: float, room: float) -> str:
    """name = value, or name ∈ (a, b). What cannot be set in the room is cut short as plain text."""
    is_pair = isinstance(shown, tuple)
    values = [str(argument_for(value)) for value in (shown if is_pair else [shown])]
    with suppress(InputError):
        form = r"${} \in ({{{}}}, {{{}}})$" if is_pair else "${} = {{{}}}$"
        text = form.format(_latex(name, is_name=True), *(_latex(x, known) for x in values))
        if _width(text, size) <= room:
            return text
    plain = ("{} in ({}, {})" if is_pair else "{} = {}").format(name, *values)
    plain, most = re.sub(r"[^A-Za-z0-9 ()*/+,.^_=<>-]", "?", plain), int(room / size / 0.62)
    return plain if len(plain) <= most else plain[: most - 1] + "…"


def _stated(problem: Problem, with_phase: bool) -> Iterator[tuple[str, Any]]:
    if isinstance(problem, Oscillator):
        yield from (("lambda", problem.lam), ("g", problem.g), ("B", problem.B))
    elif isinstance(problem, SturmLiouville):
        yield from (("p", problem.p), ("q", problem.q), ("w", problem.w))
    else:
        yield "V", problem.potential
    if isinstance(problem, General):
        yield from problem._typed["parameters"].items()
    if isinstance(problem, Potential):
        yield "kappa", problem._typed["kinetic"]
    if problem.dim is None:
        yield "gamma", problem.gamma
    elif not isinstance(problem, SturmLiouville):
        yield "N" if isinstance(problem, Oscillator) else "dim", problem.dim
        if problem.dim > 1:
            yield "l", problem.l
    if isinstance(problem, General) and problem.interval:
        yield problem._variable, problem._typed["interval"]
    if isinstance(problem, General) and problem.phase is not None and with_phase:
        yield "phase", problem._typed["phase"]


def title_of(problem: Problem, size: float, room: float, with_phase: bool = True) -> str:
    """In lines of at most `room` points, for a font of the size given."""
    lines: list[str] = []
    known = problem.parameters if isinstance(problem, General) else ()
    for name, shown in _stated(problem, with_phase):
        part = _equation(name, shown, known, size, room)
        if lines and _width(joined := f"{lines[-1]},  {part}", size) <= room:
            lines[-1] = joined
        elif len(lines) < _TITLE_LINES:
            lines.append(part)
        else:
            lines[-1] += ", …"
            break
    return "\n".join(lines)


def energy_label(scene: Scene) -> str:
    if scene.terrain.is_sturm:
        state = r"\sqrt{w}\,y_n" if scene.terrain.is_weighted else "y_n"
        return f"$q/w$, and ${state}$ on its level $E_n$"
    factor = "" if scene.terrain.statement.kinetic == ONE else r"\kappa\,"
    variable = variable_of(scene)
    centrifugal = (
        rf" + {factor}\gamma(\gamma + 1)/{{{variable}}}^2" if scene.terrain.barrier else ""
    )
    return rf"$V{centrifugal}$, and $\psi_n$ on its level $E_n$"


def _wrapped(remark: str, size: float, room: float) -> str:
    """Broken at spaces outside mathematics."""
    lines: list[str] = []
    for word in re.findall(r"(?:\$[^$]*\$|\S)+", remark):
        if lines and _width(joined := f"{lines[-1]} {word}", size) <= room:
            lines[-1] = joined
        else:
            lines.append(word)
    return "\n".join(lines)


def _ring_remarks(scene: Scene, phase: Tree) -> Iterator[str]:
    yield "One period is shown, and its ends are joined."
    bare = [str(wave.n) for group in scene.groups for wave in group if not wave.has_state]
    if not has_real_states(phase):
        yield "At this phase the states are complex, so only the levels are drawn."
    elif bare:
        names = ", ".join(bare if len(bare) < 9 else [*bare[:7], r"\ldots"])
        yield f"No state is drawn for $n = {names}$: each is double, or nearly so."


def _equation_remarks(scene: Scene) -> Iterator[str]:
    terrain, statement = scene.terrain, scene.terrain.statement
    y, p = ("y", "p") if terrain.is_sturm else (r"\psi", r"\kappa")
    if equation := equation_of(scene.problem):
        latex = equation.latex.replace(r"(\hbar^2/2m)", r"\kappa")
        yield f"The equation is ${latex}$."
    if statement.phase:
        yield from _ring_remarks(scene, statement.phase)
    ends = ("left", statement.left), ("right", statement.right)
    for (side, rate), no_flux in zip(ends, statement.no_flux, strict=True):
        if rate is not None:
            c = value_of(rate)
            slope = rf"{{{number_text(c, 6)}}}\,{y}" if c else "0"
            factor = rf"{p}\," if no_flux and equation else ""
            yield f"At the {side} end ${factor}{y}' = {slope}$."
    if any(wave.is_cut for group in scene.groups for wave in group):
        yield "The curves stop short of an end at which they grow."
    if any(not scene.across.low < place < scene.across.high for place, _ in terrain.deltas):
        yield "A delta lies outside the picture."


def caption_of(scene: Scene, digits: int, size: float, room: float) -> str:
    """What the picture leaves out or distorts, so that it misleads no one."""
    terrain, across, up = scene.terrain, scene.across, scene.up
    variable, remarks = variable_of(scene), [scene.shortfall or ""]
    remarks += _equation_remarks(scene)
    if any(len(group) > 1 for group in scene.groups):
        remarks.append("Dashed or dotted: a level just above another.")
    if isinstance(across, Cut):
        remarks.append(f"The ${variable}$ axis is cut between the wells.")
    if isinstance(across, Stretched):
        remarks.append(f"The ${variable}$ axis is stretched where the well is.")
    if isinstance(up, Stretched):
        remarks.append("The energy axis is stretched near the threshold.")
    if terrain.threshold is not None and terrain.threshold > up.high:
        remarks.append(f"The threshold is at ${number_text(terrain.threshold, digits)}$.")
    if len(scene.hidden_wells) > _NAMED_WELLS:
        remarks.append("Further wells are not shown.")
    elif scene.hidden_wells:
        places = ", ".join(f"{{{number_text(float(x), 2)}}}" for x in scene.hidden_wells)
        wells = "A well is" if len(scene.hidden_wells) == 1 else "Wells are"
        remarks.append(rf"{wells} not shown, near ${variable} = {places}$.")
    return "\n".join(_wrapped(remark, size, room) for remark in remarks if remark)
