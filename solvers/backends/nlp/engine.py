"""What an NLP solver is asked, and what it answers, once the presolve has run."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.linear import LinearProgram
from hyhub.solvers.backends.base import TerminationStatus
from hyhub.solvers.backends.nlp.formula import FormulaRow
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

IPOPT_SETTINGS: dict[str, Any] = {
    "tol": 1e-8,
    "constr_viol_tol": 1e-8,
    "compl_inf_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-8,
    "acceptable_compl_inf_tol": 1e-5,
    "bound_relax_factor": 1e-11,
    "mu_strategy": "adaptive",
    "max_iter": 500,
}


@dataclass(frozen=True)
class Task:
    """Minimise weights · x over `lp` and `rows`. Column j of `lp` is column `free[j]` of the formulas."""

    lp: LinearProgram
    weights: Floats
    start: Floats
    rows: list[FormulaRow]
    free: Indices
    fixed_values: Floats
    symbolic: Any
    """`rows` as a casadi function of the columns of `lp`, or None if there are none."""


@dataclass(frozen=True)
class Answer:
    """The solver's last point, feasible or not. `duals` are of the linear rows, then of the formulas."""

    ending: TerminationStatus
    message: str
    x: Floats | None = None
    duals: Floats | None = None


class Engine(ABC):
    """One way to run one solver. It holds nothing that can't be pickled."""

    @abstractmethod
    def version(self) -> str | None: ...

    @abstractmethod
    def check(self, options: Options) -> None:
        """Refuse solver options that the solver doesn't take."""

    @abstractmethod
    def run(self, task: Task, options: Options, watch: Watch) -> Answer: ...


def yes_or_no(value: Any) -> Any:
    """Ipopt takes boolean options as "yes" and "no"."""
    return ("yes" if value else "no") if isinstance(value, bool) else value
