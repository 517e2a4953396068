"""What a rule may say: comparisons of the site's quantities in `require`, and of the calendar in `when`."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from hyhub.cases.rules.parser import (
    COMPARISONS,
    SUMS,
    Call,
    Chain,
    Name,
    Node,
    Number,
    RuleError,
    parse,
    parts_of,
    walk,
)
from hyhub.errors import did_you_mean
from hyhub.horizon import Flags, Horizon

MEASURES = ("emissions", "total_cost", "investment")
MAX_EXPONENT = 10
CALENDAR = {"hour": (0, 24), "weekday": (0, 7), "month": (1, 13)}
"""What `when` knows, each with its first value and the first one past its last."""
_CLOCK_TIME = re.compile(r"(?<![\w.:])([0-9]{1,2}):([0-5][0-9])(?![\w.:])")
_SECONDS_PER_DAY = 24 * 3600

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "and": operator.and_,
    "or": operator.or_,
}


@dataclass(frozen=True)
class Comparison:
    left: Node
    sign: str
    right: Node

    @property
    def difference(self) -> Node:
        return Chain((self.left, self.right), ("-",))


def check_syntax(
    require: str | None, when: str | None = None, per: str | None = None, *, has_periods: bool = False
) -> list[str]:
    """What is wrong with a rule's text. `has_periods` says that it names a variable with the same `per`."""
    faults = []
    try:
        comparisons = [] if require is None else read_require(require)
        if comparisons and per is not None:
            _check_per(comparisons, has_periods)
    except RuleError as error:
        faults.append(str(error))
    try:
        if when is not None:
            read_when(when)
    except RuleError as error:
        faults.append(f"in `when`: {error}")
    return faults


def read_require(text: str) -> list[Comparison]:
    """The comparisons of a rule: two for `a <= b <= c`."""
    tree = parse(text)
    if _is_logic(tree):
        raise RuleError("'and', 'or' and 'not' belong in `when`. For two conditions that both hold, write two rules.")
    if not _is_comparison(tree):
        raise RuleError("it compares nothing. Write a comparison with <=, >= or ==, such as pv.size <= 400.")
    assert isinstance(tree, Chain)
    for sign in tree.operators:
        if sign in ("<", ">"):
            raise RuleError(f"a plan can lie right on a limit, so write {sign}= instead of {sign}.")
        if sign == "!=":
            raise RuleError("a rule can't use !=. Write <=, >= or ==.")
    for operand in tree.operands:
        for node in walk(operand):
            _check_amount(node)
    return _links(tree)


def read_amount(text: str) -> Node:
    """A cost or an objective."""
    tree = parse(text)
    for node in walk(tree):
        _check_amount(node)
    return tree


def read_if(text: str) -> tuple[str, int]:
    """The name of a switch, and the value at which the rule holds."""
    match parse(text):
        case Name(name):
            return name, 1
        case Call("not", Name(name)):
            return name, 0
    raise RuleError("`if` takes a binary variable or NAME.on, with or without 'not' before it, and nothing else.")


def read_name(text: str) -> str:
    if not isinstance(tree := parse(text), Name):
        raise RuleError(
            "`exclusive` lists names of flows, such as grid.buy. Put backticks around one with signs in it."
        )
    return tree.name


def terms_of(node: Node, sign: int = 1) -> list[tuple[int, Node]]:
    """What a sum adds up, each with its sign."""
    match node:
        case Call("-", argument):
            return terms_of(argument, -sign)
        case Chain(operands, signs) if signs[0] in ("+", "-"):
            signed = zip(("+", *signs), operands, strict=True)
            return [term for own, operand in signed for term in terms_of(operand, sign if own == "+" else -sign)]
    return [(sign, node)]


def read_when(text: str) -> Node:
    """A time of day, such as 8.5 or 8:30, becomes its seconds since midnight, with the unit `s`."""
    tree = parse(_CLOCK_TIME.sub(r"\1.\2", text))  # of the same length, so that each number keeps its span
    _check_condition(tree, text)
    return _with_seconds(tree, text)


def _seconds(number: Number, text: str) -> int | None:
    """None for a whole number, which stands for the whole of its hour."""
    if clock := _CLOCK_TIME.fullmatch(text[slice(*number.span)]):
        return 3600 * int(clock[1]) + 60 * int(clock[2])
    return None if number.value.is_integer() else round(3600 * number.value)


def _with_seconds(node: Node, text: str) -> Node:
    match node:
        case Number() if (seconds := _seconds(node, text)) is not None:
            return Number(seconds, "s")
        case Call(function, argument):
            return Call(function, _with_seconds(argument, text))
        case Chain(operands, signs):
            return Chain(tuple(_with_seconds(operand, text) for operand in operands), signs)
    return node


def matching_steps(when: str | None, time: Horizon) -> Flags:
    """The steps that start, on the wall clock, at a time that `when` accepts."""
    if when is None:
        return np.ones(time.steps, dtype=bool)

    def side(node: Node, other: Node) -> Any:
        if isinstance(node, Number):
            return node.value
        assert isinstance(node, Name)
        if isinstance(other, Number) and other.unit:
            return _starts_beside(round(other.value), time)
        return np.asarray(getattr(time.local, "day_of_week" if node.name == "weekday" else node.name))

    def value(node: Node) -> Any:
        match node:
            case Call(_, argument):
                return ~value(argument)
            case Chain(operands, signs) if _is_logic(node):
                return reduce(OPERATORS[signs[0]], map(value, operands))
            case Chain():
                held = (
                    OPERATORS[one.sign](side(one.left, one.right), side(one.right, one.left)) for one in _links(node)
                )
                return reduce(operator.and_, held)

    return np.asarray(value(read_when(when)))


