"""The audit of an outage's schedule, and the sentence on what ends the shortest."""

import json
from dataclasses import replace

import numpy as np
import pytest
from model.sites import converter, demand, market, renewable, site, store
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.studies.outage import island, sample

FULL = {"full": "battery.level >= battery.size"}


def backed_up(load, rules=None, battery=None, **others):
    top = {"rules": FULL | (rules or {})}
    return site(
        len(load), top=top, load=demand(load), grid=market(1), battery=store(size=30, **battery or {}), **others
    )


def generator(load, price=1, **keys):
    unit = converter("diesel", {"electricity": 1}, size=10, min_load=0.5, **keys)
    return site(len(load), load=demand(load), grid=market(price), fuel=market(2, "diesel"), generator=unit)


def study(case, **options):
    return hyhub.outage(hyhub.solve(case, gap=0), **{"market": "grid", "hours": 6} | options)


def corrupt(monkeypatch, start, added):
    """Add amounts to the columns of the schedule from one start, in its first steps and in any before them."""

    def audit(plan, schedule, *terms):
        if schedule.steps.start == start:
            for column, amounts in added.items():
                schedule.dispatch[column] += np.pad(amounts, (0, len(schedule.dispatch) - len(amounts)))
        return real(plan, schedule, *terms)

    real = sample.audit_outage
    monkeypatch.setattr(sample, "audit_outage", audit)


