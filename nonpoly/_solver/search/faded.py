"""Heights and weights on the way to a fading end, from their shorter formulas in v."""

from flint import arb, fmpq

from nonpoly._formulas.exact.cuts import End
from nonpoly._formulas.exact.factors import quotient, with_powers_apart
from nonpoly._formulas.exact.tree import Number, Tree, add, divide
from nonpoly._formulas.models.sharp_ranges import SharpRanges
from nonpoly._formulas.ranges.intervals import Range, meet
from nonpoly._numbers.precision import midpoint, working_precision
from nonpoly._solver.proof.fading_ends import FadingEnd

_LEAST_LIMIT = fmpq(1, 64)
_DEEPEST = 1 << 14  # lengths; all points beyond are taken for this one


class FadedRanges:
    """Answers in z, as `Ranges` does, but proves nothing."""

    def __init__(self, end: FadingEnd, formula: Tree, bits: int) -> None:
        self._outskirts, self._ranges = end.outskirts, SharpRanges(formula, bits)

    def _v(self, z: End) -> fmpq:
        if z is None:
            return fmpq(0)
        anchor, length, _, inward = self._outskirts
        z = anchor - inward * min(inward * (anchor - z), _DEEPEST * length)
        with working_precision(40 + min(z.height_bits(), 200)):
            return midpoint((1 / self._outskirts.y_at(z)).mid())

    def at(self, z: fmpq) -> arb:
        return self._ranges.at(self._v(z))

    def slopes(self, a: End, b: End) -> Range | None:
        return None

    def on(self, a: End, b: End) -> Range | None:
        """The bound all the way to the end is often the narrower."""
        low, high = sorted((self._v(a), self._v(b)))
        whole = self._ranges.on(fmpq(0), high)
        own = self._ranges.on(low, high) if 0 < low < high else None
        return meet(own, whole) if own and whole else own or whole


def faded_ranges(end: FadingEnd, bits: int) -> tuple[FadedRanges, FadedRanges]:
    """Of the height and the weight.

    Q is moved to a limit a little above 0, so that each well has an edge, and the larger solution
    meets no barrier that it does not feel.
    """
    lift = _LEAST_LIMIT - end.law.strength()[0]
    lift = max(lift, fmpq(0)) if end.has_wall else lift
    strength = add(end.origin.moment.tree, Number(lift + fmpq(1, 4)))
    height = with_powers_apart(quotient(strength, end.weight_tree))
    weight = divide(end.weight_tree, Number(end.outskirts.length**2))
    return FadedRanges(end, height, bits), FadedRanges(end, weight, bits)
