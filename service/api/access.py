"""Who may do what. Tokens come only from the environment."""

import hashlib
import hmac
import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

from ingest.sources.endpoint import is_loopback
from physics.errors import InputError
from physics.units.constants import DAY
from service.store.database import Store, get_fact, set_fact

Role = Literal["write", "read"]
VARIABLES: dict[Role, str] = {"write": "BOILERLIFE_TOKEN", "read": "BOILERLIFE_READ_TOKEN"}
SESSION_COOKIE, SESSION_LENGTH = "boilerlife_session", 7 * int(DAY)
_ENDED = "ended sessions"


def _same(given: str, expected: str) -> bool:
    """Through digests, so that the time taken tells neither the content nor the length."""
    first, second = (hashlib.sha256(text.encode(errors="replace")).digest() for text in (given, expected))
    return hmac.compare_digest(first, second)


@dataclass(frozen=True)
class Access:
    tokens: dict[Role, str] = field(repr=False)
    # The Host headers that are answered beside loopback's own; None for any.
    hosts: frozenset[str] | None
    # The log-ins that were ended early, each with the time at which it would have run out.
    _ended: dict[str, int] = field(default_factory=dict, repr=False, compare=False)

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
        name = f"{int(now) + SESSION_LENGTH}-{secrets.token_hex(12)}"
        return f"{name}.{self._signature(role, name)}"

    def role_of_session(self, cookie: str, now: float) -> Role | None:
        name, _, signature = cookie.partition(".")
        matching = [role for role in self.tokens if _same(signature, self._signature(role, name))]
        return matching[0] if matching and now < _expiry(name) and name not in self._ended else None

    def end_session(self, cookie: str, store: Store, now: float) -> None:
        """If the store cannot be written this raises StoreError, and the log-in has ended only until a restart."""
        if self.role_of_session(cookie, now):
            name = cookie.partition(".")[0]
            self._ended[name] = _expiry(name)
            with store.writing() as connection:
                set_fact(connection, _ENDED, {it: expiry for it, expiry in self._ended.copy().items() if expiry > now})

    def recall_ended_sessions(self, store: Store) -> None:
        with store.reading() as connection:
            self._ended.update(get_fact(connection, _ENDED) or {})

    def _signature(self, role: Role, name: str) -> str:
        return hmac.new(self.tokens[role].encode(), f"{role} {name}".encode(errors="replace"), "sha256").hexdigest()


def _expiry(session_name: str) -> int:
    return int(session_name.partition("-")[0])
