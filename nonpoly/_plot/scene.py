"""What a picture holds and where: the states, the two axes, and how tall each ψ is drawn.

The shares of the page below were chosen by eye.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nonpoly import _limits
from nonpoly._costs.states import points_seconds
from nonpoly._errors import InputError, NoSuchLevelError, PrecisionError, UnboundError
from nonpoly._formulas.exact.tree import ZERO, Call, Tree
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._numbers.refine import first_bits
from nonpoly._plot.curves import LARGEST, POINTS_PER_NODE, Span, Terrain, Wave, ring_wave, wave_of
from nonpoly._plot.rulers import Cut, Ruler, Stretched
from nonpoly._problem import Problem
from nonpoly._solver.bands import levels_at_phases
from nonpoly._solver.expected import Expected
from nonpoly._solver.spectrum import Spectrum, levels_text
from nonpoly._states.eigenstate import eigenstate
from nonpoly._states.shooting import level_bits

DIGITS = 16  # all that a float holds: deep levels differ only far down
_RING_DIGITS = 6  # of the values of a state
_FINEST = 1e-12  # of the range of energies, beside their size
_LEVELS_PER_STATE = 4  # a state takes as long as so many levels
_NARROWEST = 0.035  # share of the width below which a state or a well needs a stretched axis
_LOWEST, _TALLEST = 0.05, 0.14  # shares of the height, for the peak of a ψ
_WALL = 0.025  # share of the width


@dataclass(frozen=True)
class Scene:
    """Each of `groups` holds levels too near to part on the page; `heights` are of their ψ."""

    problem: Problem
    terrain: Terrain
    across: Ruler
    up: Ruler
    potential: tuple[Any, Any]
    groups: list[list[Wave]]
    heights: list[float]
    hidden_wells: list[float]
    shortfall: str | None  # why there are fewer levels than five

    @property
    def count(self) -> int:
        return sum(map(len, self.groups))


def _merged(spans: list[Span], gap: float) -> list[Span]:
    merged: list[Span] = []
    for a, b in sorted(spans):
        if merged and a - merged[-1][1] <= gap:
            merged[-1] = merged[-1][0], max(merged[-1][1], b)
        else:
            merged.append((a, b))
    return merged


def _across(waves: list[Wave], terrain: Terrain) -> Ruler:
    """Covers every state, and an end of the interval that is near."""
    spans = _merged([span for wave in waves for span in wave.spans], 0)
    spans = _merged(spans, 2 * sum(b - a for a, b in spans))
    parts = [(a - 0.04 * (b - a), b + 0.04 * (b - a)) for a, b in spans]
    low, high = parts[0][0], parts[-1][1]
    if low - terrain.start < (parts[0][1] - low) / 2:
        low = terrain.start
    if terrain.end - high < (high - parts[-1][0]) / 2:
        high = terrain.end
    parts[0] = low, parts[0][1]
    parts[-1] = parts[-1][0], high
    ruler: Ruler = Cut(low, high, parts) if len(parts) > 1 else Ruler(low, high)
    if len(parts) == 1:
        hulls = [(wave.spans[0][0], wave.spans[-1][1]) for wave in waves]
        hulls.append((waves[-1].wells[0][0], waves[-1].wells[-1][1]))
        a, b = min(hulls, key=lambda hull: hull[1] - hull[0])
        if b - a < _NARROWEST * (high - low) and low <= (a + b) / 2 <= high:
            centre = low if a - low < b - a else high if high - b < b - a else (a + b) / 2
            ruler = Stretched(low, high, centre, (b - a) / 2)
    has_wall = low == terrain.start and (low != 0 or terrain.statement.gamma is None)
    return replace(
        ruler,
        low=ruler.value(-_WALL) if has_wall else low,
        high=ruler.value(1 + _WALL) if high == terrain.end else high,
    )


def _floor(waves: list[Wave], xs: Any, heights: Any) -> float:
    """The bottom of the well; but not of a funnel, nor one far below levels that lie close."""
    first, depths = waves[0], waves[0].energy - heights
    weights = np.interp(xs, first.xs, first.values) ** 2 * np.gradient(xs) * (depths > 0)
    if not weights.any():
        return first.energy
    order = np.argsort(depths)
    below = np.cumsum(weights[order])
    reach, usual = depths.max(), depths[order[np.searchsorted(below, below[-1] / 2)]]  # the median
    if reach > 10 * usual:
        reach = 2 * usual
    if len(waves) > 1:
        reach = min(reach, max(waves[-1].energy - first.energy, 3 * reach / (first.n + 1)))
    return float(first.energy - reach)


def check_energies(low: float, high: float) -> None:
    size = max(abs(low), abs(high))
    if not 1 / LARGEST < size < LARGEST or high - low < _FINEST * size:
        raise InputError("the levels are too large, too small or too close together to draw")


def _up(waves: list[Wave], terrain: Terrain, xs: Any, heights: Any) -> Ruler:
    """From the floor to the highest level, and on to a threshold or a barrier's top close above."""
    energies = np.array([wave.energy for wave in waves])
    low, high = _floor(waves, xs, heights), max(energies[-1], heights.min())
    least = terrain.kinetic([(xs[0] + xs[-1]) / 2])[0] / (xs[-1] - xs[0]) ** 2
    if high - low < 1e-6 * least:  # a constant ψ
        low, high = low - least, high + least
    check_energies(low, high)
    tops = [top for top in heights[_dips(-heights)] if top < high + 0.6 * (high - low)]
    threshold = terrain.threshold
    if threshold is None or threshold > high + 4 * (high - low):
        return Ruler(low, max([high, *tops]))
    even = Ruler(low, max([high, threshold, *tops]))
    if len(waves) < 3 or np.diff(even.place(energies)).min() > _LOWEST:
        return even

    def roominess(ruler: Ruler) -> float:
        return float(np.log(np.diff(ruler.place(energies)) + 1e-4).mean())

    widths = (high - low) * 0.5 ** np.arange(1, 40)
    best = max((Stretched(low, even.high, threshold, width) for width in widths), key=roominess)
    return best if roominess(best) > roominess(even) + 0.3 else even


