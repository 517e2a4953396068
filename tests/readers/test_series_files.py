"""Layouts, numbers and dates: each is read right, or refused with the key that settles it."""

import datetime as dt
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from hyhub.errors import InputError
from hyhub.readers import FORMS, decode, limits
from hyhub.readers.files import cache, delimited

A, B = "2023-01-13 00:00", "2023-01-13 01:00"
HOURLY = {"start": A, "step": "1h"}


@pytest.mark.parametrize(
    "content",
    [
        f"sep=;\ntime;kw\n{A};1\n{B};2",
        f"# exported; by a meter\ntime,kw\n{A},1\n# restart\n{B},2\n",
        f"time,kw\n-,kW\n{A},1\n{B},2\n",
        f"time,kw\n{A},1\ntime,kw\n{B},2\n",
        f"time,kw\n{A},1\n{B},2\nExported 2023-02-01 10:00\n",
        f"time,kw\n{A},1\n{B},2\n,3\n",
        f'time,note,kw\n{A},"two\nlines; a, b",1\n{B},,2\n',
        f"created,time,kw\n2023-06-01 09:30,{A},1\n2023-06-01 09:30,{B},2\n",
        f"end,start,kw\n{B},{A},1\n2023-01-13 02:00,{B},2\n",
        f",time,kw\n0,{A},1\n1,{B},2\n",
        "time   kw\n2023-01-13T00:00   1\n2023-01-13T01:00   2\n",
        "MTU,kw\n13.01.2023 00:00 - 13.01.2023 01:00,1\n13.01.2023 01:00 - 13.01.2023 02:00,2\n",
        "date,period,kw\n2023-01-13,00:00-01:00,1\n2023-01-13,01:00-02:00,2\n",
        "date,hour,kw\n2023-01-13,0,1\n2023-01-13,1,2\n",
        "Year,Month,Day,Hour,Minute,kw\n2023,1,13,0,0,1\n2023,1,13,1,0,2\n",
        "MESS_DATUM;kw\n2023011300;1\n2023011301;2\n",
        "time,kw\n20230113:0000,1\n20230113:0100,2\n",
        "time,kw\n1673568000,1\n1673571600,2\n",
        "time,kw\n44939,1\n44939.04167,2\n",
        "time,kw\n2023-01-13,1\n2023-01-13 00:59:59.999,2\n",
        "time,kw\n2023-01-13 00:00:02,1\n2023-01-13 01:00:01,2\n",
        "时间,kw\n2023年1月13日 上午12:00,1\n2023年1月13日 上午1:00,2\n",
        "Zeit;kw\nFr. 13. Januar 2023 00:00 Uhr;1\nFr. 13. Januar 2023 01:00 Uhr;2\n",
        f"time,note,kw\n{A},a\0b,1\n{B},,2\n",
    ],
)
def test_an_untidy_file_gives_its_two_hours(site, content):
    assert site.column(content) == [1, 2]
    assert site.horizon.local.tolist() == [pd.Timestamp(A), pd.Timestamp(B)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.200,5", "1.200"], [1200.5, 1200]),
        (["1,200.5", "1,200"], [1200.5, 1200]),
        (["0,125", "1,200"], [0.125, 1.2]),
        (["1.200.000", "1.200"], [1_200_000, 1200]),
        (["12,34,567", "1e3"], [1_234_567, 1000]),
        (["−1,5", "1\u202f200"], [-1.5, 1200]),
        (["(1.5)", "2.5-"], [-1.5, -2.5]),
        (["１２．５", "3 "], [12.5, 3]),
    ],
)
def test_one_clear_cell_settles_the_decimal_mark_of_its_column(site, cells, expected):
    assert site.column(f"time;kw\n{A};{cells[0]}\n{B};{cells[1]}") == expected


def test_a_neighbouring_column_settles_the_decimal_mark(site):
    assert site.column(f"time;price;kw\n{A};0,25;1.200\n{B};0,3;900") == [1200, 900]


def test_a_point_between_commas_is_a_decimal_point(site):
    assert site.column(f"time,kw\n{A},1.200\n{B},900") == [1.2, 900]


