import gc
import sys

import pytest

from hyhub.cli import main

pytest.register_assert_rewrite("release.common")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs a command, checks its exit code, and returns what it printed."""

    def run(*words, exit_code=0):
        monkeypatch.setattr(sys, "argv", ["hyhub", *map(str, words)])
        try:
            main()
            code = 0
        except SystemExit as stop:
            code = stop.code or 0
        finally:
            gc.unfreeze()
        printed = "".join(capsys.readouterr())
        assert code == exit_code, printed
        return " ".join(printed.split())

    return run
