"""A case as it was written: plain data in which every key remembers its file and line."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from hyhub.cases.loading.separators import as_float
from hyhub.errors import Fault, InputError
from hyhub.limits import MAX_CASE_BYTES, MAX_KEYS, MAX_NESTING, MAX_STEPS, MAX_VALUES
from hyhub.readers import decode

KeyPath = tuple[str, ...]

_CONSTANTS = {
    spelling: value
    for word, value in {"null": None, "~": None, "true": True, "false": False, ".inf": np.inf, ".nan": np.nan}.items()
    for spelling in (word, word.title(), word.upper())
}
_INTEGER = re.compile(r"[-+]?[0-9](_?[0-9]){0,30}")
NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_LIST_OF_NUMBERS = re.compile(r"\[[-+.,\deE\s]*+|^(?: *+- ++[-+.\deE]++ *+\n)++", re.MULTILINE)


@dataclass(frozen=True)
class Place:
    """Where something was written, and the folder that its paths start from."""

    folder: Path
    file: str | None = None
    line: int | None = None

    def fault(self, message: str, path: Sequence[str] = ()) -> Fault:
        key = ".".join(part if part.isprintable() and len(part) < 100 else shown(part) for part in path)
        return Fault(message, self.file, self.line, key if key and self.file != f"--set {key}" else None)


class Entries(dict[str, Any]):
    """A mapping that knows the place of each of its keys."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, Place] = {}

    def put(self, key: str, value: object, place: Place) -> None:
        self[key] = value
        self.places[key] = place

    def copy(self) -> "Entries":
        copied = Entries()
        copied.update(self)
        copied.places.update(self.places)
        return copied


def shown(value: object) -> str:
    """A value as a message quotes it: short, and free of control characters."""
    if isinstance(value, Mapping | list | np.ndarray | pd.Series | pd.DataFrame):
        return "a mapping" if isinstance(value, Mapping) else "a table" if getattr(value, "ndim", 1) > 1 else "a list"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 90 else f"{text[:87]}..."


def locate(tree: object, path: Sequence[str], place: Place) -> Place:
    """The place of the key at `path`, or of its nearest parent."""
    for key in path:
        if isinstance(tree, Entries) and key in tree:
            tree, place = tree[key], tree.places[key]
        elif isinstance(tree, list) and key.isdecimal() and int(key) < len(tree):
            tree = tree[int(key)]
        else:
            break
    return place


def from_python(value: object, place: Place, depth: int = 0) -> Any:
    """A copy of a caller's data, in the shape that a file would give."""
    if depth > MAX_NESTING:
        raise InputError(place.fault(f"the case is nested deeper than the limit of {MAX_NESTING} levels."))
    if isinstance(value, Mapping):
        entries = Entries()
        for key, item in value.items():
            entries.put(str(key), from_python(item, place, depth + 1), place)
        return entries
    if isinstance(value, list | tuple):
        return [from_python(item, place, depth + 1) for item in value]
    if isinstance(value, np.ndarray | pd.Series):
        return value.copy() if value.ndim else value.item()
    if isinstance(value, Path):
        return str(value)
    return value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value


def read_file(path: Path, faults: list[Fault]) -> Entries:
    """The mapping in a YAML file. Faults that leave the rest readable are added to `faults`."""
    place = Place(path.absolute().parent, str(path))
    try:
        with path.open("rb") as file:
            data = file.read(MAX_CASE_BYTES + 1)
    except OSError as error:
        raise InputError(place.fault(f"can't be read: {error.strerror}.")) from None
    if len(data) > MAX_CASE_BYTES:
        limit = f"{MAX_CASE_BYTES / 1e6:g} MB"
        raise InputError(place.fault(f"is larger than the limit of {limit}. Put long series in a CSV file."))
    tree = parse(decode(data, str(path)), replace(place, line=1), faults)
    if not isinstance(tree, Entries):
        raise InputError(place.fault("is not a case: a case is YAML with keys such as 'format' and 'components'."))
    return tree


def parse(text: str, place: Place, faults: list[Fault]) -> Any:
    """YAML 1.2 as plain data. Keys stay text, and a value left blank is the empty text rather than null."""
    # Pasted from a web page, indentation and the space after a colon are often no-break spaces.
    text = re.sub(r"(?m)(?:^|(?<=[:,{-]))[ \u00a0]+", lambda run: " " * len(run[0]), text)
    _check_lists(text, place)
    try:
        return _Builder(YAML(typ="safe", pure=True).parse(text), place, faults).document()
    except MarkedYAMLError as error:
        raise InputError(*faults, _syntax_fault(error, text, place)) from None
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        reason = getattr(error, "reason", "it holds an unknown directive or escape")
        raise InputError(_at_line(place, line).fault(f"this is not valid YAML: {reason}.")) from None


