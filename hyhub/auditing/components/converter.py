"""Check a converter: its ratios, its limits and its unit commitment."""

from typing import NamedTuple

import numpy as np

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.ownership import audit_size, audit_wear
from hyhub.cases.components import Converter, Curve
from hyhub.cases.names import short
from hyhub.horizon import Floats


def audit_converter(books: Books, name: str, spec: Converter) -> Floats:
    size = audit_size(books, name, spec)
    rated = audit_conversion(books, name, spec, size)
    books.at_most(f"{name}.capacity", rated, size * spec.availability)
    audit_wear(books, name, spec, "lifetime_hours", rated)
    return rated


class Bank(NamedTuple):
    """`on` counts how many of so many equal `units` run."""

    on: Floats
    units: float
    unit_size: float

    def changes(self, books: Books, spec: Converter) -> Floats:
        return np.round(self.on) - books.clock.before(np.round(self.on), self.units if spec.initially_on else 0)


def banks_of(books: Books, name: str, spec: Converter, size: float) -> list[Bank]:
    """The unit as a whole, or its modules. Existing plant that is not whole modules is one unit beside them."""
    on, module, odd = books.series(f"{name}.on"), spec.switched_module, spec.size.odd_existing
    # A rule may be all that makes it count its modules.
    is_counted = spec.has_commitment or np.any(on > 1.5) or f"{name}.existing_on" in books.dispatch
    if not (module and (is_counted or f"{name}.started" in books.dispatch)):
        return [Bank(on, 1.0, size)]
    old = [Bank(books.series(f"{name}.existing_on"), 1.0, odd)] if odd else []
    return [Bank(on - sum(bank.on for bank in old), np.round((size - odd) / module), module), *old]


def audit_conversion(books: Books, name: str, spec: Converter, size: float) -> Floats:
    banks = banks_of(books, name, spec, size)
    on, running = np.sum([bank.on for bank in banks], axis=0), np.sum([one.on * one.unit_size for one in banks], axis=0)
    taken = _audit_inputs(books, name, spec, running, size - running)
    given = {carrier: books.supply(carrier, f"{name}.{short(carrier)}", kind="conversion") for carrier in spec.outputs}
    rated = given.get(spec.rated, taken)
    sharing = running if spec.switched_module else np.full_like(rated, size)
    load = np.clip(np.divide(rated, sharing, out=np.ones_like(rated), where=sharing > 0), 0, 1)
    curved = any(isinstance(ratio, Curve) for ratio in spec.outputs.values())
    at_mid_life = 1 - 0.5 * spec.degradation_over_life
    for carrier, ratio in spec.outputs.items():
        factor = np.polyval(list(ratio.coefficients)[::-1], load) if isinstance(ratio, Curve) else ratio
        books.equal(f"{name}.{'curve' if curved else short(carrier)}", given[carrier], at_mid_life * factor * taken)
    books.charge(name, "variable", spec.charged_to, books.energy(spec.variable_cost * rated))
    if spec.production_credit:
        credit = spec.production_credit.price * books.energy(next(iter(given.values())))
        books.charge(name, "production_credit", spec.charged_to, -credit)
    books.emit(name, spec.charged_to, spec.emissions * rated)
    if spec.switched_module:
        books.at_most(f"{name}.capacity", rated, running * spec.availability)
    books.at_most(f"{name}.off", np.where(on > 0.5, 0, rated), 0.0, magnitude(rated))
    books.at_most(f"{name}.min_load", spec.min_load * running, rated)
    for bank in banks:
        _audit_switching(books, name, spec, bank)
    return rated


def _audit_inputs(books: Books, name: str, spec: Converter, running: Floats, idle: Floats) -> Floats:
    """Returns the part of the input that is converted."""
    metered = {one: books.take(one, f"{name}.{spec.intake_name(one)}", kind="conversion") for one in spec.takes()}
    by_state = {
        one: spec.no_load_inputs.get(one, 0.0) * running + spec.standby_inputs.get(one, 0.0) * idle for one in metered
    }
    converted = metered[spec.input] - by_state[spec.input]
    if spec.meters_rated_apart:
        converted = books.series(f"{name}.{spec.rated_name}")
    for carrier in spec.side_inputs:
        per_input = 1.0 if carrier == spec.input else spec.extra_inputs.get(carrier, 0.0)
        books.equal(f"{name}.{spec.intake_name(carrier)}", metered[carrier], per_input * converted + by_state[carrier])
    return converted


def _audit_switching(books: Books, name: str, spec: Converter, bank: Bank) -> None:
    (on, units, unit_size), change = bank, bank.changes(books, spec)
    books.equal(f"{name}.on", on, np.clip(np.round(on), 0, units))
    starts, stops = np.maximum(change, 0), np.maximum(-change, 0)
    each = spec.start_price * (unit_size if spec.starts_priced_by_size else 1.0)
    books.charge(name, "start", spec.charged_to, each * np.nansum(starts * books.clock.weights))
    books.at_most(f"{name}.min_up_time", books.clock.within_last(spec.min_up_time, starts), on, 1.0)
    books.at_most(f"{name}.min_down_time", books.clock.within_last(spec.min_down_time, stops), units - on, 1.0)
