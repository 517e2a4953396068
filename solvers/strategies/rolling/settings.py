"""How a controller looks ahead."""

import math
from dataclasses import dataclass
from typing import Self

from hyhub.cases import units
from hyhub.errors import InputError, did_you_mean
from hyhub.horizon import Horizon

_MOST_FORECAST_DAYS = 14


@dataclass(frozen=True)
class Settings:
    """`window` and `every` are in steps."""

    window: int
    every: int
    forecast: str
    end_value: str

    @classmethod
    def read(cls, time: Horizon, window: object, every: object, forecast: object, end_value: object) -> Self:
        ahead = _steps(time, "--window", window)
        kept = min(ahead, time.whole_steps(24)) if every is None else _steps(time, "--every", every)
        if kept > ahead:
            raise InputError(
                f"--every is the part of a window that is kept, so {every} can't exceed --window {window}."
            )
        forecast = _choice("--forecast", forecast, "perfect", "yesterday")
        if forecast == "yesterday":
            _check_yesterday(time, ahead - kept)
        return cls(ahead, kept, forecast, _choice("--end-value", end_value, "plan", "none"))


def _steps(time: Horizon, flag: str, duration: object) -> int:
    try:
        amount, unit = units.split(str(duration))
        steps = time.steps_in(amount * (units.factor(unit, "h", units.Basis()) if unit else 1.0))
    except InputError:
        steps = math.nan
    if not 0 < steps < math.inf:
        raise InputError(f"{flag} is a duration above 0, such as 48h or '2 days'; got {duration!r}.")
    if not math.isclose(steps, round(steps)):
        raise InputError(f"{flag} {duration} is no whole number of the case's steps of {time.hours_of(1):g} h.")
    return round(steps)


def _choice(flag: str, given: object, *known: str) -> str:
    if given not in known:
        raise InputError(f"{flag} is {' or '.join(known)}, not {given!r}.{did_you_mean(str(given), known)}")
    return str(given)


def _check_yesterday(time: Horizon, forecast_steps: int) -> None:
    day = time.steps_in(24)
    if not forecast_steps:
        cause = "applies beyond the part that is kept, so --window must be longer than --every"
    elif not math.isclose(day, round(day)) or time.steps <= day:
        cause = "needs steps that divide a day, and a horizon of more than a day"
    elif min(forecast_steps, time.steps) > _MOST_FORECAST_DAYS * day:
        cause = f"looks at most {_MOST_FORECAST_DAYS} days beyond the part that is kept"
    else:
        return
    raise InputError(f"--forecast yesterday {cause}.")
