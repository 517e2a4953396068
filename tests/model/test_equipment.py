"""The keys of real plants, each on a site that is solved on paper."""

import pytest
from model.every_constraint import equipped_site
from model.sites import (
    boiler_site,
    converter,
    cost,
    demand,
    flow,
    hourly,
    market,
    near,
    renewable,
    site,
    solved,
    stack,
    store,
)

import hyhub

TWO = {"format": 2}
KG = 3 / 0.0899


def best(case, **options):
    return hyhub.solve(case, gap=0, **options)


def test_an_extra_input_is_bought_and_counts_in_the_levelised_cost():
    """20 kWh of heat take 10 of gas at 1, and so 2 of electricity at 3."""
    unit = converter("gas", {"heat": 2}, extra_inputs={"electricity": 0.2})
    result = solved(1, load=demand(20, "heat"), gas=market(1, "gas"), grid=market(3), unit=unit)
    assert (result.total_cost, result.summary["unit_costs"]["closed"]["heat"]) == near((16, 0.8))


def test_a_unit_may_take_what_it_makes():
    """A tenth of the gas is taken back as electricity, so 25 of gas give 12.5 − 2.5."""
    unit = converter("gas", {"electricity": 0.5}, extra_inputs={"electricity": 0.1})
    result = solved(1, load=demand(10), gas=market(1, "gas"), unit=unit)
    assert (result.total_cost, *flow(result, "unit.electricity_in")) == near((25, 2.5))


@pytest.mark.parametrize(
    ("takes", "makes", "ratio", "expected"),
    [
        ("electricity", "hydrogen", "50 kWh/kg", KG / 50),
        ("electricity", "hydrogen", "20 kg/MWh", KG / 50),
        ("electricity", "hydrogen", "0.02 kg/h/kW", KG / 50),
        ("electricity", "heat", "3 kW/kW", 3),
        ("hydrogen", "electricity", "16 kWh/kg", 16 / KG),
        ("hydrogen", "electricity", "0.0625 kg/kWh", 16 / KG),
    ],
)
def test_units_say_which_way_up_a_ratio_is(takes, makes, ratio, expected):
    units = {
        "flat": converter(takes, {makes: ratio}),
        "curved": converter(takes, {makes: {"curve": {0.5: 1, 1: ratio}}}),
    }
    parts = hyhub.load(site(1, **units)).components
    assert (parts["flat"].outputs[makes][0], parts["curved"].outputs[makes].points[1]) == near((expected, expected))


def test_no_load_fuel_goes_by_the_size_and_stops_when_off():
    """The 40 kW that are built burn 4 more whenever they run. The column has all the gas."""
    result = best(boiler_site([40, 10, 0], no_load_inputs={"gas": 0.1}, **hourly(0.1)))
    assert flow(result, "boiler.gas") == near([44, 14, 0])
    assert result.total_cost == near(58 + 12)


def test_standby_is_taken_only_while_off():
    result = best(boiler_site([40, 0], size=50, rated="gas", min_load=0.5, standby_inputs={"gas": 0.1}))
    assert flow(result, "boiler.gas") + flow(result, "boiler.rated") == near([40, 5, 40, 0])


def test_a_rule_may_limit_the_rated_flow_in_units():
    """30 kWh are converted, 5 more burn at no load, and the district gives 10 at 10."""
    top = {"carriers": {"gas": {"kwh_per_m3": 10}}, "rules": {"cap": "total(boiler.rated) <= 3 m3"}}
    assert best(boiler_site([40], top=top, size=50, rated="gas", no_load_inputs={"gas": 0.1})).total_cost == near(135)


def test_a_stack_s_standby_is_part_of_what_its_product_costs():
    """8 kWh of hydrogen take 10, and the idle hour 1 more. The other load keeps its price of 1."""
    cell = stack({"min_load": 0.5}, {"min_load": 0.5}, size=10, standby_inputs={"electricity": 0.1})
    result = solved(2, fleet=demand([8, 0], "hydrogen"), load=demand(1), grid=market(1), cell=cell)
    assert result.summary["unit_costs"]["closed"] == near({"hydrogen": 11 / 8, "electricity": 1})


@pytest.mark.parametrize(("was_on", "expected"), [(True, 20), (False, 27)])
def test_a_unit_that_was_on_needs_no_start(was_on, expected):
    assert best(boiler_site([10, 10], size=10, min_load=0.5, start_cost=7, initially_on=was_on)).total_cost == near(
        expected
    )


