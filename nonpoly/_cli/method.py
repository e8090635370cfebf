"""The command `method`: the four methods with which the paper compares its bound."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

import nonpoly
from nonpoly._cli import options
from nonpoly._cli.printing import example, print_table
from nonpoly._cli.scaling import Scaled
from nonpoly._cli.stating import known_values, resolved, stated_cells
from nonpoly._errors import InputError
from nonpoly._numbers.enclosure import Enclosure
from nonpoly._numbers.inputs import digit_count
from nonpoly._output.cells import result_cells
from nonpoly._output.console import progress, say
from nonpoly._output.formats import Cell
from nonpoly._problem import Problem
from nonpoly._problem.building import assumptions, build_problem
from nonpoly._series.continued_fraction import continued_fraction
from nonpoly._series.shifted import shifted_expansion

# The options of each method, and their defaults.
_SETTINGS: dict[str, dict[str, Any]] = {
    "qdm": {"points": 30, "alpha": None, "digits": 50},
    "emm": {"moments": 20},
    "shifted": {"order": 2, "pade": None, "digits": 50},
    "continued-fraction": {"depth": 30, "digits": 50},
}


def _settings(name: str, given: dict[str, Any]) -> dict[str, Any]:
    """Takes the options of the methods out of `given`."""
    every = dict.fromkeys(option for settings in _SETTINGS.values() for option in settings)
    chosen = {option: value for option in every if (value := given.pop(option)) is not None}
    if stray := [option for option in chosen if option not in _SETTINGS[name]]:
        own = ", ".join(f"--{option}" for option in _SETTINGS[name])
        raise InputError(f"{name} takes no --{stray[0]}; it has {own}")
    if "pade" in chosen:
        order = sum(chosen["pade"]) + 1
        if chosen.setdefault("order", order) != order:
            raise InputError(f"this --pade uses the terms up to order {order}; leave out --order")
    return _SETTINGS[name] | chosen


def _runner(
    name: str, problem: Problem, given: dict[str, Any], settings: dict[str, Any], allow_long: bool
) -> Callable[[int], Enclosure]:
    """A function of n."""
    arguments: dict[str, Any] = {**settings, "allow_long": allow_long}
    if name == "shifted":
        return lambda n: shifted_expansion(problem, n, **arguments)
    scaled = Scaled(given, name, [given.get("alpha")])
    if name == "emm":
        return lambda _: scaled.bounds(nonpoly.emm_bounds(scaled.oscillator, **arguments))
    digits = digit_count(arguments.pop("digits"))
    function: Callable[..., Enclosure] = nonpoly.qdm if name == "qdm" else continued_fraction
    call = partial(function, scaled.oscillator, **arguments)
    return lambda n: scaled.energy(lambda held: call(n, digits=held), digits)


def _setting_cells(settings: dict[str, Any]) -> dict[str, Cell]:
    return {
        option: "[{}/{}]".format(*value) if option == "pade" else value
        for option, value in settings.items()
        if value is not None and option != "digits"
    }


@click.command(
    help=f"""What a rival of the variational bound gives for a level.

\b
qdm                 the quadrature discretization method
emm                 the eigenvalue moment method, for n = 0
shifted             the shifted 1/N expansion, and with --pade PSLET
continued-fraction  the continued fraction in the paper's basis

emm gives proven bounds on the level. The others give an estimate: its digits are proven, and in CSV
and JSON lower and upper enclose it, but it is not the level. Only shifted takes --potential.

{options.HAMILTONIAN_HELP}""",
    epilog=example(
        "method qdm --lam 1 --g 1 --points 30 --digits 12\n"
        "method emm --lam 1 --g 1 --l 1 --moments 20\n"
        'method shifted --potential "-1/r + r" --pade 4 4 --digits 12\n'
        "method continued-fraction --lam 1 --g 1 --depth 30 --n 0-2 --digits 12"
    ),
)
@click.argument("name", metavar="METHOD", type=click.Choice(list(_SETTINGS)))
@options.oscillator_options
@options.potential_option
@options.no_sturm_options
@options.general_options
@click.option("--n", metavar="INDICES", default="0", show_default=True, help="Such as 3 or 0-4.")
@click.option("--points", type=int, help="qdm: the number of points.  [default: 30]")
@click.option(
    "--alpha",
    metavar="NUMBER",
    help="qdm: α in the weight exp(-αr²).  [default: the paper's second weight]",
)
@click.option("--moments", type=int, help="emm: the highest moment.  [default: 20]")
@click.option("--order", type=int, help="shifted: the last order summed.  [default: 2]")
@click.option(
    "--pade", type=int, nargs=2, metavar="P Q", help="shifted: the degrees of a Padé approximant."
)
@click.option("--depth", type=int, help="continued-fraction: the number of rows.  [default: 30]")
@click.option("--digits", type=int, help="Significant digits of an estimate.  [default: 50]")
@options.format_option
@options.allow_long_option
def method(name: str, n: str, form: str, allow_long: bool, **given: Any) -> None:
    settings, indices = _settings(name, given), options.read_levels(n)
    if name == "emm" and any(indices):
        raise InputError("emm bounds only the lowest level, n = 0")
    problem = build_problem(given, [alpha := settings.get("alpha")])
    if alpha is not None:
        settings["alpha"] = resolved(alpha, "alpha", known_values(problem, given))
    run = _runner(name, problem, given | {"alpha": alpha}, settings, allow_long)
    rows: dict[int, dict[str, Cell]] = {}
    labels, column = stated_cells(problem, given, form), "energy" if name == "emm" else "estimate"
    with progress(name, len(set(indices))) as advance:
        for index in sorted(set(indices), reverse=True):  # an index too high fails at once
            result = result_cells(run(index))
            chosen: dict[str, Cell] = {"n": index, "method": name, **_setting_cells(settings)}
            rows[index] = {**labels, **chosen, column: result.pop("energy"), **result}
            advance()
    if form == "text":
        for remark in assumptions(given, problem):
            say(remark)
    print_table(form, list(rows[indices[0]]), [rows[index] for index in indices], [problem])
