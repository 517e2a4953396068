"""What `hyhub.compare` runs, and what it makes of a strategy that fails."""

import signal
from dataclasses import replace

import pytest

import hyhub
from hyhub.solvers.strategies import STRATEGIES
from hyhub.solvers.strategies.milp import solve_milp
from hyhub.studies.compare.options import run_specs, split_options

THREE = ["milp", "rca", "moo"]


def raising(error):
    def strategy(program, options, watch):
        raise error

    return strategy


def test_every_strategy_gets_a_row_and_levels_add_the_least_cost(site):
    """The costs are those worked out in the fixture; moo's middle point mixes the two heaters half and half."""
    table = hyhub.compare(site, points=3, threads=1).table
    assert list(table.index) == [*THREE, "least_cost"]
    assert table["total_cost"].tolist() == pytest.approx([381.8, 381.8, 329.9, 278], rel=1e-3)
    assert table["audit_passed"].all()


def test_falls_and_the_bill_weigh_the_market_price_by_demand(site):
    """Heat of 30 and 90 kW at 0.1 and 0.5 is a bill of 48, or 0.4 a kWh; the plain mean would be 0.3."""
    changes = {"components.warmth.profile": [30, 90], "carriers.heat.market_price": [0.1, 0.5]}
    row = hyhub.compare(site, strategies="milp", overrides=changes).table.loc["milp"]
    assert row["market_bill"] == pytest.approx(400 + 48)
    assert row["heat.paper_fall"] == pytest.approx(1 - (1.8 / 120) / 0.4, rel=1e-4)
    assert row["heat.closed_fall"] == pytest.approx(1 - (1.8 / 120 + 1) / 0.4, rel=1e-4)


def test_another_objective_adds_no_plan_and_an_unpriced_carrier_gives_no_bill(site):
    changes = {"objective": "total_cost", "carriers.heat.market_price": None}
    table = hyhub.compare(site, strategies=["milp"], overrides=changes).table
    assert list(table.index) == ["milp"]
    assert table[["market_bill", "heat.closed_fall"]].isna().all(axis=None)
    assert table.loc["milp", "electricity.closed_fall"] == pytest.approx(0.5)


def test_each_strategy_runs_on_each_solver_that_suits_it():
    found = run_specs([*THREE, "ftl"], "highs,ipopt,uno", "1-2,7", {}, {})
    assert [(one.label, one.keywords.get("solver"), one.seeds) for one in found] == [
        ("milp", "highs", [1, 2, 7]),
        ("rca on ipopt", "ipopt", [1, 2, 7]),
        ("rca on uno", "uno", [1, 2, 7]),
        ("moo", "highs", [1, 2, 7]),
        ("ftl", None, [None]),
    ]


def test_seeds_give_a_median_a_spread_and_a_trace_each(site, monkeypatch, tmp_path):
    def by_seed(program, options, watch):
        """Seed n forces 10 n kW of heater, each of which adds 1.15⅓ to the least cost of 278."""
        if options.seed == 4:
            raise hyhub.StoppedError("no luck")
        lp = program.lp.bounded(program.columns("pump.size"), upper=90 - 10 * options.seed)
        return solve_milp(replace(program, lp=lp), options, watch)

    monkeypatch.setitem(STRATEGIES, "mine", by_seed)
    changes = {"objective": "total_cost"}
    found = hyhub.compare(site, strategies="mine", seeds=[9, 0, 3, 4], overrides=changes, out=tmp_path / "out")
    assert found.runs["total_cost"].tolist()[:3] == pytest.approx([381.8, 278, 312.6])
    assert found.results["mine"].total_cost == pytest.approx(312.6)
    assert found.traces.groupby("seed")["best"].last().to_dict() == pytest.approx({0: 278, 3: 312.6, 9: 381.8})
    page = hyhub.report(tmp_path / "out").read_text(encoding="utf-8")
    assert "Over 3 seeds its median cost is 312.60 EUR (278.00 to 381.80)" in page and "1 more gave no plan" in page


@pytest.mark.parametrize(("weights", "cost"), [(None, 329.9), ("heat=9", 381.8), ("0,1", 278), ({"heat": 0}, 278)])
def test_weights_choose_the_point_of_the_front(site, weights, cost):
    assert hyhub.solve(site, strategy="moo", points=3, weights=weights).total_cost == pytest.approx(cost, rel=1e-4)


@pytest.mark.parametrize(
    ("weights", "said"), [("1,2,3", "a number for each"), ("haet=1", "Did you mean 'heat'"), ("0,0", "not all 0")]
)
def test_bad_weights_are_refused(site, weights, said):
    with pytest.raises(hyhub.InputError, match=said):
        hyhub.solve(site, strategy="moo", weights=weights)


def test_each_option_goes_to_the_strategies_that_take_it():
    shared = split_options([*THREE, "ftl"], {"seed": 0, "time_limit": 9}, {"pool": 5, "points": 3, "segments": 2})
    assert shared == {
        "milp": {"seed": 0, "time_limit": 9, "segments": 2},
        "rca": {"seed": 0, "time_limit": 9, "pool": 5},
        "moo": {"seed": 0, "time_limit": 9, "points": 3, "segments": 2},
        "ftl": {"time_limit": 9},
    }


