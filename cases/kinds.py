"""The kinds of flow and of cost. The model states them, and whatever reads a result goes by them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel

FlowKind = Literal["demand", "generation", "trade", "conversion", "exchange", "storage", "curtailment", "unserved"]
CostCategory = Literal["capital", "operating", "penalty"]


@dataclass(frozen=True)
class CostKind:
    """Placed in the annotation of the key that causes the cost. `name` is its `kind` in costs.csv."""

    name: str
    category: CostCategory = "operating"
    sensitivity: bool = True
    """Whether a sensitivity study moves the key."""
    rises_with: Literal["component", "carrier", "carbon", "nothing", "never"] = "component"
    """Whose escalation applies, if it is an operating cost. With `nothing`, it rises by inflation alone."""
    billed: bool = False
    """Whether it is part of the monthly energy bills."""
    is_taxed: bool = True


@cache
def _kinds_by_key(schema: type[BaseModel]) -> dict[str, list[CostKind]]:
    fields = schema.model_fields.items()
    return {name: [kind for kind in info.metadata if isinstance(kind, CostKind)] for name, info in fields}


def cost_keys(spec: BaseModel, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], CostKind, Any]]:
    """Each key in or below `spec` that causes a cost: its path, the kind of cost and its value."""
    for name, kinds in _kinds_by_key(type(spec)).items():
        value = getattr(spec, name, None)
        for kind in kinds:
            yield (*path, name), kind, value
        if value is None or isinstance(value, float | str):  # most are, and pydantic's isinstance is slow
            continue
        if isinstance(value, BaseModel):
            yield from cost_keys(value, (*path, name))
        elif isinstance(value, dict | list):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                if isinstance(item, BaseModel):
                    yield from cost_keys(item, (*path, name, str(key)))
