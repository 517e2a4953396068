import shutil

import pytest
from model.every_constraint import full_site

import hyhub


@pytest.fixture(scope="session")
def plan():
    return hyhub.solve(full_site(), gap=0)


@pytest.fixture(scope="session")
def written(plan, tmp_path_factory):
    """The plan's folder, written once. Tests that change it use `folder`."""
    return plan.save(tmp_path_factory.mktemp("written") / "result")


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "result")


@pytest.fixture
def no_report(monkeypatch):
    """Drawing the report takes most of a save, and has tests of its own."""
    monkeypatch.setattr("hyhub.reporting.result_page.write_result_page", lambda result, folder: None)
