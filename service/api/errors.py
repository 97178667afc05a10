"""The one shape of every error that the API gives."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from physics.errors import InputError
from service.store.errors import StoppedError, StoreError

_MOST_DETAILS = 20


class Problem(BaseModel):
    status: int
    code: str = Field(description="The status in words, such as `not_found`.")
    message: str
    details: list[str] = Field(description="One sentence for each mistake, where there are several.")


class ErrorReply(BaseModel):
    error: Problem


ERROR_REPLIES: dict[int | str, dict[str, Any]] = {
    429: {
        "model": ErrorReply,
        "description": "Too many requests of this kind are waiting. Never for posted readings or the health check.",
        "headers": {"Retry-After": {"description": "The seconds to wait.", "schema": {"type": "integer"}}},
    },
    "4XX": {"model": ErrorReply, "description": "The request cannot be carried out."},
    "5XX": {"model": ErrorReply, "description": "The service cannot do its work; 507 is a full disk."},
}
_CODES = {413: "too_large", 422: "bad_input"}


def error_reply(
    status: int, message: str, details: Sequence[str] = (), headers: Mapping[str, str] | None = None
) -> Response:
    # What was sent is repeated in messages, and may hold halves of characters that cannot be encoded.
    message, *details = (text.encode(errors="replace").decode() for text in (message, *details[:_MOST_DETAILS]))
    code = _CODES.get(status) or HTTPStatus(status).name.lower()
    reply = ErrorReply(error=Problem(status=status, code=code, message=message, details=details))
    return Response(reply.model_dump_json(), status, headers, "application/json")


def _reply_to(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            return error_reply(error.status_code, str(error.detail), headers=error.headers)
        case InputError():
            return error_reply(422, error.problems[0], error.problems)
        case RequestValidationError():
            details = [f"{'.'.join(map(str, each['loc']))}: {each['msg']}." for each in error.errors()]
            return error_reply(422, details[0], details)
        case StoreError():
            return error_reply(507 if error.is_full else 503, f"{error} Nothing of this request was stored.")
        case StoppedError():
            return error_reply(503, "The service is stopping. Try again once it is back.")
        case ClientDisconnect():
            return error_reply(400, "The request was cut short.")
    return error_reply(500, "The service met an error that it did not expect. Its log has the details.")


def handle_errors(application: FastAPI) -> None:
    expected = (HTTPException, InputError, RequestValidationError, StoreError, StoppedError, ClientDisconnect)
    for kind in (*expected, Exception):
        application.add_exception_handler(kind, _reply_to)
