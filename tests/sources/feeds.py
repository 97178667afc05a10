"""Each kind of source behind one face, for the promises that they all keep. A feed has the tags T, P and GAS."""

import json
import os
import sqlite3
from contextlib import closing

import pandas as pd
import psycopg
from asyncua import ua
from paho.mqtt import publish

from tests.sources import sparkplug_wire as wire
from tests.sources.peers import StandIn
from tests.sources.plc import intercept, status
from tests.sources.stand_ins import InfluxThree, InfluxTwo, Pi, item

TAGS = ("T", "P", "GAS")


class Feed:
    """``put`` takes a tag and its readings, each a time in microseconds, a value, and whether its quality is good."""

    # What the source says of T, if it keeps such things.
    unit = description = None
    # The table's keys; and what `spoil` makes unreadable, as the source then names it.
    keys, spoilt = "", "GAS"

    def __init__(self, request, stack):
        self.fixture, self.stack, self.name = request.getfixturevalue, stack, request.getfixturevalue("own")
        self.start()

    @property
    def table(self):
        return f'{self.keys}\ntags = ["T", "P", "GAS"]'


class FolderFeed(Feed):
    unit, spoilt = "°C", "manual.pdf"
    table = property(lambda self: f'kind = "folder"\npath = "{self.folder}"')

    def start(self):
        self.folder = self.fixture("tmp_path") / "drop"
        self.folder.mkdir()

    def save(self, name, content):
        (self.folder / name).write_bytes(content)
        os.utime(self.folder / name, (1e9, 1e9 + len(list(self.folder.iterdir()))))

    def put(self, tag, readings):
        rows = (f"{pd.Timestamp(at, unit='us')}Z,{value},{'Good' if good else 'Bad'}\n" for at, value, good in readings)
        text = f"time,{tag}{' [°C]' * (tag == 'T')},{tag}.Quality\n{''.join(rows)}"
        self.save(f"{len(list(self.folder.iterdir()))}.csv", text.encode())

    def spoil(self):
        self.save(self.spoilt, b"%PDF-1.7\n\x00\xff" * 20)


class InfluxOneFeed(Feed):
    """As Telegraf writes it."""

    def start(self):
        self.server = self.fixture("shared_influx")
        self.keys = self.keys_of(self.server.url, 1)

    def keys_of(self, url, version):
        return f'kind = "influxdb"\nversion = {version}\nurl = "{url}"\ndatabase = "plant"\nmeasurement = "{self.name}"'

    def put(self, tag, readings):
        words = {True: "The operation succeeded. StatusGood (0x0)", False: "StatusBadSensorFailure (0x808C0000)"}
        self.server.write(
            [f'{self.name},id={tag} {tag}={json.dumps(it)},Quality="{words[good]}" {at}' for at, it, good in readings]
        )

    def spoil(self):
        self.server.write([f"{self.name},unit={unit} GAS={unit} 1704067200000000" for unit in (1, 2)])


class InfluxThreeFeed(InfluxOneFeed):
    def start(self):
        self.server = InfluxThree(self.fixture("shared_influx"))
        self.keys = self.keys_of(self.stack.enter_context(StandIn(self.server)).url, 3) + "\nsince = 2024-01-01"


class InfluxTwoFeed(Feed):
    def start(self):
        self.server = InfluxTwo()
        url = self.stack.enter_context(StandIn(self.server)).url
        self.keys = f'kind = "influxdb"\nversion = 2\nurl = "{url}"\norg = "o"\nbucket = "b"\nmeasurement = "boiler"'
        self.keys += "\nsince = 2024-01-01"

    def put(self, tag, readings):
        for at, value, good in readings:
            quality = "OK (0x0)" if good else "StatusBadSensorFailure (0x808C0000)"
            self.server.points += [(at, tag, value, {"id": tag}), (at, "Quality", quality, {"id": tag})]

    def spoil(self):
        self.server.failing = "GAS"


class PiFeed(Feed):
    unit, description = "°C", "Steam"

    def start(self):
        self.server = Pi(T=[], P=[], GAS=[])
        self.server.attributes["T"] = {"EngineeringUnits": self.unit, "Descriptor": self.description}
        self.fixture("monkeypatch").setenv("WORD", "right-word")
        url = self.stack.enter_context(StandIn(self.server)).url
        self.keys = f'kind = "pi-web-api"\nurl = "{url}/piwebapi"\nserver = "PISRV"\n'
        self.keys += 'username = "reader"\npassword_env = "WORD"'

    def put(self, tag, readings):
        self.server.points[tag] += [item(at, value, Good=good) for at, value, good in readings]

    def spoil(self):
        self.server.failures["GAS"] = lambda items: (409, {"Errors": ["The data reference does not support it."]})


