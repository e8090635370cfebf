"""A state in floats, for drawing. Nothing here is proof."""

from collections.abc import Iterable
from contextlib import suppress

from flint import arb, fmpq

from nonpoly import _limits
from nonpoly._errors import InputError, PrecisionError, UndecidedError
from nonpoly._formulas.exact.tree import ZERO
from nonpoly._formulas.ranges.compiled import constant_ball
from nonpoly._numbers.precision import midpoint, working_precision
from nonpoly._numbers.scales import from_float
from nonpoly._states.eigenstate import Eigenstate
from nonpoly._states.frame import Place
from nonpoly._states.shooting import GUARD_BITS, Shooting

_BITS = 24
_VISIBLE_NATS = 6
_NEAR = fmpq(1, 10**15)  # a float so near an end stands for it


def _x_at(psi: Eigenstate, z: fmpq) -> fmpq:
    with working_precision(psi._state.frame.bits):
        low, high = psi._state.x_at(z)
    return (low + high) / 2


def wells_of(psi: Eigenstate) -> list[tuple[fmpq, fmpq]]:
    """The stretches of the user's variable on which V < E, ascending."""
    state = psi._state
    wells = state.level.energy(psi._bits + GUARD_BITS)[1].wells
    spans = [(_x_at(psi, well.start), _x_at(psi, well.end)) for well in wells]
    mirrored = [(-b, -a) for a, b in reversed(spans)]
    if state.frame.is_mirrored:
        return mirrored
    if not state.frame.is_halved:
        return spans
    if spans[0][0]:
        return mirrored + spans
    return [*mirrored[:-1], (-spans[0][1], spans[0][1]), *spans[1:]]


def span_of(psi: Eigenstate) -> tuple[fmpq, fmpq]:
    """The stretch of the user's variable outside which ψ has all but died away."""
    state, bits = psi._state, psi._bits
    energy, wells = state.level.energy(bits + GUARD_BITS)
    route = state.level.router.route(wells, energy, bits + GUARD_BITS)
    with working_precision(bits + state.frame.bits):
        low, high = (route.point_at(leftward, _VISIBLE_NATS) for leftward in (True, False))
    low, high = _x_at(psi, low), _x_at(psi, high)
    if state.frame.is_halved or state.frame.is_mirrored:
        return -high, high if state.frame.is_halved else -low
    return low, high


def _in_charts(psi: Eigenstate, shooting: Shooting, x: fmpq) -> arb:
    """At the equation's own x. At a singular end it is the value next to it, unless infinite."""
    wave, unfoldings = shooting.wave, psi._state.unfoldings
    for unfolding in unfoldings:
        if (ball := unfolding.at("z", arb(x))).is_finite():
            z = unfolding.clipped(found := midpoint(ball))
            if abs(found - z) <= _NEAR * abs(z) and wave.edges[0] <= z <= wave.edges[-1]:
                return unfolding.function(wave, z, z, False)
    for k in (0, 1):
        unfolding, z = unfoldings[-k], wave.edges[-k]
        if (position := unfolding.chart.part[k]) is None:
            continue
        end = constant_ball(position)
        if abs(end - x) < abs(end) * _NEAR + 2 * abs(end - unfolding.at("x", arb(z))):
            with suppress(InputError, PrecisionError):
                if not psi._state.is_zero(Place(ZERO, 1, k), False):
                    return unfolding.function(wave, z, z, False)
    return arb(0)


@_limits.watched
def floats_of(psi: Eigenstate, points: Iterable[float]) -> list[float]:
    """ψ to about seven digits of its height. It is 0 far out, and outside the interval."""
    state, bits = psi._state, psi._bits
    xs = [from_float(float(x)) for x in points]
    while True:
        with suppress(UndecidedError), state.shooting(bits) as shooting:
            if shooting.norm.rel_accuracy_bits() > _BITS:
                wave, values = shooting.wave, []
                for x in xs:
                    flip = state.frame.flip(-1 if x < 0 else 1)
                    z = flip * x
                    if state.unfoldings:
                        ball = _in_charts(psi, shooting, z) / shooting.norm
                        values.append(state.frame.sign(flip) * float(ball) if ball != 0 else 0.0)
                        continue
                    is_inside = wave.edges[0] <= z <= wave.edges[-1]
                    piece = wave.piece_at(z)
                    if is_inside and (z or not piece.is_singular):
                        value = float(piece.at(z, z, False) / shooting.norm)
                        values.append(state.frame.sign(flip) * value)
                    else:
                        values.append(0.0)
                return values
        bits *= 2
