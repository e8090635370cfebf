"""One level of one equation at rising precisions, with walls that move out when asked."""

from functools import cached_property, partial

from flint import arb, fmpq

from nonpoly import _limits
from nonpoly._costs import states as costs
from nonpoly._errors import InputError, PrecisionError, UndecidedError, require
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._numbers.precision import bits_for
from nonpoly._numbers.scales import exponent_of, floor_to
from nonpoly._solver.door import (
    Course,
    Energy,
    LinearForm,
    RingRouter,
    Router,
    Spectrum,
    Wells,
    checked_course,
)
from nonpoly._states.frame import SEAM_BITS, Frame
from nonpoly._states.proof.seam import first_rays, sign_on
from nonpoly._states.proof.wave import Bracket, Wave, half_of

GUARD_BITS = 48  # for the growth bounds of a step, and the sum of the errors of all steps
_STEEP_BITS = 32  # more of the level, where that is cheap: a steep step magnifies its doubt twice
_BALL_BITS = 48
_MARGIN = 1.3
_BITS_PER_NAT = 1.6  # with a tenth to spare


def level_bits(bits: int) -> int:
    """About the most that a state to `bits` asks of its level."""
    return bits + GUARD_BITS + _STEEP_BITS + 8


def precision_for(bits: int) -> int:
    return bits + GUARD_BITS + _BALL_BITS


class Shooting:
    """The state to about `bits`. Use it at a working precision of `precision`."""

    def __init__(
        self, level: "Level", bits: int, span: tuple[fmpq, fmpq] | None, what: str
    ) -> None:
        self.bits, self.precision = bits, precision_for(bits)
        self.equation, self._allow_long = level.equation, level.allow_long
        steep = _STEEP_BITS * level.router.landscape.is_exact
        self._carried, self.ring = bits + GUARD_BITS + level.spare_bits, level.ring
        self.energy, wells = level.energy(self._carried + steep)
        self.route = level.router.route(wells, self.energy, self._carried)
        low, high = self.route.first_reaches()
        self.reaches = [min(low, span[0]), max(high, span[1])] if span else [low, high]
        self._check_cost(self.reaches, what)
        course = self._course(self.reaches)
        self._place = self.route.meeting_place(course)
        rays = first_rays(self.ring, course, level.frame.factor) if self.ring else (None, None)
        half = partial(half_of, self.equation, course, self._place)
        left = half(True, None, self.precision, rays[0])
        self.wave = Wave(left, half(False, left.side.last, self.precision, rays[1]))
        if self.ring and sign_on(self.wave, level.frame.seam_cuts(self.precision)[0]) < 0:
            for piece in self.wave.pieces:  # A ring has no tails that would keep the old sign.
                piece.scale = -piece.scale
        # Moving a wall keeps the scale, and so these.
        self.norm = arb.nan()
        self.brackets: list[Bracket] | None = None

    def _course(self, reaches: list[fmpq]) -> Course:
        return checked_course(self.equation, self.energy, [self.route.island(reaches)])

    def _check_cost(self, reaches: list[fmpq], what: str) -> None:
        nats = sum(self.route.fall_to(not side, z, what) for side, z in enumerate(reaches))
        nats += 2 * self.route.barrier_nats()
        octaves = self.route.octaves_to(True, reaches[0])
        seconds = costs.state_seconds(self.route.shape, self._carried, nats, octaves)
        _limits.check_duration(seconds, self._allow_long)

    def covers(self, z: fmpq) -> bool:
        return bool(self.ring) or self.reaches[0] <= z <= self.reaches[1]

    def cover(self, z: fmpq, what: str) -> None:
        """Keep the full precision out to z. A margin spares a move for each of a run of points."""
        if not self.covers(z):
            self.extend(z, _MARGIN, z < self.reaches[0], what)

    def extend(self, z: fmpq, factor: float, is_left: bool, what: str) -> None:
        """Keep the full precision until ψ has fallen `factor` times as far as at z."""
        require(not self.ring)  # its halves do not start as the equation's do
        reaches, halves = list(self.reaches), list(self.wave.halves)
        z = min(z, reaches[0]) if is_left else max(z, reaches[1])
        reaches[not is_left] = self.route.beyond(is_left, z, factor, what)
        if reaches == self.reaches:
            raise UndecidedError
        self._check_cost(reaches, what)
        course, anchor = self._course(reaches), halves[0].side.last
        half = half_of(self.equation, course, self._place, is_left, anchor, self.precision)
        halves[not is_left] = half
        self.wave, self.reaches = Wave(*halves), reaches


