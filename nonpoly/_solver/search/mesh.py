"""Legs from the ends to each well, with the precision that each step needs."""

import math
from functools import partial

from flint import fmpq

from nonpoly import _limits
from nonpoly._errors import PrecisionError
from nonpoly._numbers.scales import clamped_exp2, exponent_of, floor_to, log2, shorten, to_float
from nonpoly._solver.proof.fading_ends import FadingEnd
from nonpoly._solver.proof.rays import Slopes
from nonpoly._solver.proof.shots import Course, Station, checked_course
from nonpoly._solver.proof.step import Energy, Step
from nonpoly._solver.proof.step_making import coarsened
from nonpoly._solver.search.landscape import Landscape
from nonpoly._solver.search.paving import PROBE_BITS, Cell, Paver
from nonpoly._solver.search.wells import Well, Wells

_ZERO = fmpq(0)
_LEAST_BITS = 4
_SUDDEN_BITS = 4  # a step this much shorter than its neighbour is a sliver, even far down a tail
_FEW_WAVES = 2
_PACE_STEPS = 600
_CRAWLING = 0.01  # (phase across a step)², below which the formula and not ψ sets its length
_PROBES = 8
_SPAN_NATS = 100
_NO_PROBE_TO_BITS, _UNPROBED_CELLS = 110, 64
_FARTHEST_SPACINGS = 8  # from the reference, at which a step keeps its accuracy
_MODEL_AT_ONCE_BITS = 320


class StaleMeshError(Exception):
    """The energy has moved too far from the one that the mesh was laid for."""


