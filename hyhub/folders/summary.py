"""The keys that every summary.json of format 1 has. A key that is added later must be optional here."""

from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from hyhub.cases.kinds import FlowKind
from hyhub.cases.notes import Severity


class _NoteCode(BaseModel):
    code: str
    severity: Severity


class _Flow(BaseModel):
    name: str
    unit: str
    carrier: str
    role: str
    kind: FlowKind | None = None


class _Cost(BaseModel):
    component: str
    kind: str
    subsystem: str
    cost: float


class _Scenario(BaseModel):
    weight: float
    total_cost: float
    emissions: float
    unserved: dict[str, float]
    costs: list[_Cost]


class _Summary(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    status: str
    strategy: str
    solver: str
    name: str
    currency: str
    hours: float
    total_cost: float
    emissions: float
    investment: float
    objective: str
    lower_bound: float | None
    gap: float | None
    bound_checked: bool = False
    bound_vouched_by: list[str] = []
    levels: list[dict[str, Any]]
    sizes: dict[str, float]
    subsystem_costs: dict[str, float]
    unit_costs: dict[str, dict[str, float]]
    unallocated_cost: float
    marginal_prices: dict[str, Any] | None
    rules: list[dict[str, Any]]
    limits: list[dict[str, Any]]
    flows: list[_Flow]
    notes: list[str]
    note_codes: list[_NoteCode] | None = None
    variables: dict[str, float | dict[str, float]] | None = None
    objective_value: float | None = None
    scenarios: dict[str, _Scenario] | None = None
    details: dict[str, Any]
    version: str
    audit: dict[str, Any]
    seconds: float
    tables: list[str]


class _Bill(BaseModel):
    month: str
    component: str
    kind: str
    cost: float


class _WithMoney(_Summary):
    """These keys were added together, so a summary has all of them or none."""

    unit_costs_per_kg: dict[str, dict[str, float]]
    unit_cost_parts: dict[str, dict[str, float]]
    monthly_bills: list[_Bill]
    python_constraints: list[dict[str, Any]]


def check_summary(summary: dict[str, Any]) -> None:
    """Raise a ValueError that names the first key that is missing or of the wrong kind."""
    added = _WithMoney.model_fields.keys() - _Summary.model_fields.keys()
    try:
        (_WithMoney if added & summary.keys() else _Summary).model_validate(summary)
    except ValidationError as error:
        first = error.errors()[0]
        cause = "is missing" if first["type"] == "missing" else f"is wrong: {first['msg'].lower()}"
        raise ValueError(f"'{'.'.join(map(str, first['loc']))}' {cause}") from None
