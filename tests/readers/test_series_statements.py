"""What a file says about its unit, clock and date is used or asked about, and the advice leads to the right numbers."""

import pandas as pd
import pytest

import hyhub
from hyhub.cases.loading.store import write_case

BERLIN = {"timezone": "Europe/Berlin"}
HOURS = {"start": "2023-01-16 00:00", "step": "1h"}


def rows(values, step="15min", start="2023-01-16", line="{time},{value}"):
    times = pd.date_range(start, periods=len(values), freq=step)
    return "".join(line.format(time=time, value=value) + "\n" for time, value in zip(times, values, strict=True))


@pytest.mark.parametrize(
    ("head", "kw"),
    [
        ("time,Usage (kilowatt-hours)", 4),
        ("time,Verbrauch in Kilowattstunden", 4),
        ("time,用电量(千瓦时)", 4),
        ("time,用电量(度)", 4),
        ("time,사용량(㎾h)", 4),
        ('time,"Энергия, кВт·ч"', 4),
        ('time,"Мощность, МВт"', 1000),
        ("time,実績(万kW)", 10_000),
        ("time,Power in watts", 0.001),
        ("time,Heat [kJ]", 4 / 3600),
        ("time,Gas (therms)", 4 * 29.307107),
        ("time,Heat (Btu/h)", 0.00029307107),
        ("time,Gas [MJ/s]", 1000),
        ("time,value\n,Wh", 0.004),
        ("# All values in MWh\ntime,value", 4000),
        ("Total (MWh),5\nUOM,kWh\n\ntime,value", 4),
        ("Meter,Kind,Unité,Owner\n7,load,W,me\ntime,value", 0.001),
        ("单位：兆瓦\ntime,value", 1000),
    ],
)
def test_a_stated_unit_is_asked_about_and_the_advice_converts_it(user, head, kw):
    assert user.follow(f"{head}\n{rows([3, 1])}") == [3 * kw, kw]
    assert "unit" in user.answers


@pytest.mark.parametrize(
    "head",
    [
        "Total 817 kWh\ntime,value",
        "Plant of 5 MW\ntime,value",
        "Total (kWh):,817\n\ntime,value",
        "In MWh\ntime,kW",
        "Name: Ann W Lee\ntime,value",
    ],
)
def test_a_figure_in_the_preamble_is_not_the_unit_of_the_rows(user, head):
    assert user.load(f"{head}\n{rows([3, 1])}") == [3, 1]
    assert [text.partition(",")[0] for text in user.reading.warnings] == ["The file names no unit"] * ("value" in head)


@pytest.mark.parametrize(("header", "cell"), [("Einheit", "KWH"), ("x", "kWh"), ("Type", "Active import (kWh)")])
def test_a_column_of_units_counts(user, header, cell):
    assert user.follow(f"time,value,{header}\n" + rows([3, 1], line="{time},{value}," + cell)) == [12, 4]


def test_a_unit_that_is_not_known_is_not_passed_over(user):
    assert "'ft3'. Confirm it" in user.refusal("time,gas,unit\n" + rows([3, 1], line="{time},{value},ft3"))


def test_rows_in_different_units_are_not_mixed(user):
    content = "time,value,unit\n2023-01-16 00:00,1,kWh\n2023-01-16 01:00,900,Wh\n"
    assert "where: {unit: kWh}" in user.refusal(content, unit="kWh")


@pytest.mark.parametrize(
    ("head", "use", "factor"),
    [
        ("time,Preis in Euro pro Megawattstunde", "price", 0.001),
        ("time,Gas (EUR/GJ)", "price", 0.0036),
        ("Prices in ct/kWh\ntime,price", "price", 0.01),
        ("time,output (W)", "pv", 0.001),
        ("time,output W/kWp", "pv", 0.001),
        ("time,output kWh/kWp", "pv", 4),
        ("time,wind_mw_per_mw", "pv", 1),
        ("SUN: Irradiance (W/m^2)\n\ntime,SUN", "pv", 0.001),
        ("time,sun W/m²", "pv", 0.001),
        ("time,capacity factor %", "pv", 0.01),
    ],
)
def test_the_advice_on_other_keys_leads_to_their_bare_unit(user, head, use, factor):
    assert user.follow(f"{head}\n{rows([30, 10])}", use) == [30 * factor, 10 * factor]


def test_a_price_per_kilogram_is_not_taken_per_kilowatt_hour(user):
    assert "Set unit: EUR/kg" in user.refusal(f"time,h2_eur_kg\n{rows([3, 1])}", "price")


def test_a_scale_that_does_not_convert_the_stated_unit_gets_a_warning(user):
    content = f"time,kWh\n{rows([3, 1])}"
    for keys, warned in [({"scale": 4}, False), ({"unit": "kWh", "scale": 2}, False), ({"scale": 2}, True)]:
        user.load(content, **keys)
        assert bool(user.reading.warnings) == warned


