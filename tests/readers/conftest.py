"""Reads series as the loader does, from files written into a scratch folder."""

import re

import pandas as pd
import pytest
from ruamel.yaml import YAML

import hyhub
from hyhub.errors import InputError
from hyhub.readers import SeriesReader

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


class User:
    """Puts a file into a whole case, with real units, and does what the messages advise."""

    def __init__(self, folder):
        self.site = Site(folder)

    def load(self, content, use="demand", time=None, **keys):
        """The series' values. Its file is given as `content`, and the other keys of the series as `keys`."""
        path = str(self.site.folder / self.site.write(content, "export.csv"))
        series = {"weather" if keys.pop("weather", False) else "file": path} | keys
        kind, key = {
            "demand": ("demand", "profile"),
            "price": ("market", "buy_price"),
            "pv": ("renewable", "availability"),
        }[use]
        components = {
            "it": {"type": kind, "carrier": "electricity", key: series} | ({"size": 1} if use == "pv" else {}),
            "load": {"type": "demand", "carrier": "electricity", "profile": 1},
            "grid": {"type": "market", "carrier": "electricity", "buy_price": 1},
        }
        self.case = hyhub.load({"time": time or {}, "components": components})
        [self.reading] = self.case.readings
        self.start = f"{self.case.time.start:%Y-%m-%d %H:%M}"
        return pytest.approx(getattr(self.case.components["it"], key).tolist(), rel=1e-5)

    def refusal(self, content, *arguments, **keys):
        with pytest.raises(InputError) as caught:
            self.load(content, *arguments, **keys)
        return str(caught.value)

    def follow(self, content, *arguments, **keys):
        """Takes the first advice of each refusal, word for word, until the file loads. Keeps it in `answers`."""
        self.answers = {}
        for _ in range(8):
            try:
                return self.load(content, *arguments, **keys | self.answers)
            except InputError as error:
                pair = r"\w+: (?:\{.*?\}|[^\s,]*[^\s,.])"
                advice = re.search(rf"(?:[Ss]et|with) ({pair}(?: and {pair})?)", str(error))
                answer = YAML(typ="safe").load(advice[1].replace(" and ", "\n")) if advice else {}
                if answer.items() <= self.answers.items():
                    raise
                self.answers |= answer
        raise AssertionError(f"the advice goes round in circles: {self.answers}")


@pytest.fixture
def user(tmp_path):
    return User(tmp_path)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture(scope="module")
def reused_site(tmp_path_factory):
    """For property tests, whose examples share one fixture."""
    return Site(tmp_path_factory.mktemp("site"))
