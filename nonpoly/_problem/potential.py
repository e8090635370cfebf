"""Any potential that can be typed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from nonpoly._errors import InputError, quoted, reading_warnings_to, warn_of_reading
from nonpoly._formulas.exact.collecting import is_even
from nonpoly._formulas.exact.tree import ZERO, is_constant
from nonpoly._formulas.syntax import reading
from nonpoly._formulas.syntax.reading import Parsed
from nonpoly._problem import angular
from nonpoly._problem.constants import argument_for, infinity_in, names_used
from nonpoly._problem.curves import interval_for, with_curves_named
from nonpoly._problem.domain import Domain, read_domain, read_request
from nonpoly._problem.formulas import Formulas
from nonpoly._problem.general import General
from nonpoly._problem.geometry import Geometry
from nonpoly._problem.kinetic import Kinetic, check_unit_texts
from nonpoly._problem.plain import plain_arguments
from nonpoly._units import read_units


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

    `mass` and `hbar` (default 1) state κ in place of `kinetic`. With `units`, such as "eV nm m_e",
    every number and the levels are in those units, and a formula may use hbar and coulomb.

    >>> import nonpoly
    >>> nonpoly.Potential("-Z e^(-r/10)/r", l=1, kinetic="1/2", parameters={"Z": 2})
    Potential('-Z*exp(-r/10)/r', dim=3, l=1, kinetic='0.5', parameters={'Z': '2'})
    """

    __module__ = "nonpoly"
    _SUBJECTS = "the mass or kinetic", "the potential", "w"

    formula: str = field(compare=False)
    kinetic: Fraction | Any = field(compare=False)
    mass: Fraction | Any = field(compare=False)
    hbar: Fraction | Any = field(compare=False)
    units: str | None = field(compare=False)

    _in_constants: frozenset[str] = field(compare=False)  # the parameters used outside V

    def __init__(
        self,
        formula: object,
        dim: int | None = None,
        l: int | None = None,
        gamma: object = None,
        *,
        kinetic: object = None,
        mass: object = None,
        hbar: object = None,
        units: object = None,
        interval: object = None,
        ends: object = None,
        phase: object = None,
        parameters: Mapping[Any, object] | None = None,
    ) -> None:
        system = read_units(units)
        interval = interval_for(interval, potential=formula, kinetic=kinetic, mass=mass)
        request = read_request(interval, ends, phase)
        formula, kinetic, mass, span, parameters = plain_arguments(
            system,
            hbar,
            {"dim": dim, "l": l, "gamma": gamma},
            potential=formula,
            kinetic=kinetic,
            mass=mass,
            interval=request.interval,
            parameters=parameters,
        )
        given = {"potential": formula, "kinetic": kinetic, "mass": mass}
        (formula, kinetic, mass), parameters = with_curves_named(given, parameters, (dim, l, gamma))
        request = request._replace(interval=span)
        if isinstance(formula, int | float | Fraction):
            formula = argument_for(reading.read_constant(formula, "potential").shown)
        reading.check_formula_type(formula, "potential")
        inertia = Kinetic(kinetic, mass, hbar, system, reading.read_parameters(parameters))
        known = values = inertia.known
        constants = inertia.constants
        texts = *(parameters or {}).values(), inertia.given, *request.constants()
        check_unit_texts(system, texts, [formula], known)
        elsewhere = constants.used | names_used(request.constants(), values)
        elsewhere |= set(inertia.fixed)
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
        scale = inertia.read(formulas)
        if inertia.varies and formulas.variable not in ("x", "r", *parsed.names):
            text = formulas.declaring(text)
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
                f"a {inertia.name} that varies needs dim and l in place of gamma, since the "
                "operator -∇·κ∇ depends on the dimension"
            )
        if self.dim == 1 and variable == "r" and interval is None:
            is_central = all(delta.place == ZERO for delta in potential.deltas)
            _check_unsigned("potential", formula, is_central and is_even(potential.bound))
            _check_unsigned(inertia.name, inertia.given, is_even(scale.tree))
        domain, stated = read_domain(request, self.dim != 1, constants)
        self._check_radial_origin(domain)
        if variable and self.dim != 1 and self.l is not None:
            for name in (*angular.ANGULAR_NAMES, *filter(values.get, angular.ROTOR_NAMES)):
                if name in values and name not in served:
                    angular.warn_of_parameter(tree, variable, values, name, self.l)
                elif name == variable and l is not None and name not in parsed.declared:
                    angular.warn_of_variable(name)
        self._hold(formulas, potential, domain, stated, parameters, scale.tree)
        self._hold_units(system, inertia.fixed)
        named = {"units": str(system)} if system else {}
        vars(self).update(
            formula=text,
            kinetic=scale.shown,
            mass=inertia.column("shown").get("mass"),
            hbar=inertia.column("shown").get("hbar"),
            units=named.get("units"),
            _in_constants=frozenset(constants.used),
            _arguments=inertia.column("argument") | named | self._arguments,
            _typed=inertia.column("typed") | named | self._typed,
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
        arguments |= {"units": self._units.stored()} if self._units else {}
        return _restore_general, (self.formula, arguments), {"_typed": self._typed}


def _restore_general(formula: str, arguments: dict[str, Any]) -> Potential:
    """Pickles name this function as nonpoly._restore_general."""
    if "units" in arguments:
        from nonpoly._units.system import restored

        arguments = arguments | {"units": restored(arguments["units"])}
    with reading_warnings_to(None):
        return Potential(formula, **arguments)


_restore_general.__module__ = "nonpoly"
