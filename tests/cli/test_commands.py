"""solve, check, new and audit, run in this process through the command's own entry point."""

import gc
import json
import re
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest
from model.sites import demand, hourly, market, renewable, site

import hyhub
from hyhub.cli import main, new, terminal
from hyhub.solvers.watch import Progress

SUNNY = site(2, load=demand(10), grid=market(1), pv=renewable([1, 0.5], **hourly(0.6)))
"""10 kW of PV cost 12, and leave 5 kWh to buy."""


@dataclass
class Run:
    code: int
    out: str
    err: str


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs a command line in an empty folder. An exception that escapes, as a traceback would, fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HYHUB_DEBUG", raising=False)
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def command(line, case=SUNNY):
        Path("site.yaml").write_text(json.dumps({"format": 1} | case, indent=1))
        monkeypatch.setattr(sys, "argv", ["hyhub", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        gc.unfreeze()
        return Run(stop.value.code, *capsys.readouterr())

    return command


def test_solve_prints_the_plan_and_writes_nothing_unasked(run):
    done = run("solve site.yaml")
    assert done.code == 0
    assert done.out.startswith("site: 17.00 EUR over 2 h")
    for line in (
        r"Proven optimal",
        r"pv +10 +kW",
        r"pv +capital +electricity +12\.00",
        r"EUR/kWh +0\.85",
        "Audit passed",
    ):
        assert re.search(line, done.out)
    assert [path.name for path in Path().iterdir()] == ["site.yaml"]


def test_the_starter_solves_by_the_command_that_new_prints(run):
    next_step = run("new 'my site'").out.partition("Next: hyhub ")[2]
    assert run(next_step).code == 0
    assert json.loads(Path("result/summary.json").read_text())["status"] == "optimal"
    assert Path("result/report.html").is_file()
    checked = run("check 'my site/site.yaml'")
    assert checked.code == 0
    assert "168 steps of 1 h" in checked.out
    assert "168 rows, step 60 min" in checked.out


def test_new_never_writes_over_a_file(run):
    done = run("new .")
    assert (done.code, "already exists" in done.err) == (2, True)
    assert json.loads(Path("site.yaml").read_text())["components"] == SUNNY["components"]
    assert not Path("site.csv").exists()


def test_check_lists_the_names_and_does_not_solve(run):
    """The grid is too small for any plan, which only a solve would find."""
    done = run("check site.yaml --set components.grid.size=1", site(1, load=demand(10), grid=market(1)))
    assert done.code == 0
    assert all(name in done.out for name in ("no faults found", "grid.buy", "grid.capacity", "electricity.balance"))


def test_a_stored_result_is_audited_and_lends_its_sizes(run, monkeypatch):
    """With 10 kW held, a demand of 20 kW buys 25 kWh: 37, where a free size would give 34."""
    monkeypatch.setattr("hyhub.reporting.result_page.write_result_page", lambda result, folder: None)
    assert run("solve site.yaml --out r --set components.grid.size=50").code == 0
    assert run("audit r").out.startswith("Audit passed")
    assert "37.00 EUR" in run("solve site.yaml --sizes-from r --set components.load.profile=20").out

    costs = Path("r/costs.csv")
    costs.write_text(costs.read_text().replace("purchases,electricity,5.0", "purchases,electricity,4.0"))
    done = run("audit r")
    assert (done.code, done.out) == (2, "")
    assert "the purchases cost of grid is off by 1" in done.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve absent.yaml", "absent.yaml"),
        ("solve .", "folder"),
        ("solve site.yaml --gap 2", "gap is a share"),
        ("solve site.yaml --gap tight", "--gap"),
        ("solve site.yaml --time-limit 0", "time limit"),
        ("solve site.yaml --strategy mlip", "Did you mean 'milp'"),
        ("solve site.yaml --solver hihgs", "highs"),
        ("solve site.yaml --pool 5", "pool"),
        ("solve site.yaml --solver-option presolve", "KEY=VALUE"),
        ("solve site.yaml --set components.pv.capx=3", "Did you mean 'capex'"),
        ("solve site.yaml --out site.yaml", "is a file"),
        ("solve site.yaml --sizes-from absent", "not a result folder"),
        ("audit .", "not a result folder"),
        ("slove site.yaml", "slove"),
    ],
)
def test_bad_input_is_exit_code_2(run, line, cause):
    done = run(line)
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


