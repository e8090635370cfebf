"""Confining rational functions of r²."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_poly

from nonpoly._errors import InputError, quoted
from nonpoly._formulas.exact.ratio import OTHERWISE, Ratio, ratio_of
from nonpoly._formulas.exact.tree import Name, X
from nonpoly._formulas.syntax.reading import as_formula, blaming, check_formula_type, parse
from nonpoly._numbers.decimals import as_fmpq, as_fraction, exact_text
from nonpoly._numbers.inputs import check_parameter_size
from nonpoly._numbers.polynomials import isolate_positive_roots
from nonpoly._problem.geometry import Geometry


def read_even_ratio(formula: object, name: str) -> Ratio:
    """P(x)/Q(x) with x = r², where the lowest coefficient of Q is 1."""
    formula = as_formula(formula, name, (), is_anonymous=True)
    check_formula_type(formula, name)
    with blaming(name, formula):
        parsed = parse(formula)
        names = list(dict.fromkeys(parsed.declared + parsed.names))
        if unknown := [symbol for symbol in names if symbol not in ("r", "x")]:
            raise InputError(
                f"unknown symbol {quoted(unknown[0])}; only r (or x) and numbers are allowed, "
                "but nonpoly.Potential takes any variable, and parameters="
            )
        if len(names) > 1:
            raise InputError("it uses both r and x; choose one")
        in_r = ratio_of(parsed.tree, Name(names[0]) if names else X)
        top, bottom = in_r.top.coeffs(), in_r.bottom.coeffs()
        if any(top[1::2] + bottom[1::2]):
            raise InputError(f"it has an odd power of r, and must be a function of r^2{OTHERWISE}")
        for coefficient in top + bottom:
            check_parameter_size(coefficient, "a coefficient")
    return Ratio(fmpq_poly(top[::2]), fmpq_poly(bottom[::2]))


def _term_text(coefficient: fmpq, power: int) -> str:
    number = exact_text(coefficient)
    if power == 0:
        return number
    return {"1": "", "-1": "-"}.get(number, f"{number}*") + f"r^{2 * power}"


def ratio_text(ratio: Ratio) -> str:
    """A function of x = r² as text in r."""
    top, bottom = (
        " + ".join(_term_text(c, k) for k, c in enumerate(part.coeffs()) if c).replace("+ -", "- ")
        for part in (ratio.top, ratio.bottom)
    )
    return top if bottom == "1" else f"({top})/({bottom})"


@dataclass(frozen=True, init=False, repr=False)
class RationalPotential(Geometry):
    """H = -d²/dr² + γ(γ + 1)/r² + P(r²)/Q(r²), with no real pole and V → +∞.

    >>> import nonpoly
    >>> nonpoly.RationalPotential("x^2 + 0.5x^4", dim=1)
    RationalPotential('r^2 + 0.5*r^4', dim=1, l=0)
    """

    __module__ = "nonpoly"

    _top: tuple[Fraction, ...]
    _bottom: tuple[Fraction, ...]

    def __init__(
        self,
        potential: object,
        dim: int | None = None,
        l: int | None = None,
        gamma: object = None,
    ) -> None:
        ratio = read_even_ratio(potential, "potential")
        name = f"potential {quoted(potential)}"
        if not ratio.bottom[0]:
            raise InputError(
                f"{name} has a pole at r = 0; give a 1/r^2 term through l or gamma, "
                "or use nonpoly.Potential"
            )
        if isolate_positive_roots(ratio.bottom):
            raise InputError(f"{name} has a pole at a real r; its denominator must not vanish")
        if ratio.top.degree() <= ratio.bottom.degree() or ratio.top.leading_coefficient() < 0:
            raise InputError(f"{name} is not confining; it must tend to +infinity as r grows")
        top, bottom = (tuple(map(as_fraction, p.coeffs())) for p in (ratio.top, ratio.bottom))
        super().__init__(dim, l, gamma, _top=top, _bottom=bottom)

    @property
    def potential(self) -> str:
        """V as text, expanded and in lowest terms."""
        return ratio_text(self._ratio())

    def _ratio(self) -> Ratio:
        return Ratio(*(fmpq_poly([as_fmpq(c) for c in p]) for p in (self._top, self._bottom)))

    def __repr__(self) -> str:
        return f"RationalPotential({self.potential!r}, {self._geometry_text()})"

    def __reduce__(self) -> tuple[Any, ...]:
        # Coefficients, since the expanded text can be past the limit for a formula.
        top, bottom = ([str(as_fmpq(c)) for c in p] for p in (self._top, self._bottom))
        return _restore_potential, (top, bottom, self._geometry_arguments())


def _restore_potential(
    top: list[str], bottom: list[str], geometry: dict[str, Any]
) -> RationalPotential:
    """Pickles name this function as nonpoly._restore_potential."""
    problem = RationalPotential("r^2", **geometry)
    for name, texts in (("_top", top), ("_bottom", bottom)):
        object.__setattr__(problem, name, tuple(as_fraction(fmpq(text)) for text in texts))
    return problem


_restore_potential.__module__ = "nonpoly"