class OpcUaFeed(Feed):
    unit, description = "°C", "Steam"

    def start(self):
        self.server = self.fixture("shared_plc")
        self.keys = f'kind = "opcua"\nurl = "{self.server.url}"\nprefix = "ns=2;s={self.name}."'
        for tag in TAGS:
            self.server.add(f"{self.name}.{tag}", *(self.unit, self.description) * (tag == "T"))

    def put(self, tag, readings):
        for at, value, good in readings:
            self.server.set(f"{self.name}.{tag}", value, at, "Good" if good else "BadSensorFailure")

    def spoil(self):
        def change(request, answer):
            is_spoilt = request.NodesToRead[0].NodeId.Identifier.endswith("GAS")
            return [ua.HistoryReadResult(status("BadInternalError"))] if is_spoilt else answer

        intercept(self.fixture("monkeypatch"), "history_read", change)


class MqttFeed(Feed):
    """OPC UA's JSON, on a topic for each tag."""

    spoilt = "a/#/b"

    def start(self):
        self.broker, self.topics = self.fixture("shared_broker"), [f"{self.name}/#"]

    @property
    def keys(self):
        place = f'url = "mqtt://127.0.0.1:{self.broker.port}"\nclient_id = "{self.name}"\nprefix = "{self.name}/"'
        return f'kind = "mqtt"\n{place}\ntopics = {json.dumps(self.topics)}\ntimeout = "{self.timeout} s"'

    timeout = 20

    def send(self, messages):
        publish.multiple([(topic, content, 1, True) for topic, content in messages], "127.0.0.1", self.broker.port)

    def put(self, tag, readings):
        values = (
            {"Value": value, "SourceTimestamp": f"{pd.Timestamp(at, unit='us').isoformat()}Z"}
            | ({} if good else {"Status": {"Code": 0x808C0000}})
            for at, value, good in readings
        )
        self.send((f"{self.name}/{tag}", json.dumps(each)) for each in values)

    def spoil(self):
        self.topics.append(self.spoilt)
        self.send([(f"{self.name}/GAS", b"\xff{")])


class SparkplugFeed(MqttFeed):
    """Each tag is a device of its own, and each message a birth."""

    unit, description = "°C", "Steam"

    def start(self):
        self.broker, self.topics = self.fixture("shared_broker"), [f"spBv1.0/{self.name}/#"]
        self.spoilt = f"{self.name}/unborn"

    def put(self, tag, readings):
        notes = {"engUnit": self.unit, "Documentation": self.description} if tag == "T" else {}
        metrics = (wire.metric(tag, it, time=at // 1000, Quality=192 * good, **notes) for at, it, good in readings)
        self.send((f"spBv1.0/{self.name}/DBIRTH/edge/{tag}", wire.payload(each)) for each in metrics)

    def spoil(self):
        self.send([(f"spBv1.0/{self.name}/NDATA/unborn", wire.payload(wire.metric(value=1.0, alias=7)))])


class PostgresqlFeed(Feed):
    unit, description = "°C", "Steam"

    def start(self):
        url = self.fixture("postgresql_server") + "postgres"
        self.database = self.stack.enter_context(psycopg.connect(url, autocommit=True))
        self.database.execute(f"CREATE TABLE {self.name}_rows (time timestamptz, tag text, value text, quality int)")
        # A row of GAS makes this view fail.
        columns = "time, tag, CASE WHEN tag = 'GAS' THEN value::int::text ELSE value END AS value, quality"
        self.database.execute(f"CREATE VIEW {self.name} AS SELECT {columns} FROM {self.name}_rows")
        self.keys = f'kind = "sql"\nurl = "{url}"\ntable = "public.{self.name}"\ntag_column = "tag"\n'
        self.keys += """tag_query = "SELECT * FROM (VALUES ('T', '°C', 'Steam'), ('P', NULL, NULL)) AS tags" """

    def put(self, tag, readings):
        rows = [(pd.Timestamp(at, unit="us", tz="UTC"), tag, str(it), 192 if good else 24) for at, it, good in readings]
        self.database.cursor().executemany(f"INSERT INTO {self.name}_rows VALUES (%s, %s, %s, %s)", rows)

    def spoil(self):
        self.put("GAS", [(1704067200 * 10**6, "text", True)])


class SqliteFeed(Feed):
    """A column for each tag, and times as text."""

    def start(self):
        path = self.fixture("tmp_path") / "logger.db"
        self.database = self.stack.enter_context(closing(sqlite3.connect(path, isolation_level=None)))
        self.database.executescript("PRAGMA synchronous = OFF; CREATE TABLE log (time, T, P, GAS, Quality)")
        self.keys = f'kind = "sql"\nurl = "sqlite:///{path}"\ntable = "log"'

    def put(self, tag, readings):
        rows = [(str(pd.Timestamp(at, unit="us")), it, "Good" if good else "Bad") for at, it, good in readings]
        self.database.executemany(f"INSERT INTO log (time, {tag}, Quality) VALUES (?, ?, ?)", rows)

    def spoil(self):
        self.database.execute("ALTER TABLE log RENAME GAS TO OTHER")


FEEDS = {
    "folder": [FolderFeed],
    "influxdb": [InfluxOneFeed, InfluxTwoFeed, InfluxThreeFeed],
    "mqtt": [MqttFeed, SparkplugFeed],
    "opcua": [OpcUaFeed],
    "pi-web-api": [PiFeed],
    "sql": [PostgresqlFeed, SqliteFeed],
}
