"""LaTeX in which any text stays text, using only packages of a basic installation."""

import re
import unicodedata
from collections.abc import Sequence

_GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "ζ": "zeta",
    "η": "eta", "θ": "theta", "κ": "kappa", "λ": "lambda", "μ": "mu", "ν": "nu", "π": "pi",
    "ρ": "rho", "σ": "sigma", "τ": "tau", "φ": "phi", "χ": "chi", "ψ": "psi", "ω": "omega",
    "Γ": "Gamma", "Δ": "Delta", "Λ": "Lambda", "Ψ": "Psi", "Ω": "Omega",
    "≤": "le", "≥": "ge", "±": "pm", "×": "times", "·": "cdot", "√": "surd", "≈": "approx",
}  # fmt: skip
_SYMBOLS = {
    **{character: f"$\\{name}$" for character, name in _GREEK.items()},
    **{character: f"\\{character}" for character in "#$%&_{}"},
    # Braces stop a [ or * from being read as an argument of the \\ before it.
    **{character: f"{{{character}}}" for character in "[]*`"},
    **{character: f"${character}$" for character in "<>|"},
    "\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", '"': "''", "ß": r"\ss{}",
    "ø": r"\o{}", "ł": r"\l{}", "−": "$-$", "–": "--", "—": "---", "²": "$^2$", "…": r"\dots{}",
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_NUMBER = re.compile(r"(-?[0-9./]+)(?:e\+?(-?[0-9]+))?")
# A TeX box cannot be wider than 5.7 m, which is about 3000 digits.
_LONGEST_CELL = 120
_POINTS_PER_CHARACTER = 5.6
_WIDEST_PAGE_POINTS = 14_000
_ROOM = r"\rule[-1.4ex]{0pt}{4.4ex}"  # keeps a fraction off the rows beside it
_FORMULA_POINTS = 430  # the width at which a long formula is broken into lines


_NAMES = {
    **{name: f"\\{name}" for name in ("gamma", "zeta", "beta", "lambda")},
    **{name: name for name in "gBlnmAE"},
    "lam": r"\lambda",
    "kinetic": r"\hbar^2/2m",
    "hbar": r"\hbar",
}


class Math(str):
    """Text of ours that has a form in mathematics. Users' text is never made into one."""

    latex: str

    def __new__(cls, text: str, latex: str) -> "Math":
        cell = super().__new__(cls, text)
        cell.latex = latex
        return cell


def symbol(heading: str) -> str:
    """λ for lam, and so on."""
    return Math(heading, _NAMES[heading]) if heading in _NAMES else heading


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if character.isspace():
        return " "
    if " " <= character <= "~":
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def escape(text: str) -> str:
    return "".join(map(_character, text))


def _cell(text: str) -> str:
    if isinstance(text, Math):
        if len(text) <= _LONGEST_CELL:
            return f"${text.latex}$" + _ROOM * ("\\frac" in text.latex)
        return rf"\parbox[t]{{{_FORMULA_POINTS}pt}}{{\raggedright${text.latex}$\strut}}"
    if len(text) > _LONGEST_CELL:
        lines = (escape(text[k : k + _LONGEST_CELL]) for k in range(0, len(text), _LONGEST_CELL))
        return r"\begin{tabular}[t]{@{}l@{}}" + "\\\\\n".join(lines) + r"\end{tabular}"
    if number := _NUMBER.fullmatch(text):
        power = f"\\times10^{{{number[2]}}}" if number[2] else ""
        return f"${number[1]}{power}$"
    return escape(text)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _tabular(top: str, rows: Sequence[Sequence[str]], width: int) -> list[str]:
    body = [r"\hline", top, r"\hline", *map(_row, rows), r"\hline"]
    return [rf"\begin{{tabular}}{{{'l' * width}}}", *body, r"\end{tabular}"]


def tabular(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """To paste into a paper. It needs no package."""
    return "\n".join(_tabular(_row(list(map(symbol, header))), rows, len(header))) + "\n"


def _whole(preamble: Sequence[str], body: Sequence[str]) -> str:
    lines = [
        r"\documentclass{article}",
        *preamble,
        r"\pagestyle{empty}",
        r"\setlength{\parindent}{0pt}",
        r"\setlength{\parskip}{4pt}",
        r"\begin{document}",
        *body,
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def document(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    has_head: bool = True,
    equation: str | None = None,
) -> str:
    """A whole document round one longtable, on a page as wide as the table.

    A head is repeated on each page, but lines up with the columns only on a second run.
    """
    widths = (
        min(max(map(len, column)), _LONGEST_CELL) for column in zip(header, *rows, strict=True)
    )
    points = sum(width * _POINTS_PER_CHARACTER + 12 for width in widths)
    page = min(max(round(points) + 80, 600), _WIDEST_PAGE_POINTS)
    preamble = [
        rf"\usepackage[paperwidth={page}pt,paperheight=700pt,margin=36pt]{{geometry}}",
        r"\usepackage{longtable}",
    ]
    body = [
        *([f"${equation}$"] if equation else []),
        rf"\begin{{longtable}}[l]{{{'l' * len(header)}}}",
        r"\hline",
        _row(header),
        r"\hline\endhead" if has_head else r"\hline",
        *map(_row, rows),
        r"\hline",
        r"\end{longtable}",
    ]
    return _whole(preamble, body)


def _stacked(heading: str, width: int) -> str:
    """On two lines, if it is wider than the cells under it."""
    first, _, last = heading.rpartition(" ")
    if len(heading) <= width or not first:
        return _cell(symbol(heading))
    return rf"\shortstack[l]{{\strut {escape(first)}\\\strut {escape(last)}}}"


def landscape_page(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    title: str,
    notes: Sequence[str],
    parts: Sequence[Sequence[int]] = (),
) -> str:
    """A short table on A4, right on the first run. Each of `parts` lists the columns of a block."""
    blocks: list[str] = []
    for columns in parts or [range(len(header))]:
        cells = [[row[k] for k in columns] for row in rows]
        top = (_stacked(header[k], max(len(row[k]) for row in rows)) for k in columns)
        blocks += [
            rf"\textbf{{{escape(title)}{' (continued)' if blocks else ''}}}\par\nopagebreak",
            r"\sbox0{\small\setlength{\tabcolsep}{4pt}%",
            *_tabular(" & ".join(top) + r" \\", cells, len(columns)),
            r"\unskip}",
            r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\par\medskip",
        ]
    preamble = [r"\usepackage[a4paper,landscape,margin=15mm]{geometry}", r"\usepackage{graphicx}"]
    return _whole(preamble, [*blocks, r"\small", *(f"\n{escape(note)}" for note in notes)])
