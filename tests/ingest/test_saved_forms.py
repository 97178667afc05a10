"""Files as people and their programs save them, all made up: times in parts, local forms, repeats, labels and JSON."""

import datetime as dt
import gzip
import json
import tomllib
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from boilerlife import InputError
from ingest.files import json_text, text_sheet
from ingest.files.times import parse_times
from ingest.readings import Readings, ReadReport
from physics.units.parsing import parse_unit
from service.plant.template import plant_template
from tests.ingest import test_layouts
from tests.ingest.test_layouts import FIRST, INFLUX, LONG, MARKED, SECOND, WHOLE, WIDE, long, workbook

read = test_layouts.read
EVENING = [dt.datetime(2024, 3, 15, 22) + dt.timedelta(hours=hours) for hours in range(4)]
HOURLY = {"T_OUT": dict(zip(EVENING, (530.0, 531.0, 532.0, 533.0), strict=True))}


def hourly(heading, row, **more):
    rows = (row.format(time, value=value, **more) for time, value in HOURLY["T_OUT"].items())
    return "\n".join([heading, *rows, ""])


IN_PARTS = {
    "hour": hourly("Unit ID,Date,Hour,T_OUT", "7,{0:%Y-%m-%d},{0.hour},{value}"),
    "hour first": hourly("Stunde;Datum;T_OUT", "{0:%H};{0:%d.%m.%Y};{value}"),
    "hour ending": "Date,Hour Ending,T_OUT\n3/15/2024,22,530\n3/15/2024,23,531\n3/15/2024,24,532\n3/16/2024,1,533\n",
    "hour under Time": hourly("Date,Time,T_OUT", "{0:%Y-%m-%d},{0.hour},{value}"),
    "hour and minute": hourly("Date,Hour,Minute,T_OUT", "{0:%Y%m%d},{0.hour},0,{value}"),
    "Excel's days": "Date,Hour,T_OUT\n45366,22,530\n45366,23,531\n45367,0,532\n45367,1,533\n",
    "Excel's days, clock": "Date,Time,T_OUT\n45366,22:00,530\n45366,23:00,531\n45367,0:00,532\n45367,1:00,533\n",
    "hours as spans": "Date,Hour,T_OUT\n2024-03-15,22:00-23:00,530\n2024-03-15,23:00-24:00,531\n"
    "2024-03-16,00:00-01:00,532\n2024-03-16,01:00-02:00,533\n",
    "hhmm": hourly("Date,Time,T_OUT", "{0:%Y-%m-%d},{0:%H%M},{value}"),
    "hhmmss as a number": hourly("Date,Time,T_OUT", "{0:%Y%m%d},{0.hour}0000,{value}"),
    "year, month, day": hourly("Year,Month,Day,Hour,T_OUT", "{0.year},{0.month},{0.day},{0.hour},{value}"),
    "year, month, day, clock": hourly("Day,Month,Year,Time,T_OUT", "{0.day},{0.month},{0.year},{0:%H:%M},{value}"),
    "yyyymmddhh": hourly("time,T_OUT", "{0:%Y%m%d%H},{value}"),
    "long": hourly("Tag,Date,Hour,Value", "T_OUT,{0:%d-%b-%y},{0.hour},{value}"),
    "workbook": workbook(A=[["Date", "Hour", "T_OUT"], *([t.date(), t.hour, v] for t, v in HOURLY["T_OUT"].items())]),
    "frame": pd.DataFrame([{"Date": t.date(), "Hour": t.hour, "T_OUT": v} for t, v in HOURLY["T_OUT"].items()]),
    "date in a title": hourly("Log of 15 March 2024,printed 2024-04-02\nTime,T_OUT", "{0:%H:%M},{value}"),
    "date in a cell": hourly("Date:,3/15/2024\n\nTime,T_OUT", "{0:%I:%M %p},{value}"),
    "date among headings": hourly(
        "Date,T_OUT,10MAY10CT001,20LBA10\n15.03.2024,PV\nTime,Steam\n,DEGC", "{0.hour}:00,{value}"
    ),
    "date on its first row": "Date,Time,T_OUT\n2024-03-15,22:00,530\n,23:00,531\n2024-03-16,0:00,532\n,1:00,533\n",
    "date on one row": "Date,Time,T_OUT\n2024-03-15,22:00,530\n,23:00,531\n,0:00,532\n,1:00,533\n",
    "date in the first stamp": "Time,T_OUT\n2024-03-15 22:00,530\n23:00,531\n00:00,532\n01:00,533\n",
    "rows of dates": "Date,Time,T_OUT\n2024-03-15,,\n,22:00,530\n,23:00,531\n2024-03-16,,\n,0:00,532\n,1:00,533\n",
    "days pasted out of order": "Date:,2024-03-16\nTime,T_OUT\n0:00,532\n1:00,533\n"
    "Date:,2024-03-15\nTime,T_OUT\n22:00,530\n23:00,531\n",
    "newest first": "2024-03-16\nTime,T_OUT\n1:00,533\n0:00,532\n23:00,531\n22:00,530\n",
    "date of the sheet": workbook(
        **{"15.03.2024": [["Time", "T_OUT"], *([time.time(), value] for time, value in HOURLY["T_OUT"].items())]}
    ),
}


