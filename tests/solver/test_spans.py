"""Levels that share a span, and each bound of a step that serves a range of energies."""

import os
import random

import pytest
from flint import fmpq, fmpz
from support import equation_of

from nonpoly import Potential, RationalPotential, SturmLiouville, eigenvalue, eigenvalues
from nonpoly._errors import UndecidedError
from nonpoly._numbers.refine import enclose
from nonpoly._solver import levels
from nonpoly._solver.proof import family, step
from nonpoly._solver.proof.family import Z_PLACES, Family
from nonpoly._solver.proof.slots import Slots
from nonpoly._solver.proof.step import Energy, cross
from nonpoly._solver.search.level_search import LevelSearch
from nonpoly._solver.sweep import Task, Workers, as_solved, solve

SEEDS = range(int(os.environ.get("NONPOLY_SOAK", 0)) // 2 or 11)
RANGE, BITS = Energy(fmpq(3), fmpq(5)), 90
STEPS = [
    (RationalPotential("r^2 + r^2/(1 + r^2)"), "3", "15/4"),
    (RationalPotential("r^4", gamma="0.3"), "0", "1/4"),
    (Potential("x^3 + 1/x^6", interval=(1, 9)), "2", "9/4"),
    (Potential("r - 1/r", l=1), "0", "1"),
    (Potential("x^2 + 400 + x", dim=1), "-1", "0"),
    (Potential("exp(x) - 3/cosh(x)", interval=(0, 9)), "1", "1/2"),
    (SturmLiouville("2 + x", "x", "exp(x)", interval=(0, 3)), "1", "3/2"),
]


@pytest.fixture(autouse=True)
def _one_process(monkeypatch):
    monkeypatch.setattr(levels, "WORTH_A_POOL_SECONDS", 1e9)


@pytest.fixture
def searched(monkeypatch):
    """The levels that no span gave."""
    found, narrow = [], LevelSearch.narrow
    monkeypatch.setattr(
        LevelSearch, "narrow", lambda s, *a: found.append(s.proof.n) or narrow(s, *a)
    )
    return found


def misses(problem, start, end):
    """For several energies: the distance from a much finer plain step, and the bound on it."""
    equation, start, end = equation_of(problem), fmpq(start), fmpq(end)
    made = Family(equation.step(start, end, fmpq(8), BITS), BITS, RANGE)
    for z in (fmpq(-1), fmpq(-1, 3), fmpq(0), fmpq(1)):
        energy = RANGE.value + z * RANGE.blur
        entries = [int(sum(c * z**k for k, c in enumerate(row)).floor()) for row in made.matrix]
        ours = made.cross(int((z * 2**Z_PLACES).floor()), entries, 3**56, -(5**38))
        finer = equation.step(start, end, energy, 2 * BITS)
        truth = cross(finer, Energy(energy), 3**56 << BITS, -(5**38) << BITS)
        assert truth.is_short or not ours.is_short
        assert max(abs(x) >> BITS for x in truth[:2]) <= ours.growth * 3**56
        yield max(abs(a - (b >> BITS)) for a, b in zip(ours[:2], truth[:2], strict=True)), ours


@pytest.mark.parametrize("case", STEPS, ids=str)
@pytest.mark.parametrize("small", [4, 40])
def test_a_family_holds_every_energy_wherever_its_rows_stop(monkeypatch, case, small):
    monkeypatch.setattr(family, "_SMALL_BITS", small)
    for miss, crossing in misses(*case):
        assert miss <= crossing.error < crossing.growth**2 << 22 + small


@pytest.mark.parametrize("dropped", ["rounding_forcing", "tail_forcing"])
def test_dropping_a_bound_of_a_family_is_caught(monkeypatch, dropped):
    monkeypatch.setattr(family, dropped, lambda *_: 0)
    if dropped == "tail_forcing":
        monkeypatch.setattr(family, "_SMALL_BITS", 40)
        monkeypatch.setattr(family, "tail_of_rows", lambda *_: fmpz(0))
        monkeypatch.setattr(family, "_EARLY_ROWS", 99)
    else:
        monkeypatch.setattr(family, "tail_forcing", lambda *_: 0)
    assert any(miss > found.error for case in STEPS[:4] for miss, found in misses(*case))


@pytest.mark.parametrize("too_few", [(BITS + 1, 30), (BITS + 60, 3)], ids=["bits", "powers"])
def test_slots_that_are_too_small_are_noticed(monkeypatch, too_few):
    monkeypatch.setattr(family, "_expected", lambda *_: too_few)
    monkeypatch.setattr(family, "_ATTEMPTS", 1)
    with pytest.raises(UndecidedError):
        next(misses(*STEPS[4]))


def test_slots_act_one_by_one():
    slots, values = Slots(5, 40), [-(2**30), 2**30 - 1, 0, -1, 12345]
    packed = sum(fmpz(x) << 40 * k for k, x in enumerate(values))
    assert slots.unpacked(packed) == values
    assert slots.unpacked(slots.rounder(3)(packed)) == [(x + 4) >> 3 for x in values]
    assert slots.total(slots.sizer(30)(packed)) == sum(map(abs, values))
    bias, mask = slots.limits(30)
    fits = [x + bias | mask == mask for x in (packed, packed - 1, packed + 2**40, packed + 2**200)]
    assert fits == [True, False, False, False]


def test_packed_rows_are_the_plain_rows_or_none():
    for problem, start, end in (STEPS[2], STEPS[3], STEPS[5]):
        made = equation_of(problem).step(fmpq(start), fmpq(end), fmpq(0), 60)
        start = made, 5 << 20, 24, 3**40, -(5**20) * bool(made.a)
        plain, packed = [], []
        assert step._packed_rows(*start, packed, 80) == step._any_rows(*start, plain)
        assert packed == plain
        assert step._packed_rows(*start, None, 40) is None


@pytest.mark.parametrize("offset", [0, 1, -1, 3 * 2**7 - 1, 3 * 2**7 + 1, 2**12])
def test_an_enclosure_does_not_depend_on_the_interval_that_gave_it(offset):
    value = fmpq(1234) + fmpq(offset, 2**20) / 10**9  # that is the unit at 10 digits

    def found(below, above):
        def bounds(bits):
            return value - fmpq(below, 2**bits), value + fmpq(above, 2**bits)

        return enclose(bounds, 10, 0, repeatable=True)

    ends = {(e.lower, e.upper) for e in (found(2000, 1), found(1, 2000), found(1, 1))}
    assert len(ends) == 1


def random_problem(seed):
    rng = random.Random(seed)
    a, b = rng.randint(10, 99), rng.randint(1, 9)
    return (
        [
            lambda: Potential(f"x^4 - {a}x^2/5", dim=1),  # close pairs, by parity
            lambda: Potential(f"(x - 1)^4 - {8 + a / 10}(x - 1)^2", dim=1),  # and without
            lambda: Potential(
                f"{(15 + b) ** 2}sin(2x)^2 - {30 + 2 * b}cos(2x)", interval=("-pi/2", "pi/2")
            ),
            lambda: Potential(f"{a}(x - 1)^2*((x - 1)^2 - 4)^2/(1 + 3(x - 1)^2/4)/9", dim=1),
            lambda: Potential(f"{200 + a}(1 - exp(-x))^2", dim=1),
            lambda: Potential(f"-{a}exp(-r/{b}0)/r", l=b % 3),
            lambda: RationalPotential(f"r^4 + {a}r^2/(1 + {b}r^2)", dim=b % 4 + 2),
            lambda: Potential(
                f"{a}(x > 0.{b}) - {b}delta(x - 0.05)", interval=(0, 2), ends=(-b, None)
            ),
            lambda: SturmLiouville("1 - x^2", f"{a}x^2/10", 1, interval=(-1, 1)),
            lambda: Potential(f"{b}x^2", dim=1, kinetic=f"1 + {a}/(20 + 20x^2)"),
            lambda: Potential(f"{a}sqrt(r)", dim=2),
        ][seed % 11](),
        rng.choice([0, 0, 3]),
        rng.choice([6, 12, 12, 25]),
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_many_levels_are_exactly_those_of_single_calls(seed, searched):
    problem, first, digits = random_problem(seed)
    together = eigenvalues(problem, range(first, first + 9), digits)
    assert len(searched) <= 2
    for k in random.Random(seed).sample(range(9), 3):
        alone = eigenvalue(problem, first + k, digits)
        assert (alone.lower, alone.upper) == (together[k].lower, together[k].upper)


def test_rows_of_one_problem_share_a_span_even_past_the_last_level(searched):
    wells = [Potential(f"{depth}(1 - exp(-x))^2", dim=1) for depth in (100, 121)]
    tasks = [Task(problem, n, 10) for n in reversed(range(12)) for problem in wells]

    def work(task):
        try:
            return float(solve(task, False))
        except ValueError:
            return None

    found = dict(as_solved(work, tasks, tasks, Workers(None), False))
    for k, (_, n, _) in enumerate(tasks):
        root = 10 + k % 2
        assert found[k] == (root**2 - (root - n - 0.5) ** 2 if n < root else None)
    assert len(searched) <= 4


@pytest.mark.parametrize(
    "problem",
    [
        Potential("30.2501(1 - exp(-x))^2", dim=1),
        Potential("-400(abs(x - 1) < 0.3)", interval=(0, 900)),
    ],
    ids=["a level at the brim", "a narrow well in a wide box"],
)
def test_deep_levels_do_not_follow_the_tail_of_a_shallow_one(problem, monkeypatch):
    made, make = [], Family.__init__
    monkeypatch.setattr(Family, "__init__", lambda *arguments: made.append(1) or make(*arguments))
    assert len(eigenvalues(problem, range(6), 4)) == 6
    assert len(made) < 100


@pytest.mark.parametrize("shift", ["-1 + 1e-20", "1e-12", "-2 - 1e-12"])
def test_a_list_agrees_with_a_single_call_beside_0_and_a_power_of_ten(shift):
    problem = Potential(f"x^2 + ({shift})", interval=(-12, 12))
    listed, alone = eigenvalues(problem, range(10), 3)[0], eigenvalue(problem, 0, 3)
    assert (listed.lower, listed.upper) == (alone.lower, alone.upper)


def test_high_levels_share_a_span_too(searched):
    assert len(eigenvalues(Potential("r^4"), range(150, 156), 12)) == 6
    assert not searched
