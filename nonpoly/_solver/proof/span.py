"""One course for a range of energies, whose steps are solved once (docs/proofs/families.md)."""

from functools import partial

from flint import fmpq

from nonpoly._errors import require
from nonpoly._solver.proof.family import Family, Point
from nonpoly._solver.proof.shots import Course, Shot
from nonpoly._solver.proof.step import Crossing, Energy, Step


class Span:
    """The course has been checked for every energy that it allows, and so holds at each."""

    def __init__(self, course: Course) -> None:
        self.course = course
        legs = (leg for island in course.islands for station in island for leg in station[2:])
        self._families = {
            id(step): Family(step, bits, course.energy) for leg in legs for step, bits in leg
        }
        self._powers = max(family.powers for family in self._families.values())
        # Power k is off by under 2k units, so that a polynomial is off by under 1.
        height = max(family.height for family in self._families.values())
        self._places = height + 2 * self._powers.bit_length()

    def family(self, step: Step) -> Family:
        return self._families[id(step)]

    def _cross(self, point: Point, step: Step, _: Energy, value: int, slope: int) -> Crossing:
        return self._families[id(step)].cross(point, value, slope)

    def shot(self, energy: fmpq) -> Shot:
        """One that counts."""
        (centre, radius, _), places = self.course.energy, self._places
        require(abs(energy - centre) < radius)
        powers = [1 << places, z := int(((energy - centre) / radius * (1 << places)).floor())]
        while len(powers) < self._powers:
            powers.append(powers[-1] * z >> places)
        course = self.course._replace(energy=Energy(energy))
        return course.run(counting=True, take=partial(self._cross, (powers, places)))
