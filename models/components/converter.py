"""A unit that turns one carrier into others, at fixed, scheduled or load-dependent ratios."""

from functools import partial

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Converter, Curve
from hyhub.cases.components.credits import PRODUCTION_CREDIT
from hyhub.cases.names import short
from hyhub.horizon import Floats
from hyhub.models.commitment import add_switch, needs_switch, size_off, size_on
from hyhub.models.investment import add_size
from hyhub.models.ledger import Block, ByStep, Conversion, Expression, Variable
from hyhub.models.site import SiteModel, attach
from hyhub.models.tags import describe
from hyhub.models.wear import add_wear
from hyhub.models.wording import low_availability


def add_converter(model: SiteModel, name: str, spec: Converter, *, switched: bool = False) -> None:
    add_size(model, name, spec)
    rated = add_conversion(model, name, spec, size_name=name, switched=switched)
    add_capacity(model, name, spec)
    add_wear(model, name, spec, rated.__getitem__)


def add_capacity(model: SiteModel, name: str, spec: Converter) -> None:
    unit, availability, running = model.ledger.conversions[name], spec.availability.tolist(), size_on(model, name)
    rated, size = unit.rated, model.size_by_step(unit.size_name, unit.rating) if running is None else running

    @model.block(name).Constraint(model.steps)
    def capacity(b: Block, t: int) -> Expression:
        """The rated flow is at most the available part of the size, or of the size that is on."""
        return rated[t] <= availability[t] * size[t]

    describe(model.block(name).capacity, "physics", partial(low_availability, name, spec.availability))


def add_conversion(
    model: SiteModel,
    name: str,
    spec: Converter,
    *,
    size_name: str,
    rating: float = 1.0,
    switched: bool = False,
    stands_by: bool = False,
) -> Variable:
    """Add the flows of a unit whose own size is `rating` times the named one, and return the rated flow.

    `stands_by` says that its stack takes something while in no mode.
    """
    spec = _at_mid_life(spec)
    flows = _curved_flows(model, name, spec) if spec.has_curves else _proportional_flows(model, name, spec)
    for carrier, flow in flows.items():
        if carrier != spec.input:
            model.connect(f"{name}.{short(carrier)}", flow, carrier, "supply", "conversion")
        elif carrier not in spec.side_inputs:
            model.connect(f"{name}.{short(carrier)}", flow, carrier, "take", "conversion")
    model.ledger.conversions[name], rated = Conversion(spec, size_name, rating, flows), flows[spec.rated]
    if switched or needs_switch(model, name, spec):
        # A curve may pass through zero below the minimum load, and would then leave the input free.
        stopped = [rated, flows[spec.input]] if spec.has_curves and spec.rated != spec.input else [rated]
        add_switch(model, name, spec, stopped, stands_by=stands_by)
    if spec.has_curves_by_module:
        _add_curve(model, name, spec, size_on(model, name))
        _stop_input(model, name, spec)
    elif spec.has_curves:
        _add_curve(model, name, spec, model.size_by_step(size_name, rating))
    _add_side_inputs(model, name, spec)
    if np.any(spec.variable_cost):
        model.charge(name, "variable", spec.charged_to, model.priced_energy(rated, spec.variable_cost))
    model.emit(name, spec.charged_to, rated, spec.emissions)
    if spec.production_credit:
        price = model.in_each(lambda case: getattr(case.converters()[name].production_credit, "price", 0.0))
        made = model.priced_energy(flows[next(iter(spec.outputs))], 1.0)
        model.charge(name, PRODUCTION_CREDIT.name, spec.charged_to, -price * made)
    return rated


def _add_side_inputs(model: SiteModel, name: str, spec: Converter) -> None:
    """Each carrier has one flow for all that the unit takes of it, as a meter would show."""
    unit = model.ledger.conversions[name]
    intake = unit.flows[spec.input]
    if spec.meters_rated_apart:
        model.publish(f"{name}.{spec.rated_name}", intake)
    drivers = [
        ({spec.input: np.ones_like(spec.availability)} | spec.extra_inputs, intake),
        (spec.no_load_inputs, size_on(model, name)),
        (spec.standby_inputs, size_off(model, name, [name]) if spec.standby_inputs else None),
    ]
    for carrier in spec.side_inputs:
        terms = [(factors[carrier], driver) for factors, driver in drivers if carrier in factors]
        add_intake(model, name, spec.intake_name(carrier), carrier, terms)


