"""Costs by blocks."""

import numpy as np
import pytest
from model.sites import demand, hourly, market, near, renewable, store
from parks.parts import MASS, best, blocks, failures, park, refusal, two_supplies, usual_cost
from typical.days import typical

import hyhub
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model

REWARDS = {"amount": "emissions - 60", "blocks": blocks(0.9, -30, 0.2, 0, 0.3)}


def integral(amount, limits, prices):
    edges = np.array([-np.inf, *limits, np.inf])
    return float(prices @ (np.clip(amount, edges[:-1], edges[1:]) - np.clip(0, edges[:-1], edges[1:])))


def by_enumeration(savings, loads, quota, limits, prices):
    """What the best choice adds to buying green alone. Each kWh from the grid saves something and emits 1 kg.

    The cost is piecewise linear in the kg, so it is least where a step's load is used up or a block ends.
    """
    order = np.argsort(-savings)
    kg, saved = np.append(0, np.cumsum(loads[order])), np.append(0, np.cumsum((savings * loads)[order]))
    points = np.append(kg, np.clip(limits + quota, 0, kg[-1]))
    return min(integral(one - quota, limits, prices) - np.interp(one, kg, saved) for one in points)


def random_ladder(seed, steps, per):
    """On steps of 6 h from noon, so that the first and the last day are halves. Returns the case and its least cost."""
    rng = np.random.default_rng(seed)
    loads, grid = rng.integers(1, 9, steps).astype(float), rng.uniform(0.1, 0.8, steps)
    size = 100 if per else 25 * steps
    quota, count = float(rng.choice([0, 0.5, 1.2])) * size, int(rng.integers(1, 5))
    limits = np.sort(rng.choice(np.arange(-8, 8), count, replace=False)) * size / 10
    prices = rng.uniform(0, 0.9, count + 1).round(2) * (rng.random(count + 1) > 0.15)
    entries = [float(one) for pair in zip(prices, [*limits, 0], strict=True) for one in pair][:-1]
    cost = {"amount": f"emissions - {quota}", "blocks": blocks(*entries), "per": per}
    case = two_supplies(cost, steps, "6h", loads.tolist(), start="2025-01-06 12:00")
    case["components"]["grid"]["buy_price"] = grid.tolist()
    least = 0.85 * 6 * loads.sum()
    for own in np.split(np.arange(steps), range(2, steps, 4)) if per else [np.arange(steps)]:
        share = len(own) / 4 if per else 1
        least += by_enumeration(0.85 - grid[own], 6 * loads[own], share * quota, share * limits, prices)
    return case, least


@pytest.mark.parametrize("seed", range(14))
def test_any_ladder_costs_what_enumeration_finds(seed):
    case, least = random_ladder(seed, 8, "day" if seed % 2 else None)
    assert best(case).total_cost == near(least)


@pytest.mark.parametrize(("seed", "per"), [(0, None), (5, None), (3, "day")])
def test_a_long_horizon_has_a_true_bound(seed, per):
    case, least = random_ladder(seed, 200 if per else 2400, per)
    result = hyhub.solve(case, gap=1e-3, time_limit=60)
    assert result.lower_bound - 1e-6 * abs(least) <= least <= result.total_cost + 1e-6 * abs(least)
    assert result.total_cost == pytest.approx(least, rel=1.1e-3)


@pytest.mark.parametrize("seed", [1])
def test_a_controller_that_sees_whole_days_fills_their_blocks_as_well(seed):
    case, least = random_ladder(seed, 12, "day")
    for end_value in ("plan", "none"):
        assert best(case, strategy="rolling", window=30, every=6, end_value=end_value).total_cost == near(least)


def test_rca_finds_the_reward_beyond_a_fall_in_price():
    """100 kW of PV at 0.85 earn 6 + 27. Near 0 kW, each kW loses 0.05."""
    case = two_supplies(REWARDS, top={"economics": {"discount_rate": 0}})
    case["components"]["green"] = renewable(1, size={"max": 150}, **hourly(0.85))
    assert hyhub.solve(case, strategy="rca").total_cost == pytest.approx(52, rel=2e-3)


@pytest.mark.parametrize(("prices", "binaries"), [((1, 2, 2), 0), ((1, 3, 2), 1), ((3, 2, 1), 2)])
def test_only_a_fall_in_price_takes_a_binary(prices, binaries):
    cost = {"amount": "emissions", "blocks": blocks(prices[0], 10, prices[1], 20, prices[2])}
    assert compile_model(build_model(hyhub.load(two_supplies(cost)))).lp.integer.sum() == binaries


