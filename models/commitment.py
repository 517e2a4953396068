"""Unit commitment: on and off, minimum load, minimum up and down times, and the cost of a start."""

import pyomo.core as pyo

from hyhub.cases.components import Converter
from hyhub.horizon import NO_STEP
from hyhub.models.investment import fixed_size
from hyhub.models.ledger import Block, ByStep, Condition, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wording import amount, share_of_size


def needs_switch(model: SiteModel, name: str, spec: Converter) -> bool:
    """Whether being on means more than having a flow."""
    in_a_rule = not model.names_in_rules.isdisjoint((f"{name}.on", f"{name}.started"))
    return spec.has_commitment or in_a_rule


def add_switch(model: SiteModel, name: str, spec: Converter, flows: list[Variable], *, stands_by: bool = False) -> None:
    """Give a unit `on`: a binary, or the number of modules that are on. Off stops all `flows`."""
    block = model.block(name)
    block.on = pyo.Var(model.steps, within=pyo.NonNegativeIntegers if spec.switched_module else pyo.Binary)
    describe(block.on, "definition")
    model.publish(f"{name}.on", block.on)

    block.off = pyo.Block()
    describe(block.off, "definition")
    remedy = "Drop the unit's min_load, min_up_time or min_down_time"
    model.ledger.undroppable[f"{name}.off"] = f": it defines what being off means. {remedy}"
    if module := spec.switched_module:
        _count_modules(model, name, module)
    else:
        if spec.no_load_inputs or spec.standby_inputs or stands_by or spec.starts_priced_by_size:
            flows = [*flows, _add_size_on(model, name, has_size_off=bool(spec.standby_inputs or stands_by))]
        size_name = model.ledger.conversions[name].size_name
        for flow in flows:
            model.ledger.conditions.append(Condition(block.off, size_name, block.on, 0, list(flow.values())))
    if spec.min_load:
        _add_min_load(model, name, spec)

    up, down = (model.snapshots.time.whole_steps(hours) for hours in (spec.min_up_time, spec.min_down_time))
    counts_starts = f"{name}.started" in model.names_in_rules
    if spec.start_cost or up > 1 or down > 1 or counts_starts:
        _add_starts(model, name, spec)
        _add_min_times(model, name, spec, up, down)
    if counts_starts:
        _publish_starts(model, name, spec)
    if spec.start_cost:
        if not spec.starts_priced_by_size:
            starts = model.priced_count(block.started, 1.0)
        elif module:
            starts = model.priced_count(block.started, module)
        else:
            starts = model.priced_count(_add_size_started(model, name, spec), 1.0)
        model.charge(name, "start", spec.charged_to, model.key_in_each(name, "start_price") * starts)


def _count_modules(model: SiteModel, name: str, module: float) -> None:
    block = model.block(name)
    block.size_on = pyo.Expression(model.steps, rule=lambda b, t: module * b.on[t])
    block.off.modules = pyo.Constraint(model.steps, rule=lambda _, t: block.on[t] <= block.modules)
    for word in ("whole_modules", "capacity"):
        model.ledger.undroppable[f"{name}.{word}"] = " while the modules are switched by_module"


def _add_size_on(model: SiteModel, name: str, *, has_size_off: bool) -> Variable:
    """The product of the size and `on`. Limits on the load that use it are their convex hull, with no big-M."""
    block, unit = model.block(name), model.ledger.conversions[name]
    size = model.size_by_step(unit.size_name, unit.rating)
    block.size_on = model.flow_variable()
    describe(block.size_on, "definition")
    block.on_size = pyo.Block()
    describe(block.on_size, "definition")
    model.ledger.undroppable[f"{name}.on_size"] = ": it defines the size that is on"
    if not has_size_off:  # else size_off >= 0 implies this row
        block.on_size.most = pyo.Constraint(model.steps, rule=lambda _, t: block.size_on[t] <= size[t])
    lacking = [size[t] - running for t, running in block.size_on.items()]
    model.ledger.conditions.append(Condition(block.on_size, unit.size_name, block.on, 1, lacking))
    return block.size_on


def size_on(model: SiteModel, name: str) -> ByStep | None:
    """The part of a unit's own size that is on, where anything depends on it."""
    return model.block(name).component("size_on")


def size_off(model: SiteModel, name: str, units: list[str]) -> Variable:
    """Add the part of a size that is on in none of the units that share it."""
    block, size = model.block(name), model.size_by_step(name)
    shares = [(1 / model.ledger.conversions[unit].rating, model.block(unit).size_on) for unit in units]
    block.size_off = model.flow_variable()
    describe(block.size_off, "definition")

    @block.Constraint(model.steps)
    def standby(b: Block, t: int) -> Expression:
        """size_off = size − size_on."""
        return b.size_off[t] + sum(share * running[t] for share, running in shares) == size[t]

    describe(block.standby, "physics", f"{name} takes its standby_inputs while it is off.")
    model.ledger.undroppable[f"{name}.standby"] = ": it defines the size that is off. Remove standby_inputs"
    return block.size_off


