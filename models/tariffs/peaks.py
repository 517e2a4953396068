"""Demand charges: each period's peak, the peak that is billed, and its price."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from hyhub.cases.blocks import edges_of
from hyhub.cases.components import DemandCharge
from hyhub.horizon import Horizon, Per, Period
from hyhub.models.ledger import BillItem, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.tariffs.items import (
    accounts,
    billed_periods,
    counted_steps,
    in_scenarios,
    in_season,
    scenario_of,
    split_in_blocks,
)

_WHOLE = 1 - 1e-9


@dataclass(frozen=True)
class Peaks:
    """By the label of each period that is billed."""

    periods: list[Period]
    unpaid: Variable
    """The billed peak, less what is `paid` for already."""
    paid: dict[str, float]

    def billed(self, label: str) -> Expression:
        return self.unpaid[label] + self.paid.get(label, 0.0)


def billed_peaks(model: SiteModel, name: str, word: str, charge: DemandCharge, *, bounded: bool) -> Peaks:
    """Under the constraint `NAME.WORD`. If `bounded`, a limit on them follows from any on the purchases."""
    block, snapshots, suffix = model.block(name), model.snapshots, word.removeprefix("demand_charge")
    counts = counted_steps(model, charge)
    periods = snapshots.periods(charge.per, merged=not (charge.ratchet or charge.peak_so_far is not None))
    due = billed_periods(model, charge, periods)
    under_way = [period.label for period in periods[:: len(periods) // len(snapshots.scenarios)]]
    paid = {} if charge.peak_so_far is None else dict.fromkeys(under_way, charge.peak_so_far)
    peak = pyo.Var([period.label for period in periods], bounds=lambda _, label: (paid.get(label, 0.0), None))
    block.add_component(f"peak{suffix}", peak)
    model.ledger.epigraph_variables.append(peak)

    earlier = _ratcheted_by(model, charge, periods)
    needed = {label for period in due for label in (period.label, *earlier[period.label])}
    metered: dict[str, list[int]] = {
        one.label: one.steps[counts[one.steps]].tolist() if one.label in needed else [] for one in periods
    }
    rows = sorted((t, label) for label, steps in metered.items() for t in steps)
    is_by_step = len(dict(rows)) == len(rows)  # a typical step may lie in several periods
    limits = {t if is_by_step else f"{t} in {label}": block.buy[t] <= peak[label] for t, label in rows}
    highest = pyo.Constraint(list(limits), rule=limits)
    highest.by_step = is_by_step
    block.add_component(word, highest)
    describe(highest, "definition")

    unpaid = peak
    if charge.minimum or charge.ratchet or paid:
        floors = [(one.label, peak[one.label]) for one in due]
        share = charge.ratchet.share if charge.ratchet else 0.0
        floors += [(one.label, share * peak[other]) for one in due for other in earlier[one.label]]
        unpaid = _adjusted_peaks(model, name, f"billed_peak{suffix}", list(peak), floors, charge.minimum, paid)
    if bounded:
        # No linear row says that a variable is at most a maximum, but a sum is never below it.
        sums = {
            label: pyo.quicksum(block.buy[t] for t in steps) + paid.get(label, 0.0) for label, steps in metered.items()
        }
        ceilings = [peak[label] <= sums[label] for label in metered if label in needed]
        for label in (one.label for one in due if unpaid is not peak):
            others = pyo.quicksum(peak[other] for other in earlier[label] if other != label)
            ceilings.append(unpaid[label] <= peak[label] + others + charge.minimum)
        accounts(model, name, f"peak_limit{suffix}").rows = pyo.Constraint(
            range(len(ceilings)), rule=dict(enumerate(ceilings))
        )
    return Peaks(due, unpaid, paid)


def demand_items(model: SiteModel, name: str, word: str, peaks: Peaks) -> list[BillItem]:
    charges = [market.demand_charges()[word] for market in in_scenarios(model, name)]
    line, blocks = word.replace("_", " ").capitalize(), charges[0].blocks
    prices = np.array([[one.price + block.price for block in one.blocks or ()] or [one.price] for one in charges])
    kw = [[peaks.unpaid[period.label]] for period in peaks.periods]
    if blocks and kw:
        paid = np.array([[peaks.paid.get(period.label, 0.0)] for period in peaks.periods])
        edges, own_word = np.maximum(edges_of(blocks, 0.0) - paid, 0), word.replace("charge", "blocks")
        kw = split_in_blocks(model, name, own_word, [own for [own] in kw], edges, prices)
    return [
        BillItem(
            f"{line}, block {k + 1}" if blocks else line,
            "kW",
            variable,
            prices[scenario_of(model, period), k] * (1.0 if period.label in peaks.paid else period.share),
            period,
            period.places,
        )
        for period, own in zip(peaks.periods, kw, strict=True)
        for k, variable in enumerate(own)
    ]


def _adjusted_peaks(
    model: SiteModel,
    name: str,
    word: str,
    labels: list[str],
    floors: list[tuple[str, Expression]],
    minimum: float,
    paid: dict[str, float],
) -> Variable:
    """The most of a period's floors and the minimum, less what is paid for already."""
    block = model.block(name)
    billed = pyo.Var(labels, bounds=lambda _, label: (max(minimum - paid.get(label, 0.0), 0.0), None))
    block.add_component(f"{word}_kw", billed)
    model.ledger.epigraph_variables.append(billed)
    rows = [billed[label] + paid.get(label, 0.0) >= floor for label, floor in floors]
    block.add_component(word, pyo.Constraint(range(len(rows)), rule=lambda _, n: rows[n]))
    describe(block.component(word), "definition")
    model.ledger.undroppable[f"{name}.{word}"] = ": it defines a cost"
    return billed


def _ratcheted_by(model: SiteModel, charge: DemandCharge, periods: list[Period]) -> dict[str, list[str]]:
    """For each period, those whose peaks may raise its billed one."""
    earlier: dict[str, list[str]] = {period.label: [] for period in periods}
    if ratchet := charge.ratchet:
        counts = in_season(model, ratchet.months, periods)
        pairs = [pair for pair in _look_back(model.snapshots.time, charge.per, ratchet.periods) if counts[pair[1]]]
        for first in range(0, len(periods), len(periods) // len(model.snapshots.scenarios)):
            for own, other in pairs:
                earlier[periods[first + own].label].append(periods[first + other].label)
    return earlier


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
