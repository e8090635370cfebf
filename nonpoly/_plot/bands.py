"""A periodic problem's levels against the phase, with the gaps shaded."""

from contextlib import suppress
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from flint import fmpq
from matplotlib.axes import Axes

from nonpoly._errors import PrecisionError
from nonpoly._formulas.exact.tree import PI, Number, multiply
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.scales import to_float
from nonpoly._output.console import progress
from nonpoly._plot.curves import centre_of
from nonpoly._plot.figure import COLOURS
from nonpoly._plot.labels import MATHTEXT, LabelColumn
from nonpoly._plot.scene import DIGITS, check_energies
from nonpoly._plot.wording import number_text, title_of, unit_of
from nonpoly._problem import Problem
from nonpoly._solver.bands import bands, levels_at_phases

# In units of π. They crowd towards 0 and 1, where a band turns sharply beside a narrow gap.
# The prime keeps the levels of a free ring from being decimals that end, and so from rounding ties.
_SHARES = [fmpq(k * k * (69 - 2 * k), 23**3) for k in range(24)]
_FLAT = 0.01  # share of the height, below which a band's label gives its width
_SHADE = {"facecolor": "0.88", "edgecolor": "0.7", "linewidth": 0.4}  # the edge shows a thin gap


class Band(NamedTuple):
    n: int
    energies: Any  # at `_SHARES`
    width: Enclosure
    gap: Enclosure  # above it


def dispersion_of(problem: Problem, indices: list[int], allow_long: bool) -> list[Band]:
    phases, table = [multiply(Number(share), PI) for share in _SHARES], []
    above = bands(problem, [n + 1 for n in indices], DIGITS, allow_long=allow_long)
    with progress("phases", len(phases)) as advance:
        for levels in levels_at_phases(problem, phases, indices, DIGITS, allow_long):
            table.append(levels)
            advance()
    found = []
    for n, (next_bottom, _), *levels in zip(indices, above, *table, strict=True):
        bottom, top = (levels[-1], levels[0]) if n % 2 else (levels[0], levels[-1])
        energies = np.array([to_float(centre_of(level)) for level in levels])
        found.append(Band(n, energies, top - bottom, next_bottom - top))
    check_energies(*_range_of(found))
    return found


def _size(difference: Enclosure) -> float:
    """0 for one that cannot be told from 0."""
    return to_float(centre_of(difference))


def _range_of(found: list[Band]) -> tuple[float, float]:
    return found[0].energies.min(), found[-1].energies.max() + _size(found[-1].gap)


def _amount(name: str, difference: Enclosure) -> str:
    """With only its proven digits."""
    with suppress(PrecisionError):
        if difference.lower > 0 and difference.digits:
            return f"{name} ${{{number_text(float(f'{difference:.2e}'), 3)}}}$"
    return f"{name} $< {{{number_text(2 * float(difference.upper), 1)}}}$"


def draw_bands(problem: Problem, found: list[Band], axes: Axes) -> None:
    size, column = float(matplotlib.rcParams["font.size"]), LabelColumn(axes)
    low, high = _range_of(found)
    half = np.pi * np.array(list(map(to_float, _SHARES)))
    for (n, energies, width, gap), colour in zip(found, cycle(COLOURS)):
        # The levels at opposite phases are equal, since the equation is real.
        curve = np.append(-half[::-1], half), np.append(energies[::-1], energies)
        axes.plot(*curve, color=colour, linewidth=1.4, gid=f"band{n}")
        is_flat = bool(_size(width) < _FLAT * (high - low))
        label = f"$n = {n}$" + f", {_amount('width', width)}" * is_flat
        column.add(label, (energies[0] + energies[-1]) / 2, colour, size)
        if gap.lower > 0:
            top = energies.max()
            axes.axhspan(top, top + _size(gap), gid=f"gap{n}", **_SHADE)  # type: ignore[arg-type]
            column.add(_amount("gap", gap), top + _size(gap) / 2, "0.4", 0.85 * size)
    axes.set_xlim(-np.pi, np.pi)
    margin = 0.04 * (high - low)
    axes.set_ylim(low - margin, max(high, found[-1].energies.max() + margin))
    ticks = [r"$-\pi$", r"$-\pi/2$", "$0$", r"$\pi/2$", r"$\pi$"]
    axes.set_xticks(np.linspace(-np.pi, np.pi, 5), ticks, **MATHTEXT)
    axes.set_xlabel("phase across one period")
    axes.set_ylabel(f"$E${unit_of(problem, 'result')}", **MATHTEXT)
    room = axes.bbox.width * 72 / axes.figure.dpi - 3 * size
    heading = title_of(problem, 1.1 * size, room, with_phase=False)
    axes.set_title(heading, fontsize=1.1 * size, pad=size, **MATHTEXT)
    column.arrange()
