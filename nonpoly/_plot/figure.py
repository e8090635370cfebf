"""A scene on matplotlib's axes: the potential, with each wavefunction on its level."""

import math
from itertools import cycle, groupby
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from nonpoly._plot.curves import Wave
from nonpoly._plot.labels import INDENT, MATHTEXT, LabelColumn, SpacedTicks, tick_text
from nonpoly._plot.rulers import Cut, Ruler
from nonpoly._plot.scene import Scene
from nonpoly._plot.wording import caption_of, energy_label, number_text, title_of, variable_of

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito
_DASHES = ("-", "--", ":", "-.")
_LEAST_SHARE = 0.3  # of their place, that the axes keep
_LABELLED_DELTAS = 8
_GREY = "0.5"
_LABEL_POINTS = 95  # about the width of the column of labels


def figure_options(levels: int) -> dict[str, Any]:
    """A figure grows with its levels, up to a page."""
    height = min(max(4.4, 1.4 + 0.26 * levels), 9.5)
    return {"figsize": (6.4, height), "layout": "constrained"}


def _label_digits(up: Ruler) -> int:
    """Six, and more where the levels share their first digits."""
    shared = max(abs(up.low), abs(up.high)) / (up.high - up.low) / 100
    return min(6 + int(math.log10(max(shared, 1))), 15)


def _set_ruler(axis: Axis, set_scale: Any, set_limits: Any, ruler: Ruler, size: float) -> None:
    if (ticks := ruler.ticks()) is None:
        set_scale("linear")
    else:
        set_scale("function", functions=(ruler.forward, ruler.inverse))
        axis.set_major_locator(SpacedTicks(ticks, size))
        axis.set_major_formatter(FuncFormatter(tick_text))
    set_limits(ruler.low, ruler.high)


def _draw_wave(scene: Scene, axes: Axes, wave: Wave, height: float, **style: Any) -> None:
    first = max(np.searchsorted(wave.xs, scene.across.low) - 1, 0)
    seen = slice(first, np.searchsorted(wave.xs, scene.across.high) + 1)
    xs = wave.xs[seen]
    if not wave.has_state:
        axes.plot(xs[[0, -1]], [wave.energy] * 2, linewidth=1.1, gid=f"level{wave.n}", **style)
        return
    curve = scene.up.value(scene.up.place(wave.energy) + height * wave.values[seen])
    axes.plot(xs[[0, -1]], [wave.energy] * 2, color=_GREY, alpha=0.5, linewidth=0.5, zorder=1)
    axes.plot(xs, curve, linewidth=1.1 if wave.n < 60 else 0.5, gid=f"psi{wave.n}", **style)
    axes.fill_between(xs, wave.energy, curve, color=style["color"], alpha=0.12, linewidth=0)


def _draw_levels(scene: Scene, axes: Axes, column: LabelColumn, size: float) -> None:
    """Levels that agree in every digit shown share a label and a colour."""
    colours, digits = cycle(COLOURS), _label_digits(scene.up)
    for group, height in zip(scene.groups, scene.heights, strict=True):
        dashes = cycle(_DASHES)
        for value, same in groupby(group, lambda wave: number_text(wave.exact_energy, digits)):
            waves, colour = list(same), next(colours)
            for wave in waves:
                _draw_wave(scene, axes, wave, height, color=colour, linestyle=next(dashes))
            names = [str(wave.n) for wave in waves]
            name = ", ".join(names) if len(names) < 4 else rf"{names[0]} \ldots {names[-1]}"
            sign = "=" if len(waves) == 1 and value != "0" else r"\approx"
            column.add(f"$E_{{{name}}} {sign} {{{value}}}$", waves[0].energy, colour, size)


def _draw_deltas(scene: Scene, axes: Axes, size: float) -> None:
    """An arrow from the curve to the edge of the picture, up for a barrier and down for a well."""
    ink, up = matplotlib.rcParams["text.color"], scene.up
    shown = [
        pair for pair in scene.terrain.deltas if scene.across.low < pair[0] < scene.across.high
    ]
    for place, strength in shown:
        level = float(up.place(np.interp(place, *scene.potential)))
        base, tip = (min(level, 0.8), 0.98) if strength > 0 else (max(level, 0.2), 0.02)
        ends = [place, place], [up.value(np.clip(base, 0, 1)), up.value(tip)]
        head = {"marker": "^" if strength > 0 else "v", "markevery": [1], "markersize": 5}
        axes.plot(*ends, color=ink, linewidth=1.3, gid="delta", **head)  # type: ignore[arg-type]
        if len(shown) <= _LABELLED_DELTAS:
            axes.annotate(
                rf"${{{number_text(strength, 4)}}}\,\delta$",
                (place, up.value(tip)),
                (4, 0),
                textcoords="offset points",
                va="top" if strength > 0 else "bottom",
                fontsize=0.85 * size,
                gid="strength",
                **MATHTEXT,
            )


