"""What every solver must do, whichever it is."""

import itertools
import os
import pickle
import signal
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from scipy import sparse

from hyhub.errors import InputError
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.backends.base import Request
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

INF = np.inf


def program(rows, row_lower, row_upper, lower=0.0, upper=INF, integer=False):
    matrix = sparse.csr_array(np.array(rows, dtype=float))
    height, width = matrix.shape
    return LinearProgram(
        matrix,
        *(np.full(height, bound, dtype=float) for bound in (row_lower, row_upper)),
        *(np.full(width, bound, dtype=float) for bound in (lower, upper)),
        np.full(width, integer),
    )


def cost(*weights, constant=0.0):
    return Linear(np.array(weights, dtype=float), constant)


def knapsack(seed, items=12, constant=0.0):
    """A request, and its optimum by trying every choice."""
    random = np.random.default_rng(seed)
    weights = random.uniform(1, 10, (2, items))
    values, room = weights.mean(axis=0) + random.uniform(0, 2, items), weights.sum(axis=1) / 2
    choices = np.array(list(itertools.product((0, 1), repeat=items)))
    best = (choices @ values)[np.all(choices @ weights.T <= room, axis=1)].max()
    return Request(
        program(weights, -INF, room, upper=1, integer=True), cost(*-values, constant=constant)
    ), constant - best


def market_split():
    """Five equations in 40 binaries, with slack: a plan is easy to find, and a proof takes any solver hours."""
    weights = np.random.default_rng(0).integers(0, 100, (5, 40))
    half = weights.sum(axis=1) // 2
    lp = program(weights, half, half, upper=1, integer=True)
    lp = lp.with_slack(np.arange(5), 1.0).with_slack(np.arange(5), -1.0)
    return Request(lp, cost(*[0] * 40, *[1] * 10, constant=1000))


def test_an_lp_is_solved_to_full_precision_with_its_constant(backend):
    """3x = 1e6 has no short decimal; eight digits would miss by 3e-3."""
    outcome = backend.solve(Request(program([[3]], 1e6, 1e6), cost(2, constant=-7)))
    assert outcome.ending == "optimal"
    assert outcome.x == pytest.approx([1e6 / 3], rel=1e-13)
    assert outcome.bound == pytest.approx(2e6 / 3 - 7, rel=1e-12)


def test_duals_are_the_change_per_unit_of_a_raised_bound(backend):
    """Demand of 10 is met by 4 at price 1, a forced 2 at 5, and the rest at 3. The first row has no bounds."""
    lp = program([[1, 1, 0], [1, 1, 1], [1, 0, 0], [0, 0, 1]], [-INF, 10, -INF, 2], [INF, 10, 4, 8])
    outcome = backend.solve(Request(lp, cost(1, 3, 5)))
    assert outcome.x == pytest.approx([4, 4, 2])
    if "duals" in backend.abilities:
        assert outcome.duals == pytest.approx([0, 3, -2, 2])
    else:
        assert outcome.duals is None


def test_columns_keep_their_bounds_whatever_they_are(backend):
    """Free, negative, in no row, whole without an upper bound, whole below 2.5. MPS has a trap for each."""
    lp = program(
        [[1, 0, 0, 0, 0], [0, 0, 0, 1, 0]],
        [-5, -INF],
        [INF, 7.5],
        lower=[-INF, -INF, 3, 0, 0],
        upper=[INF, -2, 3, INF, 2.5],
        integer=[False, False, False, True, True],
    )
    assert backend.solve(Request(lp, cost(1, -1, 0, -1, -1))).x == pytest.approx([-5, -2, 3, 7, 2])


def test_a_program_without_rows_or_costs_is_solved(backend):
    outcome = backend.solve(Request(program(np.zeros((0, 1)), 0, 0, lower=2, upper=2), cost()))
    assert (outcome.ending, outcome.x.tolist(), outcome.bound) == ("optimal", [2], 0)


@pytest.mark.parametrize(
    "lp",
    [
        program([[1], [1]], [2, -INF], [INF, 1]),
        program([[0], [1]], [1, 0], [INF, 1]),
        program([[2]], 1, 1, upper=5, integer=True),
        program([[1, 1]], 3, INF, upper=1, integer=True),
    ],
    ids=["rows conflict", "empty row", "no whole number fits", "even the relaxation"],
)
def test_an_infeasible_program_has_no_point(backend, lp):
    outcome = backend.solve(Request(lp, cost(1)))
    assert outcome.ending in ("infeasible", "infeasible or unbounded")
    assert outcome.x is None


@pytest.mark.parametrize("integer", [False, True])
def test_an_unbounded_program_is_never_called_infeasible(backend, integer):
    outcome = backend.solve(Request(program([[1, -1]], -INF, 1, integer=integer), cost(-1, -1)))
    assert outcome.ending in ("unbounded", "infeasible or unbounded")


@pytest.mark.parametrize(("gap", "constant"), [(0, 0), (0.05, 0), (0.05, 45), (0.05, 1000), (0.3, 60)])
def test_the_gap_counts_the_constant_and_the_bound_is_true(backend, gap, constant):
    for seed in range(3):
        request, optimum = knapsack(seed, constant=constant)
        outcome = backend.solve(replace(request, gap=gap))
        value = request.objective(outcome.x)
        assert outcome.ending == "optimal"
        assert outcome.bound - 1e-6 <= optimum <= value + 1e-6
        assert value - outcome.bound <= gap * abs(value) + 1e-5


def test_a_wide_gap_ends_a_search_that_would_take_hours(backend):
    request = replace(market_split(), gap=0.5)
    outcome = backend.solve(request)
    assert outcome.ending == "optimal"
    assert 0.5 * request.objective(outcome.x) <= outcome.bound <= 1000 + 1e-6


