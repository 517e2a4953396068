"""What a sweep uses that is not built in, and whether another process would know it."""

from dataclasses import dataclass

from hyhub.cases.components import BUILT_IN_TYPES, COMPONENT_TYPES
from hyhub.cases.extensions import installed_extensions, load_extensions
from hyhub.solvers.backends import registered_backend
from hyhub.solvers.processes import in_child
from hyhub.solvers.strategies import STRATEGIES


@dataclass(frozen=True)
class Additions:
    types: frozenset[str]
    strategy: str
    solver: str | None
    origins: frozenset[tuple[str, str]]
    """The module and the name of each class or function that was registered for those."""

    def are_known_elsewhere(self) -> bool:
        """A new process is asked, since only it can tell an entry point's registrations from a program's own."""
        if not (self.origins and installed_extensions()):
            return not self.origins
        with in_child(_with_extensions, self.types, self.strategy, self.solver) as answer:
            return answer.exception() is None and answer.result() == self


def additions(types: frozenset[str], strategy: str, solver: str | None) -> Additions:
    registered: list[object] = [COMPONENT_TYPES[name] for name in types - BUILT_IN_TYPES]
    if callable(STRATEGIES[strategy]):
        registered.append(STRATEGIES[strategy])
    if solver is not None and (backend := registered_backend(solver)):
        registered.append(backend)
    origins = {(thing.__module__, getattr(thing, "__qualname__", type(thing).__qualname__)) for thing in registered}
    return Additions(types, strategy, solver, frozenset(origins))


def _with_extensions(types: frozenset[str], strategy: str, solver: str | None) -> Additions:
    load_extensions()
    return additions(types, strategy, solver)
