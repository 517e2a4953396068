"""Assemble the one Pyomo model of a case."""

from dataclasses import replace

import pyomo.core as pyo

from hyhub.cases.pathway import joint
from hyhub.cases.rules.specs import Minimise
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.cases.schema import Case, Levels
from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.index.flows import kind_by_connections
from hyhub.models.balance import add_balance
from hyhub.models.components import equations_of
from hyhub.models.garbage_collection import without_garbage_collection
from hyhub.models.ledger import Ledger, Port
from hyhub.models.measures import add_measures, set_total_costs
from hyhub.models.risk import add_risk
from hyhub.models.rules import add_formulas
from hyhub.models.site import SiteModel
from hyhub.models.tags import declared_tag, default_tag, tagged


@without_garbage_collection()
def build_model(case: Case) -> SiteModel:
    """The model, its discrete conditions declared but not yet written out in binaries (see `matrix.complete`)."""
    model = SiteModel(joint(case))
    for name, spec in model.stacked.components.items():
        equations_of(spec)(model, name, spec)
    model.ledger.ports = [port if port.kind else _with_kind(model.ledger, port) for port in model.ledger.ports]
    for carrier, carrier_spec in model.stacked.carriers.items():
        add_balance(model, carrier, carrier_spec)
    add_measures(model)
    faults = add_formulas(model)
    _add_costs_and_objective(model)
    _tag_the_rest(model)
    faults += _drop_constraints(model)
    if faults:
        raise InputError(*faults)
    return model


def goals_of(case: Case) -> list[str]:
    """The measures that the case's objective minimises, in turn."""
    if isinstance(case.objective, Levels):
        levels = list(case.objective.levels)
        # A subsystem that no level names would otherwise be left at whatever cost the solver met first.
        return levels if set(levels) >= set(case.subsystems) else [*levels, "total_cost"]
    if isinstance(case.objective, Minimise):
        return ["objective", "total_cost"]
    if case.risk and case.risk.weight:
        # At a weight of 1, nothing else would make the scenarios outside the tail run at their cheapest.
        return [RISK_GOAL, "total_cost"] if case.risk.weight == 1 else [RISK_GOAL]
    return ["emissions", "total_cost"] if case.objective == "emissions" else ["total_cost"]


def _add_costs_and_objective(model: SiteModel) -> None:
    ledger = model.ledger
    subsystems = list(dict.fromkeys([*model.case.subsystems, *(cost.subsystem for cost in ledger.costs)]))
    model.subsystem_cost = pyo.Expression(
        subsystems, rule=lambda _, name: sum(model.expected_costs(lambda cost: cost.subsystem == name))
    )
    set_total_costs(model)
    if (first := goals_of(model.case)[0]) == RISK_GOAL:
        ledger.objective = add_risk(model)
    elif first != "objective":
        ledger.objective = model.subsystem_cost[first] if first in subsystems else model.quantity(first)
    model.objective = pyo.Objective(expr=ledger.objective)


def _with_kind(ledger: Ledger, port: Port) -> Port:
    """The kind of a flow that states none, from what else its unit does."""
    own = [other for other in ledger.ports if other.unit == port.unit]
    taken, supplied = ({one.carrier for one in own if one.role == side} for side in ("take", "supply"))
    trades = any(cost.owner == port.unit and cost.kind in ("purchases", "sales") for cost in ledger.costs)
    if not (supplied or trades):
        return replace(port, role="demand", kind="demand")
    return replace(port, kind=kind_by_connections(taken, supplied, trades=trades))


def _tag_the_rest(model: SiteModel) -> None:
    """From here on, whatever has no tag is the user's own."""
    for block in model.ledger.blocks.values():
        for part in block.component_objects((pyo.Constraint, pyo.Block), descend_into=False):
            if "hyhub_part" not in vars(part):
                model.ledger.constraints[default_tag(part).name] = part
    for part in model.component_objects((pyo.Var, pyo.Constraint)):
        if (tag := default_tag(part)).name and not declared_tag(part):
            tagged(part, tag)


def droppable_constraints(model: SiteModel) -> list[str]:
    return [name for name in model.ledger.constraints if name not in model.ledger.undroppable]


def _drop_constraints(model: SiteModel) -> list[Fault]:
    ledger, faults = model.ledger, []
    rules = [f"rules.{name}" for name in model.case.rules]
    for position, name in enumerate(model.case.drop):
        if name in ledger.undroppable:
            faults.append(model.case.fault(f"'{name}' can't be dropped{ledger.undroppable[name]}.", "drop", position))
        elif name in ledger.constraints:
            ledger.constraints[name].deactivate()
        elif name not in rules:
            hint = did_you_mean(name, [*droppable_constraints(model), *rules]) or " `hyhub check` lists them."
            faults.append(model.case.fault(f"this case has no built-in constraint '{name}'.{hint}", "drop", position))
    return faults
