"""Minimise and maximise each size, with the objective capped near its optimum."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Levels
from hyhub.errors import InfeasibleError, InputError, StoppedError, UnboundedError
from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Program
from hyhub.solvers.least import at_least_values
from hyhub.solvers.options import DEFAULT_GAP, Options
from hyhub.solvers.proof import LEAST_GAP, proof_of
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies.milp import minimise_in_turn
from hyhub.solvers.watch import Watch

SIGNS = {"least": 1.0, "most": -1.0}
_SIZE = "the size"


@dataclass(frozen=True)
class End:
    """One end of a size's range. With no plan, `value` is inf if the size has no limit, and otherwise NaN."""

    value: float
    bound: float = math.nan
    """What is proven that no plan passes."""
    x: Floats | None = None
    is_proven: bool = False


@dataclass
class RangeSearch:
    program: Program
    within: float
    options: Options
    watch: Watch
    settings: dict[str, Any]
    """`method` and `segments`."""
    caps: dict[str, float] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def optimum(self) -> Solution:
        """Its error moves the cap, so by default it is proven to a hundredth of `within`."""
        gap = (
            float(np.clip(self.within / 100, LEAST_GAP, DEFAULT_GAP)) if self.options.gap is None else self.options.gap
        )
        program = self.program
        best = minimise_in_turn(program, replace(self.options, gap=gap), self.watch, **self.settings)
        has_levels = isinstance(program.case.objective, Levels) and program.goals[0] != "objective"
        for goal in program.goals if has_levels else program.goals[:1]:
            value = program.measures[goal](best.x)
            self.caps[goal] = value + self.within * abs(value)
        if best.status != "optimal":
            text = "The best plan is not proven optimal, so the cap may be too high and the ranges too wide."
            self.notes.append(warning("open_gap", text))
        return replace(best, x=at_least_values(program, best.x))

    def ranges(self, best: Solution) -> dict[tuple[str, str], End]:
        """By size and end. Each is the most extreme of all the plans that were found."""
        lp, found = self.program.lp, dict[tuple[str, str], End]()
        for goal, cap in self.caps.items():
            reached = self.program.measures[goal](best.x)
            lp = lp.with_cap(self.program.measures[goal], max(cap, reached + 1e-9 * (1 + abs(reached))))
        capped, plans = replace(self.program, lp=lp), [best.x]
        tasks = [(name, end) for name in self.program.sizes for end in SIGNS]
        for number, (name, end) in enumerate(tasks):
            self.watch.report(f"the {end} {name} ({number + 1} of {len(tasks)})")
            found[name, end] = own = self._end(capped, name, end, plans, len(tasks) - number)
            plans += [] if own.x is None else [own.x]
        for (name, end), own in found.items():
            x = self._most_extreme(plans, name, end)
            value = float(x[self.program.sizes[name]])
            if own.x is not None and SIGNS[end] * (own.value - value) > 1e-5 * (1 + abs(value)):
                found[name, end] = replace(own, value=value, x=x)
        if unproven := [
            f"the {end} {name}" for (name, end), own in found.items() if own.x is not None and not own.is_proven
        ]:
            text = f"Not proven within the gap, so the true range may be wider: {', '.join(unproven)}."
            self.notes.append(warning("open_gap", text))
        return found

    def _most_extreme(self, plans: list[Floats], name: str, end: str) -> Floats:
        return min(plans, key=lambda x: SIGNS[end] * x[self.program.sizes[name]])

    def _end(self, capped: Program, name: str, end: str, plans: list[Floats], solves_left: int) -> End:
        column, sign = capped.sizes[name], SIGNS[end]
        limit = float((capped.lp.lower if end == "least" else capped.lp.upper)[column])
        if plans[0][column] == limit:
            return End(limit, limit, plans[0], is_proven=True)
        measure = Linear.of_columns([column], sign)
        program = replace(capped, measures=capped.measures | {_SIZE: measure}, goals=[_SIZE])
        watch = self.watch.within(self.watch.remaining / solves_left)
        try:
            if self.watch.expired:
                raise StoppedError(f"Stopped by {self.watch.cause}.")
            start = self._most_extreme(plans, name, end)
            solution = minimise_in_turn(program, self.options, watch, start=start, **self.settings)
        except UnboundedError:
            self.notes.append(Note("no_limit", f"{name} can grow without limit at no cost to the objective."))
            return End(math.inf, math.inf, is_proven=True)
        except (StoppedError, InfeasibleError, InputError) as error:
            cause = str(error) or "The solver wrongly found no plan under the cap."
            self.notes.append(warning("end_unknown", f"The {end} {name} is not known. {cause}"))
            return End(math.nan)
        proof = proof_of(program, solution, self.options.wanted_gap)
        is_new = not np.isclose(solution.x[column], plans[0][column], rtol=1e-9, atol=1e-9)
        x, bound = self._cheapest(capped, solution.x, column, watch) if is_new else plans[0], proof.levels[0].bound
        return End(
            float(x[column]) + 0.0, math.nan if bound is None else sign * bound + 0.0, x, proof.status == "optimal"
        )

    def _cheapest(self, capped: Program, x: Floats, column: int, watch: Watch) -> Floats:
        """The best plan with that size. Unless the cap is what stops the size, the rest of x is arbitrary."""
        try:
            held = replace(capped, lp=capped.lp.held(np.array([column]), x[column]))
            return minimise_in_turn(held, self.options, watch, start=x, **self.settings).x
        except (StoppedError, InfeasibleError, UnboundedError, InputError):
            return x
