"""A tree's normal form, with the laws of exp, log, sin and cos (docs/proofs/forms.md)."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from flint import arb, fmpq

from nonpoly._errors import UndecidedError
from nonpoly._formulas.exact import forms
from nonpoly._formulas.exact.forms import Exact, Form, atom, gathered, leading, single, terms_of
from nonpoly._formulas.exact.tree import PI, Constant, Name, Number, Tree, X
from nonpoly._formulas.exact.visitor import Algebra
from nonpoly._formulas.functions import FUNCTIONS
from nonpoly._formulas.ranges.compiled import compile_ball
from nonpoly._numbers.precision import working_precision

_0, _1, _HALF = fmpq(0), fmpq(1), fmpq(1, 2)
VARIABLE, HALF_TURN = atom("leaf", X), atom("leaf", PI)
_BITS = 128
_LARGEST_TEST = 2000
_MEROMORPHIC = ("sum", "exp", "sin", "cos")
_SINES_SQUARED = {fmpq(k, 12): fmpq(n, 4) for k, n in ((0, 0), (2, 1), (3, 2), (4, 3), (6, 4))}


def exp(c: Exact) -> Exact:
    result: Exact = _1
    for monomial, q in terms_of(c):
        match list(monomial):
            case [(base, times)] if base.kind == "log" and times == 1:
                result = result * forms.power(base.of, q)
            case _:
                result = result * forms.power(atom("exp", gathered([(monomial, _1)])), q)
    return result


def log(c: Exact) -> Exact:
    if c == 0:
        raise UndecidedError
    parts = (
        (base.of if base.kind == "exp" else atom("log", single([(base, _1)]))) * times
        for base, times in forms.positive_factors(c)
    )
    return sum(parts, _0)


def power(c: Exact, exponent: Exact) -> Exact:
    return forms.power(c, exponent) if isinstance(exponent, fmpq) else exp(exponent * log(c))


def sine(c: Exact, half_turns: fmpq = _0) -> Exact:
    """sin(c + half_turns·π), with less than π/2 of the multiple of π left in the argument."""
    own = dict(terms_of(c)).get(terms_of(HALF_TURN)[0][0], _0)
    rest, turns = c + HALF_TURN * -own, own + half_turns
    if leading(rest) < 0:
        rest, turns = -rest, 1 - turns
    side, turns = fmpq(-1 if turns.floor() % 2 else 1), turns - turns.floor()
    if rest == 0 and (turns := min(turns, 1 - turns)) in _SINES_SQUARED:
        return forms.power(_SINES_SQUARED[turns], _HALF) * side
    name, turns = ("sin", turns) if turns < _HALF else ("cos", turns - _HALF)
    return atom(name, rest + HALF_TURN * turns) * side


_LAWS: dict[str, Callable[[Exact], Exact]] = {
    "exp": exp,
    "log": log,
    "mod": lambda c: c - c.floor() if isinstance(c, fmpq) else atom("mod", c),
    "sin": sine,
    "cos": partial(sine, half_turns=_HALF),
}


def _is_meromorphic(c: Exact) -> bool:
    return all(
        not (base.varies or base.has_jump)
        or (p.q == 1 and base.kind in _MEROMORPHIC and _is_meromorphic(base.of))
        or (p.q == 1 and base.kind == "leaf" and base.of == X)
        for monomial, _ in terms_of(c)
        for base, p in monomial
    )


def _has_isolated_zeros(test: Exact) -> bool:
    """True proves it, by the identity theorem: the test is analytic, and somewhere not 0."""
    if (isinstance(test, Form) and test.size > _LARGEST_TEST) or not _is_meromorphic(test):
        return False
    return 0 not in compile_ball(forms.tree_of(test))(arb(37) / 101)


class Forms(Algebra[Exact]):
    """Use one for a whole formula, since it numbers the jumps that may not cancel."""

    def __init__(self) -> None:
        self._seen: Counter[Exact] = Counter()

    def of(self, tree: Tree, x: Exact = VARIABLE) -> Exact:
        """Raises UndecidedError if the formula divides by 0, or takes its logarithm."""
        with working_precision(_BITS):
            return self.compiled(tree)(x)

    def leaf(self, tree: Number | Constant | Name) -> Exact:
        return tree.value if isinstance(tree, Number) else atom("leaf", tree)

    def total(self, terms: list[Exact]) -> Exact:
        return gathered(term for c in terms for term in terms_of(c))

    def times(self, u: Exact, v: Exact) -> Exact:
        return u * v

    def whole_power(self, u: Exact, exponent: int) -> Exact:
        return forms.power(u, fmpq(exponent))

    power = staticmethod(power)

    def choose(self, test: Exact, above: Callable[[], Exact], below: Callable[[], Exact]) -> Exact:
        """A jump is 1 or 0 by its test. Where that is 0 on a stretch, each has its own value."""
        if isinstance(test, fmpq) and test:
            return above() if test > 0 else below()
        if (scale := leading(test)) < 0:
            above, below = below, above
        test = test * (1 / scale)
        self._seen[test] += not _has_isolated_zeros(test)
        low = below()
        return low + atom("jump", test, self._seen[test]) * (above() + -low)

    def function(self, name: str) -> Callable[[Exact], Exact]:
        if name in _LAWS:
            return _LAWS[name]
        record = FUNCTIONS[name]
        rule = super().function(name) if record.definition and name != "abs" else None

        def apply(c: Exact) -> Exact:
            if record.at and isinstance(c, fmpq) and (value := record.at(c)):
                return self.of(value)
            if record.parity and leading(c) < 0:
                return apply(-c) * fmpq(record.parity)
            if rule and (name != "sign" or _has_isolated_zeros(c)):  # sign 0 is 0, unlike a jump
                return rule(c)
            return _0 if c == 0 and (name == "abs" or record.parity < 0) else atom(name, c)

        return apply


def form_of(tree: Tree, x: Exact = VARIABLE) -> Exact:
    return Forms().of(tree, x)
