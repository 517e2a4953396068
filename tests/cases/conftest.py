import pytest

from hyhub.cases.loading.load import load
from hyhub.errors import InputError

SITE = """\
format: 1
currency: EUR
time: {start: 2023-01-02 00:00, step: 1h, steps: 2}
components:
  load: {type: demand, carrier: electricity, profile: 10}
  grid: {type: market, carrier: electricity, buy_price: 1}
"""


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Writes a six-line site in the current folder, with more lines after it, so the first of those is line 7."""
    monkeypatch.chdir(tmp_path)

    def write(more="", name="site.yaml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(SITE + more, encoding="utf-8")
        return name

    return write


@pytest.fixture
def faults():
    """The messages that refuse a case."""

    def refuse(source, *overrides):
        with pytest.raises(InputError) as caught:
            load(source, overrides)
        return [str(fault) for fault in caught.value.faults]

    return refuse
