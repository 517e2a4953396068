"""Modules with a part-load curve, and modules beside existing plant."""

import itertools

import numpy as np
import pytest
from model.sites import boiler_site, converter, cost, demand, flow, hourly, market, near, site, store

import hyhub
from hyhub.auditing.books import Books
from hyhub.auditing.site import audit_site

CURVE = {"hydrogen": {"curve": {0.5: 0.7, 1: 0.6}}}
ODD = {"existing": 15, "module": 10}


def boilers(heat, **keys):
    return boiler_site(heat, **keys) | {"format": 2}


def stacks(hydrogen, **keys):
    unit = converter("electricity", CURVE, rated="electricity", size={"min": 200, "max": 200, "module": 100}) | keys
    return site(len(hydrogen), top={"format": 2}, buses=demand(hydrogen, "hydrogen"), grid=market(0.1), unit=unit)


def failures(result, changes):
    books = Books(result.case, result.summary["sizes"], result.dispatch.assign(**changes), simulated=False)
    audit_site(books, result.summary["flows"])
    return " ".join(books.verdict().failures)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "interior"}, {"strategy": "rca"}, {"strategy": "moo"}, {"strategy": "rolling", "window": 2}],
    ids=str,
)
def test_running_modules_share_the_load(options):
    """35 kW take one stack at 50 kW, and 70 kW two. One stack alone gives 60 at most, and both never less than 70."""
    result = hyhub.solve(stacks([35, 0, 70, 60]), **options)
    assert flow(result, "unit.on") == [1, 0, 2, 1]
    assert flow(result, "unit.electricity") == pytest.approx([50, 0, 100, 100], abs=1e-3)


def test_a_curve_from_no_load_counts_its_modules_too():
    """The ratio is half the load plus 0.2, so 70 kW take 100 in one stack. Spread over two, they would take 132."""
    result = hyhub.solve(stacks([70], outputs={"hydrogen": {"curve": {0: 0.2, 1: 0.7}}}))
    assert (flow(result, "unit.on"), result.total_cost) == ([1], near(10))


def test_modules_that_are_off_take_nothing_where_the_curve_passes_zero():
    """The ratio is 0 at a load of 0.25. There the exact equations alone would let any input vanish."""
    case = stacks([0], outputs={"hydrogen": {"curve": {0.5: 0.2, 1: 0.6}}}, rated="hydrogen")
    case["components"]["grid"] = market(-1, size=50)
    assert hyhub.solve(case, strategy="rca").total_cost == near(0)
    with pytest.raises(hyhub.InputError, match="not positive below"):
        hyhub.solve(case | {"drop": ["unit.min_load"]})


def test_the_audit_takes_the_load_from_the_modules_that_are_on():
    """100 kW give 70 in two stacks, but only 60 in one."""
    assert "unit.curve" in failures(hyhub.solve(stacks([70])), {"unit.on": 1.0})


def test_priority_rules_refuse_to_count_modules():
    with pytest.raises(hyhub.InputError, match="can't follow 'switched'"):
        hyhub.solve(stacks([35]), strategy="fel")


@pytest.mark.parametrize("options", [{}, {"method": "interior"}, {"strategy": "rca"}, {"strategy": "rolling"}], ids=str)
def test_modules_are_added_to_existing_plant(options):
    """30 kW need two modules beside the 15, not the 30 that whole modules alone would give. 20 + 30 of gas."""
    result = hyhub.solve(boilers([30], size=ODD, **hourly(1)), **options)
    assert (result.summary["sizes"]["boiler"], result.total_cost) == near((35, 50))
    assert result.summary["business_case"]["yearly_saving"] == near(8760 * (15 + 150 - 30))


def test_such_a_size_is_held_and_simulated():
    """The 35 kW cost 20 whatever the load. A size that costs nothing is the least that is enough: 25 for 20 kW."""
    earlier = hyhub.solve(boilers([30], size=ODD, **hourly(1)))
    held = hyhub.solve(boilers([5], size=ODD, **hourly(1)), sizes_from=earlier, strategy="ftl")
    assert held.total_cost == near(25)
    for strategy in ("milp", "ftl"):
        assert hyhub.solve(boilers([20], size=ODD), strategy=strategy).summary["sizes"]["boiler"] == near(25)
    with pytest.raises(hyhub.InputError, match="does not allow"):
        hyhub.solve(boilers([5], size={"existing": 12, "module": 10}), sizes_from=earlier)


def test_a_store_takes_modules_beside_what_exists():
    """30 kWh are needed, so 15 + 2 × 10 are built, at 1 for each new kWh."""
    case = site(2, load=demand([0, 30]), grid=market([0, 10]), battery=store(size=ODD, **hourly(0.5)))
    assert hyhub.solve(case).total_cost == near(20)


def test_odd_existing_plant_is_one_unit():
    """At half load it gives 7.5 kW, so 6 come from the district. Split into 10 + 5, it could serve them."""
    result = hyhub.solve(boilers([6, 8], size=ODD, min_load=0.5, **hourly(100)))
    assert (result.total_cost, flow(result, "boiler.existing_on")) == (near(60 + 8), [0, 1])
    assert "boiler.min_load" in failures(result, {"boiler.on": 1.0, "boiler.existing_on": 1.0})


