"""An OPC UA server, as the plant file names it."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import ValidationInfo, model_validator

from ingest.loading import Loader
from ingest.sources.endpoint import Endpoint, require_extra
from ingest.sources.paging import Historian
from ingest.sources.source import Interval, OfferedTag, Session, TagSearch
from physics.components.scope import scope_of
from physics.units import measures
from physics.units.constants import HOUR
from physics.units.fields import Name, Switch, quantity

_FILES = ("certificate_file", "key_file", "server_certificate_file")


class OpcUaSource(Endpoint, Historian):
    schemes: ClassVar[tuple[str, ...]] = ("opc.tcp",)

    kind: Literal["opcua"]
    every: Interval = 1.0
    history: Switch = True
    # How often the server is asked to look at each node.
    sampling_interval: Annotated[float, quantity(measures.DURATION.within(0.001, HOUR))] = 0.05
    # With a policy, messages are signed and encrypted, and only the server with that certificate is believed.
    security: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] | None = None
    certificate_file: Name | None = None
    key_file: Name | None = None
    server_certificate_file: Name | None = None

    @model_validator(mode="after")
    def _is_complete(self, info: ValidationInfo) -> Self:
        # Before any tag is declared, it may still list its own.
        if scope_of(info).tags and not (self.tags or self.prefix):
            raise ValueError('names no nodes. Add tags = { T_OUT = "ns=2;s=T_OUT" }, or prefix = "ns=2;s=".')
        missing = [key for key in ("security", *_FILES) if not getattr(self, key)]
        if 0 < len(missing) <= len(_FILES):
            raise ValueError(f"is secured only in part. Add {' and '.join(missing)}.")
        return self

    def check_setup(self, base: Path) -> None:
        require_extra("asyncua", "opcua")
        super().check_setup(base)

    def connect(self, loader: Loader, base: Path, *, is_lasting: bool) -> Session:
        from ingest.sources.opcua_session import OpcUaSession  # its library is an extra

        return OpcUaSession(self, loader, base, is_lasting=is_lasting)

    def list_tags(self, search: TagSearch) -> Iterator[OfferedTag]:
        from ingest.sources.opcua_browsing import variables
        from ingest.sources.opcua_link import Link

        with closing(Link(self, search.base)) as link, link.explaining():
            yield from self.within_prefix(variables(link, search, self.prefix))
