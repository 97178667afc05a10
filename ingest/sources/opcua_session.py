"""A session with an OPC UA server: its history since the cursor, and then a subscription."""

import datetime as dt
import time
from collections import Counter, deque
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asyncua import ua

from ingest.loading import Loader
from ingest.readings import MICROSECONDS, as_microseconds
from ingest.sources.opcua_link import Link
from ingest.sources.paging import PagedSession, TagError
from ingest.sources.qualities import is_bad_code
from ingest.sources.selection import Event, as_value, page_of
from ingest.sources.source import Cursor, Page, SourceError
from physics.units.constants import MINUTE

if TYPE_CHECKING:
    from ingest.sources.opcua import OpcUaSource

# In milliseconds, and the changes of one node that the server keeps between two.
_PUBLISHING_INTERVAL, _QUEUE_SIZE = 250, 1000
# The bits of a status that say that the server's queue ran over before this value.
_OVERFLOW = 0x480
_HISTORY_TRIED_EVERY = 5 * MINUTE
# In the cursor: for each tag whose mark waits for its history, how far its live values have come.
_LIVE = "\tlive"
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
        self._server, self._is_lasting = source, is_lasting
        self._changes: deque[tuple[Any, Any]] = deque()
        self._lost: str | None = None
        # By tag: the oldest event that the server's history gave, and when anything was last heard of it.
        self._oldest: dict[str, int] = {}
        self._heard: dict[str, float] = {}
        self._next_history, self._is_history_slow = 0.0, False
        self._link = Link(source, base)
        try:
            with self._link.explaining():
                self._nodes, self._unknown = self._find_nodes()
                # Before the history is read, so that nothing falls between the two.
                self._unmonitored = self._subscribe() if is_lasting else {}
        except BaseException:
            self.close()
            raise
        # By tag, why its history has not been read.
        self._behind = dict.fromkeys(self._nodes if source.history else (), "")

    def _find_nodes(self) -> tuple[dict[str, Any], dict[str, str]]:
        """Those that the server has, and why it has not the others."""
        nodes, unknown = {}, {}
        for tag, name in self.names.items():
            try:
                nodes[tag] = self._link.client.get_node(name)
            except (ua.UaError, ValueError):
                unknown[tag] = f'"{name}" is not a node id. Write one such as "ns=2;s=T_OUT".'
        for tag, value in self._present(nodes).items():
            if value.StatusCode.name in _NOT_A_NODE:
                unknown[tag] = f'The server answers {value.StatusCode.name} for "{self.names[tag]}".'
        if unknown and len(unknown) == len(self.names):
            raise SourceError(f"No tag can be read. {next(iter(unknown.values()))}")
        return {tag: node for tag, node in nodes.items() if tag not in unknown}, unknown

    def _subscribe(self) -> dict[str, str]:
        """By tag, why the server will not monitor it."""
        subscription = self._link.client.create_subscription(_PUBLISHING_INTERVAL, self)
        interval = 1000 * self._server.sampling_interval
        monitor = partial(subscription.subscribe_data_change, queuesize=_QUEUE_SIZE, sampling_interval=interval)
        distinct = {node.nodeid: node for node in self._nodes.values()}
        answers = self._link.in_lots("MaxMonitoredItemsPerCall", monitor, list(distinct.values()))
        refused = {node: it.name for node, it in zip(distinct, answers, strict=True) if not isinstance(it, int)}
        return {
            tag: f"The server will not monitor it ({refused[node.nodeid]}), so it is read only once in each poll."
            for tag, node in self._nodes.items()
            if node.nodeid in refused
        }

    def close(self) -> None:
        self._link.close()

    def datachange_notification(self, node: Any, value: object, data: Any) -> None:
        changed = data.monitored_item.Value
        self._changes.append((node.nodeid, (_event(changed), _status(changed) & _OVERFLOW == _OVERFLOW)))

    def status_change_notification(self, status: Any) -> None:
        self._lost = status.Status.name

    def read(self, tag: str, start: int, end: int) -> list[Event]:
        """Whatever is wrong with the history, the live values go on."""
        try:
            if self._is_history_slow:
                raise TimeoutError
            values = self._link.history(self._nodes[tag], start, self.source.page_size)
        except (ua.UaError, TimeoutError) as error:
            reason = ua.StatusCode(error.code).name if isinstance(error, ua.UaStatusCodeError) else "no answer in time"
            if reason in _NO_HISTORY:
                return []
            self._link.read([self._nodes[tag]])  # raises if it is the connection that failed
            self._is_history_slow = not isinstance(error, ua.UaStatusCodeError)
            raise TagError(f"Its history cannot be read ({reason}). To do without, set history = false.") from error
        events = [_event(value) for value in values]
        self._oldest.setdefault(tag, min((each for each, _ in events), default=end))
        return events

    def fetch(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        with self._link.explaining():
            self._link.client.check_connection()
        if self._lost:
            raise self._server.failure(f"the subscription ended ({self._lost}).")
        before = cursor
        for page in self._history(cursor, loader):
            cursor = page.cursor
            yield page
        events: dict[str, list[Event]] = {tag: [] for tag in self._nodes}
        with self._link.explaining():
            if not self._heard:
                events = {tag: self._resumed(tag, before, value) for tag, value in self._present(self._nodes).items()}
            rejects = self._add_changes(events)
            self._confirm_steady(events, loader)
        self.problems = self._unknown | self._unmonitored | self._behind
        if any(events.values()):
            with page_of(self.source.id, events, loader, self._moved_live(cursor, events), rejects) as page:
                yield page

    def _history(self, cursor: Cursor, loader: Loader) -> Iterator[Page]:
        if self._behind and time.monotonic() >= self._next_history:
            self._is_history_slow = False
            with self._link.explaining():
                yield from self.pages(cursor, loader, list(self._behind))
            self._behind, self._next_history = self.problems, time.monotonic() + _HISTORY_TRIED_EVERY

    def _moved_live(self, cursor: Cursor, events: dict[str, list[Event]]) -> Cursor:
        """A live value must not move the mark past history that is still to be read."""
        live = {tag: entry for tag, entry in cursor.get(_LIVE, {}).items() if tag in self._behind}
        live = self.moved(live, {tag: own for tag, own in events.items() if tag in self._behind})
        return self.moved(cursor, {tag: own for tag, own in events.items() if tag not in self._behind}) | {_LIVE: live}

    def _present(self, nodes: dict[str, Any]) -> dict[str, Any]:
        return dict(zip(nodes, self._link.read(list(nodes.values())), strict=True))

    def _resumed(self, tag: str, cursor: Cursor, value: Any) -> list[Event]:
        """The present value; and before it a bad one, if the server's history does not cover the time we were away."""
        event, mark = _event(value), max(self.mark(cursor, tag) or 0, self.mark(cursor.get(_LIVE, {}), tag) or 0)
        self._heard[tag] = time.monotonic()
        if self._is_lasting and mark and min(event[0], self._oldest.get(tag, event[0])) > mark + 1:
            return [(mark + 1, "was not watched for a time"), event]
        return [event]

    def _add_changes(self, events: dict[str, list[Event]]) -> Counter[str]:
        """And says where the server dropped some."""
        by_node: dict[Any, list[tuple[Event, bool]]] = {}
        for _ in range(len(self._changes)):
            node, change = self._changes.popleft()
            by_node.setdefault(node, []).append(change)
        rejects: Counter[str] = Counter()
        for tag, node in self._nodes.items():
            if changes := by_node.get(node.nodeid):
                events[tag] = list(dict.fromkeys([*events[tag], *(event for event, _ in changes)]))
                overflows = sum(has_overflowed for _, has_overflowed in changes)
                rejects[f"the server's queue for {tag} ran over; raise `sampling_interval`"] += overflows
                self._heard[tag] = time.monotonic()
        return rejects

    def _confirm_steady(self, events: dict[str, list[Event]], loader: Loader) -> None:
        """A subscription is silent about a value that does not change, and that must not become a gap."""
        due = {
            tag: node
            for tag, node in self._nodes.items()
            if tag in self._unmonitored or time.monotonic() - self._heard[tag] > loader.rules[tag].max_gap / 3
        }
        for tag, value in self._present(due).items():
            events[tag].append((round(time.time() * MICROSECONDS), _event(value)[1]))
            self._heard[tag] = time.monotonic()


def _status(value: Any) -> int:
    return int(value.StatusCode.value) if value.StatusCode else 0


def _event(value: Any) -> Event:
    """A time that is not set may come as the year 1601."""
    stamps = (value.SourceTimestamp, value.ServerTimestamp)
    moment = next((each for each in stamps if each and each.year > 1601), None) or dt.datetime.now(dt.UTC)
    is_bad = is_bad_code(_status(value))
    reading = f"has the status {value.StatusCode.name}" if is_bad else as_value(value.Value and value.Value.Value)
    return as_microseconds(moment.replace(tzinfo=moment.tzinfo or dt.UTC)), reading
