"""A problem from options, or from a row of a file."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from nonpoly._errors import InputError, quoted, reading_warnings_to, warn_of_reading
from nonpoly._formulas.exact.collecting import is_even
from nonpoly._formulas.exact.ratio import as_ratio
from nonpoly._formulas.exact.tree import is_constant
from nonpoly._formulas.syntax.binding import constant_sign
from nonpoly._formulas.syntax.reading import (
    Value,
    blaming,
    listed,
    names_in,
    parse,
    read_constant,
    read_parameters,
)
from nonpoly._numbers.inputs import MINUS_SIGNS, exact
from nonpoly._problem import Oscillator, Potential, Problem, RationalPotential, SturmLiouville
from nonpoly._problem.constants import Constants, argument_for, names_used
from nonpoly._problem.domain import PERIODIC
from nonpoly._problem.formulas import free_names
from nonpoly._problem.potential import read_kinetic
from nonpoly._problem.statement import phase_of, statement_of

DIFFERENCE = re.compile(r"[+-]?[0-9.]+\s*-\s*[0-9.]+")
_PHASE_SPAN = re.compile(r"\s*(?:0|-\s*(?:pi|π))\s*-")
_GEOMETRY = ("dim", "l", "gamma")
COUPLINGS = ("lam", "g", "B")
COEFFICIENTS = {"p": "1", "q": "0", "w": "1"}  # with their defaults
NOT_FOR_STURM = ("potential", "kinetic", "mass", "hbar", *COUPLINGS, *_GEOMETRY)
_OSCILLATOR = "B*r^2 + lam*r^2/(1 + g*r^2)"


def read_settings(settings: Mapping[str, Any] | Iterable[str] | None) -> dict[str, Any]:
    """Parameters from a mapping, or from texts such as "a=1" or "a=1; b=2"."""
    if isinstance(settings, Mapping):
        return dict(settings)
    values = {}
    for text in [settings] if isinstance(settings, str) else settings or ():
        for setting in re.split(r"[,;](?=[^,;=]*=)", text):
            name, _, value = (part.strip() for part in setting.partition("="))
            if not name or not value:
                raise InputError(f"--set takes NAME=VALUE, such as a=0.5; got {quoted(text)}")
            if name in values:
                raise InputError(f"--set gives {quoted(name)} twice")
            values[name] = value
    return values


def constants_of(given: Mapping[str, Any]) -> list[Any]:
    """What was typed for kinetic, phase, interval and ends."""
    pairs = (*(given.get("interval") or ()), *(given.get("ends") or ()))
    return [given.get("kinetic"), given.get("phase"), *pairs]


def ends_of(given: Mapping[str, Any]) -> Any:
    """From --ends or --periodic."""
    if given.get("periodic") and given.get("ends"):
        raise InputError("give either --periodic or --ends, but not both")
    return (PERIODIC, PERIODIC) if given.get("periodic") else given.get("ends")


def may_be_degrees(phase: str) -> bool:
    """Whether it is a plain number past a whole turn."""
    with suppress(InputError):
        return 10 * abs(exact(phase, "phase")) > 63
    return False


def refuse_range(text: object, name: str) -> None:
    """0-2 is a range in other options, and must not be read as -2."""
    if isinstance(text, str) and DIFFERENCE.fullmatch(text.translate(MINUS_SIGNS).strip()):
        raise InputError(f"{name} takes one value here, and not a range; got {quoted(text)}")


def _read_option(text: object, name: str, known: Mapping[str, Value]) -> Value:
    refuse_range(text, name)
    return read_constant(text, name, known)


def _domain_arguments(given: Mapping[str, Any]) -> dict[str, Any]:
    found = {"interval": given.get("interval"), "ends": ends_of(given)}
    found = {name: value for name, value in found.items() if value}
    if (phase := given.get("phase")) is None:
        return found
    refuse_range(phase, "phase")
    if _PHASE_SPAN.match(phase.translate(MINUS_SIGNS)):
        raise InputError(
            f"phase {quoted(phase)} may be a difference or a range; write one value, or in levels "
            "a range with its step, as in 0..pi:pi/10"
        )
    if may_be_degrees(phase):
        warn_of_reading("a phase above 2*pi is read in radians too; for 90 degrees write pi/2")
    return found | {"phase": phase}


def _general_arguments(given: Mapping[str, Any], known: Mapping[str, Value]) -> dict[str, Any]:
    """The arguments that only a Potential takes, where they are not its defaults."""
    general = _domain_arguments(given)
    kinetic, constants = given.get("kinetic"), Constants(known)
    if kinetic is not None and (
        free_names(kinetic, known) or read_kinetic(kinetic, constants).shown != 1 or constants.used
    ):
        general["kinetic"] = kinetic
    return general


def _is_even(problem: Potential) -> bool:
    """With one mass and no delta."""
    statement = statement_of(problem)
    return statement.is_plain and is_even(statement.potential)


def _from_formula(formula: object, geometry: dict[str, Any], general: dict[str, Any]) -> Problem:
    if not general:
        with suppress(InputError):
            return RationalPotential(formula, **geometry)
    if "interval" not in general and all(value is None for value in geometry.values()):
        # As for a RationalPotential, so that --kinetic or --set does not change the geometry.
        held: list[str] = []  # until it is known that this is the problem
        try:
            with reading_warnings_to(held.append):
                radial = Potential(formula, dim=3, **general)
        except InputError:
            if "x" not in names_in(str(formula)):  # delta(x) lacks only a geometry
                raise
        else:
            is_in_x = radial._variable == "x" and _is_even(radial) and as_ratio(radial._regular)
            if is_in_x or (radial._variable == "r" and not is_constant(radial._regular)):
                for message in held:
                    warn_of_reading(message)
                return radial
    return Potential(formula, **geometry, **general)


def _from_couplings(
    typed: dict[str, Any],
    known: Mapping[str, Value],
    geometry: dict[str, Any],
    general: dict[str, Any],
) -> Problem:
    """An Oscillator, unless `general` or an irrational coupling needs a Potential."""
    values = {name: _read_option(text, name, known) for name, text in {"B": 1, **typed}.items()}
    for name in ("g", "B"):
        if constant_sign(values[name].tree) != 1:
            raise InputError(f"{name} must be greater than 0; got {quoted(typed[name])}")
    shown = {name: value.shown for name, value in values.items()}
    if not general and all(isinstance(x, Fraction) for x in shown.values()):
        return Oscillator(**shown, **geometry)
    for name, text in typed.items():
        with suppress(InputError):  # a plain number is shown as it was typed
            exact(text, name)
            shown[name] = text
    parameters = general.pop("parameters", {}) | shown
    return Potential(_OSCILLATOR, **geometry, **general, parameters=parameters)


def check_sturm_options(given: Mapping[str, Any]) -> None:
    if other := [name for name in NOT_FOR_STURM if given.get(name) is not None]:
        formulas = (str(given.get(name) or "") for name in COEFFICIENTS)
        is_named = any(other[0] in names_in(formula) for formula in formulas)
        hint = f"; a parameter of theirs is given as --set {other[0]}=VALUE" * is_named
        raise InputError(f"p, q and w state the whole equation, and take no {other[0]}{hint}")


def _from_coefficients(given: Mapping[str, Any], elsewhere: Iterable[object]) -> SturmLiouville:
    check_sturm_options(given)
    if not given.get("interval"):
        raise InputError("p, q and w need an interval, such as --interval 0 1 or -inf inf")
    formulas = {name: given[name] for name in COEFFICIENTS if given.get(name) is not None}
    for name, text in formulas.items():
        refuse_range(text, name)
    settings = read_settings(given.get("parameters"))
    inside = names_used([*formulas.values(), *constants_of(given)], settings)
    outside = names_used(elsewhere, settings)
    kept = {name: x for name, x in settings.items() if name in inside or name not in outside}
    return SturmLiouville(**formulas, **_domain_arguments(given), parameters=kept)


def build_problem(given: Mapping[str, Any], elsewhere: Iterable[object] = ()) -> Problem:
    """From options or from a row of a file; None marks what was not given.

    `elsewhere` holds the command's other constants and formulas, which may use a parameter too.
    """
    if any(given.get(name) is not None for name in COEFFICIENTS):
        return _from_coefficients(given, elsewhere)
    geometry = {name: given.get(name) for name in _GEOMETRY}
    couplings = {name: given[name] for name in COUPLINGS if given.get(name) is not None}
    formula, settings = given.get("potential"), read_settings(given.get("parameters"))
    known = read_parameters(settings)
    general = _general_arguments(given, known)
    if geometry["gamma"] is not None:
        geometry["gamma"] = argument_for(_read_option(geometry["gamma"], "gamma", known).shown)
    outside = names_used([*elsewhere, given.get("gamma"), *couplings.values()], known)
    inside = names_used(constants_of(given), known)
    if outside and formula is not None:
        with reading_warnings_to(None), blaming("potential", formula):
            inside |= set(parse(formula, known).names)
    if kept := {x: value for x, value in settings.items() if x in inside or x not in outside}:
        general["parameters"] = kept
    if formula is not None:
        if couplings:
            named = [name for name in couplings if name in names_in(str(formula))]
            hint = (
                f"; a parameter of the formula is given as --set {named[0]}=VALUE" if named else ""
            )
            raise InputError(f"give either potential or {', '.join(couplings)}, but not both{hint}")
        return _from_formula(formula, geometry, general)
    if taken := [name for name in settings if name in (*COUPLINGS, "r")]:
        meaning = "the variable" if taken[0] == "r" else f"given as --{taken[0]}"
        raise InputError(f"without --potential, {taken[0]} is {meaning}, and takes no --set")
    if missing := [name for name in ("lam", "g") if name not in couplings]:
        alternative = ", or else potential" if "potential" in given and not couplings else ""
        raise InputError(f"{' and '.join(missing)} must be given{alternative}")
    if unused := sorted(kept.keys() - inside):
        raise InputError(f"--set gives {listed(unused)}, which nothing uses")
    return _from_couplings(couplings, known, geometry, general)


def build_oscillator(
    given: Mapping[str, Any], method: str, elsewhere: Iterable[object] = ()
) -> Oscillator:
    problem = build_problem(given, elsewhere)
    if not isinstance(problem, Oscillator):
        raise InputError(f"{method} needs rational values of --lam, --g and --B")
    return problem


class Equation(NamedTuple):
    text: str
    latex: str


def equation_of(problem: Problem) -> Equation | None:
    """Unless it is Schrödinger's with one mass, which needs no saying."""
    if isinstance(problem, SturmLiouville):
        return Equation("-(p y')' + q y = E w y", r"-(p\,y')' + q\,y = E\,w\,y")
    if isinstance(problem, Potential) and not is_constant(statement_of(problem).kinetic):
        return Equation(
            "-∇·(κ∇ψ) + Vψ = Eψ, with the kinetic κ between the derivatives",
            r"-\nabla\cdot((\hbar^2/2m)\,\nabla\psi) + V\psi = E\psi",
        )
    return None


