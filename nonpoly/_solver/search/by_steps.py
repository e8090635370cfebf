"""Proposes the Taylor steps for the levels and counts of one equation, and prices them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial

from flint import fmpq

from nonpoly import _limits
from nonpoly._costs import taylor as costs
from nonpoly._errors import InputError, PrecisionError, UnboundError, UndecidedError
from nonpoly._numbers.scales import exponent_of, log2
from nonpoly._solver.expected import Expected
from nonpoly._solver.proof.equation import Equation
from nonpoly._solver.proof.levels import Attempt, Levels
from nonpoly._solver.proof.secant import LevelProof
from nonpoly._solver.proof.shots import Island
from nonpoly._solver.proof.step import Energy
from nonpoly._solver.search.landscape import landscape_of
from nonpoly._solver.search.level_search import LevelSearch
from nonpoly._solver.search.mesh import Mesh, StaleMeshError
from nonpoly._solver.search.neighbours import Neighbours, plan_of, span_of
from nonpoly._solver.search.runner import Runner
from nonpoly._solver.search.shape import shape_of
from nonpoly._solver.search.survey import Survey
from nonpoly._solver.search.wells import Wells, stand_in_wells
from nonpoly._solver.search.wkb import wells_at_brim, wells_holding

_SPARE_BITS = (0, 24, 100, 400)
_NEAREST_THRESHOLD_BITS = {True: 2000, False: 300}  # for exact steps, and for models
_NEAREST_FLOOR_BITS = 12
_BRIM_BITS = 60
_FAILURES = UndecidedError, StaleMeshError, UnboundError, PrecisionError
_RIPPLE_WAVES = 0.125  # a well with fewer half waves is shallow


class BySteps(Levels):
    def __init__(
        self,
        equation: Equation,
        scale_bits: int,
        allow_long: bool,
        shelf: list[Neighbours] | None = None,
    ) -> None:
        """Equations that have the same steps may share a `shelf`, which keeps the last span."""
        super().__init__(equation, scale_bits)
        self._allow_long, self._shelf = allow_long, shelf
        self.landscape = landscape_of(equation, scale_bits)
        self.survey = Survey(self.landscape)
        self._wells: dict[int, Wells] = {}
        self._search: LevelSearch | None = None
        self.expected = Expected([], 0)
        self._run: tuple[range, Neighbours | None] = range(0), None
        self._last_seen: tuple[fmpq, Wells | None] | None = None

    @property
    def is_exact(self) -> bool:
        """Whether steps need no models, so that high precision is cheap."""
        return self.landscape.is_exact

    def _attempts(self, energy: fmpq, bits: int, at_threshold: bool) -> Iterator[Attempt]:
        wells = self._brim if at_threshold else self._wells_at(energy) or self._wells.get(0)
        wells = wells or stand_in_wells(self.landscape, energy)
        if wells.half_waves > 1.1 * _limits.LEVEL:
            raise InputError(f"energy is too high: over {_limits.LEVEL} levels lie below it")
        seconds = costs.count_seconds(shape_of(self.landscape, wells), bits)
        _limits.check_duration(seconds, self._allow_long)
        for spare in _SPARE_BITS:
            places = bits + spare + 32 - exponent_of(wells.spacing)
            yield Attempt(places, partial(self._islands, wells, bits + spare))

    def _islands(self, wells: Wells, bits: int, energy: Energy) -> Sequence[Island]:
        return Mesh(self.landscape, wells, bits, energy.value).islands(energy, bits, counting=True)

    @cached_property
    def _brim(self) -> Wells | None:
        return self.threshold and wells_at_brim(self.survey, self.threshold[0])

    def _wells_at(self, energy: fmpq) -> Wells | None:
        if self._last_seen is None or self._last_seen[0] != energy:
            self._last_seen = energy, self.survey.wells_at(energy)
        return self._last_seen[1]

    def _seems_below_all(self, energy: fmpq) -> bool:
        return self._wells_at(energy) is None

    def _seems_at_brim(self, energy: fmpq) -> bool:
        top = self.landscape.threshold
        return top is not None and (top - energy) * 2**_BRIM_BITS <= abs(top - self.survey.floor)

    def count_seconds(self, energy: fmpq, bits: int) -> float:
        wells = self.survey.wells_at(energy)
        return costs.count_seconds(shape_of(self.landscape, wells), bits) if wells else 0

    def _require_bound(self, n: int, energy: fmpq | None = None) -> float:
        """Raises UnboundError unless level n is bound, or may yet be found above `energy`.

        Returns the bits below the well's depth of the distance from `energy` to the threshold.
        """
        threshold = self.landscape.threshold
        if threshold is None:
            return 0
        nearness = 0.0
        if energy is not None and self.survey.floor < threshold:
            nearness = log2((threshold - self.survey.floor) / (threshold - energy))
        if self.binds_infinitely_many is None:
            if nearness > _NEAREST_FLOOR_BITS * (1 if self.wavers else 10):
                raise UnboundError
        elif not self.binds_infinitely_many and self.bound_levels(n + 1)[0] <= n:
            raise UnboundError
        nearest = _NEAREST_THRESHOLD_BITS[self.landscape.is_exact]
        if nearness > (self.landscape.bits - 40 if threshold else nearest):
            raise PrecisionError(
                f"the level lies nearer to the threshold than 2^-{nearness:.0f} of the well's depth"
            )
        return nearness

    def _check_ripples(self, n: int, wells: Wells) -> None:
        """A tail that oscillates about its limit has ever more wells, and perhaps no level."""
        count = len(wells.wells)
        if self._allow_long or count <= max(_limits.RIPPLES, wells.half_waves / _RIPPLE_WAVES):
            return
        if self.threshold and self.binds_infinitely_many is None:
            raise PrecisionError(
                f"level n={n} was not found, and may not exist: the potential keeps oscillating "
                f"far out, and the search came so near its threshold that it met {count} shallow "
                "wells; to search on pass allow_long=True (--allow-long on the command line)"
            )

    def wells_for(self, n: int) -> Wells:
        """Raises UnboundError if the level is found not to be bound."""
        if n not in self._wells:
            nearest = min(self._wells, key=lambda k: abs(k - n), default=None)
            wells = wells_holding(self.survey, n, None if nearest is None else self._wells[nearest])
            threshold = self.landscape.threshold
            if threshold is not None and not (wells and wells.half_waves > n + wells.phase - 0.1):
                self._require_bound(n)
                if wells is None and self.binds_infinitely_many is None:
                    raise UnboundError
            if wells:
                self._check_ripples(n, wells)
            if len(self._wells) > 8:
                del self._wells[next(iter(self._wells))]
            self._wells[n] = wells or stand_in_wells(self.landscape, (threshold or fmpq(0)) - 1)
        return self._wells[n]

    def level_seconds(self, n: int, bits: int) -> float:
        if n in self._run[0] and self._run[1] and self._run[1].plan.bits >= bits:
            return 0
        return costs.level_seconds(shape_of(self.landscape, self.wells_for(n)), bits)

    def seconds_each(self, run: range, bits: int) -> tuple[float, bool]:
        """For one of these neighbours; and whether that is by a span."""
        shape = shape_of(self.landscape, self.wells_for(run[-1]))
        alone, shared = costs.level_seconds(shape, bits), costs.span_seconds(shape, bits, len(run))
        is_shared = len(run) > 1 and shared < alone * len(run)
        return shared / len(run) if is_shared else alone, is_shared

    def _together(self, run: range, bits: int) -> Neighbours:
        more = self._shelf is not None and run[-1] in self.expected.odd
        plan = plan_of(self.landscape, self.wells_for(run[0]), self.wells_for(run[-1]), bits, more)
        if self._shelf and (kept := self._shelf[0]).plan.serves(plan):
            return Neighbours(kept.plan, kept.span.with_ends_of(self.equation), kept)
        found = Neighbours(plan, span_of(self.landscape, plan))
        if self._shelf is not None:
            self._shelf[:] = [found]
        return found

    def _neighbours(self, n: int, bits: int) -> Neighbours | None:
        """Those of the run that holds level n. A run that fails, as past the last level, is cut."""
        if n not in self._run[0] and n in self.expected.indices:
            run, most = self.expected.run_from(n), max(bits, self.expected.bits)
            self._run = range(n, n + 1), None
            while len(run) > 1:
                with suppress(*_FAILURES):
                    if self.seconds_each(run, most)[1]:
                        self._run = run, self._together(run, most)
                    else:
                        self._run = run, None
                    break
                run = run[: len(run) // 2]
        run, neighbours = self._run
        return neighbours if neighbours and n in run and neighbours.plan.bits >= bits else None

    def _narrow(self, proof: LevelProof, bits: int, seconds: float, may_share: bool) -> None:
        neighbours = self._neighbours(proof.n, bits)
        if shots := neighbours and neighbours.shots_round(proof.n):
            proof.add(shots[0])
            proof.add(shots[1])
            return
        if self._search is None or self._search.proof is not proof:
            mesh = self._search.mesh if self._search else None
            checks = partial(self._require_bound, proof.n), partial(self._check_ripples, proof.n)
            self._search = LevelSearch(self.survey, self.wells_for(proof.n), proof, *checks, mesh)
        with Runner(seconds, may_share) as runner:
            self._search.narrow(bits, runner)