@pytest.mark.parametrize("content", IN_PARTS.values(), ids=IN_PARTS)
def test_a_time_in_parts_is_put_together(read, content):
    assert (read(content), read.rejects) == (HOURLY, [])


@pytest.mark.parametrize("size", [12, 30, 10**6])
def test_each_tag_passes_midnight_by_itself_under_the_date_of_the_files_name(read, monkeypatch, size):
    monkeypatch.setattr(text_sheet, "BLOCK_SIZE", size)
    expected = {"T_OUT": HOURLY["T_OUT"], "P_OUT": HOURLY["T_OUT"]}
    assert read(long("tag,time,value", "{tag},{time:%H:%M},{value}", expected), "log_2024-03-15.csv") == expected


def test_rows_under_a_date_that_cannot_be_read_get_no_other(read):
    found = read("2024-03-15\nTime,T_OUT\n22:00,530\n23:00,531\nEaster Monday,\n0:00,1\n1:00,2\n2:00,3\n")
    assert (list(found["T_OUT"]), read.rejects[0][:11]) == (EVENING[:2], "4 left out:")


@pytest.mark.parametrize(
    "form",
    [
        "15/03/2024;2:{}:00 p. m.",
        "15/03/2024 2:{} p.\N{NO-BREAK SPACE}m.",
        "2024/3/15 下午 2:{}:00",
        "2024/3/15;下午2:{}:00",
        "2024. 3. 15. 오후 2:{}:00",
        "2024년 3월 15일;14시 {}분",
        "2024年3月15日 14時{}分00秒",
        "2024年03月15日 星期五 14:{}",
        "15.3.2024;14.{}.00",
        "15.3.2024;14.{}",
        "15.3.2024 klo 14.{}",
        "15. 03. 2024. 14:{}",
        "15.03.2024 г. 14:{}:00 ч.",
        "15/3/2024 2:{}:00 μμ",
        "15 de marzo de 2024 14:{}",
        "15. März 2024 14:{} Uhr",
        "2024-03-15;14 h {}",
        "２０２４／０３／１５　１４：{}",
    ],
)
def test_a_locales_own_form_of_time_is_read(read, form):
    heading = "Date;Time" if ";" in form else "Time"
    assert read(f"{heading};T_OUT\n{form.format(30)};541,25\n{form.format(31)};542,5\n") == {"T_OUT": WHOLE["T_OUT"]}


def test_a_dotted_clock_that_could_be_a_date_is_a_clock(read):
    found = read("Pvm;Aika;T_OUT\n12.03.24;11.05.00;540\n12.03.24;11.06.00;541\n")
    assert list(found["T_OUT"]) == [dt.datetime(2024, 3, 12, 11, 5), dt.datetime(2024, 3, 12, 11, 6)]


