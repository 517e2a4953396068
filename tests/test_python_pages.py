"""The pages on Python and on extending hyhub run as they stand, their assertions included."""

import json
from typing import Annotated

import pytest
from pages import blocks, text

import hyhub
from hyhub import extend
from hyhub.reference.api import reference
from hyhub.solvers.strategies import STRATEGIES


@pytest.fixture(autouse=True)
def in_a_scratch_folder_with_clean_registries(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    from hyhub.solvers.backends import BACKENDS

    registries = (extend.COMPONENT_TYPES, extend.EQUATIONS, extend.AUDITS, STRATEGIES, BACKENDS)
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
    names = run("docs/tutorials/python.md")
    assert names["limited"].total_cost > hyhub.solve(names["case_file"], gap=0).total_cost


def test_a_registered_component_reaches_other_strategies_rules_and_stored_results():
    site = run("docs/guides/extending.md")["site"] | {"rules": {"gently": "pumps.drawn <= 60"}}
    exact = hyhub.solve(site, out="result")
    assert exact.dispatch["pumps.drawn"].tolist() == pytest.approx([60, 40])
    for options in ({"strategy": "rca", "seed": 1, "threads": 1}, {"method": "cuts"}):
        assert hyhub.solve(site, **options).total_cost == pytest.approx(exact.total_cost, rel=0.01)
    assert hyhub.read_result("result").audit.passed


def test_a_registered_component_takes_scenarios():
    """80 kWh at 1 and the rest at 3, of 100 kWh or of 140."""
    scenarios = {"usual": {"weight": 0.5}, "more": {"weight": 0.5, "set": {"components.pumps.usual": 70}}}
    result = hyhub.solve(run("docs/guides/extending.md")["site"] | {"scenarios": scenarios})
    assert [own.total_cost - result.costs["cost"].iloc[0] for own in result.scenarios.values()] == pytest.approx(
        [140, 260]
    )


def beside_a_demand(**grid):
    site = run("docs/guides/extending.md")["site"]
    site["components"]["grid"] = {"type": "market", "carrier": "electricity", "buy_price": 1, **grid}
    site["components"]["power"] = {"type": "demand", "carrier": "electricity", "profile": 10}
    return site


def test_a_flexible_load_is_a_demand():
    """All 120 kWh are bought at 1, with or without the plan. Of a 6 kW connection, 108 kWh go unserved."""
    result = hyhub.solve(beside_a_demand())
    assert result.unit_costs.loc["electricity", "closed"] == pytest.approx(1)
    assert result.business_case["npv"] == pytest.approx(0)
    short = beside_a_demand(size=6) | {"carriers": {"electricity": {"unserved_cost": 2}}}
    assert hyhub.solve(short).total_cost == pytest.approx(12 + 2 * 108)


def test_a_stored_result_in_which_it_was_no_demand_still_passes_the_audit():
    """Before flows had kinds, the 10 kW demand bore the whole bill."""
    file = hyhub.solve(beside_a_demand()).save("result") / "summary.json"
    summary = json.loads(file.read_text())
    for flow in summary["flows"]:
        del flow["kind"]
        flow["role"] = "take" if flow["unit"] == "pumps" else flow["role"]
    summary["unit_costs"] = {"closed": {"electricity": 6}, "paper": {"electricity": 6}}
    for later in ("unit_costs_per_kg", "unit_cost_parts", "monthly_bills", "python_constraints"):
        del summary[later]
    file.write_text(json.dumps(summary))
    assert hyhub.audit("result").failures == []


def test_the_audit_and_the_equations_must_agree_on_a_kind():
    names = run("docs/guides/extending.md")

    def audit(books, name, spec):
        books.take(spec.carrier, f"{name}.drawn", kind="curtailment")

    extend.register_component("flexible_load", names["FlexibleLoad"], names["add_flexible_load"], audit)
    with pytest.raises(hyhub.HyhubError, match=r"pumps\.drawn is demand in the summary, but curtailment by the audit"):
        hyhub.solve(names["site"])


def test_sensitivity_moves_the_keys_that_declare_a_cost():
    names = run("docs/guides/extending.md")

    class Tolled(names["FlexibleLoad"]):
        toll: Annotated[extend.PriceSeries, extend.CostKind("toll")] = extend.key("Unused.", 2.0)

    extend.register_component("flexible_load", Tolled, names["add_flexible_load"], names["audit_flexible_load"])
    moved = set(hyhub.sweep(names["site"], sensitivity=True)["input"])
    assert moved == {"none", "components.grid.capex", "components.grid.buy_price", "components.pumps.toll"}


def test_built_in_names_are_not_replaced():
    with pytest.raises(hyhub.InputError, match="built-in"):
        extend.register_strategy("milp", print)
    with pytest.raises(hyhub.InputError, match="built-in"):
        extend.register_component("storage", extend.Sized, print, print)


def test_the_api_reference_is_up_to_date_and_has_every_public_name():
    """Renew it with `python -m hyhub.reference.api > docs/reference/api.md`."""
    assert text("docs/reference/api.md") == reference()
    assert [name for name in (*hyhub.__all__, *extend.__all__) if name not in reference()] == []
