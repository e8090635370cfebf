"""States with periodic ends."""

import pickle
from functools import cache

import pytest
from mpmath import mp

import nonpoly
from nonpoly._states.grids import covering_grid
from nonpoly._states.sketch import floats_of

DIGITS = 10


@pytest.fixture(autouse=True)
def _precise():
    with mp.workdps(30):
        yield


def ring(formula, interval=("-pi", "pi"), phase=0):
    return nonpoly.Potential(formula, interval=interval, ends="periodic", phase=phase)


def state(formula, n, interval=("-pi", "pi"), phase=0):
    return nonpoly.eigenstate(ring(formula, interval, phase), n, DIGITS)


def close(found, expected):
    return abs(found - expected) <= 10 ** (1 - DIGITS) * abs(expected)


def mathieu(depth, wave, first, index, size=11):
    """Of -depth·cos x on 2π, as Σ c·wave(kx) over k = first, first + 1, …; up to its sign."""
    ks = [mp.mpf(first) + j for j in range(size)]
    matrix = mp.diag([k * k for k in ks])
    for j in range(size - 1):
        matrix[j, j + 1] = matrix[j + 1, j] = -depth / mp.sqrt(4 if ks[j] else 2)
    if first == 0.5:
        matrix[0, 0] -= depth / 2 * (1 if wave is mp.cos else -1)
    column = mp.eigsy(matrix)[1][:, index]
    terms = [(c / mp.sqrt(mp.pi * (1 if k else 2)), k) for c, k in zip(column, ks, strict=True)]
    return lambda x: sum(c * wave(k * x) for c, k in terms)


@pytest.mark.parametrize(
    ("start", "phase", "n", "wave", "first", "index", "count"),
    [
        (-3, 0, 0, mp.cos, 0, 0, 0),
        (0, 0, 1, mp.sin, 1, 0, 2),
        (1, 0, 2, mp.cos, 0, 1, 2),
        (-1, "pi", 0, mp.cos, 0.5, 0, 1),
        (-2, "-3pi", 3, mp.sin, 0.5, 1, 3),
    ],
)
def test_mathieu_functions_match_their_fourier_series(start, phase, n, wave, first, index, count):
    psi = state("-2cos(x)", n, (start, f"{start} + 2pi"), phase)
    exact = mathieu(2, wave, first, index)
    sign = mp.sign(exact(start + mp.mpf("1e-10")))
    for x in (start + 0.5, start + 6):
        assert close(psi(x), sign * exact(x))
        assert close(psi.derivative(x), sign * mp.diff(exact, x))
    assert abs(floats_of(psi, [start + 0.5])[0] - sign * exact(start + 0.5)) < 1e-7
    assert psi._node_count == count
    if start > 0 or n == 3:  # Not the nodes at 0, which take many more digits.
        assert abs(exact(psi.node(count - 1, enclose=False))) < 1e-8


@cache
def deep():
    return mathieu(30, mp.cos, 0, 0, 22)


@pytest.mark.parametrize("interval", [("-pi", "pi"), (0, "2pi")])
def test_a_deep_lattice_keeps_its_digits_on_the_barrier(interval):
    psi, exact = state("-30cos(x)", 0, interval), deep()
    assert close(psi("pi"), abs(exact(mp.pi)))
    assert close(psi(0), abs(exact(0)))


def test_kronig_penney_with_a_delta_at_the_seam():
    psi = state("3delta(x)", 0, (0, 1))
    k = mp.findroot(lambda k: 2 * k * mp.tan(k / 2) - 3, 1.5)
    norm = mp.sqrt((1 + mp.sin(k) / k) / 2)
    assert all(close(psi(x), mp.cos(k * (x - 0.5)) / norm) for x in (0, 0.25, 1))
    assert close(psi.derivative("1e-30"), 1.5 * psi(0))
    for x in (0, 1):
        with pytest.raises(nonpoly.InputError, match="two values"):
            psi.derivative(x)
    with pytest.raises(nonpoly.InputError, match="diverges at x = 0, unless"):
        psi.expectation("1/x")
    assert close(pickle.loads(pickle.dumps(psi))(1), psi(1))


