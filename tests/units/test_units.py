"""mass, hbar, units, Quantities and convert."""

import json
import os
import pickle
import random
import subprocess
import sys
from fractions import Fraction

import mpmath
import pint
import pytest
from support import DATA, overlap, real

import nonpoly
from nonpoly import InputError, Potential, ReadingWarning, bands, convert, count_below, eigenvalue
from nonpoly._units import names, read_units, sizes

ROWS = [
    row
    for line in (DATA / "wider.jsonl").read_text().splitlines()
    if (row := json.loads(line))["kind"] == "units"
]
MORSE = "D*(1 - exp(-a*(r - r0)))^2"


@pytest.fixture
def u():
    """Loaded already, where a registry of floats would take another half second."""
    return names._registry()


def stored_problems():
    return [
        Potential("-coulomb/r", mass=1, units="eV nm m_e"),
        Potential("hbar*x^2", dim=1, mass="m", hbar="h", parameters={"m": 1, "h": "pi"}),
        Potential("x^2", dim=1, mass="1 + x^2", units="cm-1 bohr amu"),
        Potential("cos(x)", interval=(0, 1), kinetic=1, units="K"),
        Potential("-delta(x)", dim=1, mass=1, units=read_units("atomic").giving("Ry")),
    ]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["args"][0])
def test_reference_levels(row):
    digits = len(row["E"].strip("-").replace(".", ""))
    assert str(eigenvalue(Potential(*row["args"], **row["keywords"]), row["n"], digits)) == row["E"]


@pytest.mark.parametrize(
    ("unit", "other", "value"),
    [  # CODATA 2022, as scipy.constants prints it; the last digit or two are uncertain
        ("hartree", "eV", "27.211386245981"),
        ("bohr", "m", "5.29177210544e-11"),
        ("alpha", "rad/rad", "7.2973525643e-3"),
        ("m_e", "u", "5.485799090441e-4"),
        ("m_p", "m_e", "1836.152673426"),
        ("m_n", "MeV/c^2", "939.56542194"),
        ("amu", "MeV/c²", "931.49410372"),
        ("Ry", "Hz", "3.2898419602500e15"),
        ("eps_0", "F/m", "8.8541878188e-12"),
    ],
)
def test_derived_constants(unit, other, value):
    assert abs(convert(1, unit, other).lower / Fraction(value) - 1) < Fraction(2, 10**11)


def test_our_constants_are_those_of_pint(u):
    """The versions of pint that were tried hold CODATA 2022; a later one need not."""
    if u.Quantity(1, "m_e").to("kg").magnitude != Fraction("9.1093837139e-31"):
        pytest.skip("this pint has another CODATA")
    exact = {"c": sizes.LIGHT, "planck_constant": sizes.PLANCK, "e": sizes.CHARGE}
    exact |= {"k": sizes.BOLTZMANN, "avogadro_number": sizes.AVOGADRO, "R_inf": sizes.RYDBERG}
    exact |= {"m_u": sizes.DALTON, "m_p": sizes.PROTON, "m_n": sizes.NEUTRON}
    for name, ours in exact.items():
        assert ours == sizes.size(u.Quantity(Fraction(1), name).to_base_units().magnitude), name


def test_no_digit_comes_from_pints_pi_or_roots():
    level = eigenvalue(Potential("x^2/2", dim=1, mass=1, units="eV bohr Da"), 0, 80)
    with mpmath.workdps(100):
        h, c, e = map(real, ("6.62607015e-34", 299792458, "1.602176634e-19"))
        hartree, ratio = 2 * h * c * real("10973731.568157"), real("9.1093837139e-4")
        value = mpmath.sqrt(hartree / e * ratio / real("1.66053906892")) / 2
        assert real(level.lower) < value < real(level.upper)


def test_atomic_units_are_exact():
    problem = Potential("-hbar*coulomb/r", mass=1, units="atomic")
    assert problem.kinetic == Fraction(1, 2)
    assert Fraction(-1, 2) in eigenvalue(problem, digits=30)
    assert problem.parameters == {}
    assert count_below(problem, "-coulomb/10") == 2


@pytest.mark.parametrize(
    "texts",
    [
        ("cm^-1 angstrom Da", "amu, Å, cm-1", "1/cm Ang u", "cm⁻¹ \u212b dalton", "cm**-1 AA AMU"),
        ("atomic", "Ha a0 me", "Hartree Bohr m_e", "Eh bohr m0"),
        ("kcal/mol pm g/mol", "kcal mol-1 pm g mol^-1", "kcal·mol⁻¹ pm g / mol"),
        ("MeV fm MeV/c^2", "MeV fermi MeV/c²"),
        ("SI", "kg m J"),
    ],
)
def test_spellings(texts):
    systems = [read_units(text) for text in texts]
    assert {*systems, *(read_units(str(units)) for units in systems)} == {systems[0]}