def test_existing_plant_in_whole_modules_is_switched_like_the_others():
    """One of the two existing modules serves 6 kW."""
    result = hyhub.solve(boilers([6], size={"existing": 20, "module": 10}, min_load=0.5, **hourly(100)))
    assert (result.total_cost, "boiler.existing_on" in result.dispatch) == (near(6), False)


def test_a_change_from_the_old_unit_to_a_module_is_a_start():
    """One unit is on throughout, but each starts once: (15 + 10) kW at 1."""
    keys = {"size": ODD | {"min": 25, "max": 25}, "min_load": 1, "start_cost": "1 EUR/kW"}
    result = hyhub.solve(boilers([15, 10], top={"rules": {"few": "count(boiler.started) <= 2"}}, **keys))
    assert (flow(result, "boiler.on"), flow(result, "boiler.started")) == (near([1, 1]), near([1, 1]))
    assert cost(result, "start") == near(25)


def test_rca_finds_the_one_unit_that_can_run():
    """31 kW are below the old unit's least 39, so a module must serve them alone. `milp` gives the cost to match."""
    keys = {"outputs": {"hydrogen": {"curve": {0.3: 0.62, 0.5: 0.7, 1: 0.6}}}, "rated": "hydrogen"}
    case = stacks([31, 31, 170] * 8, size={"existing": 130, "module": 100, "min": 230, "max": 230}, **keys)
    result = hyhub.solve(case, strategy="rca")
    assert result.total_cost == pytest.approx(hyhub.solve(case).total_cost, rel=0.01)
    assert flow(result, "unit.existing_on")[:2] == [0, 0]


def random_keys(rng, **choices):
    return {name: value for name, value in choices.items() if rng.random() < 0.5}


@pytest.mark.parametrize("seed", range(8))
def test_modules_beside_an_old_unit_cost_what_separate_converters_do(seed):
    rng = np.random.default_rng(seed)
    heat, old = rng.uniform(0, 35, 8).round(1).tolist(), float(rng.choice([4, 15, 23]))
    keys = {"min_load": rng.uniform(0.3, 0.9)} | random_keys(
        rng,
        min_up_time=3,
        min_down_time=2,
        start_cost=str(rng.choice(["8", "0.7 EUR/kW"])),
        standby_inputs={"gas": 0.05},
        no_load_inputs={"gas": 0.2},
        initially_on=True,
        availability=rng.choice([0.95, 1], 8).tolist(),
    )
    rules = random_keys(rng, few="count({}) <= 3")
    together = boilers(heat, size={"existing": old, "module": 10, "min": old + 20, "max": old + 20}, **keys)
    together["rules"] = {name: text.format("boiler.started") for name, text in rules.items()}
    apart = boilers(heat, size=old, **keys)
    apart["components"] |= {name: apart["components"]["boiler"] | {"size": 10} for name in "ab"}
    apart["rules"] = {name: text.format("boiler.started + a.started + b.started") for name, text in rules.items()}
    assert hyhub.solve(together, gap=0).total_cost == near(hyhub.solve(apart, gap=0).total_cost)


def least_by_enumeration(hydrogen, points, old, start, standby, price):
    """Dynamic programming over the units that are on, with each step's load from a fine grid."""
    loads = np.linspace(min(points), 1, 4001)
    ratios = np.polyval(np.polyfit(list(points), list(points.values()), len(points) - 1), loads)

    def in_step(needed, running, size):
        made = running * loads * ratios
        costs = np.where(made <= needed, running * loads + 4 * (needed - made), np.inf)
        return costs.min() + standby * (size - running)

    def with_modules(count):
        size, states = old + 10 * count, list(itertools.product(range(1 + bool(old)), range(count + 1)))
        best = {(0, 0): price * 10 * count * len(hydrogen)}
        for needed in hydrogen:
            best = {
                now: in_step(needed, old * now[0] + 10 * now[1], size)
                + min(so_far + start * np.maximum(np.subtract(now, was), 0).sum() for was, so_far in best.items())
                for now in states
            }
        return min(best.values())

    return min(map(with_modules, range(4)))


@pytest.mark.parametrize("method", ["plain", "interior"])
@pytest.mark.parametrize("seed", range(6))
def test_curved_modules_match_an_enumeration(seed, method):
    rng = np.random.default_rng(seed)
    hydrogen, old = rng.uniform(0, 22, 5).round(1).tolist(), [0, 14][seed % 2]
    points = dict(zip([float(rng.choice([0.2, 0.4])), 0.7, 1], rng.uniform(0.5, 0.7, 3).tolist(), strict=True))
    start, standby, price = float(rng.choice([0, 3])), float(rng.choice([0, 0.05])), rng.uniform(0.05, 0.4)
    keys = {"size": {"existing": old, "module": 10, "max": old + 30}, "start_cost": start, **hourly(price)}
    case = stacks(hydrogen, outputs={"hydrogen": {"curve": points}}, standby_inputs={"electricity": standby}, **keys)
    case["components"] |= {"grid": market(1), "trailer": market(4, "hydrogen")}
    result, least = hyhub.solve(case, method=method), least_by_enumeration(hydrogen, points, old, start, standby, price)
    assert result.lower_bound <= least + 1e-6
    assert result.total_cost == pytest.approx(least, rel=3e-3)
