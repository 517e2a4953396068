"""The key `tariff`, and what is kept of the record that it names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from hyhub.cases.fields import key
from hyhub.cases.loading.resolve import Spec
from hyhub.cases.notes import Note, warning
from hyhub.horizon import Floats, Horizon

_DOLLARS = ("USD", "$", "US$")


class Tariff(Spec):
    """A record of the US Utility Rate Database. See [tariffs](../guides/tariffs.md)."""

    urdb: str = key("The JSON file that holds it.")
    exports: Literal["none", "net_billing", "net_metering"] = key(
        "Whether exports are ruled out, earn the record's `sell` prices, or are netted against each month's purchases.",
        "none",
    )
    tiers_by: Literal["total", "period"] = key(
        "Whether tiers count all of a month's purchases, or those of each time-of-use period by themselves.", "total"
    )


@dataclass(frozen=True)
class TariffSource:
    file: str
    facts: tuple[str, ...]
    """What the record says of itself, a line each."""
    notes: tuple[Note, ...]
    is_in_dollars: bool
    peak_range: tuple[float, float]
    """The peaks in kW that it is open to."""
    demand_minutes: float | None
    """Over which a peak is averaged, if one is billed."""
    changes_by_hour: bool

    def remarks(self, name: str, currency: str, time: Horizon, demand: Floats) -> Iterator[Note]:
        for note in (*self.notes, *self._against_the_case(currency, 60 * time.hours_of(1.0), float(demand.max()))):
            yield Note(note.code, f"{name}.tariff: {note}", note.severity)

    def _against_the_case(self, currency: str, minutes: float, peak: float) -> Iterator[Note]:
        if self.is_in_dollars and currency.upper() not in _DOLLARS:
            text = f"its prices are US dollars, and are read as {currency} unconverted. Write 'currency: USD'."
            yield warning("tariff_currency", text)
        if self.demand_minutes and minutes > self.demand_minutes:
            text = f"its peaks are means over {self.demand_minutes:g} minutes (demandwindow), and the steps are longer"
            yield warning("tariff_step", f"{text}, so the bill is understated.")
        if self.demand_minutes and minutes < self.demand_minutes:
            text = f"its peaks are means over {self.demand_minutes:g} minutes (demandwindow), and the steps are shorter"
            yield warning("tariff_step", f"{text}, so the bill is overstated.")
        if self.changes_by_hour and minutes > 60:
            text = "its periods change by the hour, and the steps are longer. A step gets the mean of the energy prices"
            yield warning("tariff_step", f"{text}, and counts for the peak of the period that it starts in.")
        low, high = self.peak_range
        if 0 < peak < low or peak > high:
            limit = f"least {low:,g} kW (peakkwcapacitymin)" if peak < low else f"most {high:,g} kW (peakkwcapacitymax)"
            yield warning("tariff_eligibility", f"it is for peaks of at {limit}, and the demand's is {peak:,.0f} kW.")
