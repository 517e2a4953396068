"""Output folders under conditions of Windows and macOS, simulated."""

import errno
import gc
import json
import os
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from model.sites import demand, market, site

import hyhub
from hyhub.cli import main
from hyhub.folders import replacing as folders

SITE = site(1, load=demand(3), grid=market(2, emissions=1), green=market(3, emissions=0))
RUNS = {
    "result": lambda **given: hyhub.solve(SITE, **given),
    "comparison": lambda **given: hyhub.compare(SITE, strategies=["milp"], **given),
    "front": lambda **given: hyhub.pareto(SITE, points=2, **given),
    "sweep": lambda **given: hyhub.sweep(SITE, ["components.load.profile=4,5"], **given),
}


@pytest.fixture(autouse=True)
def quick(monkeypatch, tmp_path):
    from hyhub.studies.batch.pools import own_process

    for writer in (
        "reporting.result_page.write_result_page",
        "studies.compare.report.write_comparison_page",
        "studies.pareto.report.write_front_page",
        "studies.sweep.report.write_report",
    ):
        monkeypatch.setattr(f"hyhub.{writer}", lambda *arguments: None)
    monkeypatch.setattr("hyhub.studies.batch.pools.local_pool", lambda processes: own_process())
    monkeypatch.setattr(folders, "_PAUSES", (0, 0))
    for name in ("current", "temporary"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "current")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def hold_open(monkeypatch, folder, times=1000):
    """Windows refuses to rename a folder in which a file is open."""
    rename, refusals = Path.rename, iter(range(times))

    def refusing(source, target):
        if source == folder and next(refusals, None) is not None:
            error = PermissionError(errno.EACCES, "Access is denied")
            error.winerror = 5
            raise error
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", refusing)


def deny(monkeypatch, *parents):
    """An access list that `os.access` doesn't see. Returns the attempts, of which `mkdtemp` would make billions."""
    mkdir, attempts = os.mkdir, []

    def refusing(path, *arguments, **keywords):
        if Path(path).parent in parents:
            attempts.append(path)
            raise PermissionError(errno.EACCES, "Access is denied")
        mkdir(path, *arguments, **keywords)

    monkeypatch.setattr(os, "mkdir", refusing)
    return attempts


@pytest.mark.parametrize("kind", RUNS)
def test_finished_work_goes_beside_a_folder_that_is_open_in_excel(kind, tmp_path, monkeypatch):
    RUNS[kind](out=(out := tmp_path / "out"))
    (tmp_path / "out-2").mkdir()
    before = contents(out)
    hold_open(monkeypatch, out)
    with pytest.raises(hyhub.InputError, match=r"Close any program .* the results are in .*out-3 instead"):
        RUNS[kind](out=out)
    assert folders.kind_of(tmp_path / "out-3") == kind
    assert contents(out) == before
    assert not list(tmp_path.glob(".hyhub*"))


def test_a_sweep_whose_table_is_open_keeps_its_points_for_the_next_run(tmp_path, monkeypatch):
    hyhub.sweep(SITE, ["components.load.profile=1,2"], out=tmp_path / "out")
    with monkeypatch.context() as excel:
        hold_open(excel, tmp_path / "out")
        with pytest.raises(hyhub.InputError, match="out-2"):
            RUNS["sweep"](out=tmp_path / "out")
    assert RUNS["sweep"](out=tmp_path / "out").attrs["reused"] == 2


@pytest.mark.parametrize(("first", "second"), [(one, other) for one in RUNS for other in RUNS if one != other])
def test_no_kind_of_output_replaces_another(first, second, tmp_path):
    RUNS[first](out=tmp_path / "out")
    before = contents(tmp_path / "out")
    with pytest.raises(hyhub.InputError, match=rf"another kind of output \({first}\)"):
        RUNS[second](out=tmp_path / "out")
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("protected", ["", "costs.csv"])
def test_a_write_protected_result_is_refused_before_the_solve(protected, tmp_path):
    out, stages = hyhub.solve(SITE).save(tmp_path / "out"), []
    (out / protected).chmod(0o555)
    with pytest.raises(hyhub.InputError, match="write-protected"):
        hyhub.solve(SITE, out=out, progress=stages.append)
    (out / protected).chmod(0o755)
    assert stages == []


@pytest.mark.skipif(os.name != "posix", reason="elsewhere a draft is removed by its age")
@pytest.mark.parametrize("renames", [0, 1])
def test_the_next_run_clears_up_after_a_kill_and_keeps_the_users_files(renames, tmp_path):
    """It is killed with its draft complete, before or after the old folder is moved aside."""
    result = hyhub.solve(SITE)
    (result.save(tmp_path / "out") / "notes.txt").write_text("mine")
    killed = f"""
import os
from hyhub.folders import replacing
left = iter(range({renames}))
replacing._rename = lambda source, target: os._exit(9) if next(left, None) is None else source.rename(target)
with replacing.replacing({str(tmp_path / "out")!r}, "result"):
    pass
"""
    assert subprocess.run([sys.executable, "-c", killed]).returncode == 9 and list(tmp_path.glob(".hyhub*"))
    result.save(tmp_path / "out")
    assert (list(tmp_path.glob(".hyhub*")), (tmp_path / "out" / "notes.txt").read_text()) == ([], "mine")


