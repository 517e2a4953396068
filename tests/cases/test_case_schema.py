"""What a loaded case holds, and that it survives being written out."""

import re
from pathlib import Path
from typing import Annotated

import numpy as np
import pages
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel, Field

from hyhub.cases import bundled
from hyhub.cases.bundled.make_starter import starter_csv
from hyhub.cases.components import COMPONENT_TYPES, Sized
from hyhub.cases.fields import CarrierName, Hours, PowerSeries, ShareSeries
from hyhub.cases.loading.load import load
from hyhub.cases.loading.store import write_case
from hyhub.errors import InputError
from hyhub.reference.case import reference

STACK = """\
  stack:
    type: reversible
    modes:
      burn:
        input: hydrogen
        outputs: {electricity: {curve: {0.2: 0.6, 0.6: 0.52, 1: 0.6}}, heat: 0.3}
        rated: electricity
      split: {input: electricity, outputs: {hydrogen: [0.7, 0.8]}, rated: electricity}
"""


def contents(value):
    """Everything in a case, defaults included, in a form that compares exactly and in order."""
    if isinstance(value, BaseModel | dict):
        return [type(value).__name__, *((key, contents(item)) for key, item in dict(value).items())]
    if hasattr(value, "stamps"):
        return value.stamps.astype(str).tolist(), value.step
    return value.tolist() if isinstance(value, np.ndarray) else value


def test_defaults_are_series_and_every_carrier_has_an_entry(site):
    case = load(site(STACK))
    assert case.components["grid"].availability.tolist() == [1, 1]
    assert case.components["grid"].sell_price is None
    assert list(case.carriers) == ["electricity", "hydrogen", "heat"]
    assert (case.name, case.carriers["hydrogen"].kwh_per_m3) == ("site", 3)


def test_a_curve_is_its_polynomial_and_raises_the_minimum_load(site):
    """The points lie on 0.52 + 0.5 (x − 0.6)² = 0.7 − 0.6 x + 0.5 x²."""
    mode = load(site(STACK)).components["stack"].modes["burn"]
    assert mode.outputs["electricity"].coefficients == pytest.approx([0.7, -0.6, 0.5])
    assert mode.min_load == 0.2


def test_a_stack_is_sized_by_mode_once_a_mode_has_a_size(site):
    assert list(load(site(STACK)).sized()) == ["grid", "stack"]
    by_mode = load(site(STACK), ["components.stack.modes.burn.size=5"])
    assert list(by_mode.sized()) == ["grid", "stack.burn", "stack.split"]


@pytest.mark.parametrize(
    ("overrides", "charged"),
    [
        ({}, ["electricity", "electricity", "hydrogen"]),
        ({"subsystem": "heat"}, ["heat", "heat", "heat"]),
        ({"modes.burn.subsystem": "heat"}, ["heat", "heat", "hydrogen"]),
        ({"subsystem": "cell", "modes.burn.subsystem": "heat"}, ["cell", "heat", "cell"]),
    ],
)
def test_the_nearest_stated_subsystem_bears_a_cost(site, overrides, charged):
    case = load(site(STACK), {f"components.stack.{key}": value for key, value in overrides.items()})
    stack = case.components["stack"]
    assert [part.charged_to for part in (stack, *stack.modes.values())] == charged
    assert set(case.subsystems) == {"electricity", *charged}


