"""Listing a source's tags from the command line and the API, and starting a plant file from them."""

import asyncio
import json

import httpx
import pytest
from fastapi import FastAPI

import boilerlife
from service.api.errors import handle_errors
from service.api.routes import source_tags as routes
from service.plant import source_tags
from tests.sources.peers import StandIn, expected, poller
from tests.sources.stand_ins import Pi, item

ODD = 'U1 "odd"\\name'


@pytest.fixture
def table(monkeypatch):
    monkeypatch.setenv("WORD", "right-word")
    pi = Pi(**{name: [item(expected(1)[0][0], 5.0)] for name in ("U1.T", "U1.FLOW", "U2.T", ODD)})
    pi.attributes = {
        "U1.T": {"EngineeringUnits": "DEG F", "Descriptor": 'Main "steam"\n[outlet]'},
        "U1.FLOW": {"EngineeringUnits": "buckets"},
    }
    with StandIn(pi) as server:
        account = 'username = "reader"\npassword_env = "WORD"\nsince = 2023-01-01\n'
        yield f'kind = "pi-web-api"\nurl = "{server.url}/piwebapi"\nserver = "PISRV"\n{account}'


def test_init_declares_a_sources_tags_and_the_file_pulls_them(run, tmp_path, table):
    (tmp_path / "source.toml").write_text(f'[[source]]\nid = "pi"\n{table}')
    assert "boilerlife pull plant.toml" in run("init", "--source", "source.toml", "--match", "u1*")
    plant = boilerlife.load_plant(tmp_path / "plant.toml")
    assert {name: (tag.unit and tag.unit.text, tag.description) for name, tag in plant.tags.items()} == {
        "U1.T": ("DEG F", 'Main "steam" [outlet]'),
        "U1.FLOW": (None, ""),
        ODD: (None, ""),
    }
    assert '# the source says "buckets"' in plant.text
    assert run("pull", "plant.toml", "--data", "data").startswith("pi: 3 new readings")
    assert 'DEG F; Main "steam" [outlet]; read as U1.T' in run("tags", "plant.toml")
    listed = json.loads(run("tags", "plant.toml", "--source", "pi", "--match", "*.t", "--json"))
    assert [(each["name"], each["declared"]) for each in listed] == [("U1.T", True), ("U2.T", False)]
    assert 'Did you mean "pi"?' in run("tags", "plant.toml", "--source", "pii", status=2)
    assert "no tag that matches" in run("init", "--source", "source.toml", "--match", "none", "--out", "-", status=2)


def test_init_names_nodes_by_their_display_names(run, tmp_path, shared_plc, own):
    shared_plc.add(f"{own}.Boiler.Outlet", "°C", "Steam")
    shared_plc.set(f"{own}.Boiler.Outlet", 540)
    (tmp_path / "source.toml").write_text(f'[[source]]\nid = "plc"\nkind = "opcua"\nurl = "{shared_plc.url}"')
    run("init", "--source", "source.toml", "--match", f"*{own}*")
    assert boilerlife.load_plant(tmp_path / "plant.toml").sources[0].tags == {"Outlet": f"ns=2;s={own}.Boiler.Outlet"}
    assert run("pull", "plant.toml", "--data", "data").startswith("plc: 1 new readings")


def test_the_api_lists_them_and_says_when_it_cannot(bench, table, monkeypatch):
    def get(path, **query):
        client = httpx.AsyncClient(transport=httpx.ASGITransport(application), base_url="http://service")
        return asyncio.run(client.get(path, params=query))

    application = FastAPI()
    application.include_router(routes.router)
    handle_errors(application)
    with poller(bench, table + 'prefix = "U1."') as polled:
        application.state.service = type("Service", (), {"pollers": {"it": polled}})
        reply = get("/sources/it/tags", limit=1, offset=1)
        assert (reply.headers["x-total-count"], reply.json()[0]["name"], reply.json()[0]["declared"]) == (
            "2",
            "T",
            True,
        )
        assert get("/sources/other/tags").status_code == 404
        monkeypatch.setattr(source_tags, "MOST_TAGS", 1)
        assert "narrower pattern" in get("/sources/it/tags").text
        monkeypatch.setenv("WORD", "wrong-word")
        assert get("/sources/it/tags").status_code == 502
