"""Check a store."""

import numpy as np

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.ownership import audit_size, audit_wear
from hyhub.cases.components import Storage
from hyhub.horizon import Floats


def audit_storage(books: Books, name: str, spec: Storage) -> None:
    size, level = audit_size(books, name, spec), books.series(f"{name}.level")
    charge, discharge = (
        books.take(spec.carrier, f"{name}.charge", kind="storage"),
        books.supply(spec.carrier, f"{name}.discharge", kind="storage"),
    )
    usable = size * (1 - 0.5 * spec.degradation_over_life)
    starts, ends = books.clock.store_starts, books.clock.store_ends
    at_start: Floats | float
    if spec.initial_level is not None:
        at_start = spec.initial_level * usable
    elif name in books.starts:
        at_start = books.starts[name]
        books.at_most(f"the start of {name}", at_start, spec.max_level * usable)
    else:
        at_start = (spec.max_level + spec.min_level) / 2 * usable if books.simulated else level[ends]
    before = np.roll(level, 1)
    before[starts] = at_start
    kept = before * (1 - spec.loss_per_hour) ** books.step_hours
    gained = books.step_hours * (spec.charge_efficiency * charge - discharge / spec.discharge_efficiency)
    # Judged against the flows, since a vast store would hide any error behind its level.
    scale = magnitude(gained, 1e-2 * level)
    books.equal(f"{name}.continuity", level, kept + gained, scale)
    if spec.cyclic and not books.simulated:
        books.equal(f"{name}.cyclic", level[ends], at_start, scale)
    books.at_most(f"{name}.capacity", level, spec.max_level * usable)
    if spec.final_level and not books.simulated:
        books.at_most(f"{name}.final_level", spec.final_level * usable, level[ends])
    if spec.power:
        books.at_most(
            f"{name}.max_power", np.maximum(charge, discharge), audit_size(books, f"{name}.power", spec.power)
        )
    books.charge(name, "variable", spec.charged_to, books.energy(spec.variable_cost * discharge))
    books.at_most(f"{name}.min_level", spec.min_level * usable - level, 0.0, magnitude(level))
    if spec.max_rate is not None:
        books.at_most(f"{name}.max_rate", np.maximum(charge, discharge), spec.max_rate * size)
    if spec.exclusive:
        books.one_at_a_time(f"{name}.exclusive", [charge, discharge])
    audit_wear(books, name, spec, "lifetime_cycles", discharge)
