"""Levels of potentials of every kind, against another program and against closed forms."""

import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy
from mpmath import mpf, sqrt
from support import is_tight, overlap, real, reference

import nonpoly
from nonpoly import (
    InputError,
    NoSuchLevelError,
    Oscillator,
    Potential,
    PrecisionError,
    RationalPotential,
    count_below,
    eigenvalue,
    eigenvalues,
)
from nonpoly._solver.search.runner import Runner
from nonpoly._solver.spectrum import Spectrum

HALF_LINE = (0, "inf")
HYDROGEN = Potential("-1/r", kinetic="1/2")
SQUARE_WELL = Potential("10 - 10*(abs(x) < 1)", dim=1)


def line(formula, **options):
    return Potential(formula, dim=1, **options)


def holds(problem, n, value, digits=20):
    """Whether the level is tight, and holds a value that mpmath has to more digits."""
    level = eigenvalue(problem, n, digits)
    slack = abs(value) / 10 ** (digits + 10)
    return (
        is_tight(level, digits) and real(level.lower) - slack <= value <= real(level.upper) + slack
    )


@pytest.mark.parametrize("row", reference("general.csv"), ids=lambda row: row["potential"])
def test_reference_level(row):
    problem = Potential(
        row["potential"],
        int(row["dim"]),
        int(row["l"]),
        kinetic=row["kinetic"],
        interval=(row["a"], row["b"]) if row["a"] else None,
        ends=(row["left"] or None, row["right"] or None),
    )
    level = eigenvalue(problem, int(row["n"]), 45)
    assert is_tight(level, 45)
    assert abs(level.lower / Fraction(row["E"]) - 1) < Fraction(1, 10**44)


def square_well_level():
    """The odd one: k cot k = -√(10 - k²)."""
    return mpmath.findroot(lambda k: k * mpmath.cot(k) + sqrt(10 - k * k), 2.3) ** 2


def robin_level():
    """ψ = sin kx, with ψ′ = 2ψ at 1."""
    return mpmath.findroot(lambda k: k * mpmath.cos(k) - 2 * mpmath.sin(k), 4.3) ** 2