@pytest.mark.parametrize(
    "amount", ["emissions - 480", "2 * (emissions / 2 - 240)", "-(480 - total(grid.buy))", "total(grid.buy - 20)"]
)
def test_half_a_day_has_half_of_the_quota_however_that_is_written(amount):
    """240 kg are free and 120 cost 0.1. The other 840 kWh are green, since 0.5 + 0.4 is dearer."""
    result = best(two_supplies({"amount": amount, "per": "day", "blocks": blocks(0.1, 240, 0.4)}, 1, "12h"))
    assert result.total_cost == near(360 * 0.5 + 12 + 840 * 0.85)
    assert result.summary["blocks"] == {"ladder": [{"period": "2025-01-06", "amount": near(120), "block": 1}]}


@pytest.mark.parametrize(("days", "sequence"), [({"a": 2, "b": 3}, None), ({"a": None, "b": None}, list("ababb"))])
@pytest.mark.parametrize(("per", "kg"), [("day", 2 * 240 + 3 * 1000), (None, 1000)])
def test_typical_days_count_as_often_as_they_occur(days, sequence, per, kg):
    """The days take 240 and 2,400 kWh. Each kWh from the grid saves 0.25, until 1,000 kg fill the first block."""
    case = two_supplies({"amount": "emissions", "per": per, "blocks": blocks(0.1, 1000, 0.4)}, load=[10, 100])
    result = best(typical("24h", days, sequence, {"costs": case["costs"]}, **case["components"]))
    assert result.total_cost == near(0.85 * (480 + 7200) - 0.25 * kg)


def test_each_scenario_has_its_own_block_and_prices():
    """Where the reward is 0.25 and not 0.9, the grid serves all: 50 + 0.3 × 40."""
    futures = {"a": {"weight": 0.5}, "b": {"weight": 0.5, "set": {"costs.ladder.blocks.0.price": 0.25}}}
    result = best(two_supplies(REWARDS, top={"scenarios": futures, "risk": {"tail": 0.5, "weight": 0.5}}))
    own = [(one.total_cost, one.summary["blocks"]["ladder"][0]["block"]) for one in result.scenarios.values()]
    assert own == [(near(52), 1), (near(62), 3)]


def test_a_plan_for_least_emissions_still_pays_the_right_price():
    assert best(two_supplies(REWARDS, top={"objective": "emissions"})).total_cost == near(52)


def test_business_as_usual_is_not_held_to_a_size_min_by_a_falling_price():
    """It has no PV, so it pays no fee on it, and buys 100 kWh at 0.5."""
    case = two_supplies({"amount": "pv.size", "blocks": blocks(0.2, 50, 0.1)})
    case["components"]["pv"] = renewable(1, size={"min": 20, "max": 100}, **hourly(0.1))
    assert usual_cost(best(case)) == near(50)


def test_a_ladder_that_misses_the_purchases_of_business_as_usual_is_warned_of():
    case = two_supplies(REWARDS, top={"carriers": {"electricity": {"market_price": 0.5, "market_emissions": 1}}})
    case["components"]["pv"] = renewable(1, size={"max": 100}, **hourly(0.1))
    assert "The cost 'ladder' doesn't see what business as usual buys" in str(best(case).summary["business_case"])


def read_as(amount, up_to, price):
    carriers = {"water": MASS | {"kg_per_m3": 1000}}
    case = two_supplies({"amount": amount, "blocks": blocks(price, up_to, 9)}, top={"carriers": carriers})
    for carrier in ("water", "hydrogen"):
        case["components"] |= {f"{carrier}_use": demand(1, carrier), f"{carrier}_supply": market(1, carrier)}
    return case


