"""Names replaced by their values, with every constant folded and proven real and of legal size."""

from collections.abc import Iterator, Mapping

from flint import arb, fmpq

from nonpoly import _limits
from nonpoly._errors import InputError, UndecidedError, quoted
from nonpoly._formulas.curves.knots import curve_of
from nonpoly._formulas.curves.rules import Curved
from nonpoly._formulas.exact import forms
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.collecting import is_zero
from nonpoly._formulas.exact.tree import (
    ONE,
    ZERO,
    Call,
    Choice,
    Name,
    Number,
    Power,
    Product,
    Tree,
    Variable,
)
from nonpoly._formulas.functions import FUNCTIONS, switch_of
from nonpoly._formulas.ranges.compiled import constant_ball
from nonpoly._formulas.syntax.calls import CurveName, check_extent, is_delta, raised
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._numbers.inputs import check_parameter_size
from nonpoly._numbers.precision import endpoints, working_precision

_BITS = (128, 1024, 8192, 40_000)  # the last tells apart any two numbers that can be typed
_MOST_BITS_IN_ALL = 1 << 22  # of the rationals met in one formula, which bounds the time to fold


def _balls(constant: Tree) -> Iterator[arb]:
    """Ever tighter finite enclosures."""
    for bits in _BITS:
        try:
            with working_precision(bits):
                ball = constant_ball(constant)
        except UndecidedError:
            continue
        if ball.is_finite():
            yield ball


def constant_sign(constant: Tree) -> int | None:
    """The proven sign, or None if the constant cannot be told from 0."""
    if isinstance(constant, Number):
        return (constant.value > 0) - (constant.value < 0)
    for ball in _balls(constant):
        if ball > 0 or ball < 0:
            return 1 if ball > 0 else -1
        if is_zero(constant):
            return 0
    return None


def _shown(tree: Tree) -> str:
    return quoted(plain_text(tree))


def _known_sign(constant: Tree) -> int:
    sign = constant_sign(constant)
    if sign is None:
        raise InputError(f"{_shown(constant)} cannot be told from 0; simplify it")
    return sign


def _sized(constant: Tree) -> Tree:
    for ball in _balls(constant):
        with working_precision(64):
            largest = arb(10) ** _limits.PARAMETER_EXPONENT * (1 + arb(2) ** -20)
            if abs(ball) > largest or (abs(ball) < 1 / largest and not ball.is_zero()):
                break
            if abs(ball) < largest:
                return constant
    raise InputError(
        f"{_shown(constant)} is infinite, or past the limit for a constant: 0, or of size "
        f"1e-{_limits.PARAMETER_EXPONENT} to 1e{_limits.PARAMETER_EXPONENT}"
    )


def _power(base: Tree, exponent: Tree) -> Tree:
    if exponent == ZERO or base == ONE:
        return ONE
    if not t.is_constant(base):
        return Power(base, exponent)
    whole = Power(base, exponent)
    is_whole = isinstance(exponent, Number) and exponent.value.q == 1
    if isinstance(exponent, Number) and is_whole and exponent.value > 0:
        return ZERO if base == ZERO else _sized(whole)
    if any(isinstance(node, Name) for node in t.nodes(exponent)):
        return whole
    sign = _known_sign(base)
    if sign < 0 and not is_whole:
        raise InputError(f"{_shown(whole)} is not real")
    if not t.is_constant(exponent):
        return raised(base, exponent)
    if sign == 0:
        if _known_sign(exponent) < 0:
            raise InputError("it divides by zero")
        return ZERO
    _sized(whole)
    if isinstance(base, Number) and isinstance(exponent, Number) and not is_whole:
        root = forms.power(base.value, exponent.value)
        return Number(root) if isinstance(root, fmpq) else whole
    return t.power(base, exponent)


def _switch_sign(test: Tree) -> int:
    if sign := _known_sign(test):
        return sign
    raise InputError("a step or comparison between two equal constants has no agreed value")


def _floor(constant: Tree) -> fmpq:
    for ball in _balls(Call("floor", constant)):
        if ball.is_exact():
            return ball.fmpq()
    nearest = fmpq(round([*_balls(constant)][-1].mid().fmpq()))
    return nearest - int(_known_sign(t.subtract(constant, Number(nearest))) < 0)


def is_within(curve: Curved, constant: Tree) -> bool:
    """True proves that it lies between the outer knots."""
    first, last = (t.subtract(constant, Number(curve.spline.knots[k])) for k in (0, -1))
    return constant_sign(first) in (0, 1) and constant_sign(last) in (0, -1)


