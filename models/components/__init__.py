"""The equations of each type of component: `add_TYPE` in the file `TYPE.py`, or what an extension registered."""

import pkgutil
from collections.abc import Callable
from typing import Any

from hyhub.cases.components import Component
from hyhub.models.site import SiteModel

Equations = Callable[[SiteModel, str, Any], None]

EQUATIONS: dict[type[Component], Equations] = {}
"""Those of extensions."""


def equations_of(spec: Component) -> Equations:
    return EQUATIONS.get(type(spec)) or pkgutil.resolve_name(f"{__name__}.{spec.type}:add_{spec.type}")
