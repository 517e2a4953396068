"""The keys of a reversible stack and its modes."""

from collections.abc import Iterator, Mapping
from typing import Annotated, ClassVar, Self

from hyhub.cases.components.base import Sized
from hyhub.cases.components.converter import Converter
from hyhub.cases.components.life import WEAR, Degradation, FullLoadHours
from hyhub.cases.components.ratio import PerSize
from hyhub.cases.fields import (
    CarrierName,
    Hours,
    ModeName,
    Positive,
    key,
)
from hyhub.cases.loading.resolve import Problem

_SIZING_KEYS: tuple[str, ...] = (
    "size",
    "capex",
    "fixed_capex",
    "lifetime",
    "fixed_om",
    "lifetime_hours",
    "subsidy",
    "parts",
)
_SIZING_KEYS += ("investment_credit", "depreciation")
_INHERITED_KEYS = ("subsystem", "escalation", "degradation_over_life")


class Mode(Converter):
    """One way to run a reversible stack."""

    not_keys: ClassVar[tuple[str, ...]] = ("type", "standby_inputs", "switched")

    rating: Positive = key("This mode's rated flow at full load, per kW of the stack's size.", 1.0)

    @property
    def switched_module(self) -> None:
        """A stack is in one mode as a whole."""


class Reversible(Sized):
    """One stack that runs in several modes, such as a reversible fuel cell."""

    wear_key: ClassVar[str | None] = "lifetime_hours"

    type: str = key("The type of component.", "reversible")
    modes: dict[ModeName, Mode] = key("The ways in which it can run.")
    exclusive: bool = key("Whether it keeps to one mode in a step.", True)
    changeover_time: Hours = key("The least pause between two different modes, rounded up to whole steps.", 0.0)
    standby_inputs: dict[CarrierName, PerSize] = key(
        "What it takes while in no mode, in kW per kW of size. Each mode needs a `min_load`.", {}
    )
    lifetime_hours: Annotated[FullLoadHours | None, WEAR] = key(
        "The full-load hours, in all modes together, that wear it out.", None
    )
    degradation_over_life: Degradation = key("That of each mode that states none.", 0.0)

    @property
    def sized_by_mode(self) -> bool:
        return any(mode.states(name) for mode in self.modes.values() for name in _SIZING_KEYS)

    def named_modes(self) -> Mapping[str, Mode]:
        return self.modes

    def own_sizes(self) -> Mapping[str | None, Sized]:
        return {name: mode for name, mode in self.modes.items()} if self.sized_by_mode else {None: self}  # noqa: C416

    def mode_ratings(self) -> Mapping[str, tuple[str, float]]:
        return {name: (mode.rated, mode.rating) for name, mode in self.modes.items()}

    def use_per_kwh(self) -> Mapping[str, float]:
        return {f"{name}.{mode.rated_name}": 1 / mode.rating for name, mode in self.modes.items()}

    def supplies(self) -> list[str]:
        return list(dict.fromkeys(carrier for mode in self.modes.values() for carrier in mode.supplies()))

    def takes(self) -> list[str]:
        of_modes = (carrier for mode in self.modes.values() for carrier in mode.takes())
        return list(dict.fromkeys([*of_modes, *self.standby_inputs]))

    def needs_optimiser(self) -> list[str]:
        return [name for name in ("changeover_time", "standby_inputs") if getattr(self, name)]

    @property
    def charged_to(self) -> str:
        return self.subsystem or next(iter(self.modes.values())).charged_to

    @property
    def size_carrier(self) -> str | None:
        """The rated carrier of the first mode whose own size is the stack's."""
        return next((mode.rated for mode in self.modes.values() if mode.rating == 1), None)

    def completed(self) -> Self:
        stated = {name: getattr(self, name) for name in _INHERITED_KEYS if self.states(name)}
        if not stated:
            return super().completed()
        modes = {
            name: mode.model_copy(update={key: value for key, value in stated.items() if not mode.states(key)})
            for name, mode in self.modes.items()
        }
        return super().completed().model_copy(update={"modes": modes})

    def problems(self) -> Iterator[Problem]:
        if not self.modes:
            yield ("modes",), "needs at least one mode."
        yield from self._commitment_problems()
        if not self.sized_by_mode:
            yield from super().problems()
            return
        reason = "has no effect: a mode has a size or cost of its own, so each mode is sized and paid for alone."
        for name in filter(self.states, _SIZING_KEYS):
            yield (name,), f"{reason} Give these keys on the stack or on the modes."
        for name, mode in self.modes.items():
            if mode.states("rating"):
                yield ("modes", name, "rating"), reason

    def _commitment_problems(self) -> Iterator[Problem]:
        for name in self.needs_optimiser():
            if not self.exclusive:
                yield (name,), "needs a stack that keeps to one mode in a step. Remove 'exclusive: false'."
        if self.changeover_time > 0 and len(self.modes) == 1:
            yield ("changeover_time",), "has no effect with only one mode."
        running = [name for name, mode in self.modes.items() if mode.initially_on]
        if self.exclusive and len(running) > 1:
            yield ("modes", running[1], "initially_on"), f"the stack keeps to one mode, and was in '{running[0]}'."
        if not self.standby_inputs:
            return
        if self.sized_by_mode:
            yield ("standby_inputs",), "is per kW of the stack's size. Give the size and costs on the stack."
        for name, mode in self.modes.items():
            if mode.min_load == 0:
                yield (
                    ("modes", name),
                    "needs a 'min_load', or the stack would stay in it at no load and never stand by.",
                )
