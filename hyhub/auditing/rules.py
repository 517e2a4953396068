"""The user's rules, evaluated on the schedule."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, Violation
from hyhub.cases.horizon import Flags, Floats
from hyhub.cases.rules.language import OPERATORS, matching_steps, read_require, steps_back, varies_by_step
from hyhub.cases.rules.parser import Call, Chain, Name, Node, Number
from hyhub.cases.schema import Rule


def audit_rules(books: Books) -> None:
    """Call it last: a rule on `total_cost` is held against the costs that the audit itself has booked."""
    scalars = {f"{name}.size": size for name, size in books.sizes.items()}
    for name, part in books.case.parts().items():
        if (stack := name.rpartition(".")[0]) in books.sizes:
            scalars[f"{name}.size"] = getattr(part, "rating", 1.0) * books.sizes[stack]
    scalars |= {"total_cost": sum(books.costs.values()), "emissions": books.emissions, "investment": books.investment}
    for name, rule in books.case.rules.items():
        if f"rules.{name}" not in books.case.drop:
            with np.errstate(all="ignore"):
                books.violations += _Evaluator(books, scalars, rule).violations(f"rules.{name}")


class _Evaluator:
    """Gives every part of a rule a value in every step; a total has its period's."""

    def __init__(self, books: Books, scalars: Mapping[str, float], rule: Rule) -> None:
        self.books, self.scalars, self.rule, self.time = books, scalars, rule, books.case.time
        self.chosen = matching_steps(rule.when, self.time)
        self.periods: Any = self.time.local.to_period(rule.per[0].upper()) if rule.per else np.zeros(self.time.steps)

    def violations(self, name: str) -> list[Violation]:
        found = []
        for comparison in read_require(self.rule.require):
            difference = self.value(comparison.difference)
            excess = {"<=": difference, ">=": -difference, "==": abs(difference)}[comparison.sign]
            excess = np.where(self.covered(comparison.difference), np.maximum(excess, 0), 0)
            relative = np.nan_to_num(excess / np.fmax(1, self.largest_term(comparison.difference)), nan=np.inf)
            worst = int(np.argmax(relative))
            timed = self.rule.per or varies_by_step(comparison.difference, lambda one: one not in self.scalars)
            time = self.time.stamps[worst] if timed else None
            found.append(Violation(name, float(relative[worst]), float(excess[worst]), time))
        return found

    def covered(self, node: Node) -> Flags:
        return np.asarray(self.chosen & (np.arange(self.time.steps) >= steps_back(node)))

    def largest_term(self, node: Node) -> Floats:
        if isinstance(node, Chain) and node.operators[0] in ("+", "-"):
            return np.asarray(np.max([self.largest_term(term) for term in node.operands], axis=0))
        return abs(self.value(node))

    def value(self, node: Node) -> Floats:
        match node:
            case Number(number):
                return np.full(self.time.steps, number)
            case Name(name) if name in self.books.dispatch:
                return np.asarray(self.books.dispatch[name], dtype=float)
            case Name(name):
                return np.full(self.time.steps, self.scalars.get(name, np.nan), dtype=float)
            case Call("total", argument):
                energy = pd.Series(np.where(self.covered(argument), self.value(argument), 0) * self.time.step_hours)
                totals = energy.groupby(self.periods).transform("sum").to_numpy(dtype=float)
                return np.full(self.time.steps, np.nan) if energy.hasnans else np.asarray(totals)
            case Call("prev", argument):
                return np.append(np.nan, self.value(argument)[:-1])
            case Call(_, argument):
                return -self.value(argument)
            case Chain(operands, signs):
                result = self.value(operands[0])
                for sign, operand in zip(signs, operands[1:], strict=True):
                    result = OPERATORS[sign](result, self.value(operand))
                return result
