"""What one side of a business case buys, and what it pays as it runs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from hyhub.cases.economics import Economics
from hyhub.cases.schema import Case
from hyhub.models.finance import capital_charge, level_factor
from hyhub.models.wear import lives_in_use
from hyhub.results.record import Record, each_scenario
from hyhub.results.scenarios import mean_schedule


@dataclass(frozen=True)
class Asset:
    """Something that is bought for `outlay` at the start, and again every `life` years."""

    name: str
    outlay: float
    life: float
    subsidy: float = 0.0
    """The share of the first purchase that others pay."""


@dataclass(frozen=True)
class RunningCost:
    """An `amount` in year 1, which rises by `escalation` each year."""

    kind: str
    escalation: float
    amount: float


@dataclass(frozen=True)
class Accounts:
    assets: list[Asset]
    running_costs: list[RunningCost]
    yearly_cost: float
    """The total cost, scaled to a year."""
    emissions: float | None
    """A year's; None where they are not known."""

    @property
    def investment(self) -> float:
        return float(sum(asset.outlay for asset in self.assets))

    @property
    def subsidy(self) -> float:
        return float(sum(asset.subsidy * asset.outlay for asset in self.assets))

    @property
    def running_cost(self) -> float:
        """In year 1."""
        return float(sum(cost.amount for cost in self.running_costs))


def plan_accounts(result: Record) -> Accounts:
    case, each = result.case, []
    for own in each_scenario(result):
        used = mean_schedule(case, result.dispatch) if case.economics.wear == "over_life" else own.dispatch
        each.append(accounts_of(own.case, result.summary["sizes"], used, own.costs, own.emissions))
    return expected_accounts(case, each)


def expected_accounts(case: Case, each: list[Accounts]) -> Accounts:
    """Equipment whose life differs by scenario is listed once for each life, at that life's probability."""
    if len(each) == 1:
        return each[0]
    assets: dict[Asset, float] = defaultdict(float)
    running: dict[RunningCost, float] = defaultdict(float)
    for weight, own in zip(case.weights.tolist(), each, strict=True):
        for asset in own.assets:
            assets[replace(asset, outlay=0.0)] += weight * asset.outlay
        for cost in own.running_costs:
            running[replace(cost, amount=0.0)] += weight * cost.amount
    emissions = [own.emissions for own in each if own.emissions is not None]
    return Accounts(
        [replace(asset, outlay=outlay) for asset, outlay in assets.items()],
        [replace(cost, amount=amount) for cost, amount in running.items()],
        float(case.weights @ [own.yearly_cost for own in each]),
        float(case.weights @ emissions) if len(emissions) == len(each) else None,
    )


def accounts_of(
    case: Case, sizes: Mapping[str, float], dispatch: pd.DataFrame, costs: pd.DataFrame, emissions: float | None
) -> Accounts:
    """Purchases take the place of the annuities and the wear in the costs; every other cost is paid as it runs."""
    assets, replaced, years = list[Asset](), set(), case.time.years
    for name, spec in case.sized().items():
        if spec.lives() and name in sizes:
            assets += _assets(case, name, sizes[name], dispatch)
            # Existing equipment is never bought, so its wear has no life to shorten.
            kinds = ["capital", "auxiliary", *(["wear"] if spec.wears and not spec.size.existing else [])]
            replaced |= {(name, kind) for kind in kinds}
    running: dict[tuple[str, float], float] = defaultdict(float)
    for owner, kind, _, cost in costs.to_numpy().tolist():
        if cost and (owner, kind) not in replaced:
            escalation = case.escalation_of(owner, kind)
            running[kind, escalation] += cost / years / level_factor(case.economics, escalation)
    running_costs = [RunningCost(kind, escalation, amount) for (kind, escalation), amount in running.items()]
    return Accounts(assets, running_costs, float(costs["cost"].sum()) / years, emissions and emissions / years)


def _assets(case: Case, name: str, size: float, dispatch: pd.DataFrame) -> Iterator[Asset]:
    """A component, its parts and its auxiliary plant."""
    spec, auxiliary = case.sized()[name], case.economics.auxiliary
    by_size, fixed = spec.outlay_by_size(size), spec.fixed_outlay(size)
    for life, years in lives_in_use(case, name, size, dispatch) if by_size > 0 else ():
        yield Asset(f"{name} ({life.part})" if life.part else name, life.share * by_size, years, spec.subsidy)
    if fixed and spec.lifetime:
        yield Asset(f"{name} (fixed)", fixed, spec.lifetime, spec.subsidy)
    if auxiliary and auxiliary.share and by_size + fixed > 0:
        yield Asset(f"{name} (auxiliary)", auxiliary.share * (by_size + fixed), auxiliary.lifetime)


def level_cost(economics: Economics, assets: list[Asset], running_costs: list[RunningCost]) -> float:
    """The yearly total cost on other terms than it was solved for."""
    owning = sum(asset.outlay * capital_charge(economics, asset.life, asset.subsidy) for asset in assets)
    return owning + sum(cost.amount * level_factor(economics, cost.escalation) for cost in running_costs)