def test_a_price_in_another_currency_gets_a_warning(user):
    user.load(f"time,SEK/kWh\n{rows([3, 1])}", "price")
    assert "SEK/kWh" in user.reading.warnings[0]


def test_fahrenheit_is_converted_once_it_is_confirmed(site):
    """41 °F is 5 °C, which is 50 K below the supply."""
    air = {"file": site.write(f"time,Air (°F)\n{rows([41, 41])}")}
    with pytest.raises(hyhub.InputError, match="Set unit: °F"):
        site.read({"cop": {"air": air, "supply": 55}})
    assert site.read({"cop": {"air": air | {"unit": "°F"}, "supply": 55}}) == pytest.approx([0.45 * 328.15 / 50] * 2)


@pytest.mark.parametrize(
    ("head", "start"),
    [
        ("# All times are in UTC\ntime,kw", "02:00"),
        ("latitude,longitude,utc_offset_seconds,timezone\n52,13,0,GMT\n\ntime,kw", "02:00"),
        ("Dates: 07/16/2023 through 07/17/2023 in UTC\ntime,kw", "02:00"),
        ("Zeitzone: Europe/London\ntime,kw", "01:00"),
        ("Time zone: UTC+3\ntime,kw", "23:00"),
        ("时间(北京时间),kw", "18:00"),
        ("Time (EST),kw", "07:00"),
        ("Export time: 2023-08-01 10:00 UTC\ntime,kw", "00:00"),
    ],
)
def test_a_stated_clock_is_used_or_asked_about(user, head, start):
    """The first stamp is midnight on the file's clock, and Berlin is on UTC+2."""
    user.follow(f"{head}\n{rows([3, 1], start='2023-07-16')}", time=BERLIN)
    assert user.start.endswith(start)


def test_a_column_of_zones_counts(user):
    user.load("time,kw,Time zone\n" + rows([3, 1], line="{time},{value},UTC"), time=BERLIN)
    assert user.start == "2023-01-16 01:00"


def test_a_clock_that_may_lack_summer_time_gets_a_warning_in_summer(user):
    for start, warned in (("2023-01-16", False), ("2023-07-16", True)):
        user.load(f"Time (EST),kw\n{rows([3, 1], start=start)}", time={"timezone": "America/New_York"})
        assert any("timezone: UTC-05:00" in warning for warning in user.reading.warnings) == warned


def test_the_preamble_may_give_the_date_order_and_the_end_of_the_interval(user):
    user.follow("Dates are MM/DD/YYYY, hour ending\ntime,kw\n01/02/2023 05:00,3\n01/02/2023 06:00,1\n")
    assert (user.start, user.answers) == ("2023-01-02 04:00", {"stamps": "end"})


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("Month,Day,Hour,kw", "{time.month},{time.day},{time.hour},{value}"),
        ("Año,Mes,Día,Hora,kw", "{time.year},{time.month},{time.day},{time.hour},{value}"),
        ("Year,Month,Day,Time,kw", "{time.year},{time.month},{time.day},{time:%H:%M},{value}"),
        ("d,hour,kw", "{time:%Y%m%d},{time.hour},{value}"),
        ("일시,kw", "{time.year}년 {time.month}월 {time.day}일 {time:%H:%M},{value}"),
        ("date,start,kw", "{time:%Y-%m-%d},{time},{value}"),
    ],
)
def test_dates_in_any_columns_place_the_rows(user, head, line):
    content = f"{head}\n{rows([5] * 24 + [7] * 24, '1h', '2023-01-15', line)}"
    assert user.load(content, time=HOURS | {"steps": 2}) == [7, 7]


def test_a_year_by_month_day_and_hour_needs_no_start(user):
    content = "month,day,hour,kw\n" + "".join(f"1,1,{hour},{hour % 2}\n" for hour in range(1, 25))
    assert user.load(content) == [1, 0] * 12
    assert user.start == "2023-01-01 00:00"


@pytest.mark.parametrize(
    ("content", "keys", "says"),
    [
        ("year,doy,kw\n2023,40,3\n2023,40,1", {"column": "kw"}, "whatever 'year' says"),
        (f"time,kw\n{rows([3, 1])}", {"time_column": False}, "whatever 'time' says"),
        ("Day: 2023-03-01\ntime,kw\n00:00,3\n01:00,1", {}, "names the date '2023-03-01'"),
    ],
)
def test_a_date_that_is_not_used_gets_a_warning(user, content, keys, says):
    assert user.load(content, time=HOURS, **keys) == [3, 1]
    assert says in user.reading.warnings[0]


def test_a_year_outside_the_limits_names_them(user):
    assert "outside the years 1900 to 2180" in user.refusal("time,kw\n1899-12-30 00:00,1\n1899-12-30 01:00,2")


