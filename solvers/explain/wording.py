"""Amounts, times and limits as a user would name them."""

from collections.abc import Iterable

import numpy as np

from hyhub.cases.schema import Case
from hyhub.horizon import NO_STEP, Indices
from hyhub.index.steps import Snapshots
from hyhub.models.matrix.program import Program
from hyhub.models.wording import amount, listed

_MOST_CAUSES = 12


def runs_of(steps: Indices) -> list[Indices]:
    """Sorted steps, split into unbroken stretches."""
    return np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)


def in_scenarios(snapshots: Snapshots, steps: Indices) -> str:
    """With its leading space. Empty for a case without scenarios."""
    names = [f"'{snapshots.names[n]}'" for n in np.unique(snapshots.scenario[steps]) if snapshots.names]
    return f" in scenario{'s' * (len(names) > 1)} {listed(names)}" if names else ""


def scenarios_of_rows(program: Program, rows: Indices) -> str:
    steps = program.column_steps[program.lp.matrix[rows].indices]
    return in_scenarios(program.snapshots, steps[steps != NO_STEP])


def stretch(snapshots: Snapshots, steps: Indices) -> str:
    """From the start of the first step to the end of the last, within the first one's scenario and typical period."""
    number, piece = next((n, own) for n, own in enumerate(snapshots.piece_steps) if steps[0] <= own[-1])
    own, names = steps[np.isin(steps, piece)], list(snapshots.time.named_pieces())
    period = f" (the typical period '{names[number % len(names)]}')" if snapshots.time.is_typical else ""
    begin, end = snapshots.stamps[own[0]], snapshots.stamps[own[-1]] + snapshots.time.step
    if begin.date() == end.date():
        return f"on {begin:%Y-%m-%d} from {begin:%H:%M} to {end:%H:%M}{period}"
    return f"from {begin:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}{period}"


def times(snapshots: Snapshots, steps: Indices) -> str:
    first, *others = runs_of(np.unique(snapshots.position[steps]))
    later = sum(map(len, others)) + int(
        np.sum(first > next(own[-1] for own in snapshots.piece_steps if first[0] <= own[-1]))
    )
    return stretch(snapshots, first) + (f", and in {later:,} later step{'s' * (later > 1)}" if later else "")


def paragraph(finding: str, causes: Iterable[str], advice: Iterable[str] = ()) -> str:
    unique = list(dict.fromkeys(causes))
    if len(unique) > _MOST_CAUSES:
        unique[_MOST_CAUSES - 1 :] = [f"and {len(unique) - _MOST_CAUSES + 1} more."]
    return "\n".join([finding, *(f"  - {cause}" for cause in unique), *dict.fromkeys(advice)])


def size_amount(case: Case, name: str, value: float) -> str:
    spec = case.sized().get(name)
    return f"{amount(value)} {case.size_label(spec) if spec else ''}".strip()


def without_contradictions(program: Program, text: str) -> str:
    """A size may be too large for some steps and too small for others. Then only its limits are named."""
    for name, column in program.sizes.items():
        low, high = program.lp.lower[column], program.lp.upper[column]
        too_large, too_small = (size_limit(program, name, upper=upper) for upper in (False, True))
        if f" {too_large}" in text and f" {too_small}" in text:
            least, most = (size_amount(program.case, name, bound) for bound in (low, high))
            limits = f"a fixed size of {least}" if low == high else f"a size.min of {least} and a size.max of {most}"
            line = f"  - {name} has {limits}."
            text = (
                text.replace(f"  - {too_large}", line)
                .replace(f"  - {too_small}", line)
                .replace(f"{line}\n{line}", line)
            )
    return text


def size_limit(program: Program, name: str, *, upper: bool) -> str:
    lower_bound, upper_bound = (bounds[program.sizes[name]] for bounds in (program.lp.lower, program.lp.upper))
    size = size_amount(program.case, name, upper_bound if upper else lower_bound)
    if lower_bound == upper_bound:
        return f"{name} has a fixed size of {size}, which is too {'small' if upper else 'large'}."
    return f"{name} is at its size.{'max' if upper else 'min'} of {size}."
