"""Figures of how one result runs over time."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from hyhub.horizon import Floats, Per
from hyhub.index.flows import NO_POWER, Flow
from hyhub.reporting import marks
from hyhub.reporting.style import (
    FAINT,
    GREY,
    INK,
    KEY_LINE,
    add_key,
    colours,
    new_figure,
    set_title,
    shortened,
)
from hyhub.reporting.timeline import DayGrid, Stretch, calendar_ticks, is_long
from hyhub.results.display import number
from hyhub.results.record import Record, priced_goal

KEY_WIDTH = 2.1
_UNMET, _BEFORE = "#ff00aa", "#bcd7e8"


def running_carriers(result: Record) -> list[str]:
    """The masses come last."""
    running = (carrier for carrier in result.case.carriers if result.flows.at(carrier).running)
    return sorted(running, key=result.case.is_mass)


def look_of(flow: Flow, palette: dict[str, str]) -> tuple[str, str]:
    """A flow's label and colour, which are its unit's."""
    if flow.kind in ("unserved", "curtailment"):
        return flow.name, _UNMET if flow.kind == "unserved" else "#bbbbbb"
    return flow.unit, palette.get(flow.unit) or palette.get(flow.part.component, GREY)


def hardship(result: Record) -> tuple[str, list[Floats]]:
    """What makes a week hard, and the flows that add up to it: unmet demand, else an outage, else the net load."""
    flows = [flow for flow in result.flows.running if not result.case.is_mass(flow.carrier)]
    if unmet := [flow.power for flow in flows if flow.kind == "unserved"]:
        return "unmet demand", unmet
    markets = [spec for spec in result.case.markets().values() if spec.supplies() and spec.availability.any()]
    demand = sum((flow.power for flow in flows if flow.kind == "demand"), np.zeros(result.case.time.steps))
    if outages := [demand * lost for spec in markets if (lost := spec.availability == 0).any()]:
        return "demand during an outage", outages
    own = (flow for flow in flows if flow.kind == "generation" and flow.supplies)
    return "demand beyond the site's own generation", [demand, *(-flow.power for flow in own)]


def hardest_week(result: Record) -> Stretch:
    time, need = result.case.time, hardship(result)[1]
    count = min(time.whole_steps(168), time.steps)
    so_far = np.append(0, np.cumsum(sum(need, np.zeros(time.steps))))
    days = np.append(0, np.flatnonzero(np.diff(time.local.day)) + 1)
    starts = np.minimum(days, time.steps - count)
    return Stretch(time, int(starts[np.argmax(so_far[starts + count] - so_far[starts])]), count)


def _balance(
    result: Record, carrier: str, reduce: Callable[[Floats], Floats], title: str
) -> tuple[Figure, Axes, list[tuple[Floats, Floats, str]], Floats]:
    """Axes for a carrier's balance, its layers (supplies up, whatever else takes from it down), and its demand."""
    palette, layers = colours(result.case), []
    key: dict[str, str] = {}
    flows = sorted(
        result.flows.at(carrier).running, key=lambda flow: flow.kind in ("storage", "unserved", "curtailment")
    )
    for flow in flows:
        if flow.kind == "demand":
            key = {"demand": INK} | key
        elif (values := reduce(flow.power)).max() > 0:
            label, key[label] = look_of(flow, palette)
            layers.append((values if flow.supplies else -values, key[label]))
    figure, (axes,) = new_figure(height=max(2.0, KEY_LINE * len(key)), right=KEY_WIDTH)
    spans, demand = marks.stacked([values for values, _ in layers]), reduce(result.flows.at(carrier, "demand").power)
    axes.set_ylim(marks.limits([demand, *(end for _, end in spans)]))
    set_title(axes, title)
    add_key(axes, key, lines=("demand",))
    marks.zero_line(axes)
    return figure, axes, [(*span, colour) for span, (_, colour) in zip(spans, layers, strict=True)], demand


def _line_over_layers(axes: Axes, edges: Floats, values: Floats, width: float = 1.2) -> None:
    """On a pale line, so that it shows against dark layers."""
    marks.steps(axes, edges, values, "#ffffffb0", 2 * width)
    marks.steps(axes, edges, values, INK, width)


def schedule(result: Record, carrier: str, stretch: Stretch | None = None) -> Figure:
    """A carrier's flows step by step: by default over the whole horizon, or over a long one's hardest week."""
    time = result.case.time
    shown = stretch or (hardest_week(result) if is_long(time) else Stretch.whole(time))
    factor, unit = result.case.carriers[carrier].display("power")
    title = carrier if shown.count == time.steps or stretch else f"{carrier}: the hardest week"
    figure, axes, layers, demand = _balance(result, carrier, lambda power: factor * shown.means(power), title)
    for start, end, colour in layers:
        marks.band(axes, shown.edges, start, end, colour)
    if demand.any():
        _line_over_layers(axes, shown.edges, demand)
    shown.set_axis(axes)
    axes.set_ylabel(unit)
    return figure


