"""Print the figures of docs/performance.md. With --quick, skip the slow cases."""

import os
import platform
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from math import factorial, inf
from statistics import geometric_mean, median
from typing import Any
from unittest import mock

import curves
import flint
import mpmath
import peers
import rings
import series
import spectra
import states

import nonpoly
from nonpoly._output.formats import as_markdown
from nonpoly._solver import levels

Row = list[str]

PAPER = nonpoly.Oscillator(lam=1, g=1)
POTENTIALS: list[tuple[str, str, dict[str, Any]]] = [
    ("Cornell", "r - 1/r", {}),
    ("Yukawa", "-exp(-r/10)/r", {"kinetic": "1/2"}),
    ("Morse", "9exp(-2x) - 18exp(-x)", {"dim": 1}),
    ("Woods–Saxon", "-50/(1 + exp((r - 7)/0.6))", {}),
    ("A square well", "-10(abs(x - 0.1) < 1.047)", {"dim": 1}),
    ("The same with irrational sides", "-10(abs(x - 0.1) < pi/3)", {"dim": 1}),
    ("A root", "sqrt(r)", {}),
    ("A logarithm", "log(r)", {}),
    ("A spike", "r^2 + 1/r^(5/2)", {}),
    ("A strong fractional pole", "r - 1/r^(3/2)", {}),
    ("A logarithm in two dimensions", "log(r)", {"dim": 2}),
    ("A delta", "x^2 - delta(x - 0.7)", {"dim": 1}),
    ("Two singular ends", "2/sin(x)^2 + 6/cos(x)^2", {"interval": (0, "pi/2")}),
]
STURM_LIOUVILLE: list[tuple[str, tuple[str, str, str], dict[str, Any]]] = [
    ("Regular", ("1 + x^2", "x", "exp(-x)"), {"interval": (0, 2)}),
    ("Regular", ("2 + sin(x)", "-10", "1 + sqrt(x)"), {"interval": (1, "pi")}),
    ("Bessel", ("x", "0", "x"), {"interval": (0, 1)}),
    ("Legendre", ("sin(x)", "4/sin(x)", "sin(x)"), {"interval": (0, "pi")}),
    ("Laguerre", ("x*exp(-x)", "0", "exp(-x)"), {"interval": (0, "inf")}),
    (
        "Chebyshev",
        ("sqrt(1 - x^2)", "0", "1/sqrt(1 - x^2)"),
        {"interval": (-1, 1), "ends": ("neumann", "neumann")},
    ),
]
_TERMS = ["1", "2.458r", *(f"(2.458r)^{k}/{factorial(k)}" for k in range(2, 11))]
NEON = "199.5exp(-2.458r)" + "".join(
    f" - {c}(1 - exp(-2.458r)*({' + '.join(_TERMS[: n + 1])}))/r^{n}"
    for n, c in ((6, 6.383), (8, 90.34), (10, 1536))
)
# On Linux, getrusage would give the parent's peak if that is higher.
PEAK_KILOBYTES = (
    "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"
    if sys.platform == "linux"
    else "__import__('resource').getrusage(0).ru_maxrss / 1e3"
)
QUICK = "--quick" in sys.argv


def seconds(call: Callable[[], object]) -> float:
    """The best of as many calls as fit in a second. nonpoly keeps nothing between calls."""
    times: list[float] = []
    while sum(times) < 1:
        times.append(timeit.timeit(call, number=1))
    return min(times)


def shown(duration: float) -> str:
    return f"{duration * 1e3:.3g} ms" if duration < 0.9995 else f"{duration:.3g} s"


def side_by_side(*calls: Callable[[], object], at_least: float = 3) -> list[float]:
    """The median time of each, taking turns, so that a busy moment slows all alike."""
    rounds: list[list[float]] = []
    while sum(map(sum, rounds)) < at_least or len(rounds) < 3:
        rounds.append([warm_seconds(call) for call in calls])
    return [median(times) for times in zip(*rounds, strict=True)]


def warm_seconds(call: Callable[[], object]) -> float:
    """A short call is timed the second time, since the other side has emptied the caches."""
    duration = timeit.timeit(call, number=1)
    return timeit.timeit(call, number=1) if duration < 0.01 else duration


def level_call(g: object = 1, n: int = 0, digits: int = 50) -> Callable[[], object]:
    return lambda: nonpoly.eigenvalue(nonpoly.Oscillator(1, g), n, digits)


def level_seconds(g: object = 1, n: int = 0, digits: int = 50) -> float:
    return seconds(level_call(g, n, digits))


