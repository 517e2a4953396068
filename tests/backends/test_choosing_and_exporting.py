"""Solvers by name, the same answer from each, and the same answer from an exported file."""

import importlib
import os
import re
import subprocess
import sys
from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy import sparse
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers import backends
from hyhub.solvers.backends import find_backend, register_backend
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.options import Options


def site(components, steps=2, **keys):
    time = {"start": "2023-01-02 00:00", "step": "1h", "steps": steps}
    return {"format": 1, "time": time, "components": components, **keys}


def demand(profile, carrier="electricity"):
    return {"type": "demand", "carrier": carrier, "profile": profile}


def market(price, carrier="electricity", **keys):
    return {"type": "market", "carrier": carrier, "buy_price": price, **keys}


def heater(source, ratio, **keys):
    return {"type": "converter", "input": source, "outputs": {"heat": ratio}, "rated": "heat", **keys}


MIXED = site(
    {
        "负荷": demand(10),
        "info grid": market([-1, 1], size=100),
        "info-grid": market(9),
        "2nd battery": {"type": "storage", "carrier": "electricity", "size": 5, "charge_efficiency": 0.5},
        "Wärme": demand([20, 60], "heat"),
        "district": market(3, "heat"),
        "e1": market(1, "gas"),
        "x" * 80: heater("gas", 1, size=100, min_load=0.5),
    },
    carriers={"electricity": {"fixed_cost_per_year": 8760 * 50}},
    rules={"end": "2 <= `e1`.size <= 500", "quota": {"require": "total(district.buy) <= 70", "per": "week"}},
)
MIXED_COST = 100 + (-20 + 5) + (60 + 60)
"""A fee of 100. The battery takes 10 kWh at -1 and gives 5 back; burning more in it is barred. The boiler can't go
down to 20 kW, so those are bought at 3. A model without its discrete conditions, or its constant, gives less."""

LEVELS = site(
    {
        "rooms": demand(30, "heat"),
        "district": market(0.2, "heat"),
        "grid": market(1, emissions=0.5),
        "pump": heater("electricity", 3, variable_cost=0.1),
    },
    objective={"levels": ["heat", "electricity"]},
)
CURVED = site(
    {
        "rooms": demand(50, "heat"),
        "mains": market(1, "gas"),
        "boiler": heater("gas", {"curve": {0: 0.7, 1: 0.5}}, size=120),
    },
    steps=1,
)
CURVED_COST = 50 / (0.7 - 0.2 * 50 / 120)


def optimum_of(file, reader):
    if reader == "highs":
        highs = highspy.Highs()
        highs.silent()
        assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
        highs.run()
        return highs.getObjectiveValue()
    if reader == "scip":
        import pyscipopt

        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(str(file))
        scip.optimize()
        return scip.getObjVal()
    answer = file.with_suffix(".txt")
    command = {
        "cbc": ["cbc", file, "-solve", "-solution", answer],
        "glpk": ["glpsol", "--lp" if file.suffix == ".lp" else "--freemps", file, "-o", answer],
    }[reader]
    log = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    assert "invalid" not in log.lower()
    return float(re.search(r"(?:Optimal.* - objective value|Objective: .* =) (\S+)", answer.read_text())[1])


def test_every_solver_finds_the_same_plan_and_prices(backend):
    result = hyhub.solve(MIXED, solver=backend.name, gap=0)
    assert (result.summary["status"], result.summary["solver"]) == ("optimal", backend.name)
    assert result.total_cost == pytest.approx(MIXED_COST)
    assert result.marginal_prices["heat"].tolist() == pytest.approx([3, 1])
    assert any("HiGHS worked out" in note for note in result.notes) == ("duals" not in backend.abilities)


def test_cbc_solves_a_case_that_its_preprocessing_calls_infeasible(need):
    chp = heater("gas", 0.5, size={"max": 60, "module": 20}, min_load=0.5, capex=100, lifetime=1)
    components = {
        "load": demand([16.17, 8.68, 0.9, 19.61]),
        "rooms": demand([12.6, 15.44, 23.83, 38.49], "heat"),
        "grid": market([0.99, 0.3, 0.99, 0.99], sell_price=[0.04, -0.13, -0.04, 0.64], size=60),
        "gas": market(0.3, "gas"),
        "chp": chp | {"outputs": {"electricity": 0.35, "heat": 0.5}},
        "pump": heater("electricity", 3, size=30, min_load=0.4),
    }
    case = site(components, steps=4, rules={"ramp": "chp.heat - prev(chp.heat) <= 20"})
    by_cbc, by_highs = (hyhub.solve(case, solver=name, gap=0).total_cost for name in (need("cbc").name, "highs"))
    assert by_cbc == pytest.approx(by_highs)