def test_a_unit_that_was_on_and_stops_keeps_its_down_time():
    """The second hour comes from the district, at 10."""
    case = boiler_site([0, 10, 10], size=10, min_load=0.5, min_down_time=2, initially_on=True)
    assert best(case).total_cost == near(110)


def test_a_changeover_counts_from_the_mode_that_was_on():
    """For two hours the 8 kWh come by trailer at 5. Then 10 kWh of electricity make them."""
    cell = stack(burn={"initially_on": True}, size=10, changeover_time="90 min")
    result = solved(3, fleet=demand(8, "hydrogen"), trailer=market(5, "hydrogen"), grid=market(1), cell=cell)
    assert result.total_cost == near(90)


MODULES = {"size": {"min": 30, "max": 30, "module": 10}, "min_load": 0.8}


def test_each_module_has_its_own_minimum_load_and_starts():
    result = best(boiler_site([10, 30, 18], top=TWO, start_cost=2, **MODULES))
    assert (*flow(result, "boiler.on"), result.total_cost) == near((1, 3, 2, 58 + 6))


def test_each_module_has_its_own_down_time():
    """Two stop in the second hour, so only the third is there in the last: 30 + 10 + 10, and 20 at 10."""
    assert best(boiler_site([30, 10, 30], top=TWO, min_down_time=2, **MODULES)).total_cost == near(250)


def test_format_1_switches_modules_together_and_says_so():
    result = best(boiler_site([10, 30], **MODULES))
    assert result.total_cost == near(130)
    assert "old_default" in [note["code"] for note in result.summary["note_codes"]]


def test_a_store_s_power_is_a_size_of_its_own_that_the_store_s_carrier_bears():
    """30 kWh at 0.3 and 20 kW at 0.6, filled at 1."""
    battery = store(power=hourly(0.15), **hourly(0.075))
    result = solved(4, load=demand([0, 0, 20, 10]), grid=market([1, 1, 9, 9]), battery=battery)
    assert (result.sizes["battery"], result.sizes["battery.power"], result.total_cost) == near((30, 20, 51))
    assert result.summary["unit_cost_parts"]["electricity"]["battery.power"] == near(12 / 30)
    assert result.summary["business_case"]["business_as_usual"]["sizes"]["battery.power"] == 0


def test_a_store_keeps_its_highest_and_final_level_and_pays_for_discharge():
    """It fills to 8 at 1 and gives 6 at 0.5. The other 4 cost 5."""
    battery = store(size=10, max_level=0.8, initial_level=0, cyclic=False, final_level=0.2, variable_cost=0.5)
    assert solved(2, load=demand([0, 10]), grid=market([1, 5]), battery=battery).total_cost == near(31)


def test_a_flexible_demand_takes_each_period_s_share_when_it_is_cheapest():
    """The first day takes 72 kWh at 1 and 24 at 2. The half day after it takes 48 at 3."""
    vans = {"type": "demand", "carrier": "electricity", "total": 96, "per": "day", "max": 6}
    assert flow(solved(3, "12h", vans=vans, grid=market([2, 1, 3])), "vans.demand") == near([2, 6, 4])


def test_a_baseline_that_cannot_serve_a_flexible_demand_asks_for_a_price():
    vans = {"type": "demand", "carrier": "electricity", "total": 24, "per": "day"}
    figures = solved(1, vans=vans, pv=renewable(1, **hourly(1))).summary["business_case"]
    assert "carriers.electricity.market_price" in figures["missing"][0]


def pv_site(load, steps=1, **keys):
    return site(steps, load=demand(load), grid=market(1), pv=renewable(1, **keys))


@pytest.mark.parametrize("strategy", ["milp", "rca"])
@pytest.mark.parametrize(("load", "expected"), [(4, 4), (10, 8)])
def test_a_fixed_cost_is_paid_only_if_anything_is_built(load, expected, strategy):
    """3 and 0.5 a kW beat the grid from 6 kW up. No size.max is needed."""
    result = hyhub.solve(pv_site(load, fixed_capex=3 * 8760, **hourly(0.5)), strategy=strategy)
    assert result.total_cost == pytest.approx(expected, rel=0.01)


def test_what_exists_pays_no_fixed_cost_and_the_books_hold_what_is_new():
    case = pv_site(20, size={"existing": 10}, fixed_capex=3 * 8760, subsidy=0.5, **hourly(0.5))
    figures = best(case).summary["business_case"]
    assert (figures["investment"], figures["subsidy"], figures["business_as_usual"]["investment"]) == near(
        (8 * 8760, 4 * 8760, 0)
    )


