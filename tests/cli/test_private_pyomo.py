"""The private names of Pyomo that hyhub relies on. A release that changes one fails here, not silently."""

import subprocess
import sys

import pyomo.core as pyo


def test_the_start_up_finds_the_import_hooks_that_it_removes():
    script = """\
import sys
from pyomo.common.dependencies import DeferredImportCallbackFinder as finder
assert {"scipy", "matplotlib"} <= set(finder._callbacks)
from hyhub.cli.startup import load_libraries
load_libraries()
import matplotlib
assert not {"scipy.stats", "matplotlib.pyplot"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_compiler_can_tell_a_plain_variable_by_its_slots():
    def slots(change):
        model = pyo.ConcreteModel()
        model.x = pyo.Var([0], within=pyo.NonNegativeReals)
        change(one := model.x[0])
        return one._domain is pyo.NonNegativeReals, one._lb, one._ub, one._fixed

    assert slots(lambda one: None) == (True, None, None, False)
    assert slots(lambda one: setattr(one, "domain", pyo.Binary)) == (False, None, None, False)
    assert slots(lambda one: one.setlb(1)) == (True, 1, None, False)
    assert slots(lambda one: one.setub(2)) == (True, None, 2, False)
    assert slots(lambda one: one.fix(3)) == (True, None, None, True)


def test_a_models_reserved_words_decide_which_names_it_takes():
    class Lenient(pyo.ConcreteModel):
        _Block_reserved_words = pyo.ConcreteModel._Block_reserved_words - {"load"}

    assert {"load", "activate"} <= pyo.ConcreteModel._Block_reserved_words
    assert "activate" in pyo.Block(concrete=True)._Block_reserved_words
    Lenient().add_component("load", pyo.Block())
