"""Unit commitment: on and off, minimum load, minimum up and down times, and the cost of a start."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pyomo.core as pyo

from hyhub.cases.components import Converter
from hyhub.horizon import NO_STEP
from hyhub.models.investment import fixed_size
from hyhub.models.ledger import Block, ByStep, Condition, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wording import amount, share_of_size


@dataclass(frozen=True)
class _Bank:
    """Equal units, of which only the number that is on matters."""

    prefix: str
    """Of the names of its variables."""
    on: Variable
    count: Expression
    unit_size: float | None
    """None where the one unit is the whole size."""
    initially_on: bool

    @property
    def is_single(self) -> bool:
        return isinstance(self.count, int)

    def was_on(self, t: int) -> Expression:
        if t != NO_STEP:
            return self.on[t]
        return self.count if self.initially_on else 0

    @cached_property
    def started(self) -> Variable:
        return self.on.parent_block().component(f"{self.prefix}started")


def needs_switch(model: SiteModel, name: str, spec: Converter) -> bool:
    """Whether being on means more than having a flow."""
    in_a_rule = not model.names_in_rules.isdisjoint(f"{name}.{word}" for word in ("on", "started", "existing_on"))
    return spec.has_commitment or in_a_rule


def add_switch(model: SiteModel, name: str, spec: Converter, flows: list[Variable], *, stands_by: bool = False) -> None:
    """Give a unit `on`: a binary, or the number of its units that are on. Off stops all `flows`."""
    block, module = model.block(name), spec.switched_module
    counts = pyo.NonNegativeReals if spec.size.odd_existing else pyo.NonNegativeIntegers  # a sum of integers is whole
    block.on = pyo.Var(model.steps, within=counts if module else pyo.Binary)
    describe(block.on, "definition")
    model.publish(f"{name}.on", block.on)

    block.off = pyo.Block()
    describe(block.off, "definition")
    remedy = "Drop the unit's min_load, min_up_time or min_down_time"
    model.ledger.undroppable[f"{name}.off"] = f": it defines what being off means. {remedy}"
    if module:
        banks = _count_modules(model, name, spec, module)
    else:
        banks = [_Bank("", block.on, 1, None, spec.initially_on)]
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
        _add_starts(model, name, banks)
        _add_min_times(model, name, spec, banks, up, down)
    if counts_starts:
        _publish_starts(model, name, banks)
    if spec.start_cost:
        if not spec.starts_priced_by_size:
            starts = model.priced_count(block.started, 1.0)
        elif module:
            starts = sum(model.priced_count(bank.started, bank.unit_size or 0.0) for bank in banks)
        else:
            starts = model.priced_count(_add_size_started(model, name, spec), 1.0)
        model.charge(name, "start", spec.charged_to, model.key_in_each(name, "start_price") * starts)


def _count_modules(model: SiteModel, name: str, spec: Converter, module: float) -> list[_Bank]:
    """Existing plant that is not whole modules is one more unit, with a switch of its own."""
    block = model.block(name)
    banks = [_Bank("", block.on, block.modules, module, spec.initially_on)]
    if odd := spec.size.odd_existing:
        block.modules_on = pyo.Var(model.steps, within=pyo.NonNegativeIntegers)
        block.existing_on = pyo.Var(model.steps, within=pyo.Binary)
        banks = [
            _Bank("modules_", block.modules_on, block.modules, module, spec.initially_on),
            _Bank("existing_", block.existing_on, 1, odd, spec.initially_on),
        ]
        _add_up(model, block.off, block.on, [bank.on for bank in banks])
        model.publish(f"{name}.existing_on", block.existing_on)

    def running(_: Block, t: int) -> Expression:
        return sum(bank.unit_size * bank.on[t] for bank in banks)

    if spec.has_curves:  # a curve's linear forms need one column for it
        block.size_on = model.flow_variable()
        describe(block.size_on, "definition")
        block.off.size = pyo.Constraint(model.steps, rule=lambda b, t: block.size_on[t] == running(b, t))
    else:
        block.size_on = pyo.Expression(model.steps, rule=running)
    block.off.modules = pyo.Constraint(model.steps, rule=lambda _, t: banks[0].on[t] <= block.modules)
    for word in ("whole_modules", "capacity"):
        model.ledger.undroppable[f"{name}.{word}"] = " while the modules are switched by_module"
    return banks


def _add_up(model: SiteModel, rows: Block, whole: Variable, parts: list[Variable]) -> None:
    for part in parts:
        describe(part, "definition")
    rows.in_all = pyo.Constraint(model.steps, rule=lambda _, t: whole[t] == sum(part[t] for part in parts))


def _for_each_bank(model: SiteModel, banks: list[_Bank], rule: Callable[[_Bank, int], Expression]) -> Block:
    """A constraint, or a block with one for each of several banks."""

    def rows(bank: _Bank) -> Expression:
        return pyo.Constraint(model.steps, rule=lambda _, t: rule(bank, t))

    if len(banks) == 1:
        return rows(banks[0])
    block = pyo.Block(concrete=True)
    for bank in banks:
        block.add_component(f"{bank.prefix}rows", rows(bank))
    return block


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
    share = share_of_size(spec.min_load, spec.switched_module or fixed_size(spec), model.case.size_label(spec))
    origin = " in each module" if spec.switched_module else "" if spec.states("min_load") else ", from its curve"
    describe(block.min_load, "limit", f"{name} has a min_load of {share}{origin}.")


def _add_starts(model: SiteModel, name: str, banks: list[_Bank]) -> None:
    block, previous = model.block(name), model.snapshots.previous.tolist()
    for prefix, most in ({"": None} | {bank.prefix: 1 if bank.is_single else None for bank in banks}).items():
        block.add_component(f"{prefix}started", started := pyo.Var(model.steps, bounds=(0, most)))
        describe(started, "definition")
        model.ledger.epigraph_variables.append(started)

    def start(bank: _Bank, t: int) -> Expression:
        """Going from off to on is a start."""
        return bank.started[t] >= bank.on[t] - bank.was_on(previous[t])

    block.start = _for_each_bank(model, banks, start)
    if len(banks) > 1:
        _add_up(model, block.start, block.started, [bank.started for bank in banks])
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


def _publish_starts(model: SiteModel, name: str, banks: list[_Bank]) -> None:
    """A formula may reward starts, so `started` is bounded from above too."""
    block, previous = model.block(name), model.snapshots.previous.tolist()
    block.true_start = rows = pyo.Block()
    describe(rows, "definition")
    rows.is_on = _for_each_bank(model, banks, lambda bank, t: bank.started[t] <= bank.on[t])
    rows.was_off = _for_each_bank(
        model, banks, lambda bank, t: bank.started[t] <= bank.count - bank.was_on(previous[t])
    )
    if not (modules := banks[0]).is_single:
        # One module's stop would otherwise make room for another's start.
        rows.rises = pyo.Var(model.steps, within=pyo.Binary)
        starts, size_name = list(modules.started.values()), model.ledger.conversions[name].size_name
        beyond_rise = [starts[t] - modules.on[t] + modules.was_on(previous[t]) for t in model.steps]
        model.ledger.conditions.append(Condition(rows, size_name, rows.rises, 0, starts))
        model.ledger.conditions.append(Condition(rows, size_name, rows.rises, 1, beyond_rise))
    model.ledger.undroppable[f"{name}.true_start"] = ": it defines what a start is"
    model.publish(f"{name}.started", block.started)


def _add_min_times(model: SiteModel, name: str, spec: Converter, banks: list[_Bank], up: int, down: int) -> None:
    block, snapshots = model.block(name), model.snapshots

    def starts_in(bank: _Bank, steps: list[int]) -> Expression:
        return pyo.quicksum(bank.started[t] for t in steps)

    if up > 1:
        up_time = snapshots.history(up)

        def min_up_time(bank: _Bank, t: int) -> Expression:
            """A unit that started within the up time is still on."""
            return starts_in(bank, up_time[t]) <= bank.on[t]

        block.min_up_time = _for_each_bank(model, banks, min_up_time)
        describe(block.min_up_time, "limit", f"{name} has a min_up_time of {amount(spec.min_up_time)} h.")

    if down > 1:
        down_time, before = snapshots.history(down), snapshots.earlier(down).tolist()

        def min_down_time(bank: _Bank, t: int) -> Expression:
            """A unit that was on one down time ago can't have stopped and started again since."""
            return starts_in(bank, down_time[t]) <= bank.count - bank.was_on(before[t])

        block.min_down_time = _for_each_bank(model, banks, min_down_time)
        describe(block.min_down_time, "limit", f"{name} has a min_down_time of {amount(spec.min_down_time)} h.")
