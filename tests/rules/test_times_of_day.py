"""Times within an hour in `when`."""

import operator

import numpy as np
import pandas as pd
import pytest
from model.sites import demand, flow, market, near, site

import hyhub
from hyhub.auditing.clock import Clock
from hyhub.cases.rules.language import matching_steps
from hyhub.horizon import Horizon

SIGNS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne, ">=": operator.ge, ">": operator.gt}


def charged(when, step="30min", start="2023-01-02 08:00"):
    grid = market(0, demand_charge=[{"price": 12, "per": "day", "when": when}])
    return site(4, step, start, load=demand([90, 50, 20, 70]), grid=grid)


@pytest.mark.parametrize(
    ("when", "peak"),
    [("8.5 <= hour < 9.5", 50), ("8:30 <= hour < 9:30", 50), ("hour == 9:00", 20), ("hour == 9", 70), ("hour > 8", 70)],
)
def test_a_demand_charge_may_open_at_half_past(when, peak):
    """Two hours are a twelfth of the day, so a kW costs 1. A whole number stands for all of its hour."""
    assert hyhub.solve(charged(when)).total_cost == near(peak)


def test_a_rule_may_end_at_a_quarter_past():
    top = {"rules": {"quiet": {"require": "cheap.buy <= 0", "when": "not hour >= 0:15"}}}
    result = hyhub.solve(site(3, "15min", top=top, load=demand(4), cheap=market(1), grid=market(2)))
    assert flow(result, "cheap.buy") == near([0, 4, 4])


def test_a_time_inside_a_step_is_refused():
    """8.30 is 8:18, not half past."""
    with pytest.raises(hyhub.InputError, match=r"demand_charge\.0\.when: the time 8:18 .* starts at 2023-01-02 08:00"):
        hyhub.load(charged("hour >= 8.30"))
    top = {"rules": {"quiet": {"require": "grid.buy <= 9", "when": "hour < 0.5"}}}
    with pytest.raises(hyhub.InputError, match=r"rules\.quiet: the time 0:30 .* falls inside"):
        hyhub.check(site(2, top=top, load=demand(4), grid=market(2)))


def test_a_faulty_when_is_reported_beside_a_faulty_step():
    with pytest.raises(hyhub.InputError) as error:
        hyhub.load(charged("hour < 8:75", step="often"))
    assert "time.step" in str(error.value) and "found ':'" in str(error.value)


def test_hourly_steps_from_half_past_take_half_hours():
    """Four hours make a kW cost 2, and the steps from 9:30 on peak at 70."""
    assert hyhub.solve(charged("hour >= 9.5", "1h", "2023-01-02 08:30")).total_cost == near(140)


@pytest.mark.parametrize("seed", range(10))
def test_the_model_and_the_audit_choose_the_steps_that_the_clock_does(seed):
    """Over the night in which the clocks go back. Whole numbers go by the step's hour, and other times by its start."""
    rng = np.random.default_rng(seed)
    minutes = int(rng.choice([5, 15, 20, 30]))
    start, step = pd.Timestamp("2023-10-28 12:00", tz="Europe/Berlin"), pd.Timedelta(minutes=minutes)
    stamps = [start + n * step for n in range(300)]
    for sign, holds in SIGNS.items():
        hour, minute = int(rng.integers(24)), int(rng.choice(range(minutes, 60, minutes)))
        by_start = [holds((stamp.hour, stamp.minute), (hour, minute)) for stamp in stamps]
        for when, expected in (
            (f"hour {sign} {hour}", [holds(stamp.hour, hour) for stamp in stamps]),
            (f"{hour}.0 {sign} hour", [holds(hour, stamp.hour) for stamp in stamps]),
            (f"hour {sign} {hour}:{minute:02}", by_start),
            (f"hour {sign} {hour + minute / 60:.4f}", by_start),
        ):
            assert matching_steps(when, Horizon(start, step, 300)).tolist() == expected, when
            assert Clock(Horizon(start, step, 300)).chosen(when).tolist() == expected, when
