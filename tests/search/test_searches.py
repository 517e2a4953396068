"""What a search gets from its problem, and what becomes of one that misbehaves."""

import numpy as np
import pandas as pd
import pytest
from model.sites import converter, demand, hourly, near
from search.sites import random_search, random_site, sunny

import hyhub
from hyhub import extend
from hyhub.planning.solving import plan_only
from hyhub.solvers.strategies.rca import workers


def run(search, case=None, **keywords):
    extend.register_search("mine", search)
    return plan_only(case or sunny(), strategy="mine", **{"threads": 1} | keywords)


def evaluated(case, sizes, **keywords):
    found = []
    result = run(lambda problem: found.append(problem.evaluate(sizes)), case, **keywords)
    return found[0], result


def test_the_best_of_what_was_evaluated_is_the_plan_and_has_no_bound():
    found, result = evaluated(sunny(), [[0], [8], [20]])
    assert found.objectives[:, 0] == near([20, 17.6, 24])
    assert [one.shortfall for one in found] == [0, 0, 0]
    assert (result.total_cost, result.sizes["pv"]) == near((17.6, 8))
    assert (result.status, result.lower_bound, result.summary["details"]["evaluations"]) == ("feasible", None, 3)
    assert result.tables["history"]["best"].tolist() == near([20, 17.6, 17.6])


@pytest.mark.parametrize(
    ("size", "built"),
    [
        ({"module": 4, "max": 31}, [0, 4, 8, 28]),
        ({"min_if_built": 9, "max": 31}, [0, 9, 9, 31]),
        ({"module": 4, "min_if_built": 9, "max": 31}, [0, 12, 12, 28]),
    ],
)
def test_sizes_are_rounded_to_what_can_be_built(size, built):
    found, _ = evaluated(sunny(size=size), [[1], [5], [8.9], [31]])
    assert found.sizes[:, 0].tolist() == built
    assert not found.shortfall.any()


def test_a_cheap_plan_that_falls_short_is_not_kept():
    """With no grid, 15 kW leaves 2.5 kW unmet in the second hour."""
    found, result = evaluated(sunny(), [[15], [25]], overrides={"components.grid": None})
    assert found.shortfall == near([2.5, 0])
    assert result.total_cost == near(30)


@pytest.mark.parametrize("batch", [1, 4])
def test_a_search_that_ignores_the_budget_is_ended_at_it(batch):
    def greedy(problem):
        for _ in range(100):
            try:
                problem.evaluate(np.tile(problem.lower, (batch, 1)))
            except Exception:
                continue
        raise AssertionError("not ended")

    assert len(run(greedy, evaluations=10).tables["history"]) == 10


def test_the_levels_share_the_budget():
    calls = []

    def search(problem):
        calls.append((problem.objectives, problem.names, problem.budget))
        random_search(problem)

    case = sunny({"objective": {"levels": ["heat", "electricity"]}})
    pump = converter("electricity", {"heat": 3}, size={"min": 3, "max": 9}, **hourly(0.1))
    case["components"] |= {"warmth": demand(3, "heat"), "pump": pump}
    assert run(search, case, evaluations=11).summary["details"]["evaluations"] == 11
    assert calls == [(["heat"], ["pump"], 6), (["electricity"], ["pv"], 5)]


def test_a_size_with_no_max_gets_a_range_and_a_warning():
    result = run(random_search, sunny(size={}), evaluations=5)
    assert any("pv up to 10" in note and "size.max" in note for note in result.summary["notes"])


@pytest.mark.parametrize(
    ("search", "message"),
    [
        (lambda problem: 1 / 0, r"'mine' failed at test_searches.py:\d+: ZeroDivisionError"),
        (lambda problem: None, "returned without evaluating anything"),
        (lambda problem: problem.evaluate([np.nan]), "proposed NaN for the size of pv"),
        (lambda problem: problem.evaluate([[1], [31]]), "proposed 31 for the size of pv, outside its range of 0 to 30"),
        (lambda problem: problem.evaluate([1, 2]), r"shape \(2,\). Give a number for each of pv"),
        (lambda problem: problem.evaluate("big"), "no array of numbers"),
    ],
)
def test_a_faulty_search_gets_a_clear_message(search, message, monkeypatch):
    monkeypatch.delenv("HYHUB_DEBUG", raising=False)
    with pytest.raises(hyhub.InputError, match=message):
        run(search)


def test_no_feasible_plan_is_told_from_an_infeasible_case():
    with pytest.raises(hyhub.StoppedError, match=r"no feasible plan in 1 evaluations. The least shortfall was 2.5"):
        evaluated(sunny(), [15], overrides={"components.grid": None})
    with pytest.raises(hyhub.InfeasibleError, match="short"):
        evaluated(sunny(size={"max": 16}), [15], overrides={"components.grid": None})


def test_options_reach_a_search_as_keywords_and_as_text():
    seen = []

    def search(problem, rate=0.5, *, label="1", on=False):
        seen.append((rate, label, on))
        problem.evaluate(problem.lower)

    run(search, rate=2)
    run(search, options={"mine.rate": "1e-3", "mine.label": "007", "mine.on": "true"})
    assert seen == [(2, "1", False), (0.001, "007", True)]
    for options, message in [
        ({"mine.rat": "1"}, "Did you mean 'rate'"),
        ({"mine.rate": "fast"}, "must be a number"),
        ({"pso.rate": "1"}, "NAME is mine"),
        ({"mine.evaluations": "0"}, "whole number from 1"),
    ]:
        with pytest.raises(hyhub.InputError, match=message):
            run(search, options=options)


@pytest.mark.parametrize("kind", ["plain", "vast", "zero", "thin", "modules", "scenarios", "typical"])
def test_an_evaluation_is_what_milp_finds_for_those_sizes(kind):
    rng = np.random.default_rng(len(kind))
    case = random_site(rng, kind)
    found, _ = evaluated(case, [[40, 200], *rng.uniform(0, [40, 200], (3, 2)), [0, 0]])
    for one in found:
        fixed = {"components.pv.size": one.sizes[0], "components.battery.size": one.sizes[1]}
        assert (one.shortfall, one.objectives[0]) == near((0, plan_only(case, overrides=fixed, gap=0).total_cost))


@pytest.mark.slow
def test_a_batch_gives_the_same_on_other_cores(monkeypatch):
    def batches(problem):
        rng = np.random.default_rng(0)
        while not problem.exhausted:
            problem.evaluate(rng.uniform(problem.lower, problem.upper, (5, 2)))

    case = random_site(np.random.default_rng(1), "plain")
    alone = run(batches, case, evaluations=20)
    monkeypatch.setattr(workers, "WORTH_STARTING_AFTER", 0)
    monkeypatch.setattr(workers.WorkerPool, "_take_back", lambda *_: False)
    monkeypatch.setattr(workers.WorkerPool, "_do", lambda *_: pytest.fail("a job came back undone"))
    shared = run(batches, case, evaluations=20, threads=2)
    pd.testing.assert_frame_equal(alone.tables["history"], shared.tables["history"], check_exact=True)


@pytest.mark.parametrize("budget", [1, 3, 12])
def test_rca_keeps_to_a_budget_with_its_refining(budget):
    case = random_site(np.random.default_rng(2), "modules")
    result = plan_only(case, strategy="rca", solver="highs", evaluations=budget, threads=1)
    assert len(result.tables["history"]) <= result.summary["details"]["evaluations"] <= budget
