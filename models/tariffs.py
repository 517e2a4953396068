"""What a market bills by the period: peaks, tiers and net metering."""

import math
from collections.abc import Iterator

import numpy as np
import pyomo.core as pyo

from hyhub.cases.blocks import edges_of
from hyhub.cases.components import DemandCharge, Market, Tiers
from hyhub.cases.rules.language import matching_steps
from hyhub.horizon import Floats, Horizon, Per, Period
from hyhub.models.ledger import Amount, Variable
from hyhub.models.segments import add_segments
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe, describe_account

_WHOLE = 1 - 1e-9


def _billed(model: SiteModel, items: list[tuple[Variable, float, Period]]) -> Amount:
    """The cost of variables, each with its price and the period that it stands for."""
    model.ledger.billed_places += [(variable, period.places) for variable, _, period in items]
    return model.sum_by_scenario((one.steps[0], float(price * one.occurrences) * own) for own, price, one in items)


def peak_costs(model: SiteModel, name: str, word: str, charge: DemandCharge) -> Amount:
    """One demand charge, under the constraint `NAME.WORD`."""
    block, snapshots, suffix = model.block(name), model.snapshots, word.removeprefix("demand_charge")
    counts = matching_steps(charge.when, snapshots.time)[snapshots.position]
    periods = snapshots.periods(charge.per, merged=not (charge.ratchet or charge.peak_so_far is not None))
    under_way = [period.label for period in periods[:: len(periods) // len(snapshots.scenarios)]]
    paid = {} if charge.peak_so_far is None else dict.fromkeys(under_way, charge.peak_so_far)
    peak = pyo.Var([period.label for period in periods], bounds=lambda _, label: (paid.get(label, 0.0), None))
    block.add_component(f"peak{suffix}", peak)
    model.ledger.epigraph_variables.append(peak)

    rows = sorted((t, one.label) for one in periods for t in one.steps[counts[one.steps]].tolist())
    is_by_step = len(dict(rows)) == len(rows)  # a typical step may lie in several periods
    limits = {t if is_by_step else f"{t} in {label}": block.buy[t] <= peak[label] for t, label in rows}
    highest = pyo.Constraint(list(limits), rule=limits)
    highest.by_step = is_by_step
    block.add_component(word, highest)
    describe(highest, "definition")

    due = [period for period in periods if counts[period.steps].any()]
    is_adjusted = charge.minimum or charge.ratchet or paid
    billed = _billed_peaks(model, name, f"billed_peak{suffix}", charge, peak, paid) if is_adjusted else peak
    kw = _billed(model, [(billed[one.label], 1.0 if one.label in paid else one.share, one) for one in due])
    return model.in_each(lambda case: case.markets()[name].demand_charges()[word].price) * kw


def _billed_peaks(
    model: SiteModel, name: str, word: str, charge: DemandCharge, peak: Variable, paid: dict[str, float]
) -> Variable:
    """The most of a period's peak, the minimum and the ratchet, less what is paid for already."""
    block, labels = model.block(name), list(peak)
    billed = pyo.Var(labels, bounds=lambda _, label: (max(charge.minimum - paid.get(label, 0.0), 0.0), None))
    block.add_component(f"{word}_kw", billed)
    model.ledger.epigraph_variables.append(billed)
    floors = [(label, peak[label]) for label in labels]
    if ratchet := charge.ratchet:
        pairs = list(_look_back(model.snapshots.time, charge.per, ratchet.periods))
        firsts = range(0, len(labels), len(labels) // len(model.snapshots.scenarios))
        floors += [(labels[n + own], ratchet.share * peak[labels[n + other]]) for n in firsts for own, other in pairs]
    rows = [billed[label] + paid.get(label, 0.0) >= floor for label, floor in floors]
    block.add_component(word, pyo.Constraint(range(len(rows)), rule=lambda _, n: rows[n]))
    describe(block.component(word), "definition")
    model.ledger.undroppable[f"{name}.{word}"] = ": it defines a cost"
    return billed


def _look_back(time: Horizon, per: Per, reach: int) -> Iterator[tuple[int, int]]:
    """The number of each period of the horizon, with that of each that its ratchet looks back on."""
    periods = time.periods(per, merged=False)
    wraps = math.isclose(time.years, round(time.years)) or math.isclose(time.periods("year")[-1].share, 1)
    # Where the horizon's ends cut a period in two, both parts take one place in the cycle.
    cycle = max(len(periods) - _is_cut_at_both_ends(periods), 1)
    for own in range(len(periods)):
        for other in range(len(periods)):
            if 1 <= ((own - other - 1) % cycle + 1 if wraps else own - other) <= reach:
                yield own, other


def _is_cut_at_both_ends(periods: list[Period]) -> bool:
    return periods[0].share < _WHOLE and periods[-1].share < _WHOLE


def tier_prices(model: SiteModel, name: str) -> Floats:
    """By scenario and block."""
    tariffs = (case.markets()[name].tiers for case in model.case.scenario_cases)
    return np.array([[block.price for block in tiers.blocks] for tiers in tariffs if tiers])


def tier_costs(model: SiteModel, name: str, tiers: Tiers) -> Amount:
    periods, prices = model.snapshots.periods(tiers.per), tier_prices(model, name)
    edges = np.outer([period.share for period in periods], edges_of(tiers.blocks, 0.0))
    bought = [model.energy(model.block(name).buy, period.steps, period.counts) for period in periods]
    filled = add_segments(model, name, "tiers", bought, edges, prices)
    items = [
        (kwh, price, period)
        for period, blocks in zip(periods, filled, strict=True)
        for kwh, price in zip(blocks, prices[model.snapshots.scenario[period.steps[0]]], strict=True)
    ]
    return _billed(model, items)


def net_credit(model: SiteModel, name: str, spec: Market) -> Amount:
    """What netted exports earn beyond the sell_price. The steps of a month that gain alike share a variable."""
    assert spec.net_metering
    assert spec.buy_price is not None
    assert spec.sell_price is not None
    market, periods = model.block(name), model.snapshots.periods(spec.net_metering.per)
    gain, month = (
        spec.buy_price - spec.sell_price,
        model.snapshots.time.local.month.to_numpy()[model.snapshots.position],
    )
    groups: list[Period] = []
    members = {}
    for period in periods:
        alike = _alike(model, period, np.column_stack([month[period.steps], gain[period.steps]]))
        members[period.label] = range(len(groups), len(groups) + len(alike))
        groups += alike

    market.net_metering = block = pyo.Block()
    describe(block, "definition")
    model.ledger.undroppable[f"{name}.net_metering"] = ": it defines a cost"
    block.netted = pyo.Var(range(len(groups)), within=pyo.NonNegativeReals)
    describe_account(block.netted, market.hyhub_part, "netted")
    block.exported = pyo.Constraint(
        range(len(groups)),
        rule=lambda b, n: b.netted[n] <= model.energy(market.sell, groups[n].steps, groups[n].counts),
    )
    rows = {
        one.label: pyo.quicksum(block.netted[n] for n in members[one.label])
        <= model.energy(market.buy, one.steps, one.counts)
        for one in periods
    }
    block.bought = pyo.Constraint(list(rows), rule=rows)
    return _billed(model, [(block.netted[n], gain[one.steps[0]], one) for n, one in enumerate(groups)])


def _alike(model: SiteModel, period: Period, traits: Floats) -> list[Period]:
    """Its parts, by equal rows of `traits`, which has one for each of its steps."""
    of_step = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
    group = of_step[np.searchsorted(period.steps, model.snapshots.place_steps[period.places])]
    parts = np.split(period.places[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group))[:-1])
    return [model.snapshots.period(period.label, places, period.share, period.occurrences) for places in parts]