@pytest.mark.parametrize(
    ("content", "options", "says", "answer", "expected"),
    [
        (f"time;kw\n{A};1.200\n{B};900", {}, ":2: '1.200' may be 1.2 or 1200", {"decimal": ","}, [1200, 900]),
        (f'time,kw\n{A},9\n{B},"1,200"', {}, ":3: '1,200' may be 1.2 or 1200", {"decimal": "."}, [9, 1200]),
        ("1,5\n2,5", {"column": 1, "time": HOURLY}, "one number or two", {"separator": ";"}, [1.5, 2.5]),
        (
            "time,kw\n01/02/2023 00:00,1\n01/02/2023 01:00,2",
            {},
            "01 February 2023 or 02 January",
            {"date_order": "mdy"},
            [1, 2],
        ),
        (f"time,kw,KW \n{A},1,3\n{B},2,4", {"column": "Kw"}, "columns 2 and 3", {"column": 3}, [3, 4]),
        (f"time,a,b\n{A},1,3\n{B},2,4", {"column": None}, "'a', 'b'", {"column": "b"}, [3, 4]),
        (f"Interval end,kw\n{A},1\n{B},2", {}, "stamps: end", {"stamps": "end"}, [1, 2]),
        (f"time,Load (MW)\n{A},1\n{B},2", {"column": "load"}, "unit: MW", {"unit": "MW"}, [1000, 2000]),
        (f"time,kw\n{A},1 MW\n{B},2 MW", {}, "unit: MW", {"unit": "MW"}, [1000, 2000]),
        (f"time,kwh\n{A},1\n2023-01-13 00:15,2", {"column": "kwh"}, "unit: kWh", {"unit": "kWh"}, [4, 8]),
        (f"time,kw\n{A} CST,1\n{B} CST,2", {}, "names no single time zone", {"timezone": "Asia/Shanghai"}, [1, 2]),
        (
            "when,kw\n01/13 01:00,1\n01/13 02:00,2",
            {"time": HOURLY},
            "time_column: false",
            {"time_column": False},
            [1, 2],
        ),
        ("hour,kw\n2,1\n1,2", {"time": HOURLY}, "time_column: false", {"time_column": False}, [1, 2]),
        ("kw\n1\n3\n5\n7", {"time": HOURLY | {"steps": 2}}, "4 rows and no stamps", {"step": "30min"}, [2, 6]),
        (f"time,kw\nlocal,mean\n{A},1\n{B},2", {}, "header_line", {"header_line": 1}, [1, 2]),
    ],
)
def test_what_can_be_read_two_ways_is_asked_and_the_answer_taken(site, content, options, says, answer, expected):
    assert says in site.refusal(content, **options)
    assert site.column(content, **options | answer) == expected


def test_a_price_per_megawatt_hour_is_not_taken_per_kilowatt_hour(site):
    form = {"file": site.write(f"time,Price [EUR/MWh]\n{A},80\n{B},90"), "column": "price"}
    with pytest.raises(InputError, match="in EUR/MWh"):
        site.read(form, flow=False)
    assert site.read(form | {"scale": 0.001}, flow=False) == pytest.approx([0.08, 0.09])


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (f"time,kw\n{A},10,5\n{B},20,5", "meter.csv:2: this row has 3 cells under 2 headers"),
        (f"time,kw,note\n{A},900,\n{B},1,200,\n2023-01-13 02:00,5,", "meter.csv:3: this row has 4 cells"),
        (f"time;kw\n{A};1,5\n{B};2.5", "meter.csv:3: '2.5' has another decimal mark than '1,5' on line 2"),
        (f"time,kw\n{A},1\n{B},#DIV/0!", "meter.csv:3: '#DIV/0!' in 'kw' at 2023-01-13 01:00 is not a number"),
        (f"time,kw\n{A},1\n{B},1e999", "meter.csv:3: '1e999'"),
        (f"time,kw\n{A},1\n{B},1_0", "meter.csv:3: '1_0'"),
        (f"time,kw\n{A},1 kW\n{B},1 MW", "meter.csv:3: '1 MW'"),
        (f"time,kw\n{A},1\n2023-02-30 01:00,2", "meter.csv:3: '2023-02-30' is not a date"),
        (f"time,kw\n{A},1\n2023-01-13 25:00,2", "meter.csv:3: '25:00' is not a time of day"),
        (f"time,kw\n{A},1\n{B},2\n2023-01-1", "meter.csv:4:"),
        (f"time,kw\n{A},1\n{B},2\n,3\n,4", "meter.csv:4:"),
        (f"time,kw\n{A}Z,1\n{B},2", "meter.csv:3: some stamps have a UTC offset"),
        (f'time,kw,note\n{A},1,"open\n{B},2,', "meter.csv:2: a quotation mark"),
        (f"time,power\n{A},1", "has no column 'kw'. Its columns are 'time', 'power'"),
        (f"time,\x1b[2J\n{A},1", r"'\x1b[2J'"),
        (f"time,kw\nspoilt,1\n{A},1\n{B},2", "meter.csv:2: 'spoilt' is not a date"),
        (f"time,kw\n{A},1\nx{B},2", "meter.csv:3:"),
        ("time,kw\n", "no rows of numbers"),
        ("", "It is empty"),
        (b"\xd0\xcf\x11\xe0 and so on", "Save it as xlsx or CSV"),
        (b"PK\x03\x04 and so on", "damaged"),
    ],
)
def test_a_fault_is_named_with_its_line(site, content, says):
    assert says in site.refusal(content)


