import datetime as dt
import gzip
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from boilerlife import InputError
from ingest.files import text_sheet
from ingest.files.opening import open_sheets
from ingest.files.options import ReadOptions
from ingest.files.table import Table
from physics.units.parsing import parse_unit

TAGS = {"T": parse_unit("degC"), "Drück": parse_unit("psig")}
CLEAN = "time,T,Drück\n2024-03-15 14:30:00,541.25,1800\n2024-03-15 14:31:00,-2.5,1801.5\n"
EXPECTED = {
    "T": [("2024-03-15 14:30:00", 541.25), ("2024-03-15 14:31:00", -2.5)],
    "Drück": [("2024-03-15 14:30:00", 1800), ("2024-03-15 14:31:00", 1801.5)],
}


def table_of(source, options):
    return Table(next(open_sheets(source, options)), options)


def collect(source):
    found = {}
    for readings in source.readings():
        times = (str(pd.Timestamp(time, unit="us")) for time in readings.times)
        found.setdefault(readings.tag, []).extend(zip(times, readings.values.tolist(), strict=True))
    return found


@pytest.fixture
def opened(tmp_path):
    def open_file(content, **options):
        (tmp_path / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return table_of(tmp_path / "data.csv", ReadOptions(TAGS, **{"timezone": dt.UTC} | options))

    return open_file


def stamped(first, second):
    return CLEAN.replace("2024-03-15 14:30:00", first).replace("2024-03-15 14:31:00", second)


VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850")},
    "gzip": gzip.compress(CLEAN.encode()),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "full-width digits": CLEAN.replace("541.25", "５４１．２５"),
    "tabs": CLEAN.replace(",", "\t"),
    "european": "sep=;\nZeit;T;Drück\n15.03.2024 14:30;541,25;1.800\n15.03.2024 14:31;-2,5;1.801,5\n",
    "quoted thousands": CLEAN.replace("1800", '"1,800"').replace("1801.5", '"1,801.5"'),
    "title and units": "Unit 1, export\nFrom,2024-03-01\n\n" + CLEAN.replace("ck\n", "ck\n,°C,psig\n"),
    "units in headings": CLEAN.replace("T,Drück", "T [degC],Drück (psig)"),
    "case and spaces": CLEAN.replace("T,Drück", " t ,DRÜCK").replace(",", ", "),
    "blank rows": CLEAN.replace("\n", "\n,,\n\n"),
    "trailing separators": CLEAN.replace("0\n", "0,\n").replace("5\n", "5,,\n"),
    "repeated headings": CLEAN.replace("1800\n", "1800\ntime,T,Drück\n"),
    "unnamed time column": CLEAN.replace("time", ""),
    "time last": "T,Drück,when\n541.25,1800,2024-03-15 14:30\n-2.5,1801.5,2024-03-15 14:31\n",
    "date and time apart": CLEAN.replace("time", "Date,Time").replace("15 14", "15,14"),
    "date at midnight, time apart": CLEAN.replace("time", "Date,Time").replace("15 14", "15 00:00:00,14"),
    "zones": stamped("2024-03-15T14:30:00Z", "2024-03-15T07:31:00.000-07:00"),
    "month first": stamped("3/15/2024 2:30 PM", "3/15/24 2:31:00 pm"),
    "day first": stamped("15/03/2024 14:30", "15/03/2024 14:31"),
    "month names": stamped("15-Mar-24 14:30:00", '"March 15, 2024 2:31 PM"'),
    "excel days": stamped("45366.604167", "45366.604861"),
    "epoch": stamped("1710513000", "1710513060000"),
    "compact": stamped("20240315143000", "20240315T143100Z"),
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_a_file_as_people_save_it_reads_like_the_clean_one(opened, content):
    source = opened(content)
    assert collect(source) == EXPECTED
    assert source.report.rejects == {}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (stamped("3/4/2024 14:30", "3/5/2024 14:31"), {}, 'ambiguous: "3/4/2024 14:30".*date_order'),
        (stamped("3/15/2024 14:30", "15/3/2024 14:31"), {}, "both day-first"),
        (CLEAN, {"timezone": None}, "carry no zone.*timezone"),
        ("time;T\n2024-03-15;1,005\n", {}, 'ambiguous: the mark in "1,005".*decimal_mark'),
        (CLEAN.replace("T,", "T (°F),"), {}, "is in °F here, but the plant file says degC"),
        (CLEAN.replace("Drück", "Drück [psia]"), {}, "is in psia here"),
        (CLEAN.replace("Drück", "t"), {}, "heads columns 2 and 3"),
        ("a,b,T,Drück\n2024-03-15,2024-03-16,1,2\n", {}, "more than one time column"),
        (CLEAN, {"time_column": "tim"}, 'Did you mean "time"'),
        ("time,T\n24/01/05 13:00,1\n24/01/06 13:00,1\n24/01/07 13:00,1\n", {}, "two-digit year"),
        ("", {}, "is empty"),
        ("time,T\n", {}, "no table of readings"),
        (b"PK\x03\x04rest", {}, "workbook"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], {}, "cut short"),
        ("x" * 2_100_000, {}, "line of over"),
        ("a," * 20_000, {}, "more than 20,000 columns"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_what_is_ambiguous_or_unusable_gets_a_message_that_names_the_cause(opened, content, options, message):
    with pytest.raises(InputError, match=f"data.csv: .*{message}"):
        collect(opened(content, **options))


def test_settings_settle_what_a_file_leaves_open(opened):
    content = "logged;when;T\n2024-05-01;3/4/2024;1,005\n"
    options = {"date_order": "month-first", "decimal_mark": ",", "time_column": "when"}
    assert collect(opened(content, **options)) == {"T": [("2024-03-04 00:00:00", 1.005)]}


def test_evidence_and_line_numbers_carry_across_blocks(opened, monkeypatch):
    monkeypatch.setattr(text_sheet, "BLOCK_SIZE", 30)
    rows = [f"{day}/3/2024;1,005" for day in range(1, 13)] + ["13/3/2024;Bad", "14/3/2024;1,5"]
    source = opened("A title that is longer than one block is\n\ntime;T\n" + "\n".join(rows))
    assert collect(source)["T"][0] == ("2024-03-01 00:00:00", 1.005)
    assert source.report.reject_lines() == ['1 left out: T holds "Bad" (line 16).']


def test_text_is_a_bad_reading_and_a_blank_is_no_reading(opened):
    cells = ["540", "I/O Timeout", "[-11059] No Good Data", "", "NaN", "1,2,3", "541"]
    source = opened(
        "time,T\n" + "".join(f"2024-03-15 14:3{at},{cell}\n" for at, cell in enumerate(cells)) + "End of report"
    )
    np.testing.assert_equal([value for _, value in collect(source)["T"]], [540, np.nan, np.nan, 541])
    assert {reason: rejects.lines for reason, rejects in source.report.rejects.items()} == {
        'T holds "I/O Timeout"': [3],
        'T holds "[-11059] No Good Data"': [4],
        "the row has more cells than there are headings, or is cut short": [7, 9],
    }


def test_impossible_and_unset_times_are_reported(opened):
    source = opened(CLEAN + "2024-02-30 10:00,1,1\n1970-01-01 00:00,1,1\n2024-03-15 25:00,1,1\n")
    assert collect(source) == EXPECTED
    assert sorted(line for rejects in source.report.rejects.values() for line in rejects.lines) == [4, 5, 6]


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_the_hour_that_comes_twice_and_the_hour_that_does_not_exist(opened, order):
    autumn = [f"2024-11-03 {clock}" for clock in ("00:30", "01:00", "01:30", "01:00", "01:30", "02:00")]
    rows = [f"{stamp},{value}\n" for value, stamp in enumerate(["2024-03-10 02:30", *autumn])]
    source = opened("time,T\n" + "".join(rows[::order]), timezone=ZoneInfo("America/New_York"))
    instants = pd.date_range("2024-11-03 04:30", periods=6, freq="30min")
    assert sorted(collect(source)["T"]) == [(str(instant), value) for value, instant in enumerate(instants, 1)]
    assert "does not exist in America/New_York" in source.report.reject_lines()[0]


REUSED_FIXTURE = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@REUSED_FIXTURE
@given(
    rows=st.lists(
        st.tuples(st.datetimes(dt.datetime(1975, 1, 1), dt.datetime(2060, 1, 1)), st.floats(-1e6, 1e6)), min_size=1
    ),
    form=st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p", "%d-%b-%y %H:%M:%S.%f"]),
    marks=st.sampled_from([",.", ";,", "\t.", "\t,", "|."]),
)
def test_generated_files_come_back_as_written(opened, rows, form, marks):
    lines = [f"{time:{form}}{marks[0]}{repr(value).replace('.', marks[1])}\n" for time, value in rows]
    source = opened(f"time{marks[0]}T\n" + "".join(lines), date_order="month-first", decimal_mark=marks[1])
    assert collect(source)["T"] == [(str(pd.Timestamp(time)), value) for time, value in rows]


@settings(REUSED_FIXTURE, max_examples=300)
@given(
    at=st.integers(0, len(CLEAN)),
    cut=st.integers(0, 30),
    junk=st.binary(max_size=8) | st.text('0123456789,;."\n-+:eT/ ').map(str.encode),
)
def test_a_damaged_file_gives_readings_or_a_message(opened, at, cut, junk):
    try:
        outcome = set(collect(opened(CLEAN.encode()[:at] + junk + CLEAN.encode()[at + cut :]))) <= set(TAGS)
    except InputError as error:
        outcome = "data.csv: " in str(error)
    assert outcome


TIMES = pd.to_datetime(["2024-03-15 14:30", "2024-03-15 14:31"])
VALUES = {"T": [541.25, -2.5], "Drück": [1800, 1801.5]}


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame(VALUES, TIMES),
        pd.DataFrame(VALUES, TIMES.tz_localize("UTC").tz_convert("Asia/Tokyo").as_unit("s")),
        pd.DataFrame(VALUES | {"when": TIMES}).convert_dtypes(),
        pd.DataFrame({"Unnamed: 0": ["3/15/2024 14:30", "3/15/2024 14:31"]} | VALUES),
        pd.DataFrame(VALUES, TIMES.astype(str)).astype(str),
        pd.DataFrame(VALUES | {"timestamp": [1710513000, 1710513060]}),
    ],
)
def test_a_data_frame_takes_its_times_from_the_index_or_a_column(data):
    assert collect(table_of(data, ReadOptions(TAGS, dt.UTC))) == EXPECTED


def test_a_data_frame_without_times_is_refused():
    with pytest.raises(InputError, match="has no times"):
        collect(table_of(pd.DataFrame(VALUES), ReadOptions(TAGS, dt.UTC)))


@pytest.mark.parametrize(
    ("dates", "message"),
    [(["3/4/2024", "3/5/2024"], "ambiguous.*date_order"), (["24/01/05", "24/01/06", "24/01/07"], "two-digit year")],
)
def test_a_data_frames_dates_are_held_to_the_same_proof_as_a_files(dates, message):
    with pytest.raises(InputError, match=message):
        collect(table_of(pd.DataFrame({"time": dates, "T": 540.0}), ReadOptions(TAGS, dt.UTC)))
