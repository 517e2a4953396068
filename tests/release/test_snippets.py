"""The Python of the release's pages runs as it stood, its assertions included."""

from pathlib import Path

import pytest
from release.common import HERE, assert_script_runs

pytestmark = pytest.mark.slow

PAGES = {
    "business-case": lambda names: names["figures"]["investment"] > 0,
    "compare": lambda names: names["comparison"].failures == {},
    "meter-to-plan": lambda names: Path("meter.csv").is_file() and Path("weather.csv").is_file(),
    "pareto": lambda names: names["cleanest"].emissions < names["front"].results[0].emissions,
    "python": lambda names: names["limited"].audit.passed,
    "report": lambda names: Path("heat.pdf").is_file() and Path("park-figures/schedule_heat.svg").is_file(),
    "series": lambda names: names["result"].total_cost == pytest.approx(17),
    "sweep": lambda names: names["table"]["status"].tolist() == ["optimal", "optimal"],
}


@pytest.mark.parametrize("page", PAGES)
def test_a_page_runs(page):
    file, names = HERE / "snippets" / f"{page}.txt", {"__name__": __name__}
    exec(compile(file.read_text(encoding="utf-8"), file, "exec"), names)
    assert PAGES[page](names)


@pytest.mark.parametrize("script", ["snippets/extending.txt", "extension.py"])
def test_what_registers_things_runs_in_a_process_of_its_own(script):
    assert_script_runs(HERE / script)
