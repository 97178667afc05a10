"""Long and paired tables, workbooks and Parquet, and made-up exports in the shapes that historians document."""

import datetime as dt
import gzip
import io
import zipfile
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from boilerlife import InputError
from ingest.files import text_sheet
from ingest.files.options import ReadOptions
from ingest.history import TemporaryHistory
from ingest.loading import Loader
from ingest.quality import TagRule
from physics.units.parsing import parse_unit

TAGS = {"T_OUT": parse_unit("degC"), "P_OUT": parse_unit("barg")}
FIRST, SECOND = dt.datetime(2024, 3, 15, 14, 30), dt.datetime(2024, 3, 15, 14, 31)
WHOLE = {"T_OUT": {FIRST: 541.25, SECOND: 542.5}, "P_OUT": {FIRST: 124.0, SECOND: 124.5}}
UNEQUAL = {"T_OUT": WHOLE["T_OUT"], "P_OUT": {SECOND: 124.5}}
# The second temperature is marked as bad.
MARKED = {"T_OUT": {FIRST: 541.25, SECOND: None}, "P_OUT": {FIRST: 124.0}}


@pytest.fixture
def read(tmp_path):
    """Gives the readings by tag and time, with None for a bad one, and keeps the reports."""

    def load(content, name="data", **options):
        if not isinstance(content, pd.DataFrame):
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        loader = Loader(ReadOptions(TAGS, **{"timezone": dt.UTC} | options), dict.fromkeys(TAGS, TagRule(60)))
        with TemporaryHistory() as history:
            load.reports = loader.load(content if isinstance(content, pd.DataFrame) else tmp_path / name, history)
            found = history.read(TAGS, 0, 2**62)
        load.rejects = [line for report in load.reports for line in report.reject_lines()]
        return {
            tag: {
                pd.Timestamp(time, unit="us"): None if np.isnan(value) else value
                for time, value in zip(*series, strict=True)
            }
            for tag, series in found.items()
            if len(series.times)
        }

    return load


def long(heading, row, readings=WHOLE):
    rows = (row.format(tag=tag, time=time, value=value, ms=int(time.replace(tzinfo=dt.UTC).timestamp() * 1000))
            for tag, series in readings.items() for time, value in series.items())  # fmt: skip
    return "\n".join([heading, *rows, ""])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


