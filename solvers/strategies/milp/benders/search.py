"""A long horizon by cutting planes on the sizes, and then its either-or conditions."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hyhub.cases.errors import InfeasibleError, UnboundedError
from hyhub.cases.horizon import Flags, Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.valid_inequalities import with_exclusion_cuts
from hyhub.solvers.strategies.milp.benders.coarse import Coarsener
from hyhub.solvers.strategies.milp.benders.master import held_duals
from hyhub.solvers.strategies.milp.benders.rounds import Rounds, RunawayError
from hyhub.solvers.strategies.milp.benders.split import Staged, UnsuitedError
from hyhub.solvers.strategies.milp.benders.staging import stage, switch_columns, whole_point
from hyhub.solvers.strategies.milp.benders.subproblem import Evaluation
from hyhub.solvers.strategies.milp.rays import cone_of
from hyhub.solvers.strategies.milp.relax_and_fix import RelaxAndFix
from hyhub.solvers.strategies.milp.repair import flows_to_fix, netted
from hyhub.solvers.strategies.milp.task import GRACE_SECONDS, Plan, Task
from hyhub.solvers.watch import Watch

_FIXING_ROUNDS = 40
_PATIENT_ROUNDS = 8
_POLISHES = 3


class BendersSearch:
    def __init__(self, task: Task) -> None:
        self.task, self.program = task, task.program
        # The last rounds are the cheapest, and the cost is so flat in the sizes that they need them to settle.
        self.inner_gap = max(min(task.gap, max(task.gap / 50, 1e-5)), 1e-8)
        self.has_switches = bool(
            self.program.conditions or self.program.lp.integer[self.program.column_steps >= 0].any()
        )

    def run(self) -> None:
        task, program = self.task, self.program
        rounds = self._relax(program.lp, None)
        if rounds.best is None:
            return
        relaxed = self._point(rounds, rounds.best)
        if self.has_switches:
            self._plan_by_windows(relaxed, rounds.dispatcher.penalty)
        else:
            self._repair(rounds, relaxed, is_restricted=False)
            if task.best is None:
                self._size_again(program.lp, netted(program, relaxed), rounds.dispatcher.penalty)
        broken = [np.full(len(one.columns), one.broken(relaxed).any()) for one in program.exclusions]
        if not task.over and any(steps.any() for steps in broken):
            # The cuts make every dispatch slower, so they come only now that the plain bound has proved too weak.
            rounds = self._relax(with_exclusion_cuts(program.lp, program.exclusions, broken), relaxed)
            if rounds.best is not None and not task.over:
                relaxed = self._point(rounds, rounds.best)
                if not self.has_switches:
                    self._repair(rounds, relaxed, is_restricted=False)
                if not task.over:
                    self._plan_by_windows(relaxed, rounds.dispatcher.penalty)

    def _relax(self, lp: LinearProgram, near: Floats | None) -> Rounds:
        """Solve a relaxation, whose bound is a true one."""
        task = self.task
        staged, rounds = stage(self.program, lp, task.objective), None

        def tell() -> bool:
            assert rounds is not None
            task.count("rounds")
            task.bound = max(task.bound, rounds.bound)
            stage_name = f"{task.goal}, relaxed" if self.has_switches or self.program.exclusions else task.goal
            task.watch.report(stage_name, task.value if rounds.best is None else rounds.best.cost, task.bound)
            return False

        try:
            rounds = Rounds(
                staged, self._first_sizes(staged) if near is None else near[staged.design], task.options, 0.025
            )
            rounds.known_feasible = task.best is not None
            rounds.run(self.inner_gap, task.watch, tell)
        except RunawayError as runaway:
            if rounds is not None and rounds.best is not None and self._is_endless(runaway.direction, rounds):
                raise UnboundedError from None
            raise
        except InfeasibleError:
            if task.best is None:
                raise
            raise UnsuitedError("the earlier levels leave too little room for them") from None
        if rounds.best is None and rounds.centre is not None and task.best is None:
            self._hurry_to_feasible(rounds)
        return rounds

    def _first_sizes(self, staged: Staged) -> Floats:
        task, program = self.task, self.program
        # Half of any time limit is kept for real dispatches, since only they give a plan.
        watch = task.watch.within(task.watch.remaining / 2)
        coarsener = Coarsener(staged, program.row_groups, program.column_groups)
        return coarsener.sizes(program.case.time.step_hours, task.options, watch)

    def _hurry_to_feasible(self, rounds: Rounds) -> None:
        """The time is up with only short designs tried. A few warm rounds usually bring one that suffices."""
        with suppress(UnsuitedError):
            rounds.run(self.inner_gap, Watch(GRACE_SECONDS / 5), lambda: rounds.best is not None)

    def _is_endless(self, direction: Floats, rounds: Rounds) -> bool:
        """Whether growing the sizes in this direction pays without end, with the either-or conditions kept."""
        if self.has_switches:
            return False
        cone = cone_of(self.program.lp)
        staged = stage(self.program, cone, Linear(self.task.objective.weights))
        sizes = np.zeros(cone.width)
        sizes[rounds.split.staged.design] = np.where(abs(direction) > 1e-3, direction, 0)
        staged = replace(
            staged, lp=staged.lp.held(staged.design, np.clip(sizes, cone.lower, cone.upper)[staged.design])
        )
        along = Rounds(staged, sizes[staged.design], self.task.options, 0.0, rounds.dispatcher.penalty)
        found = along.evaluate(self.task.watch)
        found = found and self._fix_until_kept(along, found, None, self.task.watch)
        return found is not None and found.cost < -1e-9

    def _point(self, rounds: Rounds, found: Evaluation) -> Floats:
        return whole_point(rounds.split.staged, self.program.lp, found)

    def _repair(self, rounds: Rounds, guide: Floats, *, is_restricted: bool) -> None:
        """Fix the smaller flows to zero, let the sizes settle to that, and offer each plan on the way."""
        task = self.task
        watch = Watch(GRACE_SECONDS) if task.watch.expired else task.watch
        with suppress(InfeasibleError, UnsuitedError):
            found = rounds.best or rounds.evaluate(watch)
            for polish in range(_POLISHES):
                kept = found and self._fix_until_kept(rounds, found, guide, watch)
                if kept is None:
                    return
                # Mixed duals are those of the optimum only once the sizes have settled.
                settled = (polish > 0 or (kept is found and not is_restricted)) and not task.watch.expired
                self._offer(rounds, kept, sizes_free=settled)
                if task.watch.expired or (settled and (kept is found or task.proven)):
                    return
                rounds.run(self.inner_gap, watch)
                found = rounds.best

    def _fix_until_kept(
        self, rounds: Rounds, found: Evaluation, guide: Floats | None, watch: Watch
    ) -> Evaluation | None:
        latest: Evaluation | None = found
        for attempt in range(_FIXING_ROUNDS):
            if latest is not None and not latest.feasible:
                rounds.run(self.inner_gap, watch, lambda: rounds.best is not None)
                latest = rounds.best
            if latest is None:
                return None
            x = self._point(rounds, latest)
            zeroed = self._smaller_flows(x, x if guide is None else guide, everywhere=attempt >= _PATIENT_ROUNDS)
            if not zeroed.any():
                return latest
            rounds.fix_to_zero(zeroed[rounds.split.staged.dispatch])
            latest = rounds.evaluate(watch)
        return None

    def _smaller_flows(self, x: Floats, guide: Floats, *, everywhere: bool) -> Flags:
        zeroed = np.zeros(len(x), dtype=bool)
        for exclusion in self.program.exclusions:
            zeroed[flows_to_fix(exclusion, x, guide, everywhere=everywhere)] = True
        return zeroed

    def _offer(self, rounds: Rounds, found: Evaluation, *, sizes_free: bool) -> None:
        x = self._point(rounds, found)
        if self.program.lp.row_excess(x).max(initial=0.0) > 5e-7 or not self.program.keeps_either_or(x):
            return
        mixed = rounds.master.duals(rounds.dispatcher, found) if sizes_free else None
        self.task.offer(Plan(x, held_duals(rounds.dispatcher, found) if mixed is None else mixed, mixed is None))

    def _plan_by_windows(self, relaxed: Floats, penalty: float) -> None:
        """Decide the either-or conditions near a relaxed optimum, and size again with those decisions."""
        task, program, own = self.task, self.program, self.program.lp
        staged = stage(program, own, task.objective)
        allowed_loss = max(0.5 * task.gap * abs(task.objective(relaxed)), 1e-6)
        decided = RelaxAndFix(task, staged, relaxed, penalty).decide(allowed_loss)
        if decided is None:
            return
        switches, design = switch_columns(program), staged.design
        lp = program.deciding(own, decided).held(switches, decided[switches])
        # Modules stay free: they are part of the design.
        lp = replace(lp.bounded(design, own.lower[design], own.upper[design]), integer=own.integer)
        self._size_again(lp, decided, penalty)

    def _size_again(self, lp: LinearProgram, guide: Floats, penalty: float) -> None:
        """Start afresh at the guide's sizes, and follow its choice wherever an exclusion breaks."""
        with suppress(InfeasibleError):
            staged = stage(self.program, lp, self.task.objective)
            rounds = Rounds(staged, guide[staged.design], self.task.options, 0.02, penalty)
            self._repair(rounds, guide, is_restricted=True)
