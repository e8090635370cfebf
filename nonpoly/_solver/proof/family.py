"""A step for a whole range of energies, as a matrix of polynomials (docs/proofs/families.md).

The energy is value + blur·z, with |z| ≤ 1. Slot 2k + j holds the term in z^k from start j.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, zip_longest
from operator import mul
from typing import Any

from flint import fmpq, fmpz

from nonpoly._errors import UndecidedError, require
from nonpoly._solver.proof.slots import Slots
from nonpoly._solver.proof.step import (
    FINE,
    Crossing,
    Energy,
    Step,
    Sum,
    bounds_at,
    rounding_forcing,
    row_factors,
    tail_forcing,
    tail_of_rows,
    tails_of,
)

Z_PLACES = 29

_NOUGHT = fmpz(0)
_SMALL_BITS = 4
_EARLY_ROWS = 6  # before the row that brings the last power, the end is looked for
_ATTEMPTS = 3


def _trimmed(terms: list[int]) -> list[int]:
    while len(terms) > 1 and not terms[-1]:
        terms.pop()
    return terms


def _numerators(step: Step, energies: Energy) -> tuple[list[int], list[int], list[int], fmpq]:
    """P, R, q and a slack, such that the whole coefficient of y is (P - zR)/q."""
    middle, radius = step.scale * (energies.value - step.reference), step.scale * energies.blur
    p, q, slack, shape = step.p, step.q, step.slack, [0] * step.lag + step.q
    if step.weight:
        shape, norm, error = step.weight
        slack += (abs(middle) + radius) * error / norm
        middle, radius = middle * q[0] / norm, radius * q[0] / norm
    if len(q) == 1 and slack * q[0] >= 1:  # a model, whose terms are rounded already
        slack += fmpq(len(shape), q[0])
    else:
        common = int(middle.q.lcm(radius.q))
        p, q = [c * common for c in p], [c * common for c in q]
        middle, radius = middle * common, radius * common
    fixed, varying = (
        [(2 * c * top + bottom) // (2 * bottom) for c in shape]
        for top, bottom in ((int(x.p), int(x.q)) for x in (middle, radius))
    )
    p = [a - b for a, b in zip_longest(p, fixed, fillvalue=0)]
    return _trimmed(p), _trimmed(varying), q, slack


def _expected(step: Step, least: int, most: int, bits: int) -> tuple[int, int]:
    """The bits and the powers of z that should be enough. The rows check both."""
    pace = 1 if step.a else step.c / step.b * (1 if step.lag else 4)
    size, radius = (
        pace * x / FINE for x in (max(step.high - least, most - step.low), most - least)
    )
    left, powers = bits + 1.45 * math.sqrt(size) / 2, 1
    while left > 0:
        left += math.log2(radius / (4 * powers * (2 * powers - 1)))
        powers += 1
    return bits + int(1.45 * math.sqrt(size + radius)) + 6, powers


def _rows(
    step: Step, p: list[int], varying: list[int], start: int, bits: int, powers: int
) -> tuple[list[fmpz], list[fmpz], Sum]:
    """The slots of ỹ(1) and ỹ′(1), and the sizes of the rest. No slot of y may pass 2^bits."""
    (q0, *q), a, most_rows = step.q, step.a, 8 * bits + 200
    w_bits = bits + (step.q_dip * step.p_tails[0] // q0 + 2).bit_length()
    sum_bits = w_bits + 1 + (step.p_tails[0] + sum(map(abs, step.q))).bit_length()
    source_bits = w_bits + 1 + (most_rows * (abs(step.b) * most_rows + abs(step.c))).bit_length()
    is_shift = q0.bit_count() == 1
    first_width = sum_bits if is_shift else 2 * sum_bits + 1 - q0.bit_length()
    tail_bits = sum_bits + (2 * powers * (len(step.p_tails) + len(step.q))).bit_length()
    width = max(first_width, 2 * source_bits, bits + 2 * most_rows.bit_length(), tail_bits) + 3
    # The last two slots take the factor z, and must be empty in y and w.
    slots, held = Slots(2 * powers + 2, width), Slots(2 * powers, width)
    over_q0 = slots.rounder(q0.bit_length() - 1 if is_shift else sum_bits + 1)
    inverse_q0, over_divisor = fmpz((2 << sum_bits) // q0), slots.rounder(source_bits + 1)
    (y_bias, y_mask), (w_bias, w_mask) = held.limits(bits), held.limits(w_bits)
    (small_bias, small_mask), one = held.limits(_SMALL_BITS), fmpz(2) << source_bits
    of_y, of_z, of_w = (list(map(fmpz, terms)) for terms in (p, varying, q))
    y, ahead = fmpz(1) << start, fmpz(1 if a else 0) << start + width
    ys, ws = deque([y], len(step.p_tails) + 1), deque[fmpz]([], len(q))
    total = partial_sums = y
    y_seen, w_seen, run, earliest = y_mask, w_mask, 0, (2 if a else 1) * powers - _EARLY_ROWS
    for rows, middle, divisor in islice(row_factors(step), most_rows):
        w: Any = sum(map(mul, of_y, ys), -sum(map(mul, of_z, ys), _NOUGHT) << 2 * width)
        w = w - sum(map(mul, of_w, ws)) if q else w
        w = over_q0(w if is_shift else w * inverse_q0)
        if q:  # Otherwise w is within its limits, as y is.
            ws.appendleft(w)
            w_seen |= w + w_bias
        if a:
            source = w - middle * ahead if middle else w
            y, ahead = ahead, (new := over_divisor(source * (one // divisor)))
        else:
            y = new = over_divisor(w * (one // middle))
        y_seen |= new + y_bias
        ys.appendleft(y)
        total += y
        partial_sums += total
        run = run + 1 if rows > earliest and new + small_bias | small_mask == small_mask else 0
        if run > 1:
            require(y_seen == y_mask and w_seen == w_mask)
            size, w_size = held.sizer(bits), held.sizer(w_bits)
            tail = held.total(tail_of_rows(step, size(ahead), map(size, ys), map(w_size, ws)))
            if tail <= q0 * step.leading * powers * rows**2 or run > len(step.p_tails) + len(q):
                last = held.total(size(y) + size(ahead))
                value = total + ahead
                slope = (rows + 1) * value - partial_sums
                return held.unpacked(value), held.unpacked(slope), Sum(0, 0, rows, last, tail)
    raise UndecidedError


class Family:
    """`matrix` holds ỹ(1) and ỹ′(1) from the start (2^start, 0), and then from (0, 2^start)."""

    def __init__(self, step: Step, bits: int, energies: Energy) -> None:
        p, varying, q, slack = _numerators(step, energies)
        sizes = [abs(a) + abs(b) for a, b in zip_longest(p, varying, fillvalue=0)]
        added = int((FINE * (slack - step.slack) / step.leading).ceil())
        self.step, self.start = replace(step, low=step.low - added, high=step.high + added), bits
        step = replace(step, q=q, p_tails=tails_of(sizes), q_tails=tails_of(q[1:]))
        parts = FINE * step.scale / step.leading
        self._middle = int((parts * (energies.value - step.reference)).floor())
        self._radius = int((parts * energies.blur).floor())
        reach = self._radius + 1
        most, powers = _expected(step, self._middle - reach, self._middle + reach, bits)
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                values, slopes, series = _rows(step, p, varying, self.start, most, powers)
                break
            except UndecidedError:
                require(attempt < _ATTEMPTS)
                most, powers = most + most // 2, powers + powers // 2 + 1
        self.matrix = [part[j::2] for j in (0, 1) for part in (values, slopes)]
        self.height = most + 2 * (series.rows + 2).bit_length()  # of the terms of the matrix
        self._forcing = (powers + 1) * rounding_forcing(step, series) + tail_forcing(
            step, series, 0
        )
        self._slack = int(slack.p), int(slack.q) * step.leading
        self._margin = 4 + (self._radius >> Z_PLACES - 1)

    def cross(self, z: int, entries: Sequence[int], value: int, slope: int) -> Crossing:
        """As `step.cross`, given z·2^Z_PLACES and the `matrix` there, each to within 2."""
        centre = self._middle + (self._radius * z >> Z_PLACES)
        growth, is_short = bounds_at(self.step, centre - self._margin, centre + self._margin)
        (a, c, b, d), start, size = entries, self.start, abs(value) + abs(slope)
        forcing = (size * self._forcing >> start) + self._slack[0] * growth * size // self._slack[1]
        error = growth * (forcing + 2) + (2 * size >> start) + 2
        return Crossing(
            value * a + slope * b >> start, value * c + slope * d >> start, error, growth, is_short
        )