WIDE = pd.DataFrame(WHOLE)
LONG = WIDE.stack().rename_axis(["time", "tag"]).rename("value").reset_index()
ROWS = [[FIRST, 541.25, 124], [SECOND, 542.5, 124.5]]
INFLUX = (
    "#group,false,false,true,true,false,false,true,true\n"
    "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string\n"
    "#default,_result,,,,,,,\n,result,table,_start,_stop,_time,_value,_field,_measurement"
)
INFLUX_ROW = ",,0,2024-03-01T00:00:00Z,2024-04-01T00:00:00Z,{time:%Y-%m-%dT%H:%M:%S}.000000000Z,{value},"
SAME_AS_CLEAN = {
    "long": long("tag,time,value", "{tag},{time},{value}"),
    "long, other order and words": long("Timestamp;Wert;Messstelle", "{time};{value};{tag}"),
    "long, unheaded value": long("When,Point,Measured,Remark", "{time},{tag},{value},fine"),
    "long, no headings": long("", "{tag},{time},{value}"),
    "long, date and time apart": long("Date,Time,Tag,Value", "{time:%d.%m.%Y,%H:%M}, {tag} ,{value}"),
    "long, title and other tags": "Export\nTag:,all\n"
    + long("Tag Name,Time,Value\nOTHER,2024-03-01,1", "{tag},{time},{value}"),
    "long, quality words": long("tag,time,value,quality", "{tag},{time},{value},Good"),
    "long, gzip": gzip.compress(long("tag,time,value", "{tag},{time},{value}").encode("utf-16")),
    "PI paths": long("Name,Timestamp,Value,Questionable", r"\\PISERVER\{tag},{time:%d-%b-%y %H:%M:%S},{value},False"),
    "Ignition tall": long("path,value,quality,timestamp", "[default]{tag},{value},192,{ms}"),
    "Ignition wide": "t_stamp,T_OUT,P_OUT\n1710513000000,541.25,124\n1710513060000,542.5,124.5\n",
    "old Grafana": long("sep=;\nSeries;Time;Value", '"{tag}";"{time:%Y-%m-%dT%H:%M:%S}+00:00";{value}'),
    "Grafana, formatted": f'"Time","T_OUT","P_OUT"\n{FIRST},541.25 °C,124 bar\n{SECOND},542.5 °C,12.45 MPa\n',
    "InfluxDB": long(INFLUX, INFLUX_ROW + "{tag},boiler"),
    "InfluxDB, tag values": long(INFLUX + ",sensor", INFLUX_ROW + "value,boiler,{tag}"),
    "InfluxDB, two shapes": long(INFLUX, INFLUX_ROW + "{tag},boiler", {"T_OUT": WHOLE["T_OUT"]})
    + "\n"
    + long(
        INFLUX.replace("_field,_measurement", "host,_measurement,_field"),
        INFLUX_ROW + "a,b,{tag}",
        {"P_OUT": WHOLE["P_OUT"]},
    ),
    "InfluxDB 1 shell": "name,time,T_OUT,P_OUT\nb,1710513000000000000,541.25,124\nb,1710513060000000000,542.5,124.5\n",
    "pasted, columns moved": f"time,T_OUT,P_OUT\n{FIRST},541.25,124\n\nP_OUT,time,T_OUT\n124.5,{SECOND},542.5\n",
    "local beside UTC": f"Local,UTC,T_OUT,P_OUT\n2024-03-15 15:30,{FIRST}Z,541.25,124\n"
    f"2024-03-15 15:31,{SECOND}Z,542.5,124.5\n",
    "the unit's status": f"time,T_OUT,P_OUT,Status\n{FIRST},541.25,124,0\n{SECOND},542.5,124.5,Running\n",
    "long, raw beside scaled": long("Tag,Time,RawValue,Value", "{tag},{time},7,{value}"),
    "long, statistics": long("Tag,Time,Value (min),Value (avg)", "{tag},{time},7,{value}"),
    "long, both types": long("tag,time,intvalue,floatvalue", "{tag},{time},0,{value}"),
    "long, AM apart": long("Date,Time,Half,Tag,Value", "{time:%m/%d/%Y,%I:%M:%S:000,%p},{tag},{value}"),
    "long, German months": long("Tag,Time,Value", "{tag},{time:%d-Mrz-%y %H:%M} +0000 UTC,{value}"),
    "InfluxDB, a field for quality": long(INFLUX + ",sensor", INFLUX_ROW + "value,b,{tag}")
    + INFLUX_ROW.format(time=FIRST, value=192)
    + "quality,b,T_OUT\n",
    "InfluxDB 1 shell, grouped": long("name,tags,time,value", 'b,"sensor={tag},unit=1",{ms},{value}'),
    "statistics under names": f"Time,T_OUT,,P_OUT,\n,Min,Avg,Min,Avg\n"
    f"{FIRST},7,541.25,7,124\n{SECOND},7,542.5,7,124.5\n",
    "no heading for the times": f"T_OUT,P_OUT\n{FIRST},541.25,124\n{SECOND},542.5,124.5\n",
    "a date beside the stamp": long("Date,Stamp,Tag,Value", "{time:%Y-%m-%d},{time},{tag},{value}"),
    "a measurement called Q": f"time,T_OUT,P_OUT,P_OUT_Q\n{FIRST},541.25,124,0.5\n{SECOND},542.5,124.5,0.7\n",
    "Parquet": WIDE.to_parquet(),
    "Parquet, zoned": WIDE.tz_localize("UTC").tz_convert("Asia/Tokyo").astype("float32").to_parquet(),
    "Parquet, long": LONG.astype({"tag": "category"}).to_parquet(),
    "Parquet, all text": LONG.astype(str).to_parquet(),
    "frame, long": LONG,
    "frame, two levels": LONG.set_index(["tag", "time"]),
    "zip": zipped(
        **{"a.csv": WIDE[:1].to_csv(), "b/c.parquet": WIDE[1:].to_parquet(), "__MACOSX/._a": "?", "README.txt": "Hello"}
    ),
    "workbook": workbook(Data=[["Time", "T_OUT", "P_OUT"], *ROWS]),
    "workbook, offset with notes": workbook(
        Notes=[["Exported by shift B"]],
        Empty=[],
        Data=[
            [],
            [None, "Unit 1"],
            [None, None, "t_out ", "P_OUT"],
            [None, None, "°C", "barg"],
            *([None, *row] for row in ROWS),
        ],
    ),
    "workbook, a sheet a tag": workbook(
        **{tag: [["Time", "Value"], *map(list, rows.items())] for tag, rows in WHOLE.items()}
    ),
    "workbook, long": workbook(Data=[list(LONG), *([time.to_pydatetime(), *rest] for time, *rest in LONG.to_numpy())]),
    "workbook, days and text": workbook(
        Data=[["Time", "T_OUT", "P_OUT"], [45366.604166666664, "541,25", 124], [45366.604861111111, 542.5, "124,5"]]
    ),
    "workbook, date and time apart": workbook(
        Data=[["Date", "Time", "T_OUT", "P_OUT"], *([row[0].date(), row[0].time(), *row[1:]] for row in ROWS)]
    ),
}


