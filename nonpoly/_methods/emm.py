"""The eigenvalue moment method of Handy and co-workers (docs/proofs.md, section 6).

It uses nothing of the solver, so it checks the solver. With B = 1 the energy is
E = 2ζ + λ/g + 4y, and the recurrence for the moments is singular at y = 0, 1, 2, …
"""

from collections.abc import Iterator
from itertools import pairwise

from flint import fmpq, fmpq_poly

from nonpoly import _limits
from nonpoly._errors import PrecisionError
from nonpoly._numbers.decimals import as_fmpq, decimal_exponent, round_to_place
from nonpoly._numbers.enclosure import SPARE_DIGITS, Enclosure
from nonpoly._numbers.polynomials import visibly_nonnegative
from nonpoly._numbers.precision import Interval
from nonpoly._numbers.reading import integer
from nonpoly._numbers.reals import rational_bounds
from nonpoly._numbers.scales import exponent_of, floor_to, square_root, two_to
from nonpoly._problem import (
    Oscillator,
    check_oscillator,
    coupling_of,
    half_line_level,
    input_bits,
)

_Y = fmpq_poly([0, 1])
_EDGE_SHARE = fmpq(1, 4096)  # each edge is found to this share of the allowed width
_MOST_ROUNDING_BITS = 64  # longer stand-ins for an irrational λ or β would take minutes