def test_the_time_limit_stops_a_search_with_a_true_bound(backend):
    request = replace(market_split(), watch=Watch(0.5))
    outcome = backend.solve(request)
    assert outcome.ending == "stopped"
    assert outcome.bound is None or outcome.bound <= 1000 + 1e-6
    assert outcome.x is None or request.lp.row_excess(outcome.x).max() < 1e-6


def test_the_same_seed_gives_the_same_plan(backend):
    request = replace(market_split(), gap=0.2, options=Options(seed=0, threads=1))
    assert backend.solve(request).x.tolist() == backend.solve(request).x.tolist()


def test_the_log_is_shown_only_when_asked_for(backend, capfd):
    request, _ = knapsack(0)
    backend.solve(request)
    assert capfd.readouterr() == ("", "")
    backend.solve(replace(request, options=Options(verbose=True)))
    assert len(capfd.readouterr().out) > 200


def test_a_misspelt_option_is_an_error(backend):
    if backend.name == "appsi_highs":
        pytest.skip("Pyomo doesn't tell whether HiGHS took an option.")
    request, _ = knapsack(0)
    with pytest.raises(InputError, match="--solver-option"):
        backend.solve(replace(request, options=Options(solver_options={"presolv_typo": "1"})))


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("highs", "mip_max_nodes", 3),
        ("scip", "limits/nodes", 3),
        ("cbc", "maxNodes", 3),
        ("gurobi", "NodeLimit", 3),
        ("cplex", "mip_limits_nodes", 3),
    ],
)
def test_a_solvers_own_option_reaches_it(need, name, key, value):
    """Only the node limit can end this search."""
    request = replace(market_split(), options=Options(solver_options={key: str(value)}))
    assert need(name).solve(request).ending == "stopped"
    with pytest.raises(InputError, match="--solver-option"):
        need(name).solve(replace(request, options=Options(solver_options={key: "many"})))


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("gurobi", "SolutionLimit", 1),
        ("gurobi", "WorkLimit", 0.05),
        ("cplex", "mip_limits_solutions", 1),
        ("cplex", "mip_limits_nodes", 3),
    ],
)
def test_a_solvers_own_limit_keeps_the_incumbent(need, name, key, value):
    request = replace(market_split(), options=Options(solver_options={key: value}))
    outcome = need(name).solve(request)
    assert outcome.ending == "stopped" and request.lp.row_excess(outcome.x).max() < 1e-6
    assert outcome.bound is None or outcome.bound <= 1000 + 1e-6


@pytest.mark.parametrize("status", ["kObjectiveBound", "kMemoryLimit", "kHighsInterrupt"])
def test_highs_keeps_its_plan_whatever_stopped_it(need, monkeypatch, status):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: SimpleNamespace(name=status))
    monkeypatch.setattr(highspy.Highs, "modelStatusToString", lambda _, stop: stop.name)
    request, optimum = knapsack(0)
    outcome = need("highs").solve(request)
    assert (outcome.ending, request.objective(outcome.x)) == ("stopped", pytest.approx(optimum))


@pytest.mark.parametrize("code", [5, 109, 115, 116])
def test_cplex_keeps_a_sound_plan_after_trouble(need, monkeypatch, code):
    backend, (request, optimum) = need("cplex"), knapsack(0)
    monkeypatch.setattr("cplex._internal._subinterfaces.SolutionInterface.get_status", lambda _: code)
    outcome = backend.solve(request)
    assert (outcome.ending, request.objective(outcome.x)) == ("stopped", pytest.approx(optimum))


def test_highs_behind_pyomo_takes_one_thread_count_after_another(need):
    request, optimum = knapsack(0)
    for threads in (1, 2):
        outcome = need("appsi_highs").solve(replace(request, options=Options(threads=threads)))
        assert request.objective(outcome.x) == pytest.approx(optimum)


SEARCH_UNTIL_CTRL_C = """
import pickle, sys
from dataclasses import replace
from hyhub.solvers.backends import find_backend
from hyhub.solvers.watch import Watch

request, watch = pickle.load(sys.stdin.buffer), Watch()
with watch.catching_ctrl_c():
    outcome = find_backend(sys.argv[1]).solve(replace(request, watch=watch.within(60)))
print("RESULT", outcome.ending, request.lp.row_excess(outcome.x).max() < 1e-6, watch.interrupted)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="signals a process group")
@pytest.mark.parametrize(("name", "has_plan"), [("glpk", ">>>>>"), ("gurobi", "H    0"), ("cplex", "*     0+")])
def test_the_terminals_ctrl_c_keeps_the_incumbent_and_ends_the_whole_run(need, name, has_plan):
    """A terminal signals the solver's own process too. The log tells when there is a plan to lose."""
    command = [sys.executable, "-u", "-c", SEARCH_UNTIL_CTRL_C, need(name).name]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as run:
        pickle.dump(replace(market_split(), options=Options(verbose=True, threads=1)), run.stdin)
        run.stdin.close()
        plans = (line for line in run.stdout if has_plan.encode() in line)
        assert next(plans) and next(plans)
        os.killpg(run.pid, signal.SIGINT)
        assert run.stdout.read().decode().splitlines()[-1] == "RESULT stopped True True"


def test_glpk_takes_switches_and_says_what_it_cannot_honour(need, capfd):
    glpk, (request, _) = need("glpk"), knapsack(0)
    glpk.solve(replace(request, options=Options(solver_options={"gomory": "true"}, verbose=True)))
    assert "Gomory's cuts enabled" in capfd.readouterr().out
    assert glpk.notes(Options(threads=1)) == []
    assert len(glpk.notes(Options(threads=4, seed=1))) == 2
