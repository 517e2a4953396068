"""A component's size, and what owning it costs."""

import pyomo.core as pyo

from hyhub.cases.components import Sized
from hyhub.models.finance import capital_charge
from hyhub.models.ledger import Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wording import amount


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
    if spec.lives():
        _charge_ownership(model, name, spec, block.size)
    return block.size


def _charge_ownership(model: SiteModel, name: str, spec: Sized, size: Variable) -> None:
    economics, years = model.case.economics, model.snapshots.time.years
    outlay = spec.capex * (size - spec.size.existing)
    model.ledger.investments.append(outlay)
    yearly = sum(life.share * capital_charge(economics, life.years, spec.subsidy) for life in spec.lives())
    model.charge(name, "capital", spec.charged_to, years * yearly * outlay)
    if spec.fixed_om:
        model.charge(name, "fixed_om", spec.charged_to, years * spec.fixed_om * spec.capex * size)
    if (auxiliary := economics.auxiliary) and auxiliary.share:
        model.ledger.investments.append(auxiliary.share * outlay)
        yearly = auxiliary.share * capital_charge(economics, auxiliary.lifetime)
        model.charge(name, "auxiliary", spec.charged_to, years * yearly * outlay)
