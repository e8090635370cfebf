"""What a formula does as x → +∞, proven (docs/proofs/ranges.md).

Substitute -x for the other infinite end, and c + 1/x for the right side of a point c.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple

from flint import arb, fmpq

from nonpoly._errors import InputError, PrecisionError, UndecidedError
from nonpoly._formulas.curves.knots import curve_of
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.exact.forms import Exact, ball, sign, tree_of
from nonpoly._formulas.exact.tree import Call, Tree
from nonpoly._formulas.functions import has_stairs, switch_of
from nonpoly._formulas.ranges.intervals import Range, around, is_bounded, plus, tamed, times
from nonpoly._formulas.tails.expander import Expander
from nonpoly._formulas.tails.expansions import Bound, Expansion
from nonpoly._formulas.tails.growth import LINEAR, compare
from nonpoly._numbers.precision import midpoint, working_precision
from nonpoly._numbers.scales import shorten

Kind = Literal["rises", "falls", "levels", "wavers", "unbounded"]

_DEPTHS = 3, 6, 12, 24
_SPARE_BITS = 32
_MOST_ORDER = fmpq(8)
_RISES, _FALLS = ("rises", None), ("falls", None)


class Leading(NamedTuple):
    """f = c(x)·x^power·(ln x)^log_power·(ln ln x)^log_log_power·e(x) for large x.

    e is 1 if `exponential` is 0; it outgrows every power if 1, and decays faster than any if -1.
    A `sign` of ±1 proves that ±c stays above a positive number, and `bounded` that |c| is bounded.
    """

    power: fmpq | arb
    log_power: fmpq | arb
    exponential: int
    sign: int
    bounded: bool
    log_log_power: fmpq | arb = fmpq(0)


@dataclass(frozen=True)
class Expanded:
    """A formula's expansion with its guards. Use it at the precision at which it was made."""

    expansion: Expansion
    guards: list[Bound]

    def beyond(self, b: fmpq, less: Exact, power: fmpq | None = None) -> Range | None:
        """Holds f - less on [b, ∞), where f is then real and locally bounded.

        With a power, `less` must be the exact constant term, and x^power·(f - less) is held.
        """
        if b <= 0:
            return None
        start = arb(b).lower()
        level, others = self.expansion.split
        try:
            for guard in self.guards:
                guard(start)
            scale, bound = others.factored
            found = times((scale * LINEAR**power if power else scale).on(start), bound(start))
            return plus(found, around(ball(level + -less)))
        except (UndecidedError, RecursionError):
            return None


def _is_settled(f: Expansion) -> bool:
    """Whether the first term beside the constant is known, or too small to matter."""
    others = f.split[1]
    scale, bound = others.factored
    if others.terms or others.is_zero:
        return is_bounded(bound(None))
    return others.vanishes and compare(scale, LINEAR**-_MOST_ORDER) < 0


def expanded(tree: Tree, needs_a_term: bool = False) -> Expanded | None:
    """At the working precision, and as deep as is of use, or as finds the first term."""
    best = None
    for depth in _DEPTHS:
        with suppress(UndecidedError, RecursionError):
            expander = Expander(depth)
            f = expander.expand(tree)
            settled = bool(f.terms) if needs_a_term else _is_settled(f)
            last = best and best.expansion.rest
            if last and not settled and f.rest and f.rest[0] == last[0]:
                break
            best = Expanded(f, expander.guards)
            if settled:
                break
        if not expander.was_cut:
            break
    return best


def _plain(c: Exact) -> fmpq | arb:
    return c if isinstance(c, fmpq) else ball(c)


def _leading(f: Expansion) -> Leading:
    if f.is_zero:
        return Leading(fmpq(0), fmpq(0), -1, 0, True)
    scale, bound = f.factored
    c, (power, log_power, log_log_power) = bound(None), map(_plain, scale.powers)
    exponential = sign(scale.exponent[0][1]) if scale.exponent else 0
    side = (c.low > 0) - (c.high < 0)
    return Leading(power, log_power, exponential, side, is_bounded(c), log_log_power)


def _order(f: Expansion) -> fmpq:
    """A power p with x^p·f bounded, for a vanishing f."""
    scale = f.factored[0]
    if f.is_zero or compare(scale, LINEAR**-_MOST_ORDER) <= 0:
        return _MOST_ORDER
    p = -scale.powers[0]
    if isinstance(p, fmpq):
        return p if (scale * LINEAR**p).trend <= 0 else p - min(p, fmpq(1)) / 8
    return shorten(midpoint(ball(p)) * fmpq(15, 16), 12)


