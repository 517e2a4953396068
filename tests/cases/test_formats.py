"""Format 1 keeps its meaning, and format 2 has other defaults."""

import json

import pytest
from model.sites import demand, market, site, store
from pytest import approx

import hyhub


def worn(top):
    """One cycle a day makes 3,650 in 10 years, so over its life the battery doesn't wear out."""
    battery = store(size=100, capex=365, lifetime=10, lifetime_cycles=6000)
    return site(24, top=top, load=demand([0] * 23 + [100]), grid=market([0.1] * 23 + [9]), battery=battery)


def remarks(result):
    return [entry["code"] for entry in result.summary["note_codes"]].count("old_default")


@pytest.mark.parametrize(
    ("top", "per_step", "remarked"),
    [
        ({}, True, 1),
        ({"format": 1}, True, 1),
        ({"format": 2}, False, 0),
        ({"format": 1, "economics": {"wear": "over_life"}}, False, 0),
        ({"format": 2, "economics": {"wear": "per_step"}}, True, 0),
    ],
)
def test_wear_goes_by_the_format_unless_it_is_stated(top, per_step, remarked):
    """Capital and power cost 10 each. Step by step, the one hour of use costs 100 × 365 / 6,000 for its 10 / 24."""
    result = hyhub.solve(worn(top))
    assert (result.total_cost, remarks(result)) == (approx(20 + per_step * (36_500 / 6000 - 10 / 24)), remarked)
    assert (
        hyhub.load(result.case.model_copy(update={"name": "copy"}), ["currency=USD"]).economics == result.case.economics
    )


@pytest.mark.parametrize(
    ("inner", "outer", "wear"),
    [
        ({"format": 1}, {"format": 2}, "over_life"),
        ({"format": 2}, {"format": 1}, "per_step"),
        ({"format": 2}, {}, "per_step"),
        ({"format": 1, "economics": {"wear": "per_step"}}, {"format": 2}, "per_step"),
    ],
)
def test_the_outermost_format_gives_the_defaults(inner, outer, wear, tmp_path):
    (tmp_path / "base.yaml").write_text(json.dumps(worn(inner)))
    assert hyhub.load({"extends": str(tmp_path / "base.yaml"), **outer}).economics.wear == wear


@pytest.mark.parametrize(
    ("version", "per", "cost"), [(1, "year", 10 + 30), (2, "year", 2 * 30), (2, "calendar_year", 10 + 30)]
)
def test_a_yearly_demand_charge_over_new_year(version, per, cost):
    """At 1 per kW and day, two calendar years have a peak each, and one year from the start has the higher."""
    grid = market(0, demand_charge={"price": 365, "per": per})
    result = hyhub.solve(site(2, "24h", "2022-12-31 00:00", top={"format": version}, load=demand([10, 30]), grid=grid))
    assert (result.total_cost, remarks(result)) == (approx(cost), version == 1)


def test_an_old_default_that_governs_nothing_gets_no_remark():
    assert hyhub.solve(site(1, load=demand(1), grid=market(1, demand_charge={"price": 1}))).notes == []
