"""Generates the synthetic series of the paper's park: `python -m hyhub.cases.bundled.make_paper`.

The paper describes five January working days, the first one cloudy, with little heat needed at night and a peak by
day. It gives no values. Three heat loads are derived from its Table 2, and the shapes are assumed with that table in
view: its hydrogen tank is too small to feed the fuel cell through a day of flat demand, so the peak must be short.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from hyhub.cases.bundled.synthetic import ar1_noise, as_csv, clear_sky, hourly, hours_from, winter
from hyhub.horizon import Floats

PEAK_HEAT_KW = 350.22  # the heat exchanger is sized at the peak load
NIGHT_HEAT_KW = 17.38  # the heat pump carries the night
WARM_UP_KW = NIGHT_HEAT_KW + 252.74 * 0.9 / 2  # the heat store, at 90 %, adds to it for two hours
WARM_UP_HOURS, WORKING_HOURS = (5, 6), range(7, 19)
HEAT_SHARES = (1.0, 0.85, 0.62, 0.45, 0.36, 0.32, 0.3, 0.3, 0.3, 0.28, 0.2, 0.12)  # of the peak, by working hour
POWER_KW = (70, 90, 100, 100, 100, 85, 95, 100, 100, 95, 75, 55)
NIGHT_POWER_KW = 40
HYDROGEN_M3_H, NIGHT_HYDROGEN_M3_H = 10, 5

FIRST_DAY = "2023-01-09"
CLEAR_DAYS_HEAT = 0.88  # fitted, from 0.7 to 0.97: the mean heat load of the four clear days, over the first day's
CLEARNESS = np.array([0.3, 0.9, 0.95, 0.85, 0.9])
LATITUDE, TILT = 44, 30
SEED = 628


def paper_csv(clear_days_heat: float = CLEAR_DAYS_HEAT) -> str:
    return _park(hours_from(FIRST_DAY, 5), _cold(clear_days_heat), CLEARNESS)


def paper_year_csv() -> str:
    """The same park through 2023, with weekends off. The five days are part of it, and hold its coldest."""
    cold = np.clip(0.36 + 0.52 * winter(365) + 0.06 * ar1_noise(SEED, 365, 0.7), 0.05, 1)
    clearness = np.clip(0.75 + 0.25 * ar1_noise(SEED + 1, 365, 0.4), 0.15, 1)
    first = pd.Timestamp(FIRST_DAY).day_of_year - 1
    cold[first : first + 5], clearness[first : first + 5] = _cold(CLEAR_DAYS_HEAT), CLEARNESS
    return _park(hours_from("2023-01-01", 365), cold, clearness)


def _cold(clear_days_heat: float) -> Floats:
    """Each of the five days' heat load, as a share of the first day's."""
    return np.array([1.0, *(clear_days_heat + np.array([0.01, -0.03, 0.03, -0.01]))])


def _park(stamps: pd.DatetimeIndex, cold: Floats, clearness: Floats) -> str:
    def by_hour(idle: float, working: Floats | float, warming: float | None = None) -> Floats:
        day = np.full(24, float(idle))
        day[WORKING_HOURS] = working
        day[list(WARM_UP_HOURS)] = idle if warming is None else warming
        return np.where(stamps.day_of_week < 5, day[stamps.hour], idle)

    heat = by_hour(NIGHT_HEAT_KW, PEAK_HEAT_KW * np.array(HEAT_SHARES), WARM_UP_KW)
    columns = {
        "electricity_kw": by_hour(NIGHT_POWER_KW, np.array(POWER_KW)),
        "heat_kw": (heat * hourly(cold)).round(2),
        "hydrogen_m3_h": by_hour(NIGHT_HYDROGEN_M3_H, HYDROGEN_M3_H),
        "sun_kw_m2": (clear_sky(stamps, LATITUDE, TILT) * hourly(clearness)).round(3),
    }
    return as_csv(columns, stamps)


if __name__ == "__main__":
    Path(__file__).with_name("paper.csv").write_text(paper_csv(), encoding="utf-8")
    Path(__file__).with_name("paper_year.csv").write_text(paper_year_csv(), encoding="utf-8")