@dataclass(frozen=True)
class Tail:
    """The formula is real and locally bounded for large x, and `kind` says what it does there.

    It "rises" to +∞, "falls" to -∞, "levels" off at `limit`, "wavers" with liminf ≥ `limit`, or
    is "unbounded" below. If it levels off, `excess` is bounded for the power `order` and large b.
    """

    kind: Kind
    limit: fmpq | arb | None
    order: fmpq
    leading: Leading
    _expanded: Expanded
    _bits: int

    @property
    def level(self) -> Tree:
        """The true limit, if it levels off."""
        return tree_of(self._expanded.expansion.split[0])

    def beyond(self, b: fmpq) -> Range | None:
        """Holds f on [b, ∞); None if b is too small."""
        with working_precision(self._bits):
            found = self._expanded.beyond(b, fmpq(0))
            return found and tamed(found)

    def excess(self, b: fmpq, power: fmpq) -> Range | None:
        """Holds x^power·(f - limit) on [b, ∞), with the true limit; None if b is too small."""
        if self.kind != "levels":
            return None
        with working_precision(self._bits):
            found = self._expanded.beyond(b, self._expanded.expansion.split[0], fmpq(power))
            return found and tamed(found)


Verdict = tuple[Kind, fmpq | arb | None]


def _verdict(found: Expanded | None) -> Verdict | None:
    if found is None:
        return None
    f = found.expansion
    level, others = f.split
    if others.vanishes:
        return "levels", _plain(level)
    if f.factored[0].trend > 0 and (side := _leading(f).sign):
        return "rises" if side > 0 else "falls", None
    floor = tamed(f.on(None)).low
    return ("wavers", floor) if floor.is_finite() else None


def _by_terms(tree: Tree) -> Verdict | None:
    """A term such as x²·sin²x hides all smaller ones, so those that waver are bounded apart."""
    floor, steady, terms = arb(0), [], t.summands(tree)
    for term in terms:
        match _verdict(expanded(term)):
            case "wavers", arb() as low:
                floor += low
            case _:
                steady.append(term)
    match _verdict(expanded(t.add(*steady))) if len(steady) < len(terms) else None:
        case "rises", _:
            return "rises", None
        case (("levels" | "wavers"), limit) if limit is not None:
            return "wavers", tamed(around(floor + limit)).low
    return None


def _is_unbounded(tree: Tree) -> bool:
    """Whether f falls along the points at which a continuous, unbounded phase is kπ/2 mod 2π."""

    def frozen(node: Tree, phase: Tree, k: int) -> Tree:
        if isinstance(node, Call) and node.function in ("sin", "cos") and node.argument == phase:
            return t.number((0, 1, 0, -1)[(k + (node.function == "cos")) % 4])
        return t.rebuild(node, lambda child: frozen(child, phase, k))

    waves = [n for n in t.nodes(tree) if isinstance(n, Call) and n.function in ("sin", "cos")]
    for phase in [wave.argument for wave in waves[:4]]:
        if (
            has_stairs(phase)
            or any(map(_jumps, t.nodes(phase)))
            or _verdict(expanded(phase)) not in (_RISES, _FALLS)
        ):
            continue
        if any(_verdict(expanded(frozen(tree, phase, k))) == _FALLS for k in range(4)):
            return True
    return False


def _jumps(node: Tree) -> bool:
    if (curve := curve_of(node)) and curve.order > curve.spline.smoothness:
        return True
    return switch_of(node) is not None and not (isinstance(node, Call) and node.function == "abs")


def tail_of(tree: Tree, bits: int = 128) -> Tail:
    """Raises PrecisionError if the behaviour at +∞ cannot be decided."""
    bits += _SPARE_BITS
    with working_precision(bits), suppress(UndecidedError, InputError):
        found = expanded(tree)
        verdict = _verdict(found)
        if found and (not verdict or verdict[0] == "wavers"):
            if not verdict or found.expansion.factored[0].trend > 0:
                verdict = _by_terms(tree) or verdict
            if not verdict and _is_unbounded(tree):
                verdict = "unbounded", None
        if found and verdict:
            f = found.expansion
            order = _order(f.split[1]) if verdict[0] == "levels" else fmpq(0)
            return Tail(*verdict, order, _leading(f), found, bits)
    raise PrecisionError("could not be shown to rise, fall, level off or stay bounded below")
