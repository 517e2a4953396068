"""Levelised costs follow the energy step by step."""

import numpy as np
import pytest
from model.sites import converter, demand, hourly, market, near, renewable, site, solved, store

import hyhub

VENTED = {"carriers": {"heat": {"vent": True}}}


def closed(result):
    return result.summary["unit_costs"]["closed"]


def electrolyser(heat=0.0, **keys):
    return converter("electricity", {"hydrogen": 0.5} | ({"heat": heat} if heat else {}), **keys)


@pytest.mark.parametrize("office", [0, 100])
@pytest.mark.parametrize("escalation", [0, 0.5])
def test_a_daytime_load_does_not_move_the_cost_of_night_hydrogen(office, escalation):
    """20 kWh of hydrogen take 40 at 1 and 0.5 of carbon. Over two years, prices that rise by half average 1.25."""
    grid = market([1, 7], emissions=[1, 3], escalation=escalation)
    top = {"economics": {"project_years": 2, "carbon_price": 0.5}}
    parts = {"office": demand([0, office]), "buses": demand(10, "hydrogen"), "tank": store("hydrogen")}
    result = solved(2, top=top, grid=grid, electrolyser=electrolyser(), **parts)
    assert closed(result)["hydrogen"] == near(2 * (1 + escalation / 2) + 1)


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ({}, {"hydrogen": 2}),
        ({"buyer": market(None, "heat", sell_price=0.5)}, {"hydrogen": 1.75}),
        ({"offices": demand(2.5, "heat")}, {"hydrogen": 1.6, "heat": 1.6}),
    ],
)
def test_only_outputs_that_are_used_bear_costs(others, expected):
    """20 of power give 10 of hydrogen and 5 of heat. Sold, that earns 2.5. If half is used, 12.5 kWh share the 20."""
    result = solved(1, top=VENTED, buses=demand(10, "hydrogen"), grid=market(1), unit=electrolyser(0.25), **others)
    assert closed(result) == near({"electricity": 1, **expected})
    assert result.summary["unallocated_cost"] == near(0)


def test_heat_that_is_dumped_in_one_step_is_not_charged_to_the_heat_of_another():
    """Hydrogen bears all 20 of the first step, and 10 / 15 of the second's."""
    parts = {"buses": demand(10, "hydrogen"), "offices": demand([0, 5], "heat")}
    result = solved(2, top=VENTED, grid=market(1), unit=electrolyser(0.25), **parts)
    assert closed(result) == near({"electricity": 1, "hydrogen": (20 + 40 / 3) / 20, "heat": 4 / 3})


def test_heat_that_is_stored_and_sold_later_still_lowers_the_cost_of_hydrogen():
    """20 of power and 1 for the store, less 5 kWh at 2."""
    parts = {"buyer": market(None, "heat", sell_price=[0, 2]), "buffer": store("heat", size=5, **hourly(0.1))}
    result = solved(2, buses=demand([10, 0], "hydrogen"), grid=market(1), unit=electrolyser(0.25), **parts)
    assert (closed(result)["hydrogen"], result.summary["unallocated_cost"]) == near((1.1, 0))


def test_a_store_gives_back_the_mix_that_it_holds():
    """It takes 10 at 1, gives 5 to the heater, takes 5 at 4, and gives the 10 to the load: (5 + 20) / 10."""
    grid, heater = market([1, 99, 4, 99], size=10), converter("electricity", {"heat": 1})
    parts = {"load": demand([0, 0, 0, 10]), "warmth": demand([0, 5, 0, 0], "heat"), "battery": store(initial_level=0)}
    assert closed(solved(4, grid=grid, heater=heater, **parts)) == near({"heat": 1, "electricity": 2.5})


def test_pv_that_is_only_exported_does_not_subsidise_the_night():
    """Its 10 kWh earn 5 and cost 2."""
    pv = renewable([1, 0], size=10, **hourly(0.1))
    result = solved(2, load=demand([0, 10]), grid=market(1, sell_price=0.5), pv=pv)
    assert (closed(result)["electricity"], result.summary["unallocated_cost"]) == near((1, -3))


