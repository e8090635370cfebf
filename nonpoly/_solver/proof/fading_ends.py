"""Ends at which the weight dies away like a power of v = 1/y (docs/proofs/ends.md §5).

The equation is in a variable z with y = first·exp(|z - anchor|/length).
"""

from typing import NamedTuple

from flint import arb, fmpq

from nonpoly._formulas.exact.tree import Tree
from nonpoly._formulas.ranges.compiled import compile_ball
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.tails.behaviour import Tail
from nonpoly._numbers.precision import endpoints, working_precision
from nonpoly._solver.proof.ends import PowerLaw, size_of
from nonpoly._solver.proof.equation import End
from nonpoly._solver.proof.rays import Slopes
from nonpoly._solver.proof.step import Energy

_DEEPEST = 1 << 20  # lengths; y must stay a rational that can be written down


class Outskirts(NamedTuple):
    anchor: fmpq
    length: fmpq
    first: fmpq
    inward: int

    def holds(self, z: fmpq) -> bool:
        return (self.anchor - z) * self.inward > 0

    def least_y(self, z: fmpq) -> fmpq | None:
        """At most y at a point that lies here."""
        if not 0 < (depth := (self.anchor - z) * self.inward / self.length) < _DEEPEST:
            return None
        with working_precision(64):
            return endpoints(arb(depth).exp() * self.first)[0]


def fades(tail: Tail) -> bool:
    """True proves that a formula in y falls like a power."""
    return (
        tail.kind == "levels" and isinstance(tail.limit, fmpq) and not tail.limit and tail.order > 0
    )


def _largest(tail: Tail, y: fmpq) -> arb:
    """C with |f(y′)| ≤ C·(y/y′)^order for y′ ≥ y, where f `fades`. It may not be finite."""
    return size_of(tail.excess(y, tail.order)) / arb(y) ** arb(tail.order)


class FadingEnd(End):
    """u is the principal solution. `law` is of Q, and `weight` is ρ, both for the variable ln y."""

    outer = None

    def __init__(self, outskirts: Outskirts, law: PowerLaw, weight: Tail) -> None:
        self.outskirts, self.law, self.weight = outskirts, law, weight

    def slopes(self, x: fmpq, energy: Energy, bits: int) -> Slopes | None:
        if (y := self.outskirts.least_y(x)) is None:
            return None
        with working_precision(64):
            added = _largest(self.weight, y) * (abs(energy.value) + energy.blur)
        found = self.law.exponents(y, added, bits, self.weight.order)
        return found and (found[0] / self.outskirts.length, found[1] / self.outskirts.length)


class FluxEnd(FadingEnd):
    """p·ẏ/y tends to `flux`, the dot being the inward derivative by the user's variable.

    `moments` are v/p, vq and vw as formulas in y, and each `fades`. `stiffness` and `tilt` are P
    and σ as formulas in z.
    """

    has_wall = False

    def __init__(
        self, end: FadingEnd, flux: Tree, moments: list[Tail], stiffness: Tree, tilt: Tree
    ) -> None:
        super().__init__(end.outskirts, end.law, end.weight)
        self.flux, self._moments, self._stiffness, self._tilt = flux, moments, stiffness, tilt

    def slopes(self, x: fmpq, energy: Energy, bits: int) -> Slopes | None:
        if (y := self.outskirts.least_y(x)) is None:
            return None
        low, high = constant_bounds(self.flux, bits + 16, relative=True)
        with working_precision(bits + 64 + x.height_bits()):
            flux = arb(low).union(arb(high))
            of_p, of_q, of_w = (_largest(tail, y) / tail.order for tail in self._moments)
            source = of_q + of_w * (abs(energy.value) + energy.blur)
            drift = 2 * (source + 2 * flux * flux * of_p)
            if not 4 * drift * of_p < 1:
                return None
            stiffness, tilt = (compile_ball(each)(arb(x)) for each in (self._stiffness, self._tilt))
            slope = self.outskirts.inward * tilt + (flux + arb(0, 1) * drift) / stiffness
            return endpoints(slope) if slope.is_finite() else None
