"""Every route to an NLP solver gives the same answers, signs and refusals."""

import math
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults
from scipy import sparse
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.errors import InputError
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.backends.nlp import NLP_BACKENDS, NlpSession, find_nlp_backend
from hyhub.solvers.backends.nlp.engine import Answer, Engine
from hyhub.solvers.backends.nlp.executable import find_executable
from hyhub.solvers.backends.nlp.formula import FormulaRow
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

POUNCE = find_executable("pounce")
needs_pounce = pytest.mark.skipif(POUNCE is None, reason="pip install pounce-solver")
needs_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
IN_PROCESS = ["ipopt", "uno"]
ALL_ROUTES = [*IN_PROCESS, pytest.param("pounce", marks=needs_pounce)]
CURVED = {
    "format": 1,
    "time": {"start": "2023-01-02 00:00", "step": "1h", "steps": 1},
    "components": {
        "load": {"type": "demand", "carrier": "electricity", "profile": 50},
        "supply": {"type": "market", "carrier": "hydrogen", "buy_price": 1},
        "cell": {
            "type": "converter",
            "input": "hydrogen",
            "outputs": {"electricity": {"curve": {0: 0.7, 1: 0.5}}},
            "rated": "electricity",
            "size": 100,
        },
    },
}


@pytest.fixture(autouse=True)
def no_installed_ipopt(monkeypatch, tmp_path):
    monkeypatch.setenv("IDAES_DATA", str(tmp_path / "idaes"))
    monkeypatch.setenv("PATH", str(tmp_path / "path"))


def program_of(rows, row_lower, row_upper, upper=np.inf):
    matrix = sparse.csr_array(np.array(rows, dtype=float))
    width = matrix.shape[1]
    bounds = np.array(row_lower, dtype=float), np.array(row_upper, dtype=float), np.zeros(width), np.full(width, upper)
    return LinearProgram(matrix, *bounds, np.zeros(width, dtype=bool))


def stand_in(folder: Path, body: str) -> Path:
    folder.mkdir(parents=True)
    (script := folder / "ipopt").write_text(f"#!/bin/sh\n{body}\n")
    script.chmod(0o755)
    return script


@pytest.mark.parametrize("name", ALL_ROUTES)
def test_exact_curve_and_its_marginal_price(name):
    """Fuel is d / (0.7 − 0.002 d): 83.33 at d = 50, with a slope of 0.7 / 0.6², not the mean 1 / 0.6."""
    program = compile_model(build_model(hyhub.load(CURVED)))
    cost = program.measures["total_cost"]
    outcome = find_nlp_backend(name).open(program, program.lp, Options()).solve(cost, program.lp, None, Watch())
    assert cost(outcome.x) == pytest.approx(50 / 0.6)
    assert outcome.duals[program.rows("electricity.balance")] == pytest.approx([0.7 / 0.36])
    assert outcome.bound is None


@pytest.mark.parametrize("name", IN_PROCESS)
@pytest.mark.parametrize("seed", range(8))
def test_duals_and_slopes_survive_the_presolve(name, seed):
    """Held columns turn rows into bounds. With random data the duals are unique, so HiGHS must find the same."""
    random = np.random.default_rng(seed)
    rows = random.uniform(-1, 2, (14, 8)) * (random.random((14, 8)) < 0.3)
    inside = random.uniform(1, 3, 8)
    lp = program_of(rows, rows @ inside - random.random(14), rows @ inside + random.random(14), upper=9.0)
    lp, objective = lp.held(np.arange(3), inside[:3]), Linear(random.normal(size=8))
    expected = Highs().solve(Request(lp, objective))
    outcome, slopes = NLP_BACKENDS[name].open_rows([], 8, Options()).solve_with_slopes(objective, lp, None, Watch())
    assert outcome.x == pytest.approx(expected.x, abs=1e-5)
    assert outcome.duals == pytest.approx(expected.duals, abs=1e-5)
    assert slopes == pytest.approx(objective.weights - rows.T @ expected.duals, abs=1e-5)


