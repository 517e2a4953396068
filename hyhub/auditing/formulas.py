"""The audit's own reader of the rule language. It evaluates as it reads text that the case has accepted."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PART = r"(?:\w+|`[^`]+`)"
_WORD = re.compile(rf"[0-9.][0-9_.:]*(?:[eE][+-]?[0-9]+)?|{_PART}(?:\.{_PART})*|\*\*|[<>=!]=|\S")
_OTHER_SPELLINGS = {"≤": "<=", "≥": ">=", "=": "==", "−": "-", "×": "*"}

_OR, _AND, _COMPARISON, _SUM, _PRODUCT, _POWER = range(1, 7)
_INFIX: dict[str, tuple[int, Callable[..., Any]]] = {
    "or": (_OR, np.logical_or),
    "and": (_AND, np.logical_and),
    "<": (_COMPARISON, np.less),
    "<=": (_COMPARISON, np.less_equal),
    "==": (_COMPARISON, np.equal),
    "!=": (_COMPARISON, np.not_equal),
    ">=": (_COMPARISON, np.greater_equal),
    ">": (_COMPARISON, np.greater),
    "+": (_SUM, np.add),
    "-": (_SUM, np.subtract),
    "*": (_PRODUCT, np.multiply),
    "/": (_PRODUCT, np.divide),
    "**": (_POWER, np.power),
}


@dataclass(frozen=True)
class Value:
    """A part of a formula, with a value for each step or one for all."""

    values: NDArray[Any]
    by_step: bool = False
    lag: int = 0
    """The first steps, in which `prev` leaves it without a value."""
    terms: NDArray[Any] | None = None
    """Of a sum, the magnitude of its largest term."""
    comparisons: tuple[tuple[str, "Value"], ...] = ()
    """Of a chain of comparisons, each one's sign and its left side less its right."""
    periods: frozenset[str] = frozenset()
    """It has a value for each of these."""
    added: tuple["Value", ...] = ()
    """Of a sum, its terms with their signs."""
    seconds: NDArray[Any] | None = None
    """Since midnight: of `hour`, and of a number that is a time within an hour."""
    is_sum: bool = False
    """Whether it grows with the length of the period: it holds a total, a count or the emissions."""

    @property
    def summands(self) -> tuple["Value", ...]:
        return self.added or (self,)

    @property
    def grows(self) -> bool:
        return self.is_sum or bool(self.periods)

    def __neg__(self) -> "Value":
        return replace(self, values=-self.values, terms=None, added=tuple(-term for term in self.added))

    def beside(self, other: "Value") -> "Value":
        """The same, but in as many steps or periods as the two have values for."""
        either = {word: getattr(self, word) or getattr(other, word) for word in ("by_step", "is_sum")}
        return replace(self, periods=self.periods | other.periods, **either)

    @property
    def largest_term(self) -> NDArray[Any]:
        return abs(self.values) if self.terms is None else self.terms


Named = Callable[[str, int], Value]
"""A name's value, so many steps earlier."""


def evaluate(text: str, named: Named, functions: dict[str, Callable[[Value], Value]]) -> Value:
    return _Reader(text, named, functions).formula(_OR)


def pro_rata(text: str, named: Named, functions: dict[str, Callable[[Value], Value]], shares: NDArray[Any]) -> Value:
    """What doesn't grow with the period counts by `shares`, wherever it is added to something that does."""
    reader = _Reader(text, named, functions)
    reader.shares = shares
    return reader.scaled(reader.formula(_OR))


class _Reader:
    """Precedence climbing."""

    def __init__(self, text: str, named: Named, functions: dict[str, Callable[[Value], Value]]) -> None:
        self.named, self.functions, self.lag = named, functions, 0
        self.shares: NDArray[Any] | None = None
        self.unread = ["", *(_OTHER_SPELLINGS.get(word, word) for word in reversed(_WORD.findall(text)))]

    def formula(self, loosest: int) -> Value:
        """Read on for as long as the operators bind at least that tightly."""
        left = self.operand()
        while (strength := self.next_strength()) >= loosest:
            if strength == _COMPARISON:
                left = self.comparisons(left)
            else:
                sign = self.unread.pop()
                right = self.formula(min(strength + 1, _POWER))
                if strength == _SUM and (left.grows or right.grows):
                    left, right = self.scaled(left), self.scaled(right)
                left = _applied(left, sign, right)
        return left

    def scaled(self, term: Value) -> Value:
        return term if self.shares is None or term.grows else Value(term.values * self.shares)

    def next_strength(self) -> int:
        return _INFIX[self.unread[-1]][0] if self.unread[-1] in _INFIX else 0

    def comparisons(self, left: Value) -> Value:
        holds, found = np.array(True), []
        while self.next_strength() == _COMPARISON:
            sign = self.unread.pop()
            right = self.formula(_SUM)
            if left.seconds is None or right.seconds is None:
                holds = holds & _applied(left, sign, right).values
            else:
                holds = holds & _INFIX[sign][1](left.seconds, right.seconds)
            found.append((sign, _applied(left, "-", right)))
            left = right
        return Value(holds, comparisons=tuple(found))

    def operand(self) -> Value:
        word = self.unread.pop()
        if word == "(":
            inner = self.formula(_OR)
            self.unread.pop()
            return inner
        if word == "not":
            inner = self.formula(_COMPARISON)
            return Value(np.logical_not(inner.values)).beside(inner)
        if word in ("+", "-"):
            inner = self.formula(_POWER)
            return inner if word == "+" else -inner
        if word[0] in "0123456789.":
            hours, _, minutes = word.partition(":")
            number = np.array(float(hours) + float(minutes or 0) / 60)
            return Value(number, seconds=np.round(3600 * number) if minutes or number % 1 else None)
        if self.unread[-1] == "(":
            return self.earlier() if word == "prev" else self.summed(word)
        return self.named(word.replace("`", ""), self.lag)

    def summed(self, function: str) -> Value:
        shares, self.shares = self.shares, None
        argument, self.shares = self.operand(), shares
        return self.functions[function](argument)

    def earlier(self) -> Value:
        """The argument of prev() is read with its lag, which stands behind it."""
        depths = np.cumsum([(word == "(") - (word == ")") for word in reversed(self.unread)])
        end = len(self.unread) - 1 - int(np.argmin(depths > 0))
        steps = int(self.unread[end + 1]) if self.unread[end + 2] == "," else 1
        self.unread.pop()
        self.lag += steps
        value = self.formula(_OR)
        self.lag -= steps
        del self.unread[end:]
        return Value(value.values, value.by_step, value.lag)


def _applied(left: Value, sign: str, right: Value) -> Value:
    strength, function = _INFIX[sign]
    result = Value(function(left.values, right.values), lag=max(left.lag, right.lag)).beside(left).beside(right)
    if strength != _SUM:
        return result
    added = left.summands + (right if sign == "+" else -right).summands
    return replace(result, terms=np.maximum(left.largest_term, right.largest_term), added=added)
