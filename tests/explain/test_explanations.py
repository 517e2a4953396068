"""Each case has one planted cause. The message must name it, and no bystander."""

import pyomo.environ as pyo
import pytest

from hyhub.cases.loading.load import load
from hyhub.errors import InfeasibleError, UnboundedError
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.solvers.explain import explain_infeasible, explain_unbounded
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp import solve_milp
from hyhub.solvers.watch import Watch


def site(steps=3, step="1h", **keys):
    return build_model(load({"format": 1, "time": {"start": "2023-01-02 00:00", "step": step, "steps": steps}, **keys}))


def why(model):
    program = compile_model(model)
    with pytest.raises((InfeasibleError, UnboundedError)) as caught:
        solve_milp(program, Options(), Watch())
    explain = explain_infeasible if caught.type is InfeasibleError else explain_unbounded
    return explain(program, Options(), Watch())


def demand(profile, carrier="electricity"):
    return {"type": "demand", "carrier": carrier, "profile": profile}


def market(carrier="electricity", **keys):
    return {"type": "market", "carrier": carrier, "buy_price": 1, **keys}


def store(carrier="electricity", **keys):
    return {"type": "storage", "carrier": carrier, **keys}


def boiler(**keys):
    return {"type": "converter", "input": "gas", "outputs": {"heat": 0.9}, "rated": "heat", **keys}


def heated(profile, unit, steps=3, **keys):
    bystanders = {"lights": demand(10), "grid": market(size=10), "battery": store(size=5)}
    components = {"rooms": demand(profile, "heat"), "mains": market("gas"), "boiler": unit, **bystanders}
    return site(steps, components=components, **keys)


def test_a_shortage_has_its_carrier_time_amount_and_limit():
    """The grid is exactly at its limit too, but is no cause."""
    message = why(heated([10, 342, 342], boiler(size={"max": 300})))
    assert "heat is 42 kW short on 2023-01-02 from 01:00 to 03:00 (84 kWh in all)" in message
    assert "boiler is at its size.max of 300 kW" in message
    assert "grid" not in message


def test_energy_counts_the_length_of_a_step():
    """20 and 60 kW for a quarter hour each are 20 kWh."""
    message = why(site(4, "15min", components={"load": demand([120, 0, 160, 0]), "grid": market(size=100)}))
    assert "in 2 steps, first on 2023-01-02 from 00:00 to 00:15 (20 kWh in all)" in message
    assert "most at 2023-01-02 00:30, by 60 kW" in message


def test_a_limit_upstream_is_traced_from_the_demand_that_suffers():
    """20 kW of electricity make 60 of heat, 30 short of 90."""
    pump = {"type": "converter", "input": "electricity", "outputs": {"heat": 3}, "rated": "heat"}
    message = why(site(1, components={"rooms": demand(90, "heat"), "pump": pump, "grid": market(size=20)}))
    assert "heat is 30 kW short" in message
    assert "grid has a fixed size of 20 kW" in message


def test_an_outage_is_blamed_on_availability_and_the_store_that_cannot_bridge_it():
    components = {"load": demand(50), "grid": market(size=200, availability=[1, 0, 1])}
    message = why(site(components=components | {"battery": store(size=100, max_rate=0.2)}))
    assert "electricity is 30 kW short on 2023-01-02 from 01:00 to 02:00" in message
    assert "grid has an availability of 0" in message
    assert "battery has a max_rate of 0.2" in message
    assert "grid has a fixed size" not in message


def test_a_surplus_names_the_source_that_cannot_be_curtailed():
    pv = {"type": "renewable", "carrier": "electricity", "availability": [0, 1, 0], "size": 50, "curtailable": False}
    message = why(site(components={"load": demand(10), "grid": market(), "pv": pv}))
    assert "electricity is 40 kW in surplus on 2023-01-02 from 01:00 to 02:00" in message
    assert "pv is not curtailable" in message
    assert "carriers.electricity.vent" in message