class Lane:
    """The cells on one side of a well, out to the next well or to an end, laid as needed."""

    def __init__(
        self, mesh: "Mesh", place: int, leftward: bool, counting: bool, limit: fmpq | None
    ) -> None:
        self._mesh, self._leftward, self._landscape = mesh, leftward, mesh.landscape
        self._point, self._unit = mesh.stations[place]
        self._is_outer = place == (0 if leftward else len(mesh.stations) - 1)
        self._paver = Paver(
            mesh.landscape,
            mesh.reference,
            self._point,
            self._unit,
            leftward,
            limit,
            mesh.bits,
            counting,
            _FARTHEST_SPACINGS * mesh.wells.true_spacing,
            mesh.spread,
        )
        self._end = mesh.landscape.equation.left if leftward else mesh.landscape.equation.right
        self.cells: list[Cell] = []

    def leg(
        self, energy: Energy, bits: int, through: bool = False, reach: fmpq | None = None
    ) -> list[tuple[Step, int]] | None:
        """Steps that give the phase at the well to about 2^-bits.

        They start at an end, or where ψ² has fallen by 2^-bits; precision falls with ψ². With
        `reach` the fall is counted from that point. With `through` they start at the next well,
        and otherwise are None if they would have to.
        """
        offset, cells = energy.value - self._mesh.reference, self.cells
        log_offset, sign = log2(offset), -1 if offset < 0 else 1
        guard = 2 * (bits + 20).bit_length() + max(len(cells), 8).bit_length() + 2
        steps: list[tuple[Step, int]] = []
        fallen, last_lost, last_short, nats, next_try = 0.0, 0.0, 0.0, 0.0, 0
        while len(steps) < _limits.TAYLOR_STEPS:
            if len(steps) == len(cells):
                cells.append(self._paver.next_cell(cells, self._first_accuracy(fallen, last_lost)))
                self._mesh.note(cells[-1:])
            if len(steps) % _PACE_STEPS == _PACE_STEPS - 1:
                run = cells[len(steps) - _PACE_STEPS + 1 : len(steps)]
                self._paver.check_pace(run, max(unit for _, unit in self._mesh.stations))
            cell = cells[len(steps)]
            if self._mesh.spread and not through:
                nats += math.sqrt(clamped_exp2(log2(self._mesh.spread) + cell.per_energy))
                if nats > _SPAN_NATS + 2 * bits + 4 * self._mesh.wells.half_waves:
                    raise StaleMeshError  # The lowest energies would pay for a tail they never see.
            shift = sign * clamped_exp2(log_offset + cell.per_energy)
            if not -cell.tolerance <= shift <= cell.headroom:
                raise StaleMeshError
            step, (_, growth, rate, fall) = cell.step, cell.budget(shift)
            is_kept = reach is not None and (step.end > reach) == self._leftward
            if is_kept and step.a and cell.nears_origin and self._landscape.drift:
                # ψ² falls at least like r, which pays for the shortness of the steps.
                fallen = max(min(cell.short_bits, log2(self._point / step.end)), 0)
            if rise := self._rise(step):
                rate, fall = -rate, -rise
            lost = growth + (rate if through else -rate)
            short = max(cell.short_bits, 0)
            sudden = max(cell.short_bits - last_short - _SUDDEN_BITS, 0)
            # A ray's doubt must stay below what the next step's bound on growth overstates.
            kept = max(bits - fallen + short, _LEAST_BITS + last_lost + sudden) + lost
            last_lost = lost
            if not step.is_exact:
                needed = kept + growth
                if self._mesh.spread:  # The lowest energy grows the most.
                    lowest = shift - clamped_exp2(log2(self._mesh.spread) + cell.per_energy)
                    needed = max(needed, cell.budget(lowest).growth + kept - lost + _LEAST_BITS)
                precise = self._precise(len(steps), int(needed), bits)
                if precise is None:
                    continue
                step = precise
            if (
                steps and step.start == self._paver.limit
            ):  # ψ = 0 there must not be lost in rounding
                steps[-1] = steps[-1][0], steps[-1][1] + int(sudden)
            steps.append((step, int(kept) + guard))
            last_short = cell.short_bits
            if not step.a or step.start == self._paver.limit:
                return steps[::-1] if through or self._is_outer else None
            if through or (is_kept and not rise):
                continue
            fallen += fall
            if is_kept or step.start in self._landscape.equation.joints:
                continue
            if len(steps) >= next_try:
                wait = self._steps_to_go(cell, energy, bits - fallen, cell.low > shift, len(steps))
                if not wait:
                    return steps[::-1]
                next_try = len(steps) + wait
        raise PrecisionError(f"the solution needs more than {_limits.TAYLOR_STEPS} Taylor steps")

    def _first_accuracy(self, fallen: float, last_lost: float) -> int:
        """A probe costs nearly as much as a model for a few digits, which is then made at once."""
        bits = self._mesh.bits
        is_far = fallen > bits / 2 or len(self.cells) > _UNPROBED_CELLS
        if bits > _NO_PROBE_TO_BITS or self._landscape.is_exact or is_far:
            return PROBE_BITS
        return max(int(bits - fallen + 2 * min(max(last_lost, 8), 24)) + 10, PROBE_BITS)

    def _fades(self, x: fmpq) -> bool:
        return self._is_outer and isinstance(self._end, FadingEnd) and self._end.outskirts.holds(x)

    def _rise(self, step: Step) -> float:
        """The bits by which ψ² grows outward, where the end takes the larger solution."""
        if self._end.has_wall or not (self._fades(step.start) and isinstance(self._end, FadingEnd)):
            return 0
        nats = 2 * self._end.law.index(16)[1] * step.length / self._end.outskirts.length
        return float(nats) / math.log(2)

    def _precise(self, index: int, needed: int, bits: int) -> Step | None:
        """The cell's step with a slack of about 2^-needed; None if the cell had to be split."""
        cell = self.cells[index]
        if cell.bits < needed:
            # A model is made once, for the last pass, unless that is still far off.
            last = self._mesh.bits
            ahead = last if last <= 3 * bits + _MODEL_AT_ONCE_BITS else 2 * bits + 64
            wanted = needed + max(ahead - bits, 0) + 2
            finer = self._paver.cell(cell.step.start, cell.step.end, wanted)
            if finer is None:
                self.cells[index : index + 1] = parts = self._paver.halves(cell, wanted)
                self._mesh.note(parts)
                return None
            cell.step, cell.bits = finer.step, wanted
        return coarsened(cell.step, needed + 8)

    def _steps_to_go(
        self, cell: Cell, energy: Energy, wanted: float, in_barrier: bool, taken: int
    ) -> int:
        """0 if the leg may start at this cell, where `wanted` bits matter; or when to ask again."""
        end, x = self._end, cell.step.start
        nears_origin = (cell.nears_origin and self._is_outer) or self._fades(x)
        is_far = wanted + (max(cell.short_bits, 0) if cell.nears_origin else 0) <= 0
        if is_far and in_barrier:
            if not self._is_outer or self._has_wall(x, energy):
                return 0
            if end.has_wall and not nears_origin and energy.value != self._mesh.reference:
                raise StaleMeshError
            if not (nears_origin or energy.at_threshold):
                return 1 + taken // 8
        if self._is_outer and (energy.at_threshold or (nears_origin and not end.has_series)):
            half = self._mesh.spread / 2
            energy = energy._replace(value=energy.value - half, blur=energy.blur + half)
            slopes = end.slopes(x, energy, int(max(wanted, 0)) + 32)
            if slopes:
                excess = 0 if is_far else wanted + self._log_doubt(slopes, x)
                return int(excess > 0) if self._fades(x) else max(math.ceil(excess / 2), 0)
            return 1 + taken // 8
        return 1

    def _has_wall(self, x: fmpq, energy: Energy) -> bool:
        """The proof is kept, so one a little above the energy serves the passes that follow."""
        equation, height = self._landscape.equation, energy.value + energy.blur
        above = self._mesh.reference + self._mesh.wells.spacing / 8
        if not self._landscape.is_exact and height < above and not energy.at_threshold:
            equation.is_wall(self._leftward, x, above)
        return equation.is_wall(self._leftward, x, height)

    def _log_doubt(self, slopes: Slopes, x: fmpq) -> float:
        low, high = slopes
        width = 1 / (x - self._point) if low is None or high is None else high - low
        return max(log2(width * self._unit), -1e9)


