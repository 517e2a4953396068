"""What commit a9ddd10 added to the public interface: the names, members and flags that its pages list."""

from pathlib import Path

import pytest
from release.a9ddd10.writers import FOLDERS, HERE, case
from release.common import ONE_MARKET, SITE, assert_fields, assert_has, assert_script_runs, assert_takes

import hyhub
from hyhub import extend

# fmt: off
SIGNATURES = {
    "solve": lambda case, *, strategy="milp", baseline=None, value_of_information=False, out=None, solver=None,
        gap=None, time_limit=None, threads=None, seed=None, overrides=(), sizes_from=None, solver_options=None,
        verbose=False, progress=None, **own: 0,
    "compare": lambda case, *, strategies=("milp", "rca", "moo"), solvers=None, seeds=None, out=None, solver=None,
        gap=None, time_limit=None, threads=None, seed=None, overrides=(), sizes_from=None, solver_options=None,
        verbose=False, progress=None, **own: 0,
    "pareto": lambda case, objectives=("total_cost", "emissions"), *, out=None, solver=None, gap=None, time_limit=None,
        threads=None, seed=None, overrides=(), sizes_from=None, solver_options=None, verbose=False, progress=None,
        method="auto", segments=None, points=None, weights=None: 0,
    "sweep": lambda case, vary=(), *, sensitivity=False, swing=None, scheduler=None, strategy="milp", out=None,
        solver=None, gap=None, time_limit=None, threads=None, seed=None, overrides=(), sizes_from=None,
        solver_options=None, verbose=False, progress=None, **own: 0,
    "outage": lambda result, *, market, hours=72, critical=1.0, scenario=None, out=None, time_limit=None, threads=None,
        progress=None: 0,
    "Result.to_excel": lambda self, file: 0,
    "extend.CostKind": lambda name, category="operating", sensitivity=True, rises_with="component", billed=False: 0,
    "extend.Solution": lambda x, status, solver, levels=..., duals=None, notes=..., details=..., tables=...,
        left_over=..., front=...: 0,
    "extend.SiteModel.connect": lambda self, name, flow, carrier, role, kind=None: 0,
    "extend.SiteModel.exclude": lambda self, owner, flows, *, harmless=False, what=...: 0,
    "extend.SiteModel.for_each_scenario": lambda self, rule: 0,
    "extend.Books.supply": lambda self, carrier, name, kind=None: 0,
    "extend.Books.take": lambda self, carrier, name, kind=None: 0,
    "extend.Books.charge": lambda self, owner, kind, subsystem, amount, *, running=False: 0,
}
# fmt: on

OWN = "--weights=1,2 --window=24h --every=12h --forecast=yesterday --end-value=none"
FLAGS = {
    "solve": f"{OWN} --value-of-information",
    "compare": f"{OWN} --solvers=highs --seeds=1-3",
    "pareto": "--weights=1,2",
    "sweep": f"{OWN} --verbose",
    "outage": "--market=grid --hours=6 --critical=0.5 --scenario=dull --out=o --time-limit=60 --threads=1",
    "report": "--xlsx=o.xlsx",
    "schema": "",
}


def test_the_public_names():
    assert "outage" in hyhub.__all__ and callable(hyhub.outage)
    assert "CostKind" in extend.__all__
    assert_has(extend.CostKind("toll"), "name category sensitivity rises_with billed")


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_arguments(name):
    function = hyhub
    for part in name.split("."):
        function = getattr(function, part)
    assert_takes(function, SIGNATURES[name])


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_knows_its_flags(name, command):
    shown = command(name, *FLAGS[name].split(), "--help").split()
    assert {flag.partition("=")[0] for flag in FLAGS[name].split()} <= set(shown)


def test_the_commands_take_their_new_flags(command):
    operation = HERE / "cases" / "operation.yaml"
    rolling = ["--window=12h", "--every=6h", "--forecast=yesterday", "--end-value=none"]
    assert "312.89" in command("solve", operation, "--strategy=rolling", *rolling)
    assert "312.89" in command("compare", operation, "--strategies=rolling", "--solvers=highs", "--seeds=1,2", *rolling)
    assert "28.40" in command("solve", HERE / "cases" / "scenarios.yaml", "--value-of-information")
    assert '"scenarios"' in command("schema")


