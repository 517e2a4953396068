"""Every page's commands and Python snippets run, in reading order, in a folder of the page's own.

A new page needs no entry here. A block or a command of a kind that this module doesn't know fails.
"""

import json
import re
import shlex
import shutil
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest
from pages import PAGES, ROOT, blocks, text, tokens
from typer.main import get_command
from typer.testing import CliRunner

import hyhub
from hyhub.cases import bundled
from hyhub.cases.loading.store import as_data
from hyhub.cli import app
from hyhub.reporting.page import write_page
from hyhub.solvers.strategies.rca import solve_rca
from hyhub.studies.batch.jobs import do_pickled
from hyhub.studies.batch.pools import own_process

pytestmark = pytest.mark.slow

RUN_ELSEWHERE = {
    ("docs/guides/extending.md", "toml"): "test_entry_points.py",
    ("docs/tutorials/python.md", "python"): "test_python_pages.py",
    ("docs/guides/extending.md", "python"): "test_python_pages.py",
    ("docs/tutorials/meter-to-plan.md", "python"): "readers/test_series_docs.py",
    ("docs/tutorials/meter-to-plan.md", "sh"): "readers/test_series_docs.py",
}
INSTALLS_AND_BENCHMARKS = re.compile(
    r"make (demo|test)$|pip install |python3 -m venv |python (?P<script>benchmarks/\S+)"
)
PLACEHOLDER = re.compile(r"[A-Z]+|…")


@pytest.fixture(scope="module")
def small_cases(tmp_path_factory):
    """Each bundled case with its real components, over two steps of 12 hours, with one goal and no levels."""
    folder = tmp_path_factory.mktemp("bundled")
    small = {"format": 1, "time": {"step": "12h", "steps": 2}, "objective": "total_cost"}
    for name in bundled.names():
        case = small | {"extends": str(bundled.path(name))}
        if "\n  typical:" in bundled.path(name).read_text(encoding="utf-8"):
            case = {"format": 2, "extends": case["extends"]}
        if name.startswith("paper"):  # read some fifty times, which is quicker with series and units written out
            case = as_data(hyhub.load(case), lambda values, path: values.tolist())
        (folder / f"{name}.yaml").write_text(json.dumps(case), encoding="utf-8")
    # `hyhub new` copies these two.
    shutil.copy(bundled.path("starter"), folder)
    series = bundled.path("starter").with_suffix(".csv").read_text().splitlines(keepends=True)
    (folder / "starter.csv").write_text("".join(series[:25]))
    return folder


def write_short_page(folder, title, headline, sections, figures):
    write_page(folder, title, headline, sections[:3], figures)


@pytest.fixture
def scratch(small_cases, tmp_path, monkeypatch):
    """Pages that speak of a site.yaml without showing one get the recipes' site.

    Sweeps and `rca` stay in this process, `rca` draws few samples, and a result's page ends after its costs.
    """
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bundled, "_FOLDER", small_cases)
    monkeypatch.setattr("hyhub.studies.batch.pools.local_pool", lambda processes: own_process())
    monkeypatch.setattr("hyhub.studies.batch.pools.do_on_cluster", do_pickled)
    monkeypatch.setattr("hyhub.solvers.strategies.rca.workers.WORTH_STARTING_AFTER", float("inf"))
    monkeypatch.setattr("hyhub.reporting.result_page.write_page", write_short_page)
    monkeypatch.setitem(solve_rca.__kwdefaults__, "samples", 12)
    Path("site.yaml").write_text(blocks("docs/guides/recipes.md", "yaml")[0], encoding="utf-8")


@contextmanager
def drawing_only_if_asked(code):
    """The report that comes with each `--out` would take most of the time, and has tests of its own."""
    writers = (
        "reporting.result_page.write_result_page",
        "studies.compare.report.write_comparison_page",
        "studies.pareto.report.write_front_page",
        "studies.sweep.report.write_report",
        "studies.aggregate.report.write_fit_page",
    )
    with ExitStack() as stack:
        for writer in () if re.search(r"hyhub[ .]report", code) else writers:
            stack.enter_context(patch(f"hyhub.{writer}"))
        yield


