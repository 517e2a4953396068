"""A JSON Schema of the case, for editors. It is derived from the classes that read a case.

It knows keys and kinds of value, and leaves the rest to `hyhub check`. No key is required and any may be null, since
a variant states only what it changes.
"""

import inspect
import json
from collections.abc import Callable
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, PydanticUserError, TypeAdapter
from pydantic.fields import FieldInfo

from hyhub.cases.components import COMPONENT_TYPES, ComponentReader
from hyhub.cases.components.capex import CapexCurve, CapexReader
from hyhub.cases.components.curve import OutputReader
from hyhub.cases.components.fixed_om import FixedOmReader, YearlyCostPerSize
from hyhub.cases.components.ratio import RatioReader
from hyhub.cases.components.size import Size, SizeReader
from hyhub.cases.components.start_cost import CostPerSize, StartCostReader
from hyhub.cases.components.tariff import OneOrSeveral
from hyhub.cases.extensions import load_extensions
from hyhub.cases.fields import Label, Naming, Quantity, Series
from hyhub.cases.loading.resolve import Reader, Spec, unwrap
from hyhub.cases.loading.timing import Time, TimeReader
from hyhub.cases.rules.specs import Cost, CostReader, Minimise, Rule, RuleReader
from hyhub.cases.schema import Case, Levels, ObjectiveReader
from hyhub.readers import FORMS

Schema = dict[str, Any]

_TEXT = {"type": ["string", "integer", "null"]}
_QUANTITY = {"type": ["number", "string", "null"]}
_SERIES = {"$ref": "#/definitions/series"}


def schema_text() -> str:
    """In ASCII, which survives any shell's redirection."""
    return json.dumps(case_schema(), indent=1) + "\n"


def case_schema() -> Schema:
    """With the types of component that installed extensions add."""
    load_extensions()
    builder = _Builder()
    case = builder.mapping(Case)
    case["properties"]["extends"] = {"description": "The case file or bundled case that this one changes.", **_TEXT}
    keys = {name: key for name, key in case["properties"].items() if name not in ("sites", "links")}
    case["properties"]["sites"]["additionalProperties"] = {**case, "description": "A site.", "properties": keys}
    definitions = {"series": builder.series(), **builder.definitions}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "hyhub case",
        **case,
        "definitions": definitions,
    }


class _Builder:
    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}
        self._by_reader: dict[type[Reader], Callable[[], Schema]] = {
            Quantity: lambda: _QUANTITY,
            Series: lambda: _SERIES,
            Label: lambda: _TEXT,
            Naming: lambda: _TEXT,
            TimeReader: lambda: self.reference(Time),
            SizeReader: lambda: self.mapping_or(Size, _QUANTITY),
            RuleReader: lambda: self.mapping_or(Rule, _TEXT),
            ObjectiveReader: lambda: {"anyOf": [self.reference(Levels), self.reference(Minimise), _TEXT]},
            CostReader: lambda: self.mapping_or(Cost, _QUANTITY),
            RatioReader: lambda: _SERIES,
            CapexReader: lambda: self.mapping_or(CapexCurve, _QUANTITY),
            StartCostReader: lambda: self.mapping_or(CostPerSize, _QUANTITY),
            FixedOmReader: lambda: self.mapping_or(YearlyCostPerSize, _QUANTITY),
            OutputReader: lambda: {"if": {"type": "object", "required": ["curve"]}, "else": _SERIES},
            ComponentReader: self.component,
        }

    def value(self, annotation: Any) -> Schema:
        kind, reader = unwrap(annotation)
        if isinstance(reader, OneOrSeveral):
            return self.mapping_or(reader.kind, self.value(reader.list_type))
        if reader:
            # Look up the exact class. For any other reader, even a subclass, the schema allows any value.
            return self._by_reader.get(type(reader), dict)()
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            return self.reference(kind)
        if get_origin(kind) is dict:
            return {"type": ["object", "null"], "additionalProperties": self.value(get_args(kind)[1])}
        if get_origin(kind) is list:
            return {"type": ["array", "null"], "items": self.value(get_args(kind)[0])}
        if get_origin(kind) is Literal:
            return {"enum": [*get_args(kind), None]}
        return _TEXT if kind is str else _by_pydantic(kind)

    def key(self, info: FieldInfo) -> Schema:
        reader = unwrap(info.rebuild_annotation())[1]
        measure = f" ({reader.describe()})" if isinstance(reader, Quantity) else ""
        value = self.value(info.rebuild_annotation())
        # Draft 7 ignores the keys beside a $ref, so wrap it in allOf.
        key = {
            "description": f"{info.description or ''}{measure}",
            **({"allOf": [value]} if "$ref" in value else value),
        }
        return key | ({"default": info.default} if isinstance(info.default, int | float | str) else {})

    def mapping(self, cls: type[BaseModel]) -> Schema:
        keys = cls.case_keys() if issubclass(cls, Spec) else cls.model_fields
        return {
            "description": inspect.getdoc(cls) or "",
            "type": ["object", "null"],
            "properties": {name: self.key(info) for name, info in keys.items()},
            "additionalProperties": False,
        }

    def reference(self, cls: type[BaseModel]) -> Schema:
        name = f"{cls.__module__}.{cls.__name__}"
        if name not in self.definitions:
            self.definitions[name] = {}  # a class may hold itself
            self.definitions[name] = self.mapping(cls)
        return {"$ref": f"#/definitions/{name}"}

    def mapping_or(self, cls: type[BaseModel], short_form: Schema) -> Schema:
        return {"anyOf": [self.reference(cls), short_form]}

    def component(self) -> Schema:
        by_type = [
            {"if": {"properties": {"type": {"const": name}}, "required": ["type"]}, "then": self.reference(cls)}
            for name, cls in COMPONENT_TYPES.items()
        ]
        return {"type": ["object", "null"], "properties": {"type": {"enum": list(COMPONENT_TYPES)}}, "allOf": by_type}

    def series(self) -> Schema:
        """Until a mapping names its form, the keys of every form are allowed."""
        keys = {name: {} for form in FORMS.values() for name in form.model_fields}  # type: ignore[var-annotated]
        by_form = [
            {"if": {"type": "object", "required": [name]}, "then": self.reference(form)} for name, form in FORMS.items()
        ]
        return {
            "type": ["number", "string", "array", "object", "null"],
            "properties": keys,
            "additionalProperties": False,
            "allOf": by_form,
        }


def _by_pydantic(kind: Any) -> Schema:
    try:
        schema = TypeAdapter(kind | None).json_schema()
    except (PydanticUserError, TypeError):
        return {}
    return {} if "$defs" in schema else schema
