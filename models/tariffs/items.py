"""What the parts of a tariff share: their periods, and the items that they put on a bill."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import DemandCharge, Market, Tiers
from hyhub.cases.components.tariff import in_months
from hyhub.cases.rules.language import matching_steps
from hyhub.horizon import Flags, Floats, Horizon, Per, Period
from hyhub.models.ledger import Amount, BillItem, Block, Expression, Variable
from hyhub.models.segments import add_segments
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe_account


def cost_of(model: SiteModel, items: list[BillItem]) -> Amount:
    """Enter the items in the ledger, and return their cost over the horizon."""
    model.ledger.bill_items += items
    terms = ((one.period.steps[0], float(one.price * one.period.occurrences) * one.variable) for one in items)
    return model.sum_by_scenario(terms)


def cost_by_period(model: SiteModel, items: Iterable[BillItem], periods: Sequence[Period]) -> list[Expression]:
    """In one occurrence of each. An item that reaches over several is shared among them by its hours."""
    weights, number = model.snapshots.place_weights, np.empty(len(model.snapshots.place_steps), dtype=np.intp)
    for n, period in enumerate(periods):
        number[period.places] = n
    terms: list[list[Expression]] = [[] for _ in periods]
    for item in items:
        hours = np.bincount(number[item.period.places], weights[item.period.places])
        for n in np.flatnonzero(hours).tolist():
            times = hours[n] / hours.sum() * item.period.occurrences / periods[n].occurrences
            terms[n].append(float(times * item.price) * item.variable)
    return [pyo.quicksum(own) for own in terms]


def energy_cost(model: SiteModel, flow: Variable, price: Floats, period: Period) -> Expression:
    return model.energy(flow, period.steps, period.counts * price[period.steps])


def period_counts(time: Horizon, per: Per) -> Floats:
    """How much of a period each place is. Those of a whole period add up to 1."""
    counts = np.zeros(len(time.place_steps))
    for period in time.periods(per):
        weights = time.place_weights[period.places]
        counts[period.places] = period.share * period.occurrences * weights / weights.sum()
    return counts


def total_in(period: Period, by_place: Floats) -> float:
    """Over one occurrence, of an amount at each place of one scenario."""
    return float(by_place[period.places % len(by_place)].sum() / period.occurrences)


def counted_steps(model: SiteModel, part: DemandCharge | Tiers) -> Flags:
    return matching_steps(part.when, model.snapshots.time)[model.snapshots.position]


def in_season(model: SiteModel, months: Sequence[int] | None, periods: Sequence[Period]) -> list[bool]:
    flags = in_months(months, model.snapshots.time)
    return [bool(flags[period.places[0] % len(flags)]) for period in periods]


def billed_periods(model: SiteModel, part: DemandCharge | Tiers, periods: Sequence[Period]) -> list[Period]:
    counts, seasons = counted_steps(model, part), in_season(model, part.months, periods)
    return [one for one, is_due in zip(periods, seasons, strict=True) if is_due and counts[one.steps].any()]


def scenario_of(model: SiteModel, period: Period) -> int:
    return int(model.snapshots.scenario[period.steps[0]])


def in_scenarios(model: SiteModel, name: str) -> list[Market]:
    """The market as each scenario has it."""
    return [case.markets()[name] for case in model.case.scenario_cases]


def accounts(model: SiteModel, name: str, word: str) -> Block:
    """A block under the name `NAME.WORD`, whose variables and constraints only work out a cost."""
    owner, block = model.block(name), pyo.Block()
    owner.add_component(word, block)
    describe_account(block, owner.hyhub_part, word)
    model.ledger.undroppable[f"{name}.{word}"] = ": it defines a cost"
    return block


def split_in_blocks(
    model: SiteModel, name: str, word: str, amounts: list[Expression], edges: Floats, prices: Floats
) -> list[list[Variable]]:
    """As `add_segments`, for amounts that may hold a peak: the blocks must not keep it from being minimised."""
    filled = add_segments(model, name, word, amounts, edges, prices)
    describe_account(model.block(name).component(word), model.block(name).hyhub_part, word)
    return filled
