import json
import re
import shutil
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex, to_rgb
from pytest import approx
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.horizon import Horizon
from hyhub.reporting import schedule_figures
from hyhub.reporting.page import Chart, Paragraph, Table, save_figures
from hyhub.reporting.result_page import sections_of
from hyhub.reporting.style import PALETTE, colours, new_figure, set_title
from hyhub.reporting.timeline import DayGrid, Stretch

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def bought(profile, step="1h", **keys):
    components = {
        "load": {"type": "demand", "carrier": "electricity", "profile": profile},
        "grid": {"type": "market", "carrier": "electricity", "buy_price": 0.2, "emissions": 0.5},
    }
    time = {"start": "2025-01-01", "step": step, "steps": len(profile)}
    return {"format": 1, "time": time, "components": components} | keys


def parts_of(result, kind):
    return [part for section in sections_of(result) for part in section.parts if isinstance(part, kind)]


def names_in(folder):
    return re.findall(r'<figure data-name="(\w+)"', (folder / "report.html").read_text(encoding="utf-8"))


def test_the_page_opens_with_the_answer_and_has_every_section(short):
    page = (short / "report.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == [
        *("Summary", "Business case", "Costs", "Energy flows", "Dispatch", "State of charge", "Operating hours"),
        *("Marginal prices", "Constraints", "Appendix A: notes, solver and audit", "Appendix B: inputs"),
    ]
    assert f"The total cost is {hyhub.read_result(short).total_cost:,.2f}" in page
    assert "Sizes at a limit" in page and "pump.heat &lt;= 25" in page


def test_a_long_horizon_gets_months_and_heat_maps(short, long):
    carriers = ("heat", "hydrogen", "electricity")
    assert set(names_in(long)) - set(names_in(short)) == {"heat_maps", *(f"by_month_{name}" for name in carriers)}


def test_the_page_is_made_again_from_the_folder_alone(short, tmp_path):
    folder = shutil.copytree(short, tmp_path / "moved")
    (folder / "report.html").unlink()
    assert hyhub.report(folder).read_bytes() == (short / "report.html").read_bytes()


def test_figures_are_saved_as_png_and_svg_under_their_names_in_python(tmp_path):
    result = hyhub.solve(bought([5]), out=tmp_path / "one")
    assert CliRunner().invoke(app, ["report", str(tmp_path / "one"), "--figures", str(tmp_path / "f")]).exit_code == 0
    assert list(result.figures()) == names_in(tmp_path / "one")
    expected = {f"{name}.{suffix}" for name in names_in(tmp_path / "one") for suffix in ("png", "svg")}
    assert {file.name for file in (tmp_path / "f").iterdir()} == expected
    assert (tmp_path / "f" / "costs.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(hyhub.InputError, match="figures can't be written"):
        save_figures({}, tmp_path / "f" / "costs.png")


def test_a_result_that_fails_its_audit_gets_no_page_and_no_figures(short, tmp_path):
    folder = shutil.copytree(short, tmp_path / "edited")
    (folder / "report.html").unlink()
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    (folder / "summary.json").write_text(json.dumps(summary | {"total_cost": 1.0}))
    for show in (lambda: hyhub.report(folder), hyhub.read_result(folder).figures):
        with pytest.raises(hyhub.InputError, match="failed the audit"):
            show()
    assert not (folder / "report.html").exists()


def test_a_folder_that_is_no_result_is_refused(tmp_path):
    for folder, words in ((tmp_path, "not a result folder"), (tmp_path / "absent", "not a folder")):
        with pytest.raises(hyhub.InputError, match=words):
            hyhub.report(folder)


def test_text_is_never_mathtext_and_matplotlibs_settings_stay(tmp_path):
    before = dict(matplotlib.rcParams)
    figure, (axes,) = new_figure()
    set_title(axes, "$\\bad{$ 电池")
    axes.set_xticks([0], ["$^$"])
    figure.savefig(tmp_path / "by_the_user.png")
    save_figures({"../name": figure}, tmp_path, ["svg"])
    assert ">$\\bad{$ 电池</text>" in (tmp_path / ".._name.svg").read_text(encoding="utf-8")
    assert dict(matplotlib.rcParams) == before


def test_a_component_keeps_its_colour_and_axes_have_units(short):
    result = hyhub.read_result(short)
    figures, palette = result.figures(), colours(result.case)
    for name in ("costs", "energy_flows", "schedule_hydrogen", "store_levels"):
        assert palette["tank"] in {to_hex(p.get_facecolor()) for axes in figures[name].axes for p in axes.patches}
    assert [figures[f"schedule_{name}"].axes[0].get_ylabel() for name in ("heat", "hydrogen")] == ["kW", "kg/h"]
    own = [palette[name] for name in ("grid", "pv", "pump", "cell.fuel_cell", "cell.electrolysis", "电池", "tank")]
    assert len(set(own)) == len(own)


# Machado, Oliveira and Fernandes (2009), at full severity, in linear RGB.
PROTANOPIA = [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]]
DEUTERANOPIA = [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.01182, 0.04294, 0.968881]]


@pytest.mark.parametrize("vision", [np.eye(3), PROTANOPIA, DEUTERANOPIA])
def test_the_palette_stays_apart_for_colour_blind_readers(vision):
    """At least 10 in CIELAB between any two, where about 2 can just be told apart."""
    linear = ((np.array([to_rgb(colour) for colour in PALETTE]) + 0.055) / 1.055) ** 2.4
    to_xyz = np.array([[0.434, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]])
    x, y, z = np.cbrt(to_xyz @ np.clip(vision @ linear.T, 0, 1))
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    assert np.linalg.norm(lab[:, None] - lab, axis=2)[np.triu_indices(len(lab), 1)].min() > 10