def unit(digits: int) -> float:
    """u: one a*b + c on arb, in a Python loop."""
    with flint.ctx.workdps(digits):
        names = {name: flint.arb(k).sqrt() for name, k in zip("abc", (2, 3, 5), strict=True)}
        return min(timeit.repeat("a*b + c", globals=names, number=2000, repeat=5)) / 2000


def in_fresh_process(code: str) -> tuple[float, float]:
    """Seconds from before the import, and the peak memory in MB."""
    script = (
        f"import time; start = time.perf_counter(); import nonpoly; {code}; "
        f"print(time.perf_counter() - start, {PEAK_KILOBYTES})"
    )
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment)
    duration, memory = output.split()
    return float(duration), float(memory) / 1e3


def everyday_spectra() -> Iterator[Row]:
    """On one core. The last row holds the geometric means of the ratios."""
    ratios: list[list[float]] = []
    with mock.patch.object(levels, "WORTH_A_POOL_SECONDS", inf):
        for case in spectra.CASES:
            pairs = zip(case.ours(case.count), case.theirs(case.count), strict=True)
            assert all(abs(float(ours) - theirs) < 1e-6 for ours, theirs in pairs)
            calls = [partial(side, n) for n in (1, case.count) for side in (case.ours, case.theirs)]
            one, its_peer, every, their_peer = side_by_side(*calls, at_least=1 if QUICK else 3)
            ratios.append([one / its_peer, every / their_peer])
            figures = [shown(one), f"{ratios[-1][0]:.3g}", shown(every), f"{ratios[-1][1]:.3g}"]
            yield [case.name, str(case.count), *figures]
    one, every = (geometric_mean(column) for column in zip(*ratios, strict=True))
    yield ["Geometric mean", "", "", f"{one:.3g}", "", f"{every:.3g}"]


def against_pyslise() -> Iterator[Row]:
    """All in one set of turns, so that each ratio is its time over the one P."""
    assert abs(peers.with_pyslise() - float(nonpoly.eigenvalue(PAPER))) < 1e-11
    slowest = max((f"1e{k}" for k in range(-6, 7)), key=level_seconds)
    cases = {
        "Pyslise, double precision": peers.with_pyslise,
        "15 digits": level_call(digits=15),
        "50 digits": level_call(),
        f"The slowest g of 1e-6 … 1e6 ({slowest})": level_call(slowest),
        **{f"{name}, `{f}`": partial(ground_level, f, options) for name, f, options in POTENTIALS},
        **{
            f"{name}, n = 1, p, q, w = `{', '.join(formulas)}`": partial(excited, formulas, options)
            for name, formulas, options in STURM_LIOUVILLE
        },
    }
    times = side_by_side(*cases.values(), at_least=5 if QUICK else 30)
    for case, duration in zip(cases, times, strict=True):
        yield [case, shown(duration), f"{float(f'{duration / times[0]:.2g}'):g} P"]


def ground_level(formula: str, options: dict[str, Any], digits: int = 50) -> object:
    return nonpoly.eigenvalue(nonpoly.Potential(formula, **options), digits=digits)


def excited(formulas: tuple[str, str, str], options: dict[str, Any]) -> object:
    return nonpoly.eigenvalue(nonpoly.SturmLiouville(*formulas, **options), 1)


