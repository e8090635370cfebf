"""Tables of periodic problems."""

import pytest
from batch_support import batch, command  # noqa: F401

from nonpoly import InputError

CELL = "--potential cos(x) --interval 0 2*pi --dry-run"


@pytest.mark.parametrize(
    ("table", "options", "phases"),
    [
        ("Potential,A,B,Phase\n0,0,1,pi/3\n0,0,1,\n", "--dry-run", ["pi/3", "0"]),
        ("ends,phase,n\nperiodic,pi,0\n,,0\n", CELL, ["pi", ""]),
        ("phase (rad),n\n3,0\n", f"{CELL} --periodic", ["3"]),
        ("phase = pi\nn,E\n0,1\n", f"{CELL} --periodic", ["pi"]),
        ("n,E (phase=0),E (phase=pi)\n0,1,2\n", f"{CELL} --periodic", ["0", "pi"]),
        ("phase,n\n1,0\n", f"{CELL} --periodic --phase pi*phase", ["pi*phase"]),
        ("phase,n\n7,0\n", f"{CELL} --periodic --column phase=1", ["7"]),
    ],
)
def test_the_phase_of_each_row(batch, table, options, phases):
    done = batch(table, options)
    assert (done.status, done.column("phase")) == (0, phases)


@pytest.mark.parametrize(
    "table",
    [
        "phase (deg),n\n1,0\n",
        "phase/π,n\n1,0\n",
        "phase,n\ndeg,-\n1,0\n",
        "phase_deg,n\n1,0\n",
        "phase,n\n5,0\n90,0\n",
        "Phases in units of π\nphase,n\n1,0\n",
    ],
)
def test_another_unit_is_refused(batch, table):
    with pytest.raises(InputError, match="for degrees"):
        batch(table, f"{CELL} --periodic")


def test_a_phase_is_not_dropped_between_walls(batch):
    assert "pass --periodic" in batch("phase,n\n1,0\n", CELL).err
    assert "phase" not in batch("phase,n\n1,0\n", f"{CELL} --column phase=").out


@pytest.mark.parametrize("options", ["", "--column phase=1"])
def test_a_parameter_called_phase_stays_one(batch, options):
    done = batch("phase,n\n90,0\n", f"--potential cos(x+phase) --interval 0 1 --dry-run {options}")
    assert (done.column("parameters"), "periodic" in done.out) == (["phase=90"], False)


def test_the_journal_tells_phases_apart(batch):
    options = "--potential 0 --interval 0 1 --periodic --out out.csv"
    batch("n,E\n0,1\n1,1\n", f"{options} --phase 1")
    assert "resuming" not in batch("n,E\n0,1\n1,1\n", f"{options} --phase 2").err
    assert "resuming: 2 of 2" in batch("n,E\n0,1\n1,1\n", f"{options} --phase 1").err


@pytest.mark.parametrize(
    "table",
    ["n,E (antiperiodic)\n0,1\n", "# Anti-periodic\nn,E\n0,1\n", "n,kind\n0,antiperiodic\n"],
)
def test_an_antiperiodic_table_needs_its_phase(batch, table):
    with pytest.raises(InputError, match="states no phase"):
        batch(table, f"{CELL} --periodic")
    assert batch(table, f"{CELL} --periodic --phase pi").column("phase") == ["pi"]


@pytest.mark.parametrize("table", ["boundary,n\nPeriodic,0\n", "periodic,n\nyes,0\n"])
def test_periodic_ends_are_not_dropped(batch, table):
    assert "the ends are walls" in batch(table, CELL).err
    assert batch(table, f"{CELL} --periodic").status == 0


def test_a_wavenumber_is_not_offered_as_the_phase(batch):
    assert "k times the period" in batch("k,n\n1,0\n", f"{CELL} --periodic").err
    assert batch("k,n\n1,0\n", f"{CELL} --periodic --phase k*2*pi").column("parameters") == ["k=1"]