@pytest.mark.parametrize("seed", range(int(os.environ.get("NONPOLY_SOAK", 2))))
def test_two_systems_give_one_level(seed, u):
    rng = random.Random(seed)
    energies = ["eV", "cm-1", "hartree", "kJ/mol", "K", "THz", "J"]
    lengths, masses = ["Å", "bohr", "pm", "m"], ["u", "m_e", "kg", "MeV/c^2"]
    units = {"D": 20 * u.eV, "a": 1 / u.angstrom, "r0": u.angstrom, "m": u.Da}
    given = {name: Fraction(rng.randint(100, 300), 100) * unit for name, unit in units.items()}
    formula = MORSE + rng.choice([" + coulomb/r/10", " + hbar^2/(m*r^2)"])
    n, l, found = rng.randrange(3), rng.randrange(3), []
    for system in zip(*(rng.sample(kind, 2) for kind in (energies, lengths, masses)), strict=True):
        problem = Potential(formula, l=l, mass="m", units=" ".join(system), parameters=given)
        found.append(convert(eigenvalue(problem, n, 15), system[0], "meV"))
    assert overlap(*found)
    assert min(level.digits for level in found) >= 13


def test_a_mass_that_varies_is_a_kinetic_that_varies():
    by_mass = Potential("x^2", dim=1, mass="where(x < 0, m, 2)", hbar=2, parameters={"m": 1})
    by_kinetic = Potential("x^2", dim=1, kinetic="where(x < 0, 2, 1)")
    assert eigenvalue(by_mass, 1, 12) == eigenvalue(by_kinetic, 1, 12)
    with pytest.raises(InputError, match=r"mass\) must be positive"):
        eigenvalue(Potential("x^2", dim=1, mass="where(x < 0, -1, 1)"))


