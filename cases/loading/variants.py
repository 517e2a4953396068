"""Variants of a case: `extends`, and overrides by path."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases import bundled
from hyhub.cases.loading.document import NUMBER, Entries, KeyPath, Place, from_python, parse, read_file, shown
from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.limits import MAX_EXTENDS, MAX_NESTING
from hyhub.readers import FORMS

FORMAT = 2
"""The latest case format."""
Overrides = Mapping[str, object] | Sequence[str]

_CASE_FILES = "[!.]*.y*ml"
"""Without the hidden `._site.yaml` that macOS writes on shared drives."""


def find_case(name: str, folder: Path) -> Path:
    """The file that `name` means: one relative to `folder`, or else a bundled case."""
    for path in (folder / name, folder / name.replace("\\", "/")):
        if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises if the name is too long)
            return path
    if name in bundled.names():
        return bundled.path(name)
    try:
        if path.is_dir():
            inside = min(path.glob(_CASE_FILES), default=None)
            remedy = f"Name the case file in it, such as {inside}." if inside else "It holds no YAML file."
            raise InputError(f"{shown(name)} is a folder. {remedy}")
        nearby = [str(Path(name).with_name(file.name)) for file in path.parent.glob(_CASE_FILES)]
    except (OSError, ValueError):
        nearby = []
    hint = did_you_mean(name, [*nearby, *bundled.names()]) or f" The bundled cases are: {', '.join(bundled.names())}."
    raise InputError(f"there is no case file or bundled case {name!r}.{hint}")


def read_case(path: Path, faults: list[Fault], chain: tuple[Path, ...] = ()) -> Entries:
    """A case file, merged over the files that it extends."""
    tree = read_file(path, faults)
    if "format" not in tree:
        message = f"the key 'format' is missing. Start the file with 'format: {FORMAT}'."
        faults.append(Fault(message, str(path), 1))
    return extended(tree, path.parent, faults, (*chain, path.resolve()))


def extended(tree: Entries, folder: Path, faults: list[Fault], chain: tuple[Path, ...] = ()) -> Entries:
    """`tree` merged over the case that its `extends` names, if it has one."""
    _check_format(tree)
    added = ("series", "variables", "costs", "rules")
    for key in (
        "time",
        "economics",
        "carriers",
        "components",
        *added,
        "drop",
        "scenarios",
        "variants",
        "stages",
        "published",
    ):
        if isinstance(tree.get(key), str) and not tree[key]:  # a section whose lines are all commented out
            del tree[key]
    tree = with_site_files(tree, faults, chain)
    name = tree.pop("extends", None)
    if name is None:
        return tree
    try:
        base = _base(name, folder, chain)
    except InputError as error:
        raise InputError(*faults, tree.places["extends"].fault(str(error), ["extends"])) from None
    merged: Entries = merge(read_case(base, faults, chain), tree, ())
    if "format" not in tree:  # the format, and so the defaults, are never inherited
        merged.pop("format", None)
    return merged


def with_site_files(tree: Entries, faults: list[Fault], chain: tuple[Path, ...] = ()) -> Entries:
    """`tree` with each site merged over the file that it extends. The site keeps that file's format."""
    if not isinstance(tree.get("sites"), Entries):
        return tree
    found, sites = tree.copy(), tree["sites"].copy()
    for name, site in sites.items():
        if isinstance(site, Entries) and "extends" in site:
            own, place = site.copy(), site.places["extends"]
            try:
                base = _base(own.pop("extends"), Path() if place.folder == Path.cwd() else place.folder, chain)
            except InputError as error:
                raise InputError(*faults, place.fault(str(error), ["sites", name, "extends"])) from None
            sites[name] = merge(read_case(base, faults, chain), own, ())
    found["sites"] = sites
    return found


def _base(name: object, folder: Path, chain: tuple[Path, ...]) -> Path:
    if not isinstance(name, str) or not name:
        raise InputError(f"must name one case file or bundled case, not {shown(name)}.")
    base = find_case(name, folder)
    if base.resolve() in chain:
        raise InputError(f"the files go round in a loop: {' -> '.join(file.name for file in (*chain, base))}.")
    if len(chain) >= MAX_EXTENDS:
        raise InputError(f"the chain passes the limit of {MAX_EXTENDS} files.")
    return base


def _check_format(tree: Entries) -> None:
    """Another format's keys may mean other things, so nothing more of such a file is read."""
    stated = tree.get("format", FORMAT)
    known = {text: number for number in range(1, FORMAT + 1) for text in (f"{number}", f"{number}.0")}
    if isinstance(stated, int | float | str) and str(stated) in known:
        if "format" in tree:
            tree["format"] = known[str(stated)]
    else:
        remedy = " Upgrade hyhub." if isinstance(stated, int) and stated > FORMAT else ""
        message = f"this version of hyhub reads format 1 or {FORMAT}, not {shown(stated)}.{remedy}"
        raise InputError(tree.places["format"].fault(message, ["format"]))


