"""The user's preference among the objectives of a front."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from hyhub.errors import InputError, did_you_mean
from hyhub.horizon import Floats

Weights: TypeAlias = str | Sequence[float] | Mapping[str, float] | None


def read_weights(given: Weights, objectives: list[str]) -> Floats:
    """One for each objective, the largest being 1. They are given in order or by name; one not named counts 1."""
    offer = f"The objectives are {', '.join(objectives)}."
    if given is None:
        return np.ones(len(objectives))
    items = [text.strip() for text in given.split(",")] if isinstance(given, str) else given
    named: Mapping[str, object]
    if isinstance(items, Mapping):
        named = items
    elif isinstance(items, Iterable) and all("=" in str(item) for item in items):
        named = {name.strip(): value for name, _, value in (str(item).rpartition("=") for item in items)}
    elif isinstance(items, Collection) and len(items) == len(objectives):
        named = dict(zip(objectives, items, strict=True))
    else:
        raise InputError(f"--weights takes a number for each objective, or NAME=NUMBER; got {given!r}. {offer}")
    if unknown := [name for name in named if name not in objectives]:
        raise InputError(
            f"--weights: there is no objective {unknown[0]!r}.{did_you_mean(unknown[0], objectives)} {offer}"
        )
    weights = np.array([_number(named.get(name, 1)) for name in objectives])
    if not (np.all((weights >= 0) & np.isfinite(weights)) and weights.any()):
        raise InputError(f"--weights are numbers from 0 up, and not all 0; got {given!r}.")
    return np.asarray(weights / weights.max())


def _number(value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        return math.nan
