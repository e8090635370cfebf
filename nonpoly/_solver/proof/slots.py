"""Many integers in the slots of one, so that one operation serves them all.

The list x₀, x₁, … is held as Σ xₖ·2^(k·width), where each |xₖ| < 2^(width - 1). Sums, and products
with an integer, act slot by slot as long as that holds.
"""

from collections.abc import Callable

from nonpoly._solver.proof.step import Integer


class Slots:
    def __init__(self, count: int, width: int, kind: Callable[[int], Integer]) -> None:
        self.count, self.width, self._kind = count, width, kind
        self._ones = ((kind(1) << count * width) - 1) // ((kind(1) << width) - 1)

    def each(self, value: int) -> Integer:
        return self._ones * self._kind(value)

    def rounder(self, places: int) -> Callable[[Integer], Integer]:
        """Divides by 2^places to within ½, for slots below 2^(width - 2) in size."""
        kept = self.width - places
        bias = self.each((1 << self.width - 1) + (1 << places >> 1))
        mask, centre = self.each((1 << kept) - 1), self.each(1 << kept - 1)
        return lambda x: ((x + bias) >> places & mask) - centre

    def limits(self, bits: int) -> tuple[Integer, Integer]:
        """A bias and a mask: (x + bias) | mask is the mask just if -2^bits ≤ each slot < 2^bits.

        That proves too that x has no further slots.
        """
        return self.each(1 << bits), self.each((2 << bits) - 1)

    def sizer(self, bits: int) -> Callable[[Integer], Integer]:
        """Takes the size of each slot, for slots within these `limits`."""
        bias, full, ones = self.each(1 << bits), self._kind((1 << bits) - 1), self._ones
        mask = ones * full

        def sizes(x: Integer) -> Integer:
            negative = ones - ((x + bias) >> bits & ones)
            return (((x + bias) ^ negative * full) & mask) + negative

        return sizes

    def unpacked(self, x: Integer) -> list[int]:
        half, mask = 1 << self.width - 1, (1 << self.width) - 1
        whole = int(x + self.each(half))
        return [(whole >> k * self.width & mask) - half for k in range(self.count)]