def test_released_names_stay_parameters():
    given = {"hbar": 2, "mass": 3, "coulomb": 5}
    problem = Potential("-coulomb/r", kinetic="hbar^2/(2*mass)", parameters=given)
    assert (problem.kinetic, problem.mass, problem.units) == (Fraction(2, 3), None, None)
    named = Potential("-coulomb/r", mass=1, units="atomic", parameters={"coulomb": 2})
    assert -2 in eigenvalue(named, digits=10)
    with pytest.warns(ReadingWarning, match="not the parameter hbar"):
        Potential("hbar*r", mass=1, parameters={"hbar": 2})


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"mass": 1, "kinetic": 1}, "not both"),
        ({"mass": 1, "hbar": 1, "units": "SI"}, "units fix ħ"),
        ({"hbar": 2}, "needs a mass"),
        ({"units": "atomic"}, "need a mass"),
        ({"mass": 0}, "greater than 0"),
        ({"mass": 1, "hbar": -1}, "greater than 0"),
        ({"mass": 1, "units": "eV nm"}, "unit of mass"),
        ({"mass": 1, "units": "eV A amu"}, "write angstrom"),
        ({"mass": 1, "units": "kcal Å amu"}, "write kcal/mol"),
        ({"mass": 1, "units": "a.u."}, "atomic"),
        ({"mass": 1, "units": "nm amu"}, "no unit of energy"),
        ({"mass": 1, "units": "MeV fm MeV"}, "MeV/c"),
        ({"mass": 1, "units": "eV nm s"}, "none of these"),
        ({"mass": 1, "units": "rad/s nm u"}, "hν or ħω"),
        ({"mass": 1, "units": "degC nm u"}, "no exact multiple"),
        ({"mass": 1, "units": "eV planck_length u"}, "no exact multiple"),
        ({"mass": 1, "units": "eV nm blob_of_clay"}, "not a unit"),
        ({"mass": 1, "units": "9**9**9**9"}, "must be a unit"),
        ({"mass": 1, "units": ("eV", "nm", "u")}, "must be text"),
        ({"kinetic": "hbar^2", "units": "eV nm"}, "hbar has no value"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(InputError, match=message):
        Potential("r^2", **keywords)


@pytest.mark.filterwarnings("ignore::nonpoly.ReadingWarning")
def test_a_bare_e_is_refused():
    for more in ({"parameters": {"q": "e^2"}}, {"parameters": {"q": 1}, "interval": (0, "e")}):
        with pytest.raises(InputError, match="coulomb for"):
            Potential("-q/r", mass=1, units="SI", **more)
    with pytest.raises(InputError, match="coulomb for"):
        count_below(Potential("e^r", mass=1, units="atomic"), "2*e")


def test_the_formula_tells_a_wavenumber_from_an_inverse_length(u):
    given = {"D": 38000 / u.cm, "a": 1.94e8 / u.cm, "r0": 74.2 * u.pm}
    problem = Potential(MORSE, mass=1 * u.kg, units="cm-1 Å g", parameters=given)
    assert problem.parameters == {"D": 38000, "a": Fraction("1.94"), "r0": Fraction("0.742")}
    assert problem.mass == 1000
    field = {"F": 10 * u.kV / u.cm}
    boxed = Potential("F*x", mass=1, units="meV nm me", interval=(0, 1 * u.um), parameters=field)
    assert (boxed.parameters["F"], boxed.interval) == (1, (0, 1000))


def test_doubtful_quantities(u):
    def well(w, mass="m", units="SI"):
        given = {"m": 1 * u.kg, "w": w}
        return Potential("m*w^2*x^2/2", dim=1, mass=mass, units=units, parameters=given)

    assert well(3 * u.rad / u.s).parameters["w"] == 3
    with pytest.warns(ReadingWarning, match="2π"):
        well(3 * u.Hz)
    with pytest.warns(ReadingWarning, match="do not fit"):
        well(3 * u.eV)
    with pytest.raises(InputError, match="do not tell"):
        well(3 / u.cm)
    with pytest.raises(InputError, match="must be a mass"):
        well(3 * u.eV, mass="w")
    with pytest.raises(InputError, match="needs units"):
        well(3 / u.s, units=None)


def test_a_quantity_brings_only_its_names():
    other = pint.UnitRegistry(["meter = [length]", "bohr = 7 * meter"])
    assert Potential("r", mass=1, units="atomic", interval=(0, 2 * other.bohr)).interval == (0, 2)


def test_convert():
    assert convert("1/3", "hartree", "Ry").lower == Fraction(2, 3)
    assert convert(1, "cm-1", "GHz").upper == Fraction("29.9792458")
    assert convert(1, "1/nm", "1/Å").lower == Fraction(1, 10)
    assert str(convert(0, "bohr", "nm")) == "0"
    back = convert(convert(-3, "bohr", "nm"), "nm", "bohr")
    assert -3 in back
    assert back.upper - back.lower < Fraction(1, 10**50)
    with pytest.raises(InputError, match="one kind"):
        convert(1, "eV", "nm")
    with pytest.raises(InputError, match="hν or ħω"):
        convert(1, "Hz", "rad/s")


def test_states_in_two_units_of_length_do_not_overlap():
    a, b = (
        nonpoly.eigenstate(Potential("x^2", dim=1, kinetic=1, units=units), digits=5)
        for units in ("eV nm", "eV Å")
    )
    with pytest.raises(InputError, match="unit of length"):
        a.overlap(b)


def test_a_ring_keeps_its_mass_and_units_at_another_phase():
    def ring(phase, **more):
        units, given = read_units("eV nm me").giving("K"), {"m": 2, **more}
        return Potential(
            "hbar*cos(x)",
            mass="m",
            units=units,
            interval=(0, 1),
            ends="periodic",
            phase=phase,
            parameters=given,
        )

    [(_, top)] = bands(ring("k", k=1), [0], 10)
    assert str(top) == str(eigenvalue(ring("pi"), 0, 10))


def test_pickles_and_reprs():
    problems = stored_problems()
    assert pickle.loads((DATA / "stored-units.pickle").read_bytes()) == problems
    assert pickle.loads(pickle.dumps(problems)) == problems
    assert [eval(repr(problem)) for problem in problems[:-1]] == problems[:-1]
    assert len({Potential("r", kinetic=1, units=units) for units in ("eV", "K", None)}) == 3
    assert [str(x) for x in nonpoly.sweep(problems[::4], digits=6)] == ["-13.6057", "-1.00000"]


def test_pint_is_not_loaded_without_the_names_of_units():
    script = (
        "import nonpoly, pickle, sys\n"
        "nonpoly.eigenvalue(nonpoly.Potential('r^2', mass=2), digits=5)\n"
        "assert 'nonpoly._units.system' not in sys.modules\n"
        "pickle.load(open(sys.argv[1], 'rb'))\n"
        "print({'pint', 'sympy', 'numpy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, DATA / "stored-units.pickle"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "set()\n"


def test_only_its_own_factor_pi_settles_hertz(u):
    given = {"m": 1 * u.m_e, "w": 1 * u.THz}
    stated = {"dim": 1, "mass": "m", "units": "eV nm m_e", "parameters": given}
    for rest in (" + cos(pi*x)", "*(2 + cos(pi*x))"):
        with pytest.warns(ReadingWarning, match="per second"):
            Potential("m*w^2*x^2/2" + rest, **stated)


def test_an_infinite_quantity_is_an_end(u):
    stated = {"dim": 1, "mass": 1, "units": "eV nm m_e"}
    ends = [-float("inf") * u.nm, 10 * u.angstrom]
    assert Potential("x^2", interval=ends, **stated) == Potential(
        "x^2", interval=("-inf", 1), **stated
    )
    with pytest.raises(InputError, match="a length"):
        Potential("x^2", interval=(0, float("inf") * u.eV), **stated)


def test_a_unit_that_cancels_is_refused():
    with pytest.raises(InputError, match="none of these"):
        read_units("eV/eV nm")
