"""∫ψ·f·φ as a sum over cells, each either enclosed or bounded (docs/proofs/states.md §4).

Every cell is counted once, so the choices made here bear only on the width of the sum.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

from flint import arb, fmpq

from nonpoly import _limits
from nonpoly._errors import PrecisionError, require
from nonpoly._formulas.ranges.faults import place
from nonpoly._numbers.scales import two_to
from nonpoly._solver.door import short_of_switches
from nonpoly._states.convergence import (
    growth_at_infinity,
    order_at_zero,
    order_far_out,
    power_at_zero,
)
from nonpoly._states.proof.cell_integrals import Cell
from nonpoly._states.proof.end_bounds import Decay, Tail
from nonpoly._states.proof.partition import Partition, Region, halves
from nonpoly._states.proof.weights import UNBOUNDED, Effort, Far, Weight
from nonpoly._states.shooting import Shooting

_SPARE_BITS = 12  # a cell below 2^-(bits + this) of the whole is only bounded
_CRUDENESS_BITS = 24  # by which a bound overstates a cell, as a rule
_MOST_CRUDENESS_BITS = 128  # and on a steep step
_MOST_CANCELLED_BITS = 16
_LOOK_AHEAD_SPLITS = 128  # after so many, the tails and the cell at 0 are looked at out of turn
_PROBED_OCTAVES = 128
_MOST_LENGTHS = 1 << 17  # of a logarithmic chart
_FARTHER = 1.8  # the factor by which a wall that was too near moves down the tail


class Sum(NamedTuple):
    ball: arb
    size: arb  # about that of the parts, before they cancel


def _log2(size: arb) -> int:
    mantissa, exponent = size.upper().man_exp()
    return int(mantissa.bit_length() + exponent)


def _beside_a_switch(cell: Cell, bits: int) -> fmpq | None:
    if cell.b is None or cell.tails:
        return None
    sliver = cell.b * two_to(-bits - _SPARE_BITS - _MOST_CRUDENESS_BITS)
    return short_of_switches(cell.weight.tests_between(cell.a, cell.b), cell.a, cell.b, sliver)


def _shows(cell: Cell, small: arb) -> bool:
    """Whether a cell in a tail matters at one of its points, so that splitting cannot help."""
    a, b = cell.a, cell.b
    points = [a] if b is None else [a, (a + b) / 2, b] if a else [b]
    length = a if b is None else b - a
    sizes = (abs(cell.weight.at(u)) * cell.waves_bound(u, u).upper() for u in points if u)
    return any(size * length > small for size in sizes)


def _outweighs(cell: Cell, bound: arb, whole: arb) -> bool:
    """Whether a cell in a tail may hold more than all the rest."""
    is_far = bool(cell.tails) and not any(tail.is_sliver for tail in cell.tails)
    return is_far and bound.is_finite() and bound > whole


def _guessed_size(cell: Cell, bound: arb) -> arb:
    """Of a cell in pieces, from the integrand at one point."""
    assert cell.b is not None
    u, floor = (cell.a + cell.b) / 2, bound * arb((1, -_MOST_CRUDENESS_BITS))
    guess = cell.weight.at(u) * (cell.b - cell.a)
    for piece, flip in cell.pieces():
        guess *= piece.at(flip * u, flip * u, False)
    return abs(guess).min(bound).max(floor) if guess.is_finite() else floor


class Integral:
    """Of two waves as they are scaled. `subject` and `variable` are for messages."""

    def __init__(
        self, shootings: list[Shooting], regions: list[Region], subject: str, variable: str
    ) -> None:
        self._shootings, self._subject, self._variable = shootings, subject, variable
        self._bits = min(shooting.bits for shooting in shootings)
        self._partitions = [Partition(region, self._bits) for region in regions]
        self._powers: dict[Weight, fmpq] = {}
        self._growths: dict[Weight, fmpq | list[Decay]] = {}

    def _far_bound(self, cell: Cell, far: Far) -> arb:
        if far.weight not in self._powers:
            orders = [order_far_out(tail, far.outskirts.length) for tail in cell.tails]
            q = power_at_zero(far.weight, orders, self._subject, far.place, True)
            self._powers[far.weight] = q
        if cell.a > abs(far.outskirts.anchor) + _MOST_LENGTHS * far.outskirts.length:
            raise PrecisionError(
                f"{self._subject} diverges, or converges too slowly to be enclosed, {far.place}"
            )
        return cell.far_bound(far, self._powers[far.weight])

    def _bound(self, cell: Cell, region: Region) -> arb:
        weight, name = cell.weight, self._variable
        if cell.b is not None and cell.a:
            return cell.plain_bound(cell.b)
        if cell.b is not None:
            if weight not in self._powers:
                equations = [shooting.equation for shooting in self._shootings]
                rings = [shooting.ring for shooting in self._shootings]
                orders = list(map(order_at_zero, equations, rings))
                is_end = all(0 in (each.left.outer, each.right.outer) for each in equations)
                is_end &= not any(rings)
                q = power_at_zero(weight, orders, self._subject, f"at {name} = 0", is_end)
                self._powers[weight] = q
            return cell.bound_from_zero(cell.b, self._powers[weight])
        if not cell.a:
            return UNBOUNDED
        if region.far:
            return self._far_bound(cell, region.far)
        require(any(tail.rate or tail.is_weighted for tail in cell.tails))
        if weight not in self._growths:
            end = f"{name} → {'' if region.side > 0 else '-'}∞"
            self._growths[weight] = growth_at_infinity(weight, cell.tails, self._subject, end)
        if isinstance(growth := self._growths[weight], list):
            return cell.damped_bound(growth)
        return cell.bound_to_infinity(growth)

    def _enclosed(self, cell: Cell, bound: arb, size: arb, bits: int) -> arb | None:
        """To 2^-bits of `size`, or of the cell itself while no size is known."""
        a, b, relative = cell.a, cell.b, bits + _CRUDENESS_BITS
        if b is None or not bound.is_finite():
            return None
        if size > 0:
            relative = bits + 4 + min(_log2(bound) - _log2(size), _MOST_CRUDENESS_BITS)
        accuracy = relative - _log2(bound / (cell.waves_bound(a, b) * (b - a)))
        unused = self._bits + _SPARE_BITS - bits
        effort = Effort(accuracy, 24 + relative * 3 // 4 + unused, _MOST_CANCELLED_BITS + unused)
        found = None if a else cell.integral_from_zero(b, effort)
        if found is None and (a or not self._powers[cell.weight]):
            found = cell.integral(b, effort)
        if found is None or size > 0 or found.contains(0) or found.rel_accuracy_bits() >= bits:
            return found
        return self._enclosed(cell, bound, abs(found.mid()), bits)

    def _move_walls(self, cell: Cell) -> None:
        # A wave times itself may have the same tail twice.
        pairs = zip(self._shootings, cell.factors, strict=True)
        tails = {tail: shooting for shooting, (tail, _) in pairs if isinstance(tail, Tail)}
        for tail, shooting in tails.items():
            shooting.extend(tail.wall, _FARTHER, tail.is_left, f"the weight in {self._subject}")

    def _sharpen(self, rough: list[Cell]) -> bool:
        """Carry the full precision out to cells that had too little for their share."""
        moved = False
        for cell in sorted(rough, key=lambda cell: cell.a, reverse=True):
            for shooting, (_, flip) in zip(self._shootings, cell.factors, strict=True):
                for u in (cell.a, cell.b):
                    if u and not shooting.covers(flip * u):
                        shooting.cover(flip * u, f"the weight in {self._subject}")
                        moved = True
        return moved

    def _too_many(self, u: fmpq, region: Region) -> PrecisionError:
        where = f"near {place(self._variable, u * region.side)}"
        if region.far and region.far.outskirts.holds(u * region.flips[0]):
            where = region.far.place
        return PrecisionError(
            f"{self._subject} cannot be enclosed in {_limits.INTEGRAL_SPLITS} parts: it converges "
            f"too slowly, or the formula varies too fast, {where}"
        )

    def _is_endless(self, cell: Cell, region: Region, size: arb) -> bool:
        """Whether a cell from 0 needs more splits than are allowed. It only speeds a refusal."""
        most, b, bits = _limits.INTEGRAL_SPLITS, cell.b, self._bits
        small = size * arb((1, -_SPARE_BITS - bits))
        if cell.a or cell.tails or b is None or not size.is_finite():
            return False
        deepest = cell._replace(b=b * two_to(-most // 2))
        if not cell.weight.germs and self._bound(deepest, region) > small:
            return True  # an octave takes two splits at least
        for _ in range(_PROBED_OCTAVES):
            if not self._bound(cell._replace(b=b / 2), region) > small * most * 16:
                break
            b /= 2
        starts = b / 2, b * fmpq(3, 4)  # one of them may meet a kink
        probes = (cell._replace(a=a, b=a + b * two_to(-most.bit_length())) for a in starts)
        return not any(
            (bound := self._bound(probe, region)) < small
            or self._enclosed(probe, bound, size, bits + _SPARE_BITS) is not None
            for probe in probes
        )

    def _attempt(self, is_scouting: bool) -> Sum | None:
        """None if a wall was moved. Cells in pieces come first, and the largest bounds first.

        Scouting only bounds the cells, and guesses the size of the whole.
        """
        bits = self._bits
        heap: list[tuple[bool, float, int, arb, Region, Cell]] = []
        order, total, size, splits, radii = count(), arb(0), arb(0), 0, []

        def push(cell: Cell, region: Region) -> None:
            if not (bound := self._bound(cell, region)).is_zero():
                rank = -_log2(bound) if bound.is_finite() else -math.inf
                heapq.heappush(heap, (bool(cell.tails), rank, next(order), bound, region, cell))

        for partition in self._partitions:
            for cell in partition.cells([shooting.wave for shooting in self._shootings]):
                push(cell, partition.region)
        while heap:
            in_tail, _, _, bound, region, cell = heapq.heappop(heap)
            small = size * arb((1, -_SPARE_BITS - bits))
            if bound < small or (bound.is_finite() and any(t.is_sliver for t in cell.tails)):
                total += arb(0, 1) * bound * region.times
            elif is_scouting and bound.is_finite() and not in_tail:
                total += arb(0, 1) * bound * region.times
                size = (size + _guessed_size(cell, bound)).upper()
            elif in_tail and _shows(cell, small):
                self._move_walls(cell)
                return None
            elif in_tail or (part := self._enclosed(cell, bound, size, bits + _SPARE_BITS)) is None:
                if (splits := splits + 1) > _limits.INTEGRAL_SPLITS:
                    raise self._too_many(cell.a, region)
                if splits == _LOOK_AHEAD_SPLITS:
                    waiting = [(bound, region, cell), *(entry[-3:] for entry in heap)]
                    whole = size if size > 0 else bound
                    if heavy := [c for most, _, c in waiting if _outweighs(c, most, whole)]:
                        self._move_walls(heavy[0])
                        return None
                    if any(self._is_endless(c, r, whole) for _, r, c in waiting):
                        raise self._too_many(fmpq(0), region._replace(far=None))
                for half in halves(cell, _beside_a_switch(cell, bits)):
                    push(half, region)
            else:
                total += part * region.times
                floor = bound * arb((1, -_CRUDENESS_BITS)) if part.contains(0) else 0
                size = (size + abs(part) + floor).upper()
                radii.append((part.rad(), cell))
        allowed = size * arb((1, -bits))
        rough = [cell for radius, cell in radii if radius > allowed]
        return None if self._sharpen(rough) else Sum(total, size)

    def scout(self) -> None:
        """Move the walls until the tails are negligible, which proves that the sum converges."""
        while self._attempt(is_scouting=True) is None:
            pass

    def sum(self) -> Sum:
        while (found := self._attempt(is_scouting=False)) is None:
            self.scout()
        return found
