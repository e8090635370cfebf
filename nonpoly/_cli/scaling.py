"""--kinetic for the methods that take an Oscillator: H is κ times the H of λ/κ and B/κ."""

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
from nonpoly._problem.building import build_oscillator, read_settings
from nonpoly._problem.constants import Constants
from nonpoly._problem.formulas import free_names
from nonpoly._problem.potential import read_kinetic


class Scaled:
    """`oscillator` has the levels of the problem given, divided by κ."""

    def __init__(
        self, given: Mapping[str, Any], method: str, elsewhere: Iterable[object] = ()
    ) -> None:
        if given["periodic"] or given["phase"] is not None:
            raise InputError(f"{method} does not apply to periodic ends; levels does")
        if extra := [name for name in ("potential", "interval", "ends") if given[name]]:
            raise InputError(f"{method} is for --lam and --g alone, and takes no --{extra[0]}")
        typed, known = given["kinetic"], read_parameters(read_settings(given["parameters"]))
        if free_names(typed, known):
            raise InputError(f"{method} does not apply to a --kinetic that varies; levels does")
        kinetic = read_kinetic(1 if typed is None else typed, Constants(known)).shown
        if not isinstance(kinetic, Fraction):
            raise InputError(f"{method} needs a rational --kinetic")
        stated = build_oscillator({**given, "kinetic": None}, method, [typed, *elsewhere])
        geometry = stated.dim, stated.l, stated.gamma if stated.dim is None else None
        self.oscillator = Oscillator(stated.lam / kinetic, stated.g, stated.B / kinetic, *geometry)
        self._kinetic = as_fmpq(kinetic)

    def bounds(self, pair: Enclosure) -> Enclosure:
        low, high = interval_of(pair)
        return Enclosure(low * self._kinetic, high * self._kinetic)

    def series(self, compute: Callable[[int], list[Enclosure]], digits: int) -> list[Enclosure]:
        """Entry k times κ^(1 - k), from a function of the number of digits."""
        if self._kinetic == 1:
            return compute(digits)
        computed = cache(lambda bits: compute(bits * 302 // 1000 + 2))

        def bounds(k: int, bits: int) -> Interval:
            scale: fmpq = self._kinetic ** (1 - k)
            low, high = interval_of(computed(bits)[k])
            return low * scale, high * scale

        count = len(computed(first_bits(digits)))
        return [enclose(partial(bounds, k), digits, 0) for k in range(count)]

    def energy(self, compute: Callable[[int], Enclosure], digits: int) -> Enclosure:
        return self.series(lambda held: [compute(held)], digits)[0]
