"""The commands that run the paper's methods."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

import nonpoly
from nonpoly._cli import options
from nonpoly._cli.printing import example, print_table
from nonpoly._cli.scaling import Scaled
from nonpoly._cli.stating import stated_cells
from nonpoly._methods.variational import VariationalBound
from nonpoly._numbers.decimals import as_fmpq, exact_text
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.inputs import digit_count
from nonpoly._numbers.reals import real
from nonpoly._numbers.refine import enclose_real
from nonpoly._output.cells import RESULT_COLUMNS, result_cells
from nonpoly._output.console import progress, say
from nonpoly._output.formats import Cell
from nonpoly._output.mathematics import sympy_cell
from nonpoly._problem import Oscillator
from nonpoly._problem.building import build_problem


def _energy_at(call: Callable[[int], VariationalBound], digits: int) -> Enclosure:
    return call(digits).energy


@click.command(epilog=example("bound --lam 1 --g 1 --size 18 --A 0"))
@options.oscillator_options
@options.no_sturm_options
@options.unit_options
@click.option("--n", metavar="INDICES", default="0", show_default=True, help="Such as 3 or 0-4.")
@click.option("--size", default=18, show_default=True, help="The number of basis functions.")
@click.option("--A", "A", metavar="NUMBER", help="The basis parameter.  [default: the best]")
@options.digits_option
@options.format_option
@options.allow_long_option
def bound(
    n: str, size: int, A: str | None, digits: int, form: str, allow_long: bool, **given: Any
) -> None:
    """The paper's variational upper bound (2.15).

    In CSV and JSON, lower and upper enclose the bound itself: lower is not a lower bound on the
    level.
    """
    given |= dict.fromkeys(("potential", "kinetic", "interval", "ends", "parameters"))
    scaled, indices, digits = Scaled(given, "bound"), options.read_levels(n), digit_count(digits)
    problem, rows = build_problem(given), {}
    labels = stated_cells(problem, given, "csv")
    with progress("bounds", len(set(indices))) as advance:
        for index in sorted(set(indices), reverse=True):  # an index too high fails at once
            call = partial(
                nonpoly.variational_bound, scaled.oscillator, index, size, allow_long=allow_long
            )
            found = call(A, digits)
            energy = found.energy
            if not isinstance(problem, Oscillator):
                energy = scaled.energy(partial(_energy_at, partial(call, found.A)), digits)
            basis: dict[str, Cell] = {"n": index, "size": size, "A": exact_text(as_fmpq(found.A))}
            rows[index] = {**labels, **basis, **result_cells(energy)}
            advance()
    header = [*labels, "n", "size", "A", *RESULT_COLUMNS]
    print_table(form, header, [rows[index] for index in indices], [problem])


@click.command(epilog=example("element 2 3\nelement 2 3 --zeta 3/2 --g 0.1"))
@click.argument("m", type=int)
@click.argument("n", type=int)
@click.option("--zeta", metavar="NUMBER", help="ζ > 0.  [default: a symbol]")
@click.option("--g", metavar="NUMBER", help="g > 0.  [default: a symbol]")
@click.option("--beta", metavar="NUMBER", default="1", show_default=True, help="β = √B.")
@options.no_sturm_options
@options.paper_letters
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
        **{name: sympy_cell(values[name], form) for name in ("zeta", "g", "beta")},
    }
    with progress("element", 1):
        if None not in given.values():
            cells = result_cells(found.evaluate(digits, allow_long=allow_long))
            row |= {"value": cells.pop("energy"), **cells}
        row["expression"] = sympy_cell(found.expr, form)
    print_table(form, list(row), [row])


@click.command(epilog=example("exact --degree 3 --g 1/2 --gamma 0"))
@click.option("--degree", type=int, required=True, help="The degree in r² of ψ's polynomial.")
@click.option("--g", metavar="NUMBER", required=True, help="g > 0.")
@click.option(
    "--gamma", metavar="NUMBER", default="0", show_default=True, help="γ = l + (dim - 3)/2."
)
@options.no_sturm_options
@options.no_unit_options
@options.paper_letters
@options.digits_option
@options.format_option
def exact(degree: int, g: str, gamma: str, digits: int, form: str) -> None:
    """The couplings λ at which a level is known exactly, for B = 1.

    n counts the nodes on the half line r > 0. With --gamma -1 these are the even states of the
    whole line, where the same level has the index 2n.
    """
    digits, rows = digit_count(digits), []
    with progress("solutions", degree) as advance:
        for solution in nonpoly.exact_solutions(degree, g, gamma):
            row: dict[str, Cell] = {
                "lam": str(enclose_real(real(solution.lam, "lam"), digits)),
                "g": g,
                "gamma": gamma,
                "n": solution.n,
                **result_cells(enclose_real(real(solution.energy, "energy"), digits)),
                "exact_energy": sympy_cell(solution.energy, form),
            }
            rows.append(row)
            advance()
    if real(gamma, "gamma") == -1:
        say("n counts nodes on the half line; with --dim 1 the same level has the index 2n")
    print_table(form, list(rows[0]), rows)


@click.command(epilog=example("tables --out tables"))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="tables",
    show_default=True,
    help="The folder to write.",
)
def tables(out: Path) -> None:
    """Regenerate Tables 1-5 of the paper, with an audit.

    Also writes methods.md, a page of our own: how many digits the shifted 1/N expansion, PSLET and
    the continued fraction get right, beside the variational bound.
    """
    from nonpoly._paper.entries import row_count
    from nonpoly._paper.publish import write_tables

    with progress("rows", row_count()) as advance:
        written = write_tables(out, advance)
    for path in written:
        print(path)
