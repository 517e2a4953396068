"""On random sites with every key of finance, the objective, the NPV and the cash flows are one calculation."""

import copy

import numpy as np
import pytest
from pytest import approx
from random_sites import random_site

import hyhub
from hyhub.cases.components import COMPONENT_TYPES


def with_finance(seed, **options):
    case, rng = random_site(seed, **options), np.random.default_rng([seed, 1])

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.6}

    def between(low, high):
        return round(float(rng.uniform(low, high)), 3)

    def finance(keys, wear_key, is_per_step):
        keys |= some(subsidy=between(0, 0.6), escalation=between(-0.03, 0.06), lifetime=between(4, 40))
        worn = {wear_key: between(300, 9000) * (1 if wear_key == "lifetime_cycles" else 10)} if wear_key else {}
        keys |= some(parts={"core": {"share": between(0.1, 1), "lifetime": between(0.4, 30), **worn}}, **worn)
        may_exist = isinstance(keys["size"], dict) and (is_per_step or not wear_key)
        if may_exist and rng.random() < 0.5:
            keys["size"]["existing"] = keys["size"]["max"] / 4

    wear = ["over_life", "per_step"][seed % 2]
    depreciation = [int(rng.integers(1, 30)), [0.5, 0.3, 0.2]][rng.integers(2)]
    case["economics"] |= {"wear": wear, "project_years": [20, 12.5, 0.7, 33][seed % 4]}
    case["economics"] |= some(tax={"rate": between(0, 0.5), "depreciation": depreciation}, carbon_escalation=0.04)
    case["economics"] |= {"discount_rate": 0} if seed % 7 == 0 else {}
    for keys in case["components"].values():
        if keys["type"] not in ("demand", "market"):
            keys |= some(degradation_over_life=between(0, 0.3))
        for sized in (one for one in (keys, *keys.get("modes", {}).values()) if "capex" in one):
            finance(sized, COMPONENT_TYPES[keys["type"]].wear_key, wear == "per_step")
    for keys in case["carriers"].values():
        keys |= some(fixed_cost_per_year=900)
        if rng.random() < 0.3:
            keys |= {"market_price": between(0, 1), "market_emissions": 0.2, "escalation": between(0, 0.05)}
    return case | {"format": 2}


def assert_books_agree(result):
    figures, economics = result.business_case, result.case.economics
    rate, years, kept = economics.discount_rate, economics.project_years, 1 - figures["tax_rate"]
    worth = (1 - (1 + rate) ** -years) / rate if rate else years
    yearly, rounding = result.total_cost / result.case.time.years, 1e-7 * abs(figures["net_present_cost"])
    assert figures["missing"] == []
    assert figures["net_present_cost"] == approx(kept * yearly * worth)
    assert figures["npv"] == approx(kept * (figures["business_as_usual"]["yearly_cost"] - yearly) * worth, abs=rounding)
    assert sum(row["net"] / (1 + rate) ** row["year"] for row in figures["cash_flows"]) == approx(figures["npv"])
    for carrier, levelised in result.summary["unit_costs"]["closed"].items():
        assert sum(result.summary["unit_cost_parts"][carrier].values()) == approx(levelised)


def as_it_is(case):
    """The baseline, written out as a case of its own."""
    case = copy.deepcopy(case)
    for keys in case["components"].values():
        for sized in (one for one in (keys, *keys.get("modes", {}).values()) if "capex" in one):
            size = sized["size"] if isinstance(sized["size"], dict) else {"max": sized["size"]}
            existing = size.get("existing", 0)
            sized["size"] = size | {"min": existing} | ({} if keys["type"] == "market" else {"max": existing})
    return case


@pytest.mark.parametrize("seed", range(16))
def test_the_books_agree(seed):
    result = hyhub.solve(with_finance(seed), gap=0)
    assert_books_agree(result)
    assert result.total_cost == approx(result.lower_bound, rel=2e-4)


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_baseline_is_the_case_solved_with_no_new_investment(seed):
    case = with_finance(seed)
    for keys in case["carriers"].values():
        for key in ("market_price", "escalation"):
            keys.pop(key, None)
    usual = hyhub.solve(as_it_is(case), gap=0)
    own, named = (hyhub.solve(case, gap=0, baseline=baseline) for baseline in (None, usual))
    assert_books_agree(named)
    assert own.business_case["npv"] == approx(named.business_case["npv"], rel=1e-5, abs=1e-3)


@pytest.mark.parametrize("strategy", ["rca", "moo", "ftl", "fel"])
@pytest.mark.parametrize("seed", [2, 5])
def test_every_strategy_keeps_the_same_books(strategy, seed):
    case = with_finance(seed, on_off=False)
    own = {"rca": {"samples": 8, "threads": 1}, "moo": {"points": 2}}.get(strategy) or {"sizes_from": hyhub.solve(case)}
    assert_books_agree(hyhub.solve(case, strategy=strategy, **own))


@pytest.fixture(scope="module")
def result():
    return hyhub.solve(with_finance(1))


def test_a_stored_case_and_an_exported_file_hold_the_finance(tmp_path):
    result = hyhub.solve(with_finance(4), gap=0, out=tmp_path / "plan")
    again = hyhub.read_result(tmp_path / "plan")
    assert again.audit == result.audit
    assert hyhub.solve(again.case, gap=0).business_case["npv"] == approx(result.business_case["npv"])
    hyhub.export(again.case, tmp_path / "plan.lp")
    assert "wear_by_use" in (tmp_path / "plan.lp").read_text()


@pytest.mark.parametrize(
    "path",
    [
        ("npv",),
        ("net_present_cost",),
        ("yearly_saving",),
        ("extra_investment",),
        ("irr",),
        ("payback_years",),
        ("cash_flows", 3, "saving"),
        ("cash_flows", 3, "year"),
        ("plan", "assets", 0, "life"),
        ("business_as_usual", "yearly_cost"),
        ("monthly_bills", 0, "plan"),
    ],
    ids=str,
)
def test_the_audit_finds_a_changed_figure(result, path):
    changed = copy.deepcopy(result)
    holder = changed.summary["business_case"]
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] *= 1.05
    assert hyhub.audit(result).passed and not hyhub.audit(changed).passed
