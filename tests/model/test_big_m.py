"""No size.max, or a vast one, gives the same optimum as a snug one: nothing leaks through a big-M."""

import pytest
from model.sites import boiler_site, demand, hourly, market, near, renewable, site, stack, store

import hyhub


def floor(size):
    """60 kW follow 30 kW and leave 10 of the peak: 30 + 60 + 100 + 12. A leak would serve all from 70 kW, for 114."""
    return boiler_site([30, 70], min_load=0.5, size=size, **hourly(0.1)), 202


def costless_floor(size):
    """As above, without the 12 of capital. Here no cost bounds the size either."""
    return boiler_site([30, 70], min_load=0.5, size=size), 190


def start(size):
    """One start at 50 and 10 of gas beat 100. With `on` at 1e-8, the start would be free."""
    return boiler_site([10], start_cost=50, size=size), 60


def start_and_vent(size):
    """Two starts at 2 beat venting 5 kW for an hour: 20 + 4 + 3. The vent leaves the flows without a bound."""
    top = {"carriers": {"heat": {"vent": True}}}
    return boiler_site([10, 0, 10], min_load=0.5, start_cost=2, size=size, top=top, **hourly(0.1)), 27


def costless_start_and_vent(size):
    """As above, without the 3 of capital: neither a flow nor a cost bounds the size."""
    return boiler_site(
        [10, 0, 10], min_load=0.5, start_cost=2, size=size, top={"carriers": {"heat": {"vent": True}}}
    ), 24


def market_loop(size):
    """6 kWh are bought at 1. Selling at 3 in the same hour would gain without end."""
    return site(1, load=demand(6), grid=market(1, sell_price=3, size=size)), 6


def market_and_store(size):
    """10 kWh are bought at 1 and sold at 3 an hour later, through the store alone."""
    return site(2, grid=market(1, sell_price=3, size=size), battery=store(size=10)), -20


def store_loop(size):
    """Of 8 kW too many an hour, 12 kWh are exported at −1, with a 4 kWh store at 0.2. Both ways at once: none."""
    battery = store(charge_efficiency=0.5, size=size, **hourly(0.1))
    return site(2, pv=renewable(1, size=8, curtailable=False), grid=market(None, sell_price=-1), battery=battery), 12.8


def stack_loop(size):
    """The site is paid for its 5 kW. Both modes at once would swallow any amount."""
    return site(1, load=demand(5), grid=market(-1), cell=stack(size=size, **hourly(0.01))), -5


def curve(size):
    """0.125 S + 100 / (1 − 50 / S) is least at S = 250."""
    return boiler_site([100], outputs={"heat": {"curve": {0.2: 0.9, 1: 0.5}}}, size=size, **hourly(0.125)), 156.25


BOUNDED = [floor, costless_floor, start, start_and_vent, market_loop, market_and_store, store_loop, stack_loop, curve]


@pytest.mark.parametrize("build", BOUNDED)
@pytest.mark.parametrize("most", [1e3, 1e9])
def test_a_size_max_that_is_not_reached_changes_nothing(build, most):
    case, optimum = build({"max": most})
    result = hyhub.solve(case, gap=0)
    assert result.total_cost == near(optimum)
    assert result.status == "optimal" or build is curve


@pytest.mark.parametrize("build", BOUNDED)
def test_without_a_size_max_the_bounds_follow_from_the_case(build):
    case, optimum = build({})
    assert hyhub.solve(case, gap=0).total_cost == near(optimum)


@pytest.mark.parametrize("most", [1e3, 1e9])
def test_a_size_max_that_is_the_only_bound_may_cost_the_proof_but_not_the_truth(most):
    """At 1e9, `on` = 1e-8 passes for off, and the solver's bound misses the starts. The plan still pays them."""
    case, optimum = costless_start_and_vent({"max": most})
    result = hyhub.solve(case, gap=0)
    assert result.total_cost == near(optimum)
    assert result.lower_bound <= optimum + 1e-6
    assert result.status == {1e3: "optimal", 1e9: "feasible"}[most]


def test_where_no_bound_follows_the_size_max_is_asked_for_by_name():
    case, _ = costless_start_and_vent({})
    with pytest.raises(hyhub.InputError, match=r"components\.boiler\.size: 'boiler' needs a size\.max"):
        hyhub.solve(case, gap=0)


def test_a_size_max_is_not_asked_for_where_a_drop_has_cut_it_off_from_the_flows():
    case, _ = costless_start_and_vent({"max": 100})
    with pytest.raises(hyhub.InputError, match=r"Keep 'boiler\.capacity'"):
        hyhub.solve(case | {"drop": ["boiler.capacity"]}, gap=0)


def test_a_gain_without_end_is_unbounded_and_not_cut_off_by_a_made_up_limit():
    """Each kW of sun costs 1 and sells for 2."""
    with pytest.raises(hyhub.UnboundedError, match="pv"):
        hyhub.solve(site(1, pv=renewable(1, **hourly(1)), grid=market(3, sell_price=2)), gap=0)
