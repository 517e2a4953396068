"""`rolling` needs no `max` that `milp` does without."""

import numpy as np
import pytest
from model.sites import demand, flow, market, near, site, store

import hyhub
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp import best_point
from hyhub.solvers.watch import Watch


def capacity_fee(load, most=None, **components):
    """Each day pays the lesser of 2 a kW of peak and 0.3 a kWh."""
    amount = {"per": "day"} | ({"max": most} if most else {})
    top = {
        "variables": {"peak": amount, "fee": amount, "capped": {"type": "binary", "per": "day"}},
        "costs": {"capacity": "fee"},
        "rules": {
            "meter": "grid.buy <= peak",
            "by_peak": {"if": "not capped", "require": "fee >= 2 * peak"},
            "by_energy": {"if": "capped", "require": "fee >= 0.3 * total(grid.buy)", "per": "day"},
        },
    }
    return site(len(load), "6h", top=top, load=demand(load), **({"grid": market(0)} | components))


def test_a_switch_that_the_past_has_fixed_needs_no_big_m():
    """The first day pays 2 × 5 for its peak, and the second 0.3 × 120 kWh, which is less than 2 × 20."""
    case = capacity_fee([5, 5, 5, 5, 20, 0, 0, 0])
    assert hyhub.solve(case, strategy="rolling", window="12h", every="6h").total_cost == near(10 + 36)


def test_a_window_that_misses_a_limit_keeps_an_exclusion():
    """The first window spends 8 of the budget. The second needs 14 kW from one source, and only `grid` has them."""
    rules = {"one": {"exclusive": ["grid.buy", "spare.buy"]}, "budget": "total(grid.buy) <= 14"}
    case = site(2, top={"rules": rules}, load=demand([8, 14]), grid=market(1), spare=market(2, size=9))
    case["components"]["export"] = market(None, sell_price=0, size=20)
    result = hyhub.solve(case, strategy="rolling", window=1, end_value="none")
    assert (result.status, flow(result, "grid.buy")[1], flow(result, "spare.buy")[1]) == ("simulated", near(14), 0)


@pytest.mark.parametrize("seed", range(3))
def test_a_window_without_bounds_finds_the_optimum_that_generous_ones_give(seed):
    """Seven days have too many switches for `milp` to do without a `max`."""
    rng = np.random.default_rng(seed)
    load = (rng.uniform(0, 20, 28) * (rng.random(28) < 0.5)).round(1).tolist()
    parts = {"grid": market(rng.uniform(0, 0.05, 28).tolist()), "battery": store(size=20, charge_efficiency=0.9)}
    program = compile_model(build_model(hyhub.load(capacity_fee(load, **parts))))
    x = best_point(program, Highs(), Options(gap=0), Watch())
    assert program.keeps_discrete(x)
    assert program.measures["total_cost"](x) == near(hyhub.solve(capacity_fee(load, 1e3, **parts), gap=0).total_cost)
