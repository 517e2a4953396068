"""The priority rules, on sites small enough to schedule by hand."""

import pyomo.environ as pyo
import pytest

import hyhub
from hyhub.cli.plan import print_result

GRID = {"type": "market", "carrier": "electricity", "buy_price": 1}
GAS = {"type": "market", "carrier": "gas", "buy_price": 0.1}
CHP = {"type": "converter", "input": "gas", "outputs": {"electricity": 0.25, "heat": 0.5}, "rated": "heat", "size": 100}
PUMP = {"type": "converter", "input": "electricity", "outputs": {"heat": 4}, "rated": "heat", "size": 400}
CELL = {
    "type": "reversible",
    "size": 100,
    "modes": {
        "fuel_cell": {"input": "hydrogen", "outputs": {"electricity": 0.5, "waste_heat": 0.4}, "rated": "electricity"},
        "electrolysis": {"input": "electricity", "outputs": {"hydrogen": 0.8}, "rated": "electricity"},
    },
}
EXCHANGER = {"type": "converter", "input": "waste_heat", "outputs": {"heat": 0.5}, "rated": "heat"}


def demand(carrier, *kw):
    return {"type": "demand", "carrier": carrier, "profile": list(kw)}


def store(carrier, size, **keys):
    return {"type": "storage", "carrier": carrier, "size": size, **keys}


def sun(*kw, **keys):
    return {"type": "renewable", "carrier": "electricity", "size": 1, "availability": list(kw), **keys}


def site(components, step="1h", **keys):
    steps = len(next(part["profile"] for part in components.values() if part["type"] == "demand"))
    return {"time": {"start": "2023-01-02", "step": step, "steps": steps}, "components": components, **keys}


def flows(result, name):
    return pytest.approx(result.dispatch[name].tolist(), abs=1e-6)


def told(result):
    return result.summary["details"]["simulation"]


def test_the_two_rules_leave_over_the_carrier_that_they_do_not_follow():
    """The unit gives 2 of heat to 1 of power. Loads (20, 80) and (40, 20) fit that in neither hour."""
    case = site({"p": demand("electricity", 20, 40), "h": demand("heat", 80, 20), "chp": CHP, "gas": GAS, "grid": GRID})
    case["components"] |= {"boiler": {**CHP, "outputs": {"heat": 1}}}
    case["components"]["fuel"] = case["components"].pop("gas")
    ftl, fel = (hyhub.solve(case, strategy=name) for name in ("ftl", "fel"))
    assert (flows(ftl, "chp.heat"), flows(ftl, "electricity.surplus"), flows(ftl, "grid.buy")) == (
        [80, 20],
        [20, 0],
        [0, 30],
    )
    assert (flows(fel, "chp.heat"), flows(fel, "heat.surplus"), flows(fel, "boiler.heat")) == (
        [40, 80],
        [0, 60],
        [40, 0],
    )
    assert (ftl.status, ftl.lower_bound, ftl.total_cost) == ("simulated", None, pytest.approx(0.1 * 200 + 30))
    assert told(fel)["surplus"]["heat"] == pytest.approx(60)
    assert ftl.sizes["grid"] == pytest.approx(30)


def test_power_comes_from_the_sun_then_the_battery_then_the_cheapest_market():
    """Half hours. The battery starts at 15, half of 10 to 20; 5 kWh more take 12.5 kW at 80 %, 10 kWh give 20 kW."""
    battery = store("electricity", 20, min_level=0.5, charge_efficiency=0.8)
    markets = {"dear": GRID | {"buy_price": 2}, "cheap": GRID | {"size": 5, "sell_price": 0.5}}
    result = hyhub.solve(
        site({"p": demand("electricity", 10, 40), "pv": sun(50, 0), "battery": battery, **markets}, "30min"),
        strategy="fel",
    )
    assert flows(result, "battery.charge") == [12.5, 0]
    assert (flows(result, "cheap.sell"), flows(result, "pv.curtailed")) == ([5, 0], [22.5, 0])
    assert [result.dispatch[name].iloc[1] for name in ("battery.discharge", "cheap.buy", "dear.buy")] == [20, 5, 15]
    assert told(result)["stores"]["battery"] == {"carrier": "electricity", "start": 15, "end": 10, "drift": -5}


