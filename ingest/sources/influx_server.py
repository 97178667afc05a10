"""An InfluxDB server of any version, as sources and exports both name it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import model_validator

from ingest.sources.endpoint import WebEndpoint, variable
from physics.units.fields import Name

if TYPE_CHECKING:
    import httpx


def quoted(text: str, mark: str = '"') -> str:
    """In InfluxQL, a name; or with single quotes, a value."""
    return mark + text.replace("\\", "\\\\").replace(mark, f"\\{mark}").replace("\n", "\\n") + mark


class InfluxServer(WebEndpoint):
    version: Literal[1, 2, 3]
    # Versions 1 and 3 have databases, and 2 has buckets.
    database: Name | None = None
    retention_policy: Name | None = None
    bucket: Name | None = None
    org: Name | None = None

    @model_validator(mode="after")
    def _names_its_data(self) -> Self:
        needed = {"bucket", "org"} if self.version == 2 else {"database"}
        if missing := sorted(needed - self.model_fields_set):
            raise ValueError(f"is of version {self.version}, and has no {missing[0]}. Add it.")
        foreign = {"database", "retention_policy", "username"} if self.version == 2 else {"bucket", "org"}
        if stray := sorted(foreign & self.model_fields_set):
            raise ValueError(f"has {stray[0]}, which does not go with version {self.version}. Remove it.")
        return self

    @property
    def where_in_version_1(self) -> dict[str, str]:
        return {"db": str(self.database)} | ({"rp": self.retention_policy} if self.retention_policy else {})

    def influxql(self, client: "httpx.Client", query: str, method: str = "GET") -> list[tuple[list[str], list[Any]]]:
        """The columns and the rows of each series. GET is for queries that only read."""
        parameters = self.where_in_version_1 | {"q": query, "epoch": "ns"}
        status, body = self.request(client, method, "query", params=parameters)
        if status == 404:
            raise self.refusal(status, body.decode(errors="replace"))
        with self.explaining_reply():
            reply = json.loads(body)
            # A query that fails is still answered with 200, and one that finds nothing has no series.
            if error := reply.get("error") or next((it["error"] for it in reply["results"] if "error" in it), None):
                raise self.failure(f"the query failed: {error}")
            series = [each for result in reply["results"] for each in result.get("series") or ()]
            return [(each["columns"], each.get("values") or []) for each in series]

    @contextmanager
    def explaining_reply(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise self.failure("its reply is not that of InfluxDB. Check the address and `version`.") from error

    def version_2_client(self, base: Path) -> Any:
        from influxdb_client import InfluxDBClient  # slow to import
        from urllib3 import Retry

        return InfluxDBClient(
            self.url,
            token=variable(self.token_env) if self.token_env else None,
            org=self.org,
            timeout=round(1000 * self.timeout),
            ssl_context=self.tls(base) if self.url.startswith("https") else None,
            ssl_ca_cert=str(base / self.ca_file) if self.ca_file else None,
            retries=Retry(total=0, redirect=0, raise_on_redirect=False),
        )

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turns what that client raises into a SourceError."""
        from influxdb_client.client.exceptions import InfluxDBError
        from influxdb_client.client.flux_csv_parser import FluxCsvParserException, FluxQueryException
        from urllib3.exceptions import HTTPError

        try:
            yield
        except FluxQueryException as error:
            raise self.failure(f"the query failed part way: {error.message}") from error
        except InfluxDBError as error:
            raise self.refusal(getattr(error, "status", None) or 0, str(error.message or "")) from error
        except HTTPError as error:
            raise self.unreachable(getattr(error, "reason", error)) from error
        except (FluxCsvParserException, ValueError, LookupError) as error:
            raise self.failure("its reply is not that of InfluxDB 2. Check the address and `version`.") from error
