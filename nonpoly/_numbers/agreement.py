"""How well a printed decimal agrees with a proven value."""

from dataclasses import dataclass

from flint import fmpq

from nonpoly._numbers.decimals import decimal_exponent, ten_to
from nonpoly._numbers.enclosure import Enclosure, interval_of
from nonpoly._numbers.reading import read_decimal


@dataclass(frozen=True)
class Claim:
    """A decimal as somebody printed it; its last digit stands at 10^place."""

    value: fmpq
    place: int

    @classmethod
    def read(cls, text: str, name: str = "the printed value") -> "Claim":
        return cls(*read_decimal(text, name))

    @property
    def digits(self) -> int:
        """Significant digits; those of a printed 0 are counted from the units."""
        return max((decimal_exponent(self.value) if self.value else 0) - self.place + 1, 1)

    def error(self, truth: Enclosure) -> fmpq:
        """A proven upper bound on the distance from the truth."""
        return max(abs(self.value - end) for end in interval_of(truth))

    def correct_digits(self, truth: Enclosure) -> int:
        """Leading digits that are right to less than one unit of the last of them.

        So a value has all its digits right whether it was rounded or cut off.
        """
        error = self.error(truth) / ten_to(self.place)
        wrong = decimal_exponent(error) + 1 if error >= 1 else 0
        return max(self.digits - wrong, 0)

    def verdict(self, truth: Enclosure) -> str:
        units = self.error(truth) / ten_to(self.place)
        return "ok" if units < 1 else "last place off" if units < 10 else "WRONG"
