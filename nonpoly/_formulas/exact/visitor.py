"""The one walk that evaluates a tree, in balls, ranges, normal forms or expansions."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar

from nonpoly._errors import UndecidedError
from nonpoly._formulas.exact import tree as t
from nonpoly._formulas.functions import defined

V = TypeVar("V")


class Algebra(ABC, Generic[V]):
    """The operations on one kind of value."""

    @abstractmethod
    def leaf(self, tree: t.Number | t.Constant | t.Name) -> V: ...

    @abstractmethod
    def total(self, terms: list[V]) -> V: ...

    @abstractmethod
    def times(self, u: V, v: V, /) -> V: ...

    @abstractmethod
    def whole_power(self, u: V, exponent: int, /) -> V: ...

    @abstractmethod
    def power(self, u: V, exponent: V, /) -> V: ...

    @abstractmethod
    def choose(self, test: V, above: Callable[[], V], below: Callable[[], V]) -> V: ...

    def positive_part(self, u: V, /) -> V:
        return self.choose(u, lambda: u, lambda: self.leaf(t.ZERO))

    def function(self, name: str) -> Callable[[V], V]:
        """By its definition, where a subclass has no rule of its own."""
        return self.compiled(defined(t.Call(name, t.X)))

    def compiled(self, tree: t.Tree) -> Callable[[V], V]:
        """The tree as a function of its variable. Constants are evaluated now."""
        if isinstance(tree, t.Variable):
            return lambda x: x
        apply: Callable[[Any], V] = self._node(tree)
        if not t.is_constant(tree):
            return apply
        try:
            value = apply(None)
        except UndecidedError:
            return apply
        return lambda _: value

    def _node(self, tree: t.Tree) -> Callable[[V], V]:
        if not (parts := list(map(self.compiled, t.children(tree)))):
            return lambda _: self.leaf(tree)  # type: ignore[arg-type]
        first, *others = parts
        match tree:
            case t.Product():
                return partial(self._product, first, others)
            case t.Sum():
                return lambda x: self.total([part(x) for part in parts])
            case t.Power(_, t.Number(p)) if p.q == 1:
                whole = int(p.p)
                return lambda x: self.whole_power(first(x), whole)
            case t.Power():
                return lambda x: self.power(first(x), others[0](x))
            case t.Call(name):
                function = self.function(name)
                return lambda x: function(first(x))
            case t.Choice(u, v, t.ZERO) if u == v:
                return lambda x: self.positive_part(first(x))
        above, below = others
        return lambda x: self.choose(first(x), lambda: above(x), lambda: below(x))

    def _product(self, first: Callable[[V], V], others: list[Callable[[V], V]], x: V) -> V:
        value = first(x)
        for factor in others:
            value = self.times(value, factor(x))
        return value
