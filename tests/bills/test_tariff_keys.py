"""The keys of a whole tariff, by hand and against a search over all schedules."""

import itertools

import numpy as np
import pytest
from model.sites import converter, cost, demand, market, near, renewable, site, store
from typical.days import typical

import hyhub
from hyhub.auditing.books import Books
from hyhub.auditing.components.market import audit_market
from hyhub.models.build import build_model
from hyhub.models.matrix.billing_periods import billing_periods
from hyhub.models.matrix.compile import compile_model
from hyhub.models.matrix.period_hull import period_hull
from hyhub.planning.solving import plan_only
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs

RISING = [{"up_to": 100, "price": 0}, {"price": 1}]
HOURS_OF_USE = [{"up_to_per_kw": 12, "price": 1}, {"price": 0}]


def two_days(load, **keys):
    """The last day of January and the first of February, in halves."""
    return site(4, "12h", "2023-01-31", top={"format": 2}, load=demand(load), grid=market(0, **keys))


@pytest.mark.parametrize(
    ("keys", "total"),
    [
        ({"fixed_charge": {"amount": 868}}, 28 + 31),
        ({"fixed_charge": {"amount": 5, "per": "day"}}, 10),
        ({"minimum_bill": {"amount": 868}, "fixed_charge": {"amount": 30, "per": "day"}}, 30 + 31),
        ({"minimum_bill": {"amount": 40, "per": "day"}, "demand_charge": {"price": 3, "per": "day"}}, 60 + 40),
        ({"minimum_bill": {"amount": 365 * 40, "per": "year"}, "demand_charge": {"price": 3, "per": "day"}}, 90),
        ({"tiers": {"daily": True, "blocks": RISING}}, 260 + 20),
        ({"tiers": [{"daily": True, "months": "feb-may", "blocks": RISING}]}, 20),
        ({"tiers": {"per": "day", "when": "hour >= 12", "blocks": RISING}}, 20),
        ({"tiers": {"per": "day", "blocks": HOURS_OF_USE}}, 240 + 120),
        (
            {
                "tiers": {"per": "day", "blocks": HOURS_OF_USE},
                "demand_charge": {"price": 0, "per": "day", "minimum": 25},
            },
            300 + 120,
        ),
        ({"demand_charge": {"per": "day", "blocks": [{"up_to": 15, "price": 4}, {"price": 1}]}}, 65 + 40),
        ({"demand_charge": {"per": "day", "price": 1, "blocks": [{"up_to": 15, "price": 0}, {"price": 2}]}}, 30 + 10),
        ({"demand_charge": {"price": 28, "months": 2, "ratchet": {"share": 0.9, "periods": 1}}}, 18),
        ({"demand_charge": {"price": 28, "months": 2, "ratchet": {"share": 0.9, "periods": 1, "months": "6-9"}}}, 10),
        (
            {"demand_charge": {"per": "day", "peak_so_far": 12, "blocks": [{"up_to": 15, "price": 4}, {"price": 1}]}},
            17 + 40,
        ),
    ],
)
def test_each_key_bills_what_it_says(keys, total):
    """January's day buys 240 and 120 kWh, with a peak of 20 kW. February's buys 120 kWh at 10 kW."""
    assert plan_only(two_days([20, 10, 10, 0], **keys), gap=0).total_cost == near(total)


def test_nothing_is_built_to_save_what_the_minimum_takes_back():
    """Each kW of PV saves 24 and costs 12, down to the minimum of 120: half of the bill."""
    pv = renewable(1, capex=365 * 12, lifetime=1)
    grid = market(1, minimum_bill={"amount": 120, "per": "day"})
    result = plan_only(site(1, "24h", load=demand(10), grid=grid, pv=pv), gap=0)
    assert (result.summary["sizes"]["pv"], result.total_cost) == (near(5), near(180))


def test_credits_that_are_not_paid_out_do_not_pay_for_waste():
    """Paid out, each kWh that is bought at 0.1 and vented would earn another export its 0.4."""
    parts = {
        "load": demand([1, 0]),
        "pv": renewable([0, 1], size=10),
        "heater": converter("electricity", {"heat": 1}, size=20),
    }
    for pay_out, total in ((True, -36), (False, 0)):
        grid = market([0.1, 0.4], net_metering={"per": "day", "pay_out": pay_out})
        case = site(2, "12h", top={"carriers": {"heat": {"vent": True}}}, grid=grid, **parts)
        assert plan_only(case, gap=0).total_cost == near(total)


@pytest.mark.parametrize(("pv", "total"), [(1, 3 + 18 * 0.3), (3, 2.4), (6, -12 * 0.05)])
def test_tiers_on_net_purchases(pv, total):
    """The night buys 60 kWh, and the day exports 12 for each kW of PV."""
    tiers = {"per": "day", "blocks": [{"up_to": 30, "price": 0.1}, {"price": 0.3}]}
    grid = market(None, sell_price=0.05, tiers=tiers, net_metering={"per": "day", "tiers_on": "net"})
    case = site(2, "12h", load=demand([0, 5]), pv=renewable([1, 0], size=pv), grid=grid)
    assert plan_only(case, gap=0).total_cost == near(total)


