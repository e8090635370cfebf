"""The expansion of a formula for large x, node by node (docs/proofs/ranges.md)."""

from collections.abc import Callable
from functools import lru_cache, partial, reduce
from math import factorial
from operator import mul

from flint import arb, fmpq

from nonpoly._errors import UndecidedError
from nonpoly._formulas.curves.rules import Curved
from nonpoly._formulas.exact import forms, normal
from nonpoly._formulas.exact.forms import Exact, ball
from nonpoly._formulas.exact.tree import Call, Constant, Name, Number, Tree, X
from nonpoly._formulas.exact.visitor import Algebra
from nonpoly._formulas.functions import FUNCTIONS, slope_of, switch_of
from nonpoly._formulas.ranges import intervals
from nonpoly._formulas.ranges.compiled import RANGES
from nonpoly._formulas.ranges.intervals import NOUGHT, UNIT, Range, around, sign_of, times
from nonpoly._formulas.tails.expansions import (
    Bound,
    Expansion,
    constant,
    product,
    remembered,
    total,
)
from nonpoly._formulas.tails.growth import CONSTANT, LINEAR, LOG, LOG_LOG, Scale, compare

_0, _1 = fmpq(0), fmpq(1)
_MOST_PRODUCTS = 20_000
_MOST_MULTIPLIED = 8


def _raised(r: Range, p: Exact) -> Range:
    if isinstance(p, fmpq) and p.q == 1:
        return intervals.whole_power(r, int(p.p))
    return intervals.real_power(r, around(ball(p)))


def _weight(f: Expansion) -> int:
    """A measure of the effort of multiplying by f."""
    return sum(1 if isinstance(c, fmpq) else 2 + 2 * len(c.terms) for _, c in f.terms)


@lru_cache(maxsize=512)
def _taylor_term(name: str, k: int) -> Tree:
    """F⁽ᵏ⁾(X)/k! for a primitive function."""
    if not k:
        return Call(name, X)
    return forms.tree_of(normal.form_of(slope_of(_taylor_term(name, k - 1))) * fmpq(1, k))