@pytest.mark.parametrize("content", SAME_AS_CLEAN.values(), ids=SAME_AS_CLEAN)
def test_every_shape_gives_the_clean_readings(read, content):
    assert (read(content), read.rejects) == (WHOLE, [])


PAIRED_ROWS = f"{FIRST},541.25,{SECOND},124.5\n{SECOND},542.5,,\n"
PAIRED = {
    "time before each tag": "Time,T_OUT,Time,P_OUT\n" + PAIRED_ROWS,
    "short rows": "Time,T_OUT,Time,P_OUT\n" + PAIRED_ROWS.removesuffix(",,\n"),
    "named times": "T_OUT time,T_OUT,P_OUT time,P_OUT\n" + PAIRED_ROWS,
    "two rows of headings": "T_OUT,,P_OUT,\nTimestamp,Value,Timestamp,Value\n" + PAIRED_ROWS,
    "PI DataLink": "T_OUT,,P_OUT\nNumber of Values:,2,Number of Values:,1\n"
    "15-Mar-24 14:31:00,542.5,15-Mar-24 14:31:00,124.5\n15-Mar-24 14:30:00,541.25, , \n",
    "Excel days, a column between": ",T_OUT,,,P_OUT\n45366.604167,541.25,,45366.604861,124.5\n45366.604861,542.5,,,\n",
    "DataLink's count of a month": "T_OUT,,P_OUT,\nNumber of Values:,43201,Number of Values:,8640\n" + PAIRED_ROWS,
    "filler after a short tag": ",T_OUT,,P_OUT\n" + PAIRED_ROWS + f"{SECOND},542.5,No more values:,\n" * 5,
    "WinCC trends": "T_OUT Time,T_OUT ValueY,P_OUT Time,P_OUT ValueY\n" + PAIRED_ROWS,
    "value before time": f"T_OUT,Time,P_OUT,Time\n541.25,{FIRST},124.5,{SECOND}\n542.5,{SECOND},,\n",
    "workbook": workbook(PI=[[None, "T_OUT", None, "P_OUT"], [FIRST, 541.25, SECOND, 124.5], [SECOND, 542.5]]),
}


