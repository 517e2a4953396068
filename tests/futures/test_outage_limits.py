"""Which limits and rules hold during an outage."""

from itertools import product

import numpy as np
import pytest
from model.sites import converter, demand, market, renewable, site, stack, store

import hyhub

FULL = {"full": "battery.level >= battery.size"}


def study(case, lost="grid", hours=6, **options):
    return hyhub.outage(hyhub.solve(case | {"format": 2}, gap=0), market=lost, hours=hours, **options)


def lasts(*arguments, **options):
    return study(*arguments, **options).hours.tolist()


def backed_up(rules=FULL, steps=2, size=40, top=None, **others):
    """A load of 10 kW, and a battery that starts and ends full."""
    parts = {"load": demand(10), "grid": market(1), "battery": store(size=size, initial_level=1)} | others
    return site(steps, top={"rules": rules} | (top or {}), **parts)


def generator(**keys):
    unit = converter("diesel", {"electricity": 1}, **{"size": 10, "min_load": 0.5} | keys)
    return {"fuel": market(2, "diesel"), "generator": unit}


@pytest.mark.parametrize("keys", [{}, {"min_down_time": 3}, {"size": {"min": 60, "max": 60, "module": 30}}])
def test_a_boiler_trips_within_its_up_time_when_its_gas_is_lost(keys):
    """The 30 kW heat pump serves half of 60 kW for ever. A boiler that had to stay on would end the outage at once."""
    boiler = converter("gas", {"heat": 1}, **{"size": 60, "min_load": 0.3, "min_up_time": 4} | keys)
    parts = {"gas": market(0.05, "gas"), "boiler": boiler, "pump": converter("electricity", {"heat": 3}, size=30)}
    assert lasts(site(4, rooms=demand(60, "heat"), grid=market(1), **parts), "gas", critical=0.5) == [6] * 4


@pytest.mark.parametrize(("keys", "hours"), [({"min_up_time": 4}, [6, 6]), ({"min_down_time": 2}, [2, 3])])
def test_a_unit_that_the_outage_starts_may_trip_but_must_then_rest(keys, hours):
    """The load is 10 kW and 0 in turn, so the generator must stop every other hour, which no rest of 2 h allows.

    From the first hour, it runs, stops, and is missed in the third: 2 h. From the second it starts an hour later.
    """
    assert lasts(site(2, load=demand([10, 0]), grid=market(1), **generator(**keys))) == hours


def test_a_down_time_counts_from_the_plans_last_stop():
    """The plan runs the generator in hour 0 alone. An outage in hour 1 keeps it on, and it rests in hours 1 to 3."""
    case = site(5, load=demand(10), grid=market([9, 1, 1, 1, 1]), **generator(min_down_time=3))
    assert lasts(case) == [6, 6, 0, 0, 6]


def changing_over(**keys):
    tank = store("hydrogen", size=200, initial_level=1)
    parts = {"cars": demand([8, 0, 0, 0, 0], "hydrogen"), "tank": tank, "cell": stack(changeover_time=2, **keys)}
    return site(5, top={"rules": {"full": "tank.level >= 200"}}, load=demand(10), grid=market(1), **parts)


@pytest.mark.parametrize("keys", [{"size": 20}, {"make": {"size": 8}, "burn": {"size": 10}}])
def test_a_changeover_counts_from_the_plans_last_mode(keys):
    """The stack makes hydrogen in hour 0, so it can't generate in hours 1 and 2."""
    keys = keys | {"make": keys.get("make", {}) | {"min_load": 0.1}}
    assert lasts(changing_over(**keys)) == [6, 0, 0, 6, 6]


def test_a_mode_that_is_on_with_no_flow_delays_no_changeover():
    """Staying in that mode after hour 0 costs nothing, so the plan is as good, and the stack is as idle."""
    plan = hyhub.solve(changing_over(size=20), gap=0)
    plan.dispatch["cell.make.on"], plan.dispatch["cell.burn.on"] = 1.0, 0.0
    assert hyhub.outage(plan, market="grid", hours=6).hours.tolist() == [6, 0, 0, 6, 6]


IDLE = {"min_load": 0.2, "standby_inputs": {"electricity": 0.05}}
ELECTROLYSERS = {
    "converter": converter("electricity", {"hydrogen": 0.6}, size=200, **IDLE),
    "rated by input": converter("electricity", {"hydrogen": 0.6}, size=200, rated="electricity", **IDLE),
    "modules": converter("electricity", {"hydrogen": 0.6}, size={"min": 200, "max": 200, "module": 50}, **IDLE),
    "stack": stack({"min_load": 0.2}, {"min_load": 0.2}, size=200, standby_inputs={"electricity": 0.05}),
}


@pytest.mark.parametrize("kind", ELECTROLYSERS)
def test_standby_is_not_served(kind):
    """40 kWh carry the load of 10 kW for 4 h. With 10 kW of standby it would be 2 h."""
    assert lasts(backed_up(trailer=market(None, "hydrogen", sell_price=0.01), unit=ELECTROLYSERS[kind])) == [4, 4]


def test_standby_of_the_lost_carrier_does_not_end_an_outage():
    """Nothing needs gas but the heater of the generator, which is too large to run for 2 kW."""
    case = site(2, load=demand(2), grid=market(1), gas=market(1, "gas"), **generator(standby_inputs={"gas": 0.1}))
    assert lasts(case, "gas") == [6, 6]


def test_a_running_unit_takes_its_no_load_input():
    """An hour burns 10 kWh for the load and 5 for running at all, so 60 kWh last 4 h, not 6."""
    unit = converter("diesel", {"electricity": 1}, size=10, no_load_inputs={"diesel": 0.5})
    tank = store("diesel", size=60, initial_level=1)
    assert lasts(site(2, load=demand(10), grid=market(1), generator=unit, tank=tank), hours=8) == [4, 4]