@pytest.mark.parametrize(("load", "size"), [(4, 0), (6, 10)])
def test_a_size_is_nothing_or_at_least_its_minimum(load, size):
    assert best(pv_site(load, size={"min_if_built": 10}, **hourly(0.5))).sizes["pv"] == near(size)


CURVE = {"capex": {"curve": {10: 2 * 8760, 110: 30 / 110 * 8760}}, "lifetime": 1}


@pytest.mark.parametrize(("load", "expected"), [(15, 15), (60, 25), (120, 40)])
def test_a_falling_price_is_reached_only_through_the_expensive_sizes(load, expected):
    """The first 10 kW cost 20, each further one 0.1, and the curve ends at 110."""
    assert best(pv_site(load, **CURVE)).total_cost == near(expected)


def test_priority_rules_pay_for_a_curve_and_a_fixed_cost():
    result = hyhub.solve(pv_site(60, size=60, fixed_capex=8760, **CURVE), strategy="fel")
    assert cost(result, "capital") == near(26)


def test_a_variant_s_curve_replaces_the_whole_curve_and_its_limit():
    case = hyhub.load(pv_site(60, **CURVE), ["components.pv.capex={curve: {200: 5}}"])
    assert (case.components["pv"].capex.curve, case.components["pv"].size.max) == ({200: 5}, 200)


def test_a_sensitivity_study_moves_a_whole_curve():
    table = hyhub.sweep(pv_site(60, **CURVE), sensitivity=0.2)
    assert table.loc[table["input"] == "components.pv.capex", "total_cost"].tolist() == near([20, 30])


def test_every_key_survives_a_result_folder_and_reaches_the_report(tmp_path):
    result = hyhub.solve(equipped_site())
    result.save(tmp_path / "out")
    assert hyhub.audit(tmp_path / "out").passed
    assert "battery.power" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_priority_rules_refuse_by_name_what_they_cannot_follow():
    with pytest.raises(hyhub.InputError) as refusal:
        hyhub.solve(equipped_site(), strategy="fel")
    assert all(key in str(refusal.value) for key in ("fleet.total", "pump.standby_inputs", "cell.changeover_time"))


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"load": demand([0, 9]), "pv": renewable([1, 0]), "b": store(power={"size": 5})}, "b.power has a fixed size"),
        ({"load": demand([0, 9]), "pv": renewable([1, 0]), "b": store(size=10, max_level=0.5)}, "max_level of 0.5"),
        (
            {"v": {"type": "demand", "carrier": "electricity", "total": 48, "per": "day", "max": 1}, "g": market(1)},
            "v has a max of 1 kW",
        ),
        ({"load": demand(4), "pv": renewable(1, curtailable=False, size={"min_if_built": 9})}, "min_if_built of 9 kW"),
    ],
)
def test_an_explanation_names_the_key(parts, cause):
    with pytest.raises(hyhub.InfeasibleError, match=cause):
        solved(2, **parts)


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (converter("gas", {"heat": 1}, standby_inputs={"gas": 0.1}), "standby_inputs: needs a 'min_load'"),
        (converter("gas", {"heat": 1}, extra_inputs={"gas": 0.1}), "is the input itself"),
        (converter("gas", {"heat": 1}, switched="together"), "no effect without 'size.module'"),
        (converter("gas", {"heat": "3 kWh/kg"}), "carriers.gas.kwh_per_m3"),
        (stack(changeover_time=1, exclusive=False), "keeps to one mode"),
        (stack(standby_inputs={"heat": 0.1}), "needs a 'min_load'"),
        (store(final_level=0.5), "cyclic: false"),
        (store(min_level=0.5, max_level=0.4), "above max_level"),
        (store(power={"capex": 1}), "power.capex: needs a 'lifetime'"),
        (renewable(1, fixed_capex=1), "fixed_capex: needs a 'lifetime'"),
        (renewable(1, size={"max": 200}, **CURVE), "beyond the capex curve"),
        (renewable(1, size={"existing": 5}, **CURVE), "beside a capex curve"),
        (renewable(1, capex={"curve": {1: 9, 2: 1}}, lifetime=1), "would cost less in all"),
        (renewable(1, size={"max": 5, "min_if_built": 6}), "above max"),
        (demand(1) | {"total": 5}, "one or the other"),
        ({"type": "demand", "carrier": "heat", "total": 5}, "needs a 'per'"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(part, cause):
    with pytest.raises(hyhub.InputError, match=cause):
        hyhub.load(site(1, top=TWO, part=part))
