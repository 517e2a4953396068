"""Random sites with a random choice of what the rule language adds."""

import numpy as np
import pyomo.environ as pyo
import pytest
from random_sites import random_site

import hyhub

GAP = 1e-6


def site_with_rules(seed):
    """The backups keep it feasible."""
    case, rng = random_site(seed, steps=4), np.random.default_rng([seed, 1])
    case["components"]["heat_backup"]["size"] = 500
    limit = rng.uniform(10, 60, case["time"]["steps"]).round(1).tolist()
    pairs = [["grid.buy", "heat_pump.electricity"], ["grid.buy", "heat_backup.buy"]]
    pairs += [["battery.charge", "grid.buy"]] if "battery" in case["components"] else []
    rules = {
        "cap": "grid.buy <= limit + 0.01 MW * extra",
        "peak": "grid.buy <= billed",
        "permit": {"if": "not permit", "require": "total(grid.buy) <= 20 * total(1)"},
        "day": {"if": "not big_day", "require": "heat_pump.heat <= 15"},
        "running": {"if": "heat_pump.on", "require": "5 <= grid.buy <= 45"},
        "steady": {"if": "not boost", "require": "grid.buy - prev(grid.buy) <= 5"},
        "meter": {"exclusive": pairs[rng.integers(len(pairs))], "when": [None, "hour != 19"][rng.integers(2)]},
        "starts": {"require": "count(heat_pump.started) <= 1", "per": "day"},
        "rather": {"require": "grid.buy == 25", "penalty": 0.05},
        "quota": {"if": "permit", "require": "total(grid.buy) <= 30", "per": "day", "penalty": 0.1},
    }
    return case | {
        "series": {"limit": limit},
        "variables": {
            "billed": {"per": "day"},
            "extra": {"type": "integer", "max": 5},
            "permit": {"type": "binary"},
            "big_day": {"type": "binary", "per": "day"},
            "boost": {"type": "binary", "per": "step"},
        },
        "costs": {
            "fees": "0.1 * billed + 2 * extra + 3 * permit + 4 * big_day",
            "boosts": {"amount": "count(boost) + 10 EUR/MWh * total(grid.buy)", "subsystem": "electricity"},
        },
        "rules": {name: rule for name, rule in rules.items() if rng.random() < 0.4},
        "objective": {"minimise": "total_cost + 0.2 * total(grid.buy)"} if rng.random() < 0.25 else "total_cost",
    }


@pytest.mark.parametrize("seed", range(3, 7))
def test_both_methods_agree_with_the_complete_model_handed_straight_to_a_solver(seed):
    case = site_with_rules(seed)
    model = hyhub.build(case)
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": GAP})
    for method in ("plain", "interior"):
        result = hyhub.solve(case, gap=GAP, method=method)
        reached = result.summary.get("objective_value", result.total_cost)
        assert (result.status, reached) == ("optimal", pytest.approx(pyo.value(model.objective), rel=2e-4, abs=1e-4))
        assert not result.business_case["missing"]
