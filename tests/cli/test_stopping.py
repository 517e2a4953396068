"""A time limit or Ctrl-C keeps the best plan so far. Each is set off by the run's own progress, never by a delay."""

import json
import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from model.sites import converter, demand, hourly, market, site, store

import hyhub

pytestmark = pytest.mark.slow


def hard_site():
    """Eight switched boilers over four days: a first plan comes at once, and a proof of gap 0 takes far longer."""
    rng = np.random.default_rng(1)
    boilers = {
        f"boiler_{n}": converter(
            "gas", {"heat": 0.8 + n / 50}, size=17 + 6.3 * n, min_load=0.9, min_up_time=3, start_cost=5 + n
        )
        for n in range(8)
    }
    return site(
        96,
        load=demand(rng.uniform(20, 200, 96).round(2).tolist(), "heat"),
        gas=market(1, "gas"),
        district=market(5, "heat"),
        tank=store("heat", size=3, **hourly(0.01)),
        top={"carriers": {"heat": {"vent": True}}},
        **boilers,
    )


def solved_until_first_plan(stop, **options):
    plans = []

    def listen(progress):
        if progress.best is not None:
            plans.append(progress.best)
            if len(plans) == 1:
                stop()

    result = hyhub.solve(hard_site(), gap=0, progress=listen, **options)
    assert (result.status, result.audit.passed) == ("feasible", True)
    assert result.lower_bound < result.total_cost <= plans[0] + 1e-6
    return result


def test_a_time_limit_keeps_the_best_plan(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr("hyhub.solvers.watch.time", SimpleNamespace(perf_counter=lambda: clock.now))
    result = solved_until_first_plan(lambda: setattr(clock, "now", 61.0), time_limit=60)
    assert "Stopped by the time limit of 60 s" in result.notes[-1]


def test_ctrl_c_keeps_the_best_plan_and_gives_the_signal_back():
    handler = signal.getsignal(signal.SIGINT)
    result = solved_until_first_plan(lambda: signal.raise_signal(signal.SIGINT))
    assert "Stopped by Ctrl-C" in result.notes[-1]
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_second_ctrl_c_stops_at_once():
    with pytest.raises(KeyboardInterrupt):
        solved_until_first_plan(lambda: [signal.raise_signal(signal.SIGINT) for _ in range(2)])


def test_ctrl_c_before_any_plan_is_a_stop_with_no_solution():
    sent = []

    def listen(progress):
        if progress.stage == "total_cost" and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    with pytest.raises(hyhub.StoppedError, match="Ctrl-C before any plan"):
        hyhub.solve(hard_site(), gap=0, progress=listen)


@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT can't be sent to one process")
def test_sigint_to_the_command_writes_the_best_plan_and_exits_with_0(tmp_path):
    (tmp_path / "site.yaml").write_text(json.dumps({"format": 1} | hard_site()))
    command = [sys.executable, "-m", "hyhub", "solve", "site.yaml", "--gap", "0", "--time-limit", "120", "--out", "r"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any(" best " in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, "Traceback" in err) == (0, False)
    assert "Stopped by Ctrl-C" in out
    stored = hyhub.read_result(tmp_path / "r")
    assert (stored.status, stored.audit.passed) == ("feasible", True)
