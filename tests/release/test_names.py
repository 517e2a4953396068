"""The release's public names, their arguments, and what they return."""

from pathlib import Path

import pytest
from release.common import FOLDERS, ONE_MARKET, SITE, assert_fields, assert_has, assert_takes

import hyhub
from hyhub import extend

NAMES = {
    hyhub: """audit build check new solve export compare load report pareto sweep read_result Case Result HyhubError
        InfeasibleError InputError StoppedError UnboundedError""",
    extend: """Backend Books CarrierName Component Hours Outcome PowerSeries PriceSeries Request Share ShareSeries
        SiteModel Sized Solution add_size audit_size key register_backend register_component register_strategy
        solve_milp""",
}
# fmt: off
SIGNATURES = {
    "load": lambda source, overrides=(): 0,
    "check": lambda case, overrides=(): 0,
    "build": lambda case, overrides=(): 0,
    "new": lambda folder: 0,
    "read_result": lambda folder: 0,
    "audit": lambda result: 0,
    "report": lambda folder, *, figures=None: 0,
    "export": lambda case, file, *, level=None, segments=None, gap=None, overrides=(): 0,
    "solve": lambda case, *, strategy="milp", solver=None, gap=None, time_limit=None, threads=None, seed=None,
        solver_options=None, verbose=False, overrides=(), sizes_from=None, baseline=None, out=None, progress=None,
        **own: 0,
    "compare": lambda case, *, strategies=("milp", "rca", "moo"), solver=None, gap=None, time_limit=None, threads=None,
        seed=None, solver_options=None, verbose=False, overrides=(), sizes_from=None, out=None, progress=None, **own: 0,
    "pareto": lambda case, objectives=("total_cost", "emissions"), *, points=None, solver=None, gap=None,
        time_limit=None, threads=None, seed=None, solver_options=None, verbose=False, method="auto", segments=None,
        overrides=(), sizes_from=None, out=None, progress=None: 0,
    "sweep": lambda case, vary=(), *, sensitivity=False, swing=None, scheduler=None, strategy="milp", solver=None,
        gap=None, time_limit=None, threads=None, seed=None, solver_options=None, overrides=(), sizes_from=None,
        out=None, progress=None, **own: 0,
    "Result": lambda case, summary, dispatch, costs, marginal_prices, audit, tables=...: 0,
    "Result.save": lambda self, folder: 0,
    "Result.figures": lambda self: 0,
    "extend.key": lambda description, default=...: 0,
    "extend.add_size": lambda model, name, spec: 0,
    "extend.audit_size": lambda books, name, spec: 0,
    "extend.register_backend": lambda backend: 0,
    "extend.register_component": lambda type_name, schema, equations, audit: 0,
    "extend.register_strategy": lambda name, strategy: 0,
    "extend.solve_milp": lambda program, options, watch, *, method="auto", segments=None: 0,
    "extend.Outcome": lambda ending, x=None, bound=None, duals=None, warm_start=None, message="": 0,
    "extend.Request": lambda lp, objective, options=..., watch=..., gap=0.0, start=None, warm_start=None,
        node_limit=None, on_bounds=None: 0,
    "extend.Solution": lambda x, status, solver, levels=..., duals=None, notes=..., details=..., tables=...,
        left_over=...: 0,
    "extend.Backend.version": lambda self: 0,
    "extend.Backend.notes": lambda self, options: 0,
    "extend.Backend.solve": lambda self, request: 0,
    "extend.Component.supplies": lambda self: 0,
    "extend.Component.takes": lambda self: 0,
    "extend.SiteModel.block": lambda self, name: 0,
    "extend.SiteModel.quantity": lambda self, name: 0,
    "extend.SiteModel.flow_variable": lambda self: 0,
    "extend.SiteModel.publish": lambda self, name, quantity: 0,
    "extend.SiteModel.connect": lambda self, name, flow, carrier, role: 0,
    "extend.SiteModel.charge": lambda self, owner, kind, subsystem, amount: 0,
    "extend.SiteModel.priced_energy": lambda self, flow, per_kwh: 0,
    "extend.SiteModel.exclude": lambda self, owner, flows, *, harmless=False: 0,
    "extend.Books.series": lambda self, name: 0,
    "extend.Books.supply": lambda self, carrier, name: 0,
    "extend.Books.take": lambda self, carrier, name: 0,
    "extend.Books.charge": lambda self, owner, kind, subsystem, amount: 0,
    "extend.Books.energy": lambda self, flow: 0,
    "extend.Books.at_most": lambda self, name, value, limit, scale=None: 0,
    "extend.Books.equal": lambda self, name, value, other, scale=None: 0,
    "extend.Books.one_at_a_time": lambda self, name, flows: 0,
}
# fmt: on
# With the sizes held and the grid at 1 a kWh, the site costs HELD_COST.
SHARED = {"solver": "highs", "gap": 0.01, "time_limit": 60, "threads": 1, "seed": 3, "out": None}
SHARED |= {"solver_options": {"presolve": "on"}, "method": "plain", "segments": 4, "sizes_from": FOLDERS / "milp"}
SHARED["overrides"] = {"components.grid.buy_price": 1}
HELD_COST = 684.692008
CURVE = {"components.pump.outputs": {"heat": {"curve": {0.1: 2, 1: 3.5}}}, "components.pump.min_load": 0.1}


