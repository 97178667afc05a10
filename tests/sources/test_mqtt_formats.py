"""What plants send by MQTT: the JSON of OPC UA (Parts 6 and 14), Kepware and Telegraf, and Sparkplug B."""

import gzip
import json
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt import publish

from ingest.files.options import ReadOptions
from ingest.sources.mqtt_payloads import Message, Payloads
from tests.servers import wait_for
from tests.sources import sparkplug_wire as wire
from tests.sources.peers import added, poller
from tests.sources.sparkplug_wire import field, metric, payload, session

STAMP, MS, TIME, NOW = "2024-01-01T00:00:00.0000000Z", 1704067200_000, 1704067200 * 10**6, 1800000000 * 10**6
BAD = 0x808C0000


def reader(prefix="", quality=None, **names):
    names = {tag: prefix + names.get(tag, tag) for tag in ("T", "P")}
    return Payloads(ReadOptions({"T": None, "P": None}, quality=quality), names, prefix)


def read(payloads, topic, content):
    content = content if isinstance(content, bytes) else json.dumps(content).encode()
    return payloads.events([Message(topic, content, NOW, True)])


def telegraf(fields, name="opcua", **tags):
    return {"fields": fields, "name": name, "tags": {"host": "edge"} | tags, "timestamp": 1704067200}


@pytest.mark.parametrize(
    ("topic", "content", "value"),
    [
        ("a/T", {"Value": 540, "SourceTimestamp": STAMP, "ServerTimestamp": "2025-01-01T00:00:00Z"}, 540),
        ("a/T", {"Value": 540, "SourceTimestamp": "0001-01-01T00:00:00Z", "ServerTimestamp": STAMP}, 540),
        ("a/T", {"Value": {"Type": 11, "Body": 540}, "SourceTimestamp": STAMP}, 540),
        ("a/T", {"UaType": 8, "Value": "540", "Status": {"Code": 0x00960000}, "SourceTimestamp": STAMP}, 540),
        ("a/T", {"Value": 540, "Status": BAD, "SourceTimestamp": STAMP}, "has the status 0x808C0000"),
        ("a/T", {"Value": 540, "StatusCode": BAD - 2**32, "SourceTimestamp": STAMP}, "has the status 0x808C0000"),
        ("a/T", {"Value": 540, "Status": {"Code": 0x40900000}, "SourceTimestamp": STAMP}, "has the status 0x40900000"),
        ("a/T", {"Status": {"Code": BAD, "Symbol": "Bad_X"}, "SourceTimestamp": STAMP}, 'has the status "Bad_X"'),
        ("a/T", {"value": 540, "status": "running", "time": STAMP}, 540),
        ("a/b", {"T": 540, "status": "fault", "time": STAMP}, 540),
        ("a/b", {"MessageType": "ua-data", "Messages": [{"Timestamp": STAMP, "Payload": {"T": 540}}]}, 540),
        ("a/b", {"Messages": {"Payload": {"T": {"Value": 540, "SourceTimestamp": STAMP}}, "Timestamp": 1}}, 540),
        ("a/b", [{"Timestamp": STAMP, "Status": BAD, "Payload": {"T": 540}}], "has the status 0x808C0000"),
        ("a/b", {"Timestamp": STAMP, "Payload": {"T": {"Status": BAD}}}, "has the status 0x808C0000"),
        ("a/b", {"NodeId": "ns=2;i=7", "DisplayName": "T", "Value": {"Value": 540, "SourceTimestamp": STAMP}}, 540),
        ("iotgateway", {"timestamp": MS + 900, "values": [{"id": "Unit1.PLC.T", "v": 540, "q": True, "t": MS}]}, 540),
        ("iotgateway", {"values": [{"id": "Unit1.PLC.T", "v": 0, "q": False, "t": MS}]}, 'has the quality "False"'),
        ("telegraf", telegraf({"T": 540, "other": 1}), 540),
        ("telegraf", {"metrics": [telegraf({"T": 540, "Quality": "The operation succeeded. StatusGood (0x0)"})]}, 540),
        ("telegraf", telegraf({"T": 540, "Quality": "It failed. StatusBad (0x80000000)"}), "has the status Bad"),
        ("telegraf", telegraf({"value": 540}, point="T"), 540),
        ("telegraf", telegraf({"value": 540}, name="T", quality="bad"), 'has the quality "bad"'),
    ],
    ids=lambda value: str(value)[:24],
)
def test_json(topic, content, value):
    payloads = reader()
    assert (read(payloads, topic, content), +payloads.rejects) == ({"T": [(TIME, value)]}, {})


