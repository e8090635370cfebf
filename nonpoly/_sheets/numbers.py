"""Numbers as people type and print them, brought to the one form that the library reads."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from nonpoly._errors import InputError, quoted
from nonpoly._numbers.inputs import MINUS_SIGNS, exact
from nonpoly._sheets.grid import Stored, clean
from nonpoly._sheets.markup import without_tex

_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # a thousands mark or a decimal mark
_DECIMAL = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?")
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_NO_NUMBERS = {
    "is a date or a time; a spreadsheet may have changed it": re.compile(
        r"[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{1,4}(?:[ T].*)?|[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2,4}"
        rf"|[0-9]{{1,2}}[-. ]+{_MONTH}(?:[-. ]+[0-9]+)?|{_MONTH}[-. ]+[0-9]+|[0-9]+:[0-9]{{2}}.*"
    ),
    "is a formula with no saved result; save the file from a spreadsheet program": re.compile(
        r"(?:of:)?=.*"
    ),
    "is a spreadsheet's error": re.compile(r"#(?:N/A|[A-Z/0]+[!?]|#+)"),
}
_TWO_READINGS = {
    "may be a product or a decimal; write * or .": re.compile(r"[+-]? ?[0-9]+·[0-9]+"),
    "may be a sum, a range, or a number with an exponent; write one value": re.compile(
        r"[+-]?[0-9.,]+[+-] ?[0-9]+"
    ),
    "may be a multiple of a power of ten; write that as 4e-2": re.compile(
        r"[0-9., +-]*[0-9][ .]10 ?(?:\^|\*\*).*"
    ),
    "may be two numbers, as its digits are not in groups; write one value": re.compile(
        r"[+-]? ?[0-9]+ [0-9]{1,2}(?:[.,].*)?"
    ),
}
# Copied from a page, 10⁻¹ becomes 10−1, 5×10³ becomes 5×103, and 10³ becomes 103.
_FLAT_POWER = re.compile(r"(?:[+-]?|[0-9.,+-]+ ?[×x*·⋅] ?)10 ?-[0-9]+|[0-9.,+-]+ ?[×·⋅] ?10[1-9]")
_MAYBE_FLAT = re.compile(r"[+-]?10[1-9]?[0-9]")
_SIGNED_BRACKET = re.compile(r"[0-9] ?\([+-][0-9]+\)")
UNIT = re.compile(
    r"(?:milli|kilo|mega|[mkMG])?"
    r"(?:[hH]artrees?|Ha|E_?h|a\.u\.|au|Ry|rydbergs?|eV|electronvolt|Hz|hertz)|cm\^?\{?-1\}?"
)
_MARK_NAMES = {"point": ".", "comma": ","}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_CHARACTERS = MINUS_SIGNS | str.maketrans("０１２３４５６７８９．＋﹣˗—", "0123456789.+---")
_DASH = re.compile(r"(?<![^(\[{eE])-{2,3}(?= ?[.,]?[0-9])")  # TeX's dashes, set for a minus
_POWER = r"10\s?(?:(?:\^|\*\*)\s?[{(]?\s?([+-]?\s?[0-9]+)\s?[})]?|(?<=[×x]10)(-[0-9]+))"
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\s(?:#|%.).*", ""),  # a comment at the end of the line
        (r"(?<!10)(\*\*|__)([0-9.+-][0-9. ]*)\1", r"\2"),  # Markdown's bold digits
        (rf"(?<=\S)\s?[×x*·⋅]\s?{_POWER}", r"e\1\2"),
        (rf"^([+-]?){_POWER}$", r"\g<1>1e\2"),
        (r"\*\^", "e"),  # Mathematica's exponent
        (r"_[a-zA-Z][a-zA-Z0-9]*$", ""),  # Fortran's kind
        (r"(?<=[0-9])_(?=[0-9]{3})", ""),
        (r"(?<=[0-9.])[dDqQ](?=[+-]?[0-9]+$)", "e"),
        (r"^([+-]?)\s?\\[dt]?frac\s?\{([0-9.]+)\}\s?\{([0-9.]+)\}$", r"\1\2/\3"),
        (r"^([+-]?)\s?\\[dt]?frac\s?([0-9])\s?([0-9])$", r"\1\2/\3"),
        (r"^([+-]?)\(([0-9.]+)\)/\(([0-9.]+)\)$", r"\1\2/\3"),
    )
]
_FORMULA = re.compile(r"\^|\*\*|(?<!\+)/|pi|sqrt")
_WITH_ERROR = re.compile(r"[+-]?[0-9.,]+ ?(?:[(\[][+-]?[0-9.,]+[)\]]|\+-).*")
_DIGIT_SPACE = re.compile(r"(?<=[0-9.,+-]) (?=[0-9.])")


def unmarked(cell: str) -> str:
    """Without TeX or a spreadsheet's apostrophe, and with plain minus signs and spaces."""
    if _PLAIN.fullmatch(cell):
        return str(cell)
    text = without_tex(clean(cell).removeprefix("'")).translate(_CHARACTERS)
    text = re.sub("[⁰¹²³⁴-⁹⁻⁺]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)
    return _DASH.sub("-", " ".join(text.split()))


@lru_cache(maxsize=8192)  # the search for a hint reads a table many times
def number_text(cell: str) -> str:
    """With e for any exponent, and without the spaces that group digits."""
    if _PLAIN.fullmatch(cell):
        return str(cell)
    text = unmarked(cell)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    if _FORMULA.search(text) and re.search(rf"[×x*·⋅]\s?{_POWER}", unmarked(cell)):
        return unmarked(cell)  # 1/2*10^3 is not 1/2e3
    if "/" in text or text.count(".") > 1:  # in "1 1/2" the space means a sum
        return text
    return _DIGIT_SPACE.sub("", text)


def _refuse(forms: dict[str, re.Pattern[str]], cell: str, name: str) -> None:
    for cause, form in () if _PLAIN.fullmatch(cell) else forms.items():
        if form.fullmatch(unmarked(cell)):
            raise InputError(f"{name} {quoted(cell)} {cause}")


@dataclass(frozen=True)
class Marks:
    """The marks that are decimal in a file, and whether the user has said so."""

    decimal: frozenset[str]
    is_chosen: bool
    has_flat_powers: bool = False  # a cell shows that raised digits have come down
    has_bracketed_exponents: bool = False  # as in 1.5(-3)
    units: frozenset[str] = frozenset()

    @classmethod
    def of(cls, cells: Iterable[str], choice: str | None) -> "Marks":
        decimal, is_flat, is_bracketed, units = set(), False, False, set()
        for cell in cells:
            if isinstance(cell, Stored):
                continue
            if not (match := _DECIMAL.fullmatch(text := number_text(cell))):
                is_bracketed = is_bracketed or bool(_SIGNED_BRACKET.search(text))
                units.update(UNIT.findall(text))
            elif not _GROUPED.fullmatch(text):
                decimal.add(match[1])
            if not is_flat and "10" in cell:
                is_flat = bool(_FLAT_POWER.fullmatch(unmarked(cell)))
        marks = frozenset(_MARK_NAMES[choice] if choice else decimal)
        return cls(marks, bool(choice), is_flat, is_bracketed, frozenset(units))

    def number(self, cell: str, name: str) -> str:
        """With a decimal point. Text that is no number is left for the library to refuse."""
        if isinstance(cell, Stored):
            return str(cell)
        text = number_text(cell)
        _refuse(_NO_NUMBERS, cell, name)
        if self.is_chosen:  # the other mark may then group thousands
            other = "," if "." in self.decimal else "."
            if re.fullmatch(
                rf"[+-]?[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+(?:[^{other}0-9][0-9]*)?", text
            ):
                text = text.replace(other, "")
            if other in text:
                raise InputError(
                    f"{name} {quoted(cell)} does not fit the mark that --decimal names"
                )
        is_doubtful = self.decimal != {","} if "," in text else "," in self.decimal
        if is_doubtful and _GROUPED.fullmatch(text):
            raise InputError(
                f"{name} {quoted(cell)} is ambiguous, as its mark may be decimal or group "
                "thousands; pass --decimal point or --decimal comma"
            )
        return text.replace(",", ".") if _DECIMAL.fullmatch(text) else text

    def value(self, cell: str, name: str) -> str:
        """A number or a constant formula, in which 1.5(2) must not become a product."""
        text = self.number(cell, name)
        if _WITH_ERROR.fullmatch(text):
            raise InputError(f"{name} must be one exact value; got {quoted(cell)}")
        is_suspect = self.has_flat_powers and not isinstance(cell, Stored)
        if _FLAT_POWER.fullmatch(text) or (is_suspect and _MAYBE_FLAT.fullmatch(unmarked(cell))):
            raise InputError(
                f"{name} {quoted(cell)} may hold a power of ten whose exponent is no longer "
                "raised; write a power as 1e3 or 1e-1, and another number with a decimal point"
            )
        _refuse(_TWO_READINGS, cell, name)
        return text

    def formula(self, cell: str, name: str = "potential") -> str:
        text = clean(cell).removeprefix("'")
        if self.decimal != {","} and re.search("[0-9],[0-9]", text):
            raise InputError(
                f"{name} {quoted(cell)} has a comma between digits; try --decimal comma, "
                "or put a space after it"
            )
        return re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)


def whole(text: str, name: str) -> int:
    """Spreadsheets write 3 as 3.0."""
    value = exact(text, name)
    if value.q != 1:
        raise InputError(f"{name} must be an integer; got {quoted(text)}")
    return int(value.p)
