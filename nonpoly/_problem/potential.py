"""Any potential that can be typed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from nonpoly._errors import InputError, quoted, reading_warnings_to, warn_of_reading
from nonpoly._formulas.exact.collecting import is_even
from nonpoly._formulas.exact.tree import ZERO, is_constant
from nonpoly._formulas.syntax import reading
from nonpoly._formulas.syntax.reading import Parsed
from nonpoly._problem import angular
from nonpoly._problem.constants import (
    Constants,
    Stated,
    argument_for,
    as_typed,
    infinity_in,
    names_used,
)
from nonpoly._problem.domain import Domain, read_domain, read_request
from nonpoly._problem.formulas import Formulas, check_positive, free_names
from nonpoly._problem.general import General
from nonpoly._problem.geometry import Geometry


def _check_all_used(parsed: Parsed, unused: list[str]) -> None:
    if unused:
        held = (
            f"its names are {reading.listed(parsed.names)}" if parsed.names else "it has no names"
        )
        is_joined = any(name in other for name in unused for other in parsed.names)
        raise InputError(
            f"it does not use {reading.listed(unused)}, given with {reading.SETTING}; {held}"
            + (". Write * between two names" if is_joined else "")
        )


def _check_unsigned(name: str, given: object, is_symmetric: bool) -> None:
    """For a formula in r on the whole line."""
    if not is_symmetric:
        raise InputError(
            f"{name} {quoted(given)} with dim=1 is ambiguous, as r may be x or |x|; "
            "write x for the line or abs(x) for the distance, or give an interval"
        )


def read_kinetic(kinetic: object, constants: Constants) -> Stated:
    value = constants.read(kinetic, "kinetic")
    check_positive(value.tree, "kinetic", kinetic)
    return value


def _varying_kinetic(kinetic: object, formulas: Formulas, known: Collection[str]) -> Stated:
    """Beside a constant V, a name such as m is more likely a parameter that lacks its value."""
    with reading.blaming("kinetic", kinetic):
        parsed = reading.parse(kinetic, known)
        others = [x for x in parsed.free(known) if x not in ("x", "r", *parsed.declared)]
        if others and not formulas.variable:
            raise InputError(
                f"{others[0]:.30} has no value; give {reading.listed(others)} with "
                f"{reading.SETTING}, and call the variable x or r"
            )
        formula = formulas.bound(formulas.adopted(parsed, "kinetic", known), takes_deltas=False)
    check_positive(formula.bound, "kinetic", kinetic)
    return Stated(formula.bound, formula.text, formula.text, as_typed(kinetic, formula.text))


@dataclass(frozen=True, init=False, repr=False)
class Potential(General):
    """H = κ(-d²/dr² + γ(γ + 1)/r²) + V, for V any real formula and κ = `kinetic` = ħ²/2m > 0.

    A formula in r, or one with `l` or `gamma`, is radial, and `dim` defaults to 3. dim=1 is the
    whole line, and `interval` alone is one dimension too. Each entry of `ends` is "dirichlet" (the
    default), "neumann", None, or a number c for ψ' = cψ. `parameters` gives a value to every name
    but the variable, and `kinetic`, `interval` and `ends` may use them too. In a radial formula the
    name l is the angular momentum `l`. A `kinetic` that is a formula in the variable means
    H = -∇·κ∇ + V. A term of V may hold Dirac's delta, as in 2delta(x - 1). With
    ends="periodic" the interval (a, b) is one period, and ψ(b) = exp(i·phase)·ψ(a), as for κψ′;
    `phase` is in radians, and defaults to 0.

    >>> import nonpoly
    >>> nonpoly.Potential("-Z e^(-r/10)/r", l=1, kinetic="1/2", parameters={"Z": 2})
    Potential('-Z*exp(-r/10)/r', dim=3, l=1, kinetic='0.5', parameters={'Z': '2'})
    """

    __module__ = "nonpoly"

    formula: str = field(compare=False)
    kinetic: Fraction | Any = field(compare=False)

    _in_constants: frozenset[str] = field(compare=False)  # the parameters used outside V

    def __init__(
        self,
        formula: object,
        dim: int | None = None,
        l: int | None = None,
        gamma: object = None,
        *,
        kinetic: object = 1,
        interval: object = None,
        ends: object = None,
        phase: object = None,
        parameters: Mapping[Any, object] | None = None,
    ) -> None:
        if isinstance(formula, int | float | Fraction):
            formula = argument_for(reading.read_constant(formula, "potential").shown)
        reading.check_formula_type(formula, "potential")
        known = values = reading.read_parameters(parameters)
        constants = Constants(known)
        scale = None if free_names(kinetic, known) else read_kinetic(kinetic, constants)
        constants.used |= set() if scale else names_used([kinetic], known)
        request = read_request(interval, ends, phase)
        elsewhere = constants.used | names_used(request.constants(), values)
        served, other = angular.names_without_value(formula, values)
        is_radial = l is not None or dim is not None or other == "r"
        served = served if is_radial and dim != 1 and gamma is None else []
        if served:
            given_l = reading.read_constant(Geometry(dim, l, None).l, "l")
            values = known | dict.fromkeys(served, given_l)
        formulas = Formulas(values)
        with reading.blaming("potential", formula):
            parsed = reading.parse(formula, values)
            unused = [x for x in values if x not in (*parsed.names, *elsewhere)]
            if unused and any(
                map(infinity_in, request.interval or ())
            ):  # Programs rely on this passing.
                warn_of_reading(
                    f"potential {quoted(formula)} does not use {reading.listed(unused)}"
                )
            else:
                _check_all_used(parsed, unused)
            tree, values = formulas.adopted(parsed, "the potential", values), formulas.values
            if served:
                angular.check_served(tree, other, values, served[0], l is not None, dim)
            potential = formulas.bound(tree, takes_deltas=True)
        text = potential.text
        if scale is None:
            scale = _varying_kinetic(kinetic, formulas, known)
            if formulas.variable not in ("x", "r", *parsed.names):
                text = formulas.declaring(text)
        assert scale.tree is not None
        variable = formulas.variable
        if dim is None and l is None and gamma is None and variable != "r":
            if interval is None:
                raise InputError(
                    f"potential {quoted(formula)} needs a geometry: pass dim=1 for the whole line, "
                    "dim=3 for a radial problem, or an interval "
                    "(--dim or --interval on the command line)"
                )
            dim = 1
        super().__init__(dim, l, gamma)
        if self.dim is None and not is_constant(scale.tree):
            raise InputError(
                "a kinetic that varies needs dim and l in place of gamma, since the operator "
                "-∇·κ∇ depends on the dimension"
            )
        if self.dim == 1 and variable == "r" and interval is None:
            is_central = all(delta.place == ZERO for delta in potential.deltas)
            _check_unsigned("potential", formula, is_central and is_even(potential.bound))
            _check_unsigned("kinetic", kinetic, is_even(scale.tree))
        domain, stated = read_domain(request, self.dim != 1, constants)
        self._check_radial_origin(domain)
        if variable and self.dim != 1 and self.l is not None:
            for name in (*angular.ANGULAR_NAMES, *filter(values.get, angular.ROTOR_NAMES)):
                if name in values and name not in served:
                    angular.warn_of_parameter(tree, variable, values, name, self.l)
                elif name == variable and l is not None and name not in parsed.declared:
                    angular.warn_of_variable(name)
        self._hold(formulas, potential, domain, stated, parameters, scale.tree)
        vars(self).update(
            formula=text,
            kinetic=scale.shown,
            _in_constants=frozenset(constants.used),
            _arguments={"kinetic": scale.argument, **self._arguments},
            _typed={"kinetic": scale.typed, **self._typed},
        )

    def _check_radial_origin(self, domain: Domain) -> None:
        """Refuse a condition at r = 0 that would quietly choose the other solution there."""
        if self.dim == 1 or domain.start != ZERO or not domain.ends_given[0]:
            return
        if self.dim is not None and domain.left is not None:
            # Only with no centrifugal term is the half line the same equation.
            half_line = "; for ψ' = cψ on a half line, pass dim=1 and an interval from 0"
            raise InputError(
                "r = 0 takes no condition in a radial problem: give None for it in ends, which "
                f"makes the solution regular there{'' if self.gamma else half_line}"
            )
        if -1 < self.gamma < Fraction(-1, 2):
            raise InputError(
                "with gamma below -1/2, ψ goes like r^(gamma + 1) at 0, and that end takes None; "
                f"gamma={-1 - self.gamma} gives the smaller solution"
            )

    @property
    def potential(self) -> str:
        """V as it was read; the same as `formula`."""
        return self.formula

    def __repr__(self) -> str:
        return f"Potential({self.formula!r}, {self._geometry_text()}{self._options_text()})"

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self._geometry_arguments() | self._options()
        return _restore_general, (self.formula, arguments), {"_typed": self._typed}


def _restore_general(formula: str, arguments: dict[str, Any]) -> Potential:
    """Pickles name this function as nonpoly._restore_general."""
    with reading_warnings_to(None):
        return Potential(formula, **arguments)


_restore_general.__module__ = "nonpoly"
