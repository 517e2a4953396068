"""Schedules: tariffs and set points by local time."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hyhub.errors import InputError


def when(**conditions):
    return {"schedule": [conditions | {"value": 1}, {"value": 0}]}


@pytest.mark.parametrize(
    ("conditions", "hours"),
    [
        ({"hours": "8-22"}, 366 * 14),
        ({"hours": "22-6"}, 366 * 8),
        ({"hours": ["7:30-9", "17-24"]}, 366 * 8.5),
        ({"hours": 12}, 366),
        ({"days": "mon-fri"}, 262 * 24),
        ({"days": "Saturday-Mon"}, 157 * 24),
        ({"months": "11-3"}, 152 * 24),
        ({"months": ["feb", 4]}, 59 * 24),
        ({"dates": ["12-25", "2024-04-01", "2023-04-10"]}, 48),
        ({"hours": "8-10", "days": "thu", "months": 2}, 10),
    ],
)
def test_an_entry_holds_for_its_hours_of_2024(site, conditions, hours):
    """2024 is a leap year that starts on a Monday: 53 Mondays and Tuesdays, and five Thursdays in February."""
    assert sum(site.read(when(**conditions), start="2024-01-01", step="1h", steps=8784)) == hours


def test_the_first_match_wins_and_a_long_step_takes_the_weighted_mean(site):
    """Of the first 12 hours, 8 cost 1, 2 cost 10 and 2 cost 4."""
    form = {"schedule": [{"hours": "8-10", "value": 10}, {"hours": "8-24", "value": 4}, {"value": 1}]}
    assert site.read(form, start="2023-01-02", step="12h", steps=2) == pytest.approx([3, 4])


@pytest.mark.parametrize(("day", "hours"), [("2023-03-26", 0), ("2023-10-29", 1)])
def test_a_half_hour_at_the_clock_change_comes_twice_or_never(site, day, hours):
    assert sum(site.read(when(hours="2:30-3"), start=day, step="1h", steps=6, timezone="Europe/Berlin")) == hours


def test_a_value_s_own_unit_goes_before_the_schedule_s(site):
    form = {"schedule": [{"hours": "0-1", "value": "5 kW"}, {"value": 2}], "unit": "MW"}
    assert site.read(form, start="2023-01-02", step="1h", steps=2) == [5, 2000]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.lists(st.integers(0, 1439), min_size=2, max_size=2, unique=True),
    st.sampled_from([7, 15, 60, 200, 1440]),
    st.sampled_from(["Europe/London", "Asia/Kathmandu", "America/Santiago"]),
    st.sampled_from(["2023-03-25", "2023-04-01", "2023-10-28"]),
)
def test_a_schedule_agrees_with_counting_minutes(reused_site, ends, minutes, zone, day):
    steps = 2880 // minutes
    local = pd.date_range(day, periods=steps * minutes, freq="min", tz=zone)
    inside = (local.hour * 60 + local.minute - ends[0]) % 1440 < (ends[1] - ends[0]) % 1440
    expected = np.reshape(inside & (local.day_of_week == 6), (steps, minutes)).mean(axis=1)
    form = when(hours="-".join(f"{end // 60}:{end % 60:02}" for end in ends), days="sun")
    assert reused_site.read(form, start=day, step=f"{minutes}min", steps=steps, timezone=zone) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("form", "says"),
    [
        (when(hours="8-25"), "schedule.0.hours: '8-25' is not a range"),
        (when(hours="8-8"), "schedule.0.hours: '8-8' is not a range"),
        (when(hours=[8, 22]), "Write 8-22"),
        (when(days="1-5"), "schedule.0.days: '1' is not a day"),
        (when(months=13), "schedule.0.months: '13' is not a month"),
        (when(dates="25-12"), "schedule.0.dates: '25-12' is not a date"),
        (when(hour="8-22"), "schedule.0.hour: unknown key 'hour'. Did you mean 'hours'"),
        (when(), "schedule.0: matches at all times"),
        ({"schedule": [{"hours": "0-1", "value": 1}]}, "no entry matches Monday 2023-01-02 01:00"),
        ({"schedule": [{"hours": "0-24"}]}, "schedule.0.value: is required"),
        ({"schedule": [{"value": "3 kg"}]}, "schedule.0.value: the unit 'kg' does not fit"),
        ({"schedule": [3]}, "schedule.0: must be a mapping"),
        ({"schedule": []}, "schedule: can't be"),
    ],
)
def test_a_wrong_entry_is_named(site, form, says):
    with pytest.raises(InputError, match=says):
        site.read(form, start="2023-01-02", step="1h", steps=2)
