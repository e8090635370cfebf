"""The cost model's unit. It uses no clock, so a choice or a refusal is the same everywhere."""

WORTH_A_POOL_SECONDS = 0.45  # a shorter job is over before its workers have paid for their start
MOST_SHARED_DIGITS = 150  # beyond this, levels gain little by being solved together


def product_seconds(bits: int, other_bits: int) -> float:
    """The time of one product of integers; fitted on the machine of docs/performance.md."""
    short, long = sorted((max(bits, 64) / 64, max(other_bits, 64) / 64))
    return float(2.5e-9 * long * min(short**0.6, 12 * short**0.27))