class _MomentProblem:
    """The positivity conditions on μ₀ … μ_moments, as polynomials in y, for B = 1 and λ ≠ 0."""

    def __init__(self, lam: fmpq, g: fmpq, zeta: fmpq, moments: int) -> None:
        self._reach, self._moments = -lam / (4 * g), moments
        self._finest = two_to(-64 * moments - 8 * max(lam.height_bits(), g.height_bits()))
        self._leading = [g * (_Y - p) for p in range(moments)]
        # μ_p = numerators[p] / (leading[0] ⋯ leading[p - 1])
        self._numerators = [fmpq_poly([1])]
        for p in range(moments):
            kappa = p * (p + zeta - 1)
            earlier = kappa * self._leading[p - 1] * self._numerators[p - 1]
            self._numerators.append(
                -(_Y - self._reach - p + g * kappa) * self._numerators[p] - earlier
            )

    def _hankel_minors(self) -> Iterator[tuple[fmpq_poly, range]]:
        """Each det[μ_(i+j)] and det[μ_(i+j+1)], as a numerator and the rows of its denominator."""
        before, row = [fmpq_poly([1])] * (self._moments + 1), self._numerators
        for k in range(1, self._moments // 2 + 2):
            yield from ((row[n], range(n + k - 1, n + 2 * k - 1)) for n in range(min(2, len(row))))
            # The Desnanot-Jacobi identity; the division is exact.
            before, row = (
                row,
                [
                    (
                        self._leading[n + k - 1] * row[n] * row[n + 2]
                        - self._leading[n + 2 * k - 1] * row[n + 1] ** 2
                    )
                    / before[n + 2]
                    for n in range(len(row) - 2)
                ],
            )

    def allowed(self) -> Interval:
        """An interval of y that holds the lowest level."""
        for p in range(self._moments):
            values = [numerator(p) for numerator in self._numerators[: p + 2]]
            if values.pop() == 0 and all(value > 0 for value in values):
                return fmpq(p), fmpq(p)  # a polynomial solution without a node
        # Strictly, 0 < x/(1 + gx) < 1/g; and the test above has excluded every singular y.
        start, end = sorted((fmpq(0), self._reach))
        cuts = [start, *(fmpq(p) for p in range(self._moments) if start < p < end), end]
        minors = list(self._hankel_minors())
        pieces = []
        for left, right in pairwise(cuts):
            # leading[p] < 0 on this piece for p ≥ right, so each denominator keeps one sign.
            positive = max(int(right.ceil()), 0)
            signs = (sum(max(p - positive, 0) for p in rows) % 2 for _, rows in minors)
            pieces.append(
                (left, right, [-m if odd else m for (m, _), odd in zip(minors, signs, strict=True)])
            )
        return self._edge(pieces, lowest=True), self._edge(pieces, lowest=False)

    def _edge(self, pieces: list[tuple[fmpq, fmpq, list[fmpq_poly]]], lowest: bool) -> fmpq:
        """Discard, from one end, every open interval on which some condition is ≤ 0."""
        pending = pieces[::-1] if lowest else pieces[:]
        passing: list[fmpq] = []
        while pending:
            left, right, conditions = pending.pop()
            width = right - left
            if width < self._finest or (
                passing and width < (max(passing) - min(passing)) * _EDGE_SHARE
            ):
                return left if lowest else right
            middle = floor_to((left + right) / 2, exponent_of(width) - 4)
            failing = (condition for condition in conditions if condition(middle) <= 0)
            first = next(failing, None)
            if first is None:
                passing.append(middle)
            elif visibly_nonnegative(-first, left, right) or any(
                max(other(left), other(right)) <= 0 and visibly_nonnegative(-other, left, right)
                for other in failing
            ):
                continue
            halves = [(middle, right, conditions), (left, middle, conditions)]
            pending += halves if lowest else halves[::-1]
        raise PrecisionError("the moment conditions excluded every energy; please report this")


def _bounds(lam: fmpq, g: fmpq, beta: fmpq, zeta: fmpq, moments: int) -> Interval:
    """For B = β², by the scaling E(λ, g, B) = β·E(λ/B, g/β, 1)."""
    if not lam:
        return 2 * beta * zeta, 2 * beta * zeta
    low, high = _MomentProblem(lam / beta**2, g / beta, zeta, moments).allowed()
    return beta * (2 * zeta + 4 * low) + lam / g, beta * (2 * zeta + 4 * high) + lam / g


def _root_bounds(B: fmpq, bits: int) -> Interval:
    if (root := square_root(B)) is not None:
        return root, root
    unit = two_to(exponent_of(B) // 2 - bits)
    below = (B / unit**2).floor().isqrt()
    return below * unit, (below + 1) * unit


def emm_bounds(oscillator: Oscillator, moments: int = 20, *, allow_long: bool = False) -> Enclosure:
    """Proven bounds on the lowest level, from the positivity of the moments μ₀ … μ_moments.

    >>> import nonpoly
    >>> print(nonpoly.emm_bounds(nonpoly.Oscillator(lam=1, g=1, l=1), moments=20))
    [5.651318, 5.651423]
    """
    zeta, _ = half_line_level(check_oscillator(oscillator), 0)
    moments = integer(moments, "moments", 1, _limits.MOMENTS)
    g, bits = as_fmpq(oscillator.g), 32
    while True:
        # The level rises with λ and with B, so rationals on both sides stand in for irrationals.
        betas = _root_bounds(as_fmpq(oscillator.B), bits)
        lams = rational_bounds(coupling_of(oscillator), bits + max(0, -exponent_of(g * betas[0])))
        corners = sorted(set(zip(lams, betas, strict=True)))
        length = max(input_bits(oscillator), *(x.height_bits() for x in corners[0]))
        _limits.check_duration(
            0.03 * (moments / 20) ** 7 * (1 + length / 8) ** 2.3 * len(corners), allow_long
        )
        found = [_bounds(lam, g, beta, zeta, moments) for lam, beta in corners]
        low, high = found[0][0], found[-1][1]
        if low == high:
            return Enclosure(low, high)
        rounding_matters = 1000 * (high - low) > 1002 * (found[0][1] - low)
        if not rounding_matters or bits >= _MOST_ROUNDING_BITS:
            place = decimal_exponent(high - low) - SPARE_DIGITS + 1
            return Enclosure(round_to_place(low, place, "down"), round_to_place(high, place, "up"))
        bits *= 2