def test_a_by_product_with_nowhere_to_go_is_a_surplus():
    """40 kW of electricity bring 50 of heat, of which 20 are wanted."""
    chp = {"type": "converter", "input": "gas", "outputs": {"electricity": 0.4, "heat": 0.5}, "rated": "electricity"}
    components = {"load": demand(40), "rooms": demand(20, "heat"), "mains": market("gas"), "chp": chp}
    message = why(site(1, components=components))
    assert "heat is 30 kW in surplus" in message
    assert "chp" in message


def test_two_separate_troubles_are_told_apart():
    components = {"rooms": demand(50, "heat"), "district": market("heat", size=45)}
    first, second = why(site(components=components | {"load": demand(20), "grid": market(size=12)})).split("Also,")
    assert ("district" in first, "grid" in first) == ("heat is 5" in first, "electricity is 8" in first)
    assert ("district" in second, "grid" in second) == ("grid" in first, "district" in first)


def test_a_cap_that_is_too_tight_says_by_how_much():
    """150 kWh emit 75 kg, 45 above the cap."""
    rules = {"cap": "emissions <= 30", "loose": "grid.buy <= 500"}
    message = why(site(components={"load": demand(50), "grid": market(emissions=0.5)}, rules=rules))
    assert "rule 'cap' (emissions <= 30)" in message
    assert "misses 'cap' by 45" in message
    assert "loose" not in message


def test_conflicting_rules_are_named_and_no_other():
    rules = {"at_least": "boiler.size >= 50", "fine": "grid.buy <= 10", "at_most": "boiler.size <= 20"}
    message = why(heated(10, boiler(), rules=rules))
    assert "'at_least'" in message and "'at_most'" in message and "misses by 30" in message
    assert "fine" not in message


def test_a_rule_against_a_size_limit_names_both_and_the_time():
    rules = {"reserve": {"require": "battery.level >= 8", "when": "hour == 1"}}
    message = why(heated(10, boiler(), rules=rules))
    assert "from 01:00 to 02:00" in message and "'reserve'" in message
    assert "battery has a fixed size of 5 kWh" in message


def test_a_constraint_added_in_python_is_named():
    model = heated(10, boiler())
    model.thrift = pyo.Constraint(expr=model.mains.buy[2] <= 0)
    message = why(model)
    assert "heat is 10 kW short on 2023-01-02 from 02:00" in message
    assert "your constraint 'thrift'" in message


def test_a_minimum_load_above_the_demand():
    """The boiler gives 0 or at least 50, and 20 are wanted."""
    message = why(heated([60, 20, 60], boiler(size=100, min_load=0.5)))
    assert "heat is 30 kW in surplus on 2023-01-02 from 01:00 to 02:00" in message
    assert "heat is 20 kW short" in message and "boiler has a min_load of 0.5 of its size (50 kW)" in message
    assert "battery" not in message and "grid" not in message


def test_a_minimum_load_that_no_free_size_suits():
    """100 kW need a size of 100, whose least load is then above 20."""
    assert "boiler has a min_load of 0.5" in why(heated([100, 20, 60], boiler(min_load=0.5)))


def test_a_minimum_up_time_that_outlasts_the_demand():
    message = why(heated([60, 0, 0], boiler(size=100, min_load=0.5, min_up_time=2)))
    assert "boiler has a min_up_time of 2 h" in message and "from 01:00 to 02:00" in message


def test_modules_that_skip_the_size_that_is_needed():
    """One module is 10 short of 50, and two break the rule."""
    message = why(heated(50, boiler(size={"module": 40}), rules={"room": "boiler.size <= 70"}))
    assert "heat is 10 kW short" in message and "modules of 40 kW" in message and "'room'" in message


def test_a_surplus_that_only_charging_and_discharging_at_once_could_burn():
    pv = {"type": "renewable", "carrier": "electricity", "availability": 1, "size": 20, "curtailable": False}
    battery = store(size=100, charge_efficiency=0.5)
    message = why(site(1, components={"load": demand(10), "pv": pv, "battery": battery}))
    assert "electricity is 10 kW in surplus" in message
    assert "battery can't charge and discharge in one step" in message


