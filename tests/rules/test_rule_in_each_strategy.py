"""One model serves every strategy, so one added rule changes the answer of each."""

import pytest

import hyhub

SITE = {
    "time": {"start": "2025-01-06 00:00", "step": "1h", "steps": 2},
    "components": {
        "load": {"type": "demand", "carrier": "electricity", "profile": 10},
        "rooms": {"type": "demand", "carrier": "heat", "profile": 30},
        "grid": {"type": "market", "carrier": "electricity", "buy_price": 1},
        "pv": {"type": "renewable", "carrier": "electricity", "availability": 1, "capex": 876, "lifetime": 1},
        "district_heat": {"type": "market", "carrier": "heat", "buy_price": 0.1},
    },
}


@pytest.mark.parametrize("strategy", ["milp", "rca", "moo"])
def test_a_roof_limit_changes_the_plan_and_its_cost(strategy):
    """A kW of PV costs 0.2 for the two hours and saves 2, so it covers the load if it may. The heat costs 6."""
    free = hyhub.solve(SITE, strategy=strategy, threads=1)
    ruled = hyhub.solve(SITE | {"rules": {"roof": "pv.size <= 4"}}, strategy=strategy, threads=1)
    assert (free.sizes["pv"], free.total_cost) == pytest.approx((10, 10 * 0.2 + 6), rel=1e-3)
    assert (ruled.sizes["pv"], ruled.total_cost) == pytest.approx((4, 4 * 0.2 + 6 * 2 + 6), rel=1e-3)
