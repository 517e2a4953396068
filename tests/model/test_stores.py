"""Stores. Unless a test says otherwise, power costs 1 and then 10, and 18 kW are wanted in the second step."""

import pytest
from model.sites import cost, demand, flow, hourly, market, near, renewable, solved, store


def shifted(step="1h", **keys):
    return solved(2, step, load=demand([0, 18]), grid=market([1, 10]), battery=store(**keys))


def test_each_efficiency_acts_on_its_own_side():
    """18 kWh out at 0.9 are 20 stored, and 40 bought at 0.5. Swapped, 36 would be stored."""
    result = shifted(charge_efficiency=0.5, discharge_efficiency=0.9, **hourly(0.1))
    assert (result.sizes["battery"], result.total_cost) == near((20, 44))


def test_the_standing_loss_compounds_over_a_step():
    """Losing 25 % an hour keeps 9/16 over 2 h, so 36 kWh need 64. A linear loss would need 72."""
    assert shifted("2h", loss_per_hour=0.25).total_cost == near(64)


def test_the_minimum_level_is_room_that_cannot_be_used():
    """18 kWh are the upper 60 % of 30."""
    assert shifted(min_level=0.4, **hourly(0.1)).sizes["battery"] == near(30)


@pytest.mark.parametrize(("efficiency", "size"), [(1, 72), (0.5, 144)])
def test_the_rate_limits_the_power_at_the_terminals(efficiency, size):
    """18 kW out, or 36 kW in, are a quarter of the size, also in half-hours. A rate per step would halve the size."""
    assert shifted("30min", max_rate=0.25, charge_efficiency=efficiency, **hourly(0.01)).sizes["battery"] == near(size)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [({}, 18), ({"initial_level": 0.25}, 130 + 5), ({"initial_level": 0.25, "cyclic": False}, 130)],
    ids=["free start", "pinned start", "not cyclic"],
)
def test_the_start_of_a_store(keys, expected):
    """The dear hour comes first. A free start is full; a pinned one has 5 kWh, to be bought back only if cyclic."""
    result = solved(2, load=demand([18, 0]), grid=market([10, 1]), battery=store(size=20, **keys))
    assert result.total_cost == near(expected)


def test_a_pinned_start_loses_in_the_first_step_too():
    """10 kWh keep 8 for the first hour's 10 kW, so 2 are bought."""
    battery = store(size=10, initial_level=1, cyclic=False, loss_per_hour=0.2)
    assert solved(1, load=demand(10), grid=market(1), battery=battery).total_cost == near(2)


def test_a_store_held_at_its_minimum_level_must_make_up_its_loss():
    """50 kWh lose 5 an hour, for three hours."""
    battery = store(size=100, min_level=0.5, loss_per_hour=0.1)
    assert solved(3, grid=market(1), battery=battery).total_cost == near(15)


@pytest.mark.parametrize(("exclusive", "expected"), [(True, 0), (False, -5)])
def test_an_exclusive_store_cannot_burn_power_in_its_losses(exclusive, expected):
    """At a price of −1, 10 kW in and 5 kW out at once would swallow 5."""
    battery = store(size=10, max_rate=1, charge_efficiency=0.5, exclusive=exclusive)
    assert solved(1, grid=market(-1), battery=battery).total_cost == near(expected)


def test_an_exclusive_store_takes_turns_to_swallow_a_surplus():
    """8 kW too many in both hours, exported at −1: charge 8, return 4, export 12. Both ways at once would export 0."""
    result = solved(
        2,
        pv=renewable(1, size=8, curtailable=False),
        grid=market(None, sell_price=-1),
        battery=store(size=100, charge_efficiency=0.5),
    )
    assert result.total_cost == near(12)


def test_cycling_wears_a_store_beyond_its_age():
    """20 kWh age by 2 an hour. 18 kWh out, at 876 / 1752 each, wear 9 in that hour: 2 + 9. Added up, it is 13."""
    result = shifted(size=20, lifetime_cycles=1752, **hourly(0.1))
    assert (cost(result, "capital"), cost(result, "wear")) == near((4, 7))


def test_wear_stops_cycling_where_the_spread_does_not_cover_it():
    """Each kWh out wears 10 against a spread of 9, so only the 0.2 kWh that the calendar has paid for are shifted."""
    result = shifted(size=20, lifetime_cycles=87.6, **hourly(0.1))
    assert flow(result, "battery.discharge") == near([0, 0.2])
