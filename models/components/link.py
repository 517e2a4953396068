"""A cable or a pipe between two sites."""

from functools import partial

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Link
from hyhub.cases.names import short
from hyhub.horizon import Floats
from hyhub.index.flows import Side
from hyhub.models.investment import add_size
from hyhub.models.ledger import Variable
from hyhub.models.site import SiteModel, attach
from hyhub.models.tags import describe
from hyhub.models.wording import low_availability


def add_link(model: SiteModel, name: str, spec: Link) -> None:
    block = model.block(name)
    add_size(model, name, spec)
    block.capacity = pyo.Block()
    describe(block.capacity, "physics", partial(low_availability, name, spec.availability))
    flows = [_add_direction(model, name, spec, word, *ends) for word, ends in spec.directions().items()]
    if np.any(spec.variable_cost):
        model.charge(
            name, "variable", spec.charged_to, sum(model.priced_energy(one, spec.variable_cost) for one in flows)
        )
    if spec.two_way and spec.exclusive:
        wastes_nothing = spec.efficiency == 1 and not spec.extra_inputs and bool(np.all(spec.variable_cost >= 0))
        model.exclude(name, flows, harmless=wastes_nothing, what="run both ways")


def _add_direction(model: SiteModel, name: str, spec: Link, word: str, sender: str, receiver: str) -> Variable:
    block, size, availability = model.block(name), model.size_by_step(name), spec.availability.tolist()
    block.add_component(word, entering := model.flow_variable())
    model.connect(f"{name}.{word}", entering, spec.at(sender), "take", "exchange")
    block.capacity.add_component(
        word, pyo.Constraint(model.steps, rule=lambda _, t: entering[t] <= availability[t] * size[t])
    )

    def in_proportion(suffix: str, factors: Floats, carrier: str, side: Side) -> None:
        listed = factors.tolist()
        flow = attach(block, f"{word}_{suffix}", pyo.Expression(model.steps, rule=lambda _, t: listed[t] * entering[t]))
        model.connect(f"{name}.{word}_{suffix}", flow, carrier, side, "exchange")

    in_proportion("arriving", np.full(len(size), spec.efficiency), spec.at(receiver), "supply")
    for carrier, factors in spec.extra_inputs.items():
        in_proportion(short(carrier), factors, spec.at(sender, carrier), "take")
    return entering
