"""Solves that once crawled or were refused, and those that must end in the right refusal."""

import io
import sys
import threading
from fractions import Fraction
from itertools import product

import pytest
from flint import arb
from mpmath import mp

import nonpoly
from nonpoly import (
    InputError,
    Potential,
    PrecisionError,
    _limits,
    count_below,
    eigenstate,
    eigenvalue,
)
from nonpoly._output.console import progress
from nonpoly._solver.proof.linear_equation import LinearEquation
from nonpoly._solver.proof.shots import Course
from nonpoly._solver.search.landscape import _Linear
from nonpoly._solver.search.level_search import LevelSearch
from nonpoly._solver.search.survey import Survey
from nonpoly._solver.spectrum import Spectrum

HALF_LINE = (0, "inf")


def on(interval, formula, ends=(None, None)):
    return Potential(formula, dim=1, interval=interval, ends=ends)


@pytest.fixture
def steps(monkeypatch):
    """The bits of each Taylor step that is made."""
    made, make = [], LinearEquation.step

    def step(self, start, end, reference, bits, *within):
        made.append(bits)
        return make(self, start, end, reference, bits, *within)

    monkeypatch.setattr(LinearEquation, "step", step)
    return made


def test_counts_beside_the_levels_of_three_wells():
    wells = Potential("(x+1)^2*((x+1)^2-9)^2", dim=1)
    levels = [eigenvalue(wells, k, 60) for k in range(6)]
    for near, places in product(levels[:5], (14, 28, 43)):
        energy = round(near.lower, places)
        assert count_below(wells, energy) == sum(level.upper < energy for level in levels)
    assert count_below(wells, "17.56629233856514") == 3


@pytest.mark.parametrize("exponent", [7, 12, 200])
def test_a_weak_pull_at_an_end(exponent, steps):
    c = Fraction(1, 10**exponent)
    assert -c * c in eigenvalue(on(HALF_LINE, "0", (-c, None)), 0, 15)
    assert 3 - c * c in eigenvalue(on(("-inf", 2), "3", (None, c)), 0, 2 * exponent + 15)
    assert abs(eigenvalue(on(HALF_LINE, "x^2", (-c, None)), 0, 15).lower - 1) < 2e-7
    assert [count_below(on(HALF_LINE, "0", (-c, None)), -k * c * c) for k in (2, 1, 0)] == [0, 0, 1]
    assert len(steps) < 3000


@pytest.mark.parametrize(
    ("problem", "energy", "n"),
    [
        (on(("-inf", 1), "x^2", (None, -1)), 1, 0),
        (on((-1, "inf"), "x^2", (1, None)), 1, 0),
        (on((-2, 1), "x^2", (2, -1)), 1, 0),
        (on(("-inf", 1), "x^2", (None, 0)), 3, 1),  # x·exp(-x²/2)
        (on(("-inf", 1), "(x-1)^2"), 7, 1),
        (on((1, 2), "x^2", (1, 2)), -1, 0),  # exp(x²/2)
        (Potential("-2/r", interval=(0, 2)), "-1/4", 0),  # hydrogen's 2s, up to its node
        (Potential("-2/r", interval=(0, 4), ends=(None, "1/4")), "-1/4", 1),
    ],
    ids=str,
)
def test_counts_at_an_exact_level_with_any_ends(problem, energy, n):
    assert Fraction(energy) in eigenvalue(problem, n, 25)
    assert count_below(problem, energy) == n


@pytest.mark.parametrize("ends", [(2, 1), (-2, -1), (None, -1), (2, None)])
def test_one_right_end_does_not_make_a_level_exact(ends):
    assert not Spectrum(on((-2, 1), "x^2", ends), False).is_exactly(0, 1)


def test_the_slope_at_a_slow_origin_needs_no_more_bits(steps):
    """Against ψ/r = Σ a_k r^(k/2), summed at a point that the state gives directly."""
    psi = eigenstate(Potential("-r^-1.5"), 0, 10)
    slope = psi.derivative(0)
    assert max(steps) < 200
    with mp.workdps(30):
        energy, a = mp.mpf(str(psi.energy)), [0, 0, 0, mp.one]
        for k in range(1, 60):
            a.append(-(a[-1] + energy * a[-4]) / (mp.mpf(k) / 2 * (mp.mpf(k) / 2 + 1)))
        series = sum(term / 2**k for k, term in enumerate(a[3:]))
        assert abs(slope * series / 4 / psi("1/4") - 1) < 1e-9


def test_dips_without_a_floor_are_not_said_to_bind_nothing():
    with pytest.raises(InputError, match="whether it has levels cannot be decided") as refusal:
        eigenvalue(Potential("-2*sech(x)^2+x*sin(x^4)", dim=1))
    assert "no bound levels" not in str(refusal.value)


