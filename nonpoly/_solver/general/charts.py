"""A part of the interval in the solver's own variable z (docs/proofs/charts.md §2).

With P = p/(dx/dz) and u = √P·y, the equation -(p y′)′ + q y = E w y is -u″ + Q u = E ρ u.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.cuts import End
from nonpoly._formulas.exact.factors import (
    at_exponential,
    log_slope,
    quotient,
    split_power,
    with_powers_apart,
)
from nonpoly._formulas.exact.pieces import tidied
from nonpoly._formulas.exact.ratio import as_ratio, tree_of
from nonpoly._formulas.exact.tree import HALF, ONE, TWO, Call, Number, Tree, X
from nonpoly._formulas.functions import slope_of
from nonpoly._solver.general.parts import Part


@dataclass(frozen=True)
class Chart(ABC):
    """x rises with z from `start` to `end`, and covers the part. `anchor` is a finite z."""

    part: Part
    start: End
    end: End
    anchor: fmpq

    @abstractmethod
    def in_z(self, formula: Tree) -> Tree:
        """A formula in x, as one in z."""

    @abstractmethod
    def z_at(self, x: Tree) -> Tree: ...

    @property
    @abstractmethod
    def stiffness(self) -> Tree:
        """P, in z."""

    @property
    @abstractmethod
    def tilt(self) -> Tree:
        """σ = d(ln √P)/dz, in z."""

    @property
    @abstractmethod
    def coefficients(self) -> tuple[Tree, Tree]:
        """Q and ρ, in z."""


def _as_one_ratio(formula: Tree) -> Tree:
    """Where that is shorter, as it is if terms cancel."""
    ratio = as_ratio(formula)
    return min(formula, with_powers_apart(tree_of(ratio)) if ratio else formula, key=_size)


def _size(formula: Tree) -> int:
    return sum(1 for _ in t.nodes(formula))


def line_coefficients(part: Part) -> tuple[Tree, Tree, Tree]:
    """σ, Q and ρ for z = x."""
    tilt = tidied(t.multiply(HALF, log_slope(part.p)))
    bend = t.add(slope_of(tilt), t.power(tilt, TWO))
    return tilt, t.add(quotient(part.q, part.p), bend), quotient(part.w, part.p)


@dataclass(frozen=True)
class Line(Chart):
    """x = base + slope·(z - anchor)."""

    base: Tree
    slope: Tree

    @cached_property
    def _x(self) -> Tree:
        return t.add(self.base, t.multiply(self.slope, t.add(X, Number(-self.anchor))))

    def in_z(self, formula: Tree) -> Tree:
        return formula if self._x == X else t.substitute(formula, self._x)

    def z_at(self, x: Tree) -> Tree:
        return t.add(t.divide(t.subtract(x, self.base), self.slope), Number(self.anchor))

    @cached_property
    def _in_x(self) -> tuple[Tree, Tree, Tree]:
        return line_coefficients(self.part)

    @property
    def stiffness(self) -> Tree:
        return t.divide(self.in_z(self.part.p), self.slope)

    @property
    def tilt(self) -> Tree:
        return t.multiply(self.slope, self.in_z(self._in_x[0]))

    @cached_property
    def coefficients(self) -> tuple[Tree, Tree]:
        first, second = (
            t.multiply(self.slope, self.slope, self.in_z(tidied(each))) for each in self._in_x[1:]
        )
        return first, second


@dataclass(frozen=True)
class Logarithm(Chart):
    """Next to an end, which it moves to infinity: v = reach·exp(-|z - anchor|/length) tends to 0.

    At a finite end v is the distance from it, and reach = length. At an infinite one v = 1/|x|,
    and reach = 1/length. So dx/dz is 1 at the anchor.
    """

    length: fmpq

    @property
    def inward(self) -> int:
        return 1 if self.start is None else -1

    @property
    def position(self) -> Tree | None:
        return self.part.start if self.start is None else self.part.end

    @property
    def _order(self) -> int:
        """dx/dz = v^order/length."""
        return -1 if self.position is None else 1

    @property
    def reach(self) -> fmpq:
        return self.length**self._order

    def in_v(self, formula: Tree) -> Tree:
        way = t.number(self.inward)
        x = (
            t.add(self.position, t.multiply(way, X))
            if self.position
            else t.divide(t.negate(way), X)
        )
        return with_powers_apart(t.substitute(formula, x))

    def from_v(self, formula: Tree) -> Tree:
        exponent = t.multiply(Number(self.inward / self.length), t.add(X, Number(-self.anchor)))
        return at_exponential(formula, self.reach, exponent)

    def in_z(self, formula: Tree) -> Tree:
        return self.from_v(self.in_v(formula))

    def z_at(self, x: Tree) -> Tree:
        way = t.number(self.inward)
        v = (
            t.multiply(way, t.subtract(x, self.position))
            if self.position
            else t.divide(way, t.negate(x))
        )
        logarithm = Call("log", t.divide(v, Number(self.reach)))
        return t.add(t.multiply(way, Number(self.length), logarithm), Number(self.anchor))

    def moment(self, top: Tree, bottom: Tree, times: int) -> Tree:
        """(top/bottom)·|dx/d ln v|^times, in v."""
        ratio = self.in_v(quotient(top, bottom))
        return with_powers_apart(t.multiply(t.power(X, t.number(times * self._order)), ratio))

    @cached_property
    def log_tilt(self) -> Tree:
        """d(ln √P)/d ln v, in v."""
        order, rest = split_power(self.in_v(self.part.p))
        varying = with_powers_apart(t.multiply(HALF, X, log_slope(rest)))
        return tidied(t.add(varying, Number((order - self._order) / 2)))

    @cached_property
    def log_coefficients(self) -> tuple[Tree, Tree]:
        """Q and ρ for the variable ln v, in v."""
        (p, q, w), tilt = self.part.formulas, self.log_tilt
        bend = t.add(with_powers_apart(t.multiply(X, slope_of(tilt))), t.power(tilt, TWO))
        return _as_one_ratio(tidied(t.add(self.moment(q, p, 2), bend))), self.moment(w, p, 2)

    @property
    def stiffness(self) -> Tree:
        inverse = with_powers_apart(t.divide(Number(self.length), self.moment(ONE, self.part.p, 1)))
        return self.from_v(inverse)

    @property
    def tilt(self) -> Tree:
        return t.multiply(Number(self.inward / self.length), self.from_v(self.log_tilt))

    @cached_property
    def coefficients(self) -> tuple[Tree, Tree]:
        scale = Number(self.length**-2)
        first, second = (t.multiply(scale, self.from_v(each)) for each in self.log_coefficients)
        return first, second
