"""Which lines round and under the header set values, and which are rows."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from nonpoly._batch.claims import is_number
from nonpoly._batch.header import across, without_index
from nonpoly._batch.headings import SETTINGS, meaning, read_heading, state_label
from nonpoly._batch.prose import NAME, alluded_to, holds_results, line_text, settings_in, value_of
from nonpoly._batch.search import FORMULA, Place
from nonpoly._batch.sections import Sections, Setting
from nonpoly._batch.settings import Conventions
from nonpoly._errors import InputError, quoted
from nonpoly._problem.building import COEFFICIENTS
from nonpoly._sheets.grid import Line

_LOOSE = re.compile(r"\b([^\W\d]\w*)(?: is|:)? [-+]?[0-9][0-9.]*")  # as in `l 1` or `l is 1`
_ROW = re.compile(r"(?=(?:.*\t)?-?[0-9]+(?:\.[0-9]+)?(?:\t|$))[^=≈→]*")
_PARTNERS = {"hbar": "mass", "xmin": "xmax", "xmax": "xmin"}
DEFAULTS = {"l": "0", "n": "0", "B": "1", "kinetic": "1"}


def _names_level(text: str) -> bool:
    return bool(read_heading(text).level or read_heading(text).label)


def _as_kinetic(found: dict[str, str | None]) -> dict[str, str | None]:
    """With ħ²/2m in place of a mass and ħ that are plain numbers."""
    rest = {name: x for name, x in found.items() if meaning(name) not in ("mass", "hbar")}
    values = {meaning(name): value_of(x or "") for name, x in found.items()}
    mass, hbar = values.get("mass", ""), values.get("hbar", value_of("1"))
    if isinstance(mass, str) or isinstance(hbar, str) or not mass:
        return found
    return rest | {"kinetic": str(hbar**2 / (2 * mass))}


@dataclass
class Body:
    """Sorts the lines of a table into rows and settings."""

    header: list[str]
    source: list[Line]
    place: Place
    conventions: Conventions
    sections: Sections
    agreed: set[int] = field(default_factory=set)

    @cached_property
    def _texts(self) -> list[int]:
        """The columns whose cells may hold = and no number."""
        named = self.conventions.columns.values()
        return [
            k
            for k, heading in enumerate(map(read_heading, self.header))
            if heading.role in ("potential", "parameters")
            or heading.is_v_of_x
            or self.conventions.coefficient(heading)
            or self.header[k] in named
        ]

    @cached_property
    def _known(self) -> set[str]:
        cells = {
            cell for line in self.source for k in self._texts for cell in line.cells[k : k + 1]
        }
        names = {meaning(name) for cell in cells for name in NAME.findall(cell)} - {"x", "r", "e"}
        return {
            *filter(self.conventions.sets, (*SETTINGS, *COEFFICIENTS)),
            *map(meaning, self.conventions.parameters),
            *names,
        }

    @cached_property
    def _own(self) -> set[str]:
        """What the header or --column provides, and a title therefore only talks about."""
        own = set(map(meaning, self.conventions.columns)) | (
            {"n"} if self.conventions.in_order else set()
        )
        for text in self.header:
            heading = read_heading(text)
            own |= {heading.role or "", meaning(heading.name)} - {"n" * (heading.name == "N")}
            own |= set() if self.conventions.states(text) else set(map(meaning, heading.settings))
            own |= {self.conventions.coefficient(heading) or ""}
            own |= {"n"} if heading.level else set()
            own |= {"n", "l"} if heading.label or heading.names_states else set()
        return own

    def _set(self, found: dict[str, str | None], position: int, text: str) -> None:
        where = f"{self.place.grid.unit} {self.source[position].number}"
        for name, stated in found.items():
            # In prose nothing marks where a formula ends: p = 2 exp(x) would be taken as 2.
            value = None if self.conventions.is_sturm and name in COEFFICIENTS else stated
            is_new = value and not read_heading(name).is_energy
            if is_new or meaning(name) in (*self._known, *self.sections.in_force):
                fault = f"cannot read one value of {name} in {where}, {quoted(text)}"
                self.sections.set(name, Setting(value or "", position, "" if value else fault))

    @cached_property
    def _has_points(self) -> bool:
        return any(re.fullmatch(r"-?[0-9]+\.[0-9]+", x) for line in self.source for x in line.cells)

    def _in_prose(self, text: str, is_title: bool = False) -> dict[str, str | None]:
        """ħ = 1 alone says nothing, as the mass may have another name; nor does a grid's rmax."""
        loose = _LOOSE.fullmatch(text.lstrip("#% "))
        found = {loose[1]: None} if loose and ":" not in text else settings_in(text)
        named = set(map(meaning, found))
        lone = {name for name, partner in _PARTNERS.items() if partner not in named}
        wanted = self._known - self._own - lone.difference(self.conventions.parameters)
        found = {
            name: None if re.fullmatch("[0-9]+,[0-9]+", x or "") and self._has_points else x
            for name, x in found.items()
            if meaning(name) in wanted
        }
        return {} if not found or holds_results(text, not is_title) else found

    @cached_property
    def _options(self) -> dict[str, str]:
        given = self.conventions.given
        pairs = (*given.items(), *given.get("parameters", {}).items())
        return {meaning(name): str(value) for name, value in pairs}

    def _is_idle(self, key: str, value: str | None) -> bool:
        """Whether a setting only repeats an option or a default, and so needs no column."""
        is_radial = "r" in NAME.findall(self._options.get("potential", "r")) and not self._texts
        usual = DEFAULTS | ({"dim": "3"} if is_radial else {})
        usual |= (COEFFICIENTS if self.conventions.is_sturm else {}) | self._options
        if "mass" in self._options:
            del usual["kinetic"]
        return key in usual and value_of(value or "") == value_of(usual[key])

    def read_title(self, text: str, position: int) -> None:
        found, options = self._in_prose(text, is_title=True), self._options
        if "kinetic" in options and "mass" not in self.conventions.parameters:
            found = _as_kinetic(found)
            found = {x: value for x, value in found.items() if meaning(x) not in self._own}
        for name, value in found.items():
            key = meaning(name)
            if (earlier := self.sections.in_force.get(key)) and earlier.value != value:
                value = None
            if self._is_idle(key, value):
                self.agreed.add(position)
            elif key not in options:
                self._set({name: value}, position, text)
            elif value and is_number(value):
                raise InputError(
                    f"{quoted(text)} sets {name} = {value}, but an option gives {options[key]}; "
                    f"drop the option, or pass --column {name}= to ignore the file's value"
                )

    def read_comment(self, line: Line, position: int) -> None:
        text = line_text(line.cells)
        for name, value in self._in_prose(text).items():
            if meaning(name) not in self.sections.in_force and self._is_idle(meaning(name), value):
                self.agreed.add(position)
            else:
                self._set({name: value}, position, text)

    def _check_not_header(self, line: Line, cells: list[str]) -> None:
        states = self.conventions.states
        named = {cell for cell in cells if states(cell) or read_heading(cell).is_energy}
        is_header = len(named) > 1 and any(states(cell) for cell in named if cell in self.header)
        renames = any(
            _names_level(cell) and _names_level(heading) and cell != heading
            for cell, heading in zip(cells, self.header, strict=False)
        )
        if (is_header or renames) and not any(map(is_number, cells)):
            raise InputError(
                f"{self.place.grid.unit} {line.number} is a second header; a file holds one"
            )

    def is_subheading(self, line: Line, position: int) -> bool:
        """Takes its settings. One with a number that is not understood ends those in force."""
        if _ROW.fullmatch("\t".join(line.cells)):  # most lines of a long table
            return False
        states = self.conventions.states
        cells = without_index(line.cells, self.header, states)
        is_across = bool(across(cells if cells[0] or not line.cells[0] else cells[1:]))
        is_one = len(set(cells) - {""}) == 1 and len(self.header) > 1
        is_text = any(cell for k in self._texts for cell in cells[k : k + 1])
        text = line_text(cells, " " if self.place.grid.is_guess else ", ")
        is_in_texts = all(k in self._texts for k, cell in enumerate(cells) if cell)
        if self.conventions.is_sturm and is_in_texts and not re.search("(?<![<>])=|[≈→]", text):
            return False  # p = w, as for Bessel and Hermite, is no heading across the columns
        loose = (
            [x for x in _LOOSE.findall(text) if meaning(x) in self._known]
            if is_one or is_across
            else []
        )
        if not (is_across or loose or re.search("[=≈→]", text)):
            self._check_not_header(line, [] if is_text else cells)
            return False
        if is_text and not is_across and (not is_one or FORMULA.search(text) or not cells[0]):
            return False
        if holds_results(text) or (not line.fault and any(map(is_number, cells))):
            if "=" in cells[0] and not states(self.header[0]):
                self._set(self._in_prose(cells[0]), position, cells[0])  # a label of its row
            elif not is_across:  # a bad row, which may have been meant to set something
                pairs = zip(cells, self.header, strict=False)
                stray = ", ".join(x for x, name in pairs if line.fault or states(name))
                self._set(dict.fromkeys(self._in_prose(stray, True)), position, text)
            return is_across
        found: dict[str, str | None] = {"state": text} if state_label(text) else settings_in(text)
        if not (is_across or is_one or self._known & set(map(meaning, found))):
            return False
        in_force = self.sections.names.values()
        if FORMULA.search(text) and "=" in text:
            found = {"potential": None}
        elif not any(found.values()) and re.search("[0-9]", text) and "ontinued" not in text:
            found |= dict.fromkeys((*in_force, *loose))
        ended = {*alluded_to(text), *(meaning(name.swapcase()) for name in found)}
        found |= {x: None for x in in_force if meaning(x) in ended - set(map(meaning, found))}
        self._set(found, position, text)
        return True
