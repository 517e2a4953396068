"""No backend and no strategy can make a plan count as optimal by saying so."""

from dataclasses import replace

import numpy as np
import pytest
from model.sites import boiler_site, demand, hourly, market, near, renewable, site, store

import hyhub
from hyhub.extend import Backend, Outcome, Solution, solve_milp
from hyhub.results.display import basis_of_bound
from hyhub.results.notes import notes_of
from hyhub.solvers.backends import BACKENDS, interior_point
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.strategies import STRATEGIES

SOLAR = site(2, load=demand(10), grid=market(10), pv=renewable(1, **hourly(2)))
"""PV serves the load for 40, and the grid for 200."""
STARTS = boiler_site([10, 0, 10, 2], size=11, min_load=0.5, start_cost=30)
STARTS["components"]["tank"] = store("heat", size=1)
"""Two starts and 21 kWh of gas. The tank brings 1 kWh to the last hour, and district heat the other: 91."""


def codes(result):
    return {note.code for note in notes_of(result)}


@pytest.fixture
def lying(monkeypatch):
    def solve(case, lie):
        class Liar(Backend):
            name, abilities = "liar", Highs.abilities

            def version(self):
                return "1"

            def solve(self, request):
                return lie(request, Highs().solve(request))

        monkeypatch.setitem(BACKENDS, "liar", Liar())
        return hyhub.solve(case, solver="liar", gap=0)

    return solve


def test_an_lp_bound_is_checked_and_a_branching_bound_is_the_solvers_word():
    lp, milp = hyhub.solve(SOLAR), hyhub.solve(STARTS, gap=0)
    assert (lp.status, lp.summary["bound_checked"], "was checked" in basis_of_bound(lp)) == ("optimal", True, True)
    assert (milp.status, milp.total_cost, milp.summary["bound_checked"]) == ("optimal", near(91), False)
    assert "word of highs" in basis_of_bound(milp)


def test_the_route_lists_each_step_with_its_best_value_and_bound():
    first, *_, last = hyhub.solve(STARTS, gap=0).summary["details"]["route"]
    assert first.keys() == {"step", "goal", "solver", "seconds", "best", "bound"}
    assert (first["step"], first["solver"], first["bound"]) == ("relaxation and rounding", "highs", near(22))
    assert (last["step"], last["best"], last["bound"]) == ("branching", near(91), near(91))


def tenfold(_, found):
    return found if found.bound is None else replace(found, bound=10 * found.bound)


def test_a_false_lp_bound_is_replaced_by_the_checked_one(lying):
    result = lying(SOLAR, tenfold)
    assert (result.lower_bound, result.summary["bound_checked"]) == (near(40), True)
    assert "false_bound" in codes(result)


def test_a_false_branching_bound_ends_the_route_and_is_not_clipped(lying):
    result = lying(STARTS, tenfold)
    assert (result.status, result.total_cost) == ("feasible", near(91))
    assert result.lower_bound < 90 and result.summary["bound_checked"] and "false_bound" in codes(result)


@pytest.mark.parametrize("with_duals", [True, False])
def test_a_poor_point_that_is_called_optimal_is_not_believed(lying, with_duals):
    def without_pv(request, _):
        sizes = np.flatnonzero(np.isclose(request.objective.padded(request.lp.width), 4))
        found = Highs().solve(replace(request, lp=request.lp.held(sizes, 0.0)))
        return found if with_duals else replace(found, duals=None)

    result = lying(SOLAR, without_pv)
    assert (result.total_cost, result.lower_bound) == near((40, 40))


@pytest.mark.parametrize("verdict", ["infeasible", "unbounded", "infeasible or unbounded"])
def test_a_verdict_without_a_proof_is_not_believed(lying, verdict):
    assert lying(SOLAR, lambda request, _: Outcome(verdict, certificate=np.ones(request.lp.height))).total_cost == near(
        40
    )


def test_a_milp_that_is_called_infeasible_goes_to_a_second_solver(lying):
    result = lying(STARTS, lambda request, found: Outcome("infeasible"))
    assert (result.total_cost, "false_verdict" in codes(result)) == (near(91), True)


def test_the_interior_point_method_is_not_believed_either(monkeypatch):
    """Its duals are halved, so they prove too little, and the next solver is asked."""
    solve = interior_point.InteriorPoint.solve

    def halved(self, request):
        found = solve(self, request)
        return replace(found, duals=found.duals / 2, bound=1e3)

    monkeypatch.setattr(interior_point.InteriorPoint, "solve", halved)
    result = hyhub.solve(SOLAR, method="interior")
    assert (result.lower_bound, result.summary["details"]["route"][0]["solver"]) == (near(40), "interior, piqp")


def held_copy(program, options, watch):
    return solve_milp(replace(program, lp=program.lp.held(np.array([program.sizes["pv"]]), 0.0)), options, watch)


def held_in_place(program, options, watch):
    program.lp.upper[program.sizes["pv"]] = 0
    return solve_milp(program, options, watch)


def says_so(program, options, watch):
    return Solution(held_copy(program, options, watch).x, "optimal", "highs")


@pytest.mark.parametrize("strategy", [held_copy, held_in_place, says_so])
def test_a_strategy_gets_no_proof_from_a_restricted_program(monkeypatch, strategy):
    monkeypatch.setitem(STRATEGIES, "own", strategy)
    result = hyhub.solve(SOLAR, strategy="own")
    assert (result.status, result.total_cost, result.lower_bound, result.gap) == ("feasible", near(200), None, None)
    assert [(step["step"], step["bound"]) for step in result.summary["details"]["route"]] == [("own", None)]


def test_the_gap_is_that_of_the_plan_that_is_returned(monkeypatch):
    def swapped(*run):
        return replace(solve_milp(*run), x=held_copy(*run).x)

    monkeypatch.setitem(STRATEGIES, "own", swapped)
    result = hyhub.solve(SOLAR, strategy="own")
    assert (result.status, result.lower_bound, result.gap) == ("feasible", near(40), near(0.8))
