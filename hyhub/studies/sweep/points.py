"""The points of a sweep: every combination of some values, or each cost and price moved down and up."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from hyhub.cases.kinds import cost_keys
from hyhub.cases.loading.variants import Overrides
from hyhub.cases.pathway import stated_stages
from hyhub.cases.schema import Case
from hyhub.errors import InputError
from hyhub.studies.batch.sites import Source
from hyhub.studies.lists import split_at_commas

Vary: TypeAlias = Mapping[str, Iterable[object]] | Sequence[str]

MAX_POINTS = 10_000
_TRIES = 8
"""A value is refused once it has failed in this many combinations with the other values."""


@dataclass(frozen=True)
class Point:
    """`cells` are the first columns of its row, and `changes` its overrides of the case."""

    cells: dict[str, Any]
    changes: Overrides


class Grid:
    """Every combination of the values, the last path changing fastest."""

    def __init__(self, vary: Vary) -> None:
        self._as_text = not isinstance(vary, Mapping)
        if isinstance(vary, Mapping):
            axes = [(str(path), _listed(path, values)) for path, values in vary.items()]
        else:
            axes = [_parsed(text) for text in ([vary] if isinstance(vary, str) else vary)]
        self.values = dict(axes)
        if len(self.values) < len(axes):
            twice = next(path for path, _ in axes if sum(path == other for other, _ in axes) > 1)
            raise InputError(f"--vary names {twice} twice. List all its values at once.")
        if math.prod(len(values) for values in self.values.values()) > MAX_POINTS:
            shape = " × ".join(f"{len(values):,}" for values in self.values.values())
            raise InputError(f"--vary: {shape} values are past the limit of {MAX_POINTS:,} points. Split the sweep.")
        self._combinations = list(itertools.product(*(range(len(values)) for _, values in axes))) if axes else []

    def points(self) -> list[Point]:
        return [self._point(combination) for combination in self._combinations]

    def _point(self, combination: tuple[int, ...]) -> Point:
        chosen = {path: values[n] for (path, values), n in zip(self.values.items(), combination, strict=True)}
        cells = {path: _cell(value, n) for (path, value), n in zip(chosen.items(), combination, strict=True)}
        return Point(cells, [f"{path}={value}" for path, value in chosen.items()] if self._as_text else chosen)

    def check(self, base: Source) -> Case | None:
        """Refuse a path or a value that the case can't take, and return the case of one point.

        A value that fails only in some combinations, such as a min above a max, passes. Those rows are `invalid`.
        """
        valid: set[tuple[int, int]] = set()
        case = None
        for axis, values in enumerate(self.values.values()):
            for value in (n for n in range(len(values)) if (axis, n) not in valid):
                combinations = [combination for combination in self._combinations if combination[axis] == value]
                errors = []
                for place in dict.fromkeys(np.linspace(0, len(combinations) - 1, _TRIES).round().astype(int).tolist()):
                    try:
                        case = base.at(self._point(combinations[place]).changes)
                        valid |= set(enumerate(combinations[place]))
                        break
                    except InputError as error:
                        errors.append(error)
                else:
                    raise self.relabelled(errors[0])
        return case

    def relabelled(self, error: InputError) -> InputError:
        """The error with `--vary` in the place of `--set`, where a varied path is at fault."""
        places = {f"--set {path}": f"--vary {path}" for path in self.values}
        return InputError(*(replace(fault, file=places.get(fault.file or "", fault.file)) for fault in error.faults))


def _listed(path: str, values: object) -> list[object]:
    several = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)
    listed = list(itertools.islice(values, MAX_POINTS + 1)) if several else []  # type: ignore[call-overload]
    if not listed:
        raise InputError(f"vary: {path} needs a list of one or more values.")
    return listed


def _parsed(text: str) -> tuple[str, list[object]]:
    """PATH=A,B,C. A comma within brackets or quotes is part of a value."""
    path, _, rest = str(text).partition("=")
    values = split_at_commas(rest)
    if not (path.strip() and all(values)):
        example = "components.battery.capex=200,300,400"
        raise InputError(f"--vary takes PATH=A,B,C with no value left empty, such as {example}; got {text[:80]!r}.")
    return path.strip(), list(values)


def _cell(value: object, position: int) -> object:
    """A value as its row shows it: a number if it is one, and by its place in the list if it is long."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    for kind in (int, float) if isinstance(value, str) else ():
        with suppress(ValueError):
            return kind(str(value))
    text = "null" if value is None else str(value)
    return text if len(text) <= 200 and "\n" not in text else f"value {position + 1}"


def sensitivity_points(case: Case, swing: float) -> list[Point]:
    """The case as it is, then each of its costs and prices lowered and raised by a share."""
    if isinstance(swing, bool) or not (isinstance(swing, int | float) and 0 < swing <= 1):
        raise InputError(f"swing is a share above 0 and up to 1, such as 0.2 for ± 20 %; got {swing!r}.")
    points = [
        Point({"input": path, "change": change}, {where: value * (1 + change) for where, value in values.items()})
        for path, values in _costs_and_prices(case)
        for change in (-swing, swing)
    ]
    if not points:
        raise InputError("--sensitivity: the case has no cost or price other than 0 to move.")
    return [Point({"input": "none", "change": 0.0}, ()), *points]


def _costs_and_prices(case: Case) -> Iterator[tuple[str, Any]]:
    """Each key, with its value in the case and in every stage and scenario, by the path that sets it."""
    stages = {f"stages.{year}.set.": own for year, own in stated_stages(case).items()} if case.stages else {"": case}
    cases = stages | {
        f"{prefix}scenarios.{name}.set.": own
        for prefix, stage in stages.items()
        for name, own in zip(case.scenarios if case.is_stochastic else (), stage.scenario_cases, strict=False)
    }
    runs = {prefix: {path: value for path, _, value in cost_keys(own)} for prefix, own in cases.items()}
    for path, kind, value in cost_keys(case):
        name = ".".join(case.written_path(path))
        values = {prefix + name: found[path] for prefix, found in runs.items() if found.get(path) is not None}
        if kind.sensitivity and value is not None and any(map(np.any, values.values())):
            yield name, values
