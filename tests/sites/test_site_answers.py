"""Networks whose optimum is worked out by hand, or by a separate linear program."""

import json

import numpy as np
import pytest
from model.every_constraint import equipped_site, full_site
from model.sites import demand, flow, hourly, market, near, renewable, store
from scipy.optimize import linprog
from sites.networks import link, network, town_and_farm

import hyhub


def solve(case, **options):
    return hyhub.solve(case, gap=0, **options)


def test_costs_follow_the_energy_through_a_link():
    """55.56 kW enter so that 50 arrive, at 0.1 for the power and 0.01 for the cable."""
    result = solve(town_and_farm(efficiency=0.9, **hourly(0.01)))
    town, farm = result.summary["sites"].values()
    assert (result.sizes["cable"], town["total_cost"], town["emissions"], farm["total_cost"]) == near(
        (500 / 9, 50 / 9, 250 / 9, 0)
    )
    assert farm["unit_costs"]["closed"] == near({"electricity": 0.11 / 0.9})
    assert result.summary["unit_costs"]["closed"]["electricity"] == near(0.11 / 0.9)
    assert farm["exchanges"] == {"electricity": {"imported": near(50), "exported": 0}}
    assert result.marginal_prices.iloc[0].to_dict() == near({"town.electricity": 0.1, "farm.electricity": 0.11 / 0.9})


@pytest.mark.parametrize("seed", range(6))
def test_a_random_triangle_costs_what_a_separate_program_finds_whichever_way_its_links_point(seed):
    rng, steps, pairs = np.random.default_rng(seed), 3, [(0, 1), (1, 2), (2, 0)]
    loads, prices = rng.uniform(0, 20, (3, steps)), rng.choice([0, 0.1, 0.1001, 0.4, 1e5], (3, steps))
    efficiency, capex, toll = rng.choice([0.8, 1], 3), rng.choice([0, 0.02, 0.2], 3), rng.choice([0, 0.01], 3)
    arcs = np.zeros((3, 6))
    for n, (a, b) in enumerate(pairs):
        arcs[[a, b], 2 * n] = arcs[[b, a], 2 * n + 1] = -1, efficiency[n]
    balance = np.hstack([np.eye(3 * steps), np.kron(arcs, np.eye(steps)), np.zeros((3 * steps, 3))])
    within = np.hstack([np.zeros((6 * steps, 3 * steps)), np.eye(6 * steps), -np.repeat(np.eye(3), 2 * steps, axis=0)])
    costs = np.concatenate([prices.ravel(), np.repeat(toll, 2 * steps), steps * capex])
    optimum = linprog(costs, within, np.zeros(6 * steps), balance, loads.ravel()).fun
    sites = {f"s{n}": {"load": demand(loads[n].tolist()), "grid": market(prices[n].tolist())} for n in range(3)}
    for order in (1, -1):
        keys = [
            {"efficiency": efficiency[n], "variable_cost": toll[n], "size": {"max": 500}, **hourly(capex[n])}
            for n in range(3)
        ]
        links = {f"l{n}": link(*(f"s{end}" for end in pair[::order]), **keys[n]) for n, pair in enumerate(pairs)}
        assert solve(network(sites, links, steps)).total_cost == near(optimum)


def test_a_link_is_paid_for_once():
    sites = {
        name: {"load": demand([0, 20][::way]), "grid": market([0.1, 0.5][::way])} for name, way in (("a", 1), ("b", -1))
    }
    result = solve(network(sites, {"cable": link("a", "b", **hourly(0.01))}, 2))
    assert (result.total_cost, result.investment) == near((4.4, 20 * 87.6))
    assert result.business_case["business_as_usual"]["sizes"]["cable"] == 0


@pytest.mark.parametrize(("exclusive", "bought"), [(True, 10), (False, 77.5)])
def test_a_link_cannot_burn_a_surplus(exclusive, bought):
    """Power has a negative price. Both ways at once, 100 kW would leave and 22.5 come back."""
    sites = {"town": {"grid": market(-1, size=100)}, "farm": {"load": demand(5)}}
    result = solve(network(sites, {"cable": link("town", "farm", efficiency=0.5, size=100, exclusive=exclusive)}))
    assert flow(result, "town.grid.buy") == near([bought])


def test_a_compressor_runs_at_the_sending_end_of_a_pipe_through_a_junction():
    plant = {"trailer": market("3 EUR/kg", "hydrogen"), "grid": market(0.2)}
    links = {"a": link("plant", "hub", "hydrogen", two_way=False, extra_inputs={"electricity": "2 kWh/kg"})}
    links["b"] = link("depot", "hub", "hydrogen", size="5 kg/h")
    result = solve(network({"plant": plant, "hub": {}, "depot": {"buses": demand("4 kg/h", "hydrogen")}}, links))
    assert result.summary["sites"]["depot"]["unit_costs_per_kg"]["closed"]["hydrogen"] == near(3.4)


@pytest.mark.parametrize("case", [full_site(curved=True), equipped_site()])
def test_any_case_file_can_be_a_site(case, tmp_path):
    (tmp_path / "park.yaml").write_text(json.dumps({"format": 1} | case))
    outer = {key: case[key] for key in ("time", "economics") if key in case}
    both = {"format": 2, **outer, "sites": {name: {"extends": str(tmp_path / "park.yaml")} for name in ("a", "b")}}
    alone = hyhub.solve(tmp_path / "park.yaml", overrides={"economics.wear": "over_life"})
    result = hyhub.solve(both, out=tmp_path / "plan")
    assert result.total_cost == pytest.approx(2 * alone.total_cost, rel=0.01)
    assert hyhub.read_result(tmp_path / "plan").audit.failures == []
    assert hyhub.solve(tmp_path / "plan/case.yaml").total_cost == pytest.approx(result.total_cost, rel=0.01)


