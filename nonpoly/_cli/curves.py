"""--curve: files of points as parameters, and what is said of the digits that come from them."""

import re
import sys
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import wraps
from pathlib import Path
from typing import Any

import click

from nonpoly import _limits
from nonpoly._errors import InputError, quoted
from nonpoly._formulas.curves.curve import KINDS, Curve, Labelled
from nonpoly._numbers.decimals import exact_text
from nonpoly._output.console import say
from nonpoly._problem.building import COEFFICIENTS, read_settings

_ALONE = "U"
_OPTIONS = (
    click.option(
        "--curve",
        "curves",
        multiple=True,
        metavar="[NAME=]FILE",
        help="Points in two columns: the potential, or U=FILE for the U(r) of a formula.",
    ),
    click.option(
        "--interpolation",
        type=click.Choice(list(KINDS)),
        help="Between the points of --curve.  [default: cubic]",
    ),
)
_FILE_OPTIONS = (
    click.option("--encoding", help="Of --curve, if it is not Unicode or Western Windows."),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark, if --curve is ambiguous.",
    ),
)


def _name_and_file(text: str) -> tuple[str | None, str]:
    if not (named := re.fullmatch(r"\s*([^\W\d]\w*)(?:\(\w+\))?\s*=\s*(.+)", text)):
        return None, text
    if Path(text).exists():
        raise InputError(
            f"--curve {quoted(text)} may be that file, or name the curve of another; "
            f"write ./{text} for the first, or {named[1]}=./{named[2]} for the second"
        )
    return named[1], named[2]


def _read(file: str, kind: str, encoding: str | None, decimal: str | None) -> Labelled:
    from nonpoly._sheets.points import read_points

    try:
        with (
            nullcontext(sys.stdin.buffer)
            if file == "-"
            else Path(file).expanduser().open("rb") as stream
        ):
            x, y, remarks = read_points(stream.read(_limits.FILE_BYTES + 1), encoding, decimal)
        curve = Curve(x, y, kind)
    except (InputError, OSError) as cause:
        raise InputError(f"--curve {file}: {getattr(cause, 'strerror', None) or cause}") from None
    for remark in remarks:
        say(f"{file}: {remark}")
    return Labelled.of(curve, f"{kind} curve {re.sub('[;=,]', '_', Path(file).name)}")


def _alone(given: Mapping[str, Any], curve: Curve) -> dict[str, Any]:
    """The options that a curve with no name stands for."""
    if other := [
        x for x in ("potential", "lam", "g", "B", *COEFFICIENTS) if given.get(x) is not None
    ]:
        raise InputError(
            f"--curve FILE is the potential, and takes no --{other[0]}; to use the points in a "
            "formula write --curve U=FILE, and U(r) there"
        )
    is_radial = str(given.get("dim")) != "1" and any(
        given.get(x) is not None for x in ("dim", "l", "gamma")
    )
    extent = exact_text(curve._x[0]), exact_text(curve._x[-1])
    return {
        "potential": f"{_ALONE}({'r' if is_radial else 'x'})",
        "interval": given["interval"] or extent,
    }


def with_curves(reads_file: bool = False) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """The command finds each curve among its parameters. One that `reads_file` has --decimal."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def run(curves: tuple[str, ...], interpolation: str | None, **given: Any) -> Any:
            how = {x: given[x] if reads_file else given.pop(x) for x in ("encoding", "decimal")}
            idle = {"interpolation": interpolation} | ({} if reads_file else how)
            if not curves and (unused := [name for name, value in idle.items() if value]):
                raise InputError(f"--{unused[0]} is for --curve, and none is given")
            settings = read_settings(given["parameters"]) if curves else {}
            for name, file in map(_name_and_file, curves):
                if (key := name or _ALONE) in settings:
                    raise InputError(f"--curve gives {key}, which has a value or a curve already")
                if (
                    (out := given.get("out"))
                    and out.exists()
                    and out.resolve() == Path(file).resolve()
                ):
                    raise InputError(f"{out} is the file of --curve; choose another --out")
                settings[key] = _read(file, interpolation or "cubic", **how)
                settings[key].is_potential = not name
                given |= {"parameters": settings} | (
                    {} if name else _alone(given, settings[key].curve)
                )
            return command(**given)

        for option in reversed(_OPTIONS + _FILE_OPTIONS * (not reads_file)):
            option(run)
        return run

    return decorate
