"""The conditional value at risk (CVaR) of the scenarios' costs, in the linear form of Rockafellar and Uryasev."""

import numpy as np
import pyomo.core as pyo

from hyhub.models.ledger import Block, Expression
from hyhub.models.site import SiteModel
from hyhub.models.tags import Tag, tagged

TAIL = Tag("risk.tail", "definition", word="tail")


def add_risk(model: SiteModel) -> Expression:
    """The risk-weighted cost. What all scenarios pay alike stands outside the tail, so sizes keep their price."""
    risk, amounts = model.case.risk, [cost.levelled for cost in model.ledger.costs]
    assert risk
    shared = sum(amount for amount in amounts if not isinstance(amount, np.ndarray))
    running = sum(amount for amount in amounts if isinstance(amount, np.ndarray))
    own, scenarios = model.each(running), range(len(model.snapshots.scenarios))
    model.risk = block = pyo.Block()
    block.threshold = tagged(pyo.Var(), Tag("risk.threshold", "definition", word="threshold"))
    block.excess = tagged(pyo.Var(scenarios, bounds=(0, None)), Tag("risk.excess", "definition", word="excess"))

    @block.Constraint(scenarios)
    def tail(b: Block, s: int) -> Expression:
        """A scenario's excess is what it costs beyond the threshold."""
        return own[s] <= b.threshold + b.excess[s]

    tagged(block.tail, TAIL)
    tail_mean = block.threshold + model.expected(np.fromiter(block.excess.values(), dtype=object)) / risk.tail
    block.weighted_cost = pyo.Expression(
        expr=shared + (1 - risk.weight) * model.expected(running) + risk.weight * tail_mean
    )
    return block.weighted_cost
