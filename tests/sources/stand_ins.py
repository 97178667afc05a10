"""Answers for a StandIn, in place of servers that are not to be had here. Each follows the source that it names."""

import base64
import json
import re
from fnmatch import fnmatch
from urllib.parse import unquote

import pandas as pd

LOGIN = "Basic " + base64.b64encode(b"reader:right-word").decode()


def item(microseconds, value, **more):
    stamp = f"{pd.Timestamp(microseconds, unit='us'):%Y-%m-%dT%H:%M:%S}.0000001Z"
    return {"Timestamp": stamp, "Value": value, "UnitsAbbreviation": "", "Good": True, "Questionable": False} | more


class Pi:
    """It serves at most 1,000 events at a time, whatever is asked."""

    def __init__(self, **points):
        self.points, self.reply, self.attributes = points, None, {}
        # By point, what makes another answer of its values.
        self.failures = {}

    def __call__(self, path, query, headers, body):
        if headers["authorization"] != LOGIN:
            return 401, {"Message": "Authorization has been denied for this request."}
        if path == "/piwebapi/":
            return 200, {"Links": {}}
        if path == "/piwebapi/dataservers":
            return (200, {"WebId": "DS"}) if query["path"] == "\\\\PISRV" else (404, {"Errors": ["Not found"]})
        if path == "/piwebapi/dataservers/DS/points":
            names = [name for name in self.points if fnmatch(name.lower(), query["nameFilter"].lower())]
            chosen = names[int(query["startIndex"]) :][: int(query["maxCount"])]
            return 200, {"Items": [{"Name": name} | self.attributes.get(name, {}) for name in chosen]}
        if path in ("/piwebapi/points", "/piwebapi/attributes"):
            name = query["path"].removeprefix("\\\\PISRV\\" if path.endswith("points") else "\\\\AF\\Plant\\Unit 1|")
            return (200, {"WebId": f"F1-{name}"}) if name in self.points else (404, {"Errors": ["Not found"]})
        start, end = (pd.Timestamp(query[key]) for key in ("startTime", "endTime"))
        name = unquote(path).removeprefix("/piwebapi/streams/F1-").removesuffix("/recorded")
        chosen = [each for each in self.points[name] if start <= pd.Timestamp(each["Timestamp"]) <= end]
        items = sorted(chosen, key=lambda each: each["Timestamp"])[: min(int(query["maxCount"]), 1000)]
        return (
            self.failures[name](items) if name in self.failures else self.reply or (200, {"Links": {}, "Items": items})
        )


def microseconds(text):
    return pd.Timestamp(text).value // 1000


class InfluxThree:
    """Version 1 behind the file limit of version 3 Core, as in its write_buffer: a file for each 10 min with data.

    The files are counted by the query's time range alone, whatever it selects. It deletes no points.
    """

    REFUSAL = (
        "error while planning query: External error: Query would scan 432 Parquet files, exceeding the file limit. "
        "InfluxDB 3 Core caps file access to prevent performance degradation and memory issues."
    )

    def __init__(self, influx):
        self.influx, self.files, self.queries, self.refused = influx, [], [], 0

    def write(self, lines):
        self.influx.write(lines)
        self.files += {int(line.rpartition(" ")[2]) // (600 * 10**6) for line in lines}

    def __call__(self, path, query, headers, body):
        self.queries.append(text := query.get("q", ""))
        if text.startswith("DELETE"):
            return 400, "error in InfluxQL statement: This feature is not implemented: DELETE"
        if text.startswith("SELECT"):
            start, end = (microseconds(each) // (600 * 10**6) for each in re.findall(r"time [<>]=? '(\S+)'", text))
            if sum(start <= file <= end for file in self.files) > 432:
                self.refused += 1
                return 500, self.REFUSAL
        reply = self.influx.client.request("POST" if body else "GET", path, params=query, content=body)
        return reply.status_code, reply.text


class InfluxTwo:
    """The few Flux functions that are used, on points in memory, answered in the annotated CSV of the reference.

    Writes and deletes are passed to a version 1, and a partial write is answered as the reference words it.
    """

    def __init__(self, influx=None):
        # Each is a time, a field, a value and InfluxDB's tags.
        self.influx, self.points, self.ranges, self.failing = influx, [], [], None

    def __call__(self, path, query, headers, body):
        if path == "/ping":
            return 204, ""
        return {"query": self.query, "write": self.write, "delete": self.delete}[path.removeprefix("/api/v2/")](
            query, body
        )

    def query(self, query, body):
        flux = json.loads(body)["query"]
        tests = re.findall(r'r\["(\w+)"\] == "([^"]*)"', flux)
        fields = {value for key, value in tests if key == "_field"}
        where = {key: value for key, value in tests if not key.startswith("_")}
        if "schema.tagValues" in flux:
            key = re.search(r'tag: "(\w+)"', flux)[1]
            names = {(tags | {"_field": field}).get(key) for _, field, _, tags in self.points} - {None}
            return 200, _table({"_value": "string"}, [[name] for name in sorted(names)], 0)
        if self.failing in fields:
            return 500, {"code": "internal error", "message": "unsupported input type"}
        start, stop = map(microseconds, re.search(r"start: (\S+), stop: (\S+)\)", flux).groups())
        self.ranges.append((start, stop))
        series, limit = {}, int(re.search(r"limit\(n: (\d+)\)", flux)[1])
        for time, field, value, tags in sorted(self.points, key=lambda point: point[0]):
            if start <= time < stop and field in fields and where.items() <= tags.items():
                row = [f"{pd.Timestamp(time, unit='us'):%Y-%m-%dT%H:%M:%S.%f}Z", value, field, *tags.values()]
                series.setdefault((field, isinstance(value, str), *tags.items()), []).append(row)
        return 200, "".join(
            _table(
                {"_time": "dateTime:RFC3339", "_value": "string" if is_text else "double", "_field": "string"}
                | {key: "string" for key, _ in tags},
                rows[:limit],
                number,
            )
            for number, ((_, is_text, *tags), rows) in enumerate(series.items())
        )

    def write(self, query, body):
        reply = self.influx.client.post("/write", params={"db": query["bucket"], "precision": "s"}, content=body)
        if reply.is_success:
            return 204, ""
        count = re.search(r"beyond retention policy dropped=(\d+)", reply.text)[1]
        message = f"failure writing points to database: partial write: dropped {count} points outside retention policy"
        return 422, {"code": "unprocessable entity", "message": f"{message} of duration 24h0m0s - oldest point"}

    def delete(self, query, body):
        asked = json.loads(body)
        measurement, component = re.fullmatch(r'_measurement=(".*") AND component="(.*)"', asked["predicate"]).groups()
        times = f"time >= '{asked['start']}' AND time <= '{asked['stop']}'"
        self.influx.query(f"DELETE FROM {measurement} WHERE component = '{component}' AND {times}", query["bucket"])
        return 204, ""


def _table(types, rows, number):
    heads = [
        ["#datatype", "string", "long", *types.values()],
        ["#group", "false", "false", *("false" if name in ("_time", "_value") else "true" for name in types)],
        ["#default", "_result", "", *[""] * len(types)],
        ["", "result", "table", *types],
    ]
    return "".join(",".join(map(str, row)) + "\r\n" for row in [*heads, *(["", "", number, *it] for it in rows), []])
