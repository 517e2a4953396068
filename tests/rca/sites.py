"""Small sites whose optimum can be worked out by hand."""

import hyhub


def site(load, steps=None, **components):
    return {
        "format": 1,
        "time": {"start": "2023-01-02 00:00", "step": "1h", "steps": steps or len(load)},
        "components": {"load": {"type": "demand", "carrier": "electricity", "profile": load}, **components},
    }


def costing(per_unit, steps):
    """Cost keys by which a unit of size costs `per_unit` over the horizon."""
    return {"capex": per_unit * 8760 / steps, "lifetime": 1}


def grid(price, **more):
    return {"type": "market", "carrier": "electricity", "buy_price": price, **more}


def engine(**more):
    """Makes power at 1 a kWh."""
    unit = {"type": "converter", "input": "gas", "outputs": {"electricity": 0.5}, "rated": "electricity"}
    return {"gas_grid": {"type": "market", "carrier": "gas", "buy_price": 0.5}, "engine": unit | more}


def shifting(**battery):
    """A store of 100 kWh at 1 each moves the whole load to the hour at 1: 200."""
    store = {"type": "storage", "carrier": "electricity", **costing(1, 2), **battery}
    return site([0, 100], grid=grid([1, 10], size=500), battery=store)


def rca(case, **options):
    return hyhub.solve(case, strategy="rca", **{"threads": 1, **options})
