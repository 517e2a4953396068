"""Horizons, zones, gaps, resampling, typical years, and series from Python."""

import numpy as np
import pandas as pd
import pytest

from hyhub.errors import InputError

BERLIN = {"timezone": "Europe/Berlin"}
PEAK_HOURS = {"schedule": [{"hours": "8-22", "value": 3}, {"value": 1}]}


def table(values, start="2023-01-02", step="1h", zone=None):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=step, tz=zone), name="kw").to_csv()


def rows(day, *cells):
    return "time,kw\n" + "\n".join(f"{day} {cell}" for cell in cells)


def test_the_horizon_is_the_finest_step_over_what_all_files_cover(site):
    """The hourly file starts later and the half-hourly one ends sooner; the hourly value is held."""
    coarse = {"file": site.write(table([10, 20], "2023-01-02 01:00"), "coarse.csv")}
    fine = {"file": site.write(table([1, 2, 3, 4, 5], step="30min"), "fine.csv")}
    assert site.read_all([coarse, fine]) == [[10, 10, 20], [3, 4, 5]]
    assert site.readings[1].notes == ("The case uses 3 of its 5 rows.",)


def test_files_of_different_years_are_refused_by_name(site):
    files = [{"file": site.write(table([1, 2], f"{year}-01-02"), f"{year}.csv")} for year in (2022, 2023)]
    with pytest.raises(InputError, match=r"2022.csv ends at .* after 2023.csv starts"):
        site.read_all(files)


@pytest.mark.parametrize(
    ("raw", "time", "says"),
    [
        ([1, 2], {}, "how long a step is"),
        (5, {"step": "1h"}, "how many steps"),
        (PEAK_HOURS, {"step": "1h", "steps": 2}, "needs to know the date"),
        (5, {"start": "2023-01-02", "step": "1h", "steps": 2_000_000_000}, "limit"),
        (5, {"start": "2023-03-26 02:30", "step": "1h", "steps": 1} | BERLIN, "does not exist"),
        (5, {"start": "2023-10-29 02:30", "step": "1h", "steps": 1} | BERLIN, r"Write 2023-10-29 02:30\+02:00 or"),
    ],
)
def test_a_horizon_that_nothing_settles_is_asked_for(site, raw, time, says):
    with pytest.raises(InputError, match=says):
        site.read(raw, **time)


def test_the_limit_on_steps_holds_for_an_inferred_horizon_too(site):
    assert "864,000 steps" in site.refusal(table([1] * 10, step="1D"), {"step": "1s"})


def test_a_step_out_of_phase_takes_a_time_weighted_mean(site):
    """From 00:15, an hour is three quarters of the first row and a quarter of the second."""
    assert site.column(table([4, 8]), {"start": "2023-01-02 00:15", "steps": 1}) == [5]


def test_energy_per_row_is_divided_by_the_file_s_interval_not_the_case_s(site):
    assert site.column(table([1, 2, 3, 4], step="15min"), {"step": "1h"}, unit="kWh") == [10]
    assert site.column(table([6, 12], step="2h"), {"step": "1h"}, unit="MWh") == [3000, 3000, 6000, 6000]


def test_a_day_s_energy_is_spread_over_the_23_hours_that_it_has(site):
    assert site.column(table([24, 46], "2023-03-25", "1D"), BERLIN | {"step": "1h"}, unit="kWh") == [1] * 24 + [2] * 23


def test_a_month_s_energy_is_spread_over_its_own_days(site):
    """February 2024 has 29 days, or 696 hours."""
    assert site.column("month,kw\n2024-01,744\n2024-02,1392", {"step": "1D"}, unit="kWh") == [1] * 31 + [2] * 29


def test_stamps_at_the_end_move_back_by_one_interval(site):
    day = "date,hour,kw\n" + "\n".join(f"2023-01-02,{hour},{hour}" for hour in range(1, 25))
    assert "each day runs up to 24:00" in site.refusal(day)
    assert site.column(day, stamps="end") == list(range(1, 25))
    assert site.horizon.start == pd.Timestamp("2023-01-02")


def test_times_without_dates_count_from_the_case_s_first_midnight(site):
    assert site.column("time,kw\n22:00,1\n23:00,2\n00:00,3", {"start": "2023-05-01 23:00", "steps": 2}) == [2, 3]


def test_a_gap_is_named_by_line_and_time(site):
    message = site.refusal(rows("2023-01-02", "10:00,1", "11:00,", "12:00,3", "13:00,4", "16:00,5"))
    assert "meter.csv:3: 'kw' has no value at 2023-01-02 11:00" in message
    assert "meter.csv:6: there is no row from 2023-01-02 14:00 up to 2023-01-02 16:00 (2 rows)" in message