@pytest.mark.parametrize(
    ("amount", "up_to", "price", "bare"),
    [
        ("emissions - 2 t", "-3 t", "80 EUR/t", (-3000, 0.08)),
        ("0.4 * total(grid.buy)", "3 t", "80 EUR/t", (3000, 0.08)),
        ("total(grid.buy)", "3 MWh", "80 EUR/MWh", (3000, 0.08)),
        ("total(water_supply.buy) - 1 m3", "3 m3", "2 EUR/m3", (3000, 0.002)),
        ("total(water_supply.buy)", "3 t", "2 EUR/t", (3000, 0.002)),
        ("total(hydrogen_supply.buy)", "3 kg", "10 EUR/kg", (100, 0.3)),
        ("investment", "3 kEUR", "5 %", (3000, 0.05)),
    ],
)
def test_limits_and_prices_are_in_the_unit_of_the_amount(amount, up_to, price, bare):
    first = hyhub.load(read_as(amount, up_to, price)).costs["ladder"].blocks[0]
    assert (first.up_to, first.price) == pytest.approx(bare, rel=2e-3)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (read_as("emissions", "3 MWh", 1), "blocks.0.up_to: the unit 'MWh' does not fit"),
        (read_as("total(grid.buy)", 3, "80 EUR/t"), "blocks.0.price: "),
        (read_as("0.9 * total(hydrogen_supply.buy)", "3 kg", 1), "could measure hydrogen or CO2"),
        (two_supplies({"amount": "emissions", "blocks": blocks(1, 5, 2, 5, 3)}), "must be above 5"),
        (two_supplies({"amount": "emissions", "blocks": [{"price": 1, "up_to": 5}]}), "last block takes no 'up_to'"),
        (two_supplies({"amount": "emissions", "blocks": [{"price": 1}, {"price": 2}]}), "needs an 'up_to'"),
        (two_supplies({"amount": "emissions", "blocks": []}), "at least one block"),
        (two_supplies({"amount": "emissions", "per": "day"}), "no effect without them"),
        (two_supplies(REWARDS | {"amount": "grid.buy", "per": "day"}), "Add it up with total()"),
        (two_supplies(REWARDS | {"amount": "total_cost"}), "can't depend on it"),
        (two_supplies(REWARDS | {"amount": "emissions * emissions", "per": "day"}), "must be linear"),
    ],
)
def test_bad_values_are_refused(case, words):
    assert words in refusal(case)


def test_a_falling_price_on_an_amount_with_no_limit_asks_for_one():
    """With a buyer, nothing bounds the purchases. Within 500 kW, all 100 kWh come from the grid: 50 + 9."""
    case = two_supplies({"amount": "emissions", "blocks": blocks(0.9, 10, 0.0)})
    case["components"]["buyer"] = market(None, sell_price=0.4)
    assert "costs.ladder: a price of its blocks falls" in refusal(case)
    assert best(case, overrides={"components.grid.size": 500}).total_cost == near(59)


def test_blocks_that_fill_out_of_order_make_no_case_unbounded():
    """Buying to sell leaves the amount as it is, and loses 0.1. Only the relaxation earns 0.9 and pays 0.1 on it."""
    case = two_supplies({"amount": "total(grid.buy - buyer.sell)", "blocks": blocks(0.9, -10, 0.5, 10, 0.1)})
    case["components"]["buyer"] = market(None, sell_price=0.4)
    assert "costs.ladder: a price of its blocks falls" in refusal(case)


def test_a_long_horizon_repairs_a_store_beside_falling_prices():
    """A price below 0 tempts the battery to charge and discharge at once, which is then mended window by window."""
    case = two_supplies(REWARDS | {"amount": "emissions - 900"}, 48, load=10)
    case["components"]["grid"] |= {"buy_price": [-1, -1, -1, 0.5] * 12, "size": 50}
    case["components"]["battery"] = store(size=10, charge_efficiency=0.8, max_rate=1)
    long, plain = (hyhub.solve(case, method=method, gap=1e-3) for method in ("interior", "plain"))
    assert long.lower_bound - 1e-6 <= plain.total_cost and long.total_cost == pytest.approx(plain.total_cost, rel=0.02)


@pytest.mark.parametrize("change", [{"blocks.0.price": 0.8}, {"blocks.0.up_to": -31}, {"amount": "emissions - 61"}])
def test_the_audit_prices_the_amount_by_itself(change):
    overrides = {f"costs.ladder.{key}": value for key, value in change.items()}
    assert "ladder" in failures(best(two_supplies(REWARDS)), overrides=overrides)


def test_an_unbounded_reward_is_explained_by_the_cost():
    case = park(1, top={"variables": {"credits": {}}}, load=demand(1), grid=market(1))
    with pytest.raises(hyhub.UnboundedError, match=r"through costs\.ladder"):
        hyhub.solve(case | {"costs": {"ladder": {"amount": "-credits", "blocks": blocks(0.1, 0, 0.2)}}})