def test_an_option_that_a_solver_cannot_honour_is_noted(need):
    assert "GLPK searches on one thread, not 2." in hyhub.solve(LEVELS, solver=need("glpk").name, threads=2).notes


@pytest.mark.parametrize(
    ("name", "says"),
    [("higs", "Did you mean 'highs'"), ("ipopt", "--strategy rca"), ("conopt", "MILP"), ("_mock_cbc", "unknown")],
)
def test_an_unknown_or_unsuitable_solver_has_a_remedy(name, says):
    with pytest.raises(hyhub.InputError, match=says):
        find_backend(name, "LP", "MILP")


def test_a_missing_solver_is_told_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    with pytest.raises(hyhub.InputError, match="apt install coinor-cbc"):
        hyhub.solve(LEVELS, solver="cbc")
    installed, missing = CliRunner().invoke(app, ["solvers"]).output.split("Not installed")
    assert Highs().version() in installed and "ipopt" in installed and "glpk-utils" in missing


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
def test_a_name_is_never_run_as_a_program(monkeypatch, tmp_path):
    script = tmp_path / "tidy_up"
    script.write_text(f"#!/bin/sh\necho ran > '{tmp_path}/ran'\n")
    script.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    for name in ("tidy_up", str(script), "asl:tidy_up", "cbc; tidy_up"):
        with pytest.raises(hyhub.InputError, match="unknown solver"):
            hyhub.solve(LEVELS, solver=name)
    assert not (tmp_path / "ran").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
def test_the_cbc_that_pip_puts_beside_python_is_found_and_understood(monkeypatch, tmp_path):
    """The words are those of cbcbox's build. It drops the one row, and gives its bound to six digits."""
    (script := tmp_path / "cbc").write_text(
        '#!/bin/sh\necho "CBC devel (git:4e30be6) — COIN-OR Branch and Cut"\n'
        '[ "$1" = -typo ] && echo "Unrecognized parameter - typo, exiting..."\n',
        "utf-8",
    )
    script.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "empty"))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    cbc, one = find_backend("cbc"), np.ones(1)
    lp = LinearProgram(sparse.csr_array([one]), one, one, one, one, one > 0)
    request = Request(lp, Linear(2e6 * one), gap=0.5)
    assert "-singletonBounds off" in " ".join(cbc.arguments(replace(request, lp=lp.relaxed())))
    with pytest.raises(hyhub.InputError, match="typo"):
        cbc.arguments(replace(request, options=Options(solver_options={"typo": 1})))
    (tmp_path / "status.txt").write_text("Optimal (within gap tolerance) - objective value 2000000")
    np.array([0, 2e6, 1, 0]).tofile(tmp_path / "values.bin")
    outcome = cbc.read(request, tmp_path, "Lower bound:     1.5e+06\n")
    assert outcome.x.tolist() == [1] and 1.499e6 < outcome.bound < 1.5e6


def test_a_registered_backend_is_used_and_listed(monkeypatch):
    class Counting(Highs):
        name, calls = "counting", 0

        def solve(self, request):
            self.calls += 1
            return super().solve(request)

    monkeypatch.setattr(backends, "BACKENDS", {})
    register_backend(own := Counting())
    assert hyhub.solve(MIXED, solver="counting").summary["solver"] == "counting" and own.calls
    assert own in list(backends.listed_backends())
    for faulty in (Highs(), Counting):
        with pytest.raises(hyhub.InputError):
            register_backend(faulty)


@pytest.mark.parametrize(
    ("suffix", "reader"),
    [*((suffix, reader) for suffix in ("lp", "mps") for reader in ("highs", "scip", "cbc", "glpk")), ("nl", "scip")],
)
def test_another_solver_reads_the_same_optimum_from_the_file(need, tmp_path, suffix, reader):
    need(reader)
    (file, *_) = hyhub.export(MIXED, tmp_path / f"site.{suffix}").files
    assert optimum_of(file, reader) == pytest.approx(MIXED_COST)


