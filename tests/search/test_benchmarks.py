"""Searches and registered strategies in a comparison: budgets, traces, statistics and resuming."""

import json
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from model.sites import near
from search.sites import random_search, sunny
from typer.testing import CliRunner

import hyhub
from hyhub import extend
from hyhub.cli import app
from hyhub.studies.compare.convergence import best_so_far
from hyhub.studies.statistics import rank_tests


@pytest.fixture
def no_pages(monkeypatch):
    for writer in ("reporting.result_page.write_result_page", "studies.compare.report.write_comparison_page"):
        monkeypatch.setattr(f"hyhub.{writer}", lambda *arguments: None)


def by_seed(problem):
    """Seed n builds n kW, for 20 − 0.3 n. Seed 4 fails."""
    problem.evaluate([30])
    problem.evaluate([np.nan if problem.seed == 4 else problem.seed])


def test_seeds_give_statistics_sizes_and_latex_and_a_failure_costs_one_run(tmp_path):
    extend.register_search("a_b", by_seed)
    found = hyhub.compare(sunny(), strategies="milp,a_b", seeds="1-4", evaluations=7, out=tmp_path / "out")
    row = found.statistics.set_index("label").loc["a_b"]
    names = ["runs", "feasible", "best", "mean", "deviation", "worst", "bound", "mean_above_bound"]
    assert row[names].tolist() == near([4, 3, 19.1, 19.4, 0.3, 19.7, 17, 2.4 / 17])
    runs, traces = (
        pd.read_csv(tmp_path / "out" / f"{name}.csv").query("label == 'a_b'") for name in ("runs", "traces")
    )
    assert runs[["pv.size", "evaluations"]].iloc[:3].to_numpy().tolist() == [[1, 2], [2, 2], [3, 2]]
    assert traces[traces["seed"] == 1][["evaluations", "best"]].to_numpy() == near(
        np.array([[1, 36], [2, 19.7], [2, 19.7]])
    )
    assert traces["bound"].isna().all()
    assert (
        r"a\_b & 3 of 4 & 19.10 & 19.40 & 0.30 & 19.70 & 14.12" in (tmp_path / "out/tables/statistics.tex").read_text()
    )
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "proposed NaN" in page and 'data-name="convergence_evaluations"' in page and "proven optimum" in page
    assert hyhub.report(tmp_path / "out").read_text(encoding="utf-8") == page


def test_the_rank_test_is_exact_for_few_seeds_and_corrected_by_holm():
    """Of the 252 ways to order 5 and 5, 2 are as one-sided. Three such pairs triple the least p."""
    low = np.arange(1.0, 6)[:, None]
    tests = rank_tests({"a": low, "b": low + 10, "c": low + 20})
    assert tests[["p", "p_holm", "win_share"]].to_numpy() == near(np.tile([2 / 252, 6 / 252, 1], (3, 1)))
    assert tests["better"].tolist() == ["a", "a", "b"]


def test_rounding_is_a_tie_levels_count_in_order_and_no_plan_ranks_last():
    exact = np.tile([100.0, 50], (8, 1))
    samples = {"exact": exact, "noisy": exact * (1 + 1e-8), "later": exact + np.array([1, -40]), "none": exact * np.nan}
    better = rank_tests(samples).set_index(["label", "other"])["better"]
    assert pd.isna(better["exact", "noisy"])
    assert (better["exact", "later"], better["later", "none"]) == ("exact", "later")


def test_a_seed_with_no_plan_yet_is_not_left_out_of_the_median():
    traces = pd.DataFrame({"seed": [1, 1, 2], "evaluations": [1, 5, 3], "best": [9, 7, 8]})
    assert best_so_far(traces, "evaluations")[1].tolist() == [[9, 9, 7], [np.inf, 8, 8]]


def test_every_search_and_rca_get_one_budget_unless_one_is_named():
    extend.register_search("mine", random_search)
    options = {"mine.evaluations": "4", "rca.solver": "highs"}
    runs = hyhub.compare(sunny(), strategies="rca,mine,pso", evaluations=6, options=options, threads=1).runs
    assert runs["budget"].tolist() == [6, 4, 6] and (runs["evaluations"] <= runs["budget"]).all()
    assert set(runs["solver"]) == {"highs"}


def held_at(program, options, watch, size):
    return extend.solve_milp(replace(program, lp=program.lp.held([program.sizes["pv"]], size)), options, watch)


