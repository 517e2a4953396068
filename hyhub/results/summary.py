"""The keys of a result's summary, with their types. A key that is added after a release must be optional."""

from typing import Annotated, Any, NotRequired

from pydantic import SkipValidation
from typing_extensions import TypedDict

from hyhub.cases.notes import Severity
from hyhub.index.flows import StatedFlow

FORMAT = 3
"""The latest. Typical periods, stages and sites need it, and scenarios 2. All other results have format 1."""

Prices = dict[str, dict[str, float]]


class BillLine(TypedDict):
    line: str
    quantity: float | None
    unit: str | None
    cost: float


class Bill(TypedDict):
    """One item of a month's energy bill, at the prices of year 1."""

    month: str
    component: str
    kind: str
    cost: float
    lines: NotRequired[list[BillLine]]


class CostItem(TypedDict):
    component: str
    kind: str
    subsystem: str
    cost: float


class BlockReached(TypedDict):
    period: str
    amount: float
    block: int
    """From 1."""


class NoteCode(TypedDict):
    code: str
    severity: Severity


class Level(TypedDict):
    name: str
    cost: float
    bound: float | None
    gap: float | None


class PricesOf(TypedDict):
    objective: str
    sizes_held: bool


class UnitCosts(TypedDict):
    unit_costs: Prices
    unallocated_cost: float
    unit_costs_per_kg: NotRequired[Prices]
    unit_cost_parts: NotRequired[Prices]
    unit_cost_items: NotRequired[dict[str, Prices]]
    """A stored result without it has levelised costs that were averaged over the horizon, not traced by step."""


class SiteFigures(TypedDict):
    total_cost: float
    emissions: float
    exchanges: Prices
    """By carrier, the kWh `imported` and `exported`."""
    unit_costs: Prices
    unit_costs_per_kg: Prices


class Figures(UnitCosts):
    """Those that a scenario has of its own too."""

    total_cost: float
    emissions: float
    subsystem_costs: dict[str, float]
    monthly_bills: NotRequired[list[Bill]]
    variables: NotRequired[dict[str, Any]]
    """Each a number, or one for each period."""
    blocks: NotRequired[dict[str, list[BlockReached]]]
    sites: NotRequired[dict[str, SiteFigures]]


class ScenarioFigures(Figures):
    weight: float
    unserved: dict[str, float]
    costs: list[CostItem]


class StageFigures(Figures):
    years: float
    weight: float
    sizes: dict[str, float]
    added: dict[str, float]
    retired: dict[str, float]
    investment: float
    costs: list[CostItem]
    flows: list[StatedFlow]
    scenarios: NotRequired[dict[str, ScenarioFigures]]


class BusinessCase(TypedDict):
    """A figure that the case doesn't determine is None."""

    baseline: str | None
    project_years: float
    discount_rate: float
    tax_rate: NotRequired[float]
    scaled_by: float
    investment: float
    subsidy: NotRequired[float]
    net_present_cost: NotRequired[float]
    extra_investment: float | None
    yearly_saving: float | None
    payback_years: float | None
    prices_change: NotRequired[bool]
    """If so, the payback follows from the cash flows, and not from the saving of year 1."""
    npv: float | None
    irr: float | None
    emissions_avoided: float | None
    self_sufficiency: float | None
    plan: dict[str, Any]
    business_as_usual: dict[str, Any] | None
    cash_flows: list[dict[str, float]]
    statement: NotRequired[list[dict[str, Any]]]
    least_debt_service_cover: NotRequired[float | None]
    value_of_tax_losses: NotRequired[float]
    monthly_bills: NotRequired[list[dict[str, Any]]]
    usual_bills: NotRequired[list[Bill] | None]
    """Business as usual's, in the form of the summary's `monthly_bills`."""
    missing: list[str]
    warnings: list[str]
    notes: list[str]
    codes: NotRequired[dict[str, list[str]]]


class TypicalDays(TypedDict):
    days: int
    estimated_cost: float
    weights: dict[str, float]
    """By each day's start."""
    sizes: dict[str, float]


class Summary(Figures):
    format: int
    status: str
    strategy: str
    solver: str
    name: str
    currency: str
    hours: float
    investment: float
    objective: str
    objective_value: NotRequired[float]
    lower_bound: float | None
    gap: float | None
    bound_checked: NotRequired[bool]
    bound_vouched_by: NotRequired[list[str]]
    levels: list[Level]
    sizes: dict[str, float]
    scenarios: NotRequired[dict[str, ScenarioFigures]]
    stages: NotRequired[dict[str, StageFigures]]
    myopic: NotRequired[dict[str, float]]
    cooperation: NotRequired[dict[str, Any]]
    risk: NotRequired[dict[str, float]]
    marginal_prices: PricesOf | None
    rules: list[dict[str, Any]]
    python_constraints: NotRequired[list[dict[str, Any]]]
    limits: list[dict[str, Any]]
    flows: list[StatedFlow]
    notes: list[str]
    note_codes: NotRequired[list[NoteCode]]
    typed_inputs: NotRequired[dict[str, str]]
    details: dict[str, Any]
    """The strategy's own."""
    version: str
    business_case: NotRequired[Annotated[BusinessCase, SkipValidation]]
    """The audit checks a stored one."""
    value_of_information: NotRequired[dict[str, Any]]
    typical_days: NotRequired[TypicalDays]
    audit: dict[str, Any]
    seconds: float
