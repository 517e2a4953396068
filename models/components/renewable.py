"""A source that follows the weather."""

import pyomo.core as pyo

from hyhub.cases.components import Renewable
from hyhub.models.investment import add_size
from hyhub.models.site import Block, Expression, SiteModel


def add_renewable(model: SiteModel, name: str, spec: Renewable) -> None:
    block = model.block(name)
    size = add_size(model, name, spec)
    offered = [per_unit * size for per_unit in spec.availability.tolist()]
    block.output = model.flow_variable()

    @block.Constraint(model.steps)
    def capacity(b: Block, t: int) -> Expression:
        """The output is what the weather offers, or less if it may be curtailed."""
        return b.output[t] <= offered[t] if spec.curtailable else b.output[t] == offered[t]

    block.curtailed = pyo.Expression(model.steps, rule=lambda b, t: offered[t] - b.output[t])
    model.connect(f"{name}.output", block.output, spec.carrier, "supply")
    model.publish(f"{name}.curtailed", block.curtailed)
