"""What you need to add a type of component, a solver, a strategy or a search. See docs/guides/extending.md."""

from hyhub.auditing.books import Books
from hyhub.auditing.components import AUDITS, ComponentAudit
from hyhub.auditing.ownership import audit_size
from hyhub.cases.components import BUILT_IN_TYPES, COMPONENT_TYPES, Component, Sized
from hyhub.cases.fields import CarrierName, Hours, PowerSeries, PriceSeries, Share, ShareSeries, key
from hyhub.cases.kinds import CostKind
from hyhub.errors import InputError
from hyhub.models.components import EQUATIONS, Equations
from hyhub.models.investment import add_size
from hyhub.models.site import SiteModel
from hyhub.solvers.backends import register_backend
from hyhub.solvers.backends.base import Backend, Outcome, Request
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies import register_search, register_strategy
from hyhub.solvers.strategies.plug_in import solve_milp
from hyhub.solvers.strategies.search.problem import Evaluation, SearchProblem

__all__ = [
    "Backend",
    "Books",
    "CarrierName",
    "Component",
    "CostKind",
    "Evaluation",
    "Hours",
    "Outcome",
    "PowerSeries",
    "PriceSeries",
    "Request",
    "SearchProblem",
    "Share",
    "ShareSeries",
    "SiteModel",
    "Sized",
    "Solution",
    "add_size",
    "audit_size",
    "key",
    "register_backend",
    "register_component",
    "register_search",
    "register_strategy",
    "solve_milp",
]


def register_component(type_name: str, schema: type[Component], equations: Equations, audit: ComponentAudit) -> None:
    """Let cases say `type: TYPE_NAME`. The audit is required, since no plan is shown without one."""
    if type_name in BUILT_IN_TYPES:
        raise InputError(f"'{type_name}' is a built-in type of component. Give yours another name.")
    if not (isinstance(schema, type) and issubclass(schema, Component) and callable(equations) and callable(audit)):
        raise InputError("register_component takes a name, a subclass of Component, and two functions.")
    if any(schema is COMPONENT_TYPES[name] for name in BUILT_IN_TYPES):
        raise InputError(f"{schema.__name__} is a built-in class. Register a subclass of it.")
    COMPONENT_TYPES[type_name], EQUATIONS[schema], AUDITS[schema] = schema, equations, audit