def test_the_defaults_of_rolling():
    settings = hyhub.solve(case("operation"), strategy="rolling").summary["details"]["rolling"]
    defaults = {"window_hours": 48, "every_hours": 24, "forecast": "perfect", "end_value": "plan"}
    assert {name: settings[name] for name in defaults} == defaults


def test_the_interior_method():
    result = hyhub.solve(SITE, method="interior")
    assert result.summary["details"]["method"] == "interior"
    assert result.total_cost == pytest.approx(288.652008, rel=0.005)


def test_weights_choose_the_compromise():
    """With nearly all weight on one objective, it is that end of the front."""
    front = hyhub.pareto(SITE, points=3, weights={"emissions": 1000})
    assert front.compromise.emissions == pytest.approx(front.table["emissions"].min())
    plan = hyhub.solve(SITE, strategy="moo", points=3, weights=[1, 1000], overrides={"objective": "emissions"})
    assert plan.total_cost == pytest.approx(288.652008, rel=1e-4)


def test_a_comparison():
    found = hyhub.compare(ONE_MARKET, strategies=["milp"], solvers=["highs"], seeds=[1, 2])
    assert_has(found, "results failures runs traces environment strategies table case")
    assert (len(found.runs_of("milp")), list(found.strategies)) == (2, ["milp"])


def test_an_outage_study():
    """In the dull future nothing is stored, and the PV's 20 and 30 kW just meet the two daytime loads."""
    steps = []
    found = hyhub.outage(
        FOLDERS / "scenarios", market="grid", scenario="dull", time_limit=60, threads=1, progress=steps.append
    )
    assert found.hours.tolist() == [0, 12, 6, 0]
    assert_has(found, "hours by_duration by_hour_and_month name markets most_hours step_hours critical notes")
    assert (found.most_hours, found.critical) == (72, 1)
    assert_takes(found.save, lambda folder: 0)
    assert_fields(steps[0], "goal stage best bound seconds")


def test_the_figures_of_a_result():
    figures = hyhub.read_result(FOLDERS / "scenarios").figures()
    assert {"levelised_costs", "scenarios"} <= set(figures)


def test_a_case():
    checked = hyhub.check(case("tariffs"))
    assert checked.owners["battery.level"] == "battery"
    assert "battery.power.size" in checked.names
    loaded = checked.case
    assert_has(loaded, "series variables costs scenarios risk")
    assert_has(loaded.economics, "carbon_escalation tax wear")
    assert_has(loaded.carriers["heat"], "escalation")
    assert_has(loaded.components["pv"].size, "existing min_if_built")
    assert_has(loaded.components["vans"], "total per max")
    for name, keys in {
        "grid": "sell_emissions tiers net_metering",
        "pv": "degradation_over_life",
        "pump": "extra_inputs no_load_inputs standby_inputs initially_on switched degradation_over_life",
        "battery": "max_level power final_level variable_cost degradation_over_life",
    }.items():
        assert_has(loaded.components[name], f"escalation fixed_capex subsidy parts {keys}")


def test_the_bundled_cases_keep_their_names():
    for name in ("building", "green_hydrogen", "off_grid", "paper_year", "year"):
        assert hyhub.load(name).time.steps == 8760
    for name in ("starter", "paper", "paper_part_load", "paper_time_of_use"):
        assert hyhub.load(name).components


def run_snippet(name, names):
    file = HERE / "snippets" / f"{name}.txt"
    exec(compile(file.read_text(encoding="utf-8"), file, "exec"), names)
    return names


@pytest.mark.slow
def test_the_python_of_its_pages_runs():
    """Its other pages have the snippets of the first release. The hydrogen plant is solved in steps of a day."""
    names = run_snippet("green-hydrogen-weather", {})
    Path("site.yaml").write_bytes((HERE / "snippets" / "green-hydrogen.yaml").read_bytes())
    hyhub.solve("site.yaml", overrides={"time.step": "24h"}, out="plant")
    assert run_snippet("green-hydrogen-lcoh", names)["lcoh"] > 0
    hyhub.read_result(FOLDERS / "rolling").save("plan")
    assert run_snippet("outage", {})["found"].hours.tolist() == [0, 6, 18, 0, 0, 6, 12, 0]
    run_snippet("report", {})
    assert Path("heat.pdf").is_file()


@pytest.mark.slow
def test_an_extension_runs():
    assert_script_runs(HERE / "extension.py")
