"""One device with several modes, such as a solid oxide cell that generates or electrolyses."""

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Reversible
from hyhub.models.commitment import needs_switch
from hyhub.models.components.converter import add_capacity, add_conversion, add_converter
from hyhub.models.investment import add_size
from hyhub.models.ledger import Block, Expression
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wear import add_wear


def add_reversible(model: SiteModel, name: str, spec: Reversible) -> None:
    modes = {f"{name}.{mode_name}": mode for mode_name, mode in spec.modes.items()}
    exclusive = spec.exclusive and len(modes) > 1
    # A mode that is on without a flow still holds the device, so one switch calls for a switch on every mode.
    switched = exclusive and any(needs_switch(model, label, mode) for label, mode in modes.items())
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


def _add_shared_stack(model: SiteModel, name: str, spec: Reversible, switched: bool) -> None:
    size = add_size(model, name, spec)
    shares = []
    for mode_name, mode in spec.modes.items():
        label = f"{name}.{mode_name}"
        rated = add_conversion(model, label, mode, size_name=name, rating=mode.rating, switched=switched)
        shares.append((1 / mode.rating, rated))
        model.publish(f"{label}.size", mode.rating * size)
        if np.any(mode.availability < 1):
            add_capacity(model, label, mode, mode.rating * size)

    def stack_in_use(t: int) -> Expression:
        return sum(per_kw * rated[t] for per_kw, rated in shares)

    @model.block(name).Constraint(model.steps)
    def capacity(b: Block, t: int) -> Expression:
        """The modes together use at most the whole stack."""
        return stack_in_use(t) <= size

    describe(model.block(name).capacity, "physics")
    add_wear(model, name, spec, stack_in_use)
