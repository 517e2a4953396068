"""Check business as usual: the same site and rules, with no new investment and its market prices."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.rules import audit_averages, audit_rules
from hyhub.auditing.site import audit_cost_items, audit_site
from hyhub.auditing.stages import over_stages
from hyhub.auditing.vintages import Holdings, holdings_by_stage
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
    holdings: Holdings | None = None

    def books(self) -> Books:
        return Books(
            self.case,
            self.sizes,
            self.dispatch,
            simulated=False,
            is_baseline=True,
            levels=self.levels,
            holdings=self.holdings,
        )


def audit_baseline(case: Case, stages: list[list[Schedule]]) -> list[str]:
    """The failures of the schedules of each stage, in each scenario."""
    sizes, booked = [own[0].sizes for own in stages], []
    for schedules, holdings in zip(stages, holdings_by_stage(case, sizes) if case.has_stages else [None], strict=True):
        held = [replace(schedule, holdings=holdings) for schedule in schedules]
        use = _expected_use(held, case.weights)
        booked.append(each := [_booked(schedule, use, len(held) > 1) for schedule in held])
        each[0].violations += audit_averages(each, case.weights)
    booked[0][0].violations += over_stages(case, booked) if case.has_stages else ()
    return [failure for each in booked for books in each for failure in books.verdict().failures]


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
    made, scale = total(True, "generation", "conversion", "exchange"), magnitude(bought)
    books.at_most(f"the resale of {name}", total(False, "trade", "curtailment"), made + total(True, "storage"), scale)
    books.at_most(f"the later resale of {name}", books.clock.mean(total(False, "trade")), books.clock.mean(made), scale)
    books.costs.pop((name, "fixed", name.rpartition(".")[2]), None)
    books.charge(name, "market_price", name, books.energy(price * bought))
    if (emissions := books.case.market_emissions(name)) is not None:
        books.emit(name, name, emissions * bought)
