"""The zeros of a polynomial that stands for a function with real zeros only."""

from collections.abc import Iterator

from flint import arb, arb_poly, fmpq

from nonpoly._numbers.precision import midpoint, working_precision
from nonpoly._numbers.scales import shorten


def _zero_above(
    derivatives: list[arb_poly], z: fmpq, small: arb, most: int
) -> tuple[fmpq, fmpq] | None:
    """The next zero below 1, and a distance past it with no other zero.

    Ostrowski's method: (f′/f)² - f″/f is the sum of 1/(z - zero)², so no step passes a zero.
    """
    (f, slope, bend, third), x, last = derivatives, arb(z), arb(0)
    for _ in range(most):
        value, first, second = f(x).mid(), slope(x).mid(), bend(x).mid()
        square = (first * first - value * second).mid()
        move = (abs(value) / square.sqrt()).mid() if square > 0 else arb(0)
        if not (x := (x + move).mid()) < 1:
            return None
        # Near a lone zero the moves fall like cubes, so the next can be foreseen.
        last, is_near = move, 64 * move < last and move**4 < small * last**3 / 16
        if is_near or not move > small:
            others = ((second / (2 * first)) ** 2 - third(x) / (3 * first)).mid()
            gap = shorten(midpoint((1 / others.sqrt()).mid()), 8) if others > 0 else fmpq(0)
            return midpoint(x), gap
    return None


def zeros_of(f: arb_poly, tolerance: fmpq, precision: int) -> Iterator[fmpq]:
    """Those in (-1, 1), ascending, each to a 32nd of the tolerance. Nearer ones come as one."""
    z, derivatives = fmpq(-1), [f]
    with working_precision(precision):
        small = arb(tolerance / 32)
        for _ in range(3):
            derivatives.append(derivatives[-1].derivative())
    for _ in range(2 * len(f)):
        with working_precision(precision):
            found = _zero_above(derivatives, z, small, 4 * precision)
        if found is None:
            return
        yield found[0]
        z = found[0] + max(found[1], tolerance * fmpq(3, 8))
