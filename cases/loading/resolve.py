"""Convert a case's raw data into the schema's classes, by their annotations, and collect every fault."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from hyhub.cases.loading.document import Entries, KeyPath, Place, locate, shown
from hyhub.cases.units import Basis
from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.horizon import Horizon
from hyhub.readers import SeriesReader

Problem = tuple[KeyPath, str]
"""The keys that lead from an object to what is wrong with it, and the message."""

FAILED: Any = object()


class Spec(BaseModel):
    """Base of everything in a case."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )
    not_keys: ClassVar[tuple[str, ...]] = ()
    """Fields that a user can't write."""

    @classmethod
    def case_keys(cls) -> dict[str, FieldInfo]:
        return {name: info for name, info in cls.model_fields.items() if name not in cls.not_keys}

    def states(self, key: str) -> bool:
        """Whether the user wrote `key`, rather than leaving it to its default."""
        return key in self.model_fields_set

    def derived(self, **values: Any) -> Self:
        """A copy with other values, in which the same keys count as stated."""
        twin = self.model_copy(update=values)
        twin.model_fields_set.intersection_update(self.model_fields_set)
        return twin

    def problems(self) -> Iterator[Problem]:
        """What is wrong between this object's keys. A number that couldn't be read is NaN here."""
        return iter(())

    def completed(self) -> Self:
        """This object with the values that follow from its other keys."""
        return self

    def measured(self, key: str, scope: "Scope") -> "Scope":
        """The scope in which `key` is read. Only the keys before it have their values yet."""
        return scope


@dataclass
class Pass:
    """One reading of a whole case. The first has no horizon, and finds the series that will give one."""

    tree: Entries
    root: Place
    series: SeriesReader
    horizon: Horizon | None = None
    draft: Any = None
    """The case as the first pass read it."""
    contents: Mapping[str, tuple[float | None, float | None, bool]] = field(default_factory=dict)
    """Each carrier's kWh and kg in a cubic metre, and whether it is a mass."""
    sources: dict[KeyPath, tuple[object, Path]] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    dropped: list[KeyPath] = field(default_factory=list)
    """The paths of the values that could not be read."""
    doubtful: dict[KeyPath, str] = field(default_factory=dict)
    """The numbers whose point may separate thousands, as they were written."""


@dataclass(frozen=True)
class Scope:
    """The key that is being read, and what its units refer to."""

    run: Pass
    basis: Basis
    path: KeyPath = ()

    def at(self, *keys: str) -> "Scope":
        return replace(self, path=(*self.path, *keys))

    def of(self, carrier: str | None, size_unit: str | None = None) -> "Scope":
        contents = self.run.contents.get(carrier or "", (None, None, False))
        return replace(self, basis=Basis(self.basis.currency, size_unit or self.basis.size_unit, carrier, *contents))

    def place(self, *keys: str) -> Place:
        return locate(self.run.tree, (*self.path, *keys), self.run.root)

    def report(self, message: str, *keys: str) -> None:
        self.run.faults.append(self.place(*keys).fault(message, (*self.path, *keys)))

    def adopt(self, error: InputError) -> None:
        """Record an error's faults. One that has no file and line gets those of this key."""
        for fault in error.faults:
            if fault.file is None:
                self.report(fault.message, *(fault.key.split(".") if fault.key else ()))
            else:
                self.run.faults.append(replace(fault, key=fault.key or ".".join(self.path)))


class Reader:
    """Placed in an annotation, it says how the written value becomes the field's."""

    def read(self, raw: object, scope: Scope) -> Any:
        raise NotImplementedError

    def stand_in(self, scope: Scope) -> Any:
        """A placeholder for a value that can't be read, so that the other checks can go on."""
        return FAILED

    def key_scope(self, name: str, scope: Scope) -> Scope:
        """The scope of the value that `name` is the key of."""
        return scope

    def describe(self) -> str:
        """What may be written, for the reference."""
        raise NotImplementedError


