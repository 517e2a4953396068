"""Made-up URDB records, and a calculator that bills one straight from its fields."""

import json
import math

import numpy as np
import pandas as pd
from model.sites import demand, site


def all_year(day):
    return [list(day) for _ in range(12)]


def record(**fields):
    """Energy at 0.1, unless the fields say otherwise."""
    return {"name": "Made up", "energyratestructure": [[{"rate": 0.1}]]} | fields


def on_record(folder, content, load=10, *, steps=2, step="24h", start="2023-01-31", tariff=None, **keys):
    file = folder / "rate.json"
    file.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    grid = {"type": "market", "carrier": "electricity", "tariff": {"urdb": str(file)} | (tariff or {})} | keys
    return site(steps, step, start, top={"format": 2, "currency": "USD"}, load=demand(load), grid=grid)


def random_record(seed, hours=4):
    """Its periods change every so many hours."""
    rng = np.random.default_rng([seed, 29])

    def schedule(summer, winter):
        days = [np.repeat(rng.choice(periods, 24 // hours), hours).tolist() for periods in (summer, winter)]
        return [days[not 5 <= month <= 8] for month in range(12)]

    def demand_periods(count):
        ends = np.cumsum(rng.integers(20, 60, 2)).tolist()
        tiers = ([{"max": end} for end in ends[: rng.integers(3)]] + [{}] for _ in range(count))
        return [[tier | {"rate": float(rng.choice([0, 4, 9, 15]))} for tier in own] for own in tiers]

    energy = []
    for _ in range(2):
        unit, width = [("kWh", 15_000), ("kWh daily", 500), ("kWh/kW", 150), ("kWh/kW daily", 5)][rng.integers(4)]
        steps = rng.uniform(0, 0.08, rng.integers(1, 4)).round(3)
        steps = np.sort(steps)[::-1] if "/kW" in unit else steps
        energy += [
            [{"max": width * n, "unit": unit, "rate": step, "adj": base} for n, step in enumerate(steps.tolist(), 1)]
            for base in rng.uniform(0.02, 0.2, 2).round(3).tolist()
        ]
    ratchet = [{}, {"lookbackrange": int(rng.integers(1, 12))}, {"lookbackmonths": (rng.random(12) < 0.4).tolist()}]
    return {
        "energyratestructure": energy,
        "energyweekdayschedule": schedule([0, 1], [2, 3]),
        "energyweekendschedule": schedule([0], [2, 3]),
        "flatdemandstructure": demand_periods(2),
        "flatdemandmonths": rng.integers(2, size=12).tolist(),
        "demandratestructure": demand_periods(3),
        "demandweekdayschedule": schedule([0, 1], [0, 2]),
        "demandweekendschedule": schedule([0], [0, 1]),
        "lookbackpercent": 0.9,
        **ratchet[rng.integers(3)],
        "fixedchargefirstmeter": 30,
        "fixedchargeunits": str(rng.choice(["$/month", "$/day"])),
        "mincharge": int(rng.integers(3000, 9000)),
        "minchargeunits": "$/month",
    }


def _tiered(tiers, amount, factor=lambda unit: 1):
    cost, start = 0.0, 0.0
    for tier in tiers:
        end = math.inf if tier is tiers[-1] else tier["max"] * factor(tier.get("unit", ""))
        cost += (tier.get("rate", 0) + tier.get("adj", 0)) * max(min(amount, end) - start, 0)
        start = end
    return cost


def monthly_bills(rate, load, hours):
    """For the year 2023, with a load that changes every so many hours."""
    stamps = pd.date_range("2023-01-01", periods=len(load), freq=f"{hours}h")

    def periods(kind):
        days = (rate[f"{kind}weekdayschedule"], rate[f"{kind}weekendschedule"])
        return np.array([days[one.day_of_week >= 5][one.month - 1][one.hour] for one in stamps])

    of_energy, of_demand, bills = periods("energy"), periods("demand"), []
    peaks = [load[stamps.month == month + 1].max() for month in range(12)]
    for month in range(12):
        own = stamps.month == month + 1
        earlier = [peaks[(month - back) % 12] for back in range(1, rate.get("lookbackrange", 0) + 1)]
        earlier += [peak for peak, flag in zip(peaks, rate.get("lookbackmonths", ()), strict=False) if flag]
        billed, days = (
            max([peaks[month], *(rate["lookbackpercent"] * peak for peak in earlier)]),
            own.sum() * hours / 24,
        )

        def factor(unit, billed=billed, days=days):
            return (billed if "/kW" in unit else 1) * (days if "daily" in unit else 1)

        bill = rate["fixedchargefirstmeter"] * (days if rate["fixedchargeunits"] == "$/day" else 1)
        bill += _tiered(rate["flatdemandstructure"][rate["flatdemandmonths"][month]], billed)
        for period, tiers in enumerate(rate["energyratestructure"]):
            share = load[own & (of_energy == period)].sum() / load[own].sum()
            bill += share * _tiered(tiers, hours * load[own].sum(), factor)
        for period, tiers in enumerate(rate["demandratestructure"]):
            bill += _tiered(tiers, load[own & (of_demand == period)].max(initial=0))
        bills.append(max(bill, rate["mincharge"]))
    return bills