def add_intake(model: SiteModel, name: str, word: str, carrier: str, terms: list[tuple[Floats, ByStep]]) -> None:
    """Let a unit take Σ factor × quantity of a carrier, as the flow `NAME.WORD`."""
    listed = [(factors.tolist(), quantity) for factors, quantity in terms]
    flow = pyo.Expression(model.steps, rule=lambda _, t: sum(factors[t] * quantity[t] for factors, quantity in listed))
    model.connect(f"{name}.{word}", attach(model.block(name), word, flow), carrier, "take", "conversion")


def _at_mid_life(spec: Converter) -> Converter:
    kept = 1 - spec.degradation_over_life / 2

    def degraded(ratio: Curve | Floats) -> Curve | Floats:
        if isinstance(ratio, Curve):
            return ratio.model_copy(update={"points": {load: kept * one for load, one in ratio.points.items()}})
        return kept * ratio

    return spec.model_copy(update={"outputs": {carrier: degraded(ratio) for carrier, ratio in spec.outputs.items()}})


def flows_per_rated(spec: Converter, load: Floats | float) -> dict[str, Floats]:
    """Each carrier's flow per kW of rated flow, by step, at a load that broadcasts against the steps."""
    per_input = {spec.input: np.ones_like(spec.availability)} | {
        carrier: np.polynomial.polynomial.polyval(load, ratio.coefficients) if isinstance(ratio, Curve) else ratio
        for carrier, ratio in spec.outputs.items()
    }
    return {carrier: ratio / per_input[spec.rated] for carrier, ratio in per_input.items()}


def _proportional_flows(model: SiteModel, name: str, spec: Converter) -> dict[str, ByStep]:
    """The rated flow is the one variable; output = ratio × input makes the others multiples of it."""
    block = model.block(name)
    rated = attach(block, short(spec.rated), model.flow_variable())

    def multiple(factors: list[float]) -> ByStep:
        return pyo.Expression(model.steps, rule=lambda _, t: factors[t] * rated[t])

    return {
        carrier: rated if carrier == spec.rated else attach(block, short(carrier), multiple(factors.tolist()))
        for carrier, factors in flows_per_rated(spec, 1.0).items()
    }


def _curved_flows(model: SiteModel, name: str, spec: Converter) -> dict[str, ByStep]:
    block = model.block(name)
    flows = {carrier: attach(block, short(carrier), model.flow_variable()) for carrier in (spec.input, *spec.outputs)}
    block.part_load = pyo.Var(model.steps, bounds=(0, 1))
    describe(block.part_load, "definition")
    return flows


def _add_curve(model: SiteModel, name: str, spec: Converter, size: ByStep) -> None:
    """`size` is what the load is a share of. Modules that are on all run at that one load."""
    block, flows = model.block(name), model.ledger.conversions[name].flows
    block.curve = pyo.Block()
    describe(block.curve, "physics", f"{name} follows its part-load curve.")

    @block.curve.Constraint(model.steps)
    def load_share(_: Block, t: int) -> Expression:
        """The load is the rated flow over the size, written as a product so that a size of 0 is no fault."""
        return flows[spec.rated][t] == size[t] * block.part_load[t]

    def conversion(carrier: str, ratio: Curve | Floats) -> Expression:
        def rule(_: Block, t: int) -> Expression:
            """output = ratio × input."""
            factor = _polynomial(ratio, block.part_load[t]) if isinstance(ratio, Curve) else float(ratio[t])
            return flows[carrier][t] == factor * flows[spec.input][t]

        return pyo.Constraint(model.steps, rule=rule)

    for carrier, ratio in spec.outputs.items():
        attach(block.curve, short(carrier), conversion(carrier, ratio))


def _stop_input(model: SiteModel, name: str, spec: Converter) -> None:
    """With no module on, the load is undefined. Where the rated ratio can be 0, that would leave the input free."""
    block, curve = model.block(name), spec.outputs.get(spec.rated)
    if isinstance(curve, Curve) and curve.least_ratio(0.0)[0] <= 1e-9:
        intake, least = model.ledger.conversions[name].flows[spec.input], curve.least_ratio(curve.lowest_load)[0]
        block.off.intake = pyo.Constraint(model.steps, rule=lambda _, t: least * intake[t] <= block.size_on[t])
        model.ledger.undroppable[f"{name}.min_load"] = ": its curve is not positive below that load"


def _polynomial(curve: Curve, load: Variable) -> Expression:
    value: Expression = 0
    for coefficient in reversed(list(curve.coefficients)):
        value = value * load + float(coefficient)
    return value
