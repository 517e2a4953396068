"""Reads series as the loader does, from files written into a scratch folder."""

import pandas as pd
import pytest

from hyhub.cases.errors import InputError
from hyhub.cases.series import SeriesReader

KW_PER = {"kW": 1.0, "MW": 1000.0, "(kWh)/h": 1.0, "(MWh)/h": 1000.0}


def to_kw(unit):
    if unit not in KW_PER:
        raise InputError(f"the unit {unit!r} does not fit.")
    return KW_PER[unit]


class Site:
    """Keeps the horizon and the readings of the last series that it read."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, content, name="meter.csv"):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def read_all(self, raws, start=None, step=None, steps=None, timezone=None, flow=True):
        reader = SeriesReader()
        start, step = start and pd.Timestamp(start), step and pd.Timedelta(step)
        self.horizon = reader.horizon(start, step, steps, timezone, [(raw, self.folder) for raw in raws])
        self.readings = reader.readings
        return [reader.read(raw, self.folder, self.horizon, to_kw, "profile", flow).tolist() for raw in raws]

    def read(self, raw, **time):
        return self.read_all([raw], **time)[0]

    def column(self, content, time=None, **options):
        """The column `kw` of a file with this content."""
        form = {"file": self.write(content), "column": "kw"} | options
        return self.read({key: value for key, value in form.items() if value is not None}, **(time or {}))

    def refusal(self, content, time=None, **options):
        with pytest.raises(InputError) as caught:
            self.column(content, time, **options)
        return str(caught.value)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture(scope="module")
def reused_site(tmp_path_factory):
    """For property tests, whose examples share one fixture."""
    return Site(tmp_path_factory.mktemp("site"))
