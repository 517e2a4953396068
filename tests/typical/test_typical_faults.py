"""Bad typical periods are refused with their place and cause."""

import pytest
from model.sites import converter, demand, market, store
from typical.days import typical

import hyhub

TIME, ORDER = "time.typical", {"time.sequence": [{"a": 3}, "b"]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"components.load.profile": [1, 2]}, "profile: has 2 values.* 4 steps.* end to end"),
        ({f"{TIME}.a.weight": 0}, "a.weight: must be above 0"),
        ({f"{TIME}.a.weight": None}, "typical.a: needs a 'weight'"),
        ({f"{TIME}.a.start": None}, "typical.a.*'start'"),
        ({f"{TIME}.a.weight": 1e9}, "past the limit of 100"),
        ({TIME: {"a": 3}}, "typical.a: must be a mapping"),
        ({"time.steps": 4}, "time.steps: can't stand beside 'typical'"),
        ({"time.start": "2025-01-01"}, "time.start: is where the 'sequence' begins"),
        ({"time.step": "7h"}, "typical.a: needs 'steps'"),
        ({"time.sequence": [{"a": 3}, "c", "b"]}, "no typical period 'c'"),
        ({"time.sequence": [{"a": 5}, "b"]}, "a.weight: is 3, but the sequence has 'a' 5 times"),
        ({"time.sequence": [{"a": 3}]}, "typical.b: is not in the 'sequence'"),
        ({"time.sequence": [{"a": 2.5}, "b"]}, "entry 1: the count of 'a' must be a whole number"),
        ({"time.sequence": "a"}, "must list the periods in order"),
        ({"time.sequence": [{"a": 400_000}, "b"], f"{TIME}.a.weight": None}, "800,002 steps, past the limit"),
        ({TIME: None, "time.sequence": ["a"]}, "sequence: needs 'typical'"),
        ({"components.grid.demand_charge": {"price": 1}}, "demand_charge: 'per: month' needs a calendar.*sequence"),
        ({"components.grid.demand_charge": {"price": 1, "per": "day", "peak_so_far": 1}}, "'peak_so_far' needs a cal"),
        ({"components.load": {"profile": None, "total": 5, "per": "week"}}, "load.per: 'per: week' needs a calendar"),
        ({"variables.x": {"per": "month"}}, "variables.x.per: 'per: month' needs a calendar"),
        ({"components.battery": store(initial_level=1, cyclic=False)}, "cyclic: .*needs a calendar"),
        (
            {"components.unit": converter("electricity", {"heat": 1}, min_load=0.5, initially_on=True)},
            "initially_on: has no",
        ),
        (ORDER | {"components.battery": store(), "rules.r": "prev(battery.level) >= 0"}, r"prev\(\) of a level"),
    ],
)
def test_a_fault(changes, message):
    with pytest.raises(hyhub.InputError, match=message):
        hyhub.check(two_days(), changes)


def two_days():
    return typical("12h", {"a": 3, "b": 1}, load=demand(1), grid=market(1))


def test_a_date_that_the_file_lacks(tmp_path):
    (tmp_path / "load.csv").write_text("time,kW\n2025-01-13 00:00,1\n2025-01-13 12:00,2\n")
    with pytest.raises(hyhub.InputError, match=r"load\.profile.*load\.csv runs from 2025-01-13.* from 2025-02-13"):
        hyhub.load(two_days(), {"components.load.profile": {"file": str(tmp_path / "load.csv")}})


@pytest.mark.parametrize("strategy", ["rolling", "fel", "outage"])
def test_what_runs_through_a_calendar_asks_for_a_sequence(strategy):
    with pytest.raises(hyhub.InputError, match=r"needs a calendar.*time\.sequence"):
        hyhub.outage(hyhub.solve(two_days()), market="grid") if strategy == "outage" else hyhub.solve(
            two_days(), strategy=strategy
        )
