"""What the tests of low-carbon parks share."""

from dataclasses import replace

import pytest
from model.sites import converter, demand, market, site

import hyhub

MASS = {"unit": "kg"}


def park(steps, step="1h", start="2025-01-06 00:00", top=None, **components):
    return site(steps, step, start, top={"format": 2, **(top or {})}, **components)


def best(case, **options):
    return hyhub.solve(case, gap=0, **options)


def shifting(profile, prices, step="1h", top=None, curtailable=None, grid=None, **shiftable):
    load = demand(profile) | ({"shiftable": shiftable} if shiftable else {})
    load |= {"curtailable": curtailable} if curtailable else {}
    return park(len(prices), step, top=top, load=load, grid=market(prices, **(grid or {})))


def two_supplies(cost, steps=1, step="1h", load=100, top=None, **keys):
    """Grid power at 0.5 with 1 kg a kWh, and green power at 0.85. `cost` is the cost `ladder`."""
    parts = {"load": demand(load), "grid": market(0.5, emissions=1), "green": market(0.85)}
    return park(steps, step, top={"costs": {"ladder": cost}, **(top or {})}, **keys, **parts)


def blocks(*entries):
    """Prices, with each limit between the two that it divides."""
    return [{"price": price, "up_to": end} for price, end in zip(entries[::2], entries[1::2], strict=False)] + [
        {"price": entries[-1]}
    ]


def capture_site(steps=1, top=None, **more):
    """100 kWh of gas an hour cost 5 and emit 20 kg. Capturing 18 costs 0.72, and storing them 0.18."""
    carriers = {"flue": MASS | {"vent": True}, "co2": MASS}
    parts = {
        "load": demand(40),
        "gas": market(0.05, "gas", emissions=0.2),
        "turbine": converter("gas", {"electricity": 0.4, "flue": "0.2 kg/kWh"}),
        "capture": converter("flue", {"co2": 0.9}, variable_cost="40 EUR/t", emissions=-1),
        "well": market(None, "co2", sell_price="-10 EUR/t"),
    }
    top = {"economics": {"carbon_price": 0.1}, "carriers": carriers, **(top or {})}
    return park(steps, top=top, **{name: part for name, part in (parts | more).items() if part})


def refusal(case, **options):
    with pytest.raises(hyhub.InputError) as caught:
        hyhub.solve(case, **options)
    return str(caught.value)


def why_no_plan(case):
    with pytest.raises(hyhub.InfeasibleError) as caught:
        hyhub.solve(case)
    return str(caught.value)


def codes(result):
    return [note["code"] for note in result.summary["note_codes"]]


def failures(result, changes=None, overrides=None):
    """What the audit says of a plan with other columns, or held against a stricter case."""
    dispatch = result.dispatch.assign(**(changes or {}))
    case = hyhub.load(result.case, overrides=overrides) if overrides else result.case
    return " ".join(hyhub.audit(replace(result, dispatch=dispatch, case=case)).failures)


def usual_cost(result):
    """What business as usual pays to run over the horizon."""
    return result.summary["business_case"]["business_as_usual"]["running_cost"] * result.summary["hours"] / 8760
