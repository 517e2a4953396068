"""Each plan's unit costs beside the published ones."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from hyhub.cases.schema import Case
from hyhub.planning.result import Result
from hyhub.reporting.money_text import shows_papers_way
from hyhub.solvers.strategies import traits_of
from hyhub.studies.compare.prices import demanded, fall, market_price, unit_cost
from hyhub.studies.compare.result import Plans

Figures = Mapping[str, float | None]
Quantity = Literal["fall", "unit cost"]


@dataclass(frozen=True)
class Row:
    """A strategy's figures by carrier. Each is empty where there are none."""

    label: str
    ours: Figures
    published: Figures
    nearest: Figures
    """The figures of the plan on our front that is nearest to the published row."""
    nearest_plan: int = 0


def methods_of(case: Case) -> tuple[str, ...]:
    """The unit cost methods to show. The paper's comes first if the case has published figures."""
    if case.published and (case.published.unit_costs or case.published.price_falls):
        return "paper", "closed"
    return ("closed", "paper") if shows_papers_way(case) else ("closed",)


def has_falls(comparison: Plans) -> bool:
    first, published = next(iter(comparison.results.values())), comparison.case.published
    return any(market_price(first, one) is not None for one in demanded(first)) or bool(
        published and published.price_falls
    )


def rows_of(comparison: Plans, method: str, quantity: Quantity) -> Iterator[Row]:
    published = comparison.case.published if method == "paper" else None
    theirs = {} if published is None else published.price_falls if quantity == "fall" else published.unit_costs
    for label, result in comparison.results.items():
        ours = {one: (fall if quantity == "fall" else unit_cost)(result, method, one) for one in demanded(result)}
        stated = theirs.get(result.strategy if label in comparison.strategies else label, {})
        yield Row(label, ours, stated, *_nearest(result, stated, quantity))
    ran = {*comparison.results, *(result.strategy for result in comparison.results.values())}
    yield from (Row(label, {}, stated, {}) for label, stated in theirs.items() if label not in ran)


def main_rows(comparison: Plans) -> list[Row]:
    """The figures of the main table: falls from the market price if there are any, or else unit costs."""
    return list(rows_of(comparison, methods_of(comparison.case)[0], "fall" if has_falls(comparison) else "unit cost"))


def _nearest(result: Result, stated: Mapping[str, float], quantity: Quantity) -> tuple[Figures, int]:
    """The figures and the number of the front's plan that is nearest to the published ones, by Euclidean distance."""
    front, columns = result.tables.get("front", pd.DataFrame()), {}
    for carrier in (one for one in stated if f"{one}.paper_unit_cost" in front):
        costs = front[f"{carrier}.paper_unit_cost"].to_numpy(dtype=float)
        if quantity != "fall":
            columns[carrier] = costs
        elif carrier in demanded(result) and (price := market_price(result, carrier)):
            columns[carrier] = 1 - costs / price
    if not columns:
        return {}, 0
    # Falls are shares already. Unit costs are measured relative to the published ones.
    scale = {carrier: 1.0 if quantity == "fall" else abs(stated[carrier]) or 1.0 for carrier in columns}
    distances = np.nansum([((own - stated[one]) / scale[one]) ** 2 for one, own in columns.items()], axis=0)
    plan = int(np.argmin(distances))
    return {carrier: float(own[plan]) for carrier, own in columns.items()}, plan + 1


def dominated_rows(case: Case) -> Iterator[tuple[str, str]]:
    """Each published row of a strategy that finds a front, with another row that beats it on every carrier."""
    falls = case.published.price_falls if case.published else {}
    for label, own in falls.items():
        rivals = (name for name, other in falls.items() if all(other.get(one, -np.inf) > own[one] for one in own))
        if traits_of(label).finds_front and len(own) > 1 and (rival := next(rivals, None)):
            yield label, rival