def two_series(heading, row, labels=("B1", "B2")):
    times = pd.date_range(FIRST, periods=12, freq="min")
    rows = (row.format(time=time, value=(540, 470)[at % 2] + at, label=labels[at % 2]) for at, time in enumerate(times))
    return "\n".join([heading, *rows, ""])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("t [s],T_OUT\n36000,540\n36010,541\n", "elapsed seconds with no date"),
        ("Elapsed (min),T_OUT\n0,540\n5,541\n", "elapsed minutes with no date"),
        ("Sample,T_OUT\n45000,540\n45001,541\n", "counts its rows"),
        ("Time,T_OUT\n45000,540\n45060,541\n", 'a counter or elapsed seconds.*head the column "Date"'),
        ("Time,T_OUT\n45000.102,540\n45001.098,541\n45002.101,542\n", "a counter or elapsed seconds"),
        ("Time,T_OUT\n45000.1,540\n45000.2,541\n", "a counter or elapsed seconds"),
        ("Time,T_OUT\n6:00,540\n6:05,541\n", "clock times, but no date"),
        ("2024-03-01 or 2024-03-05\nTime,T_OUT\n6:00,540\n", "several dates above"),
        ("03/04/2024\nTime,T_OUT\n6:00,540\n", "date_order"),
        (f"time,T_OUT,T_OUT\n{FIRST},540,540\n{SECOND},541,542\n", "heads columns 2 and 3, which differ in line 3"),
        (f"time,T_OUT,time,T_OUT\n{FIRST},540,{FIRST},541\n", "heads columns 2 and 4"),
        (two_series("time,Boiler,T_OUT", "{time},{label},{value}"), r'"Boiler" tells apart \("B1", "B2"\)'),
        (two_series("Unit,tag,time,value", "{label},T_OUT,{time},{value}", "12"), r'"Unit" tells apart \("1", "2"\)'),
        (two_series(INFLUX + ",lane", ",,0,,,{time},{value},T_OUT,m,{label}"), '"lane" tells apart'),
        (two_series(INFLUX, ",,0,,,{time},{value},T_OUT,{label}"), '"_measurement" tells apart'),
        (two_series("name,tags,time,T_OUT", "m,b={label},{time},{value}"), '"tags" tells apart'),
        (LONG.to_json(orient="records", date_format="iso")[:-20], "JSON is damaged or cut short"),
        ('{"error": "no such tag"}', "JSON has no readings"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: "" if "\n" in value or len(value) > 60 else value,
)
def test_what_would_be_misread_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_column_of_any_name_that_the_readings_jump_with_is_warned_of(read):
    read(two_series("time,Side,T_OUT", "{time},{label},{value}"))
    assert '"Side" tells apart ("B1", "B2")' in read.reports[0].caution
    read("time,Shift,T_OUT\n" + "".join(f"2024-03-15 {at:02}:00,{'AB'[at % 2]},{530 + at}\n" for at in range(20)))
    assert read.reports[0].caution is None


@pytest.mark.parametrize("rest", ["", ",2024-03-15 14:30,124"], ids=["wide", "paired"])
@pytest.mark.parametrize(("last", "kept"), [("54", []), ("5", []), ("54\n", [54]), ("0", [0]), ("542", [542])])
def test_a_last_number_that_is_cut_off_is_no_reading(read, rest, last, kept):
    found = read(f"time,T_OUT{',time,P_OUT' * bool(rest)}\n{FIRST},541.25{rest}\n{SECOND},{last}")
    assert (list(found["T_OUT"].values()), len(read.rejects)) == ([541.25, *kept], 1 - len(kept))


def records(tag):
    return [{"Timestamp": f"{time:%FT%TZ}", "Value": value, "Good": True} for time, value in WHOLE[tag].items()]