@pytest.mark.parametrize("module", NAMES, ids=["hyhub", "extend"])
def test_the_public_names(module):
    assert set(NAMES[module].split()) <= set(module.__all__)
    assert_has(module, NAMES[module])


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_arguments(name):
    function = hyhub
    for part in name.split("."):
        function = getattr(function, part)
    assert_takes(function, SIGNATURES[name])


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a, *, c=1: 0,
        lambda a, z, *, c=1: 0,
        lambda a, *, b, c=1: 0,
        lambda a, b: 0,
        lambda a, b, *, c=2: 0,
        lambda a, b, *, c: 0,
        lambda a, b, z, *, c=1: 0,
    ],
)
def test_a_changed_signature_is_noticed(changed):
    assert_takes(lambda a, b, z=0, *, c=1, d=2: 0, lambda a, b, *, c=1: 0)
    with pytest.raises(AssertionError):
        assert_takes(changed, lambda a, b, *, c=1: 0)


def test_solve_takes_every_keyword():
    steps = []
    result = hyhub.solve(
        SITE, strategy="milp", verbose=False, baseline=FOLDERS / "ftl", progress=steps.append, **SHARED
    )
    assert result.total_cost == pytest.approx(HELD_COST)
    assert result.business_case["baseline"] == "Release"
    assert_fields(steps[0], "stage best bound seconds")


def test_compare_takes_every_keyword():
    steps = []
    found = hyhub.compare(
        SITE, strategies=["milp", "moo", "fel"], points=2, verbose=False, progress=steps.append, **SHARED
    )
    assert (list(found.results), found.failures, found.case.name) == (["milp", "moo", "fel"], {}, "Release")
    assert steps and found.table.loc["milp", "total_cost"] == pytest.approx(HELD_COST)
    assert_fields(found, "results failures")
    assert_takes(found.save, lambda folder: 0)


def test_compare_runs_three_strategies_and_hands_rca_its_options():
    found = hyhub.compare(SITE, threads=1, pool=3, elite=2, update_every=1, samples=5)
    assert list(found.results) == ["milp", "rca", "moo"]
    assert rca_settings(found.results["rca"]) == [3, 2, 1, 5, 0, 0.005]


def test_pareto_takes_every_keyword():
    steps = []
    front = hyhub.pareto(
        SITE, objectives=["total_cost", "emissions"], points=2, verbose=False, progress=steps.append, **SHARED
    )
    assert steps and front.results[0].total_cost == pytest.approx(HELD_COST, rel=1e-4)
    assert_fields(front, "table payoff results compromise")
    assert_takes(front.save, lambda folder: 0)


def test_a_front_has_nine_points_of_cost_and_emissions():
    front = hyhub.pareto(SITE)
    assert (len(front.table), front.payoff["minimised_first"].tolist()) == (9, ["total_cost", "emissions"])


def test_sweep_takes_every_keyword():
    steps, vary = [], ["economics.project_years=10"]
    own = {"sensitivity": False, "swing": None, "scheduler": None, "strategy": "moo", "points": 2}
    table = hyhub.sweep(SITE, vary=vary, progress=steps.append, **own, **SHARED)
    assert steps and table["total_cost"].tolist() == pytest.approx([HELD_COST])


def test_export_takes_every_keyword():
    overrides = CURVE | {"objective": "emissions"}
    done = hyhub.export(SITE, "site.lp", level="total_cost", segments=4, gap=0.01, overrides=overrides)
    assert ([file.name for file in done.files], done.objective) == (["site.lp"], "total_cost")
    assert_fields(done, "files objective notes")
    assert "battery.level(3)" in Path("site.lp").read_text()


def rca_settings(result):
    settings = result.summary["details"]["rca"]
    return [settings[name] for name in ("pool", "elite", "update_every", "samples", "seed", "tolerance")]


def test_the_defaults_of_rca():
    result = hyhub.solve(SITE, strategy="rca", threads=1)
    assert (result.solver, rca_settings(result)) == ("ipopt", [8, 4, 4, 200, 0, 0.005])


