"""The commands. Each imports what is slow to load only when it runs."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

import nonpoly
from nonpoly import _limits
from nonpoly._cli import options
from nonpoly._cli.console import missing_extra, progress
from nonpoly._errors import InputError
from nonpoly._numbers.decimals import as_fmpq, exact_text
from nonpoly._numbers.reading import digit_count, integer
from nonpoly._numbers.reals import real
from nonpoly._numbers.refine import enclose_real
from nonpoly._output.formats import FORMATS, Cell
from nonpoly._problem import check_oscillator
from nonpoly._solver.levels import stream_levels


def _print_table(form: str, header: Sequence[str], rows: Sequence[Mapping[str, Cell]]) -> None:
    # The bounds differ from the value only past its last digit; they are for programs.
    shown = [name for name in header if form in ("csv", "json") or name not in ("lower", "upper")]
    sys.stdout.write(FORMATS[form](shown, [[row[name] for name in shown] for row in rows]))


def _example(text: str) -> str:
    return "\b\nExample:\n" + "".join(f"  nonpoly {line}\n" for line in text.splitlines())


@click.group(
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog=_example("levels --lam 1 --g 1 --n 0-4"),
)
@click.version_option(nonpoly.__version__, message="nonpoly %(version)s")
def cli() -> None:
    """Proven energy levels of V = Br² + λr²/(1 + gr²), and of any rational potential."""


@cli.command(
    epilog=_example(
        "levels --lam -1/3 --g 1 --dim 3 --l 0 --n 0-4 --digits 30\n"
        'levels --potential "r^2 + r^4" --dim 1 --below 30'
    )
)
@options.oscillator_options
@options.potential_option
@click.option("--n", metavar="INDICES", help="Such as 3, 0-4 or 0,2,10-12.  [default: 0]")
@click.option("--below", metavar="NUMBER", help="Every level below this energy, in place of --n.")
@options.digits_option
@options.format_option
@options.allow_long_option
def levels(
    n: str | None, below: str | None, digits: int, form: str, allow_long: bool, **given: Any
) -> None:
    """True levels, with every digit proven."""
    problem, digits = options.build_problem(given), digit_count(digits)
    if below is None:
        indices = options.read_levels("0" if n is None else n)
    elif n is None:
        with progress("counting", 1):
            count = nonpoly.count_below(problem, real(below, "below"), allow_long=allow_long)
        indices = list(range(integer(count, "the number of levels", 0, _limits.LEVELS_PER_CALL)))
    else:
        raise InputError("give either --n or --below, but not both")
    labels, rows = options.problem_cells(problem), []
    with progress("levels", len(indices)) as advance:
        for index, level in zip(
            indices, stream_levels(problem, indices, digits, allow_long), strict=True
        ):
            rows.append({**labels, "n": index, **options.result_cells(level)})
            advance()
    _print_table(form, [*labels, "n", *options.RESULT_COLUMNS], rows)


@cli.command(epilog=_example("bound --lam 1 --g 1 --size 18 --A 0"))
@options.oscillator_options
@click.option("--n", metavar="INDICES", default="0", show_default=True, help="Such as 3 or 0-4.")
@click.option("--size", default=18, show_default=True, help="The number of basis functions.")
@click.option("--A", "A", metavar="NUMBER", help="The basis parameter.  [default: the best]")
@options.digits_option
@options.format_option
@options.allow_long_option
def bound(
    n: str, size: int, A: str | None, digits: int, form: str, allow_long: bool, **given: Any
) -> None:
    """The paper's variational upper bound (2.15)."""
    oscillator, indices = check_oscillator(options.build_problem(given)), options.read_levels(n)
    labels, rows = options.problem_cells(oscillator), {}
    with progress("bounds", len(set(indices))) as advance:
        for index in sorted(set(indices), reverse=True):  # an index too high fails at once
            found = nonpoly.variational_bound(
                oscillator, index, size, A, digits, allow_long=allow_long
            )
            basis: dict[str, Cell] = {"n": index, "size": size, "A": exact_text(as_fmpq(found.A))}
            rows[index] = {**labels, **basis, **options.result_cells(found.energy)}
            advance()
    header = [*labels, "n", "size", "A", *options.RESULT_COLUMNS]
    _print_table(form, header, [rows[index] for index in indices])