def test_a_season_goes_by_the_calendar_and_not_by_a_typical_days_date():
    """One day of January stands for January and February. Only February is billed."""
    grid = market(0, demand_charge={"price": 2, "months": 2}, tiers={"months": 2, "daily": True, "blocks": RISING})
    case = typical("24h", {"a": None}, [{"a": 59}], load=demand(10), grid=grid)
    case["time"]["start"] = "2025-01-01"
    result = plan_only(case, gap=0)
    assert (cost(result, "demand_charge"), cost(result, "purchases")) == (near(20), near(28 * 140))


def test_a_market_price_stands_for_the_fixed_charge_and_the_minimum():
    """Business as usual buys 120 kWh at 1, and sells 120 at 0.5 though the minimum would have swallowed that."""
    grid = market(
        2, sell_price=0.5, fixed_charge={"amount": 9, "per": "day"}, minimum_bill={"amount": 500, "per": "day"}
    )
    top = {"carriers": {"electricity": {"market_price": 1}}}
    pv = renewable([0, 1], size=10)
    result = hyhub.solve(site(2, "12h", top=top, load=demand([10, 0]), pv=pv, grid=grid), gap=0)
    assert result.business_case["monthly_bills"] == [
        {"month": "2023-01", "business_as_usual": near(60), "plan": near(500)}
    ]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"demand_charge": {"months": "6-9"}}, "'price' is missing"),
        ({"demand_charge": {"price": 1, "months": "13"}}, "months: '13' is not a month"),
        ({"tiers": {"per": "day", "months": 6, "blocks": RISING}}, "months: goes by monthly bills"),
        ({"tiers": [{"when": "noon", "blocks": RISING}]}, r"tiers.0.when"),
        ({"tiers": {"blocks": [{"up_to": 5, "price": 2}, *HOURS_OF_USE]}}, "must end after the block before"),
        ({"tiers": {"blocks": HOURS_OF_USE[:1]}}, "the last block takes no limit"),
        ({"net_metering": {"tiers_on": "net"}}, "has no effect without 'tiers'"),
        ({"net_metering": {"tiers_on": "net", "per": "day"}, "tiers": {"blocks": RISING}}, "must hold whole periods"),
        ({"net_metering": {"tiers_on": "net"}, "tiers": {"blocks": RISING}, "sell_price": 1}, "never below the sell"),
        ({"net_metering": {"pay_out": False}, "sell_price": -1}, "only if no price of the market is below 0"),
        ({"net_metering": {"per": "year"}, "minimum_bill": {"amount": 1}}, "a month's bill is not known"),
    ],
)
def test_a_tariff_that_cannot_be_billed_is_refused(keys, message):
    with pytest.raises(hyhub.InputError, match=message):
        hyhub.load(two_days(1, **keys))


def test_monthly_keys_need_a_calendar():
    grid = market(1, fixed_charge={"amount": 1}, minimum_bill={"amount": 1, "per": "day"})
    with pytest.raises(
        hyhub.InputError, match=r"(?s)minimum_bill: 'per: month' needs.*fixed_charge: 'per: month' needs"
    ):
        hyhub.load(typical("24h", {"a": 365}, load=demand(1), grid=grid))


def random_tariff(seed):
    """Its prices are thin, ordinary or vast, and some are 0."""
    rng = np.random.default_rng([seed, 7])
    scale = float(rng.choice([1e-3, 1, 1, 1e5]))

    def prices(count):
        return (scale * rng.choice([0, 0.1, 0.1001, 0.2, 0.5], count)).tolist()

    ends = [[{"up_to": 90}, {"up_to": 200}], [{"up_to": 60, "up_to_per_kw": 9}, {"up_to_per_kw": 9}]][seed % 2]
    steps = sorted(prices(3), reverse=True) if seed % 2 else prices(3)
    blocks = [end | {"price": price} for end, price in zip([*ends, {}], steps, strict=True)]
    first, rest = (300 * price for price in prices(2))
    keys = {
        "tiers": [{"daily": True, "blocks": blocks}, {"months": 2, "when": "hour < 12", "blocks": blocks}],
        "demand_charge": {
            "blocks": [{"up_to": 8, "price": first}, {"price": rest}],
            "ratchet": {"share": 0.8, "periods": 1},
        },
        "fixed_charge": {"amount": 100 * scale},
        "minimum_bill": {"amount": scale * float(rng.choice([0, 40, 120])), "per": "day"},
        "sell_price": scale * float(rng.choice([0, 0.05])),
    }
    if seed % 3:
        keys["net_metering"] = {"tiers_on": str(rng.choice(["net", "purchases"])), "pay_out": seed % 3 == 1}
    return market([scale * 0.05 + price for price in prices(4)], **keys), rng


