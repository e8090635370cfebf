"""The level count in the paper's basis, for the paper's potential (docs/proofs.md, section 2)."""

from flint import arb, fmpq

from nonpoly._errors import UndecidedError
from nonpoly._numbers.precision import working_precision
from nonpoly._solver.equation import Couplings


def basis_count(couplings: Couplings, zeta: fmpq, energy: fmpq, bits: int, most_rows: int) -> int:
    """A number N with #{levels < E} ≤ N ≤ #{levels ≤ E}, for λ ≠ 0.

    With Δ_k = ε_k + s - E and d_k = 2k + ζ + z - sz/Δ_k - k(k + ζ - 1)/d_(k-1),
    N = #{Δ_k < 0} + sign(λ)·#{d_k < 0}. Raises UndecidedError if a sign is not certain, or
    if the end of the count is not reached within `most_rows`.
    """
    lam, g, B = couplings
    sign = 1 if lam > 0 else -1
    with working_precision(bits):
        beta, s = arb(B).sqrt(), arb(lam / g)
        zero, one, two = arb(0), arb(1), arb(2)  # faster in the loop than Python's integers
        z, gap = beta / g, 4 * beta
        sz, floor = s * z, arb(zeta)  # floor is k + ζ
        diagonal = floor + z
        delta = 2 * beta * floor + arb(lam / g - energy)
        carried, count, past_energy = zero, 0, False
        for k in range(1, most_rows):
            if not past_energy:
                # Δ_k and ε_k - E = Δ_k - s rise with k: once positive, always positive.
                if delta < zero:
                    count += 1
                elif not delta > zero:
                    raise UndecidedError
                past_energy = delta > zero and delta > s
            pivot = diagonal - sz / delta - carried
            if pivot > zero:
                if past_energy and pivot >= floor:
                    return count  # d_j ≥ j + ζ for every later j, by induction
            elif pivot < zero:
                count += sign
            else:
                raise UndecidedError
            carried = k * floor / pivot
            floor += one
            diagonal += two
            delta += gap
    raise UndecidedError
