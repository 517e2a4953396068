"""The parts of a formula as numbers or Pyomo expressions, for each step or period."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray

from hyhub.cases.rules.language import (
    OPERATORS,
    has_total,
    lags_in,
    matching_steps,
    names_in,
    names_outside_sums,
)
from hyhub.cases.rules.parser import SUMS, Call, Chain, Name, Node, Number, RuleError, walk
from hyhub.errors import did_you_mean
from hyhub.horizon import NO_STEP, Floats, Indices, Per, Period
from hyhub.limits import MAX_MAGNITUDE
from hyhub.models.ledger import Expression
from hyhub.models.site import SiteModel

SMALLEST_FACTOR = 1e-8
"""Solvers read a coefficient of 1e-9 as 0."""


@dataclass(frozen=True)
class Amounts:
    """A value for each row, or one for all: floats where the case settles it, else Pyomo expressions."""

    values: NDArray[Any]
    factor: float = 1.0
    """For expressions: the largest number by which the rule has multiplied a quantity."""

    @property
    def settled(self) -> bool:
        return bool(self.values.dtype != object)

    @property
    def magnitude(self) -> float:
        return float(np.max(abs(self.values), initial=0)) if self.settled else self.factor

    def for_rows(self, count: int) -> list[Expression]:
        return list(np.broadcast_to(self.values, count).tolist())


class Evaluator:
    """`when` and `per` say which steps the sums add up. `text` is the formula as it was written.

    It works on places in the calendar, and takes one for all that give the same row.
    """

    def __init__(self, model: SiteModel, text: str, when: str | None = None, per: Per | None = None) -> None:
        self.model, self.text, self.per, self.snapshots = model, text, per, model.snapshots
        self.chosen = matching_steps(when, self.snapshots.time)[self.snapshots.position]
        self.step_at = self.snapshots.place_steps
        self.names_a_level = model.names_a_level(text)

    def is_by_step(self, name: str) -> bool:
        if own := self.model.case.variables.get(name):
            return own.per == "step"
        return name in self.model.case.series or _is_indexed(self.model.ledger.quantities[name])

    def _is_by_scenario(self, name: str) -> bool:
        return self.model.ledger.measures.get(name, ("", "investment"))[1] != "investment"

    def varies_by_step(self, node: Node) -> bool:
        """Whether a quantity that has a value for each step stands outside every sum."""
        return any(map(self.is_by_step, names_outside_sums(node)))

    def periods_in(self, node: Node) -> list[Per]:
        """Those of the variables that stand outside every sum."""
        named = (self.model.case.variables.get(name) for name in names_outside_sums(node))
        return list(dict.fromkeys(own.period for own in named if own and own.period))

    def check(self, trees: list[Node]) -> None:
        known = {*self.model.ledger.quantities, *self.model.case.series}
        if unknown := [name for tree in trees for name in names_in(tree) if name not in known]:
            raise RuleError(f"unknown name {unknown[0]!r}.{self._hint(unknown[0])}")
        for node in (node for tree in trees for node in walk(tree)):
            if (
                isinstance(node, Call)
                and node.function in SUMS
                and (whole := set(names_in(node)) & set(self.model.ledger.measures))
            ):
                raise RuleError(
                    f"'{min(whole)}' already counts the whole horizon, so write it without {node.function}()."
                )
            if isinstance(node, Call) and node.function == "prev" and not self.varies_by_step(node):
                raise RuleError("prev() needs a quantity that has a value for each step, such as a flow or a level.")
            if (
                isinstance(node, Call)
                and node.function == "prev"
                and set(names_in(node)) & set(self.model.ledger.calendar_levels)
            ):
                raise RuleError("prev() of a level can't go with time.sequence. Use the store's charge and discharge.")

    def _hint(self, unknown: str) -> str:
        known = [*self.model.ledger.quantities, *self.model.case.series]
        known += [f"{unit}.{word}" for unit in self.model.ledger.conversions for word in ("on", "started")]
        for name in known:
            if re.search(r"[^\w.]", name) and name in self.text and unknown in name:
                return f" Put backticks around a name that holds spaces or signs: `{name}`."
        owner = unknown if unknown in self.model.ledger.blocks else unknown.rpartition(".")[0]
        if own := list(dict.fromkeys(name for name in known if name.startswith(f"{owner}."))):
            return f"{did_you_mean(unknown, own)} '{owner}' offers {', '.join(own)}."
        return did_you_mean(unknown, known) or " `hyhub check` lists the names that this case offers."

    def stamp(self, step: int) -> str:
        return f"{self.snapshots.stamps[step]:%Y-%m-%d %H:%M}"

    def rows_for(self, node: Node) -> tuple[list[Any], Indices, Floats]:
        """A key, a place and the occurrences of each value that the node has: by step, by period, or just one."""
        places, periods = self._places_for(node), list[Per | None](self.periods_in(node))
        is_each_scenarios = has_total(node) or any(map(self._is_by_scenario, names_in(node)))
        if (has_total(node) and self.per) or (is_each_scenarios and self.model.case.is_stochastic):
            periods = list(dict.fromkeys([self.per, *periods]))
        if self.varies_by_step(node):
            places, occurrences = self._distinct(places, periods, by_step=True)
            steps = self.step_at[places].tolist()
            keys = (
                steps
                if len(set(steps)) == len(steps)
                else [f"{t} at place {n}" for t, n in zip(steps, places, strict=True)]
            )
            return keys, places, occurrences
        if not periods:
            return [None], places[:1], np.ones(1)
        places, occurrences = self._distinct(places, periods, by_step=False)
        numbered = [self._numbered(per) for per in periods]
        return [", ".join(own[numbers[n]].label for numbers, own in numbered) for n in places], places, occurrences

    def _numbered(self, per: Per | None, *, merged: bool | None = None) -> tuple[Indices, list[Period]]:
        """The number of each place's period, and the periods."""
        periods = self.snapshots.periods(per, merged=not self.names_a_level if merged is None else merged)
        numbers = np.zeros(len(self.step_at), dtype=np.intp)
        for number, period in enumerate(periods):
            numbers[period.places] = number
        return numbers, periods

    def _distinct(self, places: Indices, periods: list[Per | None], *, by_step: bool) -> tuple[Indices, Floats]:
        """One place for all that have the same periods, and if `by_step` the same step; and how often that occurs."""
        occurrences, keys = self.snapshots.place_weights[places], [self.step_at[places]]
        if by_step and (self.names_a_level or len(self.step_at) == self.snapshots.count):
            return places, occurrences
        if not by_step:
            each = [self._numbered(per, merged=False) for per in periods]
            places = places[np.unique([numbers[places] for numbers, _ in each], axis=1, return_index=True)[1]]
            occurrences, keys = np.max([_occurrences(own)[numbers[places]] for numbers, own in each], axis=0), []
        keys += [self._numbered(per)[0][places] for per in periods]
        _, firsts, groups = np.unique(keys, axis=1, return_index=True, return_inverse=True)
        return places[firsts], np.bincount(groups.ravel(), occurrences).astype(float)

    def _places_for(self, node: Node) -> Indices:
        """Those of the chosen steps that have as many before them as prev() reaches back."""
        lags = (lag for name, lag in lags_in(node, in_sums=False) if self._needs_step_before(name))
        places = np.flatnonzero((self.chosen & (self.snapshots.earlier(max(lags, default=0)) != NO_STEP))[self.step_at])
        if not len(places):
            raise RuleError("prev() needs a step before, and no step that this rule applies to has one.")
        return places

    def _needs_step_before(self, name: str) -> bool:
        own = self.model.case.variables.get(name)
        return (self.is_by_step(name) and not self.model.case.has_initial(name)) or bool(own and own.period)

    def amounts(self, node: Node, places: Indices, by_step: bool, lag: int = 0) -> Amounts:
        """The node at each of the places, or `lag` steps before. Unless `by_step`, each stands for its period."""
        match node:
            case Number(number):
                return Amounts(np.array([number]))
            case Name(name):
                if lag:
                    return self._earlier(name, places, lag)
                if not (by_step and name in self.model.ledger.measures):
                    return self._quantity(name, places)
                firsts = np.array([own[0] for own in self.snapshots.scenario_places])
                totals = self.stand_in(node, self._quantity(name, firsts))
                scenarios = self.snapshots.scenario[self.step_at[places]]
                return replace(totals, values=np.broadcast_to(totals.values, len(firsts))[scenarios])
            case Call(function, argument) if function in SUMS:
                period_of, periods = self._numbered(self.per)
                sums = self._sums(function, argument, period_of, periods)
                sums = self.stand_in(node, sums) if by_step and not sums.settled else sums
                return replace(sums, values=sums.values[period_of[places]])
            case Call("prev", argument, steps):
                return self.amounts(argument, places, by_step, lag + steps)
            case Call(_, argument):
                amounts = self.amounts(argument, places, by_step, lag)
                return replace(amounts, values=-amounts.values)
            case Chain(operands, signs):
                amounts = self.amounts(operands[0], places, by_step, lag)
                for sign, operand in zip(signs, operands[1:], strict=True):
                    other = self.amounts(operand, places, by_step, lag)
                    if sign == "/" and other.settled and not other.values.all():
                        zeros = self.step_at[places][other.values == 0] if len(other.values) > 1 else []
                        when = f" at {self.stamp(zeros[0])}" if len(zeros) else ""
                        raise RuleError(f"it divides by zero{when}. Multiply both sides by the divisor instead.")
                    amounts = _combined(amounts, sign, other)
                return amounts

    def stand_in(self, node: Node, sums: Amounts) -> Amounts:
        """What takes the place of long sums that stand in every step."""
        return sums

    def _earlier(self, name: str, places: Indices, lag: int) -> Amounts:
        """Only a variable with an `initial` is asked for a step before the first."""
        amounts = self._quantity(name, self.snapshots.places_before(lag)[places])
        own = self.model.case.variables.get(name)
        if own and isinstance(own.initial, float):
            amounts.values[self.snapshots.earlier(lag)[self.step_at[places]] == NO_STEP] = own.initial
        return amounts

    def _quantity(self, name: str, places: Indices) -> Amounts:
        steps = self.step_at[places]
        if levels := self.model.ledger.calendar_levels.get(name):
            return Amounts(np.fromiter(map(levels.at, places), dtype=object))
        if name in self.model.case.series:
            return Amounts(self.model.stacked.series[name][steps])
        if self._is_by_scenario(name) and self.model.case.is_stochastic:
            totals = (self.model.scenario_total[name, own] for own in self.snapshots.scenario[steps].tolist())
            return Amounts(np.fromiter(totals, dtype=object))
        quantity, own = self.model.ledger.quantities[name], self.model.case.variables.get(name)
        if own and own.period:
            numbers, periods = self._numbered(own.period, merged=True)
            values = [self.model.ledger.variables[name][periods[number].label] for number in numbers[places]]
        else:
            values = [quantity[t] for t in steps.tolist()] if _is_indexed(quantity) else [quantity]
        settled = all(isinstance(value, int | float) for value in values)
        return Amounts(np.fromiter(values, dtype=float if settled else object))

    def _sums(self, function: str, argument: Node, period_of: Indices, periods: list[Period]) -> Amounts:
        """Over the chosen steps of each period: Σ argument × Δt for a total, and Σ argument for a count."""
        own = self.periods_in(argument)
        by_step = function == "total" or not own or self.varies_by_step(argument)
        places, weights = self._distinct(self._places_for(argument), [self.per, *own], by_step=by_step)
        weights = weights / _occurrences(periods)[period_of[places]]
        if function == "total":
            weights = weights * self.snapshots.within_step(1.0)[self.step_at[places]]
        summands = _combined(self.amounts(argument, places, True), "*", Amounts(weights))
        terms: list[list[Any]] = [[] for _ in periods]
        for period, term in zip(period_of[places], summands.for_rows(len(places)), strict=True):
            terms[period].append(term)
        return replace(summands, values=np.fromiter(map(pyo.quicksum, terms), dtype=summands.values.dtype))


