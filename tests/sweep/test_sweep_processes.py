"""Sweeps in real processes, some of which die."""

import os
import signal
import subprocess
import sys

import pytest

import hyhub
from hyhub.studies.batch.jobs import Job

pytestmark = pytest.mark.slow

PRICE = "components.grid.buy_price"

SCRIPT = """\
import multiprocessing, os, signal
import hyhub

multiprocessing.set_start_method("spawn")
print("started", flush=True)

def die(progress):
    if progress.stage.startswith("2 of"):
        os.kill(os.getpid(), signal.SIGKILL)

hyhub.sweep("site.yaml", {"components.grid.buy_price": [1, 2, 3, 4]}, out="out", threads=1, progress=die)
"""


@pytest.mark.skipif(os.name != "posix", reason="SIGKILL")
def test_a_killed_script_resumes_and_a_hard_crash_costs_one_point(site, monkeypatch, no_report):
    """The script has no `__main__` guard. Its children share its stderr, so `run` returns only once they are gone."""
    (site.parent / "script.py").write_text(SCRIPT)
    run = subprocess.run([sys.executable, "script.py"], cwd=site.parent, capture_output=True, timeout=120)
    assert (run.returncode, run.stdout) == (-signal.SIGKILL, b"started\n")
    with (site.parent / "out" / "points.jsonl").open("a") as journal:
        journal.write('{"digest": "cut sh')

    def deadly_at_3(job, protocol):
        deadly = job.case.components["grid"].buy_price[0] == 3
        return (os._exit, (7,)) if deadly else object.__reduce_ex__(job, protocol)

    monkeypatch.setattr(Job, "__reduce_ex__", deadly_at_3)
    table = hyhub.sweep(site, {PRICE: [1, 2, 3, 4]}, out=site.parent / "out", threads=1)
    assert table.attrs["reused"] == 2
    assert table["status"].tolist() == ["optimal", "optimal", "crashed", "optimal"]
    assert table["total_cost"].dropna().tolist() == pytest.approx([130, 230, 430])
    assert "exit code 7" in table["message"][2]


def test_a_cluster_needs_no_files_and_outlives_a_killed_worker(site, monkeypatch):
    """The case's paths are relative to a folder that the workers were not started in, and it goes once they work."""
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker(progress):
            if progress.stage.startswith("1 of"):
                for file in ("site.yaml", "load.csv"):
                    (site.parent / file).unlink()
                busy = client.processing()
                killed.append(max(busy, key=lambda worker: len(busy[worker])))
                os.kill(pids[killed[0]], signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

        monkeypatch.chdir(site.parent)
        prices = range(1, 13)
        table = hyhub.sweep(
            "site.yaml", {PRICE: prices}, scheduler=cluster.scheduler_address, progress=kill_a_busy_worker
        )
        assert killed[0] not in client.nthreads()
    assert table["total_cost"].tolist() == pytest.approx([100 * price + 30 for price in prices])
