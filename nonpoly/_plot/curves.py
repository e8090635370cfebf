"""V and the states as floats, on grids that follow them. Nothing here is proof."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from nonpoly._errors import InputError
from nonpoly._formulas.exact.tree import ONE, Tree, divide, is_constant
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._formulas.ranges.constants import constant_bounds, scale_bits
from nonpoly._numbers.enclosure import Enclosure, interval_of
from nonpoly._numbers.scales import from_float, to_float
from nonpoly._problem import General, Problem, SturmLiouville
from nonpoly._problem.building import equation_of
from nonpoly._problem.statement import statement_of
from nonpoly._solver.spectrum import Spectrum
from nonpoly._states.eigenstate import Eigenstate
from nonpoly._states.sketch import floats_of, wells_of

Span = tuple[float, float]

LARGEST = 1e150  # of a length or an energy, and of its inverse
_FINEST = 1e-9  # of a well's width, beside its distance from 0
_FAINTEST = 0.004  # of ψ's peak; a state ends where it is fainter
_SMOOTH = 0.006  # of ψ's peak; the most by which a point may stray from its neighbours' chord
_REFINEMENTS = 10
_FAR = 1e12
_APPROACH = np.array([1, 100, 10_000])  # distances from an end, in hairs
POINTS_PER_NODE = 6


def value_of(constant: Tree) -> float:
    return to_float(constant_bounds(constant, 64, relative=True)[0])


def _per_weight(tree: Tree, weight: Tree) -> Tree:
    return tree if weight == ONE else divide(tree, weight)


def _curve(tree: Tree) -> Callable[[Any], Any]:
    ranges = Ranges(tree, scale_bits(tree))
    return lambda xs: np.array([float(ranges.at(from_float(float(x)))) for x in xs])


class Terrain:
    """V with its centrifugal term, or q/w; the deltas, the interval, and any threshold.

    With `is_weighted` the states are drawn as √w·y, since y need not die away where w does.
    """

    def __init__(self, problem: Problem, spectrum: Spectrum) -> None:
        self.statement = statement = statement_of(problem)
        self.start = -math.inf if statement.start is None else value_of(statement.start)
        self.end = math.inf if statement.end is None else value_of(statement.end)
        self.is_sturm, gamma = isinstance(problem, SturmLiouville), statement.gamma or fmpq(0)
        self.is_schrodinger = equation_of(problem) is None
        self.barrier = to_float(gamma * (gamma + 1))
        self.deltas = [(value_of(place), value_of(size)) for place, size in statement.deltas]
        self.weight = _curve(statement.weight)
        self.kinetic = _curve(_per_weight(statement.kinetic, statement.weight))
        self._potential = _curve(_per_weight(statement.potential, statement.weight))
        self.is_weighted = not is_constant(statement.weight) and any(
            self._fades(math.copysign(_FAR, end))
            for end in (self.start, self.end)
            if math.isinf(end)
        )
        self.threshold: float | None = None
        self.is_ring = statement.phase is not None
        if isinstance(problem, General) and not self.is_ring:
            sectors, scale, _ = spectrum.reduction(0)
            if sectors[0].steps.threshold and not sectors[0].steps.wavers:
                low, high = sectors[0].steps.threshold
                self.threshold = 0.0 if low <= 0 <= high else value_of(scale) * to_float(low)

    def _fades(self, far: float) -> bool:
        weight, further = self.weight([far, far * _FAR])
        return not further > weight / 10

    def sample(self, xs: Any) -> tuple[Any, Any]:
        """Those of the points that lie inside the interval and have a height, and the heights."""
        xs = np.unique(xs[(self.start < xs) & (xs < self.end)])
        heights = self._potential(xs)
        if self.barrier:
            heights += self.barrier * self.kinetic(xs) / xs**2
        known = ~np.isnan(heights)
        return xs[known], np.clip(heights[known], -1e9 * LARGEST, 1e9 * LARGEST)


@dataclass(frozen=True)
class Wave:
    """A state, scaled to a peak of 1. `wells` are where V < E, and `spans` where it can be seen."""

    n: int
    exact_energy: fmpq  # to 16 digits; 0 if it cannot be told from 0
    xs: Any
    values: Any
    wells: list[Span]
    spans: list[Span]
    is_cut: bool  # short of an end at which it grows
    has_state: bool = True  # or else only its level is drawn

    @property
    def energy(self) -> float:
        return to_float(self.exact_energy)


def _first_grid(wells: list[Span], n: int, terrain: Terrain) -> Any:
    """Even in each well, and ever wider down its tails."""
    count = max(100 // len(wells), 24) + POINTS_PER_NODE * n // len(wells)
    parts = []
    for a, b in wells:
        tail = (b - a) * 2.0 ** np.arange(-6, 70 if len(wells) < 9 else 4, 0.5)
        parts += [a - tail, np.linspace(a, b, count), b + tail]
    xs = np.concatenate([*parts, [place for place, _ in terrain.deltas]])
    # An end is approached from inside, since its float may lie beyond it.
    hair = 1e-6 * min(b - a for a, b in wells)
    return np.unique(np.clip(xs, terrain.start + hair, terrain.end - hair))


def _drawn(psi: Eigenstate, xs: Any, terrain: Terrain) -> Any:
    values = np.array(psi(xs) if terrain.is_ring else floats_of(psi, xs), dtype=float)
    if terrain.is_weighted:
        values[values != 0] *= np.sqrt(terrain.weight(xs[values != 0]))
    return np.nan_to_num(values, posinf=0, neginf=0)  # far out, y or w may be past a float


def _short_of_poles(psi: Eigenstate, xs: Any, terrain: Terrain) -> Any:
    """A state may be unbounded at a singular end, and would then flatten the rest of its curve."""
    for end, nearest in ((terrain.start, xs[0]), (terrain.end, xs[-1])):
        steps = end + (nearest - end) * _APPROACH if math.isfinite(end) else None
        if steps is not None and terrain.start < steps[-1] < terrain.end:
            near, further = np.abs(_drawn(psi, steps[:2], terrain))
            if near > 1.05 * further:
                xs = np.union1d(xs[np.abs(xs - end) > abs(steps[-1] - end)], steps[-1:])
    return xs


def _refined(psi: Eigenstate, xs: Any, terrain: Terrain) -> tuple[Any, Any]:
    values = _drawn(psi, xs, terrain)
    for _ in range(_REFINEMENTS):
        share = (xs[1:-1] - xs[:-2]) / (xs[2:] - xs[:-2])
        chord = values[:-2] + share * (values[2:] - values[:-2])
        peak = np.abs(values).max()
        # With many nodes a half wave is a few pixels wide, and its shape does not show.
        is_bent = np.abs(values[1:-1] - chord) > _SMOOTH * (1 + psi.n / 16) * peak
        is_coarse = np.append(is_bent, False) | np.append(False, is_bent)
        added = np.setdiff1d(((xs[:-1] + xs[1:]) / 2)[is_coarse], xs)
        if not len(added):
            break
        xs, order = np.unique(np.append(xs, added), return_index=True)
        values = np.append(values, _drawn(psi, added, terrain))[order]
    return xs, values / np.abs(values).max()


def _visible_spans(xs: Any, values: Any) -> list[Span]:
    sizes = np.abs(values)
    is_seen = np.maximum(sizes[:-1], sizes[1:]) > _FAINTEST
    edges = xs[np.flatnonzero(np.diff(is_seen, prepend=False, append=False))]
    return list(zip(edges[::2], edges[1::2], strict=True))


def _drawable(wells: list[Span]) -> list[Span]:
    for a, b in wells:
        size = max(abs(a), abs(b))
        if not 1 / LARGEST < size < LARGEST or b - a < _FINEST * size:
            raise InputError("the well is too far out or too narrow to draw")
    return wells


def centre_of(level: Enclosure) -> fmpq:
    low, high = interval_of(level)
    return fmpq(0) if low <= 0 <= high else (low + high) / 2


def ring_wave(n: int, level: Enclosure, psi: Eigenstate | None, terrain: Terrain) -> Wave:
    """Over the whole period, however little of it the state fills."""
    cell = _drawable([(terrain.start, terrain.end)])
    xs = _first_grid(cell, n, terrain)
    xs, values = _refined(psi, xs, terrain) if psi else (xs, np.ones_like(xs))
    return Wave(n, centre_of(level), xs, values, cell, cell, False, psi is not None)


def wave_of(psi: Eigenstate, terrain: Terrain) -> Wave:
    wells = _drawable([(to_float(a), to_float(b)) for a, b in wells_of(psi)])
    grid = _first_grid(wells, psi.n, terrain)
    kept = grid if terrain.is_schrodinger else _short_of_poles(psi, grid, terrain)
    xs, values = _refined(psi, kept, terrain)
    energy = centre_of(psi.energy)
    return Wave(psi.n, energy, xs, values, wells, _visible_spans(xs, values), kept is not grid)
