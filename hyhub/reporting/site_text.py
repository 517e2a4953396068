"""Sites, links and the value of cooperation as rows of text, for the terminal and the page alike."""

from collections.abc import Iterator

from hyhub.cases.names import short
from hyhub.index.flows import NO_POWER
from hyhub.reporting.money_text import Rows, cost_units, with_acronym
from hyhub.results.display import money_format, number, rounded, size_unit
from hyhub.results.record import Record


def site_cells(result: Record) -> tuple[list[str], Rows]:
    """What each site pays for its own equipment and markets. Links and outer costs are shared."""
    case, sites = result.case, result.summary.get("sites", {})
    costs = {name: own["total_cost"] for name, own in sites.items()}
    shown, shared = money_format([*costs.values(), result.total_cost]), result.total_cost - sum(costs.values())
    carriers = [name for name in result.summary["unit_costs"]["closed"] if name not in case.carriers]
    units = {name: cost_units(case, name)[0] for name in carriers}

    def levelised(prices: dict[str, float]) -> list[str]:
        return [number(prices[name] * factor, 3) if name in prices else "–" for name, (factor, _) in units.items()]

    rows = [
        [name, shown(costs[name]), number(own["emissions"]), *levelised(own["unit_costs"]["closed"])]
        for name, own in sites.items()
    ]
    rows += (
        [["Links and shared costs", shown(shared), "", *[""] * len(units)]] if sites and abs(shared) >= 0.005 else []
    )
    total = [
        "All",
        shown(result.total_cost),
        number(result.emissions),
        *levelised(result.summary["unit_costs"]["closed"]),
    ]
    header = [
        "Site",
        f"Own cost, {case.currency}",
        "Emissions, kg",
        *(f"{with_acronym(name)}, {unit}" for name, (_, unit) in units.items()),
    ]
    return header, [*rows, total] if sites else []


def yearly_flows(result: Record, link: str) -> tuple[dict[str, float], str]:
    """What enters it in a year, by direction, in the unit that follows."""
    case, spec = result.case, result.case.site_links()[link]
    factor, unit = case.carriers[spec.carrier].display("energy")
    kwh = {flow.name: flow.energy * (flow.power.max() > NO_POWER) for flow in result.flows if flow.unit == link}
    amounts = {word: factor * kwh.get(f"{link}.{word}", 0.0) / case.time.years for word in ("forward", "backward")}
    if unit in ("kWh", "kg") and max(amounts.values()) >= 20_000:
        return {word: amount / 1000 for word, amount in amounts.items()}, "MWh" if unit == "kWh" else "t"
    return amounts, unit


def link_size(result: Record, link: str) -> str:
    factor, unit = size_unit(result.case, result.case.site_links()[link])
    return f"{number(factor * result.summary['sizes'][link], 3)} {unit}"


def link_cells(result: Record) -> tuple[list[str], Rows]:
    rows = []
    for name, link in result.case.site_links().items():
        amounts, unit = yearly_flows(result, name)
        flows = (
            f"{number(amount, 3)} {unit}" if word in link.directions() else "–" for word, amount in amounts.items()
        )
        rows.append([name, short(link.carrier), *link.ends, link_size(result, name), *flows])
    return ["Link", "Carrier", "From", "To", "Size", "Forward, a year", "Backward, a year"], rows


def exchange_cells(result: Record, site: str) -> tuple[list[str], Rows]:
    rows = []
    for carrier, amounts in result.summary["sites"][site]["exchanges"].items():
        factor, unit = result.case.carriers[f"{site}.{carrier}"].display("energy")
        rows.append([carrier, unit, *(number(factor * kwh, 3) for kwh in amounts.values())])
    return ["Over links", "Unit", "Imported", "Exported"], rows


def cooperation_cells(result: Record) -> tuple[list[str], Rows]:
    found = result.summary.get("cooperation", {})
    labels = {"alone": "Alone", "shares": "Shapley's share", "equal_shares": "With an equal saving (Nash)"}
    columns = {label: found[key] for key, label in labels.items() if found.get(key)}
    shown = money_format(cost for own in columns.values() for cost in own.values())
    rows = [
        [site, *("–" if own[site] is None else shown(own[site]) for own in columns.values())]
        for site in found.get("alone", ())
    ]
    return [f"Cost, {result.case.currency}", *columns], rows


def on_cooperation(result: Record) -> Iterator[str]:
    if not (found := result.summary.get("cooperation")):
        return
    currency = result.case.currency
    if found["saving"] is not None:
        yield f"Together the sites save {rounded(found['saving'])} {currency} against each one alone."
    yield from found["missing"]
    if found["within"] >= 1e-5 * abs(result.total_cost) + 0.005:
        yield f"Each of these costs is proven within {rounded(found['within'])} {currency} of its optimum."
