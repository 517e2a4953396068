"""Converters, on and off, and reversible stacks."""

import pytest
from model.sites import boiler_site, converter, cost, demand, flow, hourly, market, near, solved, stack, store

import hyhub


def boiler(*arguments, **keys):
    return hyhub.solve(boiler_site(*arguments, **keys), gap=0)


@pytest.mark.parametrize(("rated", "size", "variable"), [("heat", 60, 12), ("electricity", 30, 5)])
def test_the_size_and_the_variable_cost_follow_the_rated_carrier(rated, size, variable):
    """60 kW of heat at ratios 3 and 2 take 20 and 30 kW: 120 kWh of one carrier and 50 of the other, at 0.1."""
    heat_pump = converter("electricity", {"heat": [3, 2]}, rated=rated, variable_cost=0.1, **hourly(1))
    result = solved(2, load=demand(60, "heat"), grid=market(1), heat_pump=heat_pump)
    assert (result.sizes["heat_pump"], result.total_cost) == near((size, 50 + variable + 2 * size))


def test_outputs_are_tied_together():
    """10 kW of heat, with no vent, allow 20 of gas and so 8 of power; 12 are bought at 5. Untied, all costs 50."""
    chp = converter("gas", {"electricity": 0.4, "heat": 0.5})
    result = solved(1, power=demand(20), warmth=demand(10, "heat"), gas=market(1, "gas"), grid=market(5), chp=chp)
    assert result.total_cost == near(20 + 60)


def test_availability_calls_for_a_larger_unit():
    """10 kW at 40 % availability need 25 kW, at 1 for the hour."""
    assert boiler([10], availability=0.4, **hourly(1)).total_cost == near(25 + 10)


def test_below_its_minimum_load_a_unit_is_off():
    """The floor is 40 kW, so 30 kW come from the district: 300 + 40. A unit that is partly on gives 70."""
    result = boiler([30, 40], size=100, min_load=0.4)
    assert result.total_cost == near(340)
    assert flow(result, "boiler.on") == [0, 1]


def test_the_minimum_load_is_a_share_of_the_size_that_is_chosen():
    """60 kW can follow 30 kW: 30 + 60 + 100 + 12. 70 kW would leave the first hour to the district, for 384."""
    result = boiler([30, 70], min_load=0.5, **hourly(0.1))
    assert (result.sizes["boiler"], result.total_cost) == near((60, 202))


def test_a_unit_that_is_less_available_than_its_minimum_load_is_off():
    """The floor is a share of the size, 50 kW, above the 40 available. A floor of 50 % of 40 would run for 30."""
    assert boiler([30], size=100, min_load=0.5, availability=0.4).total_cost == near(300)


@pytest.mark.parametrize(("hours", "expected"), [(1, 40), (1.2, 130), (2, 130), (3, 310)])
def test_a_run_lasts_the_up_time_unless_the_horizon_cuts_it_short(hours, expected):
    """Runs of 1 h, 2 h and a last 1 h. Each hour that the boiler misses adds 90; the last it may always serve."""
    assert boiler([10, 0, 10, 10, 0, 10], size=10, min_load=1, min_up_time=hours).total_cost == near(expected)


@pytest.mark.parametrize(("hours", "expected"), [(1, 24), (1.5, 78), (2, 78), (3, 78), (4, 78), (5, 150)])
def test_a_pause_lasts_the_down_time(hours, expected):
    """Hours 0, 2 and 5 want 10, 6 and 8 kW. A pause of 2 to 4 h gives up the 6 (+54), one of 5 h the 8 too (+72).

    The boiler starts at once, having been off for long enough; a wait at the start would give up the 10.
    """
    assert boiler([10, 0, 6, 0, 0, 8], size=10, min_load=0.5, min_down_time=hours).total_cost == near(expected)


def test_up_and_down_times_hold_together():
    """Runs of 2 h, 1 h apart, then a lone hour: the larger run is served, 20 + 160 + 70. Without down time: 106."""
    heat = [10, 10, 0, 8, 8, 0, 0, 7, 0]
    assert boiler(heat, size=10, min_load=0.5, min_up_time=2, min_down_time=3).total_cost == near(250)


def test_the_first_step_is_a_start_and_a_start_costs_the_same_in_any_step_length():
    """Two starts at 7 and 15 kWh of gas. If it were on before the horizon: 22; with starts times Δt: 22 too."""
    result = boiler([10, 10, 0, 10], "30min", size=10, min_load=0.5, start_cost=7)
    assert (cost(result, "start"), result.total_cost) == near((14, 29))


def test_venting_through_a_lull_beats_a_second_start():
    """Holding 5 kW for an hour costs 5 where a start costs 7: 25 of gas and one start, against 34."""
    result = boiler([10, 0, 10], size=10, min_load=0.5, start_cost=7, top={"carriers": {"heat": {"vent": True}}})
    assert result.total_cost == near(32)


