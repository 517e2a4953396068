"""What must hold of scenarios, rolling operation and outages on any site, tried on seeded random ones."""

import numpy as np
import pytest
from random_sites import equipped_site, random_site

import hyhub

pytestmark = pytest.mark.slow

GAP = 1e-6
SEEDS = range(16)


def close(value):
    return pytest.approx(value, rel=10 * GAP, abs=1e-5)


def any_site(seed, **options):
    return (equipped_site if seed % 2 else random_site)(seed, **options)


@pytest.mark.parametrize("seed", SEEDS)
def test_with_fixed_sizes_each_scenario_costs_what_it_does_alone(seed):
    changes = {"components.power.profile.scale": 0.6, "components.heat_pump.outputs.heat.scale": 0.8}
    changes["economics.carbon_price"] = 0.3
    futures = {"scenarios": {"a": {"weight": 0.3}, "b": {"weight": 0.7, "set": changes}}}
    site = any_site(seed, steps=4)
    result = hyhub.solve(site | futures | {"risk": {"tail": 0.5, "weight": seed % 3 / 2}}, gap=GAP)
    assert not result.business_case["missing"]
    for own, overrides in zip(result.scenarios.values(), ({}, changes), strict=True):
        alone = hyhub.solve(site, overrides=overrides, sizes_from=result, gap=GAP)
        assert own.total_cost == pytest.approx(alone.total_cost, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_one_window_equals_milp_and_no_shorter_one_beats_its_bound(seed):
    site = any_site(seed, steps=8)
    best, hours = hyhub.solve(site, gap=GAP), hyhub.load(site).time.step_hours
    for end_value in ("plan", "none"):
        options = {"strategy": "rolling", "gap": GAP, "end_value": end_value}
        assert hyhub.solve(site, window=8 * hours, every=8 * hours, **options).total_cost == close(best.total_cost)
        short = hyhub.solve(site, window=3 * hours, every=(1 + seed % 3) * hours, **options)
        assert short.status == "simulated" or short.total_cost >= best.lower_bound - 1e-5 * (1 + abs(best.total_cost))
        assert short.audit.passed


@pytest.mark.parametrize("seed", range(8))
def test_an_outage_lasts_as_long_as_the_cut_case_has_a_plan(seed):
    """The reference states each outage as a case of its own, with the plan's sizes and states of charge."""
    site = random_site(seed, steps=6)
    parts, markets = site["components"], ["grid", "electricity_backup"]
    for part in parts.values():
        for unit in (part, *part.get("modes", {}).values()):
            for key in ("min_up_time", "min_down_time"):
                unit.pop(key, None)
    parts["spare"] = {"type": "storage", "carrier": "electricity", "size": 60, "initial_level": 1}
    for carrier in site["carriers"].values():
        carrier.pop("unserved_cost", None)
    plan = hyhub.solve(site, gap=GAP)
    step = plan.case.time.step_hours
    found = hyhub.outage(plan, market=markets, hours=4 * step).hours.to_numpy() / step

    def has_plan(start, steps):
        changes = {"time.steps": steps} | {f"components.{name}.availability": 0 for name in markets}
        for name in plan.case.sized():
            path, size = ".".join(plan.case.part(name).path), plan.sizes[name]
            if name not in plan.case.markets():
                changes[f"{path}.size"] = size
            if f"{name}.level" in plan.dispatch:
                level = plan.dispatch[f"{name}.level"].iloc[start - 1]
                changes |= {f"{path}.cyclic": False, f"{path}.initial_level": np.clip(level / (size or 1), 0, 1)}
        try:
            return bool(hyhub.solve(shifted(site, start, steps), overrides=changes, gap=0.9))
        except hyhub.InfeasibleError:
            return False

    for start in (1, 4):
        steps = round(found[start])
        assert steps == 0 or has_plan(start, steps)
        assert steps == 4 or not has_plan(start, steps + 1)


def shifted(value, start, steps):
    if isinstance(value, dict):
        return {key: shifted(item, start, steps) for key, item in value.items()}
    return np.roll(value, -start)[:steps].tolist() if isinstance(value, list) else value
