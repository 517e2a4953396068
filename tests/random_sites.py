"""Seeded random sites for the property tests."""

import numpy as np


def random_site(seed, *, steps=None, on_off=True, troubles=False):
    """A site with a random choice of equipment and features.

    Unless `troubles` is set, a dear supply and a vent for every carrier make it feasible, and bounds make it bounded.
    """
    rng = np.random.default_rng(seed)
    steps = steps or int(rng.integers(2, 9))
    step_hours = float(rng.choice([0.25, 1, 1, 2]))

    def chance(probability):
        return rng.random() < probability

    def between(low, high):
        return round(float(rng.uniform(low, high)), 3)

    def series(low, high):
        return np.round(rng.uniform(low, high, steps), 3).tolist()

    def optional(probability, **keys):
        return keys if chance(probability) else {}

    def sized(most, hourly_cost):
        shapes = [{"max": most}, {"max": most}, between(0.1 * most, most), {"min": 0.1 * most, "max": most}]
        shapes += [{"max": most, "module": most / 8}] + ([{}, {}] if troubles else [])
        capex = round(8760 * 10 * hourly_cost * between(0.2, 1.5), 1)
        return {"size": shapes[rng.integers(len(shapes))], "capex": capex, "lifetime": 10} | optional(
            0.3, fixed_om=0.02
        )

    def switched():
        if not (on_off and chance(0.35)):
            return {}
        times = optional(0.4, min_up_time=2.5 * step_hours) | optional(0.4, min_down_time=2 * step_hours)
        return {"min_load": between(0.1, 0.6)} | times | optional(0.4, start_cost=between(0, 5))

    def store(carrier):
        start = [{}, {}, {"initial_level": 0.5}, {"initial_level": 0.4, "cyclic": False}][rng.integers(4)]
        return (
            {"type": "storage", "carrier": carrier, **sized(200, 0.02), **start}
            | optional(0.8, charge_efficiency=between(0.7, 1), discharge_efficiency=between(0.7, 1))
            | optional(0.3, loss_per_hour=between(0, 0.03))
            | optional(0.3, min_level=0.2)
            | optional(0.5, max_rate=between(0.2, 1))
            | optional(0.2, lifetime_cycles=between(2000, 9000))
            | optional(0.2, exclusive=False)
        )

    buy = np.array(series(-0.1 if chance(0.3) else 0.1, 0.6))
    grid = {"type": "market", "carrier": "electricity", "buy_price": buy.tolist(), "emissions": 0.4, **sized(400, 0.02)}
    grid |= optional(0.6, sell_price=(buy - between(-0.03, 0.2)).tolist())
    grid |= optional(0.2, demand_charge={"price": between(1, 9), "per": "day"})
    fuel_cell = {"input": "hydrogen", "outputs": {"electricity": 0.55, "heat": 0.3}, "rated": "electricity"}
    electrolysis = {"input": "electricity", "outputs": {"hydrogen": 0.75}, "rated": "hydrogen"}
    if chance(0.5):
        stack = {"modes": {"out": fuel_cell | switched(), "in": electrolysis | switched() | {"rating": 2}}}
        stack |= sized(100, 0.04) | optional(0.3, lifetime_hours=30_000)
    else:
        stack = {"modes": {"out": fuel_cell | switched() | sized(80, 0.03), "in": electrolysis | sized(80, 0.03)}}
    heat_pump = {"input": "electricity", "outputs": {"heat": series(2, 4)}, "rated": "heat", **sized(120, 0.03)}
    heat_pump |= switched() | optional(0.2, variable_cost=0.01) | optional(0.2, availability=series(0.5, 1))
    pv = {"carrier": "electricity", "availability": np.maximum(series(-0.5, 1), 0).tolist(), **sized(150, 0.04)}
    components = {
        "power": {"type": "demand", "carrier": "electricity", "profile": series(0, 60)},
        "warmth": {"type": "demand", "carrier": "heat", "profile": series(0, 80)},
        "grid": grid,
        "heat_pump": {"type": "converter", **heat_pump},
        **optional(0.7, pv={"type": "renewable", **pv, **optional(0.3, curtailable=False)}),
        **optional(0.7, battery=store("electricity")),
        **optional(0.5, heat_store=store("heat")),
        **optional(
            0.6,
            cell={"type": "reversible", **stack},
            tank=store("hydrogen"),
            fleet={"type": "demand", "carrier": "hydrogen", "profile": series(0, 10)},
        ),
    }
    carriers = {}
    for carrier in ["electricity", "heat", *(["hydrogen"] if "cell" in components else [])]:
        if troubles and chance(0.6):
            continue
        carriers[carrier] = {"vent": True} | optional(0.3, unserved_cost=between(1, 3))
        components[f"{carrier}_backup"] = {"type": "market", "carrier": carrier, "buy_price": between(0.8, 2)}
    return {
        "time": {"start": "2024-03-04 18:00", "step": f"{int(60 * step_hours)}min", "steps": steps},
        "economics": {"discount_rate": between(0, 0.08), "carbon_price": between(0, 0.1)}
        | optional(0.3, auxiliary={"share": 0.2, "lifetime": 20}),
        "carriers": carriers,
        "components": components,
    }


