"""The `rolling` strategy: run the plant window by window, as a controller would."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hyhub.cases.notes import Note, as_note, warning
from hyhub.errors import InfeasibleError, InputError
from hyhub.horizon import Floats
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends import find_backend
from hyhub.solvers.least import at_least_values
from hyhub.solvers.options import Options
from hyhub.solvers.simulated import broken_rules, energy_left_over, notes_on_misses
from hyhub.solvers.solution import Level, Solution, route_entry
from hyhub.solvers.strategies.milp import minimise_in_turn
from hyhub.solvers.strategies.rolling.controller import Controller
from hyhub.solvers.strategies.rolling.forecast import earlier_days
from hyhub.solvers.strategies.rolling.settings import Settings
from hyhub.solvers.watch import Watch

_SLIGHT = 2e-7
"""A miss below this share of a row's terms is a solver's rounding."""


def solve_rolling(
    program: Program,
    options: Options,
    watch: Watch,
    *,
    window: str | float = "48h",
    every: str | float | None = None,
    forecast: str = "perfect",
    end_value: str = "plan",
) -> Solution:
    """Size the plant over the whole horizon, and then run it with only `window` in view."""
    if program.case.is_stochastic:
        remedy = "Size the plant with milp, then run it in one future, with --set scenarios=null and --sizes-from."
        raise InputError(program.case.fault(f"rolling runs a single future. {remedy}", "scenarios"))
    settings = Settings.read(program.case.time, window, every, forecast, end_value)
    days = earlier_days(program, settings)
    return rolled(program, days, minimise_in_turn(program, options, _FirstHalf(watch)), settings, options, watch)


def operate_alike(
    details: dict[str, Any],
    program: Program,
    transform: Callable[[Program], Program],
    plan: Solution,
    options: Options,
    watch: Watch,
) -> Solution:
    """Business as usual under the controller of a result. If that misses a limit, it keeps its foresight."""
    stated = (details["rolling"][key] for key in ("window_hours", "every_hours", "forecast", "end_value"))
    settings = Settings.read(program.case.time, *stated)
    with suppress(InfeasibleError):
        found = rolled(program, earlier_days(program, settings, transform), plan, settings, options, watch)
        if found.status != "simulated" and not watch.expired:
            return replace(plan, x=found.x)
    cause = "the run was stopped" if watch.expired else "window by window it would miss a limit"
    return replace(
        plan, notes=[warning("baseline_not_rolled", f"Business as usual has perfect foresight, since {cause}.")]
    )


class _FirstHalf(Watch):
    """The plan may take half of a time limit. Its best cost is not reported, since the run will end at another."""

    def __init__(self, whole: Watch) -> None:
        super().__init__(whole.time_limit and whole.remaining / 2)
        self._whole, self._has_plan = whole, False

    @property
    def remaining(self) -> float:
        return min(super().remaining, self._whole.remaining) if self._has_plan else self._whole.remaining

    @property
    def cause(self) -> str:
        return self._whole.cause

    def report(
        self, stage: str, best: float | None = None, bound: float | None = None, goal: str | None = None
    ) -> None:
        self._has_plan |= best is not None and np.isfinite(best)
        self._whole.report(f"whole-horizon plan: {stage}", None, bound, goal)


def rolled(
    program: Program, days: list[Program], plan: Solution, settings: Settings, options: Options, watch: Watch
) -> Solution:
    planned = at_least_values(program, plan.x)
    controller = Controller(program, days, planned, settings, find_backend(options.solver or "highs"), options)
    began = watch.seconds
    controller.run(watch)
    notes: list[str] = [note for note in plan.notes if as_note(note).code not in ("stopped", "duals")]
    x, time = controller.x, program.case.time
    if controller.done < controller.steps:
        if not (controller.done and controller.rejoin(watch.with_grace())):
            x, controller.done = planned, 0
        notes.append(_stopped(watch, controller))
    x = at_least_values(controller.program, x)
    goal = program.goals[0]
    value, foreseen = (program.measures[goal](one) for one in (x, planned))
    figures = {
        "window_hours": time.hours_of(settings.window),
        "every_hours": time.hours_of(settings.every),
        "forecast": settings.forecast,
        "end_value": settings.end_value,
        "windows": controller.windows,
        "hours_rolled": time.hours_of(controller.done),
        "windows_below_plan": controller.short_of_plan,
        "with_foresight": foreseen,
        "value_of_foresight": value - foreseen,
    }
    bound = plan.levels[0].bound
    route = [*plan.details["route"], route_entry("rolling", goal, plan.solver, watch.seconds - began, value, bound)]
    left_over, misses = _misses(program, controller, x)
    if misses:
        details = {"rolling": figures | {"value_of_foresight": None}, "simulation": misses, "route": route}
        notes += notes_on_misses(program.case, misses)
        return Solution(x, "simulated", plan.solver, notes=notes, details=details, left_over=left_over)
    levels = [
        replace(plan.levels[0], value=value),
        *(Level(one, program.measures[one](x)) for one in program.goals[1:]),
    ]
    return Solution(x, "feasible", plan.solver, levels, None, notes, {"rolling": figures, "route": route})


def _stopped(watch: Watch, controller: Controller) -> Note:
    start = f"Stopped by {watch.cause} after {controller.windows:,} windows."
    if not controller.done:
        return warning("stopped", f"{start} This is the whole-horizon plan, with perfect foresight.")
    stamp = controller.program.snapshots.stamps[controller.done]
    return warning("stopped", f"{start} From {stamp:%Y-%m-%d %H:%M} on, this schedule has perfect foresight.")


def _misses(program: Program, controller: Controller, x: Floats) -> tuple[dict[str, Floats], dict[str, Any]]:
    """Each carrier's surplus by step, and the report of a simulation. Both are empty if nothing was missed."""
    run = controller.program
    is_missed = run.lp.row_excess(x) > _SLIGHT
    if not is_missed.any():
        return {}, {}
    surplus = np.where(is_missed, run.lp.matrix @ x - run.lp.row_upper, 0.0)
    left_over = {name: np.zeros(program.snapshots.count) for name in program.case.carriers}
    left_over |= {name: surplus[rows] for name, rows in program.balances.items()}
    stores, carriers = {}, {flow.port.unit: flow.port.carrier for flow in program.flows}
    for store in program.stores:
        share, end = program.case.sized()[store.name].starting_share, float(x[store.level[-1]])
        start = float(controller.plan[store.level[-1]] if share is None else share * x[program.sizes[store.name]])
        stores[store.name] = {"carrier": carriers[store.name], "start": start, "end": end, "drift": end - start}
    report = {"stores": stores, **energy_left_over(program, left_over), "broken": broken_rules(program, x)}
    return left_over, report | {"starts_from_plan": True}
