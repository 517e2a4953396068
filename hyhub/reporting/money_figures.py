"""Figures of what one result costs and earns, and of how it was found."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hyhub.cases.names import scope_of
from hyhub.reporting import marks
from hyhub.reporting.money_text import cost_units, with_acronym
from hyhub.reporting.schedule_figures import KEY_WIDTH, goal_unit
from hyhub.reporting.style import (
    GREY,
    INK,
    KEY_LINE,
    PALETTE,
    add_key,
    colours,
    is_carrier_alone,
    new_figure,
    set_title,
    shortened,
)
from hyhub.results.display import number, percent, rounded, span
from hyhub.results.record import Record


def costs(result: Record) -> Figure | None:
    """A bar for each subsystem, split by component. Earnings run to the left."""
    subsystems, palette = list(result.summary["subsystem_costs"]), colours(result.case)
    palette |= dict(zip(result.case.sites, cycle(PALETTE[::-1])))
    layers: dict[tuple[str, bool], np.ndarray] = {}
    for owner, _, subsystem, cost in result.costs.to_numpy().tolist():
        if abs(cost) >= 0.005:
            owner = owner.partition(".")[0] if result.case.sites else owner
            layers.setdefault((owner, cost > 0), np.zeros(len(subsystems)))[subsystems.index(subsystem)] += cost
    if not layers:
        return None
    # What a carrier itself is charged is a fixed cost or unserved demand.
    key = {owner: GREY if is_carrier_alone(result.case, owner) else palette.get(owner, GREY) for owner, _ in layers}
    height = max(0.5 * len(subsystems), KEY_LINE * len(key))
    figure, (axes,) = new_figure(height=height, left=1.6, right=KEY_WIDTH)
    rows, spans = np.arange(float(len(subsystems))), marks.stacked(list(layers.values()))
    for (owner, _), (start, end) in zip(layers, spans, strict=True):
        marks.boxes(axes, start, end, rows - 0.35, rows + 0.35, key[owner])
    axes.add_artist(Line2D([0, 0], [-0.5, len(rows) - 0.5], color=INK, linewidth=0.6))
    totals = result.summary["subsystem_costs"]
    axes.set_yticks(rows, [f"{shortened(name, 17)}\n{rounded(totals[name])}" for name in subsystems])
    axes.set(xlim=marks.limits(end for _, end in spans), ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel(f"{result.case.currency} over {span(result.case.time.hours)}")
    set_title(axes, "Costs by subsystem")
    labels = ("fixed and unserved" if is_carrier_alone(result.case, name) else name for name in key)
    add_key(axes, dict(zip(labels, key.values(), strict=True)))
    return figure


def levelised_costs(result: Record, site: str = "") -> Figure | None:
    """A bar for each carrier that is demanded, split by the components whose costs it bears."""
    case, palette = result.case, colours(result.case)
    traced = result.summary.get("unit_cost_parts", {})
    if not (
        carriers := [
            name
            for name, parts in traced.items()
            if scope_of(name) == site and parts and result.flows.at(name, "demand").energy
        ]
    ):
        return None
    owners = list(dict.fromkeys(owner for name in carriers for owner in traced[name]))
    key = {owner: GREY if is_carrier_alone(case, owner) else palette.get(owner, GREY) for owner in owners}
    spare = max(KEY_LINE * len(key) - 1.25 * len(carriers) + 0.4, 0)
    figure, panels = new_figure(
        len(carriers), height=0.4, left=0.3, right=KEY_WIDTH, bottom=0.55 + spare, gap=(0, 0.85)
    )
    for axes, carrier in zip(panels, carriers, strict=True):
        factor, unit = cost_units(case, carrier)[0]
        parts = [np.array([factor * traced[carrier].get(owner, 0.0)]) for owner in owners]
        for (start, end), colour in zip(spans := marks.stacked(parts), key.values(), strict=True):
            marks.boxes(axes, start, end, np.zeros(1), np.ones(1), colour)
        axes.axvline(0, color=INK, linewidth=0.6)
        axes.set(xlim=marks.limits(end for _, end in spans), ylim=(-0.1, 1.1), yticks=[], xlabel=unit)
        axes.spines["left"].set_visible(False)
        set_title(
            axes, f"Levelised cost of {with_acronym(shortened(carrier))}: {number(float(np.sum(parts)), 3)} {unit}"
        )
    add_key(panels[0], key)
    return figure


def scenario_costs(result: Record) -> Figure:
    names, costs = list(result.scenarios), np.array([own.total_cost for own in result.scenarios.values()])
    figure, (axes,) = new_figure(height=max(0.28 * len(names), 0.8), left=1.9, right=KEY_WIDTH)
    rows = np.arange(float(len(names)))
    marks.boxes(axes, 0 * costs, costs, rows - 0.35, rows + 0.35, PALETTE[4])
    lines = {"expected": (result.total_cost, INK)}
    lines |= {"CVaR": (result.summary["risk"]["cvar"], PALETTE[2])} if "risk" in result.summary else {}
    for value, colour in lines.values():
        axes.axvline(value, color=colour, linewidth=1.5)
    weights = result.case.weights
    axes.set_yticks(rows, [f"{shortened(name, 15)} ({percent(one)})" for name, one in zip(names, weights, strict=True)])
    axes.set(xlim=marks.limits([costs]), ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel(f"{result.case.currency} over {span(result.case.time.hours)}")
    set_title(axes, "Total cost by scenario")
    add_key(axes, {label: colour for label, (_, colour) in lines.items()}, lines=list(lines))
    return figure


def cash_flows(result: Record) -> Figure | None:
    """Each year's cash flows against business as usual, and their discounted sum so far."""
    if not (rows := result.summary["business_case"]["cash_flows"]):
        return None
    key = {"investment": "#555555", "saving": "#6699cc", "replacements": "#ee99aa", "residual_value": "#bbbbbb"}
    key |= {"tax": "#997700", "credits": "#117733", "loan": "#aa4499", "interest": "#cc6677", "repayment": "#882255"}
    year_of = np.ceil([row["year"] for row in rows]).astype(int)
    series = {name: np.bincount(year_of, [row.get(name, 0.0) for row in rows]) for name in (*key, "present_value")}
    so_far, years = series.pop("present_value").cumsum(), np.arange(year_of[-1] + 1.0)
    factor, prefix = (1e-3, "thousand ") if max(abs(so_far).max(), abs(series["saving"]).max()) >= 1e5 else (1.0, "")
    spans = marks.stacked([factor * values.astype(float) for values in series.values()])
    figure, (axes,) = new_figure(height=2.2, left=1.1, right=KEY_WIDTH)
    for (start, end), colour in zip(spans, key.values(), strict=True):
        marks.boxes(axes, years - 0.4, years + 0.4, start, end, colour)
    axes.add_artist(Line2D(years, factor * so_far, color=INK, linewidth=1.5))
    marks.zero_line(axes)
    axes.set(xlim=(-0.6, len(years) - 0.4), ylim=marks.limits([factor * so_far, *(end for _, end in spans)]))
    axes.set(xlabel="Project year", ylabel=f"{prefix}{result.case.currency}")
    axes.locator_params("x", integer=True)
    set_title(axes, "Cash flows against business as usual")
    shown = {name.replace("_", " "): colour for name, colour in key.items() if series[name].any()}
    add_key(axes, shown | {"discounted sum": INK}, lines=["discounted sum"])
    return figure


def history(result: Record) -> Figure | None:
    """The samples of a search, and the best so far, for each goal."""
    table = result.tables.get("history")
    if table is None or not {"sample", "goal", "value", "shortfall", "best"} <= set(table) or table.empty:
        return None
    goals = list(table.groupby("goal", sort=False))
    figure, panels = new_figure(len(goals), height=1.5, left=1.1, right=KEY_WIDTH)
    for axes, (goal, rows) in zip(panels, goals, strict=True):
        feasible = rows[rows["shortfall"] == 0]
        axes.plot(feasible["sample"], feasible["value"], ".", color=GREY, markersize=4)
        axes.plot(rows["sample"], rows["best"], drawstyle="steps-post", color=PALETTE[0])
        axes.set(xlabel="Sample", ylabel=goal_unit(result, str(goal)))
        axes.locator_params("x", integer=True)
        set_title(axes, str(goal))
        add_key(axes, {"feasible sample": GREY, "best so far": PALETTE[0]}, lines=["best so far"])
    return figure
