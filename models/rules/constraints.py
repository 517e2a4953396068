"""A rule's comparisons as Pyomo constraints, or as conditional rows if it has an `if`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray

from hyhub.cases.rules.language import OPERATORS, Comparison, has_total, read_if, read_require
from hyhub.cases.rules.parser import Chain, Name, Node, RuleError
from hyhub.cases.rules.specs import NO_SUBSYSTEM, PENALTY, Rule
from hyhub.horizon import Floats, Indices
from hyhub.models.ledger import Amount, Block, Condition, Expression, Variable
from hyhub.models.rules.amounts import SMALLEST_FACTOR, Amounts, Evaluator, is_linear
from hyhub.models.site import SiteModel, attach
from hyhub.models.tags import MeanStep, Tag, tagged


class RuleEvaluator(Evaluator):
    """It may add variables of its own to the model, which stem from the rule."""

    def __init__(self, model: SiteModel, name: str, rule: Rule) -> None:
        super().__init__(model, " ".join(rule.formulas), rule.when, rule.per)
        self.name, self.rule = name, rule
        scope = "".join(f", {key} {value}" for key in ("when", "per", "over") if (value := getattr(rule, key)))
        cause = f"rule '{name}' ({' '.join((rule.statement + scope).split())})."
        self.tag = Tag(f"rules.{name}", "user", word=name, rule=name, cause=cause)
        self.stand_ins: dict[Node, NDArray[Any]] = {}

    def check(self, trees: list[Node]) -> None:
        super().check(trees)
        if self.rule.when is None:
            return
        if not any(has_total(tree) or self.varies_by_step(tree) or self.periods_in(tree) for tree in trees):
            raise RuleError("`when` chooses steps, but nothing in this rule has a value for each step.")
        if not self.chosen.any():
            raise RuleError(
                f"`when` matches no step from {self.stamp(0)} to {self.stamp(-1)}, so the rule would do nothing. "
                f"Correct it, or leave the rule out with drop: [rules.{self.name}]."
            )

    def helper(self, what: str) -> Block:
        return attach(self.model.rules, f"{what} of {self.name}", pyo.Block())

    def define(self, helper: Block) -> None:
        """Tag what has been put into a helper's block."""
        for part in helper.component_objects(descend_into=False):
            word = part.local_name
            tagged(part, Tag(f"rule_parts.{helper.local_name}.{word}", "definition", word=word, rule=self.name))

    def stand_in(self, node: Node, sums: Amounts) -> Amounts:
        """Variables that equal long sums. Written out in each step's row, the sums would grow as steps²."""
        if node not in self.stand_ins:
            block = self.helper(f"sum {len(self.stand_ins) + 1}")
            block.amount = pyo.Var(range(len(sums.values)))
            block.definition = pyo.Constraint(range(len(sums.values)), rule=lambda b, k: b.amount[k] == sums.values[k])
            self.define(block)
            self.model.ledger.states.append(block.amount)
            self.stand_ins[node] = np.fromiter(block.amount.values(), dtype=object)
        return replace(sums, values=self.stand_ins[node])


@dataclass(frozen=True)
class _Rows:
    """A comparison in each of its steps or periods. Each has one of its places in `places`."""

    keys: list[Any]
    places: Indices
    occurrences: Floats
    by_step: bool
    left: list[Expression]
    sign: str
    right: list[Expression]

    @property
    def keys_are_steps(self) -> bool:
        """Not where a typical step has several rows."""
        return isinstance(self.keys[0], int)


