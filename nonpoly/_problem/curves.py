"""A curve that stands for a whole formula, restated as a parameter that the formula calls."""

from collections.abc import Collection, Mapping
from itertools import chain, count
from typing import Any

from nonpoly._errors import InputError
from nonpoly._formulas.curves.curve import as_curve
from nonpoly._formulas.syntax.reading import listed, read_parameters
from nonpoly._numbers.decimals import exact_text
from nonpoly._problem.angular import ANGULAR_NAMES
from nonpoly._problem.formulas import free_names

COORDINATES = (*"xyzrstuθφξτ", "theta", "phi", "xi", "tau")
_NAMES = {"potential": "U", "kinetic": "K", "mass": "M", "p": "P", "q": "Q", "w": "W"}


def interval_for(interval: object, **given: object) -> object:
    """That which is stated, or else that of the curves among the formulas."""
    curves = {key: curve for key, x in given.items() if interval is None and (curve := as_curve(x))}
    extents = {(exact_text(curve._x[0]), exact_text(curve._x[-1])) for curve in curves.values()}
    if len(extents) > 1:
        raise InputError(
            f"the curves of {listed(curves)} do not start and end together; give an interval"
        )
    return extents.pop() if extents else interval


def _variable(free: Mapping[str, Collection[str]], is_radial: bool) -> str:
    """That of the other formulas. Outside V, a name such as m is a parameter with no value."""
    names = [x for key in free for x in free[key] if key not in ("kinetic", "mass") or x in "xr"]
    own = [x for x in free.get("potential", ()) if x not in (*ANGULAR_NAMES, "hbar", "coulomb")]
    return next(chain((x for x in names if x in COORDINATES), own), "r" if is_radial else "x")


def with_curves_named(
    given: Mapping[str, object],
    parameters: Mapping[Any, object] | None,
    geometry: tuple[object, object, object] = (1, None, None),
) -> tuple[list[Any], Mapping[Any, object] | None]:
    """The formulas and the parameters. `geometry` is dim, l and gamma."""
    curves = {key: curve for key, x in given.items() if (curve := as_curve(x))}
    if not curves:
        return list(given.values()), parameters
    known, is_stated = read_parameters(parameters), geometry != (None, None, None)
    free = {key: free_names(x, known) for key, x in given.items()}
    variable = _variable(free, is_stated and geometry[0] != 1)
    if variable == "r" and "potential" in curves and not is_stated:
        raise InputError(
            "a curve alone is one-dimensional, but a formula in r is radial; pass dim=1 or dim=3"
        )
    formulas, settings = dict(given), dict(parameters or {})
    for key, curve in curves.items():
        names = chain(_NAMES[key], (f"{_NAMES[key]}_{k}" for k in count(1)))
        name = next(x for x in names if x not in known and not any(x in f for f in free.values()))
        formulas[key], settings[name] = f"{name}({variable})", curve
    return list(formulas.values()), settings
