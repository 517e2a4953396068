"""Windows opens text files, and writes to a pipe, in a code page that lacks most characters."""

import json
import os
import subprocess
import sys

from model.sites import demand, market, site

import hyhub

RUN = """
import sys, warnings
from hyhub.cli import main

warnings.filterwarnings("error", category=EncodingWarning, module="hyhub")
for line in ("new starter", "solve site.yaml --out out", "audit out", "export site.yaml site.lp"):
    sys.argv[1:] = line.split()
    try:
        main()
    except SystemExit as stop:
        assert not stop.code, line
"""


def test_no_file_is_opened_in_the_systems_code_page(tmp_path):
    case = {"format": 1, "name": "Łódź"} | site(1, **{"负荷": demand(3), "grid": market(2)})
    (tmp_path / "site.yaml").write_text(json.dumps(case))
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    done = subprocess.run([sys.executable, "-c", RUN], cwd=tmp_path, env=narrow, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    assert hyhub.read_result(tmp_path / "out").case.name == "Łódź"