def test_heat_comes_from_the_cell_through_its_exchanger_then_the_store_then_the_pump():
    """At 100 kW the cell gives 80 of waste heat, so 40 of heat. The store has 30, and the pump does the last 30."""
    parts = {"h": demand("heat", 100), "p": demand("electricity", 200), "cell": CELL, "hx": EXCHANGER, "pump": PUMP}
    parts |= {"buffer": store("heat", 60), "tank": store("hydrogen", 1000), "grid": GRID}
    result = hyhub.solve(site(parts), strategy="ftl")
    row = result.dispatch.iloc[0]
    assert row[["hx.heat", "buffer.discharge", "pump.heat", "grid.buy"]].tolist() == pytest.approx([40, 30, 30, 107.5])
    assert told(result)["followers"] == ["cell.fuel_cell"]


def test_the_cell_electrolyses_when_it_has_no_fuel_and_burns_only_what_the_hydrogen_load_leaves():
    """Hour 1 makes 80 and stores 70. Then the load takes 10, its day of 20 is kept, and 40 give 20 kW of power."""
    parts = {"p": demand("electricity", 50, 50), "g": demand("hydrogen", 10, 10), "cell": CELL, "grid": GRID}
    parts |= {"tank": store("hydrogen", 500, initial_level=0)}
    result = hyhub.solve(site(parts, carriers={"waste_heat": {"vent": True}}), strategy="fel")
    assert flows(result, "cell.electrolysis.hydrogen") == [80, 0]
    assert (flows(result, "cell.fuel_cell.electricity"), flows(result, "grid.buy")) == ([0, 20], [150, 30])


def test_following_heat_refills_the_heat_store_as_far_as_the_power_is_used():
    """The store has room for 50, but a 20 kW power load lets the unit make only 40 of heat: 10 used, 30 stored."""
    parts = {"p": demand("electricity", 20), "h": demand("heat", 10), "chp": CHP, "fuel": GAS}
    result = hyhub.solve(site(parts | {"buffer": store("heat", 100)}), strategy="ftl")
    assert (flows(result, "buffer.charge"), flows(result, "electricity.surplus")) == ([30], [0])


def test_following_electricity_covers_the_heat_pump_too():
    """P = 10 + (80 − 2 P) / 4 gives P = 20. Following the load alone would buy 15 kW."""
    parts = {"p": demand("electricity", 10), "h": demand("heat", 80), "chp": CHP, "fuel": GAS, "pump": PUMP}
    result = hyhub.solve(site(parts | {"grid": GRID}), strategy="fel")
    assert (flows(result, "chp.electricity"), flows(result, "grid.buy")) == ([20], [0])


def test_a_converter_gets_no_input_that_is_not_there():
    """Of 15 kW the power load has 10, so the pump makes 20 of the 100 asked. The shortfall is heat, not power."""
    parts = {"p": demand("electricity", 10), "h": demand("heat", 100), "pump": PUMP, "grid": GRID | {"size": 15}}
    assert told(hyhub.solve(site(parts), strategy="ftl"))["shortfall"] == {"electricity": 0, "heat": 80}
    priced = hyhub.solve(site(parts, carriers={"heat": {"unserved_cost": 2}}), strategy="ftl")
    assert (told(priced)["shortfall"]["heat"], priced.total_cost) == (0, 15 + 160)


def test_up_and_down_times_and_the_minimum_load_are_kept():
    """Started in hour 1, it idles at 40 in hour 2, stops in hour 3, and may not start again before hour 5."""
    chp = CHP | {"min_load": 0.4, "min_up_time": 2, "min_down_time": 2, "start_cost": 7}
    parts = {"h": demand("heat", 50, 10, 10, 90, 90), "chp": chp, "fuel": GAS, "pump": PUMP}
    result = hyhub.solve(site(parts | {"grid": GRID | {"sell_price": 0}}), strategy="ftl")
    assert (flows(result, "chp.heat"), flows(result, "heat.surplus")) == ([50, 40, 0, 0, 90], [0, 30, 0, 0, 0])
    assert result.costs.query("kind == 'start'")["cost"].sum() == 14
    assert not told(result)["broken"]


