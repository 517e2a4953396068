"""pymoo's algorithms."""

import sys

import pytest
from search.sites import sunny

import hyhub
from hyhub import extend
from hyhub.planning.solving import plan_only


@pytest.mark.parametrize("name", ["pso", "ga", "de"])
def test_each_uses_its_budget_and_comes_near_the_optimum(name):
    def run(seed):
        return plan_only(sunny(), strategy=name, evaluations=45, pop_size=8, seed=seed, threads=1)

    first, again, other = (run(seed).tables["history"] for seed in (1, 1, 2))
    assert len(first) == 45 and 17 - 1e-6 <= first["best"].iloc[-1] < 17.5
    assert first.equals(again) and not first.equals(other)


def test_nsga2_stands_beside_the_exact_front(tmp_path):
    """The front is the line from (17, 5) to (24, 0): on its own scale, the box less half the unit square.

    Three exact plans alone would cover the box less 0.75. The bound errs by the same triangles as the exact plans.
    """
    front = hyhub.pareto(
        sunny(), points=3, strategy="nsga2", seeds="1-2", evaluations=60, threads=1, options={"nsga2.pop_size": 12}
    )
    plans, volumes = front.search_front, front.hypervolume.set_index("strategy")
    assert (plans["total_cost"] >= 24 - 1.4 * plans["emissions"] - 1e-6).all()
    box = volumes.filter(like="reference").iloc[0].prod()
    exact, bound = volumes["hypervolume"][["exact", "upper bound"]]
    assert volumes["hypervolume"]["nsga2"].between(box - 0.75, exact + 1e-6).all() and len(front.table) == 3
    assert exact < box - 0.5 < bound and exact + bound == pytest.approx(2 * (box - 0.5), abs=1e-4)
    page = hyhub.report(front.save(tmp_path / "front")).read_text(encoding="utf-8")
    assert 'data-name="fronts"' in page and "upper bound" in (tmp_path / "front/tables/hypervolume.tex").read_text()


def test_a_search_that_fails_leaves_the_exact_front():
    extend.register_search("idle", lambda problem: None)
    front = hyhub.pareto(sunny(), points=2, strategy="idle")
    assert len(front.table) == 2 and "without evaluating" in front.hypervolume["message"].iloc[-1]


def test_each_is_refused_where_it_does_not_fit():
    with pytest.raises(hyhub.InputError, match="hyhub pareto CASE --strategy nsga2"):
        hyhub.solve(sunny(), strategy="nsga2")
    with pytest.raises(hyhub.InputError, match="'pso' is no search for several objectives"):
        hyhub.pareto(sunny(), strategy="pso")
    with pytest.raises(hyhub.InputError, match="--evaluations has no effect"):
        hyhub.pareto(sunny(), evaluations=5)


def test_without_pymoo_the_extra_is_named(monkeypatch):
    monkeypatch.delitem(sys.modules, "hyhub.solvers.strategies.search.rivals", raising=False)
    monkeypatch.setitem(sys.modules, "pymoo.algorithms.moo.nsga2", None)
    with pytest.raises(hyhub.InputError, match=r"hyhub\[search\]"):
        hyhub.compare(sunny(), strategies="milp,pso")


def test_a_users_own_pso_takes_the_name():
    extend.register_strategy("pso", extend.solve_milp)
    assert plan_only(sunny(), strategy="pso").status == "optimal"
