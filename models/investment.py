"""A component's size, and what owning it costs."""

from collections.abc import Callable

import pyomo.core as pyo

from hyhub.cases.components import Sized
from hyhub.models.ledger import Block, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wording import amount


def annuity(rate: float, lifetime: float) -> float:
    """The yearly payment that repays 1 over the lifetime."""
    return float(rate / (1 - (1 + rate) ** -lifetime)) if rate > 1e-12 else 1 / lifetime


def fixed_size(spec: Sized) -> float | None:
    return spec.size.min if spec.size.fixed else None


def add_size(model: SiteModel, name: str, spec: Sized) -> Variable:
    """Give a component the variable `size`, in whole modules where asked, and charge for it."""
    block = model.block(name)
    block.size = pyo.Var(bounds=(spec.size.min, spec.size.max))
    if spec.size.module:
        block.modules = pyo.Var(within=pyo.NonNegativeIntegers)
        block.whole_modules = pyo.Constraint(expr=block.size == spec.size.module * block.modules)
        model.ledger.modules[name] = block.modules
        modules = f"{amount(spec.size.module)} {spec.size_label}"
        describe(block.whole_modules, "limit", f"{name} comes in modules of {modules}.")
    model.ledger.sizes[name] = block.size
    model.publish(f"{name}.size", block.size)
    if spec.capex and spec.lifetime:
        _charge_ownership(model, name, spec, spec.lifetime, spec.capex * block.size)
    return block.size


def _charge_ownership(model: SiteModel, name: str, spec: Sized, lifetime: float, outlay: Expression) -> None:
    economics, years = model.case.economics, model.snapshots.time.years
    model.ledger.investments.append(outlay)
    model.charge(name, "capital", spec.charged_to, years * annuity(economics.discount_rate, lifetime) * outlay)
    if spec.fixed_om:
        model.charge(name, "fixed_om", spec.charged_to, years * spec.fixed_om * outlay)
    if (auxiliary := economics.auxiliary) and auxiliary.share:
        model.ledger.investments.append(auxiliary.share * outlay)
        yearly = auxiliary.share * annuity(economics.discount_rate, auxiliary.lifetime)
        model.charge(name, "auxiliary", spec.charged_to, years * yearly * outlay)


def add_wear(model: SiteModel, name: str, spec: Sized, life: float | None, use: Callable[[int], Expression]) -> None:
    """Charge the depreciation by use beyond the calendar's. `life` is the Σ use × Δt that a unit of size lasts."""
    if not (life and spec.capex and spec.lifetime):
        return
    block, time = model.block(name), model.snapshots.time
    use_paid_by_calendar = life * annuity(model.case.economics.discount_rate, spec.lifetime) * time.years / time.hours
    block.wear = model.flow_variable()

    @block.Constraint(model.steps)
    def wear_by_use(b: Block, t: int) -> Expression:
        """Use beyond what the annuity already pays for is wear."""
        return b.wear[t] >= use(t) - use_paid_by_calendar * b.size

    describe(block.wear_by_use, "definition")
    model.ledger.ceilings.append(block.wear)
    model.charge(name, "wear", spec.charged_to, model.priced_energy(block.wear, spec.capex / life))