@pytest.mark.parametrize(("solver", "users"), [("highs", ["milp", "moo"]), ("uno", ["rca"])])
def test_a_solver_and_its_options_go_where_it_can_work(solver, users):
    given = {"solver": solver, "solver_options": {"key": 1}}
    assert split_options(THREE, given, {}) == {name: given if name in users else {} for name in THREE}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategies": "milp,moo", "pool": 5}, "none of the strategies milp, moo takes the option 'pool'"),
        ({"strategies": "milp", "solver": "ipopt"}, "can't solve a MILP"),
        ({"strategies": "ftl", "solver": "highs"}, "takes the option 'solver'"),
        ({"solver": "hihgs"}, "Did you mean 'highs'"),
        ({"solver_options": {"tol": 1}}, "name with --solver"),
        ({"strategies": "milp,rac"}, "Did you mean 'rca'"),
        ({"strategies": "milp,milp"}, "named twice"),
        ({"strategies": ""}, "list of names"),
        ({"solvers": "highs,hihgs"}, "Did you mean 'highs'"),
        ({"solvers": "highs", "solver": "highs"}, "not both"),
        ({"solvers": "highs,ipopt", "solver_options": {"tol": 1}}, "takes a single solver"),
        ({"seeds": "1-999999999"}, "1 to 100 different numbers"),
        ({"seeds": 5}, "such as 1,2,3 or 1-10"),
        ({"gap": 2}, "gap is a share"),
        ({"overrides": ["components.pump.capx=1"]}, "Did you mean 'capex'"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(site, options, message):
    steps = []
    with pytest.raises(hyhub.InputError, match=message):
        hyhub.compare(site, progress=steps.append, **options)
    assert not steps


@pytest.mark.parametrize(
    "error", [hyhub.InputError("no thanks"), hyhub.StoppedError("no thanks"), KeyError("no thanks")]
)
def test_a_strategy_that_fails_gets_its_reason_and_the_next_still_runs(site, monkeypatch, error):
    monkeypatch.delenv("HYHUB_DEBUG", raising=False)
    monkeypatch.setitem(STRATEGIES, "rca", raising(error))
    table = hyhub.compare(site, strategies="rca,milp").table
    assert table.loc["rca", "status"] == "no plan"
    assert "no thanks" in table.loc["rca", "reason"]
    assert table.loc["milp", "total_cost"] == pytest.approx(381.8, rel=1e-4)


def test_with_no_plan_at_all_every_reason_is_raised(site, monkeypatch):
    monkeypatch.setitem(STRATEGIES, "milp", raising(hyhub.InputError("refused")))
    monkeypatch.setitem(STRATEGIES, "rca", raising(hyhub.StoppedError("too slow")))
    with pytest.raises(hyhub.StoppedError, match=r"milp: refused\nrca: too slow"):
        hyhub.compare(site, strategies="milp,rca")


def test_an_infeasible_case_is_explained_and_writes_nothing(site, tmp_path):
    """A grid of 110 kW leaves 10 kW for heat, of which the pump makes 30 of the 90 kW."""
    with pytest.raises(hyhub.InfeasibleError, match="short"):
        hyhub.compare(site, overrides=["components.grid.size=110"], out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_ctrl_c_keeps_the_running_strategy_s_plan_and_starts_no_other(site, monkeypatch):
    def interrupted(program, options, watch):
        solution = solve_milp(program, options, watch)
        signal.raise_signal(signal.SIGINT)
        return solution

    monkeypatch.setitem(STRATEGIES, "rca", interrupted)
    comparison = hyhub.compare(site)
    assert list(comparison.results) == ["milp", "rca"]
    assert comparison.failures == dict.fromkeys(["moo", "least_cost"], "Not run: stopped by Ctrl-C.")


def test_a_second_ctrl_c_loses_only_the_running_strategy(site, monkeypatch):
    monkeypatch.setitem(STRATEGIES, "rca", raising(KeyboardInterrupt()))
    comparison = hyhub.compare(site)
    assert list(comparison.results) == ["milp"]
    assert list(comparison.failures) == ["rca", "moo", "least_cost"]


def test_on_a_long_horizon_the_strategies_that_solve_many_times_get_a_time_limit(monkeypatch):
    from hyhub.studies.compare import job as module

    limits = {}

    def record(case, strategy, **keywords):
        limits[strategy] = keywords.get("time_limit")
        raise hyhub.StoppedError("not solved")

    monkeypatch.setattr(module, "plan_only", record)
    site = {
        "time": {"start": "2025-01-01", "step": "1h", "steps": 2001},
        "components": {
            "load": {"type": "demand", "carrier": "heat", "profile": 1},
            "supply": {"type": "market", "carrier": "heat", "buy_price": 1},
        },
    }
    with pytest.raises(hyhub.StoppedError):
        hyhub.compare(site)
    assert limits == {"milp": None, "rca": 300, "moo": 300}