def test_a_dict_takes_pandas_and_numpy_and_does_not_share_them():
    profile = pd.Series([1.0, 2.0, 3.0], pd.date_range("2024-05-01", periods=3, freq="30min"))
    prices = np.array([4.0, 5.0, 6.0])
    demand = {"type": "demand", "carrier": "heat", "profile": profile}
    supply = {"type": "market", "carrier": "heat", "buy_price": prices, "size": np.int64(7)}
    case = load({"components": {"load": demand, "supply": supply}})
    prices[:] = 0
    assert (case.time.start, case.time.step_hours) == (profile.index[0], 0.5)
    assert case.components["load"].profile.tolist() == [1, 2, 3]
    assert load(case, {"name": "again"}).components["supply"].buy_price.tolist() == [4, 5, 6]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(site, encoding):
    text = Path(site("  Wärme: {type: storage, carrier: electricity}\n")).read_text(encoding="utf-8")
    Path("site.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert list(load("site.yaml").components) == ["load", "grid", "Wärme"]


class Collector(Sized):
    carrier: CarrierName = Field(description="What it makes.")
    peak: PowerSeries = Field(description="Its limit.")
    clean: ShareSeries = Field(1.0, description="How clean it is.")
    warm_up: Hours = Field(0.0, description="Its delay.")
    rows: Annotated[int, Field(gt=0)] = Field(1, description="Its rows.")


def test_an_outside_type_gets_units_series_and_positions(site, faults, monkeypatch, tmp_path):
    monkeypatch.setitem(COMPONENT_TYPES, "collector", Collector)
    name = site("  x: {type: collector, peak: [1 m3/h, 2], carrier: hydrogen, size: 2 m3/h, warm_up: 30min}")
    case = load(name)
    x = case.components["x"]
    assert (x.peak.tolist(), x.clean.tolist(), x.size.max, x.warm_up) == ([3, 2], [1, 1], 6, 0.5)
    assert x.charged_to == "hydrogen"
    assert contents(load(write_case(case, tmp_path / "out"))) == contents(case)
    assert faults(name, "components.x.rows=0") == ["--set components.x.rows: should be greater than 0."]


@pytest.mark.parametrize(
    "time",
    [
        "{}",
        "{steps: 1}",
        "{start: 2023-10-29 01:30, step: 30min, steps: 6, timezone: Europe/Berlin}",
        "{start: '2023-10-29 02:30+01:00', timezone: Europe/Berlin}",
        "{start: '2023-03-25 12:00', step: 1d, steps: 3, timezone: America/New_York}",
        "{start: '2023-01-02 00:00+05:30', step: 90s}",
        "{timezone: UTC}",
    ],
)
def test_a_stored_case_keeps_its_clock_and_every_key(site, tmp_path, time):
    more = "rules: {r: {require: grid.buy <= 99, when: hour < 6}}\nobjective: {levels: [hydrogen, electricity]}\n"
    more += "economics: {auxiliary: {share: 0.3, lifetime: 20}}\npublished: {source: x, sizes: {stack.burn: 1 MW}}"
    overrides = [f"time={time}", "components.stack.modes.split.outputs.hydrogen=0.7"]
    overrides += ["components.stack.modes.burn.size={}", "components.grid.demand_charge={price: 3, per: day}"]
    case = load(site(STACK + more), overrides)
    case = load(case, {"components.load.profile": np.arange(case.time.steps) / 3})
    stored = load(write_case(case, tmp_path / "out"))
    assert contents(stored) == contents(case)
    assert str(stored.time.start.tz) == str(case.time.start.tz)
    assert stored.components["stack"].sized_by_mode


NAMES = st.sampled_from(
    ["=1+1", "a,b", "a;b", "null", "1e3", "~", "<<", "true", "热", "冷", "a: b", "#", "x [MW]", "007", "a\u200cb"]
)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.dictionaries(NAMES, st.lists(st.floats(0, 1e12), min_size=3, max_size=3), min_size=1, max_size=3),
    NAMES,
)
def test_stored_names_and_floats_come_back_exactly(tmp_path_factory, profiles, carrier):
    components = {name: {"type": "demand", "carrier": carrier, "profile": values} for name, values in profiles.items()}
    components["supply"] = {"type": "market", "carrier": carrier, "buy_price": 0.1 + 0.2}
    case = load({"name": carrier, "time": {"start": "2023-01-02", "step": "1h", "steps": 3}, "components": components})
    file = write_case(case, tmp_path_factory.mktemp("stored"))
    assert contents(load(file)) == contents(case)
    assert re.fullmatch(r"time(,[a-z][\w.]*)*", file.with_name("series.csv").read_text().splitlines()[0])


def test_the_starter_loads_where_it_is_written_and_matches_its_generator(tmp_path):
    file = bundled.write_starter(tmp_path / "new" / "site")
    assert contents(load(file)) == contents(load("starter"))
    assert file.with_suffix(".csv").read_text() == starter_csv()


@pytest.mark.parametrize("existing", ["site.yaml", "site.csv"])
def test_the_starter_never_overwrites_and_leaves_nothing_behind(tmp_path, existing):
    (tmp_path / existing).write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        bundled.write_starter(tmp_path)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {existing: "mine"}


def test_an_unknown_case_gets_the_nearest_name(site, faults):
    site()
    assert "'starter'?" in faults("startr")[0]
    assert "'site.yaml'?" in faults("site.yml")[0]


def test_the_reference_is_current():
    assert pages.text("docs/reference/case-reference.md") == reference(), (
        "python -m hyhub.reference.case > docs/reference/case-reference.md"
    )


def test_the_reference_describes_every_key_and_its_examples_load(site):
    page = reference()
    assert not re.search(r"^\| `.*\|  \|$", page, re.M)
    first, variant, named = re.findall(r"```yaml\n(.*?)```", page, re.S)
    Path("site.yaml").write_text(first)
    Path("variant.yaml").write_text(variant)
    Path("named.yaml").write_text(named)
    assert "tank" not in load("named.yaml", variant="no_tank").components
    assert list(load("variant.yaml").components) == ["heating", "grid", "heat_pump"]
    overrides = [plain or quoted for quoted, plain in re.findall(r'--set (?:"(.*?)"|(components\S+))', page)]
    assert load("site.yaml", overrides).components["grid"].buy_price[0] == 0.3