@pytest.mark.parametrize(
    "content", ["kw\n1\n\n3", "kw\n\n1\n3", "kw\nfailed\n1\n3", "kw\n#N/A\n1\n3", "kw\n#DIV/0!\n1\n3"]
)
@pytest.mark.parametrize("column", ["kw", None])
def test_a_hole_in_a_bare_column_does_not_shift_the_rows_after_it(site, content, column):
    assert "meter.csv" in site.refusal(content, HOURLY, column=column)


@pytest.mark.parametrize(
    ("options", "key", "says"),
    [
        ({"colum": "kw"}, "colum", "Did you mean 'column'?"),
        ({"fill": "linear"}, "fill", "`interpolate`, `previous` or `zero`"),
        ({"sheet": "Data"}, "sheet", "has no effect"),
        ({"unit": "kg"}, "unit", "does not fit"),
        ({"step": "15"}, "step", "such as 15min"),
        ({"encoding": "rot13"}, "encoding", "unknown encoding"),
        ({"timezone": "Berlin"}, "timezone", "Did you mean 'Europe/Berlin'?"),
        ({"file": "metre.csv"}, "file", "Did you mean 'meter.csv'?"),
        ({"file": "."}, "file", "not a plain file"),
        ({"column": "time"}, "column", "holds the stamps"),
    ],
)
def test_a_wrong_option_is_keyed_so_that_the_loader_can_place_it(site, options, key, says):
    with pytest.raises(InputError) as caught:
        site.column(f"time,kw\n{A},1\n{B},2", HOURLY | {"steps": 2}, **options)
    [fault] = caught.value.faults
    assert (fault.file, fault.key) == (None, key)
    assert says in fault.message


