"""Proof that a rational energy is exactly a level (docs/proofs.md, section 4)."""

from flint import fmpq, fmpq_poly

from nonpoly._solver.equation import Equation, X

_MOST_TERMS = 512
_MOST_BITS = 20_000


def is_proven_level(equation: Equation, energy: fmpq) -> bool:
    """True if f′/f is a rational function that makes ψ decay. False proves nothing."""
    top, bottom = equation.potential.top, equation.potential.bottom
    quotient, remainder = divmod(top, bottom)
    if remainder.is_zero() and quotient.degree() == 1:  # harmonic: E = V(0) + 2β(2k + ζ)
        return _is_harmonic_level(quotient[1], equation.zeta, energy - quotient[0])
    barrier = top - energy * bottom
    for terms in (16, 64, _MOST_TERMS // 2, _MOST_TERMS):
        series = _log_derivative(barrier, bottom, equation.zeta, terms)
        if series is None:
            return False
        above, below = _pade(series, terms)
        riccati = 4 * X * (above.derivative() * below - above * below.derivative() + above**2)
        if (riccati + 4 * equation.zeta * above * below) * bottom == barrier * below**2:
            decays = above.leading_coefficient() * below.leading_coefficient() < 0
            return bool(below[0]) and above.degree() >= below.degree() and decays
    return False


def _is_harmonic_level(B: fmpq, zeta: fmpq, energy: fmpq) -> bool:
    square = energy**2 / (4 * B)
    root = fmpq(square.p.isqrt(), square.q.isqrt())
    k = (root - zeta) / 2
    return energy > 0 and root**2 == square and k >= 0 and k.q == 1


def _log_derivative(
    barrier: fmpq_poly, bottom: fmpq_poly, zeta: fmpq, terms: int
) -> fmpq_poly | None:
    """The series of y = f′/f, from 4x(y′ + y²) + 4ζy = V - E; None if it grows too long."""
    source: list[fmpq] = []
    y: list[fmpq] = []
    for m in range(terms):
        earlier = range(1, min(m, bottom.degree()) + 1)
        source.append((barrier[m] - sum(bottom[j] * source[m - j] for j in earlier)) / bottom[0])
        square = sum((y[j] * y[m - 1 - j] for j in range(m)), fmpq(0))
        y.append((source[m] / 4 - square) / (m + zeta))
        if y[m].height_bits() > _MOST_BITS:
            return None
    return fmpq_poly(y)


def _pade(series: fmpq_poly, terms: int) -> tuple[fmpq_poly, fmpq_poly]:
    """A candidate ratio with this series. It is only a guess, which the caller verifies."""
    previous, above = X**terms, series
    earlier, below = fmpq_poly([]), fmpq_poly([1])
    while 2 * above.degree() >= terms and above.numer().height_bits() < 4 * _MOST_BITS:
        quotient, remainder = divmod(previous, above)
        lead = remainder.leading_coefficient() or fmpq(1)
        previous, above = above, remainder / lead
        earlier, below = below, (earlier - quotient * below) / lead
    return above, below
