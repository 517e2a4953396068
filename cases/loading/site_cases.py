"""Read each site as a case of its own, and join them and their links into one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from hyhub.cases.checks import carriers_in_use
from hyhub.cases.components import Link
from hyhub.cases.loading.document import Entries, Place, shown
from hyhub.cases.loading.resolve import Problem, Scope
from hyhub.cases.loading.typed import as_text
from hyhub.cases.loading.variants import merge
from hyhub.cases.names import scope_of, scoped, short
from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Carrier, Case, Site
from hyhub.cases.scopes import SECTIONS, side_by_side
from hyhub.errors import Fault, InputError, did_you_mean

_SHARED = ("time", "economics", "currency")
_OF_THE_WHOLE = ("objective", "scenarios", "risk", "stages", "variants", "published")


def site_trees(tree: Entries) -> dict[str, Entries]:
    """Each site as a case, with the outer file's time, economics and currency, and its carriers as defaults."""
    sites, place = tree["sites"], tree.places["sites"]
    if not (isinstance(sites, Entries) and sites):
        raise InputError(
            place.fault("must map each site's name to its keys, as in {north: {extends: park.yaml}}.", ["sites"])
        )
    if tree.get("components"):
        cause = "can't stand beside 'sites'. Move these components into a site."
        raise InputError(tree.places["components"].fault(cause, ["components"]))
    return {name: _site_tree(tree, name, written, sites.places[name]) for name, written in sites.items()}


def _site_tree(outer: Entries, name: str, written: object, place: Place) -> Entries:
    if not isinstance(written, Entries):
        cause = f"a site is a mapping, such as {{extends: park.yaml}}, or {{}} for a junction; not {shown(written)}."
        raise InputError(place.fault(cause, ["sites", name]))
    for key in filter(written.__contains__, ("sites", "links")):
        raise InputError(
            written.places[key].fault("a site can't hold sites or links of its own.", ["sites", name, key])
        )
    own = written.copy()
    for key in (*_SHARED, *_OF_THE_WHOLE):
        own.pop(key, None)
    for key in (key for key in ("format", *_SHARED) if key in outer and key not in own):
        own.put(key, outer[key], outer.places[key])
    if isinstance(outer.get("carriers"), Entries):
        carriers = merge(outer["carriers"], own.get("carriers") or Entries(), ("carriers",))
        own.put("carriers", carriers, own.places.get("carriers", outer.places["carriers"]))
    if not own.get("components"):
        own.put("components", Entries(), place)
    return own


def with_a_time(tree: Entries) -> Entries:
    """An outer file with no `time` takes that of the first site that has one."""
    sites = tree["sites"].values() if isinstance(tree["sites"], Entries) else ()
    timed = next((site for site in sites if isinstance(site, Entries) and site.get("time")), None)
    if tree.get("time") or timed is None:
        return tree
    (found := tree.copy()).put("time", timed["time"], timed.places["time"])
    return found


def in_site(fault: Fault, name: str) -> Fault:
    """A fault of a key that all sites share stays the outer file's."""
    is_shared = (fault.key or "").startswith(_SHARED)
    return fault if is_shared else replace(fault, key=".".join(filter(None, ("sites", name, fault.key))))


def link_problems(outer: Case, sites: dict[str, Case]) -> Iterator[Problem]:
    used = {name: carriers_in_use(site) for name, site in sites.items()}
    for section in ("links", "series", "variables", "costs", "rules"):
        yield from (((section, name), "a site has this name too.") for name in getattr(outer, section) if name in sites)
    for name, link in outer.links.items():
        if unknown := [(key, site) for key, site in zip(("from", "to"), link.ends, strict=True) if site not in sites]:
            for key, site in unknown:
                hint = did_you_mean(site, sites) or f" The sites are: {', '.join(sites)}."
                yield ("links", name, key), f"there is no site '{site}'.{hint}"
            continue
        others = (one for one in outer.links.values() if one is not link and set(one.ends) & set(link.ends))
        known = [*used[link.ends[0]], *used[link.to], *(one.carrier for one in others)]
        if link.carrier not in known:
            neither = f"neither {' nor '.join(link.ends)} has the carrier '{link.carrier}'."
            yield ("links", name, "carrier"), neither + did_you_mean(link.carrier, known)
        if len({_carrier(sites[site], link.carrier).is_mass for site in link.ends}) > 1:
            yield ("links", name, "carrier"), "is a mass at one end only. Give it 'unit: kg' in the outer `carriers`."
    everywhere = [carrier for own in used.values() for carrier in own]
    for name in (name for name in outer.carriers if name not in everywhere):
        yield ("carriers", name), f"no site uses this carrier.{did_you_mean(name, everywhere)}"


def _carrier(site: Case, name: str) -> Carrier:
    return site.carriers.get(name, Carrier())


def joined(outer: Case, sites: dict[str, Case], scope: Scope) -> Case:
    """One case, in which a site's components, carriers and rules go by `SITE.NAME`, and each link is a component."""
    sections: dict[str, Any] = side_by_side(sites)
    sections["components"] |= {name: _between_balances(link) for name, link in outer.links.items()}
    used = carriers_in_use(Case.model_construct(components=sections["components"]))
    demanded = {carrier for spec in sections["components"].values() for carrier in spec.demanded_carriers()}
    nodes = sorted(dict.fromkeys([*sections["carriers"], *used]), key=lambda node: list(sites).index(scope_of(node)))
    sections["carriers"] = {}
    for node in nodes:
        own = (scope.run.tree["sites"][scope_of(node)].get("carriers") or {}).get(short(node))
        carrier = _carrier(sites[scope_of(node)], short(node))
        if node not in demanded and "unserved_cost" not in (own or {}):  # a default, with nothing to act on here
            carrier = carrier.derived(unserved_cost=None)
        sections["carriers"] |= {node: carrier} if node in used or own else {}
    for section in SECTIONS[2:]:
        sections[section] |= getattr(outer, section)
    stated = {name: Site(format=site.format) for name, site in sites.items()}
    found = outer.model_copy(update=sections | {"drop": outer.drop + sections["drop"], "sites": stated, "links": {}})
    found._loading_remarks = [*outer.loading_remarks, *_remarks(sites, scope.run.tree)]
    return found


def _between_balances(link: Link) -> Link:
    inputs = {scoped(link.ends[0], carrier): factors for carrier, factors in link.extra_inputs.items()}
    return link.derived(carrier=link.at(link.ends[0]), extra_inputs=inputs)


def _remarks(sites: dict[str, Case], tree: Entries) -> Iterator[Note]:
    for name, site in sites.items():
        written = tree["sites"][name]
        for key in (key for key in _SHARED if written.get(key)):
            if as_text(written[key]) != as_text(tree.get(key, "EUR" if key == "currency" else None)):
                yield warning("site_differs", f"{name} states another `{key}`. That of the outer file holds.")
        if unused := [f"`{key}`" for key in _OF_THE_WHOLE if written.get(key)]:
            yield warning(
                "site_differs", f"Only the outer file's count, so {name} goes without its {', '.join(unused)}."
            )
        notes = (note for note in site.loading_remarks if "economics." not in note)
        yield from (Note(note.code, f"In {name}: {note}", note.severity) for note in notes)
