"""An answer may not hang on the magnitude of a factor, a size or a price, in any method."""

import copy

import numpy as np
import pytest
from model.sites import converter, demand, hourly, market, renewable, site
from random_sites import random_site

import hyhub

pytestmark = pytest.mark.slow

METHODS = {
    "plain": {"method": "plain", "gap": 1e-7},
    "interior": {"method": "interior", "gap": 1e-7},
    "rca": {"strategy": "rca", "threads": 1},
    "moo": {"strategy": "moo", "gap": 1e-7},
}


def scaffold_site(factor, load, fixed_cost, module=1.0):
    """PV costs 0.01 a kW and hour, and `fixed_cost` an hour more if any is built. The grid costs 0.3."""
    return site(
        3,
        top={"rules": {"needs_scaffold": f"pv.size <= {factor / module:.17g} * scaffold.size"}},
        load=demand(load),
        grid=market(0.3),
        pv=renewable(1, **hourly(0.01)),
        scaffold=renewable(0, size={"max": module, "module": module}, **hourly(fixed_cost / module)),
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(12))
def test_a_fixed_cost_is_paid_whatever_the_factor(seed, method):
    """A count of 1e-7 would build the PV for nothing. The seeds go through factors of 1 to 1e12."""
    rng = np.random.default_rng(seed)
    factor = 10 ** (seed + rng.random())
    load = min(factor / 2, 10 ** rng.uniform(-1, 4))
    fixed_cost = 0.29 * load * [0.5, 2][seed % 2]
    result = hyhub.solve(scaffold_site(factor, load, fixed_cost, 10 ** rng.uniform(0, 3)), **METHODS[method])
    assert result.total_cost == pytest.approx(3 * min(0.01 * load + fixed_cost, 0.3 * load), rel=1e-5)
    assert (result.sizes["scaffold"] > 0) == (seed % 2 == 0)
    assert result.status == "optimal" or method in ("rca", "moo")


@pytest.mark.parametrize("method", ["plain", "interior"])
@pytest.mark.parametrize("exponent", range(2, 13, 2))
def test_a_switch_with_a_large_factor_lets_nothing_through(exponent, method):
    """The cheap market is open only while the boiler burns 5 kW at 1: 2 × (5 + 10 × 0.1), against 2 × 10 without."""
    case = site(
        2,
        top={"carriers": {"heat": {"vent": True}}, "rules": {"gate": f"cheap.buy <= 1e{exponent} * boiler.on"}},
        load=demand(10),
        cheap=market(0.1),
        grid=market(1),
        gas=market(1, "gas"),
        boiler=converter("gas", {"heat": 1}, size=10, min_load=0.5),
    )
    result = hyhub.solve(case, **METHODS[method])
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(12))


def scaled(case, energy, money):
    """The same site with all flows and sizes times `energy`, and all prices times `money`."""
    case = copy.deepcopy(case)
    case["economics"]["carbon_price"] *= money
    specs = [*case["carriers"].values(), *case["components"].values()]
    specs += [mode for spec in specs for mode in spec.get("modes", {}).values()]
    for spec in specs:
        factors = dict.fromkeys(("capex", "buy_price", "sell_price", "variable_cost", "unserved_cost"), money)
        for key, factor in (factors | {"profile": energy, "size": energy, "start_cost": energy * money}).items():
            if isinstance(spec.get(key), dict):
                spec[key] = {name: value * factor for name, value in spec[key].items()}
            elif key in spec:
                spec[key] = (np.array(spec[key]) * factor).tolist()
        if "demand_charge" in spec:
            spec["demand_charge"]["price"] *= money
    return case


@pytest.mark.parametrize("method", ["plain", "interior"])
@pytest.mark.parametrize("seed", range(12))
def test_the_cost_scales_with_the_site_and_its_prices(seed, method):
    """The seeds go through costs of 1e-3 to 1e9 times the site's own."""
    case, share = random_site(seed), np.random.default_rng(seed).uniform(0.3, 0.7)
    exponent = seed * 12 / 11 - 3
    energy, money = 10 ** (share * exponent), 10 ** ((1 - share) * exponent)
    result = hyhub.solve(scaled(case, energy, money), **METHODS[method])
    assert result.total_cost / (energy * money) == pytest.approx(hyhub.solve(case, gap=1e-7).total_cost, rel=1e-5)
