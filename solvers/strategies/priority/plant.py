"""The plant as the priority rules see it: the model's own units and stores, and the limits on each flow."""

import math
from dataclasses import dataclass, field

import numpy as np

from hyhub.cases.components import Converter
from hyhub.horizon import NO_STEP, Floats, Indices
from hyhub.models.components.converter import flows_per_rated
from hyhub.models.ledger import StoreDynamics
from hyhub.models.matrix.program import FlowColumns, Program, StoreColumns, UnitColumns, joined

ByStep = list[float]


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
    whole_stack: float | None
    """The rated flow that would fill a shared stack."""
    up_steps: int
    down_steps: int
    exclusive: bool
    siblings: list["Unit"] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.curved = self.spec.has_curves
        at_full_load = flows_per_rated(self.spec, np.ones(len(self.most)))
        self._per_rated: dict[str, ByStep] = {carrier: ratio.tolist() for carrier, ratio in at_full_load.items()}
        self._series = {name: ratio for name, ratio in self.spec.outputs.items() if isinstance(ratio, np.ndarray)}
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
    dynamics: StoreDynamics
    charge: Indices
    discharge: Indices
    level: Indices
    start: float
    floor: ByStep
    top: ByStep
    fastest_in: ByStep
    fastest_out: ByStep


@dataclass(eq=False)
class Source:
    """One side of a market, or a renewable, of which `least` can't be curtailed."""

    columns: Indices
    most: ByStep
    least: ByStep
    price: ByStep


@dataclass(eq=False)
class Bus:
    """A carrier's demand, renewables, stores and markets."""

    demand: ByStep
    vented: Indices
    unserved: Indices
    renewables: list[Source]
    stores: list[Store]
    purchases: list[Source]
    sales: list[Source]


class Plant:
    def __init__(self, program: Program) -> None:
        self.program, self.case = program, program.case
        self.users_rows = np.zeros(program.lp.height, dtype=bool)
        self.users_rows[program.rows_where(lambda tag: tag.role == "user" or tag.rule)] = True
        self.sizes = np.zeros(program.lp.width)
        """A point with no flows, and each size as large as it may be."""
        self.sizes[program.size_columns] = program.lp.upper[program.size_columns]
        self._least, own_limits = self._own_limits()
        # A user's rule can't cap a flow below its own lower limit.
        self._most = np.maximum(np.minimum(own_limits, self._simple_caps()), np.minimum(self._least, own_limits))
        self.buses = {carrier: self._bus(carrier) for carrier in self.case.carriers}
        self.units = [self._unit(unit) for unit in program.units]
        component_of = {own: unit.part.component for own, unit in zip(self.units, program.units, strict=True)}
        for unit, component in component_of.items():
            unit.siblings = [one for one in self.units if component_of[one] == component and one is not unit]

    def _own_limits(self) -> tuple[Floats, Floats]:
        """Each column's bounds from the built-in rows that hold only that column and sizes."""
        program, lp = self.program, self.program.lp
        rows = np.flatnonzero(~self.users_rows & ~program.is_balance & (program.row_steps != NO_STEP))
        flows = np.setdiff1d(np.arange(lp.width), program.size_columns)
        terms = lp.matrix[rows][:, flows].tocoo()
        alone = np.bincount(terms.row, minlength=len(rows))[terms.row] == 1
        rows, columns, factors = rows[terms.row[alone]], flows[terms.col[alone]], terms.data[alone]
        of_sizes = lp.matrix[rows] @ self.sizes
        with np.errstate(invalid="ignore"):
            ends = (lp.row_lower[rows] - of_sizes) / factors, (lp.row_upper[rows] - of_sizes) / factors
        least, most = lp.lower.copy(), lp.upper.copy()
        np.fmax.at(least, columns, np.where(factors > 0, *ends))
        np.fmin.at(most, columns, np.where(factors < 0, *ends))
        return least, most

    def _simple_caps(self) -> Floats:
        """Each column's limit by the user's rules that cap it alone, which need no foresight to keep."""
        lp, rows = self.program.lp, np.flatnonzero(self.users_rows)
        fixed = lp.lower == lp.upper
        room = lp.row_upper[rows] - lp.matrix[rows] @ np.where(fixed, lp.lower, 0)
        found = lp.matrix[rows][:, np.flatnonzero(~fixed)].tocoo()
        alone = (np.bincount(found.row, minlength=len(rows))[found.row] == 1) & (found.data > 0)
        caps = np.full(lp.width, np.inf)
        np.minimum.at(caps, np.flatnonzero(~fixed)[found.col[alone]], room[found.row[alone]] / found.data[alone])
        return np.asarray(np.maximum(caps, 0))

    def _bus(self, carrier: str) -> Bus:
        program = self.program
        flows = [flow for flow in program.flows if flow.port.carrier == carrier]

        def of_kind(kind: str, *sides: str) -> list[FlowColumns]:
            return [flow for flow in flows if flow.port.kind == kind and flow.port.role in sides]

        stored = {(flow.port.unit, flow.port.role): flow.columns for flow in of_kind("storage", "supply", "take")}
        balance = program.balances.get(carrier)
        return Bus(
            demand=[0.0] * program.snapshots.count if balance is None else program.lp.row_upper[balance].tolist(),
            vented=joined(flow.columns for flow in of_kind("curtailment", "take")),
            unserved=joined(flow.columns for flow in of_kind("unserved", "supply")),
            renewables=[self._source(flow) for flow in of_kind("generation", "supply")],
            purchases=[self._source(flow) for flow in of_kind("trade", "supply")],
            sales=[self._source(flow) for flow in of_kind("trade", "take")],
            stores=[
                self._store(store, stored[store.name, "take"], stored[store.name, "supply"])
                for store in program.stores
                if (store.name, "take") in stored
            ],
        )

    def _source(self, flow: FlowColumns) -> Source:
        price = [] if flow.price is None else flow.price.tolist()
        return Source(flow.columns, self._most[flow.columns].tolist(), self._least[flow.columns].tolist(), price)

    def _store(self, store: StoreColumns, charge: Indices, discharge: Indices) -> Store:
        start = store.dynamics.simulated_share * float(self.sizes[self.program.sizes[store.name]])
        floor, top = self._least[store.level].tolist(), self._most[store.level].tolist()
        fastest = self._most[charge].tolist(), self._most[discharge].tolist()
        return Store(store.name, store.dynamics, charge, discharge, store.level, start, floor, top, *fastest)

    def _unit(self, unit: UnitColumns) -> Unit:
        program, spec = self.program, unit.spec
        size = float(self.sizes[program.sizes[unit.owner]]) * unit.rating
        curved = any(curve is unit for curve in program.curves)
        shares_a_stack = unit.owner != unit.name and program.enforces(program.case.part(unit.owner), "capacity")

        def steps(word: str) -> int:
            return self.case.time.whole_steps(getattr(spec, word)) if program.enforces(unit.part, word) else 0

        return Unit(
            name=unit.name,
            spec=spec,
            size=size,
            columns=unit.flows,
            switches=unit.switches,
            least=spec.min_load * size if curved or program.enforces(unit.part, "min_load") else 0.0,
            # A curve ends at full load, even where the capacity is dropped.
            most=np.minimum(self._most[unit.flows[spec.rated]], size if curved else math.inf).tolist(),
            whole_stack=size if shares_a_stack else None,
            up_steps=steps("min_up_time"),
            down_steps=steps("min_down_time"),
            exclusive=any(exclusion.owner == unit.part.component for exclusion in program.exclusions),
        )
