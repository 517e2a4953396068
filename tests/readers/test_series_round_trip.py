"""A table written in any of the forms that people save gives the same numbers at the same times."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hyhub.errors import InputError

SEEDED = settings(derandomize=True, deadline=None, max_examples=150)
HEADERS = {
    "utf-8": "Wärme",
    "utf-8-sig": "电负荷",
    "utf-16": "Wärme",
    "utf-16-be": "Wärme",
    "cp1252": "Wärme",
    "cp1250": "Obciążenie",
    "cp1251": "Нагрузка",
    "gbk": "电负荷",
}
DATES = {
    "%Y-%m-%d": None,
    "%Y/%m/%d": None,
    "%d.%m.%Y": "dmy",
    "%d.%m.%y": "dmy",
    "%d/%m/%Y": "dmy",
    "%m/%d/%Y": "mdy",
    "%m/%d/%y": "mdy",
    "%d-%b-%Y": None,
    "%a, %d %B %Y": None,
    "%b %d, %Y": None,
}
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "24:00"]
NUMBERS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]


@st.composite
def series(draw):
    cents = draw(st.lists(st.integers(-(10**6), 10**9), min_size=3, max_size=30))
    start = pd.Timestamp("2023-12-01") + pd.Timedelta(hours=draw(st.integers(0, 24 * 100)))
    step = draw(st.sampled_from(["15min", "30min", "1h", "6h"]))
    return pd.Series(np.array(cents) / 100, pd.date_range(start, periods=len(cents), freq=step))


def spell(stamp, date, clock):
    if clock != "24:00":
        return [stamp.strftime(date), stamp.strftime(clock)]
    if stamp == stamp.normalize():
        return [(stamp - pd.Timedelta(days=1)).strftime(date), "24:00"]
    return [stamp.strftime(date), stamp.strftime("%H:%M")]


@st.composite
def layouts(draw, values, header, number):
    """Rows of cells, the keys that may be asked for, and those that must be given."""
    date, clock = draw(st.sampled_from(list(DATES))), draw(st.sampled_from(CLOCKS))
    two_columns, ends = draw(st.booleans()), draw(st.booleans())
    stamps = values.index + values.index.freq if ends else values.index
    join = (lambda parts: parts) if two_columns else (lambda parts: [" ".join(parts)])
    rows = [[*join(spell(t, date, clock)), "ok", number(v)] for t, v in zip(stamps, values, strict=True)]
    header = draw(st.sampled_from([header, header.upper(), f" {header} ", f"{header} [kW]"]))
    rows = [[*join(["Date", "Time"]), "Status", header], *draw(st.permutations(rows))]
    if draw(st.booleans()):
        rows.insert(draw(st.integers(1, len(rows))), [])
    titles = draw(st.sampled_from([[], [["Load profile"], []], [["Meter", "4711"], ["From", "2023-01-01"], ["", ""]]]))
    footer = draw(st.sampled_from([[], [[]], [["Total", "", "5"]]]))
    padding = [""] * draw(st.integers(0, 2))
    answers = {"date_order": DATES[date], "stamps": "start"}
    return [row + padding for row in titles + rows + footer], answers, {"stamps": "end"} if ends else {}


def read_answering(site, form, answers):
    """Gives a key only once the reader has asked for it."""
    while True:
        try:
            return site.read(form)
        except InputError as error:
            asked = {key: value for key, value in answers.items() if f"{key}: " in str(error) and key not in form}
            if not asked:
                raise
            form = form | asked


@SEEDED
@given(series(), st.data())
def test_text_in_any_form_reads_back(reused_site, values, data):
    encoding = data.draw(st.sampled_from(list(HEADERS)))
    mark, group = data.draw(st.sampled_from(NUMBERS))
    marks = str.maketrans({".": mark, ",": group})
    rows, answers, keys = data.draw(layouts(values, HEADERS[encoding], lambda v: f"{v:,.2f}".translate(marks)))
    text = io.StringIO()
    separator, ending = data.draw(st.sampled_from(",;\t|")), data.draw(st.sampled_from(["\n", "\r\n", "\r"]))
    csv.writer(text, delimiter=separator, lineterminator=ending).writerows(rows)
    form = {"file": reused_site.write(text.getvalue().encode(encoding)), "column": HEADERS[encoding]} | keys
    assert read_answering(reused_site, form, answers) == values.tolist()
    assert reused_site.horizon.stamps.tolist() == values.index.tolist()


@settings(SEEDED, max_examples=25)
@given(series(), st.data())
def test_a_workbook_in_any_form_reads_back(reused_site, values, data):
    rows, answers, keys = data.draw(layouts(values, "Wärme", float))
    book = openpyxl.Workbook()
    book.active.append(["Notes on the export"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save(reused_site.folder / "meter.xlsx")
    assert read_answering(reused_site, {"file": "meter.xlsx", "column": "wärme"} | keys, answers) == values.tolist()
    assert reused_site.horizon.stamps.tolist() == values.index.tolist()


@settings(SEEDED, max_examples=60)
@given(series(), st.sampled_from(NUMBERS), st.sampled_from(["\n", "\r\n"]))
def test_a_bare_column_reads_back(reused_site, values, marks, ending):
    cells = [f"{value:,.2f}".translate(str.maketrans({".": marks[0], ",": marks[1]})) for value in values]
    assert reused_site.column(ending.join(["kw", *cells, ""]), {"step": "1h"}) == values.tolist()


@settings(SEEDED, max_examples=150)
@given(
    st.sampled_from(
        [
            ("Europe/Berlin", "2023-03-25"),
            ("Europe/Berlin", "2023-10-28"),
            ("America/New_York", "2024-11-02"),
            ("Australia/Sydney", "2024-04-06"),
        ]
    ),
    st.sampled_from(["15min", "1h"]),
    st.sampled_from(["local", "offsets", "utc", "local ends", "wall ends"]),
    st.booleans(),
)
def test_a_clock_change_in_any_form_reads_back(reused_site, change, step, form, newest_first):
    zone, day = change
    index = pd.date_range(day, periods=pd.Timedelta(hours=40) // pd.Timedelta(step), freq=step, tz=zone)
    stamps = {
        "local": index.tz_localize(None),
        "offsets": index,
        "utc": index.tz_convert("UTC"),
        "local ends": (index + pd.Timedelta(step)).tz_localize(None),
        "wall ends": index.tz_localize(None) + pd.Timedelta(step),
    }[form]
    rows = [f"{stamp.isoformat()},{value}" for value, stamp in enumerate(stamps)][:: -1 if newest_first else 1]
    time, marks = {} if form == "offsets" else {"timezone": zone}, "end" if "ends" in form else None
    assert reused_site.column("\n".join(["time,kw", *rows]), time, stamps=marks) == list(range(len(index)))
    assert reused_site.horizon.stamps.tolist() == index.tolist()
    assert reused_site.horizon.local.tolist() == index.tz_localize(None).tolist()


@settings(SEEDED, max_examples=60)
@given(
    st.lists(st.integers(0, 1000), min_size=12, max_size=12),
    st.sampled_from([10, 15, 20, 60, 180]),
    st.sampled_from([1, 2, 3, 4, 5, 6, 8, 12, 24, 30]),
)
def test_resampling_keeps_the_energy(reused_site, energies, minutes, steps):
    """Whether the case's steps are longer, shorter or out of phase, they add up to the meter's kWh."""
    index = pd.date_range("2023-01-02", periods=12, freq=f"{minutes}min")
    text = pd.Series(energies, index, name="kw").to_csv()
    power = reused_site.column(text, {"step": f"{12 * minutes * 60 // steps}s"}, unit="kWh")
    assert sum(power) * reused_site.horizon.step_hours == pytest.approx(sum(energies))
    assert reused_site.readings[0].energy == pytest.approx(sum(energies))


@settings(SEEDED, max_examples=250)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(reused_site, data):
    whole = data.draw(
        st.sampled_from(
            [
                b"time,kw\n2023-10-29T01:00+02:00,1.5\n2023-10-29T02:00+02:00,2\n2023-10-29T02:00+01:00,3\n",
                b"Title\n\nDate;Time;kw\n13.01.2023;23:00;1,5\n13.01.2023;24:00;2\nTotal;;3,5\n",
                b"year,month,day,hour,kw\n2023,1,1,0,1\n2023,1,1,1,2\n",
                b"time,kw\n44927,1\n44928,2\n",
                b"kw\n1\n2\n",
            ]
        )
    )
    for _ in range(data.draw(st.integers(1, 3))):
        at, length = data.draw(st.integers(0, len(whole))), data.draw(st.integers(0, 12))
        patch = data.draw(st.sampled_from([b"", b"\n", b",", b";", b'"', b"9", b"-", b"x", b"\xff", b"#", b"e999"]))
        whole = whole[:at] + patch + whole[at + length :]
    options = data.draw(st.sampled_from([{}, {"fill": "zero"}, {"stamps": "end"}, {"typical_year": True}]))
    time = data.draw(st.sampled_from([{}, {"step": "1h"}, {"step": "1h", "timezone": "Europe/Berlin"}]))
    try:
        assert np.isfinite(reused_site.column(whole, time, **options)).all()
    except InputError as error:
        assert str(error)
