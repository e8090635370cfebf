"""Ends at which the weight dies away like a power of v = 1/y (docs/proofs/ends.md §5).

The equation is in a variable z with y = first·exp(|z - anchor|/length).
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from flint import arb, arb_poly, fmpq, fmpz_poly

from nonpoly._formulas.exact.tree import Tree
from nonpoly._formulas.models.modeller import Modeller
from nonpoly._formulas.ranges.compiled import compile_ball
from nonpoly._formulas.ranges.constants import constant_bounds
from nonpoly._formulas.tails.behaviour import Tail
from nonpoly._numbers.precision import Interval, endpoints, working_precision
from nonpoly._numbers.scales import exponent_of, two_to
from nonpoly._solver.proof.ends import SingularOrigin, size_of
from nonpoly._solver.proof.equation import End
from nonpoly._solver.proof.origin_step import origin_step
from nonpoly._solver.proof.rays import Slopes
from nonpoly._solver.proof.step import FINE, Energy, Integer, Step, cross, with_weight_in_p
from nonpoly._solver.proof.step_making import coarsened

_FIRST_RUNG, _TRIAL_BITS = 68, 32
_DEEPEST = 1 << 20  # lengths; y must stay a rational that can be written down


class Outskirts(NamedTuple):
    anchor: fmpq
    length: fmpq
    first: fmpq
    inward: int

    def holds(self, z: fmpq) -> bool:
        return (self.anchor - z) * self.inward > 0

    def y_at(self, z: fmpq) -> arb:
        return arb((self.anchor - z) * self.inward / self.length).exp() * self.first

    def least_y(self, z: fmpq) -> fmpq | None:
        """At most y, if the point lies here."""
        if not (self.holds(z) and abs(self.anchor - z) < _DEEPEST * self.length):
            return None
        with working_precision(64):
            return endpoints(self.y_at(z))[0]


def fades(tail: Tail) -> bool:
    """True proves that a formula in y falls like a power."""
    return (
        tail.kind == "levels" and isinstance(tail.limit, fmpq) and not tail.limit and tail.order > 0
    )


def _largest(tail: Tail, y: fmpq) -> arb:
    """C with |f(y′)| ≤ C·(y/y′)^order for y′ ≥ y, where f `fades`. It may not be finite."""
    return size_of(tail.excess(y, tail.order)) / arb(y) ** arb(tail.order)


def settling(tail: Tail, y: fmpq) -> arb:
    """At least ∫|f - its limit| d(ln y) from y on. It may not be finite."""
    with working_precision(64):
        return _largest(tail, y) / tail.order if tail.order > 0 else arb.nan()


class FadingEnd(End):
    """u is the principal solution, so that √v·u is the smaller one at `origin`, where v = 0.

    `weight` is ρ for the variable ln v, as a formula in v, and `tail` shows that it `fades`.
    """

    outer = None

    def __init__(
        self, outskirts: Outskirts, origin: SingularOrigin, weight: Tree, tail: Tail
    ) -> None:
        self.outskirts, self.origin, self.law = outskirts, origin, origin.law
        self.weight_tree, self.weight, self._modeller = weight, tail, Modeller(weight)
        self._steps: dict[tuple[int, int, int], Step | None] = {}
        self.order = min(self.law.tail.order, tail.order)  # `spread` falls like v to this power

    def slopes(self, x: fmpq, energy: Energy, bits: int) -> Slopes | None:
        if (y := self.outskirts.least_y(x)) is None:
            return None
        found = self._by_series(x, y, energy, bits) or self._by_funnel(y, energy, bits)
        return found and (found[0] / self.outskirts.length, found[1] / self.outskirts.length)

    def _by_funnel(self, y: fmpq, energy: Energy, bits: int) -> Interval | None:
        with working_precision(64):
            added = _largest(self.weight, y) * (abs(energy.value) + energy.blur)
        return self.law.exponents(y, added, bits, self.weight.order)

    def power(self, bits: int) -> Interval:
        """s, where u ~ v^s."""
        return self.law.index(bits)

    def spread(self, x: fmpq, energy: Energy) -> arb:
        """At least the variation of ln(u/v^s) from the end to x. It may not be finite."""
        y = self.outskirts.least_y(x)
        found = y and self._by_funnel(y, energy, 64 + y.height_bits())
        return arb((found[1] - found[0]) / 2 / self.order) if found else arb.nan()

    def _step(self, exponent: int, energy: Energy, bits: int) -> Step | None:
        """From v = 0 to 2^exponent. Few are made, since each serves many calls."""
        rung = _FIRST_RUNG << max((bits // _FIRST_RUNG).bit_length(), 0)
        finer = max(exponent_of(abs(energy.value) + 1), 0) + 8 | 15
        if (key := (exponent, rung, finer)) not in self._steps:
            weight = self._modeller, finer
            self._steps[key] = origin_step(self.origin, two_to(exponent), fmpq(0), rung, weight)
        return (step := self._steps[key]) and coarsened(step, bits + 8)

    def _by_series(self, x: fmpq, y: fmpq, energy: Energy, bits: int) -> Interval | None:
        """u = v^ν·f, where f has no zero on a short step from the origin that holds the point."""
        exponent = 1 - exponent_of(y)
        exponent -= two_to(exponent - 1) * y >= 1
        kept, terms = bits + 16, list[Integer]()
        trial = self._step(exponent, energy, _TRIAL_BITS)
        if not trial or max((own := with_weight_in_p(trial, energy)).high, -own.low) >= FINE:
            return None
        if (step := self._step(exponent, energy, kept)) is None:
            return None
        crossing = cross(step, energy, 1 << kept, 0, terms)
        low, high = self.law.index(kept)
        with working_precision(kept + 16):
            t, error = 1 / self.outskirts.y_at(x) / two_to(exponent), arb(0, crossing.error)
            f = arb_poly(fmpz_poly(terms))
            slope = arb(low).union(arb(high)) + t * (f.derivative()(t) + error) / (f(t) + error)
            return endpoints(slope) if crossing.is_short and slope.is_finite() else None


class FluxEnd(FadingEnd):
    """p·ẏ/y tends to `flux`, the dot being the inward derivative by the user's variable.

    `moments` are v/p, vq and vw as formulas in y, and each `fades`. `stiffness` and `tilt` are P
    and σ as formulas in z, and `log_tilt` gives the tail of d(ln √P)/d ln v.
    """

    has_wall = False

    def __init__(
        self,
        end: FadingEnd,
        flux: Tree,
        moments: list[Tail],
        stiffness: Tree,
        tilt: Tree,
        log_tilt: Callable[[], Tail],
    ) -> None:
        super().__init__(end.outskirts, end.origin, end.weight_tree, end.weight)
        self.flux, self._moments, self._stiffness, self._tilt = flux, moments, stiffness, tilt
        self._log_tilt = cache(log_tilt)
        self.order = min(tail.order for tail in moments)
        self._integrals: dict[fmpq, list[arb]] = {}  # at least those of 1/p, |q| and w, by y

    def _fluxes(self, y: fmpq, energy: Energy, bits: int) -> arb:
        """Holds p·ẏ/y from the end to this point. It may not be finite."""
        if y not in self._integrals:
            self._integrals[y] = [settling(tail, y) for tail in self._moments]
        low, high = constant_bounds(self.flux, bits + 16, relative=True)
        flux, (of_p, of_q, of_w) = arb(low).union(arb(high)), self._integrals[y]
        source = of_q + of_w * (abs(energy.value) + energy.blur)
        drift = 2 * (source + 2 * flux * flux * of_p)
        return flux + arb(0, 1) * drift if 4 * drift * of_p < 1 else arb.nan()

    def power(self, bits: int) -> Interval:
        low, high = self.law.index(bits)
        return -high, -low

    def spread(self, x: fmpq, energy: Energy) -> arb:
        """ln u is ln √P, whose slope by ln v tends to s, plus the logarithm of the user's y."""
        if (y := self.outskirts.least_y(x)) is None:
            return arb.nan()
        largest = abs(self._fluxes(y, energy, 16))
        return largest * self._integrals[y][0] + settling(self._log_tilt(), y)

    def slopes(self, x: fmpq, energy: Energy, bits: int) -> Slopes | None:
        if (y := self.outskirts.least_y(x)) is None:
            return None
        with working_precision(bits + 64 + x.height_bits()):
            if not (fluxes := self._fluxes(y, energy, bits)).is_finite():
                return None
            stiffness, tilt = (compile_ball(each)(arb(x)) for each in (self._stiffness, self._tilt))
            slope = self.outskirts.inward * tilt + fluxes / stiffness
            return endpoints(slope) if slope.is_finite() else None
