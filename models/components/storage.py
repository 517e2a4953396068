"""A store of one carrier: a battery, a heat store, a tank."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Storage, StorePower
from hyhub.horizon import Indices
from hyhub.index.steps import Snapshots
from hyhub.models.components.sequence import add_sequence, calendar_levels, extreme_levels
from hyhub.models.investment import add_size, fixed_size
from hyhub.models.ledger import Block, Expression, StoreDynamics
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wear import add_wear
from hyhub.models.wording import amount, listed, share_of_size


def add_storage(model: SiteModel, name: str, spec: Storage) -> None:
    block = model.block(name)
    add_size(model, name, spec)
    block.charge, block.discharge, block.level = (model.flow_variable() for _ in range(3))
    model.connect(f"{name}.charge", block.charge, spec.carrier, "take", "storage")
    model.connect(f"{name}.discharge", block.discharge, spec.carrier, "supply", "storage")
    model.publish(f"{name}.level", block.level)
    model.ledger.states.append(block.level)
    _add_continuity(model, name, spec)
    _add_cycle(model, name, spec)
    _add_limits(model, name, spec)
    if spec.power:
        _add_power(model, name, spec.power)
    if np.any(spec.variable_cost):
        model.charge(name, "variable", spec.charged_to, model.priced_energy(block.discharge, spec.variable_cost))
    add_wear(model, name, spec, block.discharge.__getitem__)
    if spec.exclusive:
        lossless = spec.charge_efficiency == spec.discharge_efficiency == 1
        harmless = lossless and bool(np.all(spec.variable_cost >= 0))
        model.exclude(name, [block.charge, block.discharge], harmless=harmless, what="charge and discharge")


def _add_continuity(model: SiteModel, name: str, spec: Storage) -> None:
    block, snapshots = model.block(name), model.snapshots
    previous, at_start = snapshots.previous.tolist(), model.size_by_step(name, spec.starting_share or 0.0)
    half_full = spec.usable_share * (spec.max_level + spec.min_level) / 2
    dynamics = model.ledger.stores[name] = StoreDynamics(
        retention=snapshots.compounded(1 - spec.loss_per_hour).tolist(),
        stored_per_kw=snapshots.within_step(spec.charge_efficiency).tolist(),
        drawn_per_kw=(snapshots.within_step(1.0) / spec.discharge_efficiency).tolist(),
        simulated_share=half_full if spec.starting_share is None else spec.starting_share,
    )

    is_stated, lasts = spec.initial_level is not None, {own[0]: own[-1] for own in map(list, snapshots.piece_steps)}
    if (
        linked := calendar_levels(model, name, dynamics)
        if snapshots.time.is_typical and snapshots.time.calendar
        else None
    ):
        model.ledger.calendar_levels[f"{name}.level"] = linked
        add_sequence(model, name, linked, at_start if is_stated else None)
        describe(block.sequence, "physics")
        model.ledger.undroppable[f"{name}.sequence"] = ": it carries the level through time.sequence"

    def level_before(t: int) -> Expression:
        if t not in lasts:
            return block.level[previous[t]]
        if linked:
            return linked.opening[int(linked.first[t])]
        return at_start[t] if is_stated else block.level[int(lasts[t])]

    @block.Constraint(model.steps)
    def continuity(b: Block, t: int) -> Expression:
        return b.level[t] == dynamics.level_after(t, level_before(t), b.charge[t], b.discharge[t])

    describe(block.continuity, "physics", partial(_start_and_loss, name, spec, snapshots))


def _start_and_loss(name: str, spec: Storage, snapshots: Snapshots, steps: Indices) -> str | None:
    facts = []
    if spec.initial_level is not None and np.isin([own[0] for own in snapshots.piece_steps], steps).any():
        facts.append(f"starts at an initial_level of {amount(spec.initial_level)}")
    if spec.loss_per_hour:
        facts.append(f"loses {amount(spec.loss_per_hour)} of its level per hour")
    return f"{name} {listed(facts)}." if facts else None


def _add_cycle(model: SiteModel, name: str, spec: Storage) -> None:
    if not spec.cyclic:
        return
    if spec.initial_level is None:
        # The first step already continues from the last.
        reason = f" until '{name}' has an initial_level: it would start full for free"
        model.ledger.undroppable[f"{name}.cyclic"] = reason
        return
    block, at_start = model.block(name), model.size_by_step(name, spec.starting_share or 0.0)
    block.cyclic = _at_each_end(model, name, lambda level, t: level == at_start[t])
    describe(block.cyclic, "limit", f"{name} must end as full as it began ({name}.cyclic).")


def _at_each_end(model: SiteModel, name: str, rule: Callable[[Expression, int], Expression]) -> Expression:
    """A constraint on the last level of each scenario's calendar, or without one, of each typical period."""
    snapshots = model.snapshots
    if linked := model.ledger.calendar_levels.get(f"{name}.level"):
        rows = [rule(linked.at(own[-1]), snapshots.place_steps[own[-1]]) for own in snapshots.scenario_places]
    else:
        rows = [rule(model.block(name).level[int(own[-1])], own[-1]) for own in snapshots.piece_steps]
    return (
        pyo.Constraint(expr=rows[0]) if len(rows) == 1 else pyo.Constraint(range(len(rows)), rule=lambda _, n: rows[n])
    )


