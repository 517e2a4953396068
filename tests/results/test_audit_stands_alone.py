"""The audit has its own calendar and reads rules for itself, so a fault in the model's can't vouch for itself."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from model.sites import demand, market, site

import hyhub
from hyhub.auditing.clock import Clock
from hyhub.auditing.formulas import Value, evaluate
from hyhub.cases.rules import language
from hyhub.horizon import Horizon
from hyhub.models.rules import amounts, constraints


def two_markets(rule=None, **cheap):
    """The 26 hours touch two days."""
    case = site(26, load=demand(10), cheap=market(1, **cheap), spare=market(5))
    return case | {"rules": {"cap": rule} if rule else {}}


def an_hour_off(when, time):
    return np.roll(language.matching_steps(when, time), 1)


def sides_swapped(text):
    return [replace(one, left=one.right, right=one.left) for one in language.read_require(text)]


def periods_changed(change, periods=Horizon.periods):
    return lambda time, per, **options: change(periods(time, per, **options))


def split_in_two(periods):
    halves = (
        (one, n, {key: getattr(one, key)[n::2] for key in ("steps", "places", "counts")})
        for one in periods
        for n in (0, 1)
    )
    return [replace(one, label=f"{one.label}/{n}", **half) for one, n, half in halves]


NIGHTS = two_markets({"require": "cheap.buy <= 2", "when": "hour < 6"})
FAULTS = {
    "when": (NIGHTS, amounts, "matching_steps", an_hour_off),
    "wall clock": (NIGHTS, Horizon, "local", property(lambda time: time.stamps + pd.Timedelta(hours=1))),
    "require": (two_markets("cheap.buy <= 2"), constraints, "read_require", sides_swapped),
    "periods": (
        two_markets({"require": "total(cheap.buy) <= 5", "per": "day"}),
        *(Horizon, "periods", periods_changed(split_in_two)),
    ),
    "shares": (
        two_markets(demand_charge={"price": 3}),
        *(Horizon, "periods", periods_changed(lambda periods: [replace(one, share=1.0) for one in periods])),
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_caught(name, monkeypatch):
    case, *fault = FAULTS[name]
    assert hyhub.solve(case).audit.passed
    monkeypatch.setattr(*fault)
    with pytest.raises(hyhub.HyhubError, match="failed the audit"):
        hyhub.solve(case)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/Havana", "Australia/Lord_Howe", "Asia/Kathmandu"])
@pytest.mark.parametrize("step", ["45min", "7h"])
def test_the_two_calendars_agree(zone, step):
    """Havana skips and repeats its midnight, Lord Howe moves by half an hour, and 2024 is a leap year."""
    time = Horizon(pd.Timestamp("2023-12-30 05:00", tz=zone), pd.Timedelta(step), 12_000)
    clock = Clock(time)
    for name, values in clock.calendar().items():
        assert np.array_equal(values, getattr(time.local, name.replace("weekday", "day_of_week")))
    for per in ("day", "week", "month", "year", "calendar_year"):
        (period_of, shares), periods = clock.periods(per), time.periods(per)
        assert shares.tolist() == pytest.approx([period.share for period in periods])
        assert all(np.all(period_of[period.steps] == n) for n, period in enumerate(periods))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("10 - 3 - 2 + 8 / 4 / 2", 6),
        ("-2 ** 2 + 2 ** -1 * 4", -2),
        ("1_000.5e-1 × (.5 − -1.5)", 200.1),
        ("`a - b`.size * 2 + import.buy", 8),
        ("not 1 < 2 and 1 = 2 or 3 ≥ 3 != 2", 1),
        ("1 < 3 < 2", 0),
        ("+".join(["1"] * 999), 999),
    ],
    ids=range(7),
)
def test_the_audits_reading_of_a_formula(text, value):
    names = {"a - b.size": 3.0, "import.buy": 2.0}
    assert float(evaluate(text, lambda name, _: Value(np.array(names[name])), {}).values) == pytest.approx(value)