def save(site, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(site.folder / "meter.xlsx")
    return {"file": "meter.xlsx", "column": "kw"}


def test_a_workbook_s_own_numbers_dates_and_times_need_no_guess(site):
    """As text, 1.234 would be ambiguous. A sheet stores 24:00 as a whole day."""
    day = dt.datetime(2023, 1, 2)
    form = save(site, Data=[["Date", "Time", "kw"], [day, dt.time(23), 1.234], [day, dt.timedelta(days=1), 5.678]])
    assert site.read(form) == [1.234, 5.678]
    assert site.horizon.local[1] == pd.Timestamp("2023-01-03")


def test_of_two_sheets_with_data_one_must_be_named(site):
    form = save(site, Old=[["kw"], [1]], New=[["kw"], [2]])
    with pytest.raises(InputError, match=r"'Old', 'New'. Name one with `sheet`"):
        site.read(form, **HOURLY)
    assert site.read(form | {"sheet": "new"}, **HOURLY) == site.read(form | {"sheet": 2}, **HOURLY) == [2]


def test_a_file_past_the_limit_is_refused_unread(site, monkeypatch):
    with (site.folder / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    monkeypatch.delattr(Path, "read_bytes")
    with pytest.raises(InputError, match="the limit is 100 MB"):
        site.read({"file": "huge.csv"})


def test_a_small_workbook_that_unpacks_past_the_limit_is_refused(site):
    with (
        zipfile.ZipFile(site.folder / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as member,
    ):
        member.writelines([bytes(limits.MEGABYTE)] * 101)
    with pytest.raises(InputError, match="unpacks to 101 MB"):
        site.read({"file": "packed.xlsx"})


@pytest.mark.parametrize(
    ("xml", "says"),
    [("<row></row>" * (limits.MAX_ROWS + 1), "too many rows"), ('<!DOCTYPE x [<!ENTITY a "1">]><x/>', "DOCTYPE")],
    ids=["rows", "entities"],
)
def test_a_workbook_is_checked_before_it_is_parsed(site, monkeypatch, xml, says):
    with zipfile.ZipFile(site.folder / "long.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", xml)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match=says):
        site.read({"file": "long.xlsx"})


def test_too_many_rows_or_columns_are_refused(site):
    assert "too many lines" in site.refusal("kw" + "\n1" * (limits.MAX_ROWS + 1))
    assert "too many columns" in site.refusal("kw" + ",1" * limits.MAX_COLUMNS)


def test_a_file_is_opened_and_split_once_for_all_its_columns(site, monkeypatch):
    calls = []

    def counted(function):
        return lambda *arguments: calls.append(function.__name__) or function(*arguments)

    monkeypatch.setattr(Path, "read_bytes", counted(Path.read_bytes))
    monkeypatch.setattr(cache, "read_delimited", counted(delimited.read_delimited))
    name = site.write(f"time,a,b\n{A},1,3\n{B},2,4")
    assert site.read_all([{"file": name, "column": column} for column in "ab"]) == [[1, 2], [3, 4]]
    assert calls == ["read_bytes", "read_delimited"]


def test_a_reading_states_what_was_read_and_guessed(site):
    """Two half hours at 1,200.5 and 40 kW are 620.25 kWh."""
    site.column("Werk Süd\nZeit;kw\n13.01.2023 00:00;1.200,5\n13.01.2023 00:30;40\nSumme;1".encode("cp1252"))
    [reading] = site.readings
    assert (reading.rows, reading.step, reading.first) == (2, pd.Timedelta("30min"), pd.Timestamp(A))
    assert (reading.peak, reading.energy) == (1200.5, 620.25)
    assert (reading.encoding, reading.separator, reading.decimal, reading.date_order) == ("cp1252", ";", ",", "dmy")
    assert reading.notes == ("Line 5 is left out: 'Summe'.",)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_case_file_decodes_however_it_was_saved(encoding):
    assert decode("name: Größe\r\nformat: 1\r\n".encode(encoding), "site.yaml") == "name: Größe\nformat: 1\n"


@pytest.mark.parametrize(("name", "encoding"), [("园区电负荷", "gbk"), ("Котельная", "cp1251")])
def test_other_scripts_are_told_from_western_code_pages(name, encoding):
    assert decode(f"name: {name}\n".encode(encoding), "site.yaml") == f"name: {name}\n"


NAMES = {
    "cp932": ["工場の電力", "需要", "電力使用量", "ヒートポンプ"],
    "cp949": ["공장", "전력 사용량", "태양광 발전", "수소 충전소"],
    "cp1250": ["Obciążenie", "Zużycie ciepła", "Spotřeba", "Čerpadlo č. 2 a měřič", "Hőszivattyú", "Moč črpalke"],
    "cp1252": [
        "Chaudière à gaz",
        "Strøm på øen",
        "Año señal",
        "Produção não é",
        "Coût d'été",
        "Città è più",
        "Cœur m³",
    ],
    "gb18030": ["电负荷", "光伏", "工厂", "氢气需求", "功率"],
}


@pytest.mark.parametrize(("encoding", "name"), [(encoding, name) for encoding in NAMES for name in NAMES[encoding]])
def test_a_name_in_a_code_page_is_read_right_or_in_a_case_file_asked_about(site, encoding, name):
    site.column(f"time,{name}\n{A},1\n{B},2".encode(encoding), column=2, scale=1)
    assert site.readings[0].column == name
    case = f"format: 1\nname: {name}\n"
    if encoding in ("cp1252", "gb18030"):
        assert decode(case.encode(encoding), "site.yaml") == case
    else:
        with pytest.raises(InputError, match=rf"site.yaml:2: .*{encoding}.*Save the file as UTF-8"):
            decode(case.encode(encoding), "site.yaml")
    assert decode(f"format: 1  # {name}\n".encode(encoding), "site.yaml").startswith("format: 1  # ")


def test_a_stray_byte_spoils_only_its_own_cell(site):
    content = f"time,wärme,note\n{A},1,".encode() + b"\xff" + f"\n{B},2,".encode()
    assert site.column(content, column="wärme") == [1, 2]
    with pytest.raises(InputError, match=r"site.yaml:2: this is not utf-8"):
        decode(content, "site.yaml", "utf-8")


def test_every_form_describes_its_keys():
    assert all(field.description for form in FORMS.values() for field in form.model_fields.values())
