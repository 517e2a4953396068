"""Part-load curves: the plan is on the exact curve, and the bound of the pieces lies below it."""

import pytest
from model.sites import boiler_site, demand, flow, hourly, market, near, site, stack

import hyhub

FALLING = {"heat": {"curve": {0.2: 0.9, 1: 0.5}}}
"""The ratio is 1 − load / 2."""


def boiler(heat, outputs=FALLING, segments=None, **keys):
    options = {"segments": segments} if segments else {}
    return hyhub.solve(boiler_site(heat, outputs=outputs, **keys), gap=0, **options)


def test_the_plan_lies_on_the_exact_curve_and_the_lowest_load_is_the_floor():
    """45 kW of 100 burn 45 / 0.775, between two corners of the pieces. 10 kW lie below the curve, and are bought."""
    result = boiler([45, 100, 10], size=100)
    assert flow(result, "boiler.gas") == near([45 / 0.775, 200, 0])
    assert result.total_cost == near(45 / 0.775 + 200 + 100)


def test_the_load_is_that_of_the_rated_carrier():
    """50 kW of gas in a 100 kW burner give 37.5 of heat. A load taken from the heat would burn 46.2."""
    assert boiler([37.5], size=100, rated="gas").total_cost == near(50)


def test_three_points_give_a_parabola():
    """0.5, 0.9, 0.5 at loads 0.2, 0.6, 1 is 0.9 − 2.5 (load − 0.6)²: 0.8 at 0.4. Straight lines would give 0.7."""
    outputs = {"heat": {"curve": {0.2: 0.5, 0.6: 0.9, 1: 0.5}}}
    assert boiler([40], outputs, size=100).total_cost == near(50)


def test_five_points_are_fitted_and_not_joined():
    """The points are 0.8 + 0.01 × (1, −4, 6, −4, 1), which no cubic sees. Joined, the middle load would have 0.86."""
    outputs = {"heat": {"curve": {0.2: 0.81, 0.4: 0.76, 0.6: 0.86, 0.8: 0.76, 1: 0.81}}}
    assert boiler([60], outputs, size=100).total_cost == near(75)


def test_a_unit_is_oversized_to_run_at_a_better_load():
    """0.125 S + 100 / (1 − 50 / S) is least where (S − 50)² = 40,000: 31.25 + 125. At full load it is 212.5."""
    result = boiler([100], **hourly(0.125))
    assert result.sizes["boiler"] == pytest.approx(250, rel=1e-3)
    assert result.total_cost == near(156.25)
    assert 150 < result.lower_bound <= 156.25


def test_one_piece_reports_its_bound_and_its_error():
    """Gas is 100 l / (1 − l / 2). One wide band encloses it: the plan is exact, the bound lower, the gap open."""
    result = boiler([60], size=100, segments=1)
    exact, pieces = 60 / 0.7, result.summary["details"]["linearisation"]
    assert (result.total_cost, pieces["exact"]) == near((exact, exact))
    assert result.lower_bound == near(pieces["linearised"])
    assert result.lower_bound < exact - 1
    assert (pieces["error"], result.gap) == near((1 - result.lower_bound / exact,) * 2)
    assert result.status == "feasible"


def test_finer_pieces_raise_the_bound_towards_the_optimum():
    """A chord's error falls with the square of its length, so four times the pieces leave under a quarter of it."""
    coarse, fine = (45 / 0.775 - boiler([45], size=100, segments=count).lower_bound for count in (2, 8))
    assert 0 <= fine < coarse / 4


def test_a_rising_curve_is_not_run_as_a_mixture_of_its_ends():
    """At load 0.6 the ratio is 0.7. Half the unit at each end would burn 20 + 55.6, and bound the cost far too low."""
    result = boiler([60], {"heat": {"curve": {0.2: 0.5, 1: 0.9}}}, size=100)
    assert result.total_cost == near(60 / 0.7)
    assert result.lower_bound > 85


def test_a_curve_keeps_the_start_cost_and_the_up_time():
    """The lone hour is too short a run and is bought; the last two burn 60 / 0.7 each after one start."""
    result = boiler([60, 0, 60, 60], size=100, min_up_time=2, start_cost=5)
    assert result.total_cost == near(600 + 120 / 0.7 + 5)


def test_a_modes_load_is_over_its_rating():
    """60 kW of a 50 kW stack rated 2 is a load of 0.6. Over the bare size it would be past the end of the curve."""
    cell = stack(size=50)
    cell["modes"]["make"] |= {"rating": 2, "outputs": {"hydrogen": FALLING["heat"]}}
    result = hyhub.solve(site(1, fleet=demand(60, "hydrogen"), grid=market(1), cell=cell), gap=0)
    assert result.total_cost == near(60 / 0.7)
