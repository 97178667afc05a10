"""Servers that are slow to start are shared. Each test uses names of its own on them."""

import uuid

import pytest

from tests.sources.peers import Influx, Mosquitto
from tests.sources.plc import Plc


@pytest.fixture(scope="session")
def shared_influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as started:
        started.query("CREATE DATABASE plant")
        yield started


@pytest.fixture(scope="session")
def shared_broker(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("broker")) as started:
        yield started


@pytest.fixture(scope="session")
def shared_plc():
    with Plc([]) as started:
        yield started


@pytest.fixture
def own():
    """A name that no other test has."""
    return f"n{uuid.uuid4().hex[:12]}"