def _assumed_geometry(given: Mapping[str, Any], problem: Problem) -> str | None:
    if given.get("dim") is not None or given.get("gamma") is not None or phase_of(problem):
        return None
    if problem.dim == 1:
        start, _, rate, *_ = problem._domain if isinstance(problem, Potential) else [None] * 3
        side = None if start is None else constant_sign(start)
        could_be_radial = side == 1 or (side == 0 and rate is None)
        return "assumed one dimension" + "; for a radial problem pass --dim" * could_be_radial
    if given.get("l") is not None:
        return "assumed a radial problem in 3 dimensions; for another pass --dim"
    is_in_x = "x" in names_in(str(given.get("potential") or ""))
    reading = "read x as the radius, and assumed" if is_in_x else "assumed"
    line = "one dimension" if given.get("interval") else "the whole line"
    advice = f"{line} pass --dim 1"
    if isinstance(problem, Potential) and not problem.interval and not _is_even(problem):
        advice = "another pass --l, or --dim above 1"  # on the whole line, r could be x or |x|
    return f"{reading} a radial problem in 3 dimensions with l = 0; for {advice}"


def assumptions(given: Mapping[str, Any], problem: Problem) -> list[str]:
    """What `build_problem` took for granted, one remark a line."""
    remarks = [f"the equation is {found.text}" if (found := equation_of(problem)) else None]
    if not isinstance(problem, SturmLiouville):
        kinetic = "assumed kinetic κ = ħ²/2m = 1; for ħ = m = 1 pass --kinetic 1/2"
        remarks += [kinetic * (given.get("kinetic") is None), _assumed_geometry(given, problem)]
    if phase_of(problem) and given.get("phase") is None:
        remarks.append("assumed phase = 0, so that the state itself is periodic")
    return [remark for remark in remarks if remark]
