"""Habits of real downloads that shift or scale a series, with invented numbers."""

import pandas as pd
import pvlib
import pytest

import hyhub
from hyhub.cases.loading.store import write_case

BERLIN = {"timezone": "Europe/Berlin"}


def lines(*rows):
    return "\n".join(rows) + "\n"


def hours(day, *numbers):
    """A row for each of these hours, with the hour as its value."""
    return lines("time,kw", *(f"{day} {hour:02}:00,{hour}" for hour in numbers))


@pytest.mark.parametrize(
    ("head", "row", "foot"),
    [
        ("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", "SA1,{},900,{},TRADE", ""),
        ("SETTLEMENTDATE,RRP", "{},{}", ""),
        (
            "C,NEMP.WORLD,DVD_TRADINGPRICE,AEMO,PUBLIC,2021/03/07,15:05:13\nI,TRADING,PRICE,2,SETTLEMENTDATE,REGIONID,RRP",
            'D,TRADING,PRICE,2,"{}",SA1,{}',
            'C,"END OF REPORT",5',
        ),
    ],
)
def test_aemo_ends_its_intervals_in_market_time(user, head, row, foot):
    """The half hour up to 12:30 UTC+10 starts at 12:30 in Adelaide, which is on UTC+10:30 in February."""
    content = lines(head, row.format("2021/02/01 12:30:00", 80), row.format("2021/02/01 13:00:00", 20), foot)
    assert user.follow(content, "price", {"timezone": "Australia/Adelaide"}, column="RRP") == [0.08, 0.02]
    assert (user.reading.source, user.start) == ("AEMO", "2021-02-01 12:30")


def test_a_british_settlement_date_is_not_aemo_s(user):
    content = lines("SettlementDate,SettlementPeriod,RegionID,kw", "2023-01-16,1,A,5", "2023-01-16,2,A,6")
    assert user.load(content) == [5, 6]
    assert (user.reading.source, user.start) == (None, "2023-01-16 00:00")


@pytest.mark.parametrize("name", ["Last (gesamt) [MW]", "Last (gesamt) (MW)", "Last (gesamt) [MW] Originalauflösungen"])
def test_a_name_with_brackets_may_leave_out_its_unit(user, name):
    content = lines(f"time;{name};Last (Rest) [MW]", "2023-01-16 00:00;2;7", "2023-01-16 01:00;3;7")
    assert user.follow(content, column="Last (gesamt)") == [2000, 3000]


@pytest.mark.parametrize("minutes", [60, 15])
def test_green_button_may_label_the_first_hour_of_summer_time_02_00(user, minutes):
    rows = (
        f"Electric usage,2024-03-10,0{hour}:{minute:02},0{hour}:{minute + minutes - 1},{hour * minutes / 60}"
        for hour in (1, 2, 4)
        for minute in range(0, 60, minutes)
    )
    content = lines("TYPE,DATE,START TIME,END TIME,USAGE (kWh)", *rows)
    assert user.follow(content, time={"step": "1h", "timezone": "America/Los_Angeles"}) == [1, 2, 4]
    assert (user.start, user.reading.warnings) == ("2024-03-10 01:00", ())


def test_elsewhere_those_labels_may_be_ends_so_the_user_is_asked(user):
    content = hours("2023-03-26", 1, 2, 4, 5)
    assert "UTC" not in user.refusal(content, time=BERLIN)
    for stamps, start in (("end", "00:00"), ("start", "01:00")):
        assert f"stamps: {stamps}" in user.refusal(content, time=BERLIN)
        assert user.load(content, time=BERLIN, stamps=stamps) == [1, 2, 4, 5]
        assert user.start == f"2023-03-26 {start}"


