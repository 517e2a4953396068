"""One row a day, numbered periods, repeated titles, several series in one file, and Parquet."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from hyhub.readers import limits

LONDON = {"timezone": "Europe/London"}


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def line(*cells):
    return ",".join(map(str, cells)) + "\n"


def zigzag(count):
    return [number % 7 + 1 for number in range(count)]


@pytest.mark.parametrize("minutes", [60, 30, 15])
@pytest.mark.parametrize(
    "label",
    [
        lambda n, step: clock(n * step),
        lambda n, step: clock((n + 1) * step),
        lambda n, step: clock((n + 1) * step % 1440),
        lambda n, step: f"{clock(n * step)} - {clock((n + 1) * step)}",
        lambda n, step: f"{pd.Timestamp(0) + pd.Timedelta(minutes=n * step):%I:%M %p}",
        lambda n, step: clock((n + 1) * step).replace(":", ""),
        lambda n, step: n + 1,
        lambda n, step: f"hh_{n}",
    ],
)
def test_a_row_a_day_is_read_from_midnight_however_its_columns_are_named(user, minutes, label):
    count = 1440 // minutes
    values = zigzag(2 * count)
    content = line("Meter", "Date", *(label(n, minutes) for n in range(count)), "Total")
    content += line(7, "17/01/2023", *values[count:], 99) + line(7, "16/01/2023", *values[:count], 99)
    assert user.load(content) == values
    assert (user.start, user.reading.step) == ("2023-01-16 00:00", pd.Timedelta(minutes=minutes))


def test_a_row_a_day_has_its_unit_asked_and_its_other_columns_by_the_day(user):
    content = line("Date", "Unit", *map(clock, range(0, 1440, 30)), "Peak")
    content += line("2023-01-16", "kWh", *[1] * 48, 5) + line("2023-01-17", "kWh", *[2] * 48, 6)
    assert user.follow(content, time={"step": "24h"}) == [2, 4]
    assert user.load(content, column="Peak", unit="kW") == [5, 6]
    assert "Leave `column` out" in user.refusal(content, column="00:30")


def test_a_row_a_day_needs_no_header(user):
    assert user.load(line("2023-01-16", *zigzag(24))) == zigzag(24)


@pytest.mark.parametrize(("first", "count"), [("2023-03-25", 46), ("2023-10-28", 50)])
@pytest.mark.parametrize("shape", ["long", "wide"])
def test_periods_count_elapsed_time_on_the_day_that_the_clocks_change(user, first, count, shape):
    days = dict(zip(pd.date_range(first, periods=3).date, map(zigzag, (48, count, 48)), strict=True))
    if shape == "long":
        rows = [line(day, n, value) for day, values in days.items() for n, value in enumerate(values, 1)]
        content = line("Date", "Period", "kw") + "".join(rows)
    else:
        content = line("Date", *range(1, 51)) + "".join(line(day, *values) for day, values in days.items())
    assert user.load(content, time=LONDON) == [value for values in days.values() for value in values]
    assert "time.timezone" in user.refusal(content)


def test_hours_may_run_to_25(user):
    content = "Fecha,Hora,kw\n" + "".join(line("29/10/2023", n, value) for n, value in enumerate(zigzag(25), 1))
    assert user.load(content, time={"timezone": "Europe/Madrid"}) == zigzag(25)


@pytest.mark.parametrize("skipped", [2, 3, 24])
def test_hour_ending_on_the_short_day_may_skip_either_hour_or_stop_at_23(user, skipped):
    hours = [hour for hour in range(1, 25) if hour != skipped]
    content = "Date,HE,kw\n" + "".join(line("2023-03-12", *row) for row in zip(hours, zigzag(23), strict=True))
    assert user.load(content, time={"timezone": "America/Chicago"}, stamps="end") == zigzag(23)


def test_part_of_a_day_does_not_tell_how_long_a_period_is(user):
    content = "Date,Period,kw\n2023-01-16,3,5\n2023-01-16,4,6\n"
    assert "such as step: 30min" in user.refusal(content)
    assert user.load(content, step="15min") == [5, 6]
    assert user.start == "2023-01-16 00:30"


@pytest.mark.parametrize("stamp", ["{day} {hour}:00", "{hour}:00"])
def test_titles_and_headers_may_come_again_before_each_day(user, stamp):
    def block(day, value):
        rows = "".join(line(stamp.format(day=day, hour=hour), value) for hour in range(24))
        return f"Load report\nDay,{day}\n\ntime,kw\n{rows}\n"

    assert user.load(block("2023-01-17", 2) + block("2023-01-16", 1), time={"step": "24h"}) == [1, 2]
    assert user.start == "2023-01-16 00:00"


SITES = [("A", "in", 1), ("A", "out", 2), ("B", "in", 3), ("B", "out", 4)]
REGISTERS = "time,Meter,Register,kw\n" + "".join(
    line(f"2023-01-16 0{hour}:00", "007", f"{way} {'night' if hour < 2 else 'day'}", value)
    for hour in range(4)
    for way, value in (("Offtake", hour + 1), ("Injection", 0))
)


def test_the_advice_picks_all_the_rows_of_one_series(user):
    assert user.follow(REGISTERS, column="kw") == [1, 2, 3, 4]
    assert user.answers == {"where": {"Register": ["Offtake night", "Offtake day"]}}


def test_further_advice_keeps_what_was_picked_before(user):
    rows = (line(f"2023-01-16 0{hour}:00", site, way, value) for hour in (0, 1) for site, way, value in SITES)
    assert user.follow("time,site,way,kw\n" + "".join(rows)) == [1, 1]
    assert user.answers == {"where": {"site": "A", "way": "in"}}


def test_where_takes_any_case_a_number_and_several_columns(user):
    assert user.load(REGISTERS, where={"meter": 7, 3: "OFFTAKE DAY"}) == [3, 4]


@pytest.mark.parametrize(
    ("where", "says"),
    [({"Register": "Oftake day"}, "Did you mean 'Offtake day'?"), ({"Registr": "x"}, "Did you mean 'Register'?")],
)
def test_a_where_that_finds_nothing_says_what_there_is(user, where, says):
    assert says in user.refusal(REGISTERS, column="kw", where=where)


def test_a_flag_on_the_repeated_hour_is_no_second_series(user):
    rows = (("01:00", "N"), ("02:00", "N"), ("02:00", "Y"), ("03:00", "N"))
    content = "time,flag,kw\n" + "".join(line(f"2023-10-29 {time}", flag, 1) for time, flag in rows)
    assert "set time.timezone" in user.refusal(content)


def parquet(frame):
    stream = io.BytesIO()
    frame.to_parquet(stream)
    return stream.getvalue()


def test_parquet_keeps_its_index_zone_numbers_and_gaps(user):
    index = pd.date_range("2023-10-29", periods=4, freq="h", tz="Europe/London").repeat(2)
    frame = pd.DataFrame({"site": ["a", "b"] * 4, "kw": [1.234, 0, np.nan, 0, 3, 0, 4, 0], "tags": [[1]] * 8}, index)
    assert user.follow(parquet(frame), fill="previous") == [1.234, 1.234, 3, 4]
    assert user.case.time.start == index[0]


def test_parquet_is_held_to_the_limits_before_it_is_unpacked(user):
    assert "too many rows" in user.refusal(parquet(pd.DataFrame({"kw": np.zeros(limits.MAX_ROWS + 1)})))


def test_parquet_that_is_damaged_or_lacks_its_library_is_named(user, monkeypatch):
    content = parquet(pd.DataFrame({"kw": [1.0]}))
    assert "damaged" in user.refusal(content[:-20])
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "pip install pyarrow" in user.refusal(content)


def test_the_limit_on_rows_counts_the_intervals_of_a_row_a_day(user, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 40)
    assert "too many rows" in user.refusal(line("2023-01-16", *[1] * 48))


@pytest.mark.parametrize(("count", "minutes"), [(24, 30), (48, 30), (96, 15)])
def test_settlement_periods_are_half_hours_unless_a_day_has_more(site, count, minutes):
    rows = "".join(line("2023-01-16", number, 5) for number in range(1, count + 1))
    assert site.column(line("Date", "Settlement Period", "kw") + rows) == [5] * count
    assert site.horizon.step == pd.Timedelta(minutes=minutes)
