"""Requests take turns, each kind in a bounded queue of its own, so that no number of them holds up an alarm.

Threads share one interpreter, so running more at once would finish none sooner. A request that waits has no thread.
"""

import math
import re
import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import NamedTuple

import anyio
from anyio.to_thread import current_default_thread_limiter, run_sync
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboards.pages.rendering import busy_page
from physics.threads import give_way
from service.api.errors import error_reply


class Workload(NamedTuple):
    name: str
    at_once: int
    most_waiting: int
    # Of the method and the path.
    pattern: str


STUDIES = Workload("what-ifs and reports", 1, 12, r"\w+ /(report|api/v1/(whatif|report\.html|outage-plan\.xlsx))")
# The first that matches counts. Changes are apart from reads, so that no reader keeps an alert from being acknowledged.
WORKLOADS = (
    STUDIES,
    Workload("assessments", 1, 12, r"POST /api/v1/assessments"),
    Workload("trends", 1, 60, r"GET /api/v1/(components|tags)/.*/trend"),
    Workload("exports", 2, 12, r"GET /api/v1/[\w-]+\.csv"),
    Workload("questions to sources", 2, 12, r"GET /api/v1/sources/.+"),
    Workload("charts", 1, 60, r"GET /(component|data)"),
    Workload("scripts and log-ins", 16, 200, r"\w+ /(login|logout|static.*)"),
    Workload("reads", 2, 200, r"GET .*"),
    Workload("changes", 4, 200, r".*"),
)
_NEVER_WAIT = ("POST /api/v1/readings", "GET /healthz")
# Beyond those that the queues can take up. The health check has threads of its own.
_THREADS_FOR_READINGS = 40
# In seconds: how long a client may take none of its reply before it loses its turn, and the most that it is put off.
LONGEST_STALL, _LONGEST_RETRY = 30.0, 120


def workload_of(request: Request) -> Workload | None:
    """None for a request that never waits."""
    line = f"{request.method.replace('HEAD', 'GET')} {request.scope['path']}"
    # Without a question the page is only a form, which an open copy of it asks for again and again.
    if line == "GET /whatif" and set(request.query_params) - {"component", "units"}:
        return STUDIES
    matching = (each for each in WORKLOADS if re.fullmatch(each.pattern, line.removesuffix("\n"), re.DOTALL))
    return None if line in _NEVER_WAIT else next(matching)


class _Queue:
    def __init__(self, workload: Workload) -> None:
        self.workload, self._turns = workload, anyio.Semaphore(workload.at_once)
        self._admitted, self._durations = 0, deque([1.0], maxlen=10)

    @property
    def is_full(self) -> bool:
        return self._admitted >= self.workload.at_once + self.workload.most_waiting

    @property
    def seconds_to_clear(self) -> int:
        usual = sum(self._durations) / len(self._durations)
        return min(max(math.ceil(usual * self._admitted / self.workload.at_once), 1), _LONGEST_RETRY)

    @asynccontextmanager
    async def turn(self, receive: Receive) -> AsyncIterator[None]:
        """Raises ClientDisconnect if the client leaves first."""
        self._admitted += 1
        try:
            if not await self._wait(receive):
                raise ClientDisconnect
            started = time.monotonic()
            try:
                # A queue that is never empty would leave an alarm only a share of the interpreter.
                if self._admitted > self.workload.at_once:
                    await run_sync(give_way)
                yield
            finally:
                self._turns.release()
                self._durations.append(time.monotonic() - started)
        finally:
            self._admitted -= 1

    async def _wait(self, receive: Receive) -> bool:
        has_turn = False
        async with anyio.create_task_group() as group:

            async def notice_leaving() -> None:
                await receive()  # after the body, nothing else can come
                group.cancel_scope.cancel()

            group.start_soon(notice_leaving)
            await self._turns.acquire()
            has_turn = True
            group.cancel_scope.cancel()
        return has_turn


class Queues:
    def __init__(self, app: ASGIApp) -> None:
        self._app, self._queues = app, {each: _Queue(each) for each in WORKLOADS}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        current_default_thread_limiter().total_tokens = sum(it.at_once for it in WORKLOADS) + _THREADS_FOR_READINGS
        if scope["type"] != "http" or not (workload := workload_of(request := Request(scope, receive))):
            return await self._app(scope, receive, send)
        try:
            # A slow sender must not hold a turn. The gate has limited the size.
            body = await request.body()
        except HTTPException as error:
            return await error_reply(error.status_code, error.detail)(scope, receive, send)
        except ClientDisconnect:
            return None
        queue = self._queues[workload]
        if queue.is_full:
            return await _refusal(request, queue)(scope, receive, send)
        try:
            async with queue.turn(receive):
                await self._answer(scope, _beginning_with(body, receive), send)
        except ClientDisconnect:
            return None

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        with anyio.CancelScope() as patience:

            async def send_unless_stalled(message: Message) -> None:
                patience.deadline = anyio.current_time() + LONGEST_STALL
                await send(message)
                patience.deadline = math.inf

            await self._app(scope, receive, send_unless_stalled)


def _beginning_with(body: bytes, receive: Receive) -> Receive:
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def again() -> Message:
        return unread.pop() if unread else await receive()

    return again


def _refusal(request: Request, queue: _Queue) -> Response:
    seconds = queue.seconds_to_clear
    message = f"Too many {queue.workload.name} are waiting already. Try again in {seconds} s."
    headers = {"retry-after": str(seconds)}
    if "text/html" in request.headers.get("accept", ""):
        return HTMLResponse(busy_page(message), 429, headers)
    return error_reply(429, message, headers=headers)
