"""The check of each type of component. `AUDITS` finds it by the component's class."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.converters import audit_converter, audit_reversible
from hyhub.auditing.ownership import audit_size, audit_wear
from hyhub.cases.components import Component, Converter, Demand, Market, Renewable, Reversible, Storage


def audit_demand(books: Books, name: str, spec: Demand) -> None:
    books.equal(f"{name}.demand", books.take(spec.carrier, f"{name}.demand"), spec.profile)
    books.demands[spec.carrier].append(spec.profile)


def audit_market(books: Books, name: str, spec: Market) -> None:
    size, flows = audit_size(books, name, spec), []
    if spec.buy_price is not None:
        flows.append(bought := books.supply(spec.carrier, f"{name}.buy"))
        emitted = books.energy(spec.emissions * bought)
        books.emissions += emitted
        books.charge(name, "purchases", spec.charged_to, books.energy(spec.buy_price * bought))
        books.charge(name, "carbon", spec.charged_to, books.case.economics.carbon_price * emitted)
        if (tariff := spec.demand_charge) and f"{name}.demand_charge" not in books.case.drop:
            for period in books.case.time.periods(tariff.per):
                peak = bought[period.steps].max()
                books.charge(name, "demand_charge", spec.charged_to, tariff.price * period.share * peak)
    if spec.sell_price is not None:
        flows.append(sold := books.take(spec.carrier, f"{name}.sell"))
        books.charge(name, "sales", spec.charged_to, -books.energy(spec.sell_price * sold))
    for flow in flows:
        books.at_most(f"{name}.capacity", flow, size * spec.availability)
    books.one_at_a_time(f"{name}.exclusive", flows)


def audit_renewable(books: Books, name: str, spec: Renewable) -> None:
    offered = audit_size(books, name, spec) * spec.availability
    output = books.supply(spec.carrier, f"{name}.output")
    (books.at_most if spec.curtailable else books.equal)(f"{name}.capacity", output, offered)
    if f"{name}.capacity" not in books.case.drop:
        books.equal(f"{name}.curtailed", books.series(f"{name}.curtailed"), offered - output, magnitude(offered))


def audit_storage(books: Books, name: str, spec: Storage) -> None:
    size, level = audit_size(books, name, spec), books.series(f"{name}.level")
    charge, discharge = books.take(spec.carrier, f"{name}.charge"), books.supply(spec.carrier, f"{name}.discharge")
    if spec.initial_level is not None:
        at_start = spec.initial_level * size
    else:
        at_start = (1 + spec.min_level) / 2 * size if books.simulated else level[-1]
    kept = np.append(at_start, level[:-1]) * (1 - spec.loss_per_hour) ** books.step_hours
    gained = books.step_hours * (spec.charge_efficiency * charge - discharge / spec.discharge_efficiency)
    # Judged against the flows, since a vast store would hide any error behind its level.
    scale = magnitude(gained, 1e-2 * level)
    books.equal(f"{name}.continuity", level, kept + gained, scale)
    if spec.cyclic and not books.simulated:
        books.equal(f"{name}.cyclic", level[-1], at_start, scale)
    books.at_most(f"{name}.capacity", level, size)
    books.at_most(f"{name}.min_level", spec.min_level * size - level, 0.0, magnitude(level))
    if spec.max_rate is not None:
        books.at_most(f"{name}.max_rate", np.maximum(charge, discharge), spec.max_rate * size)
    if spec.exclusive:
        books.one_at_a_time(f"{name}.exclusive", [charge, discharge])
    audit_wear(books, name, spec, spec.lifetime_cycles, discharge)


ComponentAudit = Callable[[Books, str, Any], object]

AUDITS: dict[type[Component], ComponentAudit] = {
    Demand: audit_demand,
    Market: audit_market,
    Renewable: audit_renewable,
    Converter: audit_converter,
    Reversible: audit_reversible,
    Storage: audit_storage,
}
