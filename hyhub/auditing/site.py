"""Check every component and every carrier's balance, and hold the stated costs against what that books."""

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.components import audit_of
from hyhub.auditing.kinds import Stated, settle_kinds
from hyhub.cases.schema import Carrier


def audit_site(books: Books, flows: Stated) -> None:
    for name, component in books.case.components.items():
        audit_of(component)(books, name, component)
    settle_kinds(books, flows)
    for name, carrier in books.case.carriers.items():
        _audit_balance(books, name, carrier)


def _audit_balance(books: Books, name: str, carrier: Carrier) -> None:
    if carrier.vent:
        books.take(name, f"{name}.vented", kind="curtailment")
    if carrier.unserved_cost is not None:
        unserved = books.supply(name, f"{name}.unserved", kind="unserved")
        books.at_most(f"{name}.unserved", unserved, np.sum(books.demands[name], axis=0))
        books.charge(name, "unserved", name, books.energy(carrier.unserved_cost * unserved))
    if books.simulated:
        books.take(name, f"{name}.surplus", kind="curtailment")
        unmet = books.supply(name, f"{name}.shortfall", kind="unserved") + np.asarray(
            books.dispatch.get(f"{name}.unserved", 0.0)
        )
        books.at_most(f"{name}.shortfall", unmet, np.sum(books.demands[name], axis=0))
    if books.is_baseline and f"{name}.bought_in" in books.dispatch:
        books.supply(name, f"{name}.bought_in", kind="trade")
        books.supply(name, f"{name}.shortfall", kind="unserved")
    books.charge(name, "fixed", name, carrier.fixed_cost_per_year * books.clock.years)
    if flows := [flow.power if flow.supplies else -flow.power for flow in books.flows if flow.carrier == name]:
        books.equal(f"{name}.balance", np.sum(flows, axis=0), 0.0, magnitude(*flows))


def audit_cost_items(books: Books, costs: pd.DataFrame) -> None:
    stated = costs.groupby(["component", "kind", "subsystem"])["cost"].sum(min_count=1).to_dict()
    scale = magnitude(*books.costs.values())
    for item in {*books.costs, *stated}:
        assert isinstance(item, tuple)
        books.equal(f"the {item[1]} cost of {item[0]}", stated.get(item, 0.0), books.costs.get(item, 0.0), scale)
