import numpy as np
import pytest

import hyhub

MARKUP = "<img src=x onerror=alert(1)> $\\bad{$ [b] {{ 7*7 }}"


def _site(steps, step="1h", **keys):
    """Every built-in type, with fixed sizes, and with text that a page, a figure or a font could take amiss."""
    wave = np.sin(np.arange(steps) * 2 * np.pi / 24 + 0.5)
    modes = {
        "fuel_cell": {"input": "hydrogen", "outputs": {"electricity": 0.6, "heat": 0.3}, "rated": "electricity"},
        "electrolysis": {"input": "electricity", "outputs": {"hydrogen": 0.8}, "rated": "electricity"},
    }
    cost, grid = {"capex": 100, "lifetime": 12}, {"type": "market", "carrier": "electricity", "emissions": 0.4}
    components = {
        "load": {"type": "demand", "carrier": "electricity", "profile": list(50 + 10 * wave)},
        "heating": {"type": "demand", "carrier": "heat", "profile": 20},
        "grid": grid | {"buy_price": list(np.where(wave > 0, 0.05, 0.6)), "sell_price": 0.01},
        "pv": {"type": "renewable", "carrier": "electricity", "availability": list(wave.clip(0)), "size": 60} | cost,
        "pump": {"type": "converter", "input": "electricity", "outputs": {"heat": 3}, "rated": "heat", "size": 30},
        "cell": {"type": "reversible", "modes": modes, "size": 20} | cost,
        "电池": {"type": "storage", "carrier": "electricity", "size": {"max": 100}} | cost,
        "tank": {"type": "storage", "carrier": "hydrogen", "size": 300} | cost,
    }
    return {
        "format": 1,
        "name": MARKUP,
        "currency": "$<b>^{$",
        "time": {"start": "2025-03-28", "step": step, "steps": steps, "timezone": "Europe/Berlin"},
        "carriers": {"heat": {"market_price": 0.1, "vent": True}, "hydrogen": {"display_unit": "kg"}},
        "components": components,
        "rules": {"quiet": "pump.heat <= 25"},
    } | keys


@pytest.fixture(scope="session")
def site():
    return _site


@pytest.fixture(scope="session")
def short(tmp_path_factory):
    """The result folder of two days."""
    return hyhub.solve(_site(48)).save(tmp_path_factory.mktemp("report") / "short")


@pytest.fixture(scope="session")
def long(tmp_path_factory):
    """The result folder of 100 days, with a change of the clock."""
    return hyhub.solve(_site(400, "6h")).save(tmp_path_factory.mktemp("report") / "long")
