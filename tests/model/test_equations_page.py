"""docs/reference/equations.md names all that the model has."""

import re

from model.every_constraint import equipped_site, full_site
from model.sites import demand, market, site
from pages import text

import hyhub
from hyhub.models.build import build_model

PAGE = text("docs/reference/equations.md")
HOLDERS = {"reversible": "STACK", "storage": "STORE"}


def billed_site():
    blocks = [{"up_to": 5, "price": 2}, {"price": 1}]
    grid = market(1, demand_charge={"blocks": blocks}, fixed_charge={"amount": 1}, minimum_bill={"amount": 1})
    return site(1, load=demand(1), grid=grid)


def as_on_the_page(case, name):
    """`battery.capacity` is `STORE.capacity`. What any sized component has goes by `NAME`."""
    owner, _, word = name.rpartition(".")
    if word in ("whole_modules", "wear_by_use", "investing", "min_if_built", "capex_curve"):
        return f"NAME.{word}"
    if "." in owner and owner not in case.components and owner not in case.carriers:
        return "STACK.MODE.capacity" if word == "capacity" else f"CONVERTER.{word}"
    kind = case.components[owner].type if owner in case.components else "carrier"
    return f"{HOLDERS.get(kind, kind.upper())}.{word}"


def test_the_page_has_each_built_in_constraint_and_no_other():
    cases = full_site(curved=True), equipped_site(), billed_site(), "typical_days", "three_parks", "low_carbon_park"
    models = [build_model(hyhub.load(case)) for case in cases]
    built = {as_on_the_page(model.case, name) for model in models for name, _ in model.named_constraints()}
    built -= {"CONVERTER.blocks"}  # those of a cost, which have a section of their own
    assert built == set(re.findall(r"^\| `([A-Z.]+\.[a-z_]+)` \|", PAGE, re.MULTILINE))


def test_the_page_has_each_kind_of_cost_and_no_other():
    case = full_site(economics={"carbon_price": 1, "auxiliary": {"share": 0.1, "lifetime": 9}})
    case["carriers"]["heat"]["fixed_cost_per_year"] = 1
    case["components"]["pump"] |= {"fixed_om": 0.1, "variable_cost": 1}
    case["components"]["pump"]["production_credit"] = {"price": 1, "years": 5}
    case["components"]["grid"] |= billed_site()["components"]["grid"]
    response = {"shiftable": {"share": 0.1, "delay": 1, "cost": 1}, "curtailable": {"share": 0.1, "cost": 1}}
    case["components"]["power"] |= response
    section = PAGE.partition("\n## Costs")[2].partition("\n### ")[0]
    kinds = {cost.kind for cost in build_model(hyhub.load(case)).ledger.costs}
    assert kinds == set(re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE))
