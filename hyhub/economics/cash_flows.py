"""What a plant costs in cash, and when; and the rate at which a row of cash flows breaks even."""

from collections.abc import Callable
from typing import get_args

import numpy as np

from hyhub.cases.economics import Economics
from hyhub.economics.accounts import Accounts
from hyhub.horizon import Floats
from hyhub.index.costs import Timing
from hyhub.models.finance import Column, Payment, discounted, payments, tax_rate, year_ends

_ALWAYS = ("investment", "saving", "replacements", "residual_value")


def due_dates(economics: Economics) -> list[float]:
    """The day of the investment, and each year's end."""
    return [0.0, *year_ends(economics.construction_years + economics.project_years)]


def cash_flows(plan: Accounts, baseline: Accounts) -> dict[str, Floats]:
    """The columns of the table: what the plan leaves in hand against the baseline, at each time that either pays."""
    economics, ours, theirs = plan.case.economics, payments_of(plan), payments_of(baseline)
    times = np.unique([*due_dates(economics), *(payment.year for payment in ours + theirs)])

    def saved(amount: Callable[[Payment], float]) -> Floats:
        before, after = (
            np.bincount(np.searchsorted(times, [one.year for one in side]), list(map(amount, side)), len(times))
            for side in (theirs, ours)
        )
        return differences(before.astype(float), after.astype(float))

    def column(name: Column) -> Floats:
        return saved(lambda payment: payment.paid if payment.column == name else 0.0)

    in_use = {*_ALWAYS, *(payment.column for payment in ours + theirs)}
    parts = {name: column(name) for name in get_args(Column) if name in in_use}
    parts["tax"] = -tax_rate(economics) * saved(lambda payment: payment.deducted)
    net = np.sum(list(parts.values()), axis=0)
    return {"year": times, **parts, "net": net, "present_value": net * discounted(economics.discount_rate, times)}


def differences(ours: Floats | float, theirs: Floats | float) -> Floats:
    """A solver's rounding must not turn into a saving, with a payback and a rate of return."""
    return np.where(np.isclose(ours, theirs, rtol=1e-8, atol=1e-9), 0.0, np.subtract(ours, theirs))


def payments_of(accounts: Accounts) -> list[Payment]:
    amounts: list[tuple[Timing, float]] = [*accounts.purchases.items()]
    amounts += [(timing, amount) for (_, timing), amount in accounts.running_costs.items()]
    return [
        Payment(column, year, amount * paid, amount * deducted)
        for timing, amount in amounts
        for column, year, paid, deducted in payments(accounts.case.economics, timing)
    ]


def payback(times: Floats, savings: Floats, outlays: Floats) -> float | None:
    """The time from which the savings so far cover the outlays, each saving accruing evenly since the one before."""
    owed = np.cumsum(outlays - savings)
    if owed[-1] > 0 or not savings.any():
        return 0.0 if owed[-1] < 0 else None
    if not len(unpaid := np.flatnonzero(owed > 0)):
        return 0.0
    last = unpaid[-1]
    return float(times[last] + (times[last + 1] - times[last]) * min(owed[last] / savings[last + 1], 1))


def internal_rate(times: Floats, flows: Floats) -> float | None:
    """The one rate above 0 at which flows that start with an outlay are worth nothing; failing any, the one below."""
    paid = np.abs(flows) > 1e-12 * np.abs(flows).max()
    times, flows = times[paid], flows[paid]
    if not len(flows) or flows[0] > 0:
        return None
    growths = 0.05 * np.sinh(np.linspace(-7, 7, 1001))  # log(1 + rate), finest near 0
    crossings = _crossings(times, flows, growths)
    crossings = [place for place in crossings if growths[place + 1] > 0] or crossings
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
