"""Signing web requests with a Kerberos ticket, as HTTP's Negotiate scheme has it (RFC 4559)."""

import base64
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from ingest.sources.endpoint import Endpoint, RefusalError, require_extra

if TYPE_CHECKING:
    import httpx


def require_kerberos() -> None:
    """Windows has its own, and elsewhere the system's is reached through these."""
    for module in ("spnego",) if sys.platform == "win32" else ("spnego", "gssapi", "krb5"):
        require_extra(module, "kerberos")


def negotiation(server: Endpoint) -> Callable[["httpx.Request"], "httpx.Request"]:
    """Without a username, the ticket is that of the account which runs the service. No password reaches the server."""
    import spnego  # its library is an extra

    context: spnego.ContextProxy | None = None

    def sign(request: "httpx.Request") -> "httpx.Request":
        nonlocal context
        try:
            # A token is good for one request. The ticket behind it is fetched only once.
            context = (
                context.new_context()
                if context
                else spnego.client(
                    server.username, server.password or None, request.url.host, "HTTP", protocol="kerberos"
                )
            )
            token = context.step() or b""
        except Exception as error:  # the library passes on what the system's Kerberos raises
            advice = "Run kinit, or give username and password_env; the url must hold the server's registered name."
            problem = f"Kerberos gave no ticket for HTTP/{request.url.host}. {advice} ({error})"
            raise RefusalError(server.account_of(problem)) from None
        request.headers["authorization"] = f"Negotiate {base64.b64encode(token).decode()}"
        return request

    return sign
