"""Which kind each end is, and which solution it takes (docs/proofs/charts.md §3)."""

from contextlib import suppress
from functools import cached_property, partial

from flint import fmpq

from nonpoly._errors import InputError, PrecisionError
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.pieces import tidied
from nonpoly._formulas.exact.tree import ONE, ZERO, Number, Tree, X
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._formulas.tails.behaviour import Tail, tail_of
from nonpoly._problem.statement import Statement
from nonpoly._solver.general.charts import Chart, Logarithm
from nonpoly._solver.general.parts import place_of, value_at
from nonpoly._solver.proof.ends import QUARTER, Boundary, Infinity, SingularOrigin
from nonpoly._solver.proof.equation import End
from nonpoly._solver.proof.fading_ends import FadingEnd, FluxEnd, Outskirts, fades
from nonpoly._solver.proof.piece import Piece

_INVERSE = t.divide(ONE, X)


class EndKind:
    """One end of a chart. A flux is the limit of p·ẏ/y there, with the dot inward."""

    def __init__(
        self, statement: Statement, chart: Chart, piece: Piece, is_left: bool, bits: int
    ) -> None:
        self._statement, self._chart, self._piece = statement, chart, piece
        self._is_left, self._bits, self._inward = is_left, bits, t.number(1 if is_left else -1)
        self._position = chart.part.start if is_left else chart.part.end
        name = statement.variable
        self.place = (
            place_of(name, self._position) if self._position else f"{name} → {'+-'[is_left]}∞"
        )

    @property
    def _logarithm(self) -> Logarithm | None:
        """Its other end is its anchor, where p, q and w are smooth."""
        chart = self._chart
        is_own = isinstance(chart, Logarithm) and (chart.inward > 0) == self._is_left
        return chart if isinstance(chart, Logarithm) and is_own else None

    @property
    def is_bounded(self) -> bool:
        """Whether the end is finite, and p and q are bounded beside it with p away from 0."""
        if self._position is None or (chart := self._logarithm) is None:
            return self._position is not None
        return bool(self._p_at_end()) and self._tail(chart.in_v(chart.part.q)).kind == "levels"

    def _undecided(self) -> PrecisionError:
        return PrecisionError(f"cannot decide how the solutions behave at {self.place}")

    def _oscillatory(self) -> InputError:
        return InputError(
            f"the end {self.place} is oscillatory: at every energy the solutions have infinitely "
            "many zeros there, so the problem is not bounded below and has no lowest level"
        )

    def _tail(self, in_v: Tree) -> Tail:
        try:
            return tail_of(t.substitute(in_v, _INVERSE), self._bits)
        except PrecisionError:
            raise self._undecided() from None

    @cached_property
    def _fading(self) -> FadingEnd | None:
        """If ρ dies away, and Q tends to ν² ≥ 0, both like powers of v."""
        if (chart := self._logarithm) is None:
            return None
        strength, weight = chart.log_coefficients
        with suppress(PrecisionError):
            moment = Piece(fmpq(0), chart.reach, t.subtract(strength, Number(QUARTER)), self._bits)
            origin, tail = SingularOrigin(moment, self._bits, False), self._tail(weight)
            law = origin.law
            is_power = fades(tail) and law.tail.kind == "levels" and law.tail.order > 0
            if is_power and law.strength()[0] >= 0:
                outskirts = Outskirts(chart.anchor, chart.length, 1 / chart.reach, chart.inward)
                return FadingEnd(outskirts, origin, weight, tail)
        return None

    def _infinity(self) -> Infinity:
        piece, outward = self._piece, t.multiply(t.negate(self._inward), X)
        strength, weight = (t.substitute(each, outward) for each in self._chart.coefficients)
        with suppress(PrecisionError):
            height = t.substitute(piece.height, outward)
            end = Infinity(height, piece, self._is_left, self._bits, weight)
            if end.tail.kind == "rises":
                return end
            if tail_of(t.multiply(X, X, weight), self._bits).kind == "rises":
                if end.tail.kind == "falls":
                    raise self._oscillatory()
                if end.tail.kind != "unbounded":
                    return end
            elif end.tail.kind == "falls" and _falls(t.multiply(X, X, strength), self._bits):
                raise self._oscillatory()
        raise self._undecided()

    def principal(self) -> End:
        z = self._chart.start if self._is_left else self._chart.end
        if z is not None:
            return Boundary(Number(z), None, self._piece, z, self._is_left)
        return self._fading or self._infinity()

    @cached_property
    def _moments(self) -> list[Tail]:
        """v/p, vq and vw, at a finite end. One that fades is integrable there."""
        chart = self._logarithm
        assert chart is not None
        p, q, w = chart.part.formulas
        return [self._tail(chart.moment(f, g, 1)) for f, g in ((ONE, p), (q, ONE), (w, ONE))]

    def _is_regular(self) -> bool:
        return self._logarithm is None or all(map(fades, self._moments))

    def with_flux(self, flux: Tree) -> End:
        chart, z = self._chart, self._chart.start if self._is_left else self._chart.end
        if z is not None:
            rate = t.add(t.multiply(self._inward, chart.tilt), t.divide(flux, chart.stiffness))
            if (value := value_at(rate, Number(z), self._bits)) is None:
                raise self._undecided()
            rate = ZERO if constant_sign(value) == 0 else tidied(value)
            return Boundary(Number(z), rate, self._piece, z, self._is_left)
        self.principal()  # It may refuse for a better reason.
        if not (self._fading and self._is_regular()):
            raise self._takes_none()
        assert isinstance(chart, Logarithm)
        log_tilt = partial(self._tail, chart.log_tilt)
        return FluxEnd(self._fading, flux, self._moments, chart.stiffness, chart.tilt, log_tilt)

    def _takes_none(self) -> InputError:
        return InputError(
            f"{self.place} is a singular end, where that condition cannot be set; give None for it "
            "in ends (none on the command line), which takes the smaller solution"
        )

    def _p_at_end(self) -> Tree | None:
        """Its limit, if that is finite and not 0."""
        assert self._position is not None
        if (chart := self._logarithm) is None:
            return t.substitute(self._chart.part.p, self._position)
        tail = self._tail(chart.in_v(chart.part.p))
        return tail.level if tail.kind == "levels" and constant_sign(tail.level) == 1 else None

    def _principal_vanishes(self) -> bool:
        """Whether y = u/√P tends to 0."""
        if (chart := self._logarithm) is None or fades(self._moments[0]):
            return True
        strength, tilt = self._tail(chart.log_coefficients[0]), self._tail(chart.log_tilt)
        if tilt.kind != "levels" or strength.kind not in ("levels", "rises"):
            return False
        excess = t.subtract(strength.level, t.power(tilt.level, t.TWO))
        return strength.kind == "rises" or constant_sign(excess) == 1

    def _principal_has_no_flux(self) -> bool:
        """Whether 1/p is not integrable, and q and w are, so that the bounded y has p y′ → 0."""
        of_p, *others = self._moments
        is_large = of_p.kind == "rises" or (
            of_p.kind == "levels" and constant_sign(of_p.level) == 1
        )
        return is_large and all(map(fades, others)) and self._fading is not None

    def stated(self) -> End:
        """With the statement's condition."""
        statement, side = self._statement, not self._is_left
        rate, no_flux = (statement.left, statement.right)[side], statement.no_flux[side]
        if rate is None:
            end = self.principal()
            if statement.ends_given[side] and not self._principal_vanishes():
                raise self._takes_none()
            return end
        if no_flux:
            is_natural = self._logarithm and self._principal_has_no_flux()
            return self.principal() if is_natural else self.with_flux(ZERO)
        if (p := self._p_at_end()) is None:
            raise InputError(
                f"{statement.subjects[0]} is 0 or infinite at {self.place}, so that end takes no "
                'number c for y′ = cy; give None, or "neumann" for p y′ = 0'
            )
        return self.with_flux(t.multiply(self._inward, rate, p))

    def choice(self) -> str | None:
        """For a remark: what None means here, if other conditions would be admissible too."""
        if self._logarithm is None:
            return "y = 0" if self._position else None
        if (end := self._fading) is None:
            return None
        leading = end.weight.leading
        if leading.exponential >= 0 and not -leading.power > 2 * end.law.index(64)[1]:
            return None  # The larger solution is not square integrable.
        if self._position and self._principal_vanishes() and self._is_regular():
            return "y = 0"
        return "the principal solution, the smaller one (Friedrichs' condition)"


def _falls(moment: Tree, bits: int) -> bool:
    return tail_of(moment, bits).kind == "falls"
