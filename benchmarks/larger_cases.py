"""Parks on the bundled synthetic series, alone or in a ring, in stages and on typical days. All are LPs."""

import calendar
from typing import Any

from hyhub.cases import bundled

Data = dict[str, Any]
_FILE = str(bundled.path("year").with_suffix(".csv"))


def _series(column: str, scale: float = 1.0, **keys: str) -> Data:
    return {"file": _FILE, "column": column, "scale": scale, **keys}


def _store(carrier: str, efficiency: float, max_rate: float, capex: float, lifetime: int) -> Data:
    losses = {"charge_efficiency": efficiency, "discharge_efficiency": efficiency, "exclusive": False}
    return {"type": "storage", "carrier": carrier, "max_rate": max_rate, "capex": capex, "lifetime": lifetime, **losses}


def park(number: int = 0) -> Data:
    """Its components. Loads, sun and prices differ from one number to the next, so that links pay."""
    load, sun, price = 0.5 + number * 0.7 % 1.9, 1.2 - number * 0.17 % 0.5, 1 + number * 0.11 % 0.3
    power, converter = {"carrier": "electricity"}, {"type": "converter", "input": "electricity"}
    return {
        "load": {"type": "demand", "profile": _series("electricity_kw", load), **power},
        "heating": {"type": "demand", "carrier": "heat", "profile": _series("heat_kw", load)},
        "fleet": {"type": "demand", "carrier": "hydrogen", "profile": _series("hydrogen_kg_h", 1 / load, unit="kg/h")},
        "grid": {"type": "market", "buy_price": _series("buy_eur_kwh", price), "emissions": 0.38, **power}
        | {"capex": 300, "lifetime": 30},
        "pv": {"type": "renewable", "availability": _series("pv_kw_per_kw", sun), **power}
        | {"capex": 900, "lifetime": 30},
        "heat_pump": {"outputs": {"heat": 3}, "rated": "heat", "capex": 1200, "lifetime": 25, **converter},
        "electrolyser": {"outputs": {"hydrogen": 0.65}, "rated": "electricity", **converter}
        | {"capex": 1400, "lifetime": 12},
        "battery": _store("electricity", 0.95, 0.5, 250, 10),
        "tank": _store("hydrogen", 0.975, 0.25, 3, 25),
    }


def case(sites: int = 1, *, staged: bool = False, typical: bool = False, step: str = "1h") -> Data:
    found: Data = {
        "format": 2,
        "economics": {"discount_rate": 0.05, "carbon_price": 0.05},
        "time": {"step": step} | (_twelve_days() if typical else {}),
    }
    found |= _ring(sites) if sites > 1 else {"components": park()}
    prefixes = [f"sites.{name}.components" for name in found.get("sites", ())] or ["components"]
    return found | ({"stages": _stages(prefixes)} if staged else {})


def _twelve_days() -> Data:
    months = {calendar.month_abbr[month]: month for month in range(1, 13)}
    return {
        "typical": {name: {"start": f"2025-{month:02}-15"} for name, month in months.items()},
        "sequence": [{name: calendar.monthrange(2025, month)[1]} for name, month in months.items()],
    }


def _ring(count: int) -> Data:
    links = {
        f"{kind}_{n}": {"carrier": carrier, "from": f"park_{n}", "to": f"park_{(n + 1) % count}", "capex": capex}
        | {"efficiency": 0.97, "exclusive": False, "lifetime": 40}
        for n in range(count)
        for kind, carrier, capex in (("cable", "electricity", 200), ("pipe", "hydrogen", 120))
    }
    return {"sites": {f"park_{n}": {"components": park(n)} for n in range(count)}, "links": links}


def _stages(prefixes: list[str]) -> Data:
    def changes(carbon_price: float, battery: float, electrolyser: float) -> Data:
        prices = {"battery.capex": battery, "electrolyser.capex": electrolyser}
        paths = {f"{prefix}.{path}": price for prefix in prefixes for path, price in prices.items()}
        return {"set": {"economics.carbon_price": carbon_price, **paths}}

    return {"2025": {}, "2030": changes(0.1, 180, 1000), "2037": changes(0.2, 130, 700)}
