"""A component's size, and what owning it costs."""

from collections.abc import Iterator

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import CapexCurve, Sized
from hyhub.cases.schema import Case
from hyhub.index.costs import Purchase
from hyhub.models.ledger import Condition, Expression, Variable
from hyhub.models.segments import add_segments
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe, describe_account
from hyhub.models.wording import amount


def fixed_size(spec: Sized) -> float | None:
    return spec.size.min if spec.size.fixed else None


def add_size(model: SiteModel, name: str, spec: Sized) -> Variable:
    """Give a component the variable `size`, in whole modules where asked, and charge for it."""
    block = model.block(name)
    block.size = pyo.Var(bounds=(spec.size.min, spec.size.max))
    if spec.size.module:
        block.modules = pyo.Var(within=pyo.NonNegativeIntegers)
        in_modules = spec.size.module * block.modules
        block.whole_modules = pyo.Constraint(expr=block.size == spec.size.odd_existing + in_modules)
        model.ledger.modules[name] = block.modules
        modules = f"{amount(spec.size.module)} {model.case.size_label(spec)}"
        describe(block.whole_modules, "limit", f"{name} comes in modules of {modules}.")
    model.ledger.sizes[name] = block.size
    model.publish(f"{name}.size", block.size)
    if spec.fixed_capex or spec.size.min_if_built:
        _add_decision(model, name, spec)
    _charge_ownership(model, name, spec)
    return block.size


def _add_decision(model: SiteModel, name: str, spec: Sized) -> None:
    """The binary `built`, without which nothing is added to what exists."""
    block, existing = model.block(name), spec.size.existing
    block.built, block.new_size = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.NonNegativeReals)
    for variable in (block.built, block.new_size):
        describe_account(variable, block.hyhub_part, variable.local_name)
    model.ledger.states.append(block.new_size)
    block.investing = pyo.Block()
    block.investing.addition = pyo.Constraint(expr=block.new_size == block.size - existing)
    describe(block.investing, "definition")
    model.ledger.undroppable[f"{name}.investing"] = ": it defines what being built means"
    model.ledger.conditions.append(Condition(block.investing, name, block.built, 0, [block.new_size]))
    if least := spec.size.min_if_built:
        block.min_if_built = pyo.Constraint(expr=block.new_size >= (least - existing) * block.built)
        describe(
            block.min_if_built,
            "limit",
            f"{name} has a size.min_if_built of {amount(least)} {model.case.size_label(spec)}.",
        )


def _outlay_by_size(model: SiteModel, name: str, spec: Sized) -> tuple[Expression, float]:
    """What `capex` comes to for what is new, and for what exists."""
    size = model.ledger.sizes[name]
    if not isinstance(spec.capex, CapexCurve):
        return spec.capex * (size - spec.size.existing), spec.capex * spec.size.existing
    prices = (np.diff(spec.capex.totals) / np.diff(spec.capex.sizes)).tolist()
    (segments,) = add_segments(model, name, "capex_curve", [size], np.array([spec.capex.sizes]), np.array(prices))
    largest = f"{amount(spec.capex.sizes[-1])} {model.case.size_label(spec)}"
    describe(model.block(name).capex_curve, "limit", f"{name} has a capex curve that ends at {largest}.")
    return sum(price * segment for price, segment in zip(prices, segments, strict=True)), 0.0


def _charge_ownership(model: SiteModel, name: str, spec: Sized) -> None:
    by_size, existing = _outlay_by_size(model, name, spec)
    fixed = spec.fixed_capex * model.block(name).built if spec.fixed_capex else 0.0
    for price, purchase in equipment(name, spec, by_size, fixed):
        model.charge(name, "capital", spec.charged_to, price, purchase)
    if spec.fixed_om:
        share, price = (
            model.key_in_each(name, key) if model.case.is_stochastic else getattr(spec, key)
            for key in ("om_share", "om_per_size")
        )
        if spec.lives() or np.any(price):
            yearly = share * (by_size + fixed + existing) + price * model.ledger.sizes[name]
            model.charge(name, "fixed_om", spec.charged_to, model.snapshots.time.years * yearly)
    for price, purchase in auxiliary_plant(model.case, name, by_size + fixed) if spec.lives() else ():
        model.charge(name, "auxiliary", spec.charged_to, price, purchase)


def equipment(name: str, spec: Sized, by_size: Expression, fixed: Expression) -> Iterator[tuple[Expression, Purchase]]:
    """What an outlay buys, part by part, with each one's price."""
    for life in spec.lives():
        label = f"{name} ({life.part})" if life.part else name
        yield life.share * by_size, Purchase(label, life.years, spec.subsidy, life.use)
    if spec.fixed_capex and spec.lifetime:
        yield fixed, Purchase(f"{name} (fixed)", spec.lifetime, spec.subsidy)


def auxiliary_plant(case: Case, name: str, outlay: Expression) -> Iterator[tuple[Expression, Purchase]]:
    if (auxiliary := case.economics.auxiliary) and auxiliary.share:
        yield auxiliary.share * outlay, Purchase(f"{name} (auxiliary)", auxiliary.lifetime)
