"""What a delta, a jump of p or a change of variable does at a cut (docs/proofs/steps.md §5)."""

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from nonpoly._formulas.exact.tree import Tree, divide
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._numbers.scales import exponent_of
from nonpoly._solver.proof.step import Bend


@dataclass(frozen=True)
class Joint:
    """u/√P is continuous, and P·u′/u rises by `kick`; P is `left` and `right` on the two sides."""

    left: Tree
    right: Tree
    kick: Tree

    @cached_property
    def repels(self) -> bool:
        """True proves that a solution with u·u̇ ≥ 0 keeps that, in either direction."""
        return constant_sign(self.kick) in (0, 1)

    def bend(self, length: fmpq, bits: int) -> Bend:
        """For a step of this signed length that ends here, with a doubt of about 2^-bits."""
        before, after = (self.left, self.right) if length > 0 else (self.right, self.left)
        low, high = constant_bounds(divide(before, after), bits, relative=True)
        places = bits + max(-exponent_of(low), 0) + exponent_of(length)
        least, most = (abs(length) * x for x in constant_bounds(divide(self.kick, after), places))
        return Bend(least, low, max(most - least, high - low))
