"""A name that Pyomo, pandas or hyhub uses for something else is still only a name."""

import pytest
from model.sites import converter, demand, hourly, market, near, renewable, site, stack, store

import hyhub

NAMES = [
    *("load", "name", "steps", "case", "ledger", "block", "index", "rules", "label", "time"),
    *("balance", "capacity", "heat", "Wärme pumpe", "2030"),
]
GOALS = ["total_cost", "emissions", "investment", "objective"]


def heated(unit="pump", tank="tank", carrier="heat", **top):
    """30 kWh of heat are made in the cheap hour: 10 of power, 5 kg, 6 of capital and a start at 2."""
    components = {
        "warmth": demand([0, 30], carrier),
        "grid": market([1, 9], emissions=0.5),
        unit: converter("electricity", {carrier: 3}, min_load=0.5, start_cost=2, **hourly(0.1)),
        tank: store(carrier),
    }
    return site(2, top={"carriers": {carrier: {"vent": True, "unserved_cost": 50}}, **top}) | {"components": components}


def check(result, unit="pump", carrier="heat"):
    assert (result.total_cost, result.emissions, result.investment) == near((18, 5, 30 * 876))
    assert result.dispatch[f"{unit}.{carrier}"].tolist() == near([30, 0])
    assert result.subsystem_costs.to_dict() == near({"electricity": 10, carrier: 8})
    assert result.summary["unit_costs"]["closed"][carrier] == near(0.6)


@pytest.mark.parametrize("name", [*NAMES, *GOALS, "size", "on", "electricity"])
def test_a_component(name):
    check(hyhub.solve(heated(unit=name), gap=0), unit=name)


@pytest.mark.parametrize("name", NAMES)
def test_a_carrier(name):
    check(hyhub.solve(heated(carrier=name), gap=0), carrier=name)


@pytest.mark.parametrize("name", ["heat", "balance"])
def test_a_converter_named_as_its_carrier(name):
    check(hyhub.solve(heated(unit=name, carrier=name), gap=0), name, name)


@pytest.mark.parametrize("name", GOALS)
def test_a_subsystem_named_as_a_goal_is_refused(name):
    with pytest.raises(hyhub.InputError, match=f"pump.outputs.{name}: .* '{name}', which names a goal"):
        hyhub.solve(heated(carrier=name))


def test_a_market_named_as_its_carrier_has_the_same_business_case():
    """Its purchases are purchases. Taken for the carrier's own flow, they would count as unmet demand."""
    top = {"carriers": {"electricity": {"market_price": 3, "vent": True}}}
    cases = [
        site(1, load=demand(10), top=top, **{grid: market(2), sun: renewable(1, size=4, **hourly(0.1))})
        for grid, sun in (("grid", "pv"), ("electricity", "pv"), ("grid", "electricity"))
    ]
    for figures in (hyhub.solve(case).business_case for case in cases):
        assert (figures["self_sufficiency"], figures["yearly_saving"]) == near((0.4, 8760 * (30 - 12)))


def test_a_store_named_as_its_carrier():
    check(hyhub.solve(heated(tank="heat"), gap=0))


@pytest.mark.parametrize("name", ["load", "name", "exclusive", "capacity", "hydrogen", "wear"])
def test_a_mode(name):
    """8 kWh of hydrogen take 10 of power, and 8 kW of stack."""
    cell = stack(lifetime_hours=1e5, **hourly(1))
    cell["modes"][name] = cell["modes"].pop("make")
    result = hyhub.solve(site(1, fleet=demand(8, "hydrogen"), grid=market(1), cell=cell), gap=0)
    assert (result.total_cost, result.dispatch[f"cell.{name}.hydrogen"].sum()) == near((18, 8))


@pytest.mark.parametrize("name", ["size", "on"])
def test_a_carrier_whose_flow_would_have_two_meanings_is_refused(name):
    with pytest.raises(hyhub.InputError, match=f"'{name}' can't be a name here"):
        hyhub.solve(heated(carrier=name))
