"""The release's page on extending, and then what it added for extensions. It registers things, so it is a script."""

from pathlib import Path
from typing import Annotated

import pytest

import hyhub
from hyhub import extend

page = {"__name__": __name__}
exec((Path(__file__).parent / "snippets" / "extending.txt").read_text(encoding="utf-8"), page)

# Its flexible load takes scenarios: 80 kWh at 1 and the rest at 3, of 100 kWh or of 140.
site = page["site"]
site["components"]["grid"] = {"type": "market", "carrier": "electricity", "buy_price": [1, 3]}
scenarios = {"usual": {"weight": 0.5}, "more": {"weight": 0.5, "set": {"components.pumps.usual": 70}}}
result = hyhub.solve(site | {"scenarios": scenarios})
assert [own.total_cost for own in result.scenarios.values()] == pytest.approx([140, 260])


class Supplier(extend.Component):
    carrier: extend.CarrierName = extend.key("What it gives.")
    toll: Annotated[extend.PriceSeries, extend.CostKind("toll")] = extend.key("What it charges.")


def add_supplier(model, name, spec):
    block = model.block(name)
    block.given = model.flow_variable()
    model.connect(f"{name}.given", block.given, spec.carrier, "supply", kind="trade")
    model.charge(name, "toll", spec.charged_to, model.priced_energy(block.given, spec.toll))


def audit_supplier(books, name, spec):
    given = books.supply(spec.carrier, f"{name}.given", kind="trade")
    books.charge(name, "toll", spec.charged_to, books.energy(spec.toll * given))


# A stated kind of flow, and a declared kind of cost: the second hour's 20 kWh cost 2 each, and no longer 3.
extend.register_component("supplier", Supplier, add_supplier, audit_supplier)
site["components"]["link"] = {"type": "supplier", "carrier": "electricity", "toll": 2}
result = hyhub.solve(site)
assert result.total_cost == pytest.approx(80 + 2 * 20)
assert {flow["name"]: flow["kind"] for flow in result.summary["flows"]}["link.given"] == "trade"
table = hyhub.sweep(site, sensitivity=True, swing=0.25)
assert table.loc[table["input"] == "components.link.toll", "total_cost"].tolist() == pytest.approx([110, 130])
