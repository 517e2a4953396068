"""Each carrier's balance, with venting, unserved demand and the carrier's fixed cost."""

import numpy as np
import pyomo.core as pyo

from hyhub.cases.schema import Carrier
from hyhub.models.site import Block, Expression, SiteModel


def add_balance(model: SiteModel, carrier: str, spec: Carrier) -> None:
    block = model.block(carrier)
    demand = np.zeros(model.case.time.steps)
    for port in model.ledger.ports:
        if port.carrier == carrier and port.role == "demand":
            demand += list(model.quantity(port.name).values())
    demanded = demand.tolist()

    if spec.vent:
        block.vented = model.flow_variable()
        model.connect(f"{carrier}.vented", block.vented, carrier, "take")
    if spec.unserved_cost is not None:
        block.unserved = pyo.Var(model.steps, bounds=lambda _, t: (0, demanded[t]))
        model.connect(f"{carrier}.unserved", block.unserved, carrier, "supply")
        model.charge(carrier, "unserved", carrier, model.priced_energy(block.unserved, spec.unserved_cost))
    if spec.fixed_cost_per_year:
        model.charge(carrier, "fixed", carrier, spec.fixed_cost_per_year * model.case.time.years)

    supplies, takes = (
        [list(model.quantity(p.name).values()) for p in model.ledger.ports if p.carrier == carrier and p.role == role]
        for role in ("supply", "take")
    )
    if not (supplies or takes):
        return

    @block.Constraint(model.steps)
    def balance(b: Block, t: int) -> Expression:
        """What is supplied, less what other units take, is the demand."""
        net: Expression = 0
        for flow in supplies:
            net = net + flow[t]
        for flow in takes:
            net = net - flow[t]
        return net == demanded[t]
