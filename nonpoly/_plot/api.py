"""`plot`, for a notebook, and the files that the commands write. Only a call loads matplotlib."""

import io
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nonpoly import _limits
from nonpoly._errors import InputError, quoted
from nonpoly._numbers.inputs import level_index
from nonpoly._output.console import missing_extra, progress
from nonpoly._output.files import replace_files
from nonpoly._problem import Problem, check_problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIRST_FIVE = range(5)  # this very object means "as many of these as are bound"

# Without dates, the same plot is the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_FILE_STYLE: Any = {
    "font.family": "serif",
    "mathtext.fontset": "cm",
    "font.size": 10,
    "pdf.fonttype": 42,
    "svg.hashsalt": "nonpoly",
}


def _require_matplotlib() -> None:
    try:
        import_module("matplotlib")
    except ModuleNotFoundError:
        raise missing_extra("plot", "matplotlib", "plot") from None


def _indices(n: object) -> list[int]:
    is_many = isinstance(n, Iterable) and not isinstance(n, str | bytes)
    is_many = is_many and getattr(n, "ndim", None) != 0  # numpy's arrays of no dimension
    listed = list(islice(n, _limits.LEVELS_PER_CALL + 1)) if is_many else [n]  # type: ignore[call-overload]
    indices = sorted({level_index(index) for index in listed})
    if not indices:
        raise InputError("n must hold at least one index")
    is_too_many = len(listed) > _limits.LEVELS_PER_CALL or len(indices) > _limits.PLOT_LEVELS
    if is_too_many or indices[-1] > _limits.PLOT_INDEX:
        raise InputError(
            f"a plot holds at most {_limits.PLOT_LEVELS} levels, up to n={_limits.PLOT_INDEX}"
        )
    return indices


def plot(
    problem: Problem,
    n: int | Iterable[int] = FIRST_FIVE,
    ax: "Axes | None" = None,
    *,
    allow_long: bool = False,
) -> "Axes":
    """Draw the potential, with each ψ on its level, and return matplotlib's axes.

    `n` is an index or several. Left out, it is the lowest five levels, or as many as are bound.
    Without `ax` the picture is a new pyplot figure. Each ψ is scaled to a height of its own.
    For a SturmLiouville the curve is q/w, and the states are y, or √w·y if w fades at infinity.
    With periodic ends, a level that has no real state of its own is drawn as a line.
    """
    problem, indices = check_problem(problem), _indices(n)
    _require_matplotlib()
    from matplotlib.axes import Axes

    from nonpoly._plot.figure import draw, figure_options
    from nonpoly._plot.scene import scene_of

    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, or None; got {quoted(ax)}")
    scene = scene_of(problem, indices, n is FIRST_FIVE, allow_long)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(**figure_options(scene.count)).add_subplot()
    draw(scene, ax)
    return ax


def _form_of(out: Path) -> str:
    form = out.suffix.lower().lstrip(".")
    if form not in _METADATA:
        raise InputError(f"--out must end in .png, .svg or .pdf; got {out.name!r}")
    if not out.parent.is_dir():
        raise InputError(f"the folder {out.parent} of --out does not exist")
    return form


def _save(out: Path, form: str, options: dict[str, Any], draw: Callable[["Axes"], None]) -> None:
    """In a style that no matplotlibrc changes."""
    from matplotlib import style
    from matplotlib.figure import Figure

    picture = io.BytesIO()
    with style.context(_FILE_STYLE, after_reset=True):
        figure = Figure(**options)
        draw(figure.add_subplot())
        figure.savefig(picture, format=form, dpi=300, metadata=_METADATA[form])
    replace_files({out: picture.getvalue()})


def save_plot(problem: Problem, n: Iterable[int], out: Path, allow_long: bool) -> None:
    """The picture of `plot` in a file."""
    form, indices = _form_of(out), _indices(n)
    _require_matplotlib()
    from nonpoly._plot.figure import draw, figure_options
    from nonpoly._plot.scene import scene_of

    with progress("states", len(indices)) as advance:
        scene = scene_of(problem, indices, n is FIRST_FIVE, allow_long, advance)
    _save(out, form, figure_options(scene.count), partial(draw, scene))


def save_bands(problem: Problem, n: Iterable[int], out: Path, allow_long: bool) -> None:
    form, indices = _form_of(out), _indices(n)
    _require_matplotlib()
    from nonpoly._plot.bands import dispersion_of, draw_bands
    from nonpoly._plot.figure import figure_options

    found = dispersion_of(problem, indices, allow_long)
    _save(out, form, figure_options(2 * len(indices)), partial(draw_bands, problem, found))