@pytest.mark.parametrize(("clock", "at_six"), [("UTC", 4), ("UTC+01:00", 5), ("UTC+02:00", 6)])
def test_stamps_that_never_change_may_keep_any_of_three_offsets(user, clock, at_six):
    content, time = hours("2023-03-26", *range(8)), BERLIN | {"start": "2023-03-26 06:00", "steps": 1}
    assert f"timezone: {clock} for" in user.refusal(content, time=time)
    assert user.load(content, time=time, timezone=clock) == [at_six]


def test_stamps_that_change_at_another_hour_are_offered_no_fixed_offset(user):
    """London skips 01:00, and its 02:00 is Berlin's 03:00."""
    content, time = hours("2023-03-26", 0, 2, 3), BERLIN | {"start": "2023-03-26 03:00", "steps": 1}
    assert "UTC" not in user.refusal(content, time=time)
    assert user.follow(content, time=time) == [2]
    assert user.answers == {"timezone": "Europe/London"}


def test_an_autumn_without_a_repeated_hour_raises_the_question_of_the_clock(user):
    content, before = hours("2023-10-29", 0, 1, 2, 3), BERLIN | {"steps": 2}
    assert "timezone: UTC for UTC" in user.refusal(content, time=BERLIN)
    user.load(content, time=before)
    assert "timezone: UTC for UTC" in user.reading.warnings[0]
    for settled, keys in ((content, BERLIN), (hours("2023-10-29", 0, 1, 2, 2, 3), {})):
        assert user.load(settled, time=before, **keys) == [0, 1]
        assert user.reading.warnings == ()


def test_an_autumn_hour_that_ends_twice_raises_none(user):
    assert user.load(hours("2023-10-29", 1, 2, 3, 3, 4), time=BERLIN, stamps="end") == [1, 2, 3, 3, 4]
    assert user.reading.warnings == ()


@pytest.mark.parametrize(
    ("numbers", "offered", "ruled_out"),
    [((1, 2, 3), "UTC-05:00", "New_York"), ((0, 1, 3), "America/New_York", "UTC-05:00")],
)
def test_the_stamps_decide_whether_a_named_clock_has_summer_time(user, numbers, offered, ruled_out):
    content = hours("2023-03-12", *numbers).replace("time", "Time (EST)")
    message = user.refusal(content, time={"timezone": "America/Phoenix"})
    assert f"timezone: {offered}" in message
    assert ruled_out not in message


def nsrdb(rows, source="NSRDB"):
    head = ("Source,Latitude,Longitude,Time Zone", f"{source},35,-90,-6")
    return lines(*head, "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Wind Speed", *rows)


@pytest.mark.parametrize("keys", [{"weather": True, "column": "ghi"}, {"column": "GHI"}])
@pytest.mark.parametrize(("minutes", "share"), [((0,), 1 / 2), ((0, 30), 1 / 4), ((0, 15, 30, 45), 1 / 8)])
def test_nsrdb_s_values_are_centred_on_their_stamps(user, keys, minutes, share):
    """The only light is at 12:00, so the hours on either side get half of that row each. The day is still whole."""
    rows = (f"2022,5,1,{h},{m},{1000 * ((h, m) == (12, 0))},0,0,20,1" for h in range(24) for m in minutes)
    time = {"start": "2022-05-01", "step": "1h", "steps": 24}
    assert user.load(nsrdb(rows), "pv", time, scale=0.001, **keys) == [0] * 11 + [share] * 2 + [0] * 11


@pytest.mark.parametrize(("source", "wind"), [("TMY3", 5 * 0.703), ("NSRDB", 5)])
def test_the_cells_are_cooled_by_the_wind_at_2_m(site, source, wind):
    """Wind at 10 m falls by (2/10)^0.219 = 0.703. NSRDB gives it at 2 m already. The panel is flat, the sky diffuse."""
    name = site.write(nsrdb([f"2022,5,1,{hour},30,800,0,800,25,5" for hour in (11, 12)], source))
    array = {"weather": name, "tilt": 0, "azimuth": 180, "losses": 0, "inverter_efficiency": 1}
    output = site.read({"pv": array}, start="2022-05-01 11:00", step="1h", steps=1, flow=False)
    assert output == pytest.approx([0.8 * (1 - 0.0037 * 800 / (25 + 6.84 * wind))], rel=1e-4)
    assert pvlib.atmosphere.windspeed_powerlaw(1, 10, 2, exponent=0.219) == pytest.approx(0.703, abs=1e-4)