def test_a_strategys_trace_is_what_it_reports_and_not_its_inner_solves():
    def strategy(program, options, watch):
        for size in (2, 5, 30):
            plan = held_at(program, options, watch, size)
            if size < 30:
                best = plan
                watch.report("trying", program.measures["total_cost"](plan.x))
        return best

    extend.register_strategy("mine", strategy)
    traces = hyhub.compare(sunny(), strategies="mine").traces
    assert traces[["evaluations", "best"]].to_numpy() == near(np.array([[1, 19.4], [2, 18.5], [3, 18.5]]))
    assert traces["bound"].isna().all()


def test_a_reported_bound_that_a_plan_refutes_is_named_and_left_out():
    def strategy(program, options, watch):
        watch.report("sure", 19.4, 16)
        watch.report("too sure", 19.4, 19)
        return held_at(program, options, watch, 2)

    extend.register_strategy("mine", strategy)
    found = hyhub.compare(sunny(), strategies="mine,milp")
    assert found.traces.query("label == 'mine'")["bound"].dropna().tolist() == [16]
    assert "bound of 19, above a plan of 17" in found.runs["reason"][0] and found.bound == near(17)


@pytest.mark.parametrize(
    ("strategy", "reason"),
    [
        (lambda program, options, watch: None, "returned nothing"),
        (lambda program, options, watch: extend.Solution(np.zeros(1), "feasible", "none"), "a finite number for each"),
        (lambda *run: held_at(*run, 1), "infeasible, though the case is not"),
    ],
)
def test_a_faulty_strategy_does_not_end_the_comparison(strategy, reason):
    extend.register_strategy("mine", strategy)
    found = hyhub.compare(sunny(), strategies="mine,milp", overrides={"components.grid": None})
    assert reason in found.failures["mine"] and found.results["milp"].total_cost == near(24)


def test_traits_decide_which_options_a_strategy_gets():
    extend.register_strategy("mine", extend.solve_milp, solver="none")
    with pytest.raises(hyhub.InputError, match="takes the option 'gap'"):
        hyhub.compare(sunny(), strategies="mine", gap=0.1)


def test_a_comparison_resumes_unless_the_search_or_the_budget_changed(tmp_path, no_pages):
    seeds, stops = [], [3]

    def register(size):
        def search(problem):
            seeds.append(problem.seed)
            problem.evaluate([size + problem.seed])
            if problem.seed in stops:
                signal.raise_signal(signal.SIGINT)

        extend.register_search("mine", search)

    def run(**keywords):
        seeds.clear()
        return hyhub.compare(sunny(), strategies="mine", seeds="1-4", out=tmp_path / "out", **keywords)

    register(0)
    assert run().runs["status"].tolist() == ["feasible"] * 3 + ["no plan"]
    stops.clear()
    with (tmp_path / "out/runs.jsonl").open("a") as journal:
        journal.write('{"digest": "cut sh')
    resumed = run()
    assert (seeds, resumed.reused, resumed.results["mine"].sizes["pv"]) == ([3, 4], 2, 2)
    assert resumed.runs["total_cost"].tolist() == near([19.7, 19.4, 19.1, 18.8]) and resumed.times_are_comparable
    assert run(evaluations=5).reused == 0
    register(1)
    assert run().reused == 0


def test_the_command_loads_a_plugin_and_passes_its_options(tmp_path):
    (tmp_path / "site.yaml").write_text(json.dumps(sunny({"format": 1})))
    (plugin := tmp_path / "mine.py").write_text(
        "from hyhub import extend\nextend.register_search('mine', lambda problem, *, at=0: problem.evaluate([at]))\n"
    )
    words = ["solve", str(tmp_path / "site.yaml"), "--plugin", str(plugin), "--strategy=mine", "--option=mine.at=5"]
    assert "18.50 EUR" in CliRunner().invoke(app, words, catch_exceptions=False).output
    plugin.write_text("x = 1\nimport what_is_missing\n")
    assert "mine.py:2: ModuleNotFoundError" in str(CliRunner().invoke(app, words).exception)


@pytest.mark.slow
def test_on_a_cluster_the_plans_are_the_same_and_the_times_are_marked(tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "silence_logs": 50}
    settings |= {"worker_dashboard_address": "127.0.0.1:0", "processes": False}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    given = {"strategies": "milp,pso", "seeds": "1-2", "evaluations": 20}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster:
        remote = hyhub.compare(sunny(), scheduler=cluster.scheduler_address, out=tmp_path / "out", **given)
    here = hyhub.compare(sunny(), **given)
    assert remote.runs["total_cost"].tolist() == here.runs["total_cost"].tolist()
    assert here.times_are_comparable and not remote.times_are_comparable
    assert "not comparable" in (tmp_path / "out/tables/statistics.tex").read_text()
