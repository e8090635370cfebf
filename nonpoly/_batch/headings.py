"""What one heading says, through its markup."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from nonpoly._formulas.syntax.tokens import GREEK
from nonpoly._sheets.grid import clean
from nonpoly._sheets.markup import without_tex

_FIRST_ROLES = {
    name.lower(): name
    for name in ("lam", "g", "B", "dim", "l", "gamma", "n", "digits", "potential", "E")
} | {"λ": "lam", "lambda": "lam", "γ": "gamma", "ell": "l", "dimension": "dim"}
_ROLES = _FIRST_ROLES | {
    **{name: name for name in ("kinetic", "mass", "hbar", "interval", "ends", "parameters")},
    "phase": "phase",
    "ħ": "hbar",
    "xmin": "xmin",
    "rmin": "xmin",
    "xmax": "xmax",
    "rmax": "xmax",
    "leftend": "left",
    "rightend": "right",
    **dict.fromkeys(("ħ^2/2m", "hbar^2/2m"), "kinetic"),
}
ROLES = (*dict.fromkeys(_ROLES.values()), "state")
SETTINGS = frozenset(ROLES) - {"E", "digits", "left", "right"}
COUPLINGS = ("lam", "g", "B")
ALIASES = {"nr": "n", "nodes": "n", "v": "n", "nu": "n", "J": "l"}  # unless they are parameters

_LONGEST = 300
_EMPHASIS = re.compile(r"(\*{1,3}|_{1,3}|`)([^*`]+?)\1(?!\w)")
_REMARK = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|(?<=\S)[,;]\s(.*))", re.DOTALL)
_SCALED = re.compile(
    r"10\s*(?:\^|\*\*|[−-][0-9])|[×*]\s*[0-9]|\b1e[+-]?[0-9]|\bx ?10|\blog(?![a-z])|^%$"
    r"|(?:^|/|\bin |\bof )(?:100+|0\.0*1)$|/ ?10$|^10+ ?[^\W\d]"
)
_ERROR = re.compile(
    r"(?i)(?:(?:abs|rel|est|std|num|stat|max|cpu)\w*\.? ?|[|%] ?)?"
    r"(?:[δσ±<⟨]|(?:err\w*|diff(?:erences?)?|dev(?:iations?)?|unc(?:ert\w*)?|sigma|std\w*|delta"
    r"|resid\w*|tol(?:erance)?|times?|iter(?:s|ations)?|digits|accuracy|precision|ratio)"
    r"(?!(?-i:[a-z])))"  # whole words, since "accurate" and "iterative" describe energies
)
_LABEL = re.compile(r"([0-9]{1,2}) ?([spdfghik])")
_STATES = ("state", "states", "level", "label", "orbital", "nl", "term")
_SETTING = re.compile(r"(?:[^\W\d]\w*\s*=\s*)+[^=]+")
_SPACED = re.compile(r"(= ?[^\s=,;]+) (?:and )?(?=\w+ ?=|[Ee]rr)")  # n=1 l=2, or g=1 error
_UNBRACKETED = re.compile(r"^(E(?:_?[0-9]+)?|(?i:energy))[ _^](?:for |at )?\(?(\w+ ?=[^()]+)\)?$")
_ENERGY = re.compile(
    r"(?:E|e(?=_|[0-9])|(?i:energy|energies|eigenvalues?|eigenenergy))"
    r"(?:[ _^]+(.+)|([0-9]+|(?i:exact|var|num|calc|ref)))?"
)
_CORNER = re.compile(r"(\w+) ?[\\∖] ?(\w+)|\\(?:diagbox|backslashbox)\{(\w+)\}\{(\w+)\}")
_NO_LEVEL = re.compile(
    r"(?i)err|diff|unc|sigma|std|delta|tol|kin|pot|gap|split|shift|unit|digits|corr|[-+/*]"
    r"|^n,?[1-9]$|^[1-9],?l$"  # one of the two indices of E_nl
)


class Heading(NamedTuple):
    name: str
    remark: str = ""

    @property
    def _parts(self) -> list[str]:
        texts = (_SPACED.sub(r"\1; ", text) for text in self)
        return [x.strip() for text in texts for x in re.split(r"[,;](?![0-9])", text)]

    @property
    def settings(self) -> dict[str, str]:
        """What a heading such as `g = 0.1` or `E (n=2, λ=g=1)` says of its column."""
        chains = (part.split("=") for part in self._parts if _SETTING.fullmatch(part))
        return {name.strip(): value.strip() for *names, value in chains for name in names}

    @property
    def words(self) -> list[str]:
        """All but its settings."""
        return [part for part in self._parts if part and not _SETTING.fullmatch(part)]

    @property
    def without_settings(self) -> str:
        first, *rest = self.words or [""]
        return f"{first} ({', '.join(rest)})" if rest else first

    @property
    def is_scaled(self) -> bool:
        """Whether a remark such as (×10³) makes the cells mean something else."""
        return any(map(_SCALED.search, self.words))

    @property
    def is_error(self) -> bool:
        return any(map(_ERROR.match, self.words))

    @property
    def is_unnamed(self) -> bool:
        return bool(re.fullmatch(r"|Unnamed: [0-9]+\w*|column [0-9]+", self.name))

    @property
    def role(self) -> str | None:
        return _ROLES.get(re.sub(r"[ _]", "", self.name).lower())

    @property
    def is_v_of_x(self) -> bool:
        return self.name == "V" and self.remark in ("x", "r")

    @property
    def names_states(self) -> bool:
        return self.name.lower() in _STATES

    @property
    def label(self) -> str | None:
        """The 2p of 2p, E_2p or E (2p)."""
        texts = (x for x in (self._tag, *self.words) if not x.endswith("D"))  # 3D is a dimension
        return next(filter(state_label, texts), None)

    @property
    def is_energy(self) -> bool:
        """E, energy, E_var or E2; but not E_err, E (error), E/2 or E - 3."""
        match = _ENERGY.fullmatch(self.name)
        if not match or self.is_scaled or self.is_error:
            return False
        return not _NO_LEVEL.search(match[1] or "") and not re.match(r"[0-9]+\W", self._tag)

    @property
    def has_two_indices(self) -> bool:
        """E_00 shows that the E_10 beside it is not level 10."""
        return bool(re.match("0[0-9]", self._tag))

    @property
    def _tag(self) -> str:
        match = _ENERGY.fullmatch(self.name)
        return (match[1] or match[2] or "") if match else ""

    @property
    def level(self) -> str | None:
        """The 2 of E2, E_2 or E_2^var. A raised number is an order or a power."""
        match = re.fullmatch(r"([0-9]{1,6})(?:[ _^].*)?", self._tag)
        return match[1] if match and not self.name.startswith("E^") else None


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    if len(text) > _LONGEST:
        return Heading("")
    text = re.sub(r"^[#%]+\s*|^[0-9]+:\s*", "", clean(text))
    text = re.sub("[⁰¹²³⁴-⁹⁻]+", r"^\g<0>", without_tex(text))
    text = unicodedata.normalize("NFKC", text).replace("{", "").replace("}", "")
    if emphasis := _EMPHASIS.match(text):
        text = emphasis[2] + text[emphasis.end() :]
    text = re.sub(
        r"^E\(([0-9]{1,3}(?:[,;] ?[0-9]+)?)\)", lambda m: "E_" + m[1].replace(" ", ""), text
    )
    match = _REMARK.fullmatch(_UNBRACKETED.sub(r"\1 (\2)", text))
    if not match or not match[1]:
        return Heading(text.strip())
    return Heading(match[1], match[2] or match[3] or "")


def corner(text: str) -> tuple[str, ...]:
    """The two names of a heading such as g \\ λ, which labels both the rows and the columns."""
    text = re.sub(r" \\ |(?<=\w)\\(?=l$)", "∖", text)  # which TeX would take for a space or an ł
    match = _CORNER.fullmatch(without_tex(text)) if len(text) <= _LONGEST else None
    return tuple(filter(None, match.groups())) if match else ()


def plain_role(text: str) -> str | None:
    """The role of a heading that has no markup, as the first release read it."""
    return _FIRST_ROLES.get(unicodedata.normalize("NFKC", clean(text)).lower())


def spelling(name: str) -> str:
    """One spelling for a parameter: λ, lambda and lam are the same, and so are V_0 and V0."""
    name = "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))
    name = name.replace("_", "").removeprefix("var")
    return {"lambda": "lam", "ell": "l"}.get(name, name)


def meaning(name: str) -> str:
    """One name for all that may set the same thing: λ and lam, or J and l."""
    return ALIASES.get(spelling(name), _ROLES.get(name, spelling(name)))


def state_label(text: str) -> tuple[int, int] | None:
    """The number and the l of a label such as 2p."""
    match = _LABEL.fullmatch(without_tex(text).strip().lower()) if len(text) < 40 else None
    return (int(match[1]), "spdfghik".index(match[2])) if match else None
