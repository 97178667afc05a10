"""The routes, on one real process with sixty days of history."""

import gzip
import io
import json
import re
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from prometheus_client.parser import text_string_to_metric_families
from pytest import approx

import boilerlife
from tests.servers import Receiver, Service, batch, wait_for
from tests.service.bench import minutes, rule
from tests.support import assert_same, frame, plant_text, tube_text

ODD_NAME = '=1+1 <b>a/b "c"'
READINGS = frame(np.arange(60 * 144 + 1) / 6, T=540.0, T_IN=530.0, P=5.0)
READINGS.loc["2024-01-20 10:10":"2024-01-20 10:20", "T"] = 612.0
READINGS.loc["2024-02-01 00:10":"2024-02-05 23:50", ["T", "T_IN"]] = np.nan


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Receiver() as receiver:
        odd = tube_text(id=json.dumps(ODD_NAME), fluid_temperature='"T_IN"')
        text = plant_text('step = "10 min"', receiver.table + rule() + odd, fluid_temperature='["T", "T_IN"]')
        with Service(tmp_path_factory.mktemp("api"), text) as started:
            started.receiver = receiver
            assert started.client.get("/api/v1/assessments/latest").status_code == 404
            assert started.client.post("/api/v1/assessments").status_code == 409
            assert 'id="no-result"' in started.client.get("/").text
            started.send(READINGS)
            started.first = started.post("assessments")
            yield started
            assert "Traceback" not in started.log


def test_an_assessment_is_that_of_the_files_and_is_kept(service):
    direct = json.loads(boilerlife.assess(service.plant_file, READINGS).to_json())
    assert_same({key: service.first[key] for key in direct}, direct, 1e-9)
    assert service.get(f"assessments/{service.first['id']}") == service.first
    assert service.first["id"] in [each["id"] for each in service.get("assessments")]
    assert service.get("assessments/latest")["end"] == "2024-03-01T00:00:00Z"
    assert "[[tube]]" in service.client.get(f"/api/v1/plant/versions/{service.first['plant_version']}").text


def test_components_and_tubes(service):
    assert {each["id"] for each in service.get("components")} == {"sh", ODD_NAME}
    assert service.get(f"components/{ODD_NAME}")["id"] == ODD_NAME
    assert [tube["id"] for tube in service.get("components/sh/tubes")] == ["T", "T_IN"]
    assert service.get("components", status="critical") == []


def test_a_list_comes_in_pages(service):
    names, path = [], "/api/v1/tags?limit=3"
    while path:
        reply = service.client.get(path)
        names += [tag["name"] for tag in reply.json()]
        path = reply.links.get("next", {}).get("url")
    assert (names, reply.headers["x-total-count"]) == (["T", "P", "GAS", "FLOW", "FIRING", "T_IN", "Q"], "7")


@pytest.mark.parametrize(
    ("path", "query"),
    [("components/sh/trend", {}), ("components/sh/trend", {"tube": "T"}), ("tags/T/trend", {})],
)
@pytest.mark.parametrize("points", [1, 40, 5000])
def test_a_trend_keeps_its_peak_and_its_gap(service, path, query, points):
    found = pd.DataFrame(service.get(path, points=points, **query)["points"])
    assert points / 2 <= len(found) <= points
    assert (found["max"].max(), found["min"].min()) == (approx(612, abs=1e-3), approx(540, abs=1e-3))
    assert found["mean"].isna().mean() == approx(0 if points == 1 else 5 / 60, abs=0.04)


def test_a_trend_zooms_in_to_single_steps(service):
    span = {"start": "2024-01-20T10:00:00Z", "end": "2024-01-20T10:30:00Z"}
    assert [point["max"] for point in service.get("components/sh/trend", **span)["points"]] == [540, 612, 612, 540]
    assert {point["max"] for point in service.get("components/sh/trend", tube="T_IN", **span)["points"]} == {530}
    assert service.get("components/sh/trend", start="2030-01-01T00:00:00Z")["points"] == []


@pytest.mark.parametrize(
    ("metric", "key", "end"), [("creep_damage", "creep_damage", "max"), ("wall", "wall_mm", "min")]
)
def test_a_slow_trend_ends_at_todays_figure(service, metric, key, end):
    last = service.get("components/sh/trend", metric=metric, points=50)["points"][-1]
    assert last[end] == approx(service.get("components/sh")[key], rel=1e-4)


def test_csv_keeps_text_as_text(service):
    def table(path):
        return pd.read_csv(io.BytesIO(service.client.get(f"/api/v1/{path}").content), encoding="utf-8-sig")

    assert set(table("components.csv")["component"]) == {"sh", f"'{ODD_NAME}"}
    assert len(table("components.csv?tubes=true")) == 3
    assert table("readings.csv?tag=T")["value"].tolist() == READINGS["T"].dropna().tolist()
    assert "hot" in set(table("alerts.csv")["rule"])
    assert table("components/sh/trend?format=csv&points=9")["surface_temperature max [degC]"].max() == approx(612)