def _starts_beside(seconds: int, time: Horizon) -> Any:
    """Each step's start in seconds since midnight, to compare with a time that must not divide a step."""
    starts = np.asarray(3600 * time.local.hour + 60 * time.local.minute + time.local.second)
    into_step = (seconds - starts) % _SECONDS_PER_DAY
    if len(divided := np.flatnonzero((into_step > 0) & (into_step < round(3600 * time.hours_of(1.0))))):
        clock = f"{seconds // 3600}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")
        raise RuleError(
            f"the time {clock} in `when` falls inside the step that starts at {time.local[divided[0]]:%Y-%m-%d %H:%M}, "
            "and a step counts whole or not at all. Give a time at which steps start, or a shorter time.step."
        )
    return starts


def has_total(node: Node) -> bool:
    return any(isinstance(part, Call) and part.function in SUMS for part in walk(node))


def names_in(node: Node) -> list[str]:
    return list(dict.fromkeys(part.name for part in walk(node) if isinstance(part, Name)))


def names_outside_sums(node: Node) -> list[str]:
    return [name for name, _ in lags_in(node, in_sums=False)]


def lags_in(node: Node, lag: int = 0, *, in_sums: bool = True) -> Iterator[tuple[str, int]]:
    """Each name, with how many steps back prev() takes it."""
    if isinstance(node, Name):
        yield node.name, lag
    elif in_sums or not (isinstance(node, Call) and node.function in SUMS):
        lag += node.steps if isinstance(node, Call) and node.function == "prev" else 0
        yield from (found for part in parts_of(node) for found in lags_in(part, lag, in_sums=in_sums))


def _links(chain: Chain) -> list[Comparison]:
    return [Comparison(*link) for link in zip(chain.operands, chain.operators, chain.operands[1:], strict=False)]


def _is_comparison(node: Node) -> bool:
    return isinstance(node, Chain) and node.operators[0] in COMPARISONS


def _is_logic(node: Node) -> bool:
    if isinstance(node, Call):
        return node.function == "not"
    return isinstance(node, Chain) and node.operators[0] in ("and", "or")


def _check_amount(node: Node) -> None:
    match node:
        case _ if _is_comparison(node) or _is_logic(node):
            raise RuleError("a comparison can't be used as a number.")
        case Name(name) if name in CALENDAR:
            raise RuleError(f"'{name}' belongs in `when`, as in {{require: ..., when: {name} == 1}}.")
        case Call("total" | "count" | "prev" as function, argument):
            if has_total(argument):
                raise RuleError(f"total() and count() can't stand inside {function}().")
            if whole := [name for name in names_in(argument) if name in MEASURES]:
                raise RuleError(f"'{whole[0]}' already counts the whole horizon, so write it without {function}().")
        case Chain((_, exponent), ("**",)):
            size = exponent.argument if isinstance(exponent, Call) and exponent.function == "-" else exponent
            if not isinstance(size, Number) or size.unit or size.value > MAX_EXPONENT:
                raise RuleError(f"an exponent is a plain number from -{MAX_EXPONENT} to {MAX_EXPONENT}.")


def _check_per(comparisons: list[Comparison], has_periods: bool) -> None:
    whole = [name for one in comparisons for name in names_in(one.difference) if name in MEASURES]
    if whole:
        raise RuleError(
            f"'{whole[0]}' counts the whole horizon, and `per` can't divide it. "
            "Write it out with total(), such as 0.4 * total(grid.buy)."
        )
    if not (has_periods or any(has_total(one.difference) for one in comparisons)):
        raise RuleError("`per` says what total() adds up over, and this rule has no total() or count().")


def _check_condition(node: Node, text: str) -> None:
    if _is_logic(node):
        for part in parts_of(node):
            _check_condition(part, text)
    elif isinstance(node, Chain) and _is_comparison(node):
        for link in _links(node):
            _check_calendar_comparison(link, text)
    else:
        raise RuleError("each part is a comparison, such as hour < 6 or hour >= 22.")


def _check_calendar_comparison(link: Comparison, text: str) -> None:
    names = names_in(link.difference)
    for name in names:
        if name not in CALENDAR:
            hint = did_you_mean(name, CALENDAR) or " It knows hour, weekday (Monday is 0) and month, as numbers."
            raise RuleError(f"unknown name {name!r}.{hint}")
    name_side, number = (link.right, link.left) if isinstance(link.left, Number) else (link.left, link.right)
    if not (isinstance(name_side, Name) and isinstance(number, Number) and not number.unit):
        raise RuleError("compare hour, weekday or month with a whole number from 0 up, or hour with 8.5 or 8:30.")
    if (seconds := _seconds(number, text)) is not None and name_side.name == "hour":
        if seconds > _SECONDS_PER_DAY - (link.sign in ("==", "!=")):
            raise RuleError(f"no step starts at {text[slice(*number.span)]}: a day ends at 24:00.")
        return
    first, past = CALENDAR[name_side.name]
    largest = past - 1 if link.sign in ("==", "!=") else past
    if not (seconds is None and first - (largest == past) <= number.value <= largest):
        monday = " (Monday is 0)" if name_side.name == "weekday" else ""
        written = text[slice(*number.span)]
        raise RuleError(f"{name_side.name} is a whole number from {first} to {past - 1}{monday}; got {written}.")
