"""What a case adds to the model in the rule language: variables, costs, rules and an objective."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyomo.core as pyo

from hyhub.cases.rules.parser import RuleError
from hyhub.cases.rules.specs import OWN_COST, Minimise
from hyhub.errors import Fault
from hyhub.models.ledger import Amount, Condition, Exclusion
from hyhub.models.rules.blocks import block_costs
from hyhub.models.rules.constraints import RuleWriter
from hyhub.models.rules.exclusive import add_exclusion
from hyhub.models.rules.sums import summed
from hyhub.models.rules.variables import add_variables
from hyhub.models.site import SiteModel, as_amount
from hyhub.models.tags import is_in_force, tag_of


def add_formulas(model: SiteModel) -> list[Fault]:
    """Add each rule that is not dropped as `rules.NAME`, and all else. Returns the faults of what can't be added."""
    case, faults = model.case, list[Fault]()

    @contextmanager
    def at(*path: str) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except RuleError as error:
            faults.append(case.fault(str(error), *path))

    model.rules = pyo.Block()
    add_variables(model)
    for name, cost in case.costs.items():
        with at("costs", name):
            model.charge(name, OWN_COST.name, cost.subsystem, (block_costs if cost.blocks else _own_cost)(model, name))
    for name, rule in case.rules_in_force().items():
        with at("rules", name):
            if rule.exclusive:
                add_exclusion(model, name, rule)
            else:
                RuleWriter(model, name, rule).write()
    if isinstance(case.objective, Minimise):
        model.ledger.objective = 0
        with at("objective", "minimise"):
            model.ledger.objective = model.expected(summed(model, case.objective.minimise))
            if pyo.is_constant(model.ledger.objective):
                raise RuleError("no decision changes it. Name a flow, a size or a variable.")
    return faults


def _own_cost(model: SiteModel, name: str) -> Amount:
    texts = [case.costs[name].amount for case in model.case.scenario_cases]
    amounts = {text: summed(model, text) for text in dict.fromkeys(texts)}
    if len(amounts) == 1:
        return amounts[texts[0]]
    return as_amount([model.each(amounts[text])[scenario] for scenario, text in enumerate(texts)])


def inactive_rules(model: SiteModel) -> list[str]:
    """The names, as `drop` takes them, of the rules that were dropped or switched off in Python."""
    declared: list[Condition | Exclusion] = [*model.ledger.conditions, *model.ledger.exclusions]
    parts = [*model.rules.component_objects(pyo.Constraint), *(one.block for one in declared)]
    active = {tag_of(part).name for part in parts if is_in_force(part)}
    return [f"rules.{name}" for name in model.case.rules if f"rules.{name}" not in active]
