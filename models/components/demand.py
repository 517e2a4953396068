"""A demand that must be served."""

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Demand
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wording import value_range


def add_demand(model: SiteModel, name: str, spec: Demand) -> None:
    block = model.block(name)
    if spec.profile is None:
        _add_flexible(model, name, spec)
    else:
        block.demand = pyo.Param(model.steps, initialize=dict(enumerate(spec.profile.tolist())))
    model.connect(f"{name}.demand", block.demand, spec.carrier, "demand")


def _add_flexible(model: SiteModel, name: str, spec: Demand) -> None:
    assert spec.total is not None
    block, periods = model.block(name), model.snapshots.periods(spec.per)
    block.demand = model.flow_variable()
    totals = np.array(model.each(model.key_in_each(name, "total")))[model.snapshots.scenario].tolist()
    rows = {
        one.label: model.energy(block.demand, one.steps, one.counts) == one.share * totals[one.steps[0]]
        for one in periods
    }
    block.total = pyo.Constraint(list(rows), rule=rows)
    describe(block.total, "limit", f"{name} takes a total of {value_range(np.array(totals))} kWh per {spec.per}.")
    if (most := spec.max) is not None:
        block.max = pyo.Constraint(model.steps, rule=lambda b, t: b.demand[t] <= float(most[t]))
        describe(block.max, "limit", f"{name} has a max of {value_range(most)} kW.")
