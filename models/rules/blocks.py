"""A cost whose amount is priced by blocks, such as ladder carbon trading."""

import math

import numpy as np

from hyhub.cases.blocks import edges_of
from hyhub.horizon import Floats
from hyhub.models.ledger import Amount, Expression
from hyhub.models.rules.sums import by_period
from hyhub.models.segments import add_segments
from hyhub.models.site import SiteModel


def block_costs(model: SiteModel, name: str) -> Amount:
    costs, snapshots = [case.costs[name] for case in model.case.scenario_cases], model.snapshots
    periods = snapshots.periods(costs[0].per, merged=not any(map(model.names_a_level, (one.amount for one in costs))))
    scenarios = [int(snapshots.scenario[period.steps[0]]) for period in periods]
    by_text = {
        text: by_period(model, text, costs[0].per, periods) for text in dict.fromkeys(one.amount for one in costs)
    }
    amounts: list[Expression] = [by_text[costs[scenario].amount][n] for n, scenario in enumerate(scenarios)]
    prices: Floats = np.array([[block.price for block in cost.blocks] for cost in costs])
    edges = np.outer([period.share for period in periods], edges_of(costs[0].blocks, -math.inf))
    filled = add_segments(model, f"costs.{name}", "blocks", amounts, edges, prices)
    model.ledger.block_amounts[name] = list(zip(periods, amounts, strict=True))
    return model.sum_by_scenario(
        (period.steps[0], float(price * period.occurrences) * part)
        for period, scenario, parts in zip(periods, scenarios, filled, strict=True)
        for price, part in zip(prices[scenario], parts, strict=True)
    )
