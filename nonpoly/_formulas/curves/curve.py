"""The public `Curve`, and scipy's piecewise polynomials read as one."""

import sys
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

from flint import fmpq, fmpq_poly

from nonpoly import _limits
from nonpoly._errors import InputError, quoted
from nonpoly._formulas.curves.rules import Curved
from nonpoly._formulas.curves.splines import Spline, is_even, through
from nonpoly._numbers.decimals import as_fraction, exact_text
from nonpoly._numbers.inputs import parameter

KINDS = {"cubic": 4, "natural": 3, "periodic": 3, "linear": 2}  # with the fewest points of each
_MOST_SHOWN = 20


def _numbers(given: object, name: str) -> list[fmpq]:
    try:
        if isinstance(given, str | bytes | Set | Mapping) or not isinstance(given, Iterable):
            raise TypeError
        entries = list(islice(given, _limits.CURVE_POINTS + 1))
    except TypeError:
        raise InputError(f"{name} must be a sequence of numbers; got {quoted(given)}") from None
    if len(entries) > _limits.CURVE_POINTS:
        raise InputError(f"a curve is past the limit of {_limits.CURVE_POINTS} points")
    return [parameter(entry, f"{name}[{k}]") for k, entry in enumerate(entries)]


def _sorted(x: list[fmpq], y: list[fmpq], kind: object) -> tuple[list[fmpq], list[fmpq]]:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}; got {quoted(kind)}")
    if len(x) != len(y):
        raise InputError(f"x and y must be equally long; got {len(x)} and {len(y)} numbers")
    if len(x) < KINDS[kind]:
        raise InputError(f"a {kind} curve needs at least {KINDS[kind]} points; got {len(x)}")
    order = sorted(range(len(x)), key=x.__getitem__)
    for j, k in pairwise(order):
        if x[j] == x[k]:
            raise InputError(f"x = {exact_text(x[j])} is repeated, as x[{j}] and x[{k}]")
    if kind == "periodic" and y[order[0]] != y[order[-1]]:
        ends = (f"{exact_text(y[k])} at x = {exact_text(x[k])}" for k in (order[0], order[-1]))
        raise InputError(
            f"a periodic curve must end as it starts, but has {' and '.join(ends)}; "
            "give the first value again, one period on"
        )
    return [x[k] for k in order], [y[k] for k in order]


class Curve:
    """The exact interpolant of points, which may come in any order. It is never extrapolated.

    `kind` is "cubic" (not-a-knot, as in scipy), "natural", "periodic" or "linear". A curve may
    stand wherever a formula may, or be one of the `parameters`, and be called as in "2U(r) + 1/r".

    >>> import nonpoly
    >>> well = nonpoly.Curve([-8, -1, 0, 3, 8], [64, 1, 0, 9, 64])
    >>> print(nonpoly.eigenvalue(nonpoly.Potential(well), digits=12))
    1.00000000000
    """

    __module__ = "nonpoly"

    def __init__(self, x: Iterable[object], y: Iterable[object], kind: str = "cubic") -> None:
        self._x, self._y = _sorted(_numbers(x, "x"), _numbers(y, "y"), kind)
        self._kind = kind

    @property
    def x(self) -> tuple[Fraction, ...]:
        """Ascending."""
        return tuple(map(as_fraction, self._x))

    @property
    def y(self) -> tuple[Fraction, ...]:
        return tuple(map(as_fraction, self._y))

    @property
    def kind(self) -> str:
        return self._kind

    @cached_property
    def _stored(self) -> tuple[str, str, str]:
        return self._kind, " ".join(map(str, self._x)), " ".join(map(str, self._y))

    @cached_property
    def _function(self) -> Curved:
        from hashlib import sha256

        digest = sha256(";".join(self._stored).encode()).hexdigest()[:32]
        if self._kind in KINDS:
            parity = int(is_even(self._x, self._y))
            return Curved(through(self._x, self._y, self._kind), digest, parity)
        size = len(self._y) // (len(self._x) - 1)
        rows = [self._y[k : k + size] for k in range(0, len(self._y), size)]
        return Curved(Spline(self._x, rows), digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and self._stored == other._stored

    def __hash__(self) -> int:
        return hash(self._stored)

    def __repr__(self) -> str:
        if len(self._x) > _MOST_SHOWN or self._kind not in KINDS:
            return str(self)
        x, y = (list(map(exact_text, part)) for part in (self._x, self._y))
        return f"Curve({x}, {y}, kind={self._kind!r})"

    def __str__(self) -> str:
        ends = f"from {exact_text(self._x[0])} to {exact_text(self._x[-1])}"
        return f"<{self._kind} curve of {len(self._x)} points {ends}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_curve, self._stored


class Labelled(str):
    """A curve among the settings of a command, which are all text."""

    curve: Curve
    is_potential = False  # it was given with no name, so it may have set the interval too

    @classmethod
    def of(cls, curve: Curve, text: str) -> "Labelled":
        label = cls(text)
        label.curve = curve
        return label


def _held(kind: str, x: list[fmpq], y: list[fmpq]) -> Curve:
    """For the kind "piecewise", y holds the coefficients of each piece in turn, ascending."""
    curve = Curve.__new__(Curve)
    curve._kind, curve._x, curve._y = kind, x, y
    return curve


def _restore_curve(kind: str, x: str, y: str) -> Curve:
    """Pickles name this function as nonpoly._restore_curve."""
    return _held(kind, list(map(fmpq, x.split())), list(map(fmpq, y.split())))


_restore_curve.__module__ = "nonpoly"


def _from_ppoly(given: Any) -> Curve:
    """Its breakpoints may descend, and may repeat, as those from a B-spline do."""
    if given.c.ndim != 2 or not 0 < len(given.c) <= _limits.CURVE_DEGREE + 1:
        raise InputError(
            f"a PPoly must have one value at each x, and a degree of at most {_limits.CURVE_DEGREE}"
        )
    x = _numbers(given.x, "the PPoly's x")
    columns = [_numbers(row, f"the PPoly's c[{j}]") for j, row in enumerate(given.c)]
    rows = [list(row[::-1]) for row in zip(*columns, strict=True)]
    pieces = [(a, b, row) for (a, b), row in zip(pairwise(x), rows, strict=True) if a != b]
    if x[0] > x[-1]:
        moved = ((b, a, fmpq_poly(row)(fmpq_poly([b - a, 1]))) for a, b, row in reversed(pieces))
        pieces = [(a, b, [p[j] for j in range(len(columns))]) for a, b, p in moved]
    if not pieces or any(a > b for a, b, _ in pieces):
        raise InputError("the breakpoints of a PPoly must be in order, and not all the same")
    knots = [pieces[0][0], *(b for _, b, _ in pieces)]
    return _held("piecewise", knots, [c for *_, row in pieces for c in row])


def as_curve(given: object) -> Curve | None:
    """None for what is no curve. scipy is never imported."""
    if isinstance(given, Curve | Labelled):
        return given if isinstance(given, Curve) else given.curve
    if isinstance(given, getattr(sys.modules.get("scipy.interpolate"), "PPoly", ())):
        return _from_ppoly(given)
    if str(type(given).__module__).startswith("scipy.interpolate"):
        raise InputError(
            f"of scipy's interpolants only a PPoly is read, such as a CubicSpline; got "
            f"{type(given).__name__}. Use PPoly.from_spline, or nonpoly.Curve(x, y)"
        )
    return None
