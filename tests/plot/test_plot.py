import subprocess
import sys
from functools import cache
from itertools import combinations

import matplotlib
import numpy as np
import pytest
import sympy
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from support import run

import nonpoly
from nonpoly import InputError, NoSuchLevelError, Oscillator, Potential, RationalPotential
from nonpoly._plot.labels import spread

matplotlib.use("agg")
pytestmark = [pytest.mark.filterwarnings("error::RuntimeWarning"), pytest.mark.xdist_group("plot")]

HARMONIC = RationalPotential("r^2", dim=1)
SQUARE_WELL = Potential("where(abs(x) < 1, -10, 0)", dim=1)  # binds ⌈2√10/π⌉ = 3 levels
CASES = {
    "sextic": (RationalPotential("r^6-7r^2", dim=1), range(5)),
    "far wells": (Oscillator(-1000, "0.01", dim=1), range(3)),
    "gap": (Oscillator(-20, "0.1", dim=1), [0, 1, 30]),
    "hydrogen": (Potential("-1/r", kinetic="1/2"), range(5)),
    "morse": (Potential("12*(1 - exp(-x))^2", dim=1), range(2)),
    "tilted": (Potential("(x^2 - 9)^2 + 8x", dim=1), range(2)),
    "box": (Potential("0", interval=(0, "pi")), range(5)),
    "square well": (SQUARE_WELL, range(3)),
    "joules": (Potential("where(abs(x) < 1e-10, 0, 1e-20)", dim=1, kinetic="1e-41"), range(2)),
    "constant": (Potential("0", interval=(0, 1), ends=("neumann", "neumann")), [0]),
    "thirty": (HARMONIC, range(30)),
}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@cache
def picture(name):
    axes = nonpoly.plot(*CASES[name])
    axes.figure.canvas.draw()
    return axes


def with_gid(axes, gid):
    return [a for a in axes.get_children() if a.get_gid() == gid and a.get_visible()]


def caption(axes):
    [text] = with_gid(axes, "caption")
    return text.get_text()


def labels(axes):
    return [label.get_text() for label in with_gid(axes, "label")]


def on_page(axes, line):
    """The points of a curve, as shares of the axes."""
    return (axes.transData - axes.transAxes).transform(line.get_xydata()).T


