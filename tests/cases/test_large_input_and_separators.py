"""Input that is refused before it takes time, and numbers that can be read in two ways."""

import pytest

import hyhub
from hyhub import limits
from hyhub.cases.checks import remarks
from hyhub.cases.loading import document, load

PV = "  pv: {type: renewable, carrier: electricity, availability: 0.5, lifetime: 20, KEYS}\n"


@pytest.mark.parametrize(
    ("form", "says"),
    [
        ("one list", "site.yaml:7: this list passes the limit of 400,000 steps"),
        ("a line each", "site.yaml:8: this list passes the limit of 400,000 steps"),
        ("two lists", "site.yaml:8: this list passes the limit of 500,000 values"),
    ],
)
def test_a_long_list_is_refused_without_parsing_it(site, faults, monkeypatch, form, says):
    texts = {
        "one list": f"a: [{'1,' * 950_000}1]",
        "a line each": "a:\n" + "- 1\n" * 400_001,
        "two lists": f"a: [{'1,' * 300_000}]\nb: [{'1,' * 300_000}]",
    }
    monkeypatch.setattr(document, "YAML", None)
    assert faults(site(texts[form]))[0].startswith(says)


def test_a_long_list_in_a_comment_is_none(site):
    assert hyhub.load(site(f"# [{'1,' * 600_000}]")).time.steps == 2


def test_aliases_are_blamed_only_where_there_are_any(site, faults, monkeypatch):
    monkeypatch.setattr(document, "MAX_VALUES", 20)
    assert faults(site("drop: [a, b, c, d, e, f, g, h]")) == ["site.yaml:7: the file passes the limit of 20 values."]


def test_steps_times_components_are_limited_before_any_series_is_laid_out(site, faults, monkeypatch):
    monkeypatch.setattr(load, "_finished", None)
    more = "".join(f"  d{n}: {{type: demand, carrier: electricity, profile: 1}}\n" for n in range(198))
    [fault] = faults(site(more), f"time.steps={limits.MAX_STEPS}")
    assert "400,000 steps times 200 components and modes pass the limit of 8,000,000. Use at most 40,000" in fault


def doubts(case):
    return [note for note in remarks(case) if note.code == "thousands_separator"]


@pytest.mark.parametrize("written", ["1.200", "1.200 EUR/kW"])
def test_format_1_keeps_its_reading_of_a_point_and_warns(site, written):
    case = hyhub.load(site(PV.replace("KEYS", f"capex: {written}")))
    [note] = doubts(case)
    assert (case.components["pv"].capex, note.severity) == (1.2, "warning")
    assert note.startswith("components.pv.capex: 1.200 is read as a decimal fraction. Write 1200 if")
    assert note in hyhub.solve(case).notes


@pytest.mark.parametrize("keys", ["capex: 1.200", "size: 12.000", "size: {max: 1.250 kW}"])
def test_format_2_asks(site, faults, keys):
    [fault] = faults(site(PV.replace("KEYS", keys)), "format=2")
    assert fault.startswith("site.yaml:7: components.pv.")
    assert "can be read in two ways" in fault


def test_format_2_asks_about_an_override_too(site, faults):
    assert "Write 1500 if its point separates thousands, and 1.5 if not." in "".join(
        faults(site(), "format=2", "components.load.profile=1.500")
    )


def test_a_sum_of_money_without_a_last_zero_is_read_and_remarked_on(site):
    [note] = doubts(hyhub.load(site(PV.replace("KEYS", "capex: 1.275")), ["format=2"]))
    assert note.endswith("Write 1275 if its point separates thousands, and 1.2750 if not.")


@pytest.mark.parametrize(
    "keys", ["capex: 1.2", "capex: 1200", "capex: 1.2750", "capex: 0.120", "capex: 1.200e3", "size: 1.125"]
)
def test_other_numbers_are_in_no_doubt(site, keys):
    site(PV.replace("KEYS", keys).replace("0.5", "1.000") + "name: 1.200 Main Street\n")
    assert doubts(hyhub.load("site.yaml", ["format=2"])) == []
