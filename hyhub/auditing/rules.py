"""The user's rules, costs and objective, evaluated on the schedule."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from hyhub.auditing.books import Books, Violation, magnitude
from hyhub.auditing.formulas import Value, evaluate, pro_rata
from hyhub.auditing.sites import is_of
from hyhub.auditing.variables import audit_names
from hyhub.cases.rules.specs import NO_SUBSYSTEM, Cost, Minimise, Rule
from hyhub.horizon import Flags, Floats, Indices


def audit_rules(books: Books, variables: Mapping[str, Any], objective: float | None = None) -> None:
    """Call it once the site is booked: a rule on `total_cost` is held against the audit's own costs."""
    names = audit_names(books, variables)
    names |= _measure(books, "emissions", books.emitters.items()) | _measure(books, "investment", books.outlays.items())
    rules = {f"rules.{name}": rule for name, rule in books.case.rules.items() if f"rules.{name}" not in books.case.drop}
    with np.errstate(all="ignore"):
        for name, cost in books.case.costs.items():
            amount = _by_blocks(books, names, cost) if cost.blocks else summed(books, names, cost.amount)
            books.charge(name, "operating", cost.subsystem, amount)
        for name, rule in rules.items():
            if rule.penalty is not None:
                books.charge(name, "penalty", NO_SUBSYSTEM, rule.penalty * RuleCheck(books, names, rule).breach())
        # The model goes by its own total cost, which tangents for wear may leave below the exact one.
        exact = _measure(books, "total_cost", [(item[0], cost) for item, cost in books.costs.items()])
        lower = {name: Value(one.values - books.linearised) for name, one in exact.items()}
        views = [names | own for own in (exact, lower)[: 1 + bool(books.linearised)]]
        books.names = views[0]
        for name, rule in rules.items():
            if rule.over == "scenarios" and books.is_one_of_several:
                books.on_average[name] = [RuleCheck(books, view, rule) for view in (views[0], views[-1])]
            elif rule.penalty is None and rule.over != "stages":
                found = zip(*(RuleCheck(books, view, rule).violations(name) for view in views), strict=True)
                books.violations += [min(each, key=lambda one: one.relative) for each in found]
        if isinstance(own := books.case.objective, Minimise):
            ends = [summed(books, view, own.minimise) for view in views]
            books.objective = ends[-1]
            if objective is not None:
                books.equal("objective_value", objective, float(np.clip(objective, min(ends), max(ends))))


def _measure(books: Books, word: str, by_owner: Collection[tuple[str, float]]) -> dict[str, Value]:
    """A total of the whole, and of each site."""
    totals = {f"{site}.{word}": sum(one for owner, one in by_owner if is_of(site, owner)) for site in books.case.sites}
    return {
        name: Value(np.array(float(one))) for name, one in (totals | {word: sum(one for _, one in by_owner)}).items()
    }


def summed(books: Books, names: Mapping[str, Value], text: str) -> float:
    """A term with a variable for each period counts in each of them, with that period's totals. Others count once."""
    amount = 0.0
    for place, term in enumerate(_Evaluator(books, names).value(text).summands):
        per = min(term.periods, default=None)
        evaluator = _Evaluator(books, names, per=per)
        values = np.broadcast_to(
            evaluator.value(text).summands[place].values if per else term.values, books.clock.steps
        )
        amount += evaluator.over_periods(values, evaluator.chosen, term.periods)
    return amount


def _by_blocks(books: Books, names: Mapping[str, Value], cost: Cost) -> float:
    if cost.per is None:
        amounts, shares, occurrences = np.array([summed(books, names, cost.amount)]), np.ones(1), np.ones(1)
    else:
        evaluator, (period_of, shares) = _Evaluator(books, names, per=cost.per), books.clock.periods(cost.per)
        rates = {
            f"{site}.emissions": [one for owner, one in books.emitted.items() if is_of(site, owner)]
            for site in books.case.sites
        }
        rates["emissions"] = list(books.emitted.values())
        evaluator.names = {
            **names,
            **{name: evaluator.total(Value(np.asarray(sum(own, 0.0)))) for name, own in rates.items()},
        }
        sums = {"total": evaluator.total, "count": evaluator.count}
        by_step = pro_rata(cost.amount, evaluator.named, sums, shares[period_of]).values
        firsts = np.unique(period_of, return_index=True)[1]
        amounts = np.broadcast_to(by_step, len(period_of))[firsts]
        occurrences = books.clock.occurrences(cost.per)[firsts]
    paid, start = 0.0, -np.inf * shares
    for block in cost.blocks:
        end = shares * (np.inf if block.up_to is None else block.up_to)
        paid, start = (
            paid + block.price * float((np.clip(amounts, start, end) - np.clip(0, start, end)) @ occurrences),
            end,
        )
    return paid


def audit_averages(each: list[Books], weights: Floats) -> Iterator[Violation]:
    """The rules that hold for the mean of these scenarios."""
    for name in each[0].on_average:
        views = zip(*(own.on_average[name] for own in each), strict=True)
        found = zip(*(checks[0].violations(name, _mean_comparisons(checks, weights)) for checks in views), strict=True)
        yield from (min(alike, key=lambda one: one.relative) for alike in found)