MS = [1710513000000, 1710513060000]
COLUMNS = {tag: list(series.values()) for tag, series in WHOLE.items()}
CLEAN = {
    "twice": f"time,T_OUT,P_OUT,t_out\n{FIRST},541.25,124,541.250\n{SECOND},,124.5,542.5\n",
    "twice, paired": "".join(f"{line},{line}\n" for line in ("time,T_OUT,P_OUT", *WIDE.to_csv().splitlines()[1:])),
    "one boiler": long("Boiler,tag,time,value,Remark", "B1,{tag},{time},{value},at {time:%M}"),
    "a boiler for each tag": long("Boiler,tag,time,value", "of {tag},{tag},{time},{value}"),
    "full-width brackets": WIDE.set_axis(["T_OUT（℃）", "Ｐ_OUT【bar】"], axis=1).to_csv(),
    "xls": (Path(__file__).parent / "data" / "made-up.xls").read_bytes(),
    **{f"pandas, {it}": WIDE.to_json(orient=it, date_format="iso") for it in ("columns", "index", "split", "table")},
    "pandas, numbered rows": LONG.to_json(date_format="iso"),
    "records": LONG.to_json(orient="records", date_format="iso", indent=2),
    "lines": gzip.compress(LONG.to_json(orient="records", date_format="iso", lines=True).encode()),
    "wrapped": f'{{"exported_time": "2025-01-01", "readings": {LONG.to_json(orient="records", date_format="iso")}}}',
    "by tag": json.dumps({tag: records(tag) for tag in WHOLE}),
    "lists": json.dumps({"time": MS, **COLUMNS}),
    "PI Web API": json.dumps({"Links": {}, "Items": [{"Name": tag, "Items": records(tag)} for tag in WHOLE]}),
    "InfluxQL": json.dumps(
        {
            "results": [
                {
                    "series": [
                        {"name": "b", "columns": ["time", *WHOLE], "values": [*zip(MS, *COLUMNS.values(), strict=True)]}
                    ]
                }
            ]
        }
    ),
    "Grafana frame": json.dumps(
        [{"schema": {"fields": [{"name": it} for it in ("Time", *WHOLE)]}, "data": {"values": [MS, *COLUMNS.values()]}}]
    ),
    "datapoints": json.dumps(
        [{"target": tag, "datapoints": [*zip(it, MS, strict=True)]} for tag, it in COLUMNS.items()]
    ),
}


@pytest.mark.parametrize("content", CLEAN.values(), ids=CLEAN)
def test_every_form_gives_the_clean_readings(read, monkeypatch, content):
    monkeypatch.setattr(json_text, "_PIECE", 23)
    assert (read(content), read.rejects, read.reports[0].caution) == (WHOLE, [], None)


def test_a_state_in_a_json_export_is_no_number(read):
    items = records("T_OUT")
    items[1]["Value"] = {"Name": "I/O Timeout", "Value": 246, "IsSystem": True}
    assert read(json.dumps({"Items": items}), "T_OUT.json") == {"T_OUT": MARKED["T_OUT"]}
    assert read.rejects == ['1 left out: T_OUT holds "I/O Timeout" (record 2).']


KEYS = st.sampled_from(
    [
        "time",
        "tag",
        "value",
        "T_OUT",
        "columns",
        "values",
        "data",
        "schema",
        "fields",
        "index",
        "0",
        "tags",
        "2024-03-15",
    ]
)
LEAVES = st.sampled_from(
    [None, True, 540, 1.5, 10**30, float("nan"), "T_OUT", "time", "2024-03-15T14:30Z", "\ud800", '"']
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=50)
@given(
    st.dictionaries(
        KEYS,
        st.recursive(LEAVES, lambda it: st.lists(it, max_size=3) | st.dictionaries(KEYS, it, max_size=3), max_leaves=8),
        max_size=3,
    )
)
def test_any_json_gives_readings_or_a_message(read, document):
    try:
        outcome = set(read(json.dumps(document))) <= set(WHOLE)
    except InputError as error:
        outcome = "data" in str(error)
    assert outcome