def beyond_points(curve: Curved, place: str) -> str:
    first, last = (plain_text(Number(curve.spline.knots[k])) for k in (0, -1))
    return (
        f"needs a curve at {place}, but its points run from {first} to {last}, "
        "and it is never extrapolated"
    )


def _curve_at(curve: Curved, argument: Tree) -> Tree:
    """One polynomial, or a number."""
    if not is_within(curve, argument):
        raise InputError(f"it {beyond_points(curve, plain_text(argument))}")
    if curve.piece is not None:
        return Call(curve, argument)
    if isinstance(argument, Number) and (value := curve.at(argument.value)):
        return value
    for ball in _balls(argument):
        met = curve.spline.holding(*endpoints(ball))
        if len(met) == 1:
            return Call(curve.on_piece(met[0]), argument)
    if curve.spline.smoothness >= 0:
        return Call(curve, argument)
    raise InputError(
        f"a PPoly jumps at its breakpoint {plain_text(argument)}, if only by rounding, "
        "so has no one value there"
    )


def _constant_call(function: str, argument: Tree) -> Tree:
    if isinstance(function, Curved):
        return _curve_at(function, argument)
    whole = Call(function, argument)
    if switch := switch_of(whole):
        if function != "step" and _known_sign(argument) == 0:
            return ZERO
        return switch.above if _switch_sign(argument) > 0 else switch.below
    if function == "log" and (sign := _known_sign(argument)) <= 0:
        raise InputError(f"{_shown(whole)} is not {'real' if sign else 'finite'}")
    if stair := FUNCTIONS[function].stair:
        return stair(argument, Number(_floor(argument)))
    _sized(whole)
    if argument in (ZERO, ONE) and (value := next(_balls(whole))).is_exact():
        return Number(value.fmpq())
    return whole


class _Binder:
    def __init__(self, values: Mapping[str, Tree]) -> None:
        self._values, self._bits = values, 0

    def fold(self, tree: Tree) -> Tree:
        result = self._folded(tree)
        for part in (result, *t.children(result)):
            if isinstance(part, Number):
                self._bits += check_parameter_size(part.value, "a coefficient").height_bits()
        if self._bits > _MOST_BITS_IN_ALL:
            raise InputError("its numbers together are past the limit of a million digits")
        return result

    def _folded(self, tree: Tree) -> Tree:
        if isinstance(tree, Name):
            value = self._values.get(tree.text, tree)
            if curve_of(value) and not t.is_constant(value):
                raise InputError(f"{tree.text} is a curve, and needs an argument")
            return value
        if isinstance(tree, Choice):
            test = self.fold(tree.test)
            if not t.is_constant(test):
                return Choice(test, self.fold(tree.above), self.fold(tree.below))
            if test == ZERO and (above := self.fold(tree.above)) == self.fold(tree.below):
                return above  # as in max(a, b) with a = b
            return self.fold(tree.above if _switch_sign(test) > 0 else tree.below)
        if isinstance(tree, Call) and isinstance(tree.function, CurveName):
            curve = self._values[tree.function]
            assert isinstance(curve, Call)
            tree = Call(curve.function, tree.argument)
        match result := t.rebuild(tree, self.fold):
            case Power(base, exponent) if isinstance(tree, Power):
                return _power(base, exponent)
            case Call(function, argument) if isinstance(tree, Call) and t.is_constant(argument):
                return _constant_call(function, argument)
            case Product() if t.is_constant(result):
                return _sized(result)
        return result


def _rough_size(constant: Tree) -> fmpq:
    if isinstance(constant, Number):
        return abs(constant.value)
    return abs(next(_balls(constant)).mid().fmpq())


def _highest_power(tree: Tree) -> fmpq:
    """The largest product of nested constant exponents on the variable, checked on the way."""
    highest = max(
        map(_highest_power, t.children(tree)), default=fmpq(int(isinstance(tree, Variable)))
    )
    if highest and isinstance(tree, Power) and t.is_constant(tree.exponent):
        highest *= _rough_size(tree.exponent)
        if highest > _limits.FORMULA_DEGREE:
            raise InputError(f"its degree is past the limit of {_limits.FORMULA_DEGREE}")
    return min(highest, fmpq(1)) if isinstance(tree, Call) else highest


def bind(tree: Tree, values: Mapping[str, Tree]) -> Tree:
    """The folded tree with each name in `values` replaced. Any other name stays."""
    if delta := next(filter(is_delta, t.nodes(check_extent(tree))), None):
        raise InputError(f"{_shown(delta)} is Dirac's delta, which may only be a term of V or q")
    result = check_extent(_Binder(values).fold(tree))
    _highest_power(result)
    return result
