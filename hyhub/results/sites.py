"""Each site's own figures."""

from typing import Any

from hyhub.cases.names import short, unscoped, within
from hyhub.cases.schema import Case
from hyhub.index.flows import Flows
from hyhub.results.summary import CostItem
from hyhub.results.unit_costs import Traced, in_kg, of_year_one


def with_sites(
    case: Case, flows: Flows, costs: list[CostItem], emitted: dict[str, float], trace: Traced, values: dict[str, Any]
) -> dict[str, Any]:
    """The summary's figures with `sites`, and with each carrier's levelised cost over all sites under its own name."""
    sites = {
        site: {
            "total_cost": sum((item["cost"] for item in costs if unscoped(site, item["component"])), 0.0),
            "emissions": emitted[site],
            "exchanges": _exchanges(case, flows, site),
            **{
                key: {method: within(site, prices) for method, prices in values[key].items()}
                for key in ("unit_costs", "unit_costs_per_kg")
            },
        }
        for site in case.sites
    }
    pooled: dict[str, tuple[float, float]] = {}
    for node, (amounts, kwh) in trace.at_demand.items():
        cost, served = pooled.get(short(node), (0.0, 0.0))
        pooled[short(node)] = cost + float(amounts.sum()), served + kwh
    closed = {carrier: cost / kwh for carrier, (cost, kwh) in pooled.items() if kwh}
    overall = {"closed": closed, **of_year_one(case, closed)}
    for key, prices in (("unit_costs", overall), ("unit_costs_per_kg", in_kg(case, overall))):
        values[key] = {method: own | prices.get(method, {}) for method, own in values[key].items()}
    return values | {"sites": sites}


def _exchanges(case: Case, flows: Flows, site: str) -> dict[str, dict[str, float]]:
    """By carrier, the kWh that arrive over links, and those that links take."""
    by_carrier = {carrier: flows.at(f"{site}.{carrier}", "exchange") for carrier in within(site, case.carriers)}
    return {
        carrier: {
            word: sum((flow.energy for flow in own if flow.supplies == supplies), 0.0)
            for word, supplies in (("imported", True), ("exported", False))
        }
        for carrier, own in by_carrier.items()
        if own
    }
