"""Unit commitment: on and off, minimum load, minimum up and down times, and the cost of a start."""

import pyomo.core as pyo

from hyhub.cases.components import Converter
from hyhub.models.investment import fixed_size
from hyhub.models.ledger import Block, Condition, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.snapshots import NO_STEP
from hyhub.models.tags import describe
from hyhub.models.wording import amount, share_of_size


def needs_switch(model: SiteModel, name: str, spec: Converter) -> bool:
    """Whether being on means more than having a flow."""
    in_a_rule = not model.names_in_rules.isdisjoint((f"{name}.on", f"{name}.started"))
    return bool(spec.min_load or spec.min_up_time or spec.min_down_time or spec.start_cost or in_a_rule)


def add_switch(model: SiteModel, name: str, spec: Converter, flows: list[Variable]) -> None:
    """Give a unit the binary `on`. Off stops all `flows`."""
    block, unit = model.block(name), model.ledger.conversions[name]
    block.on = pyo.Var(model.steps, within=pyo.Binary)
    describe(block.on, "definition")
    model.publish(f"{name}.on", block.on)

    block.off = pyo.Block()
    describe(block.off, "definition")
    remedy = "Drop the unit's min_load, min_up_time or min_down_time"
    model.ledger.undroppable[f"{name}.off"] = f": it defines what being off means. {remedy}"
    for flow in flows:
        model.ledger.conditions.append(Condition(block.off, unit.size_name, block.on, 0, list(flow.values())))
    if spec.min_load:
        _add_min_load(model, name, spec)

    up, down = (model.snapshots.time.whole_steps(hours) for hours in (spec.min_up_time, spec.min_down_time))
    counts_starts = f"{name}.started" in model.names_in_rules
    if spec.start_cost or up > 1 or down > 1 or counts_starts:
        _add_starts(model, name)
        _add_min_times(model, name, spec, up, down)
    if counts_starts:
        _publish_starts(model, name)
    if spec.start_cost:
        model.charge(name, "start", spec.charged_to, model.priced_count(block.started, spec.start_cost))


def _add_min_load(model: SiteModel, name: str, spec: Converter) -> None:
    block, unit = model.block(name), model.ledger.conversions[name]
    least = spec.min_load * (unit.rating * model.ledger.sizes[unit.size_name])
    shortfall = [least - flow for flow in unit.rated.values()]
    block.min_load = pyo.Block()
    model.ledger.conditions.append(Condition(block.min_load, unit.size_name, block.on, 1, shortfall))
    share = share_of_size(spec.min_load, fixed_size(spec), spec.size_label)
    origin = "" if spec.states("min_load") else ", from its curve"
    describe(block.min_load, "limit", f"{name} has a min_load of {share}{origin}.")


def _was_on(block: Block, t: int) -> Expression:
    return 0 if t == NO_STEP else block.on[t]


def _add_starts(model: SiteModel, name: str) -> None:
    block, previous = model.block(name), model.snapshots.previous.tolist()
    block.started = pyo.Var(model.steps, bounds=(0, 1))
    describe(block.started, "definition")
    model.ledger.ceilings.append(block.started)

    @block.Constraint(model.steps)
    def start(b: Block, t: int) -> Expression:
        """Going from off to on is a start."""
        return b.started[t] >= b.on[t] - _was_on(b, previous[t])

    describe(block.start, "definition")
    remedy = "Remove start_cost, or drop the unit's min_up_time or min_down_time"
    model.ledger.undroppable[f"{name}.start"] = f": it defines what a start is. {remedy}"


def _publish_starts(model: SiteModel, name: str) -> None:
    """A formula may gain by a start, so nothing else may count as one."""
    block, previous = model.block(name), model.snapshots.previous.tolist()
    block.true_start = pyo.Block()
    block.true_start.is_on = pyo.Constraint(model.steps, rule=lambda _, t: block.started[t] <= block.on[t])
    block.true_start.was_off = pyo.Constraint(
        model.steps, rule=lambda _, t: block.started[t] <= 1 - _was_on(block, previous[t])
    )
    describe(block.true_start, "definition")
    model.ledger.undroppable[f"{name}.true_start"] = ": it defines what a start is"
    model.publish(f"{name}.started", block.started)


def _add_min_times(model: SiteModel, name: str, spec: Converter, up: int, down: int) -> None:
    block, snapshots = model.block(name), model.snapshots

    def starts_within(steps: int, t: int) -> Expression:
        return pyo.quicksum(block.started[earlier] for earlier in snapshots.history(t, steps))

    if up > 1:

        @block.Constraint(model.steps)
        def min_up_time(b: Block, t: int) -> Expression:
            """A unit that started within the up time is still on."""
            return starts_within(up, t) <= b.on[t]

        describe(block.min_up_time, "limit", f"{name} has a min_up_time of {amount(spec.min_up_time)} h.")

    if down > 1:

        @block.Constraint(model.steps)
        def min_down_time(b: Block, t: int) -> Expression:
            """A unit that was on one down time ago can't have stopped and started again since."""
            return starts_within(down, t) <= 1 - _was_on(b, snapshots.earlier(t, down))

        describe(block.min_down_time, "limit", f"{name} has a min_down_time of {amount(spec.min_down_time)} h.")
