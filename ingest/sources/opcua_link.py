"""A connection to an OPC UA server, which keeps each request within the server's limits."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asyncua import ua
from asyncua.crypto import security_policies
from asyncua.sync import Client, ThreadLoop
from cryptography import x509

from ingest.readings import as_datetime
from ingest.sources.source import SourceError

if TYPE_CHECKING:
    from ingest.sources.opcua import OpcUaSource

_MOST_AT_ONCE = 1000
# How often in a row a server may answer with no history but a promise of more.
_MOST_EMPTY_REPLIES = 1000


class Link:
    def __init__(self, source: "OpcUaSource", base: Path) -> None:
        self._source = source
        # By the name of the server's limit, how many nodes a request may hold.
        self._limits: dict[str, int] = {}
        self._loop = ThreadLoop(3 * source.timeout)
        self._loop.daemon = True
        self._loop.start()
        self.client = Client(source.url, source.timeout, self._loop, watchdog_intervall=5)
        try:
            with self.explaining():
                self._connect(base)
        except BaseException:
            self.close()
            raise

    def _connect(self, base: Path) -> None:
        source = self._source
        if source.security:
            certificate, key, trusted = (
                base / str(each) for each in (source.certificate_file, source.key_file, source.server_certificate_file)
            )
            self.client.application_uri = _application_uri(certificate) or self.client.application_uri
            policy = getattr(security_policies, f"SecurityPolicy{source.security}")
            self.client.set_security(policy, str(certificate), str(key), server_certificate=str(trusted))
        if source.username:
            self.client.set_user(source.username)
            self.client.set_password(source.password)
        self.client.connect()

    def close(self) -> None:
        with suppress(Exception):  # the connection may be gone in any number of ways
            self.client.disconnect()
        self._loop.stop()

    def read(self, nodes: Sequence[Any], attribute: int = ua.AttributeIds.Value) -> list[Any]:
        return self.in_lots("MaxNodesPerRead", lambda lot: self.client.read_attributes(lot, attribute), nodes)

    def in_lots(self, limit: str, request: Callable[[Sequence[Any]], list[Any]], nodes: Sequence[Any]) -> list[Any]:
        """Some servers have a limit that they do not state."""
        if nodes and limit not in self._limits:
            self._limits[limit] = self._stated(limit)
        answers: list[Any] = []
        while lot := nodes[len(answers) : len(answers) + self._limits.get(limit, 1)]:
            try:
                answers += [answer for _, answer in zip(lot, request(lot), strict=True)]
            except ua.UaStatusCodeError as error:
                if error.code != ua.StatusCodes.BadTooManyOperations or len(lot) == 1:
                    raise
                self._limits[limit] = len(lot) // 2
        return answers

    def _stated(self, limit: str) -> int:
        node = self.client.get_node(getattr(ua.ObjectIds, f"Server_ServerCapabilities_OperationLimits_{limit}"))
        with suppress(ua.UaStatusCodeError):
            if isinstance(stated := node.read_value(), int) and stated > 0:
                return min(stated, _MOST_AT_ONCE)
        return _MOST_AT_ONCE

    def history(self, node: Any, start: int, count: int) -> list[Any]:
        """The earliest raw values from ``start`` on. Raises UaStatusCodeError."""
        details = ua.ReadRawModifiedDetails(False, as_datetime(start), ua.get_win_epoch(), count, False)
        place, values = None, list[Any]()
        for _ in range(_MOST_EMPTY_REPLIES):
            result = self._history_read(node, details, place, is_release=False)
            result.StatusCode.check()
            # With Good_NoData there may be no data at all, not even an empty list.
            place, values = result.ContinuationPoint, getattr(result.HistoryData, "DataValues", None) or []
            if values or not place:
                break
        if place:
            # A server keeps only a few of these for each session.
            with suppress(ua.UaStatusCodeError):
                self._history_read(node, details, place, is_release=True)
            if not values:
                raise TimeoutError
        return values

    def _history_read(self, node: Any, details: Any, place: bytes | None, *, is_release: bool) -> Any:
        """Every historian keeps source times. One that keeps no others refuses a request for both (Part 11, 4.3)."""
        asked = ua.HistoryReadParameters(details, ua.TimestampsToReturn.Source, is_release)
        asked.NodesToRead = [ua.HistoryReadValueId(NodeId=node.nodeid, ContinuationPoint=place)]
        return self._loop.post(node.aio_obj.session.history_read(asked))[0]

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except SourceError:
            raise
        except TimeoutError as error:
            raise self._source.failure("no answer in time. Check the server, and any certificates.") from error
        except Exception as error:  # the library passes on what its sockets, ciphers and tasks raise
            problem = f"{str(error) or type(error).__name__}. Check the server and the settings."
            raise self._source.failure(problem) from error


def _application_uri(certificate: Path) -> str | None:
    """A server refuses a client that calls itself otherwise than its certificate does."""
    content = certificate.read_bytes()
    parsed = (x509.load_pem_x509_certificate if b"-----BEGIN" in content else x509.load_der_x509_certificate)(content)
    with suppress(x509.ExtensionNotFound):
        names = parsed.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), None)
    return None
