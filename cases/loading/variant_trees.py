"""What a case says once one of its named variants is chosen."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from hyhub.cases.loading.document import Entries, Place, shown
from hyhub.cases.loading.resolve import Pass, Scope, read
from hyhub.cases.loading.variants import Overrides, overridden, with_settings
from hyhub.cases.rules.language import names_in
from hyhub.cases.rules.parser import parse
from hyhub.cases.schema import Case
from hyhub.cases.units import Basis
from hyhub.cases.variants import BASE, Variant
from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.readers import SeriesReader

_NOT_SET = ("variants", "format")


def variant_tree(
    tree: Entries, root: Place, name: str, overrides: Overrides, faults: list[Fault]
) -> tuple[Entries, list[str]]:
    """The tree, and the components that were left out.

    Overrides of `variants` come first, then the variant's `set`, the other overrides, and its `without`.
    """
    of_variants, others = _parted(overrides)
    tree = overridden(tree, of_variants, faults)
    own, changed = _written(tree, root, name), tree.copy()
    for key in ("variants", "published"):  # published figures are those of the case itself
        changed.pop(key, None)
    title = tree.get("name") or "case"
    changed.put("name", f"{title}, {name}"[:200] if isinstance(title, str) else title, root)
    settings = own.get("set") or Entries()
    for path in (path for path in settings if path.partition(".")[0] in _NOT_SET):
        faults.append(settings.places[path].fault("a variant can't change this.", ["variants", name, "set", path]))
    changed = overridden(with_settings(changed, settings, faults), others, faults)
    left_out = list(dict.fromkeys(str(one).strip() for one in own.get("without") or []))
    for component in left_out:
        changed = _without(changed, component, own.places["without"], faults)
    return changed, left_out


def in_variant(fault: Fault, name: str) -> Fault:
    is_named = (fault.key or "").startswith("variants")
    return fault if is_named else replace(fault, key=": ".join(filter(None, (f"variants.{name}", fault.key))))


def formulas_naming(case: Case, left_out: list[str]) -> Iterator[Fault]:
    """A rule or a cost that names what was left out may bear on other components too, so the user must decide."""
    formulas = {("rules", name): rule.formulas for name, rule in case.rules_in_force().items()}
    formulas |= {("costs", name): [cost.amount] for name, cost in case.costs.items()}
    for path, texts in formulas.items():
        named = [name for text in texts for name in names_in(parse(text))]
        for component in (one for one in left_out if any(name.startswith(f"{one}.") for name in named)):
            remedy = f"Rewrite it in the variant's `set`, or remove it there with `{'.'.join(path)}: null`."
            yield case.fault(f"names {component}, which the variant leaves out. {remedy}", *path)


def _parted(overrides: Overrides) -> tuple[Overrides, Overrides]:
    items = [overrides] if isinstance(overrides, str) else overrides
    first = [item for item in items if str(item).strip().startswith("variants")]
    rest = [item for item in items if item not in first]
    if isinstance(items, Mapping):
        return {path: items[path] for path in first}, {path: items[path] for path in rest}
    return first, rest


def _written(tree: Entries, root: Place, name: str) -> Entries:
    names = list(variants) if isinstance(variants := tree.get("variants"), Entries) else []
    if name not in names:
        offer = f" It has {', '.join([BASE, *names])}." if names else " It has no `variants`."
        raise InputError(f"--variant: the case has no variant {shown(name)}.{did_you_mean(name, names) or offer}")
    scope = Scope(Pass(tree, root, SeriesReader()), Basis(), ("variants", name))
    read(Variant, tree["variants"][name], scope)
    if scope.run.faults:
        raise InputError(*scope.run.faults)
    written: Entries = tree["variants"][name]
    return written


def _entries(tree: object, key: str) -> Entries:
    return found if isinstance(tree, Entries) and isinstance(found := tree.get(key), Entries) else Entries()


def _component_paths(tree: Entries) -> dict[str, str]:
    paths = {name: f"{section}.{name}" for section in ("components", "links") for name in _entries(tree, section)}
    for site, own in _entries(tree, "sites").items():
        paths |= {f"{site}.{name}": f"sites.{site}.components.{name}" for name in _entries(own, "components")}
    return paths


def _without(tree: Entries, component: str, place: Place, faults: list[Fault]) -> Entries:
    """Remove a component or a link, with what `drop`, the scenarios and the stages say of it."""
    known = _component_paths(tree)
    path = known.get(component, "")
    if not path:
        faults.append(
            place.fault(f"there is no component {shown(component)}.{did_you_mean(component, known)}", ["without"])
        )
        return tree
    removals = Entries()
    removals.put(path, None, place)
    for section in ("scenarios", "stages"):
        for label, own in _entries(tree, section).items():
            for setting in (one for one in _entries(own, "set") if f"{one}.".startswith(f"{path}.")):
                removals.put(f"{section}.{label}.set.{setting}", None, place)
    if isinstance(dropped := tree.get("drop"), list):
        removals.put("drop", [one for one in dropped if not str(one).startswith(f"{component}.")], tree.places["drop"])
    return with_settings(tree, removals, faults)
