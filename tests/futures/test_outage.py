"""Outages on sites that are small enough to run on paper."""

import signal

import pandas as pd
import pytest
from model.sites import converter, demand, market, near, renewable, site, store

import hyhub
from hyhub.results.display import percent


def lasts(case, hours=6, **options):
    return hyhub.outage(hyhub.solve(case, gap=0), market="grid", hours=hours, **options).hours.tolist()


def reserve(load, size=30, top=None, **others):
    """A rule keeps the battery full, as one would for outages."""
    top = {"rules": {"reserve": "battery.level >= battery.size"}} | (top or {})
    return site(len(load), top=top, load=demand(load), grid=market(1), battery=store(size=size), **others)


def test_the_horizon_wraps_round_and_a_reserve_may_be_used():
    """30 kWh cover 5 + 5 + 10, 5 + 10, 10 + 20, and 20 + 5 + 5."""
    assert lasts(reserve([5, 5, 10, 20])) == [3, 2, 2, 3]


def test_only_the_critical_share_is_served():
    assert lasts(reserve([20, 20]), critical="50 %") == [3, 3]
    assert lasts(reserve([1, 1]), hours=4.5) == [4, 4]


def test_an_outage_starts_from_the_plans_level_before_that_step():
    """The plan charges in the first hour for the second, so only an outage in the second finds anything stored."""
    battery = store(size=10, initial_level=0, cyclic=False)
    assert lasts(site(3, load=demand(10), grid=market([1, 5, 2]), battery=battery)) == [0, 1, 0]


def test_the_sun_refills_the_store():
    """The night takes 20 of 20 kWh, and the day puts back 10."""
    assert lasts(reserve([10, 10, 10], 20, pv=renewable([1, 0, 0], size=20)), hours=12) == [5, 4, 6]


def test_a_price_on_unserved_demand_buys_no_survival():
    assert lasts(reserve([10, 10], top={"carriers": {"electricity": {"unserved_cost": 2}}})) == [3, 3]


@pytest.mark.parametrize(("min_load", "hours"), [(0.1, [6, 6]), (0.5, [1, 0])])
def test_a_generator_that_the_plan_never_ran_helps_only_above_its_minimum_load(min_load, hours):
    generator = converter("diesel", {"electricity": 0.3}, size=20, min_load=min_load)
    case = site(2, load=demand([15, 5]), grid=market(1), fuel=market(9, "diesel"), generator=generator)
    assert lasts(case) == hours


def test_a_curve_burns_what_it_really_does():
    """At a load of 0.2 an hour takes 10 kWh of the 35. Half-time at full load, as the relaxation may, would take 4."""
    generator = converter("diesel", {"electricity": {"curve": {0.2: 0.2, 1: 0.5}}}, size=10)
    tank = store("diesel", size=35, initial_level=1)
    assert lasts(site(1, load=demand(2), grid=market(1), generator=generator, tank=tank)) == [3]


def test_a_rule_on_the_plant_holds_and_one_on_the_lost_market_does_not():
    rules = {"reserve": "battery.level >= 30", "inverter": "battery.discharge <= 8", "least": "grid.buy >= 1"}
    found = hyhub.outage(hyhub.solve(reserve([5, 5, 10], top={"rules": rules})), market="grid", hours=6)
    assert found.hours.tolist() == [2, 1, 0]
    assert found.notes == ["These rules don't hold during an outage: reserve, least."]


def test_a_scenario_is_chosen_by_name_or_by_weight():
    scenarios = {"more": {"weight": 0.1, "set": {"components.load.profile": 30}}, "usual": {"weight": 0.9}}
    case = reserve([10], top={"scenarios": scenarios})
    assert (lasts(case), lasts(case, scenario="more")) == ([3], [1])


def test_the_folder_opens_again(tmp_path):
    hyhub.solve(reserve([5, 5, 10, 20]), out=tmp_path / "plan")
    found = hyhub.outage(tmp_path / "plan", market="grid", hours=3, out=tmp_path / "out")
    assert found.by_duration.to_dict() == {1: 1, 2: 1, 3: 0.5}
    assert found.by_hour_and_month[1].tolist() == [3, 2, 2, 3]
    assert pd.read_csv(tmp_path / "out" / "outage.csv")["hours"].tolist() == [3, 2, 2, 3]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert hyhub.report(tmp_path / "out").read_text(encoding="utf-8") == page
    for rows in ("monday,3", "2025-01-01 00:00:00,3\n,"):
        (tmp_path / "out" / "outage.csv").write_text(f"time,hours\n{rows}\n")
        with pytest.raises(hyhub.InputError, match=r"outage\.csv: is not as hyhub wrote it"):
            hyhub.report(tmp_path / "out")


def test_ctrl_c_keeps_the_starts_that_were_tried():
    def interrupt(progress):
        if "starts" in progress.stage and not seen:
            seen.append(signal.raise_signal(signal.SIGINT))

    seen = []
    found = hyhub.outage(hyhub.solve(reserve([10] * 600)), market="grid", threads=1, progress=interrupt)
    assert found.hours.dropna().unique().tolist() == near([3])
    assert f"Stopped by Ctrl-C: {found.hours.isna().sum()} of 600 starts were not tried." in found.notes


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"market": "gird"}, "Did you mean 'grid'"),
        ({"hours": 0.5}, "at least one step"),
        ({"hours": 1e9}, "past the limit"),
        ({"critical": 50}, "such as 0.5 or '50 %'"),
        ({"scenario": "dark"}, "no scenario 'dark'"),
    ],
)
def test_bad_settings_are_refused(options, said):
    with pytest.raises(hyhub.InputError, match=said):
        hyhub.outage(hyhub.solve(reserve([10])), **{"market": "grid"} | options)


@pytest.mark.parametrize(("share", "shown"), [(8759 / 8760, "99.99 %"), (0.996, "99.6 %"), (1, "100 %")])
def test_a_year_with_one_failed_start_is_not_rounded_up_to_all(share, shown):
    assert percent(share) == shown
