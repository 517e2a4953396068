"""The text of a rule as a tree. Nothing here, or in any reader of the tree, executes it.

Python's own parser would not do: `import.buy` and `` `heat pump`.size `` are valid names for a component's quantities.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from hyhub.errors import did_you_mean
from hyhub.limits import MAX_MAGNITUDE, MAX_STEPS

MAX_LENGTH = 2000
MAX_DEPTH = 20
COMPARISONS = ("<=", ">=", "==", "!=", "<", ">")
SUMS = ("total", "count")
FUNCTIONS = (*SUMS, "prev")


class RuleError(ValueError):
    """What is wrong with a rule, as a sentence. The caller knows which rule it is."""


@dataclass(frozen=True)
class Number:
    value: float
    unit: str = ""
    span: tuple[int, int] = field(default=(0, 0), compare=False)
    """Where it stands in the text, with its unit."""


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    """`total`, `count`, `prev`, `not` or a minus sign, applied to one argument."""

    function: str
    argument: "Node"
    steps: int = 1
    """How far `prev` looks back."""


@dataclass(frozen=True)
class Chain:
    """Operands, with an operator between each two. All the operators have the same precedence."""

    operands: tuple["Node", ...]
    operators: tuple[str, ...]


Node: TypeAlias = Number | Name | Call | Chain

_UNIT_WORD = r"(?:[kM]?[€£$¥₹]|[^\W\d_]\w*)(?![\w.(])"
_TOKEN = re.compile(
    rf"""(?P<number>(?P<digits>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
          (?:\s*(?!(?:and|or|not)\b)(?P<unit>%|{_UNIT_WORD}(?:/{_UNIT_WORD})*))?)
      | (?P<name>(?:[^\W\d]\w*|`[^`]+`)(?:\.(?:\w+|`[^`]+`))*)
      | (?P<sign>\*\*|(?!=[<>])[<>=!]=|=[<>]|\S)""",
    re.VERBOSE,
)
_SPELLINGS = {"≤": "<=", "≥": ">=", "=": "==", "−": "-", "×": "*"}
_HINTS = {
    "^": " Write a power as **.",
    "%": " It can only follow a number, as in 50 %.",
    ",": " Write numbers as 1234.5, and give a function one argument, or prev() two.",
    "=<": " Write <=.",
    "=>": " Write >=.",
    "&": " Write 'and'.",
    "|": " Write 'or'.",
    "[": " Choose steps with `when`, and the step before with prev().",
    "`": " Backticks come in pairs, around a name.",
    "'": " Put backticks around a name that holds spaces or signs.",
    '"': " Put backticks around a name that holds spaces or signs.",
}


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    position: int
    unit: str = ""
    end: int = 0


def _tokens(text: str) -> Iterator[_Token]:
    for found in _TOKEN.finditer(text):
        kind = "sign" if found[0] in ("and", "or", "not") else str(found.lastgroup)
        word = _SPELLINGS.get(found[0], found[0]) if kind == "sign" else found["digits"] or found[0]
        yield _Token(kind, word, found.start() + 1, found["unit"] or "", found.end())
    yield _Token("end", "", len(text) + 1)


class _Parser:
    """Recursive descent, with a method for each level of precedence, the lowest first."""

    def __init__(self, text: str) -> None:
        self.tokens = list(_tokens(text))
        self.place = 0
        self.depth = 0

    def take(self, *signs: str) -> str | None:
        token = self.tokens[self.place]
        if token.kind != "sign" or token.text not in signs:
            return None
        self.place += 1
        return token.text

    def chain(self, operand: Callable[[], Node], *signs: str) -> Node:
        operands, operators = [operand()], []
        while sign := self.take(*signs):
            operators.append(sign)
            operands.append(operand())
        return Chain(tuple(operands), tuple(operators)) if operators else operands[0]

    def nested(self, part: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise RuleError(f"it is nested more than {MAX_DEPTH} deep.")
        node = part()
        self.depth -= 1
        return node

    def logical(self) -> Node:
        return self.chain(lambda: self.chain(self.comparison, "and"), "or")

    def comparison(self) -> Node:
        if self.take("not"):
            return Call("not", self.nested(self.comparison))
        return self.chain(self.sum, *COMPARISONS)

    def sum(self) -> Node:
        return self.chain(lambda: self.chain(self.power, "*", "/"), "+", "-")

    def power(self) -> Node:
        if sign := self.take("-", "+"):
            operand = self.nested(self.power)
            return Call("-", operand) if sign == "-" else operand
        base = self.atom()
        return Chain((base, self.nested(self.power)), ("**",)) if self.take("**") else base

    def atom(self) -> Node:
        if self.take("("):
            return self.closed(self.nested(self.logical))
        token = self.tokens[self.place]
        if token.kind not in ("number", "name"):
            raise self.unexpected("a number or a name")
        self.place += 1
        if token.kind == "number":
            if float(token.text) > MAX_MAGNITUDE:
                raise RuleError(f"{token.text[:30]} is too large. Numbers go up to {MAX_MAGNITUDE:g}.")
            return Number(float(token.text), token.unit, (token.position - 1, token.end))
        if not self.take("("):
            return Name(token.text.replace("`", ""))
        if token.text not in FUNCTIONS:
            hint = did_you_mean(token.text, FUNCTIONS) or " The only ones are total(), count() and prev()."
            raise RuleError(f"unknown function {token.text!r}.{hint}")
        argument = self.nested(self.logical)
        return self.closed(Call(token.text, argument, self.steps() if token.text == "prev" and self.take(",") else 1))

    def steps(self) -> int:
        token = self.tokens[self.place]
        if not (token.kind == "number" and token.text.isdecimal() and 1 <= int(token.text) <= MAX_STEPS) or token.unit:
            raise RuleError(f"prev(x, n) looks n steps back. n is a bare whole number from 1 to {MAX_STEPS:,}.")
        self.place += 1
        return int(token.text)

    def closed(self, node: Node) -> Node:
        if not self.take(")"):
            raise self.unexpected("')'")
        return node

    def unexpected(self, wanted: str) -> RuleError:
        token = self.tokens[self.place]
        if token.kind == "end":
            return RuleError(f"it ends where {wanted} should follow.")
        hint = _HINTS.get(token.text, "")
        before = self.tokens[self.place - 1].kind if self.place else ""
        if token.kind == "name" and before == "number":
            hint = " To multiply, write *."
        elif token.kind == "name" and before == "name":
            hint = " Put backticks around a name that holds spaces or signs."
        return RuleError(f"expected {wanted} at character {token.position}, but found {token.text!r}.{hint}")


def parse(text: str) -> Node:
    if len(text) > MAX_LENGTH and not isinstance(text, _Derived):
        raise RuleError(f"it is {len(text):,} characters long. The limit is {MAX_LENGTH:,}.")
    if not text.strip():
        raise RuleError("it is empty.")
    parser = _Parser(text)
    node = parser.logical()
    if parser.tokens[parser.place].kind != "end":
        raise parser.unexpected("an operator")
    return node


def walk(node: Node) -> Iterator[Node]:
    """The node, and all below it."""
    yield node
    for part in parts_of(node):
        yield from walk(part)


def parts_of(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Chain):
        return node.operands
    return (node.argument,) if isinstance(node, Call) else ()


class _Derived(str):
    """A formula that hyhub has written from a user's, and that may be longer than a user's may."""


def _quoted(name: str) -> str:
    return ".".join(one if re.fullmatch(r"(?!(and|or|not)$)[^\W\d]\w*", one) else f"`{one}`" for one in name.split("."))


def renamed(text: str, change: Callable[[str], str]) -> str:
    """The same formula, with each name of a quantity changed."""

    def replaced(found: re.Match[str]) -> str:
        is_name = found["name"] and found[0] not in ("and", "or", "not")
        is_call = text[found.end() :].lstrip().startswith("(")
        return _quoted(change(found[0].replace("`", ""))) if is_name and not is_call else found[0]

    return _Derived(_TOKEN.sub(replaced, text))


def written(node: Node, *, bracketed: bool = False) -> str:
    """A tree with bare numbers, as text."""
    match node:
        case Number(value):
            return repr(value)
        case Name(name):
            return _quoted(name)
        case Call(function, argument, steps):
            text = f"{function}({written(argument)}{f', {steps}' * (steps > 1)})"
            return _Derived(f"({text})" if function == "-" else text)
        case Chain(operands, signs):
            parts = (f"{sign} {written(one, bracketed=True)}" for sign, one in zip(("", *signs), operands, strict=True))
            return _Derived(f"({' '.join(parts)})" if bracketed else " ".join(parts).strip())
