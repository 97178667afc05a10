"""Chat, e-mail and paging services, through Apprise. That is slow to import, so import this module only when needed."""

import io
import threading
import time
from functools import cache
from typing import Any, NamedTuple
from urllib.parse import quote

import apprise
import requests
from apprise.plugins.jira import JIRA_API_LOOKUP
from apprise.plugins.opsgenie import OPSGENIE_API_LOOKUP

from service.alerts.incidents import incident_key

_KINDS = {"info": apprise.NotifyType.INFO, "warning": apprise.NotifyType.WARNING}
# What the services that keep incidents call the key of one.
_KEY_NAMES = "dedup", "entity_id", "external_id", "thirdparty"
# Apprise closes their alerts by ids that a restart loses, so these are closed here, by their alias.
_CLOSED_BY_ALIAS: dict[str, dict[Any, str]] = {"Opsgenie": OPSGENIE_API_LOOKUP, "Jira": JIRA_API_LOOKUP}
_LONGEST_REPLY = 10_000_000

_sending = threading.local()


class Refusal(NamedTuple):
    status: int
    retry_after: str


class AppriseService:
    """Raises ValueError if Apprise does not know the URL."""

    def __init__(self, url: str) -> None:
        _watch_replies()
        self._url, service = url, _instantiate(url)
        self.name = str(service.service_name)
        self._key_name = next((it for it in _KEY_NAMES if {it, "action"} <= vars(service).keys()), None)
        self.keeps_incidents = bool(self._key_name) or self.name in _CLOSED_BY_ALIAS
        # The service, with its log-in and its pace, and when it last sent. One that fails or hangs is not used again.
        self._idle: list[tuple[Any, float]] = [(service, time.time())]

    def send(self, message_id: str, alert: dict[str, Any], refusals: list[Refusal]) -> bool:
        """Whether it arrived. What a server refuses over HTTP is added to ``refusals``."""
        _sending.refusals = refusals
        service, last_used = self._idle.pop() if self._idle else (None, 0.0)
        # Apprise keeps its pace by the system clock, and would sleep for as long as that was put back.
        if service is None or last_used > time.time():
            service = _instantiate(self._url)
        keys = alert.get("ends", [incident_key(alert, message_id)])
        has_arrived = all(self._tell(service, alert, key) for key in keys)
        if has_arrived:
            self._idle.append((service, time.time()))
        return has_arrived

    def _tell(self, service: Any, alert: dict[str, Any], key: str) -> bool:
        is_firing = alert["state"] == "firing"
        if self.name in _CLOSED_BY_ALIAS:
            if not is_firing:
                return _close(service, f"{_CLOSED_BY_ALIAS[self.name][service.region_name]}/{quote(key, '')}", alert)
            vars(service).update(action="new", alias=key)
        elif self._key_name:
            # An incident is closed only by its key, and the good news would else open another.
            vars(service).update({"action": "map", self._key_name: key})
        kind = _KINDS.get(alert["severity"], apprise.NotifyType.FAILURE) if is_firing else apprise.NotifyType.SUCCESS
        title = f"[{alert['severity'] if is_firing else 'resolved'}] {alert['plant']}: {alert['title']}"
        sender = apprise.Apprise([service])
        return bool(sender.notify(alert["message"], title, kind, body_format=apprise.NotifyFormat.TEXT))


def _instantiate(url: str) -> Any:
    # With a time limit of its own, Apprise sends from a few threads that all services share and that a stop waits for.
    asset = apprise.AppriseAsset(service_timeout=0, async_mode=False)
    service = apprise.Apprise.instantiate(url, asset=asset, suppress_exceptions=True)
    if service is None:
        raise ValueError("Apprise does not know the URL.")
    service.redirects = False
    return service


def _close(service: Any, address: str, alert: dict[str, Any]) -> bool:
    try:
        reply = requests.post(
            f"{address}/close",
            params={"identifierType": "alias"},
            json={"source": "boilerlife", "note": alert["message"]},
            headers={"authorization": f"GenieKey {service.apikey}"},
            verify=service.verify_certificate,
            timeout=service.request_timeout,
            allow_redirects=False,
        )
    except requests.RequestException:
        return False
    return 200 <= reply.status_code < 300


@cache
def _watch_replies() -> None:
    """Apprise says only whether a message went, and reads a reply to its end, however long that is."""
    send = requests.adapters.HTTPAdapter.send

    def watched(*arguments: Any, **options: Any) -> requests.Response:
        reply = send(*arguments, **options)
        if not hasattr(_sending, "refusals"):
            return reply
        if reply.status_code >= 300:
            _sending.refusals.append(Refusal(reply.status_code, reply.headers.get("retry-after", "")))
        with reply.raw as body:
            if reply.status_code == 429:
                # Some services would sleep and try again, which is the queue's job.
                raise requests.ConnectionError("The service asks for a pause.")
            reply.raw = io.BytesIO(body.read(_LONGEST_REPLY, decode_content=True))
        return reply

    requests.adapters.HTTPAdapter.send = watched  # type: ignore[method-assign]
