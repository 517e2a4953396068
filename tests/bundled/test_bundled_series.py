"""The bundled series are what their generators give."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hyhub.cases import bundled
from hyhub.cases.bundled import make_paper, make_sites, make_starter, make_year, synthetic

FOLDER = Path(bundled.__file__).parent
GENERATORS = {
    "paper": make_paper.paper_csv,
    "paper_year": make_paper.paper_year_csv,
    "starter": make_starter.starter_csv,
    "year": make_year.year_csv,
    "sites": make_sites.sites_csv,
}


def test_every_file_has_a_generator():
    assert {file.stem for file in FOLDER.glob("*.csv")} == set(GENERATORS)


@pytest.mark.parametrize("name", GENERATORS)
def test_a_file_equals_what_its_generator_gives(name):
    generated = pd.read_csv(io.StringIO(GENERATORS[name]()))
    pd.testing.assert_frame_equal(pd.read_csv(FOLDER / f"{name}.csv"), generated, check_exact=True)


def test_the_five_days_are_part_of_the_year_and_hold_its_peak():
    days, year = (pd.read_csv(FOLDER / f"{name}.csv", index_col="time") for name in ("paper", "paper_year"))
    pd.testing.assert_frame_equal(year.loc[days.index], days, check_dtype=False)
    assert year["heat_kw"].max() == days["heat_kw"].max() == 350.22


def test_the_sun_shines_twelve_hours_at_the_equinox_and_peaks_at_noon():
    """At the equator's noon the air mass is 1: 1.353 × 0.7 × 1.1 = 1.04 kW/m2, a little less half an hour off."""
    sun = synthetic.clear_sky(synthetic.hours_from("2023-03-22", 1), latitude=0, tilt=0)
    assert np.flatnonzero(sun > 1e-3).tolist() == list(range(6, 18))
    assert sun[11] == pytest.approx(sun[12]) == pytest.approx(1.03, abs=0.01)
