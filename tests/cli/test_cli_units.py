"""--mass, --hbar, --units and --in."""

import click
import pytest
from batch_support import E1, batch, command  # noqa: F401

from nonpoly import InputError

HYDROGEN = "--potential -coulomb/r --mass 1 --units 'eV Å m_e'"
PAPER = "--lam 1 --g 1 --mass 1/2 --units atomic --in Ry"
WELL = "--potential k*x^2/2 --dim 1"


def test_programs_keep_their_headings_and_people_see_the_unit(command):
    line = f"levels {HYDROGEN} --in cm-1 --digits 14"
    done = command(f"{line} --format csv")
    assert done.out.startswith("potential,mass,units,energy_unit,dim,l,n,energy,lower,upper\n")
    assert (done.column("energy"), done.column("energy_unit")) == (["-109737.31568157"], ["cm^-1"])
    text = command(f"{line} --l 0,2")
    assert "energy (cm^-1)" in text.out
    assert (text.err.count("CODATA 2022"), text.err.count("assumed kinetic")) == (1, 0)
    latex = command(f"{line} --format tabular").out
    assert r"(\mathrm{cm}^{-1})$" in latex
    assert latex.isascii()
    assert "r (Å)" in command(f"state {HYDROGEN} --at 1 --digits 4").out


def test_lists_of_masses(command):
    done = command(f"levels {WELL} --set k=1 --mass 1,4 --hbar 2 --digits 3 --format csv")
    assert (done.column("mass"), done.column("energy")) == (["1", "4"], ["1.00", "0.500"])


def test_in_scales_a_delta_and_a_mass_that_varies(command):
    line = "levels --potential -delta(x) --dim 1 --mass 'where(x<0,1,4)' --units atomic --in Ry"
    assert command(f"{line} --digits 6 --format csv").column("energy") == ["-1.77778"]


def test_below_is_in_the_units_of_the_problem(command):
    done = command(f"levels {HYDROGEN} --in meV --below -3 --digits 4 --format csv")
    assert done.column("n") == ["0", "1"]
    assert "is read in eV" in done.err
    assert not command(f"levels {HYDROGEN} --in meV --below -coulomb/2 --digits 4 --format csv").err


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("bound --size 4 --A 0", "energy"),
        ("method qdm --points 8", "estimate"),
        ("method shifted", "estimate"),
        ("series --parameter lam --order 2", "coefficient"),
    ],
)
def test_two_rydbergs_to_the_hartree(command, line, column):
    plain = command(f"{line} --lam 1 --g 1 --digits 9 --format csv").column(column)
    scaled = command(f"{line} {PAPER} --digits 9 --format csv").column(column)
    assert list(map(float, scaled)) == pytest.approx([2 * float(x) for x in plain], rel=1e-8)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("levels --lam 1 --g 1 --in eV", "needs the units"),
        (f"levels {HYDROGEN} --in nm", "unit of energy"),
        (f"levels {HYDROGEN} --kinetic 1", "not both"),
        (f"levels {HYDROGEN} --below -e", "coulomb for"),
        (f"state {HYDROGEN} --in K", "prints none"),
        ("levels --q x --interval 0 1 --units SI", "take no units"),
        ("bound --lam 1 --g 1 --mass 1 --units SI", "rational"),
        ("exact --degree 1 --g 1 --mass 1", "takes no --mass"),
    ],
)
def test_refusals(command, line, message):
    with pytest.raises((InputError, click.UsageError), match=message):
        command(line)


def test_the_axes_show_their_units():
    from matplotlib.figure import Figure

    import nonpoly

    problem = nonpoly.Potential("x^2", dim=1, kinetic=1, units="cm-1 μm")
    ax = nonpoly.plot(problem, 0, Figure().add_subplot())
    assert ax.get_xlabel() == r"$x$ ($\mathrm{μm}$)"
    assert r"($\mathrm{cm}^{-1}$)" in ax.get_ylabel()


def test_a_mass_column_is_in_the_units_given(batch):
    table = "k (eV/Å^2),mass (u),E (cm-1)\n1,1,260.7354\n1,,130.3677\n"
    done = batch(table, f"{WELL} --mass 4 --units 'eV Å Da' --in cm-1")
    assert (done.column("verdict"), done.column("energy_unit")) == (["ok"] * 2, ["cm^-1"] * 2)
    assert "warning" not in done.err
    said = batch(table, f"{WELL} --mass 4 --units 'eV Å m_e' --dry-run").err
    assert "under 'mass (u)' are not read" in said
    assert "under 'E (cm-1)' are not read" in said


def test_a_column_of_units_is_a_note_until_it_is_named(batch):
    table = "potential,mass,units\nr^2/2,1,eV nm m_e\n"
    noted = batch(table)
    assert (noted.column("energy"), "--column units=units" in noted.err) == (["1.50000000"], True)
    assert batch(table, "--column units=units").column("energy") == ["0.414064240"]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("mass,hbar\n2,2\n", ""),
        ("mass\n2\n", "--kinetic 2/mass"),
        ("mass\n2\n", "--mass mass/4"),
        ("mass\n2\n", "--hbar 2"),
        ("m\n2\n", "--mass m --hbar m"),
        ("kinetic\n1\n", "--mass 7"),
        ("mass\n1/2 + 0*r\n", ""),
    ],
)
def test_columns_and_options_together(batch, table, options):
    assert batch(table, f"--lam 1 --g 1 {options}").column("energy") == [E1]


def test_the_journal_tells_units_apart(batch, tmp_path):
    line, found = f"{WELL} --mass 1 --out out.csv", []
    for units in ("--units atomic", "--units atomic --in Ry", "--units 'Ry bohr me'", ""):
        assert "resuming" not in batch("k\n2\n", f"{line} {units}").err
        found.append((tmp_path / "out.csv").read_text().splitlines()[1].split(",")[1])
    assert found == ["0.707106781", "1.41421356", "1.00000000", "0.707106781"]
    assert "resuming" in batch("k\n2\n", f"{line} --units atomic").err


def test_kcal_is_no_unit_for_the_results_of_a_molecule(command):
    with pytest.raises(InputError, match="kcal/mol"):
        command(f"levels {HYDROGEN} --in kcal")


@pytest.mark.parametrize(
    ("units", "headings", "claim", "is_foreign"),
    [
        ("eV nm m_e", "k (meV/nm^2),E", "1", True),
        ("eV nm m_e", "k (eV/A^2),E", "1", True),
        ("eV nm m_e", "k (N/m),E", "1", True),
        ("eV nm m_e", "k (a.u.),E", "1", True),
        ("eV nm m_e", "k,E (a.u.)", "1", True),
        ("eV nm m_e", "k,E (mev)", "1", True),
        ("eV nm m_e", "k,E_meV", "1", True),
        ("eV nm m_e", "k,E", "1 meV", True),
        ("eV nm m_e", "k (eV/nm^2),E_eV", "1 eV", False),
        ("cm-1 Å u", "k (cm-1/A^2),E", "1 cm-1", False),
        ("kcal/mol Å u", "k (kcal/mol/Å^2),E_var", "1", False),
        ("atomic", "k (a.u.),E (au)", "1 Ha", False),
    ],
)
def test_a_table_in_other_units_is_said(command, tmp_path, units, headings, claim, is_foreign):
    table = tmp_path / "table.csv"
    table.write_text(f"{headings}\n1,{claim}\n", encoding="utf-8")
    done = command(f"batch {table} {WELL} --mass 1 --units '{units}' --dry-run")
    assert ("warning:" in done.err) == is_foreign
