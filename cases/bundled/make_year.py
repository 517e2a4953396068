"""Generates the synthetic series of the full-year example: `python -m hyhub.cases.bundled.make_year`."""

from pathlib import Path

import numpy as np

from hyhub.cases.bundled.synthetic import ar1_noise, as_csv, clear_sky, hourly, hours_from, winter

SEED = 2025
DAYS = 365
LATITUDE, TILT = 50, 30


def year_csv() -> str:
    """A business park by the hour: a day shift, heating that follows the air, vans that refuel, and a spot price."""
    stamps = hours_from("2025-01-01", DAYS)
    middle, workday = stamps.hour.to_numpy() + 0.5, stamps.day_of_week.to_numpy() < 5
    season = hourly(winter(DAYS))
    shift = workday * np.clip(np.minimum(middle - 6, 19 - middle) / 2, 0, 1)
    mean_air = 10 - 9 * winter(DAYS) + 3.5 * ar1_noise(SEED, DAYS, 0.8)
    air = np.interp(np.arange(24 * DAYS), 12 + 24 * np.arange(DAYS), mean_air) + 4 * np.cos((middle - 15) * np.pi / 12)
    clearness = np.clip(0.52 - 0.15 * season + 0.27 * hourly(ar1_noise(SEED + 1, DAYS, 0.4)), 0.08, 1)
    pv = 0.85 * clear_sky(stamps, LATITUDE, TILT) * clearness

    rush = np.exp(-((middle - 8) ** 2) / 5) + 1.5 * np.exp(-((middle - 19) ** 2) / 6)
    scarcity = np.exp(0.3 * hourly(ar1_noise(SEED + 2, DAYS, 0.6)))
    spot = scarcity * (0.075 + 0.01 * season + (0.025 + 0.025 * workday) * rush) - 0.08 * pv
    spot = np.maximum(spot + 0.006 * ar1_noise(SEED + 3, 24 * DAYS, 0.7), 0.005).round(3)
    refuelling = np.exp(-((middle - 7) ** 2) / 3) + np.exp(-((middle - 17) ** 2) / 5)
    columns = {
        "electricity_kw": (
            (90 + 170 * shift) * (1 + 0.05 * season + 0.05 * ar1_noise(SEED + 4, 24 * DAYS, 0.8))
        ).round(),
        "heat_kw": (15 + 20 * shift + np.maximum(15 - air, 0) * (12 + 9 * shift)).round(),
        "hydrogen_kg_h": (np.where(workday, 14, 4) * refuelling).round(1),
        "air_c": air.round(1),
        "pv_kw_per_kw": pv.round(3),
        "buy_eur_kwh": (spot + 0.09).round(3),
        "sell_eur_kwh": spot,
    }
    return as_csv(columns, stamps)


if __name__ == "__main__":
    Path(__file__).with_name("year.csv").write_text(year_csv(), encoding="utf-8")
