"""An even rational potential that tends to +∞, in the variable x = r² (docs/proofs/steps.md)."""

from flint import fmpq, fmpq_poly

from nonpoly._formulas.exact.ratio import Ratio
from nonpoly._numbers.polynomials import proven_nonnegative
from nonpoly._solver.proof.equation import End, Equation
from nonpoly._solver.proof.step import Step
from nonpoly._solver.proof.step_making import Frame, converges_well, ratio_step, simple_factors

X = fmpq_poly([0, 1])


class _Origin(End):
    outer, has_series = fmpq(0), True


class _Infinity(End):
    outer = None


class SquaredEquation(Equation):
    """4x f″ + 4ζ f′ + (E - V) f = 0 for ψ = r^(ζ-½) f(x), where V's denominator is positive.

    Away from 0 the solver follows v = x^(c/2) f, with c = ζ - 1 if ζ > 2 and c = 0 otherwise.
    It obeys the same equation with σ = ζ - c for ζ and U = V + c²/x for V, so that a large ζ
    costs nothing.
    """

    is_squared, left, right = True, _Origin(), _Infinity()

    def __init__(self, potential: Ratio, zeta: fmpq) -> None:
        super().__init__()
        self.potential, self.zeta = potential, zeta
        self.c = c = zeta - 1 if zeta > 2 else fmpq(0)
        self.sigma = zeta - c
        top, bottom = potential.top, potential.bottom
        self.effective = Ratio(X * top + c**2 * bottom, X * bottom) if c else potential
        self.factors = simple_factors(bottom)

    def step(
        self, start: fmpq, end: fmpq, reference: fmpq, bits: int, within: fmpq | int = 1
    ) -> Step | None:
        h = end - start
        if start < 0 or not h or end <= 0 or (start and 2 * abs(h) > start):
            return None
        line = fmpq_poly([start, h])
        if not converges_well(self.factors, line):
            return None
        ratio, order = (self.effective, self.sigma) if start else (self.potential, self.zeta)
        position = start / h
        b = position.q.lcm(order.q) * (1 if h > 0 else -1)
        scale, bottom = b * h / 4, ratio.bottom(line)
        frame = Frame(
            start,
            end,
            int(position * b),
            int(b),
            int(order * b),
            scale,
            reference,
            False,
            self.c / 2,
        )
        return ratio_step(frame, (ratio.top(line) - reference * bottom) * scale, bottom)

    def _prove_barrier(self, energy: fmpq, start: fmpq | None, end: fmpq | None) -> bool:
        gap = self.effective.top - energy * self.effective.bottom
        return start is not None and proven_nonnegative(gap, start, end)