def _add_limits(model: SiteModel, name: str, spec: Storage) -> None:
    block, highest = model.block(name), model.size_by_step(name, spec.max_level * spec.usable_share)
    top = bottom = block.level
    if linked := model.ledger.calendar_levels.get(f"{name}.level"):
        top, bottom = extreme_levels(linked, block.sequence.above, 1), extreme_levels(linked, block.sequence.below, -1)
        block.capacity = pyo.Block()
        block.capacity.level = pyo.Constraint(model.steps, rule=lambda _, t: top[t] <= highest[t])
        # These follow from the rows above, but the big-M of a first step needs them stated.
        opening = {int(linked.first[own[0]]): highest[own[0]] for own in model.snapshots.piece_steps}
        block.capacity.opening = pyo.Constraint(list(opening), rule=lambda _, n: linked.opening[n] <= opening[n])
    else:
        block.capacity = pyo.Constraint(model.steps, rule=lambda _, t: top[t] <= highest[t])
    describe(block.capacity, "physics", _less_than_its_size(name, spec))
    if spec.final_level:
        final = model.size_by_step(name, spec.final_level * spec.usable_share)
        block.final_level = _at_each_end(model, name, lambda level, t: level >= final[t])
        describe(block.final_level, "limit", f"{name} must end at a final_level of {amount(spec.final_level)} or more.")
    if spec.min_level:
        floor = model.size_by_step(name, spec.min_level * spec.usable_share)
        block.min_level = pyo.Constraint(model.steps, rule=lambda _, t: bottom[t] >= floor[t])
        least = share_of_size(spec.min_level, fixed_size(spec), model.case.size_label(spec))
        describe(block.min_level, "limit", f"{name} has a min_level of {least}.")
    if spec.max_rate is not None:
        fastest = model.size_by_step(name, spec.max_rate)
        block.max_rate = pyo.Block()
        block.max_rate.charge = pyo.Constraint(model.steps, rule=lambda _, t: block.charge[t] <= fastest[t])
        block.max_rate.discharge = pyo.Constraint(model.steps, rule=lambda _, t: block.discharge[t] <= fastest[t])
        describe(block.max_rate, "limit", f"{name} has a max_rate of {amount(spec.max_rate)} of its size per hour.")


def _less_than_its_size(name: str, spec: Storage) -> str | None:
    facts = []
    if spec.degradation_over_life:
        facts.append(f"holds {amount(spec.usable_share)} of its size at mid-life (degradation_over_life)")
    if spec.max_level < 1:
        facts.append(f"has a max_level of {amount(spec.max_level)}")
    return f"{name} {listed(facts)}." if facts else None


def _add_power(model: SiteModel, name: str, spec: StorePower) -> None:
    model.publish(f"{name}.power", add_size(model, f"{name}.power", spec))
    block, power = model.block(name), model.size_by_step(f"{name}.power")
    block.max_power = pyo.Block()
    block.max_power.charge = pyo.Constraint(model.steps, rule=lambda _, t: block.charge[t] <= power[t])
    block.max_power.discharge = pyo.Constraint(model.steps, rule=lambda _, t: block.discharge[t] <= power[t])
    describe(block.max_power, "physics")
