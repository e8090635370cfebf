"""How many digits of a level its curves can bear: a remark, and no part of any proof."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from nonpoly._errors import InputError, PrecisionError, reading_warnings_to
from nonpoly._formulas.curves.curve import Curve, Labelled
from nonpoly._numbers.decimals import significant
from nonpoly._numbers.enclosure import Enclosure, interval_of
from nonpoly._problem.building import read_settings

Given = Mapping[str, Any]

MOST_DIGITS = 20  # of a comparison
INTERPOLANT = "the digits are proven for the interpolant, and not for what its points sample"


def curves_in(given: Given) -> dict[str, Labelled]:
    settings = read_settings(given.get("parameters"))
    return {name: value for name, value in settings.items() if isinstance(value, Labelled)}


def _thinned(label: Labelled) -> Labelled:
    """The last point stays, so that the interval does."""
    x, y = ([*part[:-1:2], part[-1]] for part in (label.curve._x, label.curve._y))
    return Labelled.of(Curve(x, y, label.curve.kind), label)


def movement(
    stated: Sequence[Given],
    levels: Sequence[tuple[int, Enclosure]],
    solve: Callable[[list[Given]], Iterable[Enclosure]],
    subject: str = "the levels",
) -> str:
    """`solve` gives these `levels`, each with its n, again for other statements of the problems."""
    lead = "with every other point left out"
    try:
        labels = {name: label for x in stated for name, label in curves_in(x).items()}
        thin = {name: _thinned(label) for name, label in labels.items()}
        others: list[Given] = [
            {**x, "parameters": {k: thin.get(k, v) for k, v in x["parameters"].items()}}
            for x in stated
        ]
        with reading_warnings_to(None):
            again = list(map(interval_of, solve(others)))
    except (InputError, PrecisionError) as cause:
        return f"{lead}, {subject} could not be found for comparison: {cause}"
    moves = []
    for (n, level), (c, d) in zip(levels, again, strict=True):
        a, b = interval_of(level)
        most = max(d - a, b - c)
        moves.append(
            (most, f"{'under ' * (0 < most < 8 * (b - a + d - c))}{significant(most, 2)} (n = {n})")
        )
    moves = [move for move in moves if move[0]] or moves  # level 0 less itself does not count
    least, greatest = min(moves)[1], max(moves)[1]
    return f"{lead}, {subject} move by {f'{least} to ' * (least != greatest)}{greatest}"
