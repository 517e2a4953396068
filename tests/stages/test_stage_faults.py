"""Bad stages get a clear error, and the audit catches a wrong pathway."""

import pytest
from model.sites import converter, demand, market
from stages.pathways import pv, staged

import hyhub
from hyhub.cases.schema import Case
from hyhub.models import finance, investment

BUDGET = {"require": "emissions <= 5", "over": "stages"}


@pytest.mark.parametrize(
    ("stages", "top", "says"),
    [
        ({2030: {}, 2025: {}}, {}, "stages.2025: comes after 2030"),
        ({2025: {}, 2045: {}}, {}, "stages.2045: .* the 20 project_years end in 2045"),
        ({"soon": {}}, {}, "named by the year"),
        ({}, {}, "must map the year"),
        ({year: {} for year in range(2000, 2050)}, {}, "past the limit of 40"),
        (
            {2025: {}, 2030: {"time.steps": 2}},
            {},
            "stages.2030.set.time.steps: a stage may change anything but the steps",
        ),
        (
            {2025: {}, 2030: {"economics.discount_rate": 0.1}},
            {},
            "economics.discount_rate, but that holds for the whole",
        ),
        ({2025: {}, 2030: {"components.pv": None}}, {}, "components.pv, but all stages have the same components"),
        ({2025: {}, 2030: {"components.pv.capx": 1}}, {}, "stages.2030: components.pv: unknown key 'capx'"),
        (
            {2025: {"components.pv.size": 10}, 2030: {"components.pv.size": 4}},
            {},
            "4 is too small: 10 kW that 2025 needs",
        ),
        ({2025: {}, 2030: {"rules.b.require": "emissions <= 1"}}, {"rules": {"b": BUDGET}}, "is the same in all"),
        ({2025: {}}, {"rules": {"b": BUDGET | {"require": "pv.size <= 1"}}}, "write pv.added"),
        ({2025: {}}, {"rules": {"b": BUDGET | {"require": "grid.buy <= 1"}}}, r"write total\(grid.buy\)"),
        ({2025: {}}, {"rules": {"b": BUDGET}, "stages": None}, "rules.b.over: needs 'stages'"),
        (
            {2025: {}, 2030: {"rules.r": "pv.siz <= 1"}},
            {},
            r"stages.2030: rules.r: unknown name 'pv.siz'. Did you mean 'pv.size'",
        ),
    ],
)
def test_a_bad_stage_is_named(stages, top, says):
    case = {key: value for key, value in staged(stages, top=top, pv=pv(0.1)).items() if value is not None}
    with pytest.raises(hyhub.InputError, match=says):
        hyhub.solve(case)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"stage": 2031}, "has no stage 2031. It has 2025, 2030"),
        ({"strategy": "ftl"}, "one site in one stage"),
        ({"myopic": True, "overrides": {"rules.b": BUDGET}}, "takes foresight"),
        ({"myopic": True, "overrides": {"stages": None}}, "has no `stages`"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(options, says):
    with pytest.raises(hyhub.InputError, match=says):
        hyhub.solve(staged({2025: {}, 2030: {}}), **options)


def test_an_explanation_names_the_stage():
    with pytest.raises(
        hyhub.InfeasibleError, match=r"(?s)in stage 2030, electricity is 10 kW short.*- grid has a fixed size"
    ):
        hyhub.solve(staged({2025: {}, 2030: {"components.load.profile": 30}}, grid=market(0.3, size=20)))


def test_a_unit_too_large_for_a_later_stage_is_kept_and_left_off():
    """No size may be cut down to what its own stage could use: 100 kW stay in service beside a load of 1 kW."""
    parts = {"load": demand(100, "heat"), "gas": market(0.1, "gas"), "grid": market(5, "heat")}
    parts["boiler"] = converter("gas", {"heat": 1}, capex=8760, lifetime=20, min_load=0.5)
    result = hyhub.solve(staged({2025: {}, 2035: {"components.load.profile": 1}}, **parts), gap=0)
    assert result.total_cost == pytest.approx(5 + (10 + 5) / 2)


@pytest.mark.parametrize(
    "fault",
    [
        (finance, "discounted_years", lambda rate, start, end: end - start),
        (Case, "year_shares", property(lambda case: case.stage_weights)),
        (investment, "serving", lambda *_: []),
    ],
)
def test_a_planted_fault_is_caught(fault, monkeypatch):
    stages = {2025: {}, 2040: {"components.load.profile": 30}}
    case = staged(stages, {"discount_rate": 0.08}, pv=pv(0.1, size={"max": 12}), grid=market(0.3, emissions=1))
    assert hyhub.solve(case).audit.passed
    monkeypatch.setattr(*fault)
    with pytest.raises(hyhub.HyhubError, match="failed the audit"):
        hyhub.solve(case)


def test_an_option_that_a_stage_overrides_is_remarked_on():
    def codes(*overrides):
        return [note.code for note in hyhub.load("depot", overrides).loading_remarks]

    assert "stage_overrides_option" in codes("economics.carbon_price=0.3")
    assert "stage_overrides_option" not in codes("components.pv.capex=3")
    assert "stage_overrides_option" not in codes("economics.carbon_price=1", "stages.2030.set.economics.carbon_price=1")