def _station(well: Well, is_squared: bool) -> tuple[fmpq, fmpq]:
    if is_squared:
        return well.centre**2, shorten(2 * well.unit * well.centre, 4)
    return well.centre, well.unit


class Mesh:
    """Steps for energies near `reference` or up to `spread` below, and for `bits` of the phase."""

    def __init__(
        self,
        landscape: Landscape,
        wells: Wells,
        bits: int,
        reference: fmpq | None = None,
        spread: fmpq = _ZERO,
    ) -> None:
        self.landscape, self.wells, self.bits, self.spread = landscape, wells, bits, spread
        self.reference = wells.energy if reference is None else reference
        self.stations = [_station(well, landscape.equation.is_squared) for well in wells.wells]
        self._lanes: dict[tuple[int, bool, bool], Lane] = {}
        self._recent: list[Cell] = []

    def note(self, cells: list[Cell]) -> None:
        """Of new cells. Refuses once their pace shows that the wells cannot be crossed."""
        self._recent += [cell for cell in cells if cell.short_bits < self.bits]  # no slivers
        if len(self._recent) < _PACE_STEPS:
            return
        usual = sorted(self._recent, key=lambda cell: cell.step.length)[len(self._recent) // 2]
        self._recent = []
        if self.landscape.is_exact or max(usual.high, -usual.low) > _CRAWLING:
            return
        start, length = self.wells.wells[0].start, usual.step.length
        width = self.wells.wells[-1].end - start
        steps = to_float(width / length) * (1 + self.landscape.marks.count(None))  # tails too
        if steps > _limits.TAYLOR_STEPS:
            points = (start + width * fmpq(2 * k + 1, 2 * _PROBES) for k in range(_PROBES))
            starts = (floor_to(x, exponent_of(length)) for x in points)
            make = partial(self.landscape.equation.step, reference=self.reference, bits=usual.bits)
            steps *= sum(make(x, x + 4 * length) is None for x in starts) / _PROBES
        if steps > _limits.TAYLOR_STEPS:
            raise PrecisionError(
                f"the potential varies too fast to be followed: it allows Taylor steps of about "
                f"{to_float(length):.1g}, and over {_limits.TAYLOR_STEPS} would be needed"
            )

    def lane(self, place: int, leftward: bool, counting: bool) -> Lane:
        # Long steps save nothing where zeros are few, or where a step costs its terms squared.
        counting = counting or not self.landscape.is_exact or self.wells.half_waves < _FEW_WAVES
        if (key := (place, leftward, counting)) not in self._lanes:
            beside, equation = place + (-1 if leftward else 1), self.landscape.equation
            if 0 <= beside < len(self.stations):
                limit: fmpq | None = self.stations[beside][0]
            else:
                near = self.bits + 64 - exponent_of(self.stations[place][1])
                limit = (equation.left if leftward else equation.right).inner(near)
            self._lanes[key] = Lane(self, place, leftward, counting, limit)
        return self._lanes[key]

    def serves(self, wells: Wells) -> bool:
        """Whether the cells laid so far would do for the energies near another level."""
        offsets = [wells.energy - self.reference + k * wells.spacing / 8 for k in (-1, 1)]
        fall, rise = log2(max(-offsets[0], fmpq(0))), log2(max(offsets[1], fmpq(0)))
        return len(wells.wells) == len(self.stations) == 1 and all(
            clamped_exp2(fall + cell.per_energy) < cell.tolerance
            and clamped_exp2(rise + cell.per_energy) < cell.headroom
            for lane in self._lanes.values()
            for cell in lane.cells
        )

    def course(self, energy: Energy, bits: int, counting: bool, whole: bool = False) -> Course:
        islands = self.islands(energy, bits, counting, whole)
        return checked_course(self.landscape.equation, energy, islands)

    def islands(
        self, energy: Energy, bits: int, counting: bool, whole: bool = False
    ) -> list[list[Station]]:
        """Wells are parted into islands where a barrier allows it, unless `whole`."""
        equation, last = self.landscape.equation, len(self.stations) - 1
        from_left = self.lane(0, True, counting).leg(energy, bits)
        islands: list[list[Station]] = [[]]
        for place, (point, unit) in enumerate(self.stations):
            rightward = self.lane(place, False, counting)
            from_right = None if whole and place < last else rightward.leg(energy, bits)
            following, is_parted = None, False
            if place < last:
                leftward = self.lane(place + 1, True, counting)
                following = from_right and leftward.leg(energy, bits)
                if from_right and following:
                    a, b = from_right[0][0].start, following[0][0].start
                    is_parted = a < b and equation.is_barrier(energy.value + energy.blur, a, b)
                if not is_parted:
                    from_right = rightward.leg(energy, bits, through=True)
                    following = leftward.leg(energy, bits, through=True)
            islands[-1].append(Station(point, unit, from_left or (), from_right or ()))
            islands += [[]] * is_parted
            from_left = following
        return islands
