"""Records of the US Utility Rate Database, read into a market's keys."""

import json

import numpy as np
import pytest
from bills.records import all_year, monthly_bills, on_record, random_record, record
from model.sites import near, renewable
from typer.testing import CliRunner

import hyhub
from hyhub.cases.checks import remarks
from hyhub.cases.loading.store import as_data, write_case
from hyhub.cli import app
from hyhub.planning.solving import plan_only
from hyhub.studies.sweep.points import sensitivity_points

DAY_AND_NIGHT = dict.fromkeys(("energyweekdayschedule", "energyweekendschedule"), all_year([0] * 12 + [1] * 12))


def grid_of(*arguments, overrides=(), **keys):
    case = hyhub.load(on_record(*arguments, **keys), overrides)
    return as_data(case, lambda values, path: values.tolist())["components"]["grid"]


@pytest.mark.parametrize("seed", range(4))
def test_each_month_of_a_random_record_is_billed_as_its_fields_say(tmp_path, seed):
    rate, rng = random_record(seed, 12), np.random.default_rng(seed)
    load = rng.uniform(5, 120, 730) * np.repeat(rng.uniform(0.3, 1.2, 10), 73)
    result = plan_only(on_record(tmp_path, rate, load, steps=730, step="12h", start="2023-01-01"), gap=1e-7)
    months = [f"2023-{month:02}" for month in range(1, 13)]
    bills = [sum(bill["cost"] for bill in result.summary["monthly_bills"] if bill["month"] == one) for one in months]
    assert bills == pytest.approx(monthly_bills(rate, load, 12), rel=1e-7)


@pytest.mark.parametrize(
    "wrapped",
    [
        lambda rate: {"items": [rate]},
        lambda rate: [rate],
        lambda rate: json.dumps(json.dumps({"items": [rate]})),
        lambda rate: "\ufeff" + json.dumps(rate, indent=1).replace("\n", "\r\n").replace("0.1", '"0.1"'),
    ],
)
def test_a_record_is_found_in_each_envelope(tmp_path, wrapped):
    assert grid_of(tmp_path, wrapped(record()))["buy_price"] == 0.1


@pytest.mark.parametrize("endless", [{}, {"max": 0}, {"max": 1e38}, {"max": 9.9999997e37}, {"max": 700}, {"max": None}])
def test_the_last_tier_has_no_end(tmp_path, endless):
    tiers = [{"max": 500, "rate": 0.1, "adj": 0.02}, {"rate": 0.3} | endless]
    grid = grid_of(tmp_path, record(energyratestructure=[tiers]))
    assert (grid["buy_price"], grid["tiers"]) == (0.12, [{"blocks": [{"up_to": 500, "price": 0}, {"price": 0.18}]}])


def test_tiers_in_kwh_lie_within_the_tier_per_kw_that_heads_them(tmp_path):
    """April's 7,200 kWh on a peak of 10 kW: 500 at 0.12, 1,500 at 0.09, 2,000 at 0.02 and 3,200 at 0.01."""
    tiers = [
        {"max": 200, "unit": "kWh/kW"},
        {"max": 500, "rate": 0.12, "unit": "kWh"},
        {"max": 3000, "rate": 0.09, "unit": "kWh"},
        {"rate": 0.07, "unit": "kWh"},
        {"max": 400, "rate": 0.02, "unit": "kWh/kW"},
        {"rate": 0.01, "unit": "kWh/kW"},
    ]
    case = on_record(tmp_path, record(energyratestructure=[tiers]), steps=30, start="2023-04-01")
    assert plan_only(case, gap=0).total_cost == near(60 + 135 + 40 + 32)


def test_tiers_may_count_each_period_by_itself(tmp_path):
    """In April, nights and days buy 3,600 kWh each. The nights pay 0.1, the days 0.2 for 600 kWh and then 0.5."""
    rate = record(energyratestructure=[[{"rate": 0.1}], [{"rate": 0.2, "max": 600}, {"rate": 0.5}]], **DAY_AND_NIGHT)
    keys = {"steps": 60, "step": "12h", "start": "2023-04-01"}
    with pytest.raises(hyhub.InputError, match=r"\[0\] and \[1\] both apply in month 1.*tiers_by: period"):
        hyhub.load(on_record(tmp_path, rate, **keys))
    assert plan_only(on_record(tmp_path, rate, tariff={"tiers_by": "period"}, **keys)).total_cost == near(1980)


@pytest.mark.parametrize(
    ("fields", "key", "expected"),
    [
        ({"fixedmonthlycharge": 7}, "fixed_charge", {"amount": 7, "per": "month"}),
        ({"fixedchargefirstmeter": -6, "fixedchargeunits": "$/year"}, "fixed_charge", {"amount": -6, "per": "year"}),
        ({"minmonthlycharge": 7}, "minimum_bill", {"amount": 7, "per": "month"}),
        ({"annualmincharge": 70}, "minimum_bill", {"amount": 70, "per": "year"}),
        ({"mincharge": 0.3, "minchargeunits": "$/day"}, "minimum_bill", {"amount": 0.3, "per": "day"}),
        ({"fixedchargeunits": "$/kVA", "flatdemandunit": "kVA"}, "fixed_charge", None),
        ({"fueladjustmentsmonthly": [0.01, 0.02] + [0] * 10}, "buy_price", [0.11, 0.12]),
        (
            {"flatdemandstructure": [[]] + [[{"rate": 5}]] * 12, "flatdemandmonths": [float(n) for n in range(1, 13)]},
            "demand_charge",
            [{"price": 5}],
        ),
    ],
)
def test_a_field_becomes_its_key(tmp_path, fields, key, expected):
    assert grid_of(tmp_path, record(**fields)).get(key) == expected