def test_a_rule_that_falls_below_a_minimum_load():
    unit = boiler(size=100, min_load=0.5)
    message = why(heated(10, unit, carriers={"heat": {"vent": True}}, rules={"steady": "boiler.heat == 20"}))
    assert "can't all hold" in message and "min_load of 0.5" in message and "'steady'" in message


def test_a_curve_that_needs_more_fuel_than_there_is():
    """At full load the ratio is 0.5, so 100 kW need 200 of gas."""
    unit = boiler(size=100, outputs={"heat": {"curve": {0: 0.9, 1: 0.5}}})
    message = why(site(1, components={"rooms": demand(100, "heat"), "mains": market("gas", size=150), "boiler": unit}))
    assert "heat is" in message and "mains has a fixed size of 150 kW" in message and "curve" in message


def test_a_long_horizon_is_searched_window_by_window():
    """Step 300 is 12:00 on the 14th."""
    profile = [20 if step == 300 else 60 for step in range(400)]
    message = why(heated(profile, boiler(size=100, min_load=0.5), steps=400))
    assert "on 2023-01-14 from 12:00 to 13:00" in message and "min_load" in message


def test_a_nonlinear_rule_is_suspected_when_all_else_has_a_plan():
    program = compile_model(heated(10, boiler(), rules={"square": "boiler.heat ** 2 <= 4"}))
    assert "rule 'square'" in explain_infeasible(program, Options(), Watch())


def test_no_cause_is_made_up_for_a_case_that_has_a_plan_or_when_time_is_up():
    program, over = compile_model(heated(60, boiler(size=100, min_load=0.5))), Watch()
    assert "one exists" in explain_infeasible(program, Options(), Watch())
    over.interrupted = True
    assert "time ran out" in explain_infeasible(program, Options(), over)


def test_the_size_without_a_bound_is_named_with_what_it_earns():
    """A kW costs 0.3 for three hours and sells 3 kWh at 0.5. The free battery earns nothing."""
    pv = {"type": "renewable", "carrier": "electricity", "availability": 1, "capex": 876, "lifetime": 1}
    message = why(site(components={"load": demand(10), "grid": market(sell_price=0.5), "pv": pv, "battery": store()}))
    assert "nothing limits the size of pv or grid" in message
    assert "Each further 1 kW of pv, with 1 kW of grid, gains 1.2 EUR over the horizon, through grid.sell" in message
    assert "battery" not in message


def test_endless_trade_through_a_store():
    grid = market(buy_price=[1, 5], sell_price=[0.5, 4])
    message = why(site(2, components={"load": demand(1), "grid": grid, "battery": store()}))
    assert "Each further 1 kWh of battery, with 1 kW of grid, gains 3 EUR" in message


def test_a_dropped_limit_is_mentioned():
    components = {"load": demand(1), "grid": market(size=5), "buyer": market(buy_price=None, sell_price=2, size=5)}
    assert "drops grid.capacity" in why(site(components=components, drop=["grid.capacity", "buyer.capacity"]))


def test_the_level_that_is_unbounded_is_named():
    pv = {"type": "renewable", "carrier": "electricity", "availability": 1}
    components = {"rooms": demand(5, "heat"), "district": market("heat"), "grid": market(sell_price=0.5), "pv": pv}
    message = why(site(components=components, objective={"levels": ["heat", "electricity"]}))
    assert "the cost of electricity falls without end" in message


def test_a_long_horizon_is_explained_by_the_hour_or_else_by_blocks(monkeypatch):
    """1,825 steps make blocks of 5. A block's mean shortage is a fifth of the one hour's."""
    profile = [150 if step == 1000 else 100 for step in range(1825)]
    program = compile_model(site(1825, components={"load": demand(profile), "grid": market(size=100)}))
    assert "50 kW short on 2023-02-12 from 16:00 to 17:00" in explain_infeasible(program, Options(), Watch())
    monkeypatch.setattr("hyhub.solvers.explain.closest._SECONDS_FOR_DETAIL", 0.0)
    message = explain_infeasible(program, Options(), Watch())
    assert "10 kW short on 2023-02-12 from 16:00 to 21:00 (50 kWh in all)" in message
    assert "means over blocks of 5 h" in message and "grid has a fixed size of 100 kW" in message
