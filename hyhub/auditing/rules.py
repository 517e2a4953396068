"""The user's rules, evaluated on the schedule."""

from collections.abc import Mapping

import numpy as np

from hyhub.auditing.books import Books, Violation
from hyhub.auditing.formulas import Value, evaluate
from hyhub.cases.horizon import Flags
from hyhub.cases.schema import Rule


def audit_rules(books: Books) -> None:
    """Call it last: a rule on `total_cost` is held against the costs that the audit itself has booked."""
    scalars = {f"{name}.size": size for name, size in books.sizes.items()}
    for name, component in books.case.components.items():
        for mode, spec in component.named_modes().items() if name in books.sizes else ():
            scalars[f"{name}.{mode}.size"] = getattr(spec, "rating", 1.0) * books.sizes[name]
    scalars |= {"total_cost": sum(books.costs.values()), "emissions": books.emissions, "investment": books.investment}
    for name, rule in books.case.rules.items():
        if f"rules.{name}" not in books.case.drop:
            with np.errstate(all="ignore"):
                books.violations += _violations(books, scalars, rule, f"rules.{name}")


def _violations(books: Books, scalars: dict[str, float], rule: Rule, name: str) -> list[Violation]:
    """The model holds a rule against its own total cost, which tangents for wear may leave below the exact one."""
    exact = _Evaluator(books, scalars, rule).violations(name)
    if not books.linearised:
        return exact
    lowest = _Evaluator(books, scalars | {"total_cost": scalars["total_cost"] - books.linearised}, rule)
    return [min(pair, key=lambda one: one.relative) for pair in zip(exact, lowest.violations(name), strict=True)]


class _Evaluator:
    """Gives every part of a rule a value in every step; a total has its period's."""

    def __init__(self, books: Books, scalars: Mapping[str, float], rule: Rule) -> None:
        self.books, self.scalars, self.rule, self.clock = books, scalars, rule, books.clock
        self.chosen = np.ones(self.clock.steps, dtype=bool)
        if rule.when is not None:
            calendar = self.clock.calendar()
            self.chosen &= evaluate(rule.when, lambda name: Value(calendar[name]), {}).values
        self.period_of = self.clock.periods(rule.per)[0] if rule.per else np.zeros(self.clock.steps, dtype=np.intp)

    def violations(self, name: str) -> list[Violation]:
        found = []
        rule = evaluate(self.rule.require, self.named, {"total": self.total, "prev": self.previous})
        for sign, difference in rule.comparisons:
            excess = {"<=": difference.values, ">=": -difference.values, "==": abs(difference.values)}[sign]
            excess = np.where(self.covered(difference), np.maximum(excess, 0), 0)
            relative = np.nan_to_num(excess / np.fmax(1, difference.largest_term), nan=np.inf)
            worst = int(np.argmax(relative))
            time = self.clock.stamp(worst) if self.rule.per or difference.by_step else None
            found.append(Violation(name, float(relative[worst]), float(excess[worst]), time))
        return found

    def covered(self, part: Value) -> Flags:
        return np.asarray(self.chosen & (np.arange(self.clock.steps) >= part.lag))

    def named(self, name: str) -> Value:
        if name in self.books.dispatch:
            return Value(np.asarray(self.books.dispatch[name], dtype=float), by_step=True)
        return Value(np.array(self.scalars.get(name, np.nan), dtype=float))

    def total(self, power: Value) -> Value:
        energy = np.where(self.covered(power), power.values, 0) * self.clock.step_hours
        return Value(np.bincount(self.period_of, weights=energy)[self.period_of])

    def previous(self, part: Value) -> Value:
        values = np.broadcast_to(part.values, self.clock.steps)
        return Value(np.append(np.nan, values[:-1]), part.by_step, part.lag + 1)
