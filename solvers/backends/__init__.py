"""The solvers, by name. Each is imported only when it is asked for."""

import pkgutil
from collections.abc import Iterator
from typing import Any

from hyhub.cases.extensions import load_extensions
from hyhub.errors import InputError, did_you_mean
from hyhub.solvers.backends.base import Ability, Backend

_CLASSES = {
    "highs": "hyhub.solvers.backends.highs:Highs",
    "scip": "hyhub.solvers.backends.scip:Scip",
    "cbc": "hyhub.solvers.backends.cbc:Cbc",
    "glpk": "hyhub.solvers.backends.glpk:Glpk",
}
_COMMERCIAL_REMEDIES = {
    "gurobi": "pip install gurobipy, and a licence from Gurobi",
    "cplex": "pip install cplex, and a licence from IBM",
}
_BUILT_IN = (*_CLASSES, *_COMMERCIAL_REMEDIES)
_NLP_ONLY = ("ipopt", "uno")

BACKENDS: dict[str, Backend] = {}
"""The solvers that extensions have registered."""


def register_backend(backend: Backend) -> None:
    """Make a solver of your own available as `solver=backend.name`."""
    if not isinstance(backend, Backend) or not all(hasattr(backend, part) for part in ("name", "abilities")):
        raise InputError("register_backend takes an instance of a Backend subclass that has `name` and `abilities`.")
    if backend.name.lower() in (*_BUILT_IN, *_NLP_ONLY):
        raise InputError(f"'{backend.name}' is a built-in solver. Give yours another name.")
    BACKENDS[backend.name] = backend


def registered_backend(name: str) -> Backend | None:
    """The solver of that name that a program or an installed extension has registered."""
    if name not in BACKENDS and str(name).lower() not in (*_BUILT_IN, *_NLP_ONLY):
        load_extensions()
    return BACKENDS.get(name)


def find_backend(name: str, *needs: Ability) -> Backend:
    """An installed solver that can do what is needed; otherwise an error that gives the remedy."""
    backend = _named(name)
    if lacking := [need for need in needs if need not in backend.abilities]:
        raise _unsuitable(name, lacking[-1])
    if backend.version() is None:
        raise InputError(
            f"the solver '{name}' is not installed. To get it: {backend.remedy}. `hyhub solvers` lists those that are."
        )
    return backend


def second_milp_solver(first: Backend) -> tuple[Backend, dict[str, str]]:
    """Another installed MILP solver, with its options. If HiGHS is the only one, HiGHS without presolve."""
    others = (_named(name) for name in ("highs", "scip", "cbc") if name not in first.name)
    second = next((backend for backend in others if backend.version() is not None), None)
    return (second, {}) if second else (_named("highs"), {"presolve": "off"})


def is_lp_solver(name: str) -> bool:
    """Whether the name is known to be an LP solver's, installed or not."""
    if str(name).lower() in _NLP_ONLY:
        return False
    if str(name).lower() in _BUILT_IN or registered_backend(name):
        return True
    from hyhub.solvers.backends.through_pyomo import PyomoBackend, pyomo_names

    return name in pyomo_names() and PyomoBackend(name).settings is not None


def listed_backends() -> Iterator[Any]:
    """Every solver that hyhub knows by name, installed or not."""
    from hyhub.solvers.backends.nlp import NLP_BACKENDS

    load_extensions()
    yield from map(_named, [*_BUILT_IN, *BACKENDS])
    yield from NLP_BACKENDS.values()


def _named(name: str) -> Backend:
    if registered := registered_backend(name):
        return registered
    folded = str(name).lower()
    if folded in _NLP_ONLY:
        raise _unsuitable(name, "MILP")
    if folded in _CLASSES:
        backend: Backend = pkgutil.resolve_name(_CLASSES[folded])()
        return backend
    from hyhub.solvers.backends.through_pyomo import PyomoBackend, pyomo_names

    if folded in _COMMERCIAL_REMEDIES:
        return PyomoBackend(folded, f"{folded}_direct", folded, remedy=_COMMERCIAL_REMEDIES[folded])
    if name in pyomo_names():
        return PyomoBackend(name)
    hint = did_you_mean(folded, [*_BUILT_IN, *_NLP_ONLY, *BACKENDS]) or did_you_mean(folded, pyomo_names())
    raise InputError(
        f"unknown solver {name!r}.{hint} `hyhub solvers` lists those that are installed.", *load_extensions()
    )


def _unsuitable(name: str, need: Ability) -> InputError:
    if need == "NLP":
        return InputError(f"the solver '{name}' can't solve an NLP. Use --solver ipopt, or --strategy milp.")
    lack = "gives no duals" if need == "duals" else f"can't solve a {need}, which this strategy needs"
    return InputError(f"the solver '{name}' {lack}. Use --solver highs, or --strategy rca with a nonlinear solver.")
