"""Which column of a sheet is taken for what."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

from nonpoly._batch.claim_columns import ClaimColumn, claim_columns, found_claims
from nonpoly._batch.claims import is_number
from nonpoly._batch.coefficients import coefficient_columns, sturm_roles
from nonpoly._batch.headings import (
    ALIASES,
    ROLES,
    meaning,
    plain_role,
    read_heading,
    spelling,
)
from nonpoly._batch.numbering import (
    check_index,
    counting,
    in_order,
    is_index_of_levels,
    quantum_numbers,
)
from nonpoly._batch.prose import NAME, settings_in
from nonpoly._batch.rings import ring_roles
from nonpoly._batch.settings import Conventions, option_constants
from nonpoly._batch.sheet import Sheet
from nonpoly._errors import InputError, quoted, reading_warnings_to
from nonpoly._formulas.syntax.reading import names_in, parse
from nonpoly._problem.building import COEFFICIENTS
from nonpoly._problem.constants import names_used
from nonpoly._sheets.grid import clean

_PAIR = re.compile(r"\((?:n|n_r|v)[,; ]+[lℓJ]\)")
_BOX = {"a": "xmin", "b": "xmax", "left": "left", "right": "right"}


@dataclass(frozen=True)
class Layout:
    roles: dict[str, int]
    parameters: dict[str, int]  # by `spelling`; a row uses those that its formula holds
    claims: list[ClaimColumn]
    names: frozenset[str]  # of every formula and constant option, as typed
    known: tuple[str, ...]  # names that may be parameters
    twins: frozenset[int]  # columns that only repeat one of these
    is_principal: bool  # whether the 2 of a label 2p is n + l + 1
    first_label: int  # or else the number of the lowest label of each l
    implies_ring: bool  # the columns a, b and phase stand for periodic ends

    @property
    def stated(self) -> set[int]:
        """The columns that state the problem."""
        return {*self.roles.values(), *self.parameters.values()}

    @property
    def claimed(self) -> set[int]:
        return {k for claim in self.claims for k in claim.positions}


@lru_cache(maxsize=1024)
def _formula_names(formula: str, known: tuple[str, ...]) -> tuple[str, ...]:
    """The names of a formula, but for an x or r that must be its variable."""
    if not re.search(r"[^\W\drx]", formula):
        return ()
    if "delta" in map(spelling, known):  # a column δ makes delta(r + 1) a product too
        known = (*known, "delta", "δ")
    try:
        with reading_warnings_to(None):  # the problem warns, with the names that it really has
            names = parse(formula, known).names
    except InputError:
        names = names_in(formula)
    variable = next((name for name in ("x", "r") if name in names), None)
    return tuple(name for name in names if name != variable)


def names_of(formulas: Iterable[str], known: tuple[str, ...]) -> list[str]:
    return [name for formula in formulas for name in _formula_names(formula, known)]


def _position(header: list[str], text: str, option: str) -> list[int]:
    """The columns with this heading: as typed, else without its markup, else by number."""
    wanted = read_heading(text)
    for matches in (
        lambda heading: heading == text.strip(),
        lambda heading: read_heading(heading) == wanted,
        lambda heading: spelling(read_heading(heading).name) == spelling(wanted.name or text),
    ):
        if found := [k for k, heading in enumerate(header) if matches(heading)]:
            return found
    if re.fullmatch("[0-9]{1,4}", text) and 1 <= int(text) <= len(header):
        return [int(text) - 1]
    raise InputError(
        f"{option}: there is no column {quoted(text)}; the headings are "
        f"{', '.join(map(quoted, header[:20]))}, or give a number from 1"
    )


def _named_columns(header: list[str], conventions: Conventions) -> dict[str, int]:
    named = {}
    for role, text in conventions.columns.items():
        if text:
            first, *others = _position(header, text, "--column")
            if others:
                raise InputError(f"--column: several columns are {quoted(text)}; give a number")
            named[role] = first
    return named


def _roles(header: list[str], free: list[int], parameters: Collection[int]) -> dict[str, int]:
    headings = {k: read_heading(header[k]) for k in free}
    names = {heading.name: k for k, heading in headings.items()}
    roles: dict[str, int] = {}
    if names.keys() >= _BOX.keys() and not {names["a"], names["b"]} & set(parameters):
        roles = {role: names[name] for name, role in _BOX.items()}

    def weakness(k: int) -> tuple[bool, bool]:
        return k in parameters, not plain_role(header[k])

    for k in sorted(set(free) - set(roles.values()), key=lambda k: (weakness(k), k)):
        role = headings[k].role
        first = roles.setdefault(role, k) if role and role != "E" else k
        if first != k and weakness(first) == weakness(k) and k not in parameters:
            raise InputError(
                f"the columns {quoted(header[first])} and {quoted(header[k])} both mean {role}; "
                "rename one, or give it a role with --column (the dimension is dim)"
            )
    if "potential" in roles and not roles.keys() >= {"lam", "g"}:  # a note such as "g (old)"
        notes = [role for role in ("lam", "g", "B") if role in roles and weakness(roles[role])[1]]
        roles = {role: k for role, k in roles.items() if role not in notes}
    if not roles.keys() & {"lam", "potential"}:
        for k, heading in headings.items():
            if heading.is_v_of_x:
                roles["potential"] = k
    return roles


def _formulas(
    sheet: Sheet, free: list[int], named: dict[str, int], conventions: Conventions
) -> set[str]:
    """Those of the options and of every row."""
    if conventions.is_sturm:
        found = coefficient_columns(sheet.header, free, conventions).values()
        columns = [*chain(*found), *(named[name] for name in COEFFICIENTS if name in named)]
    else:
        column = named.get("potential", _roles(sheet.header, free, free).get("potential"))
        columns = [] if column is None else [column]
    cells = {clean(line.cells[k]) for line in sheet.lines for k in columns}
    return cells | {conventions.given.get(role, "") for role in conventions.formula_roles}


def _check_complete(sheet: Sheet, stated: set[str], conventions: Conventions) -> None:
    if conventions.is_sturm:
        if not stated & {"interval", "xmin", "xmax"}:
            raise InputError(
                "p, q and w need an interval: give --interval, or the columns a and b (xmin and "
                "xmax, if a or b is a parameter)"
            )
    elif "potential" not in stated and (missing := [x for x in ("lam", "g") if x not in stated]):
        family = ", or a formula in the columns' names with --potential or with --p, --q and --w"
        family *= len(missing) > 1
        raise InputError(
            f"the table has no column {' or '.join(missing)}; give "
            f"{' and '.join(f'--{name}' for name in missing)}{family}, or name the column as in "
            f"--column {missing[0]}=HEADING. The headings are "
            f"{', '.join(map(quoted, sheet.header[:20]))}"
        )


def _twins(sheet: Sheet, free: list[int], conventions: Conventions) -> set[int]:
    """Columns that are printed again, with the same cells. Scaled headings are refused."""
    first: dict[str, int] = {}
    twins = set()
    for k in free:
        heading = read_heading(sheet.header[k])
        is_other = heading.settings or heading.is_error or "E" in heading.name
        names = [x for x in NAME.findall(heading.name) if conventions.states(x) and not is_other]
        if heading.is_scaled and names and not {meaning(names[0])} & conventions.columns.keys():
            raise InputError(
                f"the heading {quoted(sheet.header[k])} may mean that its cells are to be "
                f"multiplied, or that they have been; write the values of {names[0]} in full"
            )
        if _PAIR.fullmatch(heading.name) and "n" not in conventions.columns:
            raise InputError(f"give each number of {quoted(heading.name)} a column of its own")
        if not conventions.states(sheet.header[k]):
            continue
        other = first.setdefault(spelling(heading.name), k)
        if other != k and all(x.cells[k] == x.cells[other] for x in sheet.lines if not x.fault):
            twins.add(k)
    # What stands between two claims may belong to the second alone.
    energies = [k for k in free if read_heading(sheet.header[k]).is_energy] or [0]
    is_shared = all(k in twins or not energies[0] < k < energies[-1] for k in first.values())
    return twins if is_shared else set()


def _parameter_columns(
    header: list[str], free: list[int], spellings: Collection[str]
) -> dict[str, int]:
    found: dict[str, int] = {}
    for k in free:
        name = spelling(read_heading(header[k]).name)
        if name in spellings and found.setdefault(name, k) != k:
            raise InputError(
                f"the columns {found[name] + 1} and {k + 1}, {quoted(header[found[name]])} and "
                f"{quoted(header[k])}, both give {name}, and are not blocks side by side; choose "
                f"one by its number, as in --column {name}={k + 1}"
            )
    return found


def _check_sides(header: list[str], claims: list[ClaimColumn], stated: set[int]) -> None:
    first: dict[str, int] = {}
    for k in (claim.positions[0] for claim in claims):
        if between := sorted(stated.intersection(range(first.setdefault(header[k], k), k))):
            raise InputError(
                f"{quoted(header[between[0]])} stands between two columns {quoted(header[k])}, and "
                "may belong to one or to both; name one by its number with --claim"
            )


def _check_understood(text: str, conventions: Conventions, stated: Collection[str]) -> None:
    """The heading of a claim may set a name in a way that is not read, as in E (2l = 2)."""
    for name in settings_in(", ".join(read_heading(text).words)):
        if conventions.sets(name) and meaning(name) not in map(meaning, stated):
            raise InputError(
                f"cannot read one value of {name} in the heading {quoted(text)}; "
                f"write it as in E ({name} = 1)"
            )


def read_layout(sheet: Sheet, conventions: Conventions) -> Layout:
    header, given = sheet.header, conventions.given
    named = _named_columns(header, conventions)
    claimed = [k for text in conventions.claims for k in _position(header, text, "--claim")]
    free = [k for k in range(len(header)) if k not in (*named.values(), *claimed)]
    twins = _twins(sheet, free, conventions)
    free = [k for k in free if k not in twins]
    headings = list(map(read_heading, header))
    # Beside another sign of the level, and in a known dimension, N is the size of a basis.
    levels = [k for k in (*claimed, *free) if headings[k].is_energy and headings[k].level]
    has_dim = {"dim", "gamma"} & {*given, *named, *(heading.role for heading in headings)}
    has_level = (
        levels
        or conventions.in_order
        or any(
            x.name == "n" or x.names_states or ALIASES.get(spelling(x.name)) == "n"
            for x in headings
        )
    )
    sizes = [k for k in free if headings[k].name == "N" and has_dim and has_level]

    formulas = _formulas(sheet, free, named, conventions)
    all_roles = (*ROLES, *COEFFICIENTS) if conventions.is_sturm else ROLES
    candidates = {heading.name: k for k, heading in enumerate(headings) if k not in claimed}
    settings = [name for heading in headings for name in heading.settings]
    known = (*candidates, *settings, *named, *given.get("parameters", ()))
    known = tuple(
        name for name in known if name.isidentifier() and name not in ("x", "r", "E", "e")
    )
    names = frozenset(names_of(formulas, known))
    names |= names_used(option_constants(conventions), known)
    spellings = set(map(spelling, names))
    chosen = set(map(spelling, conventions.columns))
    offered = [k for k in range(len(header)) if k not in (*claimed, *twins)]
    parameters = _parameter_columns(header, offered, spellings - chosen)
    ignored = spellings & {x for x, text in conventions.columns.items() if x in ROLES and not text}
    ignored -= {"phase"}  # as a parameter it has no role to end
    parameters |= _parameter_columns(header, offered, ignored)  # --column l= only ends its role
    for name, k in named.items():
        if spelling(name) in spellings:
            parameters[spelling(name)] = k
        elif name not in all_roles:
            raise InputError(
                f"--column: {quoted(name)} is neither a parameter of the formula nor one of "
                f"{', '.join(all_roles)}"
            )

    unnamed = [k for k in free if headings[k].role not in conventions.columns and k not in sizes]
    roles = _roles(header, unnamed, parameters.values())
    # The mass of --kinetic 0.038/mass serves that formula, and does not replace it.
    in_kinetic = {parameters.get(spelling(x)) for x in names_used([given.get("kinetic")], known)}
    roles = {role: k for role, k in roles.items() if k not in in_kinetic}
    if "potential" in given:  # G is then a term value, and not the oscillator's g
        roles = {role: k for role, k in roles.items() if headings[k].name != "G"}
    roles |= {role: k for role, k in named.items() if role in all_roles}
    if conventions.is_sturm:
        roles = sturm_roles(header, free, roles, parameters.values(), conventions)
    roles, implies_ring = ring_roles(sheet, free, roles, parameters, conventions)
    if roles.get("n") in set(free) - set(parameters.values()):
        check_index(sheet, roles["n"], levels, {*roles, *(has_dim if levels else ())})
    rest = [k for k in free if k not in (*roles.values(), *parameters.values())]
    stated = {*roles, *given, *conventions.columns, *["n"] * bool(levels or conventions.in_order)}
    if any(spelling(headings[k].name) == "nr" for k in rest) and "n" not in conventions.columns:
        stated -= set() if conventions.principal else {"n"}  # beside n_r, n is the principal number
    is_line = given.get("dim") == "1" or conventions.is_sturm
    roles |= quantum_numbers(sheet, rest, stated | ({"l"} if is_line else set()))
    is_doubled = any(heading.has_two_indices for heading in headings)
    rest = [k for k in rest if k not in roles.values() and not (is_doubled and headings[k].level)]
    groups: list[tuple[int, ...]] = [(k,) for k in dict.fromkeys(claimed)]
    varied = names.union(COEFFICIENTS if conventions.is_sturm else ())  # as in E (w = 2)
    groups = groups or list(found_claims(sheet, rest, varied))
    claims = claim_columns(sheet, groups, varied, is_doubled or bool(roles.keys() & {"n", "state"}))
    _check_sides(header, claims, {*roles.values(), *parameters.values()})
    own = {*roles, *parameters, *given, *given.get("parameters", ()), *conventions.columns}
    for claim in claims:
        _check_understood(header[claim.positions[0]], conventions, {*own, *claim.fixed})
    if conventions.in_order:
        claims = in_order(sheet, claims, rest, roles | parameters, conventions)
    elif is_index_of_levels(sheet, claims, {*stated, *roles}):
        roles["n"] = 0
    if not claims and len(numbers := list(filter(is_number, header))) > 1:
        raise InputError(
            f"the headings {quoted(numbers[0])} and {quoted(numbers[1])} are numbers, and nothing "
            "says of what; head them as in n=0, or pass --in-order. A table with a quantity in "
            "each row must be transposed"
        )
    fixed = (name for claim in claims for name in claim.fixed)
    _check_complete(sheet, {*roles, *given, *fixed}, conventions)
    is_principal, first = counting(sheet, roles.get("state"), claims)
    return Layout(
        roles, parameters, claims, names, known, frozenset(twins), is_principal, first, implies_ring
    )
