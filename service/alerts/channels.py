"""Sending one message to one destination. No address or secret ever appears in what comes back."""

import datetime as dt
import email.utils
import hashlib
import json
import logging
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import httpx
from standardwebhooks import Webhook as Signer

from ingest.sources.endpoint import is_address, is_local, variable
from physics.errors import InputError
from physics.version import VERSION
from service.alerts.addresses import Address
from service.alerts.deadline import DeadlineError, within
from service.plant.destinations import Destination, Webhook
from service.plant.plant import Plant

# For a whole exchange, in seconds. Standard Webhooks advises 15 to 30.
TIMEOUT = 20.0


class Attempt(NamedTuple):
    # None if the message arrived.
    error: str | None = None
    # The seconds that the receiver asked us to wait.
    retry_after: float | None = None
    # Whether the receiver could not be reached at all, so that its other messages need not be tried now.
    is_unreachable: bool = False
    is_final: bool = False


@dataclass(frozen=True)
class Channel:
    """The way to one destination. It needs no database."""

    address: Address
    _exchange: Callable[[str, str], Attempt] = field(compare=False, repr=False)
    keeps_incidents: bool = False

    def __call__(self, message_id: str, body: str, is_stopping: Callable[[], bool] = lambda: False) -> Attempt:
        """Sends a message's JSON. Whatever the receiver does, it ends within TIMEOUT, or soon after a stop."""
        try:
            return within(TIMEOUT, partial(self._exchange, message_id, body), is_stopping)
        except DeadlineError:
            return _no_answer()


def _no_answer() -> Attempt:
    return Attempt(f"No answer within {TIMEOUT:g} s.", is_unreachable=True)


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
    if webhook.weakness:
        _warn(f'Destination "{webhook.name}": {webhook.weakness}')
    return Channel(_address(webhook, url), partial(_post, url, signer))


@cache
def _warn(text: str) -> None:
    """Once, however often the plant file is read."""
    logging.getLogger("boilerlife").warning("%s", text)


def _address(destination: Destination, url: str) -> Address:
    # A new password is no new address, and a weak one could be guessed from a digest.
    digest = hashlib.sha256(re.sub(r"(://[^:/@]*):[^/]*@", r"\1@", url, count=1).encode()).hexdigest()[:16]
    return Address("webhook" if isinstance(destination, Webhook) else "notify", digest, list(destination.severities))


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
        return _no_answer()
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
    from service.alerts.notifiers import AppriseService, Refusal  # slow to import

    url = variable(destination.url_env)
    try:
        service = AppriseService(url)
    except ValueError:
        advice = "such as slack://… or mailto://…."
        raise ValueError(f"{destination.url_env} does not hold an Apprise URL, {advice}") from None

    def notify(message_id: str, body: str) -> Attempt:
        refusals: list[Refusal] = []
        if service.send(message_id, json.loads(body), refusals):
            return Attempt()
        if not refusals:
            return Attempt(f"{service.name} could not be reached, or refused the message.")
        wait = max(retry_after(each.retry_after, time.time()) or 0.0 for each in refusals)
        return Attempt(f"{service.name} answered {refusals[-1].status}.", wait or None)

    return Channel(_address(destination, url), notify, service.keeps_incidents)
