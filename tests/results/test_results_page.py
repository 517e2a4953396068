"""docs/reference/results.md names all that a result folder holds."""

import json
import re

from model.every_constraint import full_site
from pages import text

import hyhub

PAGE = text("docs/reference/results.md")


def table_under(heading):
    """For each name in the table's first column, the names in the rest of its row."""
    section = PAGE.partition(f"# {heading}\n")[2].partition("\n#")[0]
    rows = re.findall(r"^\| (`.*?) \| (.*) \|$", section, re.MULTILINE)
    return {name: set(re.findall(r"`(.*?)`", rest)) for first, rest in rows for name in re.findall(r"`(.*?)`", first)}


def test_the_page_has_each_file_and_each_key_and_no_other(written):
    assert set(table_under("The folder")) == {file.name for file in written.iterdir()}
    assert set(table_under("summary.json")) == set(json.loads((written / "summary.json").read_text()))


def test_the_page_has_the_keys_within_keys():
    summary = hyhub.solve(full_site(curved=True, objective={"levels": ["heat"]})).summary
    keys = table_under("summary.json")
    for name in ("unit_costs", "marginal_prices", "audit"):
        assert set(summary[name]) <= keys[name]
    for name in ("levels", "flows"):
        assert set(summary[name][0]) <= keys[name]
    assert set(summary["details"]["linearisation"]) <= table_under("Details")["linearisation"]
