"""The audit's own bills for peaks, tiers, net metering, fixed charges and minimums.

Each is a cost in each step. That of a whole period is spread evenly over the period.
"""

import numpy as np

from hyhub.auditing.books import Books
from hyhub.cases.components import DemandCharge, Market, MinimumBill, Tiers
from hyhub.horizon import Floats, Indices


def energy_by_period(books: Books, per: str, power: Floats) -> Floats:
    """In one occurrence of each."""
    return _by_period(books, per, power * books.clock.weights * books.step_hours)


def _by_period(books: Books, per: str, amounts: Floats) -> Floats:
    return np.asarray(np.bincount(books.clock.periods(per)[0], amounts / books.clock.occurrences(per)), dtype=float)


def spread(books: Books, per: str, amounts: Floats) -> Floats:
    """From an amount for one occurrence of each period."""
    period_of, weights = books.clock.periods(per)[0], books.clock.weights
    return np.asarray((amounts / np.bincount(period_of, weights))[period_of] * weights * books.clock.occurrences(per))


def each_period(books: Books, per: str, amount: float) -> Floats:
    """Pro rata for a part of a period."""
    return spread(books, per, amount * books.clock.periods(per)[1])


def _in_season(books: Books, per: str, months: list[int] | None) -> Floats:
    """For each period, 1 or 0."""
    firsts = np.unique(books.clock.periods(per)[0], return_index=True)[1]
    return np.isin(books.clock.billing_months()[firsts], months or range(1, 13)).astype(float)


def _in_blocks(amounts: Floats, ends: list[Floats | float], prices: list[float]) -> Floats:
    """`ends` has an entry for each block but the last."""
    reached = [0 * amounts, *(np.minimum(amounts, end) for end in ends), amounts]
    return np.asarray(np.array(prices) @ np.diff(reached, axis=0))


def billed_peaks(books: Books, charge: DemandCharge, bought: Floats) -> Floats:
    period_of, shares = books.clock.periods(charge.per)
    peaks = np.zeros(len(shares))
    np.maximum.at(peaks, period_of, np.nan_to_num(bought) * books.clock.chosen(charge.when))
    peaks[0] = np.maximum(peaks[0], charge.peak_so_far or 0.0)
    billed = np.maximum(peaks, charge.minimum)
    if ratchet := charge.ratchet:
        counted = peaks * _in_season(books, charge.per, ratchet.months)
        billed = np.maximum(billed, ratchet.share * _earlier_peaks(books, counted, shares, ratchet.periods))
    return billed


def peak_bill(books: Books, charge: DemandCharge, bought: Floats) -> Floats:
    def priced(kw: Floats) -> Floats:
        blocks = charge.blocks or []
        ends: list[Floats | float] = [block.up_to or np.inf for block in blocks[:-1]]
        return charge.price * kw + _in_blocks(kw, ends, [block.price for block in blocks] or [0.0])

    period_of, shares = books.clock.periods(charge.per)
    whole = priced(billed_peaks(books, charge, bought))
    amounts = shares * whole
    if charge.peak_so_far is not None:
        amounts[0] = whole[0] - priced(np.array([charge.peak_so_far]))[0]
    has_steps = np.bincount(period_of, books.clock.chosen(charge.when)) > 0
    return spread(books, charge.per, amounts * has_steps * _in_season(books, charge.per, charge.months))


def _earlier_peaks(books: Books, peaks: Floats, shares: Floats, reach: int) -> Floats:
    """For each period, the highest peak of so many before it. Whole years follow on themselves."""
    years = books.clock.years
    past, cycle = np.empty(0), peaks
    if abs(years - round(years)) < 1e-9 * years or abs(books.clock.periods("year")[1][-1] - 1) < 1e-9:
        if len(peaks) > 1 and max(shares[0], shares[-1]) < 1 - 1e-9:  # the two parts of one period
            cycle = np.append(max(peaks[0], peaks[-1]), peaks[1:-1])
        past = cycle
    history = np.concatenate([past, cycle])
    return np.array([history[: len(past) + period][-reach:].max(initial=0) for period in range(len(peaks))])


def tier_bill(books: Books, tiers: Tiers, bought: Floats, netted: Floats, peaks: Floats) -> Floats:
    """`netted` are the exports that lower the tiers' count. Those pay the first block's price, and earn it back."""
    counts, scales = books.clock.chosen(tiers.when), books.clock.periods(tiers.per)[1]
    if tiers.daily:
        scales = _by_period(books, tiers.per, each_period(books, "day", 1.0))
    gross = energy_by_period(books, tiers.per, bought * counts)
    net = np.maximum(gross - energy_by_period(books, tiers.per, netted * counts), 0)
    ends: list[Floats | float] = [
        scales * np.minimum(block.up_to or np.inf, block.up_to_per_kw * peaks if block.up_to_per_kw else np.inf)
        for block in tiers.blocks[:-1]
    ]
    bills = _in_blocks(net, ends, [block.price for block in tiers.blocks]) + tiers.blocks[0].price * (gross - net)
    return spread(books, tiers.per, bills * _in_season(books, tiers.per, tiers.months))


def net_credit(books: Books, spec: Market, bought: Floats, sold: Floats, charged: Floats) -> Floats:
    """What exports earn beyond the sell_price. `charged` is each step's energy charge."""
    assert spec.net_metering
    assert spec.buy_price is not None
    assert spec.sell_price is not None
    per, price = spec.net_metering.per, spec.buy_price.copy()
    for tiers in spec.tier_sets().values() if spec.has_net_tiers else ():
        applies = _in_season(books, tiers.per, tiers.months)[books.clock.periods(tiers.per)[0]]
        price += tiers.blocks[0].price * applies * books.clock.chosen(tiers.when)
    period_of, shares = books.clock.periods(per)
    gain, hours, credits = price - spec.sell_price, books.clock.weights * books.step_hours, np.zeros(len(price))
    for period in range(len(shares)):
        steps = np.flatnonzero(period_of == period)
        most_credit = np.inf if spec.net_metering.pay_out else max(float(charged[steps].sum()), 0.0)
        kwh = float((bought * hours)[steps].sum())
        credits[steps[0]] = _best_credit(gain[steps], price[steps], (sold * hours)[steps], kwh, most_credit)
    return spread(books, per, _by_period(books, per, credits))


def _best_credit(gain: Floats, price: Floats, exports: Floats, most_kwh: float, most_credit: float) -> float:
    """The most that exports can gain within a limit on their kWh and one on their worth at `price`.

    By LP duality it is the least, over a price on the second limit, of what netting the best first then gains.
    """

    def netted(worth: Floats) -> tuple[Indices, Floats]:
        order = np.argsort(-worth)
        return order, np.diff(np.minimum(np.cumsum((exports * (worth > 0))[order]), most_kwh), prepend=0)

    order, kwh = netted(gain)
    if not price[order] @ kwh > most_credit:
        return float(gain[order] @ kwh)
    low, high = 0.0, 1.0  # no gain exceeds its price
    for _ in range(50):
        order, kwh = netted(gain - (middle := (low + high) / 2) * price)
        low, high = (middle, high) if price[order] @ kwh > most_credit else (low, middle)
    order, kwh = netted(worth := gain - high * price)
    return float(worth[order] @ kwh) + high * most_credit


def top_up(books: Books, minimum: MinimumBill, bill: Floats) -> Floats:
    """`bill` is all else on it."""
    per = "year" if minimum.per == "year" else "month"
    short = _by_period(books, per, each_period(books, minimum.per, minimum.amount) - bill)
    return spread(books, per, np.maximum(short, 0))
