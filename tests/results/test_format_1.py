"""Stored results always open. The folder format_1 is as the first release wrote it: never make it anew."""

import json
import shutil
from pathlib import Path

import pytest

import hyhub

FOLDER = Path(__file__).parent / "format_1"


@pytest.fixture(scope="module")
def stored():
    return hyhub.read_result(FOLDER)


def test_it_opens_whole_and_passes_the_audit(stored):
    summary = json.loads((FOLDER / "summary.json").read_text(encoding="utf-8"))
    header = (FOLDER / "dispatch.csv").read_text(encoding="utf-8").partition("\n")[0]
    assert stored.audit.passed
    summary["flows"] = [
        old | {"kind": new["kind"]} for old, new in zip(summary["flows"], stored.summary["flows"], strict=True)
    ]
    assert stored.summary.items() >= {key: value for key, value in summary.items() if key != "tables"}.items()
    assert ["time", *stored.dispatch] == header.split(",")
    assert stored.dispatch.index.strftime("%H%z").tolist() == ["01+0200", "02+0200", "02+0100", "03+0100"]
    assert stored.costs["cost"].sum() == pytest.approx(summary["total_cost"])
    assert stored.marginal_prices.shape == (4, 3)


def test_its_flows_get_the_kinds_that_the_model_gives_them(stored):
    assert stored.summary["flows"] == hyhub.solve(stored.case, sizes_from=FOLDER).summary["flows"]


def test_its_case_still_means_the_same(stored):
    assert hyhub.solve(stored.case, sizes_from=FOLDER).total_cost == pytest.approx(stored.total_cost, rel=0.005)


def test_it_still_gives_a_report(stored, tmp_path):
    page = hyhub.report(shutil.copytree(FOLDER, tmp_path / "result"))
    assert stored.case.name in page.read_text(encoding="utf-8")