def test_a_flow_that_only_the_exclusion_rules_out_stays_shut_in_the_file(tmp_path):
    """With nothing of its own to sell, the site buys 10. Buying and selling at once would earn 80."""
    case = site({"load": demand(10), "grid": market(1, sell_price=2, size=100)}, steps=1)
    assert optimum_of(hyhub.export(case, tmp_path / "site.lp").files[0], "highs") == pytest.approx(10)


def test_names_are_readable_and_unique(tmp_path):
    _, columns, rows = (file.read_text().split() for file in hyhub.export(MIXED, tmp_path / "site.nl").files)
    assert len(set(columns)) == len(columns) and len(set(rows)) == len(rows)
    assert {"district.buy(1)", "_2nd_battery.level(0)", "_info_grid.size", "_info_grid.size#2"} <= set(columns)
    assert {"heat.balance(0)", "rules.end", "rules.quota(2023_01_02_2)"} <= set(rows)


def test_names_that_cplex_would_take_for_an_exponent_are_prefixed(need, tmp_path):
    case = site({"load": demand(10), "EES": market(1), "eel": market(2), "export": market(3)})
    (file,) = hyhub.export(case, tmp_path / "site.lp").files
    assert {"_EES.buy(0)", "_eel.buy(0)", "export.buy(0)"} <= set(file.read_text().split())
    cplex = importlib.import_module(need("cplex").name).Cplex(str(file))
    cplex.solve()
    assert cplex.solution.get_objective_value() == pytest.approx(20)


def test_a_later_level_is_exported_with_the_earlier_ones_capped(tmp_path):
    """Heat is cheapest from the pump, at 6, which then needs 20 kWh. Uncapped, electricity would cost 0."""
    file = tmp_path / "level.mps"
    assert hyhub.export(LEVELS, file).objective == "heat"
    assert optimum_of(file, "highs") == pytest.approx(6)
    hyhub.export(LEVELS, file, level="electricity")
    assert optimum_of(file, "highs") == pytest.approx(20, rel=1e-5)
    assert "cap.heat" in file.read_text()


def test_the_tie_break_of_emissions_is_a_level(tmp_path):
    """No emissions means district heat alone, at 12; the pump on free power would cost 6."""
    overrides = {"objective": "emissions", "components.grid.buy_price": 0}
    hyhub.export(LEVELS, tmp_path / "tie.lp", level="total_cost", overrides=overrides)
    assert optimum_of(tmp_path / "tie.lp", "highs") == pytest.approx(12)


def test_curves_are_exact_in_nl_and_enclosed_in_lp(need, tmp_path):
    def optimum(name, reader, **options):
        return optimum_of(hyhub.export(CURVED, tmp_path / name, **options).files[0], reader)

    assert optimum("a.lp", "highs", segments=1) < optimum("b.lp", "highs", segments=20) <= CURVED_COST
    assert optimum_of(tmp_path / "b.lp", "highs") == pytest.approx(CURVED_COST, rel=1e-3)
    assert optimum("c.nl", need("scip").name) == pytest.approx(CURVED_COST, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "says"),
    [
        ("site.txt", {}, ".lp, .mps or .nl"),
        ("nowhere/site.lp", {}, "no folder"),
        ("site.lp", {"level": "haet"}, "Did you mean 'heat'"),
        ("site.lp", {"segments": 3}, "no part-load curves"),
        ("site.lp", {"gap": 0.1}, "none comes before"),
        ("site.lp", {"overrides": {"rules.odd": "grid.buy ** 2 <= 9"}}, "rules.odd: this is nonlinear"),
    ],
)
def test_a_refused_export_leaves_the_old_file(tmp_path, name, options, says):
    (tmp_path / "site.lp").write_text("old")
    with pytest.raises(hyhub.InputError, match=says):
        hyhub.export(LEVELS, tmp_path / name, **options)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("site.lp", "old")]


def test_a_write_that_fails_halfway_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_, model, stream, **options):
        stream.write("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("hyhub.planning.exporting.LPWriter.write", full_disk)
    (tmp_path / "site.lp").write_text("old")
    with pytest.raises(hyhub.InputError, match="No space"):
        hyhub.export(LEVELS, tmp_path / "site.lp")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("site.lp", "old")]


def test_what_a_user_added_to_the_model_is_exported(tmp_path):
    """10 kWh of heat at 0.2 in place of 0.1."""
    model = hyhub.build(LEVELS)
    model.district.buy[0].setlb(10)
    hyhub.export(model, tmp_path / "own.lp")
    assert optimum_of(tmp_path / "own.lp", "highs") == pytest.approx(7)
