"""Risk in business as usual, the IRR, payback where prices rise, and what is said of them."""

import numpy as np
import pytest
from model.sites import converter, demand, hourly, market, near, renewable, site, solved
from random_sites import random_site

import hyhub
from hyhub.economics.cash_flows import internal_rate, payback
from hyhub.reporting.business_text import key_figures, verdict
from hyhub.reporting.schedule_figures import shown_prices


def hedged(weight, **carriers):
    """Spot is 0.1, or 0.5 one time in five. A block can be bought beforehand at 0.22."""
    futures = {"calm": {"weight": 0.8}, "tight": {"weight": 0.2, "set": {"components.spot.buy_price": 0.5}}}
    top = {"format": 2, "scenarios": futures, "risk": {"tail": 0.2, "weight": weight}, "carriers": carriers}
    return top | {"variables": {"block": {}}, "rules": {"firm": "forward.buy == block"}}


@pytest.mark.parametrize(("weight", "price"), [(0, 0.18), (0.1, 0.18), (0.5, 0.22), (1, 0.22)])
def test_business_as_usual_hedges_as_the_plan_does(weight, price):
    """Spot counts as 0.18 + 0.32 × the weight, which passes 0.22 from a weight of 0.125."""
    result = solved(2, top=hedged(weight), load=demand(10), spot=market(0.1), forward=market(0.22))
    assert result.business_case["business_as_usual"]["yearly_cost"] == near(87600 * price)
    assert result.business_case["yearly_saving"] == 0


@pytest.mark.parametrize(("weight", "price"), [(0.1, 0.18), (0.5, 0.22)])
def test_a_market_price_is_part_of_that_risk(weight, price):
    """The same choice, between heat at its market price and a block of power for an old heater."""
    top = hedged(weight, heat={"market_price": 0.1})
    top["scenarios"]["tight"]["set"] = {"carriers.heat.market_price": 0.5}
    parts = {"warmth": demand(10, "heat"), "heater": converter("electricity", {"heat": 1})}
    result = solved(2, top=top, forward=market(0.22), **parts)
    assert result.business_case["business_as_usual"]["yearly_cost"] == near(87600 * price)


@pytest.mark.parametrize(
    ("rates", "irr"), [((0.1, -0.5), 0.1), ((0.1, 0.2), None), ((-0.1, -0.5), None), ((-0.2,), -0.2)]
)
def test_a_second_root_below_zero_does_not_hide_the_irr(rates, irr):
    flows = -np.poly([1 + rate for rate in rates])
    assert internal_rate(np.arange(len(flows), dtype=float), flows) == (irr and near(irr))


@pytest.mark.parametrize(
    ("savings", "outlay", "years"),
    [
        ([-10, 10, 40], 20, 2.5),
        ([30, -20, 20], 20, 2.5),
        ([5, 5, 5], 20, None),
        ([5, 5, 5], -1, 0),
        ([-5, 0, 0], -1, None),
    ],
)
def test_payback_is_from_when_the_savings_cover_the_outlay_for_good(savings, outlay, years):
    assert payback(np.arange(4.0), np.array([0.0, *savings]), np.array([outlay, 0, 0, 0])) == years


def old_boiler(gas_escalation):
    """A kWh of heat costs 0.08 from gas in year 1, and 0.1 from the heat pump."""
    parts = {"gas": market(0.08, "gas", escalation=gas_escalation), "grid": market(0.3)}
    parts |= {"boiler": converter("gas", {"heat": 1}, size=10), "warmth": demand(10, "heat")}
    return solved(1, pump=converter("electricity", {"heat": 3}, capex=500, lifetime=20), **parts)


def test_a_plan_that_pays_only_once_prices_have_risen_has_a_payback():
    """87,600 kWh save 0.08 × 1.1^(y − 1) − 0.1 each. The sum passes the 5,000 in year 7; gas is dearer from year 4."""
    result = old_boiler(0.1)
    so_far = np.cumsum(87600 * (0.08 * 1.1 ** np.arange(7) - 0.1))
    figures = result.business_case
    assert (figures["yearly_saving"], figures["payback_years"]) == near((-1752, np.interp(5000, so_far[-2:], [6, 7])))
    assert any("heat is cheapest from boiler in year 1, and from pump in year 4" in one for one in figures["warnings"])
    assert ("Simple payback", "7.0 years") in [row[:2] for row in key_figures(result)]
    assert "cheapest_source_changes" not in old_boiler(0.001).business_case["codes"]["warnings"]


def test_an_island_is_not_said_to_lose_money_against_going_dark():
    top = {"carriers": {"electricity": {"unserved_cost": 0.1}}, "rules": {"lit": "total(electricity.unserved) <= 0"}}
    said = verdict(solved(1, top=top, load=demand(10), pv=renewable(1, **hourly(1))))
    assert "loses money" not in said and "leaves demand unserved" in said


def test_a_baseline_that_buys_its_connection_says_so():
    note = solved(1, load=demand(10), grid=market(1, **hourly(1))).business_case["notes"][0]
    assert "no new investment" not in note and "the connection that it needs to grid" in note


def test_a_price_is_blank_where_nothing_flows():
    price, _ = shown_prices(solved(2, load=demand([0, 10]), grid=market(2)))["electricity"]
    assert np.isnan(price[0]) and price[1] == near(2)


def test_the_report_shows_inputs_as_they_were_typed_even_from_a_folder(tmp_path):
    grid = market({"schedule": [{"hours": "7-19", "value": "180 EUR/MWh"}, {"value": 0.07}]})
    case = site(
        24, buses=demand("2 kg/h", "hydrogen"), trailer=market("5 EUR/kg", "hydrogen"), load=demand(1), grid=grid
    )
    page = hyhub.report(hyhub.solve(case).save(tmp_path / "plan")).read_text(encoding="utf-8")
    assert all(text in page for text in ("buy_price: 5 EUR/kg", "profile: 2 kg/h", "value: 180 EUR/MWh"))
    assert "0.1498333" not in page


def test_no_explanation_calls_a_size_both_too_large_and_too_small():
    """In this site, the heat pump is above the demand at its least load in one step, and short of it in another."""
    case = random_site(27, troubles=True, steps=4)
    case["components"] = {
        name: one | {"size": 40} if "capex" in one else one for name, one in case["components"].items()
    }
    with pytest.raises(hyhub.InfeasibleError, match=r"heat_pump has a fixed size of 40 kW\.") as raised:
        hyhub.solve(case)
    assert str(raised.value).count("has a fixed size") == 1


def test_no_overrides_may_be_given_as_none():
    assert hyhub.solve(site(1, load=demand(1), grid=market(2)), overrides=None).total_cost == near(2)