def _dips(heights: Any) -> Any:
    """The indices of the local minima; a flat bottom counts once."""
    [moves] = np.nonzero(np.diff(heights))
    falls = np.diff(heights)[moves] < 0
    [turns] = np.nonzero(falls[:-1] & ~falls[1:])
    return (moves[turns] + 1 + moves[turns + 1]) // 2


def _hidden_wells(waves: list[Wave], terrain: Terrain, across: Ruler, up: Ruler) -> list[float]:
    """Wells beside or above the picture: all that reach below a level, and what a scan finds."""
    parts = across.parts if isinstance(across, Cut) else [(across.low, across.high)]

    def is_shown(a: float, b: float) -> bool:
        return any(a <= high and low <= b for low, high in parts)

    wells = [(a, b) for a, b in waves[-1].wells if not is_shown(a, b)]
    beyond = (across.high - across.low) * (1.02 ** np.arange(350) - 1)
    inside = np.linspace(across.low, across.high, 200)
    xs, heights = terrain.sample(
        np.concatenate([across.low - beyond, inside, across.high + beyond])
    )
    # Rounding flattens the ripples of a tail that are too slight to draw.
    for k in _dips(np.round(np.clip((heights - up.low) / (up.high - up.low), -1e12, 1e12), 2)):
        is_known = any(a <= xs[k + 1] and xs[k - 1] <= b for a, b in waves[-1].wells)
        if not is_known and (heights[k] > up.high or not is_shown(xs[k], xs[k])):
            wells.append((xs[k], xs[k]))
    return sorted((a + b) / 2 for a, b in wells)


