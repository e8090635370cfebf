"""Tokens to a tree in the order typed, not yet folded. Nothing is run as code."""

import re
import unicodedata
from collections.abc import Callable, Collection
from functools import partial

from nonpoly._errors import InputError, quoted
from nonpoly._formulas.exact.tree import MINUS_ONE, PI, TWO, Call, Name, Number, Product, Sum, Tree
from nonpoly._formulas.syntax import calls
from nonpoly._formulas.syntax.calls import EULER, deeper, inverse, minus, quotient, raised
from nonpoly._formulas.syntax.conditions import Conditions
from nonpoly._formulas.syntax.joints import Edge, Factor, ambiguous, doubt, holds_sum
from nonpoly._formulas.syntax.printing import plain_text
from nonpoly._formulas.syntax.spelling import RAISED, WORD_END
from nonpoly._formulas.syntax.tokens import CLOSING, Stream, Token
from nonpoly._numbers.inputs import parameter

Open = tuple[Tree, tuple[Edge, ...]]


def _number(text: str) -> Number:
    if not text.isascii():  # such as ½
        text = unicodedata.normalize("NFKC", text).replace("\u2044", "/")
    return Number(parameter(text, "a coefficient"))


def _is_whole(factor: Factor) -> bool:
    return all(
        k.typed.isdigit() if k.kind == "number" else k.kind == "symbol" for k in factor.tokens
    )


# What f[n](u) is, in Maple and where a root or a base has lost its place.
_INDEXED: dict[str, Callable[[Tree, Tree], Tree]] = {
    "sqrt": lambda n, u: raised(u, inverse(n)),
    "log": lambda n, u: quotient(Call("log", u), Call("log", n)),
}


_APART = ("", "+", ",", "<", ">")
_WAVES = ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "sech")


