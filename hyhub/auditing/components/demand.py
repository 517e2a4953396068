"""Check a demand."""

import numpy as np

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.tariffs import energy_by_period
from hyhub.cases.components import Demand
from hyhub.horizon import Floats


def audit_demand(books: Books, name: str, spec: Demand) -> None:
    taken = books.take(spec.carrier, f"{name}.demand", kind="demand")
    if spec.profile is not None:
        books.equal(f"{name}.demand", taken, _after_response(books, name, spec, spec.profile))
    elif spec.per == "window":
        kwh = np.bincount(books.clock.runs(np.asarray(spec.max) > 0), taken * books.step_hours)[1:].astype(float)
        books.equal(f"{name}.total", kwh, spec.total or 0.0)
    elif spec.total is not None and spec.per:
        due = spec.total * books.clock.periods(spec.per)[1]
        books.equal(f"{name}.total", energy_by_period(books, spec.per, taken), due)
    if (most := spec.shiftable.max if spec.shiftable else spec.max) is not None:
        books.at_most(f"{name}.max", taken, most)


def _after_response(books: Books, name: str, spec: Demand, profile: Floats) -> Floats:
    moved, arrived, curtailed = (np.zeros_like(profile) for _ in range(3))
    if shiftable := spec.shiftable:
        if shiftable.delay:
            moved, arrived = books.series(f"{name}.delayed"), books.series(f"{name}.served_late")
            _audit_wait(books, f"{name}.delay", moved, arrived, shiftable.delay)
        if shiftable.advance:
            advanced, early = books.series(f"{name}.advanced"), books.series(f"{name}.served_early")
            _audit_wait(books, f"{name}.advance", early, advanced, shiftable.advance)
            moved, arrived = moved + advanced, arrived + early
        books.at_most(f"{name}.shiftable.share", moved, shiftable.share * profile)
        books.charge(name, "shifting", spec.charged_to, books.energy(shiftable.cost * moved))
    if spec.curtailable:
        curtailed = books.series(f"{name}.curtailed")
        books.at_most(f"{name}.curtailable.share", curtailed, spec.curtailable.share * profile)
        books.charge(name, "curtailment", spec.charged_to, books.energy(spec.curtailable.cost * curtailed))
    if spec.responds:
        books.equal(f"{name}.profile", books.series(f"{name}.profile"), profile)
        books.at_most(f"what leaves a step of {name}", moved + curtailed, profile)
    return profile - moved - curtailed + arrived


def _audit_wait(books: Books, name: str, first: Floats, then: Floats, hours: float) -> None:
    """Each kWh of `first` is matched by one of `then` in a later step, at most so many hours on."""
    whole_hours = np.floor(hours / books.step_hours + 1e-9) * books.step_hours
    allowed, scale = books.clock.within_last(whole_hours, first), 10 * magnitude(first)
    for steps in books.clock.pieces:
        waiting = np.cumsum(first[steps] - then[steps])
        books.equal(f"the sum of {name}", waiting[-1], 0.0, scale)
        # A typical period starts with what its own end leaves waiting.
        waiting -= (waiting - first[steps]).min() if books.clock.is_typical else 0.0
        books.at_most(name, np.maximum(waiting - allowed[steps], first[steps] - waiting), 0.0, scale)
