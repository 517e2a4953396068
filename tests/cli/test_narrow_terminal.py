"""What a terminal of 80 columns shows."""

import sys

import pytest

from hyhub.cli.terminal import print_table, say


@pytest.fixture
def shown(capsys, monkeypatch):
    def lines(printer, *arguments):
        monkeypatch.setenv("COLUMNS", "80")
        monkeypatch.setenv("TTY_COMPATIBLE", "0")
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        printer(*arguments)
        return capsys.readouterr().out.splitlines()

    return lines


@pytest.mark.parametrize("columns", [3, 6, 7, 20])
def test_every_figure_stays_whole_and_beside_its_label(shown, columns):
    figures = [f"6,3{n:02}.12" for n in range(columns)]
    header = ["Plan", *(f"electrolyser{n} (kW)" if n % 3 else "pv (kW)" for n in range(columns))]
    lines = shown(print_table, "Sizes", header, [["compromise", *figures]])
    assert max(map(len, lines)) <= 80
    assert [word for line in lines if line.startswith("compromise") for word in line.split()[1:]] == figures


def test_a_sentence_wraps_between_its_words(shown):
    lines = shown(say, "compromise " * 20)
    assert max(map(len, lines)) <= 80
    assert " ".join(lines).split() == ["compromise"] * 20
