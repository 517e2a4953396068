"""Carriers that are a mass, and converters' emissions."""

import re

import numpy as np
import pandas as pd
import pytest
from model.sites import converter, demand, hourly, market, near, renewable, store
from parks.parts import MASS, best, capture_site, codes, failures, park, refusal, why_no_plan
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app

CO2 = {"carriers": {"co2": MASS}}


def co2_works(seed, as_mass):
    """One site, written in tonnes of a mass or in bare numbers of an energy."""
    rng = np.random.default_rng(seed)

    def amount(value, unit):
        return f"{value / 1000 if unit[0] == 't' else value * 1000} {unit}" if as_mass else value

    price = [amount(float(one), "EUR/t") for one in rng.uniform(0.05, 0.4, 6)]
    plant = {"size": {"max": amount(30, "t/h")}, "capex": amount(80, "EUR/(t/h)"), "lifetime": 1, "min_load": 0.3}
    tank = {"size": {"max": amount(40, "t")}, "capex": amount(20, "EUR/t"), "lifetime": 1}
    top = {"carriers": {"co2": MASS if as_mass else {}}, "rules": {"cap": f"truck.buy <= {amount(20, 't/h')}"}}
    return park(
        6,
        "2h",
        top=top,
        use=demand([amount(float(one), "t/h") for one in rng.integers(0, 20, 6)], "co2"),
        truck=market(price, "co2", emissions="100 g/kg" if as_mass else 0.1),
        grid=market(rng.uniform(0, 0.5, 6).tolist()),
        plant=converter("electricity", {"co2": "500 kWh/t" if as_mass else 2}, **plant),
        tank=store("co2", **tank),
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_mass_in_tonnes_gives_the_plan_of_an_energy_with_the_same_numbers(seed):
    mass, energy = (best(co2_works(seed, as_mass)) for as_mass in (True, False))
    assert (mass.total_cost, mass.emissions, *mass.sizes) == near((energy.total_cost, energy.emissions, *energy.sizes))
    assert dict(mass.unit_costs["closed"]) == near(dict(energy.unit_costs["closed"]))


def test_the_cost_of_capture_and_its_credit_go_back_to_the_power():
    """5 for gas, 0.9 to capture and store, and 0.1 on the 2 kg that are left."""
    result = best(capture_site())
    assert (result.emissions, result.unit_costs["closed"]["electricity"]) == near((2, 6.1 / 40))
    assert result.summary["unallocated_cost"] == near(0)


def test_methane_bears_its_hydrogen_its_water_and_the_capture_of_its_co2():
    """90 kWh of methane take 18 kg of CO2 at 0.04, less 0.1 of credit, and 180 kWh of hydrogen at 0.1 + 0.001."""
    case = capture_site(
        well=None,
        spot=market(0.05, "spot"),
        mains=market("2 EUR/m3", "water"),
        electrolyser=converter("spot", {"hydrogen": 0.5}, extra_inputs={"water": "0.25 L/kWh"}),
        reactor=converter("hydrogen", {"methane": 0.5}, extra_inputs={"co2": "0.1 kg/kWh"}),
        buses=demand(90, "methane"),
    )
    case["carriers"]["water"] = MASS | {"kg_per_m3": 1000}
    costs = best(case).unit_costs["closed"]
    expected = {"electricity": 7 / 40, "co2": -0.06, "water": 0.002, "hydrogen": 0.101, "methane": (18.18 - 1.08) / 90}
    assert {name: costs[name] for name in expected} == near(expected)


def test_co2_that_is_used_bears_only_its_own_capture():
    """3 of the 18 kg are used, at 0.04 less 0.1 of credit. Power bears the rest of the 6.07, with all storage."""
    costs = best(capture_site(greenhouse=demand(3, "co2"))).unit_costs["closed"]
    assert (costs["co2"], costs["electricity"]) == near((-0.06, (6.07 + 0.18) / 40))


def test_captured_co2_that_comes_back_is_warned_of():
    reactor = converter("hydrogen", {"gas": 0.8}, extra_inputs={"co2": 0.16})
    case = capture_site(reactor=reactor, trailer=market(1, "hydrogen"))
    assert "capture_burnt" in codes(best(case))
    assert codes(best(case, overrides={"components.reactor.emissions": 0.2})) == []
    assert codes(best(capture_site(), overrides={"carriers.co2.vent": True})) == ["capture_vented"]


def test_a_mass_bears_the_costs_of_a_unit_whose_heat_is_all_vented():
    """10 kg take 5 kWh at 0.2."""
    plant = converter("electricity", {"co2": 2, "heat": 0.5})
    top = {"carriers": {"co2": MASS, "heat": {"vent": True}}}
    result = best(park(1, top=top, use=demand(10, "co2"), grid=market(0.2), plant=plant))
    assert (result.unit_costs["closed"]["co2"], result.summary["unallocated_cost"]) == near((0.1, 0))


def test_self_sufficiency_counts_no_mass():
    """PV serves 4 of 10 kWh, whatever the 500 kg that are bought."""
    parts = {"load": demand(10), "grid": market(1), "pv": renewable(1, size={"max": 4}, **hourly(0.1))}
    result = best(park(1, top=CO2, use=demand(500, "co2"), truck=market(0.1, "co2"), **parts))
    assert result.summary["business_case"]["self_sufficiency"] == near(0.4)


def test_the_audit_counts_a_converters_emissions():
    assert "emissions" in failures(best(capture_site()), overrides={"components.capture.emissions": -0.9})


def test_an_explanation_speaks_in_kg():
    text = why_no_plan(park(2, top=CO2, use=demand(10, "co2"), truck=market(0.1, "co2", size=4)))
    assert "co2 is 6 kg/h short" in text and "12 kg in all" in text and "kW" not in text


def with_file(folder, header, key="profile", **keys):
    stamps = pd.date_range("2025-01-06", periods=4, freq="30min", name="time")
    pd.DataFrame({header: [2, 4, 2, 4]}, stamps).to_csv(folder / "co2.csv")
    parts = {"use": demand(1, "co2"), "truck": market(1, "co2")}
    parts["use" if key == "profile" else "truck"][key] = {"file": str(folder / "co2.csv"), "column": header} | keys
    return park(4, "30min", top=CO2, **parts)


@pytest.mark.parametrize(
    ("header", "key", "unit", "first"),
    [
        ("co2_kg_h", "profile", None, 2),
        ("CO2 (kg)", "profile", "kg", 4),
        ("co2_t", "profile", "t", 4000),
        ("CO2 [t/h]", "profile", "t/h", 2000),
        ("price EUR/t", "buy_price", "EUR/t", 0.002),
        ("price (EUR/tCO2)", "buy_price", "EUR/t", 0.002),
        ("price EUR/kg", "buy_price", None, 2),
    ],
)
def test_a_column_of_a_mass_is_read_in_its_unit_and_never_without_it(header, key, unit, first, tmp_path):
    case = hyhub.load(with_file(tmp_path, header, key, unit=unit))
    assert getattr(case.components["use" if key == "profile" else "truck"], key)[0] == near(first)
    assert not case.readings[0].warnings
    if unit:
        assert f"Set unit: {unit}" in refusal(with_file(tmp_path, header, key))


def test_a_column_of_energy_is_no_mass(tmp_path):
    assert "its carrier is a mass" in refusal(with_file(tmp_path, "co2_kw"))
    assert "seems to be in EUR/kWh" in refusal(with_file(tmp_path, "EUR/kWh", "buy_price"))


def test_check_shows_a_file_of_a_mass_in_kg(tmp_path):
    (tmp_path / "site.yaml").write_text(str(with_file(tmp_path, "co2_kg_h")), encoding="utf-8")
    assert "peak 4 kg/h, in all 6 kg" in CliRunner().invoke(app, ["check", str(tmp_path / "site.yaml")]).output


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"carriers.co2.unit": "t"}, "co2.unit: "),
        ({"carriers.co2.kwh_per_m3": 1}, "has no energy"),
        ({"carriers.co2.display_unit": "MWh"}, "display_unit: "),
        ({"components.capture.size": "5 kW"}, "measured in kg/h"),
        ({"components.well.sell_price": "1 EUR/MWh"}, "co2 is a mass"),
        ({"components.well.size": "1 m3/h"}, "give carriers.co2.kg_per_m3"),
        ({"components.turbine.outputs.flue": "0.2 kWh/kWh"}, "flue is a mass"),
        ({"components.turbine.emissions": "2 EUR"}, "turbine.emissions: "),
        ({"rules": {"cap": "total(well.sell) <= 5 MWh"}}, "'5 MWh' does not fit"),
    ],
)
def test_bad_values_are_refused(overrides, words):
    assert words in refusal(capture_site(), overrides=overrides)


def test_a_site_of_masses_alone_never_shows_a_kwh(tmp_path):
    top = {"carriers": {"raw": MASS, "water": MASS | {"market_price": 0.5, "unserved_cost": 9}}}
    case = park(
        4,
        top=top,
        use=demand([5, 10, 20, 5], "water") | {"shiftable": {"share": 0.2, "delay": 1, "cost": 0.001}},
        well=market([0.1, 0.3, 0.3, 0.1], "raw"),
        filter=converter("raw", {"water": 0.8}, size={"max": 15}, **hourly(0.01)),
        tank=store("water", size={"max": 8}, **hourly(0.01)),
    )
    (tmp_path / "site.yaml").write_text(str(case), encoding="utf-8")
    run = CliRunner().invoke(app, ["solve", str(tmp_path / "site.yaml"), "--out", str(tmp_path / "out")])
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    shown = re.sub(r"<[^>]*>|A number with no unit is in[^.]*", " ", f"{run.output} {page}")
    assert (run.exit_code, "kg/h" in shown) == (0, True)
    assert re.findall(r".{0,60}\b[kM]Wh?\b.{0,30}", shown) == []
    assert best(tmp_path / "out" / "case.yaml").total_cost == near(hyhub.read_result(tmp_path / "out").total_cost)
