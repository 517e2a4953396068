"""Check business as usual: the same site and rules, with no new investment and its market prices."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.rules import audit_averages, audit_rules
from hyhub.auditing.site import audit_cost_items, audit_site
from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.index.flows import StatedFlow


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
    levels: pd.DataFrame | None

    def books(self) -> Books:
        return Books(self.case, self.sizes, self.dispatch, simulated=False, is_baseline=True, levels=self.levels)


def audit_baseline(schedules: list[Schedule], weights: Floats) -> list[str]:
    """The failures of the scenarios' schedules."""
    use = _expected_use(schedules, weights)
    each = [_booked(schedule, use, len(schedules) > 1) for schedule in schedules]
    each[0].violations += audit_averages(each, weights)
    return [failure for books in each for failure in books.verdict().failures]


def _booked(schedule: Schedule, use: Mapping[str, float], is_one_of_several: bool) -> Books:
    books = schedule.books()
    books.expected_use, books.is_one_of_several = use, is_one_of_several
    audit_site(books, schedule.flows)
    audit_rules(books, schedule.variables)  # first, since no rule sees what is bought at a market price
    for name, carrier in books.case.carriers.items():
        if carrier.market_price is not None and f"{name}.balance" not in schedule.case.drop:
            _audit_market_price(books, name, carrier.market_price)
    audit_cost_items(books, schedule.costs)
    books.equal("emissions", schedule.emissions, books.emissions)
    return books


def _expected_use(schedules: list[Schedule], weights: Floats) -> dict[str, float]:
    """In kW, of each unit whose life follows from its use in all scenarios together."""
    use = defaultdict[str, float](float)
    for schedule, weight in zip(schedules, weights.tolist(), strict=True) if len(schedules) > 1 else ():
        books = schedule.books()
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
    books.at_most(f"the later resale of {name}", books.clock.mean(total(False, "trade")), books.clock.mean(made), scale)
    books.costs.pop((name, "fixed", name), None)
    books.charge(name, "market_price", name, books.energy(price * bought))
    if (emissions := books.case.market_emissions(name)) is not None:
        books.emit(name, name, emissions * bought)
