"""Stages, sites and project finance together with every older key, on random sites."""

import copy

import numpy as np
import pytest
from random_sites import equipped_site

import hyhub
from hyhub.planning.result import save_result

SEEDS = range(3)
YEARS = 20


def financed_site(seed):
    site, rng = equipped_site(seed, steps=3), np.random.default_rng([seed, 7])

    def maybe(part, probability, **keys):
        if rng.random() < probability:
            part.update(keys)

    economics = site["economics"]
    maybe(economics, 0.5, inflation=0.025)
    maybe(economics, 0.4, construction_years=2)
    maybe(economics, 0.5, tax={"rate": 0.25, "depreciation": "macrs_5"})
    maybe(economics, 0.5, debt={"share": 0.6, "rate": 0.05, "years": 8})
    for part in (part for part in site["components"].values() if "capex" in part):
        maybe(part, 0.3, escalation=0.01)
    power = site["components"]["power"]
    maybe(power, 0.3, shiftable={"share": 0.3, "delay": 2, "cost": 0.01}, curtailable={"share": 0.1, "cost": 0.5})
    maybe(site["components"]["heat_pump"], 0.3, production_credit={"price": 0.02, "years": 7})
    maybe(site["components"]["grid"], 0.3, fixed_charge={"amount": 30}, minimum_bill={"amount": 4000})
    if rng.random() < 0.3:
        site["scenarios"] = {
            "usual": {"weight": 0.7},
            "cold": {"weight": 0.3, "set": {"components.warmth.profile": 70}},
        }
    return site


def solved(case, **options):
    return hyhub.solve(copy.deepcopy(case), gap=1e-7, **options)


def as_site(case):
    return {key: case[key] for key in ("components", "carriers")}


@pytest.mark.parametrize("seed", SEEDS)
def test_stages_that_change_nothing_cost_what_one_does(seed):
    """Each life is the project's and nothing is borrowed, so no later purchase is priced otherwise."""
    site = financed_site(seed)
    site["economics"] = {key: value for key, value in site["economics"].items() if key in ("discount_rate", "wear")}
    for part in site["components"].values():
        part.pop("escalation", None), part.pop("production_credit", None)
        for sized in (one for one in (part, part.get("power", {}), *part.get("modes", {}).values()) if "capex" in one):
            sized["lifetime"] = YEARS
    one, three = solved(site), solved(site | {"stages": {2024: {}, 2029: {}, 2037: {}}})
    assert three.total_cost == pytest.approx(one.total_cost, rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_financed_pathway_is_stored_whole_and_foresight_is_no_loss(seed, tmp_path):
    later = {"components.power.profile.scale": 1.5, "components.heat_pump.capex": 900, "economics.carbon_price": 0.2}
    case = financed_site(seed) | {"stages": {2024: {}, 2029: {"set": later}, 2037: {}}}
    plan = solved(case)
    figures, rate = plan.business_case, case["economics"]["discount_rate"]
    if figures["npv"] is not None:
        worth = sum(row["cash_flow"] / (1 + rate) ** row["year"] for row in figures["statement"])
        assert worth == pytest.approx(figures["npv"], rel=1e-6, abs=1e-3)
    save_result(plan.appraised, tmp_path / "plan", report=False)
    assert hyhub.read_result(tmp_path / "plan").total_cost == plan.total_cost
    short_sighted = hyhub.solve(tmp_path / "plan" / "case.yaml", gap=1e-7, myopic=True)
    assert short_sighted.summary["myopic"]["cost_with_foresight"] == pytest.approx(plan.total_cost, rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_sites_apart_cost_their_sum_and_a_link_never_adds_to_it(seed):
    north, south = financed_site(seed), financed_site(seed + 1000)
    north.pop("scenarios", None)
    shared = {key: north[key] for key in ("format", "time", "economics")}
    south["components"]["power"].pop("shiftable", None)
    alone = [solved(shared | as_site(site)).total_cost for site in (north, south)]
    cable = {"carrier": "electricity", "from": "north", "to": "south", "efficiency": 0.95, "size": {"max": 80}}
    sites = {"north": as_site(north), "south": as_site(south)}
    links = {"cable": cable | {"capex": 200, "lifetime": 30}}
    plan = solved(shared | {"sites": sites, "links": links}, value_of_cooperation=True)
    assert list(plan.summary["cooperation"]["alone"].values()) == pytest.approx(alone, rel=1e-5)
    assert plan.total_cost <= sum(alone) + 1e-5 * abs(sum(alone))
