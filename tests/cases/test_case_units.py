"""Hydrogen holds 3 kWh and 0.0899 kg a cubic metre, so 0.899 kg is 30 kWh."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hyhub.cases.loading.load import load

MORE = """\
  h2: {type: market, carrier: hydrogen, buy_price: 1}
  tank: {type: storage, carrier: hydrogen, capex: 1, lifetime: 1}
  cell: {type: converter, input: electricity, outputs: {hydrogen: 0.7}, rated: hydrogen, min_load: 0.1,
    capex: 0, lifetime: 1}
  pv: {type: renewable, carrier: electricity, availability: 0.1, size_unit: m2, capex: 0, lifetime: 1}
  wind: {type: renewable, carrier: electricity, availability: 0.1, size_unit: turbine, capex: 0, lifetime: 1}
  gas: {type: market, carrier: gas, buy_price: 1}
carriers: {gas: {kwh_per_m3: 10}}
"""


@pytest.mark.parametrize(
    ("key", "written", "bare"),
    [
        ("load.profile", "2 MW", 2000),
        ("load.profile", "3.6 GJ/h", 1000),
        ("load.profile", "48 kWh/day", 2),
        ("load.profile", "1e3", 1000),
        ("load.profile", "[1 MW, 1000]", 1000),
        ("grid.buy_price", "80 EUR/MWh", 0.08),
        ("grid.buy_price", "-80 €/MWh", -0.08),
        ("grid.buy_price", "25 ct/kWh", 0.25),
        ("grid.emissions", "380 gCO2/kWh", 0.38),
        ("grid.emissions", "0.38 t/MWh", 0.38),
        ("gas.buy_price", "0.5 EUR/m³", 0.05),
        ("gas.buy_price", "29.307107 EUR/MMBtu", 0.1),
        ("gas.emissions", "2 kg/m3", 0.2),
        ("h2.buy_price", "30 EUR/kg", 0.899),
        ("h2.emissions", "30 kg/kg", 0.899),
        ("h2.size.max", "0.899 kg/h", 30),
        ("tank.size.max", "0.899 kg", 30),
        ("tank.size.max", "10 Nm3", 30),
        ("tank.capex", "0.3 kEUR/m3", 100),
        ("tank.lifetime", "18 months", 1.5),
        ("tank.fixed_om", "2 %/year", 0.02),
        ("tank.max_rate", "0.5/h", 0.5),
        ("cell.size.max", "10 m3/h", 30),
        ("cell.capex", "9000 EUR/(m3/h)", 3000),
        ("cell.min_up_time", "90min", 1.5),
        ("cell.min_load", "35%", 0.35),
        ("pv.size.max", "0.5 ha", 5000),
        ("pv.availability", "180 W/m2", 0.18),
        ("pv.capex", "700 EUR/m2", 700),
        ("wind.size.max", "3 turbines", 3),
        ("wind.capex", "2 MEUR/turbine", 2e6),
        ("wind.availability", "1.5 MW/turbine", 1500),
    ],
)
def test_a_unit_gives_the_bare_number(site, key, written, bare):
    name, *attributes = key.split(".")
    value = load(site(MORE), [f"components.{key}={written}"]).components[name]
    for attribute in attributes:
        value = getattr(value, attribute)
    np.testing.assert_allclose(value, bare, rtol=1e-12)


@pytest.mark.parametrize(
    ("key", "written", "says"),
    [
        ("grid.size", "100 kWh", "measured in kW"),
        ("grid.size", "2 mW", "Did you mean 'MW'?"),
        ("grid.size", "1,500 kW", "decimal point"),
        ("grid.size", "1 500", "decimal point"),
        ("grid.size", "2 kW**2", "can't read"),
        ("grid.size", "2 kW*3", "unknown unit"),
        ("grid.size", "2 kW/()", "can't read"),
        ("grid.size", "5 m3/h", "carriers.electricity.kwh_per_m3"),
        ("gas.size", "5 kg/h", "give carriers.gas.kg_per_m3"),
        ("grid.buy_price", "80 USD/MWh", "not the case's currency"),
        ("grid.buy_price", "80 $/MWh", "not the case's currency"),
        ("tank.capex", "300 EUR", "measured in EUR/kWh"),
        ("tank.loss_per_hour", "1 %/day", "not per day"),
        ("cell.capex", "9000 EUR/m3/h", "brackets"),
        ("cell.outputs.hydrogen", "55 kWh", "bare number"),
        ("pv.size", "10 kW", "measured in m2"),
    ],
)
def test_a_unit_that_could_mislead_is_refused(site, faults, key, written, says):
    (found,) = faults(site(MORE), f"components.{key}={written}")
    assert says in found


def test_a_carrier_of_the_users_own_content_overrides_the_default(site):
    case = load(site(MORE), {"carriers.hydrogen.kwh_per_m3": 3.54, "components.tank.size": "0.899 kg"})
    assert case.components["tank"].size.min == pytest.approx(35.4)


@pytest.mark.parametrize(
    ("unit", "factor", "power", "energy"),
    [
        ("MWh", 1e-3, "MW", "MWh"),
        ("MW", 1e-3, "MW", "MWh"),
        ("m3/h", 1 / 3, "m3/h", "m3"),
        ("kg", 0.0899 / 3, "kg/h", "kg"),
        (None, 1, "kW", "kWh"),
    ],
)
def test_one_display_unit_serves_power_and_energy(site, unit, factor, power, energy):
    hydrogen = load(site(MORE), {"carriers.hydrogen.display_unit": unit}).carriers["hydrogen"]
    assert hydrogen.display("power") == (pytest.approx(factor), power)
    assert hydrogen.display("energy") == (pytest.approx(factor), energy)


def test_published_figures_are_in_the_units_of_what_they_describe(site):
    figures = "{source: x, sizes: {cell: 10 m3/h, pv: 1 ha}, unit_costs: {rca: {hydrogen: 0.51 EUR/m3}}}"
    published = load(site(f"{MORE}published: {figures}")).published
    assert published.sizes == {"cell": 30, "pv": 10_000}
    assert published.unit_costs == {"rca": {"hydrogen": 0.17}}


def test_durations_percentages_and_plain_files_do_not_import_pint(site):
    check = "import sys, hyhub; hyhub.load(sys.argv[1], sys.argv[2]); sys.exit('pint' in sys.modules)"
    name = site("  x: {type: storage, carrier: electricity, min_level: 10 %, capex: 1, lifetime: 5 years}")
    Path("p.csv").write_text("price\n1\n2\n")
    assert (
        subprocess.run(
            [sys.executable, "-c", check, name, "components.grid.buy_price={file: p.csv}"], check=False
        ).returncode
        == 0
    )