def demand_response(result: Record) -> Figure | None:
    """Each demand that may shift or be curtailed, before and after."""
    case, time = result.case, result.case.time
    flows = [flow for flow in result.flows if flow.kind == "demand" and f"{flow.unit}.profile" in result.dispatch]
    if not flows:
        return None
    shown, (figure, panels) = hardest_week(result) if is_long(time) else Stretch.whole(time), _strips(len(flows), 1.5)
    for axes, flow in zip(panels, flows, strict=True):
        factor, unit = case.carriers[flow.carrier].display("power")
        before, after = (
            factor * shown.means(power) for power in (result.dispatch[f"{flow.unit}.profile"].to_numpy(), flow.power)
        )
        marks.band(axes, shown.edges, 0 * before, before, _BEFORE)
        marks.steps(axes, shown.edges, after)
        axes.set(ylim=marks.limits([before, after]), ylabel=unit)
        shown.set_axis(axes, labelled=axes is panels[-1])
        set_title(axes, f"{flow.unit}: the hardest week" if is_long(time) else flow.unit)
        add_key(axes, {"before": _BEFORE, "after": INK}, lines=["after"])
    return figure


def period_of(result: Record) -> Per:
    return "day" if result.case.time.hours < 92 * 24 else "month"


def by_period(result: Record, carrier: str) -> Figure:
    """A carrier's amount in each month, or in each day of a shorter horizon."""
    time, per = result.case.time, period_of(result)
    codes, periods = time.local.to_period(per[0].upper()).factorize()
    factor, unit = result.case.carriers[carrier].display("energy")
    if (
        unit == "kWh"
        and max(time.mean(flow.power) for flow in result.flows.at(carrier).running) > 10
        and per == "month"
    ):
        factor, unit = 1e-3, "MWh"
    figure, axes, layers, demand = _balance(
        result,
        carrier,
        lambda power: np.asarray(factor * np.bincount(codes, time.energies(power))),
        f"{carrier} by {per}",
    )
    edges = np.arange(len(periods) + 1.0)
    for start, end, colour in layers:
        marks.boxes(axes, edges[:-1] + 0.1, edges[1:] - 0.1, start, end, colour)
    if demand.any():
        _line_over_layers(axes, edges, demand)
    starts = list(pd.PeriodIndex(periods).start_time)
    ticks = calendar_ticks(starts[0], time.hours)
    ticks = {start: f"{start:%b}" for start in starts} if per == "month" and len(starts) <= 13 else ticks
    placed = {n + 0.5: ticks[start] for n, start in enumerate(starts) if start in ticks}
    axes.set_xticks(list(placed), list(placed.values()))
    axes.set(xlim=(0, len(periods)), xlabel=f"{per.capitalize()}, from {periods[0]}", ylabel=f"{unit} a {per}")
    return figure


def _strips(count: int, height: float = 1.1, right: float = KEY_WIDTH) -> tuple[Figure, list[Axes]]:
    return new_figure(count, height=height, right=right, gap=(0, 0.45))


def heat_maps(result: Record) -> Figure | None:
    """Each carrier's largest supply, by hour and day."""
    largest = []
    for carrier in running_carriers(result):
        if supplies := [flow for flow in result.flows.at(carrier).running if flow.supplies]:
            largest.append(max(supplies, key=lambda flow: (flow.kind != "storage", flow.energy)))
    if not largest:
        return None
    grid, (figure, panels) = DayGrid(result.case.time), _strips(len(largest))
    for axes, flow in zip(panels, largest, strict=True):
        factor, unit = result.case.carriers[flow.carrier].display("power")
        marks.heat_map(axes, grid, factor * flow.power, unit, labelled=axes is panels[-1])
        set_title(axes, f"{flow.carrier} from {flow.unit}")
    return figure


def store_levels(result: Record) -> Figure | None:
    """Every column `NAME.level`. Where steps are grouped, the band runs from the lowest level to the highest."""
    case, palette = result.case, colours(result.case)
    units = dict.fromkeys([*case.parts(), *(flow.unit for flow in result.flows)])
    names = [name for name in units if f"{name}.level" in result.dispatch]
    ports = {flow.name for flow in result.flows}
    names = [
        name for name in names if f"{name}.level" not in ports and result.dispatch[f"{name}.level"].max() > NO_POWER
    ]
    if not names:
        return None
    carriers, whole = {flow.unit: flow.carrier for flow in result.flows}, Stretch.whole(case.time)
    figure, panels = _strips(len(names))
    for axes, name in zip(panels, names, strict=True):
        factor, unit = case.carriers[carriers[name]].display("energy") if name in carriers else (1.0, "kWh")
        level, colour = factor * result.dispatch[f"{name}.level"].to_numpy(), palette.get(name, GREY)
        low, high = whole.reduced(level, np.minimum), whole.reduced(level, np.maximum)
        marks.band(axes, whole.edges, low if whole.group > 1 else 0 * low, high, colour)
        key = {"lowest to highest" if whole.group > 1 else "stored": colour}
        if whole.group > 1:
            _line_over_layers(axes, whole.edges, whole.means(level), 0.7)
            key["mean"] = INK
        size = factor * result.summary["sizes"].get(name, 0.0)
        if level.max() * (1 - 1e-6) <= size < 20 * level.max():
            marks.steps(axes, whole.edges[[0, -1]], np.array([size]), GREY)
            key = {f"size, {number(size)} {unit}": GREY} | key
            high = np.array([size])
        axes.set(ylim=marks.limits([high]), ylabel=unit)
        axes.locator_params("y", nbins=3)
        whole.set_axis(axes, labelled=axes is panels[-1])
        set_title(axes, name)
        add_key(axes, key, lines=[label for label in key if label not in ("stored", "lowest to highest")])
    return figure


