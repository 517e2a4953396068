"""Region contraction on cases whose optimum is known. `hyhub.solve` audits each plan against the exact model."""

import itertools
import multiprocessing
import subprocess
import sys

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from rca.sites import costing, engine, grid, rca, shifting, site

import hyhub
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.rca import solve_rca, workers
from hyhub.solvers.strategies.rca.decisions import Decider
from hyhub.solvers.watch import Watch

pytestmark = pytest.mark.slow


def total(result):
    return result.summary["total_cost"]


@pytest.mark.parametrize("solver", ["ipopt", "uno"])
def test_a_store_with_no_stated_range_is_sized_to_the_load(solver):
    result = rca(shifting(), solver=solver)
    assert total(result) == pytest.approx(200)
    assert (result.summary["status"], result.summary["lower_bound"]) == ("feasible", None)


def test_the_contraction_alone_comes_within_its_tolerance():
    """The best sample, before any refinement, is near 200; and the box has closed in on 100 kWh."""
    result = rca(shifting(size={"max": 400}), gap=0.001)
    history = result.tables["history"]
    assert 200 - 1e-6 <= history["best"].iloc[-1] <= 200 * 1.001
    assert (history["battery.low"].iloc[0], history["battery.high"].iloc[0]) == (0, 400)
    assert history["battery.high"].iloc[-1] - history["battery.low"].iloc[-1] < 200
    assert history["battery.size"].between(history["battery.low"] - 1e-6, history["battery.high"] + 1e-6).all()


def test_the_box_travels_past_its_starting_range():
    """Each kW of panel earns 1 net up to the 1000 kW connection, a hundred times the load."""
    pv = {"type": "renewable", "carrier": "electricity", "availability": 1, **costing(1, 1)}
    result = rca(site([10], grid=grid(3, sell_price=2, size=1000), pv=pv))
    assert result.tables["history"]["pv.high"].iloc[0] == 10
    assert result.tables["history"]["pv.size"].max() > 900
    assert total(result) == pytest.approx(1010 - 2000)


def test_undersized_samples_show_their_shortfall_and_are_never_best():
    history = rca(site([100], grid=grid(1, size={"max": 200}, **costing(1, 1)))).tables["history"]
    assert history["shortfall"].to_numpy() == pytest.approx(np.maximum(100 - history["grid.size"], 0), abs=1e-5)
    assert history["shortfall"].max() > 50
    assert history["best"].min() >= 200 - 1e-5


def test_pool_update_every_and_samples_set_the_rounds():
    result = rca(shifting(size={"max": 400}), pool=3, elite=2, update_every=2, samples=6, gap=0)
    assert result.tables["history"]["round"].tolist() == [1, 1, 1, 2, 2, 3]
    assert any("samples ran out" in note for note in result.summary["notes"])


def test_a_smaller_elite_contracts_faster():
    def width_after_the_pool(elite):
        history = rca(shifting(size={"max": 4000}), elite=elite, samples=9).tables["history"]
        return history["battery.high"].iloc[8] - history["battery.low"].iloc[8]

    assert width_after_the_pool(1) < width_after_the_pool(8) / 2


def test_every_sample_keeps_modules_and_rules_on_sizes():
    """At most two modules of 30: 60 kWh shift for 120, and 40 are bought for 400."""
    result = rca(shifting(size={"module": 30}) | {"rules": {"room": "battery.size <= 80"}})
    assert total(result) == pytest.approx(520)
    assert set(result.tables["history"]["battery.size"]) <= {0, 30, 60}


def test_a_nonlinear_constraint_of_the_users_own_binds():
    """size² ≤ 2500 leaves 50 kWh to shift for 100, and 50 to buy for 500."""
    model = hyhub.build(shifting())
    model.footprint = pyo.Constraint(expr=model.quantity("battery.size") ** 2 <= 2500)
    assert total(rca(model)) == pytest.approx(600)


def test_a_curve_makes_an_oversized_unit_pay():
    """Fuel is 0.5 × 50 / (0.7 − 10 / size) and a kW costs 5/72, which is least at 100 kW for a load of 50."""
    result = rca(site([50], **engine(outputs={"electricity": {"curve": {0: 0.7, 1: 0.5}}}, **costing(5 / 72, 1))))
    assert result.summary["sizes"]["engine"] == pytest.approx(100, rel=1e-3)


