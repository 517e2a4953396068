"""Each known source in its own layout, with invented numbers. Where pvlib reads a format, it is the reference."""

import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest

from hyhub.readers import limits

BERLIN = {"timezone": "Europe/Berlin"}
NEW_ENTSOE = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"\n'


def lines(*rows):
    return "\n".join(rows) + "\n"


def entsoe(day, *ranges, sequence="Without Sequence"):
    return "".join(
        f'"{day} {start} - {day} {end}","BZN|AT","{sequence}","{price}",""\n' for start, end, price in ranges
    )


def test_the_old_entsoe_export_with_its_row_for_the_hour_that_never_was(user):
    content = lines(
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|AT"',
        '"31.03.2024 01:00 - 31.03.2024 02:00","51.50","EUR"',
        '"31.03.2024 02:00 - 31.03.2024 03:00","",""',
        '"31.03.2024 03:00 - 31.03.2024 04:00","-2.00","EUR"',
    )
    assert user.follow(content, "price", {"timezone": "Europe/London"}) == [0.0515, -0.002]
    assert (user.reading.source, user.start) == ("ENTSO-E", "2024-03-31 00:00")


@pytest.mark.parametrize("through_a_spreadsheet", [False, True])
def test_the_new_entsoe_export_labels_only_the_stamps_beside_a_clock_change(user, through_a_spreadsheet):
    content = NEW_ENTSOE + entsoe(
        "27/10/2024",
        ("01:00:00", "02:00:00 (CEST)", 10),
        ("02:00:00 (CEST)", "02:00:00 (CET)", 20),
        ("02:00:00 (CET)", "03:00:00", 30),
    )
    if through_a_spreadsheet:
        content = lines(*('"' + row.replace('"', "", 2).replace('"', '""') + '"' for row in content.splitlines()))
    assert user.follow(content, "price") == [0.01, 0.02, 0.03]


def test_entsoe_may_change_its_time_unit_and_hold_two_sequences(user):
    ranges = ("00:00:00", "01:00:00", 10), ("01:00:00", "01:30:00", 20), ("01:30:00", "02:00:00", 40)
    content = NEW_ENTSOE + entsoe("01/10/2025", *ranges, sequence="Sequence 1")
    content += entsoe("01/10/2025", *ranges[1:], sequence="Sequence 2")
    assert user.follow(content, "price") == [0.01, 0.01, 0.02, 0.04]
    assert (user.answers["where"], user.start) == ({"Sequence": "Sequence 1"}, "2025-10-01 00:00")


PORTAL = [[f"02.01.2024 0{hour}:00:00", f"02.01.2024 0{hour + 1}:00:00", 30.5 + hour, 9] for hour in range(2)]


def test_nord_pool_s_portal_names_only_the_currency_of_a_price_per_mwh(user):
    header = "Delivery Start (CET);Delivery End (CET);NO1 Price (EUR);SE3 Price (EUR)"
    content = lines(header, *(";".join(map(str, row)) for row in PORTAL))
    assert user.follow(content, "price", column="NO1 Price") == [0.0305, 0.0315]
    assert user.reading.source == "Nord Pool"


def test_nord_pool_s_workbook_has_two_rows_of_headers(user):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["Delivery Start (CET)", "Delivery End (CET)", "Price (EUR)"], [None, None, "NO1", "SE3"], *PORTAL):
        book.active.append(row)
    book.save(stream)
    assert user.follow(stream.getvalue(), "price", column="SE3") == [0.009, 0.009]


@pytest.mark.parametrize("as_html", [False, True])
def test_an_elspot_file_is_in_central_european_time_for_every_area(user, as_html):
    rows = [["Elspot Prices in EUR/MWh"], ["Data was last updated 31-12-2019"], ["", "Hours", "SYS", "FI"]]
    rows += [["02-01-2019", f"0{hour}\xa0-\xa00{hour + 1}", "9,00", f"4{hour},50"] for hour in range(2)]
    content = lines(*map(";".join, rows))
    if as_html:
        content = "<html><table>" + "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    assert user.follow(content, "price", {"timezone": "Europe/Helsinki"}, column="FI") == [0.0405, 0.0415]
    assert user.start == "2019-01-02 01:00"


PVGIS_SITE = ("Latitude (decimal degrees):\t45.0", "Longitude (decimal degrees):\t15.0", "Elevation (m):\t90")


