"""One Taylor step in integers, with a bound on its error (docs/proofs/steps.md)."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, count, zip_longest
from math import isqrt
from operator import lshift, mul
from typing import Any, NamedTuple

from flint import fmpq, fmpz

# Python's integers are faster when short, and flint's when long. Both floor in // and >>.
Integer = Any
FINE = 1024  # bounds on the equation's coefficient are held in these parts of `leading`

_FLINT_FROM_BITS = 1100
_PACKED_TO_BITS = 6000  # of all the slots together
_CUT_FROM_BITS = 5000
_NEGLIGIBLE = 16
_BELOW_PI_SQUARED = 98 * FINE // 10


class Energy(NamedTuple):
    """Some energy within `blur` of `value`; with `at_threshold`, where the continuum starts."""

    value: fmpq
    blur: fmpq = fmpq(0)
    at_threshold: bool = False


class Weight(NamedTuple):
    """ρ(t) is within error/norm of Σ terms[j]·t^j/norm, and at most 1 in size."""

    terms: list[int]
    norm: int
    error: int


class Bend(NamedTuple):
    """Past a joint y′ is kick·y + ratio·y′, with y unchanged. Each may be larger by `doubt`."""

    kick: fmpq
    ratio: fmpq
    doubt: fmpq


@dataclass(slots=True)
class Step:
    """The equation on x = start + (end - start)·t, 0 < t < 1, with ε = scale·(E - reference):

        (a + bt) y″ + c y′ = (p(t)/q(t) - ε·t^lag) y + d,    |d| ≤ slack·max(|y|, |y′|).

    Either a ≥ 2|b| ≥ |c| and lag = 0; or the step starts at a singular origin, a = 0, b > 0,
    c > 0, and the solution meant is x^power·y, with `power` short by at most slack/b.

    With a `weight`, ρ(t) stands for t^lag, and q is a constant. A `bend` follows the step.
    """

    start: fmpq
    end: fmpq
    length: fmpq
    a: int
    b: int
    c: int
    lag: bool
    power: fmpq
    scale: fmpq  # positive
    reference: fmpq
    slack: fmpq
    p: list[int]
    q: list[int]
    q_dip: int  # q ≥ q₀/q_dip > 0
    p_tails: list[int]  # entry i is Σ|p_j| over j ≥ i
    q_tails: list[int]  # entry i is Σ|q_j| over j > i
    leading: int  # the least a + bt, or c from the origin
    low: int  # low ≤ FINE·(p/q ± slack)/leading ≤ high
    high: int
    determinant: tuple[int, int]  # a ratio at least that of the map from (y, y′) at 0 to 1
    weight: Weight | None = None
    bend: Bend | None = None

    @property
    def is_exact(self) -> bool:
        return not (self.slack or (self.bend and self.bend.doubt))


class Sum(NamedTuple):
    """ỹ(1) and ỹ′(1) for the computed polynomial ỹ, and what bounds its residual."""

    value: Integer
    slope: Integer
    rows: int
    last: Integer  # |y_rows| + |y_(rows+1)|, and with a lag |y_(rows-1)| too
    tail: Integer  # at least the sum of the sizes of the coefficients of q·w̃ - p·ỹ from `rows` on


class Crossing(NamedTuple):
    """A step taken. All bounds hold on the whole step, for y and for y′."""

    value: Integer
    slope: Integer
    error: Integer  # |ỹ - y|, where y is the exact solution with the same start
    growth: Integer  # no solution grows by more than this factor
    is_short: bool  # a solution has at most one zero on the step, and none from the origin


def tail_of_rows(step: Step, ahead: Integer, ys: Any, ws: Any) -> Integer:
    """With R rows solved, `ahead` is y_(R+1), `ys` is y_R, y_(R-1), … and `ws` is w_(R-1), …"""
    from_p = step.p_tails[0] * abs(ahead) + sum(map(mul, step.p_tails, map(abs, ys)))
    return from_p + sum(map(mul, step.q_tails, map(abs, ws)))


class _Stop:
    """Asked at each row whose terms are small, it says whether only rounding noise is left."""

    def __init__(self, step: Step) -> None:
        self._step, self._last, self._run = step, 0, 0

    def __call__(self, rows: int, tail: Integer) -> bool:
        step = self._step
        self._last, self._run = rows, self._run + 1 if rows == self._last + 1 else 1
        noise = _NEGLIGIBLE * (4 * step.p_tails[0] + 128 * len(step.q) * step.q[0])
        return bool(tail <= noise) or self._run > len(step.p) + len(step.q)


def _long_product(energy: Integer, shift: int, y: Integer) -> Integer:
    """energy·y/2^shift to within 2, without the bits of the energy that y is too short to feel."""
    cut = shift - y.bit_length()
    return (energy >> cut) * y >> (shift - cut) if cut > 0 else energy * y >> shift


def row_factors(step: Step) -> Iterator[tuple[int, int, int]]:
    """m + 1, (m + 1)(bm + c) and a(m + 1)(m + 2), for each row m."""
    middles, divisors = count(step.c, 2 * step.b), count(2 * step.a, 2 * step.a)
    return zip(count(1), accumulate(middles), accumulate(divisors))


def _short_rows(
    step: Step, energy: Integer, shift: int, y0: Integer, ahead: Integer, terms: Any
) -> Sum:
    """`_any_rows`, unrolled for p of degree 3 and q of degree 2 at most, and no lag."""
    kind, a = type(y0), step.a
    p0, p1, p2, p3 = map(kind, (*step.p, 0, 0, 0)[:4])
    q0, q1, q2 = map(kind, (*step.q, 0, 0)[:3])
    wide, is_ratio, is_long = bool(p3 or q2), bool(q1), shift > _CUT_FROM_BITS
    y1 = y2 = y3 = w1 = w2 = kind(0)  # y_(m-1), …; names are much faster than a list
    total = partial_sums = y0
    small, minus_small, stop = kind(_NEGLIGIBLE), kind(-_NEGLIGIBLE), _Stop(step)
    for rows, middle, divisor in row_factors(step):
        w = p0 * y0 + p1 * y1 + p2 * y2
        if wide:
            w += p3 * y3 - q2 * w2
            y3, w2 = y2, w1
        w1 = (w - q1 * w1) // q0 if is_ratio else w // q0
        y2, y1 = y1, y0
        source = w1 - (_long_product(energy, shift, y0) if is_long else energy * y0 >> shift)
        if a:
            y0, ahead = ahead, (source - middle * ahead) // divisor
        else:
            y0 = source // middle
        total += y0
        partial_sums += total
        if terms is not None:
            terms.append(y0)
        if minus_small < y0 < small and abs(ahead) < small:
            tail = tail_of_rows(step, ahead, (y0, y1, y2, y3), (w1, w2))
            if stop(rows, tail):
                break
    return _finish(rows, total, partial_sums, ahead, abs(y0), tail, terms)


def _any_rows(
    step: Step, energy: Integer, shift: int, y0: Integer, ahead: Integer, terms: Any
) -> Sum:
    """Row m finds the coefficient w_m of (p/q)·y, and then the next coefficient of y."""
    kind, a = type(y0), step.a
    p, (q0, *q) = list(map(kind, step.p)), map(kind, step.q)
    ys, ws = deque([y0, kind(0)], len(p) + 1), deque([kind(0)], len(q))
    total = partial_sums = y0
    lag, stop = int(step.lag), _Stop(step)
    for rows, middle, divisor in row_factors(step):
        w = sum(map(mul, p, ys))
        if q:
            w = (w - sum(map(mul, q, ws))) // q0
            ws.appendleft(w)
        else:
            w //= q0
        source = w - _long_product(energy, shift, ys[lag])
        if a:
            y0, ahead = ahead, (source - middle * ahead) // divisor
        else:
            y0 = source // middle
        ys.appendleft(y0)
        total += y0
        partial_sums += total
        if terms is not None:
            terms.append(y0)
        if abs(y0) + abs(ahead) + abs(ys[lag]) < 2 * _NEGLIGIBLE:
            tail = tail_of_rows(step, ahead, ys, ws)
            if stop(rows, tail):
                break
    return _finish(rows, total, partial_sums, ahead, abs(y0) + lag * abs(ys[1]), tail, terms)


def _packed_rows(
    step: Step, energy: int, shift: int, y0: int, ahead: int, terms: Any, bits: int
) -> Sum | None:
    """`_any_rows` with one product a row: the sums for all later rows wait in slots of one integer.

    A slot holds its sum if every y and w before was below 2^bits. None if one was not.
    """
    a, q0, lag, stop = step.a, step.q[0], int(step.lag), _Stop(step)
    width = bits + (step.p_tails[0] + sum(map(abs, step.q))).bit_length() + 1
    p, q = (sum(map(lshift, each, count(0, width))) for each in (step.p, step.q[1:]))
    half, mask, limit = 1 << width - 1, (1 << width) - 1, 1 << bits
    ys, ws, waiting = [0, y0], [], 0
    total = partial_sums = y0
    for rows, middle, divisor in row_factors(step):
        waiting += p * y0 + half
        w = ((waiting & mask) - half) // q0
        waiting >>= width
        if q:
            if abs(w) >= limit:
                return None
            waiting -= q * w
            ws.append(w)
        source = w - (energy * ys[~lag] >> shift)
        if a:
            y0, ahead = ahead, (source - middle * ahead) // divisor
        else:
            y0 = source // middle
        ys.append(y0)
        total += y0
        partial_sums += total
        if (size := abs(y0)) >= limit:
            return None
        if size < _NEGLIGIBLE and abs(ahead) + abs(ys[~lag]) < 2 * _NEGLIGIBLE:
            tail = tail_of_rows(step, ahead, reversed(ys), reversed(ws))
            if stop(rows, tail):
                break
    if terms is not None:
        terms += ys[2:]
    return _finish(rows, total, partial_sums, ahead, abs(y0) + lag * abs(ys[-2]), tail, terms)


def _finish(
    rows: int,
    total: Integer,
    partial_sums: Integer,
    ahead: Integer,
    last: Integer,
    tail: Integer,
    terms: Any,
) -> Sum:
    if terms is not None:
        terms.append(ahead)
    # Summation by parts gives Σ k·y_k from the partial sums, with no product in the loop.
    slope = (rows + 1) * (total + ahead) - partial_sums
    return Sum(int(total + ahead), int(slope), rows, int(last + abs(ahead)), int(tail))


def sum_series(
    step: Step, energy: int, shift: int, value: int, slope: int, terms: list[Integer] | None = None
) -> Sum:
    """Solve from y(0) = value and y′(0) = slope, for ε = energy/2^shift and no slack.

    The origin fixes its own slope. Every division is floored. Where the loop stops affects the
    size of the error bound, not its truth. The coefficients of ỹ are appended to `terms`.
    """
    bits, length = max(value.bit_length(), slope.bit_length()), max(len(step.p), len(step.q))
    slope = slope if step.a else 0
    if terms is not None:
        terms.append(value)
    is_short = len(step.p) <= 4 and len(step.q) <= 3 and not step.lag
    if not is_short and length * bits < _PACKED_TO_BITS:
        size = (step.p_tails[0] // step.q[0] + (abs(energy) >> shift)) * step.q_dip + 1
        more = size.bit_length() + 2 * isqrt(size // (step.leading if step.a else step.b)) + 4
        if more < 200 and (
            found := _packed_rows(step, energy, shift, value, slope, terms, bits + more)
        ):
            return found
    rows = _short_rows if is_short else _any_rows
    kind: Any = fmpz if bits > _FLINT_FROM_BITS else int
    return rows(step, kind(energy), shift, kind(value), kind(slope), terms)


def rounding_forcing(step: Step, series: Sum) -> int:
    """Bounds the effect of the floors, and of rounding ε, before any growth."""
    rows = series.rows
    return (rows + 2) ** 2 + (rows * (step.q_dip + 2) + 1) // step.leading + 1


def tail_forcing(step: Step, series: Sum, epsilon: int) -> int:
    """Bounds the effect of the rows not solved, where |ε| ≤ epsilon·leading."""
    from_ratio: int = step.q_dip * series.tail // (step.q[0] * step.leading) + 1
    return from_ratio + int(series.last) * (series.rows + 2 + epsilon)


def growth_bound(step: Step, spread: int) -> int:
    """Bounds the growth of a solution, if the whole coefficient of y is ≤ spread·leading/FINE."""
    if step.a:
        factor = isqrt(spread // FINE) + 1
        exponent = factor + -(-abs(step.c) // step.leading)
    else:
        factor = spread // FINE + 1
        exponent = min(factor, 2 * isqrt(spread * step.c // (FINE * step.b)) + 2)
    return (1 + factor) << (exponent * 185 // 128 + 1)  # e < 2^(185/128)


def bounds_at(step: Step, least: int, most: int) -> tuple[int, bool]:
    """The growth, and whether the step is short, for FINE·ε/leading between these two."""
    if step.lag or step.weight:  # ε has a factor between 0 and 1
        least, most = min(least, 0), max(most, 0)
    spread = max(step.high - least, most - step.low)
    is_short = most - step.low < _BELOW_PI_SQUARED if step.a else spread < FINE
    return growth_bound(step, spread), is_short


def tails_of(coefficients: list[int]) -> list[int]:
    return list(accumulate(map(abs, reversed(coefficients))))[::-1]


def with_weight_in_p(step: Step, energy: Energy) -> Step:
    """The same equation with `energy` for its reference; it then serves for all that it allows."""
    assert step.weight is not None
    (terms, norm, error), unit = step.weight, step.q[0]
    ratio = step.scale * (energy.value - step.reference) * unit / norm
    top, bottom = int(ratio.p), int(ratio.q)
    p = [a - b * top // bottom for a, b in zip_longest(step.p, terms, fillvalue=0)]
    lost = len(terms)  # by the floors
    while len(p) > 1 and abs(p[-1]) < 2:
        lost += abs(p.pop())
    slack = step.slack + (abs(ratio) * error + lost) / unit + step.scale * energy.blur
    margin, tails = int((FINE * slack / step.leading).ceil()), tails_of(p)
    rises = (tails[0] - abs(p[0]) + sum(p) - p[0]) // 2
    low, high = (FINE * end // (unit * step.leading) for end in (sum(p) - rises, p[0] + rises))
    low, high, reference = low - margin, high + 1 + margin, energy.value
    return replace(step, reference=reference, slack=slack, p=p, p_tails=tails, low=low, high=high)


def cross(
    step: Step, energy: Energy, value: int, slope: int, terms: list[Integer] | None = None
) -> Crossing:
    """Take the step, for every energy that `energy` allows."""
    if step.weight:
        step, energy = with_weight_in_p(step, energy), Energy(energy.value)
    epsilon, slack = step.scale * (energy.value - step.reference), step.slack
    top, bottom, leading = int(epsilon.p), int(epsilon.q), step.leading
    # The true ε, and the rounded one, lie between these, in parts of `leading`.
    centre, margin = FINE * top // (bottom * leading), 2
    if energy.blur:
        slack += step.scale * energy.blur
        margin += int((FINE * step.scale * energy.blur / leading).ceil())
    least, most = centre - margin, centre + margin
    growth, is_short = bounds_at(step, least, most)
    largest = growth * max(abs(value), abs(slope))  # of the exact |y| and |y′|
    shift = bottom.bit_length() - 1
    if bottom != 1 << shift or shift > largest.bit_length() + 10:
        shift = largest.bit_length() + 10
        top = int((fmpz(top) << shift) // epsilon.q)
    series = sum_series(step, top, shift, value, slope, terms)
    forcing = rounding_forcing(step, series)
    forcing += tail_forcing(step, series, max(most, -least) // FINE + 1)
    if slack:
        forcing += int(slack.p * largest // (slack.q * leading)) + 1
    return Crossing(series.value, series.slope, growth * forcing, growth, is_short)
