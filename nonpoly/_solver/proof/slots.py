"""Many integers in the slots of one, so that one operation serves them all.

The list x₀, x₁, … is held as Σ xₖ·2^(k·width), where each |xₖ| < 2^(width - 1). Sums, and products
with an integer, act slot by slot as long as that holds.
"""

from collections.abc import Callable

from flint import fmpz


class Slots:
    def __init__(self, count: int, width: int) -> None:
        self.count, self.width = count, width
        self._ones = ((fmpz(1) << count * width) - 1) // ((fmpz(1) << width) - 1)

    def each(self, value: int) -> fmpz:
        return self._ones * fmpz(value)

    def rounder(self, places: int) -> Callable[[fmpz], fmpz]:
        """Divides by 2^places to within ½, for slots below 2^(width - 2) in size."""
        kept = self.width - places
        bias = self.each((1 << self.width - 1) + (1 << places >> 1))
        mask, centre = self.each((1 << kept) - 1), self.each(1 << kept - 1)
        return lambda x: ((x + bias) >> places & mask) - centre

    def limits(self, bits: int) -> tuple[fmpz, fmpz]:
        """A bias and a mask: (x + bias) | mask is the mask just if -2^bits ≤ each slot < 2^bits.

        That proves too that x has no further slots.
        """
        return self.each(1 << bits), self.each((2 << bits) - 1)

    def sizer(self, bits: int) -> Callable[[fmpz], fmpz]:
        """Takes the size of each slot, for slots within these `limits`."""
        bias, full, ones = self.each(1 << bits), fmpz((1 << bits) - 1), self._ones
        mask = ones * full

        def sizes(x: fmpz) -> fmpz:
            negative = ones - ((x + bias) >> bits & ones)
            return (((x + bias) ^ negative * full) & mask) + negative

        return sizes

    def unpacked(self, x: fmpz) -> list[fmpz]:
        """Without the zeros at the end."""
        width, half, mask = self.width, fmpz(1) << self.width - 1, (fmpz(1) << self.width) - 1
        whole = x + self._ones * half
        return [(whole >> k & mask) - half for k in range(0, x.bit_length() + 1, width)]

    def total(self, x: fmpz) -> int:
        """The sum of slots that are not negative, if that is below 2^width - 1."""
        return int(x % ((fmpz(1) << self.width) - 1))