def longer_jobs() -> Iterator[Row]:
    sixty = partial(nonpoly.eigenvalues, nonpoly.RationalPotential("x^2 + x^4", dim=1), range(60))
    assert abs(peers.quartic_with_pyslise()[-1] - float(sixty()[-1])) < 1e-9
    ours, theirs = side_by_side(sixty, peers.quartic_with_pyslise)
    yield ["x² + x⁴, 60 levels", shown(ours), f"{ours / theirs:.0f} × Pyslise for the same"]
    quartic = "nonpoly.Potential('x^4', dim=1)"
    for first, last in ((0, 200), (1936, 2000))[: 2 - QUICK]:
        call = f"nonpoly.eigenvalues({quartic}, range({first}, {last}), 12)"
        duration, memory = in_fresh_process(call)
        yield [f"x⁴, levels {first}–{last - 1} at 12 digits", shown(duration), f"{memory:.0f} MB"]
    rounds = [(timeit.timeit(level_call(digits=1000), number=1), unit(1000)) for _ in range(9)]
    duration, product = (median(times) for times in zip(*rounds, strict=True))
    yield ["1000 digits", shown(duration), f"{duration / product / 1e6:.2f}·10⁶ u"]
    solve = "nonpoly.eigenvalue(nonpoly.Oscillator(1, 1), digits={})"
    if not QUICK:
        duration, memory = in_fresh_process(solve.format(10_000))
        ratio = f"{duration / unit(10_000) / 1e6:.2f}·10⁶ u, {memory:.0f} MB"
        yield ["10,000 digits, on two cores", shown(duration), ratio]
        start = time.perf_counter()
        found = peers.with_odefun(50)
        duration = time.perf_counter() - start
        with mpmath.workdps(60):
            assert abs(found - mpmath.mpf(nonpoly.eigenvalue(PAPER, digits=60))) < 1e-48
        yield ["`mpmath.odefun` and `findroot`, 50 digits", shown(duration), ""]
    first = median(in_fresh_process(solve.format(50))[0] for _ in range(7))
    yield ["`import nonpoly` and a first level", shown(first), ""]
    solve = "nonpoly.eigenvalue(nonpoly.Potential('-exp(-r/10)/r', kinetic='1/2'), digits=300)"
    duration, memory = in_fresh_process(solve)
    yield ["Yukawa, 300 digits", shown(duration), f"{memory:.0f} MB"]


def growth() -> Iterator[Row]:
    """Each time over that of λ = g = 1, n = 0 at 50 digits."""

    def factor(*setting: Any, digits: int = 50) -> str:
        duration, base = side_by_side(level_call(*setting, digits=digits), level_call(), at_least=1)
        return f"{float(f'{duration / base:.2g}'):g}"

    digits, couplings = (100, 200, 500, 1500), ("1e-6", "0.01", "100", "1e8")
    for d, g, n in zip(digits, couplings, (10, 100, 1000, 3000), strict=True):
        yield [str(d), factor(digits=d), g, factor(g), str(n), factor(1, n), factor(10**6, n)]


def other_calls() -> Iterator[Row]:
    calls: dict[str, Callable[[], object]] = {
        "Tang–Toennies for Ne₂, 12 digits": partial(ground_level, NEON, {"kinetic": "1/36444"}, 12),
        "`variational_bound`, size 20, best A": partial(nonpoly.variational_bound, PAPER, 0, 20),
        "`variational_bound`, size 200, A = 0": partial(
            nonpoly.variational_bound, PAPER, 0, 200, 0
        ),
        "`qdm`, 180 points": partial(nonpoly.qdm, PAPER, 0, 180),
        "`emm_bounds`, 20 moments": partial(nonpoly.emm_bounds, PAPER, 20),
    }
    for name, call in calls.items():
        yield [name, shown(seconds(call))]
    cold = in_fresh_process("nonpoly.exact_solutions(20, '1/2')")[0]
    yield ["`exact_solutions`, degree 20, with sympy's import", shown(cold)]
    problems = [nonpoly.Oscillator(k, 100) for k in range(1, 201)]
    duration, one_by_one = side_by_side(
        partial(nonpoly.sweep, problems, digits=100),
        lambda: [nonpoly.eigenvalue(problem, digits=100) for problem in problems],
    )
    gain = f"{one_by_one / duration:.2f} × as fast as one by one"
    yield ["`sweep`, 200 problems at 100 digits", f"{shown(duration)}, {gain}"]
    for name, duration in [*states.timing_rows(seconds), *series.timing_rows(seconds)]:
        yield [name, shown(duration)]


if __name__ == "__main__":
    versions = f"Python {platform.python_version()}, python-flint {flint.__version__}"
    print(f"{versions}, {os.cpu_count()} cores\n")
    header = ["Potential", "Levels", "One level", "Ratio", "All", "Ratio"]
    print(as_markdown(header, list(everyday_spectra())))
    print(as_markdown(["Case", "Time", "Ratio"], list(against_pyslise())))
    print(as_markdown(["Case", "Time", "Beside it"], list(longer_jobs())))
    header = ["Ring", "Time", "Over Pyslise", "Over walls", "The same at 50 digits"]
    print(as_markdown(header, list(rings.rows(side_by_side, shown))))
    header = ["digits", "factor", "g", "factor", "n", "factor at g = 1", "at g = 10⁶"]
    print(as_markdown(header, list(growth())))
    header = ["Points", "Time", "Memory", "Pyslise"]
    print(as_markdown(header, list(curves.rows(side_by_side, in_fresh_process, shown))))
    print(as_markdown(["Call", "Time"], list(other_calls())))
