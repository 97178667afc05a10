"""What users have stored opens in every later release."""

import json
import re
import sqlite3
import zipfile
from contextlib import closing

import pytest
from sqlalchemy import MetaData, create_engine

import boilerlife
from service.store.inspections import stored_inspections
from service.store.opening import migrate, open_store
from service.store.tables import FORMAT, metadata
from service.store.undoing import undo_import
from tests.servers import Service
from tests.service.bench import Bench
from tests.service.released import DATA, answer
from tests.support import assert_same


def known_part(found, kept):
    """Later releases may add keys."""
    if isinstance(kept, dict):
        return {key: known_part(found[key], each) for key, each in kept.items()}
    return [known_part(*pair) for pair in zip(found, kept, strict=True)] if isinstance(kept, list) else found


@pytest.mark.parametrize("number", range(2, FORMAT + 1))
def test_a_store_that_a_release_wrote_opens_whole(tmp_path, receiver, number):
    with zipfile.ZipFile(DATA / f"format-{number}.zip") as archive:
        archive.extractall(tmp_path)
    answers = json.loads((tmp_path / "answers.json").read_text(encoding="utf-8"))
    # Its receiver's port may be anyone's by now.
    text = re.sub(r"http://127\S+/hook", receiver.url, (tmp_path / "plant.toml").read_text(encoding="utf-8"))
    # A new address would rightly be told of all that fires.
    with closing(sqlite3.connect(tmp_path / "data" / "boilerlife.db")) as database, database:
        database.execute("DELETE FROM facts WHERE name = 'destinations'")
    with Service(tmp_path, text) as service:
        assert {path: known_part(answer(service, path), kept) for path, kept in answers.items()} == answers
        assert service.client.get("/api/v1/readings.csv").content == (tmp_path / "readings.csv").read_bytes()
        stored = {each["id"]: each for each in service.post("assessments")["components"]}
        assert len(service.get("alerts", rule="hot")) == 1
    assert not [body for body in receiver.bodies if body["rule"] == "hot"]
    assert stored.pop("bank")["wall_mm"] == pytest.approx(8.8, abs=0.05)
    direct = json.loads(boilerlife.assess(tmp_path / "plant.toml", tmp_path / "readings.csv").to_json())["components"]
    assert_same(stored, {each["id"]: each for each in direct if each["id"] != "bank"}, 1e-9)


def test_the_imports_of_a_released_store_can_be_undone(tmp_path):
    with zipfile.ZipFile(DATA / "format-3.zip") as archive:
        archive.extractall(tmp_path)
    with open_store(tmp_path / "data") as store:
        before = Bench(store).stored("DRUM_P").values
        undo_import(store, 1)
        assert (before - Bench(store).stored("DRUM_P").values)[59:64] == pytest.approx([0, 1, 0, 0, 0])


def test_a_postgresql_store_of_format_2_is_migrated_whole(tmp_path, postgresql_url):
    with zipfile.ZipFile(DATA / "format-2.zip") as archive:
        archive.extractall(tmp_path)
    old, new = MetaData(), create_engine(postgresql_url.replace("postgresql:", "postgresql+psycopg:"))
    file = create_engine(f"sqlite:///{tmp_path / 'data' / 'boilerlife.db'}")
    with file.connect() as reader, new.begin() as writer:
        migrate(writer, "2")
        old.reflect(writer)
        kept = {
            it: reader.execute(it.select()).mappings().all() for it in old.sorted_tables if it.name in metadata.tables
        }
        for table, rows in kept.items():
            for row in rows:
                writer.execute(table.insert(), dict(row))
    for engine in (file, new):
        engine.dispose()
    (tmp_path / "data" / "store.json").unlink()
    with open_store(tmp_path / "data", postgresql_url) as store, store.reading() as connection:
        for table, rows in kept.items():
            assert sorted(connection.execute(table.select()).mappings(), key=repr) == sorted(rows, key=repr)
        assert len(Bench(store).stored("DRUM_P").values) == 144
        assert len(stored_inspections(connection)) == 1
