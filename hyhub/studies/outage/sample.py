"""The outages whose schedules are audited: those from some random starts, and the shortest."""

import numpy as np

from hyhub.auditing.outage import OutageSchedule, audit_outage
from hyhub.errors import HyhubError
from hyhub.results.readout import Readout
from hyhub.results.record import Record
from hyhub.studies.outage.island import Island
from hyhub.studies.outage.survival import Outage

_RANDOM_STARTS = 24


def sample_of(outages: list[Outage], starts: set[int]) -> list[Outage]:
    """Those from `starts`, the shortest, and the shortest that has any steps. They come shortest first."""
    ordered = sorted(outages, key=lambda one: (one.steps, one.start))
    shortest = [*ordered[:1], *[one for one in ordered if one.steps][:1]]
    kept = starts | {one.start for one in shortest}
    return [one for one in ordered if one.start in kept]


def random_starts(count: int) -> set[int]:
    return set(np.random.default_rng(0).permutation(count)[:_RANDOM_STARTS].tolist())


def audit_sample(plan: Record, island: Island, sample: list[Outage], markets: list[str], critical: float) -> int:
    """Returns how many schedules passed. One that fails is an error."""
    case, readout = island.program.case, Readout(island.model, island.program)
    with_steps = [outage for outage in sample if outage.steps]
    for outage in with_steps:
        x = island.plan.copy()
        x[outage.columns] = outage.values
        steps = range(outage.start, outage.start + outage.steps)
        schedule = OutageSchedule(case, readout.sizes(x), readout.dispatch(x), steps)
        if failures := audit_outage(plan, schedule, markets, critical).failures:
            raise HyhubError(
                f"The schedule for the outage from {case.time.stamps[outage.start]:%Y-%m-%d %H:%M} failed the audit, "
                "so the study is withheld:\n  " + "\n  ".join(failures[:10])
            )
    return len(with_steps)
