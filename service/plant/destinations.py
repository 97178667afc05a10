"""Where alerts go: the [[webhook]] and [[notify]] tables. Secrets are named here, and read from the environment."""

import hashlib
import os
from typing import Self, get_args
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from ingest.sources.endpoint import check_variable_names, is_address
from physics.components.metrics import Severity
from physics.units.fields import Name, Section

# In bytes, as Standard Webhooks specifies.
_SHORTEST_SECRET = 24


class Destination(Section):
    id: Name | None = None
    url_env: Name | None = None
    # Alerts of other severities do not go here.
    severities: tuple[Severity, ...] = Field(get_args(Severity), min_length=1)

    @model_validator(mode="after")
    def _names_variables(self) -> Self:
        check_variable_names(self)
        return self

    @property
    def name(self) -> str:
        """What the queue knows it by. It is safe to show."""
        return self.id or str(self.url_env)

    @property
    def weakness(self) -> str | None:
        """What is unsafe about it in this environment, though it works."""
        return None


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
        if self.url is not None and not is_address(self.url):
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

    @property
    def weakness(self) -> str | None:
        encoded = os.environ.get(self.secret_env or "", "").strip().removeprefix("whsec_").rstrip("=")
        if not encoded or len(encoded) * 3 // 4 >= _SHORTEST_SECRET:
            return None
        return (
            f"The secret in {self.secret_env} is shorter than {_SHORTEST_SECRET} bytes, and so may be guessed. "
            'Make it "whsec_" and then what `openssl rand -base64 32` gives.'
        )
