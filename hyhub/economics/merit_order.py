"""Remark when prices rise so unevenly that the cheapest source of a carrier changes within the project."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.models.components.converter import flows_per_rated


def changes_of_source(case: Case, built: Collection[str]) -> Iterator[Note]:
    """`built` names the sizes above 0. Sources are ranked by their running costs at mean prices."""
    for carrier, sources in _running_costs(case, built).items():
        names, costs = list(sources), np.array(list(sources.values()))
        first = int(np.argmin(costs[:, 0]))
        if len(undercut := np.flatnonzero(costs.min(axis=0) < costs[first] - 1e-6 * abs(costs[first]))):
            year, later = int(undercut[0]) + 1, names[int(np.argmin(costs[:, undercut[0]]))]
            yield warning(
                "cheapest_source_changes",
                f"At mean prices, {carrier} is cheapest from {names[first]} in year 1, and from {later} in year "
                f"{year}. One schedule stands for all years, so it is not the cheapest in each. Add `stages`.",
            )


def _running_costs(case: Case, built: Collection[str]) -> dict[str, dict[str, Floats]]:
    """By carrier and source, the cost of a kWh in each year. A unit's other outputs count at their own least cost."""
    economics, mean, found = case.economics, case.time.mean, dict[str, dict[str, Floats]]()
    years = np.arange(math.ceil(economics.project_years), dtype=np.float64)
    carbon_price = economics.carbon_price * (1 + economics.carbon_escalation) ** years

    def least(carrier: str) -> Floats:
        return np.asarray(np.min(list(found[carrier].values()), axis=0)) if carrier in found else 0 * years

    for name, market in case.markets().items():
        if market.buy_price is not None:
            price = mean(market.price_with_block(case.time))
            carbon = carbon_price * mean(market.emissions)
            found.setdefault(market.carrier, {})[name] = price * (1 + market.escalation) ** years + carbon
    units = [(name, spec) for name, spec in case.converters().items() if {name, case.part(name).component} & set(built)]
    for name, spec in sorted(units, key=lambda unit: len(unit[1].outputs)):
        flows = {carrier: mean(flow) for carrier, flow in flows_per_rated(spec, 1.0).items()}
        if spec.input in found:
            cost = flows[spec.input] * least(spec.input) + mean(spec.variable_cost) * (1 + spec.escalation) ** years
            cost += carbon_price * mean(spec.emissions)
            credits = {carrier: flows[carrier] * least(carrier) for carrier in spec.outputs}
            for carrier in (carrier for carrier in spec.outputs if flows[carrier] > 0):
                net = cost - sum(credits.values()) + credits[carrier]
                found.setdefault(carrier, {})[name] = net / flows[carrier]
    return found