def test_pvgis_output_is_in_utc_per_kw_of_its_plant_and_centred_on_its_stamp(user):
    """1,200 W of 2 kWp at 11:10 UTC holds from 11:40 to 12:40 in Berlin."""
    rows = (f"20200115:{hour}10,{1200 * (hour == 11)}.0,5.0,3.1,0.0" for hour in range(10, 13))
    head = ("Radiation database:\tPVGIS-SARAH3", "", "Nominal power of the PV system (c-Si) (kWp):\t2.0")
    content = lines(*PVGIS_SITE, *head, "time,P,G(i),T2m,Int", *rows, "", "P: PV system power (W)", "PVGIS (c)")
    assert user.follow(content, "pv", BERLIN, column="P") == [0.2, 0.4, 0]
    assert (user.reading.source, user.start, user.reading.warnings) == ("PVGIS hourly", "2020-01-15 11:00", ())


def clear_year():
    """A clear sky at 45° N, 15° E, in the middle of each hour of UTC. February is from a leap year."""
    times = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC")
    zenith = pvlib.solarposition.get_solarposition(times + pd.Timedelta("30min"), 45, 15)["zenith"].to_numpy()
    height = np.maximum(np.cos(np.radians(zenith)), 0)
    year = pd.DataFrame({"ghi": 900 * height, "dni": 800.0 * (height > 0), "dhi": 100 * height}, times).round(1)
    return year.assign(temp=np.arange(8760) % 11, wind=2.0, year=np.where(times.month == 2, 2012, 2000 + times.month))


YEAR = clear_year()


def pvgis_rows():
    names = ("time(UTC)", "T2m", "G(h)", "Gb(n)", "Gd(h)", "WS10m")
    rows = ((f"{r.year}{r.Index:%m%d:%H%M}", r.temp, r.ghi, r.dni, r.dhi, r.wind) for r in YEAR.itertuples())
    return pd.DataFrame(rows, columns=names)


def pvgis_csv():
    head = lines(*PVGIS_SITE, "Irradiance Time Offset (h): 0.5", "month,year", *(f"{n},2010" for n in range(1, 13)))
    return head + pvgis_rows().to_csv(index=False) + "\nT2m: 2-m air temperature (degree Celsius)\n"


def pvgis_json():
    inputs = {"location": {"latitude": 45.0, "longitude": 15.0, "irradiance_time_offset": 0.5}}
    outputs = {"months_selected": [], "tmy_hourly": pvgis_rows().to_dict("records")}
    return json.dumps({"inputs": inputs, "outputs": outputs, "meta": {"inputs": {}}})


def pvgis_epw():
    head = ["LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,45.0,15.0,1,90", *["DESIGN CONDITIONS,0"] * 5]
    head += ["COMMENTS 2,Irradiance Time Offset (h):-0.5", "DATA PERIODS,1"]
    fields = pd.DataFrame(0.0, YEAR.index, range(35)).astype(int)
    fields[0], fields[1], fields[2], fields[3] = YEAR.year, YEAR.index.month, YEAR.index.day, YEAR.index.hour + 1
    fields[[6, 13, 14, 15, 21]] = YEAR[["temp", "ghi", "dni", "dhi", "wind"]]
    return lines(*head) + fields.to_csv(header=False, index=False)


def nsrdb():
    """Downloaded in UTC."""
    head = ("Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone", "NSRDB,9,45,15,0,90,1")
    rows = (f"{r.year},{r.Index:%m,%d,%H},30,{r.temp},{r.ghi},{r.dni},{r.dhi},2" for r in YEAR.itertuples())
    return lines(*head, "Year,Month,Day,Hour,Minute,Temperature,GHI,DNI,DHI,Wind Speed", *rows)


def in_local_time():
    return YEAR.assign(**{name: np.roll(YEAR[name], 1) for name in ("ghi", "dni", "dhi", "temp")}).itertuples()


def sam():
    rows = (f"{r.year},{r.Index:%m,%d,%H},{r.temp},{r.ghi},{r.dni},{r.dhi},2" for r in in_local_time())
    return lines("lat,lon,tz,elev", "45,15,1,90", "year,month,day,hour,tdry,gh,dn,df,wspd", *rows)


def solaranywhere():
    site = '0,Somewhere,NA,1,45.0,15.0,90,"LatLon Resolution: 0.1 / Averaging Method: End of Period"'
    names = "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,Direct Normal Irradiance (DNI) W/m2,"
    names += "Diffuse Horizontal Irradiance (DIF) W/m2,AmbientTemperature (deg C),WindSpeed (m/s)"
    hour = pd.Timedelta("1h")
    rows = (f"{r.Index + hour:%m/%d/%Y %H:%M},{r.ghi},{r.dni},{r.dhi},{r.temp},2" for r in in_local_time())
    return lines(site, names, *rows)


