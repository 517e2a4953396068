"""What owning costs, how sizes are chosen and reported, and the three objectives."""

import pytest
from model.sites import boiler_site, converter, cost, demand, hourly, market, near, renewable, solved, stack, store

import hyhub


def test_every_cost_of_owning():
    """876 h are 0.1 a, of 21,000 invested. At 10 %, 2 years take 121/210 a year and 1 year takes 1.1.

    So 1210 of capital, 63 of upkeep, 0.1 × 1.1 × 4200 of auxiliary plant, and 0.1 × 50 fixed.
    """
    top = {
        "economics": {"discount_rate": 0.1, "auxiliary": {"share": 0.2, "lifetime": 1}},
        "carriers": {"electricity": {"fixed_cost_per_year": 50}},
    }
    result = solved(
        73, "12h", load=demand(10), pv=renewable(1, size=10, capex=2100, lifetime=2, fixed_om=0.03), top=top
    )
    assert [cost(result, kind) for kind in ("capital", "fixed_om", "auxiliary", "fixed")] == near([1210, 63, 462, 5])
    assert (result.total_cost, result.investment) == near((1740, 25_200))


def test_wear_is_the_larger_of_age_and_use_in_each_step():
    """Age takes 10 an hour and use 2 a kWh: max(10, 20) + max(10, 2). Over the horizon it would be max(20, 22)."""
    result = hyhub.solve(boiler_site([10, 1], size=10, lifetime_hours=4380, **hourly(1)), gap=0)
    assert result.total_cost == near(11 + 30)


def test_upkeep_and_auxiliary_plant_come_on_top_of_wear():
    """Use takes 20, upkeep 1 and auxiliary plant 5. Were they part of the calendar's side, they would vanish in it."""
    top = {"economics": {"auxiliary": {"share": 0.5, "lifetime": 1}}}
    result = hyhub.solve(boiler_site([10], size=10, lifetime_hours=4380, fixed_om=0.1, top=top, **hourly(1)), gap=0)
    assert result.total_cost == near(10 + 26)


def test_wear_is_measured_against_the_annuity_with_its_interest():
    """At 50 % over one year, age takes 15 an hour of the 20 that use takes. Against 10, the sum would be 25."""
    top = {"economics": {"discount_rate": 0.5}}
    result = hyhub.solve(boiler_site([10], size=10, lifetime_hours=4380, top=top, **hourly(1)), gap=0)
    assert (cost(result, "capital"), cost(result, "wear")) == near((15, 5))


@pytest.mark.parametrize(
    ("size", "chosen", "expected"),
    [({}, 11, 11), ({"min": 15}, 15, 15), ({"max": 9}, 9, 15), ({"module": 5}, 10, 13), ({"module": 4}, 12, 12)],
)
def test_a_size_within_its_limits(size, chosen, expected):
    """11 kW cost 1 each from the sun and 3 from the grid. Modules round down or up, whichever is cheaper."""
    result = solved(1, load=demand(11), grid=market(3), pv=renewable(1, size=size, **hourly(1)))
    assert (result.sizes["pv"], result.total_cost) == near((chosen, expected))


@pytest.mark.parametrize("size", [{}, {"max": 1e4}])
def test_a_size_that_costs_nothing_is_the_least_that_the_schedule_needs(size):
    """20 kWh are bought at once through half a connection, stored above a floor of 20 %, and become 60 of heat."""
    result = solved(
        2,
        load=demand([0, 60], "heat"),
        grid=market([1, 9], availability=0.5, size=size),
        battery=store(min_level=0.2, size=size),
        heat_pump=converter("electricity", {"heat": 3}, availability=[0, 1], size=size),
        idle=market(99, size=size),
    )
    assert result.sizes.to_dict() == near({"grid": 40, "battery": 25, "heat_pump": 60, "idle": 0})


@pytest.mark.parametrize(("size", "least"), [({"min": 14}, 14), ({"module": 4, "max": 400}, 12), (50, 50)])
def test_a_costless_size_keeps_its_own_limits(size, least):
    """The schedule needs 10 kW."""
    assert solved(1, load=demand(10), grid=market(1, size=size)).sizes["grid"] == near(least)


