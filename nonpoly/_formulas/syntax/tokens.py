"""Text in any of the accepted dialects, as one stream of tokens."""

import re
import unicodedata
from collections.abc import Collection
from itertools import pairwise
from typing import Literal, NamedTuple

from nonpoly import _limits
from nonpoly._errors import InputError, quoted
from nonpoly._formulas.syntax.calls import (
    DELTAS,
    SOFT_NAMES,
    CurveName,
    curve_names,
    function_named,
)
from nonpoly._formulas.syntax.spelling import FORTRAN_WORD, MINUS, RAISED, plain

GREEK = dict(
    zip(
        "αβγδεζηθκλμνξρστφχψωΓΔΘΛΞΣΦΨΩħ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau "
            "phi chi psi omega Gamma Delta Theta Lambda Xi Sigma Phi Psi Omega hbar",
        ),
        strict=True,
    )
)
EULER_SIGN = "\u212f"  # e where it can only be the base of the natural logarithm

CLOSING = {"(": ")", "[": "]", "{": "}"}

_NAME = r"[A-Za-z_][A-Za-z0-9_₀-₉]*|[^\W\d](?:_[A-Za-z0-9]+|[0-9₀-₉]*)"
_TOKEN = (
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE\x01]|\*\^)[+{MINUS}-]?[0-9]+)?|[¼-¾⅐-⅞])"
    r"|(?P<module>(?:np|numpy|jnp|[mM]ath|sympy|sp|sym|mpmath|mp|torch|scipy|special)\.)+"
    r"(?P<member>[A-Za-z]\w*)"
    r"|\\(?P<command>[A-Za-z]+)(?P<subscript>_[A-Za-z0-9]+)?"
    rf"|(?P<name>{_NAME})|\*\*|\.[*/^]|[<>=!]=|&&|[^\s\0]"
)
_SYMBOLS = {
    MINUS: "-",
    **dict.fromkeys("\u00d7·⋅", "*"),
    RAISED: "^",
    "**": "^",
    ".^": "^",
    ".*": "*",
    "./": "/",
    "<=": "<",
    ">=": ">",
    "≤": "<",
    "≥": ">",
    "&": "and",
    "&&": "and",
    "and": "and",
    "or": "or",
    "if": "if",
    "else": "else",
}
_COMMANDS = {
    "cdot": "*",
    "times": "*",
    "div": "/",
    "bmod": "%",
    "vert": "|",
    "lvert": "|",
    "rvert": "|",
    **dict.fromkeys(("le", "leq", "lt"), "<"),
    **dict.fromkeys(("ge", "geq", "gt"), ">"),
    **dict.fromkeys(("land", "wedge"), "and"),
    **dict.fromkeys(("lor", "vee"), "or"),
    **dict.fromkeys(("frac", "dfrac", "tfrac"), "\\frac"),
}
_NAMED_COMMANDS = {*GREEK.values(), "varepsilon", "varphi", "vartheta", "ell", "pi", "infty"}
_CONSTANTS = {
    **dict.fromkeys(("pi", "Pi", "PI", "π"), "pi"),
    "e": "e",
    "E": "e",
    EULER_SIGN: EULER_SIGN,
}
_INFINITE = ("inf", "infty", "infinity", "oo", "∞", "nan")
_FORTRAN = r"(?<![\w.])([0-9]+\.?[0-9]*|\.[0-9]+)([dD])([+-]?[0-9]+)(?![\w.])"


class Token(NamedTuple):
    kind: Literal["number", "name", "function", "constant", "symbol"]
    text: str  # in our own spelling; empty at the end
    typed: str
    gap: str = ""  # what lies between it and the last token
    place: int = -1
    bracket: int = -1  # the place of the bracket that holds it

    @property
    def spaced(self) -> bool:
        return self.gap[-1:].isspace()


class Stream(NamedTuple):
    tokens: list[Token]  # the last is empty, and stands before the first too
    declared: tuple[str, ...]
    is_latex: bool
    is_mathematica: bool
    is_matlab: bool
    is_fortran: bool
    is_typeset: bool
    is_constant: bool

    def before(self, token: Token) -> Token:
        return self.tokens[token.place - 1]

    def after(self, token: Token) -> Token:
        return self.tokens[min(token.place + 1, len(self.tokens) - 1)]