def _mean_comparisons(checks: "Sequence[RuleCheck]", weights: Floats) -> Iterator[tuple[str, Value]]:
    for alike in zip(*(check.comparisons() for check in checks), strict=True):
        (sign, first), values = alike[0], [difference for _, difference in alike]
        mean = sum(weight * one.values for weight, one in zip(weights, values, strict=True))
        yield (
            sign,
            replace(first, values=np.asarray(mean), terms=reduce(np.maximum, (one.largest_term for one in values))),
        )


class _Evaluator:
    """Gives every part of a formula a value in every step; a total has its period's."""

    def __init__(
        self, books: Books, names: Mapping[str, Value], when: str | None = None, per: str | None = None
    ) -> None:
        self.names, self.per, self.clock = names, per, books.clock
        self.variables = books.case.variables
        self.chosen = self.clock.chosen(when)
        self.period_of = self.clock.periods(per)[0] if per else np.zeros(self.clock.steps, dtype=np.intp)

    def value(self, text: str) -> Value:
        return evaluate(text, self.named, {"total": self.total, "count": self.count})

    def covered(self, part: Value) -> Flags:
        return np.asarray(self.chosen & (np.arange(self.clock.steps) >= (0 if self.clock.is_typical else part.lag)))

    def once_a_period(self, among: Flags, periods: Iterable[str]) -> Indices:
        """The first step of each stretch in which none of the periods changes."""
        steps = np.flatnonzero(among)
        numbers = np.array([np.zeros(len(steps)), *(self.clock.periods(per)[0][steps] for per in periods)])
        return np.asarray(steps[np.diff(numbers, prepend=-1).any(axis=0)])

    def over_periods(self, values: Floats, among: Flags, periods: frozenset[str]) -> float:
        """The sum over the horizon of what has one value in each period."""
        return float((values * self._occurrences(periods))[self.once_a_period(among, periods)].sum())

    def _occurrences(self, periods: frozenset[str]) -> Floats:
        return self.clock.occurrences("day" if "day" in periods else None)

    def named(self, name: str, lag: int) -> Value:
        value, own = self.names.get(name, Value(np.array(np.nan))), self.variables.get(name)
        if not (lag and np.ndim(value.values)):
            return value
        if own is None or own.initial is None:
            return Value(self.clock.before(value.values, np.nan, lag), value.by_step, lag)
        return Value(self.clock.before(value.values, None if own.initial == "cyclic" else own.initial, lag), True)

    def total(self, power: Value) -> Value:
        return self._by_period(
            np.where(self.covered(power), power.values, 0) * self.clock.weights * self.clock.step_hours
        )

    def count(self, events: Value) -> Value:
        counted, weights = self.covered(events), self.clock.weights
        if events.periods and not events.by_step:
            firsts = self.once_a_period(counted, events.periods | self._own_period)
            counted, weights = (
                np.isin(np.arange(self.clock.steps), firsts),
                self._occurrences(events.periods | self._own_period),
            )
        return self._by_period(np.where(counted, events.values, 0) * weights)

    @property
    def _own_period(self) -> frozenset[str]:
        return frozenset([self.per] if self.per else [])

    def _by_period(self, amounts: Floats) -> Value:
        amounts = amounts / self.clock.occurrences(self.per)
        return Value(
            np.bincount(self.period_of, weights=amounts)[self.period_of], periods=self._own_period, is_sum=True
        )


class RuleCheck(_Evaluator):
    def __init__(self, books: Books, names: Mapping[str, Value], rule: Rule) -> None:
        super().__init__(books, names, rule.when, rule.per)
        self.rule = rule
        self.condition = Value(np.array(True)) if rule.condition is None else self.value(rule.condition)

    def comparisons(self) -> Iterable[tuple[str, Value]]:
        return self.value(self.rule.require).comparisons if self.rule.require else ()

    def violations(self, name: str, comparisons: Iterable[tuple[str, Value]] | None = None) -> Iterator[Violation]:
        for excess, compared in self._excesses(comparisons):
            relative = np.nan_to_num(excess / np.fmax(1, compared.largest_term), nan=np.inf)
            worst = int(np.argmax(relative))
            time = self.clock.stamp(worst) if compared.periods or compared.by_step else None
            yield Violation(name, float(relative[worst]), float(excess[worst]), time)

    def breach(self) -> float:
        """The sum of what it is broken by: over the hours if it holds in each step, or else over its periods."""
        amount = 0.0
        for excess, compared in self._excesses():
            if compared.by_step:
                amount += float(excess @ self.clock.weights) * self.clock.step_hours
            else:
                amount += self.over_periods(excess, self.chosen, compared.periods)
        return float(amount)

    def _excesses(self, comparisons: Iterable[tuple[str, Value]] | None = None) -> Iterator[tuple[Floats, Value]]:
        """By how much each comparison is broken in each step, and what it compares."""
        if self.rule.require is None:
            flows = [self.value(text).values * np.ones(self.clock.steps) for text in self.rule.exclusive]
            second = np.where(np.isnan(flows).any(axis=0), np.nan, np.sort(flows, axis=0)[-2])
            yield np.where(self.chosen, np.maximum(second, 0), 0), Value(np.array(magnitude(*flows)), by_step=True)
            return
        for sign, difference in comparisons or self.comparisons():
            excess = {"<=": difference.values, ">=": -difference.values, "==": abs(difference.values)}[sign]
            applies = self.covered(difference) & (self.condition.values != 0)
            yield np.where(applies, np.maximum(excess, 0), 0), difference.beside(self.condition)
