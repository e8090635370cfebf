"""The direction of a solution, carried from step to step with its doubt (docs/proofs/levels.md)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import fmpq, fmpz

from nonpoly._errors import require
from nonpoly._solver.proof.step import Bend, Crossing, Energy, Step, cross

# Steps in the order travelled, each with the bits to carry.
Leg = Sequence[tuple[Step, int]]
# The least and the greatest ẏ/y along the direction of travel. None is +∞, that is y = 0.
Slopes = tuple[fmpq | None, fmpq | None]
Taker = Callable[[Step, Energy, int, int], Crossing]  # `cross`, or what stands for it

_SAME_AT_ONCE = 1 << 8
_LONG_BITS = 1000  # flint divides longer integers faster than Python


class Ray(NamedTuple):
    """A positive multiple of the exact (y, ẏ) has the larger of these two components, and the
    other to within `doubt`; on a tie the value counts as the larger. ẏ is per a stated length.

    The angle θ, with tan θ = value/slope, lies in [zeros·π, (zeros + 1)·π).
    """

    value: int
    slope: int
    doubt: int
    zeros: int


# One ray; or two, the one of lesser angle first, between which the solution lies.
Cone = list[Ray]


def _ray_of(ratio: fmpq | None, bits: int) -> Ray:
    one = 1 << bits
    if ratio is None:
        return Ray(0, one, 0, 0)
    if abs(ratio) <= 1:
        return Ray(one, int((ratio * one).floor()), 1, 0)
    return Ray(min(int((one / abs(ratio)).floor()) + 1, one - 1), one if ratio > 0 else -one, 1, 0)


def opening(slopes: Slopes, length: fmpq, bits: int) -> Cone:
    """The cone of solutions with these slopes, and no zero yet."""
    most, least = (_ray_of(None if z is None else z * length, bits) for z in slopes)
    return merged([least, most], 1 << bits, _SAME_AT_ONCE)


def merged(cone: Cone, parts: int, allowed: int = 1) -> Cone:
    """One ray that holds both, if its doubt is at most allowed/parts of its size."""
    (value, slope, doubt, zeros), other = cone
    size, along = (value, other.value) if abs(value) >= abs(slope) else (slope, other.slope)
    if (size > 0) != (along > 0) or abs(along) <= other.doubt:
        return cone
    apart = abs(value * other.slope - slope * other.value) + abs(size) * other.doubt
    doubt = max(doubt, int(fmpz(apart) // (abs(along) - other.doubt)) + 1)
    return [Ray(value, slope, doubt, zeros)] if doubt * parts <= allowed * abs(size) else cone


def hand_over(
    ray: Ray, crossing: Crossing, determinant: tuple[int, int], stretch: fmpq, bits: int
) -> Ray:
    """The ray after a crossing, per `stretch` times the length, and scaled to `bits`.

    Its `zeros` is right if the crossing is short, and otherwise only its parity.
    """
    (value, slope, error, growth, _), doubt = crossing, ray.doubt
    p, q = int(stretch.p), int(stretch.q)
    # For each part: its distance from the exact image of the ray, and from that of the solution.
    reach = error + growth * doubt
    value, value_error, value_reach = q * value, q * error, q * reach
    slope, slope_error, slope_reach = p * slope, p * error, p * reach
    # The cross product of those two images.
    area = max(abs(ray.value), abs(ray.slope)) * doubt * p * q * determinant[0]
    area = area // determinant[1] + 1
    if (excess := max(abs(value), abs(slope)).bit_length() - bits) > 0:
        value, slope, area = value >> excess, slope >> excess, (area >> 2 * excess) + 1
        value_error, value_reach = (value_error >> excess) + 2, (value_reach >> excess) + 2
        slope_error, slope_reach = (slope_error >> excess) + 2, (slope_reach >> excess) + 2
    else:
        value, slope, area = value << -excess, slope << -excess, area << -2 * excess
        value_error, value_reach = value_error << -excess, value_reach << -excess
        slope_error, slope_reach = slope_error << -excess, slope_reach << -excess
    size, reach = max(abs(value), abs(slope)), max(value_reach, slope_reach)
    require(2 * reach < size)
    area += value_error * (abs(slope) + slope_reach) + slope_error * (abs(value) + value_reach)
    doubt = int((fmpz(area) if bits > _LONG_BITS else area) // (size - reach)) + 1
    was_negative = ray.zeros % 2 == 1
    is_negative = (value or slope) < 0
    # A solution that ends within its error of 0 must be heading through 0, not away from it.
    require(abs(value) > value_error or (slope < 0) != was_negative or not crossing.error)
    return Ray(value, slope, doubt, ray.zeros + (is_negative != was_negative))


def rescaled(ray: Ray, stretch: fmpq, bits: int) -> Ray:
    return hand_over(ray, Crossing(ray.value, ray.slope, 0, 1, True), (1, 1), stretch, bits)


def leaving(step: Step, crossing: Crossing) -> Crossing:
    """The crossing in the terms of the next step."""
    if not step.a:
        crossing = leave_origin(step, crossing)
    return past_joint(step.bend, crossing) if step.bend else crossing


def past_joint(bend: Bend, crossing: Crossing) -> Crossing:
    (kick, ratio, doubt), (value, slope, error, growth, is_short) = bend, crossing
    norm = max(int((abs(kick) + ratio + 2 * doubt).ceil()), 1)
    error = norm * error + int((doubt * (abs(value) + abs(slope))).ceil()) + 1
    slope = int((kick * value + ratio * slope).floor())
    return Crossing(value, slope, error, norm * growth, is_short)


def leave_origin(step: Step, crossing: Crossing) -> Crossing:
    """From y to x^power·y, up to a positive factor."""
    p, q = int(step.power.p), int(step.power.q)
    value, slope, error = crossing.value, crossing.slope, crossing.error
    shortfall = int((q * step.slack * (abs(value) + error) / step.b).ceil())
    error = (q + abs(p)) * error + shortfall
    return crossing._replace(value=q * value, slope=q * slope + p * value, error=error)


def travel(
    cone: Cone,
    leg: Leg,
    energy: Energy,
    unit: fmpq,
    counting: bool,
    tick: Callable[[Step, int], None] | None = None,
    take: Taker = cross,
) -> Cone:
    """Carry a cone, given per the first step's length, to the end of a leg and per `unit`.

    With `counting` every step must be short, and the zeros are counted.
    """
    longest = fmpq(0)
    for index, (step, bits) in enumerate(leg, 1):
        length, next_bits = (
            (leg[index][0].length, leg[index][1]) if index < len(leg) else (unit, bits + 4)
        )
        stretch, arrived, looseness = length / step.length, [], 0
        for ray in cone:
            crossing = take(step, energy, ray.value, ray.slope)
            require(crossing.is_short or not counting)
            if len(cone) > 1:
                gain = max(abs(crossing.value), abs(crossing.slope)).bit_length() - bits
                looseness = max(looseness, crossing.growth.bit_length() - gain)
            if step.bend or not step.a:
                crossing = leaving(step, crossing)
            arrived.append(hand_over(ray, crossing, step.determinant, stretch, next_bits))
        cone = arrived
        if len(cone) > 1:  # Per a very short length, rays that are far apart would look alike.
            longest = max(longest, step.length)
            if index == len(leg) or 32 * length > longest:
                cone = merged(cone, 1 << looseness + 5)
        if tick:
            tick(step, bits)
    return cone


class Edge(NamedTuple):
    """An exact direction: θ = zeros·π + φ, where 0 ≤ φ < π and tan φ = value/slope."""

    zeros: int
    value: int
    slope: int


def edge(cone: Cone, upper: bool) -> Edge:
    """The greatest or the least angle that the solution can have."""
    value, slope, doubt, zeros = cone[-1] if upper else cone[0]
    if zeros % 2:
        value, slope = -value, -slope
    push = doubt if upper else -doubt
    if value >= abs(slope):
        return Edge(zeros, value, slope - push)
    value += push if slope > 0 else -push
    if (value or slope) > 0:
        return Edge(zeros, value, slope)
    return Edge(zeros + (1 if slope < 0 else -1), -value, -slope)
