"""What every request passes before a route sees it: its host, its origin, its token and its size."""

import time
from urllib.parse import quote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboards.pages.rendering import login_page
from ingest.surveys.pages import LARGEST_SURVEY
from service.api.access import SESSION_COOKIE, Access, Role
from service.api.errors import error_reply
from service.api.json_bodies import count_values

READINGS_PATH = "/api/v1/readings"
LARGEST_FILE, LARGEST_BATCH, LARGEST_OTHER = 200_000_000, 32_000_000, 1_000_000
_MOST_VALUES = 30_000
_OPEN_PATHS, _SAFE_METHODS = ("/healthz", "/login", "/static/theme.js"), ("GET", "HEAD", "OPTIONS")
# Plotly styles its charts inline. Only the API's documentation has a script that is inline too.
_POLICY = (
    "default-src 'none'; script-src 'self'{}; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {"x-content-type-options": "nosniff", "referrer-policy": "same-origin", "cache-control": "no-store"}


class Gate:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers, policy = (
                    MutableHeaders(scope=message),
                    _POLICY.format(" 'unsafe-inline'" * (scope["path"] == "/docs")),
                )
                for name, value in (*_HEADERS.items(), ("content-security-policy", policy)):
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope)
        limit = _body_limit(request)
        refusal = self._foreign(request) or self._unauthorised(request)
        length = request.headers.get("content-length", "")
        if not refusal and length.isdecimal() and int(length) > limit:
            refusal = error_reply(413, too_large(limit).detail)
        return await (refusal or self._app)(scope, _limited(receive, limit), with_headers)

    def _foreign(self, request: Request) -> Response | None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not self._access.answers_to(_split(f"//{host}")[0]):
            return error_reply(403, "The Host header is not a name of this service. Add the name with --allow-host.")
        site = request.headers.get("sec-fetch-site")
        name, address = _split(origin or "")
        is_own = origin is None or address == host.lower() or name in (self._access.hosts or ())
        if request.method not in _SAFE_METHODS and not (is_own and site in (None, "same-origin", "none")):
            return error_reply(403, "A page of another site may not change anything here.")
        return None

    def _unauthorised(self, request: Request) -> Response | None:
        if not self._access.tokens or request.scope["path"] in _OPEN_PATHS:
            return None
        role, challenge = self._role(request), {"www-authenticate": "Bearer"}
        request.state.role = role
        if role is None and "text/html" in request.headers.get("accept", ""):
            return HTMLResponse(login_page(was_refused=False, then=_own_address(request)), 401, challenge)
        if role is None:
            return error_reply(401, 'This needs a token. Send it as "Authorization: Bearer TOKEN".', (), challenge)
        if request.method in _SAFE_METHODS or request.scope["path"] == "/logout":
            return None
        # A browser sends its cookie whoever asks, but it also says who that was.
        if not (_has_bearer(request) or {"origin", "sec-fetch-site"} & set(request.headers)):
            return error_reply(403, "With a log-in, a change must come from a page of this service. Or send the token.")
        return error_reply(403, "This token may only read.") if role == "read" else None

    def _role(self, request: Request) -> Role | None:
        if _has_bearer(request):
            return self._access.role_of_token(request.headers["authorization"].partition(" ")[2].strip())
        return self._access.role_of_session(request.cookies.get(SESSION_COOKIE, ""), time.time())


def _has_bearer(request: Request) -> bool:
    return request.headers.get("authorization", "").partition(" ")[0].lower() == "bearer"


def _own_address(request: Request) -> str:
    query = request.scope["query_string"].decode("latin-1")
    return quote(request.scope["path"]) + f"?{query}" * bool(query) if request.method == "GET" else "/"


def _split(url: str) -> tuple[str, str]:
    """The host's name, and that with its port."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return "", ""
    return ("", "") if "@" in parts.netloc or parts.path else (parts.hostname or "", parts.netloc.lower())


def _body_limit(request: Request) -> int:
    if request.scope["path"] != READINGS_PATH:
        return LARGEST_SURVEY if request.scope["path"] == "/api/v1/surveys" else LARGEST_OTHER
    return (
        LARGEST_BATCH if "json" in request.headers.get("content-type", "").lower().partition(";")[0] else LARGEST_FILE
    )


def too_large(limit: int) -> HTTPException:
    advice = "" if limit <= LARGEST_SURVEY else " Send it in parts, or use `boilerlife import`, which takes any size."
    return HTTPException(413, f"The body is over {limit // 10**6} MB.{advice}")


def _limited(receive: Receive, limit: int) -> Receive:
    """For a body that does not state its length."""
    size = values = 0

    async def counting() -> Message:
        nonlocal size, values
        message = await receive()
        size += len(message.get("body", b""))
        if size > limit:
            raise too_large(limit)
        # Each wrong value becomes an error of its own, which takes a thousand times its size.
        values += count_values(message.get("body", b"")) if limit == LARGEST_OTHER else 0
        if values > _MOST_VALUES:
            raise HTTPException(413, f"The body has over {_MOST_VALUES:,} values. Send it in parts.")
        return message

    return counting