@pytest.mark.parametrize("shift", ["0", "1e-25", "-1e-25", "1e-15", "-1e-15"])
def test_a_node_on_the_seam_or_beside_it(shift):
    """The state is ±√2·sin 2π(x - shift), whose zeros count from about 1e-20 before the start."""
    psi = state(f"3delta(x - 1/2 - ({shift}))", 1, (0, 1))
    at = mp.mpf(shift)
    expected = [at + 0.5, at + 1] if at < -1e-20 else [at, at + 0.5]
    assert all(close(*pair) for pair in zip(psi.nodes, expected, strict=True))
    assert close(psi(0.25), mp.sqrt(2) * (-1 if at > 1e-20 else 1))


def test_a_point_too_near_an_end_for_its_ball():
    psi = state("0", 0)
    assert close(psi("-pi + 1e-200"), psi("pi - 1e-200"))
    assert close(psi(0), 1 / mp.sqrt(2 * mp.pi))


def test_a_jump_of_p_at_the_seam():
    def cell(p, a):
        problem = nonpoly.SturmLiouville(p, interval=(a, a + 1), ends="periodic", phase="pi")
        return nonpoly.eigenstate(problem, 1, DIGITS)

    one, other = cell("1 + x", 0), cell("where(x < 1, 1 + x, x)", 0.5)
    sign = mp.sign(one(0.75) * other(0.75))
    assert close(one(0.75), sign * other(0.75))
    assert close(one.derivative(0.25), -sign * other.derivative(1.25))
    with pytest.raises(nonpoly.InputError, match="two values"):
        one.derivative(0)


def test_overlaps():
    first, second = (state("4x", n, (0, 1)) for n in (0, 2))
    assert first.overlap(second) == 0
    flat = state("0", 0, (0, 1))
    box = nonpoly.eigenstate(nonpoly.Potential("0", interval=(0, 1)), 0, DIGITS)
    assert close(flat.overlap(box), mp.sqrt(8) / mp.pi)
    assert close(box.overlap(flat, "x"), mp.sqrt(2) / mp.pi)
    assert close(flat.overlap(state("3delta(x)", 0, (0, 1), "pi")), mp.sqrt(8) / mp.pi)
    assert close(flat.expectation("1/sqrt(x)"), 2)
    singular = nonpoly.Potential("2/x^2", interval=(0, 1))
    with pytest.raises(nonpoly.InputError, match="singular end"):
        flat.overlap(nonpoly.eigenstate(singular, 0, DIGITS))


def test_hellmann_feynman():
    below, above = (
        mp.mpf(str(nonpoly.eigenvalue(ring(f"(4 {way} 1e-8)*x", (0, 1), "pi"), 1, 25)))
        for way in "-+"
    )
    assert close(state("4x", 1, (0, 1), "pi").expectation("x"), (above - below) / mp.mpf("2e-8"))


def test_a_close_pair_is_parted():
    psi = state("1e-40*delta(x)", 2, (0, 1))
    assert close(psi("1/6"), 1 / mp.sqrt(2))


def test_refusals():
    for n, phase, other in ((1, 0, 2), (4, "2pi", 3), (0, "pi", 1)):
        with pytest.raises(nonpoly.InputError, match=f"n={n} is double, or too near n={other}"):
            state("0", n, (0, 1), phase)
    for phase in (1, "pi/2", 3.141592653589793):
        with pytest.raises(nonpoly.InputError, match="complex"):
            state("cos(x)", 0, phase=phase)
    with pytest.raises(nonpoly.InputError, match="a period further on"):
        state("0", 0, (0, 1))(2)
    with pytest.raises(nonpoly.InputError, match="no node"):
        state("0", 0, (0, 1)).node(0)


def test_the_grid_covers_the_period():
    points = [float(text) for text, _ in covering_grid(ring("0"), 1, False)]
    assert points[0] == -points[-1] == -3
