"""A statement with a varying mass or weight, deltas or singular ends (docs/proofs/charts.md)."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from flint import fmpq

from nonpoly._errors import InputError, PrecisionError
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.collecting import are_opposite, is_even, is_zero
from nonpoly._formulas.exact.pieces import tidied
from nonpoly._formulas.exact.tree import HALF, ONE, ZERO, Call, Number, Tree, X
from nonpoly._formulas.functions import slope_of
from nonpoly._formulas.tails.behaviour import tail_of
from nonpoly._problem.statement import Delta, Statement
from nonpoly._solver.general.atlas import charts_of, wants_logarithm
from nonpoly._solver.general.charts import Chart
from nonpoly._solver.general.end_kinds import EndKind
from nonpoly._solver.general.parts import Part, compare, not_smooth, parts_of, place_of, value_at
from nonpoly._solver.proof.joints import Joint
from nonpoly._solver.proof.linear_equation import LinearEquation
from nonpoly._solver.proof.piece import Piece, plus_inverse_square


def is_symmetric(statement: Statement) -> bool:
    def opposite(left: Tree | None, right: Tree | None) -> bool:
        return left is right if left is None or right is None else are_opposite(left, right)

    def has_image(delta: Delta) -> bool:
        alike = (other for other in statement.deltas if are_opposite(other.place, delta.place))
        return any(is_zero(t.subtract(other.strength, delta.strength)) for other in alike)

    return (
        statement.gamma is None
        and opposite(statement.start, statement.end)
        and opposite(statement.left, statement.right)
        and all(map(is_even, (statement.potential, statement.kinetic, statement.weight)))
        and all(map(has_image, statement.deltas))
    )


def _has_parity(statement: Statement) -> bool:
    """Conditions that are worded differently may differ at singular ends."""
    is_alike = len(set(statement.ends_given)) == len(set(statement.no_flux)) == 1
    return is_alike and is_symmetric(statement)


def _without_larger_origin(statement: Statement) -> Statement:
    """γ = -1 is ψ′(0) = 0. The other γ below -½ ask for a solution that no chart starts."""
    gamma = statement.gamma
    if gamma is None or gamma >= fmpq(-1, 2) or statement.start != ZERO:
        return statement
    if gamma != -1:
        raise InputError(
            "gamma between -1 and -1/2 cannot be used with a delta or a second singular end; "
            f"gamma={-1 - gamma} gives the smaller solution"
        )
    return statement if statement.ends_given[0] else replace(statement, left=ZERO)


class GeneralForm:
    """Level n is `kinetic` times level n // k of equation n % k, where k is 2 if `is_halved`.

    The charts are the same for all statements on one interval that name each other in `beside`.
    """

    def __init__(
        self,
        statement: Statement,
        bits: int,
        beside: Sequence[Statement] = (),
        may_halve: bool = True,
    ) -> None:
        self._statement, self._bits = _without_larger_origin(statement), bits
        self.kinetic = statement.kinetic if t.is_constant(statement.kinetic) else ONE
        is_ring = any(each.phase for each in (statement, *beside))
        self.is_halved = may_halve and not is_ring and all(map(_has_parity, (statement, *beside)))
        points = [d.place for each in (statement, *beside) for d in each.deltas]
        points += [ZERO] * self.is_halved
        points += [p.end for each in beside for p in parts_of(each, (), bits)[:-1] if p.end]
        points += [p.end for p in parts_of(statement, (), bits)[:-1] if p.end] if beside else []
        parts, *others = (self._parts(each, points) for each in (statement, *beside))
        left, right = (
            any(wants_logarithm(each[k], not k, bits) for each in (parts, *others)) for k in (0, -1)
        )
        if statement.phase:
            _check_bounded_at_ends(parts, statement, bits)
        self.charts = charts_of(parts, (left and not is_ring, right and not is_ring))
        self._pieces = [
            Piece(chart.start, chart.end, chart.coefficients[0], bits, chart.coefficients[1])
            for chart in self.charts
        ]

    def _parts(self, statement: Statement, points: list[Tree]) -> list[Part]:
        """Of the reduced function, and divided by a constant kinetic."""
        gamma, found = statement.gamma or fmpq(0), []
        for part in parts_of(statement, points, self._bits):
            if self.is_halved and (part.start is None or compare(part.start, ZERO) < 0):
                continue
            if t.is_constant(statement.kinetic):
                q = plus_inverse_square(t.divide(part.q, part.p), gamma * (gamma + 1))
                found.append(part._replace(p=ONE, q=q))
            else:
                centrifugal = t.multiply(part.p, plus_inverse_square(ZERO, gamma * (gamma + 1)))
                radial = t.multiply(_radial_factor(statement, X), slope_of(part.p))
                found.append(part._replace(q=t.add(part.q, centrifugal, radial)))
        return found

    def _delta_at(self, x: Tree) -> Tree:
        deltas = (d.strength for d in self._statement.deltas if not compare(d.place, x))
        return t.divide(t.add(*deltas), self.kinetic)

    def _joint(self, left: Chart, right: Chart) -> Joint | None:
        """From the end of one chart to the start of another."""
        x, sides = right.part.start, []
        assert x is not None
        for chart, z in ((left, left.end), (right, right.start)):
            assert z is not None
            formulas = chart.stiffness, chart.tilt, slope_of(chart.tilt)
            values = [value_at(each, Number(z), self._bits) for each in formulas]
            if values[0] is None or values[1] is None or None in values:
                raise not_smooth(self._statement, place_of(self._statement.variable, x))
            sides.append((tidied(values[0]), values[1]))
        (before, falling), (after, rising) = sides
        kick = t.add(
            self._delta_at(x), t.multiply(after, rising), t.negate(t.multiply(before, falling))
        )
        if (factor := _radial_factor(self._statement, x)) != ZERO:
            jump = t.substitute(t.subtract(right.part.p, left.part.p), x)
            kick = t.add(kick, t.multiply(factor, jump))
        if is_zero(t.subtract(before, after)):
            return None if is_zero(kick) else Joint(after, after, tidied(kick))
        return Joint(before, after, tidied(kick))

    def seam(self) -> Joint | None:
        return self._joint(self.charts[-1], self.charts[0])

    def end_kind(self, is_left: bool) -> EndKind:
        k = 0 if is_left else -1
        return EndKind(self._statement, self.charts[k], self._pieces[k], is_left, self._bits)

    def equations(self) -> list[LinearEquation]:
        joints = {
            left.end: joint
            for left, right in pairwise(self.charts)
            if (joint := self._joint(left, right)) and left.end is not None
        }
        right, first = self.end_kind(False).stated(), self.end_kind(True)
        if self.is_halved:
            lefts = [first.with_flux(t.multiply(HALF, self._delta_at(ZERO))), first.principal()]
        else:
            lefts = [first.stated()]
        return [LinearEquation(self._pieces, left, right, joints) for left in lefts]


def _check_bounded_at_ends(parts: list[Part], statement: Statement, bits: int) -> None:
    """On a ring they are points like any other."""
    for part, x, inward in ((parts[0], statement.start, 1), (parts[-1], statement.end, -1)):
        assert x is not None
        beside = t.add(x, t.divide(t.number(inward), X))
        formulas = Call("log", part.p), part.q, Call("log", part.w)
        for formula, subject in zip(formulas, statement.subjects, strict=True):
            with suppress(PrecisionError):
                if (
                    value_at(formula, x, bits)
                    or tail_of(t.substitute(formula, beside), bits).kind == "levels"
                ):
                    continue
            raise InputError(
                f"{subject} is singular at {place_of(statement.variable, x)}, which periodic ends "
                "do not allow"
            )


def _radial_factor(statement: Statement, x: Tree) -> Tree:
    """-∇·κ∇ gives the reduced function the further potential (dim - 1)·κ′/2r."""
    if statement.gamma is None or t.is_constant(statement.kinetic):
        return ZERO
    assert statement.dim is not None
    return t.divide(Number(fmpq(statement.dim - 1, 2)), x)