WEATHER = {
    pvgis_csv: ("PVGIS TMY", "G(h)", pvlib.iotools.read_pvgis_tmy),
    pvgis_json: ("PVGIS TMY", "G(h)", None),
    pvgis_epw: ("PVGIS EPW", None, pvlib.iotools.read_epw),
    nsrdb: ("NSRDB", "GHI", pvlib.iotools.read_nsrdb_psm4),
    sam: ("SAM", "gh", None),
    solaranywhere: ("SolarAnywhere", 2, pvlib.iotools.read_solaranywhere),
}
WHOLE_YEAR = BERLIN | {"start": "2023-01-01", "step": "1h", "steps": 8760}
LOCAL_SUN = (np.roll(YEAR.ghi, 1) / 1000).tolist()


@pytest.mark.parametrize("write", WEATHER)
def test_the_same_weather_from_each_source_gives_the_same_sun(user, site, write):
    content, (name, column, reference) = write(), WEATHER[write]
    assert user.load(content, "pv", WHOLE_YEAR, weather=True, column="ghi", scale=0.001) == LOCAL_SUN
    assert user.reading.source == name
    if column:
        assert user.follow(content, "pv", WHOLE_YEAR, column=column) == LOCAL_SUN
        assert user.answers == {"scale": 0.001}
    if reference:
        assert reference(Path(user.reading.file))[0]["ghi"].sum() == pytest.approx(1000 * sum(LOCAL_SUN))
    panels = ({"pv": {"weather": "export.csv", "tilt": 40, "azimuth": azimuth}} for azimuth in (90, 270))
    east, west = map(sum, site.read_all(list(panels), **WHOLE_YEAR, flow=False))
    assert east == pytest.approx(west, rel=0.02)


@pytest.mark.parametrize("write", [pvgis_epw, nsrdb])
def test_a_case_without_a_zone_keeps_the_site_s_standard_time_though_the_rows_are_in_utc(user, write):
    time = WHOLE_YEAR | {"timezone": None}
    assert user.load(write(), "pv", time, weather=True, column="ghi", scale=0.001) == LOCAL_SUN


def test_tmy3_as_a_file_agrees_with_pvlib(user):
    path = Path(pvlib.__file__).parent / "data" / "703165TY.csv"
    assert user.follow(path.read_bytes(), "pv", column="GHI") == (pvlib.iotools.read_tmy3(path)[0].ghi / 1000).tolist()
    assert (user.reading.source, user.start) == ("TMY3", "2023-01-01 00:00")


def test_ninja_gives_a_case_its_local_zone_and_the_size_of_its_plant(user):
    content = lines(
        "# Renewables.ninja Wind (Point API) - 35.000, 135.000 - Version: 1.3",
        "# Units: time in UTC, local_time in Asia/Tokyo, electricity in kW",
        '# {"units": {"time": "UTC"}, "params": {"lat": "35", "date_from": "2019-01-01", "capacity": "50"}}',
        "time,local_time,electricity",
        "2019-01-01 00:00,2019-01-01 09:00,10.000",
        "2019-01-01 01:00,2019-01-01 10:00,25.000",
    )
    assert user.follow(content, "pv") == [0.2, 0.5]
    assert (user.reading.source, user.start) == ("renewables.ninja", "2019-01-01 09:00")


def test_pvwatts_is_in_standard_time_by_month_and_day(user):
    """400 W of 4 kW at 12:00 standard time is at 13:00 in summer."""
    head = ("PVWatts: Hourly PV Performance Data,,,", "DC System Size (kW):,4,,", ",,,")
    rows = (f"7,{day},{hour},{400 * (day == 2 and hour == 12)}" for day in (1, 2) for hour in range(24))
    content = lines(*head, "Month,Day,Hour,AC System Output (W)", *rows, "Totals,,,400")
    time = {"start": "2024-07-02 12:00", "steps": 2, "timezone": "America/Denver"}
    assert user.follow(content, "pv", time) == [0, 0.1]
    assert user.reading.source == "PVWatts"