def _occurrences(periods: list[Period]) -> Floats:
    return np.array([period.occurrences for period in periods], dtype=float)


def _is_indexed(quantity: Any) -> bool:
    return hasattr(quantity, "is_indexed") and bool(quantity.is_indexed())


def is_linear(amount: Expression) -> bool:
    return pyo.is_constant(amount) or amount.polynomial_degree() in (0, 1)


def _combined(left: Amounts, sign: str, right: Amounts) -> Amounts:
    try:
        values = OPERATORS[sign](left.values, right.values)
    except (ZeroDivisionError, OverflowError):
        values = np.array([np.nan])
    if sign == "*":
        factor = left.magnitude * right.magnitude
    elif sign == "/" and right.settled:
        factor = left.magnitude / float(np.min(abs(right.values)))
    else:
        factor = max((side.factor for side in (left, right) if not side.settled), default=1.0)
    if values.dtype == object and all(isinstance(value, int | float) for value in values):
        values = values.astype(float)
    result = Amounts(values, factor)
    if not np.isfinite(result.magnitude):
        raise RuleError("part of it has no value: it divides by zero, or takes a root of a negative number.")
    if result.magnitude > MAX_MAGNITUDE:
        raise RuleError(f"part of it comes to {result.magnitude:.3g}. Numbers go up to {MAX_MAGNITUDE:g}.")
    return result
