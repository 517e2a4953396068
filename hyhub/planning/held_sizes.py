"""Fix a case's sizes at those of an earlier result."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hyhub.cases.components.base import NO_SIZE
from hyhub.cases.names import scoped
from hyhub.cases.notes import Note
from hyhub.cases.pathway import joint
from hyhub.cases.schema import Case
from hyhub.errors import InputError, did_you_mean
from hyhub.folders.reading import opened
from hyhub.models.matrix.program import Program
from hyhub.planning.one_stage import stage_of
from hyhub.results.display import number
from hyhub.results.record import Record, each_stage


def sizes_in_model(case: Case, result: Record) -> dict[str, float]:
    """A result's sizes by the names in a case's model. Each stage takes those in service in the same year."""
    found, stages = dict[str, float](), each_stage(result)
    for own in case.stage_cases:
        label = own.stage.label * case.has_stages
        before = [one for one in stages if label and result.stages and int(one.case.stage.label) <= int(label)]
        found |= {scoped(label, name): size for name, size in (before or stages[:1])[-1].summary["sizes"].items()}
    return found


def with_sizes_from(program: Program, source: Record | str | Path) -> tuple[Program, list[Note]]:
    """The program with each chosen size fixed, and notes on what was taken. A size that the case fixes stays."""
    earlier, notes = opened(source), list[Note]()
    if not program.case.stages:
        earlier, notes = stage_of(earlier, None) if earlier.case.stages else (each_stage(earlier)[0], [])
    sizes = sizes_in_model(program.case, earlier)
    lp, faults = program.lp, []
    notes += [Note("sizes_from", f"The sizes are held at those of an earlier result for '{earlier.case.name}'.")]
    fixed = []
    for name, column in program.sizes.items():
        limits = program.case.sized()[name].size
        low, high, module = lp.lower[column], lp.upper[column], limits.module
        size, odd = sizes.get(name), limits.odd_existing
        if low == high:
            if size is not None and not np.isclose(size, low):
                text = f"{name} keeps the case's fixed size of {number(low)}, not the earlier {number(size)}."
                notes.append(Note("size_kept", text))
        elif size is None:
            faults.append(f"--sizes-from: the earlier result has no size for '{name}'.{did_you_mean(name, sizes)}")
        elif not np.isclose(size, np.clip(odd + module * round((size - odd) / module) if module else size, low, high)):
            faults.append(f"--sizes-from: {name} was {number(size)}, which this case's `size` does not allow.")
        elif limits.existing + NO_SIZE < size < limits.min_if_built * (1 - 1e-6):
            faults.append(f"--sizes-from: {name} was {number(size)}, which is below this case's size.min_if_built.")
        else:
            lp = lp.held(np.array([column]), float(np.clip(size, low, high)))
            fixed.append(name)
    if faults:
        raise InputError(*faults)
    free = {name for name, spec in joint(earlier.case).sized().items() if not (spec.size_has_cost or spec.size.fixed)}
    if unpriced := [name for name in fixed if name in free]:
        text = (
            "A size that costs nothing is held too, at the least that the earlier schedule needed: "
            f"{', '.join(unpriced)}. Give it a fixed size to allow more."
        )
        notes.append(Note("free_size_fixed", text))
    if absent := [name for name in sizes if name not in program.sizes and sizes[name] > 0]:
        text = f"The earlier result also built {', '.join(absent)}, which this case doesn't have."
        notes.append(Note("size_absent", text))
    return replace(program, lp=lp), notes