@pytest.mark.parametrize(("fill", "middle"), [("interpolate", [2, 3, 4]), ("previous", [1, 1, 1]), ("zero", [0, 0, 0])])
def test_empty_marked_and_absent_rows_are_filled_on_request_and_counted(site, fill, middle):
    content = rows("2023-01-02", "00:00,1", "01:00,n/a", "02:00,-999", "04:00,5")
    assert site.column(content, fill=fill, missing=-999) == [1, *middle, 5]
    assert site.readings[0].filled == 3


def test_filling_invents_nothing_beyond_the_data(site):
    assert "no value beside it" in site.refusal(table([None, 1, 2]), fill="interpolate")
    assert "runs from 2023-01-02 00:00 up to 2023-01-02 02:00" in site.refusal(table([1, 2]), {"steps": 3}, fill="zero")


def test_flaws_outside_the_horizon_do_no_harm(site):
    content = rows("2023-01-02", "00:00,1", "01:00,2", "02:00,", "03:00,oops", "04:00,5", "04:00,6")
    assert site.column(content, {"steps": 2}) == [1, 2]


@pytest.mark.parametrize(
    ("content", "time", "says"),
    [
        (
            rows("2023-10-29", "01:00,1", "02:00,2", "02:00,3"),
            {},
            ":4: the stamp 2023-10-29 02:00 comes twice, here and on line 3",
        ),
        (rows("2023-03-26", "00:00,1", "01:00,2", "03:00,3"), {}, "If the clocks went forward then, set time.timezone"),
        (rows("2023-03-26", "01:00,1", "02:00,2", "03:00,3"), BERLIN, "give it timezone: UTC+01:00"),
        (rows("2023-10-29", "01:00,1", "02:00,2", "03:00,3"), BERLIN, "no row at 2023-10-29 02:00+01:00"),
        (rows("2023-10-29", "01:00,1", "02:00,2", "03:00,3", "02:00,4", "00:00,5"), BERLIN, "which came first"),
        (rows("2023-01-02", "00:00,1", "01:00,2", "02:00,3", "02:20,4"), {}, ":5: the rows are 1h apart"),
        (table([1, 2, 3], step="1min") + "2123-01-02 00:03:00,4", {}, ":5: 2123-01-02 00:03 is far from the other"),
    ],
)
def test_stamps_that_do_not_add_up_are_explained(site, content, time, says):
    assert says in site.refusal(content, time)


def test_an_empty_row_for_the_hour_that_never_was_is_passed_over(site):
    assert site.column(rows("2023-03-26", "01:00,1", "02:00,", "03:00,3"), BERLIN) == [1, 3]


def test_a_file_on_standard_time_is_an_hour_behind_in_summer(site):
    time = BERLIN | {"start": "2023-07-01 01:00", "steps": 1}
    assert site.column(table([1, 2], "2023-07-01"), time, timezone="+01:00") == [1]


@pytest.mark.parametrize(("header", "hour"), [("MTU (CET/CEST)", 11), ("Time (UTC+3)", 10), ("utc_timestamp", 13)])
def test_a_zone_in_the_header_is_the_file_s_clock(site, header, hour):
    """London is on UTC+1 in July."""
    site.column(f"{header},kw\n2023-07-01 12:00,1\n2023-07-01 13:00,2", {"timezone": "Europe/London"})
    assert site.horizon.start.hour == hour


@pytest.mark.parametrize("zones", [("", ""), (" CET", " CEST")])
def test_the_step_is_elapsed_time_even_if_the_only_two_rows_span_a_clock_change(site, zones):
    assert site.column(rows("2023-03-26", f"01:00{zones[0]},1", f"03:00{zones[1]},2"), BERLIN) == [1, 2]


def test_offsets_alone_give_a_schedule_its_local_time(site):
    """After the spring change, 08:00 is the seventh hour from midnight."""
    meter = {"file": site.write(table([0] * 9, "2023-03-26", zone="Europe/Paris"))}
    assert site.read_all([meter, PEAK_HOURS])[1] == [1] * 7 + [3] * 2


@pytest.mark.parametrize(
    "content",
    ["time,kw\n2023-07-01T05:00Z,0\n2023-07-01T06:00Z,0", "Time (UTC),kw\n2023-07-01 05:00,0\n2023-07-01 06:00,0"],
)
def test_utc_says_nothing_of_local_time_so_a_schedule_asks_for_the_zone(site, content):
    """06:00 UTC is 08:00 in Berlin in July."""
    meter = {"file": site.write(content)}
    with pytest.raises(InputError, match=r"meter.csv is in UTC and a schedule is in local time"):
        site.read_all([meter, PEAK_HOURS])
    assert site.read_all([meter, PEAK_HOURS], **BERLIN)[1] == [1, 3]


