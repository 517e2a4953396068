"""pymoo's algorithms as searches. An option that is not given keeps pymoo's own default."""

from typing import Any

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.optimize import minimize

from hyhub.errors import InputError
from hyhub.solvers.strategies.search.problem import SearchProblem

_MOST_POPULATION = 10_000


def pso(
    problem: SearchProblem,
    *,
    pop_size: int | None = None,
    w: float | None = None,
    c1: float | None = None,
    c2: float | None = None,
    adaptive: bool | None = None,
) -> None:
    _run(problem, PSO, pop_size=pop_size, w=w, c1=c1, c2=c2, adaptive=adaptive)


def ga(problem: SearchProblem, *, pop_size: int | None = None, n_offsprings: int | None = None) -> None:
    _run(problem, GA, pop_size=pop_size, n_offsprings=n_offsprings)


def de(
    problem: SearchProblem,
    *,
    pop_size: int | None = None,
    variant: str | None = None,
    F: float | None = None,
    CR: float | None = None,
) -> None:
    _run(problem, DE, pop_size=pop_size, variant=variant, F=F, CR=CR)


def nsga2(problem: SearchProblem, *, pop_size: int | None = None, n_offsprings: int | None = None) -> None:
    _run(problem, NSGA2, pop_size=pop_size, n_offsprings=n_offsprings)


def _run(problem: SearchProblem, algorithm: Any, **settings: Any) -> None:
    """The shortfall is the one constraint. Only the budget ends the run, or a lack of new offspring."""

    class Sizes(Problem):  # type: ignore[misc]
        def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            found = problem.evaluate(x)
            out["F"], out["G"] = found.objectives, found.shortfall[:, None]

    stated = {key: value for key, value in settings.items() if value is not None}
    for key in (key for key in ("pop_size", "n_offsprings") if key in stated):
        if type(stated[key]) is not int or not 2 <= stated[key] <= _MOST_POPULATION:
            raise InputError(f"{key} is a whole number from 2 to {_MOST_POPULATION:,}; got {stated[key]!r}.")
    sizes = Sizes(len(problem.names), len(problem.objectives), n_ieq_constr=1, xl=problem.lower, xu=problem.upper)
    minimize(sizes, algorithm(**stated), NoTermination(), seed=problem.seed)