CLOSED_FORMS = {
    "hydrogen": (Potential("-1/r", l=2, kinetic="1/2"), 4, lambda: mpf(-1) / 98),
    "hydrogen in a plane": (Potential("-1/r", dim=2), 1, lambda: mpf(-1) / 9),
    "Kratzer": (Potential("-3/r + 1/r^2"), 1, lambda: -9 / (3 + sqrt(5)) ** 2),
    "Morse": (line("20*(1 - exp(-x))^2"), 2, lambda: 20 - (sqrt(20) - 2.5) ** 2),
    "Pöschl-Teller": (line("-7*sech(x)^2"), 1, lambda: -((sqrt(29) - 3) ** 2) / 4),
    "Airy": (Potential("r"), 3, lambda: -mpmath.airyaizero(4)),
    "Airy, even": (line("abs(x)"), 2, lambda: -mpmath.airyaizero(2, 1)),
    "Bessel": (Potential("0", dim=2, interval=(0, 1)), 2, lambda: mpmath.besseljzero(0, 3) ** 2),
    "Bessel, order √2": (
        Potential("7/(4*x^2)", interval=(0, "pi")),
        1,
        lambda: (mpmath.besseljzero(sqrt(2), 2) / mpmath.pi) ** 2,
    ),
    "Hulthén": (Potential("-10/(exp(r) - 1)"), 1, lambda: mpf(-9) / 4),
    "square well": (SQUARE_WELL, 1, square_well_level),
    "Robin box": (Potential("0", interval=(0, 1), ends=(None, 2)), 1, robin_level),
    "attracting end": (
        Potential("0", interval=HALF_LINE, ends=("-pi", None)),
        0,
        lambda: -(mpmath.pi**2),
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_form_to_100_digits(name):
    problem, n, value = CLOSED_FORMS[name]
    with mpmath.workdps(125):
        assert holds(problem, n, value(), 100)


@pytest.mark.parametrize(
    ("formula", "geometry"),
    [("r", {}), ("x", {"dim": 1}), ("x", {"interval": ("-1e-9", "inf")})],
)
def test_morse_in_si_units(formula, geometry):
    """The wall at 0 of the radial problem is felt only after ten digits."""
    depth, width, kinetic = mpf("7.6e-19"), mpf("5.2e-11"), mpf("6.6e-42")
    text = f"7.6e-19*(1 - exp(-({formula} - 7.4e-11)/5.2e-11))^2"
    level = depth - (sqrt(depth) - 3.5 * sqrt(kinetic) / width) ** 2
    assert holds(Potential(text, kinetic="6.6e-42", **geometry), 3, level, 10)


@pytest.mark.parametrize(
    ("problem", "count"),
    [
        (SQUARE_WELL, 3),
        (line("-7*sech(x)^2"), 3),
        (line("20*(1 - exp(-x))^2"), 4),
        (line("pi*(1 - exp(-x))^2", kinetic="1/(2*pi)"), 4),
        (Potential("-10/(exp(r) - 1)"), 3),
        (Potential("-2.46*(r < 1)"), 0),  # the first level needs π²/4
        (Potential("-2.47*(r < 1)"), 1),
        (Potential("1/r"), 0),
        (line("0"), 0),
        (Potential("exp(-x)", interval=(5, "inf"), ends=("-1e-9", None)), 0),
        (Potential("-150*(1 - erf(2.5*x - 8)^2)", interval=("-inf", 0)), 0),
    ],
)
def test_missing_level_comes_with_the_count(problem, count):
    with pytest.raises(NoSuchLevelError, match="does not exist") as caught:
        eigenvalue(problem, count, 5)
    assert caught.value.count == pickle.loads(pickle.dumps(caught.value)).count == count
    if count:
        assert is_tight(eigenvalue(problem, count - 1, 5), 5)


def test_count_up_to_the_threshold():
    assert [count_below(SQUARE_WELL, e) for e in (-1, 2, "9.99", "9.999", 10)] == [0, 1, 2, 3, 3]
    assert count_below(line("pi*(1 - exp(-x))^2", kinetic="1/(2*pi)"), sympy.pi) == 4
    with pytest.raises(InputError, match="above the threshold 10, in the continuum"):
        count_below(SQUARE_WELL, "10.001")


def test_count_just_below_the_threshold():
    assert count_below(line("-5*exp(-x^2)"), "-1e-900") == 2
    assert count_below(Potential("-1/x^2", interval=(1, "inf")), "-1e-60") == 19


def test_lennard_jones_levels_below_the_threshold():
    problem = Potential("102*(4343/x^12 - 650/x^6) + 33/x^2", interval=HALF_LINE, kinetic="1/2")
    count = count_below(problem, 0)
    levels = eigenvalues(problem, [0, count - 1], 6)
    assert str(levels[0]) == "-2332.04"
    assert levels[-1].upper < 0
    with pytest.raises(NoSuchLevelError):
        eigenvalues(problem, range(count + 1), 6)


@pytest.mark.parametrize("problem", [HYDROGEN, Potential("-1/x^2", interval=(1, "inf"))])
def test_infinitely_many_levels(problem):
    with pytest.raises(InputError, match="infinitely many levels lie below the threshold 0"):
        count_below(problem, 0)


def test_state_at_the_threshold_is_not_guessed():
    with pytest.raises(PrecisionError, match="at least 2 and at most 3"):
        eigenvalue(line("-6*sech(x)^2"), 2, 5)


def test_rydberg_level():
    assert holds(HYDROGEN, 499, mpf(-1) / 500_000, 30)
    assert count_below(HYDROGEN, "-1e-5") == 223


@pytest.mark.parametrize(
    ("problem", "n"),
    [(line("-0.001001*sech(x)^2"), 0), (line("-2.003001*sech(x)^2"), 1)],
)
def test_level_bound_by_a_millionth(problem, n):
    assert holds(problem, n, mpf("-1e-6"))


def test_exact_levels_decide_counts_and_ties():
    eighth, little = Fraction(-1, 8), Fraction(1, 10**60)
    assert [count_below(HYDROGEN, eighth + k * little) for k in (-1, 0, 1)] == [1, 1, 2]
    tie = eigenvalue(HYDROGEN, 1, digits=2)
    assert tie.lower == tie.upper == eighth
    assert count_below(line("(x - 3)^2/2 + x", kinetic="1/2"), 5) == 2
    with pytest.raises(PrecisionError, match="cannot be told from a level"):
        count_below(Potential("0", interval=(0, "pi")), 4)


def test_narrow_far_well_is_found():
    far = eigenvalue(line("x^2 - 3e6*exp(-1e6*(x - 1000)^2)"), 0, 20)
    near = eigenvalue(line("(x + 1000)^2 - 3e6*exp(-1e6*x^2)"), 0, 20)
    assert overlap(far, near)
    assert far.upper < -600_000
    # This one is as deep, but too narrow to hold a level.
    assert 1 in eigenvalue(line("x^2 - 3e6*exp(-1e12*(x - 1000)^2)"), 0, 20)


@pytest.mark.parametrize(
    ("problem", "n", "simpler"),
    [
        (line("8*log(1 + (x/1000 - 5)^2)", kinetic="1e6"), 0, line("8*log(1 + x^2)")),
        (line("x^2/1e-20 + cos(x/1e-10)", kinetic="1e-20"), 1, line("x^2 + cos(x)")),
        (Potential("exp(r/1e-10)", kinetic="1e-20"), 0, Potential("exp(r)")),
        (line("cosh((x + 100)*1e10)", kinetic="1e-20"), 3, line("cosh(x)")),
        (line("-15*(x - 6)*exp(-4*(x - 6)^2)"), 0, line("-15*x*exp(-4*x^2)")),
        (Potential("log(r/1e6)", l=1000, kinetic="1e12"), 1, Potential("log(r)", l=1000)),
    ],
)
def test_well_far_from_the_first_guess(problem, n, simpler):
    assert overlap(eigenvalue(problem, n, 12), eigenvalue(simpler, n, 12))


@pytest.mark.parametrize("n", [0, 1])
def test_wells_in_resonance_take_few_passes(n, monkeypatch):
    """Parity solves the centred wells. The splitting is 2^-78 of a spacing."""
    centred = eigenvalue(line("x^4 - 25*x^2"), n, 60)
    passes, run = [], Runner.run
    monkeypatch.setattr(Runner, "run", lambda *given: passes.append(1) or run(*given))
    assert overlap(eigenvalue(line("(x - 1)^4 - 25*(x - 1)^2"), n, 60), centred)
    assert len(passes) < 24


def test_coffey_evans_triplet_is_in_order():
    problem = Potential("400*sin(2x)^2 - 40*cos(2x)", interval=("-pi/2", "pi/2"))
    levels = eigenvalues(problem, [2, 3, 4], 10)
    assert [str(level) for level in levels] == ["151.4627783", "151.4632237", "151.4636690"]


def test_small_hard_core_in_the_plane():
    core = mpf("1e-60")
    j0, y0 = mpmath.j0, lambda x: mpmath.bessely(0, x)
    k = mpmath.findroot(lambda k: j0(k) * y0(k * core) - y0(k) * j0(k * core), 2.4)
    assert holds(Potential("0", dim=2, interval=("1e-60", 1)), 0, k * k)


def test_jump_at_an_irrational_point():
    rescaled = line("-5*(abs(x) < 1)", kinetic="1/pi^2")
    assert overlap(eigenvalue(line("-5*(abs(x) < pi)"), 1, 15), eigenvalue(rescaled, 1, 15))


@pytest.mark.parametrize(
    ("problem", "n", "digits", "text"),
    [
        (RationalPotential("4.89e-16*r^8 - 6.91e16*r^6"), 0, 10, "-2.056408598e+112"),
        (Oscillator("-1.49e458", "6.15e-461", "7.16e-446"), 1, 10, "-2.422764228e+918"),
    ],
)
def test_spacing_far_below_the_last_digit(problem, n, digits, text):
    """These are the least values of the potentials."""
    assert str(eigenvalue(problem, n, digits)) == text


def test_fewer_bits_after_more():
    spectrum = Spectrum(Potential("0", interval=(0, "pi")), False)
    spectrum.level(4, 16)
    low, high = spectrum.bounds(4, 24)
    assert low <= 25 <= high
    assert (high - low) * 2**24 < 25


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (Potential("-1/r^3"), "falls to the centre.* near r = 0"),
        (Potential("-0.26/r^2 + r"), "falls to the centre"),
        (line("x^3"), "not bounded below as x → -∞"),
        (line("x^2 - 1e-40*x^3"), r"not bounded below as x → \+∞"),
        (Potential("x", interval=("-inf", 0)), "not bounded below as x → -∞"),
        (Potential("tan(x)", interval=(0, 2)), "has a pole near x = 1.57$"),
        (line("2^(400 + x^2) + tan(x)"), "has a pole near x = 1.57$"),
        (line("x^2 + sqrt(x)"), "is not real near x = -"),
        (Potential("-1/cos(x)^2", interval=("-pi/2", "pi/2")), "end x = 1.5708 is oscillatory"),
        (Potential("-1/(1 - x)^3", interval=(0, 1)), "end x = 1 is oscillatory"),
        (line("-1/abs(x)"), r'pole near x = 0; .* interval=\(0, "inf"\)'),
        (line("-1/x^2"), "has a pole near x = 0$"),  # the half line would not help
        (line("x^2 + step(abs(x) - x)"), "^the potential has a step .* on a whole interval"),
        (line("x^2 + step(max(0, cos(x)))"), "^the potential has a step .* on a whole interval"),
        (line("x^2 + sign(atan(exp(x)) + atan(exp(-x)) - pi/2)"), "on a whole interval"),
        (line("cos(x)"), "neither rises nor settles"),
        (Potential("-1/x", interval=HALF_LINE, ends=("neumann", None)), "singular at x = 0"),
    ],
)
def test_refusal_names_cause_and_place(problem, cause):
    with pytest.raises(InputError, match=cause):
        eigenvalue(problem, digits=10)


