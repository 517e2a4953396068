"""The figures that only a comparison has: inputs, unit costs, cost parts and rca's search region."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from hyhub.horizon import Floats, Horizon
from hyhub.planning.result import Result
from hyhub.reporting import marks, style
from hyhub.reporting.style import GREY, PALETTE, add_key, colours, lighter, new_grid, set_title, shortened
from hyhub.reporting.timeline import Stretch
from hyhub.results.display import number, price_unit, span
from hyhub.studies.compare.prices import demanded
from hyhub.studies.compare.published import has_falls, main_rows
from hyhub.studies.compare.result import Plans
from hyhub.studies.compare.text import shown_size_unit

_COLUMNS = 3


def demands(result: Result) -> Figure | None:
    case, palette, strips = result.case, colours(result.case), []
    for carrier in demanded(result):
        factor, unit = case.carriers[carrier].display("power")
        strips.append(
            (f"Demand for {carrier}", factor * result.flows.at(carrier, "demand").power, unit, palette[carrier])
        )
    return _time_series(case.time, strips)


def availability(result: Result) -> Figure | None:
    palette = colours(result.case)
    strips = [
        (f"Available from {name}", spec.capacity_factor, f"kW/{spec.size_label}", palette[name])
        for name, spec in result.case.sized().items()
        if spec.capacity_factor is not None
    ]
    return _time_series(result.case.time, strips)


def _time_series(time: Horizon, strips: list[tuple[str, Floats, str, str]]) -> Figure | None:
    if not strips:
        return None
    whole = Stretch.whole(time)
    figure, panels = style.new_figure(len(strips), height=1.1, right=0.6, gap=(0, 0.45))
    for axes, (title, values, unit, colour) in zip(panels, strips, strict=True):
        means = whole.means(values)
        marks.band(axes, whole.edges, 0 * means, means, lighter(colour, 0.55))
        marks.steps(axes, whole.edges, means, colour)
        axes.set(ylim=marks.limits([means]), ylabel=unit)
        axes.locator_params("y", nbins=3)
        whole.set_axis(axes, labelled=axes is panels[-1])
        set_title(axes, title if whole.group == 1 else f"{title}: means of {number(time.hours_of(whole.group))} h")
    return figure


def unit_costs(comparison: Plans) -> Figure | None:
    """The main table as bars, with a panel for each carrier."""
    if not (carriers := demanded(next(iter(comparison.results.values())))):
        return None
    as_fall = has_falls(comparison)
    rows = main_rows(comparison)
    kinds = {
        "ours": (PALETTE[0], [row.ours for row in rows]),
        "published": (GREY, [row.published for row in rows]),
        "nearest on our front": (PALETTE[4], [row.nearest for row in rows]),
    }
    kinds = {name: kind for name, kind in kinds.items() if any(kind[1])}
    height, places = max((0.1 + 0.2 * len(kinds)) * len(rows), 0.8), np.arange(len(rows))
    figure, panels = new_grid(len(carriers), _COLUMNS, height=height, left=1.3, right=1.8, gap=(0.3, 0.9))
    for place, (axes, carrier) in enumerate(zip(panels, carriers, strict=True)):
        factor, unit = (100.0, "Fall from the market price, %") if as_fall else price_unit(comparison.case, carrier)
        for n, (colour, figures) in enumerate(kinds.values()):
            values = factor * np.array([own.get(carrier) for own in figures], dtype=float)
            known, width = ~np.isnan(values), 0.8 / len(kinds)
            bars = axes.barh(places[known] - 0.4 + (n + 0.5) * width, values[known], 0.9 * width, color=colour)
            axes.bar_label(bars, [number(value, 3) for value in values[known]], padding=3, fontsize=8)
        axes.set_yticks(places, [shortened(row.label, 15) * (place % _COLUMNS == 0) for row in rows])
        axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=unit)
        axes.margins(x=0.25)
        axes.locator_params("x", nbins=4)
        set_title(axes, shortened(carrier))
    if len(kinds) > 1:
        add_key(panels[:_COLUMNS][-1], {name: colour for name, (colour, _) in kinds.items()})
    return figure


def cost_parts(result: Result) -> Figure | None:
    """Each subsystem on a scale of its own, so that a cheap one can be read beside an expensive one."""
    costs = result.costs.groupby(["subsystem", "component"], sort=False, as_index=False)[["cost"]].sum()
    if not (subsystems := list(costs[costs["cost"].abs() >= 0.005].groupby("subsystem", sort=False))):
        return None
    case, palette = result.case, colours(result.case)
    most = max(len(parts) for _, parts in subsystems)
    figure, panels = new_grid(len(subsystems), _COLUMNS, height=0.3 * most, left=1.5, gap=(1.5, 0.9))
    for axes, (subsystem, parts) in zip(panels, subsystems, strict=True):
        owners = parts["component"].tolist()
        shades = [GREY if style.is_carrier_alone(case, owner) else palette.get(owner, GREY) for owner in owners]
        bars = axes.barh(range(len(owners)), parts["cost"], 0.7, color=shades)
        axes.bar_label(bars, [number(cost, 3) for cost in parts["cost"]], padding=3, fontsize=8)
        labels = [
            "fixed, unserved" if style.is_carrier_alone(case, owner) else shortened(owner, 17) for owner in owners
        ]
        axes.set_yticks(range(len(owners)), labels)
        axes.set(ylim=(most - 0.5, -0.5), xlabel=f"{case.currency} over {span(case.time.hours)}")
        axes.margins(x=0.35)
        axes.locator_params("x", nbins=2)
        set_title(axes, shortened(str(subsystem), 20))
    return figure


def contraction(comparison: Plans, label: str) -> Figure | None:
    """For each size, rca's search region and samples, with the sizes of the proven plans as dashed lines."""
    result = comparison.results[label]
    history, case = result.tables["history"], result.case
    names = [name for name in case.sized() if f"{name}.low" in history and history[f"{name}.low"].notna().any()]
    if not names:
        return None
    figure, panels = new_grid(len(names), _COLUMNS, height=1.4, right=1.2, gap=(0.85, 0.9))
    proven = [
        name for name, other in comparison.results.items() if other.gap is not None and name in comparison.strategies
    ]
    key = {"region": lighter(PALETTE[0], 0.7), "sample": GREY, label: PALETTE[0]}
    key |= dict(zip(proven, cycle(PALETTE[2:]), strict=False))
    for axes, name in zip(panels, names, strict=True):
        factor, unit = shown_size_unit(case, name)
        rows = history[history[f"{name}.low"].notna()]
        low, high, size = (factor * rows[f"{name}.{word}"].to_numpy() for word in ("low", "high", "size"))
        axes.fill_between(rows["sample"], low, high, step="mid", color=key["region"], linewidth=0)
        axes.plot(rows["sample"], size, ".", color=GREY, markersize=3)
        for plan, line in ((label, "-"), *((other, "--") for other in proven)):
            found = factor * comparison.results[plan].summary["sizes"][name]
            axes.axhline(found, color=key[plan], linewidth=1.2, linestyle=line)
        axes.set(xlabel="Sample", ylabel=unit)
        axes.locator_params("x", integer=True, nbins=4)
        set_title(axes, shortened(name, 20))
    add_key(panels[:_COLUMNS][-1], key, lines=[label, *proven])
    return figure
