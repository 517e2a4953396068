"""Demand charges, tiers and net metering, each on a bill that is worked out on paper."""

import numpy as np
import pytest
from model.sites import cost, demand, market, near, renewable, site, solved

import hyhub

DAILY = {"price": 1, "per": "day"}


def tiers(*prices, per="day"):
    blocks = [{"up_to": 100 * number, "price": price} for number, price in enumerate(prices[:-1], 1)]
    return {"per": per, "blocks": [*blocks, {"price": prices[-1]}]}


@pytest.mark.parametrize("strategy", ["milp", "fel"])
@pytest.mark.parametrize(
    ("charge", "expected"),
    [
        ([DAILY, DAILY | {"when": "hour < 12"}], (50 + 10 + 10) + (20 + 10 + 5)),
        (DAILY | {"minimum": 30}, 50 + 30 + 30),
        # The third day looks back on the second's actual peak, not on the 40 that it was billed.
        (DAILY | {"ratchet": {"share": 0.8, "periods": 1}}, 50 + 40 + 10),
        (DAILY | {"peak_so_far": 45}, 5 + 10 + 10),
        (DAILY | {"peak_so_far": 100, "ratchet": {"share": 0.5, "periods": 2}}, 0 + 50 + 50),
        (DAILY | {"when": "weekday == 1", "minimum": 30}, 30),
        (DAILY | {"when": "month == 7", "minimum": 30}, 0),
    ],
)
def test_demand_charges(charge, expected, strategy):
    case = site(6, "12h", load=demand([20, 50, 10, 10, 5, 10]), grid=market(0, demand_charge=charge))
    assert hyhub.solve(case, strategy=strategy).total_cost == near(expected)


@pytest.mark.parametrize(
    ("start", "days_of_december"), [("2023-01-01", slice(-5, None)), ("2023-01-16", slice(340, 345))]
)
def test_a_ratchet_wraps_round_a_whole_year(start, days_of_december):
    """December's 100 kW bill 50 in January and February, also where the horizon cuts January in two."""
    load = np.full(365, 10.0)
    load[days_of_december] = 100
    grid = market(0, demand_charge={"price": 1, "ratchet": {"share": 0.5, "periods": 2}})
    assert solved(365, "24h", start, load=demand(load), grid=grid).total_cost == near(100 + 2 * 50 + 9 * 10)


def test_a_ratchet_of_twelve_months_reaches_the_other_part_of_a_month_that_is_cut():
    load = np.append(np.full(364, 10.0), 100)
    grid = market(0, demand_charge={"price": 1, "ratchet": {"share": 1, "periods": 12}})
    assert solved(365, "24h", "2023-01-16", load=demand(load), grid=grid).total_cost == near(1200)


def test_a_market_price_replaces_a_minimum_charge_in_the_baseline():
    top = {"carriers": {"electricity": {"market_price": 2}}}
    result = solved(1, "24h", top=top, load=demand(1), grid=market(1, demand_charge=DAILY | {"minimum": 5}))
    assert result.summary["business_case"]["yearly_saving"] == near(365 * (48 - 29))


@pytest.mark.parametrize("options", [{}, {"strategy": "fel"}, {"overrides": ["objective=emissions"]}])
@pytest.mark.parametrize(
    ("prices", "expected"), [((1, 2, 3), 420 + 70), ((3, 2, 1), 540 + 170), ((2, 1, 3), 420 + 110)]
)
def test_blocks_fill_in_order_and_shrink_with_a_part_of_a_period(prices, expected, options):
    """240 kWh in a day, and 60 in half a day, whose blocks hold 50 each."""
    case = site(3, "12h", load=demand([10, 10, 5]), grid=market(None, tiers=tiers(*prices)))
    assert hyhub.solve(case, **options).total_cost == near(expected)


def test_each_month_s_bill_has_its_own_tiers():
    grid = market(0, tiers=tiers(1, 2))
    bills = solved(2, "24h", "2023-01-31", load=demand([10, 1]), grid=grid).summary["monthly_bills"]
    assert [bill["cost"] for bill in bills] == near([380, 24])


@pytest.mark.parametrize("strategy", ["milp", "fel"])
@pytest.mark.parametrize(("keys", "rest"), [({}, 0), ({"sell_price": 0.5}, 40)])
def test_net_metering_credits_the_best_paid_exports_first(keys, rest, strategy):
    """80 kWh are bought at 1. Of twice 80 exported, those at 3 are netted."""
    grid = market([1, 2, 3], net_metering={"per": "day"}, **keys)
    case = site(3, "8h", load=demand(10), pv=renewable([0, 1, 1], size=20, curtailable=False), grid=grid)
    assert hyhub.solve(case, strategy=strategy).total_cost == near(80 - 240 - rest)


def test_a_sale_is_credited_with_emissions_and_their_carbon_price():
    grid = market(1, sell_price=0, emissions=0.5, sell_emissions=0.2)
    top = {"economics": {"carbon_price": 1}}
    result = solved(2, top=top, load=demand(10), pv=renewable([0, 1], size=20), grid=grid)
    assert (result.emissions, cost(result, "carbon")) == near((3, 3))


@pytest.mark.parametrize(("price", "codes"), [(2, ["resale"]), (0.5, [])])
def test_buying_from_one_market_to_sell_to_another_is_remarked_on(price, codes):
    result = solved(1, load=demand(1), supply=market(1, size=5), feed_in=market(None, sell_price=price))
    assert [note["code"] for note in result.summary["note_codes"]] == codes


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"tiers": {"blocks": [{"up_to": 5, "price": 1}]}}, "the last block takes no 'up_to'"),
        ({"tiers": {"blocks": [{"price": 1}, {"price": 1}]}}, "needs an 'up_to'"),
        ({"tiers": {"blocks": [{"up_to": 5, "price": 1}, {"up_to": 5, "price": 1}, {"price": 1}]}}, "must be above 5"),
        ({"demand_charge": [DAILY, DAILY | {"when": "hours > 1"}]}, "demand_charge.1.when"),
        ({"demand_charge": DAILY | {"ratchet": {"share": 1, "periods": 0}}}, "at least 1"),
        ({"net_metering": {"per": "day"}, "sell_price": 2}, "never below the sell_price"),
        ({"sell_emissions": 1}, "no effect without 'sell_price'"),
    ],
)
def test_a_tariff_that_cannot_be_billed_is_refused(keys, cause):
    with pytest.raises(hyhub.InputError, match=cause):
        hyhub.load(site(1, grid=market(1, **keys)))
