"""κ for the methods that take an Oscillator: H is κ times the H of λ/κ and B/κ."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache, partial
from typing import Any

from flint import fmpq

from nonpoly._errors import InputError
from nonpoly._formulas.syntax.reading import read_parameters
from nonpoly._numbers.decimals import as_fmpq
from nonpoly._numbers.enclosure import Enclosure, interval_of
from nonpoly._numbers.precision import Interval
from nonpoly._numbers.refine import enclose, first_bits
from nonpoly._problem import Oscillator
from nonpoly._problem.building import (
    UNIT_OPTIONS,
    build_oscillator,
    read_settings,
    scales_of,
    units_of,
)
from nonpoly._problem.formulas import Formulas
from nonpoly._problem.kinetic import Kinetic
from nonpoly._units import result_factor


class Scaled:
    """`oscillator` has the levels of the problem given, divided by κ."""

    def __init__(
        self, given: Mapping[str, Any], method: str, elsewhere: Iterable[object] = ()
    ) -> None:
        if given.get("periodic") or given.get("phase") is not None:
            raise InputError(f"{method} does not apply to periodic ends; levels does")
        if extra := [name for name in ("potential", "interval", "ends") if given[name]]:
            raise InputError(f"{method} is for --lam and --g alone, and takes no --{extra[0]}")
        typed, units = scales_of(given), units_of(given)
        known = read_parameters(read_settings(given["parameters"]))
        inertia = Kinetic(typed[0], typed[1], typed[2], units, known)
        if inertia.varies:
            raise InputError(
                f"{method} does not apply to a --{inertia.name} that varies; levels does"
            )
        kinetic = inertia.read(Formulas(known)).shown
        if not isinstance(kinetic, Fraction):
            other = ", which these units do not give; --units atomic does" * bool(
                units and typed[1]
            )
            raise InputError(f"{method} needs a rational --kinetic = ħ²/2m{other}")
        plain = {**given, **dict.fromkeys(("kinetic", *UNIT_OPTIONS))}
        stated = build_oscillator(plain, method, [*typed, *elsewhere])
        geometry = stated.dim, stated.l, stated.gamma if stated.dim is None else None
        self.oscillator = Oscillator(stated.lam / kinetic, stated.g, stated.B / kinetic, *geometry)
        self._kinetic, self._factor = as_fmpq(kinetic), result_factor(units).value

    def bounds(self, pair: Enclosure) -> Enclosure:
        low, high = interval_of(pair)
        scale = self._factor * self._kinetic
        return Enclosure(low * scale, high * scale)

    def series(self, compute: Callable[[int], list[Enclosure]], digits: int) -> list[Enclosure]:
        """Entry k times κ^(1 - k), from a function of the number of digits."""
        if self._kinetic == self._factor == 1:
            return compute(digits)
        computed = cache(lambda bits: compute(bits * 302 // 1000 + 2))

        def bounds(k: int, bits: int) -> Interval:
            scale: fmpq = self._factor * self._kinetic ** (1 - k)
            low, high = interval_of(computed(bits)[k])
            return low * scale, high * scale

        count = len(computed(first_bits(digits)))
        return [enclose(partial(bounds, k), digits, 0) for k in range(count)]

    def energy(self, compute: Callable[[int], Enclosure], digits: int) -> Enclosure:
        return self.series(lambda held: [compute(held)], digits)[0]
