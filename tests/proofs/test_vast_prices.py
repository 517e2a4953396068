"""People type a vast price when they mean "never". It must change no answer, on the routes that they really take."""

import numpy as np
import pytest
from model.sites import converter, demand, hourly, market, near, renewable, site, store
from random_sites import extreme_site, random_site

import hyhub


def farm(margin, penalty, **keys):
    """A month. Each kW of PV earns 0.0125 an hour, and costs `margin` of that less."""
    return site(
        720,
        top={"carriers": {"electricity": {"unserved_cost": penalty}}},
        load=demand(10),
        grid=market(0.3),
        export=market(None, sell_price=0.05),
        pv=renewable([0, 0.5] * 360, **hourly(0.0125 * (1 - margin)), **keys),
    )


@pytest.mark.parametrize("penalty", [1e4, 1e9])
@pytest.mark.parametrize("margin", [1e-4, 0.04])
def test_a_thin_margin_is_followed_to_100000_times_the_load(margin, penalty):
    """The dark hours cost 1,080. In the others, the load forgoes exports worth 180."""
    result = hyhub.solve(farm(margin, penalty, size={"max": 1e6}))
    assert (result.sizes["pv"], result.total_cost) == near((1e6, 1260 - 9e6 * margin))
    assert (result.status, result.summary["bound_checked"]) == ("optimal", True)


@pytest.mark.parametrize("margin", [1e-4, 0.04])
def test_without_a_limit_it_is_unbounded(margin):
    with pytest.raises(hyhub.UnboundedError, match="pv"):
        hyhub.solve(farm(margin, 1e9))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(11), 21, 41, 45])
def test_a_long_lp_agrees_with_the_plain_solve(seed):
    default, plain = (hyhub.solve(extreme_site(seed), gap=1e-6, method=method) for method in ("auto", "plain"))
    assert default.summary["details"]["route"][0]["solver"].startswith("interior")
    assert (default.status, default.summary["bound_checked"]) == ("optimal", True)
    assert default.lower_bound == pytest.approx(plain.lower_bound, rel=2e-6)
    assert default.total_cost == pytest.approx(plain.total_cost, rel=1e-5)


def with_penalty(case, price):
    return case | {"carriers": {name: spec | {"unserved_cost": price} for name, spec in case["carriers"].items()}}


RUNS = {
    "rca": {"strategy": "rca", "threads": 1},
    "rca on an LP solver": {"strategy": "rca", "threads": 1, "solver": "highs"},
    "moo": {"strategy": "moo", "points": 3},
    "rolling": {"strategy": "rolling", "window": "4h", "every": "2h"},
    "interior": {"method": "interior"},
}


@pytest.mark.slow
@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize(("seed", "price"), [(1, 1e4), (2, 1e6), (4, 1e9)])
def test_a_price_that_is_never_paid_changes_no_strategys_answer(run, seed, price):
    """Each carrier has a backup at 2 a kWh or less."""
    case = random_site(seed, on_off=False)
    vast, none = (hyhub.solve(with_penalty(case, one), **RUNS[run]) for one in (price, None))
    assert vast.total_cost == pytest.approx(none.total_cost, rel=0.005)


@pytest.mark.parametrize("price", [1e4, 1e9])
def test_rca_pays_a_vast_price_where_it_must(price):
    """The night goes without 1 kWh, and the day needs 4 kW of PV."""
    top = {"carriers": {"electricity": {"unserved_cost": price}}}
    case = site(2, top=top, load=demand([1, 4]), pv=renewable([0, 1], **hourly(0.1)), grid=market(0.3, size=0))
    result = hyhub.solve(case, strategy="rca", threads=1)
    assert result.total_cost == pytest.approx(price + 0.8, rel=1e-6)


DEGENERATE = {
    "a full connection": {"grid": market(0.25, size=10), "battery": store(charge_efficiency=0.9, **hourly(1))},
    "a carrier that never flows": {
        "grid": market(0.25),
        "fleet": demand(0, "hydrogen"),
        "cell": converter("hydrogen", {"electricity": 0.7}, **hourly(1)),
        "tank": store("hydrogen", **hourly(10)),
    },
}


@pytest.mark.parametrize("point", DEGENERATE)
def test_where_no_more_can_be_had_the_price_is_the_least_that_fits(point):
    """Any price from there upwards would fit, and an interior point method gives one in the hundreds."""
    result = hyhub.solve(site(4, load=demand(10), **DEGENERATE[point]), method="interior")
    assert np.max(abs(result.marginal_prices.to_numpy())) == near(0.25)


@pytest.mark.parametrize("method", ["plain", "interior"])
def test_a_rule_on_a_battery_that_is_not_built_holds_nothing_back(method):
    top = {"rules": {"cycles": "total(battery.discharge) <= 0.5 * battery.size"}}
    case = site(2, top=top, load=demand(10), grid=market([1, 2]), battery=store(**hourly(6)))
    (rule,) = hyhub.solve(case, method=method).summary["rules"]
    assert (rule["binds"], rule["worth"]) == (False, 0)
