"""What a plant costs in cash, and when; and the rate at which a row of cash flows breaks even."""

import math
from collections.abc import Iterator

import numpy as np

from hyhub.cases.economics import Economics
from hyhub.economics.accounts import Accounts, Asset
from hyhub.horizon import Floats
from hyhub.models.finance import discounted, present_worth, running_costs, tax_rate, write_offs, year_ends

_ROUNDING = 1e-7
"""Of a life: one that ends this near to the end of a year ends with it."""


def cash_flows(plan: Accounts, baseline: Accounts, economics: Economics) -> dict[str, Floats]:
    """The columns of the table: what the plan leaves in hand against the baseline, at each time that either pays."""
    ours, theirs = (list(_payments(side, economics)) for side in (plan, baseline))
    times = np.unique([time for _, time, _ in ours + theirs])

    def column(payments: list[tuple[str, float, float]], name: str) -> Floats:
        own = np.array([(time, amount) for what, time, amount in payments if what == name]).reshape(-1, 2)
        return np.bincount(np.searchsorted(times, own[:, 0]), own[:, 1], len(times)).astype(float)

    names = ("investment", "saving", "replacements", "residual_value", "write_off")
    parts = {name: differences(column(theirs, name), column(ours, name)) for name in names}
    profit = parts["saving"] + parts["replacements"] + parts["residual_value"] + parts.pop("write_off")
    parts["tax"] = -tax_rate(economics) * profit
    net = np.sum(list(parts.values()), axis=0)
    return {"year": times, **parts, "net": net, "present_value": net * discounted(economics.discount_rate, times)}


def differences(ours: Floats | float, theirs: Floats | float) -> Floats:
    """A solver's rounding must not turn into a saving, with a payback and a rate of return."""
    return np.where(np.isclose(ours, theirs, rtol=1e-8, atol=1e-9), 0.0, np.subtract(ours, theirs))


def _payments(accounts: Accounts, economics: Economics) -> Iterator[tuple[str, float, float]]:
    """Each with its column and its time in years. A write-off is no payment, but lowers the tax like one."""
    ends, first_purchase = year_ends(economics), accounts.investment - accounts.subsidy
    running = np.zeros(len(ends))
    for cost in accounts.running_costs:
        running += cost.amount * running_costs(economics, cost.escalation)
    yield "investment", 0.0, first_purchase
    for end, amount, share in zip(ends.tolist(), running.tolist(), write_offs(economics).tolist(), strict=True):
        yield "saving", end, amount
        yield "write_off", end, share * first_purchase
    for asset in accounts.assets:
        yield from (("replacements", time, amount) for time, amount in replacements(asset, economics))
        yield "residual_value", economics.project_years, -residual_value(asset, economics)


def _purchases(asset: Asset, years: float) -> int:
    """Before that time, the first included."""
    return max(math.ceil(years / asset.life - _ROUNDING), 1)


def replacements(asset: Asset, economics: Economics) -> Iterator[tuple[float, float]]:
    """When it is bought again, and for how much. Nothing is, at the very end of the project."""
    if asset.life < 1 - _ROUNDING:
        yield from _gathered_by_year(asset, economics)
        return
    for count in range(1, _purchases(asset, economics.project_years)):
        time = count * asset.life
        yield float(round(time)) if abs(time - round(time)) < _ROUNDING * asset.life else time, asset.outlay


def _gathered_by_year(asset: Asset, economics: Economics) -> Iterator[tuple[float, float]]:
    """What lasts under a year would fill the table, so its purchases are carried to the year's end with interest."""
    rate, before = economics.discount_rate, 1
    for end in year_ends(economics).tolist():
        count = _purchases(asset, end) - before
        at_the_first = present_worth(rate, count * asset.life) / present_worth(rate, asset.life)
        yield end, asset.outlay * at_the_first * (1 + rate) ** (end - before * asset.life)
        before += count


def residual_value(asset: Asset, economics: Economics) -> float:
    """The present value of the annuities that are left in its last life, as the project ends."""
    rate, purchases = economics.discount_rate, _purchases(asset, economics.project_years)
    left = max(purchases * asset.life - economics.project_years, 0.0)
    paid = asset.outlay * (1 - asset.subsidy if purchases == 1 else 1)
    return paid * present_worth(rate, left) / present_worth(rate, asset.life)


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