def test_a_unit_that_runs_out_of_fuel_stops_and_its_up_time_is_reported_broken():
    chp = CHP | {"min_load": 0.4, "min_up_time": 3}
    parts = {"h": demand("heat", 50, 50, 50), "chp": chp, "fuel": GAS | {"availability": [1, 0, 0]}}
    result = hyhub.solve(site(parts, carriers={"electricity": {"vent": True}}), strategy="ftl")
    assert flows(result, "heat.shortfall") == [0, 50, 50]
    assert list(told(result)["broken"]) == ["chp.min_up_time"]


def test_a_curve_is_followed_exactly():
    """The ratio is 0.2 + 0.4 × load, so 60 kW of heat, which is 0.6 of the size, takes 60 / 0.44 of gas."""
    chp = CHP | {"outputs": {"electricity": 0.25, "heat": {"curve": {0.5: 0.4, 1: 0.6}}}}
    parts = {"p": demand("electricity", 15 / 0.44), "h": demand("heat", 60), "chp": chp, "fuel": GAS}
    for strategy in ("ftl", "fel"):
        assert flows(hyhub.solve(site(parts), strategy=strategy), "fuel.buy") == [60 / 0.44]


def test_a_cap_on_one_flow_is_kept_and_other_rules_are_reported(capsys):
    parts = {"p": demand("electricity", 30, 10), "battery": store("electricity", 100), "grid": GRID}
    rules = {"slow": "battery.discharge <= 20", "budget": "total(grid.buy) <= 4", "even": "grid.buy <= total_cost / 2"}
    result = hyhub.solve(site(parts, rules=rules | {"bent": "grid.buy * grid.buy <= 64"}), strategy="fel")
    assert flows(result, "grid.buy") == [10, 0]
    worst = {name: breach["worst"] for name, breach in told(result)["broken"].items()}
    assert worst == pytest.approx({"rules.budget": 6, "rules.even": 5, "rules.bent": 36})
    print_result(result)
    above_the_sizes = capsys.readouterr().out.partition("Sizes")[0]
    assert "rules.budget" in above_the_sizes
    assert "-30" in above_the_sizes


def test_the_audit_still_checks_the_physics_and_what_is_reported(tmp_path):
    parts = {"p": demand("electricity", 30, 90), "battery": store("electricity", 100), "grid": GRID | {"size": 10}}
    hyhub.solve(site(parts, rules={"budget": "total(grid.buy) <= 4"}), strategy="fel").save(tmp_path / "out")
    for spoil, failure in [
        (lambda result: result.dispatch.__setitem__("battery.level", 50.0), "battery.continuity"),
        (lambda result: told(result)["shortfall"].update(electricity=0), "the shortfall of electricity"),
        (lambda result: told(result)["broken"].clear(), "rules.budget"),
    ]:
        result = hyhub.read_result(tmp_path / "out")
        assert result.audit.passed
        spoil(result)
        assert failure in " ".join(hyhub.audit(result).failures)


def test_what_the_rules_cannot_schedule_is_refused_by_name():
    parts = {"p": demand("electricity", 30), "grid": GRID}
    with pytest.raises(hyhub.InputError, match=r"components\.battery\.size.*--sizes-from"):
        hyhub.solve(site(parts | {"battery": store("electricity", {"max": 9})}), strategy="fel")
    with pytest.raises(hyhub.InputError, match="carrier named 'heat'"):
        hyhub.solve(site(parts), strategy="ftl")
    with pytest.raises(hyhub.InputError, match=r"electricity\.balance"):
        hyhub.solve(site(parts, drop=["electricity.balance"]), strategy="fel")
    model = hyhub.build(site(parts))
    model.mine = pyo.Var()
    with pytest.raises(hyhub.InputError, match="mine"):
        hyhub.solve(model, strategy="fel")


def test_an_option_for_a_solver_is_not_silently_ignored():
    result = hyhub.solve(site({"p": demand("electricity", 30), "grid": GRID}), strategy="fel", gap=0.1)
    assert any("gap had no effect" in note for note in result.notes)