def test_a_minimum_load_limits_the_size():
    """At 40 kW the engine runs in all three hours: 4 + 80 + 3 × 60. At 100 kW only in the last: 10 + 100 + 120."""
    case = site([20, 20, 100], grid=grid(3), **engine(min_load=0.5, size={"max": 300}, **costing(0.1, 3)))
    assert total(rca(case)) == pytest.approx(230)


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ({}, 100 + 15 + 100),
        ({"start_cost": 100}, 215 + 200),
        ({"start_cost": 250}, 615),
        ({"min_up_time": 2}, 300 + 15 + 100),
        ({"min_down_time": 2}, 100 + 15 + 300),
    ],
)
def test_up_and_down_times_and_start_costs(keys, cost):
    """The engine can't serve the 5 kW of the second hour, and each of its two runs would save 200."""
    assert total(rca(site([100, 5, 100], grid=grid(3), **engine(size=100, min_load=0.5, **keys)))) == pytest.approx(
        cost
    )


def test_rounding_never_breaks_up_and_down_times():
    """Whatever a relaxed schedule leans to, each run lasts three steps and each pause two, unless the horizon ends."""
    case = site(10, 12, grid=grid(3), **engine(size=20, min_load=0.5, min_up_time=3, min_down_time=2))
    program = compile_model(build_model(hyhub.load(case)))
    decider, random, runs_seen = Decider(program, 10), np.random.default_rng(0), 0
    for _ in range(40):
        x = np.zeros(program.lp.width)
        x[program.sizes["engine"]], x[program.columns("engine.electricity")] = 20, random.uniform(0, 9, 12)
        on = decider.everywhere(decider.undecided(), x).whole[program.columns("engine.on")]
        spells = [(state, len(list(steps))) for state, steps in itertools.groupby(np.trim_zeros(on, "f"))][:-1]
        assert all(length >= (3 if state else 2) for state, length in spells)
        runs_seen += len(spells)
    assert runs_seen > 40


def test_a_store_may_not_burn_power_that_pays_to_be_taken():
    """Charging and discharging at once would take 100 kW at −1. Only the load's 10 may be taken."""
    battery = {"type": "storage", "carrier": "electricity", "size": 50, "charge_efficiency": 0.5}
    result = rca(site([10], grid=grid(-1, size=100), battery=battery))
    assert total(result) == pytest.approx(-10)
    assert result.dispatch[["battery.charge", "battery.discharge"]].min(axis=1).tolist() == [0]


def test_selling_above_the_buying_price_is_not_endless_profit():
    """The connection has no limit, but can't buy and sell in one step."""
    assert total(rca(site([10], grid=grid(1, sell_price=2)))) == pytest.approx(10)


def test_levels_are_searched_in_turn_each_over_its_own_sizes():
    """Heat takes the heater at 1 a kW over the pump at 2, so power costs 60 + 2 × 60; least total cost is 180."""

    def heating(ratio, price):
        unit = {"type": "converter", "input": "electricity", "outputs": {"heat": ratio}, "rated": "heat"}
        return unit | costing(price, 1)

    rooms = {"type": "demand", "carrier": "heat", "profile": 60}
    case = site([0], rooms=rooms, heater=heating(1, 1), pump=heating(3, 2), grid=grid(2, **costing(1, 1)))
    result = rca(case | {"objective": {"levels": ["heat", "electricity"]}})
    assert result.summary["subsystem_costs"] == pytest.approx({"heat": 60, "electricity": 180}, rel=1e-4)
    searched = result.tables["history"].groupby("goal")[["pump.low", "grid.low"]].count() > 0
    assert searched.to_dict("index") == {
        "heat": {"pump.low": True, "grid.low": False},
        "electricity": {"pump.low": False, "grid.low": True},
    }


def test_slack_that_is_cheaper_than_equipment_gets_dearer():
    """A kW takes 1000 units of panel at 1 each, far above the first price of slack."""
    pv = {"type": "renewable", "carrier": "electricity", "availability": 0.001, **costing(1, 1)}
    assert total(rca(site([10], pv=pv))) == pytest.approx(10_000)