def _draw_terrain(scene: Scene, axes: Axes, column: LabelColumn, size: float) -> None:
    terrain, across, up = scene.terrain, scene.across, scene.up
    ink, (xs, heights) = matplotlib.rcParams["text.color"], scene.potential
    heights = np.clip(heights, up.value(-5), up.value(6))
    axes.plot(xs, heights, color=ink, linewidth=1.3, gid="potential")
    _draw_deltas(scene, axes, size)
    for end, edge, rate, side in (
        (terrain.start, across.low, terrain.statement.left, 0),
        (terrain.end, across.high, terrain.statement.right, -1),
    ):
        if terrain.is_ring:
            axes.axvline(end, color=_GREY, linewidth=0.8, linestyle=":", gid="seam")
        elif across.low < end < across.high:
            axes.axvspan(edge, end, facecolor="none", edgecolor=_GREY, hatch="////", linewidth=0)
            is_zero = terrain.is_schrodinger or abs(scene.groups[0][0].values[side]) < 0.2
            style = "-" if rate is None and is_zero else "--"
            axes.axvline(end, color=ink, linewidth=1.3, linestyle=style, gid="wall")
    if terrain.threshold is not None and terrain.threshold <= up.high:
        axes.axhline(terrain.threshold, color=_GREY, linewidth=0.8, linestyle=":", gid="threshold")
        axes.axhspan(terrain.threshold, up.high, color=_GREY, alpha=0.1, linewidth=0)
        value = number_text(terrain.threshold, _label_digits(up))
        column.add(f"threshold ${{{value}}}$", terrain.threshold, _GREY, size)
    for a, b in across.gaps if isinstance(across, Cut) else ():
        paper = axes.get_facecolor()
        axes.axvspan(a, b, facecolor=paper, edgecolor=_GREY, linestyle=":", zorder=2.4, gid="cut")


def _side_room(axes: Axes, labels: list[Any]) -> tuple[float, float]:
    """In pixels: what the left axis needs beyond the gap between subplots, and the labels."""
    right = INDENT * axes.figure.dpi / 72 + max(Text.get_window_extent(x).width for x in labels)
    grid = axes.get_subplotspec()
    if not grid or grid.get_gridspec().ncols == 1 or axes.figure.figure.get_layout_engine():
        return 0, right
    words = axes.yaxis.get_tightbbox() or axes.bbox
    gap = grid.get_gridspec().get_subplot_params(axes.figure.figure).wspace * axes.bbox.width
    return max(axes.bbox.x0 - words.x0 - 0.8 * gap, 0), right


def _make_room(axes: Axes, left: float, right: float, caption: Text, title: Text) -> None:
    """With no layout engine to do it, take the room for our words from the axes' own place."""
    box, place = axes.bbox, axes.get_position()
    axes.xaxis.get_tightbbox()  # places the axis' label, from which the caption hangs
    last = (caption if caption.get_text() else axes.xaxis.label).get_window_extent()
    below = box.y0 - last.y0
    if not any(other.bbox.y1 <= box.y0 for other in axes.figure.figure.axes):  # only the margin
        below = max(last.height if caption.get_text() else 0, axes.figure.dpi / 24 - last.y0)
    above = title.get_window_extent().height * (1 - 1 / (title.get_text().count("\n") + 1))
    width = max(1 - (left + right) / box.width, _LEAST_SHARE)
    height = max(1 - (below + above) / box.height, _LEAST_SHARE)
    x, y = min(left / box.width, 1 - width), min(below / box.height, 1 - height)
    axes.set_position(
        (
            place.x0 + place.width * x,
            place.y0 + place.height * y,
            place.width * width,
            place.height * height,
        )
    )
    axes.set_in_layout(True)


def draw(scene: Scene, axes: Axes) -> None:
    size = float(matplotlib.rcParams["font.size"])
    earlier = next((x for x in axes.artists if isinstance(x, LabelColumn)), None)
    column = earlier or LabelColumn(axes)
    _set_ruler(axes.xaxis, axes.set_xscale, axes.set_xlim, scene.across, size)
    _set_ruler(axes.yaxis, axes.set_yscale, axes.set_ylim, scene.up, size)
    across = scene.across
    if across.ticks() is None and abs(across.low) > 10 * (across.high - across.low):
        axes.locator_params(axis="x", nbins=4)  # far from 0 the numbers are long
    _draw_terrain(scene, axes, column, size)
    _draw_levels(scene, axes, column, size)
    axes.set_xlabel(f"${variable_of(scene)}$", **MATHTEXT)
    axes.set_ylabel(energy_label(scene), **MATHTEXT)
    room = max(axes.bbox.width * 72 / axes.figure.dpi - _LABEL_POINTS / 3, 10 * size)
    heading = title_of(scene.problem, 1.1 * size, room)
    title = axes.set_title(heading, fontsize=1.1 * size, pad=size, **MATHTEXT)
    for old in [text for text in axes.texts if text.get_gid() == "caption"]:
        old.remove()
    left, right = (0, 0) if earlier else _side_room(axes, column.labels)
    width = max(axes.bbox.width - left - right, _LEAST_SHARE * axes.bbox.width)
    caption = axes.annotate(
        caption_of(scene, _label_digits(scene.up), 0.85 * size, width * 72 / axes.figure.dpi),
        (0, 0),
        (0, -3),
        xycoords=("axes fraction", axes.xaxis.label),
        textcoords="offset points",
        annotation_clip=False,
        fontsize=0.85 * size,
        va="top",
        gid="caption",
        **MATHTEXT,
    )
    if not earlier and axes.figure.figure.get_layout_engine() is None:
        _make_room(axes, left, right, caption, title)
    column.arrange()
