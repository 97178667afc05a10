"""An MQTT broker, as the plant file names it."""

from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar, Literal

from pydantic import field_validator

from ingest.loading import Loader
from ingest.sources.endpoint import TlsEndpoint, require_extra
from ingest.sources.selection import Selecting
from ingest.sources.source import Interval, OfferedTag, Session, TagSearch
from physics.units.fields import Name


class MqttSource(TlsEndpoint, Selecting):
    schemes: ClassVar[tuple[str, ...]] = ("mqtt", "mqtts")

    kind: Literal["mqtt"]
    every: Interval = 1.0
    # Filters to subscribe to; by default each tag's own topic.
    topics: tuple[Name, ...] = ()
    # The broker keeps messages under this name while the service is away.
    client_id: Name | None = None

    @field_validator("topics", mode="before")
    @classmethod
    def _may_be_one(cls, topics: object) -> object:
        return [topics] if isinstance(topics, str) else topics

    @property
    def searched_topics(self) -> tuple[str, ...]:
        """Where tags are looked for."""
        return self.topics or (self.prefix[: self.prefix.rfind("/") + 1] + "#",)

    def check_setup(self, base: Path) -> None:
        require_extra("paho", "mqtt")
        if any(topic.startswith("spBv1.0/") for topic in self.topics):
            require_extra("google", "mqtt")
            require_extra("google.protobuf", "mqtt")
        super().check_setup(base)

    def connect(self, loader: Loader, base: Path, *, is_lasting: bool) -> Session:
        from ingest.sources.mqtt_session import MqttSession  # its library is an extra

        return MqttSession(self, loader, base, is_lasting=is_lasting)

    def list_tags(self, search: TagSearch) -> Iterator[OfferedTag]:
        from ingest.sources.mqtt_listening import heard_tags

        return self.within_prefix(heard_tags(self, search))
