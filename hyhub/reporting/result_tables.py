"""The tables on the page of one result."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from hyhub.cases.names import scope_of
from hyhub.cases.pathway import joint
from hyhub.horizon import NO_STEP
from hyhub.index.costs import Running
from hyhub.index.flows import NO_POWER
from hyhub.models.finance import level_factor
from hyhub.reporting import invoice, money_text
from hyhub.reporting.page import Table
from hyhub.reporting.schedule_figures import goal_unit, shown_prices
from hyhub.reporting.statement_text import statement_cells
from hyhub.reporting.style import colours, is_carrier_alone
from hyhub.results.binding import SHADOW_PRICES
from hyhub.results.display import money, money_format, number, percent, size_remark, size_unit, span, variable_rows
from hyhub.results.record import CALENDAR_LEVELS, Record

_KINDS = {
    "fixed_charge": "Fixed charge",
    "minimum_bill": "Minimum bill",
    "fixed_om": "Fixed O&M",
    "demand_charge": "Demand charge",
    "variable": "Variable O&M",
    "start": "Start-up",
}
_LIMITS = {"size.max": "largest size", "size.min": "smallest size"}


def sizes(result: Record) -> Table:
    """Every size, also of what exists, costs nothing or was not chosen."""
    case, rows = result.case, []
    published = case.published.sizes if case.published else {}
    for name, spec in case.sized().items():
        (factor, unit), size = size_unit(case, spec), result.summary["sizes"][name]
        beside = [number(published[name] * factor) if name in published else "–"] if published else []
        rows.append([name, number(size * factor), unit, *beside, size_remark(case, spec, size)])
    header = ["Component", "Size", "Unit", *["Published size"] * bool(published), ""]
    return Table(header, rows, "All sizes", left=(0, 2, len(header) - 1), colours=colours(case))


def business_tables(result: Record) -> Iterator[Table]:
    figures, currency = result.summary["business_case"], result.case.currency
    sides = {"This plan": figures["plan"], "Business as usual": figures["business_as_usual"] or {}}
    labels = {
        "investment": f"Investment, {currency}",
        "running_cost": f"Running costs in year 1, {currency}",
        "yearly_cost": f"Equivalent annual cost, {currency}",
        "net_present_cost": f"Net present cost, {currency}",
        "emissions": "Emissions, kg of CO2 a year",
    }
    labels = {key: label for key, label in labels.items() if key in figures["plan"]}
    pairs = {label: [side[key] for side in sides.values()] for key, label in labels.items()}
    rows = [
        [label, *("–" if one is None else money_format(pair)(one) for one in pair)] for label, pair in pairs.items()
    ]
    yield Table(["", *sides], rows)
    flows = figures["cash_flows"]
    header = [name.replace("_", " ").capitalize() for name in flows[0]]
    money = money_format(row["net"] for row in flows)
    rows = [[number(row["year"]), *map(money, list(row.values())[1:])] for row in flows]
    yield Table(header, rows, f"Cash flows by year, {currency}", folded=True)
    yield Table(
        *statement_cells(result), f"The project's statement by year, {currency}", folded=not result.case.economics.debt
    )
    rows = [
        [asset["name"], side, money(asset["outlay"]), number(asset["life"], 3)]
        for side, accounts in sides.items()
        for asset in accounts["assets"]
    ]
    header = ["Equipment", "In", f"Investment, {currency}", "Life with wear, years"]
    yield Table(header, rows, "Equipment and its life", left=(0, 1), folded=True)


def costs(result: Record) -> Table:
    amounts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    items = [item for item in result.costs.to_numpy().tolist() if abs(item[3]) >= 0.005]
    kinds = list(dict.fromkeys(kind for _, kind, _, _ in items))
    money = money_format([result.total_cost, *result.costs["cost"]])
    for owner, kind, _, cost in items:
        amounts[owner][kind] += cost
    rows = [
        [owner, *(money(by_kind[kind]) if kind in by_kind else "" for kind in kinds), money(sum(by_kind.values()))]
        for owner, by_kind in amounts.items()
    ]
    totals = (sum(by_kind.get(kind, 0.0) for by_kind in amounts.values()) for kind in kinds)
    rows.append(["Total", *map(money, totals), money(result.total_cost)])
    header = ["Component", *(_KINDS.get(kind, kind.capitalize()) for kind in kinds), "Total"]
    caption = f"Costs over {span(result.case.time.hours)}, {result.case.currency}"
    palette = {name: colour for name, colour in colours(result.case).items() if not is_carrier_alone(result.case, name)}
    return Table(header, rows, caption, total=True, colours=palette)


def unit_costs(result: Record) -> Table:
    case = result.case
    market = {
        name: level_factor(case.economics, Running(carrier.escalation)) * case.time.mean(carrier.market_price)
        for name, carrier in case.carriers.items()
        if carrier.market_price is not None and not case.stages
    }
    beside = {"Mean market price": market} if market else {}
    return Table(*money_text.levelised_costs(result, beside, 3), "Levelised costs", left=(0, 1))


def unit_cost_parts(result: Record, site: str = "") -> Iterator[Table]:
    """Each levelised cost, by component and kind."""
    case = result.case
    if "unit_cost_items" not in result.summary and (table := money_text.levelised_by_component(result))[1]:
        yield Table(*table, "What makes up the levelised costs")
    for carrier, parts in result.summary.get("unit_cost_items", {}).items():
        factor, unit = money_text.cost_units(case, carrier)[0]
        kinds = list(dict.fromkeys(kind for by_kind in parts.values() for kind in by_kind))
        totals = {kind: sum(by_kind.get(kind, 0.0) for by_kind in parts.values()) for kind in kinds}
        largest = factor * max([1e-6, *map(abs, totals.values()), abs(sum(totals.values()))])
        decimals = max(3 - math.floor(math.log10(largest)), 0)
        rows = [
            [
                owner,
                *(f"{factor * own[kind]:z.{decimals}f}" if kind in own else "" for kind in kinds),
                f"{factor * sum(own.values()):z.{decimals}f}",
            ]
            for owner, own in [*parts.items(), ("Total", totals)]
        ]
        if parts and scope_of(carrier) == site:
            header = ["Component", *(_KINDS.get(kind, kind.capitalize()) for kind in kinds), "Total"]
            yield Table(header, rows, f"What makes up the levelised cost of {carrier}, {unit}", total=True)


def monthly_bills(result: Record) -> Iterator[Table]:
    header, rows = money_text.monthly_bills(result, exact=False)
    caption = f"Energy bills at the prices of year 1, {result.case.currency}: all that the markets charge, less sales"
    yield Table(header, rows, caption, total=len(rows) > 1)
    yield from (Table(*cells, title, total=len(cells[1]) > 1) for title, cells in invoice.invoices(result))
    yield from (Table(*cells, title, left=(0, 1), folded=True) for title, cells in invoice.line_tables(result))


def running(result: Record) -> Table:
    time, rows = result.case.time, []
    for unit in dict.fromkeys(flow.unit for flow in result.flows):
        if f"{unit}.on" in result.dispatch:
            on = np.round(result.dispatch[f"{unit}.on"].to_numpy())
            old = np.round(np.asarray(result.dispatch.get(f"{unit}.existing_on", 0 * on)))
            counts = np.array([on - old, old])
            before = counts[:, :1] if getattr(result.case.parts().get(unit), "initially_on", False) else 0
            rises = counts - np.where(time.previous == NO_STEP, before, counts[:, time.previous])
            starts = np.maximum(rises, 0).sum(axis=0) @ time.occurrences
            rows.append([unit, number(time.energy(on > 0)), _capacity_factor(result, unit), f"{starts:,.0f}"])
        elif {f"{unit}.output", f"{unit}.curtailed"} <= set(result.dispatch):
            hours = time.energy(result.dispatch[f"{unit}.output"].to_numpy() > NO_POWER)
            rows.append([unit, number(hours), _capacity_factor(result, unit), "–"])
    rows = [row for row in rows if row[1] != "0"]
    return Table(["Unit", "Operating hours", "Capacity factor", "Starts"], rows, colours=colours(result.case))


def demand_response(result: Record) -> Table:
    case, rows = result.case, []
    for flow in (flow for flow in result.flows if flow.kind == "demand" and f"{flow.unit}.profile" in result.dispatch):
        words, nothing = ("profile", "delayed", "advanced", "curtailed"), np.zeros(case.time.steps)
        powers = [np.asarray(result.dispatch.get(f"{flow.unit}.{word}", nothing)) for word in words]
        factor, unit = case.carriers[flow.carrier].display("energy")
        amounts = (number(factor * case.time.energy(power), 3) for power in powers)
        peaks = (number(factor * power.max(), 3) for power in (powers[0], flow.power))
        rows.append(
            [flow.unit, unit, *amounts, f"{' → '.join(peaks)} {case.carriers[flow.carrier].display('power')[1]}"]
        )
    return Table(["Demand", "Unit", "Profile", "Delayed", "Advanced", "Curtailed", "Peak"], rows, left=(0, 1))


def _capacity_factor(result: Record, unit: str) -> str:
    """The mean rated flow over the size."""
    spec, sizes = result.case.parts().get(unit), result.summary["sizes"]
    size = (
        sizes.get(unit) or getattr(spec, "rating", 0.0) * sizes.get(result.case.part(unit).component, 0.0)
        if spec
        else 0
    )
    flow = result.dispatch.get(f"{unit}.{getattr(spec, 'rated_name', 'output')}")
    is_power = getattr(spec, "size_label", "") == "kW"
    return percent(result.case.time.mean(flow.to_numpy()) / size, 2) if flow is not None and size and is_power else "–"


def marginal_prices(result: Record) -> Table:
    rows = []
    for carrier, (price, unit) in shown_prices(result).items():
        if (used := price[~np.isnan(price)]).size:
            rows.append([carrier, unit, *(number(float(how(used)), 3) for how in (np.min, np.median, np.mean, np.max))])
    header = ["Carrier", "Unit", "Lowest", "Median", "Mean", "Highest"]
    return Table(header, rows, "In the steps in which the carrier flows", left=(0, 1))


def _saves(result: Record) -> str:
    return f"Shadow price: a unit more saves, {goal_unit(result)} over {span(result.case.time.hours)}"


def limits(result: Record) -> Table:
    case = joint(result.case)
    rows, sized = [], case.sized()
    for limit in result.summary["limits"]:
        factor, unit = size_unit(case, sized[limit["name"]]) if limit["name"] in sized else (1.0, "")
        worth = "–" if limit["worth"] is None else f"{number(limit['worth'] / factor, 3)} per {unit}"
        rows.append([limit["name"], _LIMITS[limit["limit"]], f"{number(limit['value'] * factor)} {unit}", worth])
    header = ["Component", "Limit", "At", _saves(result)]
    return Table(header, rows, "Sizes at a limit", left=(0, 1), colours=colours(result.case))


def rules(result: Record) -> Table:
    def row(rule: dict[str, Any], written: str) -> list[str]:
        return [rule["name"], written, money_text.where_it_binds(rule), number(rule["slack"]), money_text.saving(rule)]

    stated = joint(result.case).rules
    rows = [row(rule, stated[rule["name"]].statement) for rule in result.summary["rules"]]
    rows += [row(rule, "added in Python") for rule in result.summary.get("python_constraints", [])]
    return Table(["Rule", "Requires", "Binds", "Slack", _saves(result)], rows, "Rules", left=(0, 1, 2))


def variables(result: Record) -> Table:
    return Table(["Variable", "Per", "Value"], variable_rows(result), "Your variables", left=(0, 1))


def broken(result: Record) -> Table:
    breaches = result.simulation.get("broken", {})
    rows = [[name, f"{breach['times']:,}", number(breach["worst"])] for name, breach in breaches.items()]
    return Table(["Constraint", "Times", "By up to"], rows, "Broken by the simulation")


def levels(result: Record) -> Table:
    rows = [
        [
            level["name"],
            goal_unit(result, level["name"]),
            money(level["cost"]),
            "–" if level["bound"] is None else money(level["bound"]),
            percent(level["gap"], 2),
        ]
        for level in result.summary["levels"]
    ]
    return Table(["Goal", "Unit", "Reached", "Bound", "Gap"], rows, "Goals, in turn", left=(0, 1))


def route(result: Record) -> Table:
    # In an earlier result, a key of that name could only be an extension's own.
    steps = result.summary["details"].get("route", []) if "bound_checked" in result.summary else []
    rows = [
        [
            step["step"],
            step["goal"],
            step["solver"],
            f"{step['seconds']:.1f}",
            *("–" if step[key] is None else money(step[key]) for key in ("best", "bound")),
        ]
        for step in steps
    ]
    header = ["Step", "Goal", "Solver", "Seconds", "Best", "Bound"]
    return Table(header, rows, "The steps of the solve", left=(0, 1, 2), folded=True)


def of_strategy(result: Record) -> Iterator[Table]:
    """The strategy's own tables, but for a search's history, which is drawn."""
    for name, table in result.tables.items():
        if name not in ("history", SHADOW_PRICES, CALENDAR_LEVELS):
            rows = [[_cell(value) for value in row] for row in table.itertuples(index=False)]
            yield Table(list(map(str, table.columns)), rows, f"{name}.csv", folded=True)


def _cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else ""
    return number(value) if isinstance(value, float) else str(value)
