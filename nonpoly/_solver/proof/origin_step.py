"""The step from a singular origin that has a series (docs/proofs/steps.md §1)."""

from flint import fmpq, fmpq_poly

from nonpoly._formulas.models.modeller import Model, Modeller
from nonpoly._numbers.scales import floor_to
from nonpoly._solver.proof.ends import SingularOrigin
from nonpoly._solver.proof.step import Step
from nonpoly._solver.proof.step_making import (
    SPARE_BITS,
    Frame,
    converges_well,
    model_step,
    most_terms,
    ratio_step,
    weighted,
)


def _over_t(modeller: Modeller, end: fmpq, bits: int, terms: int) -> Model | None:
    """Of (f(end·t) - f(0))/t. A model from 0 bounds every coefficient, so they can move down."""
    power = modeller.origin_power()
    if power is None or power < 0 or power.q != 1:
        return None
    model = modeller.at_origin(end, bits, terms)
    return model and model._replace(terms=([0] * int(power.p) + model.terms)[1:] or [0])


def origin_step(
    origin: SingularOrigin,
    end: fmpq,
    reference: fmpq,
    bits: int,
    weight: tuple[Modeller, int] | None = None,
) -> Step | None:
    """ψ = r^s·y, where t y″ + 2s y′ = ((R(r) - R(0))/t - end²·E·t) y and R = r²U.

    A `weight` is r²ρ, which must tend to 0, with the bits by which its model should be finer.
    """
    if not origin.has_series:
        return None
    s, s_above = origin.power(bits + 8)
    if s != s_above:
        s = floor_to(s, -bits - 8)
    b, zero, terms = int(s.q), fmpq(0), most_terms(bits) + 2
    scale, kept = b * end * end, max(bits + SPARE_BITS - b.bit_length() + 1, 0)
    frame = Frame(zero, end, 0, b, 2 * int(s.p), scale, reference, True, s, 2 * b * (s_above - s))
    if (ratio := origin.moment.ratio) and not weight:
        line = fmpq_poly([0, end])
        if not converges_well(origin.moment.factors, line):
            return None
        top, bottom = ratio.top(line), ratio.bottom(line)
        rest = (top - top[0] / bottom[0] * bottom).right_shift(1) * b
        return ratio_step(frame, rest - (scale * reference * bottom).left_shift(1), bottom)
    if (moment := _over_t(origin.moment.modeller, end, bits, terms)) is None:
        return None
    if not weight:
        return model_step(frame, moment, fmpq(b), [zero, scale * reference], kept)
    step = model_step(frame._replace(scale=fmpq(b), reference=zero), moment, fmpq(b), [], kept)
    model = _over_t(weight[0], end, bits + weight[1], terms)
    return model and weighted(step, model, reference)
