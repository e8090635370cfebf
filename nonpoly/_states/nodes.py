"""A node by Newton's method, which only proposes: the signs on both sides are the proof."""

from flint import arb

from nonpoly._numbers.precision import Interval, midpoint
from nonpoly._numbers.scales import exponent_of, floor_to, two_to
from nonpoly._states.proof.wave import Bracket, Wave


def node_bounds(wave: Wave, bracket: Bracket, bits: int) -> Interval:
    """A proven interval round the bracket's node, as narrow as the wave allows."""
    low, high, sign = bracket
    grid = exponent_of(high - low) - bits
    z = floor_to((low + high) / 2, grid)
    for _ in range(bits):
        value, slope = wave.at(z, z), wave.at(z, z, derivative=True)
        move = value / slope
        if value.contains(0) or abs(move) < arb(two_to(grid + 1)):
            if move.is_finite():
                reach = -floor_to(-4 * midpoint(move.abs_upper()), grid)
                if wave.narrowed(bracket, z - reach, z + reach):
                    return z - reach, z + reach
            break
        low, high = (z, high) if value * sign > 0 else (low, z)
        z = floor_to(z - midpoint(move), grid) if move.is_finite() else low
        if not low < z < high:
            z = (low + high) / 2
    return bracket[:2]
