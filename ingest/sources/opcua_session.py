"""A session with an OPC UA server: its history since the cursor, and then a subscription."""

import datetime as dt
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asyncua import ua
from asyncua.crypto import security_policies
from asyncua.sync import Client, ThreadLoop
from cryptography import x509

from ingest.loading import Loader
from ingest.readings import MICROSECONDS, as_datetime, as_microseconds
from ingest.sources.paging import PagedSession
from ingest.sources.selection import Event, as_value, page_of
from ingest.sources.source import Cursor, Page, SourceError

if TYPE_CHECKING:
    from ingest.sources.opcua import OpcUaSource

# In milliseconds, and the changes of one node that the server keeps between two.
_PUBLISHING_INTERVAL, _QUEUE_SIZE = 250, 1000
_NOT_A_NODE = ("BadNodeIdUnknown", "BadNodeIdInvalid", "BadAttributeIdInvalid", "BadUserAccessDenied", "BadNotReadable")
_NO_HISTORY = (
    "BadHistoryOperationUnsupported",
    "BadHistoryOperationInvalid",
    "BadServiceUnsupported",
    "BadNotSupported",
    "BadNotImplemented",
    "BadNoData",
    *_NOT_A_NODE,
)


class OpcUaSession(PagedSession):
    def __init__(self, source: "OpcUaSource", loader: Loader, base: Path, *, is_lasting: bool) -> None:
        super().__init__(source, source.names(loader))
        self._server, self._is_lasting, self._is_caught_up = source, is_lasting, False
        self._changes: deque[tuple[Any, Event]] = deque()
        self._lost: str | None = None
        # By tag: the oldest event that the server's history gave, and when anything was last heard of it.
        self._oldest: dict[str, int] = {}
        self._heard: dict[str, float] = {}
        self._loop = ThreadLoop(3 * source.timeout)
        self._loop.daemon = True
        self._loop.start()
        self._client = Client(source.url, source.timeout, self._loop, watchdog_intervall=5)
        try:
            with self._explaining():
                self._connect(base)
        except BaseException:
            self.close()
            raise

    def _connect(self, base: Path) -> None:
        source = self._server
        if source.security:
            certificate, key, trusted = (
                base / str(each) for each in (source.certificate_file, source.key_file, source.server_certificate_file)
            )
            self._client.application_uri = _application_uri(certificate) or self._client.application_uri
            policy = getattr(security_policies, f"SecurityPolicy{source.security}")
            self._client.set_security(policy, str(certificate), str(key), server_certificate=str(trusted))
        if source.username:
            self._client.set_user(source.username)
            self._client.set_password(source.password)
        self._client.connect()
        self._nodes, self._unknown = self._find_nodes()
        self.names = {tag: self.names[tag] for tag in self._nodes}
        if self._is_lasting:
            # Before the history is read, so that nothing falls between the two.
            subscription = self._client.create_subscription(_PUBLISHING_INTERVAL, self)
            distinct = list({node.nodeid: node for node in self._nodes.values()}.values())
            refusals = [
                each
                for each in subscription.subscribe_data_change(distinct, queuesize=_QUEUE_SIZE)
                if not isinstance(each, int)
            ]
            if refusals:
                raise source.failure(f"it will not monitor {len(refusals)} of the nodes ({refusals[0].name}).")

    def _find_nodes(self) -> tuple[dict[str, Any], dict[str, str]]:
        """Those that the server has, and why it has not the others."""
        nodes, unknown = {}, {}
        for tag, name in self.names.items():
            try:
                nodes[tag] = self._client.get_node(name)
            except (ua.UaError, ValueError):
                unknown[tag] = f'"{name}" is not a node id. Write one such as "ns=2;s=T_OUT".'
        for tag, value in self._present(nodes).items():
            if value.StatusCode.name in _NOT_A_NODE:
                unknown[tag] = f'The server answers {value.StatusCode.name} for "{self.names[tag]}".'
        if len(unknown) == len(self.names):
            raise SourceError(f"No tag can be read. {next(iter(unknown.values()))}")
        return {tag: node for tag, node in nodes.items() if tag not in unknown}, unknown

    def close(self) -> None:
        with suppress(Exception):  # the connection may be gone in any number of ways
            self._client.disconnect()
        self._loop.stop()

    def datachange_notification(self, node: Any, value: object, data: Any) -> None:
        self._changes.append((node.nodeid, _event(data.monitored_item.Value)))

    def status_change_notification(self, status: Any) -> None:
        self._lost = status.Status.name

    def read(self, tag: str, start: int, end: int) -> list[Event]:
        """With a start and a count but no end, the server keeps no continuation point for us to release."""
        try:
            values = self._nodes[tag].read_raw_history(as_datetime(start), None, self.source.page_size, False)
        except ua.UaStatusCodeError as error:
            if type(error).__name__ not in _NO_HISTORY:
                raise
            return []
        events = [_event(value) for value in values or ()]
        self._oldest.setdefault(tag, min((each for each, _ in events), default=end))
        return events

    def fetch(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        with self._explaining():
            self._client.check_connection()
            if self._lost:
                raise self._server.failure(f"the subscription ended ({self._lost}).")
        events: dict[str, list[Event]] = {tag: [] for tag in self._nodes}
        if not self._is_caught_up:
            before = cursor
            for page in self._history(cursor, loader):
                cursor = page.cursor
                yield page
            with self._explaining():
                events = {tag: self._resumed(tag, before, value) for tag, value in self._present(self._nodes).items()}
            self._is_caught_up, self.problems = True, dict(self._unknown)
        self._add_changes(events)
        self._confirm_steady(events, loader)
        if any(events.values()):
            with page_of(self.source.id, events, loader, self.moved(cursor, events)) as page:
                yield page

    def _history(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        with self._explaining():
            yield from super().fetch(cursor, loader)

    def _present(self, nodes: dict[str, Any]) -> dict[str, Any]:
        return dict(zip(nodes, self._client.read_attributes(list(nodes.values())) if nodes else (), strict=True))

    def _resumed(self, tag: str, cursor: Cursor, value: Any) -> list[Event]:
        """The present value; and before it a bad one, if the server's history does not cover the time we were away."""
        event, mark = _event(value), self.mark(cursor, tag)
        self._heard[tag] = time.monotonic()
        if self._is_lasting and mark and min(event[0], self._oldest.get(tag, event[0])) > mark + 1:
            return [(mark + 1, "was not watched for a time"), event]
        return [event]

    def _add_changes(self, events: dict[str, list[Event]]) -> None:
        by_node: dict[Any, list[Event]] = {}
        for _ in range(len(self._changes)):
            node, event = self._changes.popleft()
            by_node.setdefault(node, []).append(event)
        for tag, node in self._nodes.items():
            if node.nodeid in by_node:
                events[tag] = list(dict.fromkeys([*events[tag], *by_node[node.nodeid]]))
                self._heard[tag] = time.monotonic()

    def _confirm_steady(self, events: dict[str, list[Event]], loader: Loader) -> None:
        """A subscription is silent about a value that does not change, and that must not become a gap."""
        due = {
            tag: node
            for tag, node in self._nodes.items()
            if time.monotonic() - self._heard[tag] > loader.rules[tag].max_gap / 3
        }
        with self._explaining():
            present = self._present(due)
        for tag, value in present.items():
            events[tag].append((round(time.time() * MICROSECONDS), _event(value)[1]))
            self._heard[tag] = time.monotonic()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except SourceError:
            raise
        except TimeoutError as error:
            raise self._server.failure("no answer in time. Check the server, and any certificates.") from error
        except Exception as error:  # the library passes on what its sockets, ciphers and tasks raise
            raise self._server.failure(
                f"{error or type(error).__name__}. Check the server and the settings."
            ) from error


def _event(value: Any) -> Event:
    """An uncertain value counts as bad."""
    moment = value.SourceTimestamp or value.ServerTimestamp or dt.datetime.now(dt.UTC)
    status = value.StatusCode
    reading = (
        f"has the status {status.name}"
        if status and status.value >> 30
        else as_value(value.Value and value.Value.Value)
    )
    return as_microseconds(moment.replace(tzinfo=moment.tzinfo or dt.UTC)), reading


def _application_uri(certificate: Path) -> str | None:
    """A server refuses a client that calls itself otherwise than its certificate does."""
    content = certificate.read_bytes()
    parsed = (x509.load_pem_x509_certificate if b"-----BEGIN" in content else x509.load_der_x509_certificate)(content)
    with suppress(x509.ExtensionNotFound):
        names = parsed.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), None)
    return None