def equipped_site(seed, **options):
    """The site of that seed in format 2, with a random choice of the keys for real plants and tariffs."""
    site, rng = random_site(seed, **options) | {"format": 2}, np.random.default_rng([seed, 1])
    site["economics"]["wear"] = "per_step"  # which has no tangents, so bounds are exact
    parts = site["components"]

    def maybe(part, probability, **keys):
        if rng.random() < probability:
            part.update(keys)

    grid, pump = parts["grid"], parts["heat_pump"]
    ratchet = {"price": 1, "per": "day", "minimum": 20, "ratchet": {"share": 0.8, "periods": 1}}
    maybe(grid, 0.5, demand_charge=[ratchet, {"price": 0.5, "when": "hour >= 19", "peak_so_far": 30}])
    blocks = [{"up_to": 300}, {"up_to": 900}, {}]
    blocks = [block | {"price": round(rng.uniform(0, 0.3), 2)} for block in blocks]
    maybe(grid, 0.5, tiers={"per": "day", "blocks": blocks})
    if min(grid["buy_price"]) > 0:
        maybe(grid, 0.5, net_metering={"per": "day"}, sell_price=0, sell_emissions=0.2)
    maybe(pump, 0.3, no_load_inputs={"electricity": 0.03})
    maybe(pump, 0.3, standby_inputs={"electricity": 0.02}, min_load=0.3)
    maybe(pump, 0.4, initially_on=True)
    for part in list(parts.values()):
        if "capex" in part:
            maybe(part, 0.25, fixed_capex=10 * part["capex"])
        if isinstance(part.get("size"), dict) and set(part["size"]) == {"max"}:
            maybe(part["size"], 0.25, min_if_built=part["size"]["max"] / 4)
        if part["type"] == "storage":
            maybe(part, 0.4, power={"capex": 900, "lifetime": 8})
            maybe(part, 0.4, max_level=0.9, variable_cost=0.01)
            maybe(part, 0.5 * (part.get("cyclic") is False), final_level=0.3)
    if pv := parts.get("pv"):
        maybe(pv, 0.4, capex={"curve": {20: 2 * pv["capex"], 60: pv["capex"], 300: 0.8 * pv["capex"]}})
    if cell := parts.get("cell"):
        maybe(cell, 0.4, changeover_time=1)
        maybe(cell["modes"]["in"], 0.4, extra_inputs={"heat": 0.1})
        maybe(cell["modes"]["out"], 0.3, no_load_inputs={"electricity": 0.02})
        if "capex" in cell and all("min_load" in mode for mode in cell["modes"].values()):
            maybe(cell, 0.8, standby_inputs={"heat": 0.05})
    maybe(parts, 0.4, vans={"type": "demand", "carrier": "electricity", "total": 200, "per": "day", "max": 25})
    return site


def extreme_site(seed, steps=720):
    """A long LP with what people really type: vast penalties, zero prices, thin margins and vast limits."""
    site, rng = random_site(seed, steps=steps, on_off=False), np.random.default_rng([seed, 2])
    parts, penalty = site["components"], 10.0 ** rng.integers(3, 10)
    for part in parts.values():
        if part["type"] == "storage":
            part["exclusive"] = False
        if isinstance(part.get("size"), dict):
            part["size"].pop("module", None)
    if cell := parts.pop("cell", None):
        shared = {key: value for key, value in cell.items() if key in ("size", "capex", "lifetime")}
        for name, mode in cell["modes"].items():
            parts[f"cell_{name}"] = {"type": "converter", **shared, **mode}
            parts[f"cell_{name}"].pop("rating", None)
            if isinstance(size := parts[f"cell_{name}"]["size"], dict):
                size.pop("module", None)
    grid = parts["grid"]
    buy = np.maximum(grid["buy_price"], 0) * rng.choice([1, 1, 0.03]) * (rng.random(steps) > rng.choice([0, 0.2]))
    grid["buy_price"] = np.round(buy, 5).tolist()
    grid.pop("sell_price", None)
    for carrier, spec in site["carriers"].items():
        spec["unserved_cost"] = penalty
        if rng.random() < 0.6:  # the penalty may then be paid
            del parts[f"{carrier}_backup"]
    if rng.random() < 0.3:
        del parts["grid"]
    if rng.random() < 0.4:
        # Each kW earns 0.1 % more or less than it costs, up to 100,000 times the load.
        site["economics"] = {"discount_rate": 0}
        capex = 10 * 8760 * 0.05 / 4 * rng.choice([0.999, 1.001])
        sun = np.resize([0, 0.5], steps).tolist()
        parts["farm"] = {"type": "renewable", "carrier": "farmed", "availability": sun, "capex": capex, "lifetime": 10}
        parts["farm"]["size"] = {"max": 5e6}
        parts["export"] = {"type": "market", "carrier": "farmed", "sell_price": 0.05}
        parts["line"] = {"type": "converter", "input": "farmed", "outputs": {"electricity": 0.9}, "rated": "farmed"}
        parts["line"]["size"] = 20
    if rng.random() < 0.2:  # which puts the penalty into rows
        dark = {"weight": 0.1, "set": {"components.power.profile": 70}}
        site |= {"format": 2, "scenarios": {"usual": {"weight": 0.9}, "busy": dark}}
        site["risk"] = {"weight": 0.5, "tail": 0.1}
    return site
