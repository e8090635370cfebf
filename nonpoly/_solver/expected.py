"""The levels that will be asked for, so that neighbours can share their steps."""

from bisect import bisect_right
from collections.abc import Container
from typing import NamedTuple

from nonpoly._costs.taylor import MOST_SPAN_BITS

LONGEST_RUN = 32  # of one equation; a longer one needs more bits than it saves
_WIDEST_GAP, _MANY = 4, 7


class Expected(NamedTuple):
    """Rising indices, and the most bits that will be asked of them.

    For the even levels, `odd` holds the indices of the odd ones, which each lie a little higher.
    """

    indices: list[int]
    bits: int
    odd: Container[int] = ()

    @property
    def is_many(self) -> bool:
        return self.bits <= MOST_SPAN_BITS and any(
            b - a < 2 * _MANY for a, b in zip(self.indices, self.indices[_MANY:], strict=False)
        )

    def run_from(self, n: int) -> range:
        """Level n and the neighbours that follow it."""
        last, start = n, bisect_right(self.indices, n)
        for k in self.indices[start : start + LONGEST_RUN]:
            if k > last + _WIDEST_GAP or k >= n + LONGEST_RUN:
                break
            last = k
        return range(n, last + 1)

    def run_to(self, n: int) -> range:
        """The same, for those that come before it."""
        mirrored = Expected([-k for k in reversed(self.indices)], self.bits).run_from(-n)
        return range(-mirrored[-1], n + 1)
