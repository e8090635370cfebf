"""Options that several commands share, and how their text becomes values."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from nonpoly import _limits
from nonpoly._errors import InputError, quoted
from nonpoly._numbers.inputs import MINUS_SIGNS
from nonpoly._output.formats import FORMATS

Command = TypeVar("Command", bound=Callable[..., Any])

_RANGE = re.compile(r"([0-9]{1,18})(?:\s*(?:-|\.\.)\s*([0-9]{1,18}))?")


def _stacked(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _refuse_paper_letter(_: click.Context, option: click.Parameter, value: str | None) -> None:
    if value is not None:
        raise click.UsageError(
            f"there is no {option.opts[0]}: the dimension is --dim, and the size of a basis is "
            "--size, in the commands that have one"
        )


def _refuse_coefficient(context: click.Context, option: click.Parameter, value: str | None) -> None:
    if value is not None:
        raise click.UsageError(
            f"{context.command.name} does not apply to a Sturm-Liouville problem, and takes no "
            f"{option.opts[0]}; levels, state, bands, plot and batch do"
        )


def _refused(refuse: Callable[..., None], *flags: str) -> Callable[[Command], Command]:
    hidden: dict[str, Any] = {"hidden": True, "expose_value": False, "callback": refuse}
    return _stacked(*(click.option(flag, f"refused_{flag[2:]}", **hidden) for flag in flags))


# \b keeps click from rewrapping the paragraph.
HAMILTONIAN_HELP = """\b
H = κ(-d²/dr² + γ(γ + 1)/r²) + V, with γ = l + (dim - 3)/2 and κ = ħ²/2m.
In one dimension H = -κ d²/dx² + V. κ is 1 unless --kinetic is given.
With --lam and --g, V = Br² + λr²/(1 + gr²)."""
EQUATIONS_HELP = f"""{HAMILTONIAN_HELP}
A κ that varies means H = -∇·κ∇ + V, and V may hold terms such as 2delta(x - 1).
With --p, --q or --w the equation is -(p y')' + q y = E w y, on --interval."""

paper_letters = _refused(_refuse_paper_letter, "--N", "--D")
no_sturm_options = _refused(_refuse_coefficient, "--p", "--q", "--w")


def _oscillator_options(whole: type) -> Callable[[Command], Command]:
    typed: dict[str, Any] = {"type": whole, "metavar": "INTEGER"}
    return _stacked(
        click.option(
            "--lam",
            "--lambda",
            "lam",
            metavar="NUMBER",
            help="The coupling λ, such as 0.1, 1e-3 or -1/3.",
        ),
        click.option("--g", metavar="NUMBER", help="g > 0."),
        click.option("--B", "B", metavar="NUMBER", help="B > 0.  [default: 1]"),
        click.option("--dim", **typed, help="The dimension; 1 is the whole line.  [default: 3]"),
        click.option("--l", **typed, help="The angular momentum.  [default: 0]"),
        click.option("--gamma", metavar="NUMBER", help="A real γ ≥ -1, in place of --dim and --l."),
        paper_letters,
    )


oscillator_options = _oscillator_options(int)
listed_oscillator_options = _oscillator_options(str)  # for lists, such as --l 0-2
potential_option = click.option(
    "--potential",
    metavar="FORMULA",
    help='Any V, such as "r^2 + r^4" or "-exp(-r/10)/r", in place of --lam and --g.',
)
sturm_options = _stacked(
    click.option("--p", metavar="FORMULA", help="p > 0 of -(p y')' + q y = E w y.  [default: 1]"),
    click.option("--q", metavar="FORMULA", help="q of that equation.  [default: 0]"),
    click.option("--w", metavar="FORMULA", help="Its weight w > 0.  [default: 1]"),
)
kinetic_option = click.option(
    "--kinetic", metavar="FORMULA", help="κ = ħ²/2m; 1/2 if ħ = m = 1.  [default: 1]"
)
set_option = click.option(
    "--set",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    help="A parameter, for the formula and for any constant. May be repeated.",
)
general_options = _stacked(
    kinetic_option,
    click.option("--interval", nargs=2, metavar="A B", help="Such as 0 pi, -1 2 or 0 inf."),
    click.option(
        "--ends",
        nargs=2,
        metavar="LEFT RIGHT",
        help="Each dirichlet, neumann, none, or a number c for ψ' = cψ.  [default: dirichlet]",
    ),
    click.option("--periodic", is_flag=True, help="Join the ends: ψ(B) = exp(i·phase)·ψ(A)."),
    click.option("--phase", metavar="RADIANS", help="For --periodic, such as pi/2.  [default: 0]"),
    set_option,
)
digits_option = click.option("--digits", default=50, show_default=True, help="Significant digits.")
format_option = click.option(
    "--format", "form", type=click.Choice(list(FORMATS)), default="text", show_default=True
)
allow_long_option = click.option(
    "--allow-long", is_flag=True, help="Run a job that is estimated at over half an hour."
)


def read_levels(text: str) -> list[int]:
    """Indices from text such as "3", "0-4" or "0,2,10-12"."""
    levels: list[int] = []
    for part in text.translate(MINUS_SIGNS).split(","):
        match = _RANGE.fullmatch(part.strip())
        if not match or not int(match[1]) <= int(match[2] or match[1]) <= _limits.LEVEL:
            raise InputError(
                f"n must be indices or rising ranges from 0 to {_limits.LEVEL}, such as 3, 0-4 or "
                f"0,2,10-12; got {quoted(text)}"
            )
        levels += range(int(match[1]), int(match[2] or match[1]) + 1)
        if len(levels) > _limits.LEVELS_PER_CALL:
            raise InputError(f"n may hold at most {_limits.LEVELS_PER_CALL} indices")
    return levels
