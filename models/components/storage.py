"""A store of one carrier: a battery, a heat store, a tank."""

import pyomo.core as pyo

from hyhub.cases.components import Storage
from hyhub.models.investment import add_size, add_wear
from hyhub.models.site import Block, Expression, SiteModel


def add_storage(model: SiteModel, name: str, spec: Storage) -> None:
    block = model.block(name)
    add_size(model, name, spec)
    block.charge, block.discharge, block.level = (model.flow_variable() for _ in range(3))
    model.connect(f"{name}.charge", block.charge, spec.carrier, "take")
    model.connect(f"{name}.discharge", block.discharge, spec.carrier, "supply")
    model.publish(f"{name}.level", block.level)
    model.ledger.states.append(block.level)
    _add_continuity(model, block, spec)
    _add_limits(model, block, spec)
    add_wear(model, name, spec, spec.lifetime_cycles, block.discharge.__getitem__)
    if spec.exclusive:
        lossless = spec.charge_efficiency == spec.discharge_efficiency == 1
        model.exclude(name, [block.charge, block.discharge], harmless=lossless)


def _add_continuity(model: SiteModel, block: Block, spec: Storage) -> None:
    step_hours, last = model.case.time.step_hours, block.level[model.steps.last()]
    kept = (1 - spec.loss_per_hour) ** step_hours
    stored_per_kw, drawn_per_kw = step_hours * spec.charge_efficiency, step_hours / spec.discharge_efficiency
    at_start = last if spec.initial_level is None else spec.initial_level * block.size

    @block.Constraint(model.steps)
    def continuity(b: Block, t: int) -> Expression:
        """What is stored is what was kept, plus what came in, less what went out."""
        before = b.level[t - 1] if t else at_start
        return b.level[t] == kept * before + stored_per_kw * b.charge[t] - drawn_per_kw * b.discharge[t]

    # Without an initial level the first step already continues from the last.
    if spec.cyclic and spec.initial_level is not None:
        block.cyclic = pyo.Constraint(expr=last == at_start)


def _add_limits(model: SiteModel, block: Block, spec: Storage) -> None:
    block.capacity = pyo.Constraint(model.steps, rule=lambda b, t: b.level[t] <= b.size)
    if spec.min_level:
        floor = spec.min_level * block.size
        block.min_level = pyo.Constraint(model.steps, rule=lambda b, t: b.level[t] >= floor)
    if spec.max_rate is not None:
        fastest = spec.max_rate * block.size
        block.max_rate = pyo.Block()
        block.max_rate.charge = pyo.Constraint(model.steps, rule=lambda _, t: block.charge[t] <= fastest)
        block.max_rate.discharge = pyo.Constraint(model.steps, rule=lambda _, t: block.discharge[t] <= fastest)