def test_a_quantity_whose_column_is_empty_is_named(site):
    name = site.write(nsrdb(f"2022,5,1,{hour},30,800,0,800,25," for hour in (11, 12)))
    with pytest.raises(hyhub.InputError, match="has no wind_speed"):
        site.read({"pv": {"weather": name, "tilt": 0, "azimuth": 180}}, start="2022-05-01 11:00", step="1h", steps=1)


OPEN_METEO = lines(
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
    "48.1,11.6,520.0,7200,Europe/Berlin,GMT+2",
    "",
    "time,temperature_2m (°C),direct_radiation (W/m²),direct_radiation_instant (W/m²)",
    *(f"2024-01-10T{hour}:00,{hour},{hour},{hour}" for hour in range(10, 15)),
)


@pytest.mark.parametrize("zone", [BERLIN, {}])
@pytest.mark.parametrize(("column", "row"), [(2, 12), (3, 13), (4, 12)])
def test_open_meteo_keeps_the_offset_of_the_day_of_the_download(user, zone, column, row):
    """Fetched in summer, so 11:00 in January is its 12:00. Mean radiation is stamped at the end of its hour."""
    time = zone | {"start": "2024-01-10 11:00", "steps": 1}
    assert user.load(OPEN_METEO, "pv", time, column=column, scale=0.001) == [row / 1000]
    assert (user.reading.source, user.reading.warnings) == ("Open-Meteo", ())


@pytest.mark.parametrize(
    ("old", "new"),
    [("utc_offset_seconds", "Utc Offset Seconds"), ("7200", "7200.0"), ("2024-01-10T", "10/01/2024 ")],
)
def test_open_meteo_keeps_its_offset_after_a_spreadsheet(user, old, new):
    assert user.follow(OPEN_METEO.replace(old, new), "price", {"start": "2024-01-10 11:00", "steps": 1}, column=2) == [
        12
    ]


def test_a_timezone_overrides_open_meteo_s_offset_with_a_warning(user):
    time = BERLIN | {"start": "2024-01-10 11:00", "steps": 1}
    assert user.load(OPEN_METEO, "price", time, column=2, timezone="UTC") == [10]
    assert "on UTC+02:00, but `timezone` overrides" in user.reading.warnings[0]


def test_open_meteo_s_offset_must_be_readable(user):
    assert "utc_offset_seconds" in user.refusal(OPEN_METEO.replace("7200", "two hours"), column=2)


def test_pvsyst_is_a_typical_year_in_standard_time_and_its_night_draw_is_no_output(user):
    """Its 12:00 is 13:00 in summer. 23 hours of 0.1 kW are 4.6 % of 50 kWh."""
    rows = (f"01/07/90 {hour:02}:00;{50 if hour == 12 else -0.1}" for hour in range(24))
    content = lines("PVSYST 7.4.0", "Simulation:;Hourly values", "", "date;E_Grid", "    ;kW", "", *rows)
    assert user.load(content, "pv", BERLIN | {"start": "2025-07-01 12:00", "steps": 3}, scale=0.01) == [0, 0.5, 0]
    assert "23 values just below 0 are taken as 0. They are 4.60% of the output." in user.reading.notes


