"""Assemble the one Pyomo model of a case."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

import pyomo.core as pyo

from hyhub.cases.components import Storage
from hyhub.cases.errors import Fault, InputError, did_you_mean
from hyhub.cases.schema import Case, Levels
from hyhub.models.balance import add_balance
from hyhub.models.components import EQUATIONS
from hyhub.models.rules import add_rules
from hyhub.models.site import SiteModel

_DEFINITIONS = {
    "off": "what being off means. Drop the unit's min_load, min_up_time or min_down_time",
    "start": "what a start is. Remove start_cost, or drop the unit's min_up_time or min_down_time",
}


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Pyomo makes millions of objects that all stay alive; searching them for garbage doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@without_garbage_collection()
def build_model(case: Case) -> SiteModel:
    """The model, its either-or conditions declared but not yet written out in binaries (see `models.complete`)."""
    model = SiteModel(case)
    for name, spec in case.components.items():
        EQUATIONS[type(spec)](model, name, spec)
    for carrier, carrier_spec in case.carriers.items():
        add_balance(model, carrier, carrier_spec)
    _add_totals(model)
    faults = add_rules(model) + _drop_constraints(model)
    if faults:
        raise InputError(*faults)
    return model


def goals_of(case: Case) -> list[str]:
    """The measures that the case's objective minimises, in turn."""
    if isinstance(case.objective, Levels):
        levels = list(case.objective.levels)
        # A subsystem that no level names would otherwise be left at whatever cost the solver met first.
        return levels if set(levels) >= set(case.subsystems) else [*levels, "total_cost"]
    return ["emissions", "total_cost"] if case.objective == "emissions" else ["total_cost"]


def _add_totals(model: SiteModel) -> None:
    ledger = model.ledger
    subsystems = list(dict.fromkeys([*model.case.subsystems, *(cost.subsystem for cost in ledger.costs)]))
    model.subsystem_cost = pyo.Expression(
        subsystems, rule=lambda _, name: sum(cost.amount for cost in ledger.costs if cost.subsystem == name)
    )
    model.total_cost = pyo.Expression(expr=sum(model.subsystem_cost.values()))
    model.emissions = pyo.Expression(expr=sum(ledger.emissions))
    model.investment = pyo.Expression(expr=sum(ledger.investments))
    for name in ("total_cost", "emissions", "investment"):
        model.publish(name, model.component(name))
    first = goals_of(model.case)[0]
    ledger.objective = model.subsystem_cost[first] if first in subsystems else model.quantity(first)
    model.objective = pyo.Objective(expr=ledger.objective)


def is_droppable(constraint: str) -> bool:
    return constraint.rpartition(".")[2] not in _DEFINITIONS


def _drop_constraints(model: SiteModel) -> list[Fault]:
    constraints, faults = dict(model.named_constraints()), []
    rules = [f"rules.{name}" for name in model.case.rules]
    for position, name in enumerate(model.case.drop):
        if name in rules:
            continue
        if name in constraints and is_droppable(name):
            constraints[name].deactivate()
            continue
        owner, _, word = name.rpartition(".")
        store = model.case.components.get(owner)
        if name in constraints:
            cause = f"'{name}' can't be dropped: it defines {_DEFINITIONS[word]}."
        elif word == "cyclic" and isinstance(store, Storage) and store.cyclic:
            cause = f"'{name}' can't be dropped until '{owner}' has an initial_level: it would start full for free."
        else:
            hint = did_you_mean(name, [*filter(is_droppable, constraints), *rules]) or " `hyhub check` lists them."
            cause = f"this case has no built-in constraint '{name}'.{hint}"
        faults.append(model.case.fault(cause, "drop", position))
    return faults
