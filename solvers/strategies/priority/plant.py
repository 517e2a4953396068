"""The plant as the priority rules see it: every ratio, limit and store's dynamics, read from the compiled model."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hyhub.cases.components import Converter, Curve, Demand, Market, Renewable, Reversible, Storage
from hyhub.cases.errors import Fault, InputError
from hyhub.cases.horizon import Floats, Indices
from hyhub.models.components.converter import flows_per_rated
from hyhub.models.matrix.program import Program
from hyhub.models.site import SiteModel

ByStep = list[float]
RULE_SUMS = "rule_sums."


@dataclass(eq=False)
class Unit:
    """A converter or a mode. Its flows are all positive, and `most` and `least` bound the rated one."""

    name: str
    spec: Converter
    size: float
    columns: dict[str, Indices]
    switches: Indices
    least: float
    most: ByStep
    whole_stack: ByStep
    """The rated flow that would fill a shared stack."""
    up_steps: int
    down_steps: int
    exclusive: bool
    siblings: list["Unit"] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.curved = any(isinstance(ratio, Curve) for ratio in self.spec.outputs.values())
        at_full_load = flows_per_rated(self.spec, np.ones(len(self.most)))
        self._per_rated: dict[str, ByStep] = {carrier: ratio.tolist() for carrier, ratio in at_full_load.items()}
        self._series = {name: ratio for name, ratio in self.spec.outputs.items() if not isinstance(ratio, Curve)}
        self._at_step: tuple[int, Converter] = (-1, self.spec)

    def flows(self, t: int, rated: float) -> dict[str, float]:
        if not self.curved:
            return {carrier: rated * ratio[t] for carrier, ratio in self._per_rated.items()}
        if self._at_step[0] != t:
            outputs = self.spec.outputs | {name: ratio[t] for name, ratio in self._series.items()}
            self._at_step = t, self.spec.model_copy(update={"availability": 1.0, "outputs": outputs})
        ratios = flows_per_rated(self._at_step[1], rated / self.size)
        return {carrier: rated * float(ratio) for carrier, ratio in ratios.items()}

    def rated_for(self, t: int, carrier: str, flow: float, most: float) -> float:
        """The rated flow, up to `most`, at which a carrier flows so. It may be below the minimum load."""
        if not self.curved or carrier == self.spec.rated:
            ratio = self._per_rated[carrier][t]
            return min(flow / ratio, most) if ratio > 0 else 0.0
        if self.flows(t, most)[carrier] <= flow:
            return most
        if self.flows(t, self.least)[carrier] > flow:
            return 0.0
        from scipy.optimize import brentq

        return float(brentq(lambda rated: self.flows(t, rated)[carrier] - flow, self.least, most, xtol=1e-10))


@dataclass(eq=False)
class Store:
    name: str
    charge: Indices
    discharge: Indices
    level: Indices
    start: float
    carried_in: float
    """What is left of the start after the first step's loss."""
    kept: float
    stored_per_kw: float
    drawn_per_kw: float
    floor: float
    top: ByStep
    fastest_in: ByStep
    fastest_out: ByStep


@dataclass(eq=False)
class Tap:
    """One side of a market, or a renewable, of which `least` can't be curtailed."""

    columns: Indices
    most: ByStep
    price: ByStep = field(default_factory=list)
    least: ByStep = field(default_factory=list)


@dataclass(eq=False)
class Bus:
    """All that a carrier has besides converters."""

    demand: ByStep
    vented: Indices
    unserved: Indices
    renewables: list[Tap] = field(default_factory=list)
    stores: list[Store] = field(default_factory=list)
    purchases: list[Tap] = field(default_factory=list)
    sales: list[Tap] = field(default_factory=list)


