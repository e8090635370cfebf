"""Where U < E, found by bisecting ranges so that no narrow well is missed, and the action there."""

import math
from dataclasses import dataclass, field
from heapq import nlargest, nsmallest
from itertools import pairwise

from flint import arb, fmpq

from nonpoly import _limits
from nonpoly._errors import PrecisionError
from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.scales import clamped_exp2, exponent_of, log2, shorten, to_float, two_to
from nonpoly._solver.search.landscape import Landscape
from nonpoly._solver.search.wells import Half, Wells, half_of, wells_of

_SHARES = 24  # no patch may leave more than one such share of the action in doubt
_LOOSENESS = 16  # a range this many times wider than the heights seen in it is loose
_MANY_WELLS = 32
_PROBES = 16
_WORST = 256  # patches, by which a failure is judged
_FARTHEST_BITS = 1 << 14
_HUGE = 1e200
_SLIVER = 2.0**-24
_TINY, _VAST = arb(two_to(-4 * _FARTHEST_BITS)), arb(two_to(4 * _FARTHEST_BITS))


@dataclass(slots=True)
class _Patch:
    """`heights` are those at a, middle and b; it is empty if an end is infinite or singular."""

    a: fmpq | None
    middle: fmpq
    b: fmpq | None
    heights: list[arb]
    low: arb
    high: arb
    log_widths: tuple[float, float] = (0.0, 0.0)
    is_even: bool = False  # the halves are equal
    is_monotone: bool = False  # then so are its parts, which need no ranges
    halves: list[Half] = field(default_factory=list)
    doubt: float = 0.0
    least_action: float = 0.0
    may_leap: bool = False
    weights: list[arb] = field(default_factory=list)  # at the three points; the least and greatest


