"""A source that follows the weather."""

from functools import partial

import pyomo.core as pyo

from hyhub.cases.components import Renewable
from hyhub.horizon import Indices
from hyhub.models.investment import add_size
from hyhub.models.ledger import Block, Expression
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wording import low_availability, value_range


def add_renewable(model: SiteModel, name: str, spec: Renewable) -> None:
    block = model.block(name)
    add_size(model, name, spec)
    spec = spec.model_copy(update={"availability": (1 - spec.degradation_over_life / 2) * spec.availability})
    offered = [
        per_unit * size for per_unit, size in zip(spec.availability.tolist(), model.size_by_step(name), strict=True)
    ]
    block.output = model.flow_variable()

    @block.Constraint(model.steps)
    def capacity(b: Block, t: int) -> Expression:
        """The output is what the weather offers, or less if it may be curtailed."""
        return b.output[t] <= offered[t] if spec.curtailable else b.output[t] == offered[t]

    describe(block.capacity, "physics", partial(_weather, name, spec))
    block.curtailed = pyo.Expression(model.steps, rule=lambda b, t: offered[t] - b.output[t])
    model.connect(f"{name}.output", block.output, spec.carrier, "supply", "generation")
    model.ledger.merit_order[f"{name}.output"] = None
    model.publish(f"{name}.curtailed", block.curtailed)


def _weather(name: str, spec: Renewable, steps: Indices) -> str | None:
    if not spec.curtailable and spec.availability[steps].any():
        return f"{name} is not curtailable, and has an availability of {value_range(spec.availability[steps])} then."
    return low_availability(name, spec.availability, steps)