class Level:
    """Level n of a problem, which is a level of `equation` once divided by κ."""

    def __init__(
        self,
        spectrum: Spectrum,
        form: LinearForm,
        frame: Frame,
        n: int,
        allow_long: bool,
        is_own: bool,
    ) -> None:
        """Unless `is_own`, the form was made to suit another problem too."""
        self._spectrum, self._kinetic, self._n = spectrum, form.kinetic, n
        equation = form.equations[n % len(form.equations)]
        self._known: dict[int, tuple[fmpq, fmpq]] = {}
        self.equation, self.allow_long = equation, allow_long
        self.ring, self.frame, self._pair_bits = form.ring, frame, 0
        # The level's own survey is exact for an even rational potential.
        sectors = spectrum.reduction(0).sectors
        steps = sectors[n % len(sectors)].steps
        is_alike = type(steps.equation.left) is type(equation.left) or steps.equation.is_squared
        self.router = (
            RingRouter(equation, form.bits, n, allow_long)
            if form.ring
            else Router(equation, form.bits, steps.survey if is_own and is_alike else None)
        )

    def check_simple(self, first_bits: int) -> None:
        """On a ring. Only the level with as many nodes can be the same; this just spares time."""
        n, most = self._n, first_bits + bits_for(_limits.PAIR_DIGITS)
        if (other := 2 * self.frame.node_count - 1 - n) < 0:
            return
        for bits in (first_bits, most):
            below, above = (self._spectrum.bounds(k, bits) for k in sorted((n, other)))
            if (gap := above[0] - below[1]) > 0:
                width = max(high - low for low, high in (below, above))
                self._pair_bits = max(bits + exponent_of(width / gap), 0)
                return
        raise InputError(
            f"level n={n} is double, or too near n={other} to have a state of its own: they agree "
            f"to {_limits.PAIR_DIGITS} digits more than were asked; if they differ, ask for more"
        )

    @cached_property
    def spare_bits(self) -> int:
        """What a ring's state loses to a close pair, to its barriers, and to a node on the seam."""
        if not self.ring:
            return 0
        energy, wells = self.energy(_BALL_BITS)
        lost = int(self.router.route(wells, energy, _BALL_BITS).barrier_nats() * _BITS_PER_NAT)
        return self._pair_bits + lost + SEAM_BITS - GUARD_BITS // 2

    def _bounds(self, bits: int) -> tuple[fmpq, fmpq]:
        if bits not in self._known:
            self._known[bits] = self._spectrum.bounds(self._n, bits)
        low, high = self._known[bits]
        least, most = constant_bounds(self._kinetic, bits + 8, relative=True)
        return min(low / least, low / most), max(high / least, high / most)

    def energy(self, bits: int) -> tuple[Energy, Wells]:
        """An energy that allows the level, to 2^-bits of the spacing; and the wells there."""
        enough, wells = self.router.settle(self._bounds, bits)
        (low, high), grid = self._bounds(enough), exponent_of(wells.spacing) - bits - 4
        value = floor_to((low + high) / 2, grid)
        return Energy(value, -floor_to(-max(high - value, value - low), grid)), wells


def rung_for(bits: int, first: int) -> int:
    """The least of first·(1, 1.5, 2, 3, 4, 6, …) that is enough, so that calls share their work."""
    if bits > 8 * first + _limits.RESONANCE_BITS:
        raise PrecisionError(
            f"the state could not be proven with {8 * first + _limits.RESONANCE_BITS} bits; "
            "another level may lie too near to this one"
        )
    while 3 * first // 2 < bits:
        first *= 2
    return first if bits <= first else 3 * first // 2
