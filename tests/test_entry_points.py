"""Installed extensions, as dist-info folders on the path. They hold the code in docs/guides/extending.md."""

import os
import subprocess
import sys
import tomllib

import pandas as pd
import pytest
from pages import blocks

pytestmark = pytest.mark.slow

SITE = """\
format: 1
time: {start: 2025-01-06, step: 1h, steps: 2}
components:
  grid: {type: market, carrier: electricity, buy_price: [1, 3]}
  pumps: {type: flexible_load, carrier: electricity, usual: 50, size: 80}
"""
ELSEWHERE = """\
import os, distributed, hyhub
vary = {"components.pumps.size": [80, 100]}
settings = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "protocol": "tcp"}
with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster:
    table = hyhub.sweep("site.yaml", vary, scheduler=cluster.scheduler_address, solver="scipy")
    print(table["total_cost"].round().tolist())
    hyhub.extend.register_strategy("margin", lambda *run: hyhub.extend.solve_milp(*run))
    try:
        hyhub.sweep("site.yaml", vary, scheduler=cluster.scheduler_address, strategy="margin")
    except hyhub.InputError as error:
        print(error)
"""


def install(folder, name, target, code):
    (info := folder / f"{name}-1.2.dist-info").mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n")
    [group] = tomllib.loads(blocks("docs/guides/extending.md", "toml")[0])["project"]["entry-points"]
    (info / "entry_points.txt").write_text(f"[{group}]\n{name} = {target}\n")
    (folder / f"{name}.py").write_text(code, encoding="utf-8")


@pytest.fixture
def python(tmp_path):
    code = "\n".join(blocks("docs/guides/extending.md", "python")).splitlines()
    registering = [line for line in code if line.startswith("extend.register")]
    defining = [line for line in code if line not in registering and not line.startswith("assert")]
    register = ["def register():", "import os; open('loaded', 'a').write(f'{os.getpid()} ')", *registering]
    (packages := tmp_path / "packages").mkdir()
    install(packages, "flexible", "flexible:register", "\n".join([*defining, "\n    ".join(register)]))
    install(packages, "broken", "broken", "import what_is_missing")
    (tmp_path / "site.yaml").write_text(SITE)

    def run(*words, exit_code=0):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(packages), *sys.path])}
        done = subprocess.run([sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == exit_code, done.stderr
        return done.stdout + done.stderr

    return run


def test_the_commands_know_an_installed_extension(python):
    assert "140.00" in python("-m", "hyhub", "solve", "site.yaml", "--strategy=margin", "--solver=scipy", "--out=plan")
    assert "Audit passed" in python("-m", "hyhub", "audit", "plan")
    python("-m", "hyhub", "report", "plan")
    listed = python("-m", "hyhub", "solvers")
    assert "scipy" in listed and "The extension 'broken'" in listed


def test_a_sweep_uses_it_in_other_processes(python, tmp_path):
    python("-m", "hyhub", "sweep", "site.yaml", "--vary=components.pumps.size=80,100", "--threads=1", "--out=swept")
    assert pd.read_csv(tmp_path / "swept" / "sweep.csv")["total_cost"].tolist() == pytest.approx([140, 100])
    assert len(set((tmp_path / "loaded").read_text().split())) == 3, "the command, its question, and the worker"


def test_a_cluster_knows_it_but_not_what_the_program_put_in_its_place(python):
    pytest.importorskip("distributed")
    printed = python("-c", ELSEWHERE)
    assert "[140.0, 100.0]" in printed and "workers don't know" in printed


def test_an_unknown_name_tells_of_a_broken_extension(python):
    printed = python("-m", "hyhub", "check", "site.yaml", "--set=components.pumps.type=heater", exit_code=2)
    assert "components.pumps.type" in printed
    assert "No module named 'what_is_missing'. Repair or uninstall the package broken 1.2." in printed


def test_built_in_names_load_none(python, tmp_path):
    python("-m", "hyhub", "solve", "site.yaml", "--set=components.pumps=null", "--solver=highs")
    assert not (tmp_path / "loaded").exists()