@pytest.mark.parametrize(
    ("value", "status"),
    [
        ("{}.Value", "{}.Status"),
        ("{} Value", "{} Quality"),
        ("{}_value", "{}_status"),
        ("{} (Value)", "{} (Status)"),
        ("{}/Val", "{}/State"),
    ],
)
def test_a_status_belongs_to_the_value_of_its_name(read, tmp_path, value, status):
    headings = ",".join(form.format(tag) for form in (value, status) for tag in WHOLE)
    assert read(f"time,{headings}\n{FIRST},541.25,124,Good,Good\n{SECOND},310,,Bad,Good\n") == MARKED
    assert list(tags_for(tmp_path / "data")) == list(WHOLE)


def tags_for(path):
    return {name: tag["unit"] for name, tag in tomllib.loads(plant_template(path))["tags"].items()}


@pytest.mark.parametrize(
    ("encoding", "time", "name", "unit"),
    [
        ("gbk", "时间", "主汽温度", "℃"),
        ("gbk", "time", "再热器出口", "MPa"),
        ("cp950", "時間", "過熱器出口", "℃"),
        ("cp932", "日時", "ドラム水位", "mm"),
        ("cp949", "time", "과열기 출구", "℃"),
        ("cp1251", "Время", "Пароперегреватель", "°C"),
        ("cp1251", "time", "КОТЕЛ ВЫХОД", "°C"),
        ("cp1250", "Czas", "Ciśnienie wody zasilającej", "MPa"),
        ("cp1250", "Čas", "Přehřívák", "°C"),
        ("cp1254", "Zaman", "Kızdırıcı çıkışı", "°C"),
        ("cp1252", "Zeit", "Überhitzer Größe", "°C"),
        ("cp1252", "Heure", "Température à côté", "°C"),
        ("cp1252", "time", "T", "°F"),
        ("cp850", "Zeit", "Überhitzer", "°C"),
    ],
)
def test_init_finds_the_code_page(tmp_path, encoding, time, name, unit):
    (tmp_path / "data").write_bytes(f"{time};{name}({unit})\n{FIRST};540\n".encode(encoding))
    assert tags_for(tmp_path / "data") == {name: unit}


@pytest.mark.parametrize(("heading", "row"), [("PointID,Name", "7{tag[0]},{tag}"), ("Tag,Signal name", "7,{tag}")])
def test_init_takes_the_names_and_not_their_ids(tmp_path, heading, row):
    (tmp_path / "data").write_text(long(f"{heading},Time,Value", row + ",{time},{value}"))
    assert list(tags_for(tmp_path / "data")) == list(WHOLE)


# NIST SP 811, appendix B: the conventional columns, and an inch of water at 60 °F.
@pytest.mark.parametrize(
    ("text", "pascals"),
    [
        ("IN HG", 3386.389),
        ("in. Hg abs", 3386.389),
        ("IN WC", 248.84),
        ('"H2O', 248.84),
        ("MM HG", 133.3224),
        ("mm w.c.", 9.80665),
    ],
)
def test_a_column_of_mercury_or_water_is_a_pressure(text, pascals):
    assert (parse_unit(text).scale, parse_unit(text).dimension) == (
        approx(pascals, rel=1e-4),
        parse_unit("Pa").dimension,
    )


def test_the_usual_spacing_is_that_of_the_clock_in_any_order_of_rows():
    report, minutes = ReadReport("data"), pd.Series([0, 10, 20, 30, 500, 510, 900, 2000, 2010, 5000, 9000, 9900])
    times = minutes.sample(frac=1, random_state=1).to_numpy() * 60_000_000
    report.note(Readings("T", times, times * 0.0, times))
    assert report.spacings == [600e6]


def test_the_first_year_of_the_calendar_is_not_taken_for_2001():
    stamps = parse_times(pa.array(["0001-01-01T00:00:00Z", "01/02/01 00:00"]), lambda: "day-first")
    assert stamps.times.astype("datetime64[us]").astype("datetime64[Y]").astype(str).tolist() == ["0001", "2001"]
