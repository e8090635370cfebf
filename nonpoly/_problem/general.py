"""What every problem that is stated by formulas holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from nonpoly._errors import InputError
from nonpoly._formulas.curves.knots import has_curve
from nonpoly._formulas.exact.tree import ONE, Tree, is_constant, multiply
from nonpoly._formulas.syntax.reading import Value
from nonpoly._problem.constants import Stated, argument_for, as_typed
from nonpoly._problem.deltas import Delta, merged
from nonpoly._problem.domain import Domain, Statements
from nonpoly._problem.formulas import Formula, Formulas
from nonpoly._problem.geometry import Geometry
from nonpoly._units import result_factor

if TYPE_CHECKING:
    from nonpoly._units.system import Units

_DEFAULTS = {"kinetic": "1", "phase": "0", "parameters": {}}


def _viewed(stated: Statements, view: str) -> dict[str, Any]:
    return {
        name: getattr(x, view) if isinstance(x, Stated) else tuple(getattr(y, view) for y in x)
        for name, x in stated.items()
    }


def _check_within(tree: Tree, domain: Domain, variable: str, subject: str) -> None:
    from nonpoly._formulas.curves.extent import check_within  # a first level should not wait

    try:
        check_within(tree, domain.start, domain.end, variable)
    except InputError as cause:
        raise InputError(f"{subject} {cause}") from None


@dataclass(frozen=True, init=False, repr=False)
class General(Geometry):
    """A Potential or a SturmLiouville. `statement_of` gives its equation whole."""

    _SUBJECTS = "p", "q", "w"

    interval: tuple[Any, Any] | None = field(compare=False)
    ends: tuple[Any, Any] | str | None = field(compare=False)
    phase: Any = field(compare=False)  # None unless the ends are periodic
    parameters: Mapping[str, Any] = field(compare=False)

    _variable: str = field(compare=False)
    _unbound: Tree  # V or q less its deltas, folded, with the parameters still names
    _values: tuple[tuple[str, Tree], ...]
    _regular: Tree  # the same with their values; it is not V without `_deltas`
    _deltas: tuple[Delta, ...]
    _names_delta: bool  # even one of strength 0, which another value of a parameter may switch on
    _kinetic: Tree
    _weight: Tree
    _domain: Domain
    _flux_ends: tuple[Any, ...]  # "neumann" and c = 0 differ only where the kinetic varies
    _arguments: dict[str, Any] = field(compare=False)  # these state the problem again
    _typed: dict[str, Any] = field(compare=False)  # the same, in the user's own text
    _units: "Units | None"
    _fixed: dict[str, Any] = field(compare=False)  # hbar and coulomb, where they have a value

    def _hold(
        self,
        formulas: Formulas,
        potential: Formula,
        domain: Domain,
        stated: Statements,
        parameters: Mapping[Any, object] | None,
        kinetic: Tree,
        weight: Tree = ONE,
    ) -> None:
        values = dict(sorted((str(name), value) for name, value in formulas.values.items()))
        typed = {str(key): given for key, given in (parameters or {}).items()}
        variable = formulas.variable or ("x" if self.dim == 1 else "r")
        for subject, tree in zip(self._SUBJECTS, (kinetic, potential.bound, weight), strict=True):
            if has_curve(tree):
                _check_within(tree, domain, variable, subject)
        shown = _viewed(stated, "shown")
        vars(self).update(
            interval=shown.get("interval"),
            ends=shown.get("ends"),
            phase=shown.get("phase"),
            parameters=MappingProxyType({name: value.shown for name, value in values.items()}),
            _variable=variable,
            _unbound=potential.unbound,
            _values=tuple((name, value.tree) for name, value in values.items()),
            _regular=potential.bound,
            _deltas=merged(potential.deltas, domain, variable, self.dim != 1),
            _names_delta=bool(potential.deltas),
            _kinetic=kinetic,
            _weight=weight,
            _domain=domain,
            _units=None,
            _fixed={},
            _arguments={
                **_viewed(stated, "argument"),
                "parameters": {name: argument_for(x.shown) for name, x in values.items()},
            },
            _typed={
                **_viewed(stated, "typed"),
                "parameters": {k: as_typed(typed.get(k), x.shown) for k, x in values.items()},
            },
        )
        vars(self)["_flux_ends"] = () if is_constant(kinetic) else self._no_flux()

    def _hold_units(self, units: "Units | None", fixed: Mapping[str, Value]) -> None:
        """The names in `fixed` are no parameters, and H is held in the unit of the levels."""
        shown = {name: x for name, x in self.parameters.items() if name not in fixed}
        for stated in (self._arguments, self._typed):
            stated["parameters"] = {name: stated["parameters"][name] for name in shown}
        vars(self).update(
            parameters=MappingProxyType(shown),
            _units=units,
            _fixed={name: value.shown for name, value in fixed.items()},
        )
        if (factor := result_factor(units)) != ONE:
            for name in ("_unbound", "_regular", "_kinetic"):
                vars(self)[name] = multiply(factor, vars(self)[name])
            deltas = (d._replace(strength=multiply(factor, d.strength)) for d in self._deltas)
            vars(self)["_deltas"] = tuple(deltas)

    def _known(self) -> dict[str, Any]:
        """The names that an energy or an observable may use."""
        return self._fixed | dict(self.parameters)

    def _no_flux(self) -> tuple[bool, bool]:
        left, right = self.ends if isinstance(self.ends, tuple) else (None, None)
        return left == "neumann", right == "neumann"

    def _options(self) -> dict[str, Any]:
        """The keyword arguments that differ from their defaults."""
        defaults = _DEFAULTS | ({"kinetic": None} if self._units else {})
        return {name: x for name, x in self._arguments.items() if x != defaults.get(name)}

    def _options_text(self) -> str:
        return "".join(f", {name}={value!r}" for name, value in self._options().items())
