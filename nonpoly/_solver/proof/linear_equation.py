"""Any potential, in the user's own variable (docs/proofs/steps.md)."""

from bisect import bisect_right
from collections.abc import Mapping
from itertools import chain

from flint import fmpq, fmpq_poly

from nonpoly._formulas.curves.knots import knots_of
from nonpoly._formulas.exact.tree import Number, Sum
from nonpoly._numbers.scales import exponent_of
from nonpoly._solver.proof.ends import SingularOrigin
from nonpoly._solver.proof.equation import End, Equation
from nonpoly._solver.proof.joints import Joint
from nonpoly._solver.proof.origin_step import origin_step
from nonpoly._solver.proof.piece import Piece
from nonpoly._solver.proof.step import Step
from nonpoly._solver.proof.step_making import (
    SPARE_BITS,
    Frame,
    bent,
    converges_well,
    model_step,
    most_terms,
    ratio_step,
    weighted,
)


def _plain_step(
    whole: Piece, start: fmpq, end: fmpq, reference: fmpq, bits: int, within: fmpq | int
) -> Step | None:
    piece, square = whole.between(start, end), (end - start) ** 2
    accuracy, terms = bits + exponent_of(square), most_terms(bits)
    if not isinstance(whole.weight, Number):
        finer = accuracy + exponent_of(abs(reference) + within)
        weight = whole.weight_modeller.on(start, end, finer, terms)
        strength = weight and piece.model(start, end, accuracy, terms)
        if not (weight and strength):
            return None
        frame = Frame(start, end, 1, 0, 0, square, fmpq(0))
        return weighted(
            model_step(frame, strength, square, [], bits + SPARE_BITS), weight, reference
        )
    frame = Frame(start, end, 1, 0, 0, square * whole.weight.value, reference)
    if piece.ratio:
        line = fmpq_poly([start, end - start])
        if not converges_well(piece.factors, line):
            return None
        bottom = piece.ratio.bottom(line)
        return ratio_step(
            frame, piece.ratio.top(line) * square - frame.scale * reference * bottom, bottom
        )
    model = piece.model(start, end, accuracy, terms)
    return model and model_step(frame, model, square, [frame.scale * reference], bits + SPARE_BITS)


class LinearEquation(Equation):
    """-u″ + Qu = Eρu, which is -ψ″ + Uψ = Eψ for ρ = 1. The pieces cover the interval in order."""

    def __init__(
        self, pieces: list[Piece], left: End, right: End, joints: Mapping[fmpq, Joint] | None = None
    ) -> None:
        super().__init__()
        self.pieces, self.left, self.right, self.joints = pieces, left, right, joints or {}
        self.borders = [piece.end for piece in pieces[:-1] if piece.end is not None]
        knots = (knots_of(Sum((p.tree, p.weight)), p.start, p.end) for p in pieces)
        self.cuts = sorted(chain(self.borders, *knots))

    def piece_at(self, x: fmpq) -> Piece:
        return self.pieces[bisect_right(self.borders, x)]

    def step(
        self, start: fmpq, end: fmpq, reference: fmpq, bits: int, within: fmpq | int = 1
    ) -> Step | None:
        piece = self.piece_at((start + end) / 2)
        if not (start != end and piece.holds(start) and piece.holds(end)):
            return None
        if not start and isinstance(self.left, SingularOrigin):
            return origin_step(self.left, end, reference, bits)
        step = _plain_step(piece, start, end, reference, bits, within)
        if step and self.joints and (joint := self.joints.get(end)):
            return bent(step, joint.bend(end - start, bits + SPARE_BITS))
        return step

    def _prove_barrier(self, energy: fmpq, start: fmpq | None, end: fmpq | None) -> bool:
        for x, joint in self.joints.items():
            if (start is None or start <= x) and (end is None or x <= end) and not joint.repels:
                return False
        for piece in self.pieces:
            a = max((x for x in (start, piece.start) if x is not None), default=None)
            b = min((x for x in (end, piece.end) if x is not None), default=None)
            if (a is None or b is None or a < b) and not piece.heights.at_least(energy, a, b):
                return False
        return True
