"""Scenarios and rolling operation in words, for the terminal and the page alike."""

from collections.abc import Iterator

from hyhub.cases.scenarios import RISK_GOAL
from hyhub.reporting.money_text import Rows, cost_units
from hyhub.results.display import money_format, number, percent, rounded, span
from hyhub.results.record import Record


def scenario_cells(result: Record) -> tuple[list[str], Rows]:
    """A row for each scenario, and one for the expected values."""
    case, each = result.case, [result.summary["scenarios"][name] for name in result.scenarios]
    columns = {f"Cost, {case.currency}": [own["total_cost"] for own in each]}
    if any(own["emissions"] for own in each):
        columns["Emissions, kg"] = [own["emissions"] for own in each]
    for carrier in each[0]["unserved"] if each else ():
        factor, unit = case.carriers[carrier].display("energy")
        columns[f"Unserved {carrier}, {unit}"] = [factor * own["unserved"][carrier] for own in each]
    cells = {title: [*map(money_format(own), [*own, float(case.weights @ own)])] for title, own in columns.items()}
    for carrier in (
        name
        for name in result.summary["unit_costs"]["closed"]
        if result.summary["unit_cost_parts"].get(name, case.sites) and not (case.sites and name in case.carriers)
    ):
        factor, unit = cost_units(case, carrier)[0]
        prices = (own["unit_costs"]["closed"].get(carrier) for own in (*each, result.summary))
        cells[f"{carrier}, {unit}"] = [number(price and factor * price, 3) for price in prices]
    labels = [*zip(result.scenarios, map(percent, case.weights), strict=False), ("Expected", "")]
    rows = [[*label, *values] for label, *values in zip(labels, *cells.values(), strict=True)]
    return ["Scenario", "Probability", *cells], rows


def on_scenarios(result: Record) -> Iterator[str]:
    case, currency = result.case, result.case.currency
    if case.risk and (risk := result.summary.get("risk")):
        yield (
            f"The worst {percent(case.risk.tail)} of the futures cost {rounded(risk['cvar'])} {currency} on average "
            f"(CVaR). At a weight of {percent(case.risk.weight)} on them, the risk-weighted cost is "
            f"{rounded(risk[RISK_GOAL])} {currency}."
        )
    if not (found := result.summary.get("value_of_information")):
        return
    if found["value_of_scenarios"] is not None:
        yield (
            f"Sized for '{found['likeliest']}' alone, the plant would cost {rounded(found['cost_with_its_sizes'])} "
            f"{currency} over all scenarios. Planning for all of them saves {rounded(found['value_of_scenarios'])} "
            f"{currency}."
        )
    if found["value_of_foresight"] is not None:
        yield (
            f"Sized for whichever scenario comes, it would cost {rounded(found['cost_with_foresight'])} {currency}. "
            f"Perfect information is worth {rounded(found['value_of_foresight'])} {currency} (EVPI)."
        )
    yield from found["missing"]
    if found["within"] >= 1e-5 * abs(result.total_cost) + 0.005:
        yield f"Each of these costs is proven within {rounded(found['within'])} {currency} of its optimum."


def on_rolling(result: Record) -> Iterator[str]:
    if not (found := result.summary["details"].get("rolling")) or not found["hours_rolled"]:
        return
    forecast = "a perfect forecast" if found["forecast"] == "perfect" else "the day before as its forecast"
    yield (
        f"A controller plans {span(found['window_hours'])} ahead every {span(found['every_hours'])}, with {forecast}. "
        + ("Its stores follow the long-term plan." if found["end_value"] == "plan" else "What it stores has no value.")
    )
    goal = result.summary["objective"]
    unit = {"emissions": " kg", "objective": ""}.get(goal, f" {result.case.currency}")
    known = f"With the whole horizon known, {'the cost' if goal == 'total_cost' else 'the objective'} would be"
    if (worth := found["value_of_foresight"]) is None:
        yield f"{known} {rounded(found['with_foresight'])}{unit}, and no limit would be missed."
    elif worth > 0:
        yield f"{known} {rounded(found['with_foresight'])}{unit}, so foresight is worth {rounded(worth)}{unit}."
    else:
        yield f"{known} no lower, within the gap of the long-term plan."
    if below := found["windows_below_plan"]:
        yield f"{below:,} of {found['windows']:,} windows could not reach the plan's states of charge."