def test_a_costless_unit_with_a_minimum_load_is_as_small_as_its_peak():
    """Any size from 50 to 100 serves 30 and 50 kW above a floor of 30 %."""
    result = hyhub.solve(boiler_site([30, 50], min_load=0.3), gap=0)
    assert (result.sizes["boiler"], result.total_cost) == near((50, 80))


def test_a_costless_stack_is_as_small_as_its_busier_mode():
    """20 kW of hydrogen at a rating of 1.6 need 12.5 kW of stack."""
    cell = stack({"rating": 1.6}, size={"max": 900})
    result = solved(2, load=demand([0, 10]), grid=market([1, 100]), cell=cell, tank=store("hydrogen"))
    assert (result.sizes["cell"], result.sizes["tank"]) == near((12.5, 20))


def test_least_emissions_then_least_cost():
    """The dirty market is cheapest. Of the two clean ones, cost picks that at 3: 30, not 70."""
    markets = {"dirty": market(1, emissions=0.9), "dear": market(7, emissions=0.1), "fair": market(3, emissions=0.1)}
    result = solved(1, load=demand(10), **markets, top={"objective": "emissions"})
    assert (result.emissions, result.lower_bound, result.total_cost) == near((1, 1, 30))


def test_least_emissions_builds_no_more_than_it_takes():
    """20 kW of sun end all emissions. Emissions alone would leave any larger size as good."""
    pv = renewable(0.5, size={"max": 500}, **hourly(9))
    result = solved(1, load=demand(10), grid=market(1, emissions=1), pv=pv, top={"objective": "emissions"})
    assert (result.emissions, result.sizes["pv"], result.total_cost) == near((0, 20, 180))


def heated(objective, **heater):
    """30 kWh of heat: from the district for 30 of heat's money, or electrically for 60 or 90 of electricity's."""
    return solved(
        1,
        load=demand(30, "heat"),
        district=market(1, "heat"),
        dear=market(3),
        grid=market(2),
        heater=converter("electricity", {"heat": 1}, **heater),
        top={"objective": objective},
    )


@pytest.mark.parametrize(
    ("levels", "heat", "electricity"), [(["heat", "electricity"], 0, 60), (["electricity", "heat"], 30, 0)]
)
def test_the_first_level_shifts_its_cost_on_to_the_later_ones(levels, heat, electricity):
    """The least total cost is 30, whichever comes first."""
    result = heated({"levels": levels})
    assert result.subsystem_costs.to_dict() == near({"heat": heat, "electricity": electricity})
    assert [level["name"] for level in result.summary["levels"]] == levels
    assert (result.lower_bound, result.gap) == (None, 0)


def test_a_subsystem_that_no_level_names_is_still_kept_low():
    """Heat costs nothing whichever market feeds the heater; the plan takes that at 2, not that at 3."""
    result = heated({"levels": ["heat"]})
    assert result.total_cost == near(60)
    assert [level["name"] for level in result.summary["levels"]] == ["heat", "total_cost"]


def test_a_later_level_may_use_a_millionth_of_an_earlier_one():
    """Heat reaches 15 through the heater. 15 × 1e-6 more buys 3e-5 kWh from the district, and no more."""
    result = heated({"levels": ["heat", "electricity"]}, variable_cost=0.5)
    assert 15 - 1e-9 <= result.subsystem_costs["heat"] <= 15 * (1 + 1.001e-6)
    assert result.subsystem_costs["electricity"] == near(60)


def test_a_cost_goes_to_the_subsystem_that_is_named():
    """Charged to `plant`, the heater's 5 a kWh are no longer heat's, which would otherwise choose the district."""
    result = heated({"levels": ["heat"]}, variable_cost=5, subsystem="plant")
    assert result.subsystem_costs.to_dict() == near({"heat": 0, "electricity": 60, "plant": 150})
