"""Sending one message to one destination. No address or secret ever appears in what comes back."""

import datetime as dt
import email.utils
import json
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import httpx
from standardwebhooks import Webhook as Signer

from ingest.sources.endpoint import is_address, is_local, variable
from physics.errors import InputError
from physics.version import VERSION
from service.plant.destinations import Destination, Webhook
from service.plant.plant import Plant

TIMEOUT = 7.0


class Attempt(NamedTuple):
    # None if the message arrived.
    error: str | None = None
    # The seconds that the receiver asked us to wait.
    retry_after: float | None = None
    # Whether the receiver could not be reached at all, so that its other messages need not be tried now.
    is_unreachable: bool = False
    is_final: bool = False


# Takes a message's id and its JSON.
Channel = Callable[[str, str], Attempt]


def open_channels(plant: Plant) -> dict[str, Channel]:
    """By destination. Raises InputError for what the environment lacks, so that it is found before an alert is."""
    channels, problems = {}, []
    for destination in plant.destinations:
        try:
            channels[destination.name] = (
                _webhook(destination) if isinstance(destination, Webhook) else _other(destination)
            )
        except ValueError as error:
            problems.append(f'{plant.origin}: destination "{destination.name}": {error}')
    if problems:
        raise InputError(*problems)
    return channels


def _webhook(webhook: Webhook) -> Channel:
    url = webhook.url or variable(webhook.url_env)
    if not is_address(url):
        raise ValueError(f"{webhook.url_env} does not hold an http or https address. Correct it.")
    secret = variable(webhook.secret_env) if webhook.secret_env else None
    try:
        signer = Signer(secret) if secret else None
    except Exception:  # the library's errors share no narrower class
        raise ValueError(
            f'{webhook.secret_env} does not hold a Standard Webhooks secret, which is "whsec_" and then base64. '
            "`openssl rand -base64 32` makes the second part."
        ) from None
    return partial(_post, url, signer)


def _post(url: str, signer: Signer | None, message_id: str, body: str) -> Attempt:
    now = dt.datetime.now(dt.UTC)
    headers = {
        "content-type": "application/json",
        "user-agent": f"boilerlife/{VERSION}",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
    }
    if signer:
        headers["webhook-signature"] = signer.sign(message_id, now, body)
    # Loading the certificates is slow, and plain HTTP has no use for them.
    options: dict[str, Any] = {"verify": url.lower().startswith("https"), "trust_env": not is_local(url)}
    try:
        # The reply's body is never read, so a receiver cannot keep us waiting with it.
        with httpx.stream("POST", url, content=body, headers=headers, timeout=TIMEOUT, **options) as reply:
            return _judged(reply)
    except httpx.TimeoutException:
        return Attempt(f"No answer within {TIMEOUT:g} s.", is_unreachable=True)
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        detail = f": {error}" if isinstance(error, httpx.ConnectError) else f" ({type(error).__name__})"
        return Attempt(f"The connection failed{detail}.", is_unreachable=True)


def _judged(reply: httpx.Response) -> Attempt:
    if reply.is_success:
        return Attempt()
    advice = " Redirects are not followed; give the final address." if 300 <= reply.status_code < 400 else ""
    wait = retry_after(reply.headers.get("retry-after", ""), time.time())
    return Attempt(f"The receiver answered {reply.status_code}.{advice}", wait, is_final=reply.status_code == 410)


def retry_after(header: str, now: float) -> float | None:
    """The header's wait in seconds; it may give those, or a date.

    >>> retry_after("120", 0), retry_after("Thu, 01 Jan 1970 00:01:00 GMT", 15), retry_after("soon", 0)
    (120.0, 45.0, None)
    """
    try:
        if header.isdecimal():
            return float(header)
        return max(email.utils.parsedate_to_datetime(header).replace(tzinfo=dt.UTC).timestamp() - now, 0.0)
    except (ValueError, OverflowError):
        return None


def _other(destination: Destination) -> Channel:
    import apprise  # slow to import

    url = variable(destination.url_env)
    service = apprise.Apprise.instantiate(url, suppress_exceptions=True)
    if service is None:
        raise ValueError(f"{destination.url_env} does not hold an Apprise URL, such as slack://… or mailto://….")
    service.redirects = False
    sender = apprise.Apprise([service])
    kinds = {"info": apprise.NotifyType.INFO, "warning": apprise.NotifyType.WARNING}

    def notify(message_id: str, body: str) -> Attempt:
        alert = json.loads(body)
        is_firing = alert["state"] == "firing"
        kind = kinds.get(alert["severity"], apprise.NotifyType.FAILURE) if is_firing else apprise.NotifyType.SUCCESS
        title = f"[{alert['severity'] if is_firing else 'resolved'}] {alert['plant']}: {alert['title']}"
        if hasattr(service, "dedup"):
            # PagerDuty closes an incident only by its key, and would else open another for the good news.
            incident = {"action": "map", "dedup": f"{alert['plant']}-{next(iter(alert['alert_ids']), message_id)}"}
            vars(service).update(incident)
        if sender.notify(alert["message"], title, kind, body_format=apprise.NotifyFormat.TEXT):
            return Attempt()
        return Attempt(f"{service.service_name} could not be reached, or refused the message.")

    return notify
