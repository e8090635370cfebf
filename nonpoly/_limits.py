"""The limits on what a user may ask for. docs/limits.md states each of them."""

import sys
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from nonpoly._errors import PrecisionError

DIGITS = 100_000
LEVEL = 100_000
LEVELS_PER_CALL = 100_001
ANGULAR_MOMENTUM = 100_000
DIMENSION = 100_000
GAMMA = ANGULAR_MOMENTUM + DIMENSION // 2
BASIS_SIZE = 2_000
HAMILTONIAN_SIZE = 60
SYMBOLIC_INDEX = 30
EXACT_DEGREE = 60
SYMBOLIC_DEGREE = 2
MOMENTS = 100
QDM_POINTS = 2_000

TAYLOR_STEPS = 500_000
SURVEY_PATCHES = 20_000  # in which the wells are sought
RIPPLES = 128  # shallow wells of a tail that oscillates about the threshold
IDLE_PASSES = 200  # in a row, that bring the bounds on a level no nearer

WAVEFUNCTION_POINTS = 1_000_000
TAIL_NATS = 7_000_000  # ψ is followed until it has fallen by this power of e
ORIGIN_OCTAVES = 100_000  # towards a singular origin that has no series
RESONANCE_BITS = 1 << 16  # beyond eight times the digits, to part wells in resonance
PAIR_DIGITS = 60  # beyond those asked, to tell a level of a ring from its neighbour
INTEGRAL_SPLITS = 20_000  # of the steps of one integral
PLOT_LEVELS = 200
PLOT_INDEX = 1_000

EXACT_ORDER = 1_000
COUPLING_ORDER = 300
SHIFTED_ORDER = 200
FRACTION_DEPTH = 100_000
ORDER_DEGREE = 10_000  # of one order of V in the variable; also the size of an exponent in V
ORDER_BITS = 2_000_000  # in a coefficient of one order of V
ORDER_IRRATIONALS = 500  # distinct irrational factors in one order of V
RADIUS_STRETCHES = 20_000  # of the half line, examined in the search for r₀

NUMBER_LENGTH = 250_000
NUMBER_EXPONENT = 250_000
POWER = 1_000_000
PARAMETER_LENGTH = 10_000
PARAMETER_EXPONENT = 1_000

FORMULA_LENGTH = 20_000
FORMULA_DEGREE = 200
FORMULA_NESTING = 50

CURVE_POINTS = 200_000
CURVE_DEGREE = 20  # of a PPoly

FILE_ROWS = 100_000
FILE_COLUMNS = 1_000
FILE_CELLS = 5_000_000
FILE_BYTES = 50_000_000
TEX_CHARACTERS = 2_000_000
TITLE_LINES = 100
JOBS = 1_024

LONG_JOB_SECONDS = 1_800
OVERDUE_SECONDS = 10
OVERDUE_FACTOR = 10  # times the estimate

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _Watch(threading.Thread):
    """Says once that a solve is overdue. The clock decides nothing else."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.estimate, self.finished, self._began = 0.0, threading.Event(), time.monotonic()

    def run(self) -> None:
        while not self.finished.wait(OVERDUE_SECONDS / 10):
            taken = time.monotonic() - self._began
            if taken > max(OVERDUE_SECONDS, OVERDUE_FACTOR * self.estimate):
                against = (
                    f"against an estimate of {self.estimate:.2g} s"
                    if self.estimate
                    else "and the potential is still being examined"
                )
                message = f"still working after {taken:.0f} s, {against}; Ctrl-C stops it"
                print(f"nonpoly: {message}", file=sys.stderr)
                return


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


def _on_terminal() -> bool:
    try:
        # A progress bar puts its own stream in between.
        return getattr(sys.stderr, "rich_proxied_file", sys.stderr).isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False


def watched(solve: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """On a terminal, the call says so if it runs far past what it gave to `check_duration`."""

    @wraps(solve)
    def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        if _watch.get() or not _on_terminal():
            return solve(*args, **kwargs)
        token = _watch.set(watch := _Watch())
        try:
            watch.start()
            return solve(*args, **kwargs)
        finally:
            watch.finished.set()
            _watch.reset(token)

    return call


def check_duration(estimated_seconds: float, allow_long: bool) -> None:
    """Refuse a long job that the caller has not agreed to."""
    if watch := _watch.get():
        watch.estimate = max(watch.estimate, estimated_seconds)
    if estimated_seconds <= LONG_JOB_SECONDS or allow_long:
        return
    hours = estimated_seconds / 3600
    duration = f"{hours:.1f} hours" if hours < 1000 else f"{hours / 8766:.2g} years"
    raise PrecisionError(
        f"this job would take roughly {duration}; "
        "to run it anyway pass allow_long=True (--allow-long on the command line)"
    )


def too_deep(what: str) -> PrecisionError:
    return PrecisionError(
        f"{what} is too deep in the tail: ψ is followed down to exp(-{TAIL_NATS:.0e}), "
        f"and over {ORIGIN_OCTAVES} octaves towards a singular origin"
    )
