"""One record for each function that a tree may call. Nothing else lists them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from flint import arb, fmpq

from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.tree import HALF, MINUS_ONE, ONE, PI, TWO, ZERO, Call, Choice, Tree, X
from nonpoly._formulas.models import elementary as models
from nonpoly._formulas.models.function_balls import Ball
from nonpoly._formulas.ranges import intervals as ranges


@dataclass(frozen=True)
class Function:
    """F(X). A `definition` is enough, and serves for each rule left out; a switch's is a Choice.

    A primitive has none. It needs the rules, and is analytic where it is finite, or has stairs
    or knots.
    """

    definition: Tree | None = None
    slope: Tree | None = None
    on_ball: Callable[[arb], arb] | None = None
    on_range: Callable[[ranges.Range], ranges.Range] | None = None
    on_model: Callable[[Ball], Ball] | None = None
    far: Tree | None = None  # equal to F for X > 0, in a form that shows how it levels off
    stair: Callable[[Tree, Tree], Tree] | None = None  # F(u) where floor(u) is k, if F jumps
    has_knots: bool = False  # F is a curve, with another polynomial between each two
    at: Callable[[fmpq], Tree | None] | None = None  # F at a rational, in a simpler form
    parity: int = 0  # F(-X) = parity·F(X), unless it is 0
    keeps_sign: bool = False  # F(X) has the sign of X
    is_entire: bool = False
    in_latex: bool = True  # LaTeX has a command of this name
    aliases: tuple[str, ...] = ()


class Own(str):
    """The name of a function that is not listed here, such as a curve. It has its own record."""

    record = Function()


class _Records(dict[str, Function]):
    def __missing__(self, name: str) -> Function:
        if not isinstance(name, Own):
            raise KeyError(name)
        return name.record


def _of(name: str, exponent: int = 1) -> Tree:
    return t.power(Call(name, X), t.number(exponent))


def _flat(test: Tree) -> Tree:
    """0, but with no range where the test may vanish: a function may jump there."""
    return Call("log", t.power(Call("sign", test), TWO))


_SQUARE, _UP, _DOWN = t.power(X, TWO), _of("exp"), Call("exp", t.negate(X))
_DOUBLED = Call("exp", t.multiply(TWO, X))
_BELL = t.divide(Call("exp", t.negate(_SQUARE)), t.power(PI, HALF))
# erfc X = exp(-X²)/(X√π)·(1 - θ/2X²) with 0 ≤ θ ≤ 1, and a Choice on 0 has that range.
_ERFC = t.multiply(t.divide(_BELL, X), t.subtract(ONE, t.divide(Choice(ZERO, HALF, ZERO), _SQUARE)))
_tanh = ranges.odd(arb.tanh, lambda: arb(1))
_Odd = partial(Function, parity=-1, keeps_sign=True)

# fmt: off
FUNCTIONS = _Records({
    "exp": Function(None, _UP, arb.exp, ranges.exp, models.exp, is_entire=True),
    "log": Function(None, t.divide(ONE, X), arb.log, ranges.log, models.log, aliases=("ln",)),
    "sin": Function(
        None, _of("cos"), arb.sin, partial(ranges.wave, arb.sin, 0.5),
        lambda u: models.sin_cos(u)[0], parity=-1, is_entire=True),
    "cos": Function(
        None, t.negate(_of("sin")), arb.cos, partial(ranges.wave, arb.cos, 0),
        lambda u: models.sin_cos(u)[1], parity=1, is_entire=True),
    "tan": Function(
        t.divide(_of("sin"), _of("cos")), _of("cos", -2), arb.tan, ranges.tan, models.tan,
        parity=-1),
    "atan": _Odd(
        None, t.divide(ONE, t.add(ONE, _SQUARE)), arb.atan,
        ranges.odd(arb.atan, lambda: arb.pi() / 2), models.atan,
        far=t.subtract(t.multiply(HALF, PI), Call("atan", t.divide(ONE, X))),
        in_latex=False, aliases=("arctan",)),
    "sinh": _Odd(
        t.multiply(HALF, t.subtract(_UP, _DOWN)), _of("cosh"), arb.sinh,
        ranges.odd(arb.sinh, arb.pos_inf), partial(models.hyperbolic, sign=-1), is_entire=True),
    "cosh": Function(
        t.multiply(HALF, t.add(_UP, _DOWN)), _of("sinh"), arb.cosh, ranges.cosh,
        partial(models.hyperbolic, sign=1), parity=1, is_entire=True),
    "tanh": _Odd(
        t.subtract(ONE, t.divide(TWO, t.add(_DOUBLED, ONE))), _of("sech", 2), arb.tanh, _tanh,
        partial(models.hyperbolic_ratio, sign=1)),
    "sech": Function(
        _of("cosh", -1), t.multiply(MINUS_ONE, _of("sech"), _of("tanh")), arb.sech,
        parity=1, in_latex=False),
    "coth": _Odd(
        t.add(ONE, t.divide(TWO, t.subtract(_DOUBLED, ONE))), t.negate(_of("sinh", -2)), arb.coth,
        lambda r: ranges.inverse(_tanh(r)), partial(models.hyperbolic_ratio, sign=-1)),
    "erf": _Odd(
        None, t.multiply(TWO, _BELL), arb.erf, ranges.odd(arb.erf, lambda: arb(1)), models.erf,
        far=t.subtract(ONE, _ERFC), is_entire=True, in_latex=False),
    "abs": Function(
        Choice(X, X, t.negate(X)), _of("sign"), abs, ranges.size, parity=1,
        aliases=("fabs", "absolute")),
    "sign": _Odd(Choice(X, ONE, MINUS_ONE), in_latex=False, aliases=("sgn",)),
    "step": Function(Choice(X, ONE, ZERO), in_latex=False, aliases=("unitstep", "heavisidetheta")),
    "floor": Function(
        t.subtract(X, _of("mod")), None, arb.floor, ranges.floor, stair=lambda _, k: k,
        in_latex=False),
    "mod": Function(  # modulo 1
        None, t.add(ONE, _flat(Call("sin", t.multiply(PI, X)))), lambda u: u - u.floor(),
        ranges.fractional_part, stair=t.subtract, in_latex=False),
})
# fmt: on


def defined(call: Call) -> Tree:
    """The call written out by its function's definition."""
    definition = FUNCTIONS[call.function].definition
    assert definition is not None, f"{call.function} is a primitive, and lacks a rule"
    return t.substitute(definition, call.argument)


