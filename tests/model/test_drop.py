"""Leaving a built-in constraint out."""

import pytest
from model.every_constraint import full_site
from model.sites import boiler_site, demand, hourly, market, near, renewable, site, store

import hyhub

CONSTRAINTS = hyhub.check(full_site()).constraints
OF_THE_CURVED_UNIT = [name for name in hyhub.check(full_site(curved=True)).constraints if name.startswith("pump.")]


@pytest.fixture(scope="module")
def cost_with_all():
    return {curved: hyhub.solve(full_site(curved=curved), gap=0).total_cost for curved in (False, True)}


@pytest.mark.parametrize(
    ("name", "curved"), [(name, False) for name in CONSTRAINTS] + [(name, True) for name in OF_THE_CURVED_UNIT]
)
def test_any_constraint_can_be_dropped_for_an_audited_plan_that_costs_no_more(name, curved, cost_with_all):
    result = hyhub.solve(full_site(curved=curved, drop=[name]), gap=0)
    assert hyhub.audit(result).passed
    assert result.total_cost <= cost_with_all[curved] + 1e-5


def shifting(**keys):
    return site(2, load=demand([0, 18]), grid=market([1, 10]), battery=store(size=10, **keys))


def bought(**keys):
    return site(1, load=demand(10), spare=market(5), grid=market(1, **keys))


@pytest.mark.parametrize(
    ("name", "case", "kept", "dropped"),
    [
        ("battery.capacity", shifting(), 90, 18),
        ("battery.min_level", shifting(min_level=0.5), 135, 90),
        ("battery.max_rate", shifting(max_rate=0.2), 162, 90),
        ("battery.cyclic", shifting(initial_level=1), 180, 80),
        ("battery.wear_by_use", shifting(lifetime_cycles=876, **hourly(0.1)), 101, 92),
        ("grid.capacity", bought(size=4), 34, 10),
        ("grid.demand_charge", bought(demand_charge={"price": 24, "per": "day"}), 20, 10),
        ("grid.exclusive", bought(size=30, sell_price=2), 10, -10),
        ("pv.whole_modules", site(1, load=demand(10), pv=renewable(1, size={"module": 4}, **hourly(1))), 12, 10),
        ("boiler.capacity", boiler_site([10], size=4), 64, 10),
        ("boiler.min_load", boiler_site([10], size=40, min_load=0.5), 100, 10),
        ("boiler.min_up_time", boiler_site([10, 0], size=10, min_load=1, min_up_time=2), 100, 10),
        ("boiler.min_down_time", boiler_site([10, 0, 10], size=10, min_load=1, min_down_time=2), 110, 20),
    ],
)
def test_dropping_a_constraint_lifts_just_that_limit(name, case, kept, dropped):
    """A kWh shifted saves 9 of 180; one from the grid saves 4 of 50; one from the boiler saves 9 of 100."""
    costs = [hyhub.solve(case | {"drop": drop}, gap=0).total_cost for drop in ([], [name])]
    assert costs == near([kept, dropped])


@pytest.mark.parametrize("name", ["pump.off", "pump.start"])
def test_a_definition_that_other_constraints_rest_on_cannot_be_dropped(name):
    assert name not in CONSTRAINTS
    with pytest.raises(hyhub.InputError, match=f"'{name}' can't be dropped: it defines"):
        hyhub.solve(full_site(drop=[name]))


@pytest.mark.parametrize(
    ("name", "cause"),
    [("battery.cyclic", "has an initial_level"), ("battery.capacty", "Did you mean 'battery.capacity'")],
)
def test_a_drop_that_cannot_be_made_is_refused(name, cause):
    with pytest.raises(hyhub.InputError, match=cause):
        hyhub.solve(shifting() | {"drop": [name]})
