"""The inputs that loading converts, as the user wrote them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hyhub.cases.loading.store import as_data
from hyhub.cases.schema import Case

_LONGEST = 600


def typed_inputs(case: Case) -> dict[str, str]:
    """By their paths: each quantity with a unit, and each schedule. None names a file."""
    return dict(_converted(case._tree, as_data(case), ()))


def with_typed(value: Any, typed: Mapping[str, str], path: str = "") -> Any:
    """A case's data, with those inputs in place of what they were converted to."""
    if path in typed:
        return typed[path]
    if isinstance(value, dict):
        return {key: with_typed(item, typed, f"{path}.{key}".lstrip(".")) for key, item in value.items()}
    return (
        [with_typed(item, typed, f"{path}.{n}") for n, item in enumerate(value)] if isinstance(value, list) else value
    )


def _converted(typed: object, loaded: object, path: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    if isinstance(typed, dict) and isinstance(loaded, dict):
        by_text = {str(key): item for key, item in loaded.items()}
        for key, item in typed.items():
            yield from _converted(item, by_text.get(key), (*path, key))
    elif isinstance(typed, list) and isinstance(loaded, list):
        for n, pair in enumerate(zip(typed, loaded, strict=False)):
            yield from _converted(*pair, (*path, str(n)))
    elif isinstance(loaded, float | np.ndarray) and _is_quantity_or_schedule(typed, loaded):
        text = as_text(typed)
        yield from [(".".join(path), text)] if len(text) <= _LONGEST else ()


def _is_quantity_or_schedule(typed: object, loaded: object) -> bool:
    return (isinstance(typed, str) and isinstance(loaded, float)) or (isinstance(typed, dict) and "schedule" in typed)


def as_text(value: object) -> str:
    """On one line, in the flow style of YAML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.7g}" if isinstance(value, float) else str(value)
