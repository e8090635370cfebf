"""An entry as a task: from its heading, its cells, the options and the defaults, in that order."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

from nonpoly import _limits
from nonpoly._batch.claims import Claimed, numbers_in, read_claim
from nonpoly._batch.coefficients import is_formula
from nonpoly._batch.entries import Entry
from nonpoly._batch.headings import COUPLINGS, spelling, state_label
from nonpoly._batch.roles import Layout, names_of
from nonpoly._batch.settings import Conventions, option_constants
from nonpoly._batch.sheet import Sheet
from nonpoly._errors import InputError, quoted
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._formulas.syntax.reading import names_in, read_constant, read_parameters
from nonpoly._numbers.inputs import digit_count, exact, integer, parameter
from nonpoly._output.thinning import curves_in
from nonpoly._problem.building import (
    COEFFICIENTS,
    UNIT_OPTIONS,
    build_problem,
    constants_of,
    read_settings,
    scales_of,
)
from nonpoly._problem.constants import names_used
from nonpoly._problem.domain import PERIODIC, speaks_of_period
from nonpoly._sheets.grid import clean
from nonpoly._sheets.numbers import Marks, unmarked, whole
from nonpoly._solver.sweep import Task

CHECKING_DIGITS = 4  # computed past a claim's last place
PAIRS = {"interval": ("xmin", "xmax"), "ends": ("left", "right")}
_INTEGERS = ("dim", "l", "n", "digits")
_TEXTS = ("state", "potential", "parameters", "units", *PAIRS)
_ALWAYS_ROLES = ("mass", "hbar")  # a formula that holds them means the same numbers
_CONSTANTS = ("kinetic", "phase", *_ALWAYS_ROLES, *PAIRS, *PAIRS["interval"], *PAIRS["ends"])
_END_NAMES = {"d": "dirichlet", "n": "neumann", "none": None, "-": None}


class Job(NamedTuple):
    task: Task
    claim: Claimed | None
    scale: fmpq  # the claim is this multiple of the level
    given: dict[str, Any]  # what was stated, in the terms of `build_problem`, with n and digits
    uses: frozenset[tuple[int, str]]  # the columns, each with what it was taken for
    relative: bool = False  # measured from level 0 of the same problem

    @property
    def checking_task(self) -> Task:
        """At enough digits to judge the claim."""
        wanted = self.claim.digits_needed + CHECKING_DIGITS if self.claim else 0
        return self.task._replace(digits=max(self.task.digits, wanted))

    @property
    def statement(self) -> str:
        """Equal for two jobs only if their tasks are."""
        more: dict[str, Any] = {"relative": 1} if self.relative else {}
        more |= {
            f"curve {name}": x.curve._function.digest for name, x in curves_in(self.given).items()
        }
        return json.dumps(self.given | more, sort_keys=True)


def _pair(cell: str, name: str) -> list[str]:
    text = unmarked(cell)
    if name == "ends" and speaks_of_period(text):
        return [text, text]
    text = text[1:-1] if text[:1] in "([" and text[-1:] in ")]" else text
    for separator in (";", ", ", "..", " to ", " ", ","):
        if len(parts := text.split(separator)) == 2:
            return [part.strip(" '\"") for part in parts]
    raise InputError(f"{name} must hold two values, separated by a comma; got {quoted(cell)}")


def _varies(text: str) -> bool:
    return bool({"x", "r"} & set(names_in(text)))


def _kinetic(values: dict[str, Any], parameters: dict[str, str]) -> None:
    """κ = ħ²/2m, where each of the two is 1 unless it is given."""
    if values.keys() & _ALWAYS_ROLES:
        if "kinetic" in values:
            raise InputError("give either kinetic, or mass and hbar, but not both")
        mass, hbar = (values.pop(name, "1") for name in _ALWAYS_ROLES)
        for name, text in (("mass", mass), ("hbar", hbar)):
            if constant_sign(read_constant(text, name, read_parameters(parameters)).tree) != 1:
                raise InputError(f"{name} must be greater than 0; got {quoted(text)}")
        values["kinetic"] = f"({hbar})^2/(2*({mass}))"


def decimal_marks(sheet: Sheet, layout: Layout, choice: str | None) -> Marks:
    columns = {k for role, k in layout.roles.items() if role not in _TEXTS}
    columns |= set(layout.parameters.values())
    claims = layout.claimed

    def numbers() -> Iterator[str]:
        for line in sheet.lines:
            if not line.fault:
                yield from (line.cells[k] for k in columns)
                yield from (part for k in claims for part in numbers_in(line.cells[k]))

    return Marks.of(numbers(), choice)


@dataclass(frozen=True)
class RowReader:
    sheet: Sheet
    layout: Layout
    conventions: Conventions
    marks: Marks

    @cached_property
    def _options(self) -> dict[str, Any]:
        options = {name: x for name, x in self.conventions.given.items() if name not in PAIRS}
        for name, ends in PAIRS.items():
            options |= dict(zip(ends, self.conventions.given.get(name, ()), strict=False))
        return options | dict.fromkeys(PAIRS["ends"] if self.layout.implies_ring else (), PERIODIC)

    @cached_property
    def _scale(self) -> fmpq:
        return parameter(self.conventions.scale or 1, "--scale")

    @cached_property
    def _in_options(self) -> list[str]:
        """The parameters that --kinetic, --phase, --interval and --ends use."""
        return sorted(names_used(option_constants(self.conventions), self.layout.known))

    @cached_property
    def _in_some_row(self) -> set[str]:
        """The parameters that a row may leave unused, since another row or an option uses them."""
        settings, roles = self.conventions.given.get("parameters", ()), self.layout.roles
        columns = [roles[role] for role in _CONSTANTS if role in roles and settings]
        cells = {line.cells[k] for line in self.sheet.lines if not line.fault for k in columns}
        return {*self.layout.names, *(x for cell in cells for x in names_in(unmarked(cell)))}

    def _formulas(self, given: dict[str, Any]) -> list[str]:
        return [given[role] for role in self.conventions.formula_roles if given.get(role)]

    def _value(self, cell: str, role: str) -> str:
        """A cell that varies is read as a potential is, and any other as a number."""
        if (role in ("kinetic", "mass") and _varies(cell)) or (
            role in COEFFICIENTS and is_formula(cell)
        ):
            return self.marks.formula(cell, role)
        return self.marks.value(cell, role)

    def _parameters(
        self, formulas: list[str], cells: list[str], fixed: dict[str, str], options: dict[str, Any]
    ) -> tuple[dict[str, str], dict[int, str]]:
        """Their values, and their columns. Takes what it uses out of `fixed` and `options`."""
        layout, names = self.layout, (*names_of(formulas, self.layout.known), *self._in_options)
        found = dict(options.pop("parameters", {}))
        if formulas and "parameters" in layout.roles:
            found |= read_settings(unmarked(cells[layout.roles["parameters"]]) or None)
        columns = {}
        for name in names:
            key = spelling(name)
            if key in COUPLINGS and key in options:
                found.setdefault(name, options.pop(key))
            if (column := layout.parameters.get(key)) is not None and clean(cells[column]):
                found[name], columns[column] = self.marks.value(cells[column], name), name
            if key in fixed:
                if column in columns and self.marks.value(fixed[key], name) != found[name]:
                    raise InputError(
                        f"{name} is given both by its column and by the claim's heading"
                    )
                is_role = key in _ALWAYS_ROLES and not names_used(scales_of(options), [name])
                text = fixed[key] if is_role else fixed.pop(key)
                found[name] = self.marks.value(text, name)
            has_variable = any({"x", "r"} & set(names_in(formula)) for formula in formulas)
            if column is not None and name not in found and has_variable:
                raise InputError(f"the cell of {name} is empty; fill it, or pass --set {name}=…")
        for name, label in curves_in(self.conventions.given).items():
            if found[name] != label:  # U(r) would become a product
                raise InputError(
                    f"{name} is the curve of --curve, and the row gives it a value too"
                )
            found[name] = label
        return found, columns

    @property
    def labels_are_principal(self) -> bool:
        conventions = self.conventions
        return conventions.principal or (self.layout.is_principal and not conventions.first_index)

    def _labelled(self, text: str, stated: dict[str, Any]) -> dict[str, Any]:
        """The l of a label such as 2p, and its nodes."""
        if not (label := state_label(text)):
            raise InputError(f"the state must be a label such as 1s or 2p; got {quoted(text)}")
        number, l = label
        nodes = number - (l + 1 if self.labels_are_principal else self.layout.first_label)
        if nodes < 0:
            raise InputError(f"there is no state {quoted(text)} if n is the principal number")
        if "n" in stated or whole(stated.get("l", str(l)), "l") != l:
            raise InputError(
                f"the state {quoted(text)} gives n and l, but they are given otherwise too"
            )
        return {"l": str(l), "nodes": nodes}

    def _stated(self, entry: Entry) -> tuple[dict[str, Any], set[tuple[int, str]]]:
        cells, options = entry.line.cells, dict(self._options)
        fixed = dict(entry.claim.fixed) if entry.claim else {}
        roles = {role: k for role, k in self.layout.roles.items() if clean(cells[k])}
        values: dict[str, Any] = {}
        spent: dict[int, str] = {}
        if "potential" in roles:
            if any(x.is_potential for x in curves_in(self.conventions.given).values()):
                raise InputError(
                    "--curve FILE is the potential, and the row gives one too; to use the points "
                    "in a formula write --curve U=FILE, and U(r) there"
                )
            values["potential"] = self.marks.formula(cells[roles["potential"]])
        for name in roles.keys() & COEFFICIENTS.keys():
            values[name] = self._value(cells[roles[name]], name)
        formulas = self._formulas(options | values)
        if formulas or self._in_options:
            values["parameters"], spent = self._parameters(formulas, cells, fixed, options)
            # The l of l*(l+1)/r^2 must not count twice, nor the g of a formula be the paper's.
            twice = {*_ALWAYS_ROLES, *self.conventions.columns}
            for role, k in list(roles.items()):
                is_foreign = role in COUPLINGS and k in self.layout.parameters.values()
                if is_foreign or (k in spent and role not in twice):
                    del roles[role]
        if both := sorted(
            x for x in roles.keys() & fixed.keys() if clean(cells[roles[x]]) != fixed[x]
        ):
            raise InputError(f"{both[0]} is given both by its column and by the claim's heading")
        texts = {role: cells[k] for role, k in roles.items()} | fixed
        uses = {(k, role) for role, k in roles.items()}
        uses |= {(k, f"the parameter {name}") for k, name in spent.items()}
        for name in texts.keys() & PAIRS.keys():
            texts |= dict(zip(PAIRS[name], _pair(texts[name], name), strict=True))
        values |= {x: self._value(text, x) for x, text in texts.items() if x not in _TEXTS}
        if "state" in texts:
            values |= self._labelled(texts["state"], options | values)
        for name in values.keys() & {*COUPLINGS, "gamma"}:
            if name == "gamma" or not formulas:
                exact(values[name], name)  # in a cell, anything but a number is likely a slip
        if "units" in texts:
            values["units"] = unmarked(texts["units"])
        if values.keys() & _ALWAYS_ROLES:
            options.pop("kinetic", None)
        elif "kinetic" in values:
            options = {name: x for name, x in options.items() if name not in _ALWAYS_ROLES}
        # Journals know a row with only such columns by its kinetic.
        is_plain = not (options.keys() & UNIT_OPTIONS or "units" in values)
        if is_plain and not _varies(values.get("mass", "")):
            _kinetic(values, (options | values).get("parameters", {}))
        return options | values, uses

    def _used_parameters(self, given: dict[str, Any], cells: list[str]) -> dict[str, str]:
        """Without those that only other rows use. One that nothing uses stays, to be refused."""
        found, column = given.get("parameters", {}), self.layout.roles.get("parameters")
        used = {*names_of(self._formulas(given), self.layout.known)}
        if found.keys() - used:
            used |= names_used(constants_of(given), found)
            if column is not None:
                used |= read_settings(unmarked(cells[column]) or None).keys()
        return {x: value for x, value in found.items() if x in used or x not in self._in_some_row}

    def job(self, entry: Entry) -> Job:
        line, conventions, width = entry.line, self.conventions, len(self.sheet.header)
        if line.fault:
            raise InputError(line.fault)
        if len(line.cells) > width:
            raise InputError(
                f"{len(line.cells)} cells under {width} headings; "
                "a cell that holds the delimiter, such as a decimal comma, must be quoted"
            )
        given, uses = self._stated(entry)
        if conventions.is_sturm and not self._formulas(given):
            raise InputError("the row gives none of p, q and w; --fill-down repeats the row above")
        given |= {name: whole(given[name], name) for name in _INTEGERS if name in given}
        if given.keys() & PAIRS["interval"]:
            if not given.keys() >= set(PAIRS["interval"]):
                raise InputError("the interval needs both of its ends, xmin and xmax")
            given["interval"] = [_infinite(given.pop(name)) for name in PAIRS["interval"]]
        if given.keys() & PAIRS["ends"]:
            ends = [str(given.pop(name, "none")) for name in PAIRS["ends"]]
            given["ends"] = [_end(end) for end in ends]
        given["parameters"] = self._used_parameters(given, line.cells)
        given = {name: value for name, value in given.items() if value != {}}
        if conventions.principal and ("gamma" in given or not given.keys() & {"n", "nodes"}):
            raise InputError("--principal needs n, and l rather than gamma")
        first = given.get("l", 0) + 1 if conventions.principal else conventions.first_index
        if "nodes" in given:
            given["n"] = given.pop("nodes")
        elif "n" in given:
            given["n"] = integer(given["n"], "n", first, _limits.LEVEL) - first
        given["digits"] = digit_count(given.get("digits", conventions.digits))
        problem = build_problem(dict.fromkeys(self.layout.roles) | given)
        claim = None
        if entry.claim:
            name = self.sheet.header[entry.claim.positions[0]][:40]
            claim = read_claim([line.cells[k] for k in entry.claim.positions], name, self.marks)
            if claim and claim.digits_needed + CHECKING_DIGITS > _limits.DIGITS:
                raise InputError(
                    f"checking {name} would take more than the limit of {_limits.DIGITS} digits"
                )
        task = Task(problem, given.get("n", 0), given["digits"])
        return Job(task, claim, self._scale, given, frozenset(uses), conventions.relative)


def _infinite(end: str) -> str:
    return re.sub(r"(?i)^\+?(-?) ?(?:inf(?:inity|ty)?|∞|oo)$", r"\1inf", end)


def _end(text: str) -> str | None:
    name = text.lower()
    return _END_NAMES.get(name, name if name in ("dirichlet", "neumann") else text)
