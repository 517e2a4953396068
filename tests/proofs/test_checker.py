"""The checker accepts only what follows from the numbers, whatever multipliers it is given."""

import ast
import inspect

import numpy as np
import pytest
from random_sites import random_site
from scipy import sparse

from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.planning.building import prepared
from hyhub.solvers import checker
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.checker import checked_bound, is_improving_ray, proves_infeasible

INF = np.inf


def program(rows, row_lower, row_upper, upper=INF):
    matrix = sparse.csr_array(np.array(rows, dtype=float))
    width = matrix.shape[1]
    bounds = np.zeros(width), np.broadcast_to(upper, width).astype(float), np.zeros(width, dtype=bool)
    return LinearProgram(matrix, np.array(row_lower, dtype=float), np.array(row_upper, dtype=float), *bounds)


def test_it_imports_no_solver():
    imports = [node for node in ast.walk(ast.parse(inspect.getsource(checker))) if isinstance(node, ast.ImportFrom)]
    assert imports and not [node.module for node in imports if "solvers" in node.module]


@pytest.mark.parametrize("seed", range(10))
def test_the_optimal_duals_give_the_optimum_and_no_others_give_more(seed):
    model, rng = prepared(random_site(seed))[1], np.random.default_rng(seed)
    lp, cost = model.lp.relaxed(), model.measures["total_cost"]
    found = Highs().solve(Request(lp, cost))
    optimum = cost(found.x)
    assert checked_bound(lp, cost, found.duals) == pytest.approx(optimum, rel=1e-9)
    for spread in (1e-12, 1e-6, 1e-2, 10):
        wrong = found.duals * (1 + spread * rng.normal(size=lp.height)) + spread * rng.normal(size=lp.height)
        assert checked_bound(lp, cost, wrong) <= optimum + 1e-9 * abs(optimum)


def test_a_thin_margin_counts_beside_a_vast_price_and_at_any_size():
    """A unit costs 0.9999 and lets one sell for 1. The duals of building nothing miss only that margin."""
    rows, cost = ([[1, -1, 0]], [-INF], [0]), Linear(np.array([-1, 0.9999, 1e9]))
    assert checked_bound(program(*rows), cost, np.array([-1.0])) == -INF
    assert checked_bound(program(*rows, upper=[INF, 1e8, INF]), cost, np.array([-1.0])) == pytest.approx(-1e4)


@pytest.mark.parametrize("multipliers", [[np.nan], [INF], [1.0, 1.0]])
def test_unusable_multipliers_prove_nothing(multipliers):
    assert checked_bound(program([[1]], [1], [INF]), Linear(np.ones(1)), np.array(multipliers)) == -INF


@pytest.mark.parametrize(("most", "is_proof"), [(1.999, True), (2, False), (3, False)])
def test_a_certificate_holds_only_where_there_is_no_point(most, is_proof):
    """x + y ≥ 2 and x + y ≤ most."""
    lp = program([[1, 1], [1, 1]], [2, -INF], [INF, most])
    assert proves_infeasible(lp, np.array([1.0, -1.0])) is is_proof


@pytest.mark.parametrize(
    ("ray", "upper", "is_ray"),
    [([1, 1], INF, True), ([1, 0.9], INF, False), ([1, 3], INF, False), ([1, 1], 1e12, False), ([0, 0], INF, False)],
)
def test_a_ray_must_stay_feasible_and_gain(ray, upper, is_ray):
    """Selling earns 2, and needs a size that costs 1."""
    lp = program([[1, -1]], [-INF], [0], upper)
    assert is_improving_ray(lp, Linear(np.array([-2.0, 1.0])), np.array(ray, dtype=float)) is is_ray