def test_depth_past_any_rational_is_refused():
    with pytest.raises(PrecisionError, match="too deep"):
        eigenvalue(line("-exp(1e10*exp(-x^2))"))


def test_formulas_refused_as_they_are_read():
    with pytest.raises(InputError, match="not real"):
        line("I*x^3")
    with pytest.raises(InputError, match=r"\bm\b.*\bw\b.*--set"):
        line("1/2*m*w^2*x^2")


def test_pickles_and_sweeps():
    problems = [
        Potential("-exp(-r/a)/r", kinetic="1/2", parameters={"a": 10}),
        Potential("2*cos(2*x)", interval=(0, "pi"), ends=("neumann", "neumann")),
    ]
    assert pickle.loads(pickle.dumps(problems)) == problems
    levels = list(nonpoly.sweep(problems, digits=11))
    assert [str(level) for level in levels] == ["-0.40705803061", "-0.45513860411"]


def test_eigenvalues_of_a_tilted_parabola():
    levels = eigenvalues(line("0.5*(x-3)**2 + x", kinetic="1/2"), [2, 0, 1, 30], 20)
    assert all(energy in level for energy, level in zip([5, 3, 4, 33], levels, strict=True))


@pytest.mark.parametrize(
    ("problem", "same", "factor"),
    [
        (Potential("r^2 + r^2/(1 + r^2)"), Oscillator(1, 1), 1),
        (line("x^2/2 + x^2/(2 + 2x^2)", kinetic="1/2"), Oscillator(1, 1, dim=1), Fraction(1, 2)),
        (
            line("x^2/2 + x^4", kinetic="1/2"),
            RationalPotential("x^2 + 2x^4", dim=1),
            Fraction(1, 2),
        ),
    ],
)
def test_fast_path_whichever_class_states_it(problem, same, factor):
    own, other = (Spectrum(p, False).reduction(64).sectors[0] for p in (problem, same))
    assert own.steps.equation.is_squared
    assert own.seconds(0, 64) == other.seconds(0, 64)
    level = eigenvalue(same, 1, 40)
    assert factor * level.lower in eigenvalue(problem, 1, 30)


def test_count_at_a_high_coulomb_level():
    assert nonpoly.count_below(Potential("-1/r"), "-1e-6") == 499
    assert nonpoly.count_below(Potential("3 - 1/r", l=2, kinetic="1/2"), "2.99995") == 97