def _word(word: str) -> Token:
    if word in _SYMBOLS:
        return Token("symbol", _SYMBOLS[word], word)
    if word in _CONSTANTS:
        return Token("constant", _CONSTANTS[word], word)
    if word == "LOG" or re.fullmatch(r"lg|log_?[0-9₀-₉]+|log_\w?", word.lower()):
        raise InputError(
            f"{quoted(word)} is ambiguous; write log(x) for the natural logarithm, "
            "or log(x)/log(10) for base 10"
        )
    if word.lower() not in SOFT_NAMES and (
        function := function_named("sqrt" if word == "√" else word)
    ):
        return Token("function", function, word)
    if word == "I":
        raise InputError("I is not real; if it is meant as a parameter, give it another name")
    if word.lower() in _INFINITE:
        raise InputError(
            f"{quoted(word)} is not finite; an infinite wall is an end of the interval"
        )
    is_name = word[0] == "_" or unicodedata.category(word[0]) in ("Ll", "Lu")
    return Token("name" if is_name else "symbol", word, word)


def _split(word: str, known: Collection[str], is_latex: bool) -> list[str]:
    """A word as the names that LaTeX would set side by side, if there is one way: V_0e, a_2x."""
    is_joined = is_latex or re.fullmatch("[^_]+(?:_[0-9][^_]*)+", word)
    if word in known or function_named(word) or not is_joined:
        return [word]
    pieces = {"e", "r", "x", *known}
    if is_latex and set(word) <= pieces:
        return list(word)
    ways: list[list[list[str]]] = [[[]]]
    for end in range(1, len(word) + 1 if len(word) < 100 else 0):
        starts = ((end - len(piece), piece) for piece in pieces if word.endswith(piece, 0, end))
        ways.append([[*way, piece] for start, piece in starts for way in ways[start]][:2])
    return ways[-1][0] if ways[1:] and len(ways[-1]) == 1 and "_" in word else [word]


def _tokens_of(
    match: re.Match[str], known: Collection[str], is_latex: bool, braced: tuple[str, ...]
) -> list[Token]:
    typed, command, member = match[0], match["command"], match["member"]
    word = member or typed.removeprefix("\\") or typed
    if match["number"]:
        return [Token("number", re.sub(r"\*\^|\x01", "e", typed).replace(MINUS, "-"), typed)]
    is_soft = word.lower() in SOFT_NAMES and (member or word not in known)
    if is_soft and match.string[match.end() :].lstrip("\0")[:1] in CLOSING:
        return [Token("function", function_named(word) or word.lower(), word)]
    if member == "DiracDelta":
        return [Token("function", member, word)]
    if member:
        if (token := _word(EULER_SIGN if member in ("e", "E") else member)).kind == "name":
            raise InputError(f"unknown function or constant {quoted(typed)}")
        return [token]
    if command in _COMMANDS and not match["subscript"]:
        return [Token("symbol", _COMMANDS[command], typed)]
    if command and command not in _NAMED_COMMANDS and not function_named(command):
        raise InputError(f"unknown LaTeX command \\{command[:30]}")
    parts = _split(word, known, is_latex) if match["name"] or match["subscript"] else [word]
    is_cut = word.endswith(braced) and "_" not in parts[-1]  # a_{2x} is not a_2 x
    tokens = list(map(_word, [word] if is_cut else parts))
    return [tokens[0]._replace(typed=typed), *tokens[1:]] if command else tokens


