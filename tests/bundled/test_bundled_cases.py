"""The bundled cases are what they say they are."""

import re

import numpy as np
import pytest

import hyhub
from hyhub.cases import bundled

BATTERY_HOURS = ["battery_fills_by_day", "battery_empties_by_night"]


@pytest.fixture(scope="module")
def paper():
    return hyhub.solve("paper")


def test_paper_is_calibrated_to_tables_2_and_3(paper):
    """This guards the fit of benchmarks/fit_paper.py; it confirms nothing about the paper."""
    published = paper.case.published
    assert paper.sizes.to_dict() == pytest.approx(published.sizes, rel=0.15)
    for carrier, theirs in published.price_falls["rca"].items():
        ours = 1 - paper.unit_costs["paper"][carrier] / paper.case.carriers[carrier].market_price[0]
        assert ours == pytest.approx(theirs, abs=0.01)


def test_the_heat_level_is_the_one_worked_out_by_hand(paper):
    """A year: 245 a kW of pump, 32.67 a kWh of store, 6.5 a kW of exchanger, auxiliary plant included, and labour."""
    yearly = 245 * 17.38 + (400 / 15 + 6) * 252.74 + 6.5 * 350.22 + 1000
    assert paper.subsystem_costs["heat"] == pytest.approx(yearly * 120 / 8760, rel=1e-4)


def test_no_bound_decides_a_size_of_paper(paper):
    assert all(0 < paper.sizes[name] < 0.6 * spec.size.max for name, spec in paper.case.sized().items())
    binding = [rule["name"] for rule in paper.summary["rules"] if rule["binds"]]
    assert binding == ["exchanger_at_peak", *BATTERY_HOURS]


@pytest.mark.parametrize("left_out", [[], BATTERY_HOURS])
def test_the_sizes_of_paper_hang_on_neither_the_gap_the_seed_nor_the_battery_s_hours(paper, left_out):
    tight = hyhub.solve("paper", gap=5e-4, seed=7, overrides=[f"rules.{name}=null" for name in left_out])
    assert tight.sizes.to_dict() == pytest.approx(paper.sizes.to_dict(), rel=2e-3)


def test_every_number_in_paper_says_where_it_is_from():
    text = bundled.path("paper").read_text(encoding="utf-8")
    inputs = text[text.index("\ntime:") : text.index("\npublished:")].splitlines()
    numbers = [line for line in inputs if re.search(r"[:=] \d", line.partition("#")[0])]
    unmarked = [line for line in numbers if not re.search("#.*(published|derived|sourced|assumed|fitted)", line)]
    # The file's heading speaks for the bounds, and the line above for each schedule.
    assert len(numbers) > 50
    assert [line for line in unmarked if not re.match(r" +(size: \{max|schedule:)", line)] == []


def test_the_time_of_use_tariff_keeps_the_flat_one_s_mean():
    flat, varying = (hyhub.load(name).components["grid"].buy_price for name in ("paper", "paper_time_of_use"))
    assert varying.mean() == pytest.approx(flat[0])
    assert np.unique(varying, return_counts=True)[1].tolist() == [40, 40, 40]


def test_part_load_curves_give_the_constant_efficiencies_at_full_load():
    constant, curved = (hyhub.load(name).components["rsoc"].modes for name in ("paper", "paper_part_load"))
    for mode, carrier in (("fuel_cell", "electricity"), ("electrolysis", "hydrogen")):
        assert curved[mode].outputs[carrier].points[1] == constant[mode].outputs[carrier][0]


@pytest.mark.parametrize(("name", "start"), [("paper_year", "2023-07-01 00:00"), ("year", "2025-07-05 00:00")])
def test_a_year_has_8760_hours_and_a_plan_for_a_summer_weekend(name, start):
    assert hyhub.load(name).time.steps == 8760
    result = hyhub.solve(name, overrides={"time.start": start, "time.steps": 72})
    assert result.status == "optimal"
    assert result.sizes["pv"] > 0


def test_year_chooses_seven_sizes_and_prices_the_market():
    case = hyhub.load("year")
    assert [spec.size.fixed for spec in case.sized().values()] == [False] * 7
    assert all(one.market_price is not None and one.market_emissions is not None for one in case.carriers.values())


@pytest.mark.parametrize(
    ("name", "carriers"),
    [
        ("green_hydrogen", {"electricity", "low_pressure_hydrogen", "hydrogen"}),
        ("building", {"electricity"}),
        ("off_grid", {"electricity", "diesel", "hydrogen"}),
    ],
)
def test_an_ordinary_project_needs_no_dummy(name, carriers):
    case = hyhub.load(name)
    assert (case.format, case.time.steps, set(case.carriers)) == (2, 8760, carriers)
    result = hyhub.solve(case, overrides={"time.start": "2025-06-02 00:00", "time.steps": 24})
    assert result.status == "optimal"
    assert "warning" not in [note["severity"] for note in result.summary["note_codes"]]


def test_the_typical_days_are_those_of_the_year():
    days, year = hyhub.load("typical_days"), hyhub.load("year")
    mid_month = year.components["heat_load"].profile[year.time.local.day == 15]
    assert (days.time.hours, days.components["heat_load"].profile.tolist()) == (8760, mid_month.tolist())
