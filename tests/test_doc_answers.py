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