def test_the_linear_solver_never_sees_a_schedule(monkeypatch):
    """It places samples in programs over the one size; the model has some hundred columns."""
    widths, solve = [], Highs.solve
    monkeypatch.setattr(Highs, "solve", lambda self, request: widths.append(request.lp.width) or solve(self, request))
    store = {"type": "storage", "carrier": "electricity", **costing(1, 24)}
    program = compile_model(build_model(hyhub.load(site([0, 100] * 12, grid=grid([1, 10] * 12), battery=store))))
    solve_rca(program, Options(threads=1), Watch())
    assert 0 < max(widths) <= 3


def test_impossible_and_endless_cases_are_told_apart():
    with pytest.raises(hyhub.InfeasibleError, match="40 kW short"):
        rca(site([100], grid=grid(1, size={"max": 60}, **costing(1, 1))))
    pv = {"type": "renewable", "carrier": "electricity", "availability": 1, **costing(1, 1)}
    with pytest.raises(hyhub.UnboundedError):
        rca(site([10], grid=grid(3, sell_price=2), pv=pv))


def test_what_only_the_on_off_decision_rules_out_is_not_called_proven():
    with pytest.raises(hyhub.StoppedError, match="can't prove"):
        rca(site([10], **engine(size=100, min_load=0.5)))


def test_ctrl_c_keeps_the_best_sample_so_far():
    program = compile_model(build_model(hyhub.load(shifting(size={"max": 400}))))
    watch = Watch(listener=lambda progress: setattr(watch, "interrupted", progress.best is not None))
    solution = solve_rca(program, Options(threads=1), watch)
    history = solution.tables["history"]
    assert len(history) == 8
    assert program.measures["total_cost"](solution.x) == pytest.approx(history["value"].min())
    assert any("Ctrl-C" in note for note in solution.notes)


def test_ctrl_c_before_any_sample_gives_no_plan():
    watch = Watch()
    watch.interrupted = True
    with pytest.raises(hyhub.StoppedError, match="Ctrl-C"):
        solve_rca(compile_model(build_model(hyhub.load(shifting()))), Options(), watch)


@pytest.mark.parametrize("options", [{"pool": 1}, {"elite": 9}, {"update_every": 0}, {"samples": 2.5}, {"pool": True}])
def test_senseless_options_are_refused_by_name(options):
    with pytest.raises(hyhub.InputError, match=next(iter(options))):
        rca(shifting(), **options)


@pytest.fixture
def working_elsewhere(monkeypatch):
    """Leave every job to the workers, which a search this short would otherwise never start."""
    monkeypatch.setattr(workers, "WORTH_STARTING_AFTER", 0)
    monkeypatch.setattr(workers, "_FEWEST_SHARED", 1)
    monkeypatch.setattr(workers.WorkerPool, "_take_back", lambda *_: False)
    monkeypatch.setattr(workers.WorkerPool, "_do", lambda *_: pytest.fail("a job came back undone"))


def test_the_seed_decides_the_search_and_the_number_of_workers_does_not(request):
    case = shifting(size={"max": 400}, charge_efficiency=0.9)
    alone, other_seed = (rca(case, seed=seed) for seed in (3, 4))
    request.getfixturevalue("working_elsewhere")
    shared = rca(case, seed=3, threads=2)
    pd.testing.assert_frame_equal(alone.tables["history"], shared.tables["history"], check_exact=True)
    pd.testing.assert_frame_equal(alone.dispatch, shared.dispatch, check_exact=True)
    assert not alone.tables["history"].equals(other_seed.tables["history"])


def test_a_worker_that_cannot_start_costs_only_time(monkeypatch):
    monkeypatch.setattr(workers, "WORTH_STARTING_AFTER", 0)
    monkeypatch.setattr(workers, "_PRELOAD", ["no_such_module"])
    assert total(rca(shifting(), threads=2)) == pytest.approx(200)


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    (script := tmp_path / "study.py").write_text(
        "import hyhub\n"
        "from hyhub.solvers.strategies.rca import workers\n"
        "workers.WORTH_STARTING_AFTER, workers.WorkerPool._take_back = 0, lambda *_: False\n"
        "print('began', flush=True)\n"
        f"print(round(hyhub.solve({shifting()!r}, strategy='rca', threads=2).summary['total_cost']))\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (run.stdout.split(), run.stderr) == (["began", "200"], "")


def test_a_daemonic_process_starts_no_workers(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert workers.WorkerPool(4, Watch()).size == 1
