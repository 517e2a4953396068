"""The pages on series run as they are written."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from pages import blocks, text
from ruamel.yaml import YAML
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.readers import limits


def squeezed(output):
    return " ".join(output.split())


def test_the_walk_from_a_meter_export_to_a_plan(tmp_path, monkeypatch):
    """The meter holds 20 kW all year and 60 kW more for 11 hours of 260 weekdays: 175,200 + 171,600 kWh."""
    monkeypatch.chdir(tmp_path)
    page = "docs/tutorials/meter-to-plan.md"
    case, on_a_record = blocks(page, "yaml")
    questions, shown, in_words, invoice = (block.splitlines() for block in blocks(page, "text"))
    exec("\n".join(blocks(page, "python")), {})
    for key, question in zip((", stamps: end", ", unit: kWh"), questions, strict=True):
        Path("site.yaml").write_text(case.replace(key, ""))
        with pytest.raises(hyhub.InputError, match=re.escape(question)):
            hyhub.load("site.yaml")

    Path("site.yaml").write_text(case)
    Path("utility.yaml").write_text(on_a_record)
    runs = [CliRunner().invoke(app, shlex.split(command)[1:]) for command in blocks(page, "sh")]
    assert [run.exit_code for run in runs] == [0, 0, 0, 0]
    for run, lines in zip(runs, (shown, [], in_words, invoice), strict=True):
        assert [line for line in lines if squeezed(line) not in squeezed(run.output)] == []
    summary, dispatch = json.loads(Path("plan/summary.json").read_text()), pd.read_csv("plan/dispatch.csv")
    assert summary["audit"]["passed"]
    assert min(summary["sizes"]["pv"], summary["sizes"]["heat_pump"]) > 0
    assert (len(dispatch), dispatch["power_load.demand"].sum()) == (8760, 346_800)
    assert Path("plan/report.html").is_file()


def test_the_python_example_costs_what_it_says():
    names = {}
    [script] = blocks("docs/guides/time-series.md", "python")
    exec(script, names)
    assert names["result"].total_cost == pytest.approx(17)


def test_the_example_tariff_has_a_holiday_and_then_a_winter_weekday():
    """On 2 January, 07:00 to 08:00 is half at 90 and half at 340 EUR/MWh."""
    grid = {"type": "market", "carrier": "electricity"} | YAML(typ="safe", pure=True).load(
        blocks("docs/guides/time-series.md", "yaml")[0]
    )
    components = {"grid": grid, "load": {"type": "demand", "carrier": "electricity", "profile": 1}}
    case = hyhub.load({"time": {"start": "2024-01-01", "step": "1h", "steps": 48}, "components": components})
    assert case.components["grid"].buy_price[[8, 31, 32, 33]] == pytest.approx([0.09, 0.215, 0.34, 0.21])


def test_the_stated_limits_are_the_enforced_ones():
    section = text("docs/guides/time-series.md").partition("## Limits")[2]
    sizes = [f"{size // limits.MEGABYTE} MB" for size in (limits.MAX_FILE_BYTES, limits.MAX_WEATHER_BYTES)]
    counts = [f"{count:,}" for count in (limits.MAX_ROWS, limits.MAX_COLUMNS, limits.MAX_CELLS, limits.HEADER_LINES)]
    assert re.findall(r"\| (\d.*) \|\n", section) == [*sizes, *counts, f"{limits.FIRST_YEAR} to {limits.LAST_YEAR}"]
