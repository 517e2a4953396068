"""Check what the summary says of each site."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hyhub.auditing.books import Books, magnitude


def is_of(site: str, owner: str) -> bool:
    return owner.removeprefix("rules.").startswith(f"{site}.") or owner.startswith(f"{site}.")


def audit_sites(books: Books, stated: Mapping[str, Any]) -> None:
    scale = magnitude(*books.costs.values())
    for site in books.case.sites:
        own, cost = stated.get(site, {}), sum(one for (owner, _, _), one in books.costs.items() if is_of(site, owner))
        books.equal(f"the total_cost of {site}", own.get("total_cost", np.nan), cost, scale)
        kg = sum(kg for owner, kg in books.emitters.items() if is_of(site, owner))
        books.equal(f"the emissions of {site}", own.get("emissions", np.nan), kg)
        for carrier, exchange in own.get("exchanges", {}).items():
            for word, supplies in (("imported", True), ("exported", False)):
                wanted = f"{site}.{carrier}", "exchange", supplies
                flows = (flow for flow in books.flows if (flow.carrier, flow.kind, flow.supplies) == wanted)
                books.equal(
                    f"the {carrier} {word} by {site}", exchange[word], sum(books.energy(one.power) for one in flows)
                )