def _stacked(waves: list[Wave], up: Ruler) -> tuple[list[list[Wave]], list[float], Ruler]:
    """The groups, their heights, and the axis with room for them."""
    lowest = min(_LOWEST, 0.45 / len(waves))
    groups: list[list[Wave]] = []
    for wave in waves:
        if groups and up.place(wave.energy) - up.place(groups[-1][0].energy) < 0.7 * lowest:
            groups[-1].append(wave)
        else:
            groups.append([wave])
    places = up.place(np.array([group[0].energy for group in groups]))
    gaps = np.diff(places, prepend=-np.inf, append=np.inf)
    heights = np.clip(0.46 * np.minimum(gaps[:-1], gaps[1:]), lowest, _TALLEST)
    bottom = min(0, places[0] - heights[0]) - 0.04
    top = max(1, up.place(waves[-1].energy) + heights[-1]) + 0.06
    roomy = replace(up, low=up.value(bottom), high=up.value(top))
    return groups, list(heights / (top - bottom)), roomy


def _check_cost(spectrum: Spectrum, indices: list[int], allow_long: bool) -> None:
    level = spectrum.seconds(indices[-1], DIGITS)  # refuses a level that is not bound
    points = sum(500 + 2 * POINTS_PER_NODE * n for n in indices)
    seconds = _LEVELS_PER_STATE * level * len(indices) + points_seconds(points, first_bits(DIGITS))
    _limits.check_duration(seconds, allow_long)


def _on_ring(problem: Problem, n: int, terrain: Terrain, allow_long: bool) -> Wave:
    """Only a simple level at phase 0 or π has a real state."""
    phase = terrain.statement.phase or ZERO
    [[level]] = levels_at_phases(problem, [phase], [n], DIGITS, allow_long)
    if has_real_states(phase):
        try:
            psi = eigenstate(problem, n, _RING_DIGITS, allow_long=allow_long)
            return ring_wave(n, level, psi, terrain)
        except (InputError, PrecisionError):
            [beside] = levels_at_phases(problem, [phase], [abs(n - 1), n + 1], DIGITS, allow_long)
            if not any(x.lower <= level.upper and level.lower <= x.upper for x in beside):
                raise
    return ring_wave(n, level, None, terrain)


def has_real_states(phase: Tree) -> bool:
    return constant_sign(Call("sin", phase)) == 0


def scene_of(
    problem: Problem,
    indices: list[int],
    may_fall_short: bool,
    allow_long: bool,
    advance: Callable[[], None] = lambda: None,
) -> Scene:
    """`indices` ascend. With `may_fall_short`, those that are not bound are left out."""
    spectrum = Spectrum(problem, allow_long, Expected(indices, level_bits(first_bits(DIGITS))))
    _check_cost(spectrum, indices[:1] if may_fall_short else indices, allow_long)
    terrain, shortfall = Terrain(problem, spectrum), None
    waves: list[Wave] = []
    for n in indices:
        if terrain.is_ring:
            waves.append(_on_ring(problem, n, terrain, allow_long))
            advance()
            continue
        try:
            with spectrum.shared():
                psi = eigenstate(problem, n, DIGITS, allow_long=allow_long)
        except (InputError, PrecisionError) as error:
            if not (may_fall_short and waves and isinstance(error.__context__, UnboundError)):
                raise
            is_certain = isinstance(error, NoSuchLevelError)
            shortfall = (
                f"The {'equation has' if terrain.is_sturm else 'potential binds'} only "
                f"{levels_text(n)}."
                if is_certain
                else "No further level could be shown to be bound."
            )
            break
        waves.append(wave_of(psi, terrain))
        advance()
    across = _across(waves, terrain)
    grids = [np.linspace(a, b, 41) for a, b in waves[0].wells + waves[-1].wells]
    xs = np.concatenate([across.value(np.linspace(0, 1, 1501)), *grids, waves[0].xs])
    xs, heights = terrain.sample(xs[(across.low <= xs) & (xs <= across.high)])
    groups, rises, up = _stacked(waves, _up(waves, terrain, xs, heights))
    hidden = _hidden_wells(waves, terrain, across, up)
    return Scene(problem, terrain, across, up, (xs, heights), groups, rises, hidden, shortfall)
