"""What the user says on the command line."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from nonpoly._batch.headings import COUPLINGS, SETTINGS, Heading, meaning, read_heading, spelling
from nonpoly._formulas.syntax.reading import names_in
from nonpoly._problem.building import COEFFICIENTS, NOT_FOR_STURM, constants_of
from nonpoly._problem.domain import PERIODIC


@dataclass(frozen=True)
class Conventions:
    """How the table is to be read."""

    given: Mapping[str, Any] = field(default_factory=dict)  # values for the columns that it lacks
    columns: Mapping[str, str] = field(default_factory=dict)  # the heading for a role
    claims: tuple[str, ...] = ()
    first_index: int = 0
    principal: bool = False  # n is the principal number
    in_order: bool = False  # the claims of a problem are its levels 0, 1, 2, …
    relative: bool = False  # the claims are measured from level 0
    fill_down: bool = False
    scale: str | None = None
    digits: int = 50
    table: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    is_sturm: bool = False  # p, q and w state the problem, and no potential does

    @property
    def formula_roles(self) -> tuple[str, ...]:
        return tuple(COEFFICIENTS) if self.is_sturm else ("potential",)

    def coefficient(self, heading: Heading) -> str | None:
        name = heading.name.lower()
        return name if self.is_sturm and name in COEFFICIENTS else None

    @cached_property
    def parameters(self) -> set[str]:
        """The names in the options' formulas, by their `spelling`."""
        texts = [*(self.given.get(x, "") for x in self.formula_roles), *option_constants(self)]
        return {spelling(name) for text in texts for name in names_in(text)} - {"x", "r"}

    def sets(self, name: str) -> bool:
        """Whether `name = 1` would change the problem. Letter case counts, as N is not n."""
        if self.is_sturm:
            own = SETTINGS.union(COEFFICIENTS).difference(NOT_FOR_STURM)
        else:
            own = SETTINGS.difference(COUPLINGS if "potential" in self.given else ())
        return meaning(name) in own or spelling(name) in self.parameters

    def states(self, text: str) -> bool:
        """Whether a column with this heading is part of the problem."""
        heading = read_heading(text)
        is_named = heading.name in self.columns.values() and not heading.name.isdecimal()
        return bool(heading.name) and (
            heading.role not in (None, "E")
            or heading.names_states
            or is_named
            or bool(self.coefficient(heading))
            or self.sets(heading.name)
        )


def option_constants(conventions: Conventions) -> list[str]:
    """The texts of the options that take constants, but for a word that names a condition."""
    words = [x for x in conventions.given.get("ends", ()) if x.lower() in ("d", "n", PERIODIC)]
    return [text for text in constants_of(conventions.given) if text and text not in words]


@dataclass(frozen=True)
class Settings:
    file: Path
    conventions: Conventions
    out: Path | None = None
    form: str | None = None
    difference: bool = False
    strict: bool = False
    dry_run: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    allow_long: bool = False