def test_a_report_that_cannot_be_written_costs_no_plan(tmp_path, monkeypatch):
    def full(result, folder):
        raise hyhub.InputError(f"{folder / 'report.html'} can't be written: File too large.")

    monkeypatch.setattr("hyhub.reporting.result_page.write_result_page", full)
    with pytest.raises(hyhub.InputError, match=r"out.report\.html can't .* are in .*out-2 instead") as raised:
        hyhub.solve(SITE, out=tmp_path / "out")
    assert ".hyhub" not in str(raised.value)
    assert hyhub.read_result(tmp_path / "out-2").total_cost == raised.value.result.total_cost == pytest.approx(6)


def test_a_plan_that_no_disk_takes_is_still_shown(tmp_path, monkeypatch, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "site.yaml").write_text(json.dumps(SITE | {"format": 2}))
    monkeypatch.setattr("hyhub.folders.writing.write_case", full)
    monkeypatch.setattr(sys, "argv", ["hyhub", "solve", str(tmp_path / "site.yaml"), "--out", "out"])
    with pytest.raises(SystemExit, match="2"):
        main()
    gc.unfreeze()
    shown, error = capsys.readouterr()
    assert "Audit passed" in shown and "No space left on device. No other place" in error


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    out = hyhub.solve(SITE).save(tmp_path / "out")
    hold_open(monkeypatch, out, times=2)
    hyhub.solve(SITE, overrides={"components.load.profile": 4}, out=out)
    assert hyhub.read_result(out).total_cost == pytest.approx(8)


@pytest.mark.parametrize("lost", [[""], ["", "current"]])
def test_a_drive_that_is_lost_during_the_solve_loses_no_result(lost, tmp_path, monkeypatch):
    def lose_it(progress):
        deny(monkeypatch, *(tmp_path / name for name in lost))

    with pytest.raises(hyhub.InputError, match="Nothing is lost"):
        hyhub.solve(SITE, out=tmp_path / "out", progress=lose_it)
    spare = tmp_path / ("temporary" if "current" in lost else "current") / "out-2"
    assert hyhub.read_result(spare).total_cost == pytest.approx(6)


def test_an_old_folder_that_cannot_be_put_back_is_not_deleted(tmp_path, monkeypatch):
    result, rename = hyhub.solve(SITE), Path.rename
    (result.save(tmp_path / "out") / "notes.txt").write_text("mine")

    def only_away(source, target):
        if target.name == "out":
            raise PermissionError(errno.EACCES, "Access is denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", only_away)
    with pytest.raises(hyhub.InputError):
        result.save(tmp_path / "out")
    assert [file.read_text() for file in tmp_path.rglob("notes.txt")] == ["mine"]


def test_a_folder_that_denies_writing_is_refused_before_the_solve_and_at_the_first_try(tmp_path, monkeypatch):
    attempts, stages = deny(monkeypatch, tmp_path), []
    with pytest.raises(hyhub.InputError, match="not a folder that you may write to"):
        hyhub.solve(SITE, out=tmp_path / "out", progress=stages.append)
    assert (len(attempts), stages) == (1, [])


def test_no_output_is_made_in_a_folder_for_its_owner_only(tmp_path, monkeypatch):
    """On Windows, Python turns the mode 0o700 into an access list that the files inherit."""
    mkdir, modes = os.mkdir, []

    def recording(path, mode=0o777):
        modes.append(mode)
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", recording)
    hyhub.solve(SITE, out=tmp_path / "out")
    assert set(modes) == {0o777}


def test_a_read_only_file_leaves_no_old_folder_behind(tmp_path, monkeypatch):
    """Windows doesn't delete such a file."""
    result, unlink = hyhub.solve(SITE), os.unlink
    (result.save(tmp_path / "out") / "notes.txt").touch(stat.S_IREAD)

    def refusing(path, *, dir_fd=None):
        if not os.stat(path, dir_fd=dir_fd).st_mode & stat.S_IWRITE:
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", refusing)
    result.save(tmp_path / "out")
    assert not list(tmp_path.glob(".hyhub*"))


@pytest.mark.parametrize("name", [".DS_Store", "._out", "Thumbs.db", "desktop.ini", "~$costs.csv", ".~lock.costs.csv#"])
def test_a_folder_that_was_only_looked_at_is_empty(name, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).touch()
    hyhub.solve(SITE, out=tmp_path / "out")
    assert hyhub.audit(tmp_path / "out").passed


def test_a_hidden_file_of_the_users_is_no_litter(tmp_path):
    (tmp_path / "out").mkdir()
    for name in (".DS_Store", ".notes"):
        (tmp_path / "out" / name).touch()
    with pytest.raises(hyhub.InputError, match="is not a hyhub result"):
        hyhub.solve(SITE, out=tmp_path / "out")


def test_the_shadow_that_macos_gives_a_case_file_is_not_offered(tmp_path):
    for name in ("._site.yaml", "site.yaml"):
        (tmp_path / name).touch()
    with pytest.raises(hyhub.InputError, match=r"such as .*[/\\]site\.yaml"):
        hyhub.load(tmp_path)