def _middle(a: fmpq | None, b: fmpq | None) -> fmpq:
    """Far ends and 0 are approached by squaring, so that any scale is reached in a few steps."""
    if a is None or (b is not None and b <= 0):
        return -_middle(None if b is None else -b, None if a is None else -a)
    if b is None:
        return fmpq(1) if a < 1 else two_to(max(2 * exponent_of(a), exponent_of(a) + 2))
    if not a and not fmpq(1, 16) < b < 256:
        return two_to(2 * exponent_of(b) if b < 1 else exponent_of(b) // 2)
    if 0 < 8 * a < b:
        return two_to((exponent_of(a) + exponent_of(b)) // 2)
    return (a + b) / 2


def _exponent(size: arb) -> int:
    mantissa, exponent = size.man_exp()
    return int(mantissa.bit_length() + exponent)


def _weighted(depth: arb, weight: arb) -> arb:
    """An infinite factor leaves the sign of the depth."""
    product = depth * weight
    return product if product.is_finite() else arb(_HUGE if depth > 0 else -_HUGE)


def _is_loose(patch: _Patch) -> bool:
    """Whether its range is wide through the form of the formula, and not through its values."""
    if not patch.heights:
        return True
    seen = max(abs(p - q).mid() for p, q in pairwise(patch.heights))
    return not patch.high - patch.low <= _LOOSENESS * seen


class Survey:
    """Patches that cover the interval. They are kept, and refined for each new energy."""

    def __init__(self, landscape: Landscape) -> None:
        self.landscape, marks = landscape, landscape.marks
        self._lowest = _VAST  # exp(1e10) must never become a rational
        with working_precision(landscape.bits):
            self._patches = [self._patch(a, b) for a, b in pairwise(marks)]

    @property
    def floor(self) -> fmpq:
        """The lowest height seen so far."""
        return self._lowest.mid().fmpq()

    def _height(self, r: fmpq, towards: fmpq) -> arb:
        height = self.landscape.height(r, towards)
        if not height.is_finite() and r != towards:  # a removable singularity
            height = self.landscape.height(r + (towards - r) / 1024, towards)
        if not height.is_finite():
            return arb.pos_inf()
        height += height.rad()  # so that rounding noise never passes for a well
        if abs(height) < _TINY:
            height = arb(0)
        if height < -_VAST:
            raise PrecisionError(
                f"the potential is too deep: V/κ falls below -2^{4 * _FARTHEST_BITS}"
            )
        if height.mid() < self._lowest:
            self._lowest = height.mid()
        return height

    def _patch(
        self,
        a: fmpq | None,
        b: fmpq | None,
        at_a: arb | None = None,
        at_b: arb | None = None,
        is_monotone: bool = False,
    ) -> _Patch:
        middle, landscape = _middle(a, b), self.landscape
        if a is not None and (a or not landscape.open_origin) and at_a is None:
            at_a = self._height(a, middle)
        if b is not None and at_b is None:
            at_b = self._height(b, middle)
        ends = [height for height in (at_a, at_b) if height is not None]
        if a is None or b is None or at_a is None or at_b is None:
            is_origin = a is not None and b is not None
            low, high = (arb.neg_inf(),) * 2 if is_origin else landscape.extremes(a, b, ends)
            return _Patch(a, middle, b, [], low, high)
        heights = [at_a, self._height(middle, middle), at_b]
        widths = log2(middle - a), log2(b - middle)
        least, most = min(heights, key=arb.mid), max(heights, key=arb.mid)
        stray = arb(0) if is_monotone else landscape.stray(a, b)
        slack = stray * max(middle - a, b - middle)
        if most.is_finite() and (stray.is_zero() or slack < most - least):
            is_monotone, low, high = stray.is_zero(), (least - slack).mid(), (most + slack).mid()
        else:
            is_monotone, (low, high) = False, landscape.extremes(a, b, ends)
            heights = [height if height.is_finite() else high for height in heights]
            least = min(heights, key=arb.mid)
        if low + 16 * least.rad() >= least.mid():  # no split would remove rounding noise
            low = least
        patch = _Patch(
            a, middle, b, heights, low, high, widths, widths[0] == widths[1], is_monotone
        )
        if landscape.is_weighted:
            patch.weights = [landscape.weight(x, middle) for x in (a, middle, b)]
            patch.weights += landscape.weights(a, b)
        return patch

    def _measure(self, patch: _Patch, energy: arb, exponent: int, scale: arb) -> None:
        """Depths are in units of 2^exponent, and lengths in those of its inverse root."""
        patch.halves, patch.doubt, patch.least_action = [], 0.0, 0.0
        if not patch.low < energy:
            return
        if patch.a is None or patch.b is None or not patch.heights:
            is_dead = (
                patch.a is not None and patch.b and self.landscape.is_dead_origin(patch.b, energy)
            )
            patch.doubt = 0.0 if is_dead else math.inf
            return
        depths = [(energy - height) * scale for height in (*patch.heights, patch.low, patch.high)]
        weights = [1.0] * 3
        if patch.weights:
            *own, lightest, heaviest = patch.weights
            factors = (*own, heaviest, lightest if depths[-1] > 0 else heaviest)
            depths = list(map(_weighted, depths, factors))
            weights = [min(float(weight), _HUGE) for weight in own]
        g, h, k, most, least = (max(min(float(depth), _HUGE), -_HUGE) for depth in depths)
        first, second = (clamped_exp2(width + exponent / 2) for width in patch.log_widths)
        # Between three points of a parabola, this is the mean height above the chords.
        bulge = (h - (g + k) / 2) / 6 if patch.is_even else 0
        for a, b, width, p, q, weight in (
            (patch.a, patch.middle, first, g, h, (weights[0] + weights[1]) / 2),
            (patch.middle, patch.b, second, h, k, (weights[1] + weights[2]) / 2),
        ):
            lift = bulge if abs(bulge) < min(abs(p), abs(q), max(p, q) / 8) else 0
            if max(p, q) > 0:
                patch.halves.append(half_of(a, b, width, p + lift, q + lift, weight))
        width = first + second
        patch.least_action = width * math.sqrt(max(least, 0))
        patch.doubt = width * math.sqrt(max(most, 0)) - patch.least_action
        hides_well = not patch.halves and patch.doubt > 1e-20
        hides_barrier = least < min(g, h, k, 0) and min(g, k) > 0 and width * math.sqrt(-least) > 1
        if hides_well or hides_barrier:
            patch.doubt = math.inf

    def _refined(self, energy: fmpq, most_waves: float) -> tuple[list[Half], int]:
        level = arb(energy)
        exponent, fresh, review = None, self._patches, _limits.SURVEY_PATCHES // 10
        while len(self._patches) < _limits.SURVEY_PATCHES + len(self.landscape.marks):
            rise = abs(level - self._lowest).mid()
            needed = _exponent(rise) if rise.is_finite() and rise > 0 else 0
            if exponent is None or abs(needed - exponent) > 100:
                exponent, fresh = needed, self._patches
            scale = arb(2) ** -exponent
            for patch in fresh:
                self._measure(patch, level, exponent, scale)
            halves = [half for patch in self._patches for half in patch.halves]
            if sum(patch.least_action for patch in self._patches) > math.pi * most_waves:
                return halves, exponent
            allowed = sum(half.action for half in halves) / _SHARES
            doubtful = [p for p in self._patches if p.doubt > allowed and self._can_split(p)]
            if not doubtful:
                return halves, exponent
            if len(self._patches) > review:
                review = 3 * len(self._patches) // 2
                if self._is_hopeless(doubtful, level):
                    break
            # The deepest go first, or loose ranges far out would multiply before a well is seen.
            chosen = nsmallest(32 + len(doubtful) // 16, doubtful, key=lambda p: p.low.mid())
            parts = {id(patch): self._split(patch, level) for patch in chosen}
            fresh = [part for pair in parts.values() for part in pair]
            self._patches = [part for p in self._patches for part in parts.get(id(p), (p,))]
        raise PrecisionError(f"could not locate the wells: {self._obstacle()}")

    def _is_hopeless(self, doubtful: list[_Patch], energy: arb) -> bool:
        """Whether loose ranges would still be of no use in four times the patches allowed."""
        loose = [p for p in doubtful if p.heights and _is_loose(p)]
        if len(loose) < _WORST:
            return False
        share = fmpq(len(loose), 4 * _limits.SURVEY_PATCHES)
        for patch in loose[:: len(loose) // _PROBES]:
            assert patch.b is not None
            end = patch.middle + shorten((patch.b - patch.middle) * share, 4)
            low = self._patch(patch.middle, end).low
            if low.is_finite() if patch.halves else not low < energy:
                return False
        return True

    def _obstacle(self) -> str:
        worst = nlargest(_WORST, self._patches, key=lambda patch: patch.doubt)
        wells = sum(bool(q.halves) and not p.halves for p, q in pairwise(self._patches))
        if wells > _MANY_WELLS and 2 * sum(map(_is_loose, worst)) <= len(worst):
            return "there are too many, or of too many sizes"
        place = sorted(abs(patch.middle) for patch in worst if patch.doubt >= worst[0].doubt / 16)
        return (
            "the bounds on the potential do not narrow at a distance of "
            f"{to_float(place[len(place) // 2]):.3g} from 0; if terms cancel there, write it "
            "without them"
        )

    def _split(self, patch: _Patch, energy: arb) -> list[_Patch]:
        """In the middle; or, where only a sliver at one end is allowed, as a parabola suggests."""
        at_a, at_cut, at_b = patch.heights or (None, None, None)
        cut = patch.middle
        for end, height in ((patch.a, at_a), (patch.b, at_b)):
            if patch.may_leap and end is not None and height is not None and at_cut is not None:
                share = ((energy - height) / (at_cut - height)).mid()
                if height < energy and _TINY < share < _SLIVER:
                    cut, at_cut = end + (cut - end) * two_to(_exponent(share) // 2 + 2), None
        parts = [
            self._patch(patch.a, cut, at_a, at_cut, patch.is_monotone),
            self._patch(cut, patch.b, at_cut, at_b, patch.is_monotone),
        ]
        for part in parts:
            part.may_leap = cut == patch.middle  # so that leaps which fall short cannot creep
        return parts

    def _can_split(self, patch: _Patch) -> bool:
        if abs(exponent_of(patch.middle)) > _FARTHEST_BITS:
            if patch.heights:
                return False
            raise PrecisionError(f"could not locate the wells between 2^±{_FARTHEST_BITS}")
        finest = log2(patch.middle) - self.landscape.bits
        return not patch.heights or patch.log_widths[0] > finest

    def wells_at(self, energy: fmpq, most_waves: float = 2 * _limits.LEVEL) -> Wells | None:
        """None if nothing there could hold a level. Past `most_waves` they are only sketched."""
        with working_precision(self.landscape.bits):
            halves, exponent = self._refined(energy, most_waves)
        return wells_of(self.landscape, energy, halves, exponent)
