"""The audit's own bills for peaks, tiers and net metering."""

import numpy as np

from hyhub.auditing.books import Books
from hyhub.cases.components import DemandCharge, NetMetering, Tiers
from hyhub.horizon import Floats


def energy_by_period(books: Books, per: str, power: Floats) -> Floats:
    """In one occurrence of each."""
    kwh = power * books.clock.weights / books.clock.occurrences(per) * books.step_hours
    return np.asarray(np.bincount(books.clock.periods(per)[0], kwh), dtype=float)


def _occurrences(books: Books, per: str) -> Floats:
    return books.clock.occurrences(per)[np.unique(books.clock.periods(per)[0], return_index=True)[1]]


def peak_bill(books: Books, charge: DemandCharge, bought: Floats) -> float:
    period_of, shares = books.clock.periods(charge.per)
    counts = books.clock.chosen(charge.when)
    peaks = np.array([bought[counts & (period_of == period)].max(initial=0) for period in range(len(shares))])
    peaks[0] = np.maximum(peaks[0], charge.peak_so_far or 0.0)
    billed = np.maximum(peaks, charge.minimum)
    if charge.ratchet:
        billed = np.maximum(billed, charge.ratchet.share * _earlier_peaks(books, peaks, shares, charge.ratchet.periods))
    amounts = shares * billed * _occurrences(books, charge.per)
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
    shares, kwh = books.clock.periods(tiers.per)[1], energy_by_period(books, tiers.per, bought)
    bill, billed = 0.0, np.zeros_like(kwh)
    for block in tiers.blocks:
        reached = kwh if block.up_to is None else np.minimum(kwh, shares * block.up_to)
        bill, billed = bill + block.price * float((reached - billed) @ _occurrences(books, tiers.per)), reached
    return bill


def net_credit(books: Books, metering: NetMetering, gain: Floats, bought: Floats, sold: Floats) -> float:
    """What exports earn beyond the sell_price: those that gain most come first."""
    period_of, shares = books.clock.periods(metering.per)
    credit, hours = 0.0, books.clock.weights * books.step_hours
    for period in range(len(shares)):
        steps = np.flatnonzero(period_of == period)
        steps = steps[np.argsort(-gain[steps])]
        netted = np.diff(np.minimum(np.cumsum((sold * hours)[steps]), (bought * hours)[steps].sum()), prepend=0)
        credit += float(gain[steps] @ netted)
    return credit
