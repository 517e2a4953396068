"""A boiler that stands still for an hour, on a market that is called after its carrier."""

import pytest

import hyhub
from hyhub.cli.plan import print_result
from hyhub.reporting import result_tables


@pytest.fixture(scope="module")
def result():
    components = {
        "load": {"type": "demand", "carrier": "heat", "profile": [10, 0]},
        "gas": {"type": "market", "carrier": "gas", "buy_price": [0.08, 0.02]},
        "boiler": {"type": "converter", "input": "gas", "outputs": {"heat": 0.8}, "rated": "heat"},
    }
    return hyhub.solve({"time": {"step": "1h"}, "components": components})


def test_purchases_are_not_drawn_as_fixed_costs(result):
    assert [text.get_text() for text in result.figures()["costs"].texts] == ["gas"]


def test_mean_marginal_prices_leave_out_the_idle_hour(result, capsys):
    """Gas flows only at 0.08. The idle hour's dual is at most 0.02, and would pull the mean to 0.05 or below."""
    assert ["gas", "EUR/kWh", *["0.08"] * 4] in result_tables.marginal_prices(result).rows
    print_result(result)
    assert ["gas", "EUR/kWh", *["0.08"] * 2] in [line.split() for line in capsys.readouterr().out.splitlines()]
