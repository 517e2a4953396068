"""The check of each type of component. That of the built-in type NAME is `audit_NAME`, in the file NAME.py."""

import pkgutil
from collections.abc import Callable
from typing import Any

from hyhub.auditing.books import Books
from hyhub.cases.components import Component

ComponentAudit = Callable[[Books, str, Any], object]

AUDITS: dict[type[Component], ComponentAudit] = {}
"""Those that were registered from outside."""


def audit_of(spec: Component) -> ComponentAudit:
    if type(spec) in AUDITS:
        return AUDITS[type(spec)]
    built_in: ComponentAudit = pkgutil.resolve_name(f"{__name__}.{spec.type}:audit_{spec.type}")
    return built_in
