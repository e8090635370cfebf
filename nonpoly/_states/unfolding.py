"""From u(z) back to the user's y(x), a singular end included (docs/proofs/states.md §6)."""

from collections.abc import Callable
from functools import cached_property

from flint import arb, ctx, fmpq

from nonpoly._errors import InputError, PrecisionError, UndecidedError
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.tree import HALF, ONE, Number, Tree, X
from nonpoly._formulas.ranges.compiled import compile_ball, constant_ball
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._formulas.tails.behaviour import Tail, tail_of
from nonpoly._numbers.precision import working_precision
from nonpoly._solver.door import (
    Boundary,
    Chart,
    End,
    Energy,
    FadingEnd,
    FluxEnd,
    Infinity,
    Logarithm,
    settling,
)
from nonpoly._states.proof.wave import Wave


class Unfolding:
    """y = u/√P and y′ = √P·(u′ - σu)/p, on one chart."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self._compiled: dict[tuple[str, int], Callable[[arb], arb]] = {}

    @cached_property
    def _trees(self) -> dict[str, Tree]:
        chart = self.chart
        x, p = chart.in_z(X), chart.in_z(chart.part.p)
        return {"x": x, "z": chart.z_at(X), "p": p, "P": chart.stiffness, "σ": chart.tilt}

    def at(self, name: str, point: arb) -> arb:
        """x, p, P or σ at a z; or z at an x. Terms may cancel on the way to a singular end."""
        bits = ctx.prec
        for _ in range(2):
            with working_precision(bits):
                if (name, bits) not in self._compiled:
                    self._compiled[name, bits] = compile_ball(self._trees[name])
                found = self._compiled[name, bits](point)
            if found.rel_accuracy_bits() > ctx.prec - 48:
                break
            bits *= 5
        return found

    def clipped(self, z: fmpq) -> fmpq:
        start, end = self.chart.start, self.chart.end
        return start if start is not None and z < start else z if end is None else min(z, end)

    def function(self, wave: Wave, low: fmpq, high: fmpq, derivative: bool) -> arb:
        """Holds y or y′ at the points of this chart between low and high."""
        low, high, end = self.clipped(low), self.clipped(high), self.chart.end
        with working_precision(5 * ctx.prec):
            z = arb(low).union(arb(high))
        u, root = wave.at(low, high, False, end), self.at("P", z).sqrt()
        if not derivative:
            return u / root
        return (wave.at(low, high, True, end) - self.at("σ", z) * u) * root / self.at("p", z)

    def is_zero_at(self, end: Boundary, inward: int, derivative: bool) -> bool:
        """True proves that the condition at a regular end makes y or y′ vanish."""
        if end.rate is None or not derivative:
            return end.rate is None and not derivative
        tilt = t.multiply(t.number(inward), t.substitute(self.chart.tilt, end.position))
        return constant_sign(t.subtract(end.rate, tilt)) == 0


class SingularEnd:
    """A finite end that a logarithm has moved to infinity. If it fades, y ~ v^s at a distance v."""

    def __init__(self, unfolding: Unfolding, end: End, place: str, bits: int) -> None:
        chart = unfolding.chart
        assert isinstance(chart, Logarithm)
        self._unfolding, self._chart, self._end, self._bits = unfolding, chart, end, bits
        self._place, self.length = place, chart.length
        self._tilt = self._tail(chart.log_tilt)
        if self._tilt.kind != "levels" or not self._tilt.order > 0:
            raise self._undecided("ψ")

    def _undecided(self, name: str) -> PrecisionError:
        return PrecisionError(
            f"the limit of {name} at the singular end {self._place} cannot be given; "
            "ask for a point just beside it"
        )

    def _tail(self, in_v: Tree) -> Tail:
        try:
            return tail_of(t.substitute(in_v, t.divide(ONE, X)), self._bits)
        except PrecisionError:
            raise self._undecided("ψ") from None

    def _power_against(self, k: int) -> int | None:
        """The sign of s - k, where s is the power of u less that of √P; None if undecided."""
        end = self._end
        if isinstance(end, FluxEnd):
            return -k
        if not isinstance(end, FadingEnd):  # If Q - Eρ rises, u and u′ fall beyond every power.
            is_steep = isinstance(end, Infinity) and end.tail.kind == "rises"
            strength = self._tail(self._chart.log_coefficients[0])
            return 1 if is_steep and strength.kind == "rises" else None
        floor = t.add(self._tilt.level, t.number(k))
        if (side := constant_sign(floor)) not in (0, 1):
            return side and 1
        square = t.add(end.law.tail.level, Number(fmpq(1, 4)))
        return constant_sign(t.subtract(square, t.power(floor, t.TWO)))

    @cached_property
    def _slope(self) -> tuple[Tree, Tree] | None:
        """If s = 0 and p ~ v^m with m > 0 and no flux: a and b, such that ẏ/y tends to a - Eb."""
        m, (p, q, w) = t.add(t.multiply(t.TWO, self._tilt.level), ONE), self._chart.part.formulas
        has_flux = isinstance(self._end, FluxEnd) and constant_sign(self._end.flux) != 0
        if has_flux or constant_sign(m) != 1:
            return None
        of_q, of_w = (self._tail(self._chart.moment(top, p, 1)) for top in (q, w))
        if of_q.kind != "levels" or of_w.kind != "levels":
            return None
        return t.divide(of_q.level, m), t.divide(of_w.level, m)

    def is_zero(self, derivative: bool) -> bool:
        """True proves that the limit is 0. Refuses one that `limit` cannot give."""
        name, end = "ψ′" if derivative else "ψ", self._end
        if derivative and self._power_against(0) in (0, None):
            if isinstance(end, FluxEnd) and constant_sign(t.add(self._tilt.level, HALF)) == 0:
                return constant_sign(end.flux) == 0  # p has a finite limit above 0
            if self._power_against(0) is None or not self._slope:
                raise self._undecided(name)
            return all(constant_sign(part) == 0 for part in self._slope)
        if (side := self._power_against(derivative)) is None:
            raise self._undecided(name)
        if side < 0:
            raise InputError(f"{name} is infinite at the singular end {self._place}")
        return side > 0

    def near(self, bits: int) -> fmpq:
        """A z at which y/v^s should be within 2^-bits of its limit."""
        end, chart = self._end, self._chart
        assert isinstance(end, FadingEnd)
        order = min(end.order, self._tilt.order)
        return chart.anchor - chart.inward * chart.length * ((bits + 24) / order * 7 / 10).ceil()

    def limit(self, wave: Wave, energy: Energy, z: fmpq, derivative: bool) -> arb:
        """Holds the limit of y or y′, where `is_zero` is false, from y at any z of the chart."""
        end, inward = self._end, self._chart.inward
        assert isinstance(end, FadingEnd)
        if (y := end.outskirts.least_y(z)) is None:
            raise UndecidedError
        value, spread = self._unfolding.function(wave, z, z, False), settling(self._tilt, y)
        if derivative and self._power_against(0) == 0 and self._slope:
            a, b = map(constant_ball, self._slope)
            value *= inward * (a - b * (energy.value + arb(0, 1) * energy.blur))
        elif derivative and isinstance(end, FluxEnd):  # ln p strays twice as far as ln √P
            value *= inward * constant_ball(end.flux) / self._unfolding.at("p", arb(z))
            spread *= 3
        elif derivative:
            value *= inward * end.outskirts.y_at(z)
        return value * (arb(0, 1) * (spread + end.spread(z, energy))).exp()
