"""The general equation of second order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from nonpoly._errors import InputError, reading_warnings_to
from nonpoly._formulas.syntax import reading
from nonpoly._formulas.syntax.reading import SETTING, listed
from nonpoly._numbers.inputs import is_sympy
from nonpoly._problem.constants import Constants, argument_for, as_typed, names_used
from nonpoly._problem.domain import read_domain, read_request
from nonpoly._problem.formulas import Formulas, check_positive, free_names
from nonpoly._problem.general import General

_COORDINATES = (*"xyzrstuθφξτ", "theta", "phi", "xi", "tau")


def _as_formula(given: object, name: str) -> object:
    if isinstance(given, str) or is_sympy(given):
        return given
    if callable(given):
        reading.check_formula_type(given, name)
    return argument_for(reading.read_constant(given, name).shown)


def _is_plainly_variable(name: str, given: Mapping[str, object]) -> bool:
    """Any other name, such as the m of p = 1/(2m), is as likely a parameter that lacks a value."""
    return name in _COORDINATES or sum(name in free_names(x, ()) for x in given.values()) > 1


@dataclass(frozen=True, init=False, repr=False)
class SturmLiouville(General):
    """-(p y′)′ + q y = E w y on `interval`, for real formulas with p > 0 and w > 0 inside it.

    Any end may be singular or infinite. Each entry of `ends` is None for the principal solution
    (the default), "dirichlet", "neumann" for p y′ = 0, or a number c for y′ = cy. `parameters`
    gives a value to every name but the variable, and `interval` and `ends` may use them too.
    With ends="periodic", y and p y′ gain the factor exp(i·phase) from one end to the other.

    >>> import nonpoly
    >>> nonpoly.SturmLiouville("1 - x²", interval=(-1, 1))
    SturmLiouville('1 - x^2', '0', '1', interval=('-1', '1'))
    """

    __module__ = "nonpoly"

    p: str = field(compare=False)
    q: str = field(compare=False)
    w: str = field(compare=False)

    def __init__(
        self,
        p: object = 1,
        q: object = 0,
        w: object = 1,
        *,
        interval: object,
        ends: object = None,
        phase: object = None,
        parameters: Mapping[Any, object] | None = None,
    ) -> None:
        super().__init__(1, None, None)
        given = {name: _as_formula(x, name) for name, x in zip("pqw", (p, q, w), strict=True)}
        values = reading.read_parameters(parameters)
        if interval is None:
            raise InputError('interval must be given, such as (0, "pi") or ("-inf", "inf")')
        request = read_request(interval, ends, phase)
        formulas = Formulas(values)
        read = {name: formulas.read(x, name, values, name == "q") for name, x in given.items()}
        used = names_used([*given.values(), *request.constants()], values)
        if unused := [name for name in values if name not in used]:
            raise InputError(f"p, q and w do not use {listed(unused)}, given with {SETTING}")
        texts = {name: formula.text for name, formula in read.items()}
        if formulas.variable and not _is_plainly_variable(formulas.variable, texts):
            if not formulas.is_declared:
                raise InputError(
                    f"{formulas.variable} has no value; give it one with {SETTING}, "
                    "or if it is the variable, call it x"
                )
            texts["q"] = formulas.declaring(texts["q"])
        for name in "pw":
            check_positive(read[name].bound, name, given[name])
        domain, stated = read_domain(request, False, Constants(values))
        self._hold(
            formulas, read["q"], domain, stated, parameters, read["p"].bound, read["w"].bound
        )
        self._typed.update({name: as_typed(given[name], texts[name]) for name in given})
        vars(self).update(texts)

    def __repr__(self) -> str:
        return f"SturmLiouville({self.p!r}, {self.q!r}, {self.w!r}{self._options_text()})"

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = {"p": self.p, "q": self.q, "w": self.w} | self._options()
        return _restore_sturm_liouville, (arguments,), {"_typed": self._typed}


def _restore_sturm_liouville(arguments: dict[str, Any]) -> SturmLiouville:
    """Pickles name this function as nonpoly._restore_sturm_liouville."""
    with reading_warnings_to(None):
        return SturmLiouville(**arguments)


_restore_sturm_liouville.__module__ = "nonpoly"