def test_months_from_different_years_are_not_filled_in(user):
    content = "time,kw\n2018-01-31 22:00,1\n2018-01-31 23:00,2\n2009-02-01 00:00,3\n2009-02-01 01:00,4"
    assert "typical_year: true" in user.refusal(content, fill="zero")


@pytest.mark.parametrize("order", [1, -1])
def test_a_running_total_is_refused_and_the_advice_takes_its_differences(user, order):
    content = "time,Import\n" + "".join(rows([900 + n * n / 10 for n in range(60)]).splitlines(True)[::order])
    assert user.follow(content, time=HOURS | {"steps": 2}, unit="kWh") == [1.6, 4.8]
    assert user.answers == {"cumulative": True}


def test_a_few_readings_are_known_by_their_size(user):
    assert "running total" in user.refusal(f"time,kWh\n{rows([900, 901, 903, 904, 906, 909], '1h')}")


def test_a_total_is_known_though_the_meter_was_replaced(user):
    assert "running total" in user.refusal(f"time,kWh\n{rows([*range(9000, 9200), *range(20)], '1h')}")


def test_readings_at_uneven_times_are_spread_over_the_steps(user):
    """2 kW up to 01:30:30, and 6 kW from then; the reading that failed changes nothing."""
    readings = {"15T23:30:30": 100, "16T00:30:30": 102, "16T01:00:09": "unavailable", "16T01:30:30": 104}
    readings |= {"16T03:10:30": 114}
    content = "entity_id,state,last_changed\n" + "".join(f"meter,{v},2023-01-{t}Z\n" for t, v in readings.items())
    assert user.load(content, time={"step": "1h"}, unit="kWh", cumulative=True) == [2, 2 + 4 * 29.5 / 60, 6]
    assert user.start == "2023-01-16 00:00"
    mixed = content + "other,5,2023-01-16T02:00:01Z\n"
    assert user.follow(mixed, time={"step": "1h"}, unit="kWh", cumulative=True) == [2, 2 + 4 * 29.5 / 60, 6]


@pytest.mark.parametrize("readings", [[50, 52, 0, 56, 58], [50, 52, 0, 2, 4]], ids=["misread", "reset"])
def test_a_total_that_falls_is_filled_only_on_request(user, readings):
    assert user.follow(f"time,x\n{rows(readings, '1h')}", unit="kWh", cumulative=True) == [2, 2, 2, 2]
    assert user.answers == {"fill": "interpolate"}
    assert "filled" in user.reading.warnings[0]


def test_a_total_needs_the_unit_of_an_amount(user):
    assert "unit: Wh" in user.refusal(f"time,Wh\n{rows([5, 6])}", cumulative=True)


def test_a_total_without_stamps_has_one_row_more_than_steps(user):
    assert user.load("x\n5\n6\n9", time=HOURS, unit="kWh", cumulative=True) == [1, 3]


def test_a_rising_power_is_warned_of_and_its_stored_case_loads_without_a_word(user, tmp_path):
    content = f"time,kW\n{rows(range(100))}"
    assert user.load(content) == list(range(100))
    assert "running total" in user.reading.warnings[0]
    stored = hyhub.load(write_case(user.case, tmp_path / "result"))
    assert stored.components["it"].profile.tolist() == list(range(100))
    assert stored.readings[0].warnings == ()
    user.load(content, cumulative=False)
    assert user.reading.warnings == ()


@pytest.mark.parametrize("keys", [{}, {"step": "15min", "fill": "previous"}])
def test_an_interval_that_changes_keeps_its_energy(user, keys):
    """4 kWh an hour, and then 1 kWh a quarter hour. Filling would count each hour four times."""
    content = f"time,kWh\n{rows([4] * 8, '1h')}{rows([1] * 16, start='2023-01-16 08:00')}"
    assert user.follow(content, time=HOURS, unit="kWh", **keys) == [4] * 12


def test_power_at_uneven_times_holds_up_to_the_next_row(user):
    content = "time,kw\n" + "".join(f"2023-01-16 {row}\n" for row in ("00:00,6", "00:20,3", "01:07,9", "01:33,9"))
    assert user.follow(content, time=HOURS | {"steps": 1}) == [4]


def test_zeros_that_pad_the_skipped_hour_are_left_out_but_a_dark_night_is_not(user):
    assert user.load(f"time,kw\n{rows([1, 2, 0, 3], '1h', '2023-03-26')}", time=BERLIN) == [1, 2, 3]
    assert "padding" in user.reading.warnings[0]
    assert "UTC+01:00" in user.refusal(f"time,kw\n{rows([0, 0, 0, 0, 3], '1h', '2023-03-26')}", time=BERLIN)


def test_a_step_that_does_not_divide_the_data_gets_a_warning(user):
    assert user.load(f"time,kw\n{rows([2] * 6)}", time={"step": "1h"}) == [2]
    assert user.reading.warnings == ("Its last 30min are left out, since they don't fill a step of 1h.",)
