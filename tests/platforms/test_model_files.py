"""Model files under folders such as C:\\Users\\Müller, with Windows' paths and rights simulated."""

import os
import shutil
import tempfile

import highspy
import pytest
from model.sites import demand, market, site

import hyhub
from hyhub.solvers.backends import mps

SITE = site(1, load=demand(3), grid=market(2))
needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC")


@pytest.fixture
def western_windows(monkeypatch):
    """There, the bytes that HiGHS is given are read as cp1252. Returns the paths that it opened in this process."""
    write, opened = highspy.Highs.writeModel, []

    def narrow(highs, path):
        opened.append((path if isinstance(path, bytes) else path.encode()).decode("cp1252", "replace"))
        return write(highs, os.fsencode(opened[-1]) if os.name == "posix" else path)

    monkeypatch.setattr(mps, "_PATH_ENCODING", "cp1252")
    monkeypatch.setattr(highspy.Highs, "writeModel", narrow)
    return opened


@pytest.mark.parametrize(("user", "has_narrow_name"), [("Müller", True), ("山田", False)])
def test_mps_is_exported_to_any_folder(western_windows, tmp_path, user, has_narrow_name):
    (tmp_path / user).mkdir()
    [file] = hyhub.export(SITE, tmp_path / user / f"{user}.mps").files
    assert file.read_bytes().rstrip().endswith(b"ENDATA")
    assert [user in path for path in western_windows] == [True] * has_narrow_name
    assert sorted(tmp_path.rglob("*")) == [file.parent, file]


@needs_cbc
def test_cbc_solves_among_such_temporary_files(western_windows, tmp_path, monkeypatch):
    (tmp_path / "Müller").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Müller"))
    assert hyhub.solve(SITE, solver="cbc").total_cost == pytest.approx(6)
    assert not list((tmp_path / "Müller").iterdir())


@needs_cbc
def test_temporary_files_that_cannot_be_written_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(hyhub.InputError, match="Set TMPDIR"):
        hyhub.solve(SITE, solver="cbc")


def test_an_export_is_not_made_in_a_folder_for_its_owner_only(tmp_path, monkeypatch):
    mkdir, modes = os.mkdir, []
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode))
    hyhub.export(SITE, tmp_path / "site.nl")
    assert set(modes) == {0o777}
