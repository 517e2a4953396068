"""The release's commands, flags and exit codes. It had no short flags."""

from pathlib import Path

import pytest
from release.common import FOLDERS, SITE

SHARED = "--out=o --solver=highs --gap=0.01 --time-limit=60 --threads=1 --seed=3 --set=name=Other --sizes-from=o"
SHARED += " --solver-option=presolve=on --method=plain --segments=4 --points=2"
RCA = "--pool=3 --elite=2 --update-every=1 --samples=5"
FLAGS = {
    "solve": f"{SHARED} {RCA} --strategy=rca --baseline=o --verbose",
    "compare": f"{SHARED} {RCA} --strategies=milp --verbose",
    "pareto": f"{SHARED} --objectives=a,b --verbose",
    "sweep": f"{SHARED} {RCA} --strategy=rca --vary=a=1 --sensitivity --swing=0.1 --scheduler=ADDRESS",
    "check": "--set=name=Other",
    "export": "--level=heat --segments=4 --gap=0.01 --set=name=Other",
    "report": "--figures=o",
    "new": "",
    "solvers": "",
    "audit": "",
}
RUN = [flag for flag in SHARED.split() if not flag.startswith(("--out", "--sizes-from", "--points"))]
RUN += ["--sizes-from", FOLDERS / "milp", "--set", "components.grid.buy_price=1"]


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_knows_its_flags(name, command):
    """The flags are parsed before the help is shown, and nothing is run."""
    shown = command(name, *FLAGS[name].split(), "--help").split()
    assert {flag.partition("=")[0] for flag in FLAGS[name].split()} <= set(shown)
    command(name, "--no-such-flag", "--help", exit_code=2)


def test_solve(command):
    printed = command("solve", SITE, *RUN, "--baseline", FOLDERS / "ftl", "--verbose")
    assert "Other" in printed and "684.69" in printed
    assert "milp" in command("solve", SITE)
    assert "ipopt" in command("solve", SITE, "--strategy=rca", "--threads=1", *RCA.split()).lower()
    assert "301.65" in command("solve", SITE, "--strategy=ftl", "--sizes-from", FOLDERS / "milp")


def test_compare(command):
    assert "684.69" in command("compare", SITE, *RUN, "--strategies=milp,moo", "--points=2")
    assert {"milp", "rca", "moo"} <= set(command("compare", SITE, "--threads=1", *RCA.split()).split())


def test_pareto(command):
    assert "684.69" in command("pareto", SITE, *RUN, "--objectives=total_cost,investment", "--points=2")
    assert "314.59" in command("pareto", SITE, "--points=3")


def test_sweep(command):
    printed = command("sweep", SITE, *RUN, "--vary", "economics.project_years=10,20", "--vary", "currency=USD")
    assert "Other" in printed and "684.69" in printed


def test_the_commands_that_solve_nothing(command):
    assert command("--version").startswith("hyhub ")
    assert "highs" in command("solvers")
    command("new", "site")
    assert "Other" in command("check", "site/site.yaml", "--set", "name=Other")
    for file in ("site.lp", "site.mps", "site.nl"):
        command("export", SITE, file, "--level=total_cost", "--gap=0.01", "--set=objective=emissions")
        assert Path(file).stat().st_size


@pytest.mark.parametrize(
    ("words", "exit_code"),
    [
        (["solve"], 2),
        (["solve", "missing.yaml"], 2),
        (["solve", SITE, "--pool=3"], 2),
        (["audit", "."], 2),
        (["solve", SITE, "--set=rules.none=cell.size <= 0"], 3),
        (
            [
                "solve",
                SITE,
                "--set=components.gift={type: market, carrier: heat, buy_price: -1}",
                "--set=carriers.heat.vent=true",
            ],
            3,
        ),
        (["solve", SITE, "--time-limit=1e-9"], 4),
    ],
)
def test_the_exit_codes(words, exit_code, command):
    command(*words, exit_code=exit_code)
