"""Generates the synthetic series of three sites: `python -m hyhub.cases.bundled.make_sites`."""

from pathlib import Path

import numpy as np

from hyhub.cases.bundled.synthetic import ar1_noise, as_csv, clear_sky, hourly, hours_from, winter
from hyhub.horizon import Floats

SEED = 1325
DAYS = 365
HOURS = 24 * DAYS
LATITUDE, TILT = 48, 35


def _wind(season: Floats) -> Floats:
    """kW per kW of a turbine that cuts in at 3 m/s and reaches its rating at 12 m/s."""
    speed = (5.8 + 0.9 * season) * np.hypot(ar1_noise(SEED + 1, HOURS, 0.97), ar1_noise(SEED + 2, HOURS, 0.97))
    return np.clip((speed**3 - 3**3) / (12**3 - 3**3), 0, 1)


def sites_csv() -> str:
    """One year of weather with a spot price that follows it, an office's load and a village's."""
    stamps = hours_from("2025-01-01", DAYS)
    middle, workday = stamps.hour.to_numpy() + 0.5, stamps.day_of_week.to_numpy() < 5
    season = hourly(winter(DAYS))
    clearness = np.clip(0.6 - 0.18 * season + 0.25 * hourly(ar1_noise(SEED, DAYS, 0.4)), 0.08, 1)
    pv, wind = 0.85 * clear_sky(stamps, LATITUDE, TILT) * clearness, _wind(season)
    evening = np.exp(-((middle - 19) ** 2) / 6)
    spot = np.maximum(0.1 + 0.04 * evening - 0.06 * wind - 0.07 * pv + 0.01 * ar1_noise(SEED + 3, HOURS, 0.9), 0.005)

    shift = workday * np.clip(np.minimum(middle - 6, 20 - middle) / 2, 0, 1)
    heat_wave = np.maximum(0.3 - season + 0.4 * hourly(ar1_noise(SEED + 4, DAYS, 0.7)), 0)
    cooling = 110 * heat_wave * shift * np.exp(-((middle - 16) ** 2) / 12)
    office = (70 + 160 * shift) * (1 + 0.06 * ar1_noise(SEED + 5, HOURS, 0.6)) + cooling
    village = 30 + 14 * np.exp(-((middle - 8) ** 2) / 5) + 40 * evening
    columns = {
        "pv_kw_per_kw": pv.round(3),
        "wind_kw_per_kw": wind.round(3),
        "spot_eur_kwh": spot.round(3),
        "buy_eur_kwh": (spot + 0.03).round(3),
        "office_kw": office.round(),
        "village_kw": (village * (1 + 0.15 * season + 0.07 * ar1_noise(SEED + 6, HOURS, 0.8))).round(),
    }
    return as_csv(columns, stamps)


if __name__ == "__main__":
    Path(__file__).with_name("sites.csv").write_text(sites_csv(), encoding="utf-8")
