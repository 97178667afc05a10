"""Every kind of source, by its `kind` in the plant file."""

from ingest.sources.folder import FolderSource
from ingest.sources.influxdb import InfluxSource
from ingest.sources.mqtt import MqttSource
from ingest.sources.opcua import OpcUaSource
from ingest.sources.pi_web_api import PiSource
from ingest.sources.source import Source
from ingest.sources.sql import SqlSource

SOURCES: dict[str, type[Source]] = {
    "folder": FolderSource,
    "influxdb": InfluxSource,
    "mqtt": MqttSource,
    "opcua": OpcUaSource,
    "pi-web-api": PiSource,
    "sql": SqlSource,
}