def test_a_keep_alive_is_no_reject_and_quality_can_be_ignored():
    payloads = reader(quality="ignore")
    assert (read(payloads, "a/b", {"MessageType": "ua-keepalive"}), +payloads.rejects) == ({}, {})
    assert read(payloads, "a/T", {"Value": 1, "Status": BAD}) == {"T": [(NOW, 1)]}


@pytest.mark.parametrize(
    ("message", "choice"),
    [
        (lambda unit: (f"unit{unit}/T", unit), {"prefix": "unit2/"}),
        (lambda unit: (f"unit{unit}/T", unit), {"T": "unit2/T"}),
        (lambda unit: ("kep", {"values": [{"id": f"Unit{unit}.PLC.T", "v": unit}]}), {"prefix": "Unit2.PLC."}),
        (lambda unit: ("telegraf", telegraf({"T": unit}, unit=str(unit))), {"T": "opcua/2/T"}),
        (lambda unit: (f"spBv1.0/g/NDATA/unit{unit}", payload(metric("T", unit))), {"prefix": "g/unit2/"}),
    ],
)
def test_two_units_never_share_a_tag(message, choice):
    def values(payloads):
        return [value for unit in (1, 2, 1) for _, value in read(payloads, *message(unit)).get("T", ())]

    undecided = reader()
    assert (values(undecided), "may be this tag" in undecided.problems(NOW)["T"]) == ([1, 1], True)
    assert values(reader(**choice)) == [2]


def test_the_prefix_chooses_among_messages_of_several_tags():
    payloads = reader("unit2/")
    assert [read(payloads, f"unit{unit}/all", {"T": unit}) for unit in (1, 2)] == [{}, {"T": [(NOW, 2)]}]


KEYS = st.sampled_from(["Value", "v", "q", "t", "id", "T", "Status", "Code", "Payload", "values", "fields", "tags"])
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4) | KEYS


@given(st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4)))
def test_any_json_gives_numbers_or_reasons(content):
    values = [value for events in read(reader(), "a/T", content).values() for _, value in events]
    assert all(isinstance(each, str) or np.isfinite(each) for each in values)


@given(st.binary(max_size=30), st.sampled_from(["NBIRTH", "NDATA", "NDEATH", "x", ""]))
def test_any_bytes_cost_only_their_own_message(content, kind):
    payloads = reader()
    read(payloads, f"spBv1.0/g/{kind}/n", field(2, content))
    assert read(payloads, "spBv1.0/g/NBIRTH/n", payload(metric("P", 1.5, time=MS)))["P"] == [(TIME, 1.5)]


def born(datatype=wire.DOUBLE):
    payloads = reader()
    read(payloads, "spBv1.0/g/NBIRTH/n", payload(session(3), metric("Steam/P", 12.0, alias=1), sequence=0))
    birth = payload(metric("T", 1, alias=2, datatype=datatype, time=MS - 1000), sequence=1)
    assert read(payloads, "spBv1.0/g/DBIRTH/n/d", birth) == {"T": [(TIME - 10**6, 1)]}
    return payloads


def data(payloads, *metrics, sequence=2):
    return read(payloads, "spBv1.0/g/DDATA/n/d", payload(*metrics, time=MS + 5000, sequence=sequence))


@pytest.mark.parametrize(
    ("datatype", "given", "value"),
    [
        (wire.DOUBLE, {"value": 540.1}, 540.1),
        (wire.FLOAT, {"more": wire.varint(12 << 3 | 5) + struct.pack("<f", 540.5)}, 540.5),
        (wire.INT8, {"value": 251}, -5),
        (wire.INT16, {"value": 65531}, -5),
        (wire.INT16, {"value": 2**32 - 5}, -5),
        (wire.UINT16, {"value": 65531}, 65531),
        (wire.INT64, {"more": field(11, 2**64 - 5)}, -5),
        (wire.BOOLEAN, {"value": True}, 1),
        (wire.DOUBLE, {"value": 540.1, "Quality": 192}, 540.1),
        (wire.DOUBLE, {"value": 540.1, "Quality": 0}, "has the quality 0 (bad)"),
        (wire.DOUBLE, {"value": 540.1, "Quality": 500}, "has the quality 500 (stale)"),
        (wire.DOUBLE, {"value": 0.0, "more": wire.NULL}, "has no value"),
    ],
)
def test_an_alias_takes_its_name_and_its_type_from_the_birth(datatype, given, value):
    assert data(born(datatype), metric(alias=2, time=MS, **given)) == {"T": [(TIME, value)]}


