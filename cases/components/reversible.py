"""The keys of a reversible stack and its modes."""

from collections.abc import Iterator, Mapping
from typing import Annotated, ClassVar, Self

from hyhub.cases.components.base import Sized
from hyhub.cases.components.converter import Converter
from hyhub.cases.components.life import WEAR, Degradation, FullLoadHours
from hyhub.cases.fields import (
    ModeName,
    Positive,
    key,
)
from hyhub.cases.loading.resolve import Problem

_SIZING_KEYS = ("size", "capex", "lifetime", "fixed_om", "lifetime_hours", "subsidy", "parts")
_INHERITED_KEYS = ("subsystem", "escalation", "degradation_over_life")


class Mode(Converter):
    """One way to run a reversible stack."""

    not_keys: ClassVar[tuple[str, ...]] = ("type",)

    rating: Positive = key("This mode's rated flow at full load, per kW of the stack's size.", 1.0)


class Reversible(Sized):
    """One stack that runs in several modes, such as a reversible fuel cell."""

    wear_key: ClassVar[str | None] = "lifetime_hours"

    type: str = key("The type of component.", "reversible")
    modes: dict[ModeName, Mode] = key("The ways in which it can run.")
    exclusive: bool = key("Whether it keeps to one mode in a step.", True)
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
        return {f"{name}.{mode.rated}": 1 / mode.rating for name, mode in self.modes.items()}

    def supplies(self) -> list[str]:
        return list(dict.fromkeys(carrier for mode in self.modes.values() for carrier in mode.supplies()))

    def takes(self) -> list[str]:
        return list(dict.fromkeys(mode.input for mode in self.modes.values()))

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
            return self
        modes = {
            name: mode.model_copy(update={key: value for key, value in stated.items() if not mode.states(key)})
            for name, mode in self.modes.items()
        }
        return self.model_copy(update={"modes": modes})

    def problems(self) -> Iterator[Problem]:
        if not self.modes:
            yield ("modes",), "needs at least one mode."
        if not self.sized_by_mode:
            yield from super().problems()
            return
        reason = "has no effect: a mode has a size or cost of its own, so each mode is sized and paid for alone."
        for name in filter(self.states, _SIZING_KEYS):
            yield (name,), f"{reason} Give these keys on the stack or on the modes."
        for name, mode in self.modes.items():
            if mode.states("rating"):
                yield ("modes", name, "rating"), reason
