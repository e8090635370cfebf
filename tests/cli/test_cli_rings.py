"""Periodic problems on the command line."""

from fractions import Fraction

import pytest
from batch_support import batch, command  # noqa: F401
from matplotlib.figure import Figure

import nonpoly
from nonpoly import InputError
from nonpoly._cli.lists import read_values
from nonpoly._plot.bands import dispersion_of, draw_bands

FREE = "--potential 0 --interval 0 pi --digits 4"


def ring(formula, **options):
    return nonpoly.Potential(formula, interval=(0, "pi"), ends="periodic", **options)


def test_a_range_of_phases_is_exact():
    assert read_values("-pi..pi:2pi/3,1", "phase") == ["-pi", "-1/3*pi", "1/3*pi", "pi", "1"]
    assert read_values("0..pi:1", "phase") == ["0", "1", "2", "3"]


def test_levels_at_a_list_of_phases_read_back(command, batch):
    done = command(f"levels {FREE} --periodic --phase pi/2,pi --n 1,0 --format csv")
    assert done.column("phase") == ["pi/2", "pi/2", "pi", "pi"]
    assert done.column("energy") == ["2.250", "0.2500", "1.000", "1.000"]
    assert batch(done.out, "--strict").column("verdict") == ["ok"] * 4


def test_a_double_level_0_is_no_excitation(command):
    done = command(f"levels {FREE} --periodic --phase pi --n 1 --relative --format csv")
    assert done.column("excitation") == ["0"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"levels {FREE} --phase 1", "--periodic"),
        (f"levels {FREE} --periodic --ends none none", "not both"),
        (f"levels {FREE} --periodic --phase 0-pi", "difference or a range"),
        (f"levels {FREE} --periodic --phase 0..pi", "needs a step"),
        ("method qdm --lam 1 --g 1 --dim 1 --interval 0 1 --periodic", "does not apply"),
        ("levels --potential cos(x) --dim 1", "--interval A B --periodic"),
    ],
)
def test_refusals(command, line, message):
    with pytest.raises(InputError, match=message):
        command(line)


def test_a_closed_gap_shows_no_digit(command):
    """Mathieu's a₀ and b₁ at q = 1/4, times 4. The true period is half the interval."""
    done = command("bands --potential 2cos(4x) --interval 0 pi --n 0-1 --digits 6 --format csv")
    closed, opened = done.column("gap")
    assert (done.column("bottom")[0], done.column("top")[1]) == ("-0.124158", "2.96972")
    assert closed.startswith("[0, ")
    assert Fraction(done.column("gap_upper")[0]) < Fraction(1, 10**7)
    assert opened.startswith("1.998")


def test_the_picture_of_a_narrow_band():
    problem, axes = ring("50cos(2x)"), Figure().add_subplot()
    draw_bands(problem, dispersion_of(problem, [0], False), axes)
    assert {"band0", "gap0"} <= {artist.get_gid() for artist in axes.get_children()}
    assert [text.get_text() for text in axes.texts] == [
        r"$n = 0$, width ${5.62 \times 10^{-7}}$",
        "gap ${18.9}$",
    ]


@pytest.mark.parametrize(("phase", "remark"), [(1, "complex"), ("pi", "double")])
def test_a_level_with_no_state_is_a_line(phase, remark):
    axes = nonpoly.plot(ring(0, phase=phase), 0, Figure().add_subplot())
    assert "level0" in {line.get_gid() for line in axes.lines}
    assert any(remark in text.get_text() for text in axes.texts)


def test_the_picture_of_a_free_ring_meets_no_tie():
    problem = nonpoly.Potential(0, interval=(0, "2*pi"), ends="periodic")
    assert [band.energies.max() for band in dispersion_of(problem, [0, 1], False)] == [0.25, 1]
