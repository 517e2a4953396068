"""The user's rules as Pyomo constraints, in the block `model.rules`."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray

from hyhub.cases.errors import Fault, did_you_mean
from hyhub.cases.horizon import Indices
from hyhub.cases.limits import MAX_MAGNITUDE
from hyhub.cases.rules.language import (
    MEASURES,
    OPERATORS,
    Comparison,
    has_total,
    matching_steps,
    names_in,
    read_require,
    steps_back,
    varies_by_step,
)
from hyhub.cases.rules.parser import Call, Chain, Name, Node, Number, RuleError, walk
from hyhub.cases.schema import Case, Rule
from hyhub.models.site import SiteModel, attach
from hyhub.models.tags import Tag, tag_of, tagged

SMALLEST_FACTOR = 1e-8
"""Solvers read a coefficient of 1e-9 as 0."""


def rules_in_force(case: Case) -> dict[str, Rule]:
    return {name: rule for name, rule in case.rules.items() if f"rules.{name}" not in case.drop}


def quoted(name: str, rule: Rule) -> str:
    """The rule as it was written."""
    scope = (f", when {rule.when}" if rule.when else "") + (f", per {rule.per}" if rule.per else "")
    return f"rule '{name}' ({' '.join((rule.require + scope).split())})"


def add_rules(model: SiteModel) -> list[Fault]:
    """Add each rule that is not dropped as `rules.NAME`, and return the faults of those that can't be added."""
    model.rules = pyo.Block()
    faults = []
    for name, rule in rules_in_force(model.case).items():
        try:
            with np.errstate(all="ignore"):
                _RuleWriter(model, name, rule).write()
        except RuleError as error:
            faults.append(model.case.fault(str(error), "rules", name))
    return faults


@dataclass(frozen=True)
class _Amounts:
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