def test_only_an_availability_loses_its_negative_values_and_only_small_ones(user):
    content = lines("time,x", "2023-01-16 00:00,-0.01", "2023-01-16 01:00,0.8")
    assert user.load(content, "pv") == [0, 0.8]
    assert user.load(content.replace("-0.01", "0.01").replace("0.8", "-0.8"), "pv", scale=-1) == [0, 0.8]
    assert user.load(content, "price") == [-0.01, 0.8]
    assert "must be at least 0" in user.refusal(content.replace("-0.01", "-0.2"), "pv")


@pytest.mark.parametrize(
    ("minute", "keys", "kw", "is_told"),
    [
        ("00:15", {}, 2, True),
        ("00:15", {"scale": 0.001}, 0.002, True),
        ("00:15", {"scale": 4}, 8, False),
        ("00:15", {"unit": "kWh"}, 8, False),
        ("00:15", {"unit": "kW"}, 2, False),
        ("01:00", {}, 2, False),
    ],
)
def test_kw_is_said_to_be_assumed_where_kwh_would_differ(user, tmp_path, minute, keys, kw, is_told):
    assert user.load(lines("time,use", "2023-01-16 00:00,2", f"2023-01-16 {minute},4"), **keys) == [kw, 2 * kw]
    assert any("names no unit, so kW is assumed" in warning for warning in user.reading.warnings) == is_told
    assert hyhub.load(write_case(user.case, tmp_path / "result")).readings[0].warnings == ()


@pytest.mark.parametrize("keys", [{"column": "GHI", "typical_year": True}, {"weather": True, "column": "ghi"}])
def test_one_of_several_years_is_picked_as_the_typical_one(user, keys):
    content = nsrdb(f"{year},5,1,{hour},30,{year - 2000},0,0,20,1" for year in (2018, 2019) for hour in (11, 12))
    time, keys = {"start": "2030-05-01 11:00", "step": "1h", "steps": 2}, keys | {"scale": 0.001}
    assert "several years (2018, 2019)" in user.refusal(content, "pv", time, **keys)
    assert user.follow(content, "pv", time, **keys) == [0.018] * 2
    assert user.load(content, "pv", time, year=2019, **keys) == [0.019] * 2
    assert "no rows in 2020, only in 2018 to 2019" in user.refusal(content, "pv", time, year=2020, **keys)


def test_a_year_holds_the_intervals_that_start_in_it(user):
    stamps = pd.date_range("2022-12-31 23:00", periods=4, freq="h")
    content = lines("time,kw", *(f"{stamp},{value}" for stamp, value in zip(stamps, (1, 2, 3, "x"), strict=True)))
    assert user.load(content, stamps="end", year=2022) == [1, 2]
    assert "export.csv:5" in user.refusal(content, stamps="end", year=2023)
    assert "has no years" in user.refusal("kw\n1\n2", time={"step": "1h"}, year=2023)


@pytest.mark.parametrize(
    ("name", "kw"),
    [
        ("NetConsumptionMWh", 4000),
        ("ConsumptionkWh", 4),
        ("importKwh", 4),
        ("TOTALKWH", 4),
        ("kWhImport", 4),
        ("LoadMW", 1000),
        ("HeatingWh", 0.004),
        ("PeakW", 0.001),
        ("LKW", 1),
        ("ohneMwSt", 1),
    ],
)
def test_a_unit_may_be_joined_to_the_name(user, name, kw):
    assert user.follow(lines(f"time,{name}", "2023-01-16 00:00,1", "2023-01-16 00:15,2")) == [kw, 2 * kw]


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("HourUTC", "14:00"),
        ("timestampUtc", "14:00"),
        ("UTCTime", "14:00"),
        ("TIMEUTC", "14:00"),
        ("StartGMT", "14:00"),
        ("TimeJST", "05:00"),
        ("PeriodEndUTC", "13:00"),
        ("HourDK", "12:00"),
    ],
)
def test_a_clock_may_be_joined_to_the_name(user, name, start):
    user.follow(hours("2023-07-10", 12, 13).replace("time", name), time=BERLIN)
    assert user.start == f"2023-07-10 {start}"