@pytest.mark.parametrize("command", ["solve", "check"])
def test_all_faults_come_together_with_their_lines(run, command):
    done = run(f"{command} site.yaml", site(1, load=demand(-1), grid=market(1, sel_price=1)))
    assert done.code == 2
    assert len(re.findall(r"^site\.yaml:\d+: components\.(load|grid)", done.err, re.MULTILINE)) == 2


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (site(1, load=demand(10), grid=market(1, size=4)), "electricity is 6 kW short"),
        (site(1, pv=renewable(1, **hourly(1)), grid=market(None, sell_price=2)), "pv"),
    ],
    ids=["infeasible", "unbounded"],
)
def test_no_plan_is_exit_code_3_and_writes_nothing(run, case, cause):
    done = run("solve site.yaml --out r", case)
    assert (done.code, done.out, Path("r").exists()) == (3, "", False)
    assert cause in done.err


def test_a_time_limit_before_any_plan_is_exit_code_4(run):
    done = run("solve site.yaml --time-limit 1e-9 --out r")
    assert (done.code, done.out, Path("r").exists()) == (4, "", False)
    assert "time limit" in done.err


@pytest.mark.parametrize(
    ("failure", "code", "message"),
    [(ZeroDivisionError, 1, "HYHUB_DEBUG=1"), (MemoryError, 4, "Out of memory"), (KeyboardInterrupt, 4, "Ctrl-C")],
)
def test_whatever_else_ends_a_run_is_one_line(run, monkeypatch, failure, code, message):
    def fail(case):
        raise failure

    monkeypatch.setattr("hyhub.planning.building.build_model", fail)
    done = run("solve site.yaml")
    assert (done.code, len(done.err.strip().splitlines())) == (code, 1)
    assert message in done.err


@pytest.mark.parametrize("command", ["solve", "check"])
def test_a_name_is_not_read_as_markup(run, command):
    name = "[red]:zap:[/bold]"
    assert name in run(f"{command} site.yaml", site(1, load=demand(1), **{name: market(1)})).out


def test_progress_goes_to_the_error_stream(run, monkeypatch):
    monkeypatch.setattr(terminal, "_SECONDS_BETWEEN_LINES", 0.0)
    done = run("solve site.yaml")
    assert re.search(r"\d s  total_cost  best 17\.00  bound 17\.00  gap 0\.000%", done.err)
    assert "best" not in done.out


def test_a_log_gets_a_line_every_few_seconds(run, capsys, monkeypatch):
    seconds = 0.0
    monkeypatch.setattr(terminal, "time", SimpleNamespace(perf_counter=lambda: seconds))
    with terminal.showing_progress() as listener:
        for seconds, best in ((0.0, None), (0.5, 200), (1.0, 150), (4.0, 125)):
            listener(Progress("total_cost", best, best and 100, seconds))
    assert capsys.readouterr().err.splitlines() == [
        "  0.5 s  total_cost  best 200.00  bound 100.00  gap 50.000%",
        "  4.0 s  total_cost  best 125.00  bound 100.00  gap 20.000%",
    ]


def test_what_was_assumed_in_a_file_is_said_wherever_its_numbers_are_used(run):
    """A NEM12 day of estimates. `check` also names the source."""
    day = ",".join(["1"] * 48)
    Path("meter.csv").write_text(
        f"100,NEM12,202301030000,A,B\n200,NMI0000001,E1,,E1,,1,kWh,30,\n300,20230102,{day},E52\n"
    )
    case = {"components": {"load": demand({"file": "meter.csv", "unit": "kWh"}), "grid": market(1)}}
    remark = "48 of its 48 values are estimates or substitutes."
    checked, solved = run("check site.yaml", case), run("solve site.yaml --out result", case)
    assert "meter.csv (NEM12)" in checked.out
    for text in (checked.out, solved.out, Path("result/report.html").read_text(encoding="utf-8")):
        assert " ".join(text.split()).count(remark) == 1
    summary = json.loads(Path("result/summary.json").read_text())
    [code] = [code for note, code in zip(summary["notes"], summary["note_codes"], strict=True) if remark in note]
    assert code == {"code": "series", "severity": "warning"}
    assert remark in hyhub.report("result").read_text(encoding="utf-8")


def test_on_windows_new_prints_a_command_that_its_prompt_takes(monkeypatch):
    monkeypatch.setattr(new, "sys", SimpleNamespace(platform="win32"))
    assert new._quoted(PureWindowsPath(r"my site\site.yaml")) == '"my site/site.yaml"'
