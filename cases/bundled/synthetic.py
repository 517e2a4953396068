"""Invented weather for the bundled series. Nothing here is measured, and all clocks show local solar time."""

import numpy as np
import pandas as pd

from hyhub.horizon import Floats


def hours_from(start: str, days: int) -> pd.DatetimeIndex:
    return pd.date_range(start, periods=24 * days, freq="h", name="time")


def hourly(by_day: Floats) -> Floats:
    return np.repeat(by_day, 24)


def ar1_noise(seed: int, count: int, persistence: float) -> Floats:
    """Noise of unit variance in which each value keeps a share of the one before."""
    # NumPy promises that RandomState's stream never changes; it makes no such promise for default_rng.
    values = np.random.RandomState(seed).standard_normal(count)
    for n in range(1, count):
        values[n] = persistence * values[n - 1] + np.sqrt(1 - persistence**2) * values[n]
    return values


def winter(days: int) -> Floats:
    """For each day from 1 January: 1 in mid-January and -1 in mid-July."""
    return np.cos(2 * np.pi * (np.arange(days) - 14) / 365)


def clear_sky(stamps: pd.DatetimeIndex, latitude: float, tilt: float) -> Floats:
    """kW/m2 on a panel that faces south, in the middle of each hour.

    The declination is Cooper's (1969) and the beam is Meinel's (1976), with a tenth added for diffuse light.
    """
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + stamps.day_of_year.to_numpy()) / 365)
    hour_angle = np.radians(15 * (stamps.hour.to_numpy() + 0.5 - 12))

    def facing(degrees: float) -> Floats:
        angle = np.radians(degrees)
        cosine = np.sin(angle) * np.sin(declination) + np.cos(angle) * np.cos(declination) * np.cos(hour_angle)
        return np.maximum(cosine, 0.0)  # type: ignore[no-any-return]

    air_mass = 1 / np.maximum(facing(latitude), 1e-4)
    return 1.353 * 0.7 ** (air_mass**0.678) * (facing(latitude - tilt) + 0.1)


def as_csv(columns: dict[str, Floats], stamps: pd.DatetimeIndex) -> str:
    table = pd.DataFrame(columns, index=stamps) + 0.0
    return table.to_csv(date_format="%Y-%m-%d %H:%M", float_format="%g", lineterminator="\n")