def test_the_hardest_week_is_the_one_with_the_most_demand_or_else_the_most_unmet():
    case = bought([10] * 40 + [30] * 14 + [10] * 26, "12h")
    assert schedule_figures.hardest_week(hyhub.solve(case)).first == 40
    case["components"]["grid"] |= {"size": 30, "availability": [1] * 66 + [0] * 14}
    result = hyhub.solve(case | {"carriers": {"electricity": {"unserved_cost": 9}}})
    assert schedule_figures.hardest_week(result).first == 66
    assert Paragraph("Unserved electricity: 1,680 kWh, or 13 % of the demand.", "warning") in parts_of(
        result, Paragraph
    )


def test_the_hardest_week_holds_an_outage_that_was_ridden_through():
    case = bought([30] * 40 + [10] * 40, "12h")
    case["components"]["grid"]["availability"] = [1] * 70 + [0] + [1] * 9
    case["components"]["battery"] = {"type": "storage", "carrier": "electricity", "size": 120}
    week = schedule_figures.hardest_week(hyhub.solve(case))
    assert week.first <= 70 < week.first + week.count


def test_a_months_bar_is_its_energy():
    """100 kW is 74.4 MWh in January and 67.2 in February."""
    figure = schedule_figures.by_period(hyhub.solve(bought([100] * 240, "12h")), "electricity")
    assert figure.axes[0].get_ylabel() == "MWh a month"
    assert figure.axes[0].patches[0].get_path().vertices[[1, 6], 1] == approx([74.4, 67.2])


@pytest.mark.parametrize(("step", "steps"), [("15min", 192), ("1h", 48), ("3h", 16)])
def test_a_heat_map_follows_the_wall_clock(step, steps):
    """The clocks go forward on the second day, so it has no 02:00; the last hour spills into a third."""
    time = Horizon(pd.Timestamp("2025-03-29", tz="Europe/Berlin"), pd.Timedelta(step), steps)
    cells = DayGrid(time).means(np.arange(steps) * time.step_hours // 3)
    assert cells.shape == (24, 3)
    assert cells[[0, 23], 0].tolist() == [0, 7] and np.isnan(cells[2, 1]) and cells[3:5, 1].tolist() == [8, 9]


def test_ten_years_are_drawn_in_whole_days_that_keep_the_energy():
    time = Horizon(pd.Timestamp("2025-01-01"), pd.Timedelta("1h"), 87_660)
    stretch, values = Stretch.whole(time), np.random.default_rng(0).random(time.steps)
    assert stretch.group == 120
    assert stretch.means(values) @ np.diff(stretch.edges) == approx(values.sum())


def test_a_type_of_component_that_the_report_does_not_know_is_drawn():
    """Only its flows and its column `level` tell of it."""
    result = hyhub.solve(bought([5, 5]))
    port = {"name": "flywheel.spin", "unit": "flywheel", "carrier": "electricity", "role": "supply"}
    port["kind"] = "storage"
    dispatch = result.dispatch.assign(**{"flywheel.spin": [1.0, 0.0], "flywheel.level": [0.0, 1.0]})
    figures = replace(
        result, summary=result.summary | {"flows": [*result.summary["flows"], port]}, dispatch=dispatch
    ).figures()
    assert "flywheel" in [text.get_text() for text in figures["schedule_electricity"].texts]
    assert figures["store_levels"].axes[0].get_title("left") == "flywheel"


def test_marginal_prices_carry_the_unit_of_their_objective():
    result = hyhub.solve(bought([5, 5]))
    summary = result.summary | {"marginal_prices": {"objective": "emissions", "sizes_held": True}}
    assert schedule_figures.shown_prices(replace(result, summary=summary))["electricity"][1] == "kg/kWh"


def test_a_simulation_shows_its_shortfall_and_no_prices(site):
    case = site(24)
    case["components"]["电池"]["size"], case["components"]["grid"]["size"] = 10, 30
    result = hyhub.solve(case, strategy="fel")
    texts = [paragraph.text for paragraph in parts_of(result, Paragraph)]
    assert any(text.startswith("Unserved ") for text in texts) and "This run gave no marginal prices." in texts
    tones = {part.text.partition(":")[0]: part.tone for part in parts_of(result, Paragraph)}
    assert tones["Following electricity"] == "note"
    assert tones["Demand that was not met, and is not in the cost"] == "warning"


@pytest.mark.parametrize(
    ("options", "name"),
    [({"strategy": "moo", "points": 2}, "front"), ({"strategy": "rca", "samples": 8, "threads": 1}, "history")],
)
def test_a_strategy_shows_how_it_searched(site, options, name):
    case = site(3, objective="total_cost" if name == "history" else "emissions")
    sections = {section.title: section.parts for section in sections_of(hyhub.solve(case, **options))}
    assert [part.name for part in sections["Appendix A: notes, solver and audit"] if isinstance(part, Chart)] == [name]


def test_a_site_where_nothing_flows_still_gets_its_page(tmp_path):
    result = hyhub.solve(bought([0, 0]), out=tmp_path / "idle")
    assert parts_of(result, Table)[0].rows == []
    assert "With no new equipment, the site costs 0 EUR" in (tmp_path / "idle" / "report.html").read_text(
        encoding="utf-8"
    )