def test_dwd_is_in_utc_and_marks_gaps_with_a_number(user):
    rows = (f"   44;20230116{hour:02};    3;  {value};eor" for hour, value in enumerate((1.5, -999, 3.5)))
    content = lines("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor", *rows)
    assert user.load(content, "price", BERLIN, fill="interpolate") == [1.5, 2.5, 3.5]
    assert (user.reading.source, user.start) == ("DWD", "2023-01-16 01:00")


def test_dwd_radiation_is_a_sum_over_the_solar_hour_before_its_stamp(user):
    """180 J/cm² in an hour are 0.5 kW/m². That hour runs from 10:15 to 11:15 UTC."""
    rows = (f"44;20230116{hour}:15;1;{180 * (hour == 11)};20230116{hour + 1}:00;eor" for hour in range(10, 14))
    content = lines("STATIONS_ID;MESS_DATUM;QN_592;FG_LBERG;MESS_DATUM_WOZ;eor", *rows)
    time = {"start": "2023-01-16 10:00", "step": "1h", "steps": 2, "timezone": "UTC"}
    assert user.follow(content, "pv", time) == [0.375, 0.125]


def test_a_dwd_reference_year_counts_its_hours_to_24_in_standard_time(user):
    rows = (f"4000500 2500500  7  1 {hour:2}  {hour}.0   0" for hour in range(1, 25))
    content = lines("Art des TRY : mittleres Jahr", "", "     RW      HW MM DD HH     t   B", "*** ", *rows)
    assert user.load(content, "price", BERLIN | {"start": "2025-07-01 12:00", "steps": 1}, column="t") == [12]


def test_energyplus_loses_its_design_days_and_keeps_each_column_s_own_frequency(user):
    def day(date, kw):
        ends = (divmod(minutes, 60) for minutes in range(30, 1441, 30))
        return [f" {date}  {h:02}:{m:02}:00,{kw * 1000},{'' if m else kw * 3.6e6}" for h, m in ends]

    header = "Date/Time,Fan:Electricity Rate [W](TimeStep),Electricity:Facility [J](Hourly)"
    content = lines(header, *day("01/21", 50), *day("07/21", 60), *day("01/01", 1), *day("01/02", 2))
    for column in (2, 3):
        assert user.follow(content, time={"step": "24h"}, column=column) == [1, 2]
    assert (user.reading.source, user.start) == ("EnergyPlus", "2023-01-01 00:00")


def test_resstock_ends_its_quarter_hours_in_eastern_standard_time(user):
    content = lines(
        "timestamp,out.electricity.total.energy_consumption", "2018-01-02 03:15:00,1", "2018-01-02 03:30:00,2"
    )
    assert user.follow(content, time={"timezone": "America/Los_Angeles"}) == [4, 8]
    assert user.start == "2018-01-02 00:00"


@pytest.mark.parametrize(
    "content",
    [
        lines(
            "Name,A",
            "",
            "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST",
            "Electric usage,2023-01-02,00:00,00:14,1.5,kWh,$0.20",
            "Electric usage,2023-01-02,00:15,00:29,0.5,kWh,$0.10",
        ),
        lines(
            "Interval UOM,Minute(s)",
            "Reading Start,1/2/2023 00:00",
            "UOM,kWh",
            "Meter Number,Date,Start Time,Duration,Consumption",
            '"05","1/2/2023","12:00 AM","15","1.5"',
            '"05","1/2/2023","12:15 AM","15","0.5"',
        ),
        lines(
            "Date,Energy Consumption time Period Start,Energy Consumption time Period End,Delivered",
            '"01/02/2023\xa0","01/02/2023 12:00AM\xa0","01/02/2023 12:15AM\xa0","1.5"',
            '"01/02/2023\xa0","01/02/2023 12:15AM\xa0","01/02/2023 12:30AM\xa0","0.5"',
        ),
        "".join(
            lines(
                '"Data for period starting: 2023-01-02 00:00:00  for 24 hours"',
                f"Energy  {way} time period,Usage {way}(Real energy in kilowatt-hours),Reading quality",
                f'"2023-01-02\xa000:00:00\xa0to\xa02023-01-02\xa000:15:00","{first}",""',
                '"2023-01-02 00:15:00 to 2023-01-02 00:30:00","0.5",""',
            )
            for way, first in (("Delivered", 1.5), ("Received", 9))
        ),
    ],
)
def test_green_button_csv_in_each_utility_s_layout(user, content):
    assert user.follow(content) == [6, 2]
    assert (user.reading.source, user.start) == ("Green Button CSV", "2023-01-02 00:00")


