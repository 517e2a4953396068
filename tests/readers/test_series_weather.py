"""PV and COP from weather files, on the TMY3 sample that pvlib ships (Greensboro, 36.1° N, UTC-5)."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from hyhub.errors import InputError

TMY3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
RAW = pd.read_csv(TMY3, skiprows=1)
YEAR = {"start": "2023-01-01", "step": "1h", "steps": 8760, "flow": False}
HOUR = {"start": "2023-01-01", "step": "1h", "steps": 1}


def epw(raw=RAW, zone=-5):
    """The sample as an EPW file, whose hours run from 1 to 24."""
    fields = pd.DataFrame(0, raw.index, range(35))
    fields[[1, 2, 0]] = raw["Date (MM/DD/YYYY)"].str.split("/", expand=True).astype(int)
    fields[3] = raw["Time (HH:MM)"].str[:2].astype(int)
    fields[[6, 13, 14, 15, 21]] = raw[["Dry-bulb (C)", "GHI (W/m^2)", "DNI (W/m^2)", "DHI (W/m^2)", "Wspd (m/s)"]]
    location = f'LOCATION,"Greensboro, Süd",NC,USA,TMY3,723170,36.1,-79.95,{zone},273\n'
    return (location + "COMMENTS,0\n" * 7 + fields.to_csv(header=False, index=False)).encode("cp1252")


def pv(weather=str(TMY3), **keys):
    return {"pv": {"weather": weather, "tilt": 30, "azimuth": 180} | keys}


def test_the_row_stamped_01_00_is_the_year_s_first_hour_and_none_is_lost(site):
    assert site.read({"weather": str(TMY3)}, **YEAR) == RAW["Dry-bulb (C)"].tolist()


def test_epw_and_tmy3_give_the_same_output(site):
    from_epw, from_tmy3 = site.read_all([pv(site.write(epw(), "site.epw")), pv()], **YEAR)
    assert from_epw == pytest.approx(from_tmy3)


def test_a_flat_lossless_panel_yields_the_measured_sunlight_less_reflection(site):
    """Flat, the panel sees the file's own global irradiance; the glass reflects a few per cent of it."""
    ideal = pv(tilt=0, losses=0, inverter_efficiency=1, temperature_coefficient=0)
    output, measured = np.array(site.read(ideal, **YEAR)), RAW["GHI (W/m^2)"].to_numpy() / 1000
    assert 0.96 < output.sum() / measured.sum() < 1
    assert np.abs(output - measured).max() < 0.05


def test_orientation_moves_the_yield_and_its_time_of_day(site):
    """East and west mirror each other about solar noon, 12:20 here; an hour's slip would unbalance them."""
    south, east, west, north = np.array(site.read_all([pv(azimuth=angle) for angle in (180, 90, 270, 0)], **YEAR))
    centre = [np.average(np.arange(8760) % 24 + 0.5, weights=output) for output in (east, west)]
    assert centre[0] < 12 < 13 < centre[1]
    assert np.mean(centre) == pytest.approx(12.33, abs=0.15)
    assert east.sum() == pytest.approx(west.sum(), rel=0.03)
    assert south.sum() > 1.1 * east.sum() > 1.3 * north.sum()
    assert any("away from the equator" in note for note in site.readings[3].warnings)


def test_losses_multiply_and_heat_costs_output(site):
    lossless = {"losses": 0, "inverter_efficiency": 1}
    forms = [pv(), pv(**lossless), pv(**lossless, temperature_coefficient=0)]
    usual, warm, cool = np.array(site.read_all(forms, **YEAR | {"start": "2023-07-01", "steps": 72}))
    assert usual == pytest.approx(warm * 0.86 * 0.96)
    assert warm.sum() < 0.98 * cool.sum()


def test_in_summer_time_the_sun_comes_an_hour_later_on_the_clock(site):
    day = YEAR | {"start": "2024-07-01", "steps": 24}
    assert site.read(pv(), **day, timezone="America/New_York")[1:] == site.read(pv(), **day)[:-1]


def test_weather_from_another_part_of_the_world_is_refused(site):
    with pytest.raises(InputError, match="the sun would shine at the wrong hours"):
        site.read(pv(), **YEAR, timezone="Europe/Berlin")


def test_a_header_with_the_wrong_clock_is_caught_by_the_sun(site):
    name, time = site.write(epw(zone=-4), "site.epw"), YEAR | {"timezone": "America/New_York"}
    with pytest.raises(InputError, match=r"before the sun does.*timezone: UTC-05:00"):
        site.read(pv(name), **time)
    assert site.read(pv(name, timezone="UTC-05:00"), **time) == pytest.approx(site.read(pv(), **time))


def test_a_missing_value_code_is_a_gap_not_a_heat_wave(site):
    raw = RAW[:3].assign(**{"Dry-bulb (C)": [4, 99.9, 6]})
    form = {"weather": site.write(epw(raw), "site.epw")}
    with pytest.raises(InputError, match=r"site.epw:10: 'temp_air' has no value at 2023-01-01 01:00"):
        site.read(form, **HOUR | {"steps": 3})
    assert site.read(form | {"fill": "interpolate"}, **HOUR | {"steps": 3}) == [4, 5, 6]


@pytest.mark.parametrize(("content", "says"), [("time,kw\n", "neither an EPW nor a TMY3"), ("LOCATION,x\n", "damaged")])
def test_another_kind_of_file_is_refused(site, content, says):
    with pytest.raises(InputError, match=says):
        site.read(pv(site.write(content)), **HOUR)


def test_without_pvlib_the_message_says_what_to_install(site, monkeypatch):
    monkeypatch.setitem(sys.modules, "pvlib", None)
    with pytest.raises(InputError, match="pip install pvlib"):
        site.read(pv(), **HOUR)


def test_the_cop_is_a_share_of_carnot_up_to_its_cap(site):
    """Half of 328.15 K over lifts of 60 and 50 K; with little or no lift, the cap."""
    form = {"cop": {"air": [-5, 5, 50, 56], "supply": "55 °C", "carnot_share": 0.5, "max": 6}}
    assert site.read(form, step="1h") == pytest.approx([164.075 / 60, 164.075 / 50, 6, 6])


def test_the_cop_takes_its_air_from_a_weather_file(site):
    """The sample's first hour is at 10 °C."""
    form = {"cop": {"air": {"weather": str(TMY3)}, "supply": 55}}
    assert site.read(form, **HOUR) == pytest.approx([0.45 * 328.15 / 45])


@pytest.mark.parametrize(
    ("pump", "says"),
    [
        ({"air": 283, "supply": 55}, "cop.air: 283 is outside"),
        ({"air": 10, "supply": "130 °F"}, "cop.supply: a temperature must be in °C"),
        ({"air": {"weather": "nowhere.epw"}, "supply": 55}, "cop.air.weather: there is no file"),
        ({"air": 10}, "cop.supply: is required"),
    ],
)
def test_a_wrong_temperature_is_named(site, pump, says):
    with pytest.raises(InputError, match=says):
        site.read({"cop": pump}, **HOUR)
