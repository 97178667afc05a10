"""The service as a plant runs it: restarts, edits, tokens, a full disk, and commands beside it."""

import json
import shutil
import subprocess
import sys

import httpx
import numpy as np
import pytest
from standardwebhooks import Webhook

import boilerlife
from tests.servers import SECRET, Service, batch, wait_for
from tests.service import crashes
from tests.service.bench import minutes, rough_readings, rule, two_part_plant
from tests.support import assert_same, frame, plant_text

FOLDER_SOURCE = '[[source]]\nid = "drop"\nkind = "folder"\npath = "exports"\nevery = "1 s"\n'


def test_alerts_silences_and_the_queue_survive_a_restart(tmp_path, receiver):
    receiver.down()
    text = plant_text('step = "1 min"', receiver.table + rule() + rule(id='"slow"', for_='"5 min"'))
    readings = minutes(*[610.0] * 7, 560.0, ending_now=True)
    with Service(tmp_path, text) as service:
        service.send(readings[:3])
        firing, pending = wait_for(lambda: service.get("alerts"))
        service.post(f"alerts/{firing['id']}/acknowledge", {"comment": "Seen"})
        service.post("silences", {"rule": "slow", "duration": "1 h"})
        wait_for(lambda: service.job("delivery hook")["error"])
        assert service.client.get("/healthz").json()["status"] == "degraded"
        assert service.get("deliveries", state="pending")[0]["error"].startswith("The connection failed")
        assert service.stop() == 0
    receiver.up()
    with Service(tmp_path) as service:
        service.send(readings[3:7])
        wait_for(lambda: service.get(f"alerts/{pending['id']}")["state"] == "firing")
        assert service.get(f"alerts/{firing['id']}")["acknowledged_at"]
        service.send(readings[7:])
        wait_for(lambda: len(service.get("deliveries", state="delivered")) == 2)
        service.post("deliveries/1/retry")
        wait_for(lambda: len(receiver.requests) == 4)
    bodies = [Webhook(SECRET).verify(request.content, request.headers) for request in receiver.requests]
    assert [(body["rule"], body["state"]) for body in bodies] == [("hot", "firing"), ("hot", "resolved")] * 2
    assert receiver.requests[2].headers["webhook-id"] == receiver.requests[0].headers["webhook-id"]


def test_an_edit_is_taken_in_and_a_broken_one_leaves_the_old_in_force(tmp_path):
    with Service(tmp_path, plant_text()) as service:
        service.send(frame(48))
        old = service.post("assessments")
        service.plant_file.write_text(plant_text(wall='"6"'))
        assert "has no unit" in wait_for(lambda: service.job("reload")["error"])
        assert service.client.post("/api/v1/plant/reload").status_code == 422
        assert service.post("assessments")["plant_version"] == old["plant_version"] == service.get("plant")["version"]
        assert service.client.get("/healthz").json()["status"] == "degraded"
        service.plant_file.write_text(plant_text(wall='"6 mm"'))
        assert wait_for(lambda: service.get("components/sh")["wall_mm"] < 6)
        assert wait_for(lambda: service.client.get("/healthz").json()["status"] == "ok")
        assert service.get(f"assessments/{old['id']}") == old


def test_commands_work_on_the_folder_while_the_service_runs(tmp_path, run):
    readings = rough_readings(3, days=20)
    readings.to_csv(tmp_path / "history.csv")
    with Service(tmp_path, two_part_plant()) as service:
        assert (
            "another boilerlife service"
            in subprocess.run(
                service.command("serve", "plant.toml", "--data", "data", "--port", 0), capture_output=True, text=True
            ).stderr
        )
        assert "0 corrected, 0 stored already" in run("import", "plant.toml", "history.csv", "--data", "data")
        wait_for(lambda: service.get("components"))
        from_files = json.loads(run("assess", "plant.toml", "history.csv", "--json"))
        stored = json.loads(run("assess", "plant.toml", "--data", "data", "--json"))
        assert_same(stored | {"warnings": []}, from_files | {"warnings": []}, 1e-9)
        (tmp_path / "trial.toml").write_text(two_part_plant(wall='"3 mm"'))
        trial = json.loads(run("assess", "trial.toml", "--data", "data", "--json"))
        assert (trial["components"][1]["wall_mm"] < 3, "not kept" in str(trial["warnings"])) == (True, True)
        assert service.get("assessments/latest")["plant_version"] == stored["plant_version"]
        run("backup", "--data", "data", "--out", "backup")
    shutil.rmtree(tmp_path / "data")
    run("restore", "backup", "--data", "data")
    with Service(tmp_path) as service:
        assert_same(service.post("assessments")["components"], stored["components"], 1e-9)


def test_a_folder_source_is_polled_and_its_failure_is_shown(tmp_path, run):
    exports = tmp_path / "exports"
    with Service(tmp_path, plant_text(tables=FOLDER_SOURCE)) as service:
        assert "cannot be listed" in wait_for(lambda: service.job("source drop")["error"])
        assert wait_for(lambda: service.get("alerts", rule="source-down"))[0]["state"] == "pending"
        exports.mkdir()
        (exports / "notes.txt").write_text("Not a table")
        frame(24).to_csv(exports / "day.csv")
        assert wait_for(lambda: service.get("components"))[0]["observed_hours"] == 24
        assert wait_for(lambda: "notes.txt" in service.get("sources")[0]["problems"])
        (exports / "notes.txt").unlink()
        wait_for(lambda: not service.get("alerts"))
    frame(30).to_csv(exports / "day.csv")
    assert "12 new readings, 0 corrected, 2 stored already" in run("pull", "plant.toml", "--data", "data")
    assert run("pull", "plant.toml", "--data", "data") == "drop: 0 new readings, 0 corrected, 0 stored already.\n"


