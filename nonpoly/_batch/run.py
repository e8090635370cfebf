"""`nonpoly batch`: solve and check each row of a file."""

import json
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from functools import partial
from typing import Any

import click

from nonpoly import _limits
from nonpoly._batch.cluster import cluster_workers
from nonpoly._batch.first_journal import first_format_keys
from nonpoly._batch.hints import hint
from nonpoly._batch.journal import Identity, Journal, digest, journal_path, open_journal, row_key
from nonpoly._batch.judging import judge_level
from nonpoly._batch.ledger import Ledger
from nonpoly._batch.remarks import reading_remarks
from nonpoly._batch.results import WORKBOOK, Results, output_format
from nonpoly._batch.rows import Job
from nonpoly._batch.settings import Settings
from nonpoly._batch.table import read_table
from nonpoly._errors import InputError, PrecisionError
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.inputs import digit_count, integer, parameter
from nonpoly._output.console import progress, say
from nonpoly._output.formats import FORMATS
from nonpoly._output.thinning import INTERPOLANT, MOST_DIGITS, curves_in, movement
from nonpoly._output.workbook import check_digits_fit
from nonpoly._parallel.pool import Workers
from nonpoly._problem.building import build_problem
from nonpoly._solver.relative import level_of
from nonpoly._solver.sweep import Task, as_solved, local_workers

_MOST_NAMED = 12
_WRITING_SHARE = 50  # the output is rewritten only while that takes under 1/50 of the time


def _check(settings: Settings) -> None:
    digit_count(settings.conventions.digits)
    if settings.conventions.scale is not None and not parameter(
        settings.conventions.scale, "--scale"
    ):
        raise InputError("--scale must not be 0")
    if settings.conventions.principal and settings.conventions.first_index:
        raise InputError("give either --principal or --first-index, but not both")
    if settings.jobs is not None:
        integer(settings.jobs, "jobs", 1, _limits.JOBS)
        if settings.scheduler is not None:
            raise InputError("give either --jobs or --scheduler, but not both")


def _read_input(settings: Settings) -> bytes:
    from_stdin = str(settings.file) == "-"
    with nullcontext(sys.stdin.buffer) if from_stdin else settings.file.open("rb") as stream:
        data = stream.read(_limits.FILE_BYTES + 1)
    if settings.out and not from_stdin:
        for path in (settings.out, journal_path(settings.out)):
            if path.exists() and path.samefile(settings.file):
                raise InputError(f"{path} is the input file; choose another --out")
    return data


