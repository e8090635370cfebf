"""Exact sizes in SI, and the constants of CODATA 2022, which no later release may change."""

from dataclasses import dataclass
from fractions import Fraction

from nonpoly._formulas.exact.tree import (
    HALF,
    ONE,
    PI,
    Number,
    Tree,
    divide,
    multiply,
    number,
    power,
)
from nonpoly._numbers.decimals import as_fmpq
from nonpoly._numbers.scales import square_root


@dataclass(frozen=True)
class Size:
    """√square·π^pi. Every constant has this form, so what should cancel does so exactly."""

    square: Fraction = Fraction(1)
    pi: int = 0

    def __mul__(self, other: "Size") -> "Size":
        return Size(self.square * other.square, self.pi + other.pi)

    def __truediv__(self, other: "Size") -> "Size":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Size":
        return Size(self.square**exponent, self.pi * exponent)

    @property
    def is_rational(self) -> bool:
        return isinstance(self.tree(), Number)

    def root(self) -> "Size":
        """Of a rational."""
        tree = self.tree()
        assert isinstance(tree, Number)
        return Size(Fraction(int(tree.value.p), int(tree.value.q)))

    def tree(self) -> Tree:
        square = as_fmpq(self.square)
        root = square_root(square)
        factor = power(Number(square), HALF) if root is None else Number(root)
        turns = power(PI, number(abs(self.pi))) if self.pi else ONE
        return (multiply if self.pi > 0 else divide)(factor, turns)


def size(value: str | int | Fraction) -> Size:
    return Size(Fraction(value) ** 2)


# These five define the SI.
LIGHT = size(299792458)
PLANCK = size("6.62607015e-34")
CHARGE = size("1.602176634e-19")
BOLTZMANN = size("1.380649e-23")
AVOGADRO = size("6.02214076e23")

RYDBERG = size("10973731.568157")
ELECTRON = size("9.1093837139e-31")
DALTON = size("1.66053906892e-27")
PROTON = size("1.67262192595e-27")
NEUTRON = size("1.67492750056e-27")

HALF_TURN = Size(pi=1)
HBAR = PLANCK / size(2) / HALF_TURN
# Derived, since with the rounded α of the table ħ would not be 1 in atomic units.
ALPHA = (size(2) * PLANCK * RYDBERG / ELECTRON / LIGHT).root()
COULOMB = ALPHA * HBAR * LIGHT  # e²/4πε₀