class Plant:
    def __init__(self, program: Program) -> None:
        self.program, self.case = program, program.case
        self._check()
        self.model: SiteModel = program.variables[0].model()
        self._places = {id(group.component): group.places for group in program.column_groups}
        self.users_rows = np.zeros(program.lp.height, dtype=bool)
        for group in program.row_groups:
            self.users_rows[group.places] = group.name.rpartition(".")[0] not in self.model.ledger.blocks
        self._caps = self._simple_caps()
        self.sizes = np.zeros(program.lp.width)
        """A point with no flows, and each size as large as it may be."""
        self.sizes[program.size_columns] = program.lp.upper[program.size_columns]
        self.buses = {
            name: Bus(self._demand(name), self._columns(f"{name}.vented"), self._columns(f"{name}.unserved"))
            for name in self.case.carriers
        }
        self.units: list[Unit] = []
        for name, spec in self.case.components.items():
            if isinstance(spec, Renewable):
                most = self._most(self._columns(f"{name}.output"), f"{name}.capacity", capped=spec.curtailable)
                least = [0.0] * len(most) if spec.curtailable else most
                self.buses[spec.carrier].renewables.append(Tap(self._columns(f"{name}.output"), most, least=least))
            elif isinstance(spec, Market):
                self._add_market(name, spec)
            elif isinstance(spec, Storage):
                self.buses[spec.carrier].stores.append(self._store(name, spec))
            elif isinstance(spec, Converter):
                self.units.append(self._unit(name, spec, name))
            elif isinstance(spec, Reversible):
                modes = [self._unit(f"{name}.{mode_name}", mode, name) for mode_name, mode in spec.modes.items()]
                for mode in modes:
                    mode.siblings = [other for other in modes if other is not mode]
                self.units += modes

    def _check(self) -> None:
        """Refuse, by name, whatever the rules can't schedule."""
        case, program = self.case, self.program
        faults = [
            case.fault(f"the priority rules have no place for a '{spec.type}'. Use milp.", "components", name)
            for name, spec in case.components.items()
            if type(spec) not in (Demand, Market, Renewable, Converter, Reversible, Storage)
        ]
        for name, spec in case.sized().items():
            column = program.sizes.get(name)
            if column is not None and program.lp.lower[column] < program.lp.upper[column] and _matters(spec):
                cause = f"the priority rules choose no sizes. Give {name} a fixed size, or use --sizes-from DIR."
                faults.append(case.fault(cause, "components", *name.replace(".", ".modes.").split("."), "size"))
        for name in case.drop:
            owner, _, word = name.rpartition(".")
            of_renewable = isinstance(case.components.get(owner), Renewable)
            if owner != "rules" and (word in ("balance", "continuity", "curve") or of_renewable):
                faults.append(case.fault(f"the priority rules can't do without '{name}'.", "drop"))
        known = {*case.parts(), *case.carriers}
        faults += [
            Fault(f"the priority rules can't choose a value for {group.name}, a variable of your own. Use milp.")
            for group in program.column_groups
            if group.name.rpartition(".")[0] not in known and not group.name.startswith(RULE_SUMS)
        ]
        if not program.variables:
            faults.append(Fault("the case has nothing for the priority rules to schedule."))
        if faults:
            raise InputError(*faults)

    def _simple_caps(self) -> Floats:
        """Each column's upper bound, lowered by the user's rules that cap it alone, which need no foresight to keep."""
        lp, rows = self.program.lp, np.flatnonzero(self.users_rows)
        fixed = lp.lower == lp.upper
        room = lp.row_upper[rows] - lp.matrix[rows] @ np.where(fixed, lp.lower, 0)
        found = lp.matrix[rows][:, np.flatnonzero(~fixed)].tocoo()
        alone = (np.bincount(found.row, minlength=len(rows))[found.row] == 1) & (found.data > 0)
        caps = lp.upper.copy()
        np.minimum.at(caps, np.flatnonzero(~fixed)[found.col[alone]], room[found.row[alone]] / found.data[alone])
        return np.asarray(np.maximum(caps, 0))

    def _columns(self, name: str) -> Indices:
        """The columns of a name of the vocabulary; none if the model has no such variable."""
        return self._places.get(id(self.model.ledger.quantities.get(name)), np.empty(0, dtype=np.intp))

    def _demand(self, carrier: str) -> ByStep:
        demands = [spec for spec in self.case.components.values() if isinstance(spec, Demand)]
        profiles = [spec.profile for spec in demands if spec.carrier == carrier]
        return list(sum(profiles, np.zeros(self.case.time.steps)).tolist())

    def _bounds(self, columns: Indices, constraint: str) -> tuple[Indices, Floats, Floats]:
        """For each of a constraint's entries in the columns: the step, the coefficient, and where the row binds."""
        lp, rows = self.program.lp, self.program.rows(constraint)
        room = lp.row_upper[rows] - lp.matrix[rows] @ self.sizes
        found = lp.matrix[rows][:, columns].tocoo()
        return found.col.astype(np.intp), found.data, room[found.row] / found.data

    def _most(self, columns: Indices, constraint: str, *, capped: bool = True) -> ByStep:
        """How far a constraint lets the columns rise while the other flows in it are 0."""
        most = self._caps[columns] if capped else np.full(len(columns), np.inf)
        steps, coefficients, limits = self._bounds(columns, constraint)
        np.minimum.at(most, steps[coefficients > 0], limits[coefficients > 0])
        return list(most.tolist())

    def _add_market(self, name: str, spec: Market) -> None:
        bus = self.buses[spec.carrier]
        for word, price, side in (("buy", spec.buy_price, bus.purchases), ("sell", spec.sell_price, bus.sales)):
            if price is not None:
                columns = self._columns(f"{name}.{word}")
                side.append(Tap(columns, self._most(columns, f"{name}.capacity"), price.tolist()))

    def _store(self, name: str, spec: Storage) -> Store:
        charge, discharge, level = (self._columns(f"{name}.{word}") for word in ("charge", "discharge", "level"))
        rows = self.program.lp.matrix[self.program.rows(f"{name}.continuity")]
        first, last = rows[[0]].toarray()[0], rows[[-1]].toarray()[0]
        size_column, kept = self.program.sizes[name], 1 - float(last[level].sum())
        size = float(self.sizes[size_column])
        start = size * ((1 + spec.min_level) / 2 if spec.initial_level is None else spec.initial_level)
        return Store(
            *(name, charge, discharge, level, start),
            carried_in=kept * start if spec.initial_level is None else -float(first[size_column]) * size,
            kept=kept,
            stored_per_kw=-float(last[charge[-1]]),
            drawn_per_kw=float(last[discharge[-1]]),
            floor=float(self._bounds(level, f"{name}.min_level")[2].max(initial=0.0)),
            top=self._most(level, f"{name}.capacity"),
            fastest_in=self._most(charge, f"{name}.max_rate"),
            fastest_out=self._most(discharge, f"{name}.max_rate"),
        )

    def _unit(self, name: str, spec: Converter, device: str) -> Unit:
        program, rated = self.program, self._columns(f"{name}.{spec.rated}")
        shared = name not in program.sizes
        size = float(self.sizes[program.sizes[device if shared else name]]) * getattr(spec, "rating", 1.0)
        columns = {carrier: self._columns(f"{name}.{carrier}") for carrier in (spec.input, *spec.outputs)}
        # A curve ends at full load, even where the capacity is dropped.
        curved = any(unit.name == name for unit in program.curves)
        has_least = curved or any(rows.name == f"{name}.min_load" for rows in program.conditions)

        def steps(word: str) -> int:
            return self.case.time.whole_steps(getattr(spec, word)) if len(program.rows(f"{name}.{word}")) else 0

        return Unit(
            *(name, spec, size, {carrier: found for carrier, found in columns.items() if len(found)}),
            switches=self._columns(f"{name}.on"),
            least=spec.min_load * size if has_least else 0.0,
            most=np.minimum(self._most(rated, f"{name}.capacity"), size if curved else math.inf).tolist(),
            whole_stack=self._most(rated, f"{device}.capacity", capped=False) if shared else [],
            up_steps=steps("min_up_time"),
            down_steps=steps("min_down_time"),
            exclusive=any(exclusion.owner == device for exclusion in program.exclusions),
        )


def _matters(spec: Any) -> bool:
    """Whether a size costs something or shapes the schedule. One that does neither is just an upper limit."""
    modes = spec.modes.values() if isinstance(spec, Reversible) else [spec]
    return bool(
        spec.capex or isinstance(spec, Renewable | Storage) or any(getattr(mode, "min_load", 0) for mode in modes)
    )
