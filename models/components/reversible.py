"""One device with several modes, such as a solid oxide cell that generates or electrolyses."""

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Reversible
from hyhub.cases.names import short
from hyhub.horizon import NO_STEP
from hyhub.models.commitment import needs_switch, size_off, size_on
from hyhub.models.components.converter import add_capacity, add_conversion, add_converter, add_intake
from hyhub.models.investment import add_size
from hyhub.models.ledger import Block, Expression
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wear import add_wear
from hyhub.models.wording import amount


def add_reversible(model: SiteModel, name: str, spec: Reversible) -> None:
    modes = {f"{name}.{mode_name}": mode for mode_name, mode in spec.modes.items()}
    exclusive = spec.exclusive and len(modes) > 1
    # A mode that is on without a flow still holds the device, so one switch calls for a switch on every mode.
    any_switch = any(needs_switch(model, label, mode) for label, mode in modes.items())
    switched = exclusive and (any_switch or spec.changeover_time > 0)
    if spec.sized_by_mode:
        for label, mode in modes.items():
            add_converter(model, label, mode, switched=switched)
    else:
        _add_shared_stack(model, name, spec, switched)
    if exclusive:
        model.exclude(name, [model.ledger.conversions[label].rated for label in modes], what="run two modes")
    if switched:
        switches = [model.block(label).on for label in modes]
        model.block(name).exclusive.one_on = pyo.Constraint(
            model.steps, rule=lambda _, t: sum(on[t] for on in switches) <= 1
        )
    if spec.changeover_time:
        _add_changeover(model, name, spec)
    if spec.standby_inputs:
        idle = size_off(model, name, list(modes))
        model.ledger.undroppable[f"{name}.exclusive"] = ": its standby_inputs rest on one mode at a time"
        for carrier, factors in spec.standby_inputs.items():
            add_intake(model, name, short(carrier), carrier, [(factors, idle)])


def _add_changeover(model: SiteModel, name: str, spec: Reversible) -> None:
    block, snapshots = model.block(name), model.snapshots
    switches = {mode: model.block(f"{name}.{mode}").on for mode in spec.modes}

    def was_on(mode: str, t: int) -> Expression:
        return int(spec.modes[mode].initially_on) if t == NO_STEP else switches[mode][t]

    def pause(mode: str, before: list[int]) -> Expression:
        def rule(_: Block, t: int) -> Expression:
            """A mode is not on if another was so many steps before."""
            return switches[mode][t] + sum(was_on(other, before[t]) for other in switches if other != mode) <= 1

        return pyo.Constraint(model.steps, rule=rule)

    block.changeover_time = pyo.Block()
    describe(block.changeover_time, "limit", f"{name} has a changeover_time of {amount(spec.changeover_time)} h.")
    for distance in range(1, min(snapshots.time.whole_steps(spec.changeover_time), snapshots.time.steps) + 1):
        before = snapshots.earlier(distance).tolist()
        for number, mode in enumerate(switches, 1):
            block.changeover_time.add_component(f"mode_{number}_after_{distance}", pause(mode, before))


def _add_shared_stack(model: SiteModel, name: str, spec: Reversible, switched: bool) -> None:
    size = add_size(model, name, spec)
    in_service, shares = model.size_by_step(name), []
    for mode_name, mode in spec.modes.items():
        label = f"{name}.{mode_name}"
        rated = add_conversion(
            model,
            label,
            mode,
            size_name=name,
            rating=mode.rating,
            switched=switched,
            stands_by=bool(spec.standby_inputs),
        )
        shares.append((1 / mode.rating, rated))
        model.publish(f"{label}.size", mode.rating * size)
        if np.any(mode.availability < 1) or size_on(model, label) is not None:
            add_capacity(model, label, mode)

    def stack_in_use(t: int) -> Expression:
        return sum(per_kw * rated[t] for per_kw, rated in shares)

    @model.block(name).Constraint(model.steps)
    def capacity(b: Block, t: int) -> Expression:
        """The modes together use at most the whole stack."""
        return stack_in_use(t) <= in_service[t]

    describe(model.block(name).capacity, "physics")
    add_wear(model, name, spec, stack_in_use)