def test_a_store_lets_a_unit_run_above_a_small_demand():
    """One hour at the floor of 20 kW covers two of 10 kW through a 10 kWh store: 20 + 2. Without it, 200."""
    case = boiler_site([10, 10], size=40, min_load=0.5)
    case["components"]["tank"] = store("heat", **hourly(0.1))
    result = hyhub.solve(case, gap=0)
    assert (result.sizes["tank"], result.total_cost) == near((10, 22))


def test_whole_modules_set_the_minimum_load():
    """Modules of 25 kW: 50 follows 30 kW, for 30 + 50 + 200 + 10. A free size would be 60, for 202."""
    result = boiler([30, 70], min_load=0.5, size={"module": 25}, **hourly(0.1))
    assert (result.sizes["boiler"], result.total_cost) == near((50, 290))


def shifted(cell, **keys):
    """Power costs 1, then 100. The 10 kW of the second hour take 20 kWh of hydrogen, made from 25 kWh."""
    return solved(2, load=demand([0, 10]), grid=market([1, 100]), cell=cell, tank=store("hydrogen"), **keys)


@pytest.mark.parametrize(("rating", "size"), [(1, 20), (1.6, 12.5), (4, 10)])
def test_one_stack_is_sized_for_its_busier_mode(rating, size):
    """The larger of 20 / rating and 10, paid for once. Two devices would add the two."""
    result = shifted(stack({"rating": rating}, **hourly(1)))
    assert (result.sizes["cell"], result.total_cost) == near((size, 25 + 2 * size))


def test_a_mode_is_available_as_a_share_of_its_own_size():
    """20 kW ≤ 0.25 × 2 × size needs 40. Ignoring the rating gives 80, ignoring the availability 10."""
    assert shifted(stack({"rating": 2, "availability": 0.25}, **hourly(1))).sizes["cell"] == near(40)


def test_a_modes_minimum_load_is_a_share_of_its_own_size():
    """The floor of 0.6 × 4 × 10 = 24 kW takes 30 kWh, and 4 kWh are vented. A floor of 0.6 × 10 would cost 25."""
    top = {"carriers": {"hydrogen": {"vent": True}}}
    assert shifted(stack({"rating": 4, "min_load": 0.6}, size=10), top=top).total_cost == near(30)


def test_a_shared_stack_wears_by_the_use_of_each_mode_over_its_rating():
    """The calendar takes 20 an hour, use 3 × (20 / 4, 10) = 15 and 30: 20 + 30. Unrated use would cost 60 + 30."""
    result = shifted(stack({"rating": 4}, size=20, lifetime_hours=2920, **hourly(1)))
    assert result.total_cost == near(25 + 50)


def test_a_shared_stacks_capital_goes_to_its_first_mode():
    """The fuel cell comes first, so electricity bears the 40 of the stack; hydrogen bears only 20 kWh × 0.5."""
    result = shifted(stack({"variable_cost": 0.5}, **hourly(1)))
    assert result.subsystem_costs.to_dict() == near({"electricity": 65, "hydrogen": 10})


def test_modes_with_costs_of_their_own_are_sized_and_paid_alone():
    """20 kW at 1 and 10 kW at 3, for two hours, each in the subsystem of its output."""
    result = shifted(stack(hourly(1), hourly(3)))
    assert (result.sizes["cell.make"], result.sizes["cell.burn"]) == near((20, 10))
    assert result.subsystem_costs.to_dict() == near({"electricity": 25 + 60, "hydrogen": 40})


@pytest.mark.parametrize(("exclusive", "expected"), [(True, 0), (False, -15)])
def test_an_exclusive_stack_cannot_burn_power_in_a_loop(exclusive, expected):
    """At a price of −1, 25 kW in and 10 out would swallow 15, using 20 + 10 of the stack's 30 kW."""
    assert solved(1, grid=market(-1), cell=stack(size=30, exclusive=exclusive)).total_cost == near(expected)


def test_modes_sized_alone_still_exclude_each_other():
    """The same loop, through a mode of 20 kW and one of 10, would earn 15."""
    assert solved(1, grid=market(-1), cell=stack({"size": 20}, {"size": 10})).total_cost == near(0)


def test_the_up_time_of_one_mode_holds_the_other_off():
    """Once started, the electrolyser runs on into the dear hour, so the plan buys 10 kWh at 100 and not 25 at 1."""
    cell = stack({"min_load": 0.1, "min_up_time": 2}, size=20)
    result = solved(
        2,
        load=demand([0, 10]),
        grid=market([1, 100]),
        cell=cell,
        tank=store("hydrogen", initial_level=0, size=100),
    )
    assert result.total_cost == near(1000)
