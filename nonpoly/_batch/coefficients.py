"""The columns of a table that states Sturm-Liouville problems.

Elsewhere p, q and w are parameters or notes, so they are roles only in a table with no potential.
"""

from collections.abc import Collection, Mapping

from nonpoly._batch.headings import read_heading
from nonpoly._batch.settings import Conventions
from nonpoly._batch.sheet import Sheet
from nonpoly._errors import InputError, quoted
from nonpoly._formulas.syntax.reading import names_in
from nonpoly._problem.building import COEFFICIENTS, NOT_FOR_STURM
from nonpoly._sheets.numbers import number_text


def is_formula(cell: str) -> bool:
    return bool(names_in(number_text(cell)))


def has_coefficients(sheet: Sheet, conventions: Conventions) -> bool:
    """A lone q of numbers is likelier Mathieu's, with --potential forgotten."""
    headings = [read_heading(text) for text in sheet.header]
    stated = {x.role for x in headings} | {"potential" for x in headings if x.is_v_of_x}
    stated -= {role for role, text in conventions.columns.items() if not text}
    if "potential" in stated:
        return False
    found = {k: name for k, x in enumerate(headings) if (name := conventions.coefficient(x))}
    return (
        any(conventions.columns.get(name) for name in COEFFICIENTS)
        or set(found.values()) == set(COEFFICIENTS)
        or any(is_formula(line.cells[k]) for k in found for line in sheet.lines)
    )


def coefficient_columns(
    header: list[str], free: list[int], conventions: Conventions
) -> dict[str, list[int]]:
    """The columns that may hold each coefficient that --column leaves open."""
    return {
        name: [k for k in free if conventions.coefficient(read_heading(header[k])) == name]
        for name in COEFFICIENTS
        if name not in conventions.columns
    }


def _box(header: list[str], free: list[int], roles: Collection[str]) -> dict[str, int]:
    """Tables of these problems call the interval a and b, and its ends left and right."""
    names = {read_heading(header[k]).name.lower(): k for k in free}
    has_interval, box = {"interval", "xmin", "xmax"} & set(roles), {}
    if not has_interval and names.keys() >= {"a", "b"}:
        box = {"xmin": names["a"], "xmax": names["b"]}
    if (has_interval or box) and "ends" not in roles:
        box |= {x: names[x] for x in ("left", "right") if x in names and x not in roles}
    return box


def _check_one_meaning(heading: str, name: str, conventions: Conventions) -> None:
    if name not in conventions.given:
        raise InputError(
            f"the column {quoted(heading)} may be the coefficient {name}, or the parameter {name} "
            f"of a formula; rename the parameter, or give the coefficient with --{name}"
        )


def sturm_roles(
    header: list[str],
    free: list[int],
    usual: Mapping[str, int],
    parameters: Collection[int],
    conventions: Conventions,
) -> dict[str, int]:
    """From `usual`, the roles that the free columns would have beside a potential."""
    roles = {x: k for x, k in usual.items() if k not in parameters or x not in NOT_FOR_STURM}
    for name, columns in coefficient_columns(header, free, conventions).items():
        own = [k for k in columns if k not in parameters]
        if own[1:]:
            raise InputError(
                f"the columns {quoted(header[own[0]])} and {quoted(header[own[1]])} both mean "
                f"{name}; choose one by its number, as in --column {name}={own[0] + 1}"
            )
        if columns and not own:
            _check_one_meaning(header[columns[0]], name, conventions)
        roles |= {name: own[0]} if own else {}
    rest = [k for k in free if k not in parameters]
    box = _box(header, rest, {*roles, *conventions.columns})
    roles = {x: k for x, k in roles.items() if k not in box.values()} | box
    for name in COEFFICIENTS:
        if conventions.columns.get(name) and roles[name] in parameters:
            del roles[name]
            _check_one_meaning(header[usual[name]], name, conventions)
    for role in (x for x in NOT_FOR_STURM if x in roles):
        claim = f"--claim {roles[role] + 1} if it holds eigenvalues, or " * (role == "lam")
        raise InputError(
            f"the column {quoted(header[roles[role]])} means {role}, which does not go with p, q "
            f"and w; pass {claim}--column {role}= to ignore it"
        )
    return roles
