"""The answers that the pages state for their short cases are true."""

import pytest
from pages import blocks, text

import hyhub


@pytest.fixture
def solve(tmp_path):
    def solve_case_of(page, **options):
        (tmp_path / "site.yaml").write_text(blocks(page, "yaml")[0], encoding="utf-8")
        return hyhub.solve(tmp_path / "site.yaml", gap=0, **options)

    return solve_case_of


def test_the_depot_of_the_readme(solve):
    """A day's 240 kg take 13,200 kWh, made in the 12 cheap hours. The tank holds the other 12 hours' 120 kg."""
    depot = solve("README.md")
    kg = depot.sizes["tank"] / depot.case.carriers["hydrogen"].kwh_per_kg
    lcoh = depot.summary["unit_costs_per_kg"]["closed"]["hydrogen"]
    npv = depot.summary["business_case"]["npv"]
    stated = f"{depot.sizes['electrolyser']:,.0f} kW", f"{kg:.0f} kg", f"{lcoh:.2f} EUR/kg", f"{npv / 1e6:.2f} million"
    assert [words for words in stated if f"**{words}" not in text("README.md")] == []


def test_risk_doubles_the_pv(solve):
    assert solve("docs/guides/scenarios.md").sizes["pv"] == pytest.approx(10)
    assert solve("docs/guides/scenarios.md", overrides={"risk": {"tail": 0.4, "weight": 0.5}}).sizes[
        "pv"
    ] == pytest.approx(20)


def test_tomorrow_stays_below_the_peak_that_is_billed(solve):
    """1,710 kWh of load, and 10 kWh lost on the 90 that the battery gives, at 0.20 EUR."""
    day = solve("docs/guides/rolling.md")
    assert f"costs {day.total_cost:.2f} EUR" in text("docs/guides/rolling.md")
    assert day.dispatch["grid.buy"].max() <= 120 + 1e-6


def test_the_battery_is_sized_for_the_outage(solve):
    """Four hours of 40 kW, at an efficiency of 0.8, take 200 kWh."""
    day = solve("docs/guides/outage.md")
    assert f"{day.total_cost:.2f} EUR, with a battery of {day.sizes['battery']:.0f} kWh" in text(
        "docs/guides/outage.md"
    )


def test_a_sequence_lets_the_tank_span_the_seasons(solve):
    page, order = "docs/tutorials/typical-days.md", "[winter: 59, between: 92, summer: 92, between: 91, winter: 31]"
    for plan in (solve(page), solve(page, overrides=[f"time.sequence={order}"])):
        assert f"**{plan.total_cost:,.0f} EUR**" in text(page)
        assert f"**{plan.sizes['tank'] / plan.case.carriers['hydrogen'].kwh_per_kg:,.0f} kg**" in text(page)


def test_the_depot_digs_once_with_foresight(solve):
    page = "docs/tutorials/stages.md"
    stages = solve(page).summary["stages"].values()
    assert [round(own["added"]["grid"]) for own in stages] == [3300, 0, 0]
    assert " | ".join(f"{own['investment']:,.0f}" for own in stages) in text(page)
    assert " | ".join(f"{own['unit_costs_per_kg']['closed']['hydrogen']:.2f}" for own in stages) in text(page)
    assert f"**{solve(page, myopic=True).summary['myopic']['value_of_foresight']:.2f} EUR**" in text(page)


def test_the_farm_and_the_dairy_split_their_saving(solve):
    page = "docs/guides/sites.md"
    day = solve(page, value_of_cooperation=True)
    shares = day.summary["cooperation"]["shares"]
    assert f"costs {day.total_cost:.2f} EUR" in text(page)
    assert f"pays {shares['dairy']:.0f} EUR and the farm receives {-shares['farm']:.0f} EUR" in text(page)


@pytest.mark.slow
def test_the_three_parks_pay_what_the_tutorial_says():
    summary = hyhub.solve("three_parks", value_of_cooperation=True).summary
    page, together = text("docs/tutorials/sites.md"), summary["cooperation"]
    for site, own in summary["sites"].items():
        figures = own["total_cost"], together["alone"][site], together["shares"][site]
        assert " | ".join([site, *(f"{round(one, -3):,.0f}" for one in figures)]) in page
    assert f"**{round(together['saving'], -3):,.0f} EUR**" in page