@pytest.mark.parametrize("content", PAIRED.values(), ids=PAIRED)
def test_paired_columns_keep_their_own_times(read, content):
    assert (read(content), read.rejects) == (UNEQUAL, [])


def marked(heading, row, good, bad):
    cells = [("T_OUT", FIRST, 541.25, good), ("T_OUT", SECOND, 999.0, bad), ("P_OUT", FIRST, 124, good)]
    return "\n".join([heading, *(row.format(*each) for each in cells), ""])


PLAIN = "tag,time,value,quality", "{},{},{},{}"
QUALITIES = {
    "words": (marked(*PLAIN, "Good", "Bad"), {}),
    "uncertain": (marked(*PLAIN, "GoodLocalOverride", "UncertainLastUsableValue"), {}),
    "OPC DA": (marked(*PLAIN, 192, 24), {}),
    "OPC DA with 0": (marked(*PLAIN, 192, 0), {}),
    "OPC UA": (marked(*PLAIN, "0x00000000", "0x808C0000"), {}),
    "Ignition 8": (marked(*PLAIN, 192, 516), {}),
    "PI's flag": (marked("Name,Timestamp,Value,Good", PLAIN[1], "True", "False"), {}),
    "by setting": (marked(*PLAIN, 0, 1), {"quality": "aveva"}),
    "by list": (marked(*PLAIN, 7, 0), {"quality": (7,)}),
    "PHD": (marked("Tagname,Timestamp,Value,Confidence", PLAIN[1], 100, 0), {}),
    "IP.21": (
        marked(
            "NAME,IP_TREND_TIME,IP_TREND_VALUE,IP_TREND_QSTATUS", "{},{:%d-%b-%y %H:%M:%S}.0,{},{}", "GOOD", "Suspect"
        ),
        {},
    ),
    "IP.21 status": (marked("NAME,TS,VALUE,STATUS", PLAIN[1], 4, 6), {"quality": "ip21"}),
    "AVEVA": (
        marked("DateTime,TagName,Value,vValue,Quality,QualityDetail", "{1}.000,{0},{2},{2},{3}", "0,192", "0,64"),
        {},
    ),
    "WinCC": (
        marked(
            '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"',
            '"{}";"{:%d.%m.%Y %H:%M:%S}";{};{};45366604166,6667',
            1,
            0,
        )
        .replace("541.25", "541,25")
        .replace("999.0", "0")
        + '"$RT_OFF$";"15.03.2024 14:32:00";0;2;45366605555,5556\n"$RT_COUNT$";5;;;;\n',
        {},
    ),
    "Ignition's table": (
        "tagid,intvalue,floatvalue,stringvalue,datevalue,dataintegrity,t_stamp\n"
        "7,,541.25,,,192,1710513000000\n7,,,,,600,1710513060000\n8,124,,,,192,1710513000000\n",
        {"aliases": {"7": "T_OUT", "8": "P_OUT"}},
    ),
    "wide, named": (
        f"time,T_OUT,P_OUT,T_OUT.Quality,P_OUT.Quality\n{FIRST},541.25,124,192,192\n{SECOND},0,,8,192\n",
        {},
    ),
    "any heading over words": (marked("Tag,Time,Value,State", PLAIN[1], "Good", "Bad"), {}),
    "the setting over a heading": (marked("Tag,Time,Value,Confidence", PLAIN[1], 95, 0), {"quality": (95, 100)}),
    "wide, other names": (
        f"time,T_OUT,P_OUT,Quality T_OUT,P_OUT.Q\n{FIRST},541.25,124,192,192\n{SECOND},0,,8,192\n",
        {},
    ),
    "wide, leading": (f"time,Quality,T_OUT,Quality,P_OUT\n{FIRST},Good,541.25,Good,124\n{SECOND},Bad,0,Good,\n", {}),
    "wide, following": (f"time,T_OUT,Status,P_OUT,Status\n{FIRST},541.25,Good,124,Good\n{SECOND},0,Bad,,Good\n", {}),
}


