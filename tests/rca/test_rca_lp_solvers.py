"""Region contraction with an LP solver, on short horizons and by the path of long ones."""

import signal
from types import SimpleNamespace

import numpy as np
import pytest
from rca.sites import costing, engine, grid, rca, shifting, site

import hyhub
from hyhub.models.matrix.compile import compile_model
from hyhub.solvers.backends import find_backend
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.backends.interior_point import InteriorPoint
from hyhub.solvers.backends.interior_point.method import Iterations
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.rca import solve_rca, solver_choice
from hyhub.solvers.watch import Watch

pytestmark = pytest.mark.slow


@pytest.fixture(params=["short", "long"])
def horizon(request, monkeypatch):
    if request.param == "long":
        monkeypatch.setattr(solver_choice, "LONG_FROM_STEPS", 1)


def month(steps=700):
    """As `shifting`, 350 times over: a store of 100 kWh for 100, and 100 kWh at 1 in each pair of hours."""
    store = {"type": "storage", "carrier": "electricity", **costing(1, steps)}
    return site([0, 100] * (steps // 2), grid=grid([1, 10] * (steps // 2), size=500), battery=store)


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "glpk", "cplex", "appsi_highs"])
def test_each_lp_solver_sizes_the_store_and_has_slopes_to_steer_by(solver):
    try:
        backend = find_backend(solver)
    except hyhub.InputError as error:
        pytest.skip(str(error))
    result = rca(shifting(), solver=solver, seed=1)
    assert (result.summary["solver"], result.total_cost) == (solver, pytest.approx(200))
    assert result.summary["details"]["rca"]["levels"][0]["ended_by"] == "the tolerance"
    assert any("HiGHS worked out" in note for note in result.notes) == ("duals" not in backend.abilities)


@pytest.mark.parametrize(
    "case",
    [
        site([10, 10], grid=grid([-1, 1], size=100), battery=shifting(charge_efficiency=0.5)["components"]["battery"]),
        site([20, 60], grid=grid(3), **engine(size={"max": 100}, min_load=0.5, **costing(0.5, 2))),
        site([50, 70], grid=grid(3), **engine(size={"max": 120, "module": 40}, **costing(0.5, 2))),
        site([50, 70], **engine(**costing(500, 2))),
        site([10], grid=grid(1, sell_price=2, size=100)),
        site([50, 70], grid=grid(0.5, emissions=1), **engine(**costing(1, 2))) | {"objective": "emissions"},
    ],
    ids=["exclusivity", "minimum load", "modules", "no backup", "buying and selling", "two levels"],
)
def test_the_optimum_is_that_of_the_milp(horizon, case):
    assert rca(case, solver="highs").total_cost == pytest.approx(hyhub.solve(case, gap=0).total_cost, rel=1e-4)


def test_infeasible_and_unbounded_cases_are_told_apart(horizon):
    with pytest.raises(hyhub.InfeasibleError):
        rca(site([50, 70], **engine(size={"max": 60}, **costing(1, 2))), solver="highs")
    with pytest.raises(hyhub.UnboundedError):
        rca(site([50, 70], grid=grid(9, sell_price=5), **engine(**costing(1, 2))), solver="highs")


def test_what_is_nonlinear_is_refused_by_name():
    case = site([50], grid=grid(3), **engine(size=100, outputs={"electricity": {"curve": {0: 0.7, 1: 0.5}}}))
    with pytest.raises(hyhub.InputError, match=r"(?s)engine: its part-load curve.*rules\.odd.*'highs'.*ipopt"):
        rca(case | {"rules": {"odd": "grid.buy ** 2 <= 9"}}, solver="highs")


def test_a_misspelt_solver_option_is_refused(horizon):
    with pytest.raises(hyhub.InputError, match="presolv_typo"):
        rca(shifting(), solver="highs", solver_options={"presolv_typo": 1})


def test_a_long_horizon_goes_to_the_interior_point_method_and_says_so(monkeypatch):
    widths, solve = [], Highs.solve
    monkeypatch.setattr(Highs, "solve", lambda self, request: widths.append(request.lp.width) or solve(self, request))
    result = solve_rca(compile_model(hyhub.build(month())), Options(solver="highs", threads=1), Watch())
    assert result.levels[0].value == pytest.approx(35_100)
    assert max(widths) < 10
    assert any("interior point method" in note and "highs only" in note for note in result.notes)
    assert result.tables["history"]["value"].notna().all()


def test_the_chosen_solver_takes_over_where_the_interior_point_method_fails(monkeypatch):
    monkeypatch.setattr(solver_choice, "LONG_FROM_STEPS", 1)
    monkeypatch.setattr(InteriorPoint, "solve", lambda *_: Outcome("failed"))
    assert rca(shifting(), solver="highs").total_cost == pytest.approx(200)


def test_ctrl_c_returns_the_best_plan_that_progress_had_shown():
    shown = []

    def listen(progress):
        if progress.best is not None and not shown:
            shown.append(progress.best)
            signal.raise_signal(signal.SIGINT)

    result = rca(month(), solver="highs", progress=listen)
    assert result.total_cost <= shown[0] * (1 + 1e-9)
    assert any("Stopped by Ctrl-C" in note for note in result.notes)


def test_progress_goes_on_during_a_round_of_slow_solves(monkeypatch):
    """On this clock an iteration takes a second, so one solve alone would be silent for longer than 5 s."""

    clock, step, times = SimpleNamespace(now=0.0), Iterations.step, []
    monkeypatch.setattr("hyhub.solvers.watch.time", SimpleNamespace(perf_counter=lambda: clock.now))
    monkeypatch.setattr(Iterations, "step", lambda self: setattr(clock, "now", clock.now + 1) or step(self))
    rca(month(), solver="highs", progress=lambda progress: times.append(progress.seconds))
    assert times[-1] > 50 and np.diff(times).max() <= 2