@pytest.mark.parametrize(
    ("exports", "cost"),
    [("none", 12), ("net_billing", 12 - 240 * 0.03), ("net_metering", 12 - 12 - 200 * 0.03)],
)
def test_exports_are_billed_as_asked(tmp_path, exports, cost):
    """The night buys 120 kWh at 0.1, and the day has 240 to spare. At 0.3, netting 40 of them clears the bill."""
    rate = record(energyratestructure=[[{"rate": 0.1}], [{"rate": 0.3, "sell": 0.03}]], **DAY_AND_NIGHT)
    case = on_record(tmp_path, rate, step="12h", tariff={"exports": exports})
    case["components"]["pv"] = renewable([0, 1], size=30)
    assert plan_only(case, gap=0).total_cost == near(cost)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "rate.json is not JSON: it is empty"),
        ("label,name\n1,2", "not JSON: expecting value at line 1, column 1"),
        ("[" * 100_000, "not JSON: it is nested too deeply"),
        ('{"mincharge": 1, "mincharge": 2}', "gives 'mincharge' twice"),
        ({"items": []}, "holds no record"),
        ("3", "holds no record"),
        ({"error": {"code": "API_KEY_MISSING"}}, "the database's error: .*API_KEY_MISSING"),
        ({"items": [record(label="a"), record(label="b")]}, r"holds 2 records: Made up \(a\); Made up \(b\)"),
        ({"items": [{"name": "Found by a search"}]}, "detail=full"),
        ({"energyRateStrux": [{}], "fixedChargeFirstMeter": 1}, "energyRateStrux is a field of the database's bulk"),
        (record(energyratestructure=[{"rate": 1}]), "must be a list of periods"),
        (record(energyratestructure=[[{"rate": "abc"}]]), r"energyratestructure\[0\]\[0\].rate must be a number"),
        (record(energyratestructure=[[{"rate": float("nan")}]]), "rate must be a number"),
        (record(energyratestructure=[[{"price": 1}]]), "unknown field 'price'"),
        (record(energyratestructure=[[{"rate": 1}]] * 101), "past the limit of 100 periods"),
        (record(energyratestructure=[[{"rate": 1}]] * 2), "energyweekdayschedule is missing"),
        (record(**DAY_AND_NIGHT), r"energyweekdayschedule\[0\]\[12\] names the period 1"),
        (record(energyweekendschedule=all_year([0] * 23)), r"energyweekendschedule\[0\] must list 24 hours, not 23"),
        (record(energyratestructure=[[{"sell": 0.1}]]), "only sell prices"),
        (record(energyratestructure=[[{"rate": 2, "max": 9, "unit": "kWh/hp"}, {"rate": 1}]]), "kWh/hp"),
        (
            record(energyratestructure=[[{"rate": 3, "max": 9}, {"rate": 2, "max": 5}, {"rate": 1}]]),
            "must be above 9.*read from energyratestructure",
        ),
        (record(energyratestructure=[[{"rate": 1, "max": 9, "unit": "kWh/kW"}, {"rate": 2}]]), "would lower the bill"),
        (record(flatdemandstructure=[[{"rate": 5}]], flatdemandunit="kVA"), "flatdemandunit is 'kVA'"),
        (record(demandratestructure=[[{"rate": 5}]], demandrateunit="kW daily"), "demandrateunit is 'kW daily'"),
        (record(flatdemandstructure=[[{"rate": -5}]]), "must be at least 0.*read from flatdemandstructure"),
        (record(lookbackpercent=80, lookbackrange=11), "lookbackpercent is 80, but must be a fraction"),
        (record(mincharge=5, minchargeunits="$/kW"), r"minchargeunits is '\$/kW'"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_billed_is_refused_by_name(tmp_path, content, message):
    with pytest.raises(hyhub.InputError, match=f"components.grid.*{message}"):
        hyhub.load(on_record(tmp_path, content))


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"demandreactivepowercharge": 0.5}, "demandreactivepowercharge"),
        ({"fixedchargeeaaddl": 5}, "fixedchargeeaaddl"),
        ({"coincidentratestructure": [[{"rate": 3}]]}, "coincidentratestructure"),
        ({"demandratchetpercentage": [0.5] * 12}, "demandratchetpercentage"),
        ({"lookbackpercent": 0.5, "lookbackrange": 3}, "lookbackpercent"),
        ({"mincharge": 5, "minchargeunits": "$/month", "annualmincharge": 90}, "annualmincharge"),
        ({"energyratestructure": [[{"adj": 0.1}]], "fueladjustmentsmonthly": [0.1] * 12}, "fueladjustmentsmonthly"),
        ({"energyratestructure": [[{"rate": 0.1}, {"rate": 0.2}]]}, "energyratestructure[0][1]"),
        ({"energyratestructure": [[{"unit": "kWh"}]]}, "energyratestructure[0] is scheduled but has no rate"),
        ({"energyratestructure": [[{"max": 5}, {"rate": 0.2}]]}, "energyratestructure[0][0] has no rate"),
        ({"standbycharge": 4}, "standbycharge"),
        ({"description": "Minimum charge of $1000.00."}, "$1000.00"),
        ({"enddate": 1548896400}, "ended on 2019-01-31"),
        ({"peakkwcapacitymin": 500}, "at least 500 kW"),
        ({"peakkwcapacitymax": 5}, "at most 5 kW"),
        ({"flatdemandstructure": [[{"rate": 5}]], "demandwindow": 15}, "understated"),
        ({"servicetype": "Delivery"}, "servicetype"),
    ],
)
def test_what_is_left_out_gets_a_warning(tmp_path, fields, named):
    [note] = remarks(hyhub.load(on_record(tmp_path, record(**fields))))
    assert (named in note, note.severity) == (True, "warning")


