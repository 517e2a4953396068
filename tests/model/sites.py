"""Builders of sites that are small enough to solve on paper."""

import pytest

import hyhub


def site(steps, step="1h", start="2023-01-02 00:00", timezone=None, top=None, **components):
    """A case from its components. `top` holds any other top-level keys. The default start is a Monday."""
    time = {"start": start, "step": step, "steps": steps} | ({"timezone": timezone} if timezone else {})
    return {"time": time, "components": components, **(top or {})}


def solved(*arguments, **keys):
    return hyhub.solve(site(*arguments, **keys), gap=0)


def near(expected):
    return pytest.approx(expected, rel=1e-5, abs=1e-5)


def flow(result, name):
    return result.dispatch[name].tolist()


def cost(result, kind):
    return result.costs.loc[result.costs["kind"] == kind, "cost"].sum()


def hourly(price):
    """Cost keys under which a unit of size costs `price` an hour, at a discount rate of 0."""
    return {"capex": 8760 * price, "lifetime": 1}


def demand(profile, carrier="electricity"):
    return {"type": "demand", "carrier": carrier, "profile": profile}


def market(buy_price, carrier="electricity", **keys):
    return {"type": "market", "carrier": carrier, **({} if buy_price is None else {"buy_price": buy_price}), **keys}


def renewable(availability, **keys):
    return {"type": "renewable", "carrier": "electricity", "availability": availability, **keys}


def store(carrier="electricity", **keys):
    return {"type": "storage", "carrier": carrier, **keys}


def mode(takes, outputs, **keys):
    return {"input": takes, "outputs": outputs, "rated": next(iter(outputs)), **keys}


def converter(takes, outputs, **keys):
    return {"type": "converter", **mode(takes, outputs, **keys)}


def stack(make=None, burn=None, **keys):
    """An electrolyser that makes 0.8 kWh of hydrogen a kWh, and a fuel cell that gives 0.5 kWh back."""
    modes = {
        "burn": mode("hydrogen", {"electricity": 0.5}, **(burn or {})),
        "make": mode("electricity", {"hydrogen": 0.8}, **(make or {})),
    }
    return {"type": "reversible", "modes": modes, **keys}


def boiler_site(heat, step="1h", gas_price=1, top=None, **keys):
    """A heat demand, a lossless boiler with the given keys, and district heat at 10 a kWh."""
    return site(
        len(heat),
        step,
        top=top,
        load=demand(heat, "heat"),
        gas=market(gas_price, "gas"),
        district=market(10, "heat"),
        boiler=converter("gas", {"heat": 1}) | keys,
    )
