"""Notes keep their code and severity through a result and its folder."""

import pytest
from model.sites import demand, market, site
from release.common import FOLDERS

import hyhub
from hyhub.cases.notes import warning
from hyhub.reporting.page import Paragraph
from hyhub.reporting.result_page import sections_of
from hyhub.results.notes import notes_of
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies import STRATEGIES
from hyhub.solvers.strategies.milp import solve_milp


@pytest.fixture
def noted(monkeypatch):
    def strategy(*run):
        notes = ["Broken by this schedule: nothing.", warning("doubt", "All is well.")]
        return Solution(solve_milp(*run).x, "feasible", "highs", notes=notes)

    monkeypatch.setitem(STRATEGIES, "noted", strategy)
    return hyhub.solve(site(1, load=demand(1), grid=market(1)), strategy="noted")


def test_the_severity_decides_and_not_the_wording(noted, tmp_path):
    stored = hyhub.read_result(noted.save(tmp_path / "result"))
    assert [(note.code, note.severity) for note in notes_of(stored)] == [("other", "info"), ("doubt", "warning")]
    parts = [part for section in sections_of(stored) for part in section.parts]
    tones = {part.text: part.tone for part in parts if isinstance(part, Paragraph)}
    assert [tones[text] for text in stored.notes] == ["note", "warning"]


def test_the_warnings_of_a_result_without_codes_are_still_known():
    notes = notes_of(hyhub.read_result(FOLDERS / "ftl"))
    assert "drift" in [note.code for note in notes if note.severity == "warning"]
    assert notes[0].severity == "info"
