"""What each converter is to the priority rules, from how the site is wired."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np

from hyhub.horizon import Horizon
from hyhub.solvers.strategies.priority.plant import Plant, Unit

HEAT, ELECTRICITY = "heat", "electricity"
Turn = Literal["recover", "follow", "back up", "last resort"]


def product_of(unit: Unit) -> str:
    """The output that a unit is run for. Its others are by-products."""
    outputs = unit.spec.outputs
    return next(name for name in (ELECTRICITY, unit.spec.rated, *outputs) if name in outputs)


@dataclass(frozen=True)
class Roles:
    lead: str
    exchangers: list[Unit]
    """They pass on what arises anyway, such as waste heat."""
    cogenerators: list[Unit]
    backups: list[Unit]
    followers: list[Unit]
    stockers: list[Unit]
    """They fill the store of a fuel, as an electrolyser does its tank."""
    equipment: list[Unit]
    """The followers cover what these take too."""
    carriers: list[str]
    """In the order in which they are served."""
    reserves: dict[str, float]
    """The kWh of a fuel that are kept for its own demand. Converters get them only as a last resort."""
    needed: set[str]

    @classmethod
    def of(cls, plant: Plant, lead: str) -> Self:
        exchangers = _exchangers(plant)
        others = [unit for unit in plant.units if unit not in exchangers]
        warm = _sources_of({HEAT}, exchangers)
        generators = _making(ELECTRICITY, others)
        cogenerators = [unit for unit in generators if warm & set(unit.spec.outputs)]
        backups = [unit for unit in others if unit not in cogenerators]
        followers = cogenerators if lead == HEAT else generators
        fuels = [name for name, bus in plant.buses.items() if bus.stores and name not in (ELECTRICITY, *warm)]
        return cls(
            lead=lead,
            exchangers=exchangers,
            cogenerators=cogenerators,
            backups=backups,
            followers=followers,
            stockers=[unit for unit in backups if product_of(unit) in fuels],
            equipment=_equipment(plant, lead, followers),
            carriers=sorted(plant.buses, key=lambda name: (name != HEAT, name == ELECTRICITY)),
            reserves={name: _reserve(plant, name) for name in fuels if not plant.buses[name].purchases},
            needed=_needed(plant, [unit for unit in generators if unit not in cogenerators]),
        )

    @cached_property
    def makers(self) -> dict[tuple[Turn, str], list[Unit]]:
        """The units that are asked for a carrier in each turn, in order."""
        makers: dict[tuple[Turn, str], list[Unit]] = {}
        for name in self.carriers:
            passing = _making(name, self.exchangers)
            makers["recover", name] = passing
            makers["follow", name] = _making(name, self.followers) + (passing if self.lead == HEAT else [])
            makers["back up", name] = passing + [unit for unit in self.backups if product_of(unit) == name]
            makers["last resort", name] = _making(name, self.exchangers + self.backups + self.cogenerators)
        return makers


def _making(carrier: str, units: list[Unit]) -> list[Unit]:
    return [unit for unit in units if carrier in unit.spec.outputs]


def _exchangers(plant: Plant) -> list[Unit]:
    by_products = {name for unit in plant.units for name in unit.spec.outputs if name != product_of(unit)}
    bought = {name for name, bus in plant.buses.items() if bus.purchases}
    gathered = {name for name, bus in plant.buses.items() if bus.renewables} - set(map(product_of, plant.units))
    free = (by_products | gathered) - bought - {HEAT, ELECTRICITY}
    return [unit for unit in plant.units if unit.spec.input in free and len(unit.spec.outputs) == 1]


def _equipment(plant: Plant, lead: str, followers: list[Unit]) -> list[Unit]:
    """Making the followers' own fuel from their own output would be a loop."""
    fed_otherwise = [unit for unit in plant.units if unit.spec.input != lead]
    fuels = _sources_of({unit.spec.input for unit in followers}, fed_otherwise)
    return [unit for unit in plant.units if unit.spec.input == lead and not fuels & set(unit.spec.outputs)]


def _reserve(plant: Plant, fuel: str) -> float:
    is_converted = any(unit.spec.input == fuel for unit in plant.units)
    return _largest_day(plant.buses[fuel].demand, plant.case.time) if is_converted else 0.0


def _needed(plant: Plant, plain_generators: list[Unit]) -> set[str]:
    """The carriers that are worth making from purchases. One that only turns back into electricity is not."""
    demanded = {name for name, bus in plant.buses.items() if any(bus.demand)}
    return demanded | {unit.spec.input for unit in plant.units if unit not in plain_generators}


def _largest_day(kw: list[float], time: Horizon) -> float:
    steps, running = min(time.whole_steps(24), len(kw)), np.cumsum([0.0, *time.within_step(np.array(kw))])
    return float(np.max(running[steps:] - running[:-steps]))


def _sources_of(carriers: set[str], units: list[Unit]) -> set[str]:
    """The carriers, and all that the units can turn into them."""
    more = carriers | {unit.spec.input for unit in units if carriers & set(unit.spec.outputs)}
    return carriers if more == carriers else _sources_of(more, units)
