"""What every problem that is stated by formulas holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from nonpoly._formulas.exact.tree import ONE, Tree, is_constant
from nonpoly._problem.constants import Stated, argument_for, as_typed
from nonpoly._problem.deltas import Delta, merged
from nonpoly._problem.domain import Domain, Statements
from nonpoly._problem.formulas import Formula, Formulas
from nonpoly._problem.geometry import Geometry

_DEFAULTS = {"kinetic": "1", "phase": "0", "parameters": {}}


def _viewed(stated: Statements, view: str) -> dict[str, Any]:
    return {
        name: getattr(x, view) if isinstance(x, Stated) else tuple(getattr(y, view) for y in x)
        for name, x in stated.items()
    }


@dataclass(frozen=True, init=False, repr=False)
class General(Geometry):
    """A Potential or a SturmLiouville. `statement_of` gives its equation whole."""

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
        values = dict(sorted(formulas.values.items()))
        typed = {str(key): given for key, given in (parameters or {}).items()}
        variable = formulas.variable or ("x" if self.dim == 1 else "r")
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

    def _no_flux(self) -> tuple[bool, bool]:
        left, right = self.ends if isinstance(self.ends, tuple) else (None, None)
        return left == "neumann", right == "neumann"

    def _options(self) -> dict[str, Any]:
        """The keyword arguments that differ from their defaults."""
        return {name: x for name, x in self._arguments.items() if x != _DEFAULTS.get(name)}

    def _options_text(self) -> str:
        return "".join(f", {name}={value!r}" for name, value in self._options().items())
