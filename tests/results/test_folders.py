"""A result folder appears whole or not at all, spares a user's files, and opens again as it was."""

import csv
import errno
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from model.sites import converter, demand, market, renewable, site

import hyhub

pytestmark = pytest.mark.usefixtures("no_report")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same(stored, result):
    assert stored.audit.passed
    assert stored.summary == json.loads(json.dumps(result.summary))
    for name in ("dispatch", "costs", "marginal_prices"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(result, name), check_exact=True)


@pytest.fixture(scope="module")
def other():
    return hyhub.solve(site(1, load=demand(3), grid=market(2)))


def test_a_folder_opens_as_it_was_written(plan, written):
    assert_same(hyhub.read_result(written), plan)
    assert sorted([*json.loads((written / "hyhub.json").read_text())["files"], "hyhub.json"]) == sorted(
        contents(written)
    )


@pytest.mark.parametrize(
    ("start", "timezone", "step"),
    [
        ("2023-10-29 01:00", "Europe/Berlin", "30min"),
        ("2023-03-26 00:00", "Europe/Berlin", "1h"),
        ("2023-10-29 02:00+01:00", "Europe/Berlin", "1h"),
        ("2023-01-01 22:00+05:45", None, "1h"),
        ("2023-01-01 22:00", "UTC", "90s"),
        ("2023-01-30 00:00", None, "24h"),
    ],
)
def test_time_zones_and_clock_changes_come_back(start, timezone, step, tmp_path):
    """The day's demand charge depends on the zone, so the fresh audit would fail if it were lost."""
    grid = market([1, 2, 3, 4, 5, 1 / 3], demand_charge={"price": 7, "per": "day"})
    result = hyhub.solve(site(6, step, start, timezone, load=demand([6, 5, 4, 3, 2, 1]), grid=grid), out=tmp_path / "r")
    assert_same(hyhub.read_result(tmp_path / "r"), result)


@pytest.mark.parametrize("strategy", ["moo", "fel"])
def test_another_strategys_result_comes_back_with_its_tables(strategy, tmp_path):
    parts = {"load": demand([3, 6], "heat"), "district": market(1, "heat"), "grid": market(2, size=9)}
    result = hyhub.solve(
        site(2, **parts, pump=converter("electricity", {"heat": 3}, size=9)), strategy=strategy, out=tmp_path / "r"
    )
    stored = hyhub.read_result(tmp_path / "r")
    assert (stored.audit.passed, stored.summary) == (True, json.loads(json.dumps(result.summary)))
    assert stored.tables.keys() == result.tables.keys()
    assert all(table.equals(result.tables[name]) for name, table in stored.tables.items())


def test_a_result_with_no_cost_at_all_comes_back(tmp_path):
    hyhub.solve(site(1, load=demand(3), pv=renewable(1)), out=tmp_path / "r")
    stored = hyhub.read_result(tmp_path / "r")
    assert (stored.audit.passed, stored.total_cost, stored.sizes["pv"]) == (True, 0, 3)


def test_a_folder_stands_alone(tmp_path):
    """Moved, and with its inputs deleted, it still opens, and its case solves to 1 × 2 + 3 × 4."""
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    (inputs / "meter.csv").write_text("time,kw\n2023-01-02 00:00,1\n2023-01-02 01:00,3\n")
    base = site(2, load=demand({"file": "meter.csv", "column": "kw"}), grid=market([2, 4]))
    (inputs / "base.yaml").write_text(json.dumps({"format": 1} | base))
    (inputs / "site.yaml").write_text("format: 1\nextends: base.yaml\n")
    hyhub.solve(inputs / "site.yaml", out=tmp_path / "first")
    shutil.rmtree(inputs)
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    assert hyhub.audit(moved).passed
    assert hyhub.solve(moved / "case.yaml").total_cost == pytest.approx(14)
    assert not any(str(tmp_path).encode() in data for data in contents(moved).values())


@pytest.mark.parametrize(
    "name", ["=1+1", "+x", "-x", "@SUM(A1)", "'quoted", 'a,"b";c', "NA", "007", "true", "time", "电"]
)
def test_a_name_stays_text_in_a_spreadsheet_and_comes_back(name, tmp_path):
    parts = {
        "load": demand([1, 2], name),
        "grid": market(1),
        name: converter("electricity", {name: 2}, variable_cost=1),
    }
    result = hyhub.solve(site(2, **parts), out=tmp_path / "r")
    assert_same(hyhub.read_result(tmp_path / "r"), result)
    for file in (tmp_path / "r").glob("*.csv"):
        cells = [cell for row in csv.reader(file.read_text(encoding="utf-8").splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left on device"), hyhub.InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_midway_leaves_the_old_folder_and_no_litter(other, folder, monkeypatch, failure, raised):
    def fail(*_):
        raise failure

    before = contents(folder)
    monkeypatch.setattr("hyhub.reporting.result_page.write_result_page", fail)
    for target in (folder, folder.with_name("new")):
        with pytest.raises(raised):
            other.save(target)
    assert contents(folder) == before
    assert list(folder.parent.iterdir()) == [folder]


def test_a_failure_between_the_two_renames_puts_the_old_folder_back(other, folder, monkeypatch):
    before, rename, sources = contents(folder), Path.rename, []

    def second_fails(source, target):
        sources.append(source)
        if len(sources) == 2:
            raise PermissionError(errno.EACCES, "Permission denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", second_fails)
    with pytest.raises(hyhub.InputError, match="Permission denied"):
        other.save(folder)
    assert contents(folder) == before


def test_a_result_is_replaced_whole_and_a_users_files_are_kept(other, folder):
    mine = {"notes.txt": b"mine", "plots/peak.svg": b"<svg/>"}
    (folder / "plots").mkdir()
    for name, data in mine.items():
        (folder / name).write_bytes(data)
    for _ in range(2):
        other.save(folder)
    assert hyhub.read_result(folder).total_cost == pytest.approx(6)
    assert contents(folder).items() >= mine.items()
    assert "report.html" not in contents(folder)


def test_a_users_file_gives_way_under_a_new_name(other, tmp_path, monkeypatch):
    """The user added report.html to a result that had none, and the next one has."""
    (other.save(tmp_path / "r") / "report.html").write_text("mine")
    monkeypatch.setattr(
        "hyhub.reporting.result_page.write_result_page", lambda _, draft: (draft / "report.html").write_text("new")
    )
    assert contents(other.save(tmp_path / "r")).items() >= {"report.html": b"new", "report.kept.html": b"mine"}.items()


@pytest.mark.parametrize("name", ["thesis.tex", "summary.json", "hyhub.json"])
def test_a_users_folder_is_refused_before_any_work(name, tmp_path):
    (tmp_path / name).write_text('{"format": 1}')
    stages = []
    with pytest.raises(hyhub.InputError, match="is not a hyhub result"):
        hyhub.solve(site(1, load=demand(3), grid=market(2)), out=tmp_path, progress=stages.append)
    assert (stages, contents(tmp_path)) == ([], {name: b'{"format": 1}'})


def test_a_file_and_the_current_folder_are_refused(other, folder, monkeypatch):
    before = contents(folder)
    monkeypatch.chdir(folder)
    for target, cause in (("costs.csv", "is a file"), ("costs.csv/r", "not a folder"), (".", "current directory")):
        with pytest.raises(hyhub.InputError, match=cause):
            other.save(target)
    assert contents(folder) == before
