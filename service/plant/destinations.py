"""Where alerts go: the [[webhook]] and [[notify]] tables. Secrets are named here, and read from the environment."""

import hashlib
import re
from typing import Self, get_args
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from physics.components.metrics import Severity
from physics.units.fields import Name, Section


class Destination(Section):
    id: Name | None = None
    url_env: Name | None = None
    # Alerts of other severities do not go here.
    severities: tuple[Severity, ...] = Field(get_args(Severity), min_length=1)

    @model_validator(mode="after")
    def _names_variables(self) -> Self:
        """Checked here, not by field, so that the message does not repeat a secret that was pasted in."""
        for key, name in self:
            if key.endswith("_env") and name and not re.fullmatch(r"(?!whsec_)[A-Za-z_]\w*", name, re.ASCII):
                raise ValueError(f"has a {key} that is not a name. Name the environment variable that holds the value.")
        return self

    @property
    def name(self) -> str:
        """What the queue knows it by. It is safe to show."""
        return self.id or str(self.url_env)


class Notifier(Destination):
    """Slack, Teams, e-mail, PagerDuty or another service of Apprise, whose URLs hold their credentials."""

    url_env: Name


class Webhook(Destination):
    url: str | None = None
    secret_env: Name | None = None

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.url is None) == (self.url_env is None):
            raise ValueError("needs either url, or url_env for an address that is itself a secret. Give one.")
        if self.url is not None and not is_web_address(self.url):
            raise ValueError('has a url that is not a web address. Write one such as "https://example.com/hook".')
        if self.url and "@" in urlsplit(self.url).netloc:
            raise ValueError("has a password in its url. Put the url in an environment variable, and give url_env.")
        return self

    @property
    def name(self) -> str:
        if self.id or not self.url:
            return super().name
        # The path may hold a token, so only a digest of it tells two hooks on one host apart.
        return f"{urlsplit(self.url).netloc}/{hashlib.sha256(self.url.encode()).hexdigest()[:6]}"


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0 and len(url.split()) == 1
    except ValueError:
        return False