def unwrap(annotation: Any) -> tuple[Any, Reader | None]:
    """An annotation without its `| None` and its metadata, and the reader in it."""
    if get_origin(annotation) is Annotated:
        inner, *marks = get_args(annotation)
        reader = next((mark for mark in reversed(marks) if isinstance(mark, Reader)), None)
        return (inner, reader) if reader else unwrap(inner)
    if get_origin(annotation) in (Union, UnionType):
        members = [member for member in get_args(annotation) if member is not NoneType]
        if len(members) == 1:
            return unwrap(members[0])
    return annotation, None


def read(annotation: Any, raw: object, scope: Scope) -> Any:
    """The value for an annotation. Faults are recorded, not raised, and leave a stand-in or FAILED."""
    kind, reader = unwrap(annotation)
    try:
        if isinstance(raw, str) and not raw.strip():
            raise InputError("has no value. Give one, or write null to remove the key.")
        value = reader.read(raw, scope) if reader else _read_plain(kind, raw, scope)
    except InputError as error:
        scope.adopt(error)
        value = reader.stand_in(scope) if reader else FAILED
    if value is FAILED:
        scope.run.dropped.append(scope.path)
    return value


def _read_plain(kind: Any, raw: object, scope: Scope) -> Any:
    if isinstance(kind, type) and issubclass(kind, Spec):
        return read_spec(kind, raw, scope)
    if get_origin(kind) is dict:
        return read_named(kind, raw, scope)
    if get_origin(kind) is list:
        if not isinstance(raw, list):
            raise InputError(f"must be a list in square brackets, not {shown(raw)}.")
        items = [read(get_args(kind)[0], item, scope.at(str(index))) for index, item in enumerate(raw)]
        return FAILED if any(item is FAILED for item in items) else items
    if get_origin(kind) is Literal:
        return choice(raw, get_args(kind))
    if kind is str:
        return text(raw)
    if kind is bool:
        if not isinstance(raw, bool):
            raise InputError(f"must be true or false, not {shown(raw)}.")
        return raw
    try:
        return TypeAdapter(kind).validate_python(raw, strict=True)
    except ValidationError as error:
        raise InputError(f"{error.errors()[0]['msg'].removeprefix('Input ')}, not {shown(raw)}.") from None


def text(raw: object) -> str:
    if not isinstance(raw, str | int) or isinstance(raw, bool):
        raise InputError(f"must be text, not {shown(raw)}.")
    return str(raw).strip()


def choice(raw: object, options: tuple[Any, ...]) -> Any:
    if not isinstance(raw, str | int) or raw not in options:
        names = list(map(str, options))
        hint = did_you_mean(raw, names) if isinstance(raw, str) else ""
        raise InputError(f"must be one of {', '.join(names)}, not {shown(raw)}.{hint}")
    return raw


def read_named(kind: Any, raw: object, scope: Scope) -> dict[Any, Any]:
    """A mapping whose keys are the user's own."""
    if not isinstance(raw, Entries):
        raise InputError(f"must be a mapping of names to entries, not {shown(raw)}.")
    key_kind, value_kind = get_args(kind)
    key_reader, found = unwrap(key_kind)[1] or Reader(), {}
    for name, item in raw.items():
        inner = scope.at(name)
        if item is None:
            others = [other for other in raw if raw[other] is not None]
            inner.report(f"is null, but there is no such entry to remove.{did_you_mean(name, others)}")
            continue
        key, value = read(key_kind, name, inner), read(value_kind, item, key_reader.key_scope(name, inner))
        if key in found:
            inner.report("is given twice.")
        if key is not FAILED and value is not FAILED:
            found[key] = value
    return found


S = TypeVar("S", bound=Spec)


