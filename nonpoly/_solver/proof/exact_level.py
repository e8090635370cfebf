"""Proof that a rational energy is exactly a level (docs/proofs/levels.md)."""

from collections.abc import Callable
from typing import Any

from flint import fmpq, fmpq_poly, nmod, nmod_poly

from nonpoly._formulas.exact.ratio import Ratio
from nonpoly._formulas.exact.tree import ONE, Number
from nonpoly._numbers.polynomials import isolate_positive_roots
from nonpoly._numbers.precision import Interval
from nonpoly._numbers.products import cancelled, compose, product
from nonpoly._numbers.scales import square_root
from nonpoly._solver.proof.ends import Boundary, Infinity, SingularOrigin
from nonpoly._solver.proof.equation import End, Equation
from nonpoly._solver.proof.linear_equation import LinearEquation
from nonpoly._solver.proof.squared_equation import SquaredEquation, X

_MOST_TERMS = 160  # the exact Padé step grows like the fifth power of this
_SPARE_TERMS = 8
_PRIME = 2**61 - 1


def exact_level_index(equation: Equation, energy: fmpq) -> int | None:
    """n, if a rational y′/y shows the energy to be level n. None proves nothing."""
    if isinstance(equation, SquaredEquation):
        top, bottom = equation.potential.top, equation.potential.bottom
        y = _riccati_solution(top - energy * bottom, X * bottom * 4, equation.zeta, -1)
        return len(isolate_positive_roots(y.bottom)) if y and y.bottom[0] else None
    if not isinstance(equation, LinearEquation):
        return None
    ratio = equation.pieces[0].ratio
    if ratio is None or len(equation.pieces) > 1 or equation.pieces[0].weight != ONE:
        return None
    left, is_open = equation.left, isinstance(equation.right, Infinity)
    if is_open and isinstance(left, SingularOrigin) and left.has_series:
        moment = left.moment.ratio
        if moment and moment.bottom.is_one() and moment.top.degree() <= 2:
            return _coulomb_index(moment.top, left.power(64), energy)
    for sign in (-1,) if is_open else (-1, 1):
        y = _riccati_solution(ratio.top - energy * ratio.bottom, ratio.bottom, fmpq(0), sign)
        if y and _meets(left, 1, y) and _meets(equation.right, -1, y):
            return _roots_between(y.bottom, left.outer, equation.right.outer)
    return None


def _coulomb_index(moment: fmpq_poly, powers: Interval, energy: fmpq) -> int | None:
    """For r²U = s(s - 1) - Zr + Wr², level n is W - Z²/4(n + s)²."""
    (s, s_above), charge, depth = powers, -moment[1], moment[2] - energy
    rate = square_root(depth) if depth > 0 and s == s_above else None
    n = charge / (2 * rate) - s if rate else fmpq(-1)
    return int(n.p) if n >= 0 and n.q == 1 else None


def _meets(end: End, inward: int, y: Ratio) -> bool:
    """True proves that ψ′/ψ = y meets the condition at this end, and that `outer` is the end."""
    if isinstance(end, Infinity):
        order = y.top.degree() - y.bottom.degree()
        leading = y.top.leading_coefficient() * y.bottom.leading_coefficient()
        return order >= 0 and leading * (-inward) ** (order + 1) < 0
    if isinstance(end, SingularOrigin):
        has_simple_pole = end.law.tail.kind == "levels" and not y.bottom[0] and y.bottom[1] != 0
        return has_simple_pole and end.power(64) == (y.top[0] / y.bottom[1],) * 2
    if not (isinstance(end, Boundary) and isinstance(end.position, Number)):
        return False
    top, bottom = y.top(end.position.value), y.bottom(end.position.value)
    if end.rate is None:
        return not bottom
    return isinstance(end.rate, Number) and inward * top == end.rate.value * bottom


def _roots_between(poly: fmpq_poly, start: fmpq | None, end: fmpq | None) -> int:
    """The distinct roots strictly between two points; None is infinite."""

    def above(x: fmpq) -> int:
        return len(isolate_positive_roots(compose(poly, X + x)))

    if start is None:
        past_start = len(isolate_positive_roots(compose(poly, -X))) + (not poly[0]) + above(fmpq(0))
    else:
        past_start = above(start)
    return past_start if end is None else past_start - above(end) - (not poly(end))


def _riccati_solution(top: fmpq_poly, bottom: fmpq_poly, zeta: fmpq, sign: int) -> Ratio | None:
    """A rational y in lowest terms with y′ + y² + ζy/x = top/bottom, and sign·y > c > 0 at +∞."""
    order, is_odd = divmod(top.degree() - bottom.degree(), 2)
    if top.is_zero() or is_odd or order < 0:
        return None
    leading = top.leading_coefficient() / bottom.leading_coefficient()
    first = square_root(leading) if leading > 0 else None
    if first is None:
        return None

    def series(terms: int, field: Callable[[fmpq], Any]) -> list[Any]:
        parts = ([field(c) for c in reversed(part.coeffs())] for part in (top, bottom))
        return _series(next(parts), next(parts), field(sign * first), order, field(zeta), terms)

    try:  # a cheap trial modulo a prime tells whether the series is rational, and of what degree
        trial = series(_MOST_TERMS, lambda x: nmod(x, _PRIME))
    except ZeroDivisionError:
        return None
    terms = 2 * max(part.degree() for part in _pade(trial, lambda c: nmod_poly(c, _PRIME))) + 2
    if terms + _SPARE_TERMS > _MOST_TERMS:
        return None
    parts = _pade(series(terms, fmpq), fmpq_poly)
    degree = max(part.degree() for part in parts)
    above, below = (fmpq_poly([part[degree - k] for k in range(degree + 1)]) for part in parts)
    above, below = cancelled(above.left_shift(order), below)
    riccati = X * (product(above.derivative(), below) + product(above, above - below.derivative()))
    riccati += zeta * product(above, below)
    solves = product(riccati, bottom) == X * product(top, below, below)
    has_sign = above.degree() >= below.degree() and (
        sign * above.leading_coefficient() * below.leading_coefficient() > 0
    )
    return Ratio(above, below) if solves and has_sign else None


def _series(
    top: list[Any], bottom: list[Any], first: Any, order: int, zeta: Any, terms: int
) -> list[Any]:
    """The y_k in y = Σ y_k x^(order-k); the polynomials are given from their highest power down."""
    source, y = [top[0] / bottom[0]], [first]
    for k in range(1, terms):
        known = sum(q * s for q, s in zip(bottom[1:], reversed(source), strict=False))
        source.append(((top[k] if k < len(top) else 0 * first) - known) / bottom[0])
        rest = source[k] - sum(a * b for a, b in zip(y[1:], reversed(y[1:]), strict=True))
        if k > order:
            rest -= (2 * order + 1 - k + zeta) * y[k - order - 1]
        y.append(rest / (2 * first))
    return y


def _pade(series: list[Any], polynomial: Callable[[list[Any]], Any]) -> tuple[Any, Any]:
    previous, above = polynomial([0] * len(series) + [1]), polynomial(series)
    earlier, below = polynomial([]), polynomial([1])
    while 2 * above.degree() >= len(series):
        quotient, remainder = divmod(previous, above)
        scale = 1 if remainder.is_zero() else 1 / remainder.leading_coefficient()
        previous, above = above, remainder * scale
        earlier, below = below, (earlier - quotient * below) * scale
    return above, below
