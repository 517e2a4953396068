"""Check a converter: its ratios, its limits and its unit commitment."""

import numpy as np

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.ownership import audit_size, audit_wear
from hyhub.cases.components import Converter, Curve
from hyhub.cases.horizon import Floats


def audit_converter(books: Books, name: str, spec: Converter) -> Floats:
    size = audit_size(books, name, spec)
    rated = audit_conversion(books, name, spec, size)
    books.at_most(f"{name}.capacity", rated, size * spec.availability)
    audit_wear(books, name, spec, "lifetime_hours", rated)
    return rated


def audit_conversion(books: Books, name: str, spec: Converter, size: float) -> Floats:
    taken = books.take(spec.input, f"{name}.{spec.input}", kind="conversion")
    given = {carrier: books.supply(carrier, f"{name}.{carrier}", kind="conversion") for carrier in spec.outputs}
    rated = given.get(spec.rated, taken)
    load = np.clip(rated / size, 0, 1) if size > 0 else np.ones_like(rated)
    curved = any(isinstance(ratio, Curve) for ratio in spec.outputs.values())
    at_mid_life = 1 - 0.5 * spec.degradation_over_life
    for carrier, ratio in spec.outputs.items():
        factor = np.polyval(list(ratio.coefficients)[::-1], load) if isinstance(ratio, Curve) else ratio
        books.equal(f"{name}.{'curve' if curved else carrier}", given[carrier], at_mid_life * factor * taken)
    books.charge(name, "variable", spec.charged_to, books.energy(spec.variable_cost * rated))
    _audit_on_off(books, name, spec, size, rated)
    return rated


def _audit_on_off(books: Books, name: str, spec: Converter, size: float, rated: Floats) -> None:
    on = books.series(f"{name}.on")
    books.equal(f"{name}.on", on, (on > 0.5).astype(float))
    books.at_most(f"{name}.off", rated * (1 - on), 0.0, magnitude(rated))
    books.at_most(f"{name}.min_load", spec.min_load * size * on, rated)
    change = np.diff(np.round(on), prepend=0)
    books.charge(name, "start", spec.charged_to, spec.start_cost * np.count_nonzero(change > 0))

    # Each change of state must last its time, unless the horizon ends first.
    changes = np.flatnonzero(change)
    lasted = np.full(len(on), np.inf)
    lasted[changes[:-1]] = np.diff(changes) * books.step_hours
    books.at_most(f"{name}.min_up_time", np.where(change > 0, spec.min_up_time - lasted, 0), 0.0, 1.0)
    books.at_most(f"{name}.min_down_time", np.where(change < 0, spec.min_down_time - lasted, 0), 0.0, 1.0)
