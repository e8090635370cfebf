"""One course for a range of energies, whose steps are solved once (docs/proofs/families.md)."""

from copy import copy

from flint import fmpq, fmpz, fmpz_mat

from nonpoly._errors import require
from nonpoly._solver.proof.equation import Equation
from nonpoly._solver.proof.family import Z_PLACES, Family
from nonpoly._solver.proof.rays import Taker
from nonpoly._solver.proof.shots import Course, Shot, checked_course
from nonpoly._solver.proof.step import Crossing, Energy, Step


class Span:
    """The course has been checked for every energy that it allows, and so holds at each."""

    def __init__(self, course: Course) -> None:
        self.course = course
        legs = (leg for island in course.islands for station in island for leg in station[2:])
        self.families = {
            id(step): Family(step, bits, course.energy) for leg in legs for step, bits in leg
        }
        rows = [row for family in self.families.values() for row in family.matrix]
        self._powers = powers = max(*map(len, rows), 2)
        self._terms = fmpz_mat([row + [0] * (powers - len(row)) for row in rows])
        # Power k of z is off by under 2k units, so that each polynomial is off by under 1.
        height = max(family.height for family in self.families.values())
        self._places = max(height + 2 * powers.bit_length(), Z_PLACES)

    def with_ends_of(self, equation: Equation) -> "Span":
        """For an equation that has the same steps, and other conditions at its ends."""
        other = copy(self)
        other.course = checked_course(equation, self.course.energy, self.course.islands)
        return other

    def shot(self, energy: fmpq) -> Shot:
        """One that counts."""
        course, take = self.at(energy)
        return course.run(counting=True, take=take)

    def at(self, energy: fmpq) -> tuple[Course, Taker]:
        """The course at one energy, and what takes its steps there."""
        (centre, radius, _), places = self.course.energy, self._places
        require(abs(energy - centre) < radius)
        powers = [fmpz(1) << places, ((energy - centre) / radius * (1 << places)).floor()]
        while len(powers) < self._powers:
            powers.append(powers[-1] * powers[1] >> places)
        values = (self._terms * fmpz_mat(self._powers, 1, powers)).entries()
        entries = iter([int(value >> places) for value in values])
        matrices = dict(zip(self.families, zip(*[entries] * 4, strict=True), strict=True))
        z, families = int(powers[1] >> places - Z_PLACES), self.families

        def take(step: Step, _: Energy, value: int, slope: int) -> Crossing:
            return families[id(step)].cross(z, matrices[id(step)], value, slope)

        return self.course._replace(energy=Energy(energy)), take
