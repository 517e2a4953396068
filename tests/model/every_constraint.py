"""One small site that has every built-in constraint."""

from model.sites import converter, demand, hourly, market, renewable, site, stack, store

SWITCHED = {"min_load": 0.4, "min_up_time": 2, "min_down_time": 2, "start_cost": 1}


def full_site(*, curved=False, **top):
    ratio = {"curve": {0.4: 3, 1: 2.5}} if curved else 3
    battery = {"charge_efficiency": 0.9, "min_level": 0.2, "initial_level": 0.5, "max_rate": 0.3}
    return site(
        4,
        power=demand([5, 20, 5, 20]),
        warmth=demand([30, 3, 30, 30], "heat"),
        fleet=demand([0, 2, 0, 0], "hydrogen"),
        grid=market([1, 4, 1, 5], sell_price=0.5, size=60, emissions=0.3, demand_charge={"price": 6, "per": "day"}),
        district=market(6, "heat", size=50),
        pv=renewable([0, 1, 0.5, 0], size={"max": 20, "module": 7}, **hourly(0.3)),
        pump=converter("electricity", {"heat": ratio}, size=30, lifetime_hours=4000, **SWITCHED, **hourly(0.1)),
        battery=store(size=20, lifetime_cycles=2000, **battery, **hourly(0.05)),
        cell=stack({"rating": 2, "availability": 0.8, "min_load": 0.2}, size=8, lifetime_hours=4000, **hourly(0.1)),
        tank=store("hydrogen", size=30),
        top={"carriers": {"heat": {"unserved_cost": 8}}, **top},
    )


def equipped_site():
    """What `full_site` leaves out."""
    tiers = {"per": "day", "blocks": [{"up_to": 120, "price": 0.5}, {"price": 0.2}]}
    charge = {"price": 2, "per": "day", "minimum": 5}
    idle = {"min_load": 0.2}
    starts = {"start_cost": {"per_size": 0.01}}
    ends = {"initial_level": 0.5, "cyclic": False, "final_level": 0.6}
    curve = {"capex": {"curve": {10: 9000, 50: 5000}}, "fixed_capex": 900, "lifetime": 1}
    return site(
        4,
        load=demand([5, 20, 5, 20]),
        fleet={"type": "demand", "carrier": "hydrogen", "total": 48, "per": "day", "max": 6},
        warmth=demand([30, 0, 30, 30], "heat"),
        grid=market([1, 4, 1, 5], tiers=tiers, net_metering={"per": "day"}, demand_charge=charge, size=100),
        pv=renewable([0, 1, 0.5, 0], size={"min_if_built": 12}, **curve),
        pump=converter("electricity", {"heat": 3}, size=30, standby_inputs={"electricity": 0.01}, **idle, **starts),
        battery=store(size=20, power=hourly(0.1), **ends),
        cell=stack(idle, idle, size=8, changeover_time=1, standby_inputs={"electricity": 0.05}),
        top={"format": 2, "carriers": {"hydrogen": {"unserved_cost": 8}}},
    )
