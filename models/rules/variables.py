"""The case's own variables."""

from typing import Any

import pyomo.core as pyo

from hyhub.cases.rules.specs import Variable as VariableSpec
from hyhub.models.ledger import Variable
from hyhub.models.site import SiteModel, attach
from hyhub.models.tags import Tag, tagged

_DOMAINS = {"continuous": pyo.Reals, "integer": pyo.Integers, "binary": pyo.Binary}


def add_variables(model: SiteModel) -> None:
    if not model.case.variables:
        return
    block = attach(model, "variables", pyo.Block())
    for name, spec in model.case.variables.items():
        variable = attach(
            block, name, pyo.Var(*_index(model, spec), within=_DOMAINS[spec.type], bounds=(spec.min, spec.max))
        )
        model.ledger.variables[name] = tagged(variable, Tag(name, "user", word=name))
        model.publish(
            name, attach(block, f"{name} by step", _by_step(model, spec, variable)) if spec.period else variable
        )


def _index(model: SiteModel, spec: VariableSpec) -> list[Any]:
    if spec.period:
        return [[period.label for period in model.snapshots.periods(spec.period)]]
    return [model.steps] if spec.per else []


def _by_step(model: SiteModel, spec: VariableSpec, variable: Variable) -> Any:
    """In each step, the value of its period, or of the first if a typical step lies in several."""
    labels = {t: period.label for period in model.snapshots.periods(spec.period)[::-1] for t in period.steps.tolist()}
    return pyo.Expression(model.steps, rule=lambda _, t: variable[labels[t]])
