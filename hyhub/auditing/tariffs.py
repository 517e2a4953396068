"""The audit's own bills for peaks, tiers and net metering."""

import numpy as np

from hyhub.auditing.books import Books
from hyhub.cases.components import DemandCharge, NetMetering, Tiers
from hyhub.horizon import Floats, Indices


def energy_by_period(books: Books, period_of: Indices, power: Floats) -> Floats:
    return np.asarray(np.bincount(period_of, power) * books.step_hours, dtype=float)


def peak_bill(books: Books, charge: DemandCharge, bought: Floats) -> float:
    period_of, shares = books.clock.periods(charge.per)
    counts = books.clock.chosen(charge.when)
    peaks = np.array([bought[counts & (period_of == period)].max(initial=0) for period in range(len(shares))])
    peaks[0] = np.maximum(peaks[0], charge.peak_so_far or 0.0)
    billed = np.maximum(peaks, charge.minimum)
    if charge.ratchet:
        billed = np.maximum(billed, charge.ratchet.share * _earlier_peaks(books, peaks, shares, charge.ratchet.periods))
    amounts = shares * billed
    if charge.peak_so_far is not None:
        amounts[0] = billed[0] - charge.peak_so_far
    return charge.price * float(amounts[np.unique(period_of[counts])].sum())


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


def tier_bill(books: Books, tiers: Tiers, bought: Floats) -> float:
    period_of, shares = books.clock.periods(tiers.per)
    kwh = energy_by_period(books, period_of, bought)
    bill, billed = 0.0, np.zeros_like(kwh)
    for block in tiers.blocks:
        reached = kwh if block.up_to is None else np.minimum(kwh, shares * block.up_to)
        bill, billed = bill + block.price * float((reached - billed).sum()), reached
    return bill


def net_credit(books: Books, metering: NetMetering, gain: Floats, bought: Floats, sold: Floats) -> float:
    """What exports earn beyond the sell_price: those that gain most come first."""
    period_of, shares = books.clock.periods(metering.per)
    credit = 0.0
    for period in range(len(shares)):
        steps = np.flatnonzero(period_of == period)
        steps = steps[np.argsort(-gain[steps])]
        netted = np.diff(np.minimum(np.cumsum(sold[steps]), bought[steps].sum()), prepend=0)
        credit += books.energy(gain[steps] * netted)
    return credit