def test_a_historical_value_has_its_own_time_and_is_not_the_present_one():
    payloads = born()
    events = data(payloads, metric(value=7.0, alias=2, time=MS - 9000, more=wire.HISTORICAL))
    assert (events, payloads.held(NOW)) == ({"T": [(TIME - 9 * 10**6, 7)]}, {"P": 12, "T": 1})
    assert data(payloads, metric(value=8.0, alias=2, more=wire.HISTORICAL), sequence=3) == {}
    assert list(payloads.rejects) == ['a historical value of "g/n/d" has no time']


def test_messages_that_never_came_are_counted_and_no_value_is_held_across_them():
    payloads = born()
    data(payloads, metric(value=7.0, alias=2), sequence=255)
    assert (payloads.rejects, payloads.held(NOW)) == ({'a message of "g/n" never came': 253}, {"T": 7})
    data(payloads, sequence=0)
    assert payloads.rejects == {}


def test_a_death_makes_its_values_stale_unless_it_is_of_an_earlier_session():
    payloads, stale = born(), "is stale, since its node or device went offline"
    assert read(payloads, "spBv1.0/g/NDEATH/n", payload(session(2))) == {}
    assert read(payloads, "spBv1.0/g/DDEATH/n/d", payload(time=MS, sequence=2)) == {"T": [(TIME, stale)]}
    rebirth = payload(metric("T", 5.0, alias=2, time=MS - 1000), time=MS + 1000, sequence=3)
    assert read(payloads, "spBv1.0/g/DBIRTH/n/d", rebirth) == {"T": [(TIME + 10**6, 5)]}
    assert read(payloads, "spBv1.0/g/NDEATH/n", payload(session(3))) == {"P": [(NOW, stale)], "T": [(NOW, stale)]}
    # The birth that followed was missed, and may have given the alias to another metric.
    assert (data(payloads, metric(value=7.0, alias=2)), payloads.held(NOW)) == ({}, {})
    assert "rebirth" in payloads.problems(NOW)["g/n/d"]


def test_a_command_is_no_reading():
    assert read(born(), "spBv1.0/g/DCMD/n/d", payload(metric("T", 999.0, time=MS))) == {}


@pytest.mark.parametrize("pack", [gzip.compress, zlib.compress])
def test_templates_and_compressed_payloads(pack):
    def template(value, more=b""):
        return field(18, field(2, metric("T", value)) + more)

    inner = payload(metric("Kind", more=template(0.0, field(5, 1))), metric("Outlet", time=MS, more=template(540.0)))
    packed = field(4, "SPBV1.0_COMPRESSED") + field(5, pack(inner))
    assert read(reader(T="g/n/Outlet/T"), "spBv1.0/g/NBIRTH/n", packed) == {"T": [(TIME, 540)]}


def test_births_outlast_a_restart_and_a_steady_value_is_confirmed(bench, shared_broker, own):
    def send(kind, content):
        publish.single(f"spBv1.0/{own}/{kind}/n", content, 1, hostname="127.0.0.1", port=shared_broker.port)

    table = (
        f'kind = "mqtt"\nurl = "mqtt://127.0.0.1:{shared_broker.port}"\nclient_id = "{own}"\ntopics = "spBv1.0/{own}/#"'
    )
    with poller(bench, table, is_lasting=True) as polled:
        added(polled)
        send("NBIRTH", payload(metric("T", 540.0, alias=1, time=MS), sequence=0))
        wait_for(lambda: added(polled), 30)
    send(
        "NDATA", payload(metric(value=9.0, alias=1, time=2**63), metric(value=541.0, alias=1, time=MS + 1), sequence=1)
    )
    with poller(bench, table, is_lasting=True, top='max_gap = "1 s"') as polled:
        wait_for(lambda: added(polled) >= 0 and len(bench.stored("T").times) > 2, 30)
        assert "ahead of the clock" in polled.rejects[0]
    assert bench.stored("T").values[:3].tolist() == [540, 541, 541]
