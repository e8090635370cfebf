"""One level of each of many problems."""

from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from nonpoly import _limits
from nonpoly._costs.units import MOST_SHARED_DIGITS, WORTH_A_POOL_SECONDS
from nonpoly._errors import InputError, PrecisionError, quoted
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.inputs import digit_count, level_index
from nonpoly._numbers.refine import first_bits
from nonpoly._parallel.pool import (
    WAKE_SECONDS,
    Item,
    Result,
    Workers,
    as_finished,
    local_cores,
    local_pool,
)
from nonpoly._problem import Problem, check_problem
from nonpoly._solver.expected import LONGEST_RUN, Expected
from nonpoly._solver.spectrum import Spectrum, spectrum_of

_SAMPLE = 12
_LONGEST_RUN = 2 * LONGEST_RUN  # a problem may have two equations
_PARCEL_SECONDS = 0.05
_RUN_SECONDS = 0.5  # neighbouring levels go together, since they share their survey

_is_local: ContextVar[bool] = ContextVar("is_local", default=False)


class Task(NamedTuple):
    problem: Problem
    n: int
    digits: int


def solve(task: Task, allow_long: bool) -> Enclosure:
    """A task that has the machine to itself may take a second core."""
    return spectrum_of(task.problem, allow_long).level(task.n, task.digits, _is_local.get())


def _solve_run(
    run: Sequence[int], problem: Problem, digits: int, allow_long: bool
) -> list[Enclosure]:
    spectrum = Spectrum(problem, allow_long, Expected(list(run), first_bits(digits)))
    return [spectrum.level(n, digits) for n in run]


def _runs(tasks: Sequence[Task]) -> list[list[int]]:
    """The positions of the tasks, with the rising levels of one problem together."""
    by_problem: dict[Problem | int, list[int]] = defaultdict(list)
    for position, task in enumerate(tasks):
        by_problem[task.problem if task.digits <= MOST_SHARED_DIGITS else position].append(position)
    rising = (sorted(each, key=lambda k: tasks[k].n) for each in by_problem.values())
    return [
        each[k : k + _LONGEST_RUN] for each in rising for k in range(0, len(each), _LONGEST_RUN)
    ]


def _spectrum_for(run: Sequence[Task], allow_long: bool) -> Spectrum:
    expected = Expected(sorted({task.n for task in run}), first_bits(max(t.digits for t in run)))
    return Spectrum(run[0].problem, allow_long, expected)


def _in_turn(
    work: Callable[[Item], Result], allow_long: bool, run: Sequence[tuple[Item, Task]]
) -> Iterator[Result]:
    spectrum = _spectrum_for([task for _, task in run], allow_long)
    for item, _ in run:
        with spectrum.shared():
            result = work(item)
        yield result


def _all_in_turn(
    work: Callable[[Item], Result], allow_long: bool, run: Sequence[tuple[Item, Task]]
) -> list[Result]:
    return list(_in_turn(work, allow_long, run))


def as_solved(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    tasks: Sequence[Task],
    workers: Workers,
    allow_long: bool,
) -> Generator[tuple[int, Result], None, None]:
    """`as_finished`, for items that each solve their task. The levels of a problem share work."""
    positions = _runs(tasks)
    runs = [[(items[k], tasks[k]) for k in each] for each in positions]
    if workers.executor is None:
        for each, run in zip(positions, runs, strict=True):
            yield from zip(each, _in_turn(work, allow_long, run), strict=True)
        return
    with closing(as_finished(partial(_all_in_turn, work, allow_long), runs, workers)) as stream:
        for index, results in stream:
            yield from zip(positions[index], results, strict=True)