def _add_min_load(model: SiteModel, name: str, spec: Converter) -> None:
    block, unit = model.block(name), model.ledger.conversions[name]
    if (running := size_on(model, name)) is not None:
        block.min_load = pyo.Constraint(model.steps, rule=lambda _, t: unit.rated[t] >= spec.min_load * running[t])
    else:
        least = model.size_by_step(unit.size_name, spec.min_load * unit.rating)
        shortfall = [least[t] - flow for t, flow in unit.rated.items()]
        block.min_load = pyo.Block()
        model.ledger.conditions.append(Condition(block.min_load, unit.size_name, block.on, 1, shortfall))
    share = share_of_size(spec.min_load, spec.switched_module or fixed_size(spec), spec.size_label)
    origin = " in each module" if spec.switched_module else "" if spec.states("min_load") else ", from its curve"
    describe(block.min_load, "limit", f"{name} has a min_load of {share}{origin}.")


def _all_on(block: Block, spec: Converter) -> Expression:
    return block.modules if spec.switched_module else 1


def _was_on(block: Block, spec: Converter, t: int) -> Expression:
    if t != NO_STEP:
        return block.on[t]
    return _all_on(block, spec) if spec.initially_on else 0


def _add_starts(model: SiteModel, name: str, spec: Converter) -> None:
    block, previous = model.block(name), model.snapshots.previous.tolist()
    block.started = pyo.Var(model.steps, bounds=(0, None if spec.switched_module else 1))
    describe(block.started, "definition")
    model.ledger.epigraph_variables.append(block.started)

    @block.Constraint(model.steps)
    def start(b: Block, t: int) -> Expression:
        """Going from off to on is a start."""
        return b.started[t] >= b.on[t] - _was_on(b, spec, previous[t])

    describe(block.start, "definition")
    remedy = "Remove start_cost, or drop the unit's min_up_time or min_down_time"
    model.ledger.undroppable[f"{name}.start"] = f": it defines what a start is. {remedy}"


def _add_size_started(model: SiteModel, name: str, spec: Converter) -> Variable:
    block, unit, previous = model.block(name), model.ledger.conversions[name], model.snapshots.previous.tolist()
    at_first = model.size_by_step(unit.size_name, unit.rating if spec.initially_on else 0)
    block.size_started = model.flow_variable()
    describe(block.size_started, "definition")
    model.ledger.epigraph_variables.append(block.size_started)

    @block.Constraint(model.steps)
    def start_size(b: Block, t: int) -> Expression:
        """What is on now and was not before has started."""
        return b.size_started[t] >= b.size_on[t] - (at_first[t] if previous[t] == NO_STEP else b.size_on[previous[t]])

    describe(block.start_size, "definition")
    model.ledger.undroppable[f"{name}.start_size"] = ": it defines the size that starts. Remove start_cost"
    return block.size_started


def _publish_starts(model: SiteModel, name: str, spec: Converter) -> None:
    """A formula may reward starts, so `started` is bounded from above too."""
    block, previous = model.block(name), model.snapshots.previous.tolist()
    was_on = [_was_on(block, spec, t) for t in previous]
    block.true_start = rows = pyo.Block()
    describe(rows, "definition")
    rows.is_on = pyo.Constraint(model.steps, rule=lambda _, t: block.started[t] <= block.on[t])
    rows.was_off = pyo.Constraint(model.steps, rule=lambda _, t: block.started[t] <= _all_on(block, spec) - was_on[t])
    if spec.switched_module:
        # One module's stop would otherwise make room for another's start.
        rows.rises = pyo.Var(model.steps, within=pyo.Binary)
        starts, size_name = list(block.started.values()), model.ledger.conversions[name].size_name
        beyond_rise = [block.started[t] - block.on[t] + was_on[t] for t in model.steps]
        model.ledger.conditions.append(Condition(rows, size_name, rows.rises, 0, starts))
        model.ledger.conditions.append(Condition(rows, size_name, rows.rises, 1, beyond_rise))
    model.ledger.undroppable[f"{name}.true_start"] = ": it defines what a start is"
    model.publish(f"{name}.started", block.started)


def _add_min_times(model: SiteModel, name: str, spec: Converter, up: int, down: int) -> None:
    block, snapshots = model.block(name), model.snapshots

    def starts_within(steps: int) -> list[Expression]:
        return [pyo.quicksum(block.started[earlier] for earlier in own) for own in snapshots.history(steps)]

    if up > 1:
        within_up_time = starts_within(up)

        @block.Constraint(model.steps)
        def min_up_time(b: Block, t: int) -> Expression:
            """A unit that started within the up time is still on."""
            return within_up_time[t] <= b.on[t]

        describe(block.min_up_time, "limit", f"{name} has a min_up_time of {amount(spec.min_up_time)} h.")

    if down > 1:
        within_down_time, before = starts_within(down), snapshots.earlier(down).tolist()

        @block.Constraint(model.steps)
        def min_down_time(b: Block, t: int) -> Expression:
            """A unit that was on one down time ago can't have stopped and started again since."""
            return within_down_time[t] <= _all_on(b, spec) - _was_on(b, spec, before[t])

        describe(block.min_down_time, "limit", f"{name} has a min_down_time of {amount(spec.min_down_time)} h.")