@pytest.mark.parametrize(
    ("added", "said"),
    [
        ({"battery.level": [1, 1, 1, 1]}, "battery.continuity is off by 1 at 2023-01-02 01:00"),
        ({"battery.discharge": [0, 0, 0, -2], "battery.level": [0, 0, 0, 2]}, "electricity.balance is off by 2"),
        ({"battery.discharge": [0, 0, 0, -2], "battery.level": [0, 0, 0, 2], "grid.buy": [0, 0, 0, 2]}, "grid.buy is"),
        ({"battery.discharge": [0, np.nan]}, "battery.discharge is missing"),
    ],
)
def test_a_corrupted_schedule_withholds_the_study(monkeypatch, tmp_path, added, said):
    """A level that the plan didn't have, a load that is not served, a purchase from the lost grid, and a gap."""
    corrupt(monkeypatch, 1, added)
    with pytest.raises(hyhub.HyhubError, match=rf"(?s)from 2023-01-02 01:00 failed the audit.*withheld.*{said}"):
        study(backed_up([10, 10]), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("rule", ["battery.level <= 20", "battery.level <= prev(battery.level) + 20"])
def test_the_audit_tells_a_cap_from_a_reserve_by_itself(monkeypatch, rule):
    """With every rule lifted, the outage stores 40 kWh of the second hour's sun."""

    def without_rules(program):
        return replace(program, lp=program.lp.without_rows(program.rows_where(lambda tag: tag.rule)))

    monkeypatch.setattr(island, "without_reserves", without_rules)
    battery, pv = store(size=40, initial_level=0, cyclic=False), renewable([0, 1, 0, 0, 0, 0, 0], size=50)
    with pytest.raises(hyhub.HyhubError, match=r"rules\.cap is off by"):
        study(site(7, top={"rules": {"cap": rule}}, load=demand(10), grid=market(1), battery=battery, pv=pv))


def test_the_audit_knows_when_the_plan_stopped_a_unit(monkeypatch):
    """A model that forgot the plan's run in hour 0 would restart the generator in hour 2, within its rest of 3 h."""

    def never_on(model, program, result):
        x = real(model, program, result)
        x[np.r_[program.units[0].switches, program.units[0].starts]] = 0
        return x

    real = island._plan_in
    monkeypatch.setattr(island, "_plan_in", never_on)
    with pytest.raises(hyhub.HyhubError, match=r"generator\.min_down_time is off by 1"):
        study(generator([10] * 5, [9, 1, 1, 1, 1], min_down_time=3))


def test_the_sample_holds_the_shortest_outage_that_lasts_a_step(monkeypatch):
    """Of 30 kWh, a load of 30 kW leaves nothing for the 40 kW after it. All starts but these two last 2 h."""
    start = min(set(range(1, 90)) - {one + shift for one in sample.random_starts(100) for shift in (0, -1, 1)})
    load = [0.0] * 100
    load[start : start + 2] = 30, 40
    case = backed_up(load)
    found = study(case, hours=2)
    assert (found.hours.iloc[start : start + 2].tolist(), found.audited) == ([1, 0], 25)
    corrupt(monkeypatch, start, {"battery.charge": [1.0] * 100})
    with pytest.raises(hyhub.HyhubError, match="failed the audit"):
        study(case, hours=2)


CURVED = converter("diesel", {"electricity": {"curve": {0.2: 0.2, 1: 0.5}}}, size=10)
CAUSES = {
    # From 01:00, two hours take 5 + 10 of the 30 kWh, which leaves 15 for a load of 20.
    "03:00, when electricity is 5 kW short: grid is lost; battery is empty.": backed_up([5, 5, 10, 20]),
    # Two hours leave 10 kWh, of which 4 may be used.
    "02:00, when electricity is 6 kW short: grid is lost; battery can't go below its min_level.": (
        backed_up([10], battery={"min_level": 0.2})
    ),
    "01:00, when electricity is 8 kW short: grid is lost; battery is at its power of 12 kW.": (
        backed_up([10, 20], battery={"power": {"size": 12}})
    ),
    "01:00, when electricity is 2 kW short: grid is lost; rule 'inverter' (battery.discharge <= 8) holds.": (
        backed_up([5, 10], {"inverter": "battery.discharge <= 8"})
    ),
    "00:00, when electricity is 15 kW short: grid is lost; generator (10 kW) gives all that it can.": generator([25]),
    "00:00, when electricity is 3 kW short: grid is lost; generator has a min_load of 0.5 of its size (5 kW).": (
        generator([3])
    ),
    "02:00, when electricity is 10 kW short: grid is lost; generator has a min_down_time of 3 h.": (
        generator([10] * 5, [9, 1, 1, 1, 1], min_down_time=3)
    ),
    # An hour at the least load burns 10 kWh of the 35.
    "03:00, when electricity is 2 kW short: grid is lost; tank is down to 5 kWh.": (
        site(1, load=demand(2), grid=market(1), generator=CURVED, tank=store("diesel", size=35, initial_level=1))
    ),
    "00:00, when electricity is 15 kW in surplus, with no vent: grid is lost; pv (20 kW) gives all that it can.": (
        site(1, load=demand(5), grid=market(1, sell_price=0.1), pv=renewable(1, size=20, curtailable=False))
    ),
}


@pytest.mark.parametrize("said", CAUSES)
def test_the_cause_names_the_time_the_carrier_the_amount_and_the_limit(said):
    """Each amount is the load in that step less the most that the named limit lets through."""
    assert study(CAUSES[said]).cause == f"The shortest outage ends at 2023-01-02 {said}"


def test_the_amount_is_what_the_critical_share_lacks():
    """Half of 60 kW, less the heat pump's 20."""
    parts = {"boiler": converter("gas", {"heat": 1}, size=60), "pump": converter("electricity", {"heat": 3}, size=20)}
    case = site(1, rooms=demand(60, "heat"), grid=market(1), gas=market(0.1, "gas"), **parts)
    found = study(case, market="gas", critical=0.5)
    assert found.cause.endswith("when heat is 10 kW short: gas is lost; pump (20 kW) gives all that it can.")
    assert found.audited == 0


def test_the_availability_is_that_of_the_outages_own_steps():
    """In the second hour, a quarter of 20 kW leaves 5 of the 10 kW unserved."""
    found = study(site(2, load=demand(10), grid=market(1), pv=renewable([1, 0.25], size=20)))
    assert found.cause.endswith(
        "5 kW short: grid is lost; pv (20 kW) gives all that it can at an availability of 0.25."
    )


def test_there_is_no_cause_where_every_start_survives():
    assert study(backed_up([1, 1])).cause is None


def test_the_terminal_the_report_and_the_settings_have_the_cause(tmp_path):
    hyhub.solve(backed_up([10, 10]), out=tmp_path / "plan")
    run = CliRunner().invoke(app, ["outage", str(tmp_path / "plan"), "--market=grid", f"--out={tmp_path / 'out'}"])
    stored = json.loads((tmp_path / "out" / "outage.json").read_text(encoding="utf-8"))
    assert stored["cause"].endswith("battery is empty.")
    for text in (" ".join(run.output.split()), (tmp_path / "out" / "report.html").read_text(encoding="utf-8")):
        assert stored["cause"] in text
        assert "The schedules of 2 outages passed the audit" in text


def test_a_folder_without_a_cause_or_an_audit_opens_and_claims_neither(tmp_path):
    study(backed_up([10, 10]), out=tmp_path / "out")
    file = tmp_path / "out" / "outage.json"
    stored = json.loads(file.read_text(encoding="utf-8"))
    file.write_text(json.dumps({key: stored[key] for key in stored.keys() - {"cause", "audited"}}))
    page = hyhub.report(tmp_path / "out").read_text(encoding="utf-8")
    assert "No schedule was audited." in page
    assert "shortest outage ends" not in page
    assert "may trip" not in page
