"""The model and the result take weights and predecessors from the index, and assume none."""

from functools import cached_property

import numpy as np
import pytest
from model.sites import boiler_site, near

import hyhub
from hyhub.horizon import NO_STEP, Horizon
from hyhub.index.steps import Snapshots
from hyhub.planning.building import prepared
from hyhub.results.assemble import assemble
from hyhub.results.readout import Readout
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp import solve_milp
from hyhub.solvers.watch import Watch


class TwoCycles(Horizon):
    """Two periods of two steps. The first occurs three times, and each follows itself."""

    @cached_property
    def occurrences(self):
        return np.array([3.0, 3, 1, 1])

    @cached_property
    def previous(self):
        return np.array([1, 0, 3, 2])


def on_two_cycles(site):
    case = hyhub.load(site)
    model, program = prepared(case.model_copy(update={"time": TwoCycles(case.time.start, case.time.step, 4)}))
    return assemble(Readout(model, program), program, solve_milp(program, Options(gap=0), Watch()), "milp")


def test_costs_and_unit_costs_are_weighted():
    """3 × (10 + 20) + 30 + 40 kWh of gas, and 40 kW at 0.5 an hour for 8 hours. Unweighted, it would be 180."""
    plan = on_two_cycles(boiler_site([10, 20, 30, 40], capex=4380, lifetime=1))
    assert (plan.summary["hours"], plan.total_cost) == (8, near(160 + 160))
    assert plan.summary["unit_costs"]["closed"]["heat"] == near(320 / 160)


def test_a_start_follows_the_predecessor_and_is_weighted():
    """It starts once in each of the three first periods, and never stops in the second."""
    plan = on_two_cycles(boiler_site([10, 0, 10, 10], size=10, min_load=0.5, start_cost=7))
    assert plan.total_cost == near(50 + 3 * 7)


def test_a_total_in_a_rule_is_weighted():
    """Of 80 kWh, the boiler may make 50. District heat costs 10."""
    plan = on_two_cycles(boiler_site([10] * 4, top={"rules": {"cap": "total(boiler.heat) <= 50"}}))
    assert plan.total_cost == near(50 + 300)


@pytest.mark.parametrize(
    ("kind", "two_back", "history"),
    [(Horizon, [NO_STEP, NO_STEP, 0, 1, NO_STEP, NO_STEP, 4, 5], [4]), (TwoCycles, list(range(8)), [4, 5, 4])],
)
def test_no_step_reaches_into_another_scenario(kind, two_back, history):
    time = hyhub.load(boiler_site([1] * 4)).time
    steps = Snapshots(kind(time.start, time.step, 4), (0.5, 0.5), ("a", "b"))
    assert (steps.earlier(2).tolist(), steps.history(3)[4]) == (two_back, history)
    assert [own.tolist() for own in steps.scenarios] == [[0, 1, 2, 3], [4, 5, 6, 7]]
