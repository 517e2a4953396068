"""Check business as usual: the same site and rules, with no new investment and its market prices."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.rules import audit_rules
from hyhub.auditing.site import audit_cost_items, audit_site
from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.index.flows import StatedFlow
from hyhub.results.record import Audit


@dataclass(frozen=True, eq=False)
class Schedule:
    """Business as usual, as it is audited. `CARRIER.bought_in` is what it buys at a market price."""

    case: Case
    sizes: dict[str, float]
    dispatch: pd.DataFrame
    costs: pd.DataFrame
    emissions: float
    flows: list[StatedFlow]
    variables: dict[str, Any]


def audit_baseline(schedule: Schedule, use: Mapping[str, float] | None = None) -> Audit:
    """`use` is the `expected_use` over all scenarios, if there are several."""
    books = Books(schedule.case, schedule.sizes, schedule.dispatch, simulated=False, is_baseline=True)
    books.expected_use = use or {}
    audit_site(books, schedule.flows)
    audit_rules(books, schedule.variables)  # first, since no rule sees what is bought at a market price
    for name, carrier in schedule.case.carriers.items():
        if carrier.market_price is not None and f"{name}.balance" not in schedule.case.drop:
            _audit_market_price(books, name, carrier.market_price)
    audit_cost_items(books, schedule.costs)
    books.equal("emissions", schedule.emissions, books.emissions)
    return books.verdict()


def expected_use(schedules: list[Schedule], weights: Floats) -> dict[str, float]:
    """In kW, of each unit whose life follows from its use in all scenarios together."""
    use = defaultdict[str, float](float)
    for schedule, weight in zip(schedules, weights.tolist(), strict=True) if len(schedules) > 1 else ():
        books = Books(schedule.case, schedule.sizes, schedule.dispatch, simulated=False, is_baseline=True)
        audit_site(books, schedule.flows)
        for name, mean in books.mean_use.items():
            use[name] += weight * mean
    return dict(use)


def _audit_market_price(books: Books, name: str, price: Floats) -> None:
    def total(supplies: bool, *kinds: str) -> Floats:
        own = (flow for flow in books.flows if (flow.carrier, flow.supplies) == (name, supplies) and flow.kind in kinds)
        return sum((flow.power for flow in own), np.zeros(len(price)))

    bought = np.asarray(books.dispatch.get(f"{name}.bought_in", np.zeros(len(price))), dtype=float)
    books.equal(f"the purchases of {name} from its markets", total(True, "trade"), bought)
    made, scale = total(True, "generation", "conversion"), magnitude(bought)
    books.at_most(f"the resale of {name}", total(False, "trade", "curtailment"), made + total(True, "storage"), scale)
    books.at_most(f"the later resale of {name}", total(False, "trade").mean(), made.mean(), scale)
    books.costs.pop((name, "fixed", name), None)
    books.charge(name, "market_price", name, books.energy(price * bought))
    if (emissions := books.case.market_emissions(name)) is not None:
        books.emissions += books.energy(emissions * bought)
        books.charge(name, "carbon", name, books.case.economics.carbon_price * books.energy(emissions * bought))