def test_formulas_go_by_short_names_in_a_site_and_by_long_ones_outside(tmp_path):
    parts = {"load": demand([10, 10]), "grid": market(0.1, emissions=1), "green": market(0.3)}
    case = network({"a": parts, "my b": parts}, {}, 2, rules={"all": "a.emissions + 2 * `my b`.emissions <= 20 kg"})
    case["sites"]["a"] |= {
        "rules": {"cap": "emissions <= 12", "peak": "grid.buy <= billed"},
        "variables": {"billed": {}},
    }
    case["sites"]["a"] |= {
        "costs": {"fee": {"amount": "0.01 * billed", "subsystem": "electricity"}},
        "drop": ["green.capacity"],
    }
    case["scenarios"] = {
        "x": {"weight": 0.5},
        "y": {"weight": 0.5, "set": {"sites.a.costs.fee.amount": "0.03 * billed"}},
    }
    result = solve(case, out=tmp_path / "plan")
    assert [own["emissions"] for own in result.summary["sites"].values()] == near([12, 4])
    assert result.summary["sites"]["a"]["total_cost"] == near(1.2 + 2.4 + 0.12)
    assert result.summary["unallocated_cost"] == near(0)
    assert solve(tmp_path / "plan/case.yaml").total_cost == near(result.total_cost)


def test_outer_carriers_are_each_site_s_defaults():
    case = town_and_farm(
        {"carriers": {"electricity": {"unserved_cost": 1, "market_price": 0.4}}}, size={"max": 30}, **hourly(0.01)
    )
    assert solve(case).total_cost == near(30 * 0.11 + 20)
    assert solve(case, overrides={"sites.farm.carriers.electricity.unserved_cost": 0.05}).total_cost == near(2.5)


def test_sweeps_variants_and_stages_reach_into_sites():
    case = town_and_farm(
        {
            "stages": {
                2025: {},
                2035: {"set": {"sites.farm.components.load.profile.scale": 3, "links.cable.efficiency": 0.5}},
            }
        }
    )
    assert solve(case).total_cost == near((5 + 30) / 2)
    swept = hyhub.sweep(town_and_farm(), vary={"sites.town.components.grid.buy_price": [0.1, 0.2]}, threads=1)
    assert swept["total_cost"].tolist() == near([5, 10])
    case = town_and_farm(
        {"variants": {"cut": {"without": ["cable", "town.grid"], "set": {"sites.farm.components.diesel": market(1)}}}}
    )
    assert solve(case, variant="cut").total_cost == near(50)


@pytest.mark.parametrize("strategy", ["rca", "rolling"])
def test_other_strategies_take_sites(strategy):
    result = hyhub.solve(town_and_farm(efficiency=0.9, size={"max": 100}, **hourly(0.01)), strategy=strategy)
    assert result.total_cost == pytest.approx(55 / 9, rel=5e-3)


def three_neighbours():
    sites = {name: {"load": demand(20), "grid": market(price)} for name, price in (("mill", 0.3), ("school", 0.2))}
    links = {f"to_{name}": link("farm", name, two_way=False) for name in sites}
    return network({"farm": {"pv": renewable(1, size=30)}, **sites}, links)


def test_the_saving_is_shared():
    """The farm saves 6 with the mill alone, 4 with the school alone, and 8 with both."""
    found = solve(three_neighbours(), value_of_cooperation=True).summary["cooperation"]
    assert (found["saving"], found["alone"]) == (near(8), near({"farm": 0, "mill": 6, "school": 4}))
    assert found["shares"] == near({"farm": -13 / 3, "mill": 6 - 7 / 3, "school": 4 - 4 / 3})
    assert found["equal_shares"] == near({"farm": -8 / 3, "mill": 6 - 8 / 3, "school": 4 - 8 / 3})


def test_a_group_keeps_only_the_rules_within_it():
    case = three_neighbours() | {"rules": {"thin": "to_mill.forward <= 10"}, "stages": {2025: {}, 2030: {}}}
    groups = solve(case, value_of_cooperation=True).summary["cooperation"]["groups"]
    assert {" ".join(one["sites"]): one["cost"] for one in groups[3:]} == near(
        {"farm mill": 3, "farm school": 0, "mill school": 10}
    )


def test_a_site_that_cannot_stand_alone_is_named(tmp_path):
    result = solve(town_and_farm(), value_of_cooperation=True, out=tmp_path / "plan")
    found = result.summary["cooperation"]
    assert (result.total_cost, found["alone"], found["saving"]) == (near(5), {"town": 0, "farm": None}, None)
    assert found["missing"] == ["farm can't stand alone: nothing supplies farm.electricity."]


def test_an_outage_can_lose_a_link():
    case = town_and_farm({"steps": 4})
    case["sites"]["farm"]["components"]["battery"] = store(size=100, initial_level=1, variable_cost=1)
    assert hyhub.outage(solve(case), market="cable", hours=4).hours.tolist() == [2] * 4