class Expander(Algebra[Expansion]):
    """Expands with Taylor polynomials of `depth` terms, or raises UndecidedError.

    From any start at which no guard raises, the formula is real, locally bounded and equal to its
    expansion. No guard raises for the start None.
    """

    def __init__(self, depth: int) -> None:
        self.guards: list[Bound] = []
        self.was_cut = False  # Whether more depth could tell more.
        self._depth, self._most, self._products = depth, 2 * depth + 2, 0

    def expand(self, tree: Tree) -> Expansion:
        return self.compiled(tree)(Expansion(((LINEAR, _1),)))

    def leaf(self, tree: Number | Constant | Name) -> Expansion:
        return constant(normal.Forms().leaf(tree))

    def total(self, terms: list[Expansion]) -> Expansion:
        return self._noted(total(terms, self._most))

    def whole_power(self, f: Expansion, exponent: int, /) -> Expansion:
        return self._power(f, fmpq(exponent))

    def power(self, f: Expansion, g: Expansion, /) -> Expansion:
        if g.split[1].is_zero:
            return self._power(f, g.split[0])
        return self._exp(self.times(g, self._log(f)))

    def choose(
        self, test: Expansion, above: Callable[[], Expansion], below: Callable[[], Expansion]
    ) -> Expansion:
        if side := self._side(test):
            return above() if side > 0 else below()
        f, g = above(), below()
        return self._held(CONSTANT, lambda b: intervals.hull(f.on(b), g.on(b)))

    def positive_part(self, f: Expansion, /) -> Expansion:
        scale, bound = f.factored
        if f.is_zero or sign_of(bound(None)):
            return super().positive_part(f)
        return self._held(scale, lambda b: RANGES.positive_part(bound(b)))

    def function(self, name: str) -> Callable[[Expansion], Expansion]:
        return {"exp": self._exp, "log": self._log}.get(name, partial(self._call, name))

    def times(self, f: Expansion, g: Expansion, /) -> Expansion:
        self._products += _weight(f) * _weight(g)
        self._give_up_if(self._products > _MOST_PRODUCTS)
        return self._noted(product(f, g, self._most))

    def _noted(self, f: Expansion) -> Expansion:
        self.was_cut |= len(f.terms) == self._most
        return f

    def _guard(self, bound: Bound) -> Bound:
        self.guards.append(guard := remembered(bound))
        guard(None)
        return guard

    def _held(self, scale: Scale, bound: Bound) -> Expansion:
        return Expansion((), (scale, self._guard(bound)))

    def _side(self, f: Expansion) -> int:
        """The sign of f for large x, which a guard then demands; 0 if none is seen."""
        bound = f.factored[1]
        if side := sign_of(bound(None)):
            self._guard(lambda b: intervals.inverse(bound(b)))
        return side

    def _give_up_if(self, is_futile: bool) -> None:
        """Ends the attempt, where more depth would not help."""
        if is_futile:
            self.was_cut = False
            raise UndecidedError

    def _taylor(self, u: Expansion, cs: list[Exact], last: Callable[[Range], Range]) -> Expansion:
        """Σ cs[k]·u^k + u^n·last(ξ), with n = len(cs) and ξ between 0 and u."""
        if u.is_zero:
            return constant(cs[0])
        self.was_cut = True
        result = self._held(CONSTANT, lambda b: last(intervals.hull(NOUGHT, u.on(b))))
        for c in reversed(cs):
            result = self.total([constant(c), self.times(u, result)])
        return result

    def _relative(self, f: Expansion) -> Expansion | None:
        """u → 0 with f = c·m·(1 + u), where c·m is the first term."""
        if not f.terms or not sign_of(around(ball(f.terms[0][1]))):
            return None
        scale, c = f.terms[0]
        u = Expansion(f.terms[1:], f.rest).scaled(forms.power(c, -_1), CONSTANT / scale)
        return u if u.vanishes else None

    def _near_one(self, u: Expansion, cs: list[Exact], p: Exact) -> Expansion:
        """(1 + u)^p, or ln(1 + u) for p = 0: the nth derivative has the factor (1 + ξ)^(p-n)."""
        top, fall = around(ball(cs[-1])), p + fmpq(1 - len(cs))

        def last(r: Range) -> Range:
            if not r.low > -1:
                raise UndecidedError
            return times(top, _raised(intervals.plus(UNIT, r), fall))

        return self._taylor(u, cs[:-1], last)

    def _power(self, f: Expansion, p: Exact) -> Expansion:
        if f.terms and isinstance(p, fmpq) and p.q == 1 and 0 < p <= _MOST_MULTIPLIED:
            return reduce(self.times, [f] * int(p.p))
        if f.is_zero and forms.sign(p) > 0:
            return f
        scale, bound = f.factored
        if not (isinstance(p, fmpq) and p.q == 1):
            self._give_up_if(sign_of(bound(None)) < 0)
        if (u := self._relative(f)) is None:
            return self._held(scale**p, lambda b: _raised(bound(b), p))
        c = normal.power(f.terms[0][1], p)
        cs: list[Exact] = [_1]
        for k in range(self._depth):
            cs.append(cs[-1] * (p + fmpq(-k)) * fmpq(1, k + 1))
        return self._near_one(u, cs, p).scaled(c, scale**p)

    def _log(self, f: Expansion) -> Expansion:
        scale, bound = f.factored
        self._give_up_if(sign_of(bound(None)) < 0)
        p, q, r = scale.powers
        parts = [Expansion(scale.exponent)]
        for inner, c in ((LOG, p), (LOG_LOG, q)):
            if c != 0:
                self._guard(inner.on)
                parts.append(Expansion(((inner, c),)))
        if r != 0:
            parts.append(self._held(CONSTANT, lambda b: intervals.log(LOG_LOG.on(b))).scaled(r))
        if (u := self._relative(f)) is None:
            return self.total([*parts, self._held(CONSTANT, lambda b: intervals.log(bound(b)))])
        cs: list[Exact] = [fmpq(-((-1) ** k), k) for k in range(1, self._depth + 1)]
        return self.total([*parts, self._near_one(u, [normal.log(f.terms[0][1]), *cs], _0)])

    def _exp(self, f: Expansion) -> Expansion:
        level, others = f.split
        u = Expansion(tuple(term for term in others.terms if not _exp_scale(*term)), f.rest)
        scale = reduce(mul, [_exp_scale(*term) or CONSTANT for term in others.terms], CONSTANT)
        if not (value := ball(c := normal.exp(level))) > 0 or value.rel_accuracy_bits() < 20:
            return self._rough_exp(f)
        if u.vanishes:
            *cs, top = (fmpq(1, factorial(k)) for k in range(self._depth + 1))
            series = self._taylor(u, list(cs), lambda r: times(around(top), intervals.exp(r)))
            return series.scaled(c, scale)
        if intervals.is_bounded(u.on(None)):
            return self._held(CONSTANT, lambda b: intervals.exp(u.on(b))).scaled(c, scale)
        return self._rough_exp(f)

    def _rough_exp(self, f: Expansion) -> Expansion:
        """exp(c·m)·exp(f - c·m) is right for any c; half the leading coefficient is of use."""
        m, bound = f.factored
        lead = bound(None)
        least = min(intervals.size(lead).low, arb(2**64))
        c = sign_of(lead) * least.fmpq() / 2 if least > 2.0**-1000 else _0
        if (scale := _exp_scale(m, c)) is None:
            c, scale = _0, CONSTANT
        left = self.total([f, Expansion(((m, -_1),)).scaled(c)])
        return self._held(scale, lambda b: intervals.exp(left.on(b)))

    def _piece(self, curve: Curved, f: Expansion) -> Curved | None:
        """The one polynomial that f ends up in, which guards then demand."""
        spline, met = curve.spline, curve.pieces(intervals.tamed(f.on(None)))
        for piece in met[:2]:
            walls = [(k, side) for k, side in ((piece, 1), (piece + 1, -1)) if 0 < k <= spline.last]
            gaps = [(self.total([f, constant(-spline.knots[k])]), side) for k, side in walls]
            if all(sign_of(gap.factored[1](None)) == side for gap, side in gaps):
                return curve.on_piece(piece) if all(self._side(gap) for gap, _ in gaps) else None
        return None

    def _call(self, name: str, f: Expansion) -> Expansion:
        record, (scale, bound), (level, u) = FUNCTIONS[name], f.factored, f.split
        lead = bound(None)
        if name == "abs" and not sign_of(lead):
            return f if f.is_zero else self._held(scale, lambda b: intervals.size(bound(b)))
        if record.stair and (whole := intervals.floor(f.on(None))).low == whole.high:
            self._guard(lambda b: intervals.inverse(around(int(intervals.floor(f.on(b)) == whole))))
            return self.compiled(record.stair(X, Number(whole.low.fmpq())))(f)
        if (
            isinstance(name, Curved)
            and record.has_knots
            and u.vanishes
            and (own := self._piece(name, f))
        ):
            return self._call(own, f)
        grows = scale.trend > 0 and (lead.low > 0 or lead.high < 0)
        if record.definition and (grows or u.vanishes or switch_of(Call(name, X))):
            return super().function(name)(f)
        if record.far and grows and record.parity:
            side = fmpq(self._side(f))
            return self.compiled(record.far)(f.scaled(side)).scaled(side ** (record.parity < 0))
        if record.stair or record.has_knots or not u.vanishes:
            on_range = RANGES.function(name)
            return self._held(CONSTANT, lambda b: on_range(f.on(b)))
        depth = 1 if u.is_zero else self._depth
        cs = [normal.form_of(_taylor_term(name, k), level) for k in range(depth)]
        last, centre = RANGES.compiled(_taylor_term(name, depth)), around(ball(level))
        return self._taylor(u, cs, lambda r: last(intervals.plus(centre, r)))


def _exp_scale(m: Scale, c: Exact) -> Scale | None:
    """exp(c·m), if that is a scale."""
    if c == 0:
        return CONSTANT
    if m in (LOG, LOG_LOG):
        return (LINEAR if m == LOG else LOG) ** c
    return Scale(exponent=((m, c),)) if compare(m, LOG) > 0 else None
