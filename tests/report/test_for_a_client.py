"""What a client sees: the opening of the page, the workbook and the summary in a notebook."""

import re

import openpyxl
import pytest
from model.sites import converter, demand, market, renewable, site, store
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.reporting import opening
from hyhub.results.display import money_format, rounded


@pytest.fixture(scope="module")
def result():
    """Half of 4,000 kW of PV is new. In its one sunny hour, 1,000 kW are used, 1,000 stored and 2,000 lost."""
    pv = renewable([1, 0], size={"existing": 2000, "min": 4000, "max": 4000}, capex=1234.567, lifetime=20)
    components = {"load": demand(1000), "grid": market(1), "pv": pv, "=battery": store(size=1000)}
    components |= {"gas": market(9, "gas"), "engine": converter("gas", {"electricity": 0.4}, capex=500, lifetime=10)}
    return hyhub.solve(site(2, timezone="Europe/Berlin", top={"name": "<b>Site</b>"}, **components))


def test_what_to_build_lists_new_equipment_only(result):
    assert opening.headline(result) == "Build 2,000 kW of pv, for 2.47 million EUR."
    assert opening.what_to_build(result).rows == [
        ["pv", "2,000", "kW", "2,469,000", "beside 2,000 kW existing"],
        ["Total", "", "", "2,469,000", ""],
    ]


def test_the_page_keeps_solver_talk_and_cents_for_the_appendix(result, tmp_path):
    page = (result.save(tmp_path / "out") / "report.html").read_text(encoding="utf-8")
    body = re.sub(r"(?s)<svg.*?</svg>|<[^>]*>", " ", page[page.index("<main>") : page.index("<h2>Appendix A")])
    assert not re.search(
        r"(?i)paper|closed|either-or|milp|highs|--\w|carriers\.|components\.|size\.max|\d,\d{3}\.\d", body
    )
    assert all(words in body for words in ("LCOE", "NPV", "How sure", "Capacity factor"))


def test_the_flow_diagram_counts_storage_once_and_shows_curtailment(result):
    texts = [text.get_text() for text in result.figures()["energy_flows"].axes[0].texts]
    assert {"electricity  2,000 kWh", "curtailed  2,000 kWh", "pv  4,000 kWh"} <= set(texts)


@pytest.mark.parametrize(
    ("value", "text"),
    [(4_011_347.14, "4.01 million"), (999_900, "1 million"), (-539_985.8, "-540,000"), (12.5, "12.50")],
)
def test_an_amount_has_three_digits(value, text):
    assert rounded(value) == text


def test_the_amounts_of_a_table_end_at_the_same_place():
    amounts = [4_011_347.14, 12_345.0, -400.0]
    assert list(map(money_format(amounts), amounts)) == ["4,011,000", "12,000", "0"]


def test_the_workbook_has_exact_numbers_and_no_formula(result, tmp_path):
    folder, file = result.save(tmp_path / "out"), tmp_path / "site.xlsx"
    assert CliRunner().invoke(app, ["report", str(folder), "--xlsx", str(file)]).exit_code == 0
    book = openpyxl.load_workbook(file)
    assert dict(row[:2] for row in book["Summary"].values)["Investment"] == pytest.approx(2_469_134, abs=1e-6)
    header, first, _ = book["Dispatch"].values
    assert (first[0].isoformat(), first[header.index("=battery.level")]) == ("2023-01-02T00:00:00", 1000)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert {"Sizes", "Costs", "Levelised costs", "Cash flows", "Marginal prices"} <= set(book.sheetnames)


@pytest.mark.parametrize(("name", "said"), [("site.csv", "must end in .xlsx"), ("no/site.xlsx", "can't be written")])
def test_a_workbook_that_cannot_be_written_is_bad_input(result, tmp_path, name, said):
    with pytest.raises(hyhub.InputError, match=said):
        result.to_excel(tmp_path / name)


def test_a_notebook_shows_the_opening_with_a_users_text_as_text(result):
    shown = result._repr_html_()
    assert "Build 2,000 kW of pv" in shown and "&lt;b&gt;Site" in shown
    assert "<b>" not in shown and "<script" not in shown


def test_a_front_remarks_on_a_market_without_emissions():
    case = site(1, load=demand(1), dirty=market(1, emissions=1), other=market(2), green=market(3, emissions=0))
    notes = hyhub.pareto(case, points=2).compromise.notes
    assert [note.split()[0] for note in notes if "states no emissions" in note] == ["other"]


def test_a_front_buys_no_traces_of_equipment():
    sizes = hyhub.solve("paper", strategy="moo", points=2).tables["front"].filter(like=".size")
    assert not ((sizes > 1e-9) & (sizes < 0.01)).any(axis=None)
