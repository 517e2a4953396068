"""A record's 12 × 24 schedules, as a schedule's entries and as `months` and `when`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from hyhub.cases.urdb.record import RateRecord

Hours = tuple[int, ...]


@dataclass(frozen=True)
class Timetable:
    """The period of each hour of each month."""

    weekdays: list[list[int]]
    weekends: list[list[int]]

    @classmethod
    def of(cls, record: RateRecord, prefix: str) -> Self:
        names = (f"{prefix}{days}schedule" for days in ("weekday", "weekend"))
        return cls(*(record.schedule(name, f"{prefix}ratestructure") for name in names))

    def periods_in(self, month: int) -> list[int]:
        return sorted({*self.weekdays[month - 1], *self.weekends[month - 1]})

    @property
    def periods(self) -> list[int]:
        return sorted({period for month in range(1, 13) for period in self.periods_in(month)})

    @property
    def changes_by_hour(self) -> bool:
        return any(len(set(day)) > 1 for day in (*self.weekdays, *self.weekends))

    def hours(self, month: int, period: int) -> tuple[Hours, Hours]:
        """On weekdays, and at weekends."""
        days = self.weekdays[month - 1], self.weekends[month - 1]
        weekday, weekend = (tuple(hour for hour, own in enumerate(day) if own == period) for day in days)
        return weekday, weekend

    def seasons(self, period: int) -> Iterator[tuple[list[int], Hours, Hours]]:
        """The months in which a period has the same hours, with those hours."""
        months = defaultdict[tuple[Hours, Hours], list[int]](list)
        for month in range(1, 13):
            months[self.hours(month, period)].append(month)
        return ((own, *hours) for hours, own in months.items() if any(hours))

    def series(self, prices: dict[int, float], adders: Sequence[float] = (0.0,) * 12) -> float | dict[str, Any]:
        """Each period's price plus each month's adder, as a number or a schedule."""
        months = defaultdict[tuple[float, str, Hours], list[int]](list)
        for month in range(1, 13):
            for period in self.periods_in(month):
                price, (weekday, weekend) = round(prices[period] + adders[month - 1], 12), self.hours(month, period)
                by_days = {"": weekday} if weekday == weekend else {"mon-fri": weekday, "sat-sun": weekend}
                for days, hours in by_days.items():
                    months[price, days, hours] += [month] * bool(hours)
        entries: list[dict[str, Any]] = [
            season(own) | ({"days": days} if days else {}) | _hour_ranges(hours) | {"value": price}
            for (price, days, hours), own in months.items()
            if own
        ]
        values = {entry["value"] for entry in entries}
        return values.pop() if len(values) == 1 else {"schedule": entries}


def runs(numbers: Sequence[int]) -> list[tuple[int, int]]:
    """The first and last of each unbroken run, in rising hours or months."""
    firsts, lasts = ([one for one in numbers if one + step not in numbers] for step in (-1, 1))
    return list(zip(firsts, lasts, strict=True))


def season(months: Sequence[int]) -> dict[str, Any]:
    return {} if len(months) == 12 else {"months": list(months)}


def _hour_ranges(hours: Hours) -> dict[str, Any]:
    return {} if len(hours) == 24 else {"hours": ", ".join(f"{first}-{last + 1}" for first, last in runs(hours))}


def when(weekday: Hours, weekend: Hours) -> dict[str, Any]:
    """The key `when`, unless these are all hours."""

    def of_day(hours: Hours) -> str:
        return " or ".join(f"{first} <= hour < {last + 1}" for first, last in runs(hours))

    if weekday == weekend:
        return {} if len(weekday) == 24 else {"when": of_day(weekday)}
    terms = []
    for days, hours in (("weekday < 5", weekday), ("weekday >= 5", weekend)):
        if len(hours) == 24:
            terms.append(days)
        elif hours:
            terms.append(f"{days} and ({of_day(hours)})" if len(runs(hours)) > 1 else f"{days} and {of_day(hours)}")
    return {"when": terms[0] if len(terms) == 1 else " or ".join(f"({term})" for term in terms)}
