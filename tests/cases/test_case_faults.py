"""Each kind of slip gives one fault, at its own line and key."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hyhub import limits
from hyhub.cases.components import COMPONENT_TYPES
from hyhub.cases.loading.load import load
from hyhub.cases.schema import Case
from hyhub.errors import InputError

STORE = "  x: {type: storage, carrier: electricity, %s}"
PUMP = "  x: {type: converter, input: electricity, rated: heat, outputs: {heat: %s}, %s}"
STACK = "  x: {type: reversible, %s, modes: {a: {input: electricity, outputs: {heat: 1}, rated: heat, %s}}}"


@pytest.mark.parametrize(
    ("line", "key", "says"),
    [
        (STORE % "charge_eficiency: 0.9", "components.x", "Did you mean 'charge_efficiency'?"),
        (STORE % "capex: 3, lifetme: 9", "components.x", "Did you mean 'lifetime'?"),
        (STORE % "charge_efficiency: 95", "components.x.charge_efficiency", "write 0.95"),
        (STORE % "charge_efficiency: 0,9 ", "components.x", "decimal point"),
        (STORE % "charge_efficiency: null", "components.x.charge_efficiency", "nothing to remove"),
        (STORE % "charge_efficiency: 1e-30", "components.x.charge_efficiency", "tell it from 0"),
        (STORE % "capex: , lifetime: 3", "components.x.capex", "has no value"),
        (STORE % "capex: 3", "components.x.capex", "'lifetime'"),
        (STORE % "fixed_om: 0.1", "components.x.fixed_om", "no effect"),
        (STORE % "size: true", "components.x.size", "must be a number"),
        (STORE % "size: .inf", "components.x.size", "finite"),
        (STORE % "size: 1e20", "components.x.size", "solver"),
        (STORE % "size: -1", "components.x.size", "at least 0"),
        (STORE % "size: {min: 5, max: 4}", "components.x.size", "above max"),
        (STORE % "size: {min: 31, max: 59, module: 30}", "components.x.size.module", "no whole number"),
        (STORE % "size: {max: 20, module: 30}", "components.x.size.module", "no whole number"),
        (STORE % "cyclic: no", "components.x.cyclic", "true or false"),
        (STORE % "cyclic: false", "components.x.cyclic", "initial_level"),
        (STORE % "min_level: 0.5, initial_level: 0.2", "components.x.initial_level", "below min_level"),
        (STORE % "subsystem: electrcity", "components.x.subsystem", "Did you mean 'electricity'?"),
        (STORE % "size: 1, size: 2", "components.x", "repeated"),
        (PUMP % (".nan", ""), "components.x.outputs.heat", "finite"),
        (PUMP % ("[3, 0]", ""), "components.x.outputs.heat", "above 0"),
        (PUMP % ("[3, -1]", ""), "components.x.outputs.heat", "-1 at 2023-01-02 01:00"),
        (PUMP % ("3, electricity: 1", ""), "components.x.outputs.electricity", "also the input"),
        (PUMP % ("3, size: 1", ""), "components.x.outputs.size", "can't be a name"),
        (PUMP % ("{curve: {0.3: 1, 1: 2}}", "min_load: 0.2"), "components.x.min_load", "lowest load"),
        (PUMP % ("{curve: {0.2: 1, 0.5: 0.4}}", ""), "components.x.outputs.heat.curve", "-0.6 at a load of 1"),
        (PUMP % ("{curve: {30: 1, 1: 2}}", ""), "components.x.outputs.heat.curve.30", "write 0.3"),
        (PUMP % ("{curve: {1: 1, 1.0: 2}}", ""), "components.x.outputs.heat.curve.1.0", "twice"),
        (STACK % ("size: 5", "size: 5"), "components.x.size", "each mode is sized"),
        (STACK % ("exclusive: true", "size: 5, rating: 2"), "components.x.modes.a.rating", "no effect"),
        (STACK % ("size: 5", "type: converter"), "components.x.modes.a", "unknown key 'type'"),
        (
            "  x: {type: converter, input: electricity, outputs: {heat: 3}, rated: haet}",
            "components.x.rated",
            "'heat'?",
        ),
        ("  x: {type: market, carrier: electricity}", "components.x", "needs a 'buy_price'"),
        ("  x: {type: market, carrier: heat, sell_price: 1, emissions: 1}", "components.x.emissions", "no effect"),
        ("  x: {type: demand, carrier: electrcity, profile: 1}", "components.x.carrier", "'electricity'?"),
        ("  x: {type: storage, carrier: Electricity}", "components.x.carrier", "'electricity'?"),
        ("  x: {type: demand, carrier: heat, profile: 1}", "components.x.carrier", "nothing supplies"),
        ("  x: {type: demand, carrier: electricity}", "components.x", "'profile' is missing"),
        ("  x: {type: storag}", "components.x.type", "Did you mean 'storage'?"),
        ("  a.b: {type: storage, carrier: electricity}", "components.a.b", "without a dot"),
        ("  capex: 300", "components.capex", "indent it"),
        ("carriers: {haet: {vent: true}}", "carriers.haet", "no component uses"),
        ("carriers: {electricity: {display_unit: kg}}", "carriers.electricity.display_unit", "kwh_per_m3"),
        ("objective: {levels: [electrcity]}", "objective.levels", "'electricity'?"),
        ("objective: emission", "objective", "'emissions'?"),
        ("economics: {discount_rate: 5}", "economics.discount_rate", "write 0.05"),
        ("rules: {cap: grid.buy}", "rules.cap", "compar"),
        ("published: {source: x, sizes: {gird: 1}}", "published.sizes.gird", "'grid'?"),
    ],
)
def test_a_slip_is_placed_and_explained(site, faults, line, key, says):
    found = faults(site(line))
    assert any(fault.startswith(f"site.yaml:7: {key}: ") and says in fault for fault in found), found
    assert len(found) == 1 or "0,9" in line, found


@pytest.mark.parametrize(
    "lines",
    [
        STORE % "capex: 0, lifetime: 5, fixed_om: 0.1",
        STORE % "min_level: 0.5, initial_level: 0.2, cyclic: false",
        STORE % "size: {min: 0.3, max: 0.3, module: 0.1}",
        STORE % "subsystem: flexibility",
        "  x: {type: demand, carrier: heat, profile: 1}\ncarriers: {heat: {unserved_cost: 5}}",
        "  x: {type: converter, input: gas, outputs: {electricity: 0.4, heat: [0, 0.5]}, rated: gas}",
        "  electricity: {type: storage, carrier: electricity}\nrules:\n  # none yet\n",
    ],
)
def test_a_sound_neighbour_of_those_slips_loads(site, lines):
    assert len(load(site(lines)).components) == 3


def test_faults_of_every_stage_come_together_in_line_order(site, faults):
    """A bad horizon, a repeated key, a unit, a cross-check and a rule: none hides another."""
    lines = [STORE % "size: 3 kW, capex: 1", "  grid: {}", "rules: {r: 1 +}", "economcs: {}"]
    found = faults(site("\n".join(lines)), "time.steps=0")
    assert [fault.split(": ")[0] for fault in found] == [
        *(f"site.yaml:{line}" for line in (7, 7, 8, 9, 10)),
        "--set time.steps",
    ]


def test_a_fault_falls_back_to_the_nearest_written_parent(site):
    case = load(site("  x:\n    type: storage\n    carrier: electricity\n    min_level: 0.1"))
    assert str(case.fault("m", "components", "x", "min_level")) == "site.yaml:10: components.x.min_level: m"
    assert str(case.fault("m", "components", "x", "size", "max")) == "site.yaml:7: components.x.size.max: m"


def aliases(levels, width):
    return "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * width}]\n" for n in range(1, levels))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "is not a case"),
        ("- 1", "is not a case"),
        ("format: 1", "'components' is missing"),
        ("components: {}", "'format' is missing"),
        ("format: 3\nfuture: 1", "Upgrade"),
        ("format: true", "not true"),
        ("a:\n\tb: 1", "case.yaml:2: this is not valid YAML"),
        ("a: \x07", "not valid YAML"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ("a: !custom x", "tags"),
        ("a: &a [*a]", "alias"),
        pytest.param("a: " + "[" * 5000, "nested deeper", id="nesting"),
        pytest.param(aliases(30, 1), "nested deeper", id="nesting by alias"),
        pytest.param(aliases(9, 9), "aliases written out", id="expansion"),
        pytest.param("#" * (limits.MAX_CASE_BYTES + 1), "larger than the limit", id="bytes"),
        pytest.param("components:\n" + "".join(f"  c{n}: 1\n" for n in range(201)), "limit of 200", id="components"),
    ],
)
def test_a_file_that_is_no_case_is_refused(site, faults, text, says):
    Path("case.yaml").write_text(text)
    assert says in "\n".join(faults("case.yaml"))


@pytest.mark.parametrize(
    ("override", "says"),
    [
        (f"time.steps={limits.MAX_STEPS + 1}", "limit"),
        ("time.steps=1.5", "whole number"),
        ("time.step=15m", "min"),
        ("time.step=1 month", "equal length"),
        ("time.start=02/01/2023", "year first"),
        ("time.start=2023-02-30", "calendar"),
        ("time={step: 1 year, steps: 120}", "limit of 100"),
    ],
)
def test_a_doubtful_horizon_is_refused(site, faults, override, says):
    (found,) = faults(site(), override)
    assert says in found


def test_a_missing_file_that_the_horizon_needs_is_placed_at_its_series(site, faults):
    (found,) = faults(site("  x: {type: demand, carrier: electricity, profile: {file: none.csv}}"), "time=null")
    assert found.startswith("site.yaml:7: components.x.profile: ")
    assert "none.csv" in found


def test_control_characters_never_reach_the_terminal(site, faults):
    found = faults(site('  "\\e[2J": {type: storage, carrier: "\\e[2J", "\\e": 1}'))
    assert len(found) == 3
    assert all(fault.isprintable() for fault in found)


KEYS = sorted({*Case.model_fields, *(key for cls in COMPONENT_TYPES.values() for key in cls.model_fields)})
LEAVES = (
    st.sampled_from([None, True, "", "heat", "2 MW", "5 %", "1/0", "kg/(", 10**400]) | st.floats() | st.text(max_size=4)
)
VALUES = st.recursive(
    LEAVES,
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from([*KEYS, "curve", "max", "min", "module", "levels", "1"]), inner, max_size=3)
    ),
    max_leaves=4,
)
CONVERTER = {"input": "gas", "outputs": {"heat": {"curve": {0.2: 0.8, 1: 0.9}}}, "rated": "heat"}
FULL = {
    "time": {"start": "2023-01-02", "step": "1h", "steps": 2},
    "carriers": {"heat": {"vent": True}},
    "published": {"source": "x", "sizes": {"store": 1}},
    "components": {
        "load": {"type": "demand", "carrier": "heat", "profile": 1},
        "supply": {"type": "market", "carrier": "gas", "buy_price": 1},
        "boiler": {"type": "converter", **CONVERTER},
        "stack": {"type": "reversible", "modes": {"a": CONVERTER}},
        "sun": {"type": "renewable", "carrier": "heat", "availability": 1},
        "store": {"type": "storage", "carrier": "heat", "size": {"max": 9, "module": 3}},
    },
}
PATHS = [
    *Case.model_fields,
    *(
        f"components.{name}.{key}"
        for name, entry in FULL["components"].items()
        for key in COMPONENT_TYPES[entry["type"]].model_fields
    ),
    *(f"components.stack.modes.a.{key}" for key in ("input", "outputs", "outputs.heat.curve", "rating", "size")),
    *("time.start", "time.step", "time.steps", "time.timezone", "components.store.size.min", "objective.levels"),
    *(f"carriers.heat.{key}" for key in ("display_unit", "kwh_per_m3", "unserved_cost")),
]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.dictionaries(st.sampled_from(PATHS), VALUES, min_size=1, max_size=2))
def test_any_value_at_any_key_loads_or_is_explained(overrides):
    try:
        case = load(FULL, overrides)
    except InputError as error:
        assert error.faults
        assert all(fault.message for fault in error.faults)
    else:
        assert case.subsystems
        assert all(sized.capex >= 0 and sized.size.min >= 0 for sized in case.sized().values())
