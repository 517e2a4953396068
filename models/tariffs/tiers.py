"""Tiers: a period's purchases, split into blocks whose limits are in kWh or in kWh per kW of the peak."""

import math
from itertools import accumulate, groupby

import numpy as np
import pyomo.core as pyo

from hyhub.cases.blocks import edges_of
from hyhub.cases.components import Market, Tiers
from hyhub.horizon import Floats, Period
from hyhub.models.ledger import BillItem, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tariffs.items import (
    accounts,
    billed_periods,
    counted_steps,
    in_scenarios,
    period_counts,
    scenario_of,
    split_in_blocks,
    total_in,
)
from hyhub.models.tariffs.peaks import Peaks, billed_peaks


def tier_items(model: SiteModel, name: str, spec: Market, word: str, peaks: dict[str, Peaks]) -> list[BillItem]:
    """One set of tiers, under the constraint `NAME.WORD`. `peaks` are those of the demand charges."""
    market, tiers, is_net = model.block(name), spec.tier_sets()[word], spec.has_net_tiers
    of_charge, charge = spec.billing_demand(tiers)
    is_merged = not (tiers.goes_by_peak and (charge.ratchet or charge.peak_so_far is not None))
    if not (periods := billed_periods(model, tiers, model.snapshots.periods(tiers.per, merged=is_merged))):
        return []
    counts, days = counted_steps(model, tiers), period_counts(model.case.time, "day") if tiers.daily else None
    scales = np.array([one.share if days is None else total_in(one, days) for one in periods])

    def totals(flow: Variable) -> list[Expression]:
        return [model.energy(flow, one.steps[counts[one.steps]], one.counts[counts[one.steps]]) for one in periods]

    bought, sold = totals(market.buy), totals(market.sell) if is_net else [0.0] * len(periods)
    amounts = [kwh - less for kwh, less in zip(bought, sold, strict=True)] if is_net else bought
    stated = np.array([[block.price for block in one.tier_sets()[word].blocks] for one in in_scenarios(model, name)])
    # On net purchases, the first block's price is paid on all that is bought, and net metering credits it.
    prices, start = (stated - stated[:, :1], -math.inf) if is_net else (stated, 0.0)
    if tiers.goes_by_peak:
        own = peaks[of_charge] if of_charge else billed_peaks(model, name, f"{word}_demand", charge, bounded=True)
        kw = [own.billed(period.label) for period in periods]
        filled = _blocks_by_peak(model, name, word, tiers, amounts, sold, kw, scales, start)
    else:
        filled = split_in_blocks(model, name, word, amounts, np.outer(scales, edges_of(tiers.blocks, start)), prices)
    line = word.replace("_", " ").capitalize()
    items = _gross_items(model, name, word, periods, bought, stated[:, 0]) if is_net else []
    return items + [
        BillItem(f"{line}, block {k + 1}", "kWh", kwh, prices[scenario_of(model, period), k], period, period.places)
        for period, blocks in zip(periods, filled, strict=True)
        for k, kwh in enumerate(blocks)
        if k or not is_net
    ]


def _gross_items(
    model: SiteModel, name: str, word: str, periods: list[Period], bought: list[Expression], prices: Floats
) -> list[BillItem]:
    if not prices.any():
        return []
    block, each = model.block(name).component(word), range(len(periods))
    block.bought = pyo.Var(each, within=pyo.NonNegativeReals)
    block.all_bought = pyo.Constraint(each, rule=lambda b, n: b.bought[n] == bought[n])
    line = f"{word.replace('_', ' ').capitalize()}, all purchases at block 1"
    return [
        BillItem(line, "kWh", block.bought[n], prices[scenario_of(model, period)], period, period.places)
        for n, period in enumerate(periods)
    ]


def _blocks_by_peak(
    model: SiteModel,
    name: str,
    word: str,
    tiers: Tiers,
    totals: list[Expression],
    sold: list[Expression],
    kw: list[Expression],
    scales: Floats,
    start: float,
) -> list[list[Variable]]:
    """Blocks 1 to k together hold the least of the amount and block k's two limits."""
    block, each, numbers = accounts(model, name, word), range(len(totals)), range(len(tiers.blocks))
    block.kwh = pyo.Var(each, numbers, bounds=lambda _, n, k: (0.0 if k else start, None))
    # Only one row sums the steps: several that are nearly alike would stall the interior point method.
    amounts, reached = [sum(block.kwh[n, k] for k in numbers) for n in each], []
    block.whole = pyo.Constraint(each, rule=lambda _, n: amounts[n] == totals[n])
    for n, (per_kw, group) in enumerate(groupby(tiers.blocks, key=lambda block: block.limits[1]), 1):
        within, ends = amounts, [block.limits[0] for block in group]
        if math.isfinite(per_kw):
            limits = [float(per_kw * scale) * peak for scale, peak in zip(scales, kw, strict=True)]
            beyond = [amount - limit for amount, limit in zip(amounts, limits, strict=True)]
            edges = np.tile([-math.inf, 0.0, math.inf], (len(amounts), 1))
            sides = split_in_blocks(model, name, f"{word}_per_kw_{n}", beyond, edges, np.array([1.0, 0.0]))
            within = [amount - above for amount, (_, above) in zip(amounts, sides, strict=True)]
        if closed := [end for end in ends if math.isfinite(end)]:
            # Prices that fall at each edge make the blocks fill in order, whatever the real ones are.
            edges, falling = np.outer(scales, [start, *closed, math.inf]), -np.arange(len(closed) + 1.0)
            parts = split_in_blocks(model, name, f"{word}_nested_{n}", within, edges, falling)
            reached += list(zip(*(accumulate(own[:-1]) for own in parts), strict=True))
        if len(closed) < len(ends):
            reached.append(tuple(within))
    block.reached = pyo.Constraint(
        each, numbers[:-1], rule=lambda b, n, k: sum(b.kwh[n, j] for j in range(k + 1)) == reached[k][n]
    )
    if start:  # keeps the relaxation from sinking without end
        block.floor = pyo.Constraint(each, rule=lambda b, n: b.kwh[n, 0] + sold[n] >= 0)
    return [[block.kwh[n, k] for k in numbers] for n in each]