def modes(result: Record) -> Figure | None:
    """Which mode each stack runs in: a lane for each mode, or a map of hours by days."""
    stacks: dict[str, dict[str, Floats]] = {}
    labels = {}
    for part in dict.fromkeys(flow.part for flow in result.flows.running if flow.part.mode is not None):
        power = sum(flow.power for flow in result.flows.running if flow.part == part)
        labels[part.name] = str(part.mode)
        stacks.setdefault(part.component, {})[part.name] = (np.asarray(power) > NO_POWER).astype(float)
    if not stacks:
        return None
    time, palette, most = result.case.time, colours(result.case), max(map(len, stacks.values()))
    figure, panels = _strips(len(stacks), max(1.1 if is_long(time) else 0.6, KEY_LINE * (most + 2)))
    for axes, (name, running) in zip(panels, stacks.items(), strict=True):
        key = {unit: palette.get(unit, GREY) for unit in running}
        if is_long(time):
            key |= {"idle": FAINT}
            shares = np.array([(grid := DayGrid(time)).means(on) for on in running.values()])
            chosen = np.where(shares.max(axis=0) > 0, shares.argmax(axis=0), len(running))
            if (several := grid.means((np.sum(list(running.values()), axis=0) > 1).astype(float)) > 0).any():
                chosen, key["several at once"] = np.where(several, len(key), chosen), INK
            pixels = to_rgba_array([*key.values(), "white"])[np.where(np.isnan(shares[0]), -1, chosen)]
            grid.show(axes, (255 * pixels).astype(np.uint8), labelled=axes is panels[-1])
        else:
            whole = Stretch.whole(time)
            for lane, (unit, on) in enumerate(running.items()):
                floor = np.full(len(whole.edges) - 1, len(running) - 1.0 - lane)
                marks.band(axes, whole.edges, floor + 0.05, floor + 0.05 + 0.9 * whole.means(on), key[unit])
            axes.set(ylim=(0, len(running)), yticks=[], ylabel="Running")
            whole.set_axis(axes, labelled=axes is panels[-1])
        set_title(axes, name)
        add_key(axes, {shortened(labels.get(label, label)): colour for label, colour in key.items()})
    return figure


def goal_unit(result: Record, goal: str | None = None) -> str:
    """The unit of a goal: by default, of the one that marginal prices and a rule's worth are of."""
    goal = goal or priced_goal(result)
    return {"emissions": "kg", "objective": "objective"}.get(str(goal), result.case.currency)


def shown_prices(result: Record) -> dict[str, tuple[Floats, str]]:
    """The marginal prices in their display unit. NaN where a carrier doesn't flow, since a wide range then fits."""
    prices, found = result.marginal_prices, {}
    for carrier in running_carriers(result):
        if prices is not None and carrier in prices:
            factor, unit = result.case.carriers[carrier].display("energy")
            price = np.where(result.flows.at(carrier).power > NO_POWER, prices[carrier].to_numpy() / factor, np.nan)
            found[carrier] = price, f"{goal_unit(result)}/{unit}"
    return found


def marginal_prices(result: Record) -> Figure | None:
    if not (prices := shown_prices(result)):
        return None
    time, palette = result.case.time, colours(result.case)
    (figure, panels), whole = _strips(len(prices)), Stretch.whole(time)
    grid = DayGrid(time) if is_long(time) else None
    for axes, (carrier, (price, unit)) in zip(panels, prices.items(), strict=True):
        set_title(axes, carrier)
        if grid:
            marks.heat_map(axes, grid, price, unit, labelled=axes is panels[-1], trim=1.0)
            continue
        values = whole.means(price)
        usual = float(np.nanpercentile(abs(values), 90))
        reach = 3 * usual if np.nanmax(abs(values)) > 6 * usual > NO_POWER else np.inf
        marks.steps(axes, whole.edges, values, palette[carrier], 1.5)
        marks.zero_line(axes)
        axes.set(ylim=marks.limits([np.clip(np.nan_to_num(values), -reach, reach)]), ylabel=unit)
        axes.locator_params("y", nbins=3)
        whole.set_axis(axes, labelled=axes is panels[-1])
        if np.isfinite(reach):
            label = f"off scale, to {number(values[np.nanargmax(abs(values))], 3)}"
            add_key(axes, {label: palette[carrier]}, lines=[label])
    return figure
