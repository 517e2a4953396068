"""The registered components, strategies and solvers that a study uses, and whether a worker process has them too."""

import dis
import functools
import hashlib
import inspect
import linecache
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version

from hyhub.cases.components import BUILT_IN_TYPES, COMPONENT_TYPES
from hyhub.cases.extensions import installed_extensions, load_extensions
from hyhub.cases.schema import Case
from hyhub.solvers.backends import registered_backend
from hyhub.solvers.processes import in_child
from hyhub.solvers.strategies import RIVALS, STRATEGIES, function_of, is_plug_in
from hyhub.solvers.user_code import plain_function

Origins = set[tuple[str, str]]
"""The module and the name of each registered class or function."""


@dataclass(frozen=True)
class Used:
    types: frozenset[str]
    strategies: frozenset[str]
    solvers: frozenset[str]

    @classmethod
    def by(cls, cases: Iterable[Case], strategies: Iterable[str], solvers: Iterable[str | None]) -> "Used":
        types = frozenset(spec.type for case in cases for spec in case.components.values())
        return cls(types, frozenset(strategies), frozenset(filter(None, solvers)))

    def origins(self) -> Origins:
        registered: list[object] = [
            COMPONENT_TYPES[name] for name in self.types & set(COMPONENT_TYPES) - BUILT_IN_TYPES
        ]
        registered += [function_of(name) for name in self.strategies if is_plug_in(name) or callable(STRATEGIES[name])]
        registered += filter(None, map(registered_backend, self.solvers))
        return {(thing.__module__, getattr(thing, "__qualname__", type(thing).__qualname__)) for thing in registered}

    def extensions(self) -> tuple[str, ...]:
        """The packages that a worker needs."""
        return installed_extensions() if self.origins() else ()

    def known_to_workers(self) -> bool:
        """Ask a new process: it has what installed extensions register, but not what this program registered."""
        origins = self.origins()
        if not (origins and installed_extensions()):
            return not origins
        with in_child(_origins_with_extensions, self) as answer:
            return answer.exception() is None and answer.result() == origins


def _origins_with_extensions(used: Used) -> Origins:
    load_extensions()
    return used.origins()


def code_of(strategy: str) -> list[str]:
    """What tells one version of a strategy from the next, so that an edited one doesn't get the old one's results."""
    if not is_plug_in(strategy):
        return [f"pymoo {version('pymoo')}"] if strategy in RIVALS else []
    registered = function_of(strategy)
    function = plain_function(registered)
    parts: list[object] = [getattr(function, "__qualname__", "")]
    if isinstance(registered, functools.partial):
        parts += [registered.args, registered.keywords]
    if code := getattr(function, "__code__", None):
        linecache.checkcache(code.co_filename)
        numbers = [one for one in code.co_consts if not isinstance(one, frozenset) and not inspect.iscode(one)]
        parts += [linecache.getlines(code.co_filename), code.co_firstlineno, code.co_code, code.co_names, numbers]
        # A notebook keeps its constants outside the function. What the function itself assigns is no setting.
        assigned = {step.argval for step in dis.get_instructions(code) if step.opname.startswith("STORE_")}
        with suppress(TypeError, ValueError):
            outer = inspect.getclosurevars(function)  # type: ignore[arg-type]
            named = sorted({**outer.globals, **outer.nonlocals}.items())
            parts += [one for one in named if isinstance(one[1], int | float | str) and one[0] not in assigned]
    parts += [one for one in getattr(registered, "__dict__", {}).items() if isinstance(one[1], int | float | str)]
    return [hashlib.sha256(repr(parts).encode()).hexdigest()]
