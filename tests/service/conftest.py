import uuid

import psycopg
import pytest

from service.store.opening import open_store
from tests import servers
from tests.service.bench import Bench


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
