import pytest


@pytest.fixture(scope="session")
def site():
    """Two hours of 100 kW of power and 90 kW of heat, in which a kW of size costs capex / 4380.

    The heat pump costs heat 0.1 a kWh and takes 1/3 kWh of power; the heater costs it 0.01 and takes 1 kWh.
    Heat first buys the heater: 1.8 for heat and 380 for power. Least total cost buys the pump: 18 + 260.
    """
    converter = {"type": "converter", "input": "electricity", "rated": "heat", "size": {"max": 200}, "lifetime": 1}
    return {
        "format": 1,
        "name": "Two heaters",
        "time": {"start": "2025-01-06 00:00", "step": "1h", "steps": 2},
        "objective": {"levels": ["heat", "electricity"]},
        "carriers": {"electricity": {"market_price": 2}, "heat": {"market_price": 0.5}},
        "components": {
            "power": {"type": "demand", "carrier": "electricity", "profile": 100},
            "warmth": {"type": "demand", "carrier": "heat", "profile": 90},
            "grid": {"type": "market", "carrier": "electricity", "buy_price": 1, "size": 500},
            "pump": converter | {"outputs": {"heat": 3}, "capex": 876},
            "heater": converter | {"outputs": {"heat": 1}, "capex": 87.6},
        },
        "published": {
            "source": "[bold]A <b>report</b>",
            "sizes": {"heater": 100},
            "unit_costs": {"milp": {"heat": 0.02}},
            "price_falls": {"milp": {"heat": 0.96}, "by hand": {"heat": 0.5}},
        },
    }