@pytest.mark.parametrize(("content", "options"), QUALITIES.values(), ids=QUALITIES)
def test_a_reading_of_bad_quality_is_a_counted_gap(read, content, options):
    assert read(content, **options) == MARKED
    assert [line[:34] for line in read.rejects] == ["1 left out: T_OUT has the quality "]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            marked(*PLAIN, 0, 0),
            r"ambiguous: its codes \(0\) mean good in one historian and bad in another.*set quality",
        ),
        (marked(*PLAIN, 0, 1), "ambiguous"),
        (marked(*PLAIN, 0, 192), "ambiguous"),
        (marked(*PLAIN, 5000, 1), "belong to no known historian"),
        (marked("tag,time,value,unit", PLAIN[1], "degF", "degF"), "is in degF here"),
        (long("tag,time,a,b", "{tag},{time},{value},1"), "not clear which column holds the values"),
        (long("Tag,Time,Value [degF]", "{tag},{time},{value}"), "is in degF here"),
        (f"Unit,°F\nTime,T_OUT\n{FIRST},1005\n", "is in °F here"),
        (long("Tag,Time,Value (min),Value (max)", "{tag},{time},1,2"), "several columns of values"),
        ("Date,Time,T_OUT\n" + "".join(f"2024-03-15,{at},540\n" for at in range(4)), "no time of day"),
        ("time,T_OUT\n24-03-13 23:00,540\n24-03-14 00:00,540\n", "two-digit year"),
        ("time\tT_OUT\n13.03.2024 00:00\t1.010\n", "numbers are ambiguous"),
        ("time,T_OUT\n638458848000000000,540\n", 'no table of readings.*starts with "638458848'),
        (WIDE.to_parquet()[:-20], "damaged or cut short"),
        (workbook(Data=[["Time", "T_OUT"], *ROWS])[:-30], "damaged or cut short"),
        (workbook(Notes=[["Nothing", "here"]]), "no sheet has a table"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged, or has a password"),
        (zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet"), "Save it as .xlsx"),
        (zipped(inner=zipped(a="1")), "archive inside an archive"),
        (zipped(a="0" * 60_000_000), "unpacks to over 200 times"),
        (gzip.compress(b"time,T_OUT\n" + b"2024-03-15 14:30,1\n" * 4_000_000), "unpacks to over 200 times"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_cannot_be_settled_names_its_cause(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_stray_cell_in_a_far_corner_is_refused_before_the_sheet_is_loaded(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(content := io.BytesIO())
    with pytest.raises(InputError, match="spans over 20,000,000 cells"):
        read(content.getvalue())


@pytest.mark.parametrize("text", ["I/O Timeout", "#VALUE!", "#N/A"])
def test_text_or_an_error_in_a_workbook_is_a_gap_with_its_row(read, text):
    found = read(workbook(PI=[[], [None, "Time", "T_OUT"], [None, FIRST, 541.25], [None, SECOND, text]]))
    assert (found, read.rejects) == ({"T_OUT": MARKED["T_OUT"]}, [f'1 left out: T_OUT holds "{text}" (row 4).'])


def test_numbers_can_be_the_names_of_tags(read):
    aliases = {"30001": "T_OUT", "40001": "P_OUT"}
    assert read(WIDE.set_axis(list(aliases), axis=1).to_csv(), aliases=aliases) == WHOLE


def test_a_heading_that_says_utc_outranks_the_plants_zone(read):
    assert read(WIDE.rename_axis("Timestamp (UTC)").to_csv(), timezone=ZoneInfo("Europe/Berlin")) == WHOLE


def test_rows_without_a_tag_and_sheets_that_overlap_are_reported(read):
    read(f"tag,time,value\nT_OUT,{FIRST},540\n,{SECOND},541\n")
    assert read.rejects == ["1 left out: the row names no tag (line 3)."]
    read(
        workbook(
            Data=[["Time", "T_OUT"], *(row[:2] for row in ROWS)], Daily=[["Time", "T_OUT"], [FIRST, 1], [SECOND, 2]]
        )
    )
    assert "replaces those readings" in read.reports[1].caution


def test_a_lone_value_column_takes_its_tag_from_the_title_or_the_files_name(read):
    table, expected = f"Time,Value\n{FIRST},541.25\n{SECOND},542.5\n", {"T_OUT": WHOLE["T_OUT"]}
    assert read(table, "t_out.csv") == read("Tag:,T_OUT\n" + table) == read("Point: T_OUT\n" + table) == expected


@pytest.mark.parametrize("by", ["tag", "time", "wall clock"])
def test_each_tag_of_a_long_file_passes_the_repeated_hour_on_its_own(read, by):
    instants = pd.date_range("2024-11-03 04:30", periods=6, freq="30min")
    wall = instants.tz_localize("UTC").tz_convert("America/New_York").tz_localize(None)
    table = pd.concat(
        pd.DataFrame({"tag": tag, "wall clock": wall, "value": range(6), "time": instants}) for tag in TAGS
    )
    content = table.sort_values(by, kind="stable").drop(columns="time").to_csv(index=False)
    assert read(content, timezone=ZoneInfo("America/New_York")) == {
        tag: dict(zip(instants, range(6), strict=True)) for tag in TAGS
    }


@pytest.mark.parametrize("size", [20, 70, 150, 330])
def test_a_new_table_is_found_wherever_a_block_ends(read, monkeypatch, size):
    monkeypatch.setattr(text_sheet, "BLOCK_SIZE", size)
    assert read(SAME_AS_CLEAN["InfluxDB, two shapes"]) == read(SAME_AS_CLEAN["pasted, columns moved"]) == WHOLE


STAMPS = st.integers(10**9, 2 * 10**9).map(lambda seconds: pd.Timestamp(seconds, unit="s"))
SERIES = st.dictionaries(STAMPS, st.floats(-900, 900).map(lambda value: round(value, 4)), min_size=1, max_size=8)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=120)
@given(
    readings=st.fixed_dictionaries(dict.fromkeys(TAGS, SERIES)),
    shape=st.sampled_from(["wide", "long", "paired"]),
    form=st.sampled_from(["csv", "european", "xlsx", "parquet"]),
)
def test_generated_tables_come_back_as_written(read, readings, shape, form):
    columns = [pd.Series(series, name=tag).rename_axis(f"{tag} time").reset_index() for tag, series in readings.items()]
    wide = pd.DataFrame(readings).rename_axis("time")
    table = {
        "wide": wide.reset_index(),
        "long": wide.stack().dropna().rename_axis(["time", "tag"]).rename("value").reset_index(),
        "paired": pd.concat(columns, axis=1),
    }[shape]
    content = io.BytesIO()
    {
        "csv": lambda: table.to_csv(content, index=False),
        "european": lambda: table.to_csv(content, index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S"),
        "xlsx": lambda: table.to_excel(content, index=False),
        "parquet": lambda: table.to_parquet(content),
    }[form]()
    assert read(content.getvalue(), decimal_mark="," if form == "european" else None) == readings


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    content=st.sampled_from(
        [each for each in (*SAME_AS_CLEAN.values(), *PAIRED.values()) if isinstance(each, str | bytes)]
    ),
    at=st.floats(0, 1),
    cut=st.integers(0, 30),
    junk=st.binary(max_size=8) | st.text('0123456789,;."\n-+:eT/ ').map(str.encode),
)
def test_a_damaged_file_of_any_shape_gives_readings_or_a_message(read, content, at, cut, junk):
    whole = content if isinstance(content, bytes) else content.encode()
    place = int(at * len(whole))
    try:
        outcome = set(read(whole[:place] + junk + whole[place + cut :])) <= set(TAGS)
    except InputError as error:
        outcome = "data" in str(error)
    assert outcome