def test_exports_at_noon_lower_the_cost_of_the_pv_that_is_used_later():
    """The PV costs 8 and earns 5. The 3 that are left fall on the evening's 10 kWh."""
    result = solved(2, load=demand([0, 10]), grid=market(9, sell_price=0.5), pv=renewable(1, size=10, **hourly(0.4)))
    assert closed(result)["electricity"] == near(0.3)


def test_standby_is_borne_by_what_the_unit_delivers():
    """10 of hydrogen take 20 at 1, and 1 kWh at 5 while it is off. The office pays its own 5."""
    unit = electrolyser(size=10, min_load=0.5, standby_inputs={"electricity": 0.1})
    parts = {"buses": demand([10, 0], "hydrogen"), "office": demand([0, 1])}
    assert closed(solved(2, top={"format": 2}, grid=market([1, 5]), unit=unit, **parts)) == near(
        {"hydrogen": 2.5, "electricity": 5}
    )


def test_a_merchant_plants_production_cost_is_net_of_its_by_product():
    """20 of power, less 2.5 for the heat, over 10 kWh."""
    buyers = {"offtake": market(None, "hydrogen", sell_price=9), "district": market(None, "heat", sell_price=0.5)}
    result = solved(1, grid=market(1), unit=electrolyser(0.25, size=10), **buyers)
    assert result.summary["unit_costs"]["production"]["hydrogen"] == near(1.75)


def test_each_scenario_is_traced_by_itself():
    """The plant runs in the step that is cheap in each. On the mean schedule and mean prices it would pay 2 × 4."""
    futures = {"a": {"weight": 0.5}, "b": {"weight": 0.5, "set": {"components.grid.buy_price": [7, 1]}}}
    parts = {"office": demand(10), "buses": demand(10, "hydrogen"), "tank": store("hydrogen")}
    result = solved(2, top={"format": 2, "scenarios": futures}, grid=market([1, 7]), unit=electrolyser(), **parts)
    assert closed(result) == near({"electricity": 4, "hydrogen": 2})


def test_a_vast_store_that_gives_next_to_nothing_still_adds_up():
    battery = store(size=1e11, initial_level=1, capex=1e-6, lifetime=1)
    result = solved(2, load=demand([0, 1e-3]), grid=market([1, 5]), battery=battery)
    assert closed(result)["electricity"] * 1e-3 + result.summary["unallocated_cost"] == near(result.total_cost)


@pytest.mark.parametrize("seed", range(8))
def test_the_same_as_keeping_the_books_step_by_step(seed):
    """The site is run again and again, until the cost in the battery has settled."""
    rng = np.random.default_rng(seed)
    price, load, heat = rng.uniform(-0.1, 1, 8) * (rng.random(8) > 0.2), rng.uniform(1, 9, 8), rng.uniform(0, 9, 8)
    battery = store(size=12, charge_efficiency=0.9, discharge_efficiency=0.8, loss_per_hour=0.02, **hourly(0.01))
    parts = {"load": demand(load), "warmth": demand(heat, "heat"), "grid": market(price, **hourly(0.05))}
    parts |= {"battery": battery, "pump": converter("electricity", {"heat": 3}, **hourly(0.02))}
    top = {"carriers": {"electricity": {"unserved_cost": 1e9}}}
    result = hyhub.solve(site(8, "2h", top=top, **parts), gap=0)
    kwh, capital = 2 * result.dispatch, result.costs.query("kind == 'capital'").set_index("component")["cost"]
    bought, given, held = kwh["grid.buy"].to_numpy(), kwh["battery.discharge"].to_numpy(), 0.0
    mix = np.zeros(8)
    for t in list(range(8)) * 300:
        out = held * (given[t] / 0.8) / max(given[t] / 0.8 + result.dispatch["battery.level"].iloc[t], 1e-12)
        cost = (
            out + given[t] * capital["battery"] / given.sum() + bought[t] * (price[t] + capital["grid"] / bought.sum())
        )
        mix[t] = cost / (bought[t] + given[t])
        held += mix[t] * kwh["battery.charge"].iloc[t] - out
    for_heat = (mix @ heat / 3 + capital["pump"] / 2) / heat.sum()
    assert closed(result) == near({"electricity": mix @ load / load.sum(), "heat": for_heat})
