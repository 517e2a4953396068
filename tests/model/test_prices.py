"""Both kinds of unit cost, and marginal prices."""

import pytest
from model.sites import boiler_site, converter, demand, hourly, market, near, renewable, solved, stack, store

import hyhub


def closed(result):
    return result.summary["unit_costs"]["closed"]


def paper(result):
    return result.summary["unit_costs"]["paper"]


def test_a_converter_passes_on_what_it_takes_in_only_in_the_closed_cost():
    """40 kWh of heat take 10 kWh at 2, and 8 of capital: 28 / 40 closed, but 8 / 40 as the paper counts."""
    heat_pump = converter("electricity", {"heat": 4}, **hourly(0.2))
    result = solved(1, power=demand(5), warmth=demand(40, "heat"), grid=market(2), heat_pump=heat_pump)
    assert closed(result) == near({"electricity": 2, "heat": 0.7})
    assert paper(result) == near({"electricity": 2, "heat": 0.2})


def test_two_outputs_share_a_bill_by_their_energy():
    """100 of gas and 60 of capital over 30 + 50 kWh is 2 for both. The paper puts the 60 on the first output."""
    chp = converter("gas", {"electricity": 0.3, "heat": 0.5}, **hourly(2))
    result = solved(1, power=demand(30), warmth=demand(50, "heat"), gas=market(1, "gas"), chp=chp)
    assert closed(result) == near({"gas": 1, "electricity": 2, "heat": 2})
    assert paper(result) == near({"gas": 1, "electricity": 2, "heat": 0})


def test_a_loop_through_a_shared_stack_is_solved_and_the_stack_split_by_use():
    """25 kWh make 20 of hydrogen, which give 10 back. The stack's 40 split 20 : 10.

    Hydrogen pays the first step's price of 1, so 20 h = 25 + 80/3. An even split would give h = 2.25.
    """
    cell = stack(**hourly(1))
    result = solved(2, load=demand([0, 10]), grid=market([1, 100]), cell=cell, tank=store("hydrogen"))
    assert closed(result) == near({"electricity": 6.5, "hydrogen": 31 / 12})
    assert paper(result) == near({"electricity": 65 / 35, "hydrogen": 0})


def test_a_stores_losses_raise_the_unit_cost():
    """20 kWh are bought for 10 served. Counting the charge as a use would give 1 or less."""
    result = solved(2, load=demand([0, 10]), grid=market([1, 9]), battery=store(charge_efficiency=0.5))
    assert (closed(result)["electricity"], paper(result)["electricity"]) == near((2, 2))


def test_an_idle_unit_is_unallocated():
    """The boiler's gas is dearer than district heat, so its 7 of capital reach no demand. The paper counts them."""
    result = hyhub.solve(boiler_site([10], gas_price=20, size=7, **hourly(1)), gap=0)
    assert (closed(result), result.summary["unallocated_cost"]) == (near({"heat": 10}), near(7))
    assert paper(result) == near({"heat": 10.7})


def test_a_carrier_that_is_only_sold_has_no_unit_cost():
    """10 kWh at 1 make 8 of hydrogen that sell at 2. The gain of 6 is unallocated, and power still costs 1."""
    result = solved(
        1,
        load=demand(5),
        grid=market(1),
        electrolyser=converter("electricity", {"hydrogen": 0.8}, size=8),
        buyer=market(None, "hydrogen", sell_price=2),
    )
    assert closed(result) == paper(result) == near({"electricity": 1})
    assert result.summary["unallocated_cost"] == near(-6)


def test_the_price_of_unserved_demand_is_unallocated():
    """6 kWh are served at 1 and 4 go without at 5. The paper divides all 26 by the whole demand."""
    result = solved(1, load=demand(10), grid=market(1, size=6), top={"carriers": {"electricity": {"unserved_cost": 5}}})
    assert (closed(result), paper(result)) == (near({"electricity": 1}), near({"electricity": 2.6}))
    assert result.summary["unallocated_cost"] == near(20)


@pytest.mark.parametrize("step", ["15min", "1h", "3h"])
def test_a_marginal_price_is_per_kwh_at_any_step_length(step):
    """The dear step is served from the store at 1 / 0.8, and heat is a quarter of that. A raw dual grows with Δt."""
    result = solved(
        2,
        step,
        power=demand(10),
        warmth=demand(8, "heat"),
        grid=market([1, 5]),
        battery=store(size=1000, charge_efficiency=0.8),
        heat_pump=converter("electricity", {"heat": 4}),
    )
    assert result.marginal_prices["electricity"].tolist() == near([1, 1.25])
    assert result.marginal_prices["heat"].tolist() == near([0.25, 0.3125])


@pytest.mark.parametrize("step", ["30min", "2h"])
def test_the_peak_step_bears_the_capacity(step):
    """A kWh more at the peak needs 1 / Δt kW of connection for 2 Δt hours at 3: 1 + 6. With held sizes it is 1."""
    result = solved(2, step, load=demand([4, 10]), grid=market(1, **hourly(3)))
    assert result.marginal_prices["electricity"].tolist() == near([1, 7])
    assert result.summary["marginal_prices"] == {"objective": "total_cost", "sizes_held": False}


def test_marginal_prices_hold_the_switches():
    """While the boiler is off, a kWh more comes from the district. A relaxed switch would price it as gas."""
    result = hyhub.solve(boiler_site([30, 60], size=100, min_load=0.4, start_cost=3), gap=0)
    assert result.marginal_prices["heat"].tolist() == near([10, 1])


def test_a_curtailed_step_is_free_and_a_short_one_costs_the_unserved_price():
    """The sun exceeds the demand, covers half of it, and then none of it."""
    top = {"carriers": {"electricity": {"unserved_cost": 5}}}
    result = solved(3, load=demand(10), pv=renewable([1, 0.25, 0], size=20), top=top)
    assert result.marginal_prices["electricity"].tolist() == near([0, 5, 5])
