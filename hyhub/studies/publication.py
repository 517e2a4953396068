"""Tables for a publication: CSV, Markdown and LaTeX, each with the versions and the machine."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from hyhub.folders.tables import write_table
from hyhub.reporting.page import Table

_LATEX = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    "·": r"\quad",
}


def save_tables(tables: Mapping[str, Table], folder: Path, source: str) -> None:
    folder.mkdir()
    for name, table in tables.items():
        cells = pd.DataFrame([[*map(_as_number, row), source] for row in table.rows], dtype=object)
        write_table(cells.set_axis([*table.header, "Source"], axis="columns"), folder / f"{name}.csv")
        (folder / f"{name}.md").write_text(_markdown(table, source), encoding="utf-8")
        (folder / f"{name}.tex").write_text(_latex(table, source), encoding="utf-8")


def _as_number(cell: str) -> object:
    return float(cell.replace(",", "")) if re.fullmatch(r"[-+]?\d[\d,]*(\.\d+)?", cell) else cell.strip("–")


def _markdown(table: Table, source: str) -> str:
    def text(words: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", words)

    header, *rows = (" | ".join(map(text, row)) for row in (table.header, *table.rows))
    rule = " | ".join("---" if n in table.left else "--:" for n in range(len(table.header)))
    lines = (f"| {line} |" for line in (header, rule, *rows))
    return "\n".join([f"**{text(table.caption)}**", "", *lines, "", text(source), ""])


def _latex(table: Table, source: str) -> str:
    def text(words: str) -> str:
        return "".join(_LATEX.get(letter, letter) for letter in words)

    header, *rows = (" & ".join(map(text, row)) + r" \\" for row in (table.header, *table.rows))
    columns = "".join("l" if n in table.left else "r" for n in range(len(table.header)))
    lines = [r"% Needs \usepackage{booktabs}", r"\begin{table}", r"\centering", rf"\caption{{{text(table.caption)}}}"]
    lines += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
    return "\n".join([*lines, r"\end{tabular}", rf"\par\footnotesize {text(source)}", r"\end{table}", ""])