def merge(base: object, over: object, path: KeyPath) -> Any:
    """Mappings of one kind merge key by key; anything else is replaced. Neither argument is changed."""
    if not isinstance(over, Entries):
        return over
    merged = _inherited(base, over, path, over.places.get(next(iter(over), "")))
    for key, value in over.items():
        if value is None and key in merged:
            del merged[key]
        else:  # a null that removes nothing is kept, and checked later
            merged.put(key, merge(merged.get(key), value, (*path, key)), over.places[key])
    return merged


def _inherited(base: object, over: Mapping[str, object], path: KeyPath, place: Place | None) -> Entries:
    """The entries of `base` that remain when `over` is merged into it. None do if `over` is of another kind."""
    kept, path = Entries(), path[2:] if path[:1] == ("sites",) else path
    if isinstance(base, str) and len(path) == 2 and path[0] in ("rules", "costs") and place:
        kept.put("require" if path[0] == "rules" else "amount", base, place)
    if not isinstance(base, Entries) or (len(path) > 3 and path[-1] == "curve" and path[-3] == "outputs"):
        return kept
    if len(path) > 3 and path[-2:] == ("capex", "curve"):
        return kept
    if len(path) == 2 and path[0] == "components":
        old, new = base.get("type"), over.get("type")
        return kept if isinstance(old, str) and isinstance(new, str) and old != new else base.copy()
    if (len(path) > 2 and path[-1] not in ("modes", "outputs")) or (len(path) == 2 and path[0] == "series"):
        old, new = (next((form for form in (*FORMS, "curve") if form in side), None) for side in (base, over))
        if old and new and old != new and path[-1] not in FORMS:
            return kept
    return base.copy()


def overridden(tree: Entries, overrides: Overrides, faults: list[Fault]) -> Entries:
    """`tree` with each override applied in turn."""
    items = [overrides] if isinstance(overrides, str) else overrides
    for item in items:
        name, equals, text = (str(item), "=", "") if isinstance(items, Mapping) else str(item).partition("=")
        name = name.strip()
        place = Place(Path.cwd(), f"--set {name if name.isprintable() else shown(name)}")
        try:
            if not equals:
                raise InputError(place.fault("write PATH=VALUE, such as components.battery.size=40."))
            value = from_python(items[item], place) if isinstance(items, Mapping) else parse(text, place, faults)
            tree = _assign(tree, _split(name, place), 0, value, place)
        except InputError as error:
            faults += [fault for fault in error.faults if fault not in faults]
    _check_format(tree)
    return tree


def with_settings(tree: Entries, settings: Entries, faults: list[Fault]) -> Entries:
    """`tree` with a scenario's `set`, whose values keep the places at which they were written."""
    for name, value in settings.items():
        place = settings.places[name]
        try:
            tree = _assign(tree, _split(name, place), 0, value, place)
        except InputError as error:
            faults += error.faults
    return tree


def _split(name: str, place: Place) -> KeyPath:
    path = tuple(name.split("."))
    if not all(path) or len(path) > MAX_NESTING:
        raise InputError(place.fault("a path is keys joined by dots, such as components.battery.size."))
    if path[0] == "extends":
        raise InputError(place.fault("'extends' can only be written in a case file."))
    if len(path) > 3 and path[0] in ("scenarios", "variants", "stages") and path[2] == "set":
        return (*path[:3], ".".join(path[3:]))
    for end in range(2, len(path)):  # a curve's loads and a mode's size hold a dot of their own
        if path[:end] == ("published", "sizes") or (end > 4 and path[end - 3 : end : 2] == ("outputs", "curve")):
            return (*path[:end], ".".join(path[end:]))
    return path


def _scaled(written: object, factor: float) -> Any:
    """A number or a list times a factor. None for anything else, such as a mapping, which has a `scale` of its own."""
    if isinstance(written, int | float | np.ndarray | pd.Series) and not isinstance(written, bool):
        return written * factor
    if isinstance(written, list):
        items = [_scaled(item, factor) for item in written]
        return None if any(item is None for item in items) else items
    if isinstance(written, str) and (number := NUMBER.match(written)):
        return f"{float(number[0]) * factor:.15g}{written[number.end() :]}"
    return None


def _assign(node: object, path: KeyPath, depth: int, value: object, place: Place) -> Any:
    if depth == len(path):
        return merge(node, value, path)
    key, last = path[depth], depth == len(path) - 1
    if isinstance(node, list) and key.isdecimal():
        if len(key) > 9 or int(key) >= len(node):
            raise InputError(place.fault(f"the list has {len(node)} entries, counted from 0."))
        items = list(node)
        items[int(key)] = _assign(node[int(key)], path, depth + 1, value, place)
        return items
    if last and key == "scale" and isinstance(value, int | float) and (scaled := _scaled(node, value)) is not None:
        return scaled
    is_point = isinstance(node, Entries) and path[depth - 1] == "curve"
    entries = (
        node.copy() if isinstance(node, Entries) and is_point else _inherited(node, {key: None}, path[:depth], place)
    )
    if last and value is None and key in entries:
        del entries[key]
    else:
        inner = _assign(entries.get(key), path, depth + 1, value, place)
        entries.put(key, inner, place if last or key not in entries else entries.places[key])
    return entries