def _with_fortran_numbers(text: str, known: Collection[str], is_constant: bool) -> str:
    """The d of 0.5d0 becomes a mark, unless d0 is a name. In 1d-3 the d may be the variable."""
    names = {*known, *re.findall(r"(?<![\w.])[^\W\d]\w*", text)}
    has_variable = is_constant or any(n not in known and not function_named(n) for n in names)

    def marked(match: re.Match[str]) -> str:
        is_power = match[3] in ("2", "3", "4") and match[2] in names  # 3d2 for 3d²
        is_term = match[3][0] in "+-" and (match[2] in names or not has_variable)
        if is_term or (is_power and match[2] + match[3] not in names):
            raise InputError(f"{quoted(match[0])} is ambiguous; write it with e or with *")
        return match[0] if match[2] + match[3] in names else f"{match[1]}\x01{match[3]}"

    return re.sub(_FORTRAN, marked, text.replace("\x01", "\x02"))


def _with_deltas(tokens: list[Token], known: Collection[str], has_heading: bool) -> list[Token]:
    """delta before a bracket is Dirac's, unless it is a parameter or could be the variable."""
    free = [token for token in tokens if token.kind == "name" and token.text not in known]
    bare = {k.text for k in free if k.text not in DELTAS or tokens[k.place + 1].text not in CLOSING}
    called = {k.text for k in free} - bare if bare or has_heading else ()
    return [k._replace(kind="function") if k.text in called else k for k in tokens]


def _with_curves(tokens: list[Token], curves: Collection[str]) -> list[Token]:
    """Only U(x) has one meaning: U*x and U x are a product to some, and a call to others."""
    for token in tokens if curves else ():
        if token.kind == "name" and token.text in curves:
            if tokens[token.place + 1].text not in ("(", "["):
                raise InputError(
                    f"{token.text} is a curve; write {token.text}(x) or {token.text}(r)"
                )
            tokens[token.place] = token._replace(kind="function", text=CurveName(token.text))
    return tokens


def tokenize(typed: str, known: Collection[str] = (), is_constant: bool = False) -> Stream:
    """`known` holds the parameters, so that LaTeX's e^{-ar} can be read as a product."""
    if len(typed) > _limits.FORMULA_LENGTH:
        raise InputError(f"it is longer than the limit of {_limits.FORMULA_LENGTH} characters")
    text, declared, is_latex = plain(typed)
    text = _with_fortran_numbers(text, known, is_constant or bool(declared))
    braced = tuple(f"_{each}" for each in re.findall(r"_\{(?:\{?\\[a-z]+[ {])?(\w+)", typed))
    tokens, brackets, end = list[Token](), [-1], 0
    for match in re.finditer(_TOKEN, text):
        gap, end = text[end : match.start()], match.end()
        for token in _tokens_of(match, {*known, *declared}, is_latex, braced):
            if token.text in CLOSING.values() and brackets[1:]:
                brackets.pop()
            tokens.append(token._replace(gap=gap, place=len(tokens), bracket=brackets[-1]))
            brackets += [len(tokens) - 1] * (token.text in CLOSING)
            gap = ""
    tokens.append(Token("symbol", "", "", "", len(tokens)))
    tokens = _with_curves(tokens, curve_names(known))
    tokens = _with_deltas(tokens, {*known, *declared}, bool(declared))
    is_mathematica = any(
        token.kind == "function" and token.typed[0].isupper() and after.text == "["
        for token, after in pairwise(tokens)
    )
    is_matlab = bool(re.search(r"\.\^|[^0-9]\.[*/]|@\(", typed))
    is_fortran = "\x01" in text or bool(re.search(FORTRAN_WORD, typed))
    is_fortran |= any(token[:2] == ("function", "merge") for token in tokens)
    dialects = is_latex, is_mathematica, is_matlab, is_fortran, MINUS in text
    return Stream(tokens, declared, *dialects, is_constant)


def check_name(name: object) -> str:
    """A name that a formula can hold, and that means nothing else there."""
    if name in ("e", "E", "I"):
        meaning = "the imaginary unit, which is not real" if name == "I" else "2.718..."
        raise InputError(
            f"the name {name} is ambiguous, as it also means {meaning}; choose another"
        )
    if not isinstance(name, str) or not re.fullmatch(_NAME, name):
        raise InputError(f"{quoted(name)} is not a name, such as a, V0 or omega_1")
    if _word(name).kind != "name":
        raise InputError(
            f"the name {quoted(name)} has its own meaning in a formula; choose another"
        )
    return name