@pytest.mark.parametrize("name", IN_PROCESS)
def test_infeasible_and_unbounded_programs_give_no_point(name):
    conflict = program_of([[1, 1], [1, 2]], [5, -np.inf], [np.inf, 3])
    outcome = NLP_BACKENDS[name].solve(Request(conflict, Linear(np.ones(2))))
    assert (outcome.ending, outcome.x) == ("infeasible", None)
    outcome = NLP_BACKENDS[name].solve(Request(program_of([[1, -1]], [0], [1]), Linear(-np.ones(2))))
    assert (outcome.ending, outcome.x) == ("unbounded", None)


class Liar(Engine):
    def version(self):
        return "0"

    def check(self, options):
        pass

    def run(self, task, options, watch):
        return Answer("optimal", "all is well", np.zeros(task.lp.width), np.zeros(task.lp.height + len(task.rows)))


@pytest.mark.parametrize(("least_sum", "rows"), [(1, []), (0, [FormulaRow("product", ("prod", 0, 1), 1, math.inf)])])
def test_a_solver_that_claims_success_at_zero_is_not_believed(least_sum, rows):
    lp = program_of([[1, 1]], [least_sum], [5])
    outcome = NlpSession(Liar(), rows, 2, Options()).solve(Linear(np.ones(2)), lp, None, Watch())
    assert (outcome.ending, outcome.x) == ("failed", None)


def test_ctrl_c_during_a_solve_ends_it():
    class PressedLater(Watch):
        looks = 0

        @property
        def expired(self):
            self.looks += 1
            return self.looks > 2

    outcome = NLP_BACKENDS["ipopt"].solve(
        Request(program_of([[1, 2]], [3], [3]), Linear(np.ones(2)), watch=PressedLater())
    )
    assert outcome.ending == "stopped"


@pytest.mark.parametrize("name", ALL_ROUTES)
def test_a_misspelt_option_is_refused(name):
    with pytest.raises(InputError, match="max_itter"):
        find_nlp_backend(name).open_rows([], 1, Options(solver_options={"max_itter": 5}))


@pytest.mark.parametrize(("name", "limit"), [("ipopt", "max_iter"), ("uno", "max_iterations")])
def test_options_reach_the_solver(name, limit):
    """One iteration can't find the least x + 4y on xy ≥ 1."""
    rows, lp = [FormulaRow("product", ("prod", 0, 1), 1, math.inf)], program_of([[1, 1]], [0], [9])
    session = NLP_BACKENDS[name].open_rows(rows, 2, Options(solver_options={limit: 1}))
    assert session.solve(Linear(np.array([1.0, 4.0])), lp, None, Watch()).ending == "stopped"
    with pytest.raises(InputError, match="can't take the value 'many'"):
        NLP_BACKENDS[name].open_rows(rows, 2, Options(solver_options={limit: "many"}))


@pytest.mark.parametrize("limit", [{"max_iterations": 1}, {"time_limit": 1e-9}])
def test_uno_at_a_limit_has_stopped_and_not_failed_though_its_point_is_infeasible(limit):
    rows, lp = [FormulaRow("circle", ("sum", ("pow", 0, 2.0), ("pow", 1, 2.0)), 4, 4)], program_of([[1, 1]], [0], [9])
    session = NLP_BACKENDS["uno"].open_rows(rows, 2, Options(solver_options=limit))
    outcome = session.solve(Linear(np.array([1.0, 4.0])), lp, None, Watch())
    assert (outcome.ending, outcome.x) == ("stopped", None)


@pytest.mark.parametrize("name", IN_PROCESS)
@pytest.mark.parametrize("verbose", [False, True])
def test_solvers_speak_only_when_asked(name, verbose, capfd):
    NLP_BACKENDS[name].solve(Request(program_of([[1, 2]], [3], [3]), Linear(np.ones(2)), Options(verbose=verbose)))
    assert ("bjective" in "".join(capfd.readouterr())) == verbose


def test_without_an_executable_ipopt_comes_from_casadi():
    assert "casadi" in NLP_BACKENDS["ipopt"].version()