class RuleWriter(RuleEvaluator):
    def write(self) -> None:
        comparisons = read_require(self.rule.require or "")
        switch = None if self.rule.condition is None else read_if(self.rule.condition)
        beside = [Name(switch[0])] if switch else []
        self.check([*(one.difference for one in comparisons), *beside])
        rows = [self._rows(one, beside) for one in comparisons]
        if self.rule.over == "scenarios" and self.model.case.is_stochastic:
            rows = list(map(self._on_average, rows))
        if self.rule.penalty is not None:
            rows = self._softened(rows)
        if switch:
            self._add_conditions(rows, *switch)
        elif len(rows) == 1:
            attach(self.model.rules, self.name, self._constraint(rows[0]))
        else:
            block = attach(self.model.rules, self.name, pyo.Block())
            for number, one in enumerate(rows, 1):
                block.add_component(f"comparison_{number}", self._constraint(one))

    def _rows(self, comparison: Comparison, beside: list[Name]) -> _Rows:
        whole = Chain((comparison.difference, *beside), ("+",) * len(beside))
        by_step, periods = self.varies_by_step(whole), self.periods_in(whole)
        if periods and has_total(whole) and not (by_step or self.rule.per):
            raise RuleError(
                f"it holds a value for each {periods[0]} against a sum over the whole horizon. Add per: {periods[0]}."
            )
        keys, places, occurrences = self.rows_for(whole)
        left, right = (self.amounts(side, places, by_step) for side in (comparison.left, comparison.right))
        if 0 < max(0.0 if side.settled else side.factor for side in (left, right)) < SMALLEST_FACTOR:
            raise RuleError("its factors are so small that a solver would read them as 0. Multiply both sides up.")
        return _Rows(
            keys, places, occurrences, by_step, left.for_rows(len(keys)), comparison.sign, right.for_rows(len(keys))
        )

    def _on_average(self, rows: _Rows) -> _Rows:
        """Each row of the first scenario becomes the weighted mean of that row in all."""
        if rows.keys == [None]:
            return rows
        weights = np.array(self.snapshots.probabilities, dtype=object)[:, None]
        left, right = (
            (weights * np.fromiter(side, dtype=object).reshape(len(weights), -1)).sum(axis=0).tolist()
            for side in (rows.left, rows.right)
        )
        own = f" of scenario {self.snapshots.names[0]}"
        keys = [key.replace(own, "") if isinstance(key, str) else MeanStep(f"step {key}") for key in rows.keys]
        return replace(rows, keys=keys[: len(left)], places=rows.places[: len(left)], left=left, right=right)

    def _constraint(self, rows: _Rows) -> Any:
        relations = {}
        for key, one, other in zip(rows.keys, rows.left, rows.right, strict=True):
            if not (pyo.is_constant(one) and pyo.is_constant(other)):
                relations[key] = _relation(one, rows.sign, other)
            elif not (OPERATORS[rows.sign](one, other) or np.isclose(one, other, rtol=1e-9, atol=1e-12)):
                place = f" at {self.stamp(key)}" if rows.keys_are_steps else f" in {key}" if key else ""
                raise RuleError(f"no plan can make it hold: it says {one:g} {rows.sign} {other:g}{place}.")
        if None in relations:
            constraint = pyo.Constraint(expr=relations[None])
        else:
            constraint = pyo.Constraint(list(relations), rule=relations)
        constraint.by_step = rows.keys_are_steps
        return tagged(constraint, self.tag)

    def _softened(self, comparisons: list[_Rows]) -> list[_Rows]:
        """Each side of each comparison gets a breach of its own, and the penalty is charged on those."""
        block, softened, amounts = self.helper("breach"), [], list[Amount]()
        sides = [replace(rows, sign=sign) for rows in comparisons for sign in _inequalities(rows.sign)]
        for number, rows in enumerate(sides, 1):
            breach = pyo.Var(rows.keys if rows.keys_are_steps else rows.places.tolist(), within=pyo.NonNegativeReals)
            block.add_component(f"side_{number}", breach)
            breach.by_step = rows.keys_are_steps
            self.model.ledger.epigraph_variables.append(breach)
            eased = OPERATORS["-" if rows.sign == "<=" else "+"]
            softened.append(replace(rows, left=list(map(eased, rows.left, breach.values()))))
            steps = self.step_at[rows.places]
            weights = rows.occurrences * (self.snapshots.within_step(1.0)[steps] if rows.by_step else 1.0)
            terms = [(t, weight * one) for t, weight, one in zip(steps, weights.tolist(), breach.values(), strict=True)]
            amounts.append(terms[0][1] if rows.keys == [None] else self.model.sum_by_scenario(terms))
        self.define(block)
        penalty = self.model.in_each(lambda case: case.rules[self.name].penalty or 0.0)
        self.model.charge(self.tag.name, PENALTY.name, NO_SUBSYSTEM, penalty * sum(amounts))
        return softened

    def _add_conditions(self, comparisons: list[_Rows], switch_name: str, when: int) -> None:
        switches, conditions = self._switches(switch_name), []
        block = tagged(pyo.Block(), self.tag)
        for rows in comparisons:
            own = [switches[place] for place in rows.places.tolist()]
            for sign in _inequalities(rows.sign):
                sides = (rows.left, rows.right) if sign == "<=" else (rows.right, rows.left)
                excess = list(map(OPERATORS["-"], *sides))
                if not all(map(is_linear, excess)):
                    raise RuleError("a rule with an `if` must be linear, and this one multiplies or divides decisions.")
                conditions.append(Condition(block, self.tag.name, own, when, excess, rows.keys))
        attach(self.model.rules, self.name, block)
        self.model.ledger.conditions += conditions

    def _switches(self, name: str) -> list[Variable]:
        """A binary for each place."""
        ledger, own = self.model.ledger, self.model.case.variables.get(name)
        is_units = any(block.component("on") is ledger.quantities.get(name, ()) for block in ledger.blocks.values())
        if not (is_units or (own and own.type == "binary")):
            raise RuleError(f"`if` takes a variable of type binary or a unit's NAME.on, and '{name}' is neither.")
        count, quantity = len(self.step_at), ledger.quantities[name]
        if own or quantity[0].ub == 1:
            return self.amounts(Name(name), np.arange(count), by_step=False).for_rows(count)
        any_on = self._any_on(name, list(quantity.values()))
        return [any_on[t] for t in self.step_at.tolist()]

    def _any_on(self, name: str, counts: list[Variable]) -> list[Variable]:
        """Where `on` counts modules, a binary that says whether there is at least one."""
        block, ledger = self.helper("switch"), self.model.ledger
        block.any_on = pyo.Var(self.model.steps, within=pyo.Binary)
        block.some = pyo.Constraint(self.model.steps, rule=lambda b, t: b.any_on[t] <= counts[t])
        block.none = pyo.Block()
        self.define(block)
        size_name = ledger.conversions[ledger.owners[name]].size_name
        ledger.conditions.append(Condition(block.none, size_name, block.any_on, 0, counts))
        return list(block.any_on.values())


def _inequalities(sign: str) -> tuple[str, ...]:
    return ("<=", ">=") if sign == "==" else (sign,)


def _relation(left: Any, sign: str, right: Any) -> Any:
    if sign == "==" and not (pyo.is_constant(left) or pyo.is_constant(right)):
        # Python may swap the sides of an equation, and with them the sign of its shadow price.
        return left - right == 0
    return OPERATORS[sign](left, right)
