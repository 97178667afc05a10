"""The [[export]] tables: where results are written back to, for boards that a plant has already."""

from typing import Literal

from ingest.sources.influx_server import InfluxServer
from ingest.sources.source import Interval
from physics.units.constants import MINUTE
from physics.units.fields import Name


class InfluxExport(InfluxServer):
    id: Name
    kind: Literal["influxdb"]
    every: Interval = MINUTE
    # The hourly history goes to this name with "_hourly" after it.
    measurement: Name = "boilerlife"
