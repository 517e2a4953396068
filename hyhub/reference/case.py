"""Generates the case reference from the schema: `python -m hyhub.reference.case > docs/reference/case-reference.md`."""

import inspect
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from jinja2 import StrictUndefined, Template
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from hyhub import limits
from hyhub.cases import components, economics, schema
from hyhub.cases.components import credits
from hyhub.cases.loading import timing
from hyhub.cases.loading.resolve import Spec, unwrap
from hyhub.cases.rules import specs
from hyhub.readers import FORMS

_PLAIN = {str: "text", bool: "true or false", int: "whole number", float: "number"}


def reference() -> str:
    text = Path(__file__).with_name("case.md.j2").read_text(encoding="utf-8")
    template = Template(text, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    types = {
        name: cls for name, cls in components.COMPONENT_TYPES.items() if cls.__module__.startswith(components.__name__)
    }
    modules = {"schema": schema, "economics": economics, "components": components, "timing": timing, "limits": limits}
    modules |= {"specs": specs, "credits": credits}
    page: str = template.render(**modules, types=types, forms=FORMS, table=table, summary=inspect.getdoc, parts=parts)
    return page


def table(cls: type[BaseModel], leave_out: Iterable[str] = ()) -> str:
    """A class's keys as a Markdown table."""
    keys = cls.case_keys() if issubclass(cls, Spec) else cls.model_fields
    if issubclass(cls, Spec):
        rows = [["Key", "Value", "Default", "Meaning"], ["---"] * 4]
    else:
        rows = [["Key", "Default", "Meaning"], ["---"] * 3]
    for name, info in keys.items():
        if name not in leave_out:
            value = [_kind(info.rebuild_annotation())] if issubclass(cls, Spec) else []
            rows.append([f"`{name}`", *value, _default(info), info.description or ""])
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows)


def parts(form: type[BaseModel]) -> list[type[BaseModel]]:
    """The mappings nested in a form of series."""
    kinds = [kind for info in form.model_fields.values() for kind in (info.annotation, *get_args(info.annotation))]
    return [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]


def _kind(annotation: Any) -> str:
    kind, reader = unwrap(annotation)
    if reader:
        return reader.describe()
    if get_origin(kind) is dict:
        return " → ".join(map(_kind, get_args(kind)))
    if get_origin(kind) is list:
        return f"list of {_kind(get_args(kind)[0])}"
    if get_origin(kind) is Literal:
        return ", ".join(f"`{option}`" for option in get_args(kind))
    if kind in _PLAIN:
        return _PLAIN[kind]
    title = "".join(f" {char.lower()}" if char.isupper() else char for char in kind.__name__).strip()
    return f"[{title}](#{title.replace(' ', '-')})"


def _default(info: FieldInfo) -> str:
    if info.is_required():
        return "required"
    if isinstance(info.default, bool):
        return str(info.default).lower()
    if isinstance(info.default, int | float):
        return f"{info.default:g}"
    return f"`{info.default}`" if isinstance(info.default, str) else ""


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
