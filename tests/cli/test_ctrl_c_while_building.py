"""Ctrl-C is no fault of the model."""

import subprocess
import sys

SCRIPT = """
from hyhub.cli.startup import load_libraries
load_libraries()
import pyomo.environ as pyo

for error in (KeyboardInterrupt, ValueError):
    def rule(model):
        raise error
    try:
        pyo.ConcreteModel().add_component(f"hit_by_{error.__name__}", pyo.Constraint(rule=rule))
    except error:
        pass
"""


def test_pyomo_logs_a_fault_but_not_an_interrupt():
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True, timeout=120)
    assert "hit_by_ValueError" in run.stdout + run.stderr
    assert "KeyboardInterrupt" not in run.stdout + run.stderr
