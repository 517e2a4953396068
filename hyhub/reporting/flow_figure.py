"""The energy flow diagram: what supplies each carrier on the left, and what takes from it on the right.

A converter or a store stands on both sides, so any site can be drawn without a loop.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from hyhub.cases.names import scope_of
from hyhub.index.flows import NO_POWER, Flow, expected_column
from hyhub.reporting.schedule_figures import look_of, running_carriers
from hyhub.reporting.style import colours, new_figure, shortened
from hyhub.results.display import number
from hyhub.results.record import Record

# In inches, as the axes' own units are.
_THICKNESS, _LABEL, _GAP, _CARRIER_GAP, _BAR = 2.6, 0.16, 0.07, 0.4, 0.12
_LEFT, _MIDDLE, _RIGHT = 2.85, 4.94, 7.03
_LABEL_BOX = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
_RIBBON = [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO, *[Path.CURVE4] * 3, Path.CLOSEPOLY]


@dataclass
class _Node:
    label: str
    colour: str
    flows: list[Flow] = field(default_factory=list)
    top: float = 0.0

    @property
    def energy(self) -> float:
        return sum(flow.energy for flow in self.flows)


def energy_flows(result: Record, *, masses: bool = False, site: str = "") -> Figure | None:
    """Of the carriers of energy, or else of those that are a mass."""
    drawn = [
        name for name in running_carriers(result) if result.case.is_mass(name) == masses and scope_of(name) == site
    ]
    flows, palette = [flow for flow in result.flows.running if flow.carrier in drawn], colours(result.case)
    made = {name: _made_or_bought(flows, name) for name in drawn}
    flows += _curtailment(result, flows)
    carriers = {name: _Node(name, palette[name]) for name in drawn}
    for flow in flows:
        carriers[flow.carrier].flows += [flow] if flow.supplies else []
    if not (total := sum(node.energy for node in carriers.values())):
        return None
    scale = _THICKNESS / total
    sources, sinks = (
        _nodes([f for f in flows if f.supplies == side], list(carriers), palette) for side in (True, False)
    )
    columns = ((sources, _GAP), (list(carriers.values()), _CARRIER_GAP), (sinks, _GAP))
    height = max(_place(nodes, scale, gap) for nodes, gap in columns)
    figure, (axes,) = new_figure(height=height + 0.6, left=0, right=0, top=0, bottom=0)
    axes.set(xlim=(0, 10), ylim=(height / 2 + 0.15, -height / 2 - 0.45), xticks=[], yticks=[])
    axes.set_axis_off()

    factor, unit = (1e-3, "t" if masses else "MWh") if total >= 20_000 else (1.0, "kg" if masses else "kWh")
    for nodes, x, side in ((sources, _LEFT, -1), (sinks, _RIGHT, 1)):
        _ribbons(axes, nodes, carriers, x, scale)
        for node in nodes:
            text = f"{shortened(node.label)}  {number(node.energy * factor, 3)} {unit}"
            middle, align = node.top + node.energy * scale / 2, "left" if side > 0 else "right"
            axes.text(x + _BAR / 2 + 0.12 * side, middle, text, ha=align, va="center", size=9)
            _bar(axes, node, x, scale)
    for name, node in carriers.items():
        own_factor, own_unit = result.case.carriers[name].display("energy")
        also = (
            ""
            if own_unit.endswith("Wh") or (own_unit in ("kg", "t") and masses)
            else f" ({number(made[name] * own_factor, 3)} {own_unit})"
        )
        text = f"{shortened(name)}  {number(made[name] * factor, 3)} {unit}{also}"
        axes.text(_MIDDLE + _BAR / 2, node.top - 0.07, text, ha="center", size=9, weight="bold", bbox=_LABEL_BOX)
        _bar(axes, node, _MIDDLE, scale)
    for x, text, align in ((_LEFT + _BAR, "Supplied by", "right"), (_RIGHT, "Taken by", "left")):
        axes.text(x, -height / 2 - 0.2, text, ha=align, size=10.5, weight="bold")
    return figure


def _made_or_bought(flows: list[Flow], carrier: str) -> float:
    """The energy supplied, without storage discharge, which would count it twice, and without unserved demand."""
    sources = (flow for flow in flows if flow.supplies and flow.kind not in ("storage", "unserved"))
    return sum(flow.energy for flow in sources if flow.carrier == carrier)


def _curtailment(result: Record, flows: list[Flow]) -> list[Flow]:
    """Curtailed energy, as one flow from the source and one to a sink called `curtailed`."""
    found = []
    for flow in flows:
        if flow.kind == "generation" and (name := f"{flow.unit}.curtailed") in result.dispatch:
            power = expected_column(result.case, result.dispatch, name)
            unused = replace(flow, power=power, energy=result.case.time.energy(power))
            lost = replace(unused, name="curtailed", supplies=False, kind="curtailment")
            found += [unused, lost] if power.max() > NO_POWER else []
    return found


def _nodes(flows: list[Flow], carriers: list[str], palette: dict[str, str]) -> list[_Node]:
    """A node for each unit, ordered so that it lies near its carriers."""
    nodes: dict[str, _Node] = {}
    for flow in sorted(flows, key=lambda flow: carriers.index(flow.carrier)):
        label, colour = look_of(flow, palette)
        nodes.setdefault(label, _Node(label, colour)).flows.append(flow)
    return sorted(nodes.values(), key=lambda node: float(np.mean([carriers.index(f.carrier) for f in node.flows])))


def _place(nodes: list[_Node], scale: float, gap: float) -> float:
    """Stack the nodes around 0, each with room for its label, and return their height."""
    slots = [max(node.energy * scale, _LABEL) for node in nodes]
    height = sum(slots) + gap * (len(nodes) - 1)
    top = -height / 2
    for node, slot in zip(nodes, slots, strict=True):
        node.top, top = top + (slot - node.energy * scale) / 2, top + slot + gap
    return height


def _bar(axes: Axes, node: _Node, x: float, scale: float) -> None:
    axes.add_artist(Rectangle((x, node.top), _BAR, max(node.energy * scale, 0.015), facecolor=node.colour, zorder=2))


def _ribbons(axes: Axes, nodes: list[_Node], carriers: dict[str, _Node], x: float, scale: float) -> None:
    reached = {name: node.top for name, node in carriers.items()}
    start, end = (x + _BAR, _MIDDLE) if x < _MIDDLE else (x, _MIDDLE + _BAR)
    bend = (start + end) / 2
    for node in nodes:
        top = node.top
        for flow in node.flows:
            width, arrival = flow.energy * scale, reached[flow.carrier]
            upper = np.array([(start, top), (bend, top), (bend, arrival), (end, arrival)])
            outline = np.vstack([upper, upper[::-1] + np.array([0, max(width, 0.008)]), upper[:1]])
            axes.add_artist(PathPatch(Path(outline, _RIBBON), facecolor=node.colour, alpha=0.55, linewidth=0))
            top, reached[flow.carrier] = top + width, arrival + width
