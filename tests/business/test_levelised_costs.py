"""Levelised costs and their parts, monthly bills, and self-sufficiency."""

import pytest
from model.sites import converter, demand, hourly, market, near, renewable, solved, store

import hyhub
from hyhub.reporting.result_tables import unit_cost_parts


def hydrogen_plant(**more):
    """60 kWh of hydrogen take 40 from PV for 4 and 60 from the grid for 12. The electrolyser costs 6."""
    electrolyser = converter("electricity", {"hydrogen": 0.6}, size=60, **hourly(0.1))
    return solved(1, grid=market(0.2), pv=renewable(1, size=40, **hourly(0.1)), electrolyser=electrolyser, **more)


def test_a_levelised_cost_is_traced_upstream_and_given_per_kg():
    result = hydrogen_plant(load=demand(60, "hydrogen"))
    assert result.summary["unit_cost_parts"]["hydrogen"] == near({"grid": 0.2, "pv": 4 / 60, "electrolyser": 0.1})
    assert result.summary["unit_costs_per_kg"]["closed"] == near({"hydrogen": 22 / 60 * 3 / 0.0899})
    [table] = [table for table in unit_cost_parts(result) if "hydrogen, EUR/kg" in table.caption]
    assert (table.header, table.rows[-1]) == (
        ["Component", "Purchases", "Capital", "Total"],
        ["Total", "6.67", "5.56", "12.24"],
    )


def test_the_cost_of_production_is_before_sales():
    """Selling 40 of the 60 kWh at 0.5 leaves the other 20 at 0.1 each. Making them still cost 22 / 60."""
    result = hydrogen_plant(load=demand(20, "hydrogen"), buyer=market(None, "hydrogen", sell_price=0.5))
    assert result.summary["unit_costs"]["closed"]["hydrogen"] == near(0.1)
    assert result.summary["unit_costs"]["production"] == near({"hydrogen": 22 / 60})


def test_each_month_is_billed_its_own_energy_and_peak():
    """A day of January and one of February. PV halves the second, and earns nothing in the first."""
    grid = market(1, demand_charge={"price": 31 * 28})
    pv = renewable([0, 1], size=10, **hourly(0.1))
    result = solved(2, "24h", "2023-01-31 00:00", load=demand([10, 20]), grid=grid, pv=pv)
    months = [list(month.values()) for month in result.business_case["monthly_bills"]]
    assert months == [["2023-01", near(240 + 280), near(240 + 280)], ["2023-02", near(480 + 620), near(240 + 310)]]


@pytest.mark.parametrize(
    ("battery", "share"),
    [
        ({"initial_level": 0}, 0.6),
        ({}, 0.6),
        ({"initial_level": 0, "charge_efficiency": 0.5}, 0.3),
        ({"initial_level": 1, "cyclic": False}, 0),
    ],
)
def test_self_sufficiency_goes_through_a_store(battery, share):
    """6 kWh of PV and the rest from the grid fill it for the last step. What it starts with is not the site's own."""
    pv, grid = renewable([1, 0, 0], size=6), market([2, 1, 9])
    result = solved(3, load=demand([0, 0, 10]), grid=grid, pv=pv, battery=store(size=10, **battery))
    assert result.business_case["self_sufficiency"] == near(share)


def test_a_sweep_shows_what_a_subsidy_does():
    """10 kW of PV at 0.4 an hour, with half of it paid by others."""
    pv = renewable(1, capex=0.4 * 8760 * 20, lifetime=20)
    case = {"time": {"start": "2023-01-02", "step": "1h", "steps": 1}, "components": {"load": demand(10), "pv": pv}}
    assert hyhub.sweep(case, {"components.pv.subsidy": [0, 0.5]}, threads=1)["total_cost"].tolist() == near([4, 2])