def random_site(seed, **parts):
    grid, rng = random_tariff(seed)
    load, sun = rng.integers(0, 12, 4).tolist(), [0, 1, 0, float(rng.choice([0.3, 1]))]
    return site(
        4, "12h", "2023-01-31", top={"format": 2}, load=demand(load), pv=renewable(sun, size=12), grid=grid, **parts
    )


def audited_bill(result, net):
    """By the audit, which shares no code with the model."""
    schedule = result.dispatch.assign(**{"grid.buy": np.maximum(net, 0), "grid.sell": np.maximum(-net, 0)})
    books = Books(result.case, result.summary["sizes"], schedule, simulated=False)
    audit_market(books, "grid", result.case.components["grid"])
    return sum(books.costs.values())


@pytest.mark.parametrize("seed", range(6))
def test_no_schedule_of_a_store_beats_the_plan(seed):
    result = plan_only(random_site(seed, battery=store(size=48)), gap=1e-7)
    parts = result.case.components
    net = parts["load"].profile - 12 * parts["pv"].availability
    levels = (np.array(own) for own in itertools.product((0, 24, 48), repeat=4) if 0 in own)
    least = min(audited_bill(result, net + (level - np.roll(level, 1)) / 12) for level in levels)
    assert result.status == "optimal"
    assert result.total_cost <= least + 1e-6 * abs(least) + 1e-9


@pytest.mark.parametrize("seed", (0, 1, 5))
def test_each_way_to_a_plan_passes_the_audit_and_none_beats_the_optimum(seed):
    case = random_site(seed, battery=store(size=48))
    best = plan_only(case, gap=1e-7).total_cost
    ways = [{"method": "interior"}, {"strategy": "fel"}, {"strategy": "rolling", "window": "24h", "every": "12h"}]
    for keys in ways:
        result = plan_only(case, **keys)
        assert best - 1e-6 * abs(best) - 1e-9 <= result.total_cost or result.status == "simulated"
        assert (result.lower_bound or best) <= best + 1e-6 * abs(best) + 1e-9
    assert plan_only(case | {"objective": "emissions"}, gap=1e-7).total_cost == pytest.approx(best, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("seed", (1, 3, 5))
def test_the_hull_of_several_switches_bounds_the_optimum_whatever_guides_it(seed):
    case = random_site(seed, battery=store(size={"max": 60}, capex=20, lifetime=10))
    del case["components"]["grid"]["minimum_bill"]
    program = compile_model(build_model(hyhub.load(case)))
    objective, lp = program.measures["total_cost"], program.lp.relaxed()
    assert max(map(len, billing_periods(program, lp).switches)) > 1
    loose, best = Highs().solve(Request(lp, objective)).bound, plan_only(case, gap=1e-7).total_cost
    hull = period_hull(program, lp, np.random.default_rng(seed).random(lp.width))
    tight = Highs().solve(Request(hull.lp, hull.objective(objective))).bound
    assert loose - 1e-6 * abs(loose) <= tight <= best + 1e-6 * abs(best)


def test_each_stage_and_site_has_a_bill_of_its_own():
    case = random_site(5)
    alone = [plan_only(case, gap=1e-7, overrides={"components.load.profile.scale": n}).total_cost for n in (1, 2)]
    sites = {name: {"components": case["components"]} for name in "ab"}
    stages = {2025: {}, 2030: {"set": {"sites.b.components.load.profile.scale": 2}}}
    result = plan_only({"format": 2, "time": case["time"], "sites": sites, "stages": stages}, gap=1e-7)
    bills = [sum(bill["cost"] for bill in own.summary["monthly_bills"]) for own in result.stages.values()]
    assert bills == [near(2 * alone[0]), near(sum(alone))]


@pytest.mark.parametrize("seed", range(3))
def test_scenarios_that_share_nothing_cost_their_mean(seed):
    case = random_site(seed)
    changes = {
        "components.load.profile.scale": 2,
        "components.grid.fixed_charge.amount": 0,
        "components.grid.minimum_bill.amount": 50,
        "components.grid.demand_charge.blocks.0.price": 77,
    }
    each = [plan_only(case, gap=1e-7, overrides=own).total_cost for own in ({}, changes)]
    scenarios = {"a": {"weight": 0.25}, "b": {"weight": 0.75, "set": changes}}
    assert plan_only(case | {"scenarios": scenarios}, gap=1e-7).total_cost == near(0.25 * each[0] + 0.75 * each[1])


@pytest.mark.parametrize("seed", range(3))
def test_a_sequence_of_typical_days_costs_what_its_days_do(seed):
    case = random_site(seed)
    days = typical(
        "12h", {"a": {"start": "2023-01-31"}, "b": {"start": "2023-02-01"}}, ["a", "b"], **case["components"]
    )
    days["time"]["start"] = "2023-01-31"
    assert plan_only(days, gap=1e-7).total_cost == near(plan_only(case, gap=1e-7).total_cost)