@contextmanager
def on_a_cluster_of_our_own(words):
    if "--scheduler" not in words:
        yield words
        return
    from distributed import LocalCluster

    address = words[words.index("--scheduler") + 1]
    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "silence_logs": 50}
    settings |= {"worker_dashboard_address": "127.0.0.1:0"}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **settings) as cluster:
        yield [cluster.scheduler_address if word == address else word for word in words]


def run_command(line):
    words = shlex.split(re.sub(r"(--(typical-)?days) \d+", r"\1 1", line), comments=True)  # the cases are cut to a day
    if not words:
        return
    if aside := INSTALLS_AND_BENCHMARKS.match(" ".join(words)):
        assert not aside["script"] or (ROOT / aside["script"]).is_file(), line
        return
    for flag, few in (("--seeds", "1-2"), ("--evaluations", "60")):
        words = [few if before == flag else word for before, word in zip(["", *words], words, strict=False)]
    assert words[0] == "hyhub", f"no test runs this command: {line}"
    with drawing_only_if_asked(line), on_a_cluster_of_our_own(words[1:]) as arguments:
        run = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert run.exit_code == 0, f"{line}\n{run.output}"
    # A comparison or a sweep ends with 0 even if a part of it failed.
    assert not re.search(r"\b(no plan|crashed|invalid)\b", run.output), f"{line}\n{run.output}"


def run_mention(line):
    """A command within a sentence is run if it is whole. Otherwise its name and its options must exist."""
    _, name, *rest = shlex.split(line)
    commands = get_command(app).commands
    assert name in commands, line
    needs_more = not rest and any(parameter.required for parameter in commands[name].params)
    if needs_more or any(map(PLACEHOLDER.fullmatch, rest)):
        known = {option for parameter in commands[name].params for option in parameter.opts}
        assert {word for word in rest if word.startswith("--")} <= known, line
    else:
        run_command(line)


def run_block(language, code, names):
    assert language in ("python", "sh", "yaml", "text"), f"no test reads a block of '{language}'"
    lines = code.replace("\\\n", " ").splitlines()
    if language == "python":
        if file := re.match(r"# (\w+\.py)\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
        with drawing_only_if_asked(code):
            exec(code, names)
    elif language == "yaml":
        if file := re.match(r"# (\w+\.yaml)\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
        elif code.startswith("format:") and "\nextends:" not in code:
            Path("site.yaml").write_text(code, encoding="utf-8")
    else:
        for line in lines:
            if language == "sh" or line.startswith("hyhub "):
                run_command(line)


def run_page(markdown, skipped=()):
    names = {"__name__": __name__}
    for token in tokens(markdown):
        if token.type in ("fence", "code_block") and token.info not in skipped:
            run_block(token.info, token.content, names)
        elif token.type == "code_inline" and token.content.startswith("hyhub "):
            run_mention(token.content)


@pytest.mark.parametrize("page", PAGES)
def test_a_page_runs(page, scratch):
    run_page(text(page), skipped=[language for other, language in RUN_ELSEWHERE if other == page])


@pytest.mark.parametrize(("page", "language"), RUN_ELSEWHERE)
def test_what_is_left_out_here_has_a_test_of_its_own(page, language):
    assert blocks(page, language) and f'"{page}"' in text(f"tests/{RUN_ELSEWHERE[page, language]}")


@pytest.mark.parametrize(
    "markdown",
    [
        "```sh\nhyhub solve paper --no-such-option\n```",
        "```sh\nsome-other-tool\n```",
        "```bash\nhyhub solve paper\n```",
        "```python\nassert False\n```",
        "Run `hyhub simulate`.",
        "Run `hyhub solve CASE --no-such-option`.",
    ],
)
def test_a_page_that_is_wrong_fails(markdown, scratch):
    with pytest.raises(AssertionError):
        run_page(markdown)