@pytest.mark.parametrize(
    "rule",
    [
        "battery.level >= 2 * (load.demand + pump.electricity)",
        "4 * pump.electricity <= battery.level",
        "0 >= pump.heat + 10 - battery.level",
        "battery.level >= need + 0 * pump.heat",
        "battery.level * need >= 40 * 4 * pump.electricity",
        "battery.level >= battery.size - pump.size + pump.heat",
        "prev(battery.level) >= 4 * pump.electricity",
        "battery.level >= 4 * prev(pump.electricity)",
        "battery.level >= prev(battery.level)",
        "battery.level + spare.level >= 4 * pump.electricity",
        "battery.level - spare.level >= 4 * pump.electricity",
        "battery.level == 4 * pump.electricity",
        "4 * pump.electricity <= battery.level <= 40",
        "40 <= stock <= battery.level",
        {"require": "battery.level >= 4 * pump.electricity", "when": "hour < 12"},
        {"require": "battery.level >= 40", "if": "pump.on"},
        {"require": "battery.level == 40", "if": "pump.on"},
    ],
    ids=str,
)
def test_a_reserve_may_be_used_however_it_is_written(rule):
    """The load and the heat pump take 20 kW, so 40 kWh last 2 h. With the rule in force they would last 1 h at most."""
    top = {"series": {"need": 40}, "variables": {"stock": {"per": "step"}}}
    parts = {"rooms": demand(30, "heat"), "pump": converter("electricity", {"heat": 3}, size=30)}
    found = study(backed_up(FULL | {"reserve": rule}, top=top, spare=store(size=0), **parts))
    assert found.hours.tolist() == [2, 2]
    assert "reserve" in found.notes[0]


@pytest.mark.parametrize(
    ("rule", "hours"),
    [
        ("battery.level >= 0", 5),
        ("battery.level <= 20", 3),
        ("-battery.level >= -20", 3),
        ("0 <= battery.level <= 20", 3),
        ("battery.level <= prev(battery.level) + 20", 3),
        ({"require": "battery.level <= 20", "if": "always"}, 3),
        ("battery.level == 0", 1),
    ],
    ids=str,
)
def test_a_cap_on_a_level_holds(rule, hours):
    """The sun serves the second hour and could store 40 kWh for four more. A cap of 20 kWh leaves two."""
    top = {"rules": {"cap": rule}, "variables": {"always": {"type": "binary", "min": 1}}}
    battery, pv = store(size=40, initial_level=0, cyclic=False), renewable([0, 1, 0, 0, 0, 0, 0], size=50)
    case = site(7, top=top, load=demand(10), grid=market(1), battery=battery, pv=pv)
    assert lasts(case)[1] == hours


def test_a_note_tells_a_rule_that_is_lifted_in_part():
    found = study(backed_up({"band": "40 <= battery.level <= 40", "cap": "battery.level <= 50"}))
    assert found.notes == ["These rules don't hold during an outage: band (where it holds a level up)."]


def test_a_nonlinear_rule_is_lifted_and_named():
    plan = hyhub.solve(backed_up({"share": "battery.level / battery.size >= 1"}), strategy="rca")
    found = hyhub.outage(plan, market="grid", hours=6)
    assert (found.hours.tolist(), found.notes) == ([4, 4], ["These rules don't hold during an outage: share."])


def test_a_rule_with_an_if_holds_from_every_start():
    """The generator may give 8 of the 10 kW, also after the first 24 starts, which share one LP."""
    rules = {"derated": {"require": "generator.electricity <= 8", "if": "generator.on"}}
    assert lasts(site(30, top={"rules": rules}, load=demand(10), grid=market(1), **generator()), hours=2) == [0] * 30


def by_enumeration(load, level, history, cap, least, rest):
    """The most steps for which some on/off sequence of the 12 kW generator keeps the battery between 0 and `cap`."""
    best = 0
    for sequence in product((0, 1), repeat=len(load)):
        low = high = level
        states = [0] * (rest + 1) + history
        for steps, (on, power) in enumerate(zip(sequence, load, strict=True), 1):
            is_too_soon = on and not states[-1] and any(states[-rest:])
            low, high = max(low + on * least - power, 0), min(high + on * 12 - power, cap)
            if is_too_soon or low > high + 1e-7:
                break
            states, best = [*states, on], max(best, steps)
    return best


@pytest.mark.parametrize("seed", range(8))
def test_random_sites_last_as_long_as_enumeration_finds(seed):
    """The enumeration knows no up time, standby or reserve, and tracks the interval of levels that can be reached."""
    rng = np.random.default_rng(seed)
    load, cap, rest = rng.integers(0, 19, 6), int(rng.integers(6, 14)), int(rng.integers(1, 4))
    unit = generator(size=12, min_load=0.75, min_up_time=3, min_down_time=rest, standby_inputs={"electricity": 0.2})
    rules = {"band": f"2 + 0.2 * generator.electricity <= battery.level <= {cap}"}
    grid = market(rng.uniform(0.5, 5, 6).tolist(), sell_price=0)
    plan = hyhub.solve(
        site(6, top={"rules": rules}, load=demand(load.tolist()), grid=grid, battery=store(size=20), **unit)
    )
    levels, on = plan.dispatch["battery.level"].to_numpy(), plan.dispatch["generator.on"].round().tolist()
    expected = [by_enumeration(np.roll(load, -t)[:5], levels[t - 1], on[:t], cap, 9, rest) for t in range(6)]
    assert hyhub.outage(plan, market="grid", hours=5).hours.tolist() == expected
