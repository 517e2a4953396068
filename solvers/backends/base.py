"""The interface that every solver implements."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

Ability = Literal["LP", "MILP", "NLP", "duals"]
TerminationStatus = Literal["optimal", "infeasible", "unbounded", "infeasible or unbounded", "stopped", "failed"]


@dataclass(frozen=True)
class Outcome:
    """Why a solver stopped, apart from what it found."""

    ending: TerminationStatus
    x: Floats | None = None
    """A feasible point, if one was found."""
    bound: float | None = None
    """A lower bound on the objective, its constant included. That of an LP is worked out again from the duals."""
    duals: Floats | None = None
    """For an LP: the objective's change per unit by which each row's bound is raised."""
    warm_start: Any = None
    """Whatever lets the same backend solve a program of the same shape sooner."""
    message: str = ""
    certificate: Floats | None = None
    """For an infeasible LP: a multiplier for each row, signed as the duals are, that proves it so."""


@dataclass(frozen=True)
class Request:
    """One minimisation. The gap is (value − bound) / |value|; the time left and Ctrl-C come from `watch`."""

    lp: LinearProgram
    objective: Linear
    options: Options = field(default_factory=Options)
    watch: Watch = field(default_factory=Watch)
    gap: float = 0.0
    start: Floats | None = None
    """A feasible point, for a solver that can use one."""
    warm_start: Any = None
    node_limit: int | None = None
    """A hint that the search may stop after this many nodes, for a solver that can."""
    on_bounds: Callable[[float, float], None] | None = None
    """Told the best value and the bound during a search, by a solver that can."""
    is_quick: bool = False
    """A hint that this is one of many small MILPs, for which costly heuristics don't pay."""
    wants_certificate: bool = False
    """Whether a certificate is worth some more work, should the LP be infeasible."""


class Backend(ABC):
    """A solver that takes a linear or mixed-integer program as arrays."""

    name: str
    abilities: frozenset[Ability]
    remedy: str = ""
    """How to get this solver."""

    @abstractmethod
    def version(self) -> str | None:
        """The version that is installed, or None if the solver is missing."""

    def notes(self, options: Options) -> list[str]:
        """Sentences for the user on the options that this solver can't honour."""
        return []

    @abstractmethod
    def solve(self, request: Request) -> Outcome: ...
