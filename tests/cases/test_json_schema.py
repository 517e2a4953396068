"""The schema that editors complete and check keys with."""

import json
from typing import Annotated

import pytest
from jsonschema import Draft7Validator
from ruamel.yaml import YAML
from typer.testing import CliRunner

import hyhub
from hyhub.cases import bundled
from hyhub.cases.components import COMPONENT_TYPES, Demand
from hyhub.cases.fields import key
from hyhub.cases.json_schema import case_schema
from hyhub.cases.loading.document import read_file
from hyhub.cases.loading.resolve import Reader
from hyhub.cli import app


@pytest.fixture(scope="module")
def errors():
    schema = case_schema()
    Draft7Validator.check_schema(schema)
    return lambda case: [error.message for error in Draft7Validator(schema).iter_errors(case)]


@pytest.mark.parametrize("name", bundled.names())
def test_a_bundled_case_is_valid(errors, name):
    assert errors(read_file(bundled.path(name), [])) == []


def test_a_case_with_every_constraint_is_valid(errors):
    from model.every_constraint import equipped_site, full_site

    assert errors(full_site()) == errors(equipped_site()) == []


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        ("KEY: EUR", "currency", "curency"),
        ("time: {KEY: 1h}", "step", "stepp"),
        ("carriers: {heat: {KEY: true}}", "vent", "vented"),
        ("rules: {r: {KEY: pv.size <= 1}}", "require", "requires"),
        ("objective: {KEY: total(grid.buy)}", "minimise", "minimize"),
        ("costs: {c: {KEY: 2 * x}}", "amount", "amounts"),
        ("components: {b: {type: KEY}}", "storage", "battery"),
        ("components: {b: {type: storage, KEY: 95 %}}", "charge_efficiency", "charge_eficiency"),
        ("components: {b: {type: storage, size: {KEY: 2 MWh}}}", "max", "maximum"),
        ("components: {b: {type: storage, capex: {KEY: {1 MWh: 9 EUR/kWh}}}}", "curve", "curves"),
        ("components: {b: {type: market, demand_charge: [{KEY: 5}]}}", "minimum", "minimal"),
        ("components: {b: {type: reversible, modes: {m: {KEY: heat}}}}", "input", "inputs"),
        ("components: {b: {type: demand, profile: {KEY: a.csv}}}", "file", "fil"),
        ("components: {b: {type: demand, profile: {file: a.csv, KEY: 2}}}", "column", "schedule"),
        ("components: {b: {type: demand, profile: {file: a.csv, stamps: KEY}}}", "end", "ending"),
        ("components: {b: {type: demand, profile: {schedule: [{value: 1, KEY: 8-9}]}}}", "hours", "hour"),
        ("components: {b: {type: converter, outputs: {heat: {cop: {KEY: 5}}}}}", "air", "aire"),
    ],
)
def test_a_misspelt_key_is_not(errors, text, right, wrong):
    assert errors(YAML(typ="safe").load(text.replace("KEY", right))) == []
    assert errors(YAML(typ="safe").load(text.replace("KEY", wrong)))


def test_a_variant_may_leave_keys_out_and_remove_them(errors):
    changes = {"pv": None, "battery": {"capex": 1}, "load": {"type": "demand", "profile": {"scale": 2, "unit": None}}}
    assert errors({"extends": "site.yaml", "components": changes, "rules": None}) == []


def test_a_key_with_an_unknown_reader_takes_anything(monkeypatch):
    class Odd(Demand):
        shape: Annotated[object, Reader()] = key("Anything.", None)

    monkeypatch.setitem(COMPONENT_TYPES, "odd", Odd)
    validator = Draft7Validator(case_schema())
    assert validator.is_valid({"components": {"x": {"type": "odd", "shape": {"a": [1]}}}})
    assert not validator.is_valid({"components": {"x": {"type": "odd", "shap": 1}}})


def test_new_links_the_schema_that_the_command_prints(tmp_path):
    link = hyhub.new(tmp_path).read_text(encoding="utf-8").splitlines()[0]
    beside = tmp_path / link.removeprefix("# yaml-language-server: $schema=")
    assert json.loads(beside.read_text()) == json.loads(CliRunner().invoke(app, ["schema"]).output) == case_schema()
