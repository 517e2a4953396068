"""Generates the synthetic series of the starter site: `python -m hyhub.cases.bundled.make_starter`."""

from pathlib import Path

import numpy as np
import pandas as pd

CLEARNESS = (0.9, 0.7, 0.3, 0.5, 1.0, 0.8, 0.4)
MEAN_AIR_CELSIUS = (7, 6, 4, 3, 6, 9, 8)


def starter_csv() -> str:
    """One spring week of a workshop, by the hour: a day shift, heating that follows the air, and a morning refuel."""
    stamps = pd.date_range("2025-03-17", periods=7 * 24, freq="h", name="time")
    middle, day = stamps.hour.to_numpy() + 0.5, stamps.day_of_week.to_numpy()
    shift = (day < 5) * np.clip(np.minimum(middle - 6, 19 - middle) / 2, 0, 1)
    air = np.take(MEAN_AIR_CELSIUS, day) + 4 * np.cos((middle - 15) * np.pi / 12)
    sun = np.clip(np.cos((middle - 12.25) * np.pi / 12), 0, None) ** 1.3
    columns = {
        "electricity_kw": (35 + 85 * shift).round(1),
        "heat_kw": ((16 - air) * (5 + 4 * shift)).round(1),
        "hydrogen_kg_h": 2.0 * ((day < 5) & (middle > 6) & (middle < 9)),
        "pv_kw_per_kw": (0.7 * sun * np.take(CLEARNESS, day)).round(3),
    }
    return pd.DataFrame(columns, index=stamps).to_csv(date_format="%Y-%m-%d %H:%M", lineterminator="\n")


if __name__ == "__main__":
    Path(__file__).with_name("starter.csv").write_text(starter_csv(), encoding="utf-8")