@pytest.mark.parametrize("method", ["auto", "plain", "cuts"])
def test_the_methods_of_milp(method):
    result = hyhub.solve(SITE, method=method, gap=0)
    assert result.summary["details"]["method"] == method.replace("auto", "plain")
    assert result.total_cost == pytest.approx(288.652008, rel=1e-4)


@pytest.mark.parametrize("strategy", ["milp", "moo"])
def test_a_curve_has_six_segments(strategy):
    usual, six, one = (
        hyhub.solve(SITE, strategy=strategy, overrides=CURVE, gap=0, **own).total_cost
        for own in ({}, {"segments": 6}, {"segments": 1})
    )
    assert usual == six != one


def test_a_result():
    result = hyhub.solve(SITE)
    assert isinstance(result, hyhub.Result)
    assert (result.status, result.strategy, result.solver) == ("optimal", "milp", "highs")
    assert_fields(result, "case summary dispatch costs marginal_prices audit tables")
    assert_has(result, "total_cost investment emissions lower_bound gap seconds notes sizes subsystem_costs unit_costs")
    assert_fields(hyhub.audit(result), "passed max_violation checks failures")
    assert all(type(note) is str for note in hyhub.solve(SITE, segments=2).notes)
    figures = "cash_flows costs energy_flows schedule_electricity schedule_heat store_levels modes marginal_prices"
    assert set(figures.split()) <= set(result.figures())


def test_a_case():
    checked = hyhub.check(SITE)
    assert_fields(checked, "case names constraints")
    assert {"battery.level", "cell.make.size", "pump.on", "pv.curtailed", "emissions"} <= set(checked.names)
    assert {"battery.continuity", "battery.exclusive", "cell.capacity", "heat.balance"} <= set(checked.constraints)
    case = hyhub.load(SITE)
    assert isinstance(case, hyhub.Case)
    assert_has(case, "format name currency time economics carriers components rules drop objective published")
    assert_has(case, "readings subsystems parts sized fault")
    assert_has(case.time, "start step steps step_hours hours years stamps")
    assert_has(case.economics, "discount_rate carbon_price auxiliary project_years")
    assert_has(case.carriers["heat"], "vent market_price market_emissions unserved_cost fixed_cost_per_year")
    assert_has(case.carriers["heat"], "kwh_per_m3 kg_per_m3 display_unit")
    assert_has(case.rules["night"], "require when per")
    assert_has(case.components["pv"].size, "min max module")
    assert case.components["power"].profile.tolist() == [20, 40, 50, 30]
    for name, keys in {
        "grid": "carrier buy_price sell_price emissions availability demand_charge",
        "pv": "carrier availability curtailable size_unit",
        "pump": """input outputs rated availability min_load min_up_time min_down_time start_cost variable_cost
            lifetime_hours""",
        "battery": """carrier charge_efficiency discharge_efficiency loss_per_hour min_level max_rate initial_level
            cyclic exclusive lifetime_cycles""",
        "cell": "modes exclusive lifetime_hours",
    }.items():
        assert_has(case.components[name], f"type subsystem charged_to size capex lifetime fixed_om {keys}")


def test_a_model():
    model = hyhub.build(SITE, {"components.pump.min_load": 0.1})
    assert isinstance(model, extend.SiteModel)
    assert list(model.steps) == [0, 1, 2, 3]
    assert_has(model, "case objective total_cost emissions investment")
    assert model.quantity("battery.level") is model.battery.level
    assert model.quantity("pump.on") is model.pump.on
    assert_has(model.battery.exclusive, "written_out")
    assert len(model.heat.balance) == 4
    result = hyhub.solve(model)
    assert model.subsystem_cost["electricity"]() == pytest.approx(result.subsystem_costs["electricity"])
    assert model.grid.buy[0].value == pytest.approx(result.dispatch["grid.buy"].iloc[0])


def test_the_errors():
    codes = {"HyhubError": 1, "InputError": 2, "InfeasibleError": 3, "UnboundedError": 3, "StoppedError": 4}
    assert {name: getattr(hyhub, name).exit_code for name in codes} == codes
    assert all(issubclass(getattr(hyhub, name), hyhub.HyhubError) for name in codes)
    Path("bad.yaml").write_text(SITE.read_text().replace("capex: 4000", "capex: -1"))
    with pytest.raises(hyhub.InputError) as caught:
        hyhub.load("bad.yaml")
    [fault] = caught.value.faults
    assert (Path(fault.file).name, fault.line, fault.key) == ("bad.yaml", 14, "components.pv.capex")
    assert_fields(fault, "message file line key")
    with pytest.raises(hyhub.InfeasibleError):
        hyhub.solve(ONE_MARKET, overrides={"components.grid.size": 1})
    with pytest.raises(hyhub.InputError, match="pool"):
        hyhub.solve(ONE_MARKET, pool=3)
