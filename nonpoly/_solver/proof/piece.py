"""A formula on a stretch, with what is prepared once to bound it there."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property

from flint import arb, fmpq, fmpq_poly

from nonpoly._errors import InputError, UndecidedError
from nonpoly._formulas.curves.knots import has_stray_knots
from nonpoly._formulas.exact.factors import quotient
from nonpoly._formulas.exact.pieces import TIED, tidied
from nonpoly._formulas.exact.ratio import as_ratio
from nonpoly._formulas.exact.stairs import unrolled
from nonpoly._formulas.exact.tree import (
    ONE,
    ZERO,
    Number,
    Tree,
    X,
    add,
    multiply,
    negate,
    number,
    power,
    summands,
)
from nonpoly._formulas.functions import has_stairs, resolved, switches
from nonpoly._formulas.models.modeller import Model, Modeller
from nonpoly._formulas.models.sharp_ranges import SharpRanges
from nonpoly._formulas.ranges.bounds import Ranges
from nonpoly._formulas.ranges.compiled import compile_range
from nonpoly._formulas.ranges.intervals import around, size, span, tamed
from nonpoly._numbers.precision import working_precision
from nonpoly._numbers.scales import two_to
from nonpoly._solver.proof.step_making import simple_factors

_MOST_STAIRS = 16


class Test:
    """What a switch at an irrational point tests, at a precision that tells given points apart."""

    def __init__(self, tree: Tree, bits: int) -> None:
        self.tree, self._bits, self._known = tree, bits, dict[tuple[int, int], Ranges]()

    def _ranges(self, side: int, *points: fmpq) -> Ranges:
        bits = self._bits + (max(x.height_bits() for x in points) | 255)
        if (side, bits) not in self._known:
            self._known[side, bits] = Ranges(self.tree if side > 0 else negate(self.tree), bits)
        return self._known[side, bits]

    def at(self, x: fmpq) -> arb:
        return self._ranges(1, x).at(x)

    def sign_between(self, a: fmpq, b: fmpq) -> int:
        """The proven strict sign, or 0."""
        values = self.at(a), self.at(b), self.at((a + b) / 2)
        side = all(y > 0 for y in values) - all(y < 0 for y in values)
        with working_precision(64):
            least = (
                tamed(around(min(abs(y).mid() for y in values) / 1024)).low.fmpq() if side else 0
            )
        return side if least and self._ranges(side, a, b).at_least(fmpq(least), a, b) else 0


class Piece:
    """With a `weight` ρ > 0, which has no switch, the formula is the Q of -u″ + Qu = Eρu."""

    def __init__(
        self, start: fmpq | None, end: fmpq | None, tree: Tree, bits: int, weight: Tree = ONE
    ) -> None:
        self.start, self.end, self.tree, self.weight = start, end, tree, weight
        self.ranges, self.ratio = SharpRanges(tree, bits), as_ratio(tree)
        self.factors = simple_factors(self.ratio.bottom) if self.ratio else []
        self.tests = [Test(test, bits) for test in dict.fromkeys(s.test for s in switches(tree))]
        self.has_stairs = has_stairs(tree) or has_stray_knots(tree)
        self._bits, self._simpler = bits, dict[Hashable, Piece]()

    @cached_property
    def modeller(self) -> Modeller:
        return Modeller(self.tree)

    @cached_property
    def weight_modeller(self) -> Modeller:
        return Modeller(self.weight)

    @cached_property
    def height(self) -> Tree:
        """Q/ρ, which is above E in a barrier."""
        return self.tree if self.weight == ONE else tidied(quotient(self.tree, self.weight))

    @cached_property
    def heights(self) -> Ranges:
        return self.ranges if self.weight == ONE else SharpRanges(self.height, self._bits)

    def between(self, a: fmpq, b: fmpq) -> "Piece":
        """The same function between a and b, less the switches that are proven not to act there."""
        a, b = min(a, b), max(a, b)
        if self.has_stairs:
            with working_precision(self._bits + max(a.height_bits(), b.height_bits())):
                tree = unrolled(self.tree, a, b, _MOST_STAIRS)
            if tree != self.tree:
                return self._known(tree, lambda: tree).between(a, b)
        if not any(sides := tuple(test.sign_between(a, b) for test in self.tests)):
            return self
        signs = {test.tree: side for test, side in zip(self.tests, sides, strict=True)}
        simpler = self._known(sides, lambda: resolved(self.tree, signs))
        return simpler.between(a, b) if simpler.has_stairs else simpler

    def _known(self, key: Hashable, tree: Callable[[], Tree]) -> "Piece":
        if key not in self._simpler:
            self._simpler[key] = Piece(self.start, self.end, tidied(tree()), self._bits)
        if [test.tree for test in self._simpler[key].tests] == [ZERO]:  # as in floor(x/pi) > 0
            raise InputError(f"the formula {TIED}")
        return self._simpler[key]

    def tests_between(self, a: fmpq, b: fmpq) -> list[Test]:
        """Those of the switches that may act there."""
        return self.between(a, b).tests if self.has_stairs else self.tests

    def model(self, start: fmpq, end: fmpq, accuracy: int, most_terms: int) -> Model | None:
        """On a sliver round a switch, the size of the formula is error enough."""
        if self.tests and accuracy < 0:
            with suppress(UndecidedError), working_precision(self._bits):
                most = size(compile_range(self.tree)(span(min(start, end), max(start, end)))).high
                if most < two_to(-accuracy):
                    return Model([0], 0, int((most + 1).upper().fmpq().ceil()))
        return self.modeller.on(start, end, accuracy, most_terms)

    def holds(self, x: fmpq) -> bool:
        return (self.start is None or self.start <= x) and (self.end is None or x <= self.end)


def plus_inverse_square(tree: Tree, strength: fmpq) -> Tree:
    """tree + strength/x², with like terms added exactly, since ranges would not cancel them."""
    rest = []
    for term in summands(tree):
        ratio = as_ratio(term)
        if ratio and ratio.top.degree() == 0 and ratio.bottom == fmpq_poly([0, 0, 1]):
            strength += ratio.top[0]
        else:
            rest.append(term)
    return add(*rest, multiply(Number(strength), power(X, number(-2))))