def switch_of(node: Tree) -> Choice | None:
    """The node as a Choice, if it is a switch."""
    if isinstance(node, Call) and isinstance(FUNCTIONS[node.function].definition, Choice):
        node = defined(node)
    return node if isinstance(node, Choice) else None


def switches(tree: Tree) -> list[Choice]:
    """Outermost first."""
    return [switch for node in t.nodes(tree) if (switch := switch_of(node))]


def has_stairs(tree: Tree) -> bool:
    return any(isinstance(node, Call) and FUNCTIONS[node.function].stair for node in t.nodes(tree))


def is_piecewise(tree: Tree) -> bool:
    records = (FUNCTIONS[node.function] for node in t.nodes(tree) if isinstance(node, Call))
    return any(f.stair or f.has_knots for f in records) or bool(switches(tree))


def resolved(tree: Tree, sides: Mapping[Tree, int]) -> Tree:
    """The formula where each of these tests has the sign given; 0 leaves its switch."""
    if (switch := switch_of(tree)) and (side := sides.get(switch.test)):
        return resolved(switch.above if side > 0 else switch.below, sides)
    return t.rebuild(tree, lambda child: resolved(child, sides))


def slope_of(tree: Tree) -> Tree:
    """Where both trees have a range on a closed interval, f is the integral of this one."""
    match tree:
        case t.Variable():
            return ONE
        case _ if t.is_constant(tree):
            return ZERO
        case t.Sum(terms):
            return t.add(*map(slope_of, terms))
        case t.Product(parts):
            return t.add(
                *(t.multiply(slope_of(p), *parts[:k], *parts[k + 1 :]) for k, p in enumerate(parts))
            )
        case t.Power(base, exponent) if t.is_constant(exponent):
            return t.multiply(exponent, slope_of(base), t.power(base, t.add(exponent, MINUS_ONE)))
        case t.Power(base, exponent):
            return t.multiply(tree, slope_of(t.multiply(exponent, Call("log", base))))
        case Call(name, argument) if slope := FUNCTIONS[name].slope:
            return t.multiply(slope_of(argument), t.substitute(slope, argument))
        case Call():
            return slope_of(defined(tree))
        case Choice(test, above, below):
            return t.add(_flat(test), Choice(test, slope_of(above), slope_of(below)))
    raise TypeError("a name must be bound before the formula has a slope")
