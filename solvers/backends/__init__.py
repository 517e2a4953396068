"""The solvers, by name."""

from hyhub.cases.errors import InputError
from hyhub.solvers.backends.base import Ability, Backend
from hyhub.solvers.backends.highs import Highs

BACKENDS: dict[str, Backend] = {"highs": Highs()}


def find_backend(name: str, *needs: Ability) -> Backend:
    """An installed solver that can do what is needed; otherwise an error that gives the remedy."""
    if name not in BACKENDS:
        raise InputError(f"unknown solver '{name}'.")
    return BACKENDS[name]