def _check_lists(text: str, place: Place) -> None:
    """Count the numbers in lists beforehand, since the parser takes half a minute over a million."""
    code, total = re.sub(r"(?m)(?<!\S)#.*", "", text), 0
    for found in _LIST_OF_NUMBERS.finditer(code):
        count = found[0].count(",") if found[0].startswith("[") else len(re.findall(r"- ", found[0]))
        total += count
        if count > MAX_STEPS or total > MAX_VALUES:
            limit = f"{MAX_STEPS:,} steps" if count > MAX_STEPS else f"{MAX_VALUES:,} values in one file"
            line = code.count("\n", 0, found.start()) + 1
            message = f"this list passes the limit of {limit}. Put long series in a CSV file."
            raise InputError(_at_line(place, line).fault(message))


def _at_line(place: Place, line: int) -> Place:
    return replace(place, line=line) if place.line else place


def _syntax_fault(error: MarkedYAMLError, text: str, place: Place) -> Fault:
    line = (error.problem_mark or error.context_mark).line + 1
    message = f"this is not valid YAML: {error.problem}"
    if place.line and error.context and error.context_mark and error.context_mark.line + 1 != line:
        message += f" ({error.context} from line {error.context_mark.line + 1})"
    if "\t" in "".join(text.split("\n")[line - 1 : line]):
        hint = "Use spaces, not tabs."
    elif "escape" in str(error.problem):
        hint = "Write a path with / or in single quotes."
    else:
        hint = "Check the indentation and brackets, and put text that holds ': ' in quotes."
    return _at_line(place, line).fault(f"{message}. {hint}")


def _scalar(event: Any) -> object:
    text: str = event.value
    if event.style or event.tag:
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    return as_float(text) if NUMBER.fullmatch(text) else _CONSTANTS.get(text, text)


class _Builder:
    """Builds the data from the YAML parser's events, so that a limit stops the work as soon as it is passed."""

    def __init__(self, stream: Iterator[Any], place: Place, faults: list[Fault]) -> None:
        self.stream, self.place, self.faults = stream, place, faults
        self.anchors: dict[str, tuple[object, int, int]] = {}
        self.count = self.deepest = 0
        self.has_aliases = False

    def document(self) -> object:
        found: list[object] = []
        for event in self.stream:
            if isinstance(event, events.NodeEvent):
                found.append(self.value(event, ()))
                if len(found) > 1 and found[-1] != "":
                    raise self.error_at(event, "a second YAML document starts here. A file holds one case.")
        return found[0] if found else ""

    def at(self, event: Any) -> Place:
        return _at_line(self.place, event.start_mark.line + 1)

    def error_at(self, event: Any, message: str) -> InputError:
        return InputError(*self.faults, self.at(event).fault(message))

    def value(self, event: Any, path: KeyPath) -> object:
        before, deepest_before = self.count, self.deepest
        self.check_depth(event, len(path))
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error_at(event, f"the alias {shown(event.anchor)} has no finished anchor before it.")
            value, size, height = self.anchors[event.anchor]
            self.check_depth(event, len(path) + height)
            self.count += size
            self.has_aliases = True
        else:
            self.count += 1
            value = self.node(event, path)
            if event.anchor:
                self.anchors[event.anchor] = value, self.count - before, self.deepest - len(path)
        self.deepest = max(self.deepest, deepest_before)
        if self.count > MAX_VALUES:
            how = "with its aliases written out, " if self.has_aliases else ""
            raise self.error_at(event, f"{how}the file passes the limit of {MAX_VALUES:,} values.")
        return value

    def check_depth(self, event: Any, depth: int) -> None:
        self.deepest = depth
        if depth > MAX_NESTING:
            raise self.error_at(event, f"this is nested deeper than the limit of {MAX_NESTING} levels.")

    def node(self, event: Any, path: KeyPath) -> object:
        if event.tag and str(event.tag) != "tag:yaml.org,2002:str":
            raise self.error_at(event, f"YAML tags such as {shown(str(event.tag))} have no meaning in a case.")
        if isinstance(event, events.ScalarEvent):
            return _scalar(event)
        if isinstance(event, events.SequenceStartEvent):
            return [self.value(item, (*path, str(index))) for index, item in enumerate(self.members())]
        return self.mapping(path)

    def members(self) -> Iterator[Any]:
        while not isinstance(event := next(self.stream), events.CollectionEndEvent):
            yield event

    def mapping(self, path: KeyPath) -> Entries:
        entries, shared = Entries(), list[Entries]()
        for event in self.members():
            if not isinstance(event, events.ScalarEvent):
                raise self.error_at(event, "a key must be plain text.")
            if len(entries) >= MAX_KEYS:
                raise self.error_at(event, f"this mapping passes the limit of {MAX_KEYS} keys.")
            key, value = event.value, self.value(next(self.stream), (*path, event.value))
            if key == "<<" and not event.style:
                shared += value if isinstance(value, list) else [value]  # type: ignore[list-item]
                if not all(isinstance(other, Entries) for other in shared):
                    raise self.error_at(event, "'<<' merges mappings only.")
            elif key in entries:
                first = f", first on line {entries.places[key].line}" if self.place.line else ""
                self.faults.append(self.at(event).fault(f"the key {shown(key)} is repeated{first}.", path))
            else:
                entries.put(key, value, self.at(event))
        for other in shared:
            for key in [key for key in other if key not in entries]:
                entries.put(key, other[key], other.places[key])
        return entries
