"""A demand that must be served."""

import pyomo.core as pyo

from hyhub.cases.components import Demand
from hyhub.models.site import SiteModel


def add_demand(model: SiteModel, name: str, spec: Demand) -> None:
    block = model.block(name)
    block.demand = pyo.Param(model.steps, initialize=dict(enumerate(spec.profile.tolist())))
    model.connect(f"{name}.demand", block.demand, spec.carrier, "demand")