def test_the_page_shows_names_as_text(service):
    page = service.client.get("/").text
    assert "&lt;b&gt;a/b" in page
    assert "<b>" not in page


def test_past_alerts_are_listed_filtered_and_acknowledged_and_paged_nobody(service):
    (alert,) = service.get("alerts", rule="hot")
    assert (alert["state"], alert["tube"], alert["peak"]) == ("resolved", "T", 612)
    assert (
        service.get("alerts", rule="hot", start="2024-01-21T00:00:00Z") == service.get("alerts", state="active") == []
    )
    detail = service.post(f"alerts/{alert['id']}/acknowledge", {"comment": "A spray valve stuck.", "by": "shift B"})
    assert [each["event"] for each in detail["history"]] == ["firing", "resolved", "acknowledged"]
    assert (detail["history"][-1]["comment"], service.receiver.requests) == ("A spray valve stuck.", [])


def test_silences(service):
    silence = service.post("silences", {"component": "sh", "duration": "8 h", "comment": "Tuning"})
    assert pd.Timestamp(silence["until"]) - pd.Timestamp(silence["since"]) == pd.Timedelta(hours=8)
    assert silence in service.get("silences")
    assert service.client.delete(f"/api/v1/silences/{silence['id']}").status_code == 204
    assert silence["id"] not in [each["id"] for each in service.get("silences")]


def test_an_inspection_moves_the_figures_and_can_be_taken_back(service):
    body = {"component": "sh", "tube": "T_IN", "date": "2024-02-20", "wall": "0.2 in"}
    added = service.post("inspections", body)
    assert service.post("inspections", body) == added
    assert service.get("inspections", component="sh") == [added]
    assert wait_for(lambda: service.get("components/sh")["wall_mm"] < 5.09)
    assert service.client.delete(f"/api/v1/inspections/{added['id']}").status_code == 204
    assert_same(service.post("assessments")["components"], service.first["components"], 1e-9)


def test_a_batch_keeps_its_good_readings_and_lists_the_rest(service):
    def reading(tag="Q", time="2024-01-05T00:00:00Z", value=1.0, **more):
        return {"tag": tag, "time": time, "value": value, **more}

    bad = {
        'Did you mean "FLOW"': reading(tag="FLOWW"),
        "cannot be read": reading(time="yesterday"),
        "not a finite number": reading(value=float("nan")),
        "value is not a finite": reading(value="I/O Timeout"),
        "ahead of the clock": reading(time="2099-01-01T00:00:00Z"),
        "before 1971": reading(time="1970-01-01T00:00:00Z"),
        "five years before": reading(time="2000-01-01T00:00:00Z"),
        "names no tag": 7,
    }
    good = [reading(), reading(" q ", "2024-01-05 01:00", "2"), reading(time=1704420000, value=None, quality="bad")]
    reply = service.client.post("/api/v1/readings", content=json.dumps({"readings": [*bad.values(), *good]})).json()
    assert (reply["accepted"], reply["rejected_count"]) == (3, len(bad))
    for index, (words, rejected) in enumerate(zip(bad, reply["rejected"], strict=True)):
        assert (rejected["index"], words in rejected["reason"]) == (index, True)
    rows = service.client.get("/api/v1/readings.csv?tag=Q").text.split()[1:]
    assert rows == ["Q,2024-01-05T00:00:00Z,1.0", "Q,2024-01-05T01:00:00Z,2.0", "Q,2024-01-05T02:00:00Z,"]


def test_files_are_taken_as_a_form_or_as_the_body(service):
    text = "time;GAS\r\n13.01.2024 00:00;900,5\r\n13.01.2024 00:10;Bad\r\n13.01.2099 00:20;901,5\r\n"
    form = service.client.post("/api/v1/readings", files={"file": ("../gas.csv", text.encode("utf-16"))}).json()
    body = service.client.post("/api/v1/readings", content=gzip.compress(text.encode())).json()
    assert (form["added"], form["rejected_count"], body["repeated"]) == (2, 2, 2)
    assert form["warnings"][0].startswith("../gas.csv: 1 left out")


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("GET", "nothing", None, 404, "Not Found"),
        ("PUT", "alerts", None, 405, "Method Not Allowed"),
        ("GET", "alerts?limit=0", None, 422, "query.limit"),
        ("GET", "alerts/999", None, 404, "no alert 999"),
        ("GET", "components/shh", None, 404, 'Did you mean "sh"'),
        ("GET", "components/sh/trend?metric=oxid", None, 404, 'Did you mean "oxide"'),
        ("POST", "readings", "{", 422, "not JSON"),
        ("POST", "readings", '{"values": []}', 422, "no list of readings"),
        ("POST", "silences", '{"duration": "8"}', 422, "has no unit"),
        ("POST", "silences", '{"rule": "hott", "duration": "8 h"}', 422, 'Did you mean "hot"'),
        ("POST", "inspections", '{"component": "sh", "date": "2024-01-05", "wall": "6 in"}', 422, "far more"),
        ("POST", "inspections", '{"component": "sh", "date": "2024-01-05"}', 422, "no measurement"),
        ("POST", "inspections", '{"component": "\\ud800", "date": "2024-01-05"}', 422, ""),
    ],
)
def test_every_error_has_one_shape(service, method, path, body, status, words):
    reply = service.client.request(
        method, f"/api/v1/{path}", content=body, headers={"content-type": "application/json"}
    )
    error = reply.json()["error"]
    assert (reply.status_code, error["status"], list(error)) == (
        status,
        status,
        ["status", "code", "message", "details"],
    )
    assert words in error["message"]


