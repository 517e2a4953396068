"""Hold a case's sizes at those of an earlier result."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from hyhub.cases.errors import InputError, did_you_mean
from hyhub.models.matrix.program import Program
from hyhub.results.display import number
from hyhub.results.result import Result
from hyhub.storage.result_folder import read_result

SizeSource: TypeAlias = Result | str | Path


def with_sizes_from(program: Program, source: SizeSource) -> tuple[Program, list[str]]:
    """The program with each chosen size held, and notes on what was taken. A size that the case fixes stays."""
    earlier = source if isinstance(source, Result) else read_result(source)
    sizes: Mapping[str, float] = earlier.summary["sizes"]
    lp, faults, notes = program.lp, [], [f"The sizes are held at those of an earlier result for '{earlier.case.name}'."]
    held = []
    for name, column in program.sizes.items():
        low, high, module = lp.lower[column], lp.upper[column], program.case.sized()[name].size.module
        size = sizes.get(name)
        if low == high:
            if size is not None and not np.isclose(size, low):
                notes.append(f"{name} keeps the case's fixed size of {number(low)}, not the earlier {number(size)}.")
        elif size is None:
            faults.append(f"--sizes-from: the earlier result has no size for '{name}'.{did_you_mean(name, sizes)}")
        elif not np.isclose(size, np.clip(module * round(size / module) if module else size, low, high)):
            faults.append(f"--sizes-from: {name} was {number(size)}, which this case's `size` does not allow.")
        else:
            lp = lp.held(np.array([column]), float(np.clip(size, low, high)))
            held.append(name)
    if faults:
        raise InputError(*faults)
    before = earlier.case.sized()
    if unpriced := [name for name in held if name in before and not (before[name].capex or before[name].size.fixed)]:
        notes.append(
            "A size that costs nothing is held too, at the least that the earlier schedule needed: "
            f"{', '.join(unpriced)}. Give it a fixed size to allow more."
        )
    if absent := [name for name in sizes if name not in program.sizes and sizes[name] > 0]:
        notes.append(f"The earlier result also built {', '.join(absent)}, which this case doesn't have.")
    return replace(program, lp=lp), notes
