"""Start costs: per start or per kW, and the bound from commitment in kW."""

import numpy as np
import pytest
from model.sites import boiler_site, cost, hourly, near
from random_sites import equipped_site

import hyhub
from hyhub.models.matrix.sized_commitment import committed_sizes, in_kw
from hyhub.planning.building import prepared
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs

TWO_RUNS = [10, 0, 10, 10]


@pytest.mark.parametrize("written", ["0.5 EUR/kW", "500 EUR/MW", {"per_size": 0.5}])
@pytest.mark.parametrize(
    "run", [{}, {"method": "interior"}, {"strategy": "rca", "threads": 1}, {"strategy": "rolling"}]
)
def test_a_start_is_priced_by_the_size_that_starts(written, run):
    """10 kW start twice, at 0.5 each. The size costs 4, and the gas 30."""
    case = boiler_site(TWO_RUNS, top={"currency": "EUR"}, min_load=0.5, start_cost=written, **hourly(0.1))
    result = hyhub.solve(case, **run)
    assert (cost(result, "start"), result.total_cost) == near((10, 44))


def test_a_high_price_per_kw_makes_the_unit_smaller():
    """A kW above 4 would save 9 once, and cost 10 to start. The first 4 kW save 9 in each of three hours."""
    result = hyhub.solve(boiler_site([4, 10, 4], min_load=0.3, start_cost={"per_size": 10}, size={"max": 50}), gap=0)
    assert (result.sizes["boiler"], result.total_cost) == near((4, 40 + 12 + 60))


@pytest.mark.parametrize(
    ("keys", "started"), [({"size": 10, "initially_on": True}, 10), ({"size": {"min": 30, "max": 30, "module": 5}}, 20)]
)
def test_only_what_was_off_starts(keys, started):
    case = boiler_site(TWO_RUNS, top={"format": 2}, min_load=0.9, start_cost={"per_size": 0.5}, **keys)
    assert cost(hyhub.solve(case, gap=0), "start") == near(0.5 * started)


def test_a_scenario_may_change_it_and_a_folder_keeps_it(tmp_path):
    dear = {"weight": 0.5, "set": {"components.boiler.start_cost": {"per_size": 1.5}}}
    top = {"format": 2, "scenarios": {"cheap": {"weight": 0.5}, "dear": dear}}
    hyhub.solve(boiler_site(TWO_RUNS, top=top, size=10, min_load=0.5, start_cost={"per_size": 0.5}), out=tmp_path / "a")
    stored = hyhub.read_result(tmp_path / "a")
    assert (cost(stored, "start"), stored.audit.passed) == (near(20), True)


@pytest.mark.parametrize(
    ("written", "words"), [("2 EUR/kWh", "does not fit"), ({"per_kw": 1}, "per_size"), ("-1 EUR/kW", "at least 0")]
)
def test_a_bad_value_is_named(written, words):
    with pytest.raises(hyhub.InputError, match=f"(?s)start_cost.*{words}"):
        hyhub.check(boiler_site([1], top={"currency": "EUR"}, start_cost=written))


def with_starts(seed):
    case, rng = equipped_site(seed, steps=6), np.random.default_rng([seed, 3])
    pump = case["components"]["heat_pump"]
    price = round(rng.uniform(0.5, 8), 2)
    pump |= {"min_load": 0.4, "start_cost": price if seed % 3 else {"per_size": price / 50}, "size": {"max": 120}}
    return case


@pytest.mark.parametrize("seed", range(20))
def test_commitment_in_kw_bounds_the_optimum_in_any_range_around_it(seed):
    case = with_starts(seed)
    exact, program = hyhub.solve(case, gap=1e-7, method="plain"), prepared(case)[1]
    objective, column = program.measures["total_cost"], np.array([program.sizes["heat_pump"]])
    size, sizes = exact.sizes["heat_pump"], committed_sizes(program, objective)
    bounds = []
    for upper in (size, 1.5 * size, np.inf):
        lp = in_kw(program, program.lp.relaxed().bounded(column, 0.9 * size, upper), sizes)
        bounds.append(Highs().solve(Request(lp, objective)).bound)
    assert max(bounds) <= exact.total_cost + 1e-6 * abs(exact.total_cost)


def test_commitment_in_kw_is_exact_where_the_size_is_at_the_end_of_its_range():
    """With a big-M of 1,000 kW, the relaxation would pay a hundredth of each start."""
    program = prepared(boiler_site(TWO_RUNS, min_load=0.5, start_cost=7, size={"max": 1000}))[1]
    objective, column = program.measures["total_cost"], np.array([program.sizes["boiler"]])
    lp = in_kw(program, program.lp.relaxed().bounded(column, upper=10.0), committed_sizes(program, objective))
    assert Highs().solve(Request(lp, objective)).bound == near(30 + 14)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_every_bound_on_the_way_is_true(seed):
    case = with_starts(seed)
    plain, interior = (hyhub.solve(case, gap=1e-6, method=method) for method in ("plain", "interior"))
    bounds = [step["bound"] for step in interior.summary["details"]["route"] if step["bound"] is not None]
    assert max(bounds) <= plain.total_cost + 2e-6 * abs(plain.total_cost)
    assert interior.total_cost == pytest.approx(plain.total_cost, rel=5e-6)
