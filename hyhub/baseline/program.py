"""Business as usual as a transformation of the plan's program: no new investment, and market prices for purchases."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hyhub.cases.scenarios import RISK_GOAL
from hyhub.cases.schema import MARKET_PRICE, Case, Part
from hyhub.horizon import Floats, Indices
from hyhub.models.build import goals_of
from hyhub.models.finance import horizon_factor, running
from hyhub.models.matrix.linear import Linear, entries
from hyhub.models.matrix.program import ExclusiveColumns, Group, Program, joined
from hyhub.models.risk import TAIL
from hyhub.models.tags import part_tag


@dataclass(frozen=True)
class Unbuilt:
    """The plan's rows and columns keep their places."""

    program: Program
    absent: Indices
    """The columns of what is not there, all fixed to 0."""
    replaced: Indices
    """Those of them that are purchases for which a market price stands."""
    supplies: dict[str, Indices]
    """For each carrier with a market price, the columns of what is bought at it."""


def market_prices(case: Case, carrier: str) -> dict[str, Floats]:
    """What a kWh that is bought at the carrier's market price costs in year 1, by kind of cost."""
    price, emissions = case.carriers[carrier].market_price, case.market_emissions(carrier)
    assert price is not None
    return {MARKET_PRICE.name: price} | (
        {} if emissions is None else {"carbon": case.stage_of(carrier).economics.carbon_price * emissions}
    )


def market_price_costs(case: Case, carrier: str) -> dict[str, Floats]:
    """The same, levelled over the project."""
    prices = market_prices(case, carrier).items()
    return {kind: horizon_factor(case, running(case, carrier, kind)) * price for kind, price in prices}


def without_investment(program: Program, unserved: Mapping[str, Floats], shortfall: Mapping[str, Floats]) -> Unbuilt:
    """`unserved` and `shortfall` are the plan's, in kW by carrier. Under a market price they stay as they are."""
    case = program.case
    priced = [name for name in program.balances if case.carriers[name].market_price is not None]
    replaced = joined(flow_columns(program, carrier, "trade", "supply") for carrier in priced)
    program, absent = _at_existing_sizes(program)
    absent = np.concatenate([absent, replaced])
    goals = goals_of(case) if RISK_GOAL in program.measures else ["total_cost"]
    # A market price stands for the minimum bill too, which would otherwise swallow what exports earn.
    waived = {name for name, spec in case.markets().items() if spec.carrier in priced}
    floors = program.rows_where(lambda tag: tag.word == "minimum_bill" and tag.part and tag.part.name in waived)
    program = replace(program, lp=program.lp.without_rows(floors).held(absent, 0.0), goals=goals)
    program, supplies = _with_rules_on_absent_units(program, absent), {}
    for carrier in priced:
        supplies[carrier] = program.lp.width + np.arange(program.snapshots.count)
        program = _with_supply(_unserved_alike(program, carrier, unserved, shortfall), carrier)
        program = _without_resale(program, carrier, supplies[carrier])
    return Unbuilt(program, absent, replaced, supplies)


def flow_columns(program: Program, carrier: str, kind: str, role: str) -> Indices:
    wanted = carrier, kind, role
    return joined(one.columns for one in program.flows if (one.port.carrier, one.port.kind, one.port.role) == wanted)


def _at_existing_sizes(program: Program) -> tuple[Program, Indices]:
    """Also returns the columns of the units, stores and sources that have no size left."""
    lp, markets, absent = program.lp, program.case.markets(), set()
    for name, spec in program.case.sized().items():
        if spec.lives() and name in program.sizes:
            existing, column = spec.size.existing, np.array([program.sizes[name]])
            lp = lp.bounded(column, lower=existing, upper=None if name in markets else existing)
            if not existing and name not in markets:
                absent.add(name)
    columns = [store.level for store in program.stores if store.name in absent]
    stores = {store.name for store in program.stores}
    columns += [
        flow.columns
        for flow in program.flows
        if flow.port.unit in absent and (flow.in_merit_order or flow.port.unit in stores)
    ]
    for unit in (unit for unit in program.units if unit.owner in absent):
        columns += [*unit.flows.values(), unit.load, unit.switches, unit.starts]
    return replace(program, lp=lp), joined(columns)


def _with_rules_on_absent_units(program: Program, absent: Indices) -> Program:
    """A unit that is not there is never on, so a rule for when it is off holds outright."""
    for rows in program.if_rules:
        if rows.when == 0 and rows.switches[0] in absent:
            group = Group(rows.tag, program.lp.height, rows.keys, by_step=True)
            lp = program.lp.with_rows(rows.matrix, upper=rows.limit)
            program = replace(program, lp=lp, row_groups=[*program.row_groups, group])
    return program


