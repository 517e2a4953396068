"""Sites and searches whose answers can be worked out by hand."""

import numpy as np
from model.sites import demand, hourly, market, renewable, site, store


def sunny(top=None, **pv):
    """10 kW for two hours, in sun of 1 and 0.5. PV costs 1.2 a kW and the grid 1 a kWh.

    The cost is 20 − 0.3 × size up to 10 kW, then 10 + 0.7 × size up to 20 kW. So 10 kW is best, at 17.
    """
    pv = {"size": {"max": 30}, **hourly(0.6)} | pv
    return site(2, top=top, load=demand(10), grid=market(1, emissions=1), pv=renewable([1, 0.5], **pv))


def random_search(problem, *, seed_offset=0):
    rng = np.random.default_rng(problem.seed + seed_offset)
    while not problem.exhausted:
        problem.evaluate(rng.uniform(problem.lower, problem.upper))


def random_site(rng, kind):
    """A store and PV against a varying price, with one of the things that upset a dispatch."""
    steps = 4
    prices = {"zero": np.zeros(steps), "thin": 1 + 1e-3 * rng.random(steps)}.get(kind, rng.uniform(0.1, 2, steps))
    case = site(
        steps,
        "6h",
        load=demand(rng.uniform(5, 20, steps)),
        grid=market(prices, size=14 if kind == "vast" else 100),
        pv=renewable(rng.random(steps), size={"max": 40} | ({"module": 8} if kind == "modules" else {}), **hourly(0.2)),
        battery=store(size={"max": 200}, charge_efficiency=0.9, **hourly(0.01)),
    )
    if kind == "vast":
        case["carriers"] = {"electricity": {"unserved_cost": 1e9}}
    if kind == "scenarios":
        case["scenarios"] = {"a": {"weight": 0.3}, "b": {"weight": 0.7, "set": {"components.load.profile.scale": 2}}}
    if kind == "typical":
        days = {
            "a": {"start": "2025-01-15", "weight": 3, "steps": 2},
            "b": {"start": "2025-07-15", "weight": 5, "steps": 2},
        }
        case["time"] = {"step": "12h", "typical": days}
    return case
