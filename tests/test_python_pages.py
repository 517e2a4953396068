"""The pages on Python and on extending hyhub run as they stand, their assertions included."""

import pytest
from pages import blocks, text

import hyhub
from hyhub import extend


@pytest.fixture(autouse=True)
def in_a_scratch_folder_with_clean_registries(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    from hyhub.solvers.backends import BACKENDS

    registries = (extend.COMPONENT_TYPES, extend.EQUATIONS, extend.AUDITS, extend.STRATEGIES, BACKENDS)
    before = [dict(registry) for registry in registries]
    yield
    for registry, entries in zip(registries, before, strict=True):
        registry.clear()
        registry.update(entries)


def run(page):
    names = {"__name__": __name__}
    for block in blocks(page, "python"):
        exec(block, names)
    return names


def test_an_added_constraint_costs_something():
    names = run("docs/python.md")
    assert names["limited"].total_cost > hyhub.solve(names["case_file"], gap=0).total_cost


def test_a_registered_component_reaches_other_strategies_rules_and_stored_results():
    site = run("docs/extending.md")["site"] | {"rules": {"gently": "pumps.drawn <= 60"}}
    exact = hyhub.solve(site, out="result")
    assert exact.dispatch["pumps.drawn"].tolist() == pytest.approx([60, 40])
    for options in ({"strategy": "rca", "seed": 1, "threads": 1}, {"method": "cuts"}):
        assert hyhub.solve(site, **options).total_cost == pytest.approx(exact.total_cost, rel=0.01)
    assert hyhub.read_result("result").audit.passed


def test_built_in_names_are_not_replaced():
    with pytest.raises(hyhub.InputError, match="built-in"):
        extend.register_strategy("milp", print)
    with pytest.raises(hyhub.InputError, match="built-in"):
        extend.register_component("storage", extend.Sized, print, print)


def test_every_public_name_is_on_the_page():
    assert [name for name in hyhub.__all__ if name not in text("docs/python.md")] == []
