"""Unit costs as the source paper counts them. They leave out what converters pay for their inputs."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from hyhub.cases.names import scoped, unscoped
from hyhub.cases.schema import Case
from hyhub.index.flows import NO_POWER, Flows
from hyhub.results.record import Record


def paper_unit_costs(case: Case, flows: Flows, costs: pd.DataFrame) -> dict[str, float]:
    """A subsystem's own cost, over its carrier's demand and what running converters take of it."""
    sites = [next((site for site in case.sites if unscoped(site, owner)), "") for owner in costs["component"]]
    by_subsystem = costs["cost"].groupby(np.array(list(map(scoped, sites, costs["subsystem"])), dtype=str)).sum()
    least = NO_POWER * case.time.hours
    made = {
        flow.part.component for flow in flows if flow.kind == "conversion" and flow.supplies and flow.energy > least
    }
    found = {}
    for carrier in case.carriers:
        inputs = (flow for flow in flows.at(carrier, "conversion") if not flow.supplies and flow.part.component in made)
        if (taken := flows.at(carrier, "demand").energy + sum(flow.energy for flow in inputs)) > least:
            found[carrier] = float(by_subsystem.get(carrier, 0.0)) / taken
    return found


def add_paper_columns(case: Case, front: pd.DataFrame, plans: Iterable[Record]) -> None:
    """Give a front the unit costs of each plan, if the case has published ones to set beside them."""
    if (published := case.published) and (published.unit_costs or published.price_falls):
        prices = [plan.summary["unit_costs"]["paper"] for plan in plans]
        for carrier in prices[0]:
            front[f"{carrier}.paper_unit_cost"] = [own.get(carrier) for own in prices]
