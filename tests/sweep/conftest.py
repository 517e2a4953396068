import pytest

from hyhub.solvers.strategies import STRATEGIES
from hyhub.solvers.strategies.milp import solve_milp
from hyhub.studies.sweep import report as sweep_report

SITE = """\
format: 1
time: {start: 2023-01-02, step: 1h, steps: 2}
components:
  power: {type: demand, carrier: electricity, profile: {file: load.csv, column: kw}}
  warmth: {type: demand, carrier: heat, profile: 30}
  grid: {type: market, carrier: electricity, buy_price: 1, size: {max: 500}}
  pump: {type: converter, input: electricity, outputs: {heat: 3}, rated: heat, capex: 4380, lifetime: 1}
"""


@pytest.fixture
def site(tmp_path):
    """It buys 80 kWh for the load and 20 for the pump, whose 30 kW cost 30: in all, 100 × the price + 30."""
    (tmp_path / "load.csv").write_text("kw\n30\n50\n")
    (tmp_path / "site.yaml").write_text(SITE)
    return tmp_path / "site.yaml"


@pytest.fixture
def solved(monkeypatch):
    """The prices that the strategy `counted` has solved for. A user's own strategy runs in the user's process."""
    prices = []

    def counted(program, options, watch):
        prices.append(program.case.components["grid"].buy_price[0])
        if prices[-1] == 13:
            raise ZeroDivisionError("unlucky")
        return solve_milp(program, options, watch)

    monkeypatch.setitem(STRATEGIES, "counted", counted)
    return prices


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr(sweep_report, "write_report", lambda folder: None)
