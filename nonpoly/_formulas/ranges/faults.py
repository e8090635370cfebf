"""Why a formula could not be shown defined, in words. Nothing here is part of a proof."""

from flint import arb, fmpq

from nonpoly._errors import InputError, PrecisionError
from nonpoly._formulas.exact.cuts import End, is_remote
from nonpoly._formulas.exact.tree import Call, Choice, Number, Power, Tree, children, summands
from nonpoly._formulas.ranges.compiled import compile_ball
from nonpoly._formulas.tails.behaviour import Expanded
from nonpoly._formulas.tails.growth import LOG, compare
from nonpoly._numbers.decimals import significant

_LOGARITHMIC = "a logarithmic singularity"


def place(variable: str, x: fmpq, digits: int = 3) -> str:
    figures, _, exponent = (significant(x, digits) if x else "0").partition("e")
    if exponent and 0 < int(exponent) < 6:
        return place(variable, x, int(exponent) + 1)
    if exponent and -4 < int(exponent) < 0:
        return f"{variable} = {float(figures + 'e' + exponent):g}"
    figures = figures.rstrip("0").rstrip(".") if "." in figures else figures
    return f"{variable} = {figures}" + (f"e{int(exponent)}" if exponent else "")


def singular(variable: str, x: fmpq, a: End, b: End, what: str = "a pole") -> InputError:
    # An irrational end comes as a rational just beyond it.
    if any(end is not None and abs(x - end) * 2**40 <= abs(end) for end in (a, b)):
        return InputError(f"is singular at the end {place(variable, x, 6)}")
    return InputError(f"has {what} near {place(variable, x)}")


def unreal(variable: str, x: fmpq) -> InputError:
    return InputError(f"is not real near {place(variable, x)}")


def is_unreal(tree: Tree, x: arb) -> bool:
    """Whether a logarithm or a root is certainly taken of a negative number at x."""
    match tree:
        case Choice(test, above, below):
            side = compile_ball(test)(x)
            taken = [above] if side > 0 else [below] if side < 0 else []
            return any(is_unreal(part, x) for part in (test, *taken))
        case Call("log", argument) if compile_ball(argument)(x) < 0:
            return True
        case Power(base, exponent) if compile_ball(base)(x) < 0:
            if isinstance(exponent, Number):
                return exponent.value.q != 1 or is_unreal(base, x)
            if not compile_ball(exponent)(x).contains_integer():
                return True
    return any(is_unreal(child, x) for child in children(tree))


def _growth(tree: Tree, x: fmpq, side: int) -> str | None:
    value = compile_ball(tree)
    far, mid, near = (value(arb(x + side * (abs(x) or 1) * fmpq(1, 2**k))) for k in (24, 36, 48))
    if abs(near - mid) > abs(mid - far) * 0.9 > 0:
        return "a pole" if abs(near - mid) > 2 * abs(mid - far) else _LOGARITHMIC
    return None


def stuck(tree: Tree, variable: str, x: fmpq, a: End, b: End) -> InputError | PrecisionError:
    """The refusal for a point that bisection cannot pass."""
    for side in (1, -1):
        beside = x + side * x / 65537
        if (a is None or a < beside) and (b is None or beside < b) and is_unreal(tree, arb(beside)):
            return unreal(variable, x)
        # A steep term can hide another's pole; the poles of two terms may cancel.
        found = [what for term in summands(tree) if (what := _growth(term, x, side))]
        if what := found[0] if len(found) == 1 else _growth(tree, x, side):
            return singular(variable, x, a, b, what)
    return undecided(variable, x)


def unbounded(found: Expanded | None, variable: str, x: fmpq, a: End, b: End) -> InputError | None:
    """The refusal for a rational point beside which the expansion is seen to grow."""
    if found is None or not found.expansion.terms or found.expansion.terms[0][0].trend <= 0:
        return None
    is_pole = compare(found.expansion.terms[0][0], LOG) > 0
    return singular(variable, x, a, b, "a pole" if is_pole else _LOGARITHMIC)


def undecided(variable: str, x: fmpq, is_far: bool = False) -> PrecisionError:
    end = "0" if abs(x) < 1 and not is_far else "inf" if x > 0 else "-inf"
    where = f"{variable} = {end}" if is_far or is_remote(x) else place(variable, x)
    return PrecisionError(f"could not be shown to be real and finite near {where}")
