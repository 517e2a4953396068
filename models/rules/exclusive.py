"""A rule by which at most one of some flows runs in a step."""

import pyomo.core as pyo

from hyhub.cases.rules.language import read_name
from hyhub.cases.rules.parser import Name, RuleError
from hyhub.cases.rules.specs import Rule
from hyhub.models.ledger import Exclusion, Variable
from hyhub.models.rules.constraints import RuleEvaluator
from hyhub.models.site import SiteModel, attach
from hyhub.models.tags import tagged


def add_exclusion(model: SiteModel, name: str, rule: Rule) -> None:
    evaluator, names = RuleEvaluator(model, name, rule), [read_name(text) for text in rule.exclusive]
    evaluator.check([Name(flow) for flow in names])
    flows = [_as_variable(evaluator, flow) for flow in names]
    block = tagged(attach(model.rules, name, pyo.Block()), evaluator.tag)
    model.ledger.exclusions.append(Exclusion(block, evaluator.tag.name, flows, harmless=False))


def _as_variable(evaluator: RuleEvaluator, name: str) -> Variable:
    """The flow itself, or a variable that equals it in the rule's steps and is 0 in all others."""
    model, chosen = evaluator.model, evaluator.chosen.tolist()
    flow, own = model.ledger.quantities.get(name), model.case.variables.get(name)
    if flow is None or not evaluator.is_by_step(name) or (own and own.min < 0):
        raise RuleError(f"`exclusive` takes flows of the site, and '{name}' is none.")
    if flow.ctype is pyo.Var and flow[0].is_integer():
        raise RuleError(f"`exclusive` takes flows. For whole numbers, write a rule such as {name} + ... <= 1.")
    if flow.ctype is pyo.Var and all(chosen):
        return flow
    block = evaluator.helper("flow")
    block.amount = pyo.Var(model.steps, bounds=lambda _, t: (0, None if chosen[t] else 0))
    block.definition = pyo.Constraint(
        model.steps, rule=lambda b, t: b.amount[t] == flow[t] if chosen[t] else pyo.Constraint.Skip
    )
    evaluator.define(block)
    return block.amount
