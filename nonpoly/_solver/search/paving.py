"""The choice of Taylor steps along one way out of a well. Constants are empirical."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from nonpoly._errors import PrecisionError
from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.scales import (
    clamped_exp2,
    exponent_of,
    floor_to,
    from_float,
    log2,
    to_float,
    two_to,
)
from nonpoly._solver.proof.step import FINE, Step
from nonpoly._solver.search.landscape import Landscape
from nonpoly._solver.search.switch_points import short_of_switches

PROBE_BITS = 32

_SHORT_SWING = 7.5  # (phase across a step)², with room below π² for a change of energy
_SHORT_ORIGIN_SPREAD = 0.75
_BITS_PER_NAT = 1 / math.log(2)
_INWARD_SHARES = {True: fmpq(20, 64), False: fmpq(18, 64)}  # of x: exact steps, and models
_MOST_TRIALS = 20_000
_WIDEST_SPREAD = 150  # of K² over a span; its cost grows like the square of this
_CRAWL = 20_000  # steps to a wavelength
_HUGE = 1 << 900
_SLIVER_BITS = 32  # beyond the accuracy, so that a jump on a sliver is not felt


class Budget(NamedTuple):
    """What a cell does to the precision, in bits, when K² is lower by `shift`."""

    shift: float
    growth: float  # of the bound on its error
    rate: float  # by which a solution grows or decays
    fall: float  # of the weight that an error beyond it has at the well


def _mean_root(low: float, high: float) -> float:
    """The mean of √max(K², 0) for a K² that runs straight from low to high."""
    if high <= 0:
        return 0.0
    p, q = math.sqrt(max(low, 0)), math.sqrt(high)
    return (p * p + p * q + q * q) / (p + q) * 2 / 3 * (1 if low >= 0 else high / (high - low))


@dataclass(slots=True)
class Cell:
    """A step, with bounds on K² = (length in r)²·(U - E) at the energy that it was laid for."""

    step: Step
    bits: int  # the accuracy that the step was made for
    low: float
    high: float
    per_energy: float  # log₂ of how fast K² falls with E
    tolerance: float  # how far K² may rise
    headroom: float  # how far it may fall
    short_bits: float  # a slope is held per step, so a short step must hold it to more bits
    # On the way to a singular origin, ψ falls by drift + √(K² + bend) nats.
    nears_origin: bool = False
    drift: float = 0.0
    bend: float = 0.0
    was_cut: bool = False  # a longer step was refused
    _budget: Budget | None = None

    def budget(self, shift: float) -> Budget:
        known = self._budget
        if known is None or abs(shift - known.shift) > self.tolerance / 128:
            known = self._budget = self._new_budget(shift)
        return known

    def _new_budget(self, shift: float) -> Budget:
        step, low, high = self.step, self.low - shift, self.high - shift
        widest = max(high, -low)
        if step.a:
            share = 2 * step.leading / (2 * step.a + step.b)  # of K² at the middle of the step
            # The bounds are rounded outward, which over many tiny steps would pass for a fall.
            low, high = low * share, max(high - 3 / FINE, low) * share
            rate, nats = _mean_root(low, high), math.sqrt(widest) + 2
        else:
            rate, nats = 0.0, min(widest + 1, 2 * math.sqrt(widest * (step.c / step.b)) + 2)
        fall = _mean_root(low + self.bend, high + self.bend) if self.bend else rate
        fall += self.drift if fall or not self.bend else 0
        growth = _BITS_PER_NAT * nats + math.log2((2 + nats) * (1 + rate))
        if step.bend:
            kick, ratio, _ = step.bend
            growth += 2 * log2(abs(kick) + ratio + 1 / ratio)
        return Budget(shift, growth, _BITS_PER_NAT * rate, 1.92 * _BITS_PER_NAT * fall)


def _parts(value: int) -> float:
    return max(min(value, _HUGE), -_HUGE) / FINE


def steepest_fall(bits: int) -> float:
    """The most nats by which ψ may change in one step."""
    return 16 + bits / 4


class Paver:
    """Lays cells from `point` leftward or rightward. They are travelled back towards it.

    With `counting`, no step holds two zeros. The energies are `within` some distance of the
    reference, or up to `spread` further below it.
    """

    def __init__(
        self,
        landscape: Landscape,
        reference: fmpq,
        point: fmpq,
        unit: fmpq,
        leftward: bool,
        limit: fmpq | None,
        bits: int,
        counting: bool,
        within: fmpq,
        spread: fmpq,
    ) -> None:
        self._landscape, self._equation, self._reference = landscape, landscape.equation, reference
        self._point, self._unit, self._leftward, self.limit = point, unit, leftward, limit
        self._within, self._log_spread = within + spread, log2(spread)
        self._is_singular = landscape.open_origin or self._equation.is_squared
        # Steps grow steeper with the fall so far, since the rough passes stop where that is small.
        self._first_fall = 6 + max(bits - 300, 0) / 64 * landscape.is_exact
        self._counting, self._steepest, self._decay = counting, steepest_fall(bits), 0.0
        self._swing = _SHORT_SWING if counting else min(8 + bits / 4, 400) ** 2
        self._log_unit, self._origin_within = log2(unit), point
        self._sliver = two_to(exponent_of(unit) - bits - _SLIVER_BITS)

    def cell(self, far: fmpq, near: fmpq, bits: int = PROBE_BITS) -> Cell | None:
        step = self._equation.step(far, near, self._reference, bits, self._within)
        if step is None:
            return None
        low, high = _parts(step.low), _parts(step.high)
        per_energy = log2(step.scale) - math.log2(step.leading)
        short_bits = self._log_unit - log2(step.length)
        if not step.a:
            spread = max(high, -low)
            rooms = (
                (0.97 - max(high, 0), 0.97 + min(low, 0)) if self._counting else (1 + spread,) * 2
            )
            return Cell(step, bits, low, high, per_energy, *rooms, short_bits)
        tolerance = max(6, high / 2, -low)
        headroom = max(9.5 + low if low < 0 else 9.5, low / 2) if self._counting else tolerance
        cell = Cell(step, bits, low, high, per_energy, tolerance, headroom, short_bits)
        if self._is_singular and self._leftward:
            span, landscape = math.log1p(to_float(step.length / far)), self._landscape
            cell.nears_origin = True
            cell.drift, cell.bend = landscape.drift * span, landscape.bend * span**2
        return cell

    def halves(self, cell: Cell, bits: int) -> list[Cell]:
        """Cells that cover this one, the nearest first."""
        pending, cells = [(cell.step.start, cell.step.end)], []
        for trial in range(_MOST_TRIALS):
            far, near = pending.pop()
            if trial and (found := self.cell(far, near, bits)):
                cells.append(found)
            else:
                middle = (far + near) / 2 if far else near * fmpq(3, 4)
                middle = floor_to(middle, exponent_of(near - far) - 5)
                pending += [(far, middle), (middle, near)]
            if not pending:
                return cells
        raise self._stuck(cell.step.end)

    def _stuck(self, near: fmpq) -> PrecisionError:
        place = to_float(near) ** (0.5 if self._equation.is_squared else 1)
        return PrecisionError(
            f"the potential varies too fast to be followed at a distance of {abs(place):.3g} from 0"
        )

    def check_pace(self, cells: list[Cell], widest_unit: fmpq) -> None:
        """Refuses where a long run of cells neither gets on nor closes in on a point.

        The lane may start from a mere ripple, so the unit of the widest well counts too.
        """
        lengths, x = [cell.step.length for cell in cells], cells[-1].step.start
        crawl = _CRAWL * max(lengths)
        if crawl >= widest_unit or max(lengths) >= 16 * min(lengths):
            return
        if self._stop(cells[-1].step.end) == x:  # the knots of a curve set the pace
            return
        if crawl < self._unit:
            raise self._stuck(x)
        if not self._landscape.is_exact:
            with working_precision(self._landscape.bits):
                if abs(self._landscape.depth(x, self._reference)) * crawl**2 < math.tau**2:
                    raise self._stuck(x)

    def _strain(self, cell: Cell) -> float:
        """The square of the step's length, over that of the longest step wanted there."""
        step = cell.step
        if not step.a:
            spread = max(cell.high, -cell.low)
            if self._counting:
                return spread / _SHORT_ORIGIN_SPREAD
            return spread * min(4 * step.c / step.b, spread) / self._swing
        steepest = min(self._first_fall + self._decay / 3, self._steepest) ** 2
        # A steep polynomial can be tame on the step and yet have large terms that cancel.
        terms = _parts(FINE * step.p_tails[0] // (step.q[0] * step.leading))
        widest = max(steepest, self._swing)
        spread = clamped_exp2(self._log_spread + cell.per_energy) / _WIDEST_SPREAD
        own = max(-cell.low / self._swing, cell.high / steepest, terms / (8 * widest))
        return max(own, spread, 1e-9)

    def _length(self, cells: list[Cell]) -> fmpq:
        if cells and cells[-1].step.length <= 16 * self._sliver and self._landscape.has_switches:
            cells = []  # past a switch the potential is a new one
        if not cells:
            return self._unit * from_float(math.sqrt(self._swing))
        last = cells[-1]
        growth = 2.0
        if last.was_cut:
            trend = to_float(last.step.length / cells[-2].step.length) if len(cells) > 1 else 1
            growth = max(min(trend, 1.7), 0.6) * 1.1
        return last.step.length * from_float(min(0.93 / math.sqrt(self._strain(last)), growth))

    def _stop(self, near: fmpq) -> fmpq | None:
        """The next cut, or the limit."""
        cuts, limit = self._equation.cuts, self.limit
        index = bisect_left(cuts, near) - 1 if self._leftward else bisect_right(cuts, near)
        if not 0 <= index < len(cuts):
            return limit
        if limit is None:
            return cuts[index]
        return max(cuts[index], limit) if self._leftward else min(cuts[index], limit)

    def _origin_cell(self, near: fmpq) -> Cell | None:
        if not self._equation.left.has_series or near > self._origin_within:
            return None
        cell = self.cell(fmpq(0), near)
        strain = self._strain(cell) if cell else 3
        self._origin_within = near / from_float(min(math.sqrt(max(strain, 1)), 4))
        return cell if strain <= 1 else None

    def next_cell(self, cells: list[Cell], accuracy: int = PROBE_BITS) -> Cell:
        near = cells[-1].step.start if cells else self._point
        length, stop, bits = self._length(cells), self._stop(near), accuracy
        if self._is_singular and self._leftward:
            is_near = length * 8 > near or len(cells) % 16 == 0
            if is_near and stop is None and (cell := self._origin_cell(near)):
                return cell
            longest = near * _INWARD_SHARES[self._landscape.is_exact]
            if length >= longest and cells and not cells[-1].was_cut:
                bits = max(
                    cells[-1].bits, bits
                )  # this cell will be like the last, so it needs no probe
            length = min(length, longest)
        elif self._equation.is_squared:
            length = min(length, near * fmpq(15, 16))
        was_cut, sign = False, -1 if self._leftward else 1
        for _ in range(_MOST_TRIALS):
            room = None if stop is None else abs(stop - near)
            if stop is not None and room is not None and room <= length:
                far, length = stop, room
            else:
                if room is not None and 2 * room < 3 * length:  # leave no sliver
                    length = room / 2
                far = sign * floor_to(sign * near + length, exponent_of(length) - 4)
            if self._landscape.has_switches:
                tests = self._landscape.tests_between(near, far)
                far = short_of_switches(tests, near, far, self._sliver)
                length = abs(far - near)
            cell, bits = self.cell(far, near, bits), accuracy
            strain = self._strain(cell) if cell else 1.6
            if cell and strain <= 1:
                self._decay += math.sqrt(max((cell.low + cell.high) / 2, 0))
                cell.was_cut = was_cut
                return cell
            was_cut = was_cut or cell is None
            length *= from_float(max(0.9 / math.sqrt(strain), 0.1))
        raise self._stuck(near)
