"""Which bound to try on a cell that reaches 0 or ∞, or the refusal if none can hold."""

from collections.abc import Sequence
from contextlib import suppress

from flint import arb, fmpq

from nonpoly._errors import InputError, PrecisionError
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._formulas.tails.behaviour import Leading, tail_of
from nonpoly._numbers.precision import Interval, endpoints
from nonpoly._numbers.scales import shorten, two_to
from nonpoly._solver.door import Boundary, FadingEnd, Infinity, LinearEquation, Ring, SingularOrigin
from nonpoly._states.proof.end_bounds import Decay, Tail
from nonpoly._states.proof.weights import Weight, damped, leading_of, power_bounds

_ZERO, _ONE = fmpq(0), fmpq(1)
_SHARES = fmpq(1, 4), fmpq(7, 8), 1 - two_to(-6), 1 - two_to(-12)  # of the true rate of decay


def order_at_zero(equation: LinearEquation, ring: Ring | None = None) -> Interval | None:
    """s, where ψ ~ z^s; None if ψ falls faster than any power. It is 0 inside the interval."""
    end = equation.left
    if isinstance(end, SingularOrigin):
        return end.power(128) if end.law.tail.kind == "levels" else None
    ends = (end for end in (equation.left, equation.right) if isinstance(end, Boundary))
    vanishes = not ring and any(end.outer == 0 and end.rate is None for end in ends)
    return (_ONE, _ONE) if vanishes else (_ZERO, _ZERO)


def order_far_out(tail: Tail, length: fmpq) -> Interval | None:
    """The same in v, at the end of a logarithmic chart. A wall's rate reaches only the low end."""
    if isinstance(tail.end, FadingEnd):
        return tail.end.power(128)
    with suppress(PrecisionError):
        if (depth := tail_of(tail.depth)).kind == "levels" and (limit := arb(depth.limit)) > 0:
            order = shorten(endpoints(limit.sqrt())[0] * length, 24)
            return order * fmpq(4, 5), 2 * order + 1
    return None


def _is_plain_power(leading: Leading) -> bool:
    is_rational = isinstance(leading.power, fmpq)
    return is_rational and leading.log_power == 0 and leading.log_log_power == 0


def power_at_zero(
    weight: Weight, orders: Sequence[Interval | None], subject: str, place: str, is_end: bool
) -> fmpq:
    """A q for which u^q·f is bounded near 0 and u^-q·ψ·φ can be integrated."""
    known = [order for order in orders if order]
    least = sum((s for s, _ in known), _ZERO)
    if least >= 0 and any(weight.bound(_ZERO, two_to(-bits)).is_finite() for bits in (8, 256)):
        return _ZERO
    if (leading := weight.at_zero) is None:
        raise PrecisionError(
            f"{subject} cannot be shown to converge {place}, where the formula has no bound"
        )
    if leading.exponential < 0:
        return min(fmpq(least.floor()), _ZERO)
    low, high = power_bounds(leading)
    if not leading.exponential:
        room = least + 1 - high if len(known) == 2 else _ONE
        if room > 0:
            return high if _is_plain_power(leading) else shorten(high + room / 8, 64)
    is_past = leading.exponential or (
        low >= sum(s for _, s in known) + 1 and leading.log_power >= 0
    )
    if len(known) == 2 and leading.sign and is_past:
        raise InputError(
            f"{subject} diverges {place}" + ("" if is_end else ", unless ψ has a node there")
        )
    raise PrecisionError(
        f"{subject} cannot be shown to converge {place}, where the formula grows too fast"
    )


def _true_decay(tail: Tail, bits: int) -> Decay:
    """About the rate at which ψ falls far out; a slower one where U grows faster than any power."""
    end = tail.end
    assert isinstance(end, Infinity)
    leading = end.tail.leading
    if tail.is_weighted:
        if (found := leading_of(tail.depth, bits)) is None or not found.power > -2:
            return _ONE, _ONE
        leading = found
    elif threshold := end.threshold:
        return shorten(endpoints(arb(threshold[0] - tail.height).sqrt())[0], 24), _ONE
    if leading.exponential > 0:
        return _ONE, fmpq(4)
    p = 1 + shorten(power_bounds(leading)[0], 24) / 2 if leading.power != 0 else _ONE
    far = (abs(tail.wall) + 1) * two_to(bits if p != 1 else 16)
    k = Ranges(tail.depth, bits).at(far).sqrt() / (p * arb(far) ** arb(p - 1))
    return (shorten(endpoints(k)[0], 24), p) if k > 0 else (_ONE, _ONE)


def growth_at_infinity(
    weight: Weight, tails: list[Tail], subject: str, place: str
) -> fmpq | list[Decay]:
    """A q ≥ 0 for which f/u^q is bounded far out; or else decays of the waves that outweigh f."""
    is_exponential = any(tail.rate for tail in tails)
    if is_exponential and weight.bound(abs(tails[0].wall) + 1, None).is_finite():
        return _ZERO
    leading = weight.at_infinity
    if leading is None:
        raise PrecisionError(
            f"{subject} cannot be shown to converge as {place}, where the formula has no bound"
        )
    if is_exponential and leading.exponential <= 0:
        q = power_bounds(leading)[1] + (not _is_plain_power(leading))
        return fmpq(q.ceil()) if q > 0 and not leading.exponential else _ZERO
    rates = [_true_decay(tail, weight.bits) for tail in tails]
    choices = [[(k * share, p) for k, p in rates] for share in _SHARES]
    if all(tail.rate for tail in tails):
        choices.insert(0, [(tail.rate / 2, _ONE) for tail in tails])
    for decays in choices:
        rest = leading_of(damped(weight.tree, decays), weight.bits)
        if rest and rest.exponential < 0:
            return decays
    raise InputError(
        f"{subject} diverges, or cannot be shown to converge, as {place}: "
        "the formula grows about as fast as the states fall, or faster"
    )