@pytest.mark.parametrize(("one", "other"), [("UTC", None), ("Europe/Berlin", "America/Denver")])
def test_files_on_different_clocks_ask_for_the_zone(site, one, other):
    files = [{"file": site.write(table([1] * 24, zone=zone), f"{n}.csv")} for n, zone in enumerate((one, other))]
    with pytest.raises(InputError, match="Set the site's time zone"):
        site.read_all(files)


def test_a_typical_year_repeats_28_february_in_a_leap_year_and_wraps_at_new_year(site):
    days = table(range(1, 366), "2019-01-01", "1D")
    assert site.column(days, {"start": "2024-02-28", "steps": 3}, typical_year=True) == [59, 59, 60]
    assert site.column(days, {"start": "2030-12-31", "steps": 2}, typical_year=True) == [365, 1]


def test_a_typical_leap_year_loses_its_29_february(site):
    days = table(range(1, 367), "2020-01-01", "1D")
    assert site.column(days, {"start": "2023-02-28", "steps": 2}, typical_year=True) == [59, 61]


def test_a_typical_year_may_mix_years(site):
    content = "time,kw\n1998-01-31 22:00,1\n1998-01-31 23:00,2\n1985-02-01 00:00,3"
    assert site.column(content, {"start": "2025-01-31 22:00", "steps": 3}, typical_year=True) == [1, 2, 3]


def test_a_typical_year_without_stamps_is_in_standard_time(site):
    """Each row holds its hour of the day. 13:00 in a Berlin summer is 12:00 standard time."""
    hours = "kw\n" + "\n".join(str(hour % 24) for hour in range(8760))
    assert site.column(hours, BERLIN | {"start": "2025-07-01 13:00", "step": "1h", "steps": 1}, typical_year=True) == [
        12
    ]


def test_a_typical_year_in_utc_needs_the_case_s_zone(site):
    content, time = table([1, 2], "2019-01-02", zone="UTC"), {"start": "2025-01-02 02:00", "steps": 1}
    assert "Set time.timezone" in site.refusal(content, time, typical_year=True)
    assert site.column(content, time | BERLIN, typical_year=True) == [2]


@pytest.mark.parametrize(
    "raw",
    [[1000, 2000], ["1 MW", "2e3"], np.array([1000, 2000]), pd.Series([1000, 2000], [7, 3], dtype="Int64")],
    ids=["list", "units", "array", "series"],
)
def test_values_without_times_are_taken_in_order(site, raw):
    assert site.read(raw, step="1h") == [1000, 2000]


def test_a_series_with_times_is_aligned_by_them(site):
    raw = pd.Series([4.0, 3, 2, 1], pd.date_range("2023-07-01", periods=4, freq="30min", tz="UTC", unit="s")[::-1])
    assert site.read(raw, start="2023-07-01 03:00", step="1h", **BERLIN) == [3.5]


def test_a_series_gives_the_case_its_horizon_and_zone(site):
    index = pd.date_range("2023-10-29", periods=25, freq="h", tz="Europe/Paris")
    assert site.read(pd.Series(range(25), index)) == list(range(25))
    assert (str(site.horizon.start.tz), site.horizon.local[-1].hour) == ("Europe/Paris", 23)


@pytest.mark.parametrize(
    ("raw", "says"),
    [
        ([1, 2, 3], "has 3 values, but the case has 2 steps"),
        ([1, None], "value 2: an empty value"),
        ([1, True], "value 2: 'True' is not a number"),
        ([1, "1,5"], "value 2: '1,5' is not a number"),
        (float("nan"), "finite"),
        (np.array([1, np.inf]), "value 2, for 2023-01-02 01:00"),
        (np.ma.masked_equal([1, -9], -9), "value 2"),
        (np.ones((2, 1)), "one dimension"),
        (np.array(["1", "2"]), "must hold numbers"),
        (pd.Series([1, None], pd.date_range("2023-01-02", periods=2, freq="h")), "no value at 2023-01-02 01:00"),
        (pd.Series([1, 2], ["2023-01-02 01:00", "2023-01-02 00:00"]), "pandas.to_datetime"),
        ({"fiel": "meter.csv"}, "Did you mean 'file'"),
    ],
)
def test_values_that_are_not_one_number_a_step_are_refused(site, raw, says):
    with pytest.raises(InputError, match=says):
        site.read(raw, start="2023-01-02", step="1h", steps=2)