@needs_pounce
@needs_shell
def test_the_idaes_executable_wins_over_path_and_finds_its_libraries(tmp_path):
    seen = tmp_path / "seen"
    on_path = stand_in(tmp_path / "path", f'[ "$1" = -v ] && echo Ipopt 3.14.1 || exec "{POUNCE.path}" "$@"')
    assert NLP_BACKENDS["ipopt"].version() == f"3.14.1 ({on_path})"
    idaes = stand_in(tmp_path / "idaes" / "bin", f'echo "$LD_LIBRARY_PATH" > "{seen}"; exec "{POUNCE.path}" "$@"')
    assert f"from IDAES, {idaes}" in NLP_BACKENDS["ipopt"].version()
    seen.unlink()
    outcome = NLP_BACKENDS["ipopt"].solve(Request(program_of([[1, 2]], [3], [3]), Linear(np.ones(2))))
    assert outcome.x == pytest.approx([0, 1.5], abs=1e-6)
    assert seen.read_text().strip().split(os.pathsep)[0] == str(idaes.parent)


@needs_shell
def test_an_ipopt_that_cannot_start_gives_way_to_the_bundled_one(tmp_path):
    script = stand_in(tmp_path / "idaes" / "bin", "echo 'libgfortran.so.5: cannot open'; exit 127")
    assert "casadi" in NLP_BACKENDS["ipopt"].version()
    assert "libgfortran" in CliRunner().invoke(app, ["solvers"]).output
    assert hyhub.solve(CURVED).total_cost == pytest.approx(50 / 0.6)
    assert any(str(script) in note and "libgfortran" in note for note in hyhub.solve(CURVED, strategy="rca").notes)


@needs_shell
def test_an_executable_that_cannot_run_is_named_with_its_own_words(tmp_path):
    script = stand_in(tmp_path / "path", "echo 'libgfortran.so.5: cannot open'; exit 127")
    script = script.rename(script.with_name("snopt"))
    with pytest.raises(InputError, match="libgfortran") as refusal:
        find_nlp_backend("snopt").open_rows([], 1, Options())
    assert str(script) in str(refusal.value)


@pytest.mark.parametrize(("name", "words"), [("highs", "can't solve nonlinear"), ("ipop", "Did you mean 'ipopt'")])
def test_unsuitable_and_missing_solvers_are_refused(name, words):
    with pytest.raises(InputError, match=words):
        find_nlp_backend(name)


def test_a_solver_behind_pyomo_solves_the_curve():
    pytest.importorskip("pyscipopt")
    program = compile_model(build_model(hyhub.load(CURVED)))
    cost = program.measures["total_cost"]
    outcome = find_nlp_backend("scip").open(program, program.lp, Options()).solve(cost, program.lp, None, Watch(60))
    assert cost(outcome.x) == pytest.approx(50 / 0.6)


def test_a_solver_behind_pyomo_tells_no_point_from_a_failure():
    pytest.importorskip("pyscipopt")
    program = compile_model(build_model(hyhub.load(CURVED)))
    session = find_nlp_backend("scip").open(program, program.lp, Options())
    hopeless = program.lp.with_cap(program.measures["total_cost"], 1.0)
    assert session.solve(program.measures["total_cost"], hopeless, None, Watch(60)).ending == "infeasible"


def test_an_error_of_a_solver_behind_pyomo_is_no_stop(monkeypatch):
    pytest.importorskip("pyscipopt")
    program = compile_model(build_model(hyhub.load(CURVED)))
    session, results = find_nlp_backend("scip").open(program, program.lp, Options()), SolverResults()
    results.solver.termination_condition = pyo.TerminationCondition.error
    monkeypatch.setattr(pyo, "SolverFactory", lambda _: SimpleNamespace(solve=lambda *_, **__: results))
    assert session.solve(program.measures["total_cost"], program.lp, None, Watch(60)).ending == "failed"


def test_a_kink_is_refused_by_its_constraints_name():
    model = build_model(hyhub.load(CURVED))
    model.kink = pyo.Constraint(expr=abs(model.quantity("supply.buy")[0] - 80) <= 10)
    program = compile_model(model)
    with pytest.raises(InputError, match="kink uses abs"):
        NLP_BACKENDS["ipopt"].open(program, program.lp, Options())


def test_listing_the_backends_does_not_load_casadi():
    code = "import sys, hyhub.solvers.backends.nlp; sys.exit('casadi' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