def _unserved_alike(
    program: Program, carrier: str, unserved: Mapping[str, Floats], shortfall: Mapping[str, Floats]
) -> Program:
    lp, rows = program.lp, program.balances[carrier]
    if carrier in unserved:
        lp = lp.held(flow_columns(program, carrier, "unserved", "supply"), unserved[carrier])
    spared = np.zeros(lp.height)
    spared[rows] = shortfall.get(carrier, 0.0)
    return replace(program, lp=replace(lp, row_lower=lp.row_lower - spared, row_upper=lp.row_upper - spared))


def _with_supply(program: Program, carrier: str) -> Program:
    snapshots, first = program.snapshots, program.lp.width
    prices = (list(market_price_costs(case, carrier).values()) for case in program.case.scenario_cases)
    per_kwh = np.concatenate([np.sum(by_kind, axis=0) for by_kind in prices])
    columns, lp = first + np.arange(snapshots.count), program.lp.with_slack(program.balances[carrier], 1.0)
    cost = Linear.of_columns(columns, snapshots.energies(per_kwh * snapshots.probability))
    measures = program.measures | {"total_cost": program.measures["total_cost"] + cost}
    if (risk := program.case.risk) and RISK_GOAL in measures:
        # Each scenario's purchases join its own costs, on the left of `cost <= threshold + excess`.
        tail = program.rows(TAIL.name)[snapshots.scenario]
        costs = np.where(np.isfinite(lp.row_upper[tail]), 1, -1) * snapshots.energies(per_kwh)
        lp = replace(lp, matrix=lp.matrix + entries(lp.matrix.shape, (tail, columns, costs)))
        measures[RISK_GOAL] += cost * (1 - risk.weight)
    group = Group(part_tag(Part(carrier), "bought_in", "physics"), first, list(range(snapshots.count)), by_step=True)
    return replace(program, lp=lp, measures=measures, column_groups=[*program.column_groups, group])


def _without_resale(program: Program, carrier: str, supply: Indices) -> Program:
    """What is bought at the market price is used on the site: it is not sold or vented, now or through a store."""
    lp, steps = program.lp, np.arange(len(supply))
    sold, vented = (flow_columns(program, carrier, kind, "take") for kind in ("trade", "curtailment"))
    if not len(leaving := np.concatenate([sold, vented])):
        return program
    terms = lp.matrix[program.balances[carrier]].tocoo()
    row, column = terms.row.astype(np.intp), terms.col.astype(np.intp)
    from_outside = np.isin(column, np.concatenate([supply, flow_columns(program, carrier, "unserved", "supply")]))
    used = from_outside | ((terms.data < 0) & ~np.isin(column, leaving))
    within_use = entries((len(steps), lp.width), (row[used], column[used], terms.data[used]))
    lp = lp.with_rows(within_use, upper=np.maximum(lp.row_upper[program.balances[carrier]], 0))
    tag = part_tag(Part(carrier), "no_resale", "limit")
    groups = [Group(tag, program.lp.height, steps.tolist(), by_step=True)]
    discharge = flow_columns(program, carrier, "storage", "supply")
    if len(sold) and lp.upper[discharge].any():
        made = (terms.data > 0) & ~from_outside & ~np.isin(column, discharge)
        counted = made | np.isin(column, sold)
        groups.append(Group(tag, lp.height, list(program.snapshots.names) or [None], by_step=False))
        net_sales = (
            program.snapshots.scenario[row[counted]],
            column[counted],
            -(terms.data * program.snapshots.occurrences[row])[counted],
        )
        lp = lp.with_rows(entries((len(program.snapshots.scenarios), lp.width), net_sales), upper=0.0)
    exclusions = [*program.exclusions, *_one_way(program, sold, supply)]
    return replace(program, lp=lp, row_groups=[*program.row_groups, *groups], exclusions=exclusions)


def _one_way(program: Program, sold: Indices, supply: Indices) -> list[ExclusiveColumns]:
    """A market that can't buy and sell at once still can't, where that would pay."""
    cost = program.measures["total_cost"].padded(program.lp.width)
    return [
        replace(exclusion, columns=np.column_stack([flow, supply]), harmless=False)
        for exclusion in program.exclusions
        for flow in exclusion.columns.T
        if flow[0] in sold and np.any(cost[flow] + cost[supply] < 0)
    ]