def levels_on_all_cores(
    spectrum: Spectrum, indices: list[int], digits: int, seconds: float
) -> Generator[tuple[int, Enclosure], None, None]:
    """(n, level) in any order, for a job of about `seconds`.

    Workers take runs of levels from the top. This process works up from the bottom, and so is
    busy while they start.
    """
    helpers = min(local_cores(), len(indices)) - 1
    size = min(int(_RUN_SECONDS * len(indices) / seconds), len(indices) // (8 * helpers + 8)) or 1
    if digits <= MOST_SHARED_DIGITS:
        size = max(size, min(_LONGEST_RUN, len(indices) // (2 * helpers + 2)))
    waiting = deque(indices)
    running: dict[Future[list[Enclosure]], list[int]] = {}
    work = partial(
        _solve_run, problem=spectrum.problem, digits=digits, allow_long=spectrum.allow_long
    )
    with local_pool(helpers) if helpers else nullcontext() as pool:
        while waiting or running:
            # A spare run for each worker keeps it busy until this process next looks.
            while pool and len(running) < helpers * (1 + (len(waiting) > 4 * size * helpers)):
                if len(waiting) < 2:
                    break
                run = [waiting.pop() for _ in range(min(size, len(waiting) // 2))][::-1]
                running[pool.submit(work, run)] = run
            if waiting:
                n = waiting.popleft()
                yield n, spectrum.level(n, digits, may_share=not running)
            for future in wait(running, 0 if waiting else WAKE_SECONDS, FIRST_COMPLETED).done:
                yield from zip(running.pop(future), future.result(), strict=True)


def _estimated_seconds(runs: Sequence[Sequence[Task]]) -> float:
    """From a sample. A task that is too long by itself is left to make its own refusal."""
    sample = runs[:: len(runs) // _SAMPLE + 1]
    total = 0.0
    for run in sample:
        with suppress(InputError, PrecisionError):
            seconds = _spectrum_for(run, allow_long=True).seconds(run[-1].n, run[-1].digits)
            is_long = seconds > _limits.LONG_JOB_SECONDS
            total += WORTH_A_POOL_SECONDS if is_long else seconds * len(run)
    return total * sum(map(len, runs)) / max(sum(map(len, sample)), 1)


@contextmanager
def local_workers(tasks: Sequence[Task], jobs: int | None, allow_long: bool) -> Iterator[Workers]:
    """A pool of `jobs` workers (default: every core), unless a pool would not pay."""
    runs = [[tasks[k] for k in each] for each in _runs(tasks)]
    workers, seconds = min(jobs or local_cores(), max(len(runs), 1)), _estimated_seconds(runs)
    _limits.check_duration(seconds / workers, allow_long)
    if workers == 1 or (jobs is None and seconds < WORTH_A_POOL_SECONDS):
        token = _is_local.set(jobs != 1)
        try:
            yield Workers(None)
        finally:
            _is_local.reset(token)
    else:
        # Quick tasks go in small parcels, or sending them would cost a tenth of the time.
        size = min(int(_PARCEL_SECONDS * len(runs) / (seconds + 1e-9)), len(runs) // (32 * workers))
        with local_pool(workers) as pool:
            yield Workers(pool, max(size, 1))


@contextmanager
def _given_workers(executor: Any) -> Iterator[Workers]:
    if hasattr(executor, "get_executor"):  # a Dask Client
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask Client; "
            f"got {quoted(executor)}"
        )
    yield Workers(executor)


def sweep(
    problems: Iterable[Problem],
    n: int = 0,
    digits: int = 50,
    executor: Any = None,
    *,
    allow_long: bool = False,
) -> list[Enclosure]:
    """Level n of each problem, in the order given: on all local cores, or on `executor`.

    >>> import nonpoly
    >>> problems = [nonpoly.Oscillator(lam, g=1) for lam in (0, 1, 2)]
    >>> [str(e) for e in nonpoly.sweep(problems, digits=6)]
    ['3.00000', '3.50739', '3.99840']
    """
    n, digits = level_index(n), digit_count(digits)
    if not isinstance(problems, Iterable):
        raise InputError(f"problems must be a sequence of problems; got {quoted(problems)}")
    given = list(islice(problems, _limits.FILE_ROWS + 1))
    if len(given) > _limits.FILE_ROWS:
        raise InputError(f"problems may hold at most {_limits.FILE_ROWS} entries")
    tasks = [Task(check_problem(problem), n, digits) for problem in given]
    work = partial(solve, allow_long=allow_long)
    chosen = (
        local_workers(tasks, None, allow_long) if executor is None else _given_workers(executor)
    )
    with (
        chosen as workers,
        closing(as_solved(work, tasks, tasks, workers, allow_long)) as stream,
    ):
        results = dict(stream)
    return [results[position] for position in range(len(tasks))]