class _RuleWriter:
    def __init__(self, model: SiteModel, name: str, rule: Rule) -> None:
        self.model, self.name, self.rule, self.snapshots = model, name, rule, model.snapshots
        self.chosen = matching_steps(rule.when, self.snapshots.time)[self.snapshots.position]
        periods = self.snapshots.periods(rule.per)
        self.period_labels = [period.label for period in periods]
        self.period_of = np.zeros(self.snapshots.count, dtype=np.intp)
        for number, period in enumerate(periods):
            self.period_of[period.steps] = number
        self.tag = Tag(f"rules.{name}", "user", word=name, rule=name, cause=f"{quoted(name, rule)}.")
        self.stand_ins: dict[Node, NDArray[Any]] = {}

    def write(self) -> None:
        comparisons = read_require(self.rule.require)
        self._check([one.difference for one in comparisons])
        constraints = [self._constraint(one) for one in comparisons]
        if len(constraints) == 1:
            attach(self.model.rules, self.name, constraints[0])
            return
        block = attach(self.model.rules, self.name, pyo.Block())
        for number, constraint in enumerate(constraints, 1):
            block.add_component(f"comparison_{number}", constraint)

    def _is_series(self, name: str) -> bool:
        quantity = self.model.ledger.quantities[name]
        return hasattr(quantity, "is_indexed") and bool(quantity.is_indexed())

    def _check(self, trees: list[Node]) -> None:
        known = self.model.ledger.quantities
        if unknown := [name for tree in trees for name in names_in(tree) if name not in known]:
            raise RuleError(f"unknown name {unknown[0]!r}.{self._hint(unknown[0])}")
        for node in (node for tree in trees for node in walk(tree)):
            if isinstance(node, Call) and node.function == "prev" and not varies_by_step(node, self._is_series):
                raise RuleError("prev() needs a quantity that has a value for each step, such as a flow or a level.")
        if self.rule.when is None:
            return
        if not any(has_total(tree) or varies_by_step(tree, self._is_series) for tree in trees):
            raise RuleError("`when` chooses steps, but nothing in this rule has a value for each step.")
        if not self.chosen.any():
            raise RuleError(
                f"`when` matches no step from {self._stamp(0)} to {self._stamp(-1)}, so the rule would do nothing. "
                f"Mend it, or leave the rule out with drop: [rules.{self.name}]."
            )

    def _hint(self, unknown: str) -> str:
        known = [*self.model.ledger.quantities, *(f"{unit}.on" for unit in self.model.ledger.conversions)]
        for name in known:
            if re.search(r"[^\w.]", name) and name in self.rule.require and unknown in name:
                return f" Put backticks around a name that holds spaces or signs: `{name}`."
        owner = unknown if unknown in self.model.ledger.blocks else unknown.rpartition(".")[0]
        if own := list(dict.fromkeys(name for name in known if name.startswith(f"{owner}."))):
            return f"{did_you_mean(unknown, own)} '{owner}' offers {', '.join(own)}."
        return did_you_mean(unknown, known) or " `hyhub check` lists the names that this case offers."

    def _stamp(self, step: int) -> str:
        return f"{self.snapshots.stamps[step]:%Y-%m-%d %H:%M}"

    def _constraint(self, comparison: Comparison) -> Any:
        by_step = varies_by_step(comparison.difference, self._is_series)
        steps = self._steps_for(comparison.difference)
        keys: list[Any] = [None]
        if by_step:
            keys = steps.tolist()
        elif (self.rule.per or len(self.period_labels) > 1) and has_total(comparison.difference):
            periods, firsts = np.unique(self.period_of[steps], return_index=True)
            keys, steps = [self.period_labels[period] for period in periods], steps[firsts]
        else:
            steps = steps[:1]
        left, right = (self._amounts(side, steps, by_step) for side in (comparison.left, comparison.right))
        if 0 < max(0.0 if side.settled else side.factor for side in (left, right)) < SMALLEST_FACTOR:
            raise RuleError("its factors are so small that a solver would read them as 0. Multiply both sides up.")
        sides = zip(*(np.broadcast_to(side.values, len(keys)).tolist() for side in (left, right)), strict=True)
        rows = {}
        for key, (one, other) in zip(keys, sides, strict=True):
            if not (pyo.is_constant(one) and pyo.is_constant(other)):
                rows[key] = _relation(one, comparison.sign, other)
            elif not (OPERATORS[comparison.sign](one, other) or np.isclose(one, other, rtol=1e-9, atol=1e-12)):
                place = f" at {self._stamp(key)}" if by_step else f" in {key}" if key else ""
                raise RuleError(f"no plan can make it hold: it says {one:g} {comparison.sign} {other:g}{place}.")
        constraint = pyo.Constraint(expr=rows[None]) if None in rows else pyo.Constraint(list(rows), rule=rows)
        constraint.by_step = by_step
        return tagged(constraint, self.tag)

    def _steps_for(self, node: Node) -> Indices:
        """The chosen steps that have as many before them as prev() reaches back."""
        steps = np.flatnonzero(self.chosen & (self.snapshots.position >= steps_back(node)))
        if not len(steps):
            raise RuleError("prev() needs a step before, and no step that this rule applies to has one.")
        return steps

    def _amounts(self, node: Node, steps: Indices, by_step: bool) -> _Amounts:
        """The node in each of the steps. Unless `by_step`, each step stands for its period."""
        match node:
            case Number(number):
                return _Amounts(np.array([number]))
            case Name(name):
                amounts = self._quantity(name, steps)
                return self._stand_in(node, amounts) if by_step and name in MEASURES else amounts
            case Call("total", argument):
                totals = self._totals(argument)
                totals = self._stand_in(node, totals) if by_step and not totals.settled else totals
                return replace(totals, values=totals.values[self.period_of[steps]])
            case Call("prev", argument):
                return self._amounts(argument, self.snapshots.previous[steps], by_step)
            case Call(_, argument):
                amounts = self._amounts(argument, steps, by_step)
                return replace(amounts, values=-amounts.values)
            case Chain(operands, signs):
                amounts = self._amounts(operands[0], steps, by_step)
                for sign, operand in zip(signs, operands[1:], strict=True):
                    other = self._amounts(operand, steps, by_step)
                    if sign == "/" and other.settled and not other.values.all():
                        place = f" at {self._stamp(steps[other.values == 0][0])}" if len(other.values) > 1 else ""
                        raise RuleError(f"it divides by zero{place}. Multiply both sides by the divisor instead.")
                    amounts = _combined(amounts, sign, other)
                return amounts

    def _quantity(self, name: str, steps: Indices) -> _Amounts:
        quantity = self.model.ledger.quantities[name]
        values = [quantity[t] for t in steps.tolist()] if self._is_series(name) else [quantity]
        settled = all(isinstance(value, int | float) for value in values)
        return _Amounts(np.fromiter(values, dtype=float if settled else object))

    def _totals(self, argument: Node) -> _Amounts:
        """Σ argument × Δt over the chosen steps of each period."""
        steps = self._steps_for(argument)
        energy = _combined(self._amounts(argument, steps, True), "*", _Amounts(self.snapshots.hours[steps]))
        terms: list[list[Any]] = [[] for _ in self.period_labels]
        for period, term in zip(
            self.period_of[steps], np.broadcast_to(energy.values, len(steps)).tolist(), strict=True
        ):
            terms[period].append(term)
        return replace(energy, values=np.fromiter(map(pyo.quicksum, terms), dtype=energy.values.dtype))

    def _stand_in(self, node: Node, sums: _Amounts) -> _Amounts:
        """Variables that equal long sums. Written out in each step's row, the sums would grow as steps²."""
        if node not in self.stand_ins:
            block = attach(self.model.rules, f"sum {len(self.stand_ins) + 1} of {self.name}", pyo.Block())
            block.amount = pyo.Var(range(len(sums.values)))
            block.definition = pyo.Constraint(range(len(sums.values)), rule=lambda b, k: b.amount[k] == sums.values[k])
            for part in (block.amount, block.definition):
                word = part.local_name
                tagged(part, Tag(f"rule_sums.{self.name}.{word}", "definition", word=word, rule=self.name))
            self.model.ledger.states.append(block.amount)
            self.stand_ins[node] = np.fromiter(block.amount.values(), dtype=object)
        return replace(sums, values=self.stand_ins[node])


def _relation(left: Any, sign: str, right: Any) -> Any:
    if sign == "==" and not (pyo.is_constant(left) or pyo.is_constant(right)):
        # Python may swap the sides of an equation, and with them the sign of its shadow price.
        return left - right == 0
    return OPERATORS[sign](left, right)


def _combined(left: _Amounts, sign: str, right: _Amounts) -> _Amounts:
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
    result = _Amounts(values, factor)
    if not np.isfinite(result.magnitude):
        raise RuleError("part of it has no value: it divides by zero, or takes a root of a negative number.")
    if result.magnitude > MAX_MAGNITUDE:
        raise RuleError(f"part of it comes to {result.magnitude:.3g}. Numbers go up to {MAX_MAGNITUDE:g}.")
    return result


def inactive_rules(model: SiteModel) -> list[str]:
    """The names, as `drop` takes them, of the rules that were dropped or switched off in Python."""
    parts = model.rules.component_objects(pyo.Constraint, active=True) if model.rules.active else ()
    active = {tag_of(part).name for part in parts}
    return [f"rules.{name}" for name in model.case.rules if f"rules.{name}" not in active]
