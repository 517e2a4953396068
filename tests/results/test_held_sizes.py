"""`sizes_from`: one run's sizes under another run's conditions."""

import pytest
from model.sites import demand, hourly, market, near, renewable, site, store

import hyhub


def sunny(load=10, grid_size=50, name="pv", **keys):
    """A kW of sun costs 1, and one from the grid 3."""
    return site(1, load=demand(load), grid=market(3, size=grid_size), **{name: renewable(1, **hourly(1), **keys)})


@pytest.fixture(scope="module")
def earlier():
    return hyhub.solve(sunny())


@pytest.mark.parametrize(("load", "expected"), [(14, 22), (4, 10)])
def test_a_size_is_held_and_paid_for_whether_too_small_or_too_large(earlier, load, expected, tmp_path, no_report):
    """Chosen afresh, the sizes would cost 14 and 4."""
    for source in (earlier, earlier.save(tmp_path / "r")):
        result = hyhub.solve(sunny(load), sizes_from=source)
        assert (result.sizes["pv"], result.total_cost) == near((10, expected))
        assert "sizes are held" in result.notes[0]


def test_held_sizes_are_recorded_with_the_marginal_prices(earlier):
    """With the PV held, a kWh more comes from the grid at 3. A free size would give 1."""
    result = hyhub.solve(sunny(14), sizes_from=earlier)
    assert result.marginal_prices["electricity"].tolist() == near([3])
    assert result.summary["marginal_prices"]["sizes_held"]


def test_a_size_that_the_case_fixes_stays_and_is_noted(earlier):
    result = hyhub.solve(sunny(grid_size=20), sizes_from=earlier)
    assert result.sizes["grid"] == 20
    assert "grid keeps the case's fixed size of 20, not the earlier 50." in result.notes


def test_a_size_that_only_followed_the_earlier_schedule_is_noted():
    """A connection with no cost and no limit was reported at its peak of 10 kW, which then limits the new plan."""
    first, second = (
        site(2, load=demand(load), grid=market([1, 9]), battery=store(size=9)) for load in ([10, 0], [9, 9])
    )
    result = hyhub.solve(second, sizes_from=hyhub.solve(first))
    assert result.total_cost == near(10 + 8 * 9)
    assert any("grid" in note and "costs nothing" in note for note in result.notes)


def test_sizes_that_cannot_serve_the_new_demand_are_infeasible(earlier):
    with pytest.raises(hyhub.InfeasibleError, match="electricity is 1 kW short"):
        hyhub.solve(sunny(61), sizes_from=earlier)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (sunny(name="wind"), "has no size for 'wind'"),
        (sunny(size={"max": 8}), "pv was 10, which this case's `size` does not allow"),
        (sunny(size={"module": 4}), "pv was 10, which this case's `size` does not allow"),
    ],
)
def test_sizes_that_do_not_fit_the_case_are_refused(earlier, case, cause):
    with pytest.raises(hyhub.InputError, match=cause):
        hyhub.solve(case, sizes_from=earlier)
