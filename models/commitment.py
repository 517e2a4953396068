"""On and off: minimum load, minimum up and down times, and the cost of a start."""

import re

import pyomo.core as pyo

from hyhub.cases.components import Converter
from hyhub.models.site import Block, Condition, Expression, SiteModel, Variable


def needs_switch(model: SiteModel, name: str, spec: Converter) -> bool:
    """Whether being on means more than having a flow."""
    mention = re.compile(rf"{re.escape(name)}\s*\.\s*on\b")
    in_a_rule = any(mention.search(rule.require.replace("`", "")) for rule in model.case.rules.values())
    return bool(spec.min_load or spec.min_up_time or spec.min_down_time or spec.start_cost or in_a_rule)


def add_switch(model: SiteModel, name: str, spec: Converter, size: Expression, flows: list[Variable]) -> None:
    """Give a unit the binary `on`. Off stops all `flows`; the first of them is the rated one."""
    block = model.block(name)
    block.on = pyo.Var(model.steps, within=pyo.Binary)
    model.publish(f"{name}.on", block.on)
    owner = name if name in model.ledger.sizes else name.rpartition(".")[0]

    block.off = pyo.Block()
    for flow in flows:
        model.ledger.conditions.append(Condition(block.off, owner, block.on, 0, list(flow.values())))
    if spec.min_load:
        block.min_load = pyo.Block()
        least = spec.min_load * size
        shortfall = [least - flow for flow in flows[0].values()]
        model.ledger.conditions.append(Condition(block.min_load, owner, block.on, 1, shortfall))

    up, down = (model.case.time.whole_steps(hours) for hours in (spec.min_up_time, spec.min_down_time))
    if spec.start_cost or up > 1 or down > 1:
        _add_starts(model, block, up, down)
    if spec.start_cost:
        model.charge(name, "start", spec.charged_to, spec.start_cost * pyo.quicksum(block.started.values()))


def _add_starts(model: SiteModel, block: Block, up: int, down: int) -> None:
    block.started = pyo.Var(model.steps, bounds=(0, 1))
    model.ledger.ceilings.append(block.started)

    def was_on(t: int) -> Expression:
        return block.on[t] if t >= 0 else 0

    def starts_within(steps: int, t: int) -> Expression:
        return pyo.quicksum(block.started[earlier] for earlier in range(max(0, t - steps + 1), t + 1))

    @block.Constraint(model.steps)
    def start(b: Block, t: int) -> Expression:
        """Going from off to on is a start."""
        return b.started[t] >= b.on[t] - was_on(t - 1)

    if up > 1:

        @block.Constraint(model.steps)
        def min_up_time(b: Block, t: int) -> Expression:
            """A unit that started within the up time is still on."""
            return starts_within(up, t) <= b.on[t]

    if down > 1:

        @block.Constraint(model.steps)
        def min_down_time(b: Block, t: int) -> Expression:
            """A unit that was on one down time ago can't have stopped and started again since."""
            return starts_within(down, t) <= 1 - was_on(t - down)