def feed():
    """Both types come first, so only the links tell which block has which. The first is in tenths of a Wh."""

    def entry(content, **links):
        tags = "".join(f'<link rel="{rel.strip("_")}" href="{href}"/>' for rel, href in links.items())
        return f"<entry>{tags}<content>{content}</content></entry>\n"

    def element(name, **children):
        return f"<e:{name}>{''.join(f'<e:{key}>{value}</e:{key}>' for key, value in children.items())}</e:{name}>"

    entries = [entry(element("LocalTimeParameters", dstOffset=3600, tzOffset=-21600))]
    for n, (flow, power) in enumerate(((1, -1), (19, 0))):
        entries += [
            entry(element("ReadingType", flowDirection=flow, powerOfTenMultiplier=power, uom=72), self=f"T/{n}")
        ]
        entries += [entry("<e:MeterReading/>", related=f"M/{n}/IntervalBlock", related_=f"T/{n}")]
    for n in range(2):
        readings = "".join(
            element(
                "IntervalReading", timePeriod=f"<e:duration>{length}</e:duration><e:start>{start}</e:start>", value=v
            )
            for start, length, v in ((1688187600, 3600, 20_000), (1688191200, 1800, 30_000))
        )
        entries += [entry(f"<e:IntervalBlock>{readings}</e:IntervalBlock>", up=f"M/{n}/IntervalBlock")]
    return f'<?xml version="1.0"?>\n<feed xmlns:e="http://naesb.org/espi">{"".join(entries)}</feed>'


def test_green_button_xml_follows_its_links_multiplier_durations_and_zone(user):
    assert user.follow(feed()) == [2, 2, 6]
    assert user.answers == {"where": {"Direction": "delivered"}, "unit": "Wh"}
    assert (user.reading.source, user.start) == ("Green Button XML", "2023-07-01 00:00")


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("<feed", '<!DOCTYPE feed [<!ENTITY a "1">]><feed', "DOCTYPE"),
        ("</feed>", "", "damaged"),
        ("1688187600", "soon", "needs a start"),
        ("IntervalReading", "Point", "no Green Button readings"),
    ],
)
def test_xml_that_can_t_be_used_is_named(user, old, new, says):
    assert says in user.refusal(feed().replace(old, new))


def nem12(*records):
    return lines("100,NEM12,202307030000,A,B", *records, "900")


def channel(suffix, minutes):
    return f"200,4100000001,E1B1,1,{suffix},N1,M1,KWH,{minutes},"


def day(date, value, count, quality="A"):
    return f"300,{date},{f'{value},' * count}{quality},,,20230703000000,"


def test_nem12_has_channels_may_change_its_interval_and_ignores_summer_time(user):
    records = [channel("E1", 30), day(20230116, 1, 48), channel("B1", 30), day(20230116, 9, 48)]
    content = nem12(*records, channel("E1", 5), day(20230117, 0.25, 288, "S14"))
    assert user.follow(content, time={"step": "24h", "timezone": "Australia/Sydney"}) == [2, 3]
    assert (user.answers["where"], user.start) == ({"Suffix": "E1"}, "2023-01-16 01:00")
    assert user.reading.warnings == ("288 of its 336 values are estimates or substitutes.",)


def test_nem12_s_null_flag_is_a_gap_and_a_wrong_unit_or_count_is_refused(user):
    flagged = nem12(channel("E1", 30), day(20230116, 0, 48, "V"), "400,1,46,A,,", "400,47,48,N,,")
    assert "no value from 2023-01-16 23:00" in user.refusal(flagged, unit="kWh")
    assert "in kWh, not in Wh" in user.refusal(nem12(channel("E1", 30), day(20230116, 1, 48)), unit="Wh")
    for count in (47, 96):
        assert "must have 48 values" in user.refusal(nem12(channel("E1", 30), day(20230116, 1, count)))


@pytest.mark.parametrize(
    "content", [feed(), nem12(channel("E1", 30), day(20230116, 1, 48)), "<table>" + "<tr><td>1" * 4], ids=range(3)
)
def test_the_limit_on_rows_holds_for_every_format(user, monkeypatch, content):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert "too many rows" in user.refusal(content)


def test_a_word_among_nem12_values_is_named_and_not_taken_for_a_short_day(user):
    day = ",".join(["about 1", *["1"] * 47])
    content = f"100,NEM12,202301030000,A,B\n200,NMI0000001,E1,,E1,,1,kWh,30,\n300,20230102,{day},A\n"
    assert "'about 1' in 'Value'" in user.refusal(content, unit="kWh")