def test_history_that_is_posted_in_batches_pages_nobody(tmp_path, receiver):
    """Each batch ends in the middle of an episode."""
    readings = frame(4 * np.arange(101), T=[*[610.0, 610.0, 560.0, 560.0, 610.0] * 20, 560.0], P=5.0)
    bodies = [batch(readings[first : first + 5]) for first in range(0, len(readings), 5)]
    with Service(tmp_path, plant_text('max_gap = "4 h"', receiver.table + rule(), wall='"12 mm"')) as service:
        for body in bodies:
            service.post("readings", body)
        assert len(wait_for(lambda: service.get("alerts", rule="hot", state="resolved"))) == 21
        assert not any(service.get(f"alerts/{each['id']}")["deliveries"] for each in service.get("alerts", rule="hot"))


@pytest.mark.skipif(sys.platform != "linux", reason="Limits the size of another process's files")
def test_a_full_disk_gives_an_error_and_no_acknowledgement(tmp_path):
    import resource

    readings = frame(5000, T=np.random.default_rng(0).normal(550, 3, 5001))
    with Service(tmp_path, plant_text()) as service:
        service.send(readings[:100])
        service.post("assessments")
        unlimited = resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (50_000, unlimited[1]))
        refusal = service.client.post("/api/v1/readings", json=batch(readings[100:]))
        assert (refusal.status_code in (503, 507), "free space" in refusal.json()["error"]["message"]) == (True, True)
        health = service.client.get("/healthz")
        assert (health.status_code, health.json()["store"]) == (503, "unwritable")
        assert service.get("assessments/latest")["components"]
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, unlimited)
        assert service.send(readings)["repeated"] == readings[:100].count().sum()
        direct = json.loads(boilerlife.assess(service.plant_file, readings).to_json())
        assert_same(service.post("assessments")["components"], direct["components"], 1e-9)
        wait_for(lambda: service.client.get("/healthz").is_success)
        shutil.rmtree(service.data)
        assert service.client.get("/healthz").json()["store"] == "unreadable"


TOKENS = {"BOILERLIFE_TOKEN": "full-access-token", "BOILERLIFE_READ_TOKEN": "reading-only-token"}


def test_with_a_token_only_the_health_check_and_the_log_in_are_open(tmp_path):
    with (
        Service(tmp_path, plant_text(), "--allow-host", "boiler.example", **TOKENS) as service,
        httpx.Client(base_url=service.url, trust_env=False) as stranger,
    ):
        routes = service.client.get("/openapi.json").json()["paths"]
        for path, methods in (routes | dict.fromkeys(["/", "/docs", "/openapi.json", "/nothing"], ("get",))).items():
            for method in methods:
                for headers in (
                    {},
                    {"authorization": "Bearer full-access-toke"},
                    {"cookie": "boilerlife_session=9e99."},
                ):
                    status = stranger.request(method, path.replace("{id}", "1"), headers=headers).status_code
                    assert status == (200 if path == "/healthz" else 401)
        reader = {"authorization": "Bearer reading-only-token"}
        assert stranger.get("/metrics", headers=reader | {"host": "boiler.example"}).status_code == 200
        assert stranger.get("/metrics", headers=reader | {"host": "other.example"}).status_code == 403
        assert stranger.post("/api/v1/readings", json={"readings": []}, headers=reader).status_code == 403
        assert 'name="token"' in stranger.get("/", headers={"accept": "text/html"}).text
        assert stranger.post("/login", data={"token": "guess"}).status_code == 401
        for token, status in zip(TOKENS.values(), (200, 403), strict=True):
            cookie = stranger.post("/login", data={"token": token}).headers["set-cookie"]
            assert (token in cookie, "HttpOnly" in cookie, "SameSite=lax" in cookie) == (False, True, True)
            assert stranger.get("/").status_code == 200
            for headers, expected in (({"origin": service.url}, status), ({}, 403)):
                assert stranger.post("/api/v1/readings", json={"readings": []}, headers=headers).status_code == expected
    stored = b"".join(path.read_bytes() for path in service.data.rglob("*") if path.is_file()) + service.log.encode()
    assert not any(secret.encode() in stored for secret in (*TOKENS.values(), SECRET))


@pytest.mark.parametrize(
    ("arguments", "environment", "words"),
    [
        (["--host", "0.0.0.0"], {}, "needs a token"),
        (["--host", "0.0.0.0"], {"BOILERLIFE_TOKEN": " "}, "needs a token"),
        (["--allow-host", "boiler.example"], {}, "no token for full access"),
        ([], {"BOILERLIFE_READ_TOKEN": "a"}, "no token for full access"),
        ([], {"BOILERLIFE_READ_TOKEN": "a", "BOILERLIFE_TOKEN": "a"}, "are the same"),
    ],
)
def test_it_does_not_start_open_to_others(run, tmp_path, monkeypatch, arguments, environment, words):
    for name, value in (dict.fromkeys(TOKENS, "") | environment).items():
        monkeypatch.setenv(name, value)
    assert words in run("serve", "plant.toml", "--data", "data", *arguments, status=2)
    assert list(tmp_path.iterdir()) == []


def test_a_port_in_use_is_explained(tmp_path, receiver):
    service = Service(tmp_path, plant_text())
    command = service.command("serve", service.plant_file, "--data", service.data, "--port", receiver.port)
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr[:26]) == (2, "Cannot listen on 127.0.0.1")


def test_sigkill_at_random_moments_loses_nothing(tmp_path):
    crashes.survive(tmp_path, rounds=4, seed=1)
