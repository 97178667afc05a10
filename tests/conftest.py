import logging
import os
import uuid
from pathlib import Path

import psycopg
import pytest
from hypothesis import settings

from boilerlife.cli import main
from service.store.opening import open_store
from tests import servers
from tests.service.bench import Bench

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def field_data():
    """The folder of real public data, which is not part of this repository."""
    folder = Path(os.environ.get("BOILERLIFE_FIELD_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"No field data in {folder}; set BOILERLIFE_FIELD_DATA (see docs/validation.md)")
    return folder.resolve()


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder and returns its standard output, or its standard error if it must fail."""
    monkeypatch.chdir(tmp_path)
    # A command may point the log at the captured stream, which is closed after the test.
    monkeypatch.setattr(logging.root, "handlers", [])

    def run_command(*arguments, status=0):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert stopped.value.code == status, err
        return err if status else out

    return run_command


@pytest.fixture
def bench(tmp_path):
    with open_store(tmp_path / "data", create=True) as store:
        yield Bench(store)


@pytest.fixture
def receiver():
    with servers.Receiver() as started:
        yield started


@pytest.fixture(scope="session")
def postgresql_server():
    servers.require(servers.postgresql_programs(), "postgresql")
    with servers.postgresql() as url:
        yield url


@pytest.fixture
def postgresql_url(postgresql_server):
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(f"{postgresql_server}postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return postgresql_server + name


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    """The URL of an empty database, which for the embedded one is None."""
    return request.getfixturevalue("postgresql_url") if request.param == "postgresql" else None


@pytest.fixture
def either(database, tmp_path):
    """A bench on each kind of database."""
    with open_store(tmp_path / "data", database, create=True) as store:
        yield Bench(store)
