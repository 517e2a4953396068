"""What the tests of the releases share.

They hold what commit d81cee9 (0.1.0) promised: an addition passes, and a removal or a change fails. They import only
`hyhub`, `hyhub.extend` and `hyhub.cli.main`. `folders` holds what that commit wrote for `site.yaml` by the calls in
`WRITERS`, less the reports and figures, and `snippets` holds its pages' Python. Never write either of them again.

The folder `a9ddd10` holds what that later release added, under the same rules.
"""

import dataclasses
import inspect
import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
from ruamel.yaml import YAML

import hyhub

HERE = Path(__file__).parent
SITE, FOLDERS = HERE / "site.yaml", HERE / "folders"
VARY = {"components.battery.capex": [450, 900], "components.grid.size": [1, 200]}
ONE_MARKET = {
    "time": {"start": "2025-01-06 00:00", "step": "1h", "steps": 2},
    "components": {
        "power": {"type": "demand", "carrier": "electricity", "profile": 10},
        "grid": {"type": "market", "carrier": "electricity", "buy_price": [1, 3]},
    },
}
WRITERS = {
    "milp": lambda out: hyhub.solve(SITE, gap=0, out=out),
    "rca": lambda out: hyhub.solve(SITE, strategy="rca", samples=12, seed=1, threads=1, out=out),
    "moo": lambda out: hyhub.solve(SITE, strategy="moo", points=3, overrides={"objective": "emissions"}, out=out),
    "ftl": lambda out: hyhub.solve(SITE, strategy="ftl", sizes_from=FOLDERS / "milp", out=out),
    "comparison": lambda out: hyhub.compare(YAML(typ="safe").load(SITE), strategies="milp,moo,ftl", out=out),
    "front": lambda out: hyhub.pareto(SITE, points=3, out=out),
    "sweep": lambda out: hyhub.sweep(SITE, VARY, threads=1, out=out),
    "sensitivity": lambda out: hyhub.sweep(ONE_MARKET, sensitivity=True, threads=1, out=out),
}


def assert_has(thing, names):
    assert [name for name in names.split() if not hasattr(thing, name)] == []


def assert_fields(thing, names):
    assert set(names.split()) <= {field.name for field in dataclasses.fields(thing)}


def assert_takes(function, released):
    """Every call that suits the signature of the lambda `released` suits `function`, and has the same defaults.

    A default of `...` stands for any default. A keyword may have moved into `**options`, so each needs a real call.
    """
    now, then = inspect.signature(function).parameters, inspect.signature(released).parameters
    open_ended = any(new.kind is new.VAR_KEYWORD for new in now.values())
    for place, (name, old) in enumerate(then.items()):
        if old.kind is old.VAR_KEYWORD:
            assert open_ended, "it takes no further keywords"
            continue
        if old.kind is old.KEYWORD_ONLY and name not in now and open_ended:
            continue
        assert name in now, f"{name} is gone"
        new = now[name]
        assert new.kind in (old.kind, new.POSITIONAL_OR_KEYWORD), f"{name} is passed differently"
        assert old.kind is old.KEYWORD_ONLY or list(now).index(name) == place, f"{name} has moved"
        if old.default is not old.empty:
            assert new.default is not new.empty, f"{name} is now required"
            assert old.default is ... or new.default == old.default, f"{name} has another default"
    for name, new in now.items():
        optional = new.default is not new.empty or new.kind in (new.VAR_POSITIONAL, new.VAR_KEYWORD)
        assert optional or name in then, f"{name} is new and required"


def keys_in(data, path=()):
    if isinstance(data, dict):
        return {found for key, value in data.items() for found in {(*path, key), *keys_in(value, (*path, key))}}
    return {found for item in data for found in keys_in(item, path)} if isinstance(data, list) else set()


def names_in(file):
    if file.suffix == ".csv":
        return set(pd.read_csv(file).columns)
    text = file.read_text(encoding="utf-8")
    return keys_in([json.loads(part) for part in (text.splitlines() if file.suffix == ".jsonl" else [text])])


def assert_still_written(old, new):
    """The folder `new` has every file, key and column of the folder `old`."""
    then, now = (json.loads((folder / "hyhub.json").read_text()) for folder in (old, new))
    assert now["kind"] == then["kind"]
    assert [file for file in then["files"] if not (new / file).is_file()] == []
    for file in then["files"]:
        if file.endswith((".csv", ".json", ".jsonl")):
            assert names_in(old / file) - names_in(new / file) == set(), file


def assert_script_runs(file):
    """What registers things runs in a process of its own."""
    paths = os.pathsep.join(map(str, (Path(hyhub.__file__).parents[1], HERE.parent)))
    run = subprocess.run([sys.executable, file], env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