def word_boxes(axes):
    """The boxes of all the words, without the labels' leader lines."""
    texts = [*with_gid(axes, "label"), *with_gid(axes, "caption"), axes.title]
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        ticks = [tick for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
        assert len(ticks) >= 2
        texts += [axis.label, *(tick.label1 for tick in ticks)]
    return [(text.get_text(), Text.get_window_extent(text)) for text in texts if text.get_text()]


def assert_legible(*panels):
    boxes = [entry for axes in panels for entry in word_boxes(axes)]
    page = panels[0].figure.bbox
    assert not [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
    for text, box in boxes:
        assert page.contains(*box.min), text
        assert page.contains(*box.max), text
        assert not any(box.overlaps(axes.bbox) for axes in panels), text  # so it crosses no curve


@pytest.mark.parametrize("name", CASES)
def test_no_words_overprint_or_cross_a_curve(name):
    assert_legible(picture(name))
    assert picture(name).get_legend() is None


@pytest.mark.parametrize("name", CASES)
def test_each_wave_is_visible_with_all_its_nodes(name):
    axes, (problem, indices) = picture(name), CASES[name]
    for n in indices:
        [line] = with_gid(axes, f"psi{n}")
        across, up = on_page(axes, line)
        level = (0, float(nonpoly.eigenvalue(problem, n, 12)))
        swing = up - (axes.transData - axes.transAxes).transform(level)[1]
        peak = np.abs(swing).max()
        assert peak > min(0.04, 0.35 / len(indices))
        assert 0 < up.min() <= up.max() < 1
        is_seen = np.abs(swing) > peak / 50
        assert -1e-9 < across[is_seen].min() < across[is_seen].max() < 1 + 1e-9
        assert np.ptp(across[is_seen]) > 0.04
        assert np.count_nonzero(np.diff(np.sign(swing[is_seen]))) == n


def test_the_curves_are_the_true_ones():
    axes = picture("box")
    x, y = with_gid(axes, "psi2")[0].get_data()
    assert np.abs((y - 9) / (y - 9).max() - np.sin(3 * x)).max() < 0.01
    axes = nonpoly.plot(Potential("-1/r", l=1, kinetic="1/2"), 0)
    r, v = with_gid(axes, "potential")[0].get_data()
    assert v[r > 1] == pytest.approx(1 / r[r > 1] ** 2 - 1 / r[r > 1], abs=1e-12)
    assert labels(axes) == ["threshold ${0}$", "$E_{0} = {-0.125}$"]


def test_both_distant_wells_are_shown_on_a_cut_axis():
    axes = picture("far wells")
    assert axes.get_xlim()[0] < -55 < 55 < axes.get_xlim()[1]
    assert len(with_gid(axes, "cut")) == 1
    assert "axis is cut" in caption(axes)
    assert labels(axes)[0] == r"$E_{0, 1} \approx {-93773.476}$"


def test_a_well_that_is_left_out_is_named():
    assert "A well is not shown, near $x = {2.9}$" in caption(picture("tilted"))
    assert not [
        name for name in CASES if name != "tilted" and "not shown" in caption(picture(name))
    ]


def test_an_uneven_axis_says_so():
    assert "energy axis is stretched" in caption(picture("hydrogen"))
    for name in CASES:
        axes = picture(name)
        uneven = [axes.get_xscale(), axes.get_yscale()].count("function")
        assert caption(axes).count("axis is") == uneven


def test_walls_and_thresholds():
    walls = [line.get_xdata()[0] for line in with_gid(picture("box"), "wall")]
    assert walls == pytest.approx([0, np.pi])
    assert not with_gid(picture("box"), "threshold")
    assert not with_gid(picture("hydrogen"), "wall")
    assert caption(picture("constant")).count(r"\psi' = 0") == 2
    for name, height in (("morse", 12), ("hydrogen", 0), ("joules", 1e-20)):
        [line] = with_gid(picture(name), "threshold")
        assert line.get_ydata()[0] == pytest.approx(height, abs=0)
        assert picture(name).get_ylim()[1] > height
    assert "The threshold is at $900$" in caption(nonpoly.plot(Potential("900x^2/(1+x^2)", 1), 0))


def test_only_the_default_levels_may_fall_short():
    axes = nonpoly.plot(SQUARE_WELL)
    assert len(labels(axes)) == 1 + 3
    assert "binds only 3 levels" in caption(axes)
    pyplot.close("all")
    for n in (3, range(5)):
        with pytest.raises(NoSuchLevelError, match="only 3 levels"):
            nonpoly.plot(SQUARE_WELL, n)
    with pytest.raises(NoSuchLevelError, match="no level"):
        nonpoly.plot(Potential("1/r"))
    assert not pyplot.get_fignums()


def test_a_state_at_the_threshold_is_not_called_unbound():
    axes = nonpoly.plot(Potential("where(r < 1, -(3*pi/2)^2, 0)"))
    assert len(labels(axes)) == 1 + 1
    assert "could be shown" in caption(axes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("x^2",), "must be an Oscillator"),
        ((HARMONIC, []), "at least one"),
        ((HARMONIC, "0-4"), "n must be"),
        ((HARMONIC, 1.5), "n must be"),
        ((HARMONIC, range(201)), "at most 200"),
        ((HARMONIC, 1001), "up to n=1000"),
        ((HARMONIC, 0, "left"), "ax must be"),
        ((Potential("1e20 + x^2", dim=1), 0), "too close together"),
        ((Potential("0", interval=(1, "1 + 1e-12")), 0), "too narrow"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        nonpoly.plot(*arguments)


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_the_callers_axes(layout):
    figure = Figure(figsize=(11, 3.6), layout=layout)
    FigureCanvasAgg(figure)
    left, right = figure.subplots(1, 2)
    assert nonpoly.plot(HARMONIC, np.arange(16), left) is left
    nonpoly.plot(SQUARE_WELL, np.array(2), ax=right)
    nonpoly.plot(SQUARE_WELL, 1, ax=right)
    figure.canvas.draw()
    assert_legible(left, right)
    assert 4 <= len(labels(left)) < 16
    figure.set_size_inches(11, 7)
    figure.canvas.draw()
    assert_legible(left, right)
    assert len(labels(left)) == 16
    assert not pyplot.get_fignums()


def test_a_new_figure_is_pyplots_and_the_settings_stay(tmp_path):
    with matplotlib.rc_context({"text.parse_math": False}):
        before = dict(matplotlib.rcParams)
        axes = nonpoly.plot(HARMONIC, 0)
        assert dict(matplotlib.rcParams) == before
    assert pyplot.get_fignums() == [axes.figure.number]
    axes.figure.savefig(tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_text().count('id="psi0"') == 1


@pytest.mark.parametrize(
    ("problem", "title"),
    [
        (Potential("a_b_c*x^2", dim=1, parameters={"a_b_c": "1/3"}), r"\mathrm{a\_b\_c} = {\frac"),
        (Potential("ж*x^2", dim=1, parameters={"ж": 1}), "U+0436"),
        (Potential("x^2*" + "(1+1/" * 12 + "a" + ")" * 12, 1, parameters={"a": 1}), "V = x^2*"),
        (Potential("+".join(f"x^2/{k}" for k in range(1, 60)) + "+x" * 99, dim=1), "V = "),
        (Oscillator("0." + "123456789" * 30, 1), "…"),
        (Oscillator(sympy.sqrt(2), 1), r"\sqrt{2}"),
    ],
)
def test_any_title_is_set(problem, title):
    with matplotlib.rc_context({"text.usetex": True}):
        axes = nonpoly.plot(problem, 0, Figure(layout="constrained").add_subplot())
    assert title in axes.get_title()
    assert not axes.title.get_usetex()
    assert axes.title.get_window_extent().width < 0.9 * axes.figure.bbox.width


def test_spread_moves_only_what_touches():
    assert spread([1, 5, 5, 9.9], 1, 0.5, 9.5) == [1, 4.5, 5.5, 9.5]


def test_without_matplotlib():
    program = (
        "import sys; sys.modules['matplotlib'] = sys.modules['numpy'] = None\n"
        "from nonpoly import *; import nonpoly; nonpoly.plot(Oscillator(1, 1))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "InputError: plot needs matplotlib: run pip install matplotlib" in done.stderr


def test_the_command(tmp_path):
    out = tmp_path / "well.svg"
    well = ["plot", "--potential", "where(x < a, -10, 0)", "--set", "a=2", "--out", out]
    well += ["--interval", 0, "inf", "--ends", "neumann", "none"]
    done = run(*well, "--n", "0-4")
    assert (done.returncode, out.exists()) == (2, False)
    assert "only 3 levels" in done.stderr
    done = run(*well)
    assert done.returncode == 0
    assert "assumed kinetic" in done.stderr
    assert out.read_text().count('id="psi') == 3


def test_a_title_shows_what_was_typed_with_brackets_of_full_size():
    problem = Potential("abs(abs(x) - a)", dim=1, kinetic="1.1^9/7", parameters={"a": "0.3/0.7"})
    title = nonpoly.plot(problem, 0).get_title()
    for part in ("||x| - a|", r"\frac{0.3}{0.7}", r"\frac{1.1^{9}}{7}"):
        assert part in title


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_captions_stay_under_their_own_axes(layout):
    figure, grid = pyplot.subplots(2, 2, figsize=(9, 7), layout=layout)
    for axes in grid.flat:
        nonpoly.plot(Potential("x", interval=(0, 1), ends=("-0.123456", "1e-9")), 0, axes)
    figure.canvas.draw()
    for axes in grid.flat:
        box = with_gid(axes, "caption")[0].get_window_extent()
        assert axes.bbox.x0 - 1 <= box.x0 < box.x1 <= axes.bbox.x1 + 1
        assert box.y0 >= 0
        assert not any(box.overlaps(other.title.get_window_extent()) for other in grid.flat)


def test_labels_are_read_as_the_problem_was():
    axes = nonpoly.plot(Potential("x_12^2", dim=1, kinetic="2d0", parameters={"d0": 3}), 0)
    assert r"{\kappa} = {2\,d_{0}}" in axes.get_title()
    assert axes.get_xlabel() == "$x_{12}$"


def test_a_delta_is_an_arrow_with_its_strength():
    axes = nonpoly.plot(Potential("-2delta(x - 1)", dim=1))
    [arrow], [strength] = with_gid(axes, "delta"), with_gid(axes, "strength")
    assert list(arrow.get_xdata()) == [1, 1]
    assert arrow.get_ydata()[0] == pytest.approx(0, abs=1e-9)
    assert arrow.get_ydata()[1] < -1  # past the level
    assert strength.get_text() == r"${-2}\,\delta$"


def test_a_state_that_grows_far_out_is_drawn_with_its_weight():
    hermite = nonpoly.SturmLiouville("exp(-x^2)", 0, "exp(-x^2)", interval=("-inf", "inf"))
    axes = nonpoly.plot(hermite, 1)
    xs, curve = with_gid(axes, "psi1")[0].get_xydata().T
    shape = xs * np.exp((1 - xs**2) / 2)
    assert (curve - 2) / (curve - 2).max() == pytest.approx(shape, abs=0.01)
    assert r"\sqrt{w}" in axes.get_ylabel()
    assert "The equation is" in caption(axes)
    assert "kappa" not in axes.get_title()


def test_a_state_that_is_unbounded_at_an_end_stops_short_of_it():
    axes = nonpoly.plot(nonpoly.SturmLiouville("x^2", "-0.21", "x^2", interval=(0, 1)), 0)
    assert 0.001 < with_gid(axes, "psi0")[0].get_xdata()[0] < 0.02  # y goes like x^-0.3
    assert "stop short" in caption(axes)
    assert [wall.get_linestyle() for wall in with_gid(axes, "wall")] == ["--", "-"]
