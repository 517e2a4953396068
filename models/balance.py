"""Each carrier's balance, with venting, unserved demand and the carrier's fixed cost."""

import numpy as np
import pyomo.core as pyo

from hyhub.cases.schema import Carrier
from hyhub.horizon import Floats
from hyhub.index.flows import Side
from hyhub.models.ledger import Block, Expression
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe


def add_balance(model: SiteModel, carrier: str, spec: Carrier) -> None:
    block = model.block(carrier)
    fixed, flexible = _demands(model, carrier)
    demanded = fixed.tolist()
    if spec.vent:
        block.vented = model.flow_variable()
        model.connect(f"{carrier}.vented", block.vented, carrier, "take", "curtailment")
    if spec.unserved_cost is not None:
        _add_unserved(model, carrier, spec.unserved_cost, demanded, flexible)
    if spec.fixed_cost_per_year:
        yearly = model.in_each(lambda case: case.carriers[carrier].fixed_cost_per_year)
        model.charge(carrier, "fixed", carrier, yearly * model.snapshots.time.years)

    supplies, takes = _flows(model, carrier, "supply"), _flows(model, carrier, "take") + flexible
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

    describe(block.balance, "physics")
    model.ledger.balances[carrier] = block.balance


def _flows(model: SiteModel, carrier: str, side: Side) -> list[list[Expression]]:
    ports = (port for port in model.ledger.ports if port.carrier == carrier and port.role == side)
    return [list(model.quantity(port.name).values()) for port in ports]


def _demands(model: SiteModel, carrier: str) -> tuple[Floats, list[list[Expression]]]:
    """The sum of the demands that the case fixes, and each of those that the plan chooses."""
    fixed, flexible = np.zeros(model.snapshots.count), []
    for demand in _flows(model, carrier, "demand"):
        if all(isinstance(power, int | float) for power in demand):
            fixed += demand
        else:
            flexible.append(demand)
    return fixed, flexible


def _add_unserved(
    model: SiteModel, carrier: str, price: Floats, fixed: list[float], flexible: list[list[Expression]]
) -> None:
    block = model.block(carrier)
    block.unserved = pyo.Var(model.steps, bounds=lambda _, t: (0, None if flexible else fixed[t]))
    describe(block.unserved, "definition")
    model.connect(f"{carrier}.unserved", block.unserved, carrier, "supply", "unserved")
    model.charge(carrier, "unserved", carrier, model.priced_energy(block.unserved, price))
    if not flexible:
        return

    @block.Constraint(model.steps)
    def unserved_limit(b: Block, t: int) -> Expression:
        """Only demand can go unserved."""
        return b.unserved[t] <= fixed[t] + sum(demand[t] for demand in flexible)

    describe(block.unserved_limit, "definition")
    model.ledger.undroppable[f"{carrier}.unserved_limit"] = ": it defines what unserved demand is"
