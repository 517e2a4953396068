"""What a plant costs in cash, year by year, and what a row of cash flows is worth."""

from dataclasses import dataclass, field

import numpy as np

from hyhub.cases.components import Sized
from hyhub.cases.horizon import HOURS_PER_YEAR, Floats
from hyhub.cases.schema import Economics
from hyhub.results.record import Record

_ROUNDING = 1e-6
"""Of a life: one that ends this near to the end of a year ends with it."""


@dataclass(frozen=True)
class Asset:
    """Something that is bought for `outlay` at the start, and again every `life` years."""

    name: str
    outlay: float
    life: float


@dataclass
class Accounts:
    """One side of the comparison. Costs and emissions are a year's; `emissions` is None where it is not known."""

    assets: list[Asset] = field(default_factory=list)
    running_cost: float = 0.0
    emissions: float | None = 0.0

    @property
    def investment(self) -> float:
        return float(sum(asset.outlay for asset in self.assets))

    def replacements(self, year_ends: Floats) -> Floats:
        """What is bought again in each year. Nothing is, at the very end of the project."""
        paid = np.zeros(len(year_ends))
        for asset in self.assets:
            lives = year_ends / asset.life
            so_far = np.minimum(np.floor(lives + _ROUNDING), _bought(lives[-1]) - 1)
            paid += asset.outlay * np.diff(so_far, prepend=0)
        return paid

    def residual_value(self, years: float) -> float:
        """Each asset's outlay, times the share of its last life that is left."""
        return float(sum(a.outlay * max(_bought(years / a.life) - years / a.life, 0.0) for a in self.assets))


def _bought(lives: float) -> float:
    return max(float(np.ceil(lives - _ROUNDING)), 1.0)


def assets_of(name: str, spec: Sized, size: float, economics: Economics, life: float | None = None) -> list[Asset]:
    """A component and its auxiliary plant."""
    if not (spec.lifetime and spec.capex * size > 0):
        return []
    assets = [Asset(name, spec.capex * size, life or spec.lifetime)]
    if (auxiliary := economics.auxiliary) and auxiliary.share:
        assets.append(Asset(f"{name} (auxiliary)", auxiliary.share * spec.capex * size, auxiliary.lifetime))
    return assets


def accounts_of(result: Record) -> Accounts:
    """The outlays take the place of the annuities and the wear in `total_cost`; every other cost is paid as it runs."""
    case, assets, replaced = result.case, [], set()
    for name, spec in case.sized().items():
        life = _life_in_use(result, name, spec)
        assets += assets_of(name, spec, result.summary["sizes"][name], case.economics, life)
        replaced |= {(name, kind) for kind in ("capital", "auxiliary", *(["wear"] if life else []))}
    rows = result.costs.to_numpy().tolist()
    running = sum(cost for owner, kind, _, cost in rows if (owner, kind) not in replaced)
    return Accounts(assets, running / case.time.years, result.emissions / case.time.years)


def _life_in_use(result: Record, name: str, spec: Sized) -> float | None:
    """The years that a unit lasts if each step ages it by the larger of calendar and use, as its depreciation does."""
    size, wear = result.summary["sizes"][name], spec.wear_per_kwh()
    if not (wear and spec.lifetime and size > 0):
        return None
    use = np.sum([result.dispatch[f"{name}.{flow}"].to_numpy() * share for flow, share in wear.items()], axis=0)
    return 1 / float(np.maximum(use * HOURS_PER_YEAR / size, 1 / spec.lifetime).mean())


def present_values(times: Floats, flows: Floats, rate: float) -> Floats:
    return np.asarray(flows * np.exp(-times * np.log1p(rate)))


def internal_rate(times: Floats, flows: Floats) -> float | None:
    """The rate at which the flows are worth nothing, if they start with an outlay and there is exactly one."""
    paid = np.abs(flows) > 1e-12 * np.abs(flows).max()
    times, flows = times[paid], flows[paid]
    if not len(flows) or flows[0] > 0:
        return None
    growths = 0.05 * np.sinh(np.linspace(-7, 7, 1001))  # log(1 + rate), finest near 0
    crossings = _crossings(times, flows, growths)
    if len(crossings) != 1:
        return None
    for _ in range(6):
        growths = np.linspace(growths[crossings[0]], growths[crossings[0] + 1], 101)
        if not len(crossings := _crossings(times, flows, growths)):
            break
    return float(np.expm1(growths.mean()))


def _crossings(times: Floats, flows: Floats, growths: Floats) -> list[int]:
    exponents = -np.outer(growths, times)
    # Only the sign counts, so each row is scaled to where it can't overflow.
    gains = (np.exp(exponents - exponents.max(axis=1, keepdims=True)) * flows).sum(axis=1) > 0
    return [int(place) for place in np.flatnonzero(np.diff(gains))]
