"""A solution on one Taylor step: its values, its zero and its integrals.

Balls serve here as floating-point numbers; call everything at a working precision.
"""

from dataclasses import dataclass

from flint import arb, arb_poly, arb_series, ctx, fmpq, fmpq_poly

from nonpoly._numbers.formula import Ratio
from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.scales import log2
from nonpoly._solver.proof.taylor_step import Integer, Step, sum_series
from nonpoly._solver.search.shooting import Crossing


@dataclass(frozen=True, eq=False, slots=True)
class Piece:
    """On this step ψ = r^(order - ½) · scale · y(t), before ψ is normalised."""

    step: Step
    epsilon: fmpq
    crossing: Crossing
    scale: arb
    order: fmpq

    def polynomial(self) -> arb_poly:
        """scale·y, recomputed on demand since a long tail has too many terms to keep."""
        terms: list[Integer] = []
        sum_series(self.step, self.epsilon, *self.crossing.start, terms)
        return arb_poly(terms) * self.scale

    def position(self, x: fmpq) -> arb:
        return arb((x - self.step.start) / (self.step.end - self.step.start))

    def amplitude(self) -> arb:
        """The local size of scale·y, which a node does not hide."""
        value, slope = self.crossing.start
        return abs(self.scale) * (abs(arb(value)) + abs(arb(slope)))

    def zero(self, negative_first: bool) -> arb:
        """The x where y changes sign, by Newton's method inside a bracket."""
        y = self.polynomial()
        slope, low, high, t = y.derivative(), arb(0), arb(1), arb(0.5)
        enough = arb(2) ** (24 - ctx.prec)
        for _ in range(2 * ctx.prec):
            value = y(t).mid()
            low, high = (t, high) if (value < 0) == negative_first else (low, t)
            move = (value / slope(t)).mid()
            if abs(move) < enough or high - low < enough:
                break
            t = (t - move if low < t - move < high else (low + high) / 2).mid()
        return self.step.start + t * (self.step.end - self.step.start)

    def integral(self, weight: Ratio) -> arb:
        """∫ψ²·weight dr over the step."""
        return _integral(self.polynomial(), self.step.start, self.step.end, self.order, weight)


def pole_order(weight: Ratio) -> int:
    """The power of x that divides the denominator."""
    return next(k for k, coefficient in enumerate(weight.bottom.coeffs()) if coefficient)


def _bits_per_term(denominator: fmpq_poly) -> float:
    """A lower estimate of log₂ of the distance from t = 0 to the nearest root."""
    first, *rest = denominator.coeffs()
    distances = [log2(first / c) / j for j, c in enumerate(rest, 1) if c]
    return min(distances, default=1e9) - (len(distances) > 1)


def _integral(y: arb_poly, start: fmpq, end: fmpq, order: fmpq, weight: Ratio) -> arb:
    """½∫ x^(order-1) y² weight dx, term by term; the step is halved until the series converge."""
    line = fmpq_poly([start, end - start])
    pole = 0 if start else pole_order(weight)
    bottom = weight.bottom.right_shift(pole)(line)
    rate = min(_bits_per_term(bottom), _bits_per_term(line) if start else 1e9)
    if rate < 1:
        middle, half = (start + end) / 2, fmpq(1, 2)
        first, second = (y(arb_poly([offset, half])) for offset in (0, half))
        return _integral(first, start, middle, order, weight) + _integral(
            second, middle, end, order, weight
        )
    terms = (
        int(max(2 * len(y), 1.2 * ctx.prec / rate)) + weight.degree + abs(int(order)) * bool(start)
    )
    with working_precision(ctx.prec, terms):
        series = arb_series((y * y).coeffs())
        if not (weight.top.is_one() and weight.bottom.is_one()):
            series = series * arb_series(weight.top(line).coeffs()) / arb_series(bottom.coeffs())
        if not start:
            power = order - pole
            total = sum((c / (k + power) for k, c in enumerate(series.coeffs())), arb(0))
            return total * arb(end) ** power / 2
        if order != 1:
            series *= arb_series([1, (end - start) / start]) ** arb(order - 1)
        total = arb_poly(series.coeffs()).integral()(1)
        return total * abs(end - start) * arb(start) ** (order - 1) / 2
