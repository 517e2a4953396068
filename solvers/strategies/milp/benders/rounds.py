"""The rounds of the cutting-plane method: dispatch a design, cut, and propose the next within a trust region."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hyhub.cases.errors import InfeasibleError
from hyhub.cases.horizon import Flags, Floats
from hyhub.models.matrix.linear import Linear
from hyhub.solvers.options import Options
from hyhub.solvers.solution import relative_gap
from hyhub.solvers.strategies.milp.benders.master import Master
from hyhub.solvers.strategies.milp.benders.split import Split, Staged, UnsuitedError
from hyhub.solvers.strategies.milp.benders.subproblem import Bounds, Dispatcher, Evaluation
from hyhub.solvers.watch import Watch

MOST_ROUNDS = 250
_PENALTY_RAISES = 7
_RUNAWAY = 1e5
"""Sizes that grow to this multiple of the start are taken to be growing without end."""
_MOVE_COST = 0.3
"""The part of the boldest step's gain that a step of its length is charged."""


class RunawayError(UnsuitedError):
    def __init__(self, direction: Floats) -> None:
        super().__init__("a size grew without end")
        self.direction = direction


class Rounds:
    """`best` is the cheapest design that needs no slack. `bound` holds for the program that is now being solved."""

    def __init__(
        self, staged: Staged, start: Floats, options: Options, radius: float, penalty: float | None = None
    ) -> None:
        self.split, self.options, self.radius = Split(staged), options, np.full(len(start), radius)
        if self.split.contradictory:
            raise InfeasibleError
        self.first_penalty = penalty or float(np.max(abs(staged.objective.weights), initial=0.0)) or 1.0
        self.dispatcher, self.master = Dispatcher(self.split, options, self.first_penalty), Master(self.split)
        self.scale = _scales(start, self.master.weights)
        self.next_design, self.known_feasible = start, False
        self.centre: Evaluation | None = None
        self.best: Evaluation | None = None
        self.bound, self.raises_without_plan = -math.inf, 0

    def fix_to_zero(self, columns: Flags) -> None:
        """Go on with some dispatch columns at zero. The cuts so far still hold."""
        self.split.upper[columns], self.known_feasible = 0, False
        last = self.best or self.centre
        self.next_design = self.next_design if last is None else last.design
        self.centre, self.best, self.raises_without_plan = None, None, 0

    def evaluate(self, watch: Watch) -> Evaluation | None:
        """Dispatch the next design, or the nearest one whose limits leave room for a dispatch."""
        design = self.next_design
        if self.centre is None:
            design = self._allowed_near(design)
        while self.master.forbid_conflicts(self.split, bounds := Bounds.of(self.split, design)):
            design = self._allowed_near(design)
        found = self.dispatcher.evaluate(design, bounds, watch)
        if found is not None:
            self.master.add_cuts(self.dispatcher, found)
            if self.centre is None or self._penalised(found) < self._penalised(self.centre):
                self.centre = found
            if found.feasible and (self.best is None or found.cost < self.best.cost):
                self.best = found
        return found

    def _allowed_near(self, design: Floats) -> Floats:
        nearest = self.master.nearest(design, self.scale)
        if nearest.ending == "failed":
            raise UnsuitedError("the LP over the cuts failed")
        if nearest.ending != "optimal":
            raise InfeasibleError
        return nearest.design

    def _penalised(self, found: Evaluation) -> float:
        return found.cost + (0 if found.feasible else self.dispatcher.penalty * found.slack)

    def run(
        self, gap: float, watch: Watch, after_round: Callable[[], bool] = lambda: False, *, rough: bool = False
    ) -> None:
        """Go on until `best` is within the gap, time is up, or `after_round` says stop. A rough run accepts slack."""
        if self.centre is None and self.evaluate(watch) is None:
            return
        for _ in range(MOST_ROUNDS):
            assert self.centre is not None
            self.bound = max(self.bound, self.master.lowest().bound + self.split.offset)
            if after_round() or (self.best is not None and relative_gap(self.best.cost, self.bound) <= gap):
                return
            if relative_gap(self._penalised(self.centre), self.bound) <= (gap if rough else 0.1 * gap):
                if rough:
                    return
                self._raise_penalty(watch)
            before, expected = self.centre, self._propose(gap)
            if (found := self.evaluate(watch)) is None:
                return
            self._adapt_radius(before, found, expected)
        raise UnsuitedError(f"{MOST_ROUNDS} rounds did not close the gap")

    def _adapt_radius(self, before: Evaluation, found: Evaluation, expected: float) -> None:
        promised = max(self._penalised(before) - expected, 1e-12)
        kept = (self._penalised(before) - self._penalised(found)) / promised
        step = abs(found.design - before.design) / self._widths(before)
        if kept > 0.3 and (before.feasible or not found.feasible):
            self.radius = np.where(step > 0.9 * self.radius, 2 * self.radius, self.radius)
        elif kept < 0 and found.feasible:
            # Slack is priced so steeply that a step into it says little about the step's length.
            self.radius = np.where(step > 0.5 * self.radius, np.maximum(0.5 * self.radius, 1e-6), self.radius)

    def _widths(self, centre: Evaluation) -> Floats:
        return np.maximum(abs(centre.design), self.scale)

    def _propose(self, gap: float) -> float:
        """Choose the next design, and return what the cuts expect of it."""
        assert self.centre is not None
        centre, widths, value = self.centre.design, self._widths(self.centre), self._penalised(self.centre)
        if np.any(abs(centre) > _RUNAWAY * self.scale):
            raise RunawayError(centre / np.max(abs(centre)))
        enough = 0.05 * gap * abs(value) + 1e-9
        while True:
            reach = np.maximum(self.radius * widths, self._module_reach())
            boldest = self.master.propose(centre, reach, np.zeros(len(centre)))
            if boldest.ending != "optimal":
                raise UnsuitedError(f"the LP over the cuts ended as '{boldest.ending}'")
            gain = value - boldest.value - self.split.offset
            if gain > enough or np.all(self.radius > _RUNAWAY):
                break
            self.radius *= 4
        # Every move costs pivots, so a size moves only where that brings a fair part of the gain.
        distance = float(np.sum(abs(boldest.design - centre) / widths))
        modest = self.master.propose(centre, reach, _MOVE_COST * max(gain, 0) / max(distance, 1e-9) / widths)
        chosen = modest if modest.ending == "optimal" and gain > enough else boldest
        self.next_design = chosen.design
        return chosen.value + self.split.offset

    def _module_reach(self) -> Floats:
        """Room for one more or one fewer of each whole number, and for the sizes that are tied to it."""
        rows = abs(self.split.of_design[self.split.design_rows]).toarray()
        per_module = (rows * self.master.integer).max(axis=1, initial=0.0, keepdims=True)
        tied = np.divide(per_module, rows, out=np.zeros_like(rows), where=rows > 0)
        return np.asarray(1.001 * np.maximum(tied.max(axis=0, initial=0.0), self.master.integer))

    def _raise_penalty(self, watch: Watch) -> None:
        """The optimum with slack is found and still has slack: it is too cheap, or there is no plan."""
        raises = round(math.log10(self.dispatcher.penalty / self.first_penalty))
        self.raises_without_plan = 0 if self.best else self.raises_without_plan + 1
        if self.raises_without_plan == 2 and not self.known_feasible:
            self._require_feasibility(watch)
        if raises >= _PENALTY_RAISES:
            raise UnsuitedError("no price of slack was high enough")
        self.dispatcher.set_penalty(10 * self.dispatcher.penalty)
        if self.best is not None and self.centre is not None and self.best.cost < self._penalised(self.centre):
            self.centre = self.best

    def _require_feasibility(self, watch: Watch) -> None:
        assert self.centre is not None
        if not self.split.staged.objective.weights.any():
            raise UnsuitedError("the slack could neither be removed nor shown to be needed")
        require_feasibility(self.split.staged, self.centre.design, self.options, watch)


def _scales(sizes: Floats, weights: Floats) -> Floats:
    """The least width of each size's trust region. An expensive size, which moves the dispatch more, gets less."""
    typical = np.median(sizes[sizes > 0]) if np.any(sizes > 0) else 1.0
    outlay = 0.03 * float(np.sum(abs(weights * sizes)))
    by_cost = np.divide(outlay, weights, out=np.full(len(sizes), 0.3 * typical), where=weights * outlay > 0)
    return np.asarray(np.maximum(0.3 * sizes, np.clip(by_cost, 0.01 * typical, 3 * typical)))


def require_feasibility(staged: Staged, start: Floats, options: Options, watch: Watch) -> None:
    """Minimise the slack alone. A bound above zero on it proves that no sizes will do."""
    search = Rounds(replace(staged, objective=Linear(np.zeros(0))), start, options, 1.0)
    search.run(0.0, watch, lambda: search.best is not None or search.bound > 1e-5)
    if search.best is None and search.bound > 1e-5:
        raise InfeasibleError
