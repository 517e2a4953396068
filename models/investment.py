"""A component's size, and what owning it costs. With stages, the size is the sum of the vintages in service."""

from collections.abc import Iterator

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import CapexCurve, Sized
from hyhub.cases.names import scoped, unscoped
from hyhub.cases.pathway import changes_module, serving
from hyhub.cases.schema import Case
from hyhub.index.costs import Purchase, Years
from hyhub.models.ledger import Condition, Expression, Variable, Vintage
from hyhub.models.segments import add_segments
from hyhub.models.site import SiteModel
from hyhub.models.tags import Tag, describe, describe_account, tagged
from hyhub.models.wording import amount, listed


def fixed_size(spec: Sized) -> float | None:
    return spec.size.min if spec.size.fixed else None


def add_size(model: SiteModel, name: str, spec: Sized) -> Variable:
    """Give a component the variable `size`, in whole modules where asked, and charge for it."""
    block, stage = model.block(name), model.case.stage_of(name)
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
    earlier = _earlier_vintages(model, name, stage)
    added = block.size - spec.size.existing - sum(vintage.size for vintage in earlier)
    if f"{name}.added" in model.names_in_rules:
        block.added = pyo.Expression(expr=added)
        model.publish(f"{name}.added", block.added)
    if model.case.has_stages:
        _add_vintage_rows(model, name, stage, earlier, added)
    if stage.stage.invests:
        earlier.append(_buy(model, name, spec, stage, added))
    _charge_upkeep(model, name, spec, earlier)
    return block.size


def _earlier_vintages(model: SiteModel, name: str, stage: Case) -> list[Vintage]:
    if not model.case.has_stages or (own := unscoped(stage.stage.label, name)) not in stage.sized():
        return []
    assert own is not None
    labels = (one.stage.label for one in serving(model.case, own, stage) if one is not stage)
    return [model.ledger.vintages[scoped(label, own)] for label in labels]


def _add_vintage_rows(model: SiteModel, name: str, stage: Case, earlier: list[Vintage], added: Expression) -> None:
    """The rows have no part, since they tie a size to more than its own unit."""
    block, own = model.block(name), unscoped(stage.stage.label, name) or ""
    block.vintages = rows = pyo.Block()
    years = listed(vintage.stage for vintage in earlier) if earlier else ""
    cause = f"{name} keeps what was added in {years}, since nothing retires early."
    if earlier:
        rows.addition = pyo.Constraint(expr=added >= 0 if stage.stage.invests else added == 0)
    if stage.stage.invests and changes_module(model.case, own) and (module := stage.sized()[own].size.module):
        rows.modules = pyo.Var(within=pyo.NonNegativeIntegers)
        rows.whole_modules = pyo.Constraint(expr=added == module * rows.modules)
        cause = f"{name} is added to in modules of {amount(module)}, and nothing retires early."
    tagged(rows, Tag(f"{name}.vintages", "limit", word="vintages", cause=cause))


def _buy(model: SiteModel, name: str, spec: Sized, stage: Case, added: Expression) -> Vintage:
    if spec.fixed_capex or spec.size.min_if_built:
        _add_decision(model, name, spec, added)
    by_size = _outlay_by_size(model, name, spec, added)
    fixed = spec.fixed_capex * model.block(name).built if spec.fixed_capex else 0.0
    for kind, price, purchase in purchases(stage, unscoped(stage.stage.label, name) or name, spec, by_size, fixed):
        model.charge(name, kind, spec.charged_to, price, purchase)
    model.ledger.vintages[name] = Vintage(stage.stage.label, added, by_size + fixed)
    return model.ledger.vintages[name]


def _add_decision(model: SiteModel, name: str, spec: Sized, added: Expression) -> None:
    """The binary `built`, without which nothing is added."""
    block = model.block(name)
    block.built, block.new_size = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.NonNegativeReals)
    for variable in (block.built, block.new_size):
        describe_account(variable, block.hyhub_part, variable.local_name)
    model.ledger.states.append(block.new_size)
    block.investing = pyo.Block()
    block.investing.addition = pyo.Constraint(expr=block.new_size == added)
    describe(block.investing, "definition")
    model.ledger.undroppable[f"{name}.investing"] = ": it defines what being built means"
    model.ledger.conditions.append(Condition(block.investing, name, block.built, 0, [block.new_size]))
    if least := spec.size.min_if_built:
        block.min_if_built = pyo.Constraint(expr=block.new_size >= (least - spec.size.existing) * block.built)
        size = f"{amount(least)} {model.case.size_label(spec)}"
        describe(block.min_if_built, "limit", f"{name} has a size.min_if_built of {size}.")


def _outlay_by_size(model: SiteModel, name: str, spec: Sized, added: Expression) -> Expression:
    if not isinstance(spec.capex, CapexCurve):
        return spec.capex * added
    prices = (np.diff(spec.capex.totals) / np.diff(spec.capex.sizes)).tolist()
    (segments,) = add_segments(model, name, "capex_curve", [added], np.array([spec.capex.sizes]), np.array(prices))
    largest = f"{amount(spec.capex.sizes[-1])} {model.case.size_label(spec)}"
    describe(model.block(name).capex_curve, "limit", f"{name} has a capex curve that ends at {largest}.")
    return sum(price * segment for price, segment in zip(prices, segments, strict=True))


def _charge_upkeep(model: SiteModel, name: str, spec: Sized, vintages: list[Vintage]) -> None:
    """A share is of each vintage's own price, and for what exists, of today's."""
    if not spec.fixed_om:
        return
    share, price = (
        model.key_in_each(name, key) if model.case.is_stochastic else getattr(spec, key)
        for key in ("om_share", "om_per_size")
    )
    if spec.lives() or np.any(price) or len(vintages) > 1:
        worth = sum(vintage.outlay for vintage in vintages) + spec.outlay(spec.size.existing)[0]
        yearly = share * worth + price * model.ledger.sizes[name]
        model.charge(name, "fixed_om", spec.charged_to, model.snapshots.time.years * yearly)


def purchases(
    case: Case, name: str, spec: Sized, by_size: Expression, fixed: Expression
) -> Iterator[tuple[str, Expression, Purchase]]:
    """All that an addition in a case or a stage buys, each with its kind of cost and its price."""
    stage = case.stage
    years = (stage.start, stage.retirements.get(name, stage.end)) if stage.label else None
    label = f"{name} of {stage.label}" if stage.label else name
    yield from (("capital", *one) for one in equipment(label, spec, by_size, fixed, years))
    if spec.lives() and (auxiliary := case.economics.auxiliary) and auxiliary.share:
        price = auxiliary.share * (by_size + fixed)
        yield "auxiliary", price, Purchase(f"{label} (auxiliary)", auxiliary.lifetime, years=years)


def equipment(
    name: str, spec: Sized, by_size: Expression, fixed: Expression, years: Years | None = None
) -> Iterator[tuple[Expression, Purchase]]:
    """What an outlay buys, part by part, with each one's price."""
    depreciation = tuple(spec.depreciation) if isinstance(spec.depreciation, list) else spec.depreciation
    terms = years, spec.investment_credit, depreciation
    for life in spec.lives():
        label = f"{name} ({life.part})" if life.part else name
        yield life.share * by_size, Purchase(label, life.years, spec.subsidy, life.use, *terms)
    if spec.fixed_capex and spec.lifetime:
        yield fixed, Purchase(f"{name} (fixed)", spec.lifetime, spec.subsidy, None, *terms)
