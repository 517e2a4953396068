"""What the model says of itself is enough for whatever comes after it."""

import pyomo.environ as pyo
import pytest
from model.every_constraint import full_site
from model.sites import demand, market, renewable, site, store

import hyhub
from hyhub.cases.schema import Part
from hyhub.models.components import storage
from hyhub.models.matrix.compile import compile_model
from hyhub.models.tags import describe


def test_only_rules_and_python_are_the_users():
    model = hyhub.build(full_site(curved=True) | {"rules": {"roof": "pump.size <= 9"}})
    model.mine = pyo.Constraint(expr=model.pump.size <= 8)
    model.pump.mine = pyo.Constraint(expr=model.pump.size <= 7)
    program = compile_model(model)
    tags = [one.tag for one in (*program.row_groups, *program.column_groups, *program.conditions, *program.exclusions)]
    assert {(tag.name, tag.rule) for tag in tags if tag.role == "user"} == {
        ("rules.roof", "roof"),
        ("mine", None),
        ("pump.mine", None),
    }
    assert all(tag.name == f"{tag.part.name}.{tag.word}" for tag in tags if tag.role != "user")
    assert any(tag.part and tag.part.mode for tag in tags)


def test_a_misspelt_name_is_an_error_and_not_an_empty_list():
    program = compile_model(hyhub.build(site(2, load=demand(1), grid=market(1))))
    assert program.enforces(Part("grid"), "capacity")
    with pytest.raises(KeyError):
        program.rows("grid.capacty")


@pytest.fixture
def stores_stop_at_80_percent(monkeypatch):
    """A limit that only the store's own equations know of."""
    add_limits = storage._add_limits

    def with_ceiling(model, name, spec):
        add_limits(model, name, spec)
        block = model.block(name)
        block.ceiling = pyo.Constraint(model.steps, rule=lambda b, t: b.level[t] <= 0.8 * b.size)
        describe(block.ceiling, "limit", f"{name} stops at 80 %.")

    monkeypatch.setattr(storage, "_add_limits", with_ceiling)


def test_the_priority_rules_keep_a_new_limit_on_a_store(stores_stop_at_80_percent):
    case = site(3, load=demand(1), pv=renewable(1, size=50), battery=store(size=100))
    assert hyhub.solve(case, strategy="fel").dispatch["battery.level"].tolist() == pytest.approx([80, 80, 80])


def test_an_explanation_names_a_new_limit_on_a_store(stores_stop_at_80_percent):
    case = site(2, load=demand([0, 90]), pv=renewable([1, 0], size=100), battery=store(size=100))
    with pytest.raises(hyhub.InfeasibleError, match="battery stops at 80 %"):
        hyhub.solve(case)
