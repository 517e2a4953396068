import pickle
from pathlib import Path

import pytest

from hyhub.cases.components import Demand
from hyhub.cases.loading.load import load

BATTERY = "  battery: {type: storage, carrier: electricity, size: 40, min_level: 0.1}\n"
CURVE = "  x: {type: converter, input: electricity, rated: heat, outputs: {heat: {curve: {0.2: 2, 1: 3}}}}\n"


def variant(text, base="site.yaml", name="variant.yaml"):
    Path(name).write_text(f"format: 1\nextends: {base}\n{text}", encoding="utf-8")
    return name


def series_file(path, first, second):
    Path(path).write_text(f"time,kw\n2023-01-02 00:00,{first}\n2023-01-02 01:00,{second}\n")


def test_a_variant_changes_one_key_and_keeps_the_rest(site):
    site(BATTERY)
    battery = load(variant("components: {battery: {size: 7}}")).components["battery"]
    assert (battery.size.max, battery.min_level) == (7, 0.1)


def test_null_removes_an_entry_or_restores_a_default(site):
    site(BATTERY)
    assert list(load(variant("components: {battery: null}")).components) == ["load", "grid"]
    assert load("site.yaml", ["components.battery.min_level=null"]).components["battery"].min_level == 0


def test_a_misspelt_removal_is_not_ignored(site, faults):
    site(BATTERY)
    (found,) = faults(variant("components: {batery: null}"))
    assert found.startswith("variant.yaml:3: components.batery: ")
    assert "'battery'?" in found


def test_a_section_left_blank_removes_nothing(site):
    site(BATTERY)
    assert len(load(variant("components:\n  # battery: null")).components) == 3


def test_a_fault_is_placed_in_the_file_that_holds_it(site, faults):
    site("  x: {type: storage, carrier: electricity, min_level: 4}")
    found = faults(variant("components: {x: {size: -1}}"))
    assert sorted(fault.split(": ")[0] for fault in found) == ["site.yaml:7", "variant.yaml:3"]


def test_a_loop_of_files_is_named(site, faults):
    variant("", base="b.yaml", name="a.yaml")
    variant("", base="a.yaml", name="b.yaml")
    assert "a.yaml -> b.yaml -> a.yaml" in faults("a.yaml")[0]


def test_a_file_is_found_from_the_case_that_names_it(site):
    """Both folders hold a p.csv, so a wrong folder would give the other's numbers."""
    site("  x: {type: demand, carrier: electricity, profile: {file: p.csv, column: kw}}", name="base/site.yaml")
    series_file("base/p.csv", 1, 2)
    series_file("p.csv", 10, 20)
    scaled = variant("components: {x: {profile: {scale: 3}}}", base="base/site.yaml")
    assert load(scaled).components["x"].profile.tolist() == [3, 6]
    assert load(scaled, ["components.x.profile.file=p.csv"]).components["x"].profile.tolist() == [30, 60]


def test_a_series_of_another_form_replaces(site):
    series_file("p.csv", 1, 2)
    site("  x: {type: demand, carrier: electricity, profile: {file: p.csv, column: kw, scale: 9}}")
    case = load(variant("components: {x: {profile: {schedule: [{value: 5}]}}}"))
    assert case.components["x"].profile.tolist() == [5, 5]
    assert load(case, ["components.x.profile.schedule.0.value=6"]).components["x"].profile.tolist() == [6, 6]


def test_a_component_of_another_type_replaces(site):
    case = load(site(BATTERY), ["components.battery={type: demand, carrier: electricity, profile: 1}"])
    assert isinstance(case.components["battery"], Demand)


def test_a_range_replaces_a_fixed_size_and_ranges_merge(site):
    size = load(site(BATTERY), ["components.battery.size.max=100", "components.battery.size.module=10"])
    assert dict(size.components["battery"].size) == {
        "min": 0,
        "max": 100,
        "module": 10,
        "existing": 0,
        "min_if_built": 0,
    }


def test_a_curve_is_replaced_whole_but_a_point_can_be_set(site):
    def points(override):
        return load(site(CURVE), [f"components.x.outputs.heat{override}"]).components["x"].outputs["heat"].points

    assert points("={curve: {0.5: 1, 1: 2}}") == {0.5: 1, 1: 2}
    assert points(".curve.0.2=2.5") == {0.2: 2.5, 1: 3}


def test_a_rule_written_as_text_can_gain_a_when(site):
    rule = load(site("rules: {cap: grid.buy <= 50}"), ["rules.cap.when=hour >= 6"]).rules["cap"]
    assert (rule.require, rule.when) == ("grid.buy <= 50", "hour >= 6")


def test_an_override_of_an_alias_leaves_its_anchor_alone(site):
    name = site("  a: &a {type: storage, carrier: electricity, size: 1}\n  b: *a\n  c: {<<: *a, size: 3}")
    sized = load(name, ["components.b.size=2"]).sized()
    assert [sized[name].size.max for name in "abc"] == [1, 2, 3]


@pytest.mark.parametrize(
    ("override", "start", "says"),
    [
        ("components.battery.size=-1", "--set components.battery.size: must", "at least 0"),
        ("components.battery.sise=1", "--set components.battery.sise: ", "'size'?"),
        ("components.batery.size=1", "--set components.batery.size: ", "'battery'?"),
        ("components.battery.size", "--set components.battery.size: ", "PATH=VALUE"),
        ("components.battery.size=", "--set components.battery.size: ", "no value"),
        ("components.battery.size={max: 1", "--set components.battery.size: ", "YAML"),
        ("components..size=1", "--set components..size: ", "dots"),
    ],
)
def test_an_overrides_fault_is_placed_at_the_override(site, faults, override, start, says):
    (found,) = faults(site(BATTERY), override)
    assert found.startswith(start)
    assert says in found


def test_a_loaded_case_takes_overrides_from_any_folder_and_is_not_changed(site, monkeypatch, tmp_path):
    series_file("p.csv", 1, 2)
    case = load(site("  x: {type: demand, carrier: electricity, profile: {file: p.csv, column: kw}}"))
    monkeypatch.chdir(tmp_path.parent)
    shorter = load(pickle.loads(pickle.dumps(case)), {"time.steps": 1})
    assert shorter.components["x"].profile.tolist() == [1]
    assert load(case, {"name": "again"}).time.steps == 2


def test_a_copy_with_changes_keeps_them_under_overrides(site):
    case = load(site(BATTERY))
    edited = case.model_copy(update={"objective": "emissions"})
    assert load(edited, {"components.battery.size": 1}).objective == "emissions"


def test_a_bundled_case_can_be_extended(site):
    case = load({"extends": "starter", "time": {"steps": 24}, "components": {"battery": None}})
    assert case.time.steps == 24
    assert "pv" in case.components
    assert "battery" not in case.components