def test_a_plain_record_gets_no_remark_unless_the_currency_differs(tmp_path):
    case = on_record(tmp_path, record(demandreactivepowercharge=0, flatdemandunit="kW", approved=True))
    assert remarks(hyhub.load(case)) == []
    assert [note.code for note in remarks(hyhub.load(case | {"currency": "EUR"}))] == ["tariff_currency"]


def test_a_stored_case_needs_no_record(tmp_path):
    case = hyhub.load(on_record(tmp_path, random_record(1), steps=48, step="4h", tariff={"exports": "net_metering"}))
    (tmp_path / "rate.json").unlink()
    stored = write_case(case, tmp_path / "stored")
    assert "rate.json" not in stored.read_text()
    before, after = (as_data(one, lambda values, path: values.tolist()) for one in (case, hyhub.load(stored)))
    assert before == after


def test_the_market_may_change_parts_of_the_record_but_not_restate_a_key(tmp_path):
    rate = record(flatdemandstructure=[[{"rate": 5}]], mincharge=10, minchargeunits="$/month")
    changes = {"buy_price": {"scale": 2}, "demand_charge": {0: {"minimum": 50}}, "minimum_bill": None}
    grid = grid_of(tmp_path, rate, **changes)
    assert (grid["buy_price"], grid["demand_charge"]) == (0.2, [{"price": 5, "minimum": 50}])
    assert "minimum_bill" not in grid
    yearly = grid_of(tmp_path, rate, tariff={"exports": "net_metering"}, net_metering={"per": "year"})
    assert yearly["minimum_bill"] == {"amount": 120, "per": "year"}
    with pytest.raises(hyhub.InputError, match="buy_price: is set by the tariff too"):
        grid_of(tmp_path, rate, buy_price=0.3)


def test_a_sensitivity_study_moves_each_price_of_a_record(tmp_path):
    rate = record(flatdemandstructure=[[{"rate": 5}]], fixedmonthlycharge=10)
    points = sensitivity_points(hyhub.load(on_record(tmp_path, rate)), 0.5)[2::2]
    grids = [grid_of(tmp_path, rate, overrides=point.changes) for point in points]
    prices = [(one["buy_price"], one["demand_charge"][0]["price"], one["fixed_charge"]["amount"]) for one in grids]
    assert prices == [(near(0.15), 5, 10), (0.1, 7.5, 10), (0.1, 5, 15)]


def test_check_shows_the_tariff_in_words_and_its_name_as_text(tmp_path):
    rate = record(
        name="[bold]Two\x1b[31m rates",
        energyratestructure=[[{"rate": base, "max": 8, "unit": "kWh daily"}, {"rate": base + 0.05}] for base in (1, 2)],
        flatdemandstructure=[[{"rate": 0}], [{"rate": 9, "max": 50}, {"rate": 7}]],
        flatdemandmonths=[1, 1] + [0] * 8 + [1, 1],
        lookbackpercent=0.8,
        lookbackmonths=[0] * 5 + [1] * 3 + [0] * 4,
        mincharge=10,
        **DAY_AND_NIGHT,
    )
    (tmp_path / "site.yaml").write_text(json.dumps(on_record(tmp_path, rate, steps=24, step="1h")))
    output = CliRunner().invoke(app, ["check", str(tmp_path / "site.yaml")]).output
    for line in (
        "[bold]Two [31m rates",
        "2: Jan weekdays 12–24 h",
        "with limits per day, summed over each month: 0 up to 8 kWh; 0.05 for the rest.",
        "Demand charge, Nov–Feb: USD/kW of each month's peak: 9 up to 50 kW; 7 for the rest.",
        "at least 80 % of the highest peak in Jun–Aug of the 11 months before.",
        "Minimum bill: 10 USD a month",
        "Exports: none.",
    ):
        assert line in output
