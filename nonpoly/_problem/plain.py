"""Python functions and pint's Quantities among a Potential's arguments, as text."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from nonpoly._errors import InputError, reading_warnings_to
from nonpoly._formulas.curves.curve import as_curve
from nonpoly._formulas.exact.tree import Name, Tree
from nonpoly._formulas.syntax.reading import as_formula, parse, read_parameters
from nonpoly._numbers.inputs import is_quantity, is_sympy
from nonpoly._problem.angular import ANGULAR_NAMES
from nonpoly._problem.kinetic import unit_constants
from nonpoly._units import HBAR_NAMES

if TYPE_CHECKING:
    from nonpoly._units.system import Units

_FORMULAS = ("potential", "kinetic", "mass")


def _entries(given: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    yield from ((name, given[name]) for name in _FORMULAS)
    yield from (("interval", end) for end in given["interval"] or ())


def _trees(given: Mapping[str, Any], known: Collection[str]) -> Iterator[tuple[str, Tree]]:
    for role, formula in _entries(given):
        if isinstance(formula, str) or is_sympy(formula):
            with suppress(InputError), reading_warnings_to(None):  # it is read again
                tree = parse(formula, known, lone_e=True).tree
                yield role, tree


def plain_arguments(
    units: "Units | None", hbar: object, geometry: Mapping[str, object], **given: Any
) -> list[Any]:
    """`potential`, `kinetic`, `mass`, `interval` and `parameters`, in the order given."""
    settings = given["parameters"] if isinstance(given["parameters"], Mapping) else {}
    everything = [*(value for _, value in _entries(given)), *settings.values()]
    if not any(callable(x) or is_quantity(x) for x in everything):
        return [*given.values()]
    with reading_warnings_to(None):
        names = {
            key: next(iter(read_parameters({key: as_curve(x) or 1}))) for key, x in settings.items()
        }
    known = {*names.values(), *(unit_constants(units) if hbar is None else HBAR_NAMES)}
    scales = {name: given[name] for name in ("kinetic", "mass")}
    stated = {name: x for name, x in {**geometry, **scales}.items() if name not in known}
    for name in _FORMULAS:
        function, given[name] = given[name], as_formula(given[name], name, known)
        if function is not given[name]:
            from nonpoly._formulas.syntax.from_python import check_defaults

            check_defaults(function, name, {key: x for key, x in stated.items() if key != name})
    if any(map(is_quantity, everything)):
        from nonpoly._units.quantities import plain_constant, plain_parameters

        def plain(value: object, role: str) -> object:
            return plain_constant(value, role, role, units) if is_quantity(value) else value

        held = {names[key]: x for key, x in settings.items() if is_quantity(x)}
        trees = [*_trees(given, known)]
        for role, tree in trees:  # Here a wrong dimension is no matter of doubt.
            if isinstance(tree, Name) and tree.text in held:
                plain_constant(held[tree.text], tree.text, role, units)
        texts = plain_parameters(held, units, trees, {*names.values(), *ANGULAR_NAMES})
        given |= {name: plain(given[name], name) for name in _FORMULAS}
        given["interval"] = given["interval"] and [plain(x, "interval") for x in given["interval"]]
        if held:
            given["parameters"] = {key: texts.get(names[key], x) for key, x in settings.items()}
    return [*given.values()]
