"""What one side of a business case buys, and what it pays as it runs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

from hyhub.cases.notes import Note, in_scenario, in_stage
from hyhub.cases.schema import Case
from hyhub.cases.stages import discounted_years
from hyhub.index.costs import DatedCost, Purchase, Running, Timing, start_of
from hyhub.models.finance import horizon_factor, running, tax_rate
from hyhub.models.investment import purchases
from hyhub.models.wear import at_lives_in_use
from hyhub.results.record import Record, each_scenario, each_stage
from hyhub.results.scenarios import expected_items
from hyhub.results.summary import Bill


@dataclass(frozen=True)
class Accounts:
    case: Case
    """On whose terms they are counted."""
    costs: list[DatedCost]
    emissions: float | None
    """Over the horizon; None where they are not known."""

    @classmethod
    def expected(cls, case: Case, each: list[Self]) -> Self:
        """From those of each scenario. Equipment whose life differs is listed once for each life."""
        weighted = zip(case.weights.tolist(), each, strict=True)
        costs = [replace(cost, amount=weight * cost.amount) for weight, own in weighted for cost in own.costs]
        emissions = [own.emissions for own in each if own.emissions is not None]
        return cls(case, costs, float(case.weights @ emissions) if len(emissions) == len(each) else None)

    @classmethod
    def over_stages(cls, case: Case, each: list[Self]) -> Self:
        """From those of each stage, which may hold the equipment of earlier ones too."""
        costs = [cost for own in each for cost in own.costs if start_of(cost.timing) == own.case.stage.start]
        emissions = [own.emissions for own in each if own.emissions is not None]
        return cls(case, costs, float(case.year_shares @ emissions) if len(emissions) == len(each) else None)

    @property
    def purchases(self) -> dict[Purchase, float]:
        """Each with its price."""
        found = defaultdict[Purchase, float](float)
        for cost in self.costs:
            if isinstance(cost.timing, Purchase) and cost.amount > 0:
                found[cost.timing] += cost.amount
        return found

    @property
    def running_costs(self) -> dict[tuple[str, Running], float]:
        """A year's, at the prices of year 1, by kind."""
        found = defaultdict[tuple[str, Running], float](float)
        for cost in self.costs:
            if isinstance(cost.timing, Running) and cost.amount:
                found[cost.kind, cost.timing] += cost.amount / self.case.time.years
        return found

    def figures(self) -> dict[str, Any]:
        """As the summary has them."""
        economics, years, bought = self.case.economics, self.case.time.years, self.purchases.items()
        yearly = sum(cost.amount * horizon_factor(self.case, cost.timing) for cost in self.costs) / years
        built = economics.construction_years
        over_project = discounted_years(economics.discount_rate, built, built + economics.project_years)
        return {
            "investment": sum((price for _, price in bought), 0.0),
            "subsidy": sum((one.subsidy * price for one, price in bought), 0.0),
            "running_cost": sum((one for (_, timing), one in self.running_costs.items() if not start_of(timing)), 0.0),
            "net_present_cost": (1 - tax_rate(economics)) * yearly * over_project,
            "assets": [
                {"name": one.name, "outlay": price, "life": one.life, "subsidy": one.subsidy} | _terms(one)
                for one, price in bought
            ],
            "running_costs": [
                {"kind": kind, "escalation": timing.escalation, "amount": amount} | _terms(timing)
                for (kind, timing), amount in self.running_costs.items()
            ],
            "yearly_cost": yearly,
            "emissions": self.emissions and self.emissions / years,
        }


def _terms(timing: Timing) -> dict[str, Any]:
    """Those that are not the project's own."""
    terms: dict[str, Any] = {"years": timing.years and list(timing.years)}
    if isinstance(timing, Purchase):
        shares = timing.depreciation
        terms |= {
            "credit": timing.credit and dict(timing.credit),
            "depreciation": list(shares) if isinstance(shares, tuple) else shares,
        }
    return {key: value for key, value in terms.items() if value}


@dataclass(frozen=True)
class Baseline:
    """`missing` says why there are no accounts to compare with; `notes` say how they were drawn up."""

    accounts: Accounts | None = None
    bills: list[Bill] | None = None
    name: str | None = None
    """Of one that the user named."""
    sizes: dict[str, float] | None = None
    notes: list[Note] = field(default_factory=list)
    missing: list[Note] = field(default_factory=list)

    @classmethod
    def expected(cls, case: Case, each: list[Self]) -> Self:
        """From that of each scenario. A note that doesn't hold for all of them names its own."""
        shared = [note for note in each[0].notes if all(note in own.notes for own in each)]
        named = zip(case.scenarios, each, strict=False)
        notes = shared + [in_scenario(name, note) for name, own in named for note in own.notes if note not in shared]
        accounts = Accounts.expected(case, [own.accounts for own in each if own.accounts])
        bills = [own.bills for own in each if own.bills is not None]
        return replace(each[0], accounts=accounts, bills=expected_items(case, bills) if bills else None, notes=notes)

    @classmethod
    def over_stages(cls, case: Case, each: list[Self]) -> Self:
        """From that of each stage. The bills and sizes are the first one's."""
        notes = list(each[0].notes)
        for stage, own, before in zip(case.stage_cases[1:], each[1:], each, strict=False):
            notes += [in_stage(stage.stage.label, note) for note in own.notes if note not in before.notes]
        return replace(
            each[0], accounts=Accounts.over_stages(case, [own.accounts for own in each if own.accounts]), notes=notes
        )


def accounts_of(result: Record) -> Accounts:
    stages = [Accounts.expected(own.case, accounts_by_scenario(own)) for own in each_stage(result)]
    return Accounts.over_stages(result.case, stages)


def accounts_by_scenario(result: Record) -> list[Accounts]:
    each = each_scenario(result)
    dated = result.dated_costs or [
        at_lives_in_use(result.case, n, _from_cost_table(own), own.summary["sizes"], result.dispatch)
        for n, own in enumerate(each)
    ]
    return [Accounts(own.case, costs, own.emissions) for own, costs in zip(each, dated, strict=True)]


def _from_cost_table(result: Record) -> Iterator[DatedCost]:
    """A folder stores only the levelled costs. Its case says when they are paid."""
    case, stated = result.case, cast(Any, result.summary).get("added", {})
    bought = {(name, kind) for name in case.sized() for kind in ("capital", "auxiliary")}
    for name, spec in case.sized().items():
        if spec.lives():
            added = stated.get(name, result.summary["sizes"][name] - spec.size.existing)
            for kind, price, purchase in purchases(case, name, spec, *spec.outlay(added)):
                yield DatedCost(name, kind, spec.charged_to, price, purchase)
    for owner, kind, subsystem, cost in result.costs.to_numpy().tolist():
        if (owner, kind) not in bought:
            timing = running(case, owner, kind)
            yield DatedCost(owner, kind, subsystem, cost / horizon_factor(case, timing), timing)