def test_a_tail_that_oscillates_about_its_threshold(monkeypatch):
    monkeypatch.setattr(_limits, "RIPPLES", 10)
    g = "(1 + x/2 + sin(2x)/4)"
    embedded = on(HALF_LINE, f"2*({g}*sin(2x) + cos(x)^4)/{g}^2", (-1, None))
    with pytest.raises(PrecisionError, match="may not exist: the potential keeps oscillating"):
        eigenvalue(embedded, 0, 10)
    assert eigenvalue(on(HALF_LINE, "sin(2x)/(1+x)", (-2, None)), 0, 6) < -3


def test_a_potential_too_fast_for_the_steps_is_refused_by_its_pace(steps):
    with pytest.raises(PrecisionError, match="varies too fast"):
        count_below(on((0, 1), "sin(1e7x)"), 30)
    assert len(steps) < 5000


@pytest.mark.parametrize(
    ("formula", "interval", "cause"),
    [
        ("150*x*(1 - erf(x)^2)", ("-inf", -20), "do not narrow"),
        ("x^2 + 1e9*sin(1000x)^2", (-2, 3), "too many"),
    ],
)
def test_wells_that_cannot_be_located_get_their_true_cause(formula, interval, cause, monkeypatch):
    monkeypatch.setattr(_limits, "SURVEY_PATCHES", 1500)
    with pytest.raises(PrecisionError, match=cause):
        eigenvalue(on(interval, formula), 0, 10)


def test_a_search_that_learns_nothing_stops(monkeypatch):
    passes = []
    monkeypatch.setattr(LevelSearch, "_advance", lambda *_: passes.append(1))
    with pytest.raises(PrecisionError, match="stopped closing in"):
        eigenvalue(Potential("r"), 0, 10)
    assert len(passes) <= _limits.IDLE_PASSES + 2


class Stream(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.is_terminal, self.spoke = is_terminal, threading.Event()

    def isatty(self):
        return self.is_terminal

    def write(self, text):
        if "still working" in text:
            self.spoke.set()
        return super().write(text)


def stall(monkeypatch, stream, seconds, factor=10):
    """Each pass waits until the stream has been told, or for so long."""
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_limits, "OVERDUE_SECONDS", 0.01)
    monkeypatch.setattr(_limits, "OVERDUE_FACTOR", factor)
    run = Course.run

    def slowly(*arguments, **options):
        stream.spoke.wait(seconds)
        return run(*arguments, **options)

    monkeypatch.setattr(Course, "run", slowly)


@pytest.mark.parametrize(
    "solve", [eigenvalue, eigenstate, lambda problem: count_below(problem, 3)], ids=range(3)
)
def test_an_overdue_solve_says_so_once_on_a_terminal(solve, monkeypatch):
    stall(monkeypatch, stream := Stream(is_terminal=True), 30)
    solve(Potential("r"))
    assert stream.getvalue().count("nonpoly: still working after") == 1


@pytest.mark.parametrize(
    "solve",
    [
        nonpoly.first_order,
        nonpoly.emm_bounds,
        nonpoly.qdm,
        nonpoly.variational_bound,
        nonpoly.shifted_expansion,
        nonpoly.continued_fraction,
        lambda problem: nonpoly.perturbation_series(problem, "g", 2),
        lambda _: nonpoly.matrix_element(0, 1, 2, 1).evaluate(),
    ],
    ids=range(8),
)
def test_an_overdue_method_or_series_says_so_too(solve, monkeypatch):
    stall(monkeypatch, stream := Stream(is_terminal=True), 0)
    monkeypatch.setattr(_limits, "check_duration", lambda *_: stream.spoke.wait(5))
    solve(nonpoly.Oscillator(1, 1))
    assert stream.getvalue().count("nonpoly: still working after") == 1


def test_an_overdue_solve_says_so_above_a_progress_bar(monkeypatch):
    stall(monkeypatch, stream := Stream(is_terminal=True), 30)
    with progress("levels", 1):
        eigenvalue(Potential("r"))
    assert stream.spoke.is_set()


def test_nothing_is_said_off_a_terminal(monkeypatch):
    stall(monkeypatch, stream := Stream(is_terminal=False), 0.02, factor=0)
    eigenvalue(Potential("r"))
    assert not stream.getvalue()


def test_nothing_is_said_within_the_estimate(monkeypatch):
    stall(monkeypatch, stream := Stream(is_terminal=True), 0)
    monkeypatch.setattr(_limits, "OVERDUE_SECONDS", 0.1)

    @_limits.watched
    def solve():
        _limits.check_duration(100, allow_long=False)
        return stream.spoke.wait(0.25)

    assert not solve()


def test_ranges_that_will_never_narrow_enough_are_given_up_early(monkeypatch):
    made, make = [], Survey._patch
    monkeypatch.setattr(Survey, "_patch", lambda *arguments: made.append(1) or make(*arguments))
    monkeypatch.setattr(_Linear, "extremes", lambda *_: (arb.neg_inf(), arb.pos_inf()))
    monkeypatch.setattr(_Linear, "stray", lambda *_: arb.pos_inf())
    with pytest.raises(PrecisionError, match="do not narrow"):
        eigenvalue(on((-5, 6), "x^2"), 0, 10)
    assert len(made) < _limits.SURVEY_PATCHES / 2
