"""`hyhub.outage`: cut a market off at each step of a plan in turn."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hyhub.cases import units
from hyhub.cases.calendar import calendar_note
from hyhub.cases.pathway import alone
from hyhub.cases.schema import Case
from hyhub.errors import InputError, StoppedError, did_you_mean
from hyhub.folders.reading import opened
from hyhub.folders.replacing import check_target, save_finished
from hyhub.horizon import Floats, Horizon
from hyhub.planning.one_stage import stage_of
from hyhub.results.record import Record, require_audit
from hyhub.solvers.options import Options
from hyhub.solvers.processes import usable_cores
from hyhub.solvers.watch import Progress, Watch
from hyhub.studies.outage.cause import cause_of_end
from hyhub.studies.outage.folder import Outages
from hyhub.studies.outage.island import island_of
from hyhub.studies.outage.sample import audit_sample, random_starts, sample_of
from hyhub.studies.outage.survival import Outage, Survival

MAX_OUTAGE_STEPS = 3000
_STARTS_PER_LP = 24


def outage(
    result: Record | str | Path,
    *,
    market: str | Sequence[str],
    hours: float = 72,
    critical: float | str = 1.0,
    scenario: str | None = None,
    stage: int | None = None,
    out: str | Path | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Outages:
    """For each step of a plan, the hours that the site survives if `market`, or a link, is lost then without warning.

    It survives while the `critical` share of every demand can be served, for up to `hours`. A plan with several
    scenarios is tried in the one that is named, by default the likeliest. With stages, it is by default the
    first. The time limit and Ctrl-C leave the starts
    that were not reached empty. A sample of the schedules is audited, and one that fails raises `HyhubError`.
    """
    options, share = Options(time_limit=time_limit, threads=threads), _share(critical)
    if out is not None:
        check_target(out, "outage")
    watch = Watch(options.time_limit, progress)
    plan, in_stage = stage_of(opened(result), stage)
    plan, notes = _in_scenario(replace(plan, case=alone(plan.case)) if plan.case.stage.label else plan, scenario)
    notes += in_stage
    if plan.case.time.is_typical:
        notes.append(calendar_note(plan.case, "an outage study"))
        plan = plan.on_calendar
    time, markets = plan.case.time, _markets(plan.case, market)
    most = _steps(hours, time)
    watch.report("building the model")
    island = island_of(plan, markets, most, share)
    with watch.catching_ctrl_c():
        survival = Survival(island, most, watch)
        steps, sample = _from_each_start(survival, time.steps, threads or usable_cores(), watch)
        if missing := int(np.isnan(steps).sum()):
            if missing == time.steps:
                raise StoppedError(f"Stopped by {watch.cause} before any outage was tried.")
            notes.append(f"Stopped by {watch.cause}: {missing:,} of {time.steps:,} starts were not tried.")
        if island.lifted:
            notes.append(f"These rules don't hold during an outage: {', '.join(island.lifted)}.")
        if plan.summary.get("python_constraints"):
            notes.append("Constraints that were added in Python don't hold during an outage.")
        watch.report("auditing")
        audited = audit_sample(plan, island, sample, markets, share)
        watch.report("looking for the cause")
        cause = cause_of_end(survival, sample[0]) if sample[0].steps < most else None
        survived = pd.Series(time.hours_of(steps), time.stamps, name="hours")
        found = Outages(
            plan.case.name, markets, time.hours_of(most), time.hours_of(1), share, survived, notes, cause, audited
        )
        if out is not None:
            watch.report("writing")
            save_finished(found, out, found.save)
    return found


def _from_each_start(survival: Survival, count: int, threads: int, watch: Watch) -> tuple[Floats, list[Outage]]:
    """The steps survived from each start, and the sample to audit. Threads help, as HiGHS releases Python's lock."""
    steps, audited_starts, sample = np.full(count, np.nan), random_starts(count), list[Outage]()

    def try_block(first: int) -> list[Outage]:
        outages = list(survival.outages_from(range(first, min(first + _STARTS_PER_LP, count))))
        steps[[one.start for one in outages]] = [one.steps for one in outages]
        return sample_of(outages, audited_starts)

    # Shuffled, so that a run that is stopped has sampled all seasons.
    firsts = np.random.default_rng(0).permutation(np.arange(0, count, _STARTS_PER_LP)).tolist()
    with ThreadPoolExecutor(threads) as pool:
        for outages in pool.map(try_block, firsts):
            sample = sample_of(sample + outages, audited_starts)
            watch.report(f"{np.count_nonzero(~np.isnan(steps)):,} of {count:,} starts")
    return steps, sample


def _in_scenario(result: Record, name: str | None) -> tuple[Record, list[str]]:
    require_audit(result, "The plan")
    known = result.case.scenarios
    if name is not None and name not in known:
        offer = f" Its scenarios are {', '.join(known)}." if known else " It has none."
        raise InputError(f"--scenario: the plan has no scenario {name!r}.{did_you_mean(name, known) or offer}")
    if not result.scenarios:
        return result, []
    name = name or max(known, key=lambda one: known[one].weight)
    return result.scenarios[name], [f"The outages fall in scenario '{name}'. --scenario names another."]


def _markets(case: Case, given: str | Sequence[str]) -> list[str]:
    known = [*case.markets(), *case.site_links()]
    names = [given] if isinstance(given, str) else list(given)
    offer = f" Its markets{' and links' * bool(case.sites)} are {', '.join(known)}." if known else " It has none."
    if not names:
        raise InputError(f"--market names the market that is lost.{offer}")
    if unknown := [name for name in names if name not in known]:
        hints = ((name, did_you_mean(str(name), known) or offer) for name in unknown)
        raise InputError(
            *(
                f"--market: the plan has no market{' or link' * bool(case.sites)} {name!r}.{hint}"
                for name, hint in hints
            )
        )
    return names


def _steps(hours: object, time: Horizon) -> int:
    if isinstance(hours, bool) or not (isinstance(hours, int | float) and time.hours_of(1) <= hours < math.inf):
        raise InputError(f"--hours is a number of at least one step, which is {time.hours_of(1):g} h; got {hours!r}.")
    if (steps := int(time.steps_in(hours) + 1e-9)) > MAX_OUTAGE_STEPS:
        limit = f"{MAX_OUTAGE_STEPS:,} steps, which are {time.hours_of(MAX_OUTAGE_STEPS):,g} h"
        raise InputError(f"--hours {hours:g} is past the limit of {limit}.")
    return steps


def _share(critical: object) -> float:
    try:
        amount, unit = units.split(str(critical))
        share = amount * (units.factor(unit, "", units.Basis()) if unit else 1.0)
    except InputError:
        share = math.nan
    if not 0 < share <= 1:
        raise InputError(f"--critical is a share above 0 and up to 1, such as 0.5 or '50 %'; got {critical!r}.")
    return share
