"""The run's options are declared once, and reach every command, function and strategy."""

import dataclasses
import inspect

import pytest
from model.sites import demand, market, site
from typer.main import get_command

import hyhub
from hyhub.cli import app
from hyhub.options import AllOptions, FrontOptions, SharedOptions, flags_of
from hyhub.solvers.options import Options
from hyhub.solvers.strategies import BUILT_IN, find_strategy, options_of

SHARED = set(flags_of(SharedOptions))


@pytest.mark.parametrize("name", ["solve", "compare", "pareto", "sweep"])
def test_each_command_and_function_has_every_shared_option(name):
    function = getattr(hyhub, name)
    assert set(inspect.signature(function).parameters) >= SHARED
    assert all(f"\n{option}: " in function.__doc__ for option in SHARED)
    assert {option.name for option in get_command(app).commands[name].params} >= SHARED - {"progress"}


def test_what_a_strategy_reads_is_declared():
    assert {field.name for field in dataclasses.fields(Options)} <= SHARED
    assert set(options_of(find_strategy("moo", {}))) == set(flags_of(FrontOptions)) - SHARED
    defaults = {}
    for strategy in (find_strategy(name, {}) for name in BUILT_IN):
        defaults |= {name: inspect.signature(strategy).parameters[name].default for name in options_of(strategy)}
    assert defaults == {name: flag.default for name, flag in flags_of(AllOptions).items() if name not in SHARED}


def test_a_front_refuses_an_unknown_keyword():
    with pytest.raises(TypeError, match=r"pareto.*'pool'"):
        hyhub.pareto("paper", pool=3)


def test_a_verbose_sweep_shows_the_solvers_log(capfd):
    hyhub.sweep(site(1, load=demand(1), grid=market(1)), {"components.grid.buy_price": [2]}, verbose=True)
    assert "HiGHS" in capfd.readouterr().err
