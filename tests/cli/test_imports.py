"""What is loaded before the first answer."""

import subprocess
import sys

from hyhub.cases.components import BUILT_IN_TYPES

HEAVY = {"numpy", "pandas", "scipy", "pyomo", "highspy", "casadi", "matplotlib", "pint", "jinja2", "dask"}


def loaded_by(*arguments):
    done = subprocess.run([sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_loads_no_heavy_library():
    loaded = loaded_by("-m", "hyhub", "solve", "--help")
    assert "typer" in loaded
    assert not loaded & HEAVY


def test_the_audit_loads_neither_pyomo_nor_the_model_by_any_route():
    modules = [f"hyhub.auditing.components.{name}" for name in BUILT_IN_TYPES]
    loaded = loaded_by("-c", f"import {', '.join(modules)}")
    assert "hyhub.auditing.components" in loaded
    assert not [name for name in loaded if name.startswith(("pyomo", "hyhub.models", "hyhub.solvers"))]
