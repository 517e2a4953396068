"""One run of a comparison: its figures, its trace, and its plan in a form that a journal can hold."""

import base64
import json
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hyhub.errors import InputError
from hyhub.folders.writing import write_files
from hyhub.models.site import SiteModel
from hyhub.planning.result import Result, read_result
from hyhub.planning.solving import plan_only, solve
from hyhub.solvers.watch import Progress
from hyhub.studies.batch.jobs import Job, Outcome
from hyhub.studies.compare.result import bounds_of, goal_values
from hyhub.studies.environment import machine
from hyhub.studies.statistics import TIE

_FIGURES = ("status", "solver", "total_cost", "lower_bound", "gap", "seconds")


@dataclass(frozen=True)
class RunJob(Job):
    packs_plan: bool = False
    on_progress: Callable[[Progress], None] | None = None
    on_result: Callable[[Result], None] | None = None
    """These two are for a run in the comparison's own process."""

    def solve(self) -> Outcome:
        trace: list[list[Any]] = []
        solved_after: list[float] = []

        def listen(step: Progress) -> None:
            solved_after.extend([step.seconds] if step.stage == "auditing" else [])
            if self.on_progress:
                self.on_progress(step)
            if step.goal and (not trace or trace[-1][1:4] != [step.goal, step.best, step.bound]):
                trace.append([step.seconds, step.goal, _plain(step.best), _plain(step.bound), step.evaluations])

        # The baseline would add to the time, so it is left until saving. A model's can't be made from its case then.
        is_model = isinstance(self.case, SiteModel)
        result = (solve if is_model else plan_only)(self.case, progress=listen, **self.arguments)
        if self.on_result:
            self.on_result(result)
        details, values, bounds = result.summary["details"], goal_values(result, result.case), bounds_of(result)
        row = {name: getattr(result, name) for name in _FIGURES}
        row |= {"seconds": solved_after[-1]} if is_model else {}
        row |= {name: details.get(name) for name in ("evaluations", "budget")}
        row |= {f"{goal}.value": value for goal, value in values.items()}
        row |= {f"{name}.size": size for name, size in result.summary["sizes"].items()}
        trace += [[row["seconds"], goal, value, bounds.get(goal), row["evaluations"]] for goal, value in values.items()]
        # A cluster's worker shares its machine with other jobs, so its time says little.
        more = {
            "trace": trace,
            "machine": machine() if self.on_progress else None,
            "threads": self.arguments.get("threads"),
        }
        if self.packs_plan:
            # A full disk must not lose a plan that this process holds. The run only can't be resumed.
            with suppress(*([OSError] if self.on_result else [])):
                more["plan"] = _packed(result)
        return row | more


def goals_of_run(outcome: Outcome) -> list[float]:
    return [value for key, value in outcome.items() if key.endswith(".value")]


def without_false_bounds(outcome: Outcome, least: float) -> tuple[list[list[Any]], list[str]]:
    """The trace, and a remark if it claimed a bound on the first goal above `least`, which some run's plan reached."""
    goal = next(key for key in outcome if key.endswith(".value")).removesuffix(".value")
    limit, trace = least + TIE * abs(least) + 1e-6, outcome["trace"]
    if not (false := [step for step in trace if step[1] == goal and step[3] is not None and step[3] > limit]):
        return trace, []
    text = (
        f"It reported a bound of {false[0][3]:.9g}, above a plan of {least:.9g}. Such bounds are left out of its trace."
    )
    return [[*step[:3], None, *step[4:]] if step in false else step for step in trace], [text]


def _plain(value: float | None) -> float | None:
    return None if value is None else float(value)


def _packed(result: Result) -> str:
    with tempfile.TemporaryDirectory() as folder:
        write_files(result, Path(folder), report=False)
        files = {file.name: file.read_text(encoding="utf-8") for file in Path(folder).iterdir()}
    return base64.b64encode(zlib.compress(json.dumps(files).encode())).decode()


def _files(outcome: Outcome) -> dict[str, str]:
    return dict(json.loads(zlib.decompress(base64.b64decode(outcome["plan"]))))


def is_whole(outcome: Outcome) -> bool:
    """Whether an outcome from a journal has all its parts."""
    try:
        return bool(_files(outcome)) and {*_FIGURES, "trace", "machine"} <= set(outcome)
    except (KeyError, ValueError, TypeError, zlib.error):
        return False


def unpacked(outcome: Outcome) -> Result:
    """The plan, audited afresh."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in _files(outcome).items():
            Path(folder, Path(name).name).write_text(text, encoding="utf-8")
        result = read_result(folder)
    if not result.audit.passed:
        raise InputError(f"A stored run fails the audit: {result.audit.failures[0]} Name a new folder with --out.")
    return result
