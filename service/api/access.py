"""Who may do what. Tokens come only from the environment."""

import hashlib
import hmac
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

from ingest.sources.endpoint import is_loopback
from physics.errors import InputError
from physics.units.constants import DAY

Role = Literal["write", "read"]
VARIABLES: dict[Role, str] = {"write": "BOILERLIFE_TOKEN", "read": "BOILERLIFE_READ_TOKEN"}
SESSION_COOKIE, SESSION_LENGTH = "boilerlife_session", 7 * int(DAY)


def _same(given: str, expected: str) -> bool:
    """Through digests, so that the time taken tells neither the content nor the length."""
    first, second = (hashlib.sha256(text.encode(errors="replace")).digest() for text in (given, expected))
    return hmac.compare_digest(first, second)


@dataclass(frozen=True)
class Access:
    tokens: dict[Role, str] = field(repr=False)
    # The Host headers that are answered beside loopback's own; None for any.
    hosts: frozenset[str] | None

    @classmethod
    def from_environment(cls, bind: str, other_hosts: Sequence[str]) -> Self:
        tokens = {role: token for role, name in VARIABLES.items() if (token := os.environ.get(name, "").strip())}
        advice = f"Set {VARIABLES['write']} to a long random text, such as `openssl rand -hex 24` gives."
        if "write" not in tokens and not is_loopback(bind):
            raise InputError(f"--host {bind} opens the service to other machines, which needs a token. {advice}")
        if "write" not in tokens and (other_hosts or tokens):
            given = "--allow-host lets other machines in" if other_hosts else f"{VARIABLES['read']} is set"
            raise InputError(f"{given}, but there is no token for full access. {advice}")
        if len(set(tokens.values())) < len(tokens):
            raise InputError(f"{' and '.join(VARIABLES.values())} are the same. Make the read-only token another.")
        if not all(token.isascii() and token.isprintable() for token in tokens.values()):
            raise InputError(f"A token holds characters that cannot be sent in a header. {advice}")
        return cls(tokens, frozenset(map(str.lower, other_hosts)) if other_hosts or is_loopback(bind) else None)

    def answers_to(self, host: str) -> bool:
        """A page from the internet can point its own name at this machine, but its requests then carry that name."""
        return self.hosts is None or host in self.hosts or is_loopback(host)

    def role_of_token(self, given: str) -> Role | None:
        matching = [role for role, token in self.tokens.items() if _same(given, token)]
        return matching[0] if matching else None

    def session(self, role: Role, now: float) -> str:
        """The cookie of a log-in. It does not hold the token, and ends when that is changed."""
        expiry = str(int(now) + SESSION_LENGTH)
        return f"{expiry}.{self._signature(role, expiry)}"

    def role_of_session(self, cookie: str, now: float) -> Role | None:
        expiry, _, signature = cookie.partition(".")
        matching = [role for role in self.tokens if _same(signature, self._signature(role, expiry))]
        return matching[0] if matching and now < int(expiry) else None

    def _signature(self, role: Role, expiry: str) -> str:
        return hmac.new(self.tokens[role].encode(), f"{role} {expiry}".encode(errors="replace"), "sha256").hexdigest()