@cli.command(epilog=_example("element 2 3\nelement 2 3 --zeta 3/2 --g 0.1"))
@click.argument("m", type=int)
@click.argument("n", type=int)
@click.option("--zeta", metavar="NUMBER", help="ζ > 0.  [default: a symbol]")
@click.option("--g", metavar="NUMBER", help="g > 0.  [default: a symbol]")
@click.option("--beta", metavar="NUMBER", default="1", show_default=True, help="β = √B.")
@options.digits_option
@options.format_option
@options.allow_long_option
def element(m: int, n: int, digits: int, form: str, allow_long: bool, **given: str | None) -> None:
    """The exact matrix element <M| r²/(1 + gr²) |N>, and its value."""
    import sympy

    digits = digit_count(digits)
    values = {
        name: sympy.Symbol(name, positive=True) if text is None else text
        for name, text in given.items()
    }
    found = nonpoly.matrix_element(m, n, **values)
    row: dict[str, Cell] = {
        "m": m,
        "n": n,
        **{name: str(values[name]) for name in ("zeta", "g", "beta")},
    }
    with progress("element", 1):
        if None not in given.values():
            cells = options.result_cells(found.evaluate(digits, allow_long=allow_long))
            row |= {"value": cells.pop("energy"), **cells}
        row["expression"] = _sympy_text(found.expr)
    _print_table(form, list(row), [row])


def _sympy_text(expression: object) -> str:
    sys.set_int_max_str_digits(0)  # the process is ours, and every size has been checked
    return str(expression)


@cli.command(epilog=_example("exact --degree 3 --g 1/2 --gamma 0"))
@click.option("--degree", type=int, required=True, help="The degree in r² of ψ's polynomial.")
@click.option("--g", metavar="NUMBER", required=True, help="g > 0.")
@click.option(
    "--gamma", metavar="NUMBER", default="0", show_default=True, help="γ = l + (dim - 3)/2."
)
@options.digits_option
@options.format_option
def exact(degree: int, g: str, gamma: str, digits: int, form: str) -> None:
    """The couplings λ at which a level is known exactly, for B = 1."""
    digits, rows = digit_count(digits), []
    with progress("solutions", degree) as advance:
        for solution in nonpoly.exact_solutions(degree, g, gamma):
            row: dict[str, Cell] = {
                "lam": str(enclose_real(real(solution.lam, "lam"), digits)),
                "g": g,
                "gamma": gamma,
                "n": solution.n,
                **options.result_cells(enclose_real(real(solution.energy, "energy"), digits)),
                "exact_energy": _sympy_text(solution.energy),
            }
            rows.append(row)
            advance()
    _print_table(form, list(rows[0]), rows)


@cli.command(epilog=_example("batch problems.csv --digits 30 --out levels.csv"))
@click.argument("file", type=click.Path(allow_dash=True, dir_okay=False, path_type=Path))
@options.digits_option
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write here, and resume after a kill.",
)
@click.option("--jobs", type=int, help="Worker processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, in place of --jobs.")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(FORMATS)),
    help="[default: by the ending of --out, or text]",
)
@click.option("--encoding", help="The file's encoding, if it is not Unicode or Western Windows.")
@click.option(
    "--decimal",
    type=click.Choice(["point", "comma"]),
    help="The decimal mark, if the file is ambiguous.",
)
@options.allow_long_option
def batch(**settings: Any) -> int:
    """One level for each row of FILE (- is standard input).

    The columns are lam and g, or potential; and optionally B, dim, l, gamma, n and digits.
    A column E of claimed values is checked. Other columns are kept.
    """
    from nonpoly._cli.batch import Settings, run_batch

    return run_batch(Settings(**settings))


@cli.command(epilog=_example("plot --lam -20 --g 0.1 --dim 1 --n 0-5 --out levels.png"))
@options.oscillator_options
@options.potential_option
@click.option(
    "--n", metavar="INDICES", default="0-4", show_default=True, help="The levels to draw."
)
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="A .png, .svg or .pdf file.",
)
@options.allow_long_option
def plot(n: str, out: Path, allow_long: bool, **given: Any) -> None:
    """Draw the potential with its levels and wavefunctions."""
    problem, indices = options.build_problem(given), sorted(set(options.read_levels(n)))
    try:
        from nonpoly._cli.plot import save_plot
    except ModuleNotFoundError:
        raise missing_extra("plot", "matplotlib", "plot") from None
    save_plot(problem, indices, out, allow_long)


@cli.command(epilog=_example("tables --out tables"))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="tables",
    show_default=True,
    help="The folder to write.",
)
def tables(out: Path) -> None:
    """Regenerate Tables 1-5 of the paper, with an audit."""
    from nonpoly._paper.entries import row_count
    from nonpoly._paper.publish import write_tables

    with progress("rows", row_count()) as advance:
        written = write_tables(out, advance)
    for path in written:
        print(path)
