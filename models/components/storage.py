"""A store of one carrier: a battery, a heat store, a tank."""

from functools import partial

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Storage, StorePower
from hyhub.horizon import NO_STEP, Indices
from hyhub.index.steps import Snapshots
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

    def level_before(t: int) -> Expression:
        if previous[t] != NO_STEP:
            return block.level[previous[t]]
        if spec.initial_level is None:
            return block.level[int(snapshots.scenarios[snapshots.scenario[t]][-1])]
        return at_start[t]

    @block.Constraint(model.steps)
    def continuity(b: Block, t: int) -> Expression:
        return b.level[t] == dynamics.level_after(t, level_before(t), b.charge[t], b.discharge[t])

    describe(block.continuity, "physics", partial(_start_and_loss, name, spec, snapshots))


def _start_and_loss(name: str, spec: Storage, snapshots: Snapshots, steps: Indices) -> str | None:
    facts = []
    if spec.initial_level is not None and NO_STEP in snapshots.previous[steps]:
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
    block.cyclic = model.for_each_scenario(lambda steps: block.level[steps[-1]] == at_start[steps[0]])
    describe(block.cyclic, "limit", f"{name} must end as full as it began ({name}.cyclic).")


def _add_limits(model: SiteModel, name: str, spec: Storage) -> None:
    block, highest = model.block(name), model.size_by_step(name, spec.max_level * spec.usable_share)
    block.capacity = pyo.Constraint(model.steps, rule=lambda b, t: b.level[t] <= highest[t])
    describe(block.capacity, "physics", _less_than_its_size(name, spec))
    if spec.final_level:
        final = model.size_by_step(name, spec.final_level * spec.usable_share)
        block.final_level = model.for_each_scenario(lambda steps: block.level[steps[-1]] >= final[steps[-1]])
        describe(block.final_level, "limit", f"{name} must end at a final_level of {amount(spec.final_level)} or more.")
    if spec.min_level:
        floor = model.size_by_step(name, spec.min_level * spec.usable_share)
        block.min_level = pyo.Constraint(model.steps, rule=lambda b, t: b.level[t] >= floor[t])
        least = share_of_size(spec.min_level, fixed_size(spec), spec.size_label)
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
