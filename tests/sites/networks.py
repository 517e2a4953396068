"""Cases with several sites."""

from model.sites import demand, market, site


def network(sites, links, steps=1, **top):
    """`sites` maps each name to its components."""
    case = site(steps, top={"format": 2, **top})
    del case["components"]
    return case | {"sites": {name: {"components": own} for name, own in sites.items()}, "links": links}


def link(start, end, carrier="electricity", **keys):
    return {"carrier": carrier, "from": start, "to": end, **keys}


def town_and_farm(top=None, **keys):
    sites = {"town": {"grid": market(0.1, emissions=0.5)}, "farm": {"load": demand(50)}}
    return network(sites, {"cable": link("town", "farm") | keys}, **(top or {}))
