"""Balances, markets, demand charges and renewables."""

import pytest
from model.sites import cost, demand, flow, hourly, market, near, renewable, solved, store

import hyhub


def test_a_connection_passes_its_size_times_its_availability():
    """40 kW × (1, 0.25, 0) lets 30, 10 and 0 of 30 kW in at 1; the other 50 cost 4. Without availability: 90."""
    result = solved(3, load=demand(30), grid=market(1, size=40, availability=[1, 0.25, 0]), spare=market(4))
    assert result.total_cost == near(40 + 200)


def test_sales_are_limited_by_the_connection_too():
    """Of 50 kW of sun, 20 × 0.5 can be sold at 2. A limit on purchases alone would earn 100."""
    result = solved(1, pv=renewable(1, size=50), grid=market(None, sell_price=2, size=20, availability=0.5))
    assert result.total_cost == near(-20)
    assert flow(result, "pv.curtailed") == near([40])


def test_a_market_that_pays_more_than_it_charges_is_used_one_way():
    """The site buys its 6 kW at 1. Buying 100 and selling 94 at 3 in the same hour would make -182."""
    result = solved(1, load=demand(6), grid=market(1, sell_price=3, size=100))
    assert result.total_cost == near(6)


def test_carbon_is_paid_on_purchases_and_not_refunded_on_sales():
    """2 h × 10 kW × 0.5 kg = 10 kg, at 0.2: 20 + 2 − 10 of sales. Netting the sales would leave no emissions."""
    result = solved(
        2,
        "2h",
        load=demand([10, 0]),
        pv=renewable([0, 1], size=10),
        grid=market(1, sell_price=0.5, emissions=0.5),
        top={"economics": {"carbon_price": 0.2}},
    )
    assert (result.emissions, result.total_cost) == near((10, 12))


def test_each_month_pays_its_own_peak_for_the_share_of_it_that_is_covered():
    """30 and 31 January pay 62 × 2/31 × 10, and 1 February 62 × 1/28 × 28. One whole month's charge is 1736."""
    grid = market(0, demand_charge={"price": 62, "per": "month"})
    result = solved(3, "24h", "2023-01-30", load=demand([10, 5, 28]), grid=grid)
    assert result.total_cost == near(40 + 62)


@pytest.mark.parametrize(
    ("per", "start", "hours", "share"),
    [
        ("day", "2023-03-26", 23, 1),
        ("day", "2023-10-29", 25, 1),
        ("day", "2023-10-29", 5, 5 / 25),
        ("week", "2023-03-20", 10, 10 / 167),
        ("month", "2023-10-01", 10, 10 / 745),
        ("month", "2024-02-01", 10, 10 / 696),
        ("year", "2024-06-01", 10, 10 / 8784),
    ],
)
def test_a_period_is_as_long_as_the_local_calendar_makes_it(per, start, hours, share):
    """Berlin's clocks move on 26 March and 29 October 2023. Days of 24 h would bill 23/24 and 25/24 of a whole day."""
    grid = market(0, demand_charge={"price": 1000, "per": per})
    result = solved(hours, "1h", start, "Europe/Berlin", load=demand(7), grid=grid)
    assert result.total_cost == near(7000 * share)


def test_a_period_turns_at_local_midnight():
    """23:00 and 00:00 in Berlin are two days, each 1/24 covered: 24 × (8 + 2) / 24. In UTC they are one, for 16."""
    grid = market(0, demand_charge={"price": 24, "per": "day"})
    assert solved(2, "1h", "2023-01-02 23:00", "Europe/Berlin", load=demand([8, 2]), grid=grid).total_cost == near(10)


def test_a_store_shaves_the_peak_that_is_charged():
    """Half a day each of 0 and 30 kW, at 80 %: c in and 0.8 c out meet at c = 30 / 1.8. Unshaved, the peak is 30."""
    result = solved(
        2,
        "12h",
        load=demand([0, 30]),
        grid=market(0, demand_charge={"price": 9, "per": "day"}),
        battery=store(size=1000, charge_efficiency=0.8),
    )
    assert cost(result, "demand_charge") == near(150)


def test_a_sale_sets_no_peak():
    """The 4 kW bought set the peak, not the 50 kW sold."""
    grid = market(1, sell_price=0.5, demand_charge={"price": 3, "per": "day"})
    result = solved(2, "12h", load=demand([4, 0]), pv=renewable([0, 1], size=50), grid=grid)
    assert cost(result, "demand_charge") == near(12)


def test_a_renewable_grows_until_its_last_unit_no_longer_pays():
    """A kW costs 1.2 and saves 1.5 up to 10 kW, then 0.5. So 12, and 5 kWh bought; sized for both hours it is 24."""
    result = solved(2, load=demand(10), grid=market(1), pv=renewable([1, 0.5], **hourly(0.6)))
    assert (result.sizes["pv"], result.total_cost) == near((10, 17))


def test_what_cannot_be_curtailed_is_sold_at_a_loss():
    """8 kW over the demand go out at −2. Curtailed, they would cost nothing."""
    result = solved(1, load=demand(2), grid=market(1, sell_price=-2), pv=renewable(1, size=10, curtailable=False))
    assert result.total_cost == near(16)


def test_a_surplus_needs_a_vent():
    """10 kW must run against a demand of 2, which has a plan only if the other 8 may be dumped."""
    parts = {"load": demand(2), "pv": renewable(1, size=10, curtailable=False)}
    with pytest.raises(hyhub.InfeasibleError):
        solved(1, **parts)
    assert flow(solved(1, **parts, top={"carriers": {"electricity": {"vent": True}}}), "electricity.vented") == near(
        [8]
    )


def test_demand_goes_unserved_where_that_is_cheaper():
    """Half-hours at 1 and 9, against 3 for going without: 0.5 × 10 × (1 + 3). Serving both would cost 50."""
    top = {"carriers": {"electricity": {"unserved_cost": 3}}}
    result = solved(2, "30min", load=demand(10), grid=market([1, 9]), top=top)
    assert result.total_cost == near(20)
    assert flow(result, "electricity.unserved") == near([0, 10])


def test_unserved_demand_is_no_source_of_energy_to_sell():
    """Only the 10 kW of demand can go unserved, at 3. Without that cap, 100 kW more would be sold at 5."""
    top = {"carriers": {"electricity": {"unserved_cost": 3}}}
    assert solved(1, load=demand(10), grid=market(9, sell_price=5, size=100), top=top).total_cost == near(30)