class Parser(Conditions):
    """Recursive descent over sums, products, signs and powers. `joints` judges each joint.

    `known` holds the parameters. With `lone_e`, which suits a constant, e need not be a base.
    """

    def __init__(self, stream: Stream, known: Collection[str], lone_e: bool) -> None:
        super().__init__(stream, set(known))
        self._known, self._lone_e = {*known, *stream.declared}, lone_e
        self._opening_bars: set[int] = set()

    def _since(self, start: int) -> list[Token]:
        return self._stream.tokens[start : self._at]

    def _doubt(self, kept: str, other: str) -> None:
        self.joints.doubts.append(doubt(kept, other))

    def _sum(self, depth: int) -> Tree:
        term, last = self._product(depth)
        terms = [term]
        while sign := self._take("+", "-"):
            start, left = self._at, last
            term, last = self._product(depth)
            self.joints.check(left, sign, Factor(term, self._since(start)))
            terms.append(term if sign.text == "+" else minus(term))
        return Sum(tuple(terms)) if terms[1:] else terms[0]

    def _factor_follows(self, last: Tree) -> bool:
        if (token := self._next).text == "|":
            is_or = token.place in self._ors and (self._is_compared or calls.is_condition(last))
            return not (self._in_bars or is_or)
        return token.kind in ("name", "function", "constant") or token.text in (*CLOSING, "\\frac")

    def _product(self, depth: int) -> tuple[Tree, Factor]:
        """With its last factor."""
        last = self._signed(depth)
        factors, is_whole = [last.tree], _is_whole(last)
        while (sign := self._take("*", "/", "%")) or self._factor_follows(factors[-1]):
            left, last = last, self._signed(depth)
            if sign and sign.text == "%":
                factors, last = [self._remainder(factors, left, last)], self._as_divisor(left, last)
                continue
            self.joints.check(left, sign, last)
            is_whole = is_whole and self._stream.is_fortran and _is_whole(last)
            if sign and sign.text == "/":
                if is_whole:
                    raise ambiguous("1/2, which Fortran takes for 0,", "1.0/2.0", "0")
                last = self._as_divisor(left, last, factors[-1])
                factors.append(inverse(last.tree))
            else:
                factors.append(last.tree)
        return Product(tuple(factors)) if factors[1:] else factors[0], last

    def _as_divisor(self, left: Factor, factor: Factor, before: Tree = PI) -> Factor:
        edge = Edge("denominator", left.tokens[-1], factor.tokens, factor.tree, inverse, before)
        return factor._replace(edges=(edge, *factor.edges))

    def _remainder(self, factors: list[Tree], left: Factor, period: Factor) -> Tree:
        """Python's %, where it can be neither a percentage nor a comment, or LaTeX's \\bmod."""
        is_comment = self._stream.is_matlab or self._stream.is_latex
        is_open = any(edge.kind in ("argument", "braces") for edge in left.edges)
        if self._stream.before(period.tokens[0]).typed == "\\bmod":  # It has no agreed precedence.
            sides = {self._stream.before(left.tokens[0]).text, self._next.text}
            is_alone = not factors[1:] and sides <= {"", ",", "<", ">", *CLOSING, *CLOSING.values()}
            if is_open or not is_alone or left.tokens[0].text == "-":
                raise ambiguous("a + b \\bmod c", "a + mod(b, c)", "mod(a + b, c)")
            return calls.modulo(left.tree, period.tree)
        is_signed = period.tokens[0].text in ("+", "-")
        if is_comment or is_open or is_signed or self.joints.varies(period.tree):
            raise ambiguous("a % b", "mod(a, b)", "no percentage or comment")
        return calls.modulo(Product(tuple(factors)) if factors[1:] else factors[0], period.tree)

    def _signed(self, depth: int) -> Factor:
        start, first = self._at, self._next
        if self._take("+", "-"):
            inner = self._signed(deeper(depth))
            tree = inner.tree if first.text == "+" else minus(inner.tree)
            return Factor(tree, self._since(start), inner.edges)
        base, edges = self._atom(depth)
        caret = self._take("^")
        exponent = self._signed(deeper(depth)) if caret else None
        if first.text == "e":
            self._check_e(first, exponent)
        if not (caret and exponent):
            return Factor(base, self._since(start), edges)
        edges = (*self._exponent_edge(first, base, caret, exponent), *exponent.edges)
        power = Factor(raised(base, exponent.tree), self._since(start), edges)
        if (
            self._stream.is_fortran
            and _is_whole(power)
            and "-" in (k.text for k in exponent.tokens)
        ):
            raise ambiguous("10**(-3), which Fortran takes for 0,", "10.0**(-3)", "0")
        return power

    def _exponent_edge(self, head: Token, base: Tree, caret: Token, exponent: Factor) -> list[Edge]:
        tokens, tree = exponent.tokens, exponent.tree
        is_e = head.kind == "constant" and head.text != "pi"
        is_tower = any(k.text == "^" and k.bracket == caret.bracket for k in tokens)
        if is_tower and self._stream.is_matlab:
            raise ambiguous("a.^b.^c", "(a.^b).^c", "a.^(b.^c)")
        if is_tower and caret.typed == "^" and not (is_e or self._stream.is_mathematica):
            self._doubt(plain_text(raised(base, tree)), "(a^b)^c for a^b^c, as in MATLAB")
        if head.typed == "√" and tree == TWO:
            self._doubt(plain_text(raised(base, tree)), "the root of the square, sqrt(a^2)")
        opening = next(k.text for k in tokens if k.text not in ("+", "-"))
        is_loose = head.typed == "e" and opening == "(" and caret.typed == "^"  # e^(r - 5)/a
        if opening in CLOSING and not (is_tower or is_loose or caret.typed == RAISED):
            return []
        edge = Edge("exponent", head, tokens, tree, lambda p: raised(base, p), base, caret.typed)
        if caret.typed == RAISED and not is_e:  # only ³√ is doubted
            return [
                edge._replace(
                    as_index=lambda root: Product((base, raised(root, quotient(TWO, tree))))
                )
            ]
        return [edge]

    def _check_e(self, e: Token, exponent: Factor | None) -> None:
        if exponent is None:
            is_split = self._stream.before(e).kind == "number" and self._next.text in ("+", "-")
            if is_split or not self._lone_e:
                raise InputError(
                    f"{e.typed} is ambiguous here; write exp(1) for 2.718..., "
                    "a number as 2e-3, or another name for a parameter"
                )
        elif exponent.tree == TWO and not self._lone_e:
            if not exponent.tokens[1:] and self._factor_follows(TWO):
                raise ambiguous("e^a b", "exp(a*b)", "exp(a)*b")
            raise ambiguous("e^2", "exp(2)", "q^2 with a parameter q for a charge")
        if self._lone_e or (exponent and e.typed == "e" and exponent.tree == Number(TWO.value * 2)):
            self._doubt(f"exp(1) = 2.718... for {e.typed}", "a charge or a field, with its value")

    def _atom(self, depth: int) -> Open:
        token = self._next
        if token.text in CLOSING:
            [inner] = self._bracket(depth)
            self._check_group(self._since(token.place), inner)
            return inner, ()
        if token.kind == "symbol" and token.text not in ("|", "\\frac"):
            raise self._unexpected()
        self._at += 1
        if token.kind == "number":
            return self._numeral(token)
        if token.kind == "constant":
            return PI if token.text == "pi" else EULER, ()
        if token.kind == "function":
            return self._call(token, depth)
        if token.kind == "name":
            return self._name(token), ()
        if token.text == "\\frac":
            return quotient(self._braces(depth), self._braces(depth)), ()
        self._opening_bars.add(token.place)
        self._in_bars, outer = True, self._in_bars
        inner = self._sum(deeper(depth))
        self._expect("|")
        self._in_bars = outer
        return calls.call("abs", [inner]), ()

    def _check_group(self, group: list[Token], inner: Tree) -> None:
        """LaTeX prints no braces, and [x] is an old way to write floor(x)."""
        before, after, text = self._stream.before(group[0]), self._next.text, plain_text
        if before.text == "^":
            return
        if group[0].text == "[" and before.kind != "name" and not group[3:]:
            if self.joints.varies(inner):
                self._doubt(f"({text(inner)})", f"floor({text(inner)})")
        elif group[0].text == "{" and self._stream.is_latex:
            starts = before.text in (*_APART, *CLOSING) or before.place in self._opening_bars
            ends = after in (*_APART, *CLOSING.values(), "-") or (after == "|" and self._in_bars)
            is_sum = isinstance(inner, Sum) and holds_sum(group) and not (starts and ends)
            is_product = isinstance(inner, Product) and group[1].text not in (*CLOSING, "\\frac")
            if is_sum or (is_product and after == "^"):
                self._doubt(f"({text(inner)})", f"{text(inner)} with no brackets")

    def _numeral(self, token: Token) -> Open:
        """In typeset text, 3e−2r may be what is left of an exponential."""
        figures, e, power = token.text.partition("e")
        if not (e and "e" in token.typed and self._stream.is_typeset):
            return _number(token.text), ()
        scale = _number(figures)
        edge = Edge(
            "typeset", token, [], _number(power), lambda p: Product((scale, Call("exp", p)))
        )
        return _number(token.text), (edge,)

    def _check_named_delta(self, token: Token) -> None:
        """A parameter or variable called delta, where Dirac's may be meant."""
        name, stream = token.text, self._stream
        if self._next.text in ("'", "\N{PRIME}"):
            raise InputError(calls.DELTA_DERIVATIVE)
        if self._next.text not in CLOSING:
            return
        dirac = "DiracDelta(...) for Dirac's delta"
        free = {k.text for k in stream.tokens if k.kind == "name"} - self._known
        if name in free and len(free) > 1:
            raise ambiguous(f"{name}, as a name and before a bracket,", f"{name}*(...)", dirac)
        before = stream.before(token)
        is_repeated = (stream.before(before) if before.text == "*" else before).text == name
        if is_repeated or self._may_place_a_delta(free - {name}):
            self._doubt(f"the product {name}*(...)", dirac)

    def _may_place_a_delta(self, variables: set[str]) -> bool:
        """Whether the next bracket looks linear in the variable. r + 1 is 0 at no radius."""
        stream, depth, inside = self._stream, 0, []
        for token in stream.tokens[self._next.place :]:
            depth += (token.text in CLOSING) - (token.text in CLOSING.values())
            if not depth:
                break
            inside.append(token)
        found = [token for token in inside if token.text in variables]
        texts = {token.text for token in inside}
        if len(found) != 1 or (found[0].text == "r" and "+" in texts and "-" not in texts):
            return False
        before, after = stream.before(found[0]), stream.after(found[0])
        is_argument = before is not inside[0] and stream.before(before).kind == "function"
        return not (is_argument or before.text == "/" or {before.text, after.text} & {"^", RAISED})

    def _name(self, token: Token) -> Tree:
        if (name := token.text) in calls.DELTAS:
            self._check_named_delta(token)
        is_call = self._next.text in CLOSING and not self._next.spaced
        if is_call and name[1:] and name not in self._known:
            raise InputError(
                f"unknown symbol {quoted(name)} before a bracket; write * for a product, "
                f"or use one of {calls.LISTED}"
            )
        return Name(name)

    def _braces(self, depth: int) -> Tree:
        if self._next.text != "{":
            raise InputError("a fraction is written \\frac{a}{b}")
        return self._bracket(depth)[0]

    def _call(self, head: Token, depth: int) -> Open:
        name = head.text
        if name == "piecewise":
            return self._piecewise(head.typed, depth), ()
        if head.typed == "MOD" or (head.typed == "mod" and self._stream.is_fortran):
            raise ambiguous(
                "Fortran's mod, which has the sign of a,",
                "modulo(a, b)",
                "sign(a)*modulo(abs(a), b)",
            )
        exponent = self._function_exponent(name, depth) if self._take("^") else None

        def applied(*arguments: Tree) -> Tree:
            result = calls.call(name, arguments)
            return raised(result, exponent) if exponent else result

        start, opening = self._at, self._next.text
        if opening not in CLOSING:
            argument = self._bare_argument(head, deeper(depth))
            return applied(argument), (
                Edge("argument", head, self._since(start), argument, applied),
            )
        first, *others = self._bracket(depth, commas=True)
        is_index = opening == "[" and not others and not exponent
        if is_index and name == "sqrt" and self._next.text == "{":
            return _INDEXED[name](first, self._braces(depth)), ()
        if head.typed == "\\sqrt" and opening == "[":
            raise InputError("a root is written \\sqrt[3]{x}, with braces")
        is_fixed, held = not self.joints.varies(first), self._since(start)[1:-1]
        is_index = is_index and head.typed.islower() and is_fixed
        is_plain = not held[1:] and (name == "log" or re.fullmatch("[3-9]", held[0].text))
        if is_index and is_plain and head.typed in _INDEXED and self._next.text in CLOSING:
            return _INDEXED[name](first, self._bracket(depth)[0]), ()
        if name == "heaviside" and any(map(self.joints.varies, others)):
            self._doubt("step(a) for heaviside(a, b)", "step(a)*step(b)")
        if self._next.text == "^" and (exponent or (opening == "{" and name != "sqrt")):
            raise ambiguous(f"the power after {name}", f"{name}(x^2)", f"{name}(x)^2")
        is_visible = held[0].text in ("(", "[") and all(k.bracket != start for k in held[1:-1])
        if is_index or (opening == "{" and name != "sqrt" and not (is_visible or others)):
            indexed = partial(_INDEXED[name], first) if is_index and name in _INDEXED else None
            return applied(first), (Edge("braces", head, held, first, applied, as_index=indexed),)
        # The brackets of cos (n + 1)x are needed whether or not x is in the argument.
        is_needed = isinstance(first, Sum) or any(k.text in ("/", "\\frac") for k in held)
        is_open = name in _WAVES and is_fixed and is_needed and opening != "["
        is_open |= head.typed == "√" and isinstance(first, Sum)
        return applied(first, *others), (Edge("brackets", head, held, first, applied),) * is_open

    def _function_exponent(self, name: str, depth: int) -> Tree:
        """The 2 of sin^2 x. The power -1 is the inverse function to some, and 1/sin to others."""
        sign = self._take("-")
        is_long = self._next.kind == "number" and self._next.typed[1:]
        if is_long and self._stream.after(self._next).text != "(":
            raise ambiguous(f"{name}^23x", f"{name}(3x)^2", f"{name}(x)^23")
        is_plain = self._next.kind == "number" or self._next.text in CLOSING
        exponent = self._atom(depth)[0] if is_plain else None
        exponent = minus(exponent) if exponent and sign else exponent
        if not isinstance(exponent, Number) or exponent == MINUS_ONE or not exponent.value:
            raise ambiguous(f"{name}^p(x)", f"{name}(x)^p", "the inverse function by its name")
        return exponent

    def _bare_argument(self, head: Token, depth: int) -> Tree:
        """The x of sin x, or constants up to the variable, as in cos 2x and \\cos\\pi x."""
        name = head.text
        if self._next.kind == "function" or self._next.text in ("+", "-"):
            raise InputError(f"the argument of {name} needs brackets")
        parts = [self._atom(depth)[0]]
        # LaTeX ignores a plain space, but ln 2 x is too often ln(2)·x.
        is_command = head.typed[0] == "\\" or head.gap.endswith(WORD_END)  # as is {\rm sech}
        gaps = "[ \0]*" if is_command and name != "log" else r"\S*"
        while (
            name != "sqrt"
            and not self.joints.varies(parts[-1])
            and (self._next.kind == "name" or self._next.text == "pi")
            and re.fullmatch(gaps, self._next.gap)
        ):
            parts.append(self._atom(depth)[0])
        if self._next.text == "^":
            raise ambiguous(f"{name} a^b", f"{name}(a^b)", f"{name}(a)^b")
        return Product(tuple(parts)) if parts[1:] else parts[0]