class _Batch:
    """A table that has been read. Rows are known by their position among the entries."""

    def __init__(self, settings: Settings) -> None:
        self._settings, conventions = settings, settings.conventions
        self.form = output_format(settings.out, settings.form)
        self._data = _read_input(settings)
        self._reader, filled = read_table(self._data, conventions)
        sheet, layout = self._reader.sheet, self._reader.layout
        self._entries = filled.entries
        has_units = "units" in (*conventions.given, *layout.roles)
        self.results = Results(sheet, layout, self._entries, settings.difference, has_units)
        self._jobs: dict[int, Job] = {}
        faults = {}
        for position, entry in enumerate(self._entries):
            try:
                self._jobs[position] = self._reader.job(entry)
            except (InputError, PrecisionError) as error:
                faults[position] = str(error)
        if self.form == WORKBOOK:
            check_digits_fit(max((job.task.digits for job in self._jobs.values()), default=0))
        read = [(self._entries[position], job) for position, job in self._jobs.items()]
        ledger = Ledger(self._reader, read)
        self._doubts = list(ledger.doubts()) if settings.strict else []
        if settings.strict and not any(job.claim for job in self._jobs.values()):
            self._doubts.insert(0, "no claim was checked")
        left = ledger.remarks(None if settings.dry_run else _MOST_NAMED)
        for remark in reading_remarks(self._reader, filled, read, left):
            say(remark)
        for position, message in faults.items():
            self.results.add(position, {"error": message, "is_bad": True})

    def _key(self, job: Job) -> str:
        check = [*job.claim.terms, str(job.scale), self._settings.difference] if job.claim else []
        return row_key(job.statement, json.dumps(check))

    def resume(self, journal: Journal) -> None:
        settings, sheet = self._settings, self._reader.sheet
        keys = {position: self._key(job) for position, job in self._jobs.items()}
        typed = sheet.as_typed()
        table, typed_table = (
            digest(json.dumps([x.header, [line.cells for line in x.lines]]).encode())
            for x in (sheet, typed)
        )
        rows = ((self._entries[k], self._jobs[k], key) for k, key in keys.items())
        journal.start(
            Identity(table, settings.conventions.digits, self.form),
            keys.values(),
            typed_table,
            partial(first_format_keys, typed, rows, settings, self.form),
        )
        done = {k: journal.finished[key] for k, key in keys.items() if key in journal.finished}
        self.results.rows.update(done)
        if done:
            say(f"resuming: {len(done)} of {len(self._entries)} rows are already done")
        if left := len(journal.finished.keys() - set(keys.values())):
            say(f"earlier results that this job does not ask for stay in the journal only: {left}")

    def _workers(self, tasks: list[Task]) -> AbstractContextManager[Workers]:
        settings = self._settings
        if settings.scheduler is not None and tasks:
            return cluster_workers(settings.scheduler)
        return local_workers(tasks, settings.jobs, settings.allow_long)

    def compute(self, journal: Journal | None) -> None:
        """Claims of the same level go to one worker together."""
        settings, by_level = self._settings, defaultdict(list)
        for position, job in self._jobs.items():
            if position not in self.results.rows:
                by_level[job.statement].append(position)
        positions = list(by_level.values())
        groups = [[self._jobs[position] for position in group] for group in positions]
        work = partial(
            judge_level, with_difference=settings.difference, allow_long=settings.allow_long
        )
        tasks = [max((job.checking_task for job in g), key=lambda t: t.digits) for g in groups]
        next_write = 0.0
        with (
            self._workers(tasks) as workers,
            progress("levels", len(groups)) as advance,
            closing(as_solved(work, groups, tasks, workers, settings.allow_long)) as stream,
        ):
            for index, rows in stream:
                for position, cells in zip(positions[index], rows, strict=True):
                    self.results.add(position, cells)
                    if journal and "error" not in cells:  # a refusal is tried again: flags differ
                        journal.record(self._key(self._jobs[position]), cells)
                advance()
                if journal and (now := time.monotonic()) > next_write:
                    journal.write_output(self.results.content(self.form))
                    next_write = now + _WRITING_SHARE * (time.monotonic() - now)

    def conclude(self) -> int:
        """The exit status: 2 if a row is bad input; 1 if one is unproven, or fails --strict."""
        results, verdicts = self.results, self.results.tally("verdict")
        results.say_repeated_errors()
        if wrong := verdicts["WRONG"]:
            say(f"wrong before their last place: {wrong} of {verdicts.total()} claimed values")
        if self.form == "text" and curves_in(self._settings.conventions.given):
            self._say_movement()
        if advice := hint(self._data, (self._reader, self._entries), self._jobs, results.rows):
            say(advice)
        return self._status(bool(wrong))

    def _say_movement(self) -> None:
        """Of a sample of the rows, since all would double the time."""
        solved = (job for k, job in self._jobs.items() if "error" not in self.results.rows[k])
        if not (jobs := sorted((x for x in solved if curves_in(x.given)), key=lambda x: x.task.n)):
            return
        jobs = [jobs[k] for k in sorted({0, len(jobs) // 2, len(jobs) - 1})]

        def solve(stated: list[Mapping[str, Any]]) -> Iterator[Enclosure]:
            for given, job in zip(stated, jobs, strict=True):
                task = Task(build_problem(given), job.task.n, min(job.task.digits, MOST_DIGITS))
                yield level_of(task, job.relative, self._settings.allow_long)

        stated: list[Mapping[str, Any]] = [job.given for job in jobs]
        levels = [(job.task.n, level) for job, level in zip(jobs, solve(stated), strict=True)]
        say(INTERPOLANT)
        say(movement(stated, levels, solve, f"the levels of {len(jobs)} of the rows"))

    def _status(self, is_wrong: bool) -> int:
        if self.results.tally("is_bad")[True]:
            return 2
        for doubt in self._doubts:
            say(f"--strict fails, since {doubt}")
        fails = self._doubts or (self._settings.strict and is_wrong)
        return int(bool(fails or self.results.tally("error")))

    def preview(self) -> int:
        form = self._settings.form or "text"
        sys.stdout.write(FORMATS[form](*self.results.as_understood(self._jobs)))
        self.results.say_repeated_errors()
        return self._status(False)


def run_batch(settings: Settings) -> int:
    _check(settings)
    batch, out = _Batch(settings), settings.out
    if settings.dry_run:
        return batch.preview()
    with open_journal(out) if out else nullcontext() as journal:
        if journal:
            batch.resume(journal)
            journal.write_output(batch.results.content(batch.form))
        try:
            batch.compute(journal)
        except Exception as error:
            if not _is_lost_worker(error):
                raise
            advice = (
                "run the same command to resume" if journal else "use --out to be able to resume"
            )
            raise click.ClickException(
                f"a worker was lost ({type(error).__name__}); {advice}"
            ) from None
        finally:
            if journal:
                journal.write_output(batch.results.content(batch.form))
    if not out:
        sys.stdout.write(batch.results.text(batch.form))
        sys.stdout.flush()  # the search for a hint may take a while
    return batch.conclude()


def _is_lost_worker(error: Exception) -> bool:
    """The pools' own errors, named by their module since Dask may not be installed."""
    return type(error).__module__.startswith(("loky", "distributed", "concurrent.futures"))