def read_spec(cls: type[S], raw: object, scope: Scope) -> S:
    """One object of the schema, or FAILED if a key that it can't do without is missing or unreadable."""
    keys = cls.case_keys()
    if not isinstance(raw, Entries):
        raise InputError(f"must be a mapping with keys such as {', '.join(list(keys)[:4])}, not {shown(raw)}.")
    faults_before = len(scope.run.faults)
    misspelt = _report_unknown(raw, keys, scope)
    values: dict[str, Any] = {}
    for name in sorted(keys, key=lambda name: _reading_order(name, keys[name])):
        inner = scope.at(name)
        with suppress(AttributeError, LookupError):  # the key that sets the units could not be read
            inner = cls.model_construct(**values).measured(name, inner)
        value = _read_field(name, keys[name], raw, inner, is_misspelt=name in misspelt)
        if value is not FAILED:
            values[name] = value
    if any(info.is_required() and name not in values for name, info in keys.items()):
        return FAILED  # type: ignore[no-any-return]
    stated = {name for name in keys if raw.get(name) is not None} | misspelt
    is_valid = len(scope.run.faults) == faults_before and scope.run.horizon is not None
    spec = _validated(cls, values, scope) if is_valid else cls.model_construct(**values)
    spec.model_fields_set.clear()
    spec.model_fields_set.update(stated)
    if not any(_has_unread_entry(raw.get(name), value) for name, value in values.items()):
        for path, message in spec.problems():
            scope.report(message, *path)
    return spec.completed()


def _has_unread_entry(raw: object, value: object) -> bool:
    return isinstance(raw, Entries) and isinstance(value, dict) and len(value) < len(raw)


def _reading_order(name: str, info: FieldInfo) -> int:
    """Names come first, since they say which carrier a unit refers to; a size may depend on any other key."""
    return 0 if unwrap(info.annotation)[0] is str else 2 if name in ("size", "capex") else 1


def _report_unknown(raw: Entries, keys: Mapping[str, FieldInfo], scope: Scope) -> set[str]:
    """Report keys that the class lacks, and return the ones that they were probably meant to be."""
    meant = set()
    for name in raw:
        if name in keys:
            continue
        hint = did_you_mean(name, keys)
        meant |= {key for key in keys if f"'{key}'" in hint and key not in raw}
        if name[:1].isdigit() and isinstance(raw[name], str) and not raw[name]:
            hint = " A comma ends a value: write numbers with a decimal point and no thousands separator."
        elif ":" in name:
            hint = " Put a space after the colon."
        message = f"unknown key {shown(name)}.{hint or ' The keys here are: ' + ', '.join(keys) + '.'}"
        scope.run.faults.append(scope.place(name).fault(message, scope.path))
    scope.run.dropped += [(*scope.path, key) for key in meant]
    return meant


def _read_field(name: str, info: FieldInfo, raw: Entries, scope: Scope, is_misspelt: bool) -> Any:
    annotation = info.rebuild_annotation()
    if raw.get(name) is not None:
        return read(annotation, raw[name], scope)
    if info.is_required():
        if not is_misspelt:
            message = f"the key '{name}' is missing. {info.description or ''}".strip()
            scope.run.faults.append(scope.place().fault(message, scope.path[:-1]))
        scope.run.dropped.append(scope.path)
        return (unwrap(annotation)[1] or Reader()).stand_in(scope)
    default = info.get_default(call_default_factory=True)
    if name in raw and default is not None:
        scope.report("is null, but there is nothing to remove. Give it a value, or leave it out.")
    is_number = isinstance(default, int | float) and not isinstance(default, bool)
    return read(annotation, default, scope) if is_number and unwrap(annotation)[1] else default


def _validated(cls: type[S], values: dict[str, Any], scope: Scope) -> S:
    """Let pydantic run the constraints and validators that an extension's class has added."""
    try:
        return cls.model_validate(values)
    except ValidationError as error:
        for found in error.errors():
            message = found["msg"].removeprefix("Input ").removeprefix("Value error, ").rstrip(".")
            scope.report(f"{message}.", *map(str, found["loc"][:1]))
        return cls.model_construct(**values)
