"""The registered components, strategy and solver that a sweep uses, and whether a worker process has them too."""

from hyhub.cases.components import BUILT_IN_TYPES, COMPONENT_TYPES
from hyhub.cases.extensions import installed_extensions, load_extensions
from hyhub.solvers.backends import registered_backend
from hyhub.solvers.processes import in_child
from hyhub.solvers.strategies import STRATEGIES

Origins = set[tuple[str, str]]
"""The module and the name of each registered class or function."""


def registered_origins(types: set[str], strategy: str, solver: str | None) -> Origins:
    registered: list[object] = [COMPONENT_TYPES[name] for name in types - BUILT_IN_TYPES]
    if callable(STRATEGIES[strategy]):
        registered.append(STRATEGIES[strategy])
    if solver is not None and (backend := registered_backend(solver)):
        registered.append(backend)
    return {(thing.__module__, getattr(thing, "__qualname__", type(thing).__qualname__)) for thing in registered}


def known_to_workers(types: set[str], strategy: str, solver: str | None) -> bool:
    """Ask a new process: it has what installed extensions register, but not what this program registered itself."""
    origins = registered_origins(types, strategy, solver)
    if not (origins and installed_extensions()):
        return not origins
    with in_child(_origins_with_extensions, types, strategy, solver) as answer:
        return answer.exception() is None and answer.result() == origins


def _origins_with_extensions(types: set[str], strategy: str, solver: str | None) -> Origins:
    load_extensions()
    return registered_origins(types, strategy, solver)
