"""A formula as LaTeX, for TeX or for mathtext."""

import re

from nonpoly._formulas.exact.tree import (
    Number,
    Product,
    Tree,
)
from nonpoly._formulas.functions import FUNCTIONS
from nonpoly._formulas.syntax.calls import DELTAS, CurveName
from nonpoly._formulas.syntax.printing import Printer, divisor_of, is_atom
from nonpoly._formulas.syntax.tokens import GREEK


class _Latex(Printer):
    def product(self, factors: list[Tree]) -> str:
        top = [factor for factor in factors if not divisor_of(factor)]
        bottom = [divisor for factor in factors if (divisor := divisor_of(factor))]
        if bottom:
            above, below = (
                self.text(p[0] if len(p) == 1 else Product(tuple(p))) for p in (top, bottom)
            )
            return rf"\frac{{{above}}}{{{below}}}"
        first, *rest = [self.factor(factor) for factor in top] or ["1"]
        return first + "".join(
            (r" \cdot " if re.match(r"[0-9]|\\frac", f) else r"\,") + f for f in rest
        )

    def power(self, base: Tree, exponent: Tree) -> str:
        text = self.atom(base)
        if isinstance(base, Number) and r"\times" in text and is_atom(base):
            text = self.bracket(text)
        return f"{text}^{{{self.text(exponent)}}}"

    def call(self, function: str, argument: str) -> str:
        if function == "sqrt":
            return rf"\sqrt{{{argument}}}"
        if function == "abs":
            return self.fence("|", argument, "|")
        if function in DELTAS:
            return rf"\delta{self.bracket(argument)}"
        if isinstance(function, CurveName):
            return self.name(function) + self.bracket(argument)
        is_standard = function in FUNCTIONS and FUNCTIONS[function].in_latex
        name = function if is_standard else f"mathrm{{{function}}}"
        return rf"\{name}{self.bracket(argument)}"

    def bracket(self, text: str) -> str:
        return self.fence("(", text, ")")

    def fence(self, left: str, text: str, right: str) -> str:
        return rf"\left{left}{text}\right{right}"

    def verbatim(self, text: str) -> str:
        escaped = re.sub(
            r"[^A-Za-z0-9 ()*/+,.-]",
            lambda m: r"\_" if m[0] == "_" else f"[U+{ord(m[0]):04X}]",
            text,
        )
        return rf"\mathrm{{{escaped}}}"

    def number(self, text: str) -> str:
        text = re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", text) if "/" in text else text
        return re.sub(r"e\+?(-?\d+)", r" \\times 10^{\1}", text)

    def name(self, text: str) -> str:
        text = text.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
        match = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]+)|_([A-Za-z0-9]+))?", text)
        if not match:
            return self.verbatim(text)
        stem, subscript = str(GREEK.get(match[1], match[1])), match[2] or match[3]
        if stem == "pi" or stem in GREEK.values():
            stem = rf"{{\{stem}}}"
        elif stem[1:] or not stem.isascii():
            stem = self.verbatim(stem)
        return f"{stem}_{{{subscript}}}" if subscript else stem


class _Drawn(_Latex):
    def fence(self, left: str, text: str, right: str) -> str:
        """Unlike TeX, mathtext shrinks a bracket to what it holds, even to the height of an x."""
        if r"\frac" in text:
            return super().fence(left, text, right)
        return f"{left}{{{text}}}{right}" if text.startswith("-") else f"{left}{text}{right}"


def drawn_text(tree: Tree) -> str:
    """For matplotlib's math mode."""
    return _Drawn("x").text(tree)


def latex_text(tree: Tree, variable: str = "x") -> str:
    """For math mode, without the dollar signs. It needs no package."""
    return _Latex(variable).text(tree)
