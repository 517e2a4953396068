"""Whatever the site, a simulation keeps the physics: `solve` withholds a schedule that fails the audit."""

import numpy as np
import pytest

import hyhub

STEPS = 16


def random_site(seed):
    random = np.random.default_rng(seed)

    def maybe(chance=0.5, **keys):
        return {key: value for key, value in keys.items() if random.random() < chance}

    def series(high):
        return random.uniform(0, high, STEPS) * (random.random(STEPS) < 0.8)

    def ratio(value):
        curve = {"curve": {0.2: 0.8 * value, 0.6: value, 1: 0.9 * value}}
        return [value, curve, value * random.uniform(0.5, 1, STEPS)][random.integers(3)]

    def unit(source, **outputs):
        keys = {"input": source, "outputs": {name: ratio(value) for name, value in outputs.items()}}
        keys |= maybe(0.3, availability=series(1))
        if random.random() < 0.4:
            keys |= {"min_load": 0.3, **maybe(min_up_time=3, min_down_time=2, start_cost=1)}
        return keys | {"rated": str(random.choice([source, *outputs]))}

    def converter(source, **outputs):
        return {"type": "converter", "size": random.uniform(5, 150), **unit(source, **outputs)}

    def store(carrier):
        keys = maybe(min_level=0.2, loss_per_hour=0.05, max_rate=0.3, initial_level=0.3, charge_efficiency=0.9)
        return {"type": "storage", "carrier": carrier, "size": random.uniform(0, 400), **keys}

    def market(carrier):
        keys = maybe(size=random.uniform(0, 90), sell_price=series(1) - 0.2, demand_charge={"price": 1, "per": "day"})
        return {"type": "market", "carrier": carrier, "buy_price": 1, **keys}

    modes = {"out": unit("hydrogen", electricity=0.5, waste=0.4), "in": unit("electricity", hydrogen=0.8, waste=0.1)}
    modes["in"]["rating"] = 2
    wear = {"capex": 1000, "lifetime": 10, "lifetime_hours": 9000}
    parts = {f"{c}_load": {"type": "demand", "carrier": c, "profile": series(60)} for c in ("electricity", "heat")}
    parts["cell"] = {"type": "reversible", "size": 80, "modes": modes, **wear, **maybe(exclusive=False)}
    parts["exchanger"] = converter("waste", heat=0.9)
    parts["pv"] = {"type": "renewable", "carrier": "electricity", "size": 150, "availability": series(1)}
    parts["pv"] |= maybe(curtailable=False)
    parts |= maybe(0.7, battery=store("electricity"), buffer=store("heat"), tank=store("hydrogen"))
    parts |= maybe(0.7, grid=market("electricity"), pump=converter("electricity", heat=3))
    parts |= maybe(0.3, truck=market("hydrogen"), boiler=converter("hydrogen", heat=0.9), drum=store("waste"))
    parts |= maybe(vans={"type": "demand", "carrier": "hydrogen", "profile": series(20)})
    time = {"start": "2023-01-02", "step": str(random.choice(["30min", "1h", "2h"])), "steps": STEPS}
    return {"time": time, "components": parts, "carriers": maybe(heat={"vent": True}, electricity={"unserved_cost": 9})}


@pytest.mark.parametrize("strategy", ["ftl", "fel"])
@pytest.mark.parametrize("seed", range(10))
def test_a_random_site_breaks_nothing_but_what_needs_foresight(seed, strategy):
    result = hyhub.solve(random_site(seed), strategy=strategy)
    assert result.audit.max_violation < 1e-6
    broken = result.summary["details"]["simulation"]["broken"]
    assert all(name.endswith((".min_up_time", ".min_level")) for name in broken)
