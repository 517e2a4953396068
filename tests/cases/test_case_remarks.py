"""Keys that change nothing are remarked on, and what goes by the local clock gets no made-up one."""

import pytest

import hyhub


def site(time=None, **boiler):
    return {
        "time": time or {"start": "2024-01-01", "step": "1h", "steps": 2},
        "components": {
            "load": {"type": "demand", "carrier": "heat", "profile": [1, 2]},
            "supply": {"type": "market", "carrier": "gas", "buy_price": 1},
            "boiler": {"type": "converter", "input": "gas", "outputs": {"heat": 1}, "rated": "heat", **boiler},
        },
    }


@pytest.mark.parametrize(
    ("keys", "remark"),
    [({"min_up_time": "2h", "size": 5}, "min_up_time but no min_load"), ({"lifetime": 9}, "lifetime but no capex")],
)
def test_a_key_without_effect_is_named_in_the_result(keys, remark):
    assert [note for note in hyhub.solve(site(**keys)).notes if remark in note]


@pytest.mark.parametrize(
    "override",
    ["rules.night={require: supply.buy <= 9, when: hour < 6}", "components.supply.demand_charge={price: 1, per: day}"],
)
def test_the_calendar_needs_a_start(override):
    undated = site(time={"step": "1h"})
    assert hyhub.load(undated).time.steps == 2
    with pytest.raises(hyhub.InputError, match="needs to know the date"):
        hyhub.load(undated, [override])


@pytest.mark.parametrize(
    ("overrides", "remark"),
    [
        (["components.boiler.outputs.heat=90"], "as in '90 %'"),
        (["components.supply.emissions=380"], "as in '380 g/kWh'"),
        (["economics.carbon_price=55"], "as in '55 EUR/t'"),
        (["components.sun={type: renewable, carrier: heat, size: 1, availability: 700}"], "as in '700 W/kW'"),
        (["components.sun={type: renewable, carrier: heat, size: 1, availability: 700 W/kW}"], None),
        (["components.supply.buy_price=70"], "70 EUR per kWh"),
        (["components.boiler.outputs.heat=90 %", "components.supply.buy_price=70 EUR/MWh"], None),
        (["components.boiler.outputs.heat=7", "components.supply.buy_price=70", "currency=JPY"], None),
    ],
)
def test_a_forgotten_unit_is_remarked_on_and_a_likely_number_is_not(overrides, remark):
    notes = hyhub.solve(site(), overrides=overrides).notes
    assert [remark in note for note in notes] == ([True] if remark else [])


def test_a_folder_in_place_of_a_case_points_to_a_file_that_is_there(tmp_path):
    with pytest.raises(hyhub.InputError, match="holds no YAML file"):
        hyhub.load(tmp_path)
    (tmp_path / "dairy.yaml").touch()
    with pytest.raises(hyhub.InputError, match=r"such as .*dairy\.yaml"):
        hyhub.load(tmp_path)
