"""The package builds, installs and solves, whether the links in hyhub/ are links or, as on Windows, text files."""

import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
MAPPED = ("cases", "models", "solvers")
SOLVE = """\
import sys, hyhub
assert hyhub.solve(hyhub.new("site"), overrides={"time.steps": 4}).audit.passed
files = [module.__file__ for name, module in sys.modules.items() if name.startswith("hyhub")]
assert all(file.startswith(sys.argv[1]) for file in files), files
"""


def python(*arguments, **keywords):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **keywords)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("links", ["text", "links"])
def test_each_file_is_packed_once(tmp_path, links):
    source = tmp_path / "source"
    for folder in ("hyhub", *MAPPED):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", *MAPPED))
    (source / "solvers" / "unlisted").mkdir()
    (source / "solvers" / "unlisted" / "__init__.py").touch()
    files = sorted(file.relative_to(source).as_posix() for file in source.rglob("*") if file.is_file())
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    for folder in MAPPED:
        if links == "text":
            (source / "hyhub" / folder).write_text(f"../{folder}")
        elif os.name == "nt":
            pytest.skip("Windows needs a privilege to make links")
        else:
            (source / "hyhub" / folder).symlink_to(f"../{folder}")

    python("-m", "build", "--no-isolation", "--outdir", tmp_path, cwd=source)  # the wheel is built from the sdist
    [sdist], [wheel] = tmp_path.glob("*.tar.gz"), tmp_path.glob("*.whl")
    with tarfile.open(sdist) as archive:
        packed = [member.name.partition("/")[2] for member in archive if not member.isdir()]
    assert sorted(name for name in packed if "/" in name and "egg-info" not in name) == files
    with zipfile.ZipFile(wheel) as archive:
        installed = sorted(name for name in archive.namelist() if "dist-info" not in name)
    assert installed == sorted(name if name.startswith("hyhub/") else f"hyhub/{name}" for name in files)

    if links == "text":
        target = tmp_path / "installed"
        python("-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", target, wheel)
        python("-c", SOLVE, target, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(target)})