@pytest.mark.parametrize("is_chunked", [False, True])
def test_an_oversize_body_is_refused_before_it_is_whole(service, is_chunked):
    size = "transfer-encoding: chunked" if is_chunked else "content-length: 5000000000"
    head = f"POST /api/v1/readings HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\n{size}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", service.client.base_url.port), 60) as connection:
        connection.sendall(head.encode() + 33 * is_chunked * b"f4240\r\n%b\r\n" % ((b" " * 10**6,) * 33 * is_chunked))
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("GET", {"host": "evil.example"}, 403),
        ("GET", {"host": "127.0.0.1.evil.example"}, 403),
        ("GET", {"host": "evil.example@127.0.0.1"}, 403),
        ("GET", {"host": "localhost:1"}, 200),
        ("GET", {"host": "[::1]:1"}, 200),
        ("POST", {"origin": "https://evil.example"}, 403),
        ("POST", {"origin": "null"}, 403),
        ("POST", {"origin": "http://localhost:2", "host": "localhost:1"}, 403),
        ("POST", {"sec-fetch-site": "cross-site"}, 403),
        ("POST", {"origin": "http://localhost:1", "host": "localhost:1", "sec-fetch-site": "same-origin"}, 200),
    ],
)
def test_foreign_hosts_and_cross_site_writes_are_refused(service, method, headers, status):
    body = batch(minutes()) if method == "POST" else None
    path = "/api/v1/readings" if method == "POST" else "/api/v1/alerts"
    assert service.client.request(method, path, json=body, headers=headers).status_code == status


def test_metrics_are_what_prometheus_reads(service):
    families = text_string_to_metric_families(service.client.get("/metrics").text)
    samples = {(each.name, each.labels.get("component")): each.value for family in families for each in family.samples}
    component = service.get(f"components/{ODD_NAME}")
    assert samples["boilerlife_creep_damage_ratio", ODD_NAME] == component["creep_damage"]
    assert samples["boilerlife_wall_meters", ODD_NAME] == approx(component["wall_mm"] / 1000)
    assert (samples["boilerlife_surface_temperature_celsius", "sh"], samples["boilerlife_healthy", None]) == (540, 1)


def test_the_documentation_needs_no_internet(service):
    page = service.client.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert [(path[0], service.client.get(path).status_code) for path in assets] == [("/", 200)] * 3
    assert "alert" in service.client.get("/openapi.json").json()["webhooks"]


def test_a_small_body_of_very_many_values_is_refused(service):
    reply = service.client.post("/api/v1/maintenance", json={"tube": [0] * 200_000})
    assert (reply.status_code, reply.json()["error"]["code"]) == (413, "too_large")


def test_the_schedule_has_left_an_assessment_and_a_dated_report(service):
    wait_for(lambda: service.job("report")["outcome"] and service.job("assessment")["outcome"])
    (page,) = (service.data / "reports").glob("*.html")
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d{4}\+0000", page.stem)
    assert json.loads(page.with_suffix(".json").read_text())["end"] == "2024-03-01T00:00:00Z"
    assert service.job("report")["next_run_at"].endswith("T06:00:00Z")
    assert service.client.get("/healthz").json() == {
        "status": "ok",
        "store": "ok",
        "scheduler": "ok",
        "failing_jobs": [],
    }


@pytest.mark.parametrize("on_postgresql", [False, True])
def test_schemathesis_finds_no_server_error(tmp_path, on_postgresql, request):
    environment = {"BOILERLIFE_DATABASE_URL": request.getfixturevalue("postgresql_url")} if on_postgresql else {}
    text = plant_text('step = "10 min"', rule(), fluid_temperature='["T", "T_IN"]')
    # Half-way useful values, or nearly every request would stop at an unknown name.
    (tmp_path / "schemathesis.toml").write_text(
        '[[operations]]\ninclude-path-regex = "components/"\nparameters = { "path.id" = "sh" }\n'
        '[[operations]]\ninclude-path-regex = "tags/"\nparameters = { "path.name" = "T" }\n'
    )
    with Service(tmp_path, text, **environment) as own:
        own.send(READINGS["2024-01-19":"2024-01-21"])
        own.post("assessments")
        options = ["--checks", "not_a_server_error,response_schema_conformance", "--max-examples", "8", "--seed", "1"]
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{own.url}/openapi.json", *options]
        # The edges of each field are refused before they reach a database, so one database is enough for them.
        phases = "fuzzing" if on_postgresql else "coverage,fuzzing"
        done = subprocess.run([*command, "--phases", phases], cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, "passed" in done.stdout) == (0, True), done.stdout + own.log
