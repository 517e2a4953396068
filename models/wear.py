"""What use adds to the cost of owning equipment, by shortening its life.

Use raises the annuity from that of the calendar life to that of the life in use. The variables here are that rise,
times the size.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyomo.core as pyo

from hyhub.cases.components import Life, Sized
from hyhub.cases.schema import Case
from hyhub.horizon import HOURS_PER_YEAR, Floats
from hyhub.index.costs import DatedCost, Purchase
from hyhub.models.finance import NO_INTEREST, annuity, horizon_factor, life_of_annuity
from hyhub.models.investment import equipment
from hyhub.models.ledger import Amount, Expression, Variable
from hyhub.models.site import SiteModel, as_amount
from hyhub.models.tags import describe, part_tag, tagged

TANGENT_ERROR = 1e-4
"""The most by which the tangents understate an annuity, as a share of it."""


def add_wear(model: SiteModel, name: str, spec: Sized, use: Callable[[int], Expression]) -> None:
    """`use` is the flow in each step that wears the unit, in kW."""
    if not spec.wears:
        return
    model.block(name).wear_by_use = pyo.Block()
    describe(model.block(name).wear_by_use, "definition")
    wear, lives = _Wear(model, name, spec, use), [life for life in spec.lives() if life.use]
    rises = (
        wear.over_life(lives)
        if model.case.stage_of(name).economics.wear == "over_life"
        else list(map(wear.per_step, lives))
    )
    yearly = sum(life.share * wear.net_of_subsidy(life, rise) for life, rise in zip(lives, rises, strict=True))
    model.charge(name, "wear", spec.charged_to, model.snapshots.time.years * spec.unit_capex * yearly)


@dataclass
class _Wear:
    model: SiteModel
    name: str
    spec: Sized
    use: Callable[[int], Expression]

    def __post_init__(self) -> None:
        self.size, self.rate = self.model.ledger.sizes[self.name], self.model.case.economics.discount_rate

    def per_step(self, life: Life) -> Amount:
        """In each step, use beyond what the annuity already pays for is wear."""
        assert life.use
        model, paid_for = self.model, life.use * annuity(self.rate, life.years) / HOURS_PER_YEAR
        wear = self._epigraph_variable("wear", life, model.flow_variable())
        allowance = model.size_by_step(self.name, paid_for)
        rows = pyo.Constraint(model.steps, rule=lambda _, t: wear[t] >= self.use(t) - allowance[t])
        self._require(wear, rows)
        return model.priced_energy(wear, 1 / (life.use * model.snapshots.time.years))

    def over_life(self, lives: list[Life]) -> list[Expression]:
        snapshots = self.model.snapshots
        shares = (snapshots.energies(snapshots.probability) / snapshots.time.hours).tolist()
        mean_use = self._epigraph_variable("mean_use", None, pyo.Var(within=pyo.NonNegativeReals))
        used = pyo.quicksum(share * self.use(t) for t, share in enumerate(shares))
        self._require(mean_use, pyo.Constraint(expr=mean_use >= used))
        return [self._above_tangents(life, mean_use) for life in lives]

    def _above_tangents(self, life: Life, mean_use: Variable) -> Variable:
        """size × a(life in use) is convex in the size and the use, so it is the highest of its tangents."""
        assert life.use
        rise = self._epigraph_variable("wear", life, pyo.Var(within=pyo.NonNegativeReals))
        per_kw, by_calendar = HOURS_PER_YEAR / life.use, annuity(self.rate, life.years)
        rows = [
            rise >= slope * per_kw * mean_use + (intercept - by_calendar) * self.size
            for intercept, slope in annuity_tangents(self.rate, life.years)
        ]
        self._require(rise, pyo.Constraint(range(len(rows)), rule=lambda _, n: rows[n]))
        return rise

    def net_of_subsidy(self, life: Life, rise: Amount) -> Amount:
        """While a life outlasts the project, wear only lowers a residual value, which is net of subsidy."""
        spec, project_years = self.spec, self.model.case.economics.project_years
        if not spec.subsidy or spec.size.existing or self.model.case.has_stages or life.years <= project_years:
            return rise
        headroom = annuity(self.rate, project_years) - annuity(self.rate, life.years)
        rises = list(rise) if isinstance(rise, np.ndarray) else [rise]
        replaced = self._epigraph_variable("replacement", life, pyo.Var(range(len(rises)), within=pyo.NonNegativeReals))
        rows = {n: replaced[n] >= own - headroom * self.size for n, own in enumerate(rises)}
        self._require(replaced, pyo.Constraint(list(rows), rule=rows))
        return (1 - spec.subsidy) * rise + spec.subsidy * as_amount(list(replaced.values()))

    def _epigraph_variable(self, word: str, life: Life | None, variable: Variable) -> Variable:
        block = self.model.block(self.name)
        word = f"{word}_of_{life.part}" if life and life.part else word
        block.wear_by_use.add_component(word, variable)
        self.model.ledger.epigraph_variables.append(tagged(variable, part_tag(block.hyhub_part, word, "definition")))
        return variable

    def _require(self, variable: Variable, constraint: Expression) -> None:
        self.model.block(self.name).wear_by_use.add_component(f"least_{variable.local_name}", constraint)


def annuity_tangents(rate: float, lifetime: float) -> Iterator[tuple[float, float]]:
    """The intercept and slope of lines below a(1 / pace), for each pace of ageing from 1 / lifetime up."""
    if rate <= NO_INTEREST:
        yield 0.0, 1.0
        return
    growth = math.log1p(rate)
    asymptote = rate / 2, rate / growth
    # Over a very long life the annuity is the interest alone, and a tangent there too flat for a solver.
    pace = max(1 / lifetime, growth / math.log(1 / TANGENT_ERROR))
    while True:
        payment = annuity(rate, 1 / pace)
        slope = payment * (payment - rate) * growth / (rate * pace**2)
        yield payment - slope * pace, slope
        if payment - asymptote[0] - asymptote[1] * pace < TANGENT_ERROR * payment:
            yield asymptote
            return
        # Between two tangents the error is about curvature × distance² / 8. The curvature is at most this.
        curvature = rate * growth / (6 * pace**3)
        pace += math.sqrt(8 * TANGENT_ERROR * payment / curvature)


def at_lives_in_use(
    case: Case, scenario: int, costs: Iterable[DatedCost], sizes: Mapping[str, float], dispatch: pd.DataFrame
) -> list[DatedCost]:
    """A scenario's costs, with each purchase lasting as long as the schedule lets it, in place of a cost of wear."""
    over_life = case.economics.wear == "over_life"
    # Wear buys nothing in a stage, or for existing equipment. By the step, it then stays the running cost that it is.
    unbought = {name for name, spec in case.sized().items() if spec.size.existing or case.stage.label}
    worn = {name: spec for name, spec in case.sized().items() if spec.wears and (over_life or name not in unbought)}
    # Over a life, wear follows the expected use. By the step, it follows the scenario's own.
    weights, found = case.weights if over_life else np.eye(len(case.weights))[scenario], []

    def in_use(name: str, bought: Purchase) -> Purchase:
        if sizes[name] <= 0 or f"{name}.wear_by_use" in case.drop:
            return bought
        use = sum(dispatch[f"{name}.{flow}"].to_numpy() * each for flow, each in worn[name].use_per_kwh().items())
        use_per_size = weights @ np.reshape(use, (len(weights), -1)) / sizes[name]
        return replace(bought, life=_life_in_use(case, bought, use_per_size))

    for cost in costs:
        name, timing = cost.owner, cost.timing
        if name in worn and isinstance(timing, Purchase) and not case.stage.label:
            found.append(replace(cost, timing=in_use(name, timing)))
        elif not (cost.kind == "wear" and name in worn):
            found.append(cost)
        elif name in unbought:
            found.append(replace(cost, amount=_running_wear(case, name, sizes[name], in_use)))
    return found


def _running_wear(case: Case, name: str, size: float, in_use: Callable[[str, Purchase], Purchase]) -> float:
    """Existing equipment is never bought. Its wear is that of the whole size, less what the new part's lives cover."""
    spec, rate, amount = case.sized()[name], case.economics.discount_rate, 0.0
    for price, bought in equipment(name, spec, spec.unit_capex, 0.0):
        worn = in_use(name, bought)
        amount += price * size * case.time.years * (annuity(rate, worn.life) - annuity(rate, bought.life))
        if not case.stage.label:
            amount -= price * (size - spec.size.existing) * (horizon_factor(case, worn) - horizon_factor(case, bought))
    return amount


def _life_in_use(case: Case, purchase: Purchase, use_per_size: Floats) -> float:
    lives_a_year, rate = use_per_size * HOURS_PER_YEAR / (purchase.use or math.inf), case.economics.discount_rate
    if case.economics.wear == "over_life":
        return purchase.life / max(1.0, case.time.mean(lives_a_year) * purchase.life)
    by_calendar = annuity(rate, purchase.life)
    rise = case.time.mean(np.maximum(lives_a_year - by_calendar, 0))
    return life_of_annuity(rate, by_calendar + rise) if rise > 1e-12 else purchase.life
